//! What is written on request replaces nothing of value, and an error at any point of writing is told.

use std::os::unix::fs::symlink;
use std::process::Command;

use super::*;
use crate::support::{executable, finish, repository};
use crate::transient::COOLING;

const DRAWN: &str = r#"
equation = "lap(u) + 1 = 0"
domain.file = "outline.csv"
boundary.default = "u = 0"
tolerance = 1e-3
report.probes = [[0.5, 0.5]]
"#;
const OUTLINE: &str = "0,0\n1,0\n1,1\n0,1\n";

#[test]
fn no_export_replaces_an_input_or_a_file_of_any_run() {
    let (case, other) = (Case::new(DRAWN), Case::new(LINEAR));
    case.write("outline.csv", OUTLINE);
    case.run(&[]).succeeds();
    by_hand(&other, Stage::CoverGen..=Stage::CoverGen, &[]);
    symlink("out", case.beside("link")).unwrap();
    symlink("out/modes.h5", case.beside("dangling.h5")).unwrap();
    fs::hard_link(case.beside("outline.csv"), case.beside("twin.csv")).unwrap();
    fs::copy(case.out.join("solution.h5"), case.beside("kept.h5")).unwrap();
    let unmade = other.out.join("system.h5");
    let before = stamps(&case);
    for (name, victim) in [
        ("problem.toml", "an input"),
        ("outline.csv", "an input"),
        ("absent/../twin.csv", "an input"),
        ("out/system.h5", "a file of a run"),
        ("link/.report.h5", "a file of a run"),
        ("out/report.html", "a file of a run"),
        ("out/pictures/solution.svg", "a file of a run"),
        ("out/checkpoints/solution.h5", "a file of a run"),
        ("dangling.h5", "a file of a run"),
        (unmade.to_str().unwrap(), "a file of a run"),
        ("kept.h5", "an artifact"),
    ] {
        let samples = (name.ends_with(".h5") || name.ends_with(".csv")).then_some("field-eval");
        for stage in ["matrix-merge"].into_iter().chain(samples) {
            case.stage(stage, &["--export", name]).exits(2).says(&format!("{name} would replace {victim}"));
        }
    }
    assert!(stamps(&case) == before && !unmade.exists());

    // An export may lie among the results, replace an earlier one, and go through a link or into a pipe.
    for _ in 0..2 {
        case.stage("field-eval", &["--grid", "3,3", "--export", "out/u.h5"]).succeeds();
    }
    symlink(case.write("C.mtx", "old"), case.beside("latest.mtx")).unwrap();
    case.stage("matrix-merge", &["--export", "latest.mtx"]).succeeds();
    let piped = case.stage("matrix-merge", &["--export", "/proc/self/fd/1"]).succeeds().stdout;
    assert!(piped.starts_with("%%MatrixMarket") && piped == fs::read_to_string(case.beside("C.mtx")).unwrap());
}

#[test]
fn frames_tables_and_pictures_spare_the_inputs_too() {
    let case = Case::new(COOLING);
    case.run(&["--set", "tolerance=1e-3"]).succeeds();
    fs::create_dir(case.beside("u-frames")).unwrap();
    case.write("u-frames/0001.vtu", "0.5,0.5\n");
    let arguments = ["--set", "tolerance=1e-3", "--points", "u-frames/0001.vtu", "--export", "u.pvd"];
    case.stage("field-eval", &arguments).exits(2).says("0001.vtu would replace an input");

    let mut case = Case::new(DRAWN);
    case.write("outline.csv", OUTLINE);
    case.stage("roundel sweep", &["--vary", "tolerance=[1e-2]"]).succeeds();
    let mut elsewhere = Case::from_file(&case.problem);
    elsewhere.out = case.beside("elsewhere");
    elsewhere.run(&[]).succeeds();
    let table = case.out.join("sweep.csv");
    elsewhere.stage("field-eval", &["--export", table.to_str().unwrap()]).exits(2).says("a file of a sweep");

    case.out = case.beside("");
    case.write("sweep.csv", OUTLINE);
    case.stage("roundel sweep", &["--vary", r#"domain.file=["sweep.csv"]"#]).exits(2).says("would replace an input");
    case.write("problem-domain.svg", r#"<svg xmlns="http://www.w3.org/2000/svg"><rect width="2" height="1"/></svg>"#);
    let arguments = ["--set", r#"domain.file="problem-domain.svg""#, "--set", "report.probes=[]"];
    case.stage("roundel check", &arguments).exits(2).says("would replace an input");
}

#[test]
fn an_error_at_close_is_told_and_leaves_the_earlier_file() {
    let case = Case::new(LINEAR);
    let (source, library) = (repository().join("tests/batch/late_error.c"), case.beside("late_error.so"));
    finish(Command::new("cc").args(["-shared", "-fPIC", "-o"]).arg(&library).arg(source)).succeeds();
    let over_quota = |command: &mut Command, name: &str| {
        finish(command.env("LD_PRELOAD", &library).env("OVER_QUOTA", name)).exits(1).says("quota exceeded")
    };
    over_quota(&mut case.command("roundel run", &[]), "report.json").says("report.json");
    assert!(!case.out.join("report.json").exists());

    for (words, arguments, name) in [
        ("matrix-merge", ["--export", "out/C.mtx"], "C.mtx"),
        ("field-eval", ["--grid=3,3", "--export=out/u.csv"], "u.csv"),
        ("field-eval", ["--grid=3,3", "--export=out/u.h5"], "u.h5"),
        ("matrix-merge", ["--force", "--quiet"], "system.h5"),
        ("roundel sweep", ["--vary", "knots.per_circle=[16]"], "sweep.csv"),
        ("roundel check", ["--set", "knots.per_circle=16"], "problem-domain.svg"),
    ] {
        case.stage(words, &arguments).succeeds();
        let written = rewritten(&case, || over_quota(&mut case.command(words, &arguments), name).says(name));
        assert_eq!(written, [""; 0]);
    }

    let printed = || fs::File::create(case.beside("printed")).unwrap();
    over_quota(case.command("field-eval", &["--grid", "3,3"]).stdout(printed()), "printed");
    over_quota(case.command("roundel submit", &["--dry-run"]).stdout(printed()), "printed");
    over_quota(Command::new(executable("roundel")).arg("new").arg(case.beside("new.toml")), "new.toml");
    assert!(!case.beside("new.toml").exists());
}
