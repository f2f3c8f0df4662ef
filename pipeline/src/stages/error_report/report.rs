//! The contents of `report.json`. Its fields are a promise: add to them, but never rename or remove one.

use roundel_artifact::series::Series;
use roundel_artifact::solution::Summary;
use roundel_artifact::system::{self, Size};
use roundel_field::{ErrorBudget, Field, Sampler};
use roundel_problem::Problem;
use roundel_report::supported;
use serde::Serialize;

use super::exact::{self, Norms};
use super::members::Members;
use super::readings::{Readings, as_object, with_errors};
use crate::Stage;
use crate::frame::{Context, Result};

const FORMAT_VERSION: u32 = 1;
/// A cover that promised no tolerance earns a warning when its estimate passes this share of max |u|.
const COARSE: f64 = 1e-3;
const NO_CORRECTIONS: &str = "gradients and integrals have no errors, since field.h5 holds no error field. If an \
                              earlier release wrote it, run field-eval and error-report with --force";

/// What the field came from.
pub(super) enum Origin {
    Solve(Summary),
    Series(Series),
}

/// Numbers that are not finite are written as `null`.
#[derive(Serialize)]
pub(super) struct Report {
    format_version: u32,
    pub(super) converged: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) message: Option<String>,
    pub(super) warnings: Vec<String>,
    pub(super) circles: usize,
    pub(super) knots: usize,
    nonzeros: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) condensed_knots: Option<usize>,
    pub(super) iterations: usize,
    pub(super) residual: f64,
    pub(super) max_abs: f64,
    pub(super) error_estimate: f64,
    error_budget: ErrorBudget,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) knot_error: Option<Norms>,
    #[serde(flatten)]
    pub(super) readings: Readings,
    #[serde(flatten)]
    pub(super) series: Option<Members>,
    #[serde(serialize_with = "as_object", skip_serializing_if = "Vec::is_empty")]
    solved: Vec<(String, f64)>,
    #[serde(serialize_with = "as_object", skip_serializing_if = "Vec::is_empty")]
    solved_errors: Vec<(String, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    far_constant: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    far_constant_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) matrix: Option<Matrix>,
    pub(super) passes: Vec<Pass>,
    pub(super) newton: Vec<NewtonStep>,
    #[serde(serialize_with = "as_object")]
    pub(super) seconds: Vec<(String, f64)>,
}

#[derive(Serialize)]
pub(super) struct Matrix {
    pub(super) spectral_radius: f64,
    pub(super) max_off_diagonal: f64,
    pub(super) condition: f64,
}

#[derive(Serialize)]
pub(super) struct Pass {
    circles: usize,
    knots: usize,
    iterations: usize,
    pub(super) error_estimate: f64,
}

#[derive(Serialize)]
pub(super) struct NewtonStep {
    pub(super) step: f64,
    pub(super) damping: f64,
}

impl Report {
    /// Measures what the problem file asks for, reading the knots and the matrix only if that needs them.
    pub(super) fn measure(stage: &Context, sampler: &Sampler, origin: &Origin) -> Result<Self> {
        let (problem, request, field) = (stage.problem(), stage.problem().report(), sampler.field);
        let message = stage.shortfall();
        let mut warnings = Vec::from_iter(coarseness(problem, field).filter(|_| message.is_none()));
        let readings = Readings::of(problem, sampler, &mut warnings)?;

        let (mut knot_error, mut matrix, mut series) = (None, None, None);
        let ([circles, knots, nonzeros, iterations], residual, condensed_knots) = match origin {
            Origin::Solve(solve) => {
                let system = stage.open(Stage::MatrixMerge)?;
                let size = Size::read(&system)?;
                if let Some(exact) = &request.exact {
                    let solution = stage.open(Stage::RasGmresSolve)?;
                    knot_error = Some(exact::knot_error(exact, problem, (&solution, sampler), &mut warnings)?);
                }
                if request.matrix {
                    stage.activity("measuring the matrix");
                    let found = roundel_skeleton::diagnostics(system::read(&system, 0..size.circles)?.system.patches);
                    let roundel_skeleton::Diagnostics { spectral_radius, max_off_diagonal, condition } = found;
                    matrix = Some(Matrix { spectral_radius, max_off_diagonal, condition });
                }
                ([size.circles, size.knots, size.nonzeros, solve.iterations()], solve.residual(), solve.condensed_knots)
            }
            Origin::Series(all) => {
                series = Some(Members::measure(stage, all, &readings, &mut warnings)?);
                (
                    [all.effort.circles, all.effort.knots, all.effort.nonzeros, all.effort.iterations],
                    all.effort.residual,
                    None,
                )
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
            seconds: seconds(stage),
            warnings,
        })
    }

    /// The constants of `[solve_for]` and the one far away, each with its value and its error.
    pub(super) fn constants_with_errors(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        let far = self.far_constant.zip(self.far_constant_error).map(|pair| ("far constant", pair.into()));
        with_errors(&self.solved, &self.solved_errors).chain(far)
    }

    /// max |u| to the digits that are supported, but at most about four.
    pub(super) fn brief_max_abs(&self) -> String {
        supported(self.max_abs, self.error_estimate.max(4e-5 * self.max_abs).min(0.04 * self.max_abs))
    }
}

pub(super) fn seconds(stage: &Context) -> Vec<(String, f64)> {
    stage.seconds().into_iter().map(|(name, seconds)| (name.to_owned(), seconds)).collect()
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
