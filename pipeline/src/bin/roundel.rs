//! The executable that drives all stages.

fn main() -> std::process::ExitCode {
    roundel::main()
}
