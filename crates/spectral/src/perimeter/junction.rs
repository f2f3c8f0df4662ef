//! The singular functions of a corner, or of a junction of materials.
//!
//! Near it the principal parts dominate, and in each wedge the solutions of the homogeneous conditions are
//! `Re(C z^λ)`. Lower-order terms, varying coefficients, curved edges, Robin terms and contact resistance each add
//! whole powers of z and its conjugate to these, and logarithms where two exponents coincide.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use roundel_geometry::vector::{norm, scale, step, turn};
use roundel_geometry::{Point, Wedge};
use roundel_problem::{CoefficientError, Linearised, Operator, Passage, WallRow};

use super::exponents::{self, Sector};
use super::singular::{Singularity, Site};
use crate::{Family, Frame, Functions, Part, Power};

/// An exponent this near an integer is taken as a divided difference with the polynomial of that degree.
const NEARLY_WHOLE: f64 = 0.1;

/// The powers about one junction, which all its wedges share.
pub(super) struct Corner {
    openings: Vec<Opening>,
    powers: Vec<Power>,
    needs_interior: bool,
    /// Whether u is any function of the angle there.
    is_fan: bool,
    degree: usize,
}

/// A wedge as its operator sees it.
struct Opening {
    wedge: Wedge,
    /// Isotropic, but not yet turned or scaled.
    frame: Frame,
    /// The unit vector along each edge, in that frame.
    rays: [Point; 2],
    angle: f64,
    /// On the way to the junction, nearest first.
    operators: Vec<Operator>,
    sides: [Side; 2],
}

/// The condition on a wall, or the flux through an interface: at the junction, and half way along the edge.
struct Side {
    rows: Vec<WallRow>,
    /// Whether it carries u and the flux on to the next wedge. To leading order a resistance does not.
    joins: bool,
    /// Whether it is a wall of the domain, and no seam.
    is_wall: bool,
    /// Whether it is straight, and has no term of lower order.
    is_plain: bool,
    /// How u follows from that in the wedge across it.
    passage: Passage,
    /// The unknown constants in its data.
    constants: Vec<usize>,
    /// Whether those data change with time.
    changes: bool,
}

impl Side {
    fn new(equation: &Linearised, face: usize, edge: usize, end: f64) -> Result<Self, CoefficientError> {
        let own = &equation.problem().arrangement().faces()[face];
        let line = &own.domain.edges()[edge];
        let ts = [(end - (64.0 * own.domain.tolerance() / line.length()).clamp(1e-12, 1e-3)).abs(), 0.5];
        let outer = own.borders[edge].wall();
        let wall = outer.filter(|&wall| equation.problem().seam(wall).is_none());
        let (rows, resistance) = match wall {
            Some(wall) => (equation.within(face).wall(wall, &ts)?, None),
            None => (equation.flux(face, edge, &ts)?, equation.resistance(face, edge, &ts)?),
        };
        let passage = outer.map_or(Passage::PLAIN, |outer| equation.passages(outer, &[end])[0]);
        let constants = outer.into_iter().flat_map(|outer| equation.problem().constants_on(outer)).collect();
        let changes = outer.is_some_and(|outer| equation.problem().changes_on(outer));
        let resists = resistance.is_some_and(|resistance| resistance[0] > 0.0);
        let is_plain = line.is_straight() && !resists && (is_dirichlet(rows[1]) || rows[1].u == 0.0);
        Ok(Self {
            rows,
            joins: wall.is_none() && !resists,
            is_wall: wall.is_some(),
            is_plain,
            passage,
            constants,
            changes,
        })
    }
}

fn is_dirichlet(row: WallRow) -> bool {
    row.x == 0.0 && row.y == 0.0
}

impl Opening {
    fn new(equation: &Linearised, wedge: Wedge, radius: f64) -> Result<Self, CoefficientError> {
        let (own, vertex) = (equation.within(wedge.face), wedge.vertex);
        let (domain, shares) = (own.domain(), [1e-9, 1e-6, 1e-3, 0.1]);
        let (outgoing, incoming) = (&domain.edges()[vertex.outgoing], &domain.edges()[vertex.incoming]);
        let inward = shares.map(|share| step(vertex.point, share * radius, domain.bisector(&vertex)));
        let mut probes: Vec<Point> = inward.into_iter().filter(|&point| domain.contains(point)).collect();
        if probes.len() < 2 {
            // A cusp has no room but between its edges.
            probes = [1e-3, 0.1]
                .map(|share| domain.inside_near(vertex.outgoing, (share * radius / outgoing.length()).min(0.5)))
                .into();
        }
        let (operators, _) = own.interior(&probes)?;
        let frame = Frame::isotropic(vertex.point, operators[0]);
        let rays = [outgoing.normal(0.0), scale(-1.0, incoming.normal(1.0))].map(|[x, y]| frame.local_vector([-y, x]));
        let angle =
            if (vertex.angle - PI).abs() < PI - 1e-6 { turn(rays[0], rays[1]).rem_euclid(TAU) } else { vertex.angle };
        let sides = [
            Side::new(equation, wedge.face, vertex.outgoing, 0.0)?,
            Side::new(equation, wedge.face, vertex.incoming, 1.0)?,
        ];
        Ok(Self { wedge, frame, rays, angle, operators, sides })
    }

