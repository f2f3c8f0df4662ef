//! `roundel new`, `roundel check`, what `roundel run` says, and `roundel completions`.

use std::fs;
use std::process::Command;

use crate::support::{Case, Finished, executable, finish};

fn roundel(case: &Case, arguments: &[&str]) -> Finished {
    finish(Command::new(executable("roundel")).args(arguments).current_dir(case.beside("")))
}

#[test]
fn a_newcomer_gets_from_nothing_to_a_picture() {
    let case = Case::new("");
    roundel(&case, &["new", "plate.toml"]).succeeds().says("roundel run plate.toml\n");
    let checked = roundel(&case, &["check", "plate.toml"]).succeeds().says("pipe    u = 0 (length 1.5708");
    assert_eq!(checked.stderr, "");
    assert!(fs::read_to_string(case.beside("plate-domain.svg")).unwrap().contains(">pipe<"));
    let run = roundel(&case, &["run", "plate.toml"]).succeeds().says("removed         -1.80365");
    assert!(run.stdout.lines().count() == 7 && run.stdout.ends_with("out/plate/report.html\n"), "{}", run.stdout);
    assert!(case.beside("out/plate/report.html").exists());
    roundel(&case, &["status", "plate.toml", "--test", "error-report"]).succeeds();

    // With nothing to do it says the same.
    let again = roundel(&case, &["run", "plate.toml"]).succeeds();
    assert_eq!((again.stdout, &again.stderr[..]), (run.stdout, ""));
    roundel(&case, &["run", "plate.toml", "--verbose"]).succeeds().says("cover-gen: cover.h5 is current");
    let quiet = roundel(&case, &["run", "plate.toml", "--quiet"]).succeeds();
    assert_eq!(quiet.stdout + &quiet.stderr, "");
}

#[test]
fn a_terminal_gets_one_line_that_is_written_over_and_then_the_results() {
    let case = Case::from_file("data/nonlinear/bratu.toml");
    let line = format!("'{}' run '{}'", executable("roundel").display(), case.problem.display());
    let mut script = Command::new("script");
    script.args(["-qec", &line, "/dev/null"]).env("TERM", "xterm").current_dir(case.beside(""));
    let screen = finish(&mut script).succeeds().stdout;
    let (progress, results) = screen.split_once("converged").unwrap();
    assert!(progress.contains("\x1b[2K") && !progress.contains('\n'), "{progress:?}");
    assert!(results.lines().count() <= 6 && results.contains("out/bratu/report.html"), "{results}");
}

#[test]
fn a_rerun_repeats_the_reports_warnings() {
    let case = Case::from_file("data/conditions/well.toml");
    for _ in 0..2 {
        case.run(&["--set", "report.probes.1=[0.4, 0.2]"]).succeeds().says("warning: the probe at (0.4, 0.2) lies on");
    }
}

#[test]
fn new_never_overwrites() {
    let case = Case::new("mine");
    roundel(&case, &["new"]).exits(2).says("exists already");
    assert_eq!(fs::read_to_string(&case.problem).unwrap(), "mine");
    let printed = roundel(&case, &["new", "-", "--example", "heat-sink"]).succeeds().says("convection");
    assert!(!printed.stdout.contains("# expect"));
}

#[test]
fn check_reports_faults_and_idle_keys_without_solving() {
    let case = Case::from_file("data/gallery/torsion.toml");
    case.stage("roundel check", &["--set", "boundary.keywy=u = 1"]).exits(2).says("Did you mean `keyway`?");
    assert!(!case.out.exists());
    case.stage("roundel check", &["--set", "perimeter.paths=9"]).succeeds().says("`perimeter.paths` has no effect");
    assert_eq!(fs::read_dir(&case.out).unwrap().count(), 1);
}

#[test]
fn the_examples_with_time_and_modes_are_copied_and_checked() {
    for (example, line) in [("quench", "25 to report, up to 100"), ("waveguide", "6 to find, from the lowest")] {
        let case = Case::new("");
        roundel(&case, &["new", "mine.toml", "--example", example]).succeeds();
        assert_eq!(roundel(&case, &["check", "mine.toml"]).succeeds().says(line).stderr, "");
    }
}

#[test]
fn bash_completes_commands_and_options() {
    let case = Case::new("");
    let complete = |arguments: &[&str], words: &str| {
        let script = roundel(&case, arguments).succeeds().stdout;
        let call = r#"COMP_CWORD=1; $(complete -p "$COMP_WORDS" | grep -o ' _[^ ]*') "$COMP_WORDS" "${COMP_WORDS[1]}""#;
        let session =
            case.write("session", format!("{script}\nCOMP_WORDS=({words}); {call}; echo \"${{COMPREPLY[@]}}\""));
        finish(Command::new("bash").arg(session)).succeeds().stdout
    };
    assert_eq!(complete(&["completions", "bash"], "roundel ch"), "check\n");
    assert_eq!(complete(&["completions", "bash", "--stage", "mc-assembler"], "mc-assembler --sh"), "--shard\n");
}
