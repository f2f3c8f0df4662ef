//! Patches that share one fit.
//!
//! A circle that crosses a periodic piece goes on beyond its twin. What lies there is a patch of the circle's image, with
//! its own knots and targets, and the fit joins the two as it joins facets.

use roundel_geometry::vector::distance;
use roundel_geometry::{Circle, Grazing, Region, Wall};
use roundel_problem::Problem;

use crate::cell::cleanly;
use crate::{Cell, CoverError};

/// The first patch is a piece of the circle itself. Without seams it is the only one.
pub(crate) type Group = Vec<Region>;

/// An adaptive cover splits a circle of more patches than this, and a lattice is refused at four times as many.
pub(crate) const MOST_MEMBERS: usize = 6;

/// Whether a patch holds what lies across a periodic wall of another, and if so its wall there.
pub fn wall_across<'a>(problem: &Problem, (own, wall): (&Region, &Wall), other: &'a Region) -> Option<&'a Wall> {
    let seam = problem.seam(wall.edge)?;
    let (edges, middle) = (problem.domain().edges(), 0.5 * (wall.from + wall.to));
    let point = edges[wall.edge].point(middle);
    let is_image = distance(seam.image(own.circle.center), other.circle.center) < 1e-3 * own.circle.radius;
    let t = is_image.then(|| edges[seam.twin].parameter_of(seam.image(point), own.circle.radius))?;
    other.walls.iter().find(|twin| twin.edge == seam.twin && (twin.from..=twin.to).contains(&t))
}

/// The groups of those pieces of a circle that `keep` leaves.
pub(crate) fn groups(
    problem: &Problem,
    circle: Circle,
    keep: impl Fn(Vec<Region>) -> Vec<Region>,
) -> Result<Vec<Group>, CoverError> {
    cleanly(circle, |circle| {
        let mut groups: Vec<Group> = Vec::new();
        for piece in keep(problem.arrangement().clip(circle)?) {
            if !groups.iter().flatten().any(|known| *known == piece) {
                groups.push(grown(problem, piece)?);
            }
        }
        Ok(groups)
    })
}

fn grown(problem: &Problem, first: Region) -> Result<Group, Grazing> {
    let (mut group, mut done) = (vec![first], 0);
    while problem.has_seams() && done < group.len().min(4 * MOST_MEMBERS) {
        let own = group[done].clone();
        for (wall, seam) in own.walls.iter().filter_map(|wall| Some((wall, problem.seam(wall.edge)?))) {
            let is_across = |other: &Region| wall_across(problem, (&own, wall), other).is_some();
            if !group.iter().any(is_across) {
                let pieces =
                    problem.arrangement().clip(Circle { center: seam.image(own.circle.center), ..own.circle })?;
                group.push(pieces.into_iter().find(is_across).ok_or(Grazing { point: own.circle.center })?);
            }
        }
        done += 1;
    }
    Ok(group)
}

impl Cell {
    /// The groups that cover the cell's share of the domain. Far from all shapes the outer patch does that.
    pub(crate) fn groups(&self, problem: &Problem) -> Result<Vec<Group>, CoverError> {
        let is_far = |covered: Circle| self.bounds().distance_squared(covered.center) > covered.radius.powi(2);
        if problem.exterior().is_some_and(|exterior| is_far(exterior.covered())) {
            return Ok(Vec::new());
        }
        groups(problem, self.circle(problem.settings().cover.overlap), |pieces| self.own(problem.domain(), pieces))
    }
}
