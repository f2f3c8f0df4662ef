//! The executable of the stage matrix-merge.

fn main() -> std::process::ExitCode {
    roundel::Stage::MatrixMerge.main()
}
