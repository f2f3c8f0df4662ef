//! `field.h5`: u everywhere, as one expansion for each patch, with its error estimate.

use std::iter::repeat;

use num_complex::Complex64;
use roundel_cover::Refinement;
use roundel_field::{Estimate, Field};
use roundel_problem::Term;
use roundel_spectral::{Expansion, Family, Frame, Functions, Part, Power};

use crate::{
    Artifact, Kind, Reader, Result, Writer,
    patches::{self, split, starts},
};

/// The codes of the kinds of function in the dataset `families`.
const ZERNIKE: f64 = 0.0;
const CHEBYSHEV: f64 = 1.0;
const POWERS: f64 = 2.0;
const DECAYING: f64 = 3.0;
const HARMONIC: f64 = 4.0;
const POLES: f64 = 5.0;
const SCREENED: f64 = 6.0;
const SOURCE: f64 = 7.0;

/// A part's code in the dataset `powers` is its place here.
const PARTS: [Part; 3] = [Part::Both, Part::Real, Part::Imaginary];

/// What the names of the corrections' datasets begin with.
const CORRECTION: &str = "correction_";

impl Artifact for Field {
    const KIND: Kind = Kind { name: "field", made_by: "field-eval" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        let Estimate { corrections, margin, errors, drifts, budget, constant_corrections, constant_errors } =
            &self.estimate;
        patches::write(file, &self.patches)?;
        write_expansions(file, "", &self.expansions)?;
        write_expansions(file, CORRECTION, corrections)?;
        if !self.constants.is_empty() {
            file.dataset("constants", &self.constants)?;
            file.dataset("constant_corrections", constant_corrections)?;
            file.dataset("constant_errors", constant_errors)?;
        }
        file.dataset("error", errors)?;
        file.dataset("drift", drifts)?;
        file.dataset("halvings", &self.refinements.iter().map(|next| next.halvings).collect::<Vec<_>>())?;
        file.dataset("degrees", &self.refinements.iter().map(|next| next.degrees).collect::<Vec<_>>())?;
        file.attribute("max_abs", self.max_abs)?;
        file.attribute("margin", *margin)?;
        file.attribute("error_estimate", self.error_estimate())?;
        file.json("error_budget", budget)?;
        file.json("history", &self.history)
    }

    fn read(file: &Reader) -> Result<Self> {
        let patches = patches::read(file)?;
        let count = patches.len();
        let mut field = Field::new(patches, read_expansions(file, "", count)?);
        (field.max_abs, field.history) = (file.attribute("max_abs")?, file.json("history")?);
        let estimate = &mut field.estimate;
        (estimate.errors, estimate.drifts) = (file.dataset("error")?, file.dataset("drift")?);
        estimate.budget = file.json("error_budget")?;
        if file.has("constants")? {
            field.constants = file.dataset("constants")?;
            (estimate.constant_corrections, estimate.constant_errors) =
                (file.dataset("constant_corrections")?, file.dataset("constant_errors")?);
        }
        let halvings: Vec<u8> = file.dataset("halvings")?;
        let mut degrees = vec![0; halvings.len()];
        // Version 1 did not solve for the error, or raise degrees.
        if file.format_version()? >= 2 {
            let corrected = if file.length("correction_coefficients")? > 0 { count } else { 0 };
            estimate.corrections = read_expansions(file, CORRECTION, corrected)?;
            (estimate.margin, degrees) = (file.attribute("margin")?, file.dataset("degrees")?);
        }
        field.refinements =
            halvings.into_iter().zip(degrees).map(|(halvings, degrees)| Refinement { halvings, degrees }).collect();
        Ok(field)
    }
}

/// The names of the datasets begin with `prefix`.
fn write_expansions(file: &mut Writer, prefix: &str, expansions: &[Expansion]) -> Result<()> {
    let name = |dataset: &str| format!("{prefix}{dataset}");
    let (mut powers, mut numbers) = (Vec::new(), Vec::new());
    let families = expansions.iter().flat_map(|expansion| &expansion.families);
    let facets: Vec<usize> = families.clone().map(|family| family.facet).collect();
    let families: Vec<_> = families.map(|family| family_row(family, &mut powers, &mut numbers)).collect();
    if facets.iter().any(|&facet| facet > 0) {
        file.dataset(&name("family_facets"), &facets)?;
        file.dataset(&name("twists"), &Vec::from_iter(powers.iter().map(|power| power.twist)))?;
    }
    if !numbers.is_empty() {
        file.dataset(&name("family_numbers"), &numbers)?;
    }
    let powers: Vec<_> = powers
        .iter()
        .map(|power| {
            let part = PARTS.iter().take_while(|&&part| part != power.part).count();
            [power.exponent, power.conjugates, power.logarithms.into(), power.detuning, part as f64]
        })
        .collect();
    file.dataset(&name("family_start"), &starts(expansions.iter().map(|e| e.families.len())))?;
    file.table(&name("families"), &families)?;
    file.table(&name("powers"), &powers)?;
    file.dataset(&name("coefficient_start"), &starts(expansions.iter().map(|e| e.coefficients.len())))?;
    let coefficients = name("coefficients");
    file.append::<f64>(&coefficients, &[])?;
    expansions.iter().try_for_each(|expansion| file.append(&coefficients, &expansion.coefficients))
}

