//! Rounding, smoothing and scaling a loop.

use std::f64::consts::FRAC_PI_4;

use kurbo::Affine;
use roundel_geometry::Position;
use roundel_geometry::vector::{step, turn};

use crate::spline::{self, End};
use crate::stroke::{Form, Stroke};

/// A vertex that turns by more than this stays a corner. The margin keeps rounding from deciding for an octagon.
const SHARP: f64 = FRAC_PI_4 + 1e-9;

/// What is done to a shape's loops, in this order.
#[derive(Clone, Debug, PartialEq)]
pub struct Finish {
    /// The radius at each vertex between two lines: none, one for all, or one for each.
    pub fillet: Vec<f64>,
    /// Whether a spline replaces each run of lines.
    pub smooth: bool,
    /// The factor of all coordinates.
    pub scale: f64,
}

impl Default for Finish {
    fn default() -> Self {
        Self { fillet: Vec::new(), smooth: false, scale: 1.0 }
    }
}

impl Finish {
    /// Whether straight sides stay as they are, but for their scale.
    pub fn keeps_corners(&self) -> bool {
        self.fillet.is_empty() && !self.smooth
    }

    /// Strokes no longer than `same` are dropped. The error is a sentence.
    pub(crate) fn apply(&self, strokes: Vec<Stroke>, same: f64) -> Result<Vec<Stroke>, String> {
        let radii = match self.fillet[..] {
            [] => vec![0.0; strokes.len()],
            [radius] => vec![radius; strokes.len()],
            ref radii => {
                let vertices =
                    strokes.len() - usize::from(strokes.last().is_some_and(|last| last.form.reach() <= same));
                if !(vertices..=strokes.len()).contains(&radii.len()) {
                    return Err(format!(
                        "`fillet` has {} radii, but the outline has {vertices} vertices. Give one for each, or one for all.",
                        radii.len()
                    ));
                }
                radii.iter().copied().chain([0.0]).take(strokes.len()).collect()
            }
        };
        let (strokes, radii): (Vec<Stroke>, Vec<f64>) =
            strokes.into_iter().zip(radii).filter(|(stroke, _)| stroke.form.reach() > same).unzip();
        let strokes =
            if self.fillet.is_empty() { closed(strokes) } else { closed(rounded(&closed(strokes), &radii, same)?) };
        let strokes = if self.smooth { smoothed(strokes) } else { strokes };
        let scaled = |Stroke { form, piece }| {
            form.mapped(Affine::scale(self.scale)).into_iter().map(move |form| Stroke { form, piece })
        };
        Ok(strokes.into_iter().flat_map(scaled).collect())
    }
}

/// With each stroke ending exactly where the next begins.
fn closed(mut strokes: Vec<Stroke>) -> Vec<Stroke> {
    for k in 0..strokes.len() {
        let [start, _] = strokes[(k + 1) % strokes.len()].form.ends();
        strokes[k].form.set_end(1, start);
    }
    strokes
}

/// The angle by which a loop turns at the start of a stroke, if that and the one before are lines.
fn bend(strokes: &[Stroke], k: usize) -> Option<f64> {
    let [before, after] = [k + strokes.len() - 1, k].map(|k| &strokes[k % strokes.len()].form);
    (before.is_line() && after.is_line()).then(|| turn(before.heading(1), after.heading(0)))
}

/// Each half of a fillet belongs to the piece beside it.
fn rounded(strokes: &[Stroke], radii: &[f64], same: f64) -> Result<Vec<Stroke>, String> {
    let count = strokes.len();
    let setback = |k: usize| {
        let length = radii[k % count] * (0.5 * bend(strokes, k).unwrap_or(0.0)).tan().abs();
        if length > same { length } else { 0.0 }
    };
    let mut rounded = Vec::new();
    for (k, stroke) in strokes.iter().enumerate() {
        let (Stroke { form, piece }, before) = (stroke.clone(), &strokes[(k + count - 1) % count]);
        let ([from, to], [first, last]) = (form.ends(), [setback(k), setback(k + 1)]);
        if first + last > form.reach() + same {
            let [from, to] = [from, to].map(Position);
            return Err(format!(
                "the fillets do not fit on the edge from {from} to {to}. Give its ends smaller radii, or 0."
            ));
        }
        let ends = [step(from, first, form.heading(0)), step(to, -last, form.heading(1))];
        if let Some(sweep) = bend(strokes, k).filter(|_| first > 0.0) {
            let start = step(from, -first, before.form.heading(1));
            let middle = Form::Arc { ends: [start, ends[0]], sweep }.point(0.5);
            let halves = [([start, middle], before.piece), ([middle, ends[0]], piece)];
            rounded.extend(halves.map(|(ends, piece)| Stroke { form: Form::Arc { ends, sweep: 0.5 * sweep }, piece }));
        }
        if form.reach() - first - last > same {
            rounded.push(Stroke { form: if form.is_line() { Form::line(ends[0], ends[1]) } else { form }, piece });
        }
    }
    Ok(rounded)
}

fn smoothed(mut strokes: Vec<Stroke>) -> Vec<Stroke> {
    let count = strokes.len();
    let corners = Vec::from_iter((0..count).filter(|&k| bend(&strokes, k).is_none_or(|bend| bend.abs() > SHARP)));
    let runs = corners
        .iter()
        .enumerate()
        .map(|(k, &first)| (first, corners.get(k + 1).copied().unwrap_or(corners[0] + count) + 1));
    let runs = if corners.is_empty() { vec![(0, count)] } else { runs.collect() };
    for (first, end) in runs.into_iter().filter(|(first, end)| end - first > 2) {
        let points = Vec::from_iter((first..end).map(|k| strokes[k % count].form.ends()[0]));
        let spans = spline::through(&points, (!corners.is_empty()).then_some([End::NotAKnot; 2]));
        (first..).zip(spans.into_iter().flatten()).for_each(|(k, span)| strokes[k % count].form = Form::Bezier(span));
    }
    strokes
}
