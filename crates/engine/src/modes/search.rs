//! Finding eigenvalues in a Krylov space, with none missed.
//!
//! One starting vector shows an eigenvalue once, whatever its multiplicity. So there is always one more of them than the
//! largest multiplicity seen.

use num_complex::Complex64;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use roundel_geometry::Point;
use roundel_geometry::vector::dot;
use roundel_problem::{Iterate, Jet};
use roundel_spectral::Function;

use super::found::{Candidate, Found};
use super::wanted::Wanted;
use crate::fault::Fault;
use crate::resolvent::{Arnoldi, Basis, MARGIN, Pair, Resolvent, Vector};
use crate::size::largest;

/// The images of a new starting vector that are taken before it counts as having shown nothing new.
const DEPTH: usize = 6;

/// An eigenvalue that is not wanted need only be known to this share of its distance from the shift.
const ROUGHLY: f64 = 1e-2;

/// The most rounds of solves that improve all modes at the rich degree.
const MOST_ROUNDS: usize = 8;

/// An eigenvalue of the projection.
struct Ritz {
    value: Complex64,
    /// How far its residual could move it.
    doubt: f64,
    components: Vec<Complex64>,
}

/// Those of a space, nearest the shift first.
fn ritz_values(arnoldi: &Arnoldi, shift: f64) -> Result<Vec<Ritz>, Fault> {
    let eigen = arnoldi
        .decomposition()
        .ok_or_else(|| Fault::Iterate("the search for modes broke down. Try another `near`".into()))?;
    let ritz = |(k, &inverse): (usize, &Complex64)| {
        let components = eigen.vector(k);
        let residual = parts(&components).map(|part| arnoldi.residual(&part));
        Ritz { value: shift + inverse.inv(), doubt: residual[0].hypot(residual[1]) / inverse.norm_sqr(), components }
    };
    let mut all = Vec::from_iter(eigen.values.iter().enumerate().map(ritz).filter(|ritz| ritz.value.is_finite()));
    all.sort_by(|a, b| (a.value - shift).norm().total_cmp(&(b.value - shift).norm()));
    Ok(all)
}

/// The real and the imaginary part of a vector, turned so that those are orthogonal.
fn parts(components: &[Complex64]) -> [Vec<f64>; 2] {
    let turn = Complex64::cis(-0.5 * components.iter().map(|y| y * y).sum::<Complex64>().arg());
    [components.iter().map(|y| (y * turn).re).collect(), components.iter().map(|y| (y * turn).im).collect()]
}

fn candidates(arnoldi: &Arnoldi, chosen: &[&Ritz]) -> Vec<Candidate> {
    let candidate = |&&Ritz { value, doubt, ref components }: &&Ritz| {
        let mut parts = parts(components);
        parts.rotate_left(usize::from(value.im > 0.0));
        let other = (value.im != 0.0).then(|| arnoldi.basis.combine(&parts[1]));
        Candidate { value, error: doubt, vector: arnoldi.basis.combine(&parts[0]), other }
    };
    let mut modes = Vec::from_iter(chosen.iter().map(candidate));
    modes.sort_by(|a, b| a.value.re.total_cmp(&b.value.re).then(a.value.im.total_cmp(&b.value.im)));
    modes
}

pub(super) struct Search<'a> {
    arnoldi: Arnoldi<'a>,
    /// The number of starting vectors.
    pub(super) starts: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(resolvent: &Resolvent<'a>, starts: usize) -> Result<Self, Fault> {
        let mut search = Self { arnoldi: Arnoldi::new(resolvent), starts: 0 };
        (0..starts).try_for_each(|_| search.add_start(resolvent))?;
        Ok(search)
    }

    fn add_start(&mut self, resolvent: &Resolvent) -> Result<(), Fault> {
        let waves = Waves::new(resolvent, self.starts);
        self.arnoldi.basis.push(&resolvent.apply(Function { own: &[], rest: Some(&waves) })?);
        self.starts += 1;
        Ok(())
    }

    /// Goes on until the wanted eigenvalues have this relative accuracy.
    pub(super) fn run(&mut self, resolvent: &Resolvent, wanted: &Wanted, accuracy: f64) -> Result<Found, Fault> {
        let mut stride = (wanted.count + 2 * self.starts + 2).saturating_sub(self.arnoldi.order());
        loop {
            self.arnoldi.extend(resolvent, stride)?;
            let all = ritz_values(&self.arnoldi, wanted.shift)?;
            if all.len() <= wanted.count {
                return Err(Fault::Input(
                    "the cover has too few knots for so many modes. Use more circles, or ask for fewer".into(),
                ));
            }
            // Some farther from the shift may be wanted more than the nearest are.
            let distance = |ritz: &Ritz| (ritz.value - wanted.shift).norm();
            let mut chosen = Vec::from_iter(&all[..wanted.count]);
            let mut rivals = wanted.count;
            for _ in 0..2 {
                let radius = largest(chosen.iter().map(|ritz| wanted.radius(ritz.value)));
                rivals = all.partition_point(|ritz| distance(ritz) <= radius);
                chosen = all[..rivals].iter().collect();
                chosen.sort_by(|a, b| wanted.rank(a.value).total_cmp(&wanted.rank(b.value)));
                chosen.truncate(wanted.count);
            }
            let known = &all[..all.len().min(rivals + 1)];
            let allowed = |ritz: &Ritz| {
                let scale = wanted.scale(ritz.value, ritz.doubt, known.iter().map(|other| other.value));
                (accuracy * scale).clamp(1e-15 * distance(ritz), SCOUTED * distance(ritz))
            };
            let rough = known.iter().map(|ritz| ritz.doubt / (ROUGHLY * distance(ritz)));
            let excess = largest(chosen.iter().map(|ritz| ritz.doubt / allowed(ritz)).chain(rough));
            let is_complete = excess <= 1.0 && rivals < all.len();

            let alike = |ritz: &&Ritz| {
                let width = (3.0 * allowed(ritz)).max(1e-7 * distance(ritz));
                chosen.iter().filter(|other| (other.value - ritz.value).norm() <= width).count()
            };
            let is_spent = self.arnoldi.order() > 100 + 5 * wanted.count + 20 * self.starts || self.arnoldi.is_closed();
            if is_complete && self.starts < wanted.count && chosen.iter().map(alike).any(|count| count >= self.starts) {
                self.add_start(resolvent)?;
                stride = DEPTH * self.starts;
            } else if is_complete || is_spent {
                let is_chosen = |ritz: &&Ritz| chosen.iter().any(|&own| std::ptr::eq(own, *ritz));
                let next = all.iter().find(|ritz| !is_chosen(ritz)).expect("there are more than are chosen").value;
                return Ok(Found { modes: candidates(&self.arnoldi, &chosen), next, is_complete });
            } else {
                // Each image gains less than a digit, and a decomposition costs the cube of the order.
                stride = (excess.log10().min(10.0) as usize).max(self.starts).max(self.arnoldi.order() / 16);
            }
        }
    }
}

