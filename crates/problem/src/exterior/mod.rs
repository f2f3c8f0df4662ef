//! The far part of an unbounded domain.
//!
//! `settling` finds a circle outside which the equation is Laplace's or the screened one. There u is a known `growth`
//! plus a series that decays, so the outside of a larger circle can be one patch. Other circles cover what is left, and
//! the domain is cut off at a frame that none of them reaches.

mod growth;
mod settling;

use roundel_formula::Formula;
use roundel_geometry::vector::distance;
use roundel_geometry::{Arrangement, Circle, Point};
use roundel_input::{Place, Result};

pub use self::growth::Growth;
use self::settling::Far;

use crate::tape::Datum;

/// In radii of the circle around all shapes: the rim of the outer patch, what other circles cover, what is shown, and
/// where the domain is cut off.
const RIM: f64 = 1.4;
const COVERED: f64 = 1.2 * RIM;
const WINDOW: f64 = 2.0;
const FRAME: f64 = 4.0;

/// The surroundings of all shapes and sources.
pub struct Exterior {
    shapes: Circle,
    far: Far,
    /// What u grows like, and a radius beyond which that is harmonic.
    growth: Datum,
    clear: f64,
}

impl Exterior {
    /// `points` lie all round the shapes. `equation` holds outside the regions, and is stated at `place`.
    pub(crate) fn new(points: &[Point], equation: &Formula, place: &Place) -> Result<Self> {
        let (shapes, far) = settling::find(points, equation).map_err(|cause| {
            place.error(format!(
                "the equation does not settle far away: {cause}. Beyond some circle an unbounded domain needs a*lap(u) = 0 or \
                 a*lap(u) = c*u with known constants a and c > 0. Confine the other terms to one of [[regions]], or give the \
                 domain an outline."
            ))
        })?;
        Ok(Self { shapes, far, growth: Datum::new(Formula::number(0.0)), clear: FRAME * shapes.radius })
    }

    /// The same where u grows like this formula.
    pub(crate) fn growing(self, (formula, place): &(Formula, Place)) -> Result<Self> {
        let growth = Datum::new(formula.clone());
        let clear = growth::clear_radius(&growth, self.rim(), self.far).map_err(|cause| place.error(cause))?;
        Ok(Self { growth, clear, ..self })
    }

    fn circle(&self, radii: f64) -> Circle {
        Circle { radius: radii * self.shapes.radius, ..self.shapes }
    }

    /// The circle whose outside is one patch.
    pub fn rim(&self) -> Circle {
        self.circle(RIM)
    }

    /// The disc that the other patches must cover.
    pub fn covered(&self) -> Circle {
        self.circle(COVERED)
    }

    /// The disc that max |u| and the pictures cover.
    pub fn window(&self) -> Circle {
        self.circle(WINDOW)
    }

    /// Where the domain is cut off. No patch may reach it.
    pub fn frame(&self) -> Circle {
        self.circle(FRAME)
    }

    /// Whether a point lies outside the rim.
    pub fn holds(&self, point: Point) -> bool {
        distance(point, self.shapes.center) > self.rim().radius
    }

    /// The face that reaches infinity.
    pub fn face_in(&self, arrangement: &Arrangement) -> usize {
        arrangement.face_at(self.window().point(1.0))
    }

    /// The κ of `lap(u) = κ² u`, which is 0 for Laplace's equation.
    pub fn screening(&self) -> f64 {
        self.far.screening
    }

    pub(crate) fn formula(&self) -> &Formula {
        &self.growth.formula
    }

    /// The part of u that does not decay, or its derivative with respect to a `column`'s constant.
    pub(crate) fn growth(&self, constants: &[f64], column: Option<usize>) -> Growth {
        let far = if column.is_some() { Far { source: 0.0, ..self.far } } else { self.far };
        Growth::of(&|points| self.growth.evaluate(points, constants, column), self.rim(), self.clear, far)
    }

    /// Points of a circle on which all that decays has no mean.
    pub(crate) fn far_ring(&self) -> Vec<Point> {
        let screened = if self.screening() > 0.0 { 800.0 / self.screening() } else { 0.0 };
        growth::ring(Circle { radius: self.clear + screened, ..self.shapes })
    }
}
