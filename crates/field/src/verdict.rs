//! Deciding, after a pass, whether the result will do and what the next pass should be.

use roundel_cover::Knots;
use roundel_geometry::Point;
use roundel_problem::{CoefficientError, Iterate, PerimeterMethod, Problem};

use crate::{
    Field, NewtonStep, PassRecord, Plan, Verdict,
    newton::{self, Assessment},
    refine,
};

/// Judges a pass, and completes its field with the halvings and the history. For a nonlinear problem, `iterate` is
/// what it was linearised about, and the field's error budget gains the distance still to go.
pub fn judge(
    problem: &Problem,
    plan: &Plan,
    iterate: Option<&dyn Iterate>,
    knots: &Knots,
    iterations: usize,
    field: &mut Field,
) -> Result<Verdict, CoefficientError> {
    let settings = problem.settings();
    // Monte Carlo makes a single pass, about a pilot that has already converged.
    let is_single = settings.perimeter.method == PerimeterMethod::MonteCarlo;
    let assessment = match iterate.filter(|_| !is_single) {
        Some(iterate) => Some(newton::assess(problem, iterate, &field.sampler(problem.domain()), knots)?),
        None => None,
    };
    let newton = assessment.as_ref().map(|a| NewtonStep { step: a.step.0, damping: a.damping.clone().unwrap_or(0.0) });
    if let Some(step) = newton {
        field.budget.newton = distance_left(step, plan.history.last().and_then(|record| record.newton));
    }

    let pass = Pass { problem, plan, field, assessment, wanted: settings.tolerance * field.max_abs };
    let adapts = settings.cover.lattice.is_none() && !is_single;
    let halvings = if adapts && field.error_estimate() > pass.wanted { pass.halvings(iterate)? } else { Vec::new() };
    let refined = halvings.iter().filter(|&&count| count > 0).count();
    let record = PassRecord {
        circles: field.patches.len(),
        knots: knots.count(),
        iterations,
        error_estimate: field.error_estimate(),
        refined,
        newton,
    };
    let history: Vec<PassRecord> = plan.history.iter().cloned().chain([record]).collect();
    let verdict = pass.verdict(&history, &halvings);
    (field.history, field.halvings) = (history, halvings);
    Ok(verdict)
}

/// How far the end of a step is from the solution. While steps shrink by a factor q, that is about q times the step.
fn distance_left(now: NewtonStep, before: Option<NewtonStep>) -> f64 {
    match before {
        Some(before) if before.damping == 1.0 && 2.0 * now.step < before.step => {
            now.step * 2.0 * now.step / before.step
        }
        _ => now.step,
    }
}

struct Pass<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    field: &'a Field,
    assessment: Option<Assessment>,
    /// The largest absolute error allowed.
    wanted: f64,
}

