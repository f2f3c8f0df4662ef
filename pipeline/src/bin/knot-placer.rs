//! The executable of the stage knot-placer.

fn main() -> std::process::ExitCode {
    roundel::Stage::KnotPlacer.main()
}
