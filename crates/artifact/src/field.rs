//! `field.h5`: u everywhere, as one expansion for each patch, with its error estimate.

use std::ops::Range;

use roundel_cover::{Held, Refinement, Runs, Vicinity};
use roundel_field::{Estimate, Field};

use crate::{Artifact, Kind, Reader, Result, Writer, expansions, patches};

/// What the names of the corrections' datasets begin with.
const CORRECTION: &str = "correction_";

impl Artifact for Field {
    const KIND: Kind = Kind { name: "field", made_by: "field-eval" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        let Estimate { corrections, margin, errors, drifts, budget, constant_corrections, constant_errors } =
            &self.estimate;
        let refinements = own(self, &self.refinements);
        patches::write(file, own(self, &self.patches))?;
        expansions::write(file, "", own(self, &self.expansions))?;
        expansions::write(file, CORRECTION, own(self, corrections))?;
        if !self.constants.is_empty() {
            file.common("constants", &self.constants)?;
            file.common("constant_corrections", constant_corrections)?;
            file.common("constant_errors", constant_errors)?;
        }
        file.dataset("error", own(self, errors))?;
        file.dataset("drift", own(self, drifts))?;
        file.dataset("halvings", &refinements.iter().map(|next| next.halvings).collect::<Vec<_>>())?;
        file.dataset("degrees", &refinements.iter().map(|next| next.degrees).collect::<Vec<_>>())?;
        file.attribute("max_abs", self.max_abs)?;
        file.attribute("margin", *margin)?;
        file.attribute("error_estimate", self.error_estimate())?;
        file.json("error_budget", budget)?;
        file.json("history", &self.history)
    }

    fn read(file: &Reader) -> Result<Self> {
        read_share(file, [0, 1])
    }
}

/// The entries for a field's own patches, of a list that has one for each patch or is empty.
fn own<'a, T>(field: &Field, list: &'a [T]) -> &'a [T] {
    list.get(field.own()).unwrap_or_default()
}

/// Reads a rank's share of the patches, among so many ranks, with their halo.
pub fn read_share(file: &Reader, rank: [usize; 2]) -> Result<Field> {
    let own = roundel_cover::share(&[], patches::count(file)?, rank);
    let numbers = patches::with_halo(file, &own.clone().into())?;
    let mut field = read_values(file, &numbers, own)?;
    let for_each = |name: &str| if file.length(name)? > 0 { file.picked(name, &numbers) } else { Ok(Vec::new()) };
    let estimate = &mut field.estimate;
    (estimate.errors, estimate.drifts) = (for_each("error")?, for_each("drift")?);
    estimate.budget = file.json("error_budget")?;
    if !field.constants.is_empty() {
        (estimate.constant_corrections, estimate.constant_errors) =
            (file.dataset("constant_corrections")?, file.dataset("constant_errors")?);
    }
    // Version 1 did not solve for the error.
    if file.format_version()? >= 2 {
        estimate.margin = file.attribute("margin")?;
        if file.length("correction_coefficients")? > 0 {
            estimate.corrections = expansions::read(file, CORRECTION, &numbers)?;
        }
    }
    (field.refinements, field.history) = (read_refinements(file, &numbers)?, file.json("history")?);
    Ok(field)
}

/// Reads enough to sample u in a vicinity, or with `None` anywhere.
pub fn read_near(file: &Reader, vicinity: Option<&Vicinity>) -> Result<Field> {
    let all = 0..patches::count(file)?;
    match vicinity {
        Some(vicinity) => read_values(file, &patches::near(file, vicinity, &Runs::default())?, 0..0),
        None => read_values(file, &all.clone().into(), all),
    }
}

/// Reads what another pass should do with each patch.
pub fn refinements(file: &Reader) -> Result<Vec<Refinement>> {
    read_refinements(file, &(0..patches::count(file)?).into())
}

fn read_values(file: &Reader, numbers: &Runs, own: Range<usize>) -> Result<Field> {
    let mut field = Field::new(patches::read(file, numbers)?, expansions::read(file, "", numbers)?);
    field.held = Some(Held::new(numbers.clone(), own, patches::count(file)?)).filter(|held| !held.is_whole());
    field.max_abs = file.attribute("max_abs")?;
    if file.has("constants")? {
        field.constants = file.dataset("constants")?;
    }
    Ok(field)
}

fn read_refinements(file: &Reader, numbers: &Runs) -> Result<Vec<Refinement>> {
    if file.length("halvings")? == 0 {
        return Ok(Vec::new());
    }
    // Version 1 did not raise degrees.
    let degrees = if file.format_version()? >= 2 { file.picked("degrees", numbers)? } else { vec![0; numbers.count()] };
    let halvings = file.picked("halvings", numbers)?.into_iter();
    Ok(halvings.zip(degrees).map(|(halvings, degrees)| Refinement { halvings, degrees }).collect())
}
