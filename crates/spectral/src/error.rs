//! Why a local problem cannot be solved.

use roundel_geometry::Circle;
use roundel_problem::CoefficientError;

/// A patch's own boundary value problem has no usable solution.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say what the fields are")]
pub enum LocalError {
    #[error(
        "the local problem on the circle of radius {:.4e} at ({:.6}, {:.6}) is not well posed: a positive coefficient \
         c of u, or a Robin condition that feeds u, makes it singular or brings it past its first resonance. \
         Use smaller circles (c*radius^2 must stay below 5.7 times the coefficient of lap(u)), or leave out \
         cover.circles and cover.spacing.",
        .circle.radius, .circle.center[0], .circle.center[1]
    )]
    IllPosed { circle: Circle },
    #[error(
        "the local problem on the circle of radius {:.4e} at ({:.6}, {:.6}) overflows or is singular. \
         Rescale the equation so that its coefficients are of moderate size.",
        .circle.radius, .circle.center[0], .circle.center[1]
    )]
    Singular { circle: Circle },
    #[error(transparent)]
    Coefficient(#[from] CoefficientError),
}
