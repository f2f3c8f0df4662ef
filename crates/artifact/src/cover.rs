//! `cover.h5`: the circles, floating or perimeter.

use roundel_cover::{Cell, Cover, Grading};
use roundel_geometry::Circle;

use crate::{Artifact, Kind, Reader, Result, Writer, patches};

impl Artifact for Cover {
    const KIND: Kind = Kind { name: "cover", made_by: "cover-gen" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        patches::write(file, &self.patches)?;
        file.attribute("per_circle", self.per_circle)?;
        let beyond = |sign: i8| Vec::from_iter(self.raised.iter().map(|raised| (sign * raised).max(0).unsigned_abs()));
        file.dataset("raised", &beyond(1))?;
        file.dataset("lowered", &beyond(-1))?;
        if self.follows.contains(&true) {
            file.dataset("follows", &Vec::from_iter(self.follows.iter().map(|&follows| u8::from(follows))))?;
        }
        let Some(grading) = &self.grading else { return Ok(()) };
        let leaf = |cell: &Cell| [cell.center[0], cell.center[1], cell.half[0], cell.half[1]];
        file.table("leaves", &grading.leaves.iter().map(leaf).collect::<Vec<_>>())?;
        file.table(
            "free_circles",
            &Vec::from_iter(grading.free.iter().map(|free| [free.center[0], free.center[1], free.radius])),
        )?;
        file.dataset("corner_radii", &grading.corner_radii)
    }

    fn read(file: &Reader) -> Result<Self> {
        let grading = || -> Result<Grading> {
            let leaf = |[x, y, width, height]: [f64; 4]| Cell { center: [x, y], half: [width, height] };
            let leaves = file.table("leaves")?.into_iter().map(leaf).collect();
            let free = if file.has("free_circles")? { file.table("free_circles")? } else { Vec::new() };
            let free = free.into_iter().map(|[x, y, radius]| Circle { center: [x, y], radius }).collect();
            Ok(Grading { leaves, corner_radii: file.dataset("corner_radii")?, free })
        };
        let grading = file.has("leaves")?.then(grading).transpose()?;
        let mut cover = Cover::new(patches::read(file)?, file.attribute("per_circle")?, grading);
        // In version 1 all patches had one degree.
        for (name, sign) in [("raised", 1), ("lowered", -1)] {
            let beyond: Vec<u8> = if file.has(name)? { file.dataset(name)? } else { Vec::new() };
            cover.raised.iter_mut().zip(beyond).for_each(|(raised, beyond)| *raised += sign * beyond as i8);
        }
        if file.has("follows")? {
            cover.follows = file.dataset::<u8>("follows")?.into_iter().map(|follows| follows != 0).collect();
        }
        Ok(cover)
    }
}