    fn sector(&self) -> Sector {
        let flux = |k: usize| {
            let ([x, y], row) = (self.rays[k], self.sides[k].rows[0]);
            let [along_x, along_y] = self.frame.local_vector([row.x, row.y]);
            let ratio = Complex64::new(along_x, along_y) / Complex64::new(x, y);
            if ratio.im < 0.0 { -ratio } else { ratio }
        };
        Sector {
            angle: self.angle,
            stretch: (norm(self.rays[1]) / norm(self.rays[0])).ln(),
            fluxes: [flux(0), flux(1)],
        }
    }

    /// Between like walls with constant data, each power's solution is even or odd about the bisector. Drops the other part.
    fn keep_parity(&self, powers: &mut [Power]) {
        let is_constant =
            |side: &Side| side.rows[0].source == side.rows[1].source && side.constants.is_empty() && !side.changes;
        let is_square = |flux: Complex64| flux.re.abs() < 1e-12 * flux.im;
        let fixed = self.sides.each_ref().map(|side| is_dirichlet(side.rows[0]));
        let is_symmetric = fixed == [true; 2] || fixed == [false; 2] && self.sector().fluxes.into_iter().all(is_square);
        if !(is_symmetric && self.sides.iter().all(|side| is_constant(side) && side.is_wall)) {
            return;
        }
        for power in powers.iter_mut().filter(|power| power.part == Part::Both) {
            let half_waves = ((power.exponent + power.detuning - power.conjugates) * self.angle / PI).round();
            power.part = if (half_waves % 2.0 == 1.0) == fixed[0] { Part::Real } else { Part::Imaginary };
        }
    }

    /// How many conjugates each order of correction may bring.
    fn conjugates_per_order(&self) -> u32 {
        match self.operators.iter().all(|o| o.has_anisotropy_of(&self.operators[0])) {
            true => u32::from(!self.operators.iter().all(Operator::is_pure_diffusion)),
            false => 2,
        }
    }
}

impl Corner {
    /// The functions up to `degree` for a circle of this radius. With `for_sources`, they are closed under solving.
    pub(super) fn new(
        equation: &Linearised,
        junction: usize,
        radius: f64,
        (degree, for_sources): (usize, bool),
    ) -> Result<Self, CoefficientError> {
        let wedges = equation.problem().wedges(junction).into_iter();
        let openings: Vec<Opening> =
            wedges.map(|wedge| Opening::new(equation, wedge, radius)).collect::<Result<_, _>>()?;
        let exponents = leading_exponents(&openings, degree as f64 + NEARLY_WHOLE);
        let conjugates = openings.iter().map(Opening::conjugates_per_order).fold(u32::from(for_sources), u32::max);
        let has_plain_sides = openings.iter().flat_map(|own| &own.sides).all(|side| side.is_plain);
        let is_plain = conjugates == 0 && has_plain_sides;
        // A constant term in u brings only powers of |z|².
        let is_radial = has_plain_sides
            && openings.iter().all(|own| {
                equation
                    .within(own.wedge.face)
                    .constant_operator()
                    .is_some_and(|operator| operator.x == 0.0 && operator.y == 0.0)
            });
        let corrected_order = if is_plain {
            0
        } else if is_radial {
            2 * degree / 3
        } else {
            degree / (2 + conjugates as usize / 2)
        };
        let mut powers = powers(&exponents, corrected_order as f64, (conjugates, is_radial), openings.len() > 1);
        if let [opening] = &openings[..]
            && (is_plain || is_radial)
            && equation.problem().is_linear()
        {
            opening.keep_parity(&mut powers);
        }
        if !equation.problem().has_linear_equation() {
            powers.extend(exponents.first().into_iter().flat_map(|&leading| products(leading, corrected_order as f64)));
        }
        // The operator is itself singular at the corner if the equation is quasilinear.
        let drift = |o: &Operator| radius * norm([o.x, o.y]) / (o.xx + o.yy);
        let is_singular = |own: &Opening| {
            drift(&own.operators[0]) > 2.0 * drift(&own.operators[own.operators.len().min(3) - 1]) + 0.01
        };
        let is_fan = exponents.contains(&Complex64::ZERO) && openings.iter().any(is_singular);
        Ok(Self { openings, powers, needs_interior: conjugates > 0, is_fan, degree })
    }

