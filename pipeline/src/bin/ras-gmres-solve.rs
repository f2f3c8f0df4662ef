//! The executable of the stage ras-gmres-solve.

fn main() -> std::process::ExitCode {
    roundel::Stage::RasGmresSolve.main()
}
