//! `roundel sweep`.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::batch::wait_until;
use crate::support::{Case, Finished};
use crate::transient::DRUM;

/// A ring, whose bore of radius a is at 1 and whose rim is at 0.
pub(crate) const RING: &str = r#"
equation = "lap(u) + 4*q = 0"
tolerance = 1e-8
define.q = 0
domain.disc = { center = [0, 0], radius = 1 }
domain.holes = [{ disc = { center = [0, 0], radius = 0.5 }, name = "bore" }]
boundary = { bore = "u = 1", default = "u = 0" }

[report]
page = false
probes = [[0.75, 0]]
integrals."=<i>rim</i>, 1.5" = { of = "1", along = "bore" }
"#;

/// Its probe.
pub(crate) fn ring(q: f64, a: f64) -> f64 {
    q * (1.0 - 0.75 * 0.75) + (1.0 - q * (1.0 - a * a)) * 0.75f64.ln() / a.ln()
}

pub(crate) fn rows(case: &Case) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(case.out.join("sweep.csv")).unwrap().deserialize().map(Result::unwrap).collect()
}

pub(crate) fn column(case: &Case, name: &str) -> Vec<String> {
    rows(case).iter().map(|row| row[name].clone()).collect()
}

#[track_caller]
pub(crate) fn assert_column(case: &Case, name: &str, expected: &[f64]) {
    let found = Vec::from_iter(column(case, name).iter().map(|cell| cell.parse().unwrap_or(f64::NAN)));
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-7 * b.abs().max(1.0) || a.is_nan() && b.is_nan();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?} is not {expected:?}");
}

fn sweep(case: &Case, arguments: &[&str]) -> Finished {
    case.stage("roundel sweep", arguments)
}

#[test]
fn every_combination_is_solved_once() {
    let case = Case::new(RING);
    let radii = "--vary=domain.holes.0.disc.radius=[0.5, 0.25]";
    sweep(&case, &["--vary", "define.q=[-1, 2]", radii]).succeeds().says("4 cases, 4 run now");
    let header = fs::read_to_string(case.out.join("sweep.csv")).unwrap();
    assert!(header.starts_with("define.q,domain.holes.0.disc.radius,converged,error_estimate,"), "{header}");
    assert_eq!(column(&case, "define.q"), ["-1", "-1", "2", "2"]);
    assert_column(&case, "probes.0.u", &[ring(-1.0, 0.5), ring(-1.0, 0.25), ring(2.0, 0.5), ring(2.0, 0.25)]);
    assert_column(&case, "integrals.=<i>rim</i>, 1.5", &[1.0, 0.5, 1.0, 0.5].map(|d| d * std::f64::consts::PI));

    // Other values and another order find the cases that are done.
    let field = case.out.join(&rows(&case)[3]["directory"]).join("field.h5");
    let stamp = || fs::metadata(&field).map(|file| (file.ino(), file.mtime_nsec())).unwrap();
    let (before, more) = (stamp(), [radii, "--vary=define.q=[2, 3]"]);
    sweep(&case, &more).succeeds().says("4 cases, 2 run now");
    assert_column(&case, "probes.0.u", &[ring(2.0, 0.5), ring(3.0, 0.5), ring(2.0, 0.25), ring(3.0, 0.25)]);
    sweep(&case, &more).succeeds().says("0 run now");
    assert_eq!(stamp(), before);

    fs::write(field.with_file_name("report.json"), "{\"converged\": true}").unwrap();
    sweep(&case, &more).succeeds().says("1 run now");
    case.write("problem.toml", RING.replace("4*q", "8*q"));
    sweep(&case, &[&more[..], &["--collect"]].concat()).exits(3).says("4 of 4 cases failed");
    assert_column(&case, "error_estimate", &[f64::NAN; 4]);
    sweep(&case, &more).succeeds().says("4 run now");
    assert_column(&case, "probes.0.u", &[ring(4.0, 0.5), ring(6.0, 0.5), ring(4.0, 0.25), ring(6.0, 0.25)]);
    sweep(&case, &[&more[..], &["--keep", "all"]].concat()).succeeds().says("4 run now");
    assert!(field.with_file_name("system.h5").exists());
    sweep(&case, &more).succeeds().says("0 run now");
    sweep(&case, &[&more[..], &["--force"]].concat()).succeeds().says("4 run now");
}

