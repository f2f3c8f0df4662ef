//! The functions in which local solutions are expanded, evaluated several points at a time.

mod chebyshev;
mod frame;
mod lanes;
mod powers;
pub(crate) mod zernike;

use std::ops::Range;

use roundel_geometry::Point;
use roundel_linalg::Matrix;
use roundel_problem::{Jet, Operator};
use roundel_simd::vectorized;

pub use frame::Frame;
use lanes::{LaneJet, Lanes, WIDTH};
pub use powers::{Part, Power};

/// A set of functions of two local coordinates.
#[derive(Clone, Debug, PartialEq)]
pub enum Functions {
    /// Polynomials of this total degree on the unit disc: the harmonic ones, then those that vanish on the rim.
    Zernike(usize),
    /// Chebyshev polynomials of this total degree on [-1, 1]².
    Chebyshev(usize),
    /// Singular functions about the origin.
    Powers(Vec<Power>),
}

/// Functions, and the frame in which they are taken.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    /// The local coordinates.
    pub frame: Frame,
    /// The functions of them.
    pub functions: Functions,
}

impl Family {
    /// How many functions there are.
    pub fn count(&self) -> usize {
        match &self.functions {
            Functions::Zernike(degree) | Functions::Chebyshev(degree) => (degree + 1) * (degree + 2) / 2,
            Functions::Powers(powers) => powers::count(powers),
        }
    }

    #[inline(always)]
    fn local(&self, points: &[Point]) -> [Lanes; 2] {
        let (mut x, mut y) = (Lanes::ZERO, Lanes::ZERO);
        for i in 0..WIDTH {
            [x.0[i], y.0[i]] = self.frame.local(points[i.min(points.len() - 1)]);
        }
        [x, y]
    }

    /// Gives the visitor each function's place and local derivatives at up to [`WIDTH`] points. Once this is inlined,
    /// derivatives that the visitor ignores are not computed.
    #[inline(always)]
    fn visit(&self, points: &[Point], visitor: impl FnMut(usize, LaneJet)) {
        let [x, y] = self.local(points);
        match &self.functions {
            Functions::Zernike(degree) => zernike::visit(*degree, x, y, visitor),
            Functions::Chebyshev(degree) => chebyshev::visit(*degree, x, y, visitor),
            Functions::Powers(powers) => powers::visit(powers, x, y, visitor),
        }
    }
}

/// The functions' values: one row for each point, one column for each function.
pub(crate) fn values(families: &[Family], points: &[Point]) -> Matrix {
    tabulate(
        families,
        points.len(),
        #[inline(always)]
        |family, rows, mut table| {
            family.visit(
                &points[rows],
                #[inline(always)]
                |column, jet| table.set(column, jet[0]),
            );
        },
    )
}

/// Each point's own operator applied to the functions: one row for each point, one column for each function.
pub(crate) fn apply(families: &[Family], points: &[Point], operators: &[Operator]) -> Matrix {
    tabulate(
        families,
        points.len(),
        #[inline(always)]
        |family, rows, mut table| {
            let mut global = [Lanes::ZERO; 6];
            for (i, o) in operators[rows.clone()].iter().enumerate() {
                for (lanes, coefficient) in global.iter_mut().zip([o.u, o.x, o.y, o.xx, o.xy, o.yy]) {
                    lanes.0[i] = coefficient;
                }
            }
            let operator = family.frame.local_operator(global);
            match family.functions {
                Functions::Zernike(degree) => zernike::visit_applied(
                    degree,
                    family.local(&points[rows]),
                    operator,
                    #[inline(always)]
                    |column, value| table.set(column, value),
                ),
                _ => family.visit(
                    &points[rows],
                    #[inline(always)]
                    |column, jet| table.set(column, lanes::applied(&operator, &jet)),
                ),
            }
        },
    )
}

/// [`WIDTH`] rows of one family's columns of a matrix.
struct Strip<'a> {
    entries: &'a mut [f64],
    stride: usize,
}

impl Strip<'_> {
    #[inline(always)]
    fn set(&mut self, column: usize, lanes: Lanes) {
        self.entries[column * self.stride..][..WIDTH].copy_from_slice(&lanes.0);
    }
}

