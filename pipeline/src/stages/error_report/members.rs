//! What `report.json` says of each time or mode.

use roundel_artifact::series::{Labels, Series};
use roundel_problem::Study;
use roundel_report::{Member, significant};
use serde::Serialize;

use super::readings::Readings;
use crate::frame::{Context, Result};

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Members {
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
pub(super) struct Time {
    t: f64,
    error_estimate: f64,
    max_abs: f64,
    circles: usize,
    #[serde(flatten)]
    readings: Readings,
}

#[derive(Serialize)]
pub(super) struct Mode {
    value: f64,
    imaginary: f64,
    /// That of the eigenvalue.
    error_estimate: f64,
    /// That of u.
    shape_error: f64,
    #[serde(flatten)]
    readings: Readings,
}

impl Members {
    /// The readings of the series' `headline` are known already.
    pub(super) fn measure(
        stage: &Context,
        series: &Series,
        headline: &Readings,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (problem, mut times, mut modes) = (stage.problem(), Vec::new(), Vec::new());
        for number in 0..series.count() {
            stage.progress(number, series.count(), "fields");
            let (field, mut own) = (series.field(number)?, Vec::new());
            let readings = match number == series.headline() {
                true => headline.clone(),
                false => Readings::of(problem, &field.sampler(problem.arrangement()), &mut own)?,
            };
            // The same doubt comes up for many fields, with other figures.
            let wording = |text: &str| String::from_iter(text.chars().filter(|c| c.is_alphabetic() && *c != 'e'));
            own.retain(|new| warnings.iter().all(|old| wording(old) != wording(new)));
            warnings.extend(own);
            let (error, max_abs, circles) = (field.error_estimate(), field.max_abs, field.patches.len());
            match &series.labels {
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
        let solves = series.effort.solves;
        let (Labels::Times(at, ending), Study::Time(timeline)) = (&series.labels, problem.study()) else {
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
        Ok(Self::Times {
            times,
            stopped_at,
            stopped_at_error,
            peak_abs: ending.max_abs,
            steps: series.effort.steps,
            solves,
        })
    }

    /// Each one, as the page takes it.
    pub(super) fn list(&self) -> Vec<Member> {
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

    /// The headline figures, each with its label.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        match *self {
            Self::Modes { solves, .. } => vec![("solves", solves.to_string())],
            Self::Times { ref times, stopped_at, stopped_at_error, steps, solves, .. } => {
                let end = match stopped_at.zip(stopped_at_error) {
                    Some((time, error)) => {
                        ("stopped at t", format!("{} ± {error:.1e}", roundel_report::supported(time, error)))
                    }
                    None => ("last time", significant(times[times.len() - 1].t, 10)),
                };
                vec![("steps", steps.to_string()), ("solves", solves.to_string()), end]
            }
        }
    }
}
