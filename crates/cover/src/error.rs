//! Why a cover or its knots cannot be made.

use roundel_geometry::Point;
use roundel_problem::CoefficientError;

/// The settings or the domain admit no valid cover.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say what the fields are")]
pub enum CoverError {
    #[error(
        "the cover has gaps: with cover.overlap = {overlap} no circle has ({:.6}, {:.6}) inside it. \
         Set cover.overlap above 1; 1.2 works well.",
        .point[0], .point[1]
    )]
    Gap { point: Point, overlap: f64 },
    #[error(
        "every circle tried grazes the boundary near ({}, {}). Look there for a spike or a near-touching of the \
         outline at the scale of rounding errors, and remove it.",
        .point[0], .point[1]
    )]
    Grazing { point: Point },
    #[error(
        "the outline's corners and curves alone need more than cover.max_circles = {limit} circles. \
         Raise that limit, loosen the tolerance, or simplify the outline."
    )]
    TooManyCircles { limit: usize },
    #[error(
        "interfaces or periodic pieces cut the circle at ({:.6}, {:.6}) into too many parts. Use more circles, or leave out \
         cover.circles and cover.spacing so that the cover adapts.", .point[0], .point[1]
    )]
    TooManyFacets { point: Point },
    #[error(
        "the circles are too large for an unbounded domain. Lower cover.overlap, use more circles, or leave out cover.circles and cover.spacing."
    )]
    ReachesFrame,
    #[error("the cover has about {count} knots, and at most {} are possible. Use fewer circles or knots.", u32::MAX)]
    TooManyKnots { count: usize },
    #[error(transparent)]
    Coefficient(#[from] CoefficientError),
}
