//! The executable of the stage float-assembler.

fn main() -> std::process::ExitCode {
    roundel::Stage::FloatAssembler.main()
}
