//! Reading a shape, its parts, holes and slits into a validated domain with named pieces.

mod combine;
mod files;
mod naming;
mod slits;
mod typed;

use roundel_drawing::Finish;
use roundel_geometry::{Circle, Domain, Outline, Point};
use roundel_input::{Place, Result, listed};

use self::combine::Operand;
pub(crate) use self::files::Files;
use self::naming::Role;
pub(crate) use self::naming::name_in;
use self::slits::Slit;
use crate::formulas::Formulas;
use crate::input::document::{Entry, Node, Table, Value};
use crate::limits;
use crate::pieces::{Label, Pieces};
use crate::tuning::Record;

const SHAPES: [&str; 6] = ["rectangle", "polygon", "disc", "outline", "curve", "file"];

/// The name of the edge at which the known part of an unbounded domain ends.
pub(crate) const INFINITY: &str = "infinity";

/// The shapes of a domain or of a region, before they are combined.
pub(crate) struct Shapes<'a> {
    solids: Vec<Operand>,
    holes: Vec<Operand>,
    slits: Vec<Slit>,
    pieces: Pieces,
    digest: Digest,
    /// The place of `unbounded = true`.
    pub(crate) unbounded: Option<&'a Place>,
}

impl<'a> Shapes<'a> {
    /// Reads those of the domain.
    pub(crate) fn of_domain(
        root: Table<'a>,
        formulas: &Formulas,
        files: &mut Files,
        record: &mut Record,
    ) -> Result<Self> {
        let table = root.require("domain", "[domain] with rectangle = [0, 0, 1, 1]")?.table("domain")?;
        Self::read((table, ["domain.parts", "domain.holes"]), formulas, files, record)
    }

    /// The table comes with the names of its parts' tables and of its holes'.
    fn read(
        (table, [parts, holes]): (Table<'a>, [&'static str; 2]),
        formulas: &Formulas,
        files: &mut Files,
        record: &mut Record,
    ) -> Result<Self> {
        let mut reader =
            Reader { formulas, digest: Digest::default(), pieces: Pieces::default(), holes: 0, vertices: 0 };
        let unbounded =
            table.get("unbounded").map(|node| Ok(node.flag()?.then_some(&node.place))).transpose()?.flatten();
        let mut solids = Vec::new();
        if unbounded.is_none() {
            solids.push(reader.shape(table, Role::Base, files, record)?);
        } else if let Some(Entry { key, place, .. }) = SHAPES.iter().chain(&["parts"]).find_map(|key| table.entry(key))
        {
            return Err(place.error(format!("an unbounded domain has no outline. Give this `{key}` as one of [[domain.holes]], or remove `unbounded`.")));
        } else {
            record.ignore(
                table,
                &["name", "names", "where", "scale", "fillet", "smooth"],
                "since an unbounded domain has no outline",
            );
        }
        for (index, part) in
            table.tables("parts", &format!("parts, each under its own [[{parts}]]"))?.iter().enumerate()
        {
            reader.digest.note(b'p', &[]);
            solids.push(reader.shape(part.table(parts)?, Role::Part(index + 1), files, record)?);
        }
        let mut cuts = Vec::new();
        for hole in table.tables("holes", &format!("holes, each under its own [[{holes}]]"))? {
            reader.holes += 1;
            cuts.push(reader.shape(hole.table(holes)?, Role::Hole(reader.holes), files, record)?);
        }
        let slits = slits::read(table, formulas, &mut reader.pieces)?;
        slits.iter().for_each(|slit| reader.digest.note(b's', slit.points.as_flattened()));
        Ok(Self { solids, holes: cuts, slits, pieces: reader.pieces, digest: reader.digest, unbounded })
    }

    /// The outlines and the holes.
    pub(crate) fn outlines(&self) -> impl Iterator<Item = &Domain> {
        self.solids.iter().chain(&self.holes).map(|own| &own.domain)
    }

    /// The vertices of the slits.
    pub(crate) fn slit_points(&self) -> impl Iterator<Item = Point> {
        self.slits.iter().flat_map(|slit| slit.points.iter().copied())
    }

    /// The domain that they make. An unbounded one is cut off at the first of two circles, and shown up to the second.
    pub(crate) fn domain(mut self, circles: Option<[Circle; 2]>, record: &mut Record) -> Result<(Domain, Pieces)> {
        if let Some(([frame, _], place)) = circles.zip(self.unbounded) {
            let outline = Outline::disc(frame, self.pieces.add(vec![Label::Given(INFINITY.into())]));
            let domain = Role::Base.inside(outline).map_err(|refusal| refusal.at(place))?;
            self.solids.push(Operand { domain, title: "the plane".into(), place: place.clone() });
            self.digest.note(b'u', &[frame.center[0], frame.center[1], frame.radius]);
        }
        record.set("domain", &self.digest.0.finalize().to_hex()[..32]);
        self.pieces.settle();
        let domain = slits::cut(combine::combine(self.solids, self.holes, &mut record.warnings)?, &self.slits)?;
        Ok((circles.into_iter().fold(domain, |domain, [_, window]| domain.with_window(window)), self.pieces))
    }
}

