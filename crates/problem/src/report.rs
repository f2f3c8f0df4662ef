//! What `[report]` asks for.

use std::sync::Arc;

use roundel_geometry::{Domain, Point};

use crate::boundary::Assignment;
use crate::error::{Result, suggestion};
use crate::form::UNKNOWNS;
use crate::formulas::{Formulas, IN_DOMAIN, IN_SPACE, ON_WALL, digest};
use crate::input::document::{Entry, Node, Table, Value};
use crate::tape::{Inputs, Tape};
use crate::terms::Jet;
use crate::tuning::Record;

/// The `[report]` table. Nothing in it affects the solution.
#[derive(Clone)]
pub struct ReportRequest {
    /// Points at which to report u and its gradient, in the order given.
    pub probes: Vec<Point>,
    /// The exact solution, to measure errors against.
    pub exact: Option<Exact>,
    /// Whether to write the page and its pictures.
    pub page: bool,
    /// Whether to compute the matrix diagnostics of the paper's Table 1.
    pub matrix: bool,
    /// Integrals, in the order given.
    pub integrals: Vec<Integral>,
}

/// A known solution.
#[derive(Clone)]
pub struct Exact {
    text: String,
    tape: Arc<Tape<1>>,
}

impl Exact {
    /// The formula as written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its value at each point, which is NaN where it is undefined.
    pub fn evaluate(&self, points: &[Point]) -> Vec<f64> {
        self.tape.evaluate(Inputs { points, ..Inputs::default() }).into_flattened()
    }
}

/// An integral over the domain or along part of its boundary.
#[derive(Clone)]
pub struct Integral {
    /// Its key in `[report.integrals]`.
    pub name: String,
    /// The edges along which it runs, or `None` for the domain.
    pub along: Option<Vec<usize>>,
    text: String,
    tape: Arc<Tape<1>>,
}

impl Integral {
    /// The integrand as written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The integrand at each point. Along the boundary it needs the outward unit normals.
    pub fn evaluate(&self, points: &[Point], normals: Option<&[Point]>, jets: &[Jet]) -> Vec<f64> {
        self.tape.evaluate(Inputs { points, normals: normals.unwrap_or(&[]), jets, parameters: &[] }).into_flattened()
    }

    /// The highest derivative of u in the integrand: 0, 1 or 2.
    pub fn order(&self) -> usize {
        UNKNOWNS
            .iter()
            .zip([2, 2, 2, 1, 1, 0])
            .find(|(unknown, _)| self.tape.uses(**unknown))
            .map_or(0, |(_, order)| order)
    }
}

pub(crate) fn read(
    table: Table,
    formulas: &Formulas,
    domain: &Domain,
    assignment: &Assignment,
    record: &mut Record,
) -> Result<ReportRequest> {
    let probes = table.get("probes").map_or(Ok(&[][..]), |node| node.list("a list of points, [[x, y], ...]"))?;
    let probes: Vec<Point> = probes.iter().map(|node| formulas.point(node)).collect::<Result<_>>()?;
    record.set("report.probes", format!("{probes:?}"));
    let mut exact = None;
    if let Some(node) = table.get("exact") {
        let formula = formulas.parse(node, IN_SPACE)?;
        record.set("report.exact", digest([&formula]));
        exact = Some(Exact { text: node.formula_text()?, tape: Arc::new(Tape::single(&formula)) });
    }
    let page = table.get("page").map_or(Ok(true), Node::flag)?;
    let matrix = table.get("matrix").map_or(Ok(false), Node::flag)?;
    record.set("report.page", page);
    record.set("report.matrix", matrix);

    let mut integrals = Vec::new();
    for Entry { key, node, .. } in table.entries("integrals")? {
        let table = node.table("report.integrals.NAME")?;
        let along = table.get("along").map(|node| edges(node, domain, assignment)).transpose()?;
        let of = table.require("of", r#"{ of = "u" }"#)?;
        let formula = formulas.parse(of, if along.is_some() { ON_WALL } else { IN_DOMAIN })?;
        let edges = along
            .as_ref()
            .map(|edges| format!(" along {}", &blake3::hash(format!("{edges:?}").as_bytes()).to_hex()[..16]));
        record.set(&format!("report.integrals.{key}"), digest([&formula]) + &edges.unwrap_or_default());
        let tape = Arc::new(Tape::single(&formula));
        integrals.push(Integral { name: key.clone(), along, text: of.formula_text()?, tape });
    }
    Ok(ReportRequest { probes, exact, page, matrix, integrals })
}

/// The edges of the piece, or of the list of pieces, that `node` names. `all` is the whole boundary.
fn edges(node: &Node, domain: &Domain, assignment: &Assignment) -> Result<Vec<usize>> {
    let items = match &node.value {
        Value::List(items) if !items.is_empty() => items,
        _ => std::slice::from_ref(node),
    };
    let mut edges = Vec::new();
    for item in items {
        let name = item.text("the name of a piece")?.trim();
        let all = 0..domain.edges().len();
        let count = edges.len();
        edges.extend(all.clone().filter(|&edge| assignment.answers(domain.edges()[edge].piece(), name)));
        if edges.len() == count && name == "all" {
            edges.extend(all);
        } else if edges.len() == count {
            let names = [assignment.pieces.names(&assignment.present), vec!["all"]].concat();
            return Err(item
                .place
                .error(format!("no piece of the boundary is named `{name}`. {}", suggestion(name, &names))));
        }
    }
    edges.sort_unstable();
    edges.dedup();
    Ok(edges)
}
