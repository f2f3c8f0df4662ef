//! The contents of `report.json`. Its fields are a promise: add to them, but never rename or remove one.

use roundel_field::{ErrorBudget, Field};
use roundel_problem::{Problem, ProblemError};
use roundel_report::supported;
use roundel_skeleton::{Communicator, Diagnostics};
use serde::Serialize;

use crate::exact::{self, Norms};
use crate::members::Members;
use crate::origin::Origin;
use crate::readings::{Readings, as_object, with_errors};

const FORMAT_VERSION: u32 = 1;
/// A cover that promised no tolerance earns a warning when its estimate passes this share of max |u|.
const COARSE: f64 = 1e-3;
const NO_CORRECTIONS: &str = "gradients and integrals have no errors, since field.h5 holds no error field. If an \
                              earlier release wrote it, run field-eval and error-report with --force";

/// The contents of `report.json`. Numbers that are not finite are written as `null`.
#[derive(Serialize)]
pub struct Report {
    format_version: u32,
    pub(crate) converged: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) message: Option<String>,
    /// Doubts about the results, and then those about the problem file.
    pub warnings: Vec<String>,
    pub(crate) circles: usize,
    pub(crate) knots: usize,
    nonzeros: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) condensed_knots: Option<usize>,
    pub(crate) iterations: usize,
    pub(crate) residual: f64,
    pub(crate) max_abs: f64,
    pub(crate) error_estimate: f64,
    error_budget: ErrorBudget,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) knot_error: Option<Norms>,
    #[serde(flatten)]
    pub(crate) readings: Readings,
    #[serde(flatten)]
    pub(crate) series: Option<Members>,
    #[serde(serialize_with = "as_object", skip_serializing_if = "Vec::is_empty")]
    solved: Vec<(String, f64)>,
    #[serde(serialize_with = "as_object", skip_serializing_if = "Vec::is_empty")]
    solved_errors: Vec<(String, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    far_constant: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    far_constant_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) matrix: Option<Matrix>,
    pub(crate) passes: Vec<Pass>,
    pub(crate) newton: Vec<NewtonStep>,
    /// The wall time of each stage, which the caller gives.
    #[serde(serialize_with = "as_object")]
    pub seconds: Vec<(String, f64)>,
}

#[derive(Serialize)]
pub(crate) struct Matrix {
    pub(crate) spectral_radius: f64,
    pub(crate) max_off_diagonal: f64,
    pub(crate) condition: f64,
}

#[derive(Serialize)]
pub(crate) struct Pass {
    circles: usize,
    knots: usize,
    iterations: usize,
    pub(crate) error_estimate: f64,
}

#[derive(Serialize)]
pub(crate) struct NewtonStep {
    pub(crate) step: f64,
    pub(crate) damping: f64,
}

impl Report {
    /// Measures what the problem file asks for. `message` says why the field misses the tolerance, if it does.
    /// Collective, and each rank has a part of the field.
    pub fn measure<E: From<ProblemError>>(
        ranks: &dyn Communicator,
        problem: &Problem,
        field: &Field,
        origin: &Origin<E>,
        message: Option<String>,
    ) -> Result<Self, E> {
        let (request, sampler) = (problem.report(), &field.sampler(problem.arrangement()).among(ranks));
        let mut warnings = Vec::from_iter(coarseness(problem, field).filter(|_| message.is_none()));
        let readings = Readings::of(problem, sampler, &mut warnings)?;

        let (mut knot_error, mut matrix, mut series) = (None, None, None);
        let ([circles, knots, nonzeros, iterations], residual, condensed_knots) = match *origin {
            Origin::Solve(ref solve) => {
                if let Some((exact, at_knots)) = request.exact.as_ref().zip(solve.at_knots.as_ref()) {
                    knot_error = Some(exact::knot_error(exact, problem, (at_knots, sampler), &mut warnings));
                }
                if let Some(Diagnostics { spectral_radius, max_off_diagonal, condition }) = solve.matrix {
                    matrix = Some(Matrix { spectral_radius, max_off_diagonal, condition });
                }
                let counts = [field.total(), solve.knots, solve.nonzeros, solve.residuals.len().saturating_sub(1)];
                (counts, solve.residuals.last().copied().unwrap_or(f64::NAN), solve.condensed_knots)
            }
            Origin::Series { labels, effort, field } => {
                series = Some(Members::measure(ranks, problem, (labels, effort), field, &readings, &mut warnings)?);
                ([effort.circles, effort.knots, effort.nonzeros, effort.iterations], effort.residual, None)
            }
        };
        let named = |values: &[f64]| {
            let values = values.iter().copied().chain(std::iter::repeat(f64::NAN));
            problem.unknowns().names().map(String::from).zip(values).collect()
        };
        let far = problem.far_constant().map(|quantity| sampler.integral(quantity));
        let passes = field.history.iter().map(|pass| Pass {
            circles: pass.circles,
            knots: pass.knots,
            iterations: pass.iterations,
            error_estimate: pass.error_estimate,
        });
        let newton = field.history.iter().filter_map(|pass| pass.newton);

        if field.estimate.corrections.is_empty() && !(request.probes.is_empty() && request.integrals.is_empty()) {
            warnings.push(NO_CORRECTIONS.to_owned());
        }
        warnings.extend_from_slice(problem.warnings());
        Ok(Self {
            format_version: FORMAT_VERSION,
            converged: message.is_none(),
            message,
            circles,
            knots,
            nonzeros,
            condensed_knots,
            iterations,
            residual,
            max_abs: field.max_abs,
            error_estimate: field.error_estimate(),
            error_budget: field.estimate.budget,
            knot_error,
            readings,
            series,
            solved: named(&field.constants),
            solved_errors: named(&field.estimate.constant_errors),
            far_constant: far.map(|far| far.value),
            far_constant_error: far.map(|far| far.total_error()),
            matrix,
            passes: passes.collect(),
            newton: newton.map(|newton| NewtonStep { step: newton.step, damping: newton.damping }).collect(),
            seconds: Vec::new(),
            warnings,
        })
    }

    /// The constants of `[solve_for]` and the one far away, each with its value and its error.
    pub(crate) fn constants_with_errors(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        let far = self.far_constant.zip(self.far_constant_error).map(|pair| ("far constant", pair.into()));
        with_errors(&self.solved, &self.solved_errors).chain(far)
    }

    /// max |u| to the digits that are supported, but at most about four.
    pub(crate) fn brief_max_abs(&self) -> String {
        supported(self.max_abs, self.error_estimate.max(4e-5 * self.max_abs).min(0.04 * self.max_abs))
    }
}

/// The warning for a run that was given no tolerance to miss, but is far from accurate.
fn coarseness(problem: &Problem, field: &Field) -> Option<String> {
    let share = field.error_estimate() / field.max_abs;
    (!problem.settings().tolerance_binds && share > COARSE).then(|| {
        format!(
            "the estimated error is {:.1e}, or {share:.1e} of max |u|. Use more circles, knots or paths, or leave out \
             cover.circles and cover.spacing so that the cover adapts",
            field.error_estimate()
        )
    })
}