/// Reads the shape of one of `[[regions]]`.
pub(crate) fn read_region(table: Table, formulas: &Formulas, files: &mut Files, record: &mut Record) -> Result<Domain> {
    let Shapes { solids, holes, .. } =
        Shapes::read((table, ["regions.parts", "regions.holes"]), formulas, files, record)?;
    combine::combine(solids, holes, &mut record.warnings)
}

/// Of the geometry alone, so that renaming a piece leaves the cover current.
#[derive(Default)]
struct Digest(blake3::Hasher);

impl Digest {
    fn note(&mut self, tag: u8, numbers: &[f64]) {
        self.0.update(&[tag]);
        numbers.iter().for_each(|number| _ = self.0.update(&(number + 0.0).to_le_bytes()));
    }

    /// Each side has its start, and perhaps a point on its way.
    fn note_sides(&mut self, sides: impl Iterator<Item = (Point, Option<Point>)>) {
        self.note(b'o', &[]);
        for (from, through) in sides {
            self.note(b'f', &from);
            through.iter().for_each(|through| self.note(b't', through));
        }
    }

    fn note_edges(&mut self, domain: &Domain) {
        for edge in domain.edges() {
            self.note(b'e', &Vec::from_iter(edge.breaks().iter().flat_map(|&t| edge.point(t))));
        }
    }
}

struct Reader<'a> {
    formulas: &'a Formulas<'a>,
    digest: Digest,
    pieces: Pieces,
    /// So far.
    holes: usize,
    vertices: usize,
}

