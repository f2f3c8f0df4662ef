//! Unknown constants, seams, open space, slits and point sources: through the stages, on ranks, and at size.

use std::f64::consts::TAU;
use std::fs;

use roundel::Stage;

use crate::support::Case;

const CELL: &str = r#"
    equation = "div(k*grad(u)) + delta(x - 0.2, y - 0.7) - delta(x - 0.8, y - 0.75) = 0"
    tolerance = 1e-5
    mean = 0
    define.k = 1
    knots.per_circle = 36
    solve_for.V = { of = "u_n", along = "blade", equals = 0 }
    domain = { rectangle = [0, 0, 1, 1], slits = [{ line = [[0.5, 0.2], [0.8, 0.4]], name = "blade" }] }
    regions = [{ rectangle = [0.1, 0.1, 0.3, 0.4], define = { k = 5 } }]
    boundary = { right = { periodic = "left", jump = 1 }, top = { periodic = "bottom" }, blade = "u = V" }
    report.probes = [[0.5, 0.6]]"#;

const OPEN: &str = r#"
    equation = "lap(u) + delta(x - 1, y - 2) = 0"
    tolerance = 1e-5
    knots.per_circle = 36
    solve_for.V = { of = "u_n", along = "rod", equals = -1 }
    domain = { unbounded = true, holes = [{ disc = { center = [0, 0], radius = 1 }, name = "rod" }] }
    boundary = { infinity = "u = x", rod = "u = V" }
    report.probes = [[30, 40]]"#;

#[test]
fn ranks_stages_and_solvers_give_the_same_solution() {
    for text in [CELL, OPEN] {
        let (whole, staged) = (Case::new(text), Case::new(text));
        let read = |case: &Case| ["solved.V", "probes.0.u"].map(|path| case.number(path));
        whole.run(&[]).succeeds();
        let wanted = read(&whole);
        let agrees = |case: &Case| read(case).iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-8);
        for _ in whole.report()["passes"].as_array().unwrap() {
            Stage::ALL.iter().for_each(|stage| _ = staged.stage(stage.name(), &[]));
        }
        assert!(agrees(&staged), "{:?} {wanted:?}", read(&staged));
        assert_eq!(staged.report()["converged"], true);
        let ranks = cfg!(feature = "mpi").then_some(["--ranks", "3"]);
        for options in [["--set", "solver.method='ras'"], ["--set", "solver.method='schur'"]].into_iter().chain(ranks) {
            whole.run(&["--force", options[0], options[1]]).succeeds();
            assert!(agrees(&whole), "{options:?}");
        }
    }
}

#[test]
fn every_changed_condition_is_solved_again() {
    let changes =
        [("jump = 1", "jump = 2"), ("mean = 0", "mean = 1"), ("y - 0.7)", "y - 0.6)"), ("0.8, 0.4", "0.8, 0.5")];
    let far = [("u = x", "u = y"), ("+ delta(x - 1", "+ delta(x + 1")];
    for (text, changes) in [(CELL, &changes[..]), (OPEN, &far)] {
        let case = Case::new(text);
        let mut text = text.to_owned();
        case.run(&["--set", "report.page=false"]).succeeds();
        for (old, new) in changes {
            let before = case.number("probes.0.u");
            text = text.replace(old, new);
            case.write("problem.toml", &text);
            case.run(&["--set", "report.page=false"]).succeeds();
            assert!((case.number("probes.0.u") - before).abs() > 1e-4, "{new}");
        }
    }
    let case = Case::new(OPEN);
    case.run(&[]).succeeds();
    case.run(&["--set", "solve_for.V.equals=1"]).exits(2).says("do not balance");
}

#[test]
fn iterations_stay_flat() {
    let torus = r#"
        equation = "lap(u) = sin(2*pi*x)*exp(cos(2*pi*y))"
        mean = 0
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = { periodic = "left" }, top = { periodic = "bottom" } }"#;
    let open = r#"
        equation = "lap(u) = 0"
        domain = { unbounded = true, holes = [{ disc = { center = [0, 0], radius = 1 } }] }
        boundary = { infinity = "u = x", default = "u_n = 0" }"#;
    for text in [torus, open] {
        let iterations = [15, 60].map(|count| {
            let case = Case::new(text);
            let lattice = format!("cover.circles=[{count}, {count}]");
            case.run(&["--set", &lattice, "--set", "knots.per_circle=20", "--set", "report.page=false"]).succeeds();
            case.number("iterations")
        });
        assert!(iterations[1] <= iterations[0] + 4.0, "{iterations:?}");
    }
}

#[test]
fn hundreds_of_wells_cost_a_few_circles_each() {
    const WELLS: usize = 300;
    let wells = (0..WELLS).map(|k| (0.9 * ((k as f64 + 0.5) / WELLS as f64).sqrt(), 2.4 * k as f64));
    let sources =
        wells.clone().map(|(r, angle)| format!(" + delta(x - ({}), y - ({}))", r * angle.cos(), r * angle.sin()));
    let case = Case::new(&format!(
        r#"equation = "lap(u){} = 0"
           tolerance = 1e-8
           domain.disc = {{ center = [0, 0], radius = 1 }}
           boundary.default = "u = 0"
           report = {{ probes = [[0, 0]], page = false }}"#,
        String::from_iter(sources)
    ));
    case.run(&[]).succeeds();
    let wanted: f64 = wells.map(|(r, _)| -r.ln() / TAU).sum();
    assert!((case.number("probes.0.u") - wanted).abs() <= case.number("error_estimate"));
    assert!(case.number("circles") <= 3.0 * WELLS as f64, "{}", case.number("circles"));
}

#[test]
fn the_data_of_hundreds_of_wells_add_no_vertices() {
    let terms = (1..=300)
        .map(|k| format!(" + ln(hypot(x - {}, y - {}))", (0.618034 * f64::from(k)).fract(), f64::from(k) / 301.0));
    let text = format!(
        "equation = 'lap(u) = 0'\ndomain.rectangle = [0, 0, 1, 1]\nboundary.default = 'u = 0{}'",
        String::from_iter(terms)
    );
    Case::new(&text).stage("roundel check", &[]).succeeds().says("vertices 4;");
}

#[test]
fn open_space_is_shown_to_twice_the_shapes() {
    let case = Case::new(OPEN);
    let check = case.stage("roundel check", &[]).succeeds().says("unbounded").says("solve for  V");
    assert!(!check.stdout.contains("outside the domain") && !check.stdout.contains("infinity"), "{}", check.stdout);
    case.run(&[]).succeeds().says("far constant");
    assert!(fs::read_to_string(case.out.join("report.html")).unwrap().contains("<h3>Constants</h3>"));

    let case = Case::new(&OPEN.replace(" + delta(x - 1, y - 2)", "").replace("equals = -1", "equals = 0"));
    case.run(&[]).succeeds();
    // u = x - x/r², at r = 2.
    assert!((case.number("max_abs") - 1.5).abs() < 0.01);
}