/// Strips are always whole, the last overlapping the one before: a branch for part of one would spoil the vector code.
#[inline(always)]
fn tabulate(families: &[Family], rows: usize, fill: impl Fn(&Family, Range<usize>, Strip)) -> Matrix {
    let (stride, columns) = (rows.max(WIDTH), families.iter().map(Family::count).sum());
    let mut entries = vec![0.0; stride * columns];
    vectorized(
        #[inline(always)]
        || {
            let mut first_column = 0;
            for family in families {
                for first in (0..rows).step_by(WIDTH).map(|first| first.min(stride - WIDTH)) {
                    let entries = &mut entries[first_column * stride + first..];
                    fill(family, first..rows.min(first + WIDTH), Strip { entries, stride });
                }
                first_column += family.count();
            }
        },
    );
    let padded = Matrix::from_columns(stride, columns, entries);
    if rows == stride { padded } else { Matrix::from_view(padded.view().subrows(0, rows)) }
}

/// The solution on one patch, as a sum of functions.
#[derive(Clone, Debug, PartialEq)]
pub struct Expansion {
    /// Polynomials, then any singular functions.
    pub families: Vec<Family>,
    /// One for each function, family by family.
    pub coefficients: Vec<f64>,
}

impl Expansion {
    /// The sum at each point.
    pub fn values(&self, points: &[Point]) -> Vec<f64> {
        self.sums::<1>(points).iter().flat_map(|jet| jet[0].0).take(points.len()).collect()
    }

    /// The sum and its derivatives at each point.
    pub fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let lane = |[u, x, y, xx, xy, yy]: &LaneJet, i: usize| Jet {
            u: u.0[i],
            x: x.0[i],
            y: y.0[i],
            xx: xx.0[i],
            xy: xy.0[i],
            yy: yy.0[i],
        };
        let sums = self.sums::<6>(points);
        (0..points.len()).map(|i| lane(&sums[i / WIDTH], i % WIDTH)).collect()
    }

    /// The first `PARTS` entries of the jet, for each group of points.
    fn sums<const PARTS: usize>(&self, points: &[Point]) -> Vec<LaneJet> {
        let mut sums = vec![[Lanes::ZERO; 6]; points.len().div_ceil(WIDTH)];
        vectorized(
            #[inline(always)]
            || {
                let mut coefficients = &self.coefficients[..];
                for family in &self.families {
                    for (sum, points) in sums.iter_mut().zip(points.chunks(WIDTH)) {
                        let mut local = [Lanes::ZERO; 6];
                        family.visit(
                            points,
                            #[inline(always)]
                            |k, jet| {
                                for part in 0..PARTS {
                                    local[part] += jet[part] * coefficients[k];
                                }
                            },
                        );
                        let global = family.frame.global_jet(local);
                        for part in 0..PARTS {
                            sum[part] += global[part];
                        }
                    }
                    coefficients = &coefficients[family.count()..];
                }
            },
        );
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_agree_with_finite_differences() {
        let power = |exponent, conjugates, logarithms, detuning| Power {
            exponent,
            conjugates,
            logarithms,
            detuning,
            part: Part::Both,
        };
        let powers =
            vec![power(0.6, 0.0, 0, 0.0), power(-0.5, 2.0, 1, 0.0), power(1.0, 0.7, 1, 0.03), power(2.0, 3.0, 2, -0.1)];
        let frame = Frame { origin: [0.1, -0.2], axes: [[0.9, 0.3], [-0.2, 1.1]] };
        for functions in [Functions::Zernike(7), Functions::Chebyshev(7), Functions::Powers(powers)] {
            let family = Family { frame, functions };
            let coefficients = (0..family.count()).map(|k| (k as f64 + 1.0).sin()).collect();
            let expansion = Expansion { families: vec![family], coefficients };
            let ([x, y], h) = ([0.4, 0.25], 1e-5);
            let [at, east, west, north, south] =
                expansion.jets(&[[x, y], [x + h, y], [x - h, y], [x, y + h], [x, y - h]])[..].try_into().unwrap();
            let pairs = [
                (at.x, east.u - west.u),
                (at.y, north.u - south.u),
                (at.xx, east.x - west.x),
                (at.xy, north.x - south.x),
                (at.yy, north.y - south.y),
            ];
            for (derivative, difference) in pairs {
                assert!((derivative - difference / (2.0 * h)).abs() < 1e-6 * (1.0 + derivative.abs()));
            }

            let operator = Operator { xx: 1.0, xy: 2.0, yy: 3.0, x: 4.0, y: 5.0, u: 6.0 };
            let row = apply(&expansion.families, &[[x, y]], &[operator]);
            let applied: f64 = row.entries().iter().zip(&expansion.coefficients).map(|(a, c)| a * c).sum();
            let expected = at.xx + 2.0 * at.xy + 3.0 * at.yy + 4.0 * at.x + 5.0 * at.y + 6.0 * at.u;
            assert!((applied - expected).abs() < 1e-10);
        }
    }
}
