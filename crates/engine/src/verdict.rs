//! Deciding, after a pass, whether the result will do and what the next pass should be.

use roundel_cover::Refinement;
use roundel_field::{Field, PassRecord};
use roundel_problem::{PerimeterMethod, Problem};
use roundel_skeleton::Communicator;

use crate::circles::Circles;
use crate::defect::{Blame, worst};
use crate::fault::Fault;
use crate::newton::Assessment;
use crate::plan::{Plan, Verdict};
use crate::sampling::{Sequel, sequel};
use crate::{continuation, refine, size::place};

/// Judges a pass, and completes its field with the refinements and the history. For a nonlinear problem, the field's
/// error budget gains the distance still to go. There is `blame` if the error was solved for. Collective.
pub(crate) fn judge(
    (circles, ranks): (&Circles, &dyn Communicator),
    plan: &Plan,
    iterations: usize,
    field: &mut Field,
    blame: Option<&[Blame]>,
    assessment: Option<Assessment>,
) -> Result<Verdict, Fault> {
    let (problem, knots) = (&circles.problem, &circles.knots);
    let settings = problem.settings();
    let newton = assessment.as_ref().map(Assessment::record);
    field.estimate.budget.newton = assessment.as_ref().map_or(0.0, |assessment| assessment.distance_left);

    let pass =
        Pass { ranks, circles, problem, plan, field, blame, assessment, wanted: settings.tolerance * field.max_abs };
    let adapts = settings.cover.lattice.is_none() && settings.perimeter.method != PerimeterMethod::MonteCarlo;
    let refinements = if adapts && field.error_estimate() > pass.wanted { pass.refinements()? } else { None };
    let own = refinements.as_deref().unwrap_or_default();
    let record = PassRecord {
        circles: field.total(),
        knots: knots.held.total,
        iterations,
        error_estimate: field.error_estimate(),
        refined: ranks.count(own.iter().filter(|&&refinement| refinement != Refinement::default()).count()),
        newton,
    };
    let history: Vec<PassRecord> = plan.history.iter().cloned().chain([record]).collect();
    let verdict = pass.verdict(&history, own);
    (field.history, field.refinements) = (history, refinements.map(|own| circles.padded(own)).unwrap_or_default());
    Ok(verdict)
}

struct Pass<'a> {
    ranks: &'a dyn Communicator,
    circles: &'a Circles,
    problem: &'a Problem,
    plan: &'a Plan,
    field: &'a Field,
    blame: Option<&'a [Blame]>,
    assessment: Option<Assessment>,
    /// The largest absolute error allowed.
    wanted: f64,
}

