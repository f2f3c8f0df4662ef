//! Solves `C u = r` by the method chosen, and measures how errors in the rows reach u.

use std::sync::{Mutex, MutexGuard};

use crate::diagnostics::{Diagnostics, diagnostics};
use crate::gmres::{Gmres, Goal, Preconditioner};
use crate::ras::Ras;
use crate::schur::Schur;
use crate::two_level::TwoLevel;
use crate::vector::largest;
use crate::{Communicator, Iterate, Monitor, Patches, Skeleton, SolveError, Unwatched};

/// How GMRES is preconditioned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// A coarse correction with one function for each face of each patch, then Gauss-Seidel sweeps.
    TwoLevel,
    /// One-level restricted additive Schwarz, (42)-(44).
    Ras,
    /// Condensation to the knots between parts, and a direct solve there.
    Schur,
}

/// What to solve with, and how far.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The preconditioner.
    pub method: Method,
    /// The number of METIS parts, for RAS and Schur. `None` chooses it from the number of patches.
    pub parts: Option<usize>,
    /// The layers of patches that RAS adds around each part.
    pub overlap: usize,
    /// The relative residual wanted. One that stalls at the rounding floor is accepted too.
    pub tolerance: f64,
    /// The largest error to leave in u, relative to max |u|. If `tolerance` leaves more, the solve goes further.
    pub accuracy: Option<f64>,
    /// The most GMRES iterations.
    pub max_iterations: usize,
    /// What could make C nearly singular.
    pub hazards: Hazards,
}

/// What a problem has that could make C nearly singular.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hazards {
    /// A positive term in u, which could feed a resonance.
    pub may_feed: bool,
    /// Interfaces. The level of u on a stiff or insulated inclusion is barely fixed, and no smooth function holds it.
    pub has_interfaces: bool,
}

/// What [`Solver::solve`] found.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The solution, or the best iterate if the solve failed.
    pub iterate: Iterate,
    /// Why the solve failed, if it did.
    pub failure: Option<SolveError>,
    /// The order of the condensed system, if Schur condensation was asked for or had to take over.
    pub condensed: Option<usize>,
    /// How errors reach u.
    pub estimates: Estimates,
}

/// How errors reach u, each to within a factor of about two.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimates {
    /// `max |e|` for `C e = r - C u`: the error left by the iteration. Infinite if C could not be inverted at all.
    pub algebraic_error: f64,
    /// `max |z|` for `C z = s`, where s is zero on fixed knots and near one elsewhere: the factor by which an error
    /// in every row can grow; or `max |u| / max |r|`, or the factor for s = z if z changes sign, where those are larger.
    /// It is `1 / ε` if C is singular to working precision.
    pub amplification: f64,
    /// `|z|` at each of this rank's knots, for `C z` = the rows' standard errors. Empty if none were given.
    pub statistical_error: Vec<f64>,
}

/// One rank's share of C, with the preconditioner that its first solve sets up and the later ones reuse.
pub struct Solver {
    matrix: Skeleton,
    inverse: Mutex<Option<Box<dyn Preconditioner + Send>>>,
}

impl Solver {
    /// Joins the ranks' patches into one matrix. A rank may have none. Collective.
    pub fn new(ranks: &dyn Communicator, patches: Patches) -> Self {
        Self { matrix: Skeleton::new(ranks, patches), inverse: Mutex::default() }
    }

    /// The first and second coordinates of this rank's knots.
    pub fn coordinates(&self) -> [&[f64]; 2] {
        [&self.matrix.patches.x, &self.matrix.patches.y]
    }

    /// Measures C, all of which this rank must hold.
    pub fn diagnostics(&self) -> Diagnostics {
        diagnostics(&self.matrix)
    }

    /// `C⁻¹ rhs` to a relative residual of `tolerance`, and whether that was reached. Collective.
    pub fn iterate(&self, ranks: &dyn Communicator, rhs: &[f64], tolerance: f64) -> (Iterate, bool) {
        let mut inverse = self.inverse();
        let inverse = inverse.get_or_insert_with(|| Box::new(TwoLevel::new(ranks, &self.matrix)));
        let mut iterate = Iterate { u: vec![0.0; rhs.len()], history: Vec::new() };
        let outcome = Gmres::new(ranks, &self.matrix).solve(
            inverse.as_mut(),
            rhs,
            &mut iterate,
            roughly(tolerance),
            &mut Unwatched,
        );
        (iterate, outcome.is_ok())
    }

    /// Makes later solves direct, which pays for itself over many right-hand sides. Collective.
    pub fn factorise(&self, ranks: &dyn Communicator) -> Result<(), SolveError> {
        *self.inverse() = Some(Box::new(Schur::new(ranks, &self.matrix, None)?));
        Ok(())
    }

