//! A curve resolved to rounding error by Chebyshev panels, and the search for its kinks and cusps.

use crate::bezier::Bezier;
use crate::chebyshev::Panel;
use crate::error::Fault;
use crate::figures::Bounds;
use crate::limits::{check_size, is_in_range};
use crate::root::sign_changes;
use crate::vector::{Point, cross, distance, dot, norm, scale, step, sub, turn};

/// Equispaced samples that every panel must also match, so that a narrow bump is not missed.
const WITNESSES: usize = 4096;
/// A panel this narrow that is still not resolved holds a kink, or something worse.
const NARROWEST: f64 = 1.0 / (1 << 24) as f64;
/// The most panels that are tried for one curve.
const MOST_FITS: usize = 200_000;
/// Ends this near, relative to the curve's size, are drawn together: π typed to nine digits closes a curve.
const CLOSING_GAP: f64 = 1e-8;
/// The least turn of the tangent, in radians, that counts as a kink.
const LEAST_KINK: f64 = 1e-5;
/// A speed below this fraction of the usual is a standstill, where the curve may have a cusp.
pub(crate) const STANDSTILL: f64 = 1e-7;

/// A curve of period 1 in its parameter u.
#[derive(Debug)]
pub(crate) struct Curve {
    panels: Vec<Panel>,
    /// The parameters in [0, 1) of kinks and cusps, in order.
    pub corners: Vec<f64>,
    /// The parameters in [0, 1) between which the curve is one polynomial and bends one way.
    pub joints: Vec<f64>,
}

impl Curve {
    /// Resolves the curve that `sample` gives over `range`.
    pub(crate) fn fit(sample: &dyn Fn(&[f64]) -> Vec<Point>, range: [f64; 2]) -> Result<Curve, Fault> {
        let mut fitter = Fitter::new(sample, range)?;
        let mut panels = Vec::new();
        let mut pending = vec![[0.0, 1.0]];
        while let Some([low, high]) = pending.pop() {
            let resolved = panels.len();
            if let Some(rough) = fitter.resolve([low, high], 0, &mut panels)? {
                panels.truncate(resolved);
                let kink = fitter.locate_kink(rough, [low, high])?;
                pending.extend([[kink, high], [low, kink]]);
            }
        }
        Ok(Curve { corners: fitter.corners(&panels), joints: joints(&panels), panels })
    }

    /// See [`Edge::traced`](crate::Edge::traced). Each panel is a graph over a chord, and as wide as that is long.
    pub(crate) fn through(points: &[Point], onto: &dyn Fn(Point, Point) -> Option<Point>) -> Option<Curve> {
        let noise = Bounds::around(points.iter().copied()).rounding();
        let length: f64 = points.windows(2).map(|pair| distance(pair[0], pair[1])).sum();
        let (mut panels, mut start) = (Vec::new(), 0.0);
        for (k, pair) in points.windows(2).enumerate() {
            let (chord, size) = (sub(pair[1], pair[0]), distance(pair[0], pair[1]));
            let end = if k + 2 == points.len() { 1.0 } else { start + size / length };
            let at =
                |u: f64| onto(step(pair[0], (u - start) / (end - start), chord), [-chord[1] / size, chord[0] / size]);
            let mut pending = vec![[start, end]];
            while let Some([low, high]) = pending.pop() {
                let samples: Vec<Point> = Panel::nodes([low, high]).into_iter().map(at).collect::<Option<_>>()?;
                let (panel, tail) = Panel::fit([low, high], &samples, noise / 16.0);
                if tail <= 4.0 * noise {
                    panels.push(panel);
                } else if high - low > (end - start) / 256.0 {
                    pending.extend([[0.5 * (low + high), high], [low, 0.5 * (low + high)]]);
                } else {
                    return None;
                }
            }
            start = end;
        }
        (!panels.is_empty()).then(|| Curve { corners: Vec::new(), joints: joints(&panels), panels })
    }

