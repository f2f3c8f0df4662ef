//! The datasets that describe a cover's patches, in both `cover.h5` and `field.h5`.

use roundel_geometry::{Circle, Facet, Region, RimArc, Wall};

use crate::{Reader, Result, Writer};

/// Stands for the edges at the ends of a whole rim, which has no ends.
const NO_EDGE: f64 = -1.0;

/// What the names of the facets' datasets begin with.
const FACET: &str = "facet_";

pub(crate) fn write(file: &mut Writer, patches: &[Region]) -> Result<()> {
    write_regions(file, "", &Vec::from_iter(patches))?;
    file.dataset("floating", &patches.iter().map(|patch| u8::from(patch.is_floating())).collect::<Vec<_>>())?;
    if let Some(outer) = patches.iter().position(|patch| patch.is_outside) {
        file.attribute("outer_patch", outer)?;
    }
    let facets: Vec<&Facet> = patches.iter().flat_map(|patch| &patch.facets).collect();
    if facets.is_empty() {
        return Ok(());
    }
    file.dataset("facet_start", &starts(patches.iter().map(|patch| patch.facets.len())))?;
    file.dataset("facet_faces", &Vec::from_iter(facets.iter().map(|facet| facet.face)))?;
    write_regions(file, FACET, &Vec::from_iter(facets.iter().map(|facet| &facet.region)))
}

pub(crate) fn read(file: &Reader) -> Result<Vec<Region>> {
    let mut patches = read_regions(file, "")?;
    if file.has("facet_start")? {
        let facets = file.dataset("facet_faces")?.into_iter().zip(read_regions(file, FACET)?);
        let facets: Vec<Facet> = facets.map(|(face, region)| Facet { face, region }).collect();
        let lists = split(file, "facet_start", &facets, patches.len())?;
        patches.iter_mut().zip(lists).for_each(|(patch, facets)| patch.facets = facets.to_vec());
    }
    if file.has("outer_patch")? {
        let outer = patches
            .get_mut(file.attribute::<usize>("outer_patch")?)
            .ok_or_else(|| file.damaged("outer_patch is no patch"))?;
        *outer = Region::outside(outer.circle, outer.facets.first().map(|facet| facet.face));
    }
    Ok(patches)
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
    file.dataset(&name("arc_start"), &starts(patches.iter().map(|patch| patch.arcs.len())))?;
    file.table(&name("arcs"), &patches.iter().flat_map(|patch| &patch.arcs).map(arc).collect::<Vec<_>>())?;
    file.dataset(&name("wall_start"), &starts(patches.iter().map(|patch| patch.walls.len())))?;
    file.table(&name("walls"), &patches.iter().flat_map(|patch| &patch.walls).map(wall).collect::<Vec<_>>())
}

fn read_regions(file: &Reader, prefix: &str) -> Result<Vec<Region>> {
    let name = |dataset: &str| format!("{prefix}{dataset}");
    let circles = file.table::<f64, 3>(&name("circles"))?;
    let (arcs, walls) = (file.table::<f64, 6>(&name("arcs"))?, file.table::<f64, 3>(&name("walls"))?);
    let arcs = split(file, &name("arc_start"), &arcs, circles.len())?;
    let walls = split(file, &name("wall_start"), &walls, circles.len())?;
    let arc = |&[start, sweep, first, from, last, to]: &[f64; 6]| RimArc {
        start,
        sweep,
        ends: (first != NO_EDGE).then_some([(first as usize, from), (last as usize, to)]),
    };
    let region = |(k, [x, y, radius]): (usize, [f64; 3])| Region {
        circle: Circle { center: [x, y], radius },
        arcs: arcs[k].iter().map(arc).collect(),
        walls: walls[k].iter().map(|&[edge, from, to]| Wall { edge: edge as usize, from, to }).collect(),
        facets: Vec::new(),
        is_outside: false,
    };
    Ok(circles.into_iter().enumerate().map(region).collect())
}

/// Where each of several lists begins when they are joined, then their total length.
pub(crate) fn starts(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    let ends = lengths.scan(0, |total, length| {
        *total += length;
        Some(*total)
    });
    std::iter::once(0).chain(ends).collect()
}

/// Undoes the joining of `count` lists, by the dataset that [`starts`] gave.
pub(crate) fn split<'a, T>(file: &Reader, starts: &str, joined: &'a [T], count: usize) -> Result<Vec<&'a [T]>> {
    let lists: Option<Vec<_>> = file.dataset::<usize>(starts)?.windows(2).map(|at| joined.get(at[0]..at[1])).collect();
    lists.filter(|lists| lists.len() == count).ok_or_else(|| file.damaged(format!("{starts} does not fit its data")))
}
