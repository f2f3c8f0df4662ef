//! The datasets that describe a cover's patches, in both `cover.h5` and `field.h5`.

use roundel_geometry::{Circle, Region, RimArc, Wall};

use crate::{Reader, Result, Writer};

/// Stands for the edges at the ends of a whole rim, which has no ends.
const NO_EDGE: f64 = -1.0;

pub(crate) fn write(file: &mut Writer, patches: &[Region]) -> Result<()> {
    let circle = |patch: &Region| [patch.circle.center[0], patch.circle.center[1], patch.circle.radius];
    let arc = |arc: &RimArc| {
        let [first, last] = arc.ends.map_or([(NO_EDGE, 0.0); 2], |ends| ends.map(|(edge, t)| (edge as f64, t)));
        [arc.start, arc.sweep, first.0, first.1, last.0, last.1]
    };
    let wall = |wall: &Wall| [wall.edge as f64, wall.from, wall.to];
    file.table("circles", &patches.iter().map(circle).collect::<Vec<_>>())?;
    file.dataset("floating", &patches.iter().map(|patch| u8::from(patch.is_floating())).collect::<Vec<_>>())?;
    file.dataset("arc_start", &starts(patches.iter().map(|patch| patch.arcs.len())))?;
    file.table("arcs", &patches.iter().flat_map(|patch| &patch.arcs).map(arc).collect::<Vec<_>>())?;
    file.dataset("wall_start", &starts(patches.iter().map(|patch| patch.walls.len())))?;
    file.table("walls", &patches.iter().flat_map(|patch| &patch.walls).map(wall).collect::<Vec<_>>())
}

pub(crate) fn read(file: &Reader) -> Result<Vec<Region>> {
    let circles = file.table::<f64, 3>("circles")?;
    let (arcs, walls) = (file.table::<f64, 6>("arcs")?, file.table::<f64, 3>("walls")?);
    let arcs = split(file, "arc_start", &arcs, circles.len())?;
    let walls = split(file, "wall_start", &walls, circles.len())?;
    let arc = |&[start, sweep, first, from, last, to]: &[f64; 6]| RimArc {
        start,
        sweep,
        ends: (first != NO_EDGE).then_some([(first as usize, from), (last as usize, to)]),
    };
    let region = |(k, [x, y, radius]): (usize, [f64; 3])| Region {
        circle: Circle { center: [x, y], radius },
        arcs: arcs[k].iter().map(arc).collect(),
        walls: walls[k].iter().map(|&[edge, from, to]| Wall { edge: edge as usize, from, to }).collect(),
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
