//! The quantities that a formula may depend on.

/// A quantity that a formula may depend on. `u_n` is not one: it stands for `nx*u_x + ny*u_y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Variable {
    /// `x`
    X,
    /// `y`
    Y,
    /// `s`, the parameter of a curve.
    S,
    /// `u`, the unknown.
    U,
    /// `u_x`
    Ux,
    /// `u_y`
    Uy,
    /// `u_xx`
    Uxx,
    /// `u_xy`
    Uxy,
    /// `u_yy`
    Uyy,
    /// `nx`, the first component of the outward normal.
    Nx,
    /// `ny`, the second component of the outward normal.
    Ny,
    /// Any of the [`Unknown`](crate::Unknown) constants.
    Unknown,
    /// Any point source, `delta(x - a, y - b)`.
    Delta,
    /// The time. It follows the unknown constants among the values that a [`Program`](crate::Program) is given.
    T,
    /// `u_t`
    Ut,
    /// The eigenvalue.
    Eigenvalue,
}

impl Variable {
    /// Those that take a value at each point.
    pub const ALL: [Self; 11] =
        [Self::X, Self::Y, Self::S, Self::U, Self::Ux, Self::Uy, Self::Uxx, Self::Uxy, Self::Uyy, Self::Nx, Self::Ny];

    /// How it is written in a formula.
    pub fn name(self) -> &'static str {
        let plain = ["x", "y", "s", "u", "u_x", "u_y", "u_xx", "u_xy", "u_yy", "nx", "ny"];
        let others = ["an unknown of [solve_for]", "delta", "t", "u_t", "the eigenvalue"];
        plain.get(self as usize).unwrap_or_else(|| &others[self as usize - plain.len()])
    }

    /// The value that it has unless another is given. Time has only just begun, so that 1/t is finite.
    pub(crate) fn default(self) -> Option<f64> {
        match self {
            Self::T => Some(1e-100),
            Self::Ut | Self::Eigenvalue => Some(0.0),
            _ => None,
        }
    }

    /// The same, where the time is the last of some `constants`, if there are any.
    pub(crate) fn given(self, constants: &[f64]) -> Option<f64> {
        constants.last().copied().filter(|_| self == Self::T).or(self.default())
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        let name = if name == "u_yx" { "u_xy" } else { name };
        Self::ALL.into_iter().find(|variable| variable.name() == name)
    }

    /// Its member in a set of variables.
    pub(crate) const fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// A constant that is solved for. Wherever no other value is given, it has its first guess.
#[derive(Clone, Debug, PartialEq)]
pub struct Unknown {
    /// What formulas call it. It takes the place of a definition of this name.
    pub name: String,
    /// Its place among the values that a [`Program`](crate::Program) is given.
    pub index: usize,
    /// Its first guess.
    pub guess: f64,
}
