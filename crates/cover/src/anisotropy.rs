//! How the operator sees distances. In the frame where it is the Laplacian, a circle is an ellipse.

use roundel_geometry::Point;
use roundel_problem::{Operator, Problem};

/// Ellipses are taken to be no more slender than this, which bounds what they cost.
const MOST_SLENDER: f64 = 4.0;

/// The principal part at a point, scaled so that its smaller eigenvalue is one.
#[derive(Clone, Copy)]
pub(crate) struct Anisotropy {
    xx: f64,
    xy: f64,
    yy: f64,
}

impl Anisotropy {
    pub(crate) const NONE: Self = Self { xx: 1.0, xy: 0.0, yy: 1.0 };

    /// For a nonlinear equation, that of `guess`. There is none where the operator cannot be had.
    pub(crate) fn at(problem: &Problem, point: Point) -> Self {
        let Ok((operators, _)) = problem.linearised(None).interior(&[point]) else { return Self::NONE };
        let Operator { xx, xy, yy, .. } = operators[0];
        let least = 0.5 * (xx + yy - (xx - yy).hypot(xy));
        if least > 0.0 { Self { xx: xx / least, xy: 0.5 * xy / least, yy: yy / least } } else { Self::NONE }
    }

    /// The long axis of a circle's ellipse over the short one.
    pub(crate) fn slenderness(self) -> f64 {
        (self.xx + self.yy - 1.0).sqrt().min(MOST_SLENDER)
    }

    /// The length of a vector, in units that keep the long axis.
    pub(crate) fn length(self, [x, y]: Point) -> f64 {
        let square = (self.yy * x * x - 2.0 * self.xy * x * y + self.xx * y * y) / (self.xx + self.yy - 1.0);
        square.max((x * x + y * y) / MOST_SLENDER.powi(2)).sqrt()
    }
}
