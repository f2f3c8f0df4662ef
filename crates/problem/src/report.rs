//! What `[report]` asks for.

use std::sync::Arc;

use roundel_geometry::Point;
use roundel_input::Result;

use crate::formulas::{IN_TIME, digest};
use crate::input::document::{Node, Table};
use crate::integrals::{Integral, Setting};
use crate::tape::{Inputs, Tape};
use crate::tuning::Record;
use crate::zones::Zones;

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

/// A known solution, which takes the definitions of each region there.
#[derive(Clone)]
pub struct Exact {
    text: String,
    /// One for each variant of the definitions, or one for all.
    tapes: Arc<[Tape<1>]>,
    zones: Arc<Zones>,
}

impl Exact {
    /// The formula as written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its value at each point, which is NaN where it is undefined. `constants` are those of a field, with its time.
    pub fn evaluate(&self, points: &[Point], constants: &[f64]) -> Vec<f64> {
        let values = |tape: &Tape<1>, points: &[Point]| {
            tape.evaluate(Inputs { points, constants, ..Inputs::default() }).into_flattened()
        };
        let tape_at = |point: Point| &self.tapes[self.zones.variants[self.zones.arrangement.face_at(point)]];
        match &self.tapes[..] {
            [only] => values(only, points),
            _ => points.iter().flat_map(|&point| values(tape_at(point), &[point])).collect(),
        }
    }
}

pub(crate) fn read(table: Table, setting: &Setting, record: &mut Record) -> Result<ReportRequest> {
    let variants = &setting.regions.variants;
    let probes = table.get("probes").map_or(Ok(&[][..]), |node| node.list("a list of points, [[x, y], ...]"))?;
    let probes: Vec<Point> = probes.iter().map(|node| variants[0].point(node)).collect::<Result<_>>()?;
    record.set("report.probes", format!("{probes:?}"));

    let mut exact = None;
    if let Some(node) = table.get("exact") {
        let mut formulas = variants.iter().map(|formulas| formulas.parse(node, IN_TIME)).collect::<Result<Vec<_>>>()?;
        if formulas.iter().all(|formula| *formula == formulas[0]) {
            formulas.truncate(1);
        }
        record.set("report.exact", digest(&formulas));
        let tapes = formulas.iter().map(Tape::single).collect();
        exact = Some(Exact { text: node.formula_text()?, tapes, zones: Arc::clone(setting.zones) });
    }
    let page = table.get("page").map_or(Ok(true), Node::flag)?;
    let matrix = table.get("matrix").map_or(Ok(false), Node::flag)?;
    record.set("report.page", page);
    record.set("report.matrix", matrix);

    let integrals = table.entries("integrals")?.iter().map(|entry| {
        setting.quantity(entry.node.table("report.integrals.NAME")?, ["report.integrals", &entry.key], record)
    });
    Ok(ReportRequest { probes, exact, page, matrix, integrals: integrals.collect::<Result<_>>()? })
}
