//! The datasets that describe a cover's patches, in both `cover.h5` and `field.h5`.

use std::ops::Range;

use roundel_cover::{Runs, Vicinity};
use roundel_geometry::{Bounds, Circle, Facet, Region, RimArc, Wall};

use crate::{Reader, Result, Writer};

/// Stands for the edges at the ends of a whole rim, which has no ends.
const NO_EDGE: f64 = -1.0;

/// What the names of the facets' datasets begin with.
const FACET: &str = "facet_";

/// The most patches in a *tile*. The box round each tile is stored, so that a rank finds its halo without reading all circles.
const TILE: usize = 1024;

/// `patches` are this rank's own.
pub(crate) fn write(file: &mut Writer, patches: &[Region]) -> Result<()> {
    let ranks = file.ranks();
    write_regions(file, "", &Vec::from_iter(patches))?;
    file.dataset("floating", &patches.iter().map(|patch| u8::from(patch.is_floating())).collect::<Vec<_>>())?;
    if ranks.count(patches.len()) > TILE {
        let around = |tile: &[Region]| Bounds::around(tile.iter().flat_map(|patch| patch.circle.bounds().corners()));
        let row = |Bounds { min, max }| [min[0], min[1], max[0], max[1]];
        file.starts("tile_start", patches.chunks(TILE).map(<[Region]>::len))?;
        file.table("tile_bounds", &Vec::from_iter(patches.chunks(TILE).map(around).map(row)))?;
    }
    let first = ranks.count_before(patches.len());
    for outer in
        ranks.joined(Vec::from_iter(patches.iter().position(|patch| patch.is_outside).map(|place| first + place)))
    {
        file.attribute("outer_patch", outer)?;
    }
    let facets: Vec<&Facet> = patches.iter().flat_map(|patch| &patch.facets).collect();
    if !ranks.any(!facets.is_empty()) {
        return Ok(());
    }
    file.starts("facet_start", patches.iter().map(|patch| patch.facets.len()))?;
    file.dataset("facet_faces", &Vec::from_iter(facets.iter().map(|facet| facet.face)))?;
    write_regions(file, FACET, &Vec::from_iter(facets.iter().map(|facet| &facet.region)))
}

pub(crate) fn count(file: &Reader) -> Result<usize> {
    file.length("circles")
}

pub(crate) fn read(file: &Reader, numbers: &Runs) -> Result<Vec<Region>> {
    let mut patches = read_regions(file, "", numbers)?;
    if file.has("facet_start")? {
        let (counts, numbers) = file.lists("facet_start", numbers)?;
        let facets = file.picked("facet_faces", &numbers)?.into_iter().zip(read_regions(file, FACET, &numbers)?);
        let lists = split(counts, facets.map(|(face, region)| Facet { face, region }));
        patches.iter_mut().zip(lists).for_each(|(patch, facets)| patch.facets = facets);
    }
    if let Some(place) = outer(file)?.and_then(|outer| numbers.place(outer)) {
        let outer = &mut patches[place];
        *outer = Region::outside(outer.circle, outer.facets.first().map(|facet| facet.face));
    }
    Ok(patches)
}

fn outer(file: &Reader) -> Result<Option<usize>> {
    match file.has("outer_patch")?.then(|| file.attribute("outer_patch")).transpose()? {
        Some(outer) if outer >= count(file)? => Err(file.damaged("outer_patch is no patch")),
        outer => Ok(outer),
    }
}

/// The numbers of some patches, and of those that overlap them.
pub(crate) fn with_halo(file: &Reader, own: &Runs) -> Result<Runs> {
    if own.count() == count(file)? {
        return Ok(own.clone());
    }
    // The outer patch comes last.
    let mut discs = circles(file, "", own)?;
    let outer = outer(file)?.and_then(|outer| own.place(outer)).and_then(|_| discs.pop());
    near(file, &Vicinity::new(discs, outer), own)
}

/// Those of the patches that overlap a vicinity, besides some that are `known` to count. The outer patch always does.
pub(crate) fn near(file: &Reader, vicinity: &Vicinity, known: &Runs) -> Result<Runs> {
    let mut found = Vec::from_iter(known.runs().iter().cloned().chain(outer(file)?.map(|outer| outer..outer + 1)));
    for (tile, bounds) in tiles(file)? {
        let is_known = known.below(tile.end) - known.below(tile.start) == tile.len();
        if !is_known && bounds.is_none_or(|bounds| vicinity.may_meet(bounds)) {
            let circles = tile.clone().zip(circles(file, "", &tile.into())?);
            found.extend(circles.filter(|&(_, circle)| vicinity.meets(circle)).map(|(patch, _)| patch..patch + 1));
        }
    }
    Ok(found.into_iter().collect())
}

