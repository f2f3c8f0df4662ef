//! The executable of the stage mc-assembler.

fn main() -> std::process::ExitCode {
    roundel::Stage::McAssembler.main()
}
