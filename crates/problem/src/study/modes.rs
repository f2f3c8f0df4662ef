//! `[modes]`.

use roundel_formula::{Formula, Scope, Variable};
use roundel_input::Result;

use super::statements::Statements;
use crate::form::{UNKNOWNS, has_unknown, linearise};
use crate::formulas::Formulas;
use crate::input::document::Table;
use crate::limits;
use crate::tuning::Record;

/// The modes that are asked for.
pub struct ModeRequest {
    /// What formulas call the eigenvalue.
    pub name: String,
    /// How many.
    pub count: usize,
    /// The value to which they are nearest. Without it they are those at the end at which the spectrum is bounded.
    pub near: Option<f64>,
}

const EXAMPLE: &str = r#"eigenvalue = "lambda""#;

pub(super) fn variables(root: Table) -> Result<Vec<(String, Variable)>> {
    let node = root.table("modes")?.require("eigenvalue", EXAMPLE)?;
    let name = node.text(r#"a name such as "lambda""#)?.trim();
    Scope::new(&[(name.into(), "0".into())]).map_err(|error| node.place.error(error))?;
    if let Some(entry) = root.entries("define")?.iter().find(|entry| entry.key == name) {
        return Err(entry.place.error(format!(
            "`{name}` is the eigenvalue, so it cannot be defined too. Remove it; `modes.near` chooses where to look."
        )));
    }
    Ok(vec![(name.into(), Variable::Eigenvalue)])
}

pub(super) fn read(
    table: Table,
    Statements { laws, others }: &Statements,
    formulas: &Formulas,
    record: &mut Record,
) -> Result<ModeRequest> {
    let node = table.require("eigenvalue", EXAMPLE)?;
    let (name, holds) = (node.text("")?.trim(), |formula: &Formula| formula.depends_on(Variable::Eigenvalue));
    let with_source = "an eigenvalue problem cannot have a source or boundary data: it must be homogeneous, so that \
                       u = 0 solves it. Remove every term without u, or remove [modes].";
    for (law, place) in laws {
        let [factors @ .., source]: [Formula; 7] = linearise(law, &UNKNOWNS);
        if factors.iter().any(has_unknown) || law.cases().iter().any(has_unknown) {
            return Err(
                place.error("modes need a problem that is linear in u. Linearise it about the state of interest.")
            );
        } else if source.constant() != Some(0.0) {
            return Err(place.error(with_source));
        } else if holds(&law.partial(Variable::Eigenvalue)) || law.cases().iter().any(holds) {
            return Err(place.error(format!(
                "the eigenvalue `{name}` must appear linearly. If it is squared, let the eigenvalue stand for its square."
            )));
        } else if factors[..5].iter().any(holds) {
            return Err(place.error(format!(
                "the eigenvalue `{name}` may multiply u, but not its derivatives. Divide by it, and solve for its inverse."
            )));
        }
    }
    if let Some((_, place)) = others.iter().find(|(datum, _)| datum.constant() != Some(0.0)) {
        return Err(place.error(with_source));
    } else if !laws.iter().any(|(law, _)| holds(law)) {
        return Err(node.place.error(format!(
            "neither the equation nor any condition uses the eigenvalue `{name}`. Add it, as in lap(u) + {name}*u = 0."
        )));
    }
    let count = table.get("count").map_or(Ok(6), |node| node.count("modes.count", 1..=limits::MODES))?;
    let near = table.get("near").map(|node| formulas.number(node)).transpose()?;
    record.set("modes.count", count);
    near.inspect(|near| record.set("modes.near", format!("{near:?}")));
    Ok(ModeRequest { name: name.into(), count, near })
}
