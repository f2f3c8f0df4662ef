//! Integrals over small parts, and the ranks' shares of them.

use roundel_geometry::Point;
use roundel_skeleton::Communicator;

/// Where the gradient is strongly singular, two rules may agree by chance. Each is taken to miss this share of the piece.
const AT_TIP: f64 = 0.02;

/// An integral's value, and what is known of its error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Quadrature {
    /// The value. NaN if the integral diverges or the integrand is not finite.
    pub value: f64,
    /// An estimate of the error of the quadrature alone. It is large for an integrand that jumps inside the domain.
    pub error: f64,
    /// The integral of the integrand's magnitude, against which to judge `error`.
    pub magnitude: f64,
    /// What the field's corrections, with their margin, add to the value.
    pub(super) shift: f64,
    /// A bound on what the rest of the field's error does.
    pub(super) doubt: f64,
}

impl Quadrature {
    /// The estimated absolute error of the value, from the field and from the quadrature. NaN if the field has no
    /// corrections.
    pub fn total_error(&self) -> f64 {
        self.shift.abs() + self.doubt + self.error + 8.0 * f64::EPSILON * self.magnitude
    }
}

impl std::iter::Sum for Quadrature {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            value: a.value + b.value,
            error: a.error + b.error,
            magnitude: a.magnitude + b.magnitude,
            shift: a.shift + b.shift,
            doubt: a.doubt + b.doubt,
        })
    }
}

/// Points with weights, and with normals if they lie on the boundary.
#[derive(Clone, Default)]
pub(super) struct Rule {
    pub(super) points: Vec<Point>,
    pub(super) normals: Vec<Point>,
    pub(super) weights: Vec<f64>,
}

impl Rule {
    /// Keeps the points that are marked.
    pub(super) fn retain(&mut self, marks: &[bool]) {
        fn marked<T>(items: &mut Vec<T>, marks: &[bool]) {
            let mut marks = marks.iter();
            items.retain(|_| marks.next() == Some(&true));
            items.shrink_to_fit();
        }
        marked(&mut self.points, marks);
        marked(&mut self.normals, marks);
        marked(&mut self.weights, marks);
    }
}

/// The integral over a small part.
#[derive(Default)]
pub(super) struct Piece {
    pub(super) sum: Quadrature,
    /// This rank's points of a rough rule for it, if the integrator keeps those.
    pub(super) rule: Rule,
}

impl Piece {
    pub(super) fn divergent() -> Self {
        Self { sum: Quadrature { value: f64::NAN, ..Quadrature::default() }, rule: Rule::default() }
    }
}

/// What one rank's points add to a piece. Its error has a sign.
#[derive(Default)]
pub(super) struct Share {
    pub(super) piece: Piece,
    /// Whether this rank knows of such a singularity there.
    pub(super) is_at_tip: bool,
}

impl Share {
    /// Collective.
    pub(super) fn completed(self, ranks: &dyn Communicator) -> Piece {
        Self::all_completed(ranks, vec![self]).remove(0)
    }

    /// The same for many at once.
    pub(super) fn all_completed(ranks: &dyn Communicator, shares: Vec<Self>) -> Vec<Piece> {
        let numbers = |Self { piece: Piece { sum, .. }, is_at_tip }: &Self| {
            [sum.value, sum.error, sum.magnitude, sum.shift, sum.doubt, f64::from(*is_at_tip)]
        };
        let mut sums = Vec::from_iter(shares.iter().map(numbers));
        ranks.sum(sums.as_flattened_mut());
        let piece = |(share, [value, error, magnitude, shift, doubt, tips]): (Self, [f64; 6])| {
            let error = if tips > 0.0 { error.abs().max(AT_TIP * magnitude) } else { error.abs() };
            Piece { sum: Quadrature { value, error, magnitude, shift, doubt }, rule: share.piece.rule }
        };
        shares.into_iter().zip(sums).map(piece).collect()
    }
}
