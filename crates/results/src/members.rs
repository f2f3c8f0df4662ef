//! What `report.json` says of each time or mode.

use std::sync::Arc;

use roundel_engine::steps::{Effort, Labels};
use roundel_field::Field;
use roundel_problem::{Problem, ProblemError, Study};
use roundel_report::{Member, significant, supported};
use roundel_skeleton::Communicator;
use serde::Serialize;

use crate::readings::Readings;

#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Members {
    Times {
        times: Vec<Time>,
        stopped_at: Option<f64>,
        stopped_at_error: Option<f64>,
        /// The largest |u| of the whole run.
        peak_abs: f64,
        steps: usize,
        solves: usize,
    },
    Modes {
        modes: Vec<Mode>,
        solves: usize,
    },
}

#[derive(Serialize)]
pub(crate) struct Time {
    pub(crate) t: f64,
    pub(crate) error_estimate: f64,
    max_abs: f64,
    circles: usize,
    #[serde(flatten)]
    pub(crate) readings: Readings,
}

#[derive(Serialize)]
pub(crate) struct Mode {
    value: f64,
    imaginary: f64,
    /// That of the eigenvalue.
    error_estimate: f64,
    /// That of u.
    shape_error: f64,
    #[serde(flatten)]
    pub(crate) readings: Readings,
}

/// A warning without its figures. The same doubt comes up for many fields, with other ones.
pub fn wording(warning: &str) -> String {
    warning.chars().filter(|c| c.is_alphabetic() && *c != 'e').collect()
}

impl Members {
    /// The readings of the series' `headline` are known already. Collective.
    pub(crate) fn measure<E: From<ProblemError>>(
        ranks: &dyn Communicator,
        problem: &Problem,
        (labels, effort): (&Labels, &Effort),
        field: &dyn Fn(usize) -> Result<Arc<Field>, E>,
        headline: &Readings,
        warnings: &mut Vec<String>,
    ) -> Result<Self, E> {
        let (mut times, mut modes) = (Vec::new(), Vec::new());
        for number in 0..labels.count() {
            let (field, mut own) = (field(number)?, Vec::new());
            let readings = match number == labels.headline() {
                true => headline.clone(),
                false => Readings::of(problem, &field.sampler(problem.arrangement()).among(ranks), &mut own)?,
            };
            own.retain(|new| warnings.iter().all(|old| wording(old) != wording(new)));
            warnings.extend(own);
            let (error, max_abs, circles) = (field.error_estimate(), field.max_abs, field.total());
            match labels {
                Labels::Times(at, _) => {
                    times.push(Time { t: at[number], error_estimate: error, max_abs, circles, readings })
                }
                Labels::Modes(values) => {
                    let [value, imaginary, error_estimate] = values[number];
                    modes.push(Mode { value, imaginary, error_estimate, shape_error: error, readings });
                }
            }
        }
        if problem.report().matrix {
            warnings.push("`report.matrix` has no effect with [time] or [modes]".to_owned());
        }
        let solves = effort.solves;
        let (Labels::Times(at, ending), Study::Time(timeline)) = (labels, problem.study()) else {
            return Ok(Self::Modes { modes, solves });
        };
        match ending.stopped_at {
            // A run that broke down says so itself, and later times would not help it.
            None if timeline.stop.is_some() && at.len() == timeline.at.len() => warnings.push(format!(
                "the stop was not reached by t = {}, so `stopped_at` is null. Add a later time to `time.at`, or check `equals`",
                significant(at[at.len() - 1], 6)
            )),
            Some([time, error]) if error > problem.settings().tolerance * time => warnings.push(format!(
                "the quantity of the stop changes so slowly that its moment is known only to {error:.1e}"
            )),
            _ => {}
        }
        let [stopped_at, stopped_at_error] = [0, 1].map(|k| ending.stopped_at.map(|both| both[k]));
        Ok(Self::Times { times, stopped_at, stopped_at_error, peak_abs: ending.max_abs, steps: effort.steps, solves })
    }

    /// Each one, as the page takes it.
    pub(crate) fn list(&self) -> Vec<Member> {
        let member = |label: [f64; 3], error: f64, readings: &Readings| Member {
            label,
            error,
            probes: readings.probes.iter().map(|probe| probe.u.unwrap_or(f64::NAN)).collect(),
            integrals: readings.integrals().map(|(_, both)| both).collect(),
        };
        match self {
            Self::Times { times, .. } => {
                times.iter().map(|own| member([own.t, 0.0, 0.0], own.error_estimate, &own.readings)).collect()
            }
            Self::Modes { modes, .. } => modes
                .iter()
                .map(|own| member([own.value, own.imaginary, own.error_estimate], own.shape_error, &own.readings))
                .collect(),
        }
    }

    /// Counts of the work done, each with its label.
    pub(crate) fn work(&self) -> Vec<(&'static str, String)> {
        match *self {
            Self::Modes { solves, .. } => vec![("solves", solves.to_string())],
            Self::Times { steps, solves, .. } => vec![("steps", steps.to_string()), ("solves", solves.to_string())],
        }
    }

    /// When a run in time ended.
    pub(crate) fn end(&self) -> Option<(&'static str, String)> {
        let Self::Times { ref times, stopped_at, stopped_at_error, .. } = *self else { return None };
        Some(match stopped_at.zip(stopped_at_error) {
            Some((time, error)) => ("stopped at t", format!("{} ± {error:.1e}", supported(time, error))),
            None => ("last time", significant(times[times.len() - 1].t, 10)),
        })
    }
}
