//! The passes of Monte Carlo: short ones as pilots, and further ones until a tolerance is met.
//!
//! With `perimeter.pilot = "monte-carlo"` each pass takes its control variate from the one before. The noise that is left is
//! then that pass's error over the root of the paths, so a few short passes gain as much as very many paths would.

use roundel_field::{Field, PassRecord};
use roundel_problem::{PerimeterSettings, Pilot, Problem};
use roundel_skeleton::Communicator;
use roundel_stochastic::{Cost, Draw, cost};

use crate::circles::Circles;
use crate::defect::STANDARD_ERRORS;
use crate::order::Step;
use crate::plan::{Plan, Sample};

/// The pilots of a linear problem, and the most paths for each knot in one. Empirical.
const PILOTS: usize = 3;
const PILOT_PATHS: u64 = 128;

/// A further pass aims at this share of the tolerance.
const AIM: f64 = 0.7;

/// The share of that which is left to the bias. The work goes as the inverse of the bias, and of the square of the noise.
const FOR_BIAS: f64 = 1.0 / 3.0;

/// An estimate that is this many times the terms of the paths is the cover's fault.
const BESIDE_COVER: f64 = 10.0;

/// A pass takes at most so many times the work of the one before, since what a much smaller one forecasts is rough.
const GROWTH: f64 = 100.0;

/// The most steps that are taken unasked in one pass, a few minutes of one core's. A large cover may take so many times
/// what the usual paths would.
const MOST_STEPS: [f64; 2] = [3e10, 10.0];

/// A forecast of more steps than this, a year of one core's, is not offered.
const OUT_OF_REACH: f64 = 5e15;

/// The most passes after the pilots.
const MOST_PASSES: usize = 6;

/// The paths of a pass.
pub fn draw(problem: &Problem, plan: &Plan) -> Draw {
    let (settings, pass) = (&problem.settings().perimeter, plan.history.len() as u64);
    let Sample { paths, shortening, .. } = sample(settings, plan);
    // A control variate has mean zero only on other paths than those that made it.
    let seed = settings.seed ^ pass.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let is_controlled = settings.pilot == Pilot::LeastSquares || (settings.pilot == Pilot::MonteCarlo && pass > 0);
    Draw { paths, shortening, seed, is_controlled }
}

fn asked(settings: &PerimeterSettings) -> u64 {
    settings.paths.unwrap_or(PerimeterSettings::USUAL_PATHS)
}

fn sample(settings: &PerimeterSettings, plan: &Plan) -> Sample {
    plan.sample.unwrap_or(match settings.pilot {
        Pilot::MonteCarlo => {
            Sample { paths: (asked(settings) / 10).clamp(2, PILOT_PATHS), shortening: 1.0, pilots: None }
        }
        _ => Sample { paths: asked(settings), shortening: 1.0, pilots: Some(0) },
    })
}

/// What follows a pass of paths.
pub(crate) enum Sequel {
    /// Another, with these.
    Again(Sample),
    /// None. If the error is too large, and there is something to say, this is what it would take.
    End(Option<String>),
}

/// `history` ends with this pass. The field may have an error of up to `wanted`. Collective.
pub(crate) fn sequel(
    (circles, ranks): (&Circles, &dyn Communicator),
    (plan, history): (&Plan, &[PassRecord]),
    field: &Field,
    wanted: f64,
) -> Sequel {
    let (settings, budget) = (circles.problem.settings(), field.estimate.budget);
    let (now, all) = (sample(&settings.perimeter, plan), asked(&settings.perimeter));
    // Noise hides any lesser step of Newton's method.
    let is_unsettled = budget.newton > 0.5 * budget.total();
    let Some(pilots) = now.pilots else {
        let spent = history.len() as u64 * now.paths;
        let main = Sample { paths: all.saturating_sub(spent).max(all / 2).max(2), pilots: Some(history.len()), ..now };
        return Sequel::Again(if history.len() < PILOTS || is_unsettled { now } else { main });
    };
    if budget.total() <= wanted || !settings.tolerance_binds {
        return Sequel::End(None);
    }
    let may_go_on = history.len() - pilots < MOST_PASSES;
    if is_unsettled && may_go_on {
        return Sequel::Again(now);
    }

    // The correction sees the same errors again, and is taken to shrink with them.
    let of_paths = budget.statistical + budget.timestep;
    if budget.total() > BESIDE_COVER * of_paths {
        return Sequel::End(None);
    }
    // What it sees beyond one standard error is bias, though the twins may be too few to show it.
    let noise = budget.statistical;
    let bias = budget.timestep.max(budget.total() - of_paths - noise / STANDARD_ERRORS);
    let allowed = AIM * wanted * (noise + bias) / budget.total();
    let [is_given, has_timestep] = [settings.perimeter.paths.is_some(), settings.perimeter.timestep.is_some()];
    let for_bias = match (is_given, has_timestep) {
        (true, false) if noise < allowed => allowed - noise,
        (false, true) if bias < allowed => bias,
        _ => bias.min((FOR_BIAS * allowed).max(allowed - noise)),
    };
    let shorter = if bias > for_bias { bias / for_bias } else { 1.0 };
    let more = (noise / (allowed - for_bias)).powi(2).max(1.0);

    let Some(Cost { timestep, steps }) = total_cost((circles, ranks), draw(&circles.problem, plan)) else {
        return Sequel::End(None);
    };
    let (paths, work) = (more * now.paths as f64, more * shorter * steps);
    let usual = steps / now.shortening * PerimeterSettings::USUAL_PATHS as f64 / now.paths as f64;
    let is_free = !(is_given && more > 1.0 + 1e-9 || has_timestep && shorter > 1.0);
    if is_free
        && may_go_on
        && work <= MOST_STEPS[0].max(MOST_STEPS[1] * usual)
        && paths <= PerimeterSettings::MOST_PATHS as f64
    {
        let part = (GROWTH.ln() / (more * shorter).ln()).min(1.0);
        let paths = (more.powf(part) * now.paths as f64).round() as u64;
        return Sequel::Again(Sample { paths, shortening: now.shortening * shorter.powf(part), ..now });
    }
    let instead = if settings.perimeter.pilot == Pilot::Unused { "a perimeter.pilot, or " } else { "" };
    let is_offered = work < OUT_OF_REACH && paths <= PerimeterSettings::MOST_PATHS as f64;
    Sequel::End(Some(format!(
        "It would take about perimeter.paths = {paths:.1e} and perimeter.timestep = {:.1e}, which is {work:.0e} steps where this \
         pass took {steps:.0e}. {} use {instead}perimeter.method = \"least-squares\".",
        timestep / shorter,
        if is_offered { "Set those, or" } else { "That is out of reach, so" },
    )))
}

/// The steps of all patches, and their least timestep. Collective.
fn total_cost((circles, ranks): (&Circles, &dyn Communicator), draw: Draw) -> Option<Cost> {
    let Circles { problem, cover, knots, .. } = circles;
    let patches = Step::PathRows.patches(problem, cover).into_iter().filter(|&patch| !knots.targets(patch).is_empty());
    let costs: Result<Vec<Cost>, _> =
        patches.map(|patch| cost(&circles.equation(), (cover, knots, patch), draw)).collect();
    let costs = ranks.agree(costs.map_err(drop)).ok()?;
    let timestep = -ranks.most(costs.iter().map(|cost| -cost.timestep).fold(f64::MIN, f64::max));
    Some(Cost { timestep, steps: ranks.total(costs.iter().map(|cost| cost.steps).sum()) })
}
