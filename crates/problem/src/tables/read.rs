//! From the keys of one `[tables.NAME]` to its function.

use std::sync::Arc;

use roundel_formula::{Interpolation, Scope, Table};
use roundel_input::raster::{self, Contents, Raster};
use roundel_input::{Folder, Place, Result};

use super::gaps::Gaps;
use crate::fault::brief;
use crate::formulas::Formulas;
use crate::input::document::{self, Entry, Node};
use crate::limits;
use crate::tuning::Record;

/// A table, and what checks must know of it.
pub(crate) struct Tabulated {
    pub(crate) table: Arc<Table>,
    pub(crate) place: Place,
    /// The range of each argument that it covers. A grid's cells reach beyond their centres.
    pub(super) extent: Vec<[f64; 2]>,
    pub(super) gaps: Option<Gaps>,
}

pub(crate) fn read(
    entries: &[Entry],
    formulas: &Formulas,
    folder: &mut Folder,
    record: &mut Record,
) -> Result<Vec<Tabulated>> {
    if let Some(entry) = entries.get(limits::TABLES) {
        return Err(entry.place.error(format!("there are more tables than the limit of {}", limits::TABLES)));
    }
    let mut room = limits::TABLE_VALUES;
    entries.iter().map(|entry| one(entry, formulas, folder, (record, &mut room))).collect()
}

