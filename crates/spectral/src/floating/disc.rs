//! One floating circle's local problem, ready to be solved, and the work that alike circles share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use roundel_geometry::{Circle, Point};
use roundel_problem::{FloatingMethod, Linearised, Operator};

use super::galerkin::{Galerkin, Inverse};
use super::polar::{Polar, PolarFactors};
use super::unit::{DiscEquation, zernike_family};
use crate::local::{Response, Rows};
use crate::shared::Shared;
use crate::{Expansion, Frame, Load, LocalError, LocalSolution};

/// An iteration that starts from a near solution lessens its distance by this much. What is left is smooth, so it adds
/// up from circle to circle, and must be far below the distance itself.
const WARM_GAIN: f64 = 1e-4;

/// What floating circles share: tables for each degree and, under a constant operator, factors and rows.
pub(crate) struct Discs {
    galerkins: Mutex<HashMap<[usize; 2], Arc<Galerkin>>>,
    polars: Mutex<HashMap<[usize; 2], Arc<Polar>>>,
    inverses: Shared<Option<Arc<Inverse>>>,
    polar_factors: Shared<Option<Arc<PolarFactors>>>,
    responses: Shared<Option<Arc<Response>>>,
}

/// A floating circle's local problem.
pub(crate) struct Disc {
    circle: Circle,
    galerkin: Arc<Galerkin>,
    interior: Interior,
    /// Whether the coefficient of u is positive anywhere.
    pub(crate) can_resonate: bool,
}

enum Interior {
    /// With the bubbles that answer the problem's own source.
    Factorised { inverse: Arc<Inverse>, particular: Vec<f64> },
    /// A factorisation that no other circle shares is dearer than iterating for a few solutions. With the operator at
    /// the nodes, and the problem's own source tested against the bubbles.
    Iterated { operators: Vec<Operator>, tested: Vec<f64> },
}

impl Default for Discs {
    fn default() -> Self {
        Self {
            galerkins: Mutex::default(),
            polars: Mutex::default(),
            inverses: Shared::new(256),
            polar_factors: Shared::new(16),
            responses: Shared::new(1024),
        }
    }
}

fn table<T>(tables: &Mutex<HashMap<[usize; 2], Arc<T>>>, key: [usize; 2], make: fn(usize, usize) -> T) -> Arc<T> {
    let mut tables = tables.lock().expect("no thread panics while it holds the lock");
    Arc::clone(tables.entry(key).or_insert_with(|| Arc::new(make(key[0], key[1]))))
}

/// Only a constant operator makes circles of one material alike. Each number of knots has one degree.
fn share<T: Clone>(
    known: &Shared<T>,
    equation: &Linearised,
    (circle, knots): (Circle, usize),
    targets: &[Point],
    make: impl FnOnce() -> T,
) -> T {
    match equation.constant_operator() {
        Some(_) => known.get(
            circle,
            [&[knots as f64, equation.material().unwrap_or(0) as f64], targets.as_flattened()].concat(),
            make,
        ),
        None => make(),
    }
}

impl Discs {
    pub(crate) fn prepare(
        &self,
        equation: &Linearised,
        circle: Circle,
        degree: usize,
        knots: usize,
    ) -> Result<Disc, LocalError> {
        let galerkin = table(&self.galerkins, [degree, knots], Galerkin::new);
        let DiscEquation { operators, sources } = DiscEquation::new(equation, circle, &galerkin.grid.nodes)?;
        let mut tested = galerkin.grid.project(&sources).into_entries();
        if equation.problem().settings().floating.method == FloatingMethod::Zernike && equation.switches_in(circle) {
            tested.iter_mut().zip(galerkin.missed_at_jumps(equation, circle)?).for_each(|(sum, missed)| *sum += missed);
        }
        let can_resonate = operators.iter().any(|operator| operator.u > 0.0);
        let interior = if equation.constant_operator().is_some() {
            let factorise = || galerkin.factorise(&operators).map(Arc::new);
            let inverse = share(&self.inverses, equation, (circle, knots), &[], factorise);
            let inverse = inverse.ok_or(LocalError::Singular { circle })?;
            Interior::Factorised { particular: galerkin.particular(&inverse, &tested), inverse }
        } else {
            Interior::Iterated { operators, tested }
        };
        Ok(Disc { circle, galerkin, interior, can_resonate })
    }

    /// The rows at some targets, with their right-hand sides. `None` until the disc is factorised.
    pub(crate) fn rows(
        &self,
        equation: &Linearised,
        disc: &Disc,
        (knots, ignores_level): (usize, bool),
        targets: &[Point],
    ) -> Option<Rows> {
        let Interior::Factorised { inverse, particular } = &disc.interior else { return None };
        let targets = in_unit_disc(disc.circle, targets);
        let make = || Some(Arc::new(disc.galerkin.response(inverse, &targets).levelled(ignores_level)));
        Some(share(&self.responses, equation, (disc.circle, knots), &targets, make)?.rows(particular))
    }

