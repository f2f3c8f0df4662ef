//! The executable of the stage field-eval.

fn main() -> std::process::ExitCode {
    roundel::Stage::FieldEval.main()
}
