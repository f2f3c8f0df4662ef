//! `field.h5`: u everywhere, as one expansion for each patch, with its error estimate.

use roundel_field::Field;
use roundel_spectral::{Expansion, Family, Frame, Functions, Part, Power};

use crate::{
    Artifact, Kind, Reader, Result, Writer,
    patches::{self, split, starts},
};

/// The codes of the kinds of function in the dataset `families`.
const ZERNIKE: f64 = 0.0;
const CHEBYSHEV: f64 = 1.0;
const POWERS: f64 = 2.0;

/// A part's code in the dataset `powers` is its place here.
const PARTS: [Part; 3] = [Part::Both, Part::Real, Part::Imaginary];

impl Artifact for Field {
    const KIND: Kind = Kind { name: "field", made_by: "field-eval" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        patches::write(file, &self.patches)?;
        let mut powers = Vec::new();
        let families = self.expansions.iter().flat_map(|expansion| &expansion.families);
        let families: Vec<_> = families.map(|family| family_row(family, &mut powers)).collect();
        file.dataset("family_start", &starts(self.expansions.iter().map(|e| e.families.len())))?;
        file.table("families", &families)?;
        file.table("powers", &powers)?;
        file.dataset("coefficient_start", &starts(self.expansions.iter().map(|e| e.coefficients.len())))?;
        for expansion in &self.expansions {
            file.append("coefficients", &expansion.coefficients)?;
        }
        file.dataset("error", &self.errors)?;
        file.dataset("drift", &self.drifts)?;
        file.dataset("halvings", &self.halvings)?;
        file.attribute("max_abs", self.max_abs)?;
        file.attribute("error_estimate", self.error_estimate())?;
        file.json("error_budget", &self.budget)?;
        file.json("history", &self.history)
    }

    fn read(file: &Reader) -> Result<Self> {
        let patches = patches::read(file)?;
        let powers = file.table("powers")?;
        let mut unread = &powers[..];
        let families: Option<Vec<_>> =
            file.table("families")?.into_iter().map(|row| family(row, &mut unread)).collect();
        let families = families.ok_or_else(|| file.damaged("a family of functions is of no known kind"))?;
        let coefficients = file.dataset::<f64>("coefficients")?;
        let expansions = (split(file, "family_start", &families, patches.len())?.into_iter())
            .zip(split(file, "coefficient_start", &coefficients, patches.len())?)
            .map(|(families, coefficients)| Expansion {
                families: families.to_vec(),
                coefficients: coefficients.to_vec(),
            })
            .collect();
        Ok(Field {
            patches,
            expansions,
            errors: file.dataset("error")?,
            drifts: file.dataset("drift")?,
            halvings: file.dataset("halvings")?,
            budget: file.json("error_budget")?,
            max_abs: file.attribute("max_abs")?,
            history: file.json("history")?,
        })
    }
}

/// A family's kind, its degree or its number of powers, and its frame. Its powers are added to `powers`.
fn family_row(family: &Family, powers: &mut Vec<[f64; 5]>) -> [f64; 8] {
    let (kind, size) = match &family.functions {
        Functions::Zernike(degree) => (ZERNIKE, *degree),
        Functions::Chebyshev(degree) => (CHEBYSHEV, *degree),
        Functions::Powers(own) => {
            powers.extend(own.iter().map(|power| {
                let part = PARTS.iter().take_while(|&&part| part != power.part).count();
                [power.exponent, power.conjugates, power.logarithms.into(), power.detuning, part as f64]
            }));
            (POWERS, own.len())
        }
    };
    let Frame { origin: [x, y], axes: [[a, b], [c, d]] } = family.frame;
    [kind, size as f64, x, y, a, b, c, d]
}

/// Undoes [`family_row`], taking any powers from the front of `powers`.
fn family([kind, size, x, y, a, b, c, d]: [f64; 8], powers: &mut &[[f64; 5]]) -> Option<Family> {
    let power = |&[exponent, conjugates, logarithms, detuning, part]: &[f64; 5]| {
        let part = *PARTS.get(part as usize)?;
        Some(Power { exponent, conjugates, logarithms: logarithms as u32, detuning, part })
    };
    let functions = match kind {
        ZERNIKE => Functions::Zernike(size as usize),
        CHEBYSHEV => Functions::Chebyshev(size as usize),
        POWERS => Functions::Powers(powers.split_off(..size as usize)?.iter().map(power).collect::<Option<_>>()?),
        _ => return None,
    };
    Some(Family { frame: Frame { origin: [x, y], axes: [[a, b], [c, d]] }, functions })
}
