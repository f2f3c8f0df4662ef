//! Monte Carlo rows against exact solutions and against spectral rows.

mod convergence;
mod refusals;
mod streams;
mod walls;

use roundel_cover::{Cover, Knots, PatchRows, cover, place_knots};
use roundel_formula::Variable::{X, Y};
use roundel_formula::{Program, Scope};
use roundel_geometry::Point;
use roundel_problem::{Iterate, Jet, PerimeterSettings, Problem};
use roundel_stochastic::{Draw, WalkError, add_paths};

const SOLUTION: &str = "3 + exp(x/2)*cos(y) + sin(x*y/2)";
const POISSON: &str = "lap(u) = lap(w)";
const GENERAL: &str = "(2 + sin(x*y))*u_xx + 0.8*cos(x)*u_xy + u_yy + 3*y*u_x - 2*u_y - (4 + x)*u = \
                       (2 + sin(x*y))*dx(dx(w)) + 0.8*cos(x)*dx(dy(w)) + dy(dy(w)) + 3*y*dx(w) - 2*dy(w) - (4 + x)*w";
const SQUARE: &str = "domain.rectangle = [0, 0, 2, 2]\nboundary.default = 'u = w'\ncover.circles = [4, 4]";

/// A formula in the role of a pilot.
struct Pilot(Program);

impl Pilot {
    fn new(text: &str) -> Self {
        let scope = Scope::new(&[("w".into(), text.into())]).unwrap();
        let jet = ["w", "dx(w)", "dy(w)", "dx(dx(w))", "dx(dy(w))", "dy(dy(w))"];
        Self(Program::new(&jet.map(|part| scope.parse(part, &[X, Y]).unwrap())))
    }
}

impl Iterate for Pilot {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let (x, y): (Vec<f64>, Vec<f64>) = points.iter().map(|point| (point[0], point[1])).unzip();
        let mut parts = [(); 6].map(|()| vec![0.0; points.len()]);
        self.0.evaluate(&[(X, &x), (Y, &y)], &mut parts.each_mut().map(Vec::as_mut_slice));
        let [u, x, y, xx, xy, yy] = parts;
        (0..points.len()).map(|k| Jet { u: u[k], x: x[k], y: y[k], xx: xx[k], xy: xy[k], yy: yy[k] }).collect()
    }
}

struct Setup {
    problem: Problem,
    cover: Cover,
    knots: Knots,
    solution: Pilot,
    pilot: Pilot,
}

/// How far rows are from reproducing the exact solution.
#[derive(Debug)]
struct Defects {
    mean: f64,
    rms: f64,
    max: f64,
    /// The root mean square of the rows' standard errors.
    standard_error: f64,
    /// The mean of their measured biases.
    bias: f64,
}

impl Setup {
    /// A problem whose `w` is `SOLUTION`, from dotted keys, and the keys of `[perimeter]`.
    fn new(equation: &str, keys: &str, perimeter: &str) -> Self {
        Self::solved_by(SOLUTION, equation, keys, perimeter)
    }

    fn solved_by(solution: &str, equation: &str, keys: &str, perimeter: &str) -> Self {
        let text = format!(
            "equation = '{equation}'\ndefine.w = '{solution}'\nknots.per_circle = 24\n{keys}\n\
             [perimeter]\nmethod = 'monte-carlo'\n{}",
            perimeter.replace(", ", "\n")
        );
        let problem = Problem::parse(&text).unwrap_or_else(|error| panic!("{error}"));
        let cover = cover(&problem).unwrap();
        let knots = place_knots(&problem, &cover).unwrap();
        Self { problem, cover, knots, solution: Pilot::new(solution), pilot: Pilot::new(solution) }
    }

    fn patches(&self, floating: bool) -> Vec<usize> {
        (0..self.cover.patches.len()).filter(|&patch| self.cover.patches[patch].is_floating() == floating).collect()
    }

    fn rows(&self, patch: usize, mut rows: Option<PatchRows>) -> Result<PatchRows, WalkError> {
        let (equation, settings) = (self.problem.linearised(None), &self.problem.settings().perimeter);
        let paths = settings.paths.unwrap_or(PerimeterSettings::USUAL_PATHS);
        let is_controlled = settings.pilot != roundel_problem::Pilot::Unused;
        let draw = Draw { paths, shortening: 1.0, seed: settings.seed, is_controlled };
        while rows.as_ref().is_none_or(|rows| rows.paths < paths) {
            rows =
                Some(add_paths(&equation, (&self.pilot, draw), (&self.cover, &self.knots, patch), rows.as_ref())?.rows);
        }
        Ok(rows.unwrap())
    }

    fn defects(&self, patches: &[usize]) -> Defects {
        let exact = |knot: usize| self.solution.jets(&[self.knots.point(knot)])[0].u;
        let (mut defects, mut standard_errors, mut bias) = (Vec::new(), Vec::new(), 0.0);
        for &patch in patches {
            let rows = self.rows(patch, None).unwrap();
            let u: Vec<f64> = self.knots.stencil(patch).map(exact).collect();
            for (k, &target) in self.knots.targets(patch).iter().enumerate() {
                let sum: f64 = rows.block.weights[k * u.len()..].iter().zip(&u).map(|(weight, u)| weight * u).sum();
                defects.push(sum + rows.rhs[k] - exact(target as usize));
            }
            bias += rows.bias.iter().map(|bias| bias.mean).sum::<f64>();
            standard_errors.extend(rows.standard_error);
        }
        let mean = defects.iter().sum::<f64>() / defects.len() as f64;
        let max = defects.iter().fold(0.0, |max, defect| defect.abs().max(max));
        Defects {
            mean,
            rms: rms(&defects),
            max,
            standard_error: rms(&standard_errors),
            bias: bias / defects.len() as f64,
        }
    }

    fn perimeter_defects(&self) -> Defects {
        self.defects(&self.patches(false))
    }
}

fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}
