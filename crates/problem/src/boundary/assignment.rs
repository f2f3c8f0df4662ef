//! Giving each piece its condition.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use roundel_formula::Formula;
use roundel_formula::Variable::{Nx, Ny, Ut, Ux, Uy};
use roundel_geometry::{Domain, Edge};
use roundel_input::{Place, Result, listed};

use super::lines::{self, Kind, Line};
use crate::form::{UNKNOWNS, has_unknown};
use crate::formulas::{Formulas, IN_CONDITION};
use crate::input::document::Table;
use crate::pieces::Pieces;
use crate::regions::Regions;
use crate::tape::Datum;
use crate::tuning::Record;

/// One line of `[boundary]`.
pub(crate) struct Statement {
    pub(crate) key: String,
    pub(crate) text: String,
    /// LEFT - RIGHT.
    pub(crate) formula: Formula,
    pub(crate) place: Place,
}

/// Two pieces that are periodic.
pub(crate) struct Pair {
    /// The statements of the piece that is named first, and of the other.
    pub(super) lines: [usize; 2],
    pub(super) sign: f64,
    pub(crate) jump: Arc<Datum>,
    pub(super) place: Place,
}

pub(crate) struct Assignment {
    /// Those of the table, for each variant of the definitions in turn.
    pub(crate) statements: Vec<Arc<Statement>>,
    lines: usize,
    /// The place of the table.
    pub(crate) place: Place,
    pub(crate) pairs: Vec<Pair>,
    /// What u grows like far away, if the domain is unbounded.
    pub(crate) infinity: Option<(Formula, Place)>,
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
        (domain, is_unbounded): (&Domain, bool),
        pieces: Pieces,
        regions: &Regions,
        record: &mut Record,
    ) -> Result<Self> {
        let present = Vec::from_iter(domain.edges().iter().map(|edge| edge.piece()).collect::<BTreeSet<_>>());
        let needs_none = is_unbounded && present.len() == 1;
        let table = root
            .require("boundary", r#"[boundary] with default = "u = 0""#)
            .map(Some)
            .or_else(|error| needs_none.then_some(None).ok_or(error))?;
        let place = table.map_or(root.place, |table| &table.place);
        let names = [&["default"], &pieces.names(&present)[..]].concat();
        let lines =
            lines::read(root.entries("boundary")?, &names, is_unbounded.then_some(place), &regions.variants[0])?;
        let by_name: HashMap<&str, usize> =
            lines.iter().enumerate().map(|(index, line)| (line.name.as_str(), index)).collect();
        let statements =
            regions.variants.iter().flat_map(|formulas| lines.iter().map(|line| statement(line, formulas)));
        let statements: Vec<_> = statements.map(|statement| statement.map(Arc::new)).collect::<Result<_>>()?;
        for index in 0..lines.len() {
            refuse_unusable(
                &statements[index],
                statements[index..].iter().step_by(lines.len()).map(|own| &own.formula),
            )?;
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
            return Err(place.error(message));
        }
        let used: BTreeSet<_> = present.iter().map(|&piece| chosen[piece]).collect();
        for (_, line) in lines.iter().enumerate().filter(|(index, _)| !used.contains(&Some(*index))) {
            let message =
                format!("`boundary.{}` has no effect since its pieces have conditions of their own", line.key);
            record.warnings.push(line.place.warning(message));
        }
        let (mut pairs, mut infinity, count) = (Vec::new(), None, lines.len());
        for (index, Line { kind, place, .. }) in lines.into_iter().enumerate() {
            match kind {
                Kind::Periodic { sign, jump } => {
                    pairs.push(Pair { lines: [index, index + 1], sign, jump: Arc::new(Datum::new(jump)), place })
                }
                Kind::Infinity(growth) => infinity = Some((growth, place)),
                Kind::Condition(_) | Kind::Partner => {}
            }
        }
        Ok(Self {
            statements,
            lines: count,
            place: place.clone(),
            pairs,
            infinity,
            pieces,
            present,
            chosen,
            piece_names,
        })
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

fn statement(line: &Line, formulas: &Formulas) -> Result<Statement> {
    let (formula, place) = match line.kind {
        Kind::Condition(node) => (formulas.parse_equation(node, IN_CONDITION)?, &node.place),
        // No fit is held to this. It says that the edge fixes neither u nor its level.
        _ => (
            [[Nx, Ux], [Ny, Uy]]
                .map(|[n, u]| Formula::variable(n) * Formula::variable(u))
                .iter()
                .fold(Formula::number(0.0), |sum, term| sum + term),
            &line.place,
        ),
    };
    Ok(Statement { key: line.key.clone(), text: line.text.clone(), formula, place: place.clone() })
}

/// `formulas` are the variants of one line.
fn refuse_unusable<'a>(line: &Statement, mut formulas: impl Iterator<Item = &'a Formula> + Clone) -> Result<()> {
    let refuse = |cause: &str| Err(line.place.error(format!("the condition on `{}` {cause}", line.key)));
    if !formulas.clone().any(|formula| has_unknown(formula) || formula.depends_on(Ut)) {
        return refuse(r#"does not involve u. Write it as "u = ..." or "u_n = ..."."#);
    }
    if formulas.any(|formula| UNKNOWNS[..3].iter().any(|&second| formula.depends_on(second))) {
        return refuse("has a second derivative of u. A condition may hold only u and its first derivatives.");
    }
    Ok(())
}