    /// Whether a nearly singular mode could hide in a small residual. If no row's weights sum to more than one, the
    /// maximum principle leaves only a positive mode, which the coarse space holds. Collective.
    pub fn may_resonate(&self, ranks: &dyn Communicator, Hazards { may_feed, has_interfaces }: Hazards) -> bool {
        let Skeleton { tiles, knots, .. } = &self.matrix;
        // An equation gains very little in each small circle, but a wall that feeds a mode gains far more than noise.
        let gain = if may_feed { 1e-9 } else { 1e-4 };
        // A small system may have no row away from the wall to tell by.
        has_interfaces
            || ranks.any(tiles.iter().any(|tile| tile.largest_row_sum > 1.0 + gain))
            || (may_feed && knots.layout.total() < SMALL)
    }

    fn inverse(&self) -> MutexGuard<'_, Option<Box<dyn Preconditioner + Send>>> {
        self.inverse.lock().expect("no solve has panicked")
    }

    /// Solves `C u = rhs`, from `start` if given. The vectors hold one value for each of this rank's knots.
    ///
    /// With the two-level method, time and memory are proportional to the entries of C. Collective.
    pub fn solve(
        &self,
        ranks: &dyn Communicator,
        (rhs, standard_errors): (&[f64], Option<&[f64]>),
        start: Option<Iterate>,
        options: &Options,
        monitor: &mut dyn Monitor,
    ) -> Solution {
        let matrix = &self.matrix;
        let at_fixed =
            |(knot, &value): (usize, &f64)| if matrix.is_fixed(knot) && value.is_finite() { value } else { 0.0 };
        let fresh = || Iterate { u: rhs.iter().enumerate().map(at_fixed).collect(), history: vec![1.0] };
        let mut solution = Solution {
            iterate: start.unwrap_or_else(fresh),
            failure: None,
            condensed: None,
            estimates: Estimates {
                algebraic_error: f64::INFINITY,
                amplification: 1.0 / f64::EPSILON,
                statistical_error: standard_errors.unwrap_or_default().to_vec(),
            },
        };
        let outcome = matrix.check_finite(ranks, rhs).and_then(|()| {
            let mut gmres = Gmres::new(ranks, matrix);
            let goal = Goal { tolerance: options.tolerance, max_iterations: options.max_iterations };
            let mut iterate =
                |with: &mut dyn Preconditioner| match gmres.solve(with, rhs, &mut solution.iterate, goal, monitor) {
                    Err(stop @ SolveError::Interrupted { .. }) => Err(stop),
                    outcome => Ok(outcome),
                };
            let (outcome, mut inverse): (_, Box<dyn Preconditioner + Send>) = match options.method {
                Method::TwoLevel => {
                    let mut two_level = TwoLevel::new(ranks, matrix);
                    let outcome = iterate(&mut two_level)?;
                    solution.condensed = two_level.rescue.as_ref().map(|schur| schur.condensed);
                    (outcome, Box::new(two_level))
                }
                // One level is too slow for the smooth errors that the estimates are about.
                Method::Ras => {
                    let outcome = iterate(&mut Ras::new(ranks, matrix, options.parts, options.overlap)?)?;
                    (outcome, Box::new(TwoLevel::new(ranks, matrix)))
                }
                Method::Schur => {
                    let mut schur = Schur::new(ranks, matrix, options.parts)?;
                    solution.condensed = Some(schur.condensed);
                    (iterate(&mut schur)?, Box::new(schur))
                }
            };
            let gain = largest(ranks, &solution.iterate.u) / largest(ranks, rhs);
            let solve_to = |rhs: &[f64], tolerance| gmres.approximate(inverse.as_mut(), rhs, roughly(tolerance));
            let amplification = self.amplification(ranks, solve_to, gain, options.hazards);
            solution.estimates.amplification = amplification;

            let (mut vector, tolerance) =
                (vec![0.0; rhs.len()], error_tolerance(matrix, amplification, options.hazards));
            let mut error_left = |gmres: &mut Gmres, inverse: &mut dyn Preconditioner, u: &[f64]| {
                matrix.defect(ranks, rhs, u, &mut vector);
                largest(ranks, &gmres.approximate(inverse, &vector, roughly(tolerance)).0)
            };
            let mut error = error_left(&mut gmres, inverse.as_mut(), &solution.iterate.u);
            let excess = options.accuracy.map_or(0.0, |wanted| error / (wanted * largest(ranks, &solution.iterate.u)));
            if outcome.is_ok() && excess > 1.0 {
                let residual = solution.iterate.history[solution.iterate.iterations()];
                let further = Goal { tolerance: 0.1 * residual / excess, ..goal };
                // The first goal is met, so falling short of this one shows in the estimate alone.
                if let Err(stop @ SolveError::Interrupted { .. }) =
                    gmres.solve(inverse.as_mut(), rhs, &mut solution.iterate, further, monitor)
                {
                    return Err(stop);
                }
                error = error_left(&mut gmres, inverse.as_mut(), &solution.iterate.u);
            }
            solution.estimates.algebraic_error = error;

            if let Some(errors) = standard_errors {
                let (response, _) = gmres.approximate(inverse.as_mut(), errors, roughly(0.01));
                solution.estimates.statistical_error = response.into_iter().map(f64::abs).collect();
            }
            *self.inverse() = Some(inverse);
            outcome
        });
        solution.failure = outcome.err();
        solution
    }

    /// See [`Estimates::amplification`]. `gain` is `max |u| / max |r|`. Collective.
    fn amplification(
        &self,
        ranks: &dyn Communicator,
        mut solve_to: impl FnMut(&[f64], f64) -> (Vec<f64>, bool),
        gain: f64,
        hazards: Hazards,
    ) -> f64 {
        let mut load = vec![0.0; self.matrix.own_knots()];
        write_load(ranks, &self.matrix, &mut load);
        // A nearly singular mode shows only once the residual is below its share of the load.
        let may_resonate = self.may_resonate(ranks, hazards);
        let (response, true) = solve_to(&load, if may_resonate { 1e-4 } else { 0.1 }) else {
            return 1.0 / f64::EPSILON;
        };
        // A mode that changes sign hardly feels that load, but shows in u if the data excite it. If it leads even so,
        // the response is a load of its own shape, which it feels in full.
        let size = largest(ranks, &response);
        let takes = |sign: f64| ranks.any(response.iter().any(|z| sign * z > 0.5 * size));
        let again =
            (may_resonate && takes(1.0) && takes(-1.0)).then(|| largest(ranks, &solve_to(&response, 0.1).0) / size);
        size.max(gain).max(again.unwrap_or(0.0))
    }
}

