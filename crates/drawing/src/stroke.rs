//! Lines, arcs and Bézier curves, which stay exact under any affine map.

use std::f64::consts::{FRAC_PI_4, PI};

use kurbo::Affine;
use roundel_geometry::vector::{distance, rotate, scale, step, sub, unit};
use roundel_geometry::{Bezier, Circle, Point};

/// The course of a stroke.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    /// It turns anticlockwise by `sweep`. With none it is a line.
    Arc {
        ends: [Point; 2],
        sweep: f64,
    },
    Bezier(Bezier),
}

/// A form, and the number of the piece that it belongs to.
#[derive(Clone, Debug)]
pub(crate) struct Stroke {
    pub(crate) form: Form,
    pub(crate) piece: usize,
}

fn mapped(map: Affine, [x, y]: Point) -> Point {
    let image = map * kurbo::Point::new(x, y);
    [image.x, image.y]
}

impl Form {
    pub(crate) fn line(from: Point, to: Point) -> Self {
        Self::Arc { ends: [from, to], sweep: 0.0 }
    }

    /// The lines from each vertex to the next, and from the last to the first.
    pub(crate) fn polygon(vertices: &[Point]) -> Vec<Self> {
        (0..vertices.len()).map(|k| Self::line(vertices[k], vertices[(k + 1) % vertices.len()])).collect()
    }

    /// Part of a circle. More than half of it comes in two, since close ends fix an arc badly.
    pub(crate) fn arc(circle: Circle, start: f64, sweep: f64) -> Vec<Self> {
        let count = if sweep.abs() > PI { 2 } else { 1 };
        let at = |k: u8| circle.point(start + sweep * f64::from(k) / f64::from(count));
        (0..count).map(|k| Self::Arc { ends: [at(k), at(k + 1)], sweep: sweep / f64::from(count) }).collect()
    }

    /// Part of the image of the unit circle under a map.
    pub(crate) fn ellipse(map: Affine, start: f64, sweep: f64) -> Vec<Self> {
        Self::arc(Circle { center: [0.0; 2], radius: 1.0 }, start, sweep)
            .iter()
            .flat_map(|arc| arc.mapped(map))
            .collect()
    }

    pub(crate) fn is_line(&self) -> bool {
        matches!(self, Self::Arc { sweep: 0.0, .. })
    }

    pub(crate) fn ends(&self) -> [Point; 2] {
        match self {
            Self::Arc { ends, .. } => *ends,
            Self::Bezier(Bezier { controls }) => [controls[0].0, controls[controls.len() - 1].0],
        }
    }

    /// Moves its start (0) or its end (1) a little.
    pub(crate) fn set_end(&mut self, end: usize, point: Point) {
        match self {
            Self::Arc { ends, .. } => ends[end] = point,
            Self::Bezier(Bezier { controls }) => {
                let (last, old) = (controls.len() - 1, controls[end * (controls.len() - 1)].0);
                // A handle of no length must stay so, or it would give the curve a hook.
                let from_end = (0..last).map(|k| if end == 0 { k } else { last - k });
                let resting = Vec::from_iter(from_end.take_while(|&k| controls[k].0 == old));
                resting.into_iter().for_each(|k| controls[k].0 = point);
            }
        }
    }

    pub(crate) fn point(&self, t: f64) -> Point {
        match *self {
            Self::Arc { ends, .. } if t == 1.0 => ends[1],
            Self::Arc { ends: [from, to], sweep: 0.0 } => step(from, t, sub(to, from)),
            Self::Arc { ends: [from, to], sweep } => step(
                from,
                (0.5 * sweep * t).sin() / (0.5 * sweep).sin(),
                rotate(sub(to, from), 0.5 * sweep * (t - 1.0)),
            ),
            Self::Bezier(ref bezier) => bezier.point(t),
        }
    }

