//! DXF, as text or binary: the entities of model space, with their blocks inserted.

mod entities;
mod records;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use kurbo::Affine;
use roundel_input::{ProblemError, Result, Source, limits};

use self::records::{BINARY, Record, name};
use crate::item::{Body, Contents, Item};
use crate::stroke::Form;

/// The deepest that blocks may be inserted into one another.
const MOST_NESTED: usize = 32;
/// The most entities, counting each insertion of each.
const MOST_ENTITIES: usize = 4 * limits::VERTICES;

/// The meanings of `$INSUNITS`, from 1.
const UNITS: [&str; 16] = [
    "inches",
    "feet",
    "miles",
    "millimetres",
    "centimetres",
    "metres",
    "kilometres",
    "microinches",
    "mils",
    "yards",
    "angstroms",
    "nanometres",
    "micrometres",
    "decimetres",
    "decametres",
    "hectometres",
];

pub(super) fn is_dxf(bytes: &[u8]) -> bool {
    // Without the zeros and the marks of wide encodings.
    let start = String::from_iter(
        bytes.iter().take(1 << 14).filter(|byte| (1..128).contains(*byte)).map(|&byte| char::from(byte)),
    );
    let start = roundel_input::text::unix_lines(&start);
    let lines = Vec::from_iter(start.trim_start().lines().map(str::trim));
    bytes.starts_with(BINARY)
        || lines.as_chunks::<2>().0.iter().find(|[code, _]| *code != "999") == Some(&["0", "SECTION"])
}

pub(super) fn read(path: &Path, bytes: &[u8]) -> Result<Contents> {
    let source = records::decode(path, bytes)?;
    let records = records::records(&source)?;
    let section = |name: &str| {
        let mut sections = records.split(|record| record.kind == "ENDSEC");
        sections.find(|section| section.first().is_some_and(|first| first.text(2) == Some(name))).unwrap_or_default()
    };
    let mut contents = Contents::new("DXF", false);
    let header = section("HEADER").iter().flat_map(|record| record.pairs.windows(2));
    let units = header
        .filter(|pair| pair[0] == (9, "$INSUNITS"))
        .find_map(|pair| UNITS.get(pair[1].1.parse::<usize>().ok()?.checked_sub(1)?));
    contents.units = units.map(|&units| units.to_owned());

    let layers = section("TABLES").iter().filter(|record| record.kind == "LAYER");
    let is_off = |layer: &&Record| layer.has_flag(1) || layer.number(62, 7.0) < 0.0;
    let blocks = section("BLOCKS")
        .get(1..)
        .unwrap_or_default()
        .split(|record| record.kind == "ENDBLK")
        .filter_map(<[Record]>::split_first);
    let mut reader = Reader {
        source: &source,
        hidden: layers.filter(is_off).filter_map(|layer| Some(layer.text(2)?.to_uppercase())).collect(),
        blocks: blocks.filter_map(|block| Some((block.0.text(2)?.to_uppercase(), block))).collect(),
        within: Vec::new(),
        count: 0,
        key: "layer".into(),
        contents,
    };
    reader.draw(section("ENTITIES").get(1..).unwrap_or_default(), Affine::IDENTITY, ("0", None))?;
    Ok(reader.contents)
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    /// The layers that are off or frozen. Names are alike in any case.
    hidden: HashSet<String>,
    /// The header and the entities of each.
    blocks: HashMap<String, (&'a Record<'a>, &'a [Record<'a>])>,
    /// The blocks that are being inserted.
    within: Vec<String>,
    count: usize,
    key: Arc<str>,
    contents: Contents,
}

