//! Monte Carlo by itself: its own pilots, paths on every circle, the bias of the timestep, and a tolerance.

use std::fs;
use std::path::{Path, PathBuf};

use roundel::Stage;

use crate::support::{Case, distance};

const SQUARE: &str = r#"
equation = "lap(u) = lap(w)"
define.w = "sin(pi*x)*sin(pi*y) + x"
domain.rectangle = [0, 0, 1, 1]
boundary.default = "u = w"
cover.circles = [4, 4]
knots.per_circle = 20
perimeter.method = "monte-carlo"
report = { exact = "w", page = false }
"#;

fn arguments<'a>(settings: &[&'a str]) -> Vec<&'a str> {
    settings.iter().flat_map(|&setting| ["--set", setting]).collect()
}

fn solved(settings: &[&str]) -> Case {
    let case = Case::new(SQUARE);
    case.run(&arguments(settings)).succeeds();
    assert!(case.number("field_error.max") <= case.number("error_estimate"), "{settings:?}");
    case
}

/// The files of rows in all passes.
fn rows(directory: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| if path.is_dir() { rows(&path) } else { vec![path] };
    paths
        .flat_map(within)
        .filter(|path| path.parent().unwrap().ends_with("rows") && path.extension().is_some())
        .collect()
}

/// Those that one method made.
fn made_by(case: &Case, stem: &str) -> Vec<String> {
    let names = rows(&case.out).into_iter().map(|path| path.strip_prefix(&case.out).unwrap().display().to_string());
    names.filter(|name| name.contains(&format!("rows/{stem}-"))).collect()
}

/// The slope of the least-squares line through points on logarithmic axes.
fn rate(points: &[(f64, f64)]) -> f64 {
    let middle = points.iter().map(|(x, _)| x.ln()).sum::<f64>() / points.len() as f64;
    let moment = |of: fn(&(f64, f64)) -> f64| points.iter().map(|p| (p.0.ln() - middle) * of(p).ln()).sum::<f64>();
    moment(|point| point.1) / moment(|point| point.0)
}

#[test]
fn its_own_pilots_reach_the_papers_error_within_the_papers_paths() {
    let case = Case::from_file("data/paper/table1-50.toml");
    case.run(&arguments(&["perimeter.pilot='monte-carlo'", "report.page=false"])).succeeds();
    assert!(case.number("knot_error.rms") <= 3.72e-5, "{}", case.number("knot_error.rms"));
    assert_eq!(made_by(&case, "lsq"), [""; 0]);
    let most = |file: &String| case.dataset::<u64>(file, "paths").into_iter().max().unwrap();
    assert_eq!(made_by(&case, "mc").iter().map(most).sum::<u64>(), 5000);
}

#[test]
fn with_paths_on_every_circle_the_error_falls_as_their_root() {
    let errors = [20, 80, 320, 1280].map(|paths| {
        let settings = [
            "floating.method='monte-carlo'",
            "cover.circles=[9, 9]",
            "perimeter.pilot=false",
            "perimeter.timestep=2e-5",
        ];
        let case = solved(&[&settings[..], &[&format!("perimeter.paths={paths}")]].concat());
        assert_eq!(made_by(&case, "float").iter().filter(|name| !name.contains("pilot")).count(), 0);
        (f64::from(paths), case.number("knot_error.rms"))
    });
    assert!((rate(&errors) + 0.5).abs() < 0.12, "{errors:?}");
}

#[test]
fn the_budget_has_the_bias_which_is_of_first_order_with_any_pilot() {
    for (pilot, paths) in [("false", 60_000), ("true", 5000), ("'monte-carlo'", 5000)] {
        let runs = [4e-3, 2e-3, 1e-3].map(|h| {
            let case = solved(&[&format!(
                "perimeter={{ method = 'monte-carlo', pilot = {pilot}, paths = {paths}, timestep = {h} }}"
            )]);
            let [error, bias] = ["knot_error.max", "error_budget.timestep"].map(|path| case.number(path));
            assert!((0.7..3.5).contains(&(bias / error)), "{pilot}, {h}: {bias} for {error}");
            [(h, case.number("knot_error.rms")), (h, bias)]
        });
        for points in [0, 1].map(|which| runs.map(|run| run[which])) {
            assert!((0.7..2.2).contains(&rate(&points)), "{pilot}: {points:?}");
        }
    }
}