fn one(
    entry: &Entry,
    formulas: &Formulas,
    folder: &mut Folder,
    (record, room): (&mut Record, &mut usize),
) -> Result<Tabulated> {
    let Entry { key: name, place, node } = entry;
    if let Some(cause) = Scope::refuse_table_name(name) {
        return Err(place.error(format!("`{name}` cannot be the name of a table: {cause}. Choose another.")));
    }
    let keys = node.table("tables.NAME")?;
    let choices = [("cubic", Interpolation::Cubic), ("linear", Interpolation::Linear)];
    let (_, interpolation) =
        keys.get("interpolation").map_or(Ok(choices[0]), |node| node.choice("interpolation", &choices))?;
    let extent = keys.get("extent").map(|node| extent(node, formulas)).transpose()?;
    let (source, contents) = match keys.one_of(&["file", "values"])? {
        Some(("file", node)) => {
            let path = node.path(folder)?;
            (node, raster::read(folder, &path, extent.is_some(), *room, &mut record.warnings)?)
        }
        Some((_, node)) => (node, Contents::Rows(listed(node, formulas)?)),
        None => return Err(place.error(r#"this table needs file = "k.csv", or values = [[0, 20], [100, 24]]"#)),
    };
    let (axes, mut values, extent) = match (contents, extent) {
        (Contents::Rows(rows), None) => curve(&rows, source)?,
        (Contents::Rows(rows), Some(_)) => surface(Raster::of_rows(&rows)?, extent, keys, (source, record))?,
        (Contents::Raster(raster), _) => surface(raster, extent, keys, (source, record))?,
    };
    *room = room.checked_sub(values.len()).ok_or_else(|| source.place.error(raster::too_large()))?;
    let gaps = <&[Vec<f64>; 2]>::try_from(&axes[..]).ok().and_then(|axes| Gaps::fill(axes, &mut values));
    if !values.iter().all(|value| value.is_finite()) {
        return Err(source.place.error("this table has no data: every cell is marked as missing. Export it again."));
    }
    Ok(Tabulated {
        table: Arc::new(Table::new(name, &axes, values, interpolation)),
        place: place.clone(),
        extent,
        gaps,
    })
}

fn extent(node: &Node, formulas: &Formulas) -> Result<[f64; 4]> {
    let extent @ [x0, y0, x1, y1] = formulas.numbers(node, "the corners of the grid, [x0, y0, x1, y1]")?;
    (x0 != x1 && y0 != y1)
        .then_some(extent)
        .ok_or_else(|| node.place.error("this has no area. The order is [x0, y0, x1, y1]."))
}

fn listed(node: &Node, formulas: &Formulas) -> Result<Vec<(Vec<f64>, Place)>> {
    let row = |row: &Node| {
        let cells = row.list("a row of numbers, as in [[0, 20], [100, 24]]")?.iter().map(|cell| formulas.number(cell));
        Ok((cells.collect::<Result<_>>()?, row.place.clone()))
    };
    node.list("a list of rows, [[0, 20], [100, 24]]")?.iter().map(row).collect()
}

/// The nodes of each argument, the values, and the range that each argument covers.
type Grid = (Vec<Vec<f64>>, Vec<f64>, Vec<[f64; 2]>);

fn curve(rows: &[(Vec<f64>, Place)], source: &Node) -> Result<Grid> {
    for (k, (row, place)) in rows.iter().enumerate() {
        let cause = match row[..] {
            [_] | [_, _] if row.iter().filter(|cell| cell.is_finite()).count() < 2 => {
                "this row lacks a number. Fill it in, or remove the row.".into()
            }
            [a, _] if k > 0 && a <= rows[k - 1].0[0] => format!(
                "the first column must rise, but {} follows {}. Sort the rows, with each argument once; for a jump use if().",
                brief(a),
                brief(rows[k - 1].0[0])
            ),
            [_, _] => continue,

            _ => format!(
                "expected two cells, the argument and the value, but this row has {}. A grid of values needs `extent`.",
                row.len()
            ),
        };
        return Err(place.error(cause));
    }
    let (nodes, values): (Vec<f64>, Vec<f64>) = rows.iter().map(|(row, _)| (row[0], row[1])).unzip();
    let [first, .., last] = nodes[..] else {
        return Err(source
            .place
            .error("a table needs at least two rows. Add more, or give a constant under [define]."));
    };
    Ok((vec![nodes], values, vec![[first, last]]))
}

fn surface(
    raster: Raster,
    given: Option<[f64; 4]>,
    keys: document::Table,
    (source, record): (&Node, &mut Record),
) -> Result<Grid> {
    let (columns, rows) = (raster.columns, raster.values.len() / raster.columns.max(1));
    if columns.min(rows) < 2 {
        return Err(source.place.error(format!("this grid has {columns} x {rows} values, and needs at least 2 x 2")));
    }
    let (_, inset) = match keys.get("at").filter(|_| raster.extent.is_none()) {
        Some(node) => node.choice("at", &[("cells", 0.5), ("nodes", 0.0)])?,
        None => ("cells", 0.5),
    };
    if raster.extent.is_some() {
        record.ignore(keys, &["extent", "at"], "since the file says where its cells lie");
    }
    let [x0, y0, x1, y1] = raster.extent.or(given).ok_or_else(|| {
        source.place.error("this grid does not say where its cells lie. Add extent = [x0, y0, x1, y1]; or for a function of one argument, give two columns.")
    })?;
    // The first column lies at x0, and the first row at y1.
    let sides = [([x0, x1], columns), ([y1, y0], rows)];
    let extent = sides.map(|([from, to], _)| [from.min(to), from.max(to)]);
    let axes = [0, 1].map(|axis| {
        let ([low, high], count) = (extent[axis], sides[axis].1);
        Vec::from_iter((0..count).map(|k| low + (high - low) * (k as f64 + inset) / (count as f64 - 1.0 + 2.0 * inset)))
    });
    if !axes.iter().all(|nodes| nodes.windows(2).all(|pair| pair[0] < pair[1] && pair[1].is_finite())) {
        return Err(source.place.error("the cells of this grid have no size. Check its cell size or its extent."));
    }
    let stored = |axis: usize, k: usize| if sides[axis].0[0] < sides[axis].0[1] { k } else { sides[axis].1 - 1 - k };
    let values = (0..rows * columns).map(|k| raster.values[stored(1, k / columns) * columns + stored(0, k % columns)]);
    Ok((axes.into(), values.collect(), extent.into()))
}
