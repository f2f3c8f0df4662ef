//! The shape of a perimeter patch: points along its border, and the box that fits it best.

use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use roundel_geometry::{
    Bounds, Circle, Domain, Point, Region, Wall,
    vector::{cross, dot, norm, scale, sub},
};

use crate::{Frame, gauss_legendre};

/// The parameter of the edge that lies a fraction of the way along a wall.
pub(super) fn along(wall: &Wall, fraction: f64) -> f64 {
    wall.from + fraction * (wall.to - wall.from)
}

/// A polyline for each arc and wall of a patch.
pub(super) fn border(domain: &Domain, region: &Region) -> Vec<Vec<Point>> {
    let fractions = |steps: usize| (0..=steps).map(move |k| k as f64 / steps as f64);
    let arcs = (region.arcs.iter())
        .map(|arc| fractions(24).map(|fraction| region.circle.point(arc.start + fraction * arc.sweep)).collect());
    let walls = region.walls.iter().map(|wall| {
        let edge = &domain.edges()[wall.edge];
        fractions(if edge.is_straight() { 1 } else { 24 }).map(|fraction| edge.point(along(wall, fraction))).collect()
    });
    arcs.chain(walls).collect()
}

/// Twice the area of a patch over its perimeter, by Green's theorem about the circle's centre.
pub(super) fn width(domain: &Domain, region: &Region) -> f64 {
    static GAUSS: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| gauss_legendre(12));
    let Circle { center, radius } = region.circle;
    let mut perimeter = radius * region.arcs.iter().map(|arc| arc.sweep).sum::<f64>();
    let mut twice_area = radius * perimeter;
    for wall in &region.walls {
        let edge = &domain.edges()[wall.edge];
        let parts = edge.breaks().windows(2).map(|t| [t[0].max(wall.from), t[1].min(wall.to)]);
        for ([from, to], &(node, weight)) in
            parts.filter(|t| t[0] < t[1]).flat_map(|t| GAUSS.iter().map(move |rule| (t, rule)))
        {
            let t = from + node * (to - from);
            let step = scale(weight * (to - from), edge.velocity(t));
            (perimeter, twice_area) = (perimeter + norm(step), twice_area + cross(sub(edge.point(t), center), step));
        }
    }
    (twice_area / perimeter).max(domain.tolerance())
}

/// The frame in which the patch's bounding box is [-1, 1]². Of the boxes turned to its walls or to a few other
/// directions it is the smallest, since polynomials on a box are ill-conditioned on a small part of it.
pub(super) fn box_frame(domain: &Domain, region: &Region, border: &[Vec<Point>]) -> Frame {
    let center = region.circle.center;
    let chords = region.walls.iter().take(4).map(|wall| {
        let edge = &domain.edges()[wall.edge];
        sub(edge.point(wall.to), edge.point(wall.from))
    });
    let others = (0..8).map(|k| FRAC_PI_2 * f64::from(k) / 8.0).map(|angle| [angle.cos(), angle.sin()]);
    let mut best: Option<(f64, [Point; 2], Bounds)> = None;
    for direction in chords.filter(|&chord| norm(chord) > 0.0).chain(others) {
        let first = scale(1.0 / norm(direction), direction);
        let axes = [first, [-first[1], first[0]]];
        let bounds = Bounds::around(border.iter().flatten().map(|&p| axes.map(|axis| dot(axis, sub(p, center)))));
        let area = bounds.size()[0] * bounds.size()[1];
        // A clear gain is needed, or rounding would turn the boxes of alike patches differently.
        if best.is_none_or(|(least, ..)| area < 0.98 * least) {
            best = Some((area, axes, bounds));
        }
    }
    let (_, axes, bounds) = best.expect("some directions were tried");
    let middle = bounds.center();
    Frame {
        origin: [0, 1].map(|k| center[k] + middle[0] * axes[0][k] + middle[1] * axes[1][k]),
        axes: [0, 1].map(|k| scale(2.0 / bounds.size()[k].max(1e-9 * region.circle.radius), axes[k])),
    }
}
