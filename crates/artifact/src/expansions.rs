//! The datasets that hold an expansion for each patch.

use std::iter::repeat;

use num_complex::Complex64;
use roundel_cover::Runs;
use roundel_problem::Term;
use roundel_spectral::{Expansion, Family, Frame, Functions, Part, Power};

use crate::patches::{split, starts};
use crate::{Reader, Result, Writer};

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

/// The datasets that say where each family's entries of `powers` and of `family_numbers` begin.
const EXTRA_STARTS: [&str; 2] = ["power_start", "number_start"];

/// Writes this rank's. The names of the datasets begin with `prefix`.
pub(crate) fn write(file: &mut Writer, prefix: &str, expansions: &[Expansion]) -> Result<()> {
    let (name, ranks) = (|dataset: &str| format!("{prefix}{dataset}"), file.ranks());
    let (mut powers, mut numbers) = (Vec::new(), Vec::new());
    let families = expansions.iter().flat_map(|expansion| &expansion.families);
    let facets: Vec<usize> = families.clone().map(|family| family.facet).collect();
    let families: Vec<_> = families.map(|family| family_row(family, &mut powers, &mut numbers)).collect();
    if ranks.any(facets.iter().any(|&facet| facet > 0)) {
        file.dataset(&name("family_facets"), &facets)?;
        file.dataset(&name("twists"), &Vec::from_iter(powers.iter().map(|power| power.twist)))?;
    }
    if ranks.any(!powers.is_empty()) {
        file.starts(&name(EXTRA_STARTS[0]), families.iter().map(|row| extras(row)[0]))?;
    }
    if ranks.any(!numbers.is_empty()) {
        file.starts(&name(EXTRA_STARTS[1]), families.iter().map(|row| extras(row)[1]))?;
        file.dataset(&name("family_numbers"), &numbers)?;
    }
    let power_row = |power: &Power| {
        let part = PARTS.iter().take_while(|&&part| part != power.part).count();
        [power.exponent, power.conjugates, power.logarithms.into(), power.detuning, part as f64]
    };
    file.starts(&name("family_start"), expansions.iter().map(|e| e.families.len()))?;
    file.table(&name("families"), &families)?;
    file.table(&name("powers"), &Vec::from_iter(powers.iter().map(power_row)))?;
    file.starts(&name("coefficient_start"), expansions.iter().map(|e| e.coefficients.len()))?;
    file.lists(&name("coefficients"), expansions.iter().map(|e| &e.coefficients[..]))
}

/// Reads those of some patches.
pub(crate) fn read(file: &Reader, prefix: &str, patches: &Runs) -> Result<Vec<Expansion>> {
    let name = |dataset: &str| format!("{prefix}{dataset}");
    let (counts, families) = file.lists(&name("family_start"), patches)?;
    let families = split(counts, read_families(file, prefix, &families)?.into_iter());
    let (counts, coefficients) = file.lists(&name("coefficient_start"), patches)?;
    let mut expansions = Vec::from_iter(families.map(|families| Expansion { families, coefficients: Vec::new() }));
    let mut unfilled = expansions.iter_mut().map(|expansion| &mut expansion.coefficients).zip(counts).peekable();
    file.scan(&name("coefficients"), &coefficients, |mut values: &[f64]| {
        while let Some((list, count)) = unfilled.peek_mut().filter(|_| !values.is_empty()) {
            list.reserve_exact(*count - list.len());
            list.extend(values.split_off(..values.len().min(*count - list.len())).unwrap_or_default());
            unfilled.next_if(|(list, count)| list.len() == *count);
        }
    })?;
    Ok(expansions)
}

fn read_families(file: &Reader, prefix: &str, wanted: &Runs) -> Result<Vec<Family>> {
    let name = |dataset: &str| format!("{prefix}{dataset}");
    let rows = file.rows::<f64, 8>(&name("families"), wanted)?;
    let entries = |column: usize| match rows.iter().any(|row| extras(row)[column] > 0) {
        false => Ok(Runs::default()),
        true if file.has(&name(EXTRA_STARTS[column]))? => Ok(file.lists(&name(EXTRA_STARTS[column]), wanted)?.1),
        // Earlier releases left that to be counted.
        true => {
            let starts = starts(file.table(&name("families"))?.iter().map(|row| extras(row)[column]));
            Ok(wanted.runs().iter().map(|run| starts[run.start]..starts[run.end]).collect())
        }
    };
    let (powers, numbers): (Runs, Runs) = (entries(0)?, entries(1)?);
    // Without interfaces every family is of facet 0, and no power twists.
    let (facets, twists) = match file.has(&name("family_facets"))? {
        true => (file.picked(&name("family_facets"), wanted)?, file.picked(&name("twists"), &powers)?),
        false => Default::default(),
    };
    let powers =
        Vec::from_iter(file.rows(&name("powers"), &powers)?.into_iter().zip(twists.into_iter().chain(repeat(0.0))));
    let numbers = if numbers.count() > 0 { file.picked(&name("family_numbers"), &numbers)? } else { Vec::new() };
    let (mut powers, mut numbers) = (&powers[..], &numbers[..]);
    let families = rows.into_iter().zip(facets.into_iter().chain(repeat(0)));
    let families: Option<_> = families.map(|(row, facet)| family(row, facet, &mut powers, &mut numbers)).collect();
    families.ok_or_else(|| file.damaged("a family of functions is of no known kind"))
}

/// How many powers and how many numbers go with a family's row.
fn extras(&[kind, size, ..]: &[f64; 8]) -> [usize; 2] {
    match kind {
        POWERS => [size as usize, 0],
        SCREENED => [0, 1],
        SOURCE => [0, 5 * size as usize],
        _ => [0; 2],
    }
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
