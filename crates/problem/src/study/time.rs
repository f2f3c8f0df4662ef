//! `initial` and `[time]`.

use roundel_formula::{Formula, Variable};
use roundel_input::Result;

use super::signals::{Signals, Spell, spells};
use super::statements::Statements;
use crate::fault::brief;
use crate::form::is_moved_by;
use crate::formulas::{Formulas, digest};
use crate::input::document::{Node, Table, Value};
use crate::integrals::{Integral, Setting};
use crate::materials::Variant;
use crate::tuning::Record;
use crate::{limits, unknowns};

/// The course in time that is asked for.
pub struct Timeline {
    /// The times to report, which rise from above 0.
    pub at: Vec<f64>,
    /// What ends the run early.
    pub stop: Option<Stop>,
    /// The stretches between the moments at which data jump or kink, up to the last time.
    pub spells: Vec<Spell>,
    signals: Signals,
}

/// A quantity whose first zero ends the run.
pub struct Stop {
    /// The quantity, less what it is to equal.
    pub excess: Integral,
    /// The same with `initial` for u. `None` if it holds derivatives, which may jump at the start.
    pub at_start: Option<Integral>,
}

impl Timeline {
    /// The last time.
    pub fn end(&self) -> f64 {
        self.at[self.at.len() - 1]
    }

    /// Whether the data do something between two times that their values at those times do not show, such as a pulse.
    pub fn hides_event(&self, times: [f64; 2]) -> bool {
        self.signals.hide_event(times)
    }
}

pub(super) fn variables(root: Table, record: &mut Record) -> Result<Vec<(String, Variable)>> {
    root.require("initial", r#"initial = "0", which is u at t = 0, above the first [table]"#)?;
    let variables = [Variable::T, Variable::Ut].map(|variable| (variable.name().to_owned(), variable));
    for entry in root.entries("define")?.iter().filter(|entry| variables.iter().any(|(name, _)| *name == entry.key)) {
        let message = format!(
            "`{}` is defined here, so formulas do not take it for the time. Rename it if they should",
            entry.key
        );
        record.warnings.push(entry.place.warning(message));
    }
    Ok(variables.into())
}

pub(super) fn read(
    root: Table,
    Statements { laws, others }: &Statements,
    variants: &[Option<Variant>],
    setting: &Setting,
    record: &mut Record,
) -> Result<Timeline> {
    let has_rate = |formula: &Formula| formula.depends_on(Variable::Ut);
    if !laws.iter().any(|(law, _)| has_rate(law)) {
        return Err(laws[0]
            .1
            .error("there is a [time], but no u_t. Add it, as in u_t = lap(u), or remove [time] and `initial`."));
    }
    let is_crooked = |law: &Formula| has_rate(&law.partial(Variable::Ut)) || law.cases().iter().any(has_rate);
    let crooked = laws.iter().find(|(law, _)| is_crooked(law)).or(others.iter().find(|(datum, _)| has_rate(datum)));
    if let Some((_, place)) = crooked {
        return Err(place.error("u_t must be a term by itself or with a factor, as in c*u_t. Solve this for u_t."));
    }

    let moving = laws.iter().filter(|(law, _)| has_moving_jump(law)).take(1);
    record.warnings.extend(moving.map(|(_, place)| {
        place
            .warning("a jump that moves with t takes very many circles and steps. Smooth it, as in tanh((x - t)/WIDTH)")
    }));

    let table = root.table("time")?;
    let at = times(table.require("at", "at = [0.1, 1, 10]")?, &setting.regions.variants[0])?;
    record.set("time.at", digest(&Vec::from_iter(at.iter().copied().map(Formula::number))));
    record.set("initial", digest(variants.iter().flatten().map(|variant| &variant.initial)));
    let stop = table.get("stop").map(|node| stop(node, variants, setting, record)).transpose()?;

    let data = Vec::from_iter(
        laws.iter().chain(others).map(|&(formula, _)| formula).filter(|own| own.depends_on(Variable::T)),
    );
    let spells = spells(&data, &at).ok_or_else(|| {
        let limit = limits::BREAKS;
        table.place.error(format!("the data jump or kink at more than {limit} moments. Smooth them, or end sooner."))
    })?;
    let signals = Signals::new(&data, setting.zones.arrangement.domain().bounds(), at[at.len() - 1]);
    Ok(Timeline { at, stop, spells, signals })
}

pub(super) fn has_moving_jump(formula: &Formula) -> bool {
    formula.cases().iter().any(|switch| is_moved_by(switch, Variable::T))
}

fn times(node: &Node, formulas: &Formulas) -> Result<Vec<f64>> {
    if let Value::Table(_) = node.value {
        let (table, example) = (node.table("time.at")?, "at = { end = 10, count = 50 }");
        let end = formulas.positive(table.require("end", example)?, "time.at.end")?;
        let count = table.require("count", example)?.count("time.at.count", 1..=limits::TIMES)?;
        return Ok((1..=count).map(|k| if k == count { end } else { end * k as f64 / count as f64 }).collect());
    }
    if node.items().len() > limits::TIMES || matches!(&node.value, Value::List(items) if items.is_empty()) {
        return Err(node.place.error(format!("give from 1 to {} times, as in at = [0.1, 1, 10]", limits::TIMES)));
    }
    let mut times: Vec<f64> = Vec::new();
    for item in node.items() {
        let time = formulas.number(item)?;
        match times.last() {
            Some(&last) if time <= last => {
                let [time, last] = [time, last].map(brief);
                return Err(item.place.error(format!(
                    "the times are out of order: {time} follows {last}. List them in increasing order, each once."
                )));
            }
            None if time <= 0.0 => {
                return Err(item
                    .place
                    .error("the run starts at t = 0, where u is `initial`. List only positive times."));
            }
            _ => times.push(time),
        }
    }
    Ok(times)
}

fn stop(node: &Node, variants: &[Option<Variant>], setting: &Setting, record: &mut Record) -> Result<Stop> {
    let example = r#"stop = { of = "u", at = [0, 0], equals = 80 }"#;
    let excess = unknowns::excess(node.table("time.stop")?, (["time", "stop"], 0), example, setting, record)?;
    let at_start = excess.parts.iter().map(|part| {
        let variant = variants[setting.zones.variants[setting.zones.arrangement.face_at(part.place())]].as_ref()?;
        let replacements = [(Variable::U, variant.initial.clone()), (Variable::T, Formula::number(0.0))];
        (part.order() == 0).then(|| part.with(part.formula().substitute_all(&replacements)))
    });
    let at_start = at_start.collect::<Option<_>>().map(|parts| Integral { name: excess.name.clone(), parts });
    Ok(Stop { excess, at_start })
}