    /// Each takes a share of the parameter in proportion to its length.
    pub(crate) fn of_beziers(spans: &[&Bezier]) -> Curve {
        let (total, mut panels, mut start) = (spans.iter().map(|span| span.reach()).sum::<f64>(), Vec::new(), 0.0);
        for (k, span) in spans.iter().enumerate() {
            let (origin, noise) = (span.controls[0].0, 2.0 * f64::EPSILON * span.reach());
            let end = if k + 1 == spans.len() { 1.0 } else { start + span.reach() / total };
            let mut pending = vec![[0.0, 1.0]];
            while let Some([low, high]) = pending.pop() {
                let samples = Vec::from_iter(Panel::nodes([low, high]).into_iter().map(|t| span.offset(origin, t)));
                let (panel, tail) = Panel::fit([low, high].map(|t| start * (1.0 - t) + end * t), &samples, noise);
                if tail <= 4.0 * noise || high - low < 1e-3 {
                    panels.push(panel.moved(origin));
                } else {
                    pending.extend([[0.5 * (low + high), high], [low, 0.5 * (low + high)]]);
                }
            }
            start = end;
        }
        Curve { corners: Vec::new(), joints: joints(&panels), panels }
    }

    /// A derivative at `u`. At a kink it is the one on the side that lies `within` the given parameters.
    pub(crate) fn evaluate(&self, order: usize, u: f64, within: [f64; 2]) -> Point {
        let key = u.max(within[0].min(within[1]) + 1e-14).min(within[0].max(within[1]) - 1e-14);
        let periods = key.floor();
        let panel = self.panels.partition_point(|panel| panel.range[1] < key - periods);
        self.panels[panel.min(self.panels.len() - 1)].evaluate(order, u - periods)
    }
}

fn joints(panels: &[Panel]) -> Vec<f64> {
    let mut joints = Vec::new();
    for panel in panels {
        let speed = norm(panel.evaluate(1, panel.range[0] + 0.4 * panel.width()));
        let bend = |u| cross(panel.evaluate(1, u), panel.evaluate(2, u));
        joints.push(panel.range[0]);
        joints.extend(sign_changes(panel.range, 96, 1e-8 * speed * speed / panel.width(), bend));
    }
    joints
}

struct Fitter<'a> {
    sample: &'a dyn Fn(&[f64]) -> Vec<Point>,
    range: [f64; 2],
    /// From the curve's start to its end; taken out evenly along the way.
    gap: Point,
    witnesses: Vec<Point>,
    size: f64,
    magnitude: f64,
    fits: usize,
}

impl<'a> Fitter<'a> {
    fn new(sample: &'a dyn Fn(&[f64]) -> Vec<Point>, range: [f64; 2]) -> Result<Self, Fault> {
        if !(range[1] - range[0]).is_normal() {
            return Err(Fault::CurveRange { range });
        }
        let mut fitter = Fitter { sample, range, gap: [0.0; 2], witnesses: vec![], size: 0.0, magnitude: 0.0, fits: 0 };
        let parameters: Vec<f64> = (0..=WITNESSES).map(|k| k as f64 / WITNESSES as f64).collect();
        let points = fitter.points(&parameters)?;
        let bounds = Bounds::around(points.iter().copied());
        check_size(bounds)?;
        (fitter.size, fitter.magnitude) = (norm(bounds.size()), bounds.magnitude());
        let (start, end) = (points[0], points[WITNESSES]);
        let gap = distance(start, end);
        if gap > CLOSING_GAP * fitter.size + bounds.rounding() {
            return Err(Fault::CurveNotClosed { start, end, gap });
        }
        fitter.gap = sub(end, start);
        fitter.witnesses = fitter.points(&parameters)?;
        Ok(fitter)
    }

    fn s(&self, u: f64) -> f64 {
        self.range[0] * (1.0 - u) + self.range[1] * u
    }

    fn points(&self, parameters: &[f64]) -> Result<Vec<Point>, Fault> {
        let points = (self.sample)(&parameters.iter().map(|&u| self.s(u)).collect::<Vec<_>>());
        let closed = |(point, &u): (Point, &f64)| {
            is_in_range(point).then(|| step(point, -u, self.gap)).ok_or(Fault::CurveNotFinite { s: self.s(u) })
        };
        points.into_iter().zip(parameters).map(closed).collect()
    }

    fn not_smooth(&self, u: f64) -> Fault {
        self.points(&[u]).map_or_else(|fault| fault, |points| Fault::CurveNotSmooth { s: self.s(u), point: points[0] })
    }

    /// The rounding error of a sample: that of its coordinates, and that of s carried along at `speed`.
    fn noise(&self, speed: f64) -> f64 {
        let [low, high] = self.range;
        f64::EPSILON * (self.magnitude + speed * low.abs().max(high.abs()) / (high - low).abs())
    }

