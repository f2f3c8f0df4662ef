//! The rows of each local solver, applied to exact solutions.

use roundel_cover::{Cover, Knots, PatchRows, cover, place_knots};
use roundel_problem::{Iterate, Jet, Problem};
use roundel_spectral::{Drive, Factors, Function, Load, LocalError, LocalSolver, Use};

const GENERAL: &str =
    "(2 + sin(x*y))*dx(dx(@)) + 0.8*cos(x)*dx(dy(@)) + (1 + x^2/4)*dy(dy(@)) + y*dx(@) - 2*dy(@) - (1 + x^2)*@";

/// A problem whose solution is `exact`, with its cover and knots.
struct Case {
    problem: Problem,
    cover: Cover,
    knots: Knots,
}

impl Case {
    fn new(operator: &str, exact: &str, tables: &str) -> Self {
        let equation = format!("{} = {}", operator.replace('@', "u"), operator.replace('@', "w"));
        let text = format!("equation = '{equation}'\ndefine.w = '{exact}'\nreport.exact = 'w'\n{tables}");
        let problem = Problem::parse(&text).unwrap();
        let cover = cover(&problem).unwrap();
        let knots = place_knots(&problem, &cover).unwrap();
        Self { problem, cover, knots }
    }

    fn solver<'a>(&'a self, factors: &'a Factors) -> LocalSolver<'a> {
        LocalSolver::new(self.problem.linearised(None), &self.cover, &self.knots, factors)
    }

    fn rows(&self, floating: bool) -> Result<Vec<PatchRows>, LocalError> {
        let all = 0..self.cover.patches.len();
        let patches: Vec<usize> = all.filter(|&m| self.cover.patches[m].is_floating() == floating).collect();
        assert!(!patches.is_empty());
        let factors = Factors::new(Use::Rows);
        patches.into_iter().map(|patch| self.solver(&factors).rows(patch)).collect()
    }

    /// The most by which a row misses the exact solution, and the largest 1-norm of a row.
    fn error_and_norm(&self, floating: bool) -> (f64, f64) {
        let points: Vec<_> = (0..self.knots.count()).map(|knot| self.knots.point(knot)).collect();
        let u = self.problem.report().exact.as_ref().unwrap().evaluate(&points, &[]);
        let (mut error, mut norm) = (0.0_f64, 0.0_f64);
        for rows in self.rows(floating).unwrap() {
            for (t, &target) in self.knots.targets(rows.patch).iter().enumerate() {
                let weights = &rows.block.weights[t * rows.block.columns..][..rows.block.columns];
                let value: f64 = weights.iter().zip(&u[self.knots.stencil(rows.patch)]).map(|(w, u)| w * u).sum();
                assert!(value.is_finite());
                error = error.max((value + rows.rhs[t] - u[target as usize]).abs());
                norm = norm.max(weights.iter().map(|w| w.abs()).sum());
            }
        }
        (error, norm)
    }
}

fn square(circles: usize, knots: usize, more: &str) -> String {
    format!(
        "domain.rectangle = [0, 0, 2, 2]\nboundary.default = 'u = w'\ncover.circles = [{circles}, {circles}]\n\
         knots.per_circle = {knots}\n{more}"
    )
}

/// Spectral convergence: each eight more knots gain at least the same factor, all the way to rounding error.
#[test]
fn rows_converge_geometrically() {
    for (floating, method) in [(true, "zernike"), (true, "polar"), (false, "zernike")] {
        let errors = [12, 20, 28, 36].map(|knots| {
            let tables = square(4, knots, &format!("floating.method = '{method}'"));
            Case::new(GENERAL, "exp(x/2)*cos(3*y) + sin(2*x*y)", &tables).error_and_norm(floating).0
        });
        assert!(errors.windows(2).all(|pair| pair[1] < pair[0] / 50.0), "{method}, {floating}: {errors:?}");
        assert!(errors[3] < 1e-9, "{method}, {floating}: {errors:?}");
    }
}

