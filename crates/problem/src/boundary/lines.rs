//! Reading the lines of `[boundary]`.

use roundel_formula::{Formula, Variable};
use roundel_input::{Place, Result, suggestion};

use crate::form::has_unknown;
use crate::formulas::{Formulas, IN_DATA, ON_WALL};
use crate::input::document::{Entry, Node, Table, Value, home_of};
use crate::shapes::INFINITY;

/// What holds on the pieces of one name.
pub(super) struct Line<'a> {
    /// As it is written, and as the pieces have it.
    pub(super) key: String,
    pub(super) name: String,
    pub(super) text: String,
    pub(super) place: Place,
    pub(super) kind: Kind<'a>,
}

pub(super) enum Kind<'a> {
    Condition(&'a Node),
    /// u here is `sign` times u on the pieces of the next line, plus `jump`.
    Periodic {
        sign: f64,
        jump: Formula,
    },
    /// That next line.
    Partner,
    /// What u grows like.
    Infinity(Formula),
}

/// Whether any line is periodic.
pub(crate) fn has_seams(root: Table) -> bool {
    root.entries("boundary")
        .is_ok_and(|entries| entries.iter().any(|entry| matches!(entry.node.value, Value::Table(_))))
}

/// `names` are those that keys may have. `unbounded` is the place of the table, if the domain is unbounded.
pub(super) fn read<'a>(
    entries: &'a [Entry],
    names: &[&str],
    unbounded: Option<&Place>,
    formulas: &Formulas,
) -> Result<Vec<Line<'a>>> {
    let mut lines: Vec<Line> = Vec::new();
    for Entry { key, place, node } in entries {
        let is_condition = matches!(&node.value, Value::Text(text) if text.contains('='));
        let name = known_name(key, place, is_condition, names)?;
        let line = |name: &str, key: &str, text: String, kind| Line {
            key: key.into(),
            name: name.into(),
            text,
            place: place.clone(),
            kind,
        };
        let text = || node.text(r#"a condition such as "u = 0" or "u_n = 0""#).map(String::from);
        let known = lines.len();
        if unbounded.is_some() && name == INFINITY {
            lines.push(line(name, key, text()?, Kind::Infinity(growth(node, formulas)?)));
        } else if let Value::Table(_) = node.value {
            let table = node.table("boundary.NAME")?;
            let other = table.require("periodic", r#"right = { periodic = "left" }"#)?;
            let partner = known_name(other.text("the name of a piece")?, &other.place, true, names)?;
            if partner == name || [name, partner].contains(&"default") || (unbounded.is_some() && partner == INFINITY) {
                return Err(other
                    .place
                    .error("`periodic` joins two different pieces, each by its own name. Name them in [domain]."));
            }
            lines.push(line(name, key, format!("periodic with {partner}"), periodic(table, formulas)?));
            lines.push(line(partner, partner, format!("periodic with {name}"), Kind::Partner));
        } else if !is_condition && text()?.trim().to_lowercase().starts_with("periodic") {
            return Err(node.place.error(r#"a periodic piece names its partner, as in right = { periodic = "left" }"#));
        } else {
            lines.push(line(name, key, text()?, Kind::Condition(node)));
        }
        for new in &lines[known..] {
            if let Some(old) = lines[..known].iter().find(|old| old.name == new.name) {
                let is_joined = [old, new].iter().any(|line| matches!(line.kind, Kind::Partner));
                let reason = if is_joined { ": one `periodic` holds for both of its pieces" } else { "" };
                return Err(place.error(format!("`{}` has two conditions{reason}. Keep one.", new.key)));
            }
        }
    }
    if let Some(place) = unbounded.filter(|_| lines.iter().all(|line| line.name != INFINITY)) {
        let (text, kind) = ("u tends to a constant".into(), Kind::Infinity(Formula::number(0.0)));
        lines.push(Line { key: INFINITY.into(), name: INFINITY.into(), text, place: place.clone(), kind });
    }
    Ok(lines)
}

fn periodic(table: Table, formulas: &Formulas) -> Result<Kind<'static>> {
    let sign = |node: &Node| {
        Some(formulas.number(node)?)
            .filter(|sign| sign.abs() == 1.0)
            .ok_or_else(|| node.place.error("`sign` must be 1 or -1"))
    };
    let jump = table.get("jump").map_or(Ok(Formula::number(0.0)), |node| formulas.parse(node, IN_DATA))?;
    Ok(Kind::Periodic { sign: table.get("sign").map_or(Ok(1.0), sign)?, jump })
}

/// The g of `u = g`.
fn growth(node: &Node, formulas: &Formulas) -> Result<Formula> {
    let formula = formulas.parse_equation(node, ON_WALL)?;
    let factor = formula.partial(Variable::U).constant().filter(|factor| factor.is_normal());
    let growth = factor.map(|factor| formula.substitute(Variable::U, &Formula::number(0.0)) / Formula::number(-factor));
    let message = r#"write what u grows like far away, as in infinity = "u = x" for a uniform field, or "u = ln(hypot(x, y))" for a net flux"#;
    let has_normal = [Variable::Nx, Variable::Ny].iter().any(|&part| formula.depends_on(part));
    growth.filter(|growth| !has_unknown(growth) && !has_normal).ok_or_else(|| node.place.error(message))
}

/// The name that a key means: itself, or the only one that differs from it just in case.
fn known_name<'a>(key: &str, place: &Place, is_condition: bool, names: &[&'a str]) -> Result<&'a str> {
    let key = key.trim();
    let alike: Vec<&str> = names.iter().copied().filter(|name| name.eq_ignore_ascii_case(key)).collect();
    alike.iter().copied().find(|&name| name == key || alike.len() == 1).ok_or_else(|| {
        let unbounded = (key == INFINITY).then(|| "It needs `unbounded = true` in [domain].".into());
        let advice = unbounded
            .or_else(|| home_of(key).filter(|_| key == "equation" || !is_condition))
            .unwrap_or_else(|| suggestion(key, names));
        place.error(format!("no piece of the boundary is named `{key}`. {advice}"))
    })
}