impl Pass<'_> {
    fn halvings(&self, iterate: Option<&dyn Iterate>) -> Result<Vec<u8>, CoefficientError> {
        let budget = self.field.budget;
        let fixed = budget.algebraic + budget.rounding;
        let mut target = (self.wanted - fixed - budget.newton.min(0.2 * self.wanted)).max(0.5 * fixed);
        if let Some(Assessment { step: (step, _), .. }) = self.assessment {
            // The cover need not be more accurate than the next iterate will be.
            target = target.max(0.03 * step * (step / self.field.max_abs).min(1.0));
        }
        let sampler = self.field.sampler(self.problem.domain());
        let refinements = self.plan.history.iter().filter(|record| record.refined > 0).count();
        let mut halvings = refine::for_layers(&sampler, &self.problem.linearised(iterate))?
            .unwrap_or_else(|| refine::halvings(&sampler, target, refinements));
        for &patch in self.assessment.iter().flat_map(|assessment| &assessment.resonant) {
            halvings[patch] = halvings[patch].max(1);
        }
        Ok(halvings)
    }

    fn verdict(&self, history: &[PassRecord], halvings: &[u8]) -> Verdict {
        let (settings, field) = (self.problem.settings(), self.field);
        let mut next = Plan { history: history.to_vec(), ..Plan::default() };
        let mut newton_goes_on = false;
        if let Some(assessment) = &self.assessment {
            let damping = match &assessment.damping {
                Ok(damping) => *damping,
                Err(fault) => return self.diverged(history, fault.as_ref()),
            };
            let earlier = self.plan.iterate.iter().map(|&(pass, weight)| (pass, weight * (1.0 - damping)));
            next.iterate = earlier.filter(|&(_, weight)| weight > 0.0).chain([(history.len() - 1, damping)]).collect();
            // Further steps are futile once the cover's own error dwarfs what they could gain.
            let others = field.error_estimate() - field.budget.newton;
            let enough = if others < self.wanted { self.wanted - others } else { 0.1 * others };
            newton_goes_on = damping < 1.0 || field.budget.newton > enough.min(1e-3 * field.max_abs);
            if newton_goes_on
                && history.iter().filter(|record| record.refined == 0).count() >= settings.newton.max_steps
            {
                return self.diverged(history, None);
            }
        }
        if !newton_goes_on && field.error_estimate() <= self.wanted {
            return Verdict::Done;
        }
        if halvings.iter().all(|&count| count == 0) {
            return if newton_goes_on { Verdict::Again(next) } else { self.unrefinable() };
        }

        let Some(obstacle) = self.obstacle(history, halvings) else { return Verdict::Again(next) };
        if newton_goes_on && field.budget.newton > field.budget.local {
            return self.diverged(history, None);
        }
        let by_error = |a: &usize, b: &usize| history[*a].error_estimate.total_cmp(&history[*b].error_estimate);
        let best = (0..history.len()).min_by(by_error).unwrap_or(0);
        if self.plan.fall_back_to.is_none() && history[best].error_estimate < 0.5 * field.error_estimate() {
            return Verdict::Again(Plan { fall_back_to: Some(best), ..next });
        }
        self.missed(&obstacle)
    }

    /// Why refinement must stop, if it must.
    fn obstacle(&self, history: &[PassRecord], halvings: &[u8]) -> Option<String> {
        let limits = &self.problem.settings().cover;
        let now = history.last().expect("this pass is in the history");
        let forecast = refine::forecast(&self.field.sampler(self.problem.domain()), halvings);
        let refinements: Vec<&PassRecord> = history.iter().filter(|record| record.refined > 0).collect();
        let is_long_ago =
            |age: usize, then: &PassRecord| age >= 8 || (age >= 3 && now.circles >= 20 * then.circles.max(500));
        let stalled = (refinements.iter().rev().enumerate())
            .find(|&(age, then)| is_long_ago(age, then))
            .is_some_and(|(_, then)| now.error_estimate > 0.5 * then.error_estimate);
        let rough = "Smooth any jump or singularity of the data there, or loosen the tolerance.";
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
        let (settings, budget) = (self.problem.settings(), self.field.budget);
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
            "Raise perimeter.paths and lower perimeter.timestep, or use perimeter.method = \"least-squares\"."
        } else if settings.cover.lattice.is_some() {
            "Use more circles or knots, or leave out cover.circles and cover.spacing so that the cover adapts."
        } else {
            "That is the level of rounding errors. Loosen the tolerance."
        })
    }

    fn missed(&self, advice: &str) -> Verdict {
        let field = self.field;
        let worst = (0..field.errors.len()).max_by(|&a, &b| field.errors[a].total_cmp(&field.errors[b])).unwrap_or(0);
        let message = format!(
            "the tolerance {:e} was not met: the estimated error is {:.1e}, or {:.1e} of max |u|, and is largest near {}. {advice}",
            self.problem.settings().tolerance,
            field.error_estimate(),
            field.error_estimate() / field.max_abs,
            place(field.patches[worst].circle.center),
        );
        Verdict::Missed { message }
    }

    fn diverged(&self, history: &[PassRecord], fault: Option<&CoefficientError>) -> Verdict {
        let (step, at) = self.assessment.as_ref().map(|assessment| assessment.step).unwrap_or_default();
        let message = match fault {
            Some(fault) => {
                format!("Newton's method cannot go on after step {}, however damped: {fault}", history.len())
            }
            None => format!(
                "Newton's method did not converge: step {} would still change u by {step:.1e}, most near {}. \
                 There may be no solution for these parameters. Try a `guess` closer to the solution, a weaker \
                 nonlinearity, or a higher newton.max_steps.",
                history.len(),
                place(at),
            ),
        };
        Verdict::Missed { message }
    }
}

/// A point, to six significant digits.
fn place(point: Point) -> String {
    let [x, y] = point.map(|coordinate| format!("{coordinate:.5e}").parse().unwrap_or(coordinate));
    format!("({x:?}, {y:?})")
}
