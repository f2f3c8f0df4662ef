//! Splines, as Bézier curves.

use roundel_geometry::vector::{distance, scale, step, sub};
use roundel_geometry::{Bezier, Point};
use roundel_linalg::SparseLu;

/// The condition at one end of a cubic spline.
#[derive(Clone, Copy)]
pub(crate) enum End {
    /// The first two spans are one cubic, which keeps the accuracy of the middle.
    NotAKnot,
    /// No curvature.
    Natural,
    /// A unit tangent.
    Heading(Point),
}

/// The cubic spline through distinct points, with their distances as its parameter. Without `ends` it is periodic, and
/// runs on from the last point to the first. `None` if the points are too few or coincide.
pub(crate) fn through(points: &[Point], ends: Option<[End; 2]>) -> Option<Vec<Bezier>> {
    let (count, spans) = (points.len(), points.len().checked_sub(usize::from(ends.is_some()))?);
    let widths = Vec::from_iter((0..spans).map(|k| distance(points[k], points[(k + 1) % count])));
    (widths.iter().all(|width| width.is_normal()) && spans > if ends.is_some() { 0 } else { 2 }).then_some(())?;
    let slope = |k: usize| scale(1.0 / widths[k], sub(points[(k + 1) % count], points[k]));
    // Each row gives weights to the tangents at some points, and their sum.
    let row = |k: usize| -> (Vec<(usize, f64)>, Point) {
        let Some(end) = ends.filter(|_| k == 0 || k == spans).map(|ends| ends[k.min(1)]) else {
            let before = (k + spans - 1) % spans;
            let share = widths[k] / (widths[before] + widths[k]);
            let sum = step(scale(3.0 * share, slope(before)), 3.0 * (1.0 - share), slope(k));
            return (vec![(k, 2.0), (before, share), ((k + 1) % count, 1.0 - share)], sum);
        };
        let (next, near, far) = if k == 0 { (1, 0, 1) } else { (k - 1, k - 1, k.saturating_sub(2)) };
        match end {
            End::Heading(tangent) => (vec![(k, 1.0)], tangent),
            End::NotAKnot if spans > 2 => {
                let share = widths[near] / (widths[near] + widths[far]);
                (
                    vec![(k, 1.0 - share), (next, 1.0)],
                    step(scale((2.0 + share) * (1.0 - share), slope(near)), share * share, slope(far)),
                )
            }
            // Through three points, a parabola.
            End::NotAKnot if spans == 2 => (vec![(k, 1.0), (next, 1.0)], scale(2.0, slope(near))),
            End::NotAKnot | End::Natural => (vec![(k, 2.0), (next, 1.0)], scale(3.0, slope(near))),
        }
    };
    let (mut starts, mut columns, mut values, mut tangents) =
        (vec![0], Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
    for (entries, sum) in (0..count).map(row) {
        columns.extend(entries.iter().map(|entry| entry.0 as u32));
        values.extend(entries.iter().map(|entry| entry.1));
        starts.push(columns.len());
        (0..2).for_each(|axis| tangents[axis].push(sum[axis]));
    }
    let factors = SparseLu::new(&starts, &columns, &values)?;
    tangents.iter_mut().for_each(|sums| factors.solve(sums));
    let span = |k: usize| {
        let handle =
            |at: usize, sign: f64| step(points[at], sign * widths[k] / 3.0, [tangents[0][at], tangents[1][at]]);
        let next = (k + 1) % count;
        Bezier::plain(&[points[k], handle(k, 1.0), handle(next, -1.0), points[next]])
    };
    Some((0..spans).map(span).collect())
}

/// The spans of a rational B-spline, by blossoming. There are `degree + 1` more knots than controls, in order.
pub(crate) fn spans(degree: usize, knots: &[f64], controls: &[(Point, f64)]) -> Vec<Bezier> {
    let blossom = |span: usize, uppers: usize| {
        let mut level = controls[span - degree..=span].to_vec();
        for round in 1..=degree {
            let at = knots[span + usize::from(round <= uppers)];
            for k in (round..=degree).rev() {
                let [low, high] = [knots[span - degree + k], knots[span + k + 1 - round]];
                let (t, [(a, of_a), (b, of_b)]) = ((at - low) / (high - low), [level[k - 1], level[k]]);
                let weight = (1.0 - t) * of_a + t * of_b;
                level[k] = (if t == 1.0 { b } else { step(a, t * of_b / weight, sub(b, a)) }, weight);
            }
        }
        level[degree]
    };
    let spans = (degree..controls.len()).filter(|&span| knots[span] < knots[span + 1]);
    spans.map(|span| Bezier { controls: (0..=degree).map(|uppers| blossom(span, uppers)).collect() }).collect()
}
