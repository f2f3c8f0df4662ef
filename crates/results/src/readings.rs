//! What the problem file asks to be read off one field.

use roundel_field::Sampler;
use roundel_geometry::Point;
use roundel_problem::{Integral, Problem, ProblemError};
use roundel_report::significant;
use serde::{Serialize, Serializer};

use crate::exact::{self, Norms};

#[derive(Clone, Serialize)]
pub(crate) struct Readings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) field_error: Option<Norms>,
    pub(crate) probes: Vec<Probe>,
    #[serde(serialize_with = "as_object")]
    integrals: Vec<Named>,
    #[serde(serialize_with = "as_object")]
    integral_errors: Vec<Named>,
}

#[derive(Clone, Serialize)]
pub(crate) struct Probe {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) u: Option<f64>,
    pub(crate) u_x: Option<f64>,
    pub(crate) u_y: Option<f64>,
    pub(crate) gradient_error: Option<f64>,
    /// Why it would have no value.
    #[serde(skip)]
    pub(crate) void: &'static str,
}

impl Readings {
    pub(crate) fn of(problem: &Problem, sampler: &Sampler, warnings: &mut Vec<String>) -> Result<Self, ProblemError> {
        let (request, field) = (problem.report(), sampler.field);
        warnings.extend(
            problem.beyond_tables(sampler, &Vec::from_iter(field.patches.iter().map(|patch| patch.circle.center))),
        );
        let field_error =
            request.exact.as_ref().map(|exact| exact::field_error(exact, problem, sampler)).transpose()?;
        let probes = Vec::from_iter(request.probes.iter().map(|&point| probe(problem, sampler, point, warnings)));
        let named =
            |own: &Integral| integral(problem, sampler, own, warnings).map(|number| (own.name.clone(), number)).into();
        let (integrals, integral_errors) = request.integrals.iter().map(named).unzip();
        Ok(Self { field_error, probes, integrals, integral_errors })
    }

    /// Each integral's name, with its value and its error.
    pub(crate) fn integrals(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        with_errors(&self.integrals, &self.integral_errors)
    }
}

impl Probe {
    pub(crate) fn label(&self) -> String {
        const DIGITS: usize = 10;
        format!("u({}, {})", significant(self.x, DIGITS), significant(self.y, DIGITS))
    }
}

pub(crate) fn as_object<S: Serializer>(pairs: &[(String, f64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

pub(crate) fn with_errors<'a>(values: &'a [Named], errors: &'a [Named]) -> impl Iterator<Item = (&'a str, [f64; 2])> {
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

pub(crate) type Named = (String, f64);

/// The value of a quantity and its error. Doubts about them are added to `warnings`.
pub fn integral(problem: &Problem, sampler: &Sampler, quantity: &Integral, warnings: &mut Vec<String>) -> [f64; 2] {
    let accuracy = problem.settings().tolerance.max(sampler.field.error_estimate() / sampler.field.max_abs);
    let (name, found) = (&quantity.name, sampler.integral(quantity));
    if !found.value.is_finite() {
        warnings.push(format!("the integral `{name}` has no value: it diverges, or its integrand is not finite"));
        return [found.value, f64::NAN];
    }
    if found.error > accuracy * found.magnitude && found.error > 0.1 * found.total_error() {
        warnings.push(format!(
            "the integral `{name}` may be off by {:.1e}: its integrand jumps or is singular",
            found.error
        ));
    }
    [found.value, found.total_error()]
}
