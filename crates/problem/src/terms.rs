//! The numbers that a problem exchanges with the numerical crates.

use roundel_geometry::Point;

/// A function's value and derivatives at a point.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Jet {
    /// u
    pub u: f64,
    /// ∂u/∂x
    pub x: f64,
    /// ∂u/∂y
    pub y: f64,
    /// ∂²u/∂x²
    pub xx: f64,
    /// ∂²u/∂x∂y
    pub xy: f64,
    /// ∂²u/∂y²
    pub yy: f64,
}

impl Jet {
    /// This jet times `own`, plus another times `weight`.
    #[must_use]
    pub fn blend(&self, own: f64, other: &Jet, weight: f64) -> Jet {
        Jet {
            u: own * self.u + weight * other.u,
            x: own * self.x + weight * other.x,
            y: own * self.y + weight * other.y,
            xx: own * self.xx + weight * other.xx,
            xy: own * self.xy + weight * other.xy,
            yy: own * self.yy + weight * other.yy,
        }
    }
}

/// An approximate solution, about which a nonlinear problem is linearised.
pub trait Iterate: Sync {
    /// One jet for each point. Points lie in the domain or on its boundary.
    fn jets(&self, points: &[Point]) -> Vec<Jet>;

    /// The same for points of one face. On an interface they are the limits from that side.
    fn jets_within(&self, _face: usize, points: &[Point]) -> Vec<Jet> {
        self.jets(points)
    }

    /// The values alone, which may cost less.
    fn values_within(&self, face: usize, points: &[Point]) -> Vec<f64> {
        self.jets_within(face, points).iter().map(|jet| jet.u).collect()
    }

    /// The unknown constants that go with it, and then its time if it has one. If there are none, they have their first guesses.
    fn constants(&self) -> &[f64] {
        &[]
    }
}

/// The coefficients of `xx u_xx + xy u_xy + yy u_yy + x u_x + y u_y + u u + source = 0` at a point.
///
/// They are scaled as the user wrote them, but signed so that `xx > 0`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Operator {
    /// Multiplies u_xx.
    pub xx: f64,
    /// Multiplies u_xy.
    pub xy: f64,
    /// Multiplies u_yy.
    pub yy: f64,
    /// Multiplies u_x.
    pub x: f64,
    /// Multiplies u_y.
    pub y: f64,
    /// Multiplies u.
    pub u: f64,
}

impl Operator {
    /// Whether it is a multiple of the Laplacian.
    pub fn is_laplacian(&self) -> bool {
        self.xx == self.yy && [self.xy, self.x, self.y, self.u] == [0.0; 4]
    }

    /// The operator applied to a function at one point.
    pub fn applied(&self, jet: &Jet) -> f64 {
        self.xx * jet.xx + self.xy * jet.xy + self.yy * jet.yy + self.x * jet.x + self.y * jet.y + self.u * jet.u
    }

    /// It times a factor.
    #[must_use]
    pub fn scaled(&self, factor: f64) -> Self {
        let [xx, xy, yy, x, y, u] = [self.xx, self.xy, self.yy, self.x, self.y, self.u].map(|term| term * factor);
        Self { xx, xy, yy, x, y, u }
    }

    /// The gradients of two coordinates in which its second derivatives are the Laplacian.
    pub fn isotropic_axes(&self) -> [Point; 2] {
        let (first, shear) = (self.xx.sqrt(), 0.5 * self.xy / self.xx);
        let second = (self.yy - shear * shear * self.xx).sqrt();
        [[1.0 / first, 0.0], [-shear / second, 1.0 / second]]
    }

    /// Whether its second derivatives are a multiple of another's.
    pub fn has_anisotropy_of(&self, other: &Self) -> bool {
        (self.xy / self.xx - other.xy / other.xx).abs() + (self.yy / self.xx - other.yy / other.xx).abs()
            < 1e-12 * self.yy / self.xx
    }

    /// Whether it has second derivatives alone.
    pub fn is_pure_diffusion(&self) -> bool {
        self.x == 0.0 && self.y == 0.0 && self.u == 0.0
    }

    /// The λ with which its solutions decay like exp(-λs) from a wall with this outward normal. Not positive if none do.
    pub fn decay_rate(&self, [nx, ny]: Point) -> f64 {
        let (a, b) = (self.xx * nx * nx + self.xy * nx * ny + self.yy * ny * ny, self.x * nx + self.y * ny);
        ((b * b - 4.0 * a * self.u).max(0.0).sqrt() - b) / (2.0 * a)
    }

    /// The residual that a unit bump of this width makes, roughly.
    pub fn stiffness(&self, width: f64) -> f64 {
        0.5 * (self.xx + self.yy) / (width * width) + self.x.hypot(self.y) / width + self.u.abs()
    }
}

/// The condition `x u_x + y u_y + u u + source = 0` at a point of the wall, scaled and signed as the user wrote it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WallRow {
    /// Multiplies u_x; zero for a Dirichlet condition.
    pub x: f64,
    /// Multiplies u_y; zero for a Dirichlet condition.
    pub y: f64,
    /// Multiplies u.
    pub u: f64,
    /// The term without u.
    pub source: f64,
}

impl WallRow {
    /// Its terms in u.
    pub fn operator(&self) -> Operator {
        self.operator_beside([0.0; 2])
    }

    /// What stands for them, to first order, at a point from which a short step leads to the wall.
    pub fn operator_beside(&self, [dx, dy]: Point) -> Operator {
        let Self { x, y, u, .. } = *self;
        Operator { u, x: x + u * dx, y: y + u * dy, xx: x * dx, xy: x * dy + y * dx, yy: y * dy }
    }
}

/// How u on one side of a seam follows from u on the other: it is `sign` times that, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passage {
    /// 1 or -1.
    pub sign: f64,
    /// The jump.
    pub offset: f64,
}

impl Passage {
    /// That across an interface, or across nothing.
    pub const PLAIN: Self = Self { sign: 1.0, offset: 0.0 };

    /// u on this side.
    pub fn of(self, u: f64) -> f64 {
        self.sign * u + self.offset
    }

    /// This passage, and then another.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        Self { sign: self.sign * next.sign, offset: next.of(self.offset) }
    }
}
