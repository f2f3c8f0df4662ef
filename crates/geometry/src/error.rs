//! What can be wrong with a domain.

use std::fmt;

use crate::Point;

/// Why outlines do not make a domain. It displays as a full message with the place and the remedy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{} {fault}", name(*hole))]
pub struct GeometryError {
    /// The hole at fault, from 0; `None` for the outer outline.
    pub hole: Option<usize>,
    /// What is wrong with it.
    pub fault: Fault,
}

/// What is wrong with one outline.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum Fault {
    #[error("has a coordinate that is not finite, or is beyond 1e60: ({:?}, {:?})", point[0], point[1])]
    NotFinite { point: Point },
    #[error("has radius {radius}; a radius must be positive and finite")]
    Radius { radius: f64 },
    #[error("encloses no area; it needs at least three distinct vertices that are not on one line")]
    NoArea,
    #[error(
        "is too small to resolve where it lies: {size:.1e} across, at {}; move the origin nearer or change the units",
        Position(*point)
    )]
    TooSmall { size: f64, point: Point },
    #[error(
        "has no circular arc from {} through {} to {}; the three points must be distinct, and `through` must be off \
         the line of the other two (for a whole circle use `disc`)",
        Position(*from), Position(*through), Position(*to)
    )]
    NoArc { from: Point, through: Point, to: Point },
    #[error("is a curve whose range of s, [{}, {}], is empty or not finite", range[0], range[1])]
    CurveRange { range: [f64; 2] },
    #[error("is a curve that is not finite at s = {}; check its formulas there", Short(*s))]
    CurveNotFinite { s: f64 },
    #[error(
        "is a curve that is not closed: it starts at {} and ends at {}, {gap:.1e} away; give the range of s for \
         exactly one turn, such as [0, \"2*pi\"]",
        Position(*start), Position(*end)
    )]
    CurveNotClosed { start: Point, end: Point, gap: f64 },
    #[error(
        "is a curve that is not smooth near s = {}, at {}: it jumps, has an infinite derivative or varies too fast; \
         choose another parameter (the polar form often serves), or use `outline` or `polygon`",
        Short(*s), Position(*point)
    )]
    CurveNotSmooth { s: f64, point: Point },
    #[error("crosses or touches itself at {}; it must go once around the shape, in order", Position(*point))]
    Crosses { point: Point },
    #[error("crosses or touches {} at {}", name(*other), Position(*point))]
    Meets { other: Option<usize>, point: Point },
    #[error("lies outside the outline, at {}; a hole must lie strictly inside it", Position(*point))]
    Outside { point: Point },
    #[error("lies inside {}, at {}", name(Some(*other)), Position(*point))]
    Nested { other: usize, point: Point },
}

impl Fault {
    /// Where outlines cross or touch, if that is the fault.
    pub fn contact(&self) -> Option<Point> {
        if let Self::Crosses { point } | Self::Meets { point, .. } = self { Some(*point) } else { None }
    }
}

/// Why curves do not cut a domain into faces.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum Tangle {
    #[error("cross at more points than the limit of {limit}")]
    TooMany { limit: usize },
    #[error(
        "come so near to one another or to the boundary at {} that it is unclear whether they meet; make them \
         coincide there, or part them by more than 1e-8 diameters",
        Position(*point)
    )]
    Unclear { point: Point },
}

impl Tangle {
    /// Where it is unclear whether curves meet, if that is the fault.
    pub fn contact(&self) -> Option<Point> {
        if let Self::Unclear { point } = self { Some(*point) } else { None }
    }
}

fn name(hole: Option<usize>) -> String {
    hole.map_or("the outline".into(), |hole| format!("hole {}", hole + 1))
}

/// A number to nine digits, without trailing zeros.
struct Short(f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let rounded: f64 = format!("{:.8e}", self.0).parse().unwrap_or(self.0) + 0.0;
        if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
            write!(f, "{rounded}")
        } else {
            write!(f, "{rounded:e}")
        }
    }
}

/// A point as messages show it.
pub struct Position(pub Point);

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let largest = self.0[0].abs().max(self.0[1].abs());
        let [x, y] = self.0.map(|v| Short(if v.abs() < 1e-13 * largest { 0.0 } else { v }));
        write!(f, "({x}, {y})")
    }
}
