//! Drawings and combined shapes, from the problem file to the answer.

use std::f64::consts::PI;
use std::fs;
use std::process::Command;

use crate::support::{Case, executable, finish};

/// A pipe of radii 10 and 20 in lagging of radius 40, in millimetres.
const PIPE: &str = r#"<svg xmlns="http://www.w3.org/2000/svg"><g id="pipe"><circle id="bore" r="10"/>
    <circle id="steel" r="20"/></g><path id="skin" d="M40 0A40 40 0 0 1 -40 0A40 40 0 0 1 40 0"/></svg>"#;

#[track_caller]
fn assert_near(case: &Case, path: &str, expected: f64) {
    assert!((case.number(path) - expected).abs() < 1e-8, "{path} is {}, not {expected}", case.number(path));
}

#[test]
fn one_drawing_gives_the_domain_its_materials_and_its_walls() {
    let case = Case::new(
        "equation = 'div(k*grad(u)) = 0'\ntolerance = 1e-9\ndefine.k = 1\n\
         domain = { file = 'pipe.svg', where.id = ['bore', 'skin'], scale = 0.001 }\n\
         regions = [{ file = 'pipe.svg', where.id = 'pipe', scale = 0.001, define.k = 4 }]\n\
         boundary = { bore = 'u = 1', skin = 'u = 0' }\n\
         report = { probes = [[0, 0.02]], integrals.loss = { of = 'k*u_n', along = 'bore' } }",
    );
    case.write("pipe.svg", PIPE);
    case.stage("roundel check", &[]).succeeds().says("\"steel\"");
    case.run(&[]).succeeds();
    assert_near(&case, "probes.0.u", 0.8);
    assert_near(&case, "integrals.loss", 1.6 * PI / 2_f64.ln());

    case.write("pipe.svg", PIPE.replace("r=\"10\"", "r=\"5\""));
    case.run(&[]).succeeds();
    assert_near(&case, "probes.0.u", 2.0 / 3.0);
}

#[test]
fn separate_parts_are_each_solved_and_each_need_fixing() {
    let case = Case::new(
        "equation = 'div(k*grad(u)) + 4 = 0'\ntolerance = 1e-9\ndefine.k = 1\n\
         regions = [{ rectangle = [1.0005, -2, 4, 2], define.k = 2 }]\n\
         boundary = { outer = 'u = 0', part1 = 'u = 5' }\nreport.probes = [[0, 0], [2.001, 0]]\n\
         [domain]\ndisc = { center = [0, 0], radius = 1 }\nparts = [{ disc = { center = [2.001, 0], radius = 1 } }]",
    );
    case.run(&[]).succeeds();
    assert_near(&case, "probes.0.u", 1.0);
    assert_near(&case, "probes.1.u", 5.5);
    case.run(&["--set", "boundary.part1='u_n = -1'"]).exits(2);
}

#[test]
fn parts_and_holes_may_cross_and_touch() {
    let case = Case::new(
        "equation = 'lap(u) = 0'\ntolerance = 1e-9\ndefine.w = 'exp(x/2)*sin(y/2)'\n\
         boundary = { default = 'u = w', bite = 'u_n = dn(w)' }\n\
         report = { exact = 'w', integrals = { area = { of = '1' }, bitten = { of = '1', along = 'bite' } } }\n\
         [domain]\nrectangle = [0, 0, 4, 2]\nparts = [{ rectangle = [1, 1, 3, 4], fillet = [0, 0, 0.5, 0.5] }]\n\
         holes = [{ name = 'bite', disc = { center = [4, 1], radius = 0.5 } }, { disc = { center = [1, 0.5], radius = 0.5 } },\n\
         { rectangle = [2, 1, 2.5, 1.5] }, { rectangle = [2.25, 0.5, 3, 1.25] }]",
    );
    case.run(&[]).succeeds();
    assert!(case.number("knot_error.max") < 1e-8);
    assert_near(&case, "integrals.bitten", PI / 2.0);
    assert_near(&case, "integrals.area", 12.0 - 0.5 * (1.0 - PI / 4.0) - 0.375 * PI - 0.75);
}

#[test]
fn a_region_may_pass_through_a_point_where_holes_touch() {
    let case = Case::new(
        "equation = 'div(k*grad(u)) = 0'\ntolerance = 1e-9\ndefine = { k = 1, w = 'x + (y - 2)/k' }\n\
         regions = [{ rectangle = [-1, -1, 5, 2], define.k = 5 }]\nboundary.default = 'u = w'\nreport.exact = 'w'\n\
         [domain]\nrectangle = [0, 0, 4, 4]\n\
         holes = [{ polygon = [[1, 1], [2, 1], [2, 2]] }, { polygon = [[2, 2], [3, 3], [2, 3]] }]",
    );
    case.run(&[]).succeeds();
    assert!(case.number("knot_error.max") < 1e-8);
}

#[test]
fn check_draws_where_an_outline_is_open() {
    let case = Case::new("equation = 'lap(u) = 0'\nboundary.default = 'u = x'\ndomain.file = 'plan.svg'");
    case.write("plan.svg", r#"<svg><path id="wall" d="M0 0H4V3H0V0.5"/></svg>"#);
    case.stage("roundel check", &[]).exits(2).says("`wall` is open at (0, 0)").says("problem-domain.svg");
    assert!(fs::read_to_string(case.out.join("problem-domain.svg")).unwrap().contains("<circle"));
}

#[test]
fn a_problem_started_from_a_drawing_runs_as_it_is() {
    let features = "name;shape\n\"a \"\"b\"\" \\\";POLYGON ((0 0, 1 0, 0 1, 0 0))\nc;POLYGON ((2 0, 3 0, 2 1, 2 0))";
    let odd = PIPE.replace("bore", "a.b = &quot;c").replace("skin", "default");
    for (name, contents, shown) in
        [("pipe.svg", PIPE, "bore"), ("odd.svg", &odd, "a.b"), ("lakes.csv", features, "where")]
    {
        let case = Case::new("");
        fs::remove_file(&case.problem).unwrap();
        let drawing = case.write(name, contents);
        finish(Command::new(executable("roundel")).arg("new").arg(&case.problem).arg("--from").arg(drawing)).succeeds();
        assert!(fs::read_to_string(&case.problem).unwrap().contains(shown));
        case.run(&[]).succeeds();
    }
}
