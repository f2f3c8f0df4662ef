//! `cover.h5`: the circles, floating or perimeter.

use std::ops::Range;

use roundel_cover::{Cell, Cover, Grading, Held, Runs, group_of};
use roundel_geometry::Circle;

use crate::{Artifact, Kind, Reader, Result, Writer, patches};

impl Artifact for Cover {
    const KIND: Kind = Kind { name: "cover", made_by: "cover-gen" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        let own = self.held.own.clone();
        patches::write(file, &self.patches[own.clone()])?;
        file.attribute("per_circle", self.per_circle)?;
        let beyond = |sign: i8| {
            Vec::from_iter(self.raised[own.clone()].iter().map(|raised| (sign * raised).max(0).unsigned_abs()))
        };
        file.dataset("raised", &beyond(1))?;
        file.dataset("lowered", &beyond(-1))?;
        if file.ranks().any(self.follows.contains(&true)) {
            file.dataset("follows", &Vec::from_iter(self.follows[own].iter().map(|&follows| u8::from(follows))))?;
        }
        file.alone(|file| self.grading.as_ref().map_or(Ok(()), |grading| write_grading(file, grading)))
    }

    fn read(file: &Reader) -> Result<Self> {
        let mut cover = read_part(file, &(0..patches::count(file)?).into())?;
        cover.grading = cover.grading.map(|_| read_grading(file)).transpose()?;
        Ok(cover)
    }
}

/// The own patches of a rank, among so many ranks.
pub fn share(file: &Reader, rank: [usize; 2]) -> Result<Range<usize>> {
    Ok(roundel_cover::share(&follows(file)?, patches::count(file)?, rank))
}

/// Whether each patch floats.
pub fn floating(file: &Reader) -> Result<Vec<bool>> {
    flags(file, "floating")
}

/// Reads some patches with their halo. Those that it holds from the first of them to the last count as its own.
pub fn read_part(file: &Reader, wanted: &Runs) -> Result<Cover> {
    let follows = follows(file)?;
    let with_groups = |numbers: &Runs| -> Runs {
        numbers
            .runs()
            .iter()
            .map(|run| group_of(&follows, run.start).start..group_of(&follows, run.end - 1).end)
            .collect()
    };
    let numbers = with_groups(&patches::with_halo(file, &with_groups(wanted))?);
    let grading = file.has("leaves")?.then(Grading::default);
    let mut cover = Cover::new(patches::read(file, &numbers)?, file.attribute("per_circle")?, grading);
    // In version 1 all patches had one degree.
    for (name, sign) in [("raised", 1), ("lowered", -1)] {
        let beyond: Vec<u8> = if file.has(name)? { file.picked(name, &numbers)? } else { Vec::new() };
        cover.raised.iter_mut().zip(beyond).for_each(|(raised, beyond)| *raised += sign * beyond as i8);
    }
    cover.follows = numbers.iter().map(|patch| follows.get(patch) == Some(&true)).collect();
    cover.held = Held::new(numbers, wanted.span(), patches::count(file)?);
    Ok(cover)
}

fn follows(file: &Reader) -> Result<Vec<bool>> {
    if file.has("follows")? { flags(file, "follows") } else { Ok(Vec::new()) }
}

fn flags(file: &Reader, name: &str) -> Result<Vec<bool>> {
    Ok(file.dataset::<u8>(name)?.into_iter().map(|flag| flag != 0).collect())
}

fn write_grading(file: &mut Writer, grading: &Grading) -> Result<()> {
    let leaf = |cell: &Cell| [cell.center[0], cell.center[1], cell.half[0], cell.half[1]];
    file.table("leaves", &grading.leaves.iter().map(leaf).collect::<Vec<_>>())?;
    let free = |free: &Circle| [free.center[0], free.center[1], free.radius];
    file.table("free_circles", &Vec::from_iter(grading.free.iter().map(free)))?;
    file.dataset("corner_radii", &grading.corner_radii)
}

fn read_grading(file: &Reader) -> Result<Grading> {
    let leaf = |[x, y, width, height]: [f64; 4]| Cell { center: [x, y], half: [width, height] };
    let leaves = file.table("leaves")?.into_iter().map(leaf).collect();
    let free = if file.has("free_circles")? { file.table("free_circles")? } else { Vec::new() };
    let free = free.into_iter().map(|[x, y, radius]| Circle { center: [x, y], radius }).collect();
    Ok(Grading { leaves, corner_radii: file.dataset("corner_radii")?, free })
}