    /// The width at which halving stops. Far from the origin it must stop sooner, before noise hides a kink.
    fn narrowest(&self) -> f64 {
        (4e5 * self.noise(0.0) / self.size).clamp(NARROWEST, 1.0 / WITNESSES as f64)
    }

    /// Appends panels for `range`, or stops at the first interval that halving does not resolve and returns it.
    fn resolve(&mut self, range: [f64; 2], depth: i32, panels: &mut Vec<Panel>) -> Result<Option<[f64; 2]>, Fault> {
        let [low, high] = range;
        self.fits += 1;
        if self.fits > MOST_FITS {
            return Err(self.not_smooth(low));
        }
        let points = self.points(&Panel::nodes(range))?;
        let extent = norm(Bounds::around(points.iter().copied()).size());
        let noise = self.noise((extent / (high - low)).min(100.0 * self.size));
        let (panel, tail) = Panel::fit(range, &points, 0.25 * noise);
        // A formula that cancels is noisier than its result suggests, and halving does not cure that.
        let allowed = noise * 2f64.powi((depth - 5).clamp(0, 6));
        let mut witnesses = (low * WITNESSES as f64).ceil() as usize..=(high * WITNESSES as f64) as usize;
        let agrees = |k| distance(panel.evaluate(0, k as f64 / WITNESSES as f64), self.witnesses[k]) <= 64.0 * allowed;
        if tail <= allowed && witnesses.all(agrees) {
            panels.push(panel);
            return Ok(None);
        }
        if high - low < self.narrowest() {
            return Ok(Some(range));
        }
        let middle = 0.5 * (low + high);
        match self.resolve([low, middle], depth + 1, panels)? {
            None => self.resolve([middle, high], depth + 1, panels),
            rough => Ok(rough),
        }
    }

    /// The parameter at which the tangent lines on either side of `rough` meet.
    fn locate_kink(&self, rough: [f64; 2], within: [f64; 2]) -> Result<f64, Fault> {
        let mut kink = 0.5 * (rough[0] + rough[1]);
        let narrowest = self.narrowest();
        if kink - within[0] < 4.0 * narrowest || within[1] - kink < 4.0 * narrowest {
            return Err(self.not_smooth(kink));
        }
        for reach in [narrowest, 0.01 * narrowest] {
            let p = self.points(&[-2.0, -1.0, 1.0, 2.0].map(|k| kink + k * reach))?;
            let (before, after) = (sub(p[1], p[0]), sub(p[3], p[2]));
            let (apart, jump) = (sub(step(p[2], -1.0, after), step(p[1], 1.0, before)), sub(before, after));
            let shift = dot(apart, jump) / dot(jump, jump);
            if shift.abs() <= 1.0 {
                kink += shift * reach;
            }
        }
        Ok(kink)
    }

    /// Where the tangent jumps from one panel to the next, or the curve stands still.
    fn corners(&self, panels: &[Panel]) -> Vec<f64> {
        let still = STANDSTILL * self.size;
        let mut corners = Vec::new();
        for (before, panel) in panels.iter().cycle().skip(panels.len() - 1).zip(panels) {
            let (arriving, leaving) = (before.evaluate(1, before.range[1]), panel.evaluate(1, panel.range[0]));
            let speed = norm(arriving).min(norm(leaving));
            let doubt = 1e3 * self.noise(speed) / (speed * before.width().min(panel.width()));
            if speed < still || turn(arriving, leaving).abs() > LEAST_KINK.max(doubt) {
                corners.push(panel.range[0]);
            }
            let speeding = |u| dot(panel.evaluate(1, u), scale(panel.width(), panel.evaluate(2, u)));
            let extremes = sign_changes(panel.range, 48, 1e-9 * self.size * self.size, speeding);
            corners.extend(extremes.into_iter().filter(|&u| norm(panel.evaluate(1, u)) < still));
        }
        // A curve that rests for a while leaves several corners at one point.
        let at = |u: f64| panels[panels.partition_point(|panel| panel.range[1] < u)].evaluate(0, u);
        let rests =
            |a: f64, b: f64| [b, 0.5 * (a + b)].iter().all(|&u| distance(at(a), at(u.fract())) < 1e-10 * self.size);
        corners.dedup_by(|later, earlier| rests(*earlier, *later));
        if corners.len() > 1 && rests(corners[corners.len() - 1], corners[0] + 1.0) {
            corners.pop();
        }
        corners
    }
}