    /// The same by the paper's collocation, and whether the circle could resonate.
    pub(crate) fn polar_rows(
        &self,
        equation: &Linearised,
        circle: Circle,
        knots: usize,
        targets: &[Point],
    ) -> Result<(Rows, bool), LocalError> {
        let rings = equation.problem().settings().floating.radial.unwrap_or(knots / 2);
        let (polar, targets) = (table(&self.polars, [rings, knots], Polar::new), in_unit_disc(circle, targets));
        let local = DiscEquation::new(equation, circle, &polar.nodes)?;
        let response = share(&self.responses, equation, (circle, knots), &targets, || {
            let factorise = || polar.factorise(&local).map(Arc::new);
            let factors = share(&self.polar_factors, equation, (circle, knots), &[], factorise)?;
            Some(Arc::new(polar.response(&factors, &targets)))
        });
        let rows = response.ok_or(LocalError::Singular { circle })?.rows(&local.sources);
        Ok((rows, local.operators.iter().any(|operator| operator.u > 0.0)))
    }
}

fn in_unit_disc(circle: Circle, points: &[Point]) -> Vec<Point> {
    points.iter().map(|&point| Frame::of_circle(circle).local(point)).collect()
}

impl Disc {
    /// The same problem with its operator factorised. With `for_sources` it can answer any source.
    pub(crate) fn factorised(&self, for_sources: bool) -> Result<Self, LocalError> {
        let interior = match &self.interior {
            Interior::Factorised { inverse, particular } => {
                Interior::Factorised { inverse: Arc::clone(inverse), particular: particular.clone() }
            }
            Interior::Iterated { operators, tested } => {
                let inverse = self.galerkin.factorise(operators);
                let mut inverse = inverse.ok_or(LocalError::Singular { circle: self.circle })?;
                let particular = self.galerkin.particular(&inverse, tested);
                if let Inverse::General { bubbles, .. } = &mut inverse {
                    bubbles.take_if(|_| !for_sources);
                }
                Interior::Factorised { inverse: Arc::new(inverse), particular }
            }
        };
        Ok(Self { interior, galerkin: Arc::clone(&self.galerkin), ..*self })
    }

    /// The solution with these values at the knots. `near` is one of like values, if there is any. `None` if the disc
    /// must be factorised first.
    pub(crate) fn solve(
        &self,
        equation: &Linearised,
        patch: usize,
        knot_values: &[f64],
        load: Load,
        near: Option<&Expansion>,
    ) -> Result<Option<LocalSolution>, LocalError> {
        let Self { galerkin, circle, .. } = self;
        let zeros = || vec![0.0; galerkin.grid.laplacian.len()];
        let other_source = match load {
            Load::Own => None,
            Load::None => Some(zeros()),
            Load::Source(source) => {
                let local =
                    DiscEquation::with_source(equation, *circle, &galerkin.grid.nodes, |at| Ok(source(patch, at)))?;
                Some(galerkin.grid.project(&local.sources).into_entries())
            }
        };
        let families = vec![zernike_family(galerkin.degree, *circle)];
        let coefficients = match (&self.interior, other_source) {
            (Interior::Factorised { inverse, particular }, None) => galerkin.solve(inverse, knot_values, particular),
            (Interior::Factorised { inverse, .. }, Some(tested)) => {
                let particular =
                    if matches!(load, Load::None) { tested } else { galerkin.particular(inverse, &tested) };
                galerkin.solve(inverse, knot_values, &particular)
            }
            (Interior::Iterated { operators, tested }, other) => {
                let count = families[0].count();
                let mut start = Expansion { families: families.clone(), coefficients: vec![0.0; count] };
                near.inspect(|near| start.add(1.0, near));
                let start = galerkin.with_rim(knot_values, &start.coefficients[count - tested.len()..count]);
                let (tested, gain) = (other.as_ref().unwrap_or(tested), near.map_or(0.0, |_| WARM_GAIN));
                let Some(found) = galerkin.iteration().solve(&galerkin.grid, operators, start, tested, gain) else {
                    return Ok(None);
                };
                found
            }
        };
        Ok(Some(LocalSolution { tail: galerkin.tail(&coefficients), expansion: Expansion { families, coefficients } }))
    }

    /// The numbers that it stores, apart from any that it shares.
    pub(crate) fn size(&self) -> usize {
        match &self.interior {
            Interior::Iterated { operators, tested } => 6 * operators.len() + tested.len(),
            Interior::Factorised { inverse, particular } => match &**inverse {
                Inverse::General { extension, bubbles } if Arc::strong_count(inverse) == 1 => {
                    particular.len() * (1 + extension.columns() + bubbles.as_ref().map_or(0, |_| particular.len()))
                }
                _ => particular.len(),
            },
        }
    }
}
