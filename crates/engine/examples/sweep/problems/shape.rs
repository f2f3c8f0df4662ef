//! Random domains.

use std::f64::consts::{PI, TAU};

use super::dice::Dice;
use super::outline::{Frame, Outline, Point, plus, polar};

pub(super) const UNIT_DISC: Outline = Outline::Disc { center: [0.0; 2], radius: 1.0 };

pub(super) struct Hole {
    pub(super) outline: Outline,
    pub(super) center: Point,
    /// The hole lies within this distance of its centre.
    radius: f64,
}

pub(super) struct Shape {
    pub(super) outer: Outline,
    pub(super) holes: Vec<Hole>,
    /// The angle from the x axis to the X axis.
    pub(super) turn: f64,
}

impl Shape {
    pub(super) fn solid(dice: &mut Dice, outer: Outline) -> Self {
        Self { outer, holes: Vec::new(), turn: if dice.chance(0.35) { dice.angle() } else { 0.0 } }
    }

    pub(super) fn any(dice: &mut Dice) -> Self {
        let outer = match dice.below(10) {
            0 => l_shape(),
            1 => Outline::Sector(dice.uniform(0.25, 1.85) * PI),
            _ => return Self::starlike(dice),
        };
        Self::solid(dice, outer).perhaps_pierced(dice)
    }

    /// Every ray from the origin crosses the outer wall just once.
    pub(super) fn starlike(dice: &mut Dice) -> Self {
        let sides = 3 + dice.below(6);
        let outer = match dice.below(8) {
            0 | 1 => Outline::Rectangle([1.0, dice.log_uniform(0.1, 1.0)]),
            2 => UNIT_DISC,
            3 => Outline::Star { height: dice.uniform(0.3, 0.9), ripple: 0.0, lobes: 0.0 },
            4 => Outline::Star { height: 1.0, ripple: dice.uniform(0.05, 0.3), lobes: sides.min(6) as f64 },
            5 => polygon(dice, [0.0; 2], 1.0, sides, 0.0),
            _ => polygon(dice, [0.0; 2], 1.0, sides.max(5), 0.7),
        };
        Self::solid(dice, outer).perhaps_pierced(dice)
    }

    /// The first and last pieces meet at the origin, and the domain lies between the X axis and `angle`.
    pub(super) fn wedge(dice: &mut Dice, angle: f64) -> Self {
        let outer = if angle == 1.5 * PI {
            l_shape()
        } else if dice.chance(0.5) {
            Outline::Sector(angle)
        } else {
            let steps = 3 + dice.below(3);
            let rim = (0..=steps).map(|i| polar(dice.uniform(0.7, 1.2), angle * i as f64 / steps as f64));
            Outline::Polygon([[0.0; 2]].into_iter().chain(rim).collect())
        };
        Self::solid(dice, outer).perhaps_pierced(dice)
    }

    fn perhaps_pierced(mut self, dice: &mut Dice) -> Self {
        for _ in 0..dice.weighted(&[(14, 0), (3, 1), (2, 2), (1, 3)]) {
            let center = self.inner_point(dice);
            let radius = (dice.log_uniform(0.15, 0.8) * self.clearance(center)).min(0.35);
            let sides = 3 + dice.below(4);
            let outline = if dice.chance(0.6) {
                Outline::Disc { center, radius }
            } else {
                polygon(dice, center, radius, sides, 0.3)
            };
            self.holes.push(Hole { outline, center, radius });
        }
        self
    }

    fn clearance(&self, [x, y]: Point) -> f64 {
        let to_holes = self.holes.iter().map(|hole| (x - hole.center[0]).hypot(y - hole.center[1]) - hole.radius);
        to_holes.fold(self.outer.depth([x, y]), f64::min)
    }

    /// A point of the domain, clear of its walls.
    pub(super) fn inner_point(&self, dice: &mut Dice) -> Point {
        let mut margin = 0.1;
        loop {
            let point = [dice.uniform(-1.0, 1.0), dice.uniform(-1.0, 1.0)];
            if self.clearance(point) > margin {
                return point;
            }
            // A thin domain may have no point so deep.
            margin *= 0.98;
        }
    }

    /// A point in a hole or just beyond the outer wall, and its distance from the domain.
    pub(super) fn outer_point(&self, dice: &mut Dice) -> (Point, f64) {
        if let Some(hole) = self.holes.first().filter(|_| dice.chance(0.8)) {
            return (hole.center, hole.outline.depth(hole.center));
        }
        loop {
            let step = dice.log_uniform(0.01, 0.4);
            let point = plus(self.outer.at(dice.uniform(0.0, 1.0)), polar(step, dice.angle()));
            let distance = -self.outer.depth(point);
            if distance > step / 2.0 {
                return (point, distance);
            }
        }
    }

    /// The `domain` keys.
    pub(super) fn toml(&self, frame: &Frame) -> String {
        let mut text = format!("domain.{}\n", self.outer.toml(frame));
        if text.starts_with("domain.polygon") {
            text += &format!("domain.names = {:?}\n", self.outer.names());
        }
        if !self.holes.is_empty() {
            let holes: Vec<_> = self.holes.iter().map(|hole| format!("{{ {} }}", hole.outline.toml(frame))).collect();
            text += &format!("domain.holes = [{}]\n", holes.join(", "));
        }
        text
    }
}

/// Three unit squares.
pub(super) fn l_shape() -> Outline {
    Outline::Polygon(vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [0.0, -1.0]])
}

/// Vertices on a circle, each moved inwards by up to a fraction `dent` of the radius.
fn polygon(dice: &mut Dice, center: Point, radius: f64, sides: usize, dent: f64) -> Outline {
    let start = dice.angle();
    let vertex = |i| {
        let angle = start + TAU * (i as f64 + dice.uniform(-0.15, 0.15)) / sides as f64;
        plus(center, polar(radius * (1.0 - dent * dice.uniform(0.0, 1.0)), angle))
    };
    Outline::Polygon((0..sides).map(vertex).collect())
}