impl Reader<'_> {
    fn shape(&mut self, table: Table, role: Role, files: &mut Files, record: &mut Record) -> Result<Operand> {
        let Some((kind, node)) = table.one_of(&SHAPES)? else {
            return Err(table.place.error(format!("this table needs a shape: one of {}", listed(&SHAPES))));
        };
        let (name, finish) = (name_in(table.get("name"))?, finish(table, self.formulas)?);
        for (key, owner, advice) in
            [("names", "polygon", "Use `name` to name the whole of this shape."), ("where", "file", "Remove it.")]
        {
            if let Some(entry) = table.entry(key).filter(|_| kind != owner) {
                return Err(entry.place.error(format!("`{key}` goes with `{owner}`. {advice}")));
            }
        }
        let domain = if kind == "file" {
            let shape = files.shape(node, table, &finish, record)?;
            match &shape.rings {
                Some(rings) => {
                    rings.iter().for_each(|ring| self.digest.note_sides(ring.iter().map(|&from| (from, None))))
                }
                None => self.digest.note_edges(&shape.domain),
            }
            let numbers = Vec::from_iter(
                shape.pieces.iter().map(|piece| self.pieces.add(role.of_drawn(piece, name, self.holes))),
            );
            self.holes += role.holes_in(&shape.pieces);
            shape.domain.renumbered(|piece| numbers[piece])
        } else {
            let outline = match kind {
                "disc" | "curve" => {
                    record.ignore(table, &["fillet", "smooth"], "since this shape has no vertices");
                    self.round(kind, node, finish.scale, role.of_whole(name))?
                }
                _ => self.sided(kind, (node, table), (role, name), &finish, record)?,
            };
            role.inside(outline).map_err(|refusal| refusal.at(&node.place))?
        };
        self.vertices += domain.edges().len();
        if self.vertices > limits::VERTICES {
            return Err(node
                .place
                .error(format!("the domain has more vertices than the limit of {}", limits::VERTICES)));
        } else if self.holes > limits::HOLES {
            return Err(node.place.error(format!("the domain has more holes than the limit of {}", limits::HOLES)));
        }
        Ok(Operand { domain, title: role.to_string(), place: node.place.clone() })
    }

    fn round(&mut self, kind: &str, node: &Node, scale: f64, labels: Vec<Label>) -> Result<Outline> {
        let piece = self.pieces.add(labels);
        if kind == "disc" {
            let Circle { center, radius } = typed::disc(node, self.formulas)?;
            let [x, y, radius] = [center[0], center[1], radius].map(|number| scale * number);
            self.digest.note(b'd', &[x, y, radius]);
            return Ok(Outline::disc(Circle { center: [x, y], radius }, piece));
        }
        let (coordinates, range) = typed::curve(node, self.formulas, scale)?;
        self.digest.note(b'c', &range);
        self.digest.0.update(crate::formulas::digest(&coordinates).as_bytes());
        Ok(typed::traced(&coordinates, range, piece))
    }

    fn sided(
        &mut self,
        kind: &str,
        (node, table): (&Node, Table),
        (role, name): (Role, Option<&str>),
        finish: &Finish,
        record: &mut Record,
    ) -> Result<Outline> {
        let given = typed::sides(kind, node, table, self.formulas)?;
        if kind != "rectangle" && given.iter().all(|side| side.name.is_some()) && table.name != "regions" {
            record.ignore(table, &["name"], "since every side has a name of its own");
        }
        let labels = |own| if kind == "rectangle" { role.of_rectangle(own, name) } else { role.of_side(own, name) };
        let sides = Vec::from_iter(given.iter().map(|side| side.numbered(self.pieces.add(labels(side.name)))));
        let scaled = typed::scaled(&sides, finish.scale);
        self.digest.note_sides(scaled.iter().map(|side| (side.from, side.through)));
        if finish.keeps_corners() {
            return Ok(Outline::sides(&scaled));
        }
        // Where a name changes, a curve has a vertex.
        let changes = sides.windows(2).map(|pair| f64::from(pair[0].piece != pair[1].piece));
        self.digest.note(
            b'r',
            &Vec::from_iter(finish.fillet.iter().copied().chain(changes).chain([finish.scale, finish.smooth.into()])),
        );
        roundel_drawing::finished(&sides, finish)
            .map_err(|refusal| refusal.at(&table.get("fillet").unwrap_or(node).place))
    }
}

fn finish(table: Table, formulas: &Formulas) -> Result<Finish> {
    let radius = |node: &Node| {
        Some(formulas.number(node)?)
            .filter(|radius| *radius >= 0.0)
            .ok_or_else(|| node.place.error("a radius cannot be negative. Use 0 for a sharp corner."))
    };
    let fillet = match table.get("fillet") {
        Some(Node { value: Value::List(radii), .. }) => radii.iter().map(radius).collect::<Result<_>>()?,
        one => Vec::from_iter(one.map(radius).transpose()?),
    };
    let smooth = table.get("smooth").map_or(Ok(false), Node::flag)?;
    Ok(Finish { fillet, smooth, scale: table.get("scale").map_or(Ok(1.0), |node| formulas.positive(node, "scale"))? })
}
