//! The shapes that are typed into a problem file.

use roundel_formula::{Formula, Variable};
use roundel_geometry::vector::scale;
use roundel_geometry::{Circle, Outline, Point, Side};
use roundel_input::Result;

use super::naming::name_in;
use crate::formulas::Formulas;
use crate::input::document::{Node, Table};
use crate::tape::{Inputs, Tape};

/// A side with its own name, if it has one.
pub(super) struct Named<'a> {
    from: Point,
    through: Option<Point>,
    pub(super) name: Option<&'a str>,
}

impl Named<'_> {
    pub(super) fn numbered(&self, piece: usize) -> Side {
        Side { from: self.from, through: self.through, piece }
    }
}

pub(super) fn scaled(sides: &[Side], factor: f64) -> Vec<Side> {
    sides
        .iter()
        .map(|side| Side {
            from: scale(factor, side.from),
            through: side.through.map(|point| scale(factor, point)),
            ..*side
        })
        .collect()
}

/// Those of a rectangle, a polygon or an outline.
pub(super) fn sides<'a>(kind: &str, node: &'a Node, table: Table<'a>, formulas: &Formulas) -> Result<Vec<Named<'a>>> {
    let side = |side: &'a Node| {
        let side = side.table("outline")?;
        let from = formulas.point(side.require("from", "{ from = [0, 1] }")?)?;
        let through = side.get("through").map(|node| formulas.point(node)).transpose()?;
        Ok(Named { from, through, name: name_in(side.get("name"))? })
    };
    match kind {
        "rectangle" => rectangle(node, formulas),
        "polygon" => polygon(node, table, formulas),
        _ => node.list("a list of sides, [{ from = [x, y] }, ...]")?.iter().map(side).collect(),
    }
}

fn rectangle(node: &Node, formulas: &Formulas) -> Result<Vec<Named<'static>>> {
    let [x0, y0, x1, y1] = formulas.numbers(node, "the corners of a rectangle, [x0, y0, x1, y1]")?;
    if x0 == x1 || y0 == y1 {
        return Err(node.place.error("this rectangle has no area. The order is [x0, y0, x1, y1]."));
    }
    let ([x0, x1], [y0, y1]) = ([x0.min(x1), x0.max(x1)], [y0.min(y1), y0.max(y1)]);
    let sides = [("bottom", [x0, y0]), ("right", [x1, y0]), ("top", [x1, y1]), ("left", [x0, y1])];
    Ok(sides.map(|(name, from)| Named { from, through: None, name: Some(name) }).into())
}

fn polygon<'a>(node: &Node, table: Table<'a>, formulas: &Formulas) -> Result<Vec<Named<'a>>> {
    let vertices = node.list("a list of vertices, [[x, y], ...]")?;
    let vertices: Vec<Point> = vertices.iter().map(|v| formulas.point(v)).collect::<Result<_>>()?;
    let mut names = vec![None; vertices.len()];
    if let Some(given) = table.get("names") {
        let items = given.list("a list of names, one for each edge")?;
        let edges = vertices.len() - usize::from(vertices.len() > 1 && vertices.first() == vertices.last());
        if !(edges..=vertices.len()).contains(&items.len()) {
            return Err(given.place.error(format!("the polygon has {edges} edges, but {} names", items.len())));
        }
        names = items.iter().map(|item| name_in(Some(item))).collect::<Result<_>>()?;
    }
    // A repeated last vertex may lack a name, and begins no edge.
    Ok(vertices.into_iter().zip(names).map(|(from, name)| Named { from, through: None, name }).collect())
}

pub(super) fn disc(node: &Node, formulas: &Formulas) -> Result<Circle> {
    const EXAMPLE: &str = "disc = { center = [0, 0], radius = 1 }";
    let table = node.table("disc")?;
    let center = formulas.point(table.require("center", EXAMPLE)?)?;
    Ok(Circle { center, radius: formulas.positive(table.require("radius", EXAMPLE)?, "radius")? })
}

/// The coordinates, and the range of s.
pub(super) fn curve(node: &Node, formulas: &Formulas, factor: f64) -> Result<([Formula; 2], [f64; 2])> {
    const EXAMPLE: &str = r#"curve = { x = "2*cos(s)", y = "sin(s)", s = [0, "2*pi"] }"#;
    let table = node.table("curve")?;
    let coordinate = |key| formulas.parse(table.require(key, EXAMPLE)?, &[Variable::S]);
    let coordinates =
        [coordinate("x")?, coordinate("y")?].map(|own| if factor == 1.0 { own } else { Formula::number(factor) * own });
    Ok((coordinates, formulas.numbers(table.require("s", EXAMPLE)?, "the range of s, [from, to]")?))
}

pub(super) fn traced(coordinates: &[Formula; 2], range: [f64; 2], piece: usize) -> Outline {
    let tape = Tape::new(coordinates);
    Outline::curve(&|parameters| tape.evaluate(Inputs { parameters, ..Inputs::default() }), range, piece)
}
