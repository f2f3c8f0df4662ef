//! `knots.h5`: the knots, the stencils, and the patches that give each knot its row.

use roundel_cover::{Held, Knots};

use crate::{Artifact, Kind, Reader, Result, Writer, patches::starts};

impl Artifact for Knots {
    const KIND: Kind = Kind { name: "knots", made_by: "knot-placer" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        let (own, patches) = (self.held.own.clone(), self.own_patches.clone());
        file.dataset("x", &self.x[own.clone()])?;
        file.dataset("y", &self.y[own.clone()])?;
        file.starts("stencil_start", patches.clone().map(|patch| self.stencil(patch).len()))?;
        file.dataset("arc_counts", &self.arc_counts[self.arc_start[patches.start]..self.arc_start[patches.end]])?;
        file.starts("arc_start", patches.clone().map(|patch| self.arcs(patch).len()))?;
        file.dataset("targets", &Vec::from_iter(patches.clone().flat_map(|patch| self.numbered_targets(patch))))?;
        file.starts("target_start", patches.map(|patch| self.targets(patch).len()))?;
        file.dataset("multiplicity", &self.multiplicity[own])
    }

    fn read(file: &Reader) -> Result<Self> {
        read_part(file, &Held::all(file.length("stencil_start")?.saturating_sub(1)))
    }
}

/// Reads the knots of the patches that a rank holds.
pub fn read_part(file: &Reader, patches: &Held) -> Result<Knots> {
    let (on_rims, numbers) = file.lists("stencil_start", &patches.numbers)?;
    let (arc_counts, arcs) = file.lists("arc_start", &patches.numbers)?;
    let (mut target_counts, targets) = file.lists("target_start", &patches.numbers)?;
    let (mut targets, total) = (file.picked::<u32>("targets", &targets)?, file.length("x")?);
    if numbers.count() < total {
        // Some targets of the halo are not held.
        let (mut slots, mut kept) = (0.., 0);
        for count in &mut target_counts {
            for slot in slots.by_ref().take(std::mem::take(count)) {
                if let Some(place) = numbers.place(targets[slot] as usize) {
                    (targets[kept], kept, *count) = (place as u32, kept + 1, *count + 1);
                }
            }
        }
        targets.truncate(kept);
    }
    let stencil_start = starts(on_rims.into_iter());
    Ok(Knots {
        x: file.picked("x", &numbers)?,
        y: file.picked("y", &numbers)?,
        arc_counts: file.picked("arc_counts", &arcs)?,
        arc_start: starts(arc_counts.into_iter()),
        targets,
        target_start: starts(target_counts.into_iter()),
        multiplicity: file.picked("multiplicity", &numbers)?,
        held: Held { numbers, own: stencil_start[patches.own.start]..stencil_start[patches.own.end], total },
        own_patches: patches.own.clone(),
        stencil_start,
    })
}