/// Each one's patches, and its box. Small files have no boxes, nor have those of earlier releases.
fn tiles(file: &Reader) -> Result<Vec<(Range<usize>, Option<Bounds>)>> {
    if !file.has("tile_start")? {
        let (count, size) = (count(file)?, 64 * TILE);
        return Ok((0..count).step_by(size).map(|start| (start..count.min(start + size), None)).collect());
    }
    let boxes = file.table("tile_bounds")?.into_iter().map(|[a, b, c, d]| Some(Bounds { min: [a, b], max: [c, d] }));
    Ok(file.dataset::<usize>("tile_start")?.windows(2).map(|pair| pair[0]..pair[1]).zip(boxes).collect())
}

/// The names of the datasets begin with `prefix`.
fn write_regions(file: &mut Writer, prefix: &str, patches: &[&Region]) -> Result<()> {
    let name = |dataset: &str| format!("{prefix}{dataset}");
    let circle = |patch: &&Region| [patch.circle.center[0], patch.circle.center[1], patch.circle.radius];
    let arc = |arc: &RimArc| {
        let [first, last] = arc.ends.map_or([(NO_EDGE, 0.0); 2], |ends| ends.map(|(edge, t)| (edge as f64, t)));
        [arc.start, arc.sweep, first.0, first.1, last.0, last.1]
    };
    let wall = |wall: &Wall| [wall.edge as f64, wall.from, wall.to];
    file.table(&name("circles"), &patches.iter().map(circle).collect::<Vec<_>>())?;
    file.starts(&name("arc_start"), patches.iter().map(|patch| patch.arcs.len()))?;
    file.table(&name("arcs"), &patches.iter().flat_map(|patch| &patch.arcs).map(arc).collect::<Vec<_>>())?;
    file.starts(&name("wall_start"), patches.iter().map(|patch| patch.walls.len()))?;
    file.table(&name("walls"), &patches.iter().flat_map(|patch| &patch.walls).map(wall).collect::<Vec<_>>())
}

fn circles(file: &Reader, prefix: &str, numbers: &Runs) -> Result<Vec<Circle>> {
    let rows = file.rows(&format!("{prefix}circles"), numbers)?;
    Ok(rows.into_iter().map(|[x, y, radius]| Circle { center: [x, y], radius }).collect())
}

fn read_regions(file: &Reader, prefix: &str, numbers: &Runs) -> Result<Vec<Region>> {
    let name = |dataset: &str| format!("{prefix}{dataset}");
    let arc = |[start, sweep, first, from, last, to]: [f64; 6]| RimArc {
        start,
        sweep,
        ends: (first != NO_EDGE).then_some([(first as usize, from), (last as usize, to)]),
    };
    let wall = |[edge, from, to]: [f64; 3]| Wall { edge: edge as usize, from, to };
    let (counts, rows) = file.lists(&name("arc_start"), numbers)?;
    let arcs = split(counts, file.rows(&name("arcs"), &rows)?.into_iter().map(arc));
    let (counts, rows) = file.lists(&name("wall_start"), numbers)?;
    let walls = split(counts, file.rows(&name("walls"), &rows)?.into_iter().map(wall));
    let region = |((circle, arcs), walls)| Region { circle, arcs, walls, facets: Vec::new(), is_outside: false };
    Ok(circles(file, prefix, numbers)?.into_iter().zip(arcs).zip(walls).map(region).collect())
}

/// Where each of several lists begins when they are joined, then their total length.
pub(crate) fn starts(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    let ends = lengths.scan(0, |total, length| {
        *total += length;
        Some(*total)
    });
    std::iter::once(0).chain(ends).collect()
}

/// Undoes the joining of lists of these lengths.
pub(crate) fn split<T>(lengths: Vec<usize>, mut joined: impl Iterator<Item = T>) -> impl Iterator<Item = Vec<T>> {
    lengths.into_iter().map(move |length| {
        let mut list = Vec::with_capacity(length);
        list.extend(joined.by_ref().take(length));
        list
    })
}
