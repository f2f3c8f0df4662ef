//! The curves on which a function of x and y changes sign.
//!
//! Interval arithmetic finds a point on each. A line or a circle is recognised from the derivatives there, and any
//! other curve is followed step by step.

use roundel_formula::Formula;
use roundel_geometry::vector::{distance, dot, norm, scale, step, sub, turn};
use roundel_geometry::{Bounds, Circle, Domain, Edge, Point};

use crate::form::jet;
use crate::tape::{Inputs, Ranges, Tape};

/// The most cells of one size that are searched, and the most steps along one curve.
const MOST_CELLS: usize = 1 << 12;
const MOST_STEPS: usize = 20_000;
/// The most that the tangent turns in a step, in radians.
const STEP_TURN: f64 = 0.15;

/// Each curve is closed or runs out of the domain. Those that cannot be followed, and any beyond `limit`, are left out.
pub(super) fn curves(domain: &Domain, function: &Formula, limit: usize) -> Vec<Edge> {
    let jet = jet(function);
    let level = Level {
        domain,
        window: domain.bounds().grown(0.013 * domain.diameter()),
        slope: Tape::new(&[0, 1, 2].map(|k| jet[k].clone())),
        bend: Tape::new(&[3, 4, 5].map(|k| jet[k].clone())),
        has_cut: function.has_cut(),
    };
    let (mut seeds, mut curves, mut failures) = (level.seeds(), Vec::new(), 0);
    while let Some(seed) = seeds.pop().filter(|_| curves.len() < limit && failures < 8) {
        match level.line_or_circle(seed).or_else(|| level.traced(seed)) {
            Some(curve) => {
                seeds.retain(|&other| !curve.passes(other, 4.0 * domain.resolution()));
                curves.push(curve);
            }
            None => failures += 1,
        }
    }
    curves
}

struct Level<'a> {
    domain: &'a Domain,
    /// Curves are followed until they leave this.
    window: Bounds,
    /// The function and its gradient.
    slope: Tape<3>,
    bend: Tape<3>,
    /// Whether it holds an angle, which may vanish on half a line.
    has_cut: bool,
}

