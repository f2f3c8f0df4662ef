//! A solution, and what can be read off it.

use std::sync::Arc;

use roundel_field::{Field, Sampler};
use roundel_problem::{Jet, Problem};

use crate::series::{Labels, Series};

/// A number or a vector, with an estimate of its absolute error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimated<T> {
    /// The value.
    pub value: T,
    /// How far it may be from the true one.
    pub error: f64,
}

/// u everywhere in a problem's domain. Cloning it is cheap.
///
/// With `[time]` it is u at the last time, and with `[modes]` the first mode.
#[derive(Clone)]
pub struct Solution {
    pub(crate) problem: Problem,
    pub(crate) field: Arc<Field>,
    eigenvalue: Option<Estimated<[f64; 2]>>,
    stopped_at: Option<Estimated<f64>>,
    /// Those at each time, or the modes.
    series: Arc<[Solution]>,
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Solution");
        fields.field("max_abs", &self.max_abs()).field("error_estimate", &self.error_estimate()).finish_non_exhaustive()
    }
}

impl Solution {
    pub(crate) fn new(problem: &Problem, field: Arc<Field>) -> Self {
        Self { problem: problem.clone(), field, eigenvalue: None, stopped_at: None, series: Arc::default() }
    }

    pub(crate) fn of_series(problem: &Problem, Series { fields, labels, .. }: &Series) -> Self {
        let mut members = Vec::from_iter(fields.iter().map(|field| Self::new(problem, Arc::clone(field))));
        let mut stopped_at = None;
        match labels {
            Labels::Times(_, ending) => stopped_at = ending.stopped_at.map(|[value, error]| Estimated { value, error }),
            Labels::Modes(values) => {
                for (mode, &[real, imaginary, error]) in members.iter_mut().zip(values) {
                    mode.eigenvalue = Some(Estimated { value: [real, imaginary], error });
                }
            }
        }
        let headline = members[labels.headline()].clone();
        Self { stopped_at, series: members.into(), ..headline }
    }

    /// u at each reported time, up to the stop. It is empty for those themselves, and without `[time]`.
    pub fn times(&self) -> &[Solution] {
        if self.time().is_some() { &self.series } else { &[] }
    }

    /// Its time, if the problem has one.
    pub fn time(&self) -> Option<f64> {
        self.field.constants.last().copied().filter(|_| !self.problem.is_steady())
    }

    /// The moment at which `time.stop` ended the run, if it did.
    pub fn stopped_at(&self) -> Option<Estimated<f64>> {
        self.stopped_at
    }

    /// The modes, in rising order. It is empty for those themselves, and without `[modes]`.
    pub fn modes(&self) -> &[Solution] {
        if self.eigenvalue.is_some() { &self.series } else { &[] }
    }

    /// The real and the imaginary part of its eigenvalue, if it is a mode.
    pub fn eigenvalue(&self) -> Option<Estimated<[f64; 2]>> {
        self.eigenvalue
    }

    /// u at a point, or `None` outside the domain and on a point source. The boundary counts as inside.
    pub fn at(&self, point: [f64; 2]) -> Option<f64> {
        Some(self.jet(point)?.u)
    }

    /// The gradient of u at a point, or `None` where u has no value.
    pub fn gradient(&self, point: [f64; 2]) -> Option<Estimated<[f64; 2]>> {
        let jet = self.jet(point)?;
        Some(Estimated { value: [jet.x, jet.y], error: self.sampler().gradient_error(point)? })
    }

    /// The integral of this name in the problem's `[report.integrals]`, if there is one. It is NaN if it diverges.
    pub fn integral(&self, name: &str) -> Option<Estimated<f64>> {
        let found = self.sampler().integral(self.problem.report().integrals.iter().find(|one| one.name == name)?);
        Some(Estimated { value: found.value, error: found.total_error() })
    }

    /// The constant of this name in the problem's `[solve_for]`, if there is one.
    pub fn solved(&self, name: &str) -> Option<Estimated<f64>> {
        let place = self.problem.unknowns().names().position(|own| own == name)?;
        Some(Estimated {
            value: self.field.constants[place],
            error: self.field.estimate.constant_errors.get(place).copied().unwrap_or(f64::NAN),
        })
    }

    /// The estimated largest absolute error in u, outside the surroundings of corners that `tolerance` leaves out.
    pub fn error_estimate(&self) -> f64 {
        self.field.error_estimate()
    }

    /// The largest |u|, to which `tolerance` is relative.
    pub fn max_abs(&self) -> f64 {
        self.field.max_abs
    }

    fn jet(&self, point: [f64; 2]) -> Option<Jet> {
        self.sampler().at(point).filter(|_| !self.problem.is_point_source(point))
    }

    pub(crate) fn sampler(&self) -> Sampler<'_> {
        self.field.sampler(self.problem.arrangement())
    }
}
