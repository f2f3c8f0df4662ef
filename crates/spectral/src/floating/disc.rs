//! One floating circle's local problem, ready to be solved, and the work that alike circles share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use roundel_geometry::{Circle, Point};
use roundel_linalg::Matrix;
use roundel_problem::{FloatingMethod, Linearised, Operator};

use super::galerkin::{Galerkin, Inverse};
use super::harmonic::Harmonic;
use super::polar::{Polar, PolarFactors};
use super::unit::{DiscEquation, rim_modes, zernike_family};
use crate::known::{Datum, mixed};
use crate::local::{Response, Rows};
use crate::shared::Shared;
use crate::{Drive, Expansion, Family, Frame, Load, LocalError, LocalSolution, Reduced, drive::Spot};

/// An iteration that starts from a near solution lessens its distance by this much. What is left is smooth, so it adds
/// up from circle to circle, and must be far below the distance itself.
const WARM_GAIN: f64 = 1e-4;

/// What floating circles share: tables for each degree and, under a constant operator, factors and rows.
pub(crate) struct Discs {
    galerkins: Mutex<HashMap<[usize; 2], Arc<Galerkin>>>,
    rims: Mutex<HashMap<[usize; 2], Arc<Matrix>>>,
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
    /// The operator at the nodes, or one for all, if drives are expected.
    stated: Arc<[Operator]>,
    /// Whether the coefficient of u is positive anywhere.
    pub(crate) can_resonate: bool,
}

enum Interior {
    /// With the bubbles that answer the source of each datum.
    Factorised { inverse: Arc<Inverse>, particulars: Vec<Vec<f64>> },
    /// A factorisation that no other circle shares is dearer than iterating for a few solutions. With the operator at
    /// the nodes, and the source of each datum tested against the bubbles.
    Iterated { operators: Vec<Operator>, tested: Vec<Vec<f64>> },
}

impl Default for Discs {
    fn default() -> Self {
        Self {
            galerkins: Mutex::default(),
            rims: Mutex::default(),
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
        (equation, data): (&Linearised, &[Datum]),
        circle: Circle,
        (degree, knots): (usize, usize),
        for_sources: bool,
    ) -> Result<Disc, LocalError> {
        let galerkin = table(&self.galerkins, [degree, knots], Galerkin::new);
        let has_jumps =
            equation.problem().settings().floating.method == FloatingMethod::Zernike && equation.switches_in(circle);
        let (mut operators, mut stated, mut tested) = (Vec::new(), Vec::new(), Vec::new());
        for datum in data {
            let local = DiscEquation::new(equation, datum, circle, &galerkin.grid.nodes)?;
            let mut own = galerkin.grid.project(&local.sources).into_entries();
            if has_jumps {
                own.iter_mut()
                    .zip(galerkin.missed_at_jumps(&equation.column(datum.column), circle)?)
                    .for_each(|(sum, missed)| *sum += missed);
            }
            tested.push(own);
            (operators, stated) = (local.operators, local.stated);
        }
        let can_resonate = operators.iter().any(|operator| operator.u > 0.0);
        let interior = if equation.constant_operator().is_some() {
            let factorise = || galerkin.factorise(&operators).map(Arc::new);
            let inverse = share(&self.inverses, equation, (circle, knots), &[], factorise);
            let inverse = inverse.ok_or(LocalError::Singular { circle })?;
            Interior::Factorised {
                particulars: tested.iter().map(|own| galerkin.particular(&inverse, own)).collect(),
                inverse,
            }
        } else {
            Interior::Iterated { operators, tested }
        };
        let stated = if for_sources { stated.into() } else { Arc::default() };
        Ok(Disc { circle, galerkin, interior, stated, can_resonate })
    }

    /// How some targets depend on the knots and the data, and the problem's own data. `None` until the disc is factorised.
    pub(crate) fn response(
        &self,
        equation: &Linearised,
        disc: &Disc,
        (knots, ignores_level): (usize, bool),
        targets: &[Point],
    ) -> Option<(Arc<Response>, Vec<f64>)> {
        let Interior::Factorised { inverse, particulars } = &disc.interior else { return None };
        let targets = in_unit_disc(disc.circle, targets);
        let make = || Some(Arc::new(disc.galerkin.response(inverse, &targets).levelled(ignores_level)));
        Some((share(&self.responses, equation, (disc.circle, knots), &targets, make)?, particulars[0].clone()))
    }

    /// The local problem of Poisson's equation with a constant source.
    pub(crate) fn harmonic(
        &self,
        given: (&Linearised, &[Datum]),
        circle: Circle,
        (degree, knots): (usize, usize),
    ) -> Result<Harmonic, LocalError> {
        Ok(Harmonic::new(given, circle, table(&self.rims, [degree, knots], rim_modes))?)
    }

    /// How some targets depend on its knots and its data.
    pub(crate) fn harmonic_response(
        &self,
        equation: &Linearised,
        disc: &Harmonic,
        knots: usize,
        targets: &[Point],
    ) -> Arc<Response> {
        let targets = in_unit_disc(disc.circle, targets);
        let make = || Some(Arc::new(disc.response(&targets).levelled(true)));
        share(&self.responses, equation, (disc.circle, knots), &targets, make).expect("it needs no factors")
    }

    /// The rows at some targets by the paper's collocation, and whether the circle could resonate.
    pub(crate) fn polar_rows(
        &self,
        (equation, datum): (&Linearised, &Datum),
        circle: Circle,
        knots: usize,
        targets: &[Point],
    ) -> Result<(Rows, bool), LocalError> {
        let rings = equation.problem().settings().floating.radial.unwrap_or(knots / 2);
        let (polar, targets) = (table(&self.polars, [rings, knots], Polar::new), in_unit_disc(circle, targets));
        let local = DiscEquation::new(equation, datum, circle, &polar.nodes)?;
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
            Interior::Factorised { inverse, particulars } => {
                Interior::Factorised { inverse: Arc::clone(inverse), particulars: particulars.clone() }
            }
            Interior::Iterated { operators, tested } => {
                let inverse = self.galerkin.factorise(operators);
                let mut inverse = inverse.ok_or(LocalError::Singular { circle: self.circle })?;
                let particulars = tested.iter().map(|own| self.galerkin.particular(&inverse, own)).collect();
                if let Inverse::General { bubbles, .. } = &mut inverse {
                    bubbles.take_if(|_| !for_sources);
                }
                Interior::Factorised { inverse: Arc::new(inverse), particulars }
            }
        };
        Ok(Self { interior, galerkin: Arc::clone(&self.galerkin), stated: Arc::clone(&self.stated), ..*self })
    }

