//! Reading a shape and its holes into a validated domain with named pieces.

use std::path::Path;

use roundel_formula::Variable;
use roundel_geometry::{Circle, Domain, Outline, Point, Side};

use crate::error::{Place, Result, listed};
use crate::formulas::Formulas;
use crate::input::document::{Node, Table};
use crate::input::polygon;
use crate::limits;
use crate::pieces::{Label, Pieces};
use crate::tape::{Inputs, Tape};
use crate::tuning::Record;

const SHAPES: [&str; 6] = ["rectangle", "polygon", "disc", "outline", "curve", "file"];

/// Reads the domain. Files are found relative to `folder`.
pub(crate) fn read(root: Table, formulas: &Formulas, folder: &Path, record: &mut Record) -> Result<(Domain, Pieces)> {
    let table = root.require("domain", "[domain] with rectangle = [0, 0, 1, 1]")?.table("domain")?;
    let (domain, pieces, digest) = read_shape((table, "domain.holes"), formulas, folder, record)?;
    record.set("domain", &digest.to_hex()[..32]);
    Ok((domain, pieces))
}

/// Reads the shape of one of `[[regions]]`.
pub(crate) fn read_region(table: Table, formulas: &Formulas, folder: &Path, record: &mut Record) -> Result<Domain> {
    Ok(read_shape((table, "regions.holes"), formulas, folder, record)?.0)
}

/// `holes` is the name of the holes' tables.
fn read_shape(
    (table, holes): (Table, &'static str),
    formulas: &Formulas,
    folder: &Path,
    record: &mut Record,
) -> Result<(Domain, Pieces, blake3::Hash)> {
    let digest = blake3::Hasher::new();
    let mut reader = Reader { formulas, folder, record, digest, pieces: Pieces::default(), loops: vec![], vertices: 0 };
    reader.shape(table)?;
    for hole in table.tables("holes", &format!("holes, each under its own [[{holes}]]"))? {
        reader.shape(hole.table(holes)?)?;
    }
    let Reader { mut pieces, loops, digest, .. } = reader;
    pieces.settle();
    let (mut outlines, places): (Vec<_>, Vec<_>) = loops.into_iter().unzip();
    let domain = Domain::new(outlines.remove(0), outlines);
    Ok((domain.map_err(|error| places[error.hole.map_or(0, |hole| hole + 1)].error(error))?, pieces, digest.finalize()))
}

struct Reader<'a> {
    formulas: &'a Formulas<'a>,
    folder: &'a Path,
    record: &'a mut Record,
    /// Of the geometry alone, so that renaming a piece leaves the cover current.
    digest: blake3::Hasher,
    pieces: Pieces,
    /// The outer outline, then the holes.
    loops: Vec<(Outline, Place)>,
    vertices: usize,
}

