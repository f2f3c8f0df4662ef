//! Choosing singular functions for the corners and small holes of a patch.
//!
//! Near a corner the principal part dominates, and an affine map turns it into the Laplacian. There the solutions of
//! the homogeneous conditions are `Re(C z^λ)`. Lower-order terms, varying coefficients, curved walls and Robin terms
//! each add whole powers of z and its conjugate to these, and logarithms where two exponents coincide.

use std::f64::consts::{PI, TAU};

use roundel_geometry::{
    Hole, Point, Region, Vertex,
    vector::{norm, scale, step, turn},
};
use roundel_problem::{CoefficientError, Linearised, Operator, WallRow};

use crate::{Family, Frame, Functions, Part, Power};

/// An exponent this near an integer is taken as a divided difference with the polynomial of that degree.
const NEARLY_WHOLE: f64 = 0.1;

/// Singular functions, and what the sampling must know of them.
pub(super) struct Singularity {
    pub(super) family: Family,
    pub(super) site: Site,
    /// Whether the functions fail to solve the equation by themselves, so that it must be imposed close to them.
    pub(super) needs_interior: bool,
}

pub(super) enum Site {
    /// With the wedge's angle in the family's frame, where its bisector is the positive real axis.
    Corner(Vertex, f64),
    Hole(Hole),
}

/// The frame at `origin` in which an operator's principal part is a multiple of the Laplacian.
fn isotropic_frame(origin: Point, o: Operator) -> Frame {
    let (first, shear) = (o.xx.sqrt(), 0.5 * o.xy / o.xx);
    let second = (o.yy - shear * shear * o.xx).sqrt();
    Frame { origin, axes: [[1.0 / first, 0.0], [-shear / second, 1.0 / second]] }
}

fn is_pure_diffusion(o: &Operator) -> bool {
    o.x == 0.0 && o.y == 0.0 && o.u == 0.0
}

fn same_anisotropy(a: &Operator, b: &Operator) -> bool {
    (a.xy / a.xx - b.xy / b.xx).abs() + (a.yy / a.xx - b.yy / b.xx).abs() < 1e-12 * a.yy / a.xx
}

/// The functions for a corner of the patch, or `None` if their branch cut would cross it.
pub(super) fn at_corner(
    equation: &Linearised,
    region: &Region,
    border: &[Vec<Point>],
    vertex: Vertex,
    degree: usize,
) -> Result<Option<Singularity>, CoefficientError> {
    let domain = equation.problem().domain();
    let (outgoing, incoming) = (&domain.edges()[vertex.outgoing], &domain.edges()[vertex.incoming]);
    let directions = [outgoing.velocity(0.0), scale(-1.0, incoming.velocity(1.0))];
    let inward = |share: f64| step(vertex.point, share * region.circle.radius, domain.bisector(&vertex));
    let probes: Vec<Point> = [1e-9, 1e-6, 1e-3, 0.1].map(inward).into_iter().filter(|&p| domain.contains(p)).collect();
    if probes.len() < 2 {
        return Ok(None);
    }
    let (operators, _) = equation.interior(&probes)?;

    let mut frame = isotropic_frame(vertex.point, operators[0]);
    let mapped = directions.map(|direction| frame.local_vector(direction));
    let angle = turn(mapped[0], mapped[1]).rem_euclid(TAU);
    let reach = border.iter().flatten().map(|&point| norm(frame.local(point))).fold(0.0, f64::max);
    let (sin, cos) = (mapped[0][1].atan2(mapped[0][0]) + angle / 2.0).sin_cos();
    let [a, b] = frame.axes.map(|axis| scale(1.0 / reach, axis));
    frame.axes = [step(scale(cos, a), sin, b), step(scale(cos, b), -sin, a)];
    if !(1e-3..TAU - 1e-6).contains(&angle) || border.iter().any(|line| crosses_cut(&frame, line)) {
        return Ok(None);
    }

    let near_end = |length: f64| (64.0 * domain.tolerance() / length).clamp(1e-12, 1e-3);
    let sides = [
        equation.wall(vertex.outgoing, &[near_end(outgoing.length()), 0.5])?,
        equation.wall(vertex.incoming, &[1.0 - near_end(incoming.length()), 0.5])?,
    ];
    let is_dirichlet = |row: WallRow| row.x == 0.0 && row.y == 0.0;
    // A condition holds for Re(C z^λ) where C e^(iλθ), turned by this phase, is imaginary.
    let phase = |k: usize| match sides[k][0] {
        row if is_dirichlet(row) => 0.0,
        row => turn(frame.local_vector(directions[k]), frame.local_vector([row.x, row.y])),
    };
    // Between two flux conditions one power is a point source at the corner, as log r is for the Laplacian. If they
    // are oblique towards the corner it is bounded, yet must be left out, or u would not be unique.
    let offset = if sides.iter().any(|rows| is_dirichlet(rows[0])) {
        (phase(0) - phase(1)).rem_euclid(PI)
    } else {
        PI + phase(0).rem_euclid(PI) - phase(1).rem_euclid(PI)
    };
    let mut exponents: Vec<f64> = (0..)
        .map(|k| (offset + PI * f64::from(k)) / angle)
        .skip_while(|&exponent| exponent < 1e-6)
        .take_while(|&exponent| exponent < degree as f64 + NEARLY_WHOLE)
        .collect();
    if sides.iter().all(|rows| is_dirichlet(rows[0])) {
        let value = |k: usize, at: usize| sides[k][at].source / sides[k][at].u;
        let size = [value(0, 0), value(0, 1), value(1, 0), value(1, 1)].map(f64::abs).into_iter().fold(0.0, f64::max);
        if (value(0, 0) - value(1, 0)).abs() > 1e-8 * size {
            exponents.insert(0, 0.0);
        }
    }

    let conjugates_per_order = if !operators.iter().all(|o| same_anisotropy(o, &operators[0])) {
        2
    } else {
        u32::from(!operators.iter().all(is_pure_diffusion))
    };
    let has_robin = sides.iter().any(|rows| !is_dirichlet(rows[1]) && rows[1].u != 0.0);
    let is_plain = conjugates_per_order == 0 && !has_robin && outgoing.is_straight() && incoming.is_straight();
    let corrected_order = if is_plain { 0 } else { degree / (2 + conjugates_per_order as usize / 2) };
    let mut powers = corner_powers(&exponents, corrected_order as f64, conjugates_per_order);
    let drift = |o: &Operator| region.circle.radius * norm([o.x, o.y]) / (o.xx + o.yy);
    // The operator is itself singular at the corner if the equation is quasilinear.
    let is_singular = drift(&operators[0]) > 2.0 * drift(&operators[operators.len().min(3) - 1]) + 0.01;
    if is_singular && exponents.first() == Some(&0.0) {
        powers.extend(fans(degree, angle));
    }
    Ok((!powers.is_empty()).then_some(Singularity {
        family: Family { frame, functions: Functions::Powers(powers) },
        site: Site::Corner(vertex, angle),
        needs_interior: conjugates_per_order > 0,
    }))
}