impl Pass<'_> {
    /// Those of the own patches, unless none could help.
    fn refinements(&self) -> Result<Option<Vec<Refinement>>, Fault> {
        let (budget, circles, ranks) = (self.field.estimate.budget, self.circles, self.ranks);
        if budget.algebraic > self.wanted.max(0.5 * budget.total()) {
            return Ok(None);
        }
        let fixed = budget.algebraic + budget.rounding;
        let mut target = (self.wanted - fixed - budget.newton.min(0.2 * self.wanted)).max(0.5 * fixed);
        if let Some(assessment) = &self.assessment {
            target = target.max(assessment.useful_accuracy(self.field));
        }
        let before = self.plan.history.iter().filter(|record| record.refined > 0).count();
        let mut refinements = match self.blame {
            None => vec![Refinement::default(); circles.own().len()],
            Some(blame) => refine::for_layers(ranks, &circles.equation(), self.field, blame)?.unwrap_or_else(|| {
                refine::by_error(
                    ranks,
                    self.problem,
                    &circles.cover,
                    blame,
                    [refine::allowed(ranks, self.field, blame, target), target],
                    before,
                )
            }),
        };
        for &patch in self.assessment.iter().flat_map(|assessment| &assessment.resonant) {
            let halvings = &mut refinements[patch - circles.own().start].halvings;
            *halvings = (*halvings).max(1);
        }
        Ok(Some(refinements))
    }

    fn verdict(&self, history: &[PassRecord], refinements: &[Refinement]) -> Verdict {
        let (settings, field) = (self.problem.settings(), self.field);
        let mut next = Plan { history: history.to_vec(), continuation: self.plan.continuation, ..Plan::default() };
        let mut newton_goes_on = false;
        let restart = || continuation::fall_back(self.problem, self.plan, history).map(Verdict::Again);
        if let Some(assessment) = &self.assessment {
            if continuation::is_stuck(history)
                && let Some(restart) = restart()
            {
                return restart;
            }
            let damping = match &assessment.damping {
                Ok(damping) => *damping,
                Err(fault) => return self.diverged(history, fault.as_deref()),
            };
            let earlier = self.plan.iterate.iter().map(|&(pass, weight)| (pass, weight * (1.0 - damping)));
            next.iterate = earlier.filter(|&(_, weight)| weight > 0.0).chain([(history.len() - 1, damping)]).collect();
            let scales = [field.max_abs, assessment.diffusion];
            next.continuation = next.continuation.map(|now| continuation::advanced(now, history, scales));
            // Further steps are futile once the cover's own error dwarfs what they could gain.
            let others = field.error_estimate() - field.estimate.budget.newton;
            let enough = if others < self.wanted { self.wanted - others } else { 0.1 * others };
            newton_goes_on = damping < 1.0 || field.estimate.budget.newton > enough.min(1e-3 * field.max_abs);
            if newton_goes_on
                && history.iter().filter(|record| record.refined == 0).count() >= settings.newton.max_steps
            {
                return self.diverged(history, None);
            }
        }
        if settings.perimeter.method == PerimeterMethod::MonteCarlo {
            return self.after_paths(history, next);
        }
        if !newton_goes_on && field.error_estimate() <= self.wanted {
            return Verdict::Done;
        }
        if history.last().is_some_and(|now| now.refined == 0) {
            return if newton_goes_on { Verdict::Again(next) } else { self.unrefinable() };
        }

        let Some(obstacle) = self.obstacle(history, refinements) else { return Verdict::Again(next) };
        if newton_goes_on && field.estimate.budget.newton > field.estimate.budget.local {
            return restart().unwrap_or_else(|| self.diverged(history, None));
        }
        let by_error = |a: &usize, b: &usize| history[*a].error_estimate.total_cmp(&history[*b].error_estimate);
        let best = (self.plan.since()..history.len()).min_by(by_error).unwrap_or(0);
        if self.plan.fall_back_to.is_none() && history[best].error_estimate < 0.5 * field.error_estimate() {
            return Verdict::Again(Plan { fall_back_to: Some(best), ..next });
        }
        self.missed(&obstacle)
    }

    /// The verdict on a pass of Monte Carlo, whose cover stays.
    fn after_paths(&self, history: &[PassRecord], mut next: Plan) -> Verdict {
        let settings = self.problem.settings();
        if self.assessment.is_none() && !settings.has_fitted_pilot() {
            next.iterate = vec![(history.len() - 1, 1.0)];
        }
        match sequel((self.circles, self.ranks), (self.plan, history), self.field, self.wanted) {
            Sequel::Again(sample) => Verdict::Again(Plan { sample: Some(sample), ..next }),
            Sequel::End(_) if self.field.error_estimate() <= self.wanted => Verdict::Done,
            Sequel::End(Some(advice)) => self.missed(&advice),
            Sequel::End(None) => self.unrefinable(),
        }
    }

    /// Why refinement must stop, if it must.
    fn obstacle(&self, history: &[PassRecord], next: &[Refinement]) -> Option<String> {
        let limits = &self.problem.settings().cover;
        let now = history.last().expect("this pass is in the history");
        let forecast =
            self.ranks.count(refine::forecast(self.problem.arrangement(), &self.field.patches[self.field.own()], next));
        let refinements: Vec<&PassRecord> =
            history[self.plan.since()..].iter().filter(|record| record.refined > 0).collect();
        let is_long_ago =
            |age: usize, then: &PassRecord| age >= 8 || (age >= 3 && now.circles >= 20 * then.circles.max(500));
        let stalled = (refinements.iter().rev().enumerate())
            .find(|&(age, then)| is_long_ago(age, then))
            .is_some_and(|(_, then)| now.error_estimate > (0.5 * then.error_estimate).min(self.field.max_abs));
        let domain = self.problem.domain();
        let rough = if domain.tolerance() > 1e-3 * self.problem.settings().tolerance * domain.diameter() {
            "Smooth any jump or singularity of the data there, loosen the tolerance, or if the domain lies far from the \
             origin, move it nearer so that its coordinates have more digits."
        } else {
            "Smooth any jump or singularity of the data there, or loosen the tolerance."
        };
        if self.plan.fall_back_to.is_some() {
            Some(format!("Finer covers did no better. {rough}"))
        } else if forecast > limits.max_circles {
            Some(format!("Refining would pass cover.max_circles = {}. Raise that limit. {rough}", limits.max_circles))
        } else if refinements.len() >= limits.max_passes {
            Some(format!("Refinement reached cover.max_passes = {}. Raise that limit. {rough}", limits.max_passes))
        } else {
            stalled.then(|| format!("Refinement has stopped helping. {rough}"))
        }
    }

    /// The verdict on an error above the tolerance that smaller circles will not lessen.
    fn unrefinable(&self) -> Verdict {
        let (settings, budget) = (self.problem.settings(), self.field.estimate.budget);
        // A fixed cover without a tolerance promises no accuracy, but it must give at least the size of u.
        if !settings.tolerance_binds && budget.total() <= self.field.max_abs {
            return Verdict::Done;
        }
        self.missed(if budget.algebraic > (0.5 * budget.total()).max(10.0 * budget.rounding) {
            "Most of it is left by the linear solver. Lower solver.tolerance."
        } else if budget.rounding > 1e-9 * self.field.max_abs {
            "The problem is nearly singular, so rounding errors grow. Look for a resonance, or for conditions that \
             barely fix the level of u."
        } else if settings.perimeter.method == PerimeterMethod::MonteCarlo {
            match budget.statistical + budget.timestep > 0.1 * budget.total() {
                true => "Raise perimeter.paths and lower perimeter.timestep, or use perimeter.method = \"least-squares\".",
                false => "Little of it is the paths' own. Use more circles or knots, or perimeter.method = \"least-squares\".",
            }
        } else if settings.cover.lattice.is_some() {
            "Use more circles or knots, or leave out cover.circles and cover.spacing so that the cover adapts."
        } else {
            "That is the level of rounding errors. Loosen the tolerance."
        })
    }

    fn missed(&self, advice: &str) -> Verdict {
        let field = self.field;
        let blameless = vec![Blame::default(); field.patches.len()];
        let (_, near) = worst(self.ranks, &self.circles.cover, self.blame.unwrap_or(&blameless));
        let message = format!(
            "the tolerance {:e} was not met: the estimated error is {:.1e}, or {:.1e} of max |u|, and is largest near {}. {advice}",
            self.problem.settings().tolerance,
            field.error_estimate(),
            field.error_estimate() / field.max_abs,
            place(near),
        );
        Verdict::Missed { message }
    }

    fn diverged(&self, history: &[PassRecord], fault: Option<&str>) -> Verdict {
        let (step, at) = self.assessment.as_ref().map(|assessment| assessment.step).unwrap_or_default();
        let guess = if self.problem.unknowns().guesses.is_empty() {
            "a `guess`"
        } else {
            "first guesses for [solve_for] under [define], a `guess`"
        };
        let message = match fault {
            Some(fault) => {
                format!("Newton's method cannot go on after step {}, however damped: {fault}", history.len())
            }
            None => format!(
                "Newton's method did not converge: step {} would still change u by {step:.1e}, most near {}. \
                 There may be no solution for these parameters. Try {guess} closer to the solution, a weaker \
                 nonlinearity, or a higher newton.max_steps.",
                history.len(),
                place(at),
            ),
        };
        Verdict::Missed { message }
    }
}
