//! The solve of C u = r on real systems and real ranks.

use crate::support::{Case, distance};

/// The unit square on a lattice of `n` x `n` circles, with `n` defined for the equation.
fn lattice(n: usize, equation: &str, conditions: &str) -> Case {
    Case::new(&format!(
        "equation = '{equation}'\ndefine.n = {n}\ncover.circles = [{n}, {n}]\nknots.per_circle = 20\n\
         solver.tolerance = 1e-12\nreport.page = false\ndomain.rectangle = [0, 0, 1, 1]\n[boundary]\n{conditions}"
    ))
}

fn iterations(case: &Case, arguments: &[&str]) -> f64 {
    case.run(arguments).succeeds();
    // Where the residual stops at the rounding floor, that is a little above the tolerance.
    assert!(case.number("residual") < 1e-11);
    case.number("iterations")
}

#[test]
fn all_methods_agree_on_one_two_and_four_ranks() {
    let case = lattice(12, "lap(u) + 3*y*u_x + exp(x*y) = 0", "left = 'u_n = 1'\ndefault = 'u = sin(x + 2*y)'");
    case.run(&[]).succeeds();
    let expected = case.u();
    for method in ["two-level", "ras", "schur"] {
        for ranks in [1, 2, 4] {
            let arguments = ["--force", "--set", &format!("solver.method='{method}'")];
            case.mpirun(ranks, "ras-gmres-solve", &arguments).succeeds();
            assert!(distance(&case.u(), &expected) < 1e-9, "{method} on {ranks} ranks");
            let held: Vec<u64> = case.dataset("solution.h5", "rank_knots");
            assert!(
                cfg!(not(feature = "mpi")) || held.iter().all(|&knots| knots as usize * ranks < 2 * expected.len())
            );
        }
    }
    case.run(&["--set", "solver.method='schur'"]).succeeds().says("condensed");
    assert!(case.number("condensed_knots") < 0.5 * case.number("knots"));
}

#[test]
fn more_ranks_than_circles_work() {
    let case = lattice(2, "lap(u) = 0", "default = 'u = x*y'");
    for method in ["two-level", "ras", "schur"] {
        let method = format!("solver.method='{method}'");
        case.mpirun(5, "roundel run", &["--force", "--set", &method, "--set", "report.exact='x*y'"]).succeeds();
        assert!(case.number("knot_error.max") < 1e-10);
    }
}

#[test]
fn iterations_on_the_papers_problem_do_not_grow() {
    for n in [10, 40, 150] {
        let half = 5 * n;
        let domain = format!("domain.rectangle=[-{half}, -{half}, {half}, {half}]");
        let settings = [&domain, &format!("cover.circles=[{n}, {n}]"), "solver.tolerance=1e-12", "report.page=false"];
        let arguments: Vec<&str> = settings.into_iter().flat_map(|setting| ["--set", setting]).collect();
        assert!(iterations(&Case::from_file("data/shapes/table1-100.toml"), &arguments) <= 15.0, "{n}");
    }
}

#[test]
fn iterations_hold_with_flux_walls_anisotropy_and_convection() {
    let (fixed, outflow) = ("default = 'u = x*y'", "left = 'u = y'\nbottom = 'u = 0'\ndefault = 'u_n = 0'");
    let swirl = "lap(u)/(50*n) = 4*((1 - 2*y)*x*(1 - x)*u_x - (1 - 2*x)*y*(1 - y)*u_y)";
    for (equation, conditions, most) in [
        ("lap(u) - u = x", "default = 'u_n = 0'", 15.0),
        ("u_xx/10 + u_yy = 1", outflow, 20.0),
        ("u_xx + u_yy/100 = 1", fixed, 45.0),
        // Cell Peclet numbers of 10 and 50.
        ("lap(u)/(10*n) = 0.8*u_x + 0.6*u_y - 1", outflow, 15.0),
        ("lap(u)/(50*n) = 0.8*u_x + 0.6*u_y - 1", outflow, 30.0),
        (swirl, fixed, 30.0),
    ] {
        for n in [30, 90] {
            let case = lattice(n, equation, conditions);
            for stage in
                ["cover-gen", "knot-placer", "float-assembler", "lsq-assembler", "matrix-merge", "ras-gmres-solve"]
            {
                case.stage(stage, &[]).succeeds();
            }
            let taken = case.attribute("solution.h5", "iterations");
            assert!(taken <= most, "{equation} took {taken} iterations on {n} x {n} circles");
        }
    }
}

#[test]
fn a_singular_system_exits_3() {
    // The square's first eigenvalue.
    let case = lattice(8, "lap(u) + 2*pi^2*u = 1", "default = 'u = 0'");
    for method in ["two-level", "ras", "schur"] {
        case.run(&["--set", &format!("solver.method='{method}'")]).exits(3);
        assert_eq!(case.report()["converged"], false);
    }
}

#[test]
fn the_exported_matrix_is_the_one_that_was_solved() {
    let case = lattice(4, "lap(u) + 1 = 0", "default = 'u = x'");
    let average = ["--set", "knots.rows='average'"];
    case.run(&average).succeeds();
    case.stage("matrix-merge", &[&average[..], &["--export", "c.mtx"]].concat()).succeeds();
    let (text, u) = (std::fs::read_to_string(case.beside("c.mtx")).unwrap(), case.u());
    assert_eq!(text.lines().count() - 2, case.number("nonzeros") as usize);
    let mut product = vec![0.0; u.len()];
    for line in text.lines().skip(2) {
        let entry: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        product[entry[0] as usize - 1] += entry[2] * u[entry[1] as usize - 1];
    }
    assert!(distance(&product, &case.dataset("system.h5", "r")) < 1e-11);
}