impl<'a> Reader<'a> {
    /// Entities on layer 0 take the `layer` of the INSERT that draws them, and all are hidden with it.
    fn draw(
        &mut self,
        entities: &'a [Record<'a>],
        map: Affine,
        (layer, hidden_by): (&'a str, Option<&'a str>),
    ) -> Result<()> {
        for group in entities.chunk_by(|_, next| next.kind == "VERTEX") {
            let (entity, vertices) = (&group[0], &group[1..]);
            self.spend(entity, group.iter().map(|record| 1 + record.pairs.len() / 64).sum())?;
            let layer = entity.text(8).filter(|own| !["0", ""].contains(own)).unwrap_or(layer);
            let is_unseen =
                [67, 60].iter().any(|&code| entity.number(code, 0.0) == 1.0) || layer.eq_ignore_ascii_case("defpoints");
            if is_unseen || entities::is_annotation(entity) {
                continue;
            }
            let hidden_by = hidden_by.or(self.hidden.contains(&layer.to_uppercase()).then_some(layer));
            let found = match entity.kind {
                "INSERT" => self.insert(entity, map, (layer, hidden_by))?.map(|()| (Vec::new(), false)),
                _ => entities::path(entity, vertices),
            };
            let forms = |forms: Vec<_>| Vec::from_iter(forms.iter().flat_map(|form: &Form| form.mapped(map)));
            let found = found.map(|(own, is_closed)| (forms(own), is_closed));
            let body = match found.and_then(|path| {
                path.0.iter().all(|form| form.is_sound()).then_some(path).ok_or("has a number that is not valid")
            }) {
                Ok(path) => Body::Paths(vec![path]),
                Err(cause) => {
                    let remedy =
                        "Redraw it with lines, arcs, polylines or splines, or leave its layer out with `where`.";
                    let message = format!("the {} on the layer `{}` {cause}. {remedy}", entity.kind, name(layer));
                    Body::Unsupported(message, Some(entity.place(self.source)))
                }
            };
            let item = Item {
                tags: vec![(Arc::clone(&self.key), name(layer))],
                names: vec![name(layer)],
                hidden_by: hidden_by.map(name),
                body,
            };
            self.contents
                .add(item)
                .map_err(|cause| ProblemError::new(format!("cannot read {}: {cause}", self.source.name)))?;
        }
        Ok(())
    }

    fn spend(&mut self, entity: &Record, work: usize) -> Result<()> {
        self.count += work;
        match self.count > MOST_ENTITIES {
            true => Err(entity.place(self.source).error(format!(
                "with its blocks inserted, the drawing has more entities than the limit of {MOST_ENTITIES}"
            ))),
            false => Ok(()),
        }
    }

    /// The inner error is a clause about the entity.
    fn insert(
        &mut self,
        entity: &'a Record<'a>,
        map: Affine,
        owner: (&'a str, Option<&'a str>),
    ) -> Result<Result<(), &'static str>> {
        let title = entity.text(2).unwrap_or("");
        let refuse = |cause: String| {
            Err(entity
                .place(self.source)
                .error(format!("the block `{title}` {cause}. Explode it, and save the drawing again.")))
        };
        let (plane, (header, entities)) = match (entities::plane(entity), self.blocks.get(&title.to_uppercase())) {
            (Err(cause), _) => return Ok(Err(cause)),
            (_, None) => return Ok(Err("names a block that the file lacks")),
            (_, Some((header, _))) if header.has_flag(4) => {
                return Ok(Err("refers to another file, which is never opened"));
            }
            _ if self.within.contains(&title.to_uppercase()) => return refuse("inserts itself".into()),
            _ if self.within.len() == MOST_NESTED => {
                return refuse(format!("nests more deeply than the limit of {MOST_NESTED}"));
            }
            (Ok(plane), Some(&block)) => (plane, block),
        };
        let ([x, y], [x0, y0]) = (entity.point(10), header.point(10));
        let placed = map * plane * Affine::translate((x, y)) * Affine::rotate(entity.number(50, 0.0).to_radians());
        let scaled =
            Affine::scale_non_uniform(entity.number(41, 1.0), entity.number(42, 1.0)) * Affine::translate((-x0, -y0));
        let [columns, rows] = [70, 71].map(|code| entity.number(code, 1.0).clamp(1.0, 1e7) as usize);
        self.spend(entity, columns * rows)?;
        self.within.push(title.to_uppercase());
        for k in 0..columns * rows {
            let offset = ((k % columns) as f64 * entity.number(44, 0.0), (k / columns) as f64 * entity.number(45, 0.0));
            self.draw(entities, placed * Affine::translate(offset) * scaled, owner)?;
        }
        self.within.pop();
        Ok(Ok(()))
    }
}
