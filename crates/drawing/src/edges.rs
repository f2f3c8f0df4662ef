//! From a loop of strokes to the edges of an outline.
//!
//! Each vertex costs the solver circles. So strokes that continue one another become one edge.

use std::f64::consts::PI;

use roundel_geometry::vector::{cross, distance, dot, norm, rotate, step, sub, turn, unit};
use roundel_geometry::{Bezier, Bounds, Circle, Edge, Outline, Point, Side};
use roundel_input::{Place, ProblemError, Sketch};

use crate::finish::Finish;
use crate::stroke::{self, Form, Stroke};

/// Files are taken to place their points to within this share of a drawing's size.
pub(crate) const PRECISION: f64 = 1e-6;
/// A join that bends by more than this, in radians, is meant to.
const MOST_BEND: f64 = 0.01;
/// Curves are one edge if their curvatures differ by less than this over the shorter one's length.
const SAME_CURVATURE: f64 = 1e-4;

/// Why strokes make no shape.
#[derive(Debug)]
pub struct Refusal {
    /// The cause and the remedy.
    pub message: String,
    /// What there is to draw.
    pub sketch: Option<Sketch>,
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self { message, sketch: None }
    }
}

impl Refusal {
    /// With a sketch of some edges, if there is a place to mark.
    pub fn among<'a>(message: impl ToString, edges: impl IntoIterator<Item = &'a Edge>, mark: Option<Point>) -> Self {
        let line = |edge: &Edge| edge.breaks().iter().map(|&t| edge.point(t)).collect();
        let sketch = mark.map(|mark| Sketch { lines: edges.into_iter().map(line).collect(), marks: vec![mark] });
        Self { message: message.to_string(), sketch }
    }

    /// The error at the place that asked for the shape.
    pub fn at(self, place: &Place) -> ProblemError {
        place.error(self.message).with_sketch(self.sketch)
    }
}

/// The outline of typed sides, once finished.
pub fn finished(sides: &[Side], finish: &Finish) -> Result<Outline, Refusal> {
    let stroke = |(k, side): (usize, &Side)| {
        let ends = [side.from, sides[(k + 1) % sides.len()].from];
        let sweep = side.through.map_or(0.0, |through| 2.0 * turn(sub(through, ends[0]), sub(ends[1], through)));
        Stroke { form: Form::Arc { ends, sweep }, piece: side.piece }
    };
    outline(sides.iter().enumerate().map(stroke).collect(), finish)
}

pub(crate) fn bounds<'a>(strokes: impl Iterator<Item = &'a Stroke>) -> Bounds {
    Bounds::around(strokes.flat_map(|stroke| [0.0, 0.5, 1.0].map(|t| stroke.form.point(t))))
}

pub(crate) fn outline(strokes: Vec<Stroke>, finish: &Finish) -> Result<Outline, Refusal> {
    stroke::check(strokes.iter())?;
    let bounds = bounds(strokes.iter());
    let mut strokes = finish.apply(strokes, 1e-10 * norm(bounds.size()) + 16.0 * bounds.rounding())?;
    stroke::check(strokes.iter())?;
    let precision = PRECISION * finish.scale * norm(bounds.size());
    strokes.iter_mut().for_each(|stroke| straighten(&mut stroke.form, bounds.rounding() * finish.scale));
    // What closing has left without length, it can only have done to a lone stroke.
    strokes.retain(|stroke| stroke.form.reach() > 0.0);
    (0..strokes.len()).for_each(|k| make_tangent(&mut strokes, k, precision));
    let count = strokes.len();
    let first = (0..count).find(|&k| !continues(&strokes[(k + count - 1) % count], &strokes[k], precision));
    strokes.rotate_left(first.unwrap_or(0));
    Ok(Outline::edges(strokes.chunk_by(|a, b| continues(a, b, precision)).map(edge).collect()))
}

/// Makes a line of a Bézier curve that is one.
fn straighten(form: &mut Form, rounding: f64) {
    let [from, to] = form.ends();
    if let Form::Bezier(Bezier { controls }) = form
        && from != to
    {
        let (way, length) = (unit(sub(to, from)), distance(from, to));
        let is_on_chord = |offset: Point| {
            cross(way, offset).abs() <= rounding && (-rounding..=length + rounding).contains(&dot(way, offset))
        };
        if controls.iter().all(|control| is_on_chord(sub(control.0, from))) {
            *form = Form::line(from, to);
        }
    }
}

/// Turns the handle of a Bézier curve at the start of a stroke, if a move within `precision` makes the join tangent.
fn make_tangent(strokes: &mut [Stroke], k: usize, precision: f64) {
    let sides = [(k + strokes.len() - 1) % strokes.len(), k];
    let (joint, bend) =
        (strokes[k].form.ends()[0], turn(strokes[sides[0]].form.heading(1), strokes[k].form.heading(0)));
    // The shorter handle is the less certain of its direction.
    let handles = (0..2).filter_map(|side| {
        let Form::Bezier(Bezier { controls }) = &strokes[sides[side]].form else { return None };
        let place = if side == 0 { controls.len() - 2 } else { 1 };
        Some((distance(controls[place].0, joint), side, place))
            .filter(|&(length, ..)| controls.len() > 3 && length > 0.0)
    });
    if let Some((length, side, place)) = handles.min_by(|a, b| a.0.total_cmp(&b.0))
        && bend.abs() <= MOST_BEND.min(2.0 * precision / length)
        && let Form::Bezier(Bezier { controls }) = &mut strokes[sides[side]].form
    {
        controls[place].0 =
            step(joint, 1.0, rotate(sub(controls[place].0, joint), if side == 0 { bend } else { -bend }));
    }
}

fn continues(a: &Stroke, b: &Stroke, precision: f64) -> bool {
    let (shorter, bend) = (a.form.reach().min(b.form.reach()), turn(a.form.heading(1), b.form.heading(0)).abs());
    a.piece == b.piece
        && match (&a.form, &b.form) {
            (Form::Bezier(first), Form::Bezier(second)) => {
                let jump = (first.reversed().first_curvature() + second.first_curvature()).abs();
                bend <= 1e-9 + 4.0 * Bounds::around(a.form.ends()).rounding() / shorter
                    && jump * shorter <= SAME_CURVATURE
            }
            (first, second) => circle(first).zip(circle(second)).is_some_and(|(a, b)| {
                bend < MOST_BEND && distance(a.center, b.center) <= precision.min(1e-4 * a.radius)
            }),
        }
}

/// That of an arc.
fn circle(form: &Form) -> Option<Circle> {
    let &Form::Arc { ends: [from, to], sweep } = form else { return None };
    let center = step(from, 0.5 / (0.5 * sweep).sin(), rotate(sub(to, from), 0.5 * (PI - sweep)));
    (sweep != 0.0).then(|| Circle { center, radius: distance(center, from) })
}

/// Of strokes that continue one another.
pub(crate) fn edge(run: &[Stroke]) -> Edge {
    let (first, ends) = (&run[0], [run[0].form.ends()[0], run[run.len() - 1].form.ends()[1]]);
    let (mut sweep, mut spans) = (0.0, Vec::new());
    for stroke in run {
        match &stroke.form {
            Form::Arc { sweep: own, .. } => sweep += own,
            Form::Bezier(span) => spans.push(span),
        }
    }
    match circle(&first.form) {
        _ if !spans.is_empty() => Edge::beziers(&spans, first.piece),
        Some(circle) if ends[0] == ends[1] => Edge::whole_turn(ends[0], circle.center, sweep > 0.0, first.piece),
        _ => Edge::bent(ends, sweep, first.piece),
    }
}