    /// The bubbles that answer a drive. `None` if the disc must be factorised first.
    pub(crate) fn reduce(&self, drive: (&Drive, Spot, &Datum)) -> Result<Option<Vec<f64>>, LocalError> {
        let Self { galerkin, interior: Interior::Factorised { inverse, .. }, .. } = self else { return Ok(None) };
        let sources = DiscEquation::driven(drive, &self.stated, self.circle, &galerkin.grid.nodes)?;
        Ok(Some(galerkin.particular(inverse, galerkin.grid.project(&sources).entries())))
    }

    /// Its functions.
    pub(crate) fn family(&self) -> Family {
        zernike_family(self.galerkin.degree, self.circle)
    }

    /// What each of them reduces to as a source, from a drive whose source is 1. `None` if the disc shares its factors,
    /// which then stay in the cache, or has none.
    pub(crate) fn reduce_each(&self, unit: (&Drive, Spot, &Datum)) -> Result<Option<Matrix>, LocalError> {
        let Self { galerkin, interior: Interior::Factorised { inverse, .. }, .. } = self else { return Ok(None) };
        if Arc::strong_count(inverse) > 2 {
            return Ok(None);
        }
        Ok(Some(
            galerkin
                .particulars(inverse, &DiscEquation::driven(unit, &self.stated, self.circle, &galerkin.grid.nodes)?),
        ))
    }

    /// The solution with these values at the knots. `near` is one of like values, if there is any. `None` if the disc
    /// must be factorised first.
    pub(crate) fn solve(
        &self,
        data: &[Datum],
        knot_values: &[f64],
        (load, other): (Load, Option<&Reduced>),
        near: Option<&Expansion>,
    ) -> Option<LocalSolution> {
        let galerkin = &self.galerkin;
        let families = vec![self.family()];
        let coefficients = match &self.interior {
            Interior::Factorised { inverse, particulars } => galerkin.solve(
                inverse,
                knot_values,
                &mixed(load, data, particulars, other.map(|other| other.data.clone())),
            ),
            Interior::Iterated { .. } if other.is_some() => return None,
            Interior::Iterated { operators, tested } => {
                let tested = mixed(load, data, tested, None);
                let count = families[0].count();
                let mut start = Expansion { families: families.clone(), coefficients: vec![0.0; count] };
                near.inspect(|near| start.add(1.0, near));
                let start = galerkin.with_rim(knot_values, &start.coefficients[count - tested.len()..count]);
                let gain = near.map_or(0.0, |_| WARM_GAIN);
                galerkin.iteration().solve(&galerkin.grid, operators, start, &tested, gain)?
            }
        };
        Some(LocalSolution { tail: galerkin.tail(&coefficients), expansion: Expansion { families, coefficients } })
    }

    /// The numbers that it stores, apart from any that it shares.
    pub(crate) fn size(&self) -> usize {
        match &self.interior {
            Interior::Iterated { operators, tested } => 6 * operators.len() + tested.len() * tested[0].len(),
            Interior::Factorised { inverse, particulars } => {
                let count = particulars[0].len();
                let own = match &**inverse {
                    Inverse::General { extension, bubbles } if Arc::strong_count(inverse) == 1 => {
                        extension.columns() + bubbles.as_ref().map_or(0, |_| count)
                    }
                    _ => 0,
                };
                count * (particulars.len() + own) + 6 * self.stated.len()
            }
        }
    }
}