#[test]
fn a_failed_case_is_marked_and_the_rest_go_on() {
    let case = Case::new(RING);
    let covers = "--vary=cover=[{ spacing = -1 }, { spacing = 0.4 }, { spacing = 0.2, overlap = 0.5 }, {}]";
    sweep(&case, &[covers]).exits(3).says("3 of 4 cases failed");
    assert_eq!(column(&case, "converged"), ["false", "false", "false", "true"]);
    for (message, cause) in column(&case, "message").iter().zip(["greater than zero", "was not met", "overlap"]) {
        assert!(message.contains(cause), "{message}");
    }
    assert!((rows(&case)[3]["probes.0.u"].parse::<f64>().unwrap() - ring(0.0, 0.5)).abs() < 1e-8);
    // A miss has a result, so only the case without one is tried again.
    let table = rows(&case);
    sweep(&case, &[covers]).exits(3).says("1 run now");
    sweep(&case, &[covers, "--collect"]).exits(3);
    assert_eq!(rows(&case), table);
}

#[test]
fn a_slip_in_the_keys_leaves_the_last_table() {
    let case = Case::new(RING);
    sweep(&case, &["--vary=define.q=[1]"]).succeeds();
    let many = format!("[{}]", Vec::from_iter((0..400).map(|k| k.to_string())).join(","));
    let (q, r) = (format!("--vary=define.q={many}"), format!("--vary=define.r={many}"));
    for (arguments, message) in [
        (&["--vary=defin.q=[1, 2]"][..], "Did you mean `define`?"),
        (&["--vary=domain.holes.1.scale=[1, 2]"], "its only item has the number 0"),
        (&["--vary=define.q=1"], "a list of values"),
        (&["--vary=define.q=[]"], "a list of values"),
        (&["--vary=solver.method=[ras, schur]"], "double quotes"),
        (&["--vary=define.q=[1, 2, 1]"], "in the list already"),
        (&["--vary=define.q=[1]", "--vary=define.'q'=[2]"], "would replace"),
        (&["--vary=domain.holes[0].scale=[1, 2]"], "with a dot"),
        (&[&q, &r], "limit of 100000"),
    ] {
        sweep(&case, arguments).exits(2).says(message);
    }
    assert_column(&case, "probes.0.u", &[ring(1.0, 0.5)]);
}

#[test]
fn text_stays_text_and_the_page_plots_each_result_against_each_key() {
    let case = Case::new(RING);
    let walls = r#"--vary=boundary.bore=["-u = -1", "u = if(x<2, 2, 0)", "=<i>cmd</i>"]"#;
    sweep(&case, &[walls, "--vary=define.q=[0, 1]", "--set=report.page=true"]).exits(3);
    assert_eq!(
        column(&case, "boundary.bore")[..5],
        ["'-u = -1", "'-u = -1", "u = if(x<2, 2, 0)", "u = if(x<2, 2, 0)", "'=<i>cmd</i>"]
    );
    let page = fs::read_to_string(case.out.join("sweep.html")).unwrap();
    assert!(!page.contains("<i>") && page.contains("4 of 6 converged") && page.matches("<b>failed</b>").count() == 2);
    let charts = Vec::from_iter(page.split("<svg").filter(|chart| chart.contains("aria-label='probes.0.u'")));
    assert!(charts.len() == 2 && charts[0].contains(">boundary.bore<") && charts[1].contains(">define.q<"));
    for chart in charts {
        // Two curves of two points, which rise: SVG's y runs down.
        let heights = |curve: &str| {
            Vec::from_iter(
                curve
                    .split('\'')
                    .next()
                    .unwrap()
                    .split_whitespace()
                    .map(|point| point.split_once(',').unwrap().1.parse::<f64>().unwrap()),
            )
        };
        let curves = Vec::from_iter(chart.split("<polyline points='").skip(1).map(heights));
        assert!(curves.len() == 2 && curves.iter().all(|y| y.len() == 2 && y[1] < y[0]), "{curves:?}");
    }
    let link = format!("{}/report.html", rows(&case)[0]["directory"]);
    assert!(page.contains(&format!("href='{link}'")) && case.out.join(link).exists());
}

