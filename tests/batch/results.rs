//! `--keep results` gives the same results, and leaves a field that stands alone.

use super::*;

const KEEP: [&str; 2] = ["--keep", "results"];
const KEPT: [&str; 3] = [".report.h5", "field.h5", "report.json"];

const MODES: &str = r#"
equation = "lap(u) + lambda*u = 0"
domain.rectangle = [0, 0, "pi", "pi"]
boundary.default = "u = 0"
modes = { eigenvalue = "lambda", count = 2 }
report.page = false
"#;

fn names(case: &Case) -> Vec<String> {
    let entries = fs::read_dir(&case.out).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(entries.filter(|name| name != ".lock"));
    names.sort();
    names
}

#[test]
fn the_report_is_that_of_a_whole_run() {
    for text in [LINEAR, NONLINEAR, ADAPTIVE] {
        let asked = ["--set", "report.probes=[[0.3, 0.1]]", "--set", "report.exact=\"x\""];
        let [whole, lean, gathered] = [0; 3].map(|_| Case::new(text));
        whole.run(&asked).succeeds();
        lean.run(&[&KEEP[..], &asked].concat()).succeeds();
        gathered.run(&asked).succeeds();
        gathered.run(&[&KEEP[..], &asked].concat()).succeeds();
        for case in [&lean, &gathered] {
            assert_eq!(names(case), KEPT);
            for name in ["circles", "knots", "nonzeros", "iterations", "probes.0.u", "knot_error.rms"] {
                assert!((case.number(name) - whole.number(name)).abs() < 1e-9, "{name}");
            }
            assert_eq!(
                case.report()["passes"].as_array().unwrap().len(),
                whole.report()["passes"].as_array().unwrap().len()
            );
            assert!(case.number("seconds.ras-gmres-solve") > 0.0 && case.number("seconds.field-eval") > 0.0);
        }
    }
}

#[test]
fn the_field_alone_answers_new_questions() {
    let case = Case::new(NONLINEAR);
    case.run(&KEEP).succeeds();
    assert_eq!(rewritten(&case, || case.run(&KEEP).succeeds()), [""; 0]);
    case.stage("roundel status", &["--test", "error-report"]).succeeds();
    let probe = ["--set", "report.probes=[[0.5, 0]]"];
    assert_eq!(rewritten(&case, || case.stage("error-report", &probe).succeeds()), ["report.json"]);
    // Bratu's problem on the unit disc has u = ln(8 b/(1 + b r²)²), with b = 3 - √8.
    let b = 3.0 - 8f64.sqrt();
    assert!((case.number("probes.0.u") - (8.0 * b / (1.0 + 0.25 * b).powi(2)).ln()).abs() < 1e-5);
    let export = case.beside("grid.csv");
    case.stage("field-eval", &["--grid", "3,3", "--export", export.to_str().unwrap()]).succeeds();
    assert!(export.exists());
    assert_eq!(names(&case), KEPT);
}

#[test]
fn a_changed_problem_is_solved_again_and_a_whole_run_makes_all_files() {
    let (case, set) = (Case::new(NONLINEAR), ["--set", "equation=\"lap(u) + 4 = 0\""]);
    case.run(&KEEP).succeeds();
    case.stage("error-report", &set).exits(2).says("run cover-gen");
    case.run(&[&KEEP[..], &set].concat()).succeeds();
    assert!((case.number("probes.0.u") - 1.0).abs() < 1e-5);
    assert!(rewritten(&case, || case.run(&set).succeeds()).contains(&"field.h5".to_owned()));
    assert!(case.out.join("system.h5").exists());
}

#[test]
fn a_missed_tolerance_stays_missed() {
    let case = Case::new(LINEAR);
    for _ in 0..2 {
        case.run(&[&KEEP[..], &["--set", "tolerance=1e-12"]].concat()).exits(3).says("was not met");
    }
}

#[test]
fn modes_ranks_and_the_matrix_are_kept_in_the_field() {
    let case = Case::new(MODES);
    case.run(&KEEP).succeeds();
    case.stage("error-report", &["--force"]).succeeds();
    assert!((case.number("modes.1.value") - 5.0).abs() < 1e-5);
    assert_eq!(names(&case), KEPT);

    let case = Case::new(LINEAR);
    case.run(&[&KEEP[..], &["--set", "report.matrix=true"]].concat()).succeeds();
    assert!(case.number("matrix.condition") > 1.0);
    if cfg!(feature = "mpi") {
        case.run(&[&KEEP[..], &["--ranks", "2"]].concat()).succeeds();
    }
    assert_eq!(names(&case), KEPT);
}
