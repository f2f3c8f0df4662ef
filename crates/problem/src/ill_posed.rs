//! Refusing times and modes that cannot be had, once the problem is whole.

use roundel_input::Result;

use crate::fault::{CoefficientError, at};
use crate::input::document::Table;
use crate::problem::Problem;
use crate::study::{ModeRequest, Study, Timeline};

impl Problem {
    /// Refuses a study that its coefficients show to be ill-posed.
    pub(crate) fn check_start(&self, root: Table) -> Result<()> {
        match self.study() {
            Study::Steady => Ok(()),
            Study::Time(timeline) => of_time(self, timeline, root),
            Study::Modes(request) => of_modes(self, request, root),
        }
    }
}

/// Refuses initial data that are not finite, and heat that runs backwards.
fn of_time(problem: &Problem, timeline: &Timeline, root: Table) -> Result<()> {
    let place = |key| root.get(key).map_or(root.place, |node| &node.place);
    let points = problem.domain().spread(500);
    if let Some(k) = problem.guess(&points).iter().position(|jet| !jet.u.is_finite()) {
        return Err(place("initial").error(format!(
            "`initial` is not finite at {}. Look for a division by zero; t is 0 in it.",
            at(&points[k])
        )));
    }
    let end = timeline.end();
    // Later on, a nonlinear equation has another u than this.
    for time in [1e-6, 0.37, 0.999].map(|share| [share * end]).iter().take(if problem.is_linear() { 3 } else { 1 }) {
        match problem.linearised(None).with_constants(time).scales() {
            Ok(scales) if scales.masses[0] < 0.0 => {
                return Err(place("boundary").error(
                    "a condition runs backward in time, which is ill-posed: u_t and u_n need the same sign on one side, as \
                     in u_t + u_n = 0. Check the signs.",
                ));
            }
            Err(CoefficientError::NotElliptic { point, about_iterate: true, .. }) => {
                return Err(place("initial").error(format!(
                    "with this `initial` the diffusion vanishes or runs backward at {}, and such degenerate equations are not \
                     supported. Add a small positive constant to it, or to `initial`.",
                    at(&point)
                )));
            }
            Err(fault) => return Err(place("equation").error(fault.whatever_u())),
            Ok(_) => {}
        }
    }
    Ok(())
}

/// Refuses to look for the end of a spectrum that may have none.
fn of_modes(problem: &Problem, request: &ModeRequest, root: Table) -> Result<()> {
    let place = root.table("modes")?.place;
    let scales = problem.linearised(None).scales().map_err(|fault| place.error(fault))?;
    let cause = match scales.masses {
        [0.0, 0.0] => {
            return Err(place.error("the factor of the eigenvalue is 0 all over the domain. Check its formula."));
        }
        _ if request.near.is_some() => return Ok(()),
        [least, most] if least * most < 0.0 => "the factor of the eigenvalue takes both signs",
        _ if scales.growth.is_infinite() => "u is fed where the eigenvalue has no factor",
        _ => return Ok(()),
    };
    Err(place.error(format!("{cause}, so there may be no lowest one. Say where to look, as in near = 0.")))
}