#[test]
fn eigenvalues_constants_and_stops_have_columns() {
    let drum = Case::new(DRUM);
    let unit = ["--set=domain={ rectangle = [0, 0, 1, 1] }", "--set=tolerance=1e-8", "--set=modes.count=1"];
    sweep(&drum, &[&unit[..], &["--vary=domain.rectangle.2=[1, 2]"]].concat()).succeeds();
    assert_column(&drum, "modes.0.value", &[2.0, 1.25].map(|k| k * std::f64::consts::PI.powi(2)));

    let case = Case::new(RING);
    let unknown = r#"--set=solve_for.q={ of = "u", at = [0.75, 0], equals = 1 }"#;
    sweep(&case, &[unknown, "--vary=solve_for.q.equals=[1, 2]"]).succeeds();
    assert_column(&case, "solved.q", &[1.0, 2.0].map(|u| (u - ring(0.0, 0.5)) / (ring(1.0, 0.5) - ring(0.0, 0.5))));

    let quench = Case::from_file("data/gallery/quench.toml");
    sweep(&quench, &["--vary=time.stop.equals=[300]", "--set=report.page=false"]).succeeds();
    assert_column(&quench, "stopped_at", &[67.30599107]);
}

/// Starts a sweep, one of whose cases waits for the lock that is returned. The last is the directory of each case.
fn held_up(case: &Case, arguments: &[&str], number: usize) -> (Child, fs::File, Vec<PathBuf>) {
    sweep(case, &[arguments, &["--collect"]].concat()).exits(3);
    let directories = Vec::from_iter(column(case, "directory").iter().map(|name| case.out.join(name)));
    fs::create_dir_all(&directories[number]).unwrap();
    let lock = fs::File::create(directories[number].join(".lock")).unwrap();
    lock.lock().unwrap();
    let running = case.command("roundel sweep", arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    (running.unwrap(), lock, directories)
}

#[test]
fn cases_run_side_by_side_and_one_that_is_killed_is_tried_again() {
    let case = Case::new(RING);
    let arguments = ["--vary=define.q=[1, 2, 3]", "--jobs=2"];
    let (running, lock, directories) = held_up(&case, &arguments, 0);
    wait_until("the last case ends", Duration::from_millis(20), || directories[2].join(".report.h5").exists());
    let is_first = |entry: &fs::DirEntry| {
        let words = fs::read_to_string(entry.path().join("cmdline")).unwrap_or_default();
        words.contains(directories[0].to_str().unwrap())
    };
    let first = fs::read_dir("/proc").unwrap().flatten().find(is_first).unwrap().file_name();
    // SAFETY: `kill` has no preconditions.
    unsafe { libc::kill(first.to_str().unwrap().parse().unwrap(), libc::SIGKILL) };
    Finished::from(running.wait_with_output().unwrap()).exits(3).says("it was killed");
    assert_column(&case, "probes.0.u", &[f64::NAN, ring(2.0, 0.5), ring(3.0, 0.5)]);
    lock.unlock().unwrap();
    sweep(&case, &arguments).succeeds().says("1 run now");
}

#[test]
fn a_file_that_changes_meanwhile_mixes_no_results() {
    let case = Case::new(RING);
    let arguments = ["--vary=define.q=[1, 2]", "--jobs=1"];
    let (running, lock, directories) = held_up(&case, &arguments, 1);
    wait_until("the first case ends", Duration::from_millis(20), || directories[0].join(".report.h5").exists());
    case.write("changed.toml", RING.replace("4*q", "8*q"));
    fs::rename(case.beside("changed.toml"), &case.problem).unwrap();
    lock.unlock().unwrap();
    Finished::from(running.wait_with_output().unwrap()).exits(3).says("define.q=1: its result is stale");
    sweep(&case, &arguments).succeeds();
    assert_column(&case, "probes.0.u", &[ring(2.0, 0.5), ring(4.0, 0.5)]);
}

#[test]
fn values_without_effect_and_problems_without_results_get_warnings() {
    let arguments =
        ["--vary=domain.rectangle=[[0, 0, 1, 1], [0, 0, 2, 2]]", "--vary=domain.disc.radius=[1]", "--set=report={}"];
    sweep(&Case::new(RING), &arguments).succeeds().says("are the same problem").says("no result to compare");
}

#[test]
fn moving_the_point_of_a_quantity_makes_its_result_stale() {
    let case = Case::new(&format!("{RING}integrals.p = {{ of = \"u\", at = [\"0.75 + q\", 0] }}").replace("4*q", "0"));
    for (setting, x) in [("define.q=0", 0.75f64), ("define.q=0.1", 0.85), ("report.integrals.p.at.0=0.6", 0.6)] {
        case.run(&["--set=define.q=0.1", "--set", setting]).succeeds();
        assert!((case.number("integrals.p") - x.ln() / 0.5f64.ln()).abs() < 1e-7, "{setting}");
    }
}