/// Whether a polyline crosses the negative real axis of a frame.
fn crosses_cut(frame: &Frame, line: &[Point]) -> bool {
    let local = line.iter().map(|&point| frame.local(point)).filter(|&z| norm(z) > 1e-4);
    let angles: Vec<f64> = local.map(|z| z[1].atan2(z[0])).collect();
    angles.windows(2).any(|pair| (pair[0] - pair[1]).abs() > PI)
}

/// Each exponent's own power, and its corrections up to a total order.
fn corner_powers(exponents: &[f64], corrected_order: f64, conjugates_per_order: u32) -> Vec<Power> {
    // Total order, conjugates, and how many exponents lead to that term.
    let mut terms: Vec<(f64, u32, u32)> = Vec::new();
    for &exponent in exponents {
        for added in (0..).take_while(|&j| j == 0 || exponent + f64::from(j) < corrected_order + NEARLY_WHOLE) {
            let order = exponent + f64::from(added);
            for conjugates in 0..=added * conjugates_per_order {
                match terms.iter_mut().find(|term| (term.0 - order).abs() < 1e-10 && term.1 == conjugates) {
                    Some(term) => term.2 += 1,
                    None => terms.push((order, conjugates, 1)),
                }
            }
        }
    }
    let mut powers = Vec::new();
    for (order, conjugates, sources) in terms {
        let (whole, b) = (order.round(), f64::from(conjugates));
        // The real part of log z is unbounded, so it is never part of a solution.
        let part = if order == 0.0 { Part::Imaginary } else { Part::Both };
        let plain = Power { exponent: order - b, conjugates: b, logarithms: 0, detuning: 0.0, part };
        if (order - whole).abs() < NEARLY_WHOLE && b <= whole && (whole > 0.0 || order == 0.0) {
            let detuning = if (order - whole).abs() < 1e-14 { 0.0 } else { order - whole };
            let beside = Power { exponent: whole - b, detuning, ..plain };
            powers.extend((1..=sources.min(2)).map(|logarithms| Power { logarithms, ..beside }));
        } else {
            powers.extend((0..sources.min(2)).map(|logarithms| Power { logarithms, ..plain }));
        }
    }
    powers
}

/// Waves in the angle, times 1 and r. About a jump, the solution of a quasilinear equation is any function of the angle.
fn fans(degree: usize, angle: f64) -> impl Iterator<Item = Power> {
    // Their period is twice the wedge, since that function is not periodic.
    let fan = move |order: f64, k: usize| {
        let conjugates = 0.5 * (order + k as f64 * PI / angle);
        Power { exponent: order - conjugates, conjugates, logarithms: 0, detuning: 0.0, part: Part::Both }
    };
    [0.0, 1.0].into_iter().flat_map(move |order| (1..=degree).map(move |k| fan(order, k)))
}

/// A Laurent series about a hole that is small beside the circle. `inside` is any point of the patch.
pub(super) fn at_hole(
    equation: &Linearised,
    hole: Hole,
    inside: &[Point],
    degree: usize,
) -> Result<Singularity, CoefficientError> {
    let (operators, _) = equation.interior(inside)?;
    let mut frame = isotropic_frame(hole.center, operators[0]);
    let size = norm(frame.local(equation.problem().domain().nearest(hole.center).point));
    frame.axes = frame.axes.map(|axis| scale(1.0 / size, axis));
    let logarithm = Power { exponent: 0.0, conjugates: 0.0, logarithms: 1, detuning: 0.0, part: Part::Real };
    let pole = |k: usize| Power { exponent: -(k as f64), logarithms: 0, part: Part::Both, ..logarithm };
    let powers = std::iter::once(logarithm).chain((1..=degree).map(pole)).collect();
    Ok(Singularity {
        family: Family { frame, functions: Functions::Powers(powers) },
        site: Site::Hole(hole),
        needs_interior: !operators.iter().all(|o| is_pure_diffusion(o) && same_anisotropy(o, &operators[0])),
    })
}
