//! The pages, samples and collections of times and modes.

use std::f64::consts::PI;
use std::fs;

use super::exports::{Columns, read_back};
use crate::support::Case;
use crate::transient::{COOLING, DRUM, cooling, drum};

/// Holds each sample within the rectangle from the origin to `corner` to `is_right`. The others must have no value.
#[track_caller]
fn assert_samples(columns: &Columns, count: usize, corner: [f64; 2], is_right: impl Fn([f64; 2], f64) -> bool) {
    assert_eq!(columns["u"].len(), count);
    for k in 0..count {
        let (point, u) = (["x", "y"].map(|name| columns[name][k].unwrap()), columns["u"][k]);
        let is_inside = point[0] <= corner[0] + 1e-14 && point[1] <= corner[1] + 1e-14;
        assert!(u.map_or(!is_inside, |u| is_inside && is_right(point, u)), "u = {u:?} at {point:?}");
    }
}

fn pictures(case: &Case, prefix: &str) -> Vec<String> {
    let names = fs::read_dir(case.out.join("pictures")).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = Vec::from_iter(names.filter_map(|name| name.into_string().ok()).filter(|n| n.starts_with(prefix)));
    names.sort();
    names
}

#[test]
fn times_are_sampled_one_by_one_and_as_a_collection() {
    let case = Case::new(COOLING);
    case.run(&[]).succeeds();
    let at = |time: f64| move |point, u: f64| (u - cooling(point, time)).abs() < 1e-6;
    for (arguments, time) in [(&["--time", "0.02"][..], 0.02), (&[], 0.05)] {
        case.stage("field-eval", &[arguments, &["--grid", "5,4", "--export", "u.csv"]].concat()).succeeds();
        assert_samples(&read_back(&case, "u.csv"), 20, [1.0; 2], at(time));
    }

    case.write("points.csv", "0.5,0.25\n3,0\n");
    for (arguments, count) in [(["--grid", "5,4"], 20), (["--points", "points.csv"], 2)] {
        let name = "<a> & \"b's\".pvd";
        case.stage("field-eval", &[&arguments[..], &["--export", name]].concat()).succeeds().says("3 frames");
        let frames: Vec<(f64, Columns)> = read_back(&case, name);
        assert_eq!(Vec::from_iter(frames.iter().map(|frame| frame.0)), [0.01, 0.02, 0.05]);
        frames.iter().for_each(|(time, columns)| assert_samples(columns, count, [1.0; 2], at(*time)));
    }

    case.stage("field-eval", &["--time", "0.03"]).exits(2).says("the nearest time is 0.02");
    case.stage("field-eval", &["--mode", "0"]).exits(2).says("needs a problem with [modes]");
    case.stage("field-eval", &["--export", "out/times.h5"]).exits(2).says("would replace");
}

#[test]
fn modes_are_sampled_one_by_one_and_as_a_collection() {
    let case = Case::new(DRUM);
    case.run(&[]).succeeds();
    let of = |mode: usize| move |point, u: f64| (u.abs() - drum(point, mode)[1]).abs() < 1e-5;
    case.stage("field-eval", &["--mode", "2", "--grid", "6,4", "--export", "u.h5"]).succeeds();
    assert_samples(&read_back(&case, "u.h5"), 24, [2.0, 1.0], of(2));
    case.stage("field-eval", &["--grid", "6,4", "--export", "modes.pvd"]).succeeds().says("3 frames");
    for (mode, (step, columns)) in read_back::<Vec<(f64, Columns)>>(&case, "modes.pvd").iter().enumerate() {
        assert_eq!(*step, mode as f64);
        assert_samples(columns, 24, [2.0, 1.0], of(mode));
    }
    case.stage("field-eval", &["--mode", "3"]).exits(2).says("from 0 to 2");
    case.stage("field-eval", &["--time", "1"]).exits(2).says("needs a problem with [time]");
}

#[test]
fn the_report_of_a_run_in_time_has_each_time_and_its_page_no_script() {
    let case = Case::new(COOLING);
    case.run(&["--set", "report.page=true"]).succeeds().says("last time");
    let report = case.report();
    for own in report["times"].as_array().unwrap() {
        let heat = 4.0 / (PI * PI) * cooling([0.5, 0.5], own["t"].as_f64().unwrap());
        assert!((own["integrals"]["<i>heat</i> & co"].as_f64().unwrap() - heat).abs() < 1e-6);
    }
    for name in ["probes", "integrals", "error_estimate"] {
        assert_eq!(report[name], report["times"][2][name]);
    }
    assert_eq!(report.get("stopped_at"), Some(&serde_json::Value::Null));
    assert!(report["seconds"].as_object().unwrap().keys().eq(["time-stepper", "field-eval", "error-report"]));

    let read = |name: &str| fs::read_to_string(case.out.join(name)).unwrap();
    let page = read("report.html");
    assert!(!page.contains("<script") && !page.contains("<i>"));
    // Each frame is an image, and so is the one colour bar.
    assert_eq!(read("pictures/frames.svg").matches("<image").count(), 4);
    for chart in ["probes-0", "integral-0"].map(|name| read(&format!("pictures/{name}.svg"))) {
        assert!(chart.matches("<circle").count() == 3 && page.contains(&chart));
    }
}

#[test]
fn a_stop_that_is_never_reached_warns() {
    let case = Case::new(COOLING);
    case.run(&["--set", "time.stop={ of = 'u', at = [0.5, 0.5], equals = 2 }"]).succeeds().says("stop was not reached");
    assert!(case.report()["stopped_at"].is_null() && case.number("times.2.t") == 0.05);
}

#[test]
fn the_page_shows_each_mode_and_no_more() {
    let case = Case::new(DRUM);
    case.run(&["--set", "report.page=true"]).succeeds().says("mode 2");
    assert_eq!(pictures(&case, "mode"), ["mode-0.svg", "mode-1.svg", "mode-2.svg"]);
    let page = fs::read_to_string(case.out.join("report.html")).unwrap();
    assert!(page.contains("Mode 0: 12.337") && page.contains("Mode 2: 32.076") && !page.contains("<i>"));
    case.run(&["--set", "report.page=true", "--set", "modes.count=1"]).succeeds();
    assert_eq!(pictures(&case, "mode"), ["mode-0.svg"]);
}
