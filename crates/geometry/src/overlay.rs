//! Unions and differences of shapes, through the arrangement of their outlines.

use std::sync::Arc;

use crate::arrangement::Arrangement;
use crate::domain::Domain;
use crate::edge::Edge;
use crate::error::{Fault, GeometryError, Tangle};
use crate::figures::Bounds;
use crate::index::BoxIndex;
use crate::measure::swept_areas;
use crate::outline::{Loop, Outline};
use crate::validate::validate;
use crate::vector::{Point, norm};

/// Shapes laid over one another. Their outlines cut the plane into faces, each of which lies in some of them.
pub struct Overlay {
    arrangement: Arrangement,
    holders: Vec<Vec<usize>>,
}

impl Overlay {
    /// There must be a shape. Where edges run together, the first gives its piece, and `marks` come before all.
    ///
    /// # Errors
    /// As [`Arrangement::new`].
    pub fn new(shapes: &[Domain], marks: &[Edge]) -> Result<Self, Tangle> {
        let bounds = shapes.iter().map(Domain::bounds).reduce(Bounds::union).expect("there is a shape");
        let Bounds { min, max } = bounds.grown(0.05 * norm(bounds.size()));
        let frame = Domain::new(Outline::polygon(&[min, [max[0], min[1]], max, [min[0], max[1]]], 0), Vec::new());
        let curves = marks.iter().chain(shapes.iter().flat_map(Domain::edges)).cloned().collect();
        let arrangement = Arrangement::new(Arc::new(frame.map_err(|_| Tangle::Unclear { point: min })?), curves)?;
        let boxes = BoxIndex::new(shapes.iter().map(Domain::bounds));
        let holders = |point: Point| {
            boxes.meeting_in_order(Bounds::at(point)).into_iter().filter(|&k| shapes[k].contains(point)).collect()
        };
        Ok(Self {
            holders: arrangement.faces().iter().map(|face| holders(face.domain.inner_points()[0])).collect(),
            arrangement,
        })
    }

    /// For each face, the shapes that hold it, in order.
    pub fn holders(&self) -> &[Vec<usize>] {
        &self.holders
    }

    /// The faces whose holders `keep` accepts, as one domain. `None` if there are none.
    ///
    /// # Errors
    /// As [`Arrangement::new`].
    pub fn domain(&self, keep: impl Fn(&[usize]) -> bool) -> Result<Option<Domain>, Tangle> {
        let kept = Vec::from_iter(self.holders.iter().map(|holders| !holders.is_empty() && keep(holders)));
        let outlines = self.arrangement.between(|face| kept[face]);
        let merged = Arrangement::new(Arc::clone(self.arrangement.domain()), outlines)?;
        let faces = merged.faces().iter().filter(|face| kept[self.arrangement.face_at(face.domain.inner_points()[0])]);
        let parts = Vec::from_iter(faces.flat_map(|face| face.domain.parts()));
        Ok((!parts.is_empty()).then(|| Domain::of_parts(parts)))
    }
}

impl Domain {
    /// This domain less some others, if each is one loop, and lies well inside it and apart from the rest.
    pub fn pierced(&self, holes: &[Domain]) -> Option<Domain> {
        let [mut loops] = <[Vec<Loop>; 1]>::try_from(self.parts()).ok()?;
        for hole in holes {
            let [mut only] = <[Loop; 1]>::try_from(hole.parts().concat()).ok()?;
            only.reverse();
            loops.push(only);
        }
        let pierced = Domain::of_parts(vec![loops]);
        validate(pierced.edges(), &pierced.topology, &pierced.tree, pierced.resolution()).ok().map(|()| pierced)
    }

    /// The inside of an outline that may touch or retrace itself, but winds the other way round no more than `slack`
    /// of its area.
    ///
    /// # Errors
    /// As [`Domain::new`], apart from touching.
    pub fn untangled(outline: Outline, slack: f64) -> Result<Domain, GeometryError> {
        let error = match Domain::new(outline.clone(), Vec::new()) {
            Err(error @ GeometryError { fault: Fault::Crosses { .. }, .. }) => error,
            valid => return valid,
        };
        let closed = outline.0.map_err(|_| error.clone())?;
        let swept = swept_areas(&closed.edges).sum::<f64>().abs();
        let inside = Overlay::new(&[Domain::of_parts(vec![vec![closed]])], &[]).and_then(|all| all.domain(|_| true));
        match inside {
            Ok(None) => Err(GeometryError { fault: Fault::NoArea, ..error }),
            Ok(Some(inside)) if (inside.area() - swept).abs() <= slack * swept => Ok(inside),
            _ => Err(error),
        }
    }

    /// This domain without the holes and parts for whose area and perimeter `is_sliver` holds. A point of each is added
    /// to `dropped`. `None` if nothing is left.
    pub fn without_slivers(self, is_sliver: impl Fn(f64, f64) -> bool, dropped: &mut Vec<Point>) -> Option<Domain> {
        let (known, mut kept) = (dropped.len(), Vec::new());
        let mut stays = |closed: &Loop| {
            let stays =
                !is_sliver(swept_areas(&closed.edges).sum::<f64>().abs(), closed.edges.iter().map(Edge::length).sum());
            dropped.extend((!stays).then(|| closed.edges[0].point(0.0)));
            stays
        };
        for mut loops in self.parts() {
            if stays(&loops[0]) {
                loops.retain(&mut stays);
                kept.push(loops);
            }
        }
        (!kept.is_empty()).then(|| if dropped.len() == known { self } else { Domain::of_parts(kept) })
    }
}