#[test]
fn the_two_floating_methods_agree() {
    let [zernike, polar] = ["zernike", "polar"].map(|method| {
        let tables = square(3, 40, &format!("floating.method = '{method}'"));
        Case::new("lap(@)", "sin(x)*y", &tables).rows(true).unwrap().remove(0)
    });
    let entries = |rows: &PatchRows| [&rows.block.weights[..], &rows.rhs].concat();
    assert!(entries(&zernike).iter().zip(entries(&polar)).all(|(a, b)| (a - b).abs() < 1e-10));
}

#[test]
fn alike_circles_share_their_blocks() {
    let case = Case::new("lap(@)", "sin(x)*y", &square(30, 24, ""));
    for floating in [true, false] {
        let rows = case.rows(floating).unwrap();
        let blocks: std::collections::HashSet<_> =
            rows.iter().map(|rows| std::sync::Arc::as_ptr(&rows.block)).collect();
        assert!(blocks.len() <= 20, "{} blocks for {} patches", blocks.len(), rows.len());
    }
}

struct Ones;

impl Iterate for Ones {
    fn jets(&self, points: &[[f64; 2]]) -> Vec<Jet> {
        vec![Jet { u: 1.0, ..Jet::default() }; points.len()]
    }
}

#[test]
fn a_patch_is_set_up_once_for_its_rows_and_all_its_solutions() {
    let (case, factors) = (Case::new(GENERAL, "sin(x)*y", &square(4, 24, "")), Factors::new(Use::Sources));
    let (solver, count) = (case.solver(&factors), case.cover.patches.len());
    let drive = Drive::of_source(case.problem.linearised(None), Function { own: &[], rest: Some(&Ones) });
    for pass in 0..2 {
        for patch in 0..count {
            solver.rows(patch).unwrap();
            for load in [Load::OWN, Load::NONE, Load { drive: Some(&drive), ..Load::NONE }] {
                solver.solve(patch, &vec![1.0; case.knots.stencil(patch).len()], load, None).unwrap();
            }
        }
        assert_eq!(factors.made(), count, "pass {pass}");
        factors.end_pass();
    }
}

/// Polynomials alone would miss these solutions by 1e-3 or more on the circle at the corner.
#[test]
fn corner_circles_capture_singular_solutions() {
    let l_shape = "tolerance = 1e-9\ndomain.polygon = [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]]\n\
                   domain.names = ['first', 'far', 'far', 'far', 'far', 'last']\nboundary.default = 'u = w'\n";
    let theta = "3*pi/4 + atan2(-x - y, y - x)";
    let cases = [
        ("lap(@)", format!("hypot(x, y)^(2/3)*sin(2/3*({theta}))"), ""),
        ("lap(@)", format!("hypot(x, y)^(1/3)*sin(1/3*({theta}))"), "boundary.last = 'u_n = 0'"),
        ("lap(@)", theta.to_owned(), ""),
        ("lap(@) - 2*dx(@) + @", format!("exp(x)*hypot(x, y)^(2/3)*sin(2/3*({theta}))"), ""),
    ];
    for (operator, exact, condition) in cases {
        let equation = format!("equation = '{} = 0'", operator.replace('@', "u"));
        let text = format!("{equation}\ndefine.w = '{exact}'\nreport.exact = 'w'\n{l_shape}{condition}");
        let problem = Problem::parse(&text).unwrap();
        let cover = cover(&problem).unwrap();
        let knots = place_knots(&problem, &cover).unwrap();
        let (error, norm) = Case { problem, cover, knots }.error_and_norm(false);
        assert!(error < 1e-7 && norm < 10.0, "{operator}, {exact}: error {error:e}, norm {norm}");
    }
}

#[test]
fn a_resonant_circle_is_refused_and_a_smaller_one_is_not() {
    for floating in [true, false] {
        let refusal = Case::new("lap(@) + 60*@", "sin(x)*y", &square(4, 24, "")).rows(floating).unwrap_err();
        assert!(matches!(refusal, LocalError::IllPosed { .. }));
        let (error, _) = Case::new("lap(@) + 60*@", "sin(x)*y", &square(12, 24, "")).error_and_norm(floating);
        assert!(error < 1e-11);
    }
}
