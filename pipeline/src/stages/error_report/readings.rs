//! What the problem file asks to be read off one field.

use roundel_field::{Field, Sampler};
use roundel_geometry::Point;
use roundel_problem::Problem;
use roundel_report::significant;
use serde::{Serialize, Serializer};

use super::exact::{self, Norms};
use crate::frame::Result;

#[derive(Clone, Serialize)]
pub(super) struct Readings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) field_error: Option<Norms>,
    pub(super) probes: Vec<Probe>,
    #[serde(serialize_with = "as_object")]
    integrals: Vec<Named>,
    #[serde(serialize_with = "as_object")]
    integral_errors: Vec<Named>,
}

#[derive(Clone, Serialize)]
pub(super) struct Probe {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) u: Option<f64>,
    pub(super) u_x: Option<f64>,
    pub(super) u_y: Option<f64>,
    pub(super) gradient_error: Option<f64>,
    /// Why it would have no value.
    #[serde(skip)]
    pub(super) void: &'static str,
}

impl Readings {
    pub(super) fn of(problem: &Problem, sampler: &Sampler, warnings: &mut Vec<String>) -> Result<Self> {
        let (request, field) = (problem.report(), sampler.field);
        warnings.extend(
            problem.beyond_tables(sampler, &Vec::from_iter(field.patches.iter().map(|patch| patch.circle.center))),
        );
        let field_error =
            request.exact.as_ref().map(|exact| exact::field_error(exact, problem, sampler)).transpose()?;
        let probes = Vec::from_iter(request.probes.iter().map(|&point| probe(problem, sampler, point, warnings)));
        let (integrals, integral_errors) = integrals(problem, field, sampler, warnings).into_iter().unzip();
        Ok(Self { field_error, probes, integrals, integral_errors })
    }

    /// Each integral's name, with its value and its error.
    pub(super) fn integrals(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        with_errors(&self.integrals, &self.integral_errors)
    }
}

impl Probe {
    pub(super) fn label(&self) -> String {
        const DIGITS: usize = 10;
        format!("u({}, {})", significant(self.x, DIGITS), significant(self.y, DIGITS))
    }
}

pub(super) fn as_object<S: Serializer>(pairs: &[(String, f64)], serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

pub(super) fn with_errors<'a>(values: &'a [Named], errors: &'a [Named]) -> impl Iterator<Item = (&'a str, [f64; 2])> {
    values.iter().zip(errors).map(|((name, value), (_, error))| (&name[..], [*value, *error]))
}

fn probe(problem: &Problem, sampler: &Sampler, point @ [x, y]: Point, warnings: &mut Vec<String>) -> Probe {
    let is_source = problem.is_point_source(point);
    if is_source {
        warnings.push(format!(
            "the probe at ({x}, {y}) lies on a point source, where u is infinite. Move it to the well's radius"
        ));
    }
    let jet = sampler.at(point).filter(|_| !is_source);
    Probe {
        x,
        y,
        u: jet.map(|jet| jet.u),
        u_x: jet.map(|jet| jet.x),
        u_y: jet.map(|jet| jet.y),
        gradient_error: jet.and_then(|_| sampler.gradient_error(point)),
        void: if is_source { "on a point source" } else { "outside the domain" },
    }
}

pub(super) type Named = (String, f64);

/// The value and the error of each.
fn integrals(problem: &Problem, field: &Field, sampler: &Sampler, warnings: &mut Vec<String>) -> Vec<(Named, Named)> {
    let accuracy = problem.settings().tolerance.max(field.error_estimate() / field.max_abs);
    let mut values = Vec::new();
    for integral in &problem.report().integrals {
        let (name, found) = (&integral.name, sampler.integral(integral));
        if !found.value.is_finite() {
            warnings.push(format!("the integral `{name}` has no value: it diverges, or its integrand is not finite"));
        } else if found.error > accuracy * found.magnitude && found.error > 0.1 * found.total_error() {
            warnings.push(format!(
                "the integral `{name}` may be off by {:.1e}: its integrand jumps or is singular",
                found.error
            ));
        }
        let error = if found.value.is_finite() { found.total_error() } else { f64::NAN };
        values.push(((name.clone(), found.value), (name.clone(), error)));
    }
    values
}
