//! The executable of the stage cover-gen.

fn main() -> std::process::ExitCode {
    roundel::Stage::CoverGen.main()
}
