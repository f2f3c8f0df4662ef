//! Reading `[boundary]`, and giving each piece its condition.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use roundel_formula::Formula;
use roundel_geometry::{Domain, Edge};
use roundel_input::{Place, Result, listed, suggestion};

use crate::form::{UNKNOWNS, has_unknown};
use crate::formulas::{Formulas, ON_WALL};
use crate::input::document::{Entry, Table, Value, home_of};
use crate::pieces::Pieces;
use crate::regions::Regions;
use crate::tuning::Record;

/// One line of `[boundary]`.
pub(crate) struct Statement {
    pub(crate) key: String,
    pub(crate) text: String,
    /// LEFT - RIGHT.
    pub(crate) formula: Formula,
    pub(crate) place: Place,
}

pub(crate) struct Assignment {
    /// Those of the table, for each variant of the definitions in turn.
    pub(crate) statements: Vec<Arc<Statement>>,
    lines: usize,
    /// The place of the table.
    pub(crate) place: Place,
    pub(crate) pieces: Pieces,
    /// The pieces that have an edge. A doubled vertex leaves one without.
    pub(crate) present: Vec<usize>,
    /// The statement for each piece.
    chosen: Vec<Option<usize>>,
    pub(crate) piece_names: Vec<String>,
}

impl Assignment {
    pub(crate) fn read(
        root: Table,
        domain: &Domain,
        pieces: Pieces,
        regions: &Regions,
        record: &mut Record,
    ) -> Result<Self> {
        let table = root.require("boundary", r#"[boundary] with default = "u = 0""#)?;
        let entries = table.entries()?;
        let present = Vec::from_iter(domain.edges().iter().map(|edge| edge.piece()).collect::<BTreeSet<_>>());
        let names = [&["default"], &pieces.names(&present)[..]].concat();
        let mut by_name = HashMap::new();
        for (index, entry) in entries.iter().enumerate() {
            if by_name.insert(known_name(entry, &names)?, index).is_some() {
                return Err(entry.place.error(format!("`{}` has two conditions. Keep one.", entry.key)));
            }
        }
        let statements =
            regions.variants.iter().flat_map(|formulas| entries.iter().map(|entry| statement(entry, formulas)));
        let statements: Vec<_> = statements.map(|statement| statement.map(Arc::new)).collect::<Result<_>>()?;
        for (line, entry) in entries.iter().enumerate() {
            refuse_unusable(entry, statements[line..].iter().step_by(entries.len()).map(|own| &own.formula))?;
        }

        let own_name = |piece| pieces.labels(piece).find(|label| by_name.contains_key(label));
        let choose = |piece| by_name.get(own_name(piece).unwrap_or("default")).copied();
        let chosen: Vec<_> = (0..pieces.len()).map(choose).collect();
        let name = |piece| own_name(piece).unwrap_or_else(|| pieces.usual_name(piece)).to_string();
        let piece_names: Vec<String> = (0..pieces.len()).map(name).collect();
        let bare = present.iter().filter(|&&piece| chosen[piece].is_none()).map(|&piece| piece_names[piece].as_str());
        let bare = Vec::from_iter(bare.collect::<BTreeSet<_>>());
        if !bare.is_empty() {
            let message = format!("there is no condition on {}. Give each piece one, or add `default`.", listed(&bare));
            return Err(table.place.error(message));
        }
        let used: BTreeSet<_> = present.iter().map(|&piece| chosen[piece]).collect();
        for (_, entry) in entries.iter().enumerate().filter(|(index, _)| !used.contains(&Some(*index))) {
            let message =
                format!("`boundary.{}` has no effect since its pieces have conditions of their own", entry.key);
            record.warnings.push(entry.place.warning(message));
        }
        Ok(Self { statements, lines: entries.len(), place: table.place.clone(), pieces, present, chosen, piece_names })
    }

    pub(crate) fn statement_on(&self, edge: &Edge, variant: usize) -> usize {
        variant * self.lines + self.chosen[edge.piece()].expect("every piece with an edge has a condition")
    }

    /// Whether `piece` answers to `name`. `default` is every piece that takes the default condition.
    pub(crate) fn answers(&self, piece: usize, name: &str) -> bool {
        let by_default = || self.chosen[piece].is_some_and(|s| self.statements[s].key.eq_ignore_ascii_case("default"));
        self.pieces.labels(piece).any(|label| label == name) || (name == "default" && by_default())
    }
}

/// The name that a key means: itself, or the only one that differs from it just in case.
fn known_name<'a>(entry: &Entry, names: &[&'a str]) -> Result<&'a str> {
    let key = entry.key.trim();
    let alike: Vec<&str> = names.iter().copied().filter(|name| name.eq_ignore_ascii_case(key)).collect();
    alike.iter().copied().find(|&name| name == key || alike.len() == 1).ok_or_else(|| {
        let is_condition = matches!(&entry.node.value, Value::Text(text) if text.contains('='));
        let advice =
            home_of(key).filter(|_| key == "equation" || !is_condition).unwrap_or_else(|| suggestion(key, names));
        entry.place.error(format!("no piece of the boundary is named `{key}`. {advice}"))
    })
}

fn statement(entry: &Entry, formulas: &Formulas) -> Result<Statement> {
    let node = &entry.node;
    let text = node.text(r#"a condition such as "u = 0" or "u_n = 0""#)?;
    let formula = formulas.parse_equation(node, ON_WALL)?;
    Ok(Statement { key: entry.key.clone(), text: text.into(), formula, place: node.place.clone() })
}

/// `formulas` are the variants of one line.
fn refuse_unusable<'a>(entry: &Entry, mut formulas: impl Iterator<Item = &'a Formula> + Clone) -> Result<()> {
    let refuse = |cause: &str| Err(entry.node.place.error(format!("the condition on `{}` {cause}", entry.key)));
    if !formulas.clone().any(has_unknown) {
        return refuse(r#"does not involve u. Write it as "u = ..." or "u_n = ..."."#);
    }
    if formulas.any(|formula| UNKNOWNS[..3].iter().any(|&second| formula.depends_on(second))) {
        return refuse("has a second derivative of u. A condition may hold only u and its first derivatives.");
    }
    Ok(())
}