fn roughly(tolerance: f64) -> Goal {
    Goal { tolerance, max_iterations: 200 }
}

/// Systems with fewer knots than this cost so little that their estimates are solved for tightly.
const SMALL: usize = 20_000;

/// Rows of a larger 1-norm than this make larger errors than the rest, in proportion.
const USUAL_ROW_NORM: f64 = 30.0;

/// How far to solve for the error that a residual stands for.
fn error_tolerance(matrix: &Skeleton, amplification: f64, hazards: Hazards) -> f64 {
    let is_loose = hazards.has_interfaces && amplification > matrix.knots.layout.total() as f64;
    match matrix.knots.layout.total() {
        _ if is_loose => 1e-4,
        ..SMALL => 0.01,
        _ => 0.2,
    }
}

/// Writes s: zero on fixed knots, and elsewhere smooth, near one and without symmetry, so that it excites every smooth
/// mode. It is larger on the rims of patches with large rows. Collective.
fn write_load(ranks: &dyn Communicator, matrix: &Skeleton, load: &mut [f64]) {
    let mut bounds = [f64::MIN; 4];
    let (x, y) = (&matrix.patches.x, &matrix.patches.y);
    for knot in (0..matrix.own_patches()).filter_map(|patch| matrix.stencil(patch).next()) {
        bounds = std::array::from_fn(|side| bounds[side].max([x[knot], y[knot], -x[knot], -y[knot]][side]));
    }
    ranks.max(&mut bounds);
    let scale = |axis: usize| 2.0 / (bounds[axis] + bounds[axis + 2]).max(f64::MIN_POSITIVE);
    let (x_scale, y_scale) = (scale(0), scale(1));
    for (knot, load) in load.iter_mut().enumerate() {
        let a = ((x[knot] + bounds[2]) * x_scale - 1.0).clamp(-1.0, 1.0);
        let b = ((y[knot] + bounds[3]) * y_scale - 1.0).clamp(-1.0, 1.0);
        let smooth = 1.0 + 0.17 * a + 0.11 * b + a * (0.13 * b + 0.07 * a) + 0.05 * b * b * (a - 1.0);
        *load = if matrix.is_fixed(knot) { 0.0 } else { smooth };
    }
    for (patch, norm) in matrix.tiles.iter().flat_map(|tile| &tile.row_norms).enumerate() {
        if *norm > USUAL_ROW_NORM {
            load[matrix.stencil(patch)].iter_mut().for_each(|load| *load *= norm / USUAL_ROW_NORM);
        }
    }
}
