//! Sets of functions, and tables of them at many points.

use std::ops::Range;

use roundel_geometry::Point;
use roundel_linalg::Matrix;
use roundel_problem::{Operator, Term};
use roundel_simd::vectorized;

use super::lanes::{self, LaneJet, Lanes, WIDTH};
use super::{Frame, Power, chebyshev, harmonic, powers, screened, source, zernike};

/// A set of functions of two local coordinates.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Functions {
    /// Polynomials of this total degree on the unit disc: the harmonic ones, then those that vanish on the rim.
    Zernike(usize),
    /// Chebyshev polynomials of this total degree on [-1, 1]².
    Chebyshev(usize),
    /// Singular functions about the origin.
    Powers(Vec<Power>),
    /// Chebyshev polynomials of this degree in x, along a wall, times exp(-y). Several such families make a layer.
    Decaying(usize),
    /// x² + y², then the harmonic polynomials of this degree.
    Harmonic(usize),
    /// The logarithm of the distance from the origin, then the poles there up to this order.
    Poles(usize),
    /// Solutions of `lap(u) = κ² u` outside the unit circle, up to this order and for this κ.
    Screened(usize, f64),
    /// One function: the singular part of a point source at the origin.
    Source(Vec<Term>),
}

/// Functions, and the frame in which they are taken.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Family {
    /// The local coordinates.
    pub frame: Frame,
    /// The functions of them.
    pub functions: Functions,
    /// The facet of their patch on which they hold.
    pub facet: usize,
}

impl Family {
    /// How many functions there are.
    pub fn count(&self) -> usize {
        match &self.functions {
            Functions::Zernike(degree) | Functions::Chebyshev(degree) => (degree + 1) * (degree + 2) / 2,
            Functions::Powers(powers) => powers::count(powers),
            Functions::Decaying(degree) => degree + 1,
            Functions::Harmonic(degree) => 2 * degree + 2,
            Functions::Poles(order) | Functions::Screened(order, _) => 2 * order + 1,
            Functions::Source(_) => 1,
        }
    }

    #[inline(always)]
    pub(super) fn local(&self, points: &[Point]) -> [Lanes; 2] {
        let (mut x, mut y) = (Lanes::ZERO, Lanes::ZERO);
        for i in 0..WIDTH {
            [x.0[i], y.0[i]] = self.frame.local(points[i.min(points.len() - 1)]);
        }
        [x, y]
    }

    /// Gives the visitor each function's place and local derivatives at up to [`WIDTH`] points. Once this is inlined,
    /// derivatives that the visitor ignores are not computed.
    #[inline(always)]
    pub(super) fn visit(&self, points: &[Point], mut visitor: impl FnMut(usize, LaneJet)) {
        let [x, y] = self.local(points);
        match &self.functions {
            Functions::Zernike(degree) => zernike::visit(*degree, x, y, visitor),
            Functions::Chebyshev(degree) => chebyshev::visit(*degree, x, y, visitor),
            Functions::Powers(powers) => powers::visit(powers, x, y, visitor),
            Functions::Decaying(degree) => chebyshev::visit_decaying(*degree, x, y, visitor),
            Functions::Harmonic(degree) => harmonic::visit(*degree, x, y, visitor),
            Functions::Poles(order) => harmonic::visit_poles(*order, x, y, visitor),
            Functions::Screened(order, kappa) => screened::visit(*order, *kappa, x, y, visitor),
            Functions::Source(terms) => visitor(0, source::jet(terms, x, y)),
        }
    }
}

/// Of families that come facet by facet, those of one facet, and how many functions come before them.
pub(crate) fn of_facet(families: &[Family], facet: usize) -> (usize, &[Family]) {
    let [start, end] = [facet, facet + 1].map(|next| families.partition_point(|family| family.facet < next));
    (families[..start].iter().map(Family::count).sum(), &families[start..end])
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
