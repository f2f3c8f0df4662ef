//! Eigenvalues and their modes.
//!
//! The resolvent at a shift s has the eigenvalues 1/(λ - s), so those nearest s lead its Krylov spaces. A `search` at the
//! plain degree finds all that are `wanted`. The rich degree starts from those, and the two give the errors. `shape`
//! makes fields of them.

mod found;
mod search;
mod shape;
mod wanted;

use std::cell::RefCell;
use std::sync::Arc;

use roundel_cover::{Cover, Demand, cover_for};
use roundel_problem::{ModeRequest, Problem};
use roundel_skeleton::Communicator;
use roundel_spectral::{Drive, Use};

use self::found::Found;
use self::search::{Search, polish};
pub use self::shape::Mode;
use self::wanted::Wanted;
use crate::defect::Blame;
use crate::fault::Fault;
use crate::resolvent::{Adapter, Effort, Pair, Resolvent, Setting, Team};
use crate::size::{brief, largest, largest_among};

/// The relative accuracy at which a search shows where the eigenvalues lie.
const SCOUTING: f64 = 1e-3;

/// The most times that the shift or the first cover changes.
const MOST_MOVES: usize = 12;

/// So many of the modes that miss the tolerance most decide the next cover.
const BLAMED: usize = 6;

/// The modes that were asked for.
pub struct Spectrum {
    /// In rising order.
    pub modes: Vec<Mode>,
    /// Why they miss the tolerance, if they do.
    pub shortfall: Option<String>,
    /// The work that they took.
    pub effort: Effort,
}

/// Finds a problem's modes. `tell` hears of each solve, and may stop the work. Collective.
pub fn modes(
    problem: &Problem,
    request: &ModeRequest,
    ranks: &dyn Communicator,
    tell: &dyn Fn(&Effort) -> Result<(), Fault>,
) -> Result<Spectrum, Fault> {
    let team = &Team { problem, ranks, effort: RefCell::default(), tell };
    let mut wanted = Wanted::new(request, problem.linearised(None).scales()?, problem.settings().tolerance);
    let (mut settings, mut plain, mut search) = scout(team, &mut wanted)?;
    let mut adapter = Adapter::default();
    loop {
        let found = search.run(&plain, &wanted, 0.05 * wanted.tolerance)?;
        // The plain operator is seldom needed again, and the rich one can use its memory.
        plain.circles.factors.clear();
        let mut pair = Pair::around(plain, settings)?;
        let rich = polish(&pair, &found, &wanted)?;
        let excesses = wanted.excesses(&rich);
        team.effort.borrow_mut().end_pass(largest(rich.modes.iter().map(|mode| mode.error)));
        let worst = (0..excesses.len()).max_by(|&a, &b| excesses[a].total_cmp(&excesses[b])).unwrap_or(0);
        let mut finer = None;
        if excesses[worst] > 1.0 {
            pair.plain = Resolvent::new(team, &pair.settings[0], Arc::clone(pair.cover()))?;
            finer = self::finer(&pair, &found, &excesses, &mut adapter)?;
        }
        let Some(cover) = finer else {
            let shortfall = if !found.is_complete {
                Some("the search for modes did not converge, so some may be missing. Ask for fewer, or say where they lie with `near`.".into())
            } else {
                let binds = problem.settings().tolerance_binds || excesses[worst] * wanted.tolerance > 0.1;
                (excesses[worst] > 1.0 && binds).then(|| {
                    format!(
                        "the tolerance {:e} was not met: the eigenvalue {:?} has an estimated error of {:.1e}. {}",
                        wanted.tolerance,
                        brief(rich.modes[worst].value.re),
                        rich.modes[worst].error,
                        adapter
                            .obstacle
                            .as_deref()
                            .unwrap_or("That is the level of rounding errors. Loosen the tolerance."),
                    )
                })
            };
            let modes = shape::fields(&pair, &found, rich)?;
            return Ok(Spectrum { modes, shortfall, effort: team.effort.take() });
        };
        settings = pair.settings.clone();
        drop(pair);
        plain = Resolvent::new(team, &settings[0], cover)?;
        search = Search::new(&plain, search.starts)?;
    }
}

/// Searches roughly until the shift suits the eigenvalues, and the circles are too small to have false ones among them.
fn scout<'a>(team: &'a Team<'a>, wanted: &mut Wanted) -> Result<([Setting; 2], Resolvent<'a>, Search<'a>), Fault> {
    let cover_of = |wanted: &Wanted| {
        let equation = team.problem.linearised(None).shifted(wanted.sizing_shift());
        cover_for(&Demand { equation, accuracy: wanted.tolerance, of_initial: 0.0, narrow: None })
    };
    let (mut cover, mut starts) = (Arc::new(cover_of(wanted)?), wanted.count.min(2));
    for moves in 0.. {
        let settings = Setting::twice(wanted.shift, None, Use::Sources);
        let plain = Resolvent::new(team, &settings[0], Arc::clone(&cover))?;
        let mut search = Search::new(&plain, starts)?;
        let found = search.run(&plain, wanted, SCOUTING.max(0.05 * wanted.tolerance))?;
        let has_moved = wanted.learn(&found);
        let needed = cover_of(wanted)?;
        let is_coarse = needed.patches.len() > cover.patches.len();
        if !(has_moved || is_coarse) || moves == MOST_MOVES {
            wanted.shift = settings[0].shift;
            return Ok((settings, plain, search));
        }
        (cover, starts) = (if is_coarse { Arc::new(needed) } else { cover }, search.starts);
    }
    unreachable!("the moves are limited")
}

/// The cover on which each mode's error should shrink by its excess.
fn finer(pair: &Pair, found: &Found, excesses: &[f64], adapter: &mut Adapter) -> Result<Option<Arc<Cover>>, Fault> {
    let mut order = Vec::from_iter((0..excesses.len().min(found.modes.len())).filter(|&mode| excesses[mode] > 0.5));
    order.sort_by(|&a, &b| excesses[b].total_cmp(&excesses[a]));
    let (mut combined, mut sample, mut allowed) = (Vec::<Blame>::new(), None, 0.0);
    for &mode in order.iter().take(BLAMED) {
        let drive = Drive::of_source(pair.plain.circles.equation(), found.modes[mode].vector.function());
        let answer = pair.plain.solve(&drive)?;
        let blame = pair.blame(&drive, &answer)?;
        let own_allowed =
            largest_among(pair.plain.team.ranks, blame.iter().map(|blame| blame.own)) * 0.3 / excesses[mode];
        if sample.is_none() {
            (combined, sample, allowed) = (blame, Some(pair.plain.field(answer.0, None)), own_allowed);
            continue;
        }
        for (worst, Blame { own, left }) in combined.iter_mut().zip(blame) {
            if own * allowed / own_allowed > worst.own {
                *worst = Blame { own: own * allowed / own_allowed, left };
            }
        }
    }
    sample.map_or(Ok(None), |sample| adapter.refine(pair, &sample, &combined, allowed))
}