fn read_expansions(file: &Reader, prefix: &str, count: usize) -> Result<Vec<Expansion>> {
    let name = |dataset: &str| format!("{prefix}{dataset}");
    // Without interfaces every family is of facet 0, and no power twists.
    let is_cut = file.has(&name("family_facets"))?;
    let (facets, twists) = if is_cut {
        (file.dataset(&name("family_facets"))?, file.dataset(&name("twists"))?)
    } else {
        Default::default()
    };
    let powers: Vec<_> = file.table(&name("powers"))?.into_iter().zip(twists.into_iter().chain(repeat(0.0))).collect();
    let numbers: Vec<f64> =
        if file.has(&name("family_numbers"))? { file.dataset(&name("family_numbers"))? } else { Vec::new() };
    let (mut unread, mut numbers) = (&powers[..], &numbers[..]);
    let families: Option<Vec<_>> = file
        .table(&name("families"))?
        .into_iter()
        .zip(facets.into_iter().chain(repeat(0)))
        .map(|(row, facet)| family(row, facet, &mut unread, &mut numbers))
        .collect();
    let families = families.ok_or_else(|| file.damaged("a family of functions is of no known kind"))?;
    let coefficients = file.dataset::<f64>(&name("coefficients"))?;
    let expansions = (split(file, &name("family_start"), &families, count)?.into_iter())
        .zip(split(file, &name("coefficient_start"), &coefficients, count)?)
        .map(|(families, coefficients)| Expansion { families: families.to_vec(), coefficients: coefficients.to_vec() });
    Ok(expansions.collect())
}

/// A family's kind, its degree or its number of powers, and its frame. Its powers are added to `powers`, and
/// whatever else describes it to `numbers`.
fn family_row(family: &Family, powers: &mut Vec<Power>, numbers: &mut Vec<f64>) -> [f64; 8] {
    let (kind, size) = match &family.functions {
        Functions::Zernike(degree) => (ZERNIKE, *degree),
        Functions::Chebyshev(degree) => (CHEBYSHEV, *degree),
        Functions::Decaying(degree) => (DECAYING, *degree),
        Functions::Harmonic(degree) => (HARMONIC, *degree),
        Functions::Poles(order) => (POLES, *order),
        Functions::Screened(order, kappa) => {
            numbers.push(*kappa);
            (SCREENED, *order)
        }
        Functions::Source(terms) => {
            let row = |&Term { powers: [a, b], is_logarithmic, coefficient }: &Term| {
                [a.into(), b.into(), is_logarithmic.into(), coefficient.re, coefficient.im]
            };
            numbers.extend(terms.iter().flat_map::<[f64; 5], _>(row));
            (SOURCE, terms.len())
        }
        Functions::Powers(own) => {
            powers.extend(own);
            (POWERS, own.len())
        }
    };
    let Frame { origin: [x, y], axes: [[a, b], [c, d]] } = family.frame;
    [kind, size as f64, x, y, a, b, c, d]
}

/// Undoes [`family_row`], taking what it added from the front of `powers` and `numbers`.
fn family(
    [kind, size, x, y, a, b, c, d]: [f64; 8],
    facet: usize,
    powers: &mut &[([f64; 5], f64)],
    numbers: &mut &[f64],
) -> Option<Family> {
    let power = |&([exponent, conjugates, logarithms, detuning, part], twist): &([f64; 5], f64)| {
        let part = *PARTS.get(part as usize)?;
        Some(Power { exponent, twist, conjugates, logarithms: logarithms as u32, detuning, part })
    };
    let term = |&[a, b, logarithm, re, im]: &[f64; 5]| Term {
        powers: [a as i32, b as i32],
        is_logarithmic: logarithm != 0.0,
        coefficient: Complex64::new(re, im),
    };
    let functions = match kind {
        SCREENED => Functions::Screened(size as usize, *numbers.split_off_first()?),
        SOURCE => Functions::Source(numbers.split_off(..5 * size as usize)?.as_chunks().0.iter().map(term).collect()),
        ZERNIKE => Functions::Zernike(size as usize),
        CHEBYSHEV => Functions::Chebyshev(size as usize),
        DECAYING => Functions::Decaying(size as usize),
        HARMONIC => Functions::Harmonic(size as usize),
        POLES => Functions::Poles(size as usize),
        POWERS => Functions::Powers(powers.split_off(..size as usize)?.iter().map(power).collect::<Option<_>>()?),
        _ => return None,
    };
    Some(Family { frame: Frame { origin: [x, y], axes: [[a, b], [c, d]] }, functions, facet })
}