#[test]
fn a_tolerance_chooses_what_is_not_given_or_says_what_it_would_take() {
    for (settings, tolerance) in [
        (&["perimeter.pilot=false", "tolerance=2e-2"][..], 2e-2),
        (&["perimeter.pilot='monte-carlo'", "tolerance=3e-5"], 3e-5),
        (&["perimeter.paths=3000", "tolerance=3e-5"], 3e-5),
    ] {
        let case = solved(settings);
        assert!(case.number("error_estimate") <= tolerance * case.number("max_abs"));
        let passes = case.report()["passes"].as_array().unwrap().len();
        assert!(passes > if settings[0].contains("monte") { 4 } else { 1 }, "{settings:?} needs no choice");
    }
    let case = Case::new(SQUARE);
    case.run(&arguments(&["perimeter.pilot=false", "tolerance=1e-5"]))
        .exits(3)
        .says("would take about perimeter.paths = ");
    assert_eq!(case.report()["passes"].as_array().unwrap().len(), 1);

    // What it names is enough.
    let given = ["perimeter.paths=400", "perimeter.timestep=2e-3", "tolerance=1e-3"];
    let advice = case.run(&arguments(&given)).exits(3).stderr;
    let named = ["perimeter.paths", "perimeter.timestep"].map(|key| {
        format!("{key}={}", advice.split(&format!("{key} = ")).nth(1).unwrap().split([' ', ',']).next().unwrap())
    });
    case.run(&arguments(&[&named[0], &named[1], given[2]])).succeeds();
}

#[test]
fn newtons_method_converges_on_paths_alone() {
    let equation = "equation='lap(u) - 5*u^3 = lap(w) - 5*w^3'";
    let case =
        solved(&[equation, "floating.method='monte-carlo'", "perimeter.pilot='monte-carlo'", "perimeter.paths=2000"]);
    assert!(case.number("field_error.max") < 1e-3 && case.number("error_estimate") < 1e-2);
    assert_eq!([made_by(&case, "lsq"), made_by(&case, "float")], [[""; 0]; 2]);
}

#[test]
fn pilots_are_passes_that_stages_and_ranks_take_alike() {
    let settings = arguments(&["perimeter.pilot='monte-carlo'", "perimeter.paths=600"]);
    let (whole, by_hand) = (Case::new(SQUARE), Case::new(SQUARE));
    whole.mpirun(3, "roundel run", &settings).succeeds();
    for _ in 0..4 {
        Stage::ALL[..Stage::ErrorReport as usize]
            .iter()
            .for_each(|stage| drop(by_hand.stage(stage.name(), &settings).succeeds()));
    }
    assert!(distance(&whole.u(), &by_hand.u()) < 1e-8);

    // Another seed changes the pilots too.
    let reseeded = [&settings[..], &["--set", "perimeter.seed=1"]].concat();
    let fresh = Case::new(SQUARE);
    [&by_hand, &fresh].iter().for_each(|case| drop(case.run(&reseeded).succeeds()));
    assert!(distance(&by_hand.u(), &fresh.u()) < 1e-8 && distance(&by_hand.u(), &whole.u()) > 1e-6);
}

#[test]
fn keys_that_do_not_go_together_are_named() {
    let case = Case::new(SQUARE);
    case.run(&arguments(&["perimeter.pilot='least'"])).exits(2).says("true or false");
    case.run(&arguments(&["floating.method='monte-carlo'", "perimeter.method='least-squares'"]))
        .exits(2)
        .says("Remove `perimeter.method`");
}
