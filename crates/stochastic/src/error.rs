//! Why a patch cannot be given rows by Monte Carlo.

use roundel_geometry::{Circle, Point};
use roundel_problem::CoefficientError;

const OTHER_METHOD: &str = "use perimeter.method = \"least-squares\"";

/// The problem, or the settings, are beyond the Feynman-Kac formula on some patch.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum WalkError {
    /// A coefficient is unusable.
    #[error(transparent)]
    Coefficient(#[from] CoefficientError),
    /// The coefficient c of (1) is positive.
    #[error(
        "Monte Carlo needs c <= 0, where c multiplies u in the (linearised) equation, signed so that u_xx has a \
         positive coefficient; but c = {value:.3e} > 0 at {}: {OTHER_METHOD}", at(.point)
    )]
    PositiveReaction {
        /// The value of c.
        value: f64,
        /// Where.
        point: Point,
    },
    /// A Robin condition has φ > 0 in (47).
    #[error(
        "Monte Carlo needs a Robin condition u_n + k*u = g to have k >= 0, but k = {value:.3e} at {}: check its \
         sign (the normal points out of the domain), or {OTHER_METHOD}", at(.point)
    )]
    RobinSign {
        /// The value of k.
        value: f64,
        /// Where.
        point: Point,
    },
    /// A condition differentiates along the wall, so there is no direction in which to reflect.
    #[error("the condition at {} has a derivative along the wall, which paths cannot follow: {OTHER_METHOD}", at(.point))]
    Tangential {
        /// Where.
        point: Point,
    },
    /// One step would cross much of the circle.
    #[error(
        "perimeter.timestep = {timestep:e} is too large for {}: use at most {largest:.1e}, or leave it out to have \
         one chosen for each circle", named(.circle)
    )]
    TimestepTooLarge {
        /// The time step given.
        timestep: f64,
        /// The largest that this circle takes.
        largest: f64,
        /// The circle.
        circle: Circle,
    },
    /// The paths would take too many steps.
    #[error(
        "with perimeter.timestep = {timestep:.1e} and perimeter.paths = {paths}, {} would take about {steps:.0e} \
         steps, which is hours of work: raise the timestep ({suggested:.1e} suits this circle), or draw fewer paths",
        named(.circle)
    )]
    TooManySteps {
        /// The time step in force.
        timestep: f64,
        /// The time step that would be chosen if none were given.
        suggested: f64,
        /// The paths for each knot.
        paths: u64,
        /// The expected steps of all paths.
        steps: f64,
        /// The circle.
        circle: Circle,
    },
    /// Paths do not end, or hardly ever.
    #[error(
        "a path in {} was still inside after {steps} steps, since reflecting walls or the drift keep it from any \
         place where it could stop: use smaller circles, or {OTHER_METHOD}", named(.circle)
    )]
    Trapped {
        /// The steps that it took.
        steps: u64,
        /// The circle.
        circle: Circle,
    },
    /// The numbers left the range of the tables.
    #[error("the paths in {} overflowed: rescale u to lie within 1e30, or {OTHER_METHOD}", named(.circle))]
    Overflow {
        /// The circle.
        circle: Circle,
    },
}

fn brief(value: f64) -> f64 {
    format!("{value:.6e}").parse().unwrap_or(value)
}

fn at(point: &Point) -> String {
    format!("({:?}, {:?})", brief(point[0]), brief(point[1]))
}

fn named(circle: &Circle) -> String {
    format!("the circle of radius {:.3e} at {}", circle.radius, at(&circle.center))
}