    /// The functions of the wedge that begins with an edge of a face, on a facet with this border. `None` if there
    /// are none, or their branch cut would cross it.
    pub(super) fn on(&self, [face, edge]: [usize; 2], border: &[Vec<Point>], facet: usize) -> Option<Singularity> {
        let opening = self.openings.iter().find(|own| (own.wedge.face, own.wedge.vertex.outgoing) == (face, edge))?;
        let Opening { wedge, mut frame, rays, angle, .. } = *opening;
        let reach = border.iter().flatten().map(|&point| norm(frame.local(point))).fold(0.0, f64::max);
        let (sin, cos) = (rays[0][1].atan2(rays[0][0]) + angle / 2.0).sin_cos();
        let [a, b] = frame.axes.map(|axis| scale(1.0 / reach, axis));
        frame.axes = [step(scale(cos, a), sin, b), step(scale(cos, b), -sin, a)];
        let powers: Vec<Power> =
            self.powers.iter().copied().chain(fans(self.degree, angle).filter(|_| self.is_fan)).collect();
        let is_open = ((1e-3..TAU - 1e-6).contains(&angle) || angle == TAU)
            && !border.iter().any(|line| crosses_cut(&frame, line));
        (is_open && !powers.is_empty()).then_some(Singularity {
            family: Family { frame, functions: Functions::Powers(powers), facet },
            site: Site::Corner(wedge.vertex, angle),
            needs_interior: self.needs_interior,
        })
    }
}

/// The exponents of the principal parts. Walls and resistances part the wedges into fans, unless they form a ring.
fn leading_exponents(openings: &[Opening], limit: f64) -> Vec<Complex64> {
    let sectors = |openings: &[&Opening]| Vec::from_iter(openings.iter().map(|opening| opening.sector()));
    let mut openings: Vec<&Opening> = openings.iter().collect();
    let Some(first) = openings.iter().position(|opening| !opening.sides[0].joins) else {
        // A solution that changes sign once round repeats after twice.
        let (passage, scale) = through(&openings);
        let turns = if passage.sign < 0.0 { 2 } else { 1 };
        let winds = turns == 1 && (passage.offset.abs() > 1e-8 * scale || holds_constants(&openings));
        return Vec::from_iter(
            winds
                .then_some(Complex64::ZERO)
                .into_iter()
                .chain(exponents::of_ring(&sectors(&openings).repeat(turns), limit)),
        );
    };
    openings.rotate_left(first);
    let mut found = Vec::new();
    for fan in openings.chunk_by(|_, next| next.sides[0].joins) {
        let ends = [&fan[0].sides[0].rows, &fan[fan.len() - 1].sides[1].rows];
        let fixed = ends.map(|rows| is_dirichlet(rows[0]));
        let values = ends.map(|rows| [0, 1].map(|at| rows[at].source / rows[at].u));
        let (passage, scale) = through(&fan[1..]);
        let size = values.as_flattened().iter().fold(scale, |size, value| value.abs().max(size));
        let [first, last] = [&fan[0].sides[0], &fan[fan.len() - 1].sides[1]];
        let may_part = first.constants != last.constants || first.changes || last.changes || holds_constants(&fan[1..]);
        if fixed == [true; 2] && (may_part || (passage.of(-values[0][0]) + values[1][0]).abs() > 1e-8 * size) {
            found.push(0.0);
        }
        if fan.iter().map(|opening| opening.angle).sum::<f64>() >= 1e-3 {
            found.extend(exponents::of_fan(&sectors(fan), fixed, limit));
        }
    }
    found.sort_by(f64::total_cmp);
    found.into_iter().map(Complex64::from).collect()
}

/// The passage into the last of some wedges from the one before the first, and the sum of the sizes of its jumps.
fn through(openings: &[&Opening]) -> (Passage, f64) {
    let passages = openings.iter().map(|opening| opening.sides[0].passage);
    (passages.clone().fold(Passage::PLAIN, Passage::then), passages.map(|passage| passage.offset.abs()).sum())
}

/// Whether an unknown constant, or the time, is among those jumps.
fn holds_constants(openings: &[&Opening]) -> bool {
    openings.iter().any(|opening| !opening.sides[0].constants.is_empty() || opening.sides[0].changes)
}

