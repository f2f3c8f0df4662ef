//! Exports are read back by Python's csv, h5py and meshio.

use std::collections::HashMap;
use std::fs;

use serde::de::DeserializeOwned;

use super::{ANNULUS, annulus};
use crate::support::{Case, finish, python, repository};

pub(super) type Columns = HashMap<String, Vec<Option<f64>>>;

pub(super) fn read_back<T: DeserializeOwned>(case: &Case, name: &str) -> T {
    let mut command = python();
    command.arg(repository().join("tests/results/read_export.py")).arg(case.beside(name));
    serde_json::from_str(&finish(&mut command).succeeds().stdout).unwrap()
}

fn assert_samples(columns: &Columns, points: &[[f64; 2]]) {
    assert_eq!(columns["u"].len(), points.len());
    for (k, &[x, y]) in points.iter().enumerate() {
        let is = |name: &str, wanted: Option<f64>, margin: f64| match (columns[name][k], wanted) {
            (Some(found), Some(wanted)) => assert!((found - wanted).abs() <= margin, "{name} at {x}, {y} is {found}"),
            (found, _) => assert_eq!(found, wanted, "{name} at {x}, {y}"),
        };
        let exact = annulus(x, y);
        is("x", Some(x), 1e-14);
        is("y", Some(y), 1e-14);
        is("u", exact.map(|exact| exact[0]), 2e-8);
        is("u_x", exact.map(|exact| exact[1]), 1e-5);
        is("u_y", exact.map(|exact| exact[2]), 1e-5);
        is("error_estimate", exact.map(|_| 0.0), 2e-8);
        if columns.contains_key("inside") {
            is("inside", Some(f64::from(exact.is_some())), 0.0);
        }
    }
}

#[test]
fn grids_and_points_read_back_in_every_format() {
    let case = Case::new(ANNULUS);
    case.run(&["--set", "report.page=false"]).succeeds();
    let field = fs::read(case.out.join("field.h5")).unwrap();
    let grid: Vec<_> = (0..45).map(|k| [f64::from(k % 9) / 4.0 - 1.0, f64::from(k / 9) / 2.0 - 1.0]).collect();
    case.write("points.csv", "\u{feff}X;Y\r\n0,5;0,25\r\n0,5;0,25\r\n3;0\r\n-1;0\r\n");
    for name in ["u.csv", "u.h5", "u.vtk"] {
        case.stage("field-eval", &["--grid", "9,5", "--export", name]).succeeds();
        let columns: Columns = read_back(&case, name);
        assert_samples(&columns, &grid);
        assert!(name != "u.h5" || columns["shape"] == [Some(9.0), Some(5.0)]);
        case.stage("field-eval", &["--points", "points.csv", "--export", name]).succeeds();
        assert_samples(&read_back(&case, name), &[[0.5, 0.25], [0.5, 0.25], [3.0, 0.0], [-1.0, 0.0]]);
    }
    let printed = case.stage("field-eval", &["--grid", "9,5"]).succeeds().stdout;
    case.write("printed.csv", printed);
    assert_samples(&read_back(&case, "printed.csv"), &grid);
    assert!(field == fs::read(case.out.join("field.h5")).unwrap() && case.out.join("report.json").exists());
}

#[test]
fn bad_requests_are_refused_and_harm_nothing() {
    let case = Case::new(ANNULUS);
    case.run(&["--set", "report.page=false"]).succeeds();
    let u = case.u();
    case.write("points.csv", "0.5,0\n");
    let refusals: [(&[&str], &str); 11] = [
        (&["--time", "1"], "needs a problem with [time]"),
        (&["--mode", "0"], "needs a problem with [modes]"),
        (&["--export", "u.pvd"], "Export to .vtk"),
        (&["--grid", "1,5"], "at least 2"),
        (&["--grid", "100"], "NX,NY"),
        (&["--grid", "100000,100000"], "at most"),
        (&["--grid", "5,5", "--points", "points.csv"], "cannot be used with"),
        (&["--export", "u.xlsx"], ".csv, .h5, .vtk or .pvd"),
        (&["--points", "absent.csv"], "absent.csv"),
        (&["--points", "points.csv", "--export", "./points.csv"], "would replace"),
        (&["--export", "out/solution.h5"], "would replace"),
    ];
    for (arguments, message) in refusals {
        case.stage("field-eval", arguments).exits(2).says(message);
    }
    assert_eq!(case.u(), u);
}
