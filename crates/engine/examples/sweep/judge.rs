//! Holding one solve against its exact solution.

use std::time::Instant;

use roundel_engine::{Error, Problem, Solution, solve};
use roundel_geometry::{Domain, Point, vector::distance};

use crate::problems::{Trial, trial};

/// How one random problem went. Each ratio is an estimate over the true error, so below 1 it is an underestimate.
pub(crate) struct Outcome {
    pub(crate) seed: u64,
    pub(crate) trial: Trial,
    pub(crate) seconds: f64,
    pub(crate) converged: bool,
    /// The true error over the one allowed.
    pub(crate) excess: f64,
    pub(crate) ratio: f64,
    /// The same for the error at 20,000 points inside alone, which is what `field_error` measures.
    pub(crate) inner_ratio: f64,
    pub(crate) gradient_ratios: Vec<f64>,
    pub(crate) integral_ratios: Vec<f64>,
}

impl Outcome {
    /// A line of a list, for an underestimate or a missed tolerance.
    pub(crate) fn complaint(&self) -> Option<String> {
        let Self { seed, trial: Trial { family, near_resonance, .. }, ratio, excess, converged, .. } = self;
        let place = if *near_resonance { ", near a resonance" } else { "" };
        let verdict = if *converged { "converged" } else { "not converged" };
        let line = format!(
            "- Seed {seed} ({family}{place}): {verdict}, ratio {ratio:.2}, error {excess:.2} of the tolerance.\n"
        );
        (*ratio < 1.0 || !converged).then_some(line)
    }
}

/// The integrals of u, and those of the exact solution w. The flux about a jump has no integral.
const INTEGRALS: [(&str, &str); 3] = [("@", ""), ("@^2", ", along = 'all'"), ("x*dn(@)", ", along = 'all'")];

pub(crate) fn judge(seed: u64) -> Outcome {
    let trial = trial(seed);
    let integrals = &INTEGRALS[..if trial.family == "jump" { 2 } else { 3 }];
    let mut text = trial.text.clone();
    for (k, (of, along)) in integrals.iter().enumerate() {
        let of = of.replace('x', "(2 + sin(X))");
        for name in ["u", "w"] {
            text += &format!("\nreport.integrals.{name}{k} = {{ of = '{}'{along} }}", of.replace('@', name));
        }
    }
    let parse = |text: &str| Problem::parse(text).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let (problem, started) = (parse(&text), Instant::now());
    let (u, converged) = match solve(&problem) {
        Ok(solution) => (solution, true),
        Err(Error::NotConverged { best: Some(best), .. }) => (*best, false),
        Err(error) => panic!("seed {seed}: {error}"),
    };
    let seconds = started.elapsed().as_secs_f64();

    let by_faces = problem.arrangement().faces().iter().flat_map(|face| wall_points(&face.domain)).collect();
    let [inside, on_walls] = [problem.domain().spread(20_000), by_faces].map(|points| bound(&problem, points));
    let exact = |points: &[Point]| problem.report().exact.as_ref().expect("a trial has one").evaluate(points, &[]);
    let error = |points: &[Point]| {
        let errors = points.iter().zip(exact(points)).map(|(&point, w)| u.at(point).map_or(0.0, |u| (u - w).abs()));
        errors.fold(0.0, f64::max)
    };
    let (inner, estimate) = (error(&inside), u.error_estimate());
    let largest = inner.max(error(&on_walls));

    let probes: Vec<Point> =
        [&inside, &on_walls].iter().flat_map(|all| all.iter().step_by(all.len() / 10)).copied().collect();
    let derivative =
        |name: &str| parse(&trial.text.replace("report.exact = 'w'", &format!("report.exact = '{name}(w)'")));
    let [along_x, along_y] =
        ["dx", "dy"].map(|name| derivative(name).report().exact.as_ref().unwrap().evaluate(&probes, &[]));
    let gradient = |(k, &point): (usize, &Point)| {
        let found = u.gradient(point)?;
        Some(found.error / distance(found.value, [along_x[k], along_y[k]]))
    };
    Outcome {
        seed,
        seconds,
        converged,
        excess: largest / (problem.settings().tolerance * u.max_abs()),
        ratio: estimate / largest,
        inner_ratio: estimate / inner,
        gradient_ratios: probes.iter().enumerate().filter_map(gradient).collect(),
        integral_ratios: (0..integrals.len()).filter_map(|k| integral_ratio(&u, k)).collect(),
        trial,
    }
}

/// `None` if the quadrature of the exact solution is too rough to tell.
fn integral_ratio(u: &Solution, k: usize) -> Option<f64> {
    let (found, exact) = (u.integral(&format!("u{k}"))?, u.integral(&format!("w{k}"))?);
    Some(found.error / (found.value - exact.value).abs()).filter(|_| exact.error < found.error)
}

/// Points a few rounding errors inside the walls, closer together towards the ends of each edge.
fn wall_points(domain: &Domain) -> Vec<Point> {
    let even = (0..300).map(|k| (f64::from(k) + 0.5) / 300.0);
    let graded = (0..40).map(|k| 1e-4 * 1.2_f64.powi(k)).flat_map(|t| [t, 1.0 - t]);
    let inside = |edge: &roundel_geometry::Edge, t| {
        [0, 1].map(|k| edge.point(t)[k] - 4.0 * domain.tolerance() * edge.normal(t)[k])
    };
    domain.edges().iter().flat_map(|edge| even.clone().chain(graded.clone()).map(|t| inside(edge, t))).collect()
}

/// The points at which the tolerance holds.
fn bound(problem: &Problem, mut points: Vec<Point>) -> Vec<Point> {
    let domain = problem.domain();
    let singular = || problem.arrangement().junctions().iter().enumerate().filter(|&(k, _)| problem.is_singular(k));
    points.retain(|&point| singular().all(|(_, junction)| distance(junction.point, point) > 1e-4 * domain.diameter()));
    points
}
