//! What the problem file asks to be read off one field.

use roundel_field::{Divided, Sampler};
use roundel_geometry::Point;
use roundel_problem::{Integral, Jet, Problem, ProblemError};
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
    /// Collective.
    pub(crate) fn of(problem: &Problem, sampler: &Divided, warnings: &mut Vec<String>) -> Result<Self, ProblemError> {
        let (request, field) = (problem.report(), sampler.own.field);
        let centers =
            || sampler.ranks.joined(field.patches[field.own()].iter().map(|patch| patch.circle.center).collect());
        let jets = |face: usize, points: &[Point]| sampler.jets_within(face, points);
        warnings.extend(problem.beyond_tables((jets, &field.constants), centers));
        let field_error =
            request.exact.as_ref().map(|exact| exact::field_error(exact, problem, sampler)).transpose()?;
        let read = |own: &Sampler, point: Point| own.at(point).map(|jet| (jet, own.gradient_error(point)));
        let found = sampler
            .answers(&request.probes, None, |own, points| points.iter().map(|&point| read(own, point)).collect());
        let probes = Vec::from_iter(
            request.probes.iter().zip(found).map(|(&point, found)| probe(problem, point, found, warnings)),
        );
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

/// `found` are u's derivatives there, and the error of its gradient.
fn probe(
    problem: &Problem,
    point @ [x, y]: Point,
    found: Option<(Jet, Option<f64>)>,
    warnings: &mut Vec<String>,
) -> Probe {
    let is_source = problem.is_point_source(point);
    if is_source {
        warnings.push(format!(
            "the probe at ({x}, {y}) lies on a point source, where u is infinite. Move it to the well's radius"
        ));
    }
    let (jet, gradient_error) = found.filter(|_| !is_source).unzip();
    Probe {
        x,
        y,
        u: jet.map(|jet| jet.u),
        u_x: jet.map(|jet| jet.x),
        u_y: jet.map(|jet| jet.y),
        gradient_error: gradient_error.flatten(),
        void: if is_source { "on a point source" } else { "outside the domain" },
    }
}

pub(crate) type Named = (String, f64);

/// The value of a quantity and its error. Doubts about them are added to `warnings`. Collective.
pub fn integral(problem: &Problem, sampler: &Divided, quantity: &Integral, warnings: &mut Vec<String>) -> [f64; 2] {
    let accuracy = problem.settings().tolerance.max(sampler.own.field.error_estimate() / sampler.own.field.max_abs);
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