/// Any wanted eigenvalue is known to this share of its distance from the shift.
const SCOUTED: f64 = 1e-3;

/// The same modes at the rich degree, with errors that hold their difference.
pub(super) fn polish(pair: &Pair, plain: &Found, wanted: &Wanted) -> Result<Found, Fault> {
    let mut arnoldi = Arnoldi::new(&pair.rich);
    let has_conjugate = |mode: &Candidate| plain.modes.iter().any(|other| other.value == mode.value.conj());
    let others = plain.modes.iter().filter(|mode| !has_conjugate(mode)).flat_map(|mode| &mode.other);
    let vectors = Vec::from_iter(plain.modes.iter().map(|mode| &mode.vector).chain(others));
    let images = pair.rich.images(vectors.iter().copied())?;
    arnoldi.basis.push_each(&images);
    let chances = by_chance(&pair.rich, &vectors, &images);
    let width = arnoldi.basis.vectors.len();
    for round in 1.. {
        arnoldi.extend(&pair.rich, width)?;
        let all = ritz_values(&arnoldi, wanted.shift)?;
        let mut unclaimed = Vec::from_iter(&all);
        let mut claim = |mode: &Candidate| {
            let misfit = |&k: &usize| (unclaimed[k].value - mode.value).norm() + unclaimed[k].doubt;
            let best = (0..unclaimed.len()).min_by(|a, b| misfit(a).total_cmp(&misfit(b)))?;
            Some(unclaimed.remove(best))
        };
        let lost = || Fault::Iterate("the modes could not be told apart. Ask for fewer, or try another `near`".into());
        let chosen: Vec<&Ritz> = plain.modes.iter().map(&mut claim).collect::<Option<_>>().ok_or_else(lost)?;
        let all_values = plain.modes.iter().map(|mode| mode.value).chain([plain.next]);
        let is_settled = |(ritz, mode): (&&Ritz, &Candidate)| {
            let change = (ritz.value - mode.value).norm();
            ritz.doubt
                <= change
                    .max(0.3 * wanted.tolerance * wanted.scale(ritz.value, change + ritz.doubt, all_values.clone()))
        };
        if round == MOST_ROUNDS || arnoldi.is_closed() || chosen.iter().zip(&plain.modes).all(is_settled) {
            let mut modes = candidates(&arnoldi, &chosen);
            for mode in &mut modes {
                let place = chosen.iter().position(|ritz| ritz.value == mode.value).expect("it was chosen");
                let rounding = 64.0 * f64::EPSILON * (mode.value.norm() + (mode.value - wanted.shift).norm());
                let hidden = chances[place] * (mode.value - wanted.shift).norm();
                mode.error += MARGIN * (mode.value - plain.modes[place].value).norm().max(hidden) + rounding;
            }
            return Ok(Found { modes, ..*plain });
        }
    }
    unreachable!("the rounds are limited")
}

/// The relative change that the rich degree would make in each plain mode's eigenvalue, if the circles' parts had random signs.
/// Their true sum may be far less by chance, and then says nothing of the error.
fn by_chance(rich: &Resolvent, modes: &[&Vector], images: &[Vector]) -> Vec<f64> {
    let at_knots = |mode: &&Vector| Vector { knots: rich.at_knots(&mode.expansions), expansions: Vec::new() };
    let mut span = Basis::new(rich);
    span.push_each(&Vec::from_iter(modes.iter().map(at_knots)));
    images.iter().map(|image| span.share_outside(&image.knots) / (rich.whole.patches.len() as f64).sqrt()).collect()
}

/// A random source that is smooth on the circles, and has a share in every mode that they resolve.
struct Waves(Vec<(Point, f64)>);

impl Waves {
    fn new(resolvent: &Resolvent, seed: usize) -> Self {
        let mut random = StdRng::seed_from_u64(seed as u64);
        let highest = 1.5 / largest(resolvent.whole.patches.iter().map(|patch| patch.circle.radius));
        let mut wave = |_| {
            let [turn, phase] = [0; 2].map(|_| random.random_range(0.0..std::f64::consts::TAU));
            let number = highest * random.random::<f64>();
            ([number * turn.cos(), number * turn.sin()], phase)
        };
        Self((0..12).map(&mut wave).collect())
    }
}

impl Iterate for Waves {
    fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let value = |point: Point| self.0.iter().map(|&(number, phase)| (dot(number, point) + phase).cos()).sum();
        points.iter().map(|&point| Jet { u: value(point), ..Jet::default() }).collect()
    }
}
