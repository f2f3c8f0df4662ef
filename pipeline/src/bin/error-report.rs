//! The executable of the stage error-report.

fn main() -> std::process::ExitCode {
    roundel::Stage::ErrorReport.main()
}
