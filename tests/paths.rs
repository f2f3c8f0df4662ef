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
    let error = |paths: u32, seed: u32| {
        let keys = format!("perimeter={{ pilot = false, paths = {paths}, timestep = 1e-4, seed = {seed} }}");
        let case = solved(&["floating.method='monte-carlo'", "cover.circles=[5, 5]", &keys]);
        assert_eq!(made_by(&case, "float").iter().filter(|name| !name.contains("pilot")).count(), 0);
        case.number("knot_error.rms")
    };
    let errors = [200, 1000, 5000].map(|paths| (f64::from(paths), (0..3).map(|seed| error(paths, seed)).sum()));
    assert!((rate(&errors) + 0.5).abs() < 0.12, "{errors:?}");
}

#[test]
fn the_budget_has_the_bias_with_any_pilot_and_it_falls_with_the_timestep() {
    let measure = |pilot: &str, paths: u32, h: f64| {
        let keys = format!("perimeter={{ method = 'monte-carlo', pilot = {pilot}, paths = {paths}, timestep = {h} }}");
        let case = solved(&[&keys]);
        let [error, bias] = ["knot_error.max", "error_budget.timestep"].map(|path| case.number(path));
        assert!((0.5..3.0).contains(&(bias / error)), "{pilot}, {h}: {bias} for {error}");
        (h, bias)
    };
    measure("false", 60_000, 2e-3);
    for pilot in ["true", "'monte-carlo'"] {
        let biases = [2e-3, 1e-3, 5e-4].map(|h| measure(pilot, 10_000, h));
        assert!((0.8..1.4).contains(&rate(&biases)), "{pilot}: {biases:?}");
    }
}

#[test]
fn a_tolerance_chooses_what_is_not_given_or_says_what_it_would_take() {
    for (settings, tolerance) in [
        (["perimeter.pilot=false", "tolerance=2e-2"], 2e-2),
        (["perimeter.pilot='monte-carlo'", "tolerance=4e-5"], 4e-5),
    ] {
        let case = solved(&settings);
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
    let given = ["perimeter.paths=4000", "perimeter.timestep=2e-3", "tolerance=1e-3"];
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
