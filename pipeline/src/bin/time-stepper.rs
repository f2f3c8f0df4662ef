//! The executable of the stage time-stepper.

fn main() -> std::process::ExitCode {
    roundel::Stage::TimeStepper.main()
}