/// Whether a polyline crosses the negative real axis of a frame.
fn crosses_cut(frame: &Frame, line: &[Point]) -> bool {
    let local = line.iter().map(|&point| frame.local(point)).filter(|&z| norm(z) > 1e-4);
    let angles: Vec<f64> = local.map(|z| z[1].atan2(z[0])).collect();
    angles.windows(2).any(|pair| (pair[0] - pair[1]).abs() > PI)
}

/// Each exponent's own power, and its corrections up to a total order.
///
/// Where several wedges share the exponents, each has far more than it can tell apart. They are then `thinned`: a
/// higher power is left out if another lies close, since its neighbours approximate it to rounding error (Müntz).
fn powers(
    exponents: &[Complex64],
    corrected_order: f64,
    (conjugates_per_order, is_radial): (u32, bool),
    thinned: bool,
) -> Vec<Power> {
    // Total order, conjugates, and how many exponents lead to that term.
    let mut terms: Vec<(Complex64, u32, u32)> = Vec::new();
    let mut distinct = exponents.to_vec();
    distinct.dedup_by(|a, b| (*a - *b).norm() < 1e-10);
    for &exponent in &distinct {
        for added in (0..).take_while(|&j| j == 0 || exponent.re + f64::from(j) < corrected_order + NEARLY_WHOLE) {
            let order = exponent + f64::from(added);
            let spacing = if thinned { (0.02 * order.re * order.re).min(0.45) } else { 0.0 };
            for conjugates in
                (0..=added * conjugates_per_order).filter(|&conjugates| !is_radial || 2 * conjugates == added)
            {
                let gap =
                    |term: &(Complex64, u32, u32)| if term.1 == conjugates { (term.0 - order).norm() } else { 1.0 };
                match terms.iter_mut().min_by(|a, b| gap(a).total_cmp(&gap(b))) {
                    Some(term) if gap(term) < 1e-10 => term.2 += 1,
                    Some(term) if gap(term) < spacing => {}
                    _ => terms.push((order, conjugates, 1)),
                }
            }
        }
    }

    let mut powers = Vec::new();
    for (Complex64 { re: order, im: twist }, conjugates, sources) in terms {
        let (whole, b) = (order.round(), f64::from(conjugates));
        // The real part of log z is unbounded, so it is never part of a solution.
        let part = if order == 0.0 { Part::Imaginary } else { Part::Both };
        let plain = Power { exponent: order - b, twist, conjugates: b, logarithms: 0, detuning: 0.0, part };
        if (order - whole).abs() < NEARLY_WHOLE && twist == 0.0 && b <= whole && (whole > 0.0 || order == 0.0) {
            let detuning = if (order - whole).abs() < 1e-14 { 0.0 } else { order - whole };
            let beside = Power { exponent: whole - b, detuning, ..plain };
            powers.extend((1..=sources.min(2)).map(|logarithms| Power { logarithms, ..beside }));
        } else {
            powers.extend((0..sources.min(2)).map(|logarithms| Power { logarithms, ..plain }));
        }
    }
    powers
}

/// Products of the leading function with itself, its conjugate and polynomials, which a nonlinear term makes of it.
fn products(leading: Complex64, order: f64) -> Vec<Power> {
    const MOST_FACTORS: u32 = 4;
    let Complex64 { re: exponent, im: 0.0 } = leading else { return Vec::new() };
    let mut powers = Vec::new();
    for (factors, added) in (2..=MOST_FACTORS).flat_map(|factors| (0..2).map(move |added| (factors, added))) {
        let total = f64::from(factors) * exponent + f64::from(added);
        if total < order.min(3.2) && (exponent - exponent.round()).abs() > 1e-3 {
            let all = (0..=factors).flat_map(|m| (0..=added).map(move |j| f64::from(m) * exponent + f64::from(j)));
            let power = |conjugates: f64| Power {
                exponent: total - conjugates,
                twist: 0.0,
                conjugates,
                logarithms: 0,
                detuning: 0.0,
                part: Part::Both,
            };
            powers.extend(all.filter(|&conjugates| 2.0 * conjugates < total + 1e-9).map(power));
        }
    }
    powers
}

/// Waves in the angle, times 1 and r. About a jump, the solution of a quasilinear equation is any function of the angle.
fn fans(degree: usize, angle: f64) -> impl Iterator<Item = Power> {
    // Their period is twice the wedge, since that function is not periodic.
    let fan = move |order: f64, k: usize| {
        let conjugates = 0.5 * (order + k as f64 * PI / angle);
        Power { exponent: order - conjugates, twist: 0.0, conjugates, logarithms: 0, detuning: 0.0, part: Part::Both }
    };
    [0.0, 1.0].into_iter().flat_map(move |order| (1..=degree).map(move |k| fan(order, k)))
}