impl Reader<'_> {
    fn shape(&mut self, table: Table) -> Result<()> {
        let Some((kind, node)) = table.one_of(&SHAPES)? else {
            return Err(table.place.error(format!("this table needs a shape: one of {}", listed(&SHAPES))));
        };
        let name = name_in(table.get("name"))?;
        if let Some(names) = table.entry("names").filter(|_| kind != "polygon") {
            return Err(names.place.error("`names` goes with `polygon`. Use `name` to name the whole of this shape."));
        }
        match kind {
            "rectangle" => self.rectangle(node, name),
            "polygon" => self.polygon(node, table, name),
            "disc" => self.disc(node, name),
            "outline" => self.outline(node, table, name),
            "curve" => self.curve(node, name),
            _ => self.file(node, name),
        }
    }

    /// The names to which the whole of the next loop answers.
    fn loop_labels(&self, name: Option<&str>) -> Vec<Label> {
        let implied = if self.loops.is_empty() { "outer".into() } else { format!("hole{}", self.loops.len()) };
        [Label::Implied(implied)].into_iter().chain(name.map(|name| Label::Given(name.into()))).collect()
    }

    fn rectangle(&mut self, node: &Node, name: Option<&str>) -> Result<()> {
        let [x0, y0, x1, y1] = self.formulas.numbers(node, "the corners of a rectangle, [x0, y0, x1, y1]")?;
        if x0 == x1 || y0 == y1 {
            return Err(node.place.error("this rectangle has no area. The order is [x0, y0, x1, y1]."));
        }
        let ([x0, x1], [y0, y1]) = ([x0.min(x1), x0.max(x1)], [y0.min(y1), y0.max(y1)]);
        let whole = self.loop_labels(name);
        let sides = [("bottom", [x0, y0]), ("right", [x1, y0]), ("top", [x1, y1]), ("left", [x0, y1])];
        let sides = sides.map(|(side, from)| {
            let mut labels = if self.loops.is_empty() {
                vec![Label::Given(side.into())]
            } else {
                let qualified = format!("{}_{side}", name.unwrap_or(whole[0].text()));
                vec![Label::Implied(qualified), Label::Implied(side.into())]
            };
            labels.extend(whole.iter().cloned());
            Side { from, through: None, piece: self.pieces.add(labels) }
        });
        self.add_sides(&sides, node)
    }

    fn polygon(&mut self, node: &Node, table: Table, name: Option<&str>) -> Result<()> {
        let vertices = node.list("a list of vertices, [[x, y], ...]")?;
        let vertices: Vec<Point> = vertices.iter().map(|v| self.formulas.point(v)).collect::<Result<_>>()?;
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
        let sides = vertices.into_iter().zip(names).map(|(from, own)| (from, None, own));
        self.add_named_sides(sides.collect(), node, table, name)
    }

    fn outline(&mut self, node: &Node, table: Table, name: Option<&str>) -> Result<()> {
        let mut sides = Vec::new();
        for side in node.list("a list of sides, [{ from = [x, y] }, ...]")? {
            let side = side.table("outline")?;
            let from = self.formulas.point(side.require("from", "{ from = [0, 1] }")?)?;
            let through = side.get("through").map(|node| self.formulas.point(node)).transpose()?;
            sides.push((from, through, name_in(side.get("name"))?));
        }
        self.add_named_sides(sides, node, table, name)
    }

    fn disc(&mut self, node: &Node, name: Option<&str>) -> Result<()> {
        const EXAMPLE: &str = "disc = { center = [0, 0], radius = 1 }";
        let table = node.table("disc")?;
        let center = self.formulas.point(table.require("center", EXAMPLE)?)?;
        let radius = self.formulas.positive(table.require("radius", EXAMPLE)?, "radius")?;
        self.note(b'd', &[center[0], center[1], radius]);
        let piece = self.pieces.add(self.loop_labels(name));
        self.add_loop(Outline::disc(Circle { center, radius }, piece), node)
    }

    fn curve(&mut self, node: &Node, name: Option<&str>) -> Result<()> {
        const EXAMPLE: &str = r#"curve = { x = "2*cos(s)", y = "sin(s)", s = [0, "2*pi"] }"#;
        let table = node.table("curve")?;
        let coordinate = |key| self.formulas.parse(table.require(key, EXAMPLE)?, &[Variable::S]);
        let coordinates = [coordinate("x")?, coordinate("y")?];
        let range = self.formulas.numbers(table.require("s", EXAMPLE)?, "the range of s, [from, to]")?;
        self.note(b'c', &range);
        self.digest.update(crate::formulas::digest(&coordinates).as_bytes());
        let tape = Tape::new(&coordinates);
        let sample = |parameters: &[f64]| tape.evaluate(Inputs { parameters, ..Inputs::default() });
        let piece = self.pieces.add(self.loop_labels(name));
        self.add_loop(Outline::curve(&sample, range, piece), node)
    }

    fn file(&mut self, node: &Node, name: Option<&str>) -> Result<()> {
        let rings = polygon::read(&node.path(self.folder)?)?;
        if rings.len() > 1 && !self.loops.is_empty() {
            return Err(node
                .place
                .error("this polygon has holes of its own, and a hole may not: the domain is in one piece"));
        }
        for ring in rings {
            let piece = self.pieces.add(self.loop_labels(name));
            let sides: Vec<_> = ring.into_iter().map(|from| Side { from, through: None, piece }).collect();
            self.add_sides(&sides, node)?;
        }
        Ok(())
    }

    fn add_named_sides(&mut self, sides: Vec<NamedSide>, node: &Node, table: Table, name: Option<&str>) -> Result<()> {
        if sides.iter().all(|(.., own)| own.is_some()) && table.name != "regions" {
            self.record.ignore(table, &["name"], "since every side has a name of its own");
        }
        let whole = self.loop_labels(name);
        let labels = |own: Option<&str>| own.map_or_else(|| whole.clone(), |own| vec![Label::Given(own.into())]);
        let side = |(from, through, own)| Side { from, through, piece: self.pieces.add(labels(own)) };
        let sides: Vec<_> = sides.into_iter().map(side).collect();
        self.add_sides(&sides, node)
    }

    fn add_sides(&mut self, sides: &[Side], node: &Node) -> Result<()> {
        self.vertices += sides.len();
        if self.vertices > limits::VERTICES {
            return Err(node
                .place
                .error(format!("the domain has more vertices than the limit of {}", limits::VERTICES)));
        }
        self.note(b'o', &[]);
        for side in sides {
            self.note(b'f', &side.from);
            side.through.iter().for_each(|through| self.note(b't', through));
        }
        self.add_loop(Outline::sides(sides), node)
    }

    fn add_loop(&mut self, outline: Outline, node: &Node) -> Result<()> {
        if self.loops.len() > limits::HOLES {
            return Err(node.place.error(format!("the domain has more holes than the limit of {}", limits::HOLES)));
        }
        self.loops.push((outline, node.place.clone()));
        Ok(())
    }

    fn note(&mut self, tag: u8, numbers: &[f64]) {
        self.digest.update(&[tag]);
        for number in numbers {
            self.digest.update(&(number + 0.0).to_le_bytes());
        }
    }
}

/// A side's start, the point that its arc goes through, and its own name.
type NamedSide<'a> = (Point, Option<Point>, Option<&'a str>);

/// An empty name is none.
pub(crate) fn name_in(node: Option<&Node>) -> Result<Option<&str>> {
    Ok(node.map(|node| node.text("a name")).transpose()?.map(str::trim).filter(|name| !name.is_empty()))
}
