//! Arithmetic on several points at once. The compiler turns each operation into one vector instruction.

use std::ops::{Add, AddAssign, Mul, Neg, Sub};

pub(super) const WIDTH: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [f64; WIDTH]);

impl Lanes {
    pub(super) const ZERO: Lanes = Lanes([0.0; WIDTH]);
    pub(super) const ONE: Lanes = Lanes([1.0; WIDTH]);

    #[inline(always)]
    pub(super) fn from_fn(mut lane: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for i in 0..WIDTH {
            lanes.0[i] = lane(i);
        }
        lanes
    }

    /// `self * factor + term`, in one instruction.
    #[inline(always)]
    pub(super) fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |i| self.0[i].mul_add(factor.0[i], term.0[i]),
        )
    }
}

/// One value in every lane.
#[inline(always)]
pub(super) fn all(value: f64) -> Lanes {
    Lanes([value; WIDTH])
}

macro_rules! lanewise {
    ($trait:ident, $method:ident, $operator:tt) => {
        impl $trait for Lanes {
            type Output = Lanes;

            #[inline(always)]
            fn $method(mut self, other: Lanes) -> Lanes {
                for i in 0..WIDTH {
                    self.0[i] $operator other.0[i];
                }
                self
            }
        }

        impl $trait<f64> for Lanes {
            type Output = Lanes;

            #[inline(always)]
            fn $method(self, other: f64) -> Lanes {
                self.$method(all(other))
            }
        }
    };
}

lanewise!(Add, add, +=);
lanewise!(Sub, sub, -=);
lanewise!(Mul, mul, *=);

impl Neg for Lanes {
    type Output = Lanes;

    #[inline(always)]
    fn neg(self) -> Lanes {
        self * -1.0
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Lanes) {
        *self = *self + other;
    }
}

/// A function and its derivatives, in the order u, x, y, xx, xy, yy.
pub(super) type LaneJet = [Lanes; 6];

#[derive(Clone, Copy, Debug)]
pub(super) struct ComplexLanes {
    pub(super) re: Lanes,
    pub(super) im: Lanes,
}

impl ComplexLanes {
    pub(super) const ZERO: Self = Self { re: Lanes::ZERO, im: Lanes::ZERO };
    pub(super) const ONE: Self = Self { re: Lanes::ONE, im: Lanes::ZERO };

    #[inline(always)]
    pub(super) fn conjugate(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    #[inline(always)]
    pub(super) fn times_i(self) -> Self {
        Self { re: -self.im, im: self.re }
    }
}

impl Add for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { re: self.re * other.re - self.im * other.im, im: self.re * other.im + self.im * other.re }
    }
}

impl Mul<f64> for ComplexLanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}

/// An operator, with its coefficients in the order of a jet, applied to a function.
#[inline(always)]
pub(super) fn applied(o: &LaneJet, jet: &LaneJet) -> Lanes {
    (o[0] * jet[0] + o[1] * jet[1]) + (o[2] * jet[2] + o[3] * jet[3]) + (o[4] * jet[4] + o[5] * jet[5])
}