    /// The way that it runs at its start (0) or its end (1).
    pub(crate) fn heading(&self, end: usize) -> Point {
        match *self {
            Self::Arc { ends: [from, to], sweep } => unit(rotate(sub(to, from), sweep * (end as f64 - 0.5))),
            Self::Bezier(_) if end == 1 => scale(-1.0, self.reversed().heading(0)),
            Self::Bezier(Bezier { ref controls }) => {
                let mut handles = controls.iter().map(|control| sub(control.0, controls[0].0));
                unit(handles.find(|&handle| handle != [0.0; 2]).unwrap_or([1.0, 0.0]))
            }
        }
    }

    /// Its length, or for a Bézier curve a little more.
    pub(crate) fn reach(&self) -> f64 {
        match *self {
            Self::Arc { ends: [from, to], sweep: 0.0 } => distance(from, to),
            Self::Arc { ends: [from, to], sweep } => distance(from, to) * 0.5 * sweep / (0.5 * sweep).sin(),
            Self::Bezier(ref bezier) => bezier.reach(),
        }
    }

    /// Points enough to draw it by.
    pub(crate) fn polyline(&self) -> Vec<Point> {
        let steps = if self.is_line() { 1 } else { 16 };
        (0..=steps).map(|k| self.point(f64::from(k) / f64::from(steps))).collect()
    }

    pub(crate) fn reversed(&self) -> Self {
        match *self {
            Self::Arc { ends: [from, to], sweep } => Self::Arc { ends: [to, from], sweep: -sweep },
            Self::Bezier(ref bezier) => Self::Bezier(bezier.reversed()),
        }
    }

    /// Its image. An arc that is stretched more one way than another becomes rational quadratics.
    pub(crate) fn mapped(&self, map: Affine) -> Vec<Self> {
        let ([a, b, c, d, ..], side) = (map.as_coeffs(), map.determinant().signum());
        let is_similar = (a - side * d).hypot(b + side * c) <= 1e-12 * a.hypot(b);
        let image = |controls: &[(Point, f64)]| {
            Self::Bezier(Bezier {
                controls: controls.iter().map(|&(point, weight)| (mapped(map, point), weight)).collect(),
            })
        };
        match *self {
            Self::Bezier(ref bezier) => vec![image(&bezier.controls)],
            Self::Arc { ends, sweep } if is_similar || sweep == 0.0 || !self.is_sound() => {
                vec![Self::Arc { ends: ends.map(|end| mapped(map, end)), sweep: side * sweep }]
            }
            Self::Arc { sweep, .. } => {
                let count = (sweep.abs() / FRAC_PI_4).ceil();
                let half = 0.5 * sweep / count;
                let part = |k: u8| {
                    let [from, to] = [k, k + 1].map(|k| self.point(f64::from(k) / count));
                    let apex = step(from, 0.5 / half.cos(), rotate(sub(to, from), -half));
                    image(&[(from, 1.0), (apex, half.cos()), (to, 1.0)])
                };
                (0..count as u8).map(part).collect()
            }
        }
    }

    /// Whether its numbers can be computed with.
    pub(crate) fn is_sound(&self) -> bool {
        let is_near = |point: &Point| point.iter().all(|value| value.abs() <= 1e60);
        match self {
            Self::Arc { ends, sweep } => ends.iter().all(is_near) && sweep.abs() < 2.0 * PI - 1e-9,
            Self::Bezier(bezier) => {
                bezier.controls.iter().all(|(point, weight)| is_near(point) && (1e-12..1e12).contains(weight))
            }
        }
    }
}

/// Refuses strokes that cannot be computed with.
pub(crate) fn check<'a>(mut strokes: impl Iterator<Item = &'a Stroke>) -> Result<(), String> {
    let message = "an outline has a number that is not finite or is beyond 1e60, or an arc whose ends coincide";
    if strokes.all(|stroke| stroke.form.is_sound()) { Ok(()) } else { Err(message.into()) }
}