impl Level<'_> {
    fn at(&self, point: Point) -> (f64, Point) {
        let [value, x, y] = self.slope.evaluate(Inputs { points: &[point], ..Inputs::default() })[0];
        (value, [x, y])
    }

    fn is_zero(&self, point: Point) -> bool {
        let (value, gradient) = self.at(point);
        value.abs() <= 16.0 * self.domain.tolerance() * norm(gradient)
    }

    /// Zeros on the sides of cells that are so small that the function is monotone in each, and so has no loop there.
    /// Those of the largest cells come last. They lie furthest from any singular point.
    fn seeds(&self) -> Vec<Point> {
        // Lopsided, so that no side lies on a line of symmetry.
        let root = Bounds { min: self.window.min, max: step(self.window.max, 0.0071, self.window.size()) };
        let (mut cells, mut seeds) = (vec![root], Vec::new());
        for depth in 0.. {
            let is_last =
                cells.len() > MOST_CELLS || cells.first().is_none_or(|c| norm(c.size()) < self.domain.resolution());
            for cell in std::mem::take(&mut cells) {
                let [value, x, y] = self.slope.enclose(&Ranges::around(&[cell.min, cell.max], 0.0));
                let has_sign = |[low, high]: [f64; 2]| low > 0.0 || high < 0.0;
                let meets = || {
                    self.domain.contains(cell.center())
                        || self.domain.nearest(cell.center()).distance < norm(cell.size())
                };
                let corners = [cell.min, [cell.max[0], cell.min[1]], cell.max, [cell.min[0], cell.max[1]]];
                if has_sign(value) || !meets() {
                } else if is_last || (depth >= 3 && self.is_simple(&corners, [x, y].map(has_sign))) {
                    seeds.extend((0..4).filter_map(|k| self.zero_between(corners[k], corners[(k + 1) % 4])));
                } else {
                    cells.extend(corners.map(|corner| Bounds::around([corner, cell.center()])));
                }
            }
            if is_last {
                break;
            }
        }
        seeds.reverse();
        seeds
    }

    /// Whether any curve in a cell parts its corners: it does if the function is monotone in x and in y, and is
    /// taken to if the function is monotone in one and some curve does.
    fn is_simple(&self, corners: &[Point; 4], monotone: [bool; 2]) -> bool {
        let signs = corners.map(|corner| self.at(corner).0 < 0.0);
        monotone == [true; 2] || (monotone != [false; 2] && signs.contains(&true) && signs.contains(&false))
    }

    /// By bisection. A change of sign at a pole or a cut is no zero.
    fn zero_between(&self, mut a: Point, mut b: Point) -> Option<Point> {
        let [first, last] = [a, b].map(|point| self.at(point).0);
        (first * last <= 0.0).then_some(())?;
        while distance(a, b) > self.domain.tolerance() / 8.0 {
            let middle = step(a, 0.5, sub(b, a));
            *(if self.at(middle).0 * first > 0.0 { &mut a } else { &mut b }) = middle;
        }
        Some(b).filter(|&point| self.is_zero(point) && self.at(point).0.abs() <= 1e-3 * (first - last).abs())
    }

    /// The tangent, or else the circle of curvature, if the function vanishes all along it.
    fn line_or_circle(&self, seed: Point) -> Option<Edge> {
        let (gradient, reach) = (self.at(seed).1, norm(self.window.size()));
        let normal = scale(1.0 / norm(gradient), gradient);
        let [x, y] = [-normal[1], normal[0]];
        let [xx, xy, yy] = self.bend.evaluate(Inputs { points: &[seed], ..Inputs::default() })[0];
        let radius = -norm(gradient) / (xx * x * x + 2.0 * xy * x * y + yy * y * y);
        let circle = Circle { center: step(seed, radius, normal), radius: radius.abs() };
        let vanishes = |curve: &Edge| {
            let points = (0..512).map(|k| curve.point((f64::from(k) + 0.37) / 512.0));
            let points: Vec<Point> = points.filter(|&point| self.window.distance_squared(point) == 0.0).collect();
            let zeros = points.iter().filter(|&&point| self.is_zero(point)).count();
            zeros >= 8 && (zeros == points.len() || self.has_cut)
        };
        let line = Some(Edge::line(step(seed, -reach, [x, y]), step(seed, reach, [x, y]))).filter(vanishes);
        line.or_else(|| (circle.radius < 4.0 * reach).then(|| Edge::circle(circle, 0)).filter(vanishes))
    }

    fn traced(&self, seed: Point) -> Option<Edge> {
        let mut points = self.follow(seed, 1.0)?;
        if points.len() < 2 || points[points.len() - 1] != seed {
            points = self.follow(seed, -1.0)?.into_iter().skip(1).rev().chain(points).collect();
        }
        Edge::traced(&points, &|point, way| self.onto(point, way))
    }

    /// Points from the seed on, one way, until the curve closes or ends outside the domain.
    fn follow(&self, seed: Point, way: f64) -> Option<Vec<Point>> {
        let tangent = |point: Point| {
            let [x, y] = self.at(point).1;
            scale(1.0 / x.hypot(y), [-y, x])
        };
        let longest = self.domain.diameter() / 32.0;
        let (mut points, mut heading, mut length) = (vec![seed], scale(way, tangent(seed)), longest / 64.0);
        for _ in 0..MOST_STEPS {
            let here = points[points.len() - 1];
            let (to_seed, ahead) = (sub(seed, here), step(here, length, heading));
            if points.len() > 3 && norm(to_seed) < 1.5 * length && turn(heading, to_seed).abs() < STEP_TURN {
                return Some([&points[..], &[seed]].concat());
            } else if self.window.distance_squared(here) > 0.0 || length < self.domain.resolution() {
                return (!self.domain.contains(here)).then_some(points);
            }
            let next =
                self.onto(ahead, [-heading[1], heading[0]]).filter(|&next| distance(next, ahead) < STEP_TURN * length);
            // Where two curves cross the gradient turns round, and this one goes straight on.
            let onward = next.map(tangent).map(|tangent| scale(dot(tangent, heading).signum(), tangent));
            match next.zip(onward).filter(|(_, onward)| turn(heading, *onward).abs() < STEP_TURN) {
                Some((next, onward)) => {
                    points.push(next);
                    (heading, length) = (onward, longest.min(1.5 * length));
                }
                None => length *= 0.5,
            }
        }
        None
    }

    /// The zero on the line through a point along a unit vector, by Newton's method.
    fn onto(&self, mut point: Point, way: Point) -> Option<Point> {
        for _ in 0..12 {
            let (value, gradient) = self.at(point);
            let shift = if value == 0.0 { 0.0 } else { -value / dot(gradient, way) };
            point = step(point, shift, way);
            if shift.abs() <= 4.0 * self.domain.tolerance() {
                return Some(point);
            }
        }
        None
    }
}
