//! The executable of the stage mode-solver.

fn main() -> std::process::ExitCode {
    roundel::Stage::ModeSolver.main()
}
