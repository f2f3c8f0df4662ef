//! The executable of the stage lsq-assembler.

fn main() -> std::process::ExitCode {
    roundel::Stage::LsqAssembler.main()
}
