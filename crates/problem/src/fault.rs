//! What can go wrong when coefficients are evaluated at a point.

use roundel_geometry::Point;

/// The equation or a condition is unusable at some point.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CoefficientError {
    /// A coefficient or datum is NaN or infinite.
    #[error("{what} is not finite at {}. {}", at(.point), remedy(*.about_iterate, FINITE))]
    NotFinite {
        /// Which term, such as "the coefficient of u_xx in the equation".
        what: String,
        /// Where.
        point: Point,
        /// Whether the term depends on Newton's iterate.
        about_iterate: bool,
    },
    /// The matrix of the second derivatives' coefficients is not definite, or changes sign.
    #[error("the equation is not elliptic at {}: {}. {}", at(.point), principal(.coefficients), remedy(*.about_iterate, ELLIPTIC))]
    NotElliptic {
        /// Where.
        point: Point,
        /// The coefficients of u_xx, u_xy and u_yy there, as written.
        coefficients: [f64; 3],
        /// Whether they depend on Newton's iterate.
        about_iterate: bool,
    },
    /// A condition involves neither u nor its normal derivative.
    #[error("{what} fixes neither u nor its normal derivative at {}. {}", at(.point), remedy(*.about_iterate, CONDITION))]
    EmptyCondition {
        /// Which condition.
        what: String,
        /// Where.
        point: Point,
        /// Whether the condition depends on Newton's iterate.
        about_iterate: bool,
    },
    /// The factor of u_t has the wrong sign.
    #[error(
        "the equation runs backward in time at {}, which is ill-posed: u_t and the second derivatives need the same \
         sign on opposite sides, as in u_t = lap(u). Check the signs.", at(.point)
    )]
    Backward {
        /// Where.
        point: Point,
        /// Whether the factor depends on u.
        about_iterate: bool,
    },
    /// A contact resistance is negative or not finite.
    #[error("the resistance is {value} at {place}. It cannot be negative or infinite: use 0 for perfect contact.")]
    Resistance {
        /// What it is.
        value: String,
        /// Where.
        place: String,
    },
}

const FINITE: &str = "Look for a division by zero, or a root or logarithm of a negative number, \
                      and guard it with if(CONDITION, A, B).";
const ELLIPTIC: &str = "a*u_xx + b*u_xy + c*u_yy is elliptic if b^2 < 4*a*c and a keeps one sign inside the domain.";
const CONDITION: &str = "Write it as a*u_n + b*u = g, where a and b never vanish together.";

impl CoefficientError {
    /// Whether the fault lies with Newton's iterate rather than with the problem file.
    pub fn is_about_iterate(&self) -> bool {
        match self {
            Self::NotFinite { about_iterate, .. }
            | Self::NotElliptic { about_iterate, .. }
            | Self::Backward { about_iterate, .. }
            | Self::EmptyCondition { about_iterate, .. } => *about_iterate,
            Self::Resistance { .. } => false,
        }
    }

    /// The same fault, once it is known that no iterate would avoid it.
    pub(crate) fn whatever_u(mut self) -> Self {
        if let Self::NotFinite { about_iterate, .. }
        | Self::NotElliptic { about_iterate, .. }
        | Self::EmptyCondition { about_iterate, .. } = &mut self
        {
            *about_iterate = false;
        }
        self
    }
}

fn remedy(about_iterate: bool, for_data: &'static str) -> &'static str {
    if about_iterate {
        "This depends on the iterate of Newton's method: try a `guess` nearer the solution, or weaker data."
    } else {
        for_data
    }
}

fn principal(&[xx, xy, yy]: &[f64; 3]) -> String {
    let reversed = if xy * xy < 4.0 * xx * yy { ", of the opposite sign to those elsewhere" } else { "" };
    format!("the coefficients of u_xx, u_xy and u_yy are {}, {} and {}{reversed}", brief(xx), brief(xy), brief(yy))
}

/// A point as messages show it.
pub(crate) fn at(point: &Point) -> String {
    format!("({}, {})", brief(point[0]), brief(point[1]))
}

/// A number to eight significant digits.
pub(crate) fn brief(value: f64) -> String {
    let rounded = format!("{value:.7e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}
