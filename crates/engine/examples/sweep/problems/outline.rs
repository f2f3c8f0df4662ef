//! Closed curves in scaled coordinates, and how a problem file spells them.

use std::f64::consts::TAU;

pub(super) type Point = [f64; 2];

pub(super) fn polar(radius: f64, angle: f64) -> Point {
    [radius * angle.cos(), radius * angle.sin()]
}

pub(super) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(super) fn plus(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1]]
}

fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

/// Where the scaled coordinates lie in the plane.
pub(super) struct Frame {
    pub(super) origin: Point,
    pub(super) length: f64,
    pub(super) turn: f64,
}

impl Frame {
    fn place(&self, point: Point) -> Point {
        let [c, s] = polar(self.length, self.turn);
        plus(self.origin, [dot([c, -s], point), dot([s, c], point)])
    }
}

/// All run anticlockwise.
pub(super) enum Outline {
    /// Centred, with these half sides.
    Rectangle(Point),
    Polygon(Vec<Point>),
    Disc {
        center: Point,
        radius: f64,
    },
    /// An ellipse of semi-axes 1 and `height`, with a ripple on its radius.
    Star {
        height: f64,
        ripple: f64,
        lobes: f64,
    },
    /// Of the unit disc, from the X axis to this angle.
    Sector(f64),
}

impl Outline {
    /// Empty unless every piece is straight.
    pub(super) fn vertices(&self) -> Vec<Point> {
        match *self {
            Self::Rectangle([a, b]) => vec![[-a, -b], [a, -b], [a, b], [-a, b]],
            Self::Polygon(ref vertices) => vertices.clone(),
            _ => Vec::new(),
        }
    }

    pub(super) fn names(&self) -> Vec<String> {
        match self {
            Self::Rectangle(_) => ["bottom", "right", "top", "left"].map(String::from).into(),
            Self::Polygon(vertices) => (1..=vertices.len()).map(|i| format!("edge{i}")).collect(),
            Self::Sector(_) => ["first", "arc", "last"].map(String::from).into(),
            Self::Disc { .. } | Self::Star { .. } => vec!["outer".into()],
        }
    }

    /// The direction of the outward normal of a polygon's edge, as an angle.
    pub(super) fn normal(&self, edge: usize) -> Option<f64> {
        let vertices = self.vertices();
        let from = *vertices.get(edge)?;
        let [x, y] = minus(vertices[(edge + 1) % vertices.len()], from);
        Some((-x).atan2(y))
    }

    /// The point a fraction `t` of the way round, each piece taking an equal share.
    pub(super) fn at(&self, t: f64) -> Point {
        match *self {
            Self::Disc { center, radius } => plus(center, polar(radius, TAU * t)),
            Self::Star { height, ripple, lobes } => {
                let [x, y] = polar(1.0 + ripple * (lobes * TAU * t).cos(), TAU * t);
                [x, height * y]
            }
            Self::Sector(angle) => polar((3.0 * t.min(1.0 - t)).min(1.0), angle * (3.0 * t - 1.0).clamp(0.0, 1.0)),
            Self::Rectangle(_) | Self::Polygon(_) => {
                let vertices = self.vertices();
                let along = t * vertices.len() as f64;
                let [from, to] = [0, 1].map(|step| vertices[(along as usize + step) % vertices.len()]);
                plus(from, minus(to, from).map(|side| side * along.fract()))
            }
        }
    }

    /// A closed chain. Every count of pieces up to 8 divides 840, so it has all the corners.
    pub(super) fn samples(&self) -> Vec<Point> {
        (0..=840).map(|i| self.at(f64::from(i % 840) / 840.0)).collect()
    }

    /// The distance to the curve, negative outside it.
    pub(super) fn depth(&self, point: Point) -> f64 {
        let (mut distance, mut side) = (f64::INFINITY, -1.0);
        for link in self.samples().windows(2) {
            let (to_point, step) = (minus(point, link[0]), minus(link[1], link[0]));
            let t = (dot(to_point, step) / dot(step, step)).clamp(0.0, 1.0);
            distance = distance.min((to_point[0] - t * step[0]).hypot(to_point[1] - t * step[1]));
            if (link[0][1] > point[1]) != (link[1][1] > point[1]) && to_point[0] < step[0] * to_point[1] / step[1] {
                side = -side;
            }
        }
        side * distance
    }

    /// The shape's key and value.
    pub(super) fn toml(&self, frame: &Frame) -> String {
        match *self {
            Self::Rectangle([a, b]) if frame.turn == 0.0 => {
                format!("rectangle = {:?}", [frame.place([-a, -b]), frame.place([a, b])].concat())
            }
            Self::Rectangle(_) | Self::Polygon(_) => {
                format!("polygon = {:?}", self.vertices().into_iter().map(|p| frame.place(p)).collect::<Vec<_>>())
            }
            Self::Disc { center, radius } => {
                format!("disc = {{ center = {:?}, radius = {:?} }}", frame.place(center), radius * frame.length)
            }
            Self::Star { height, ripple, lobes } => {
                let ([c, s], [x0, y0]) = (polar(frame.length, frame.turn), frame.origin);
                let [x, y] = [(x0, c, -s * height), (y0, s, c * height)].map(|(mid, a, b)| {
                    format!("{mid:?} + (1 + {ripple}*cos({lobes}*s))*({a:?}*cos(s) + {b:?}*sin(s))")
                });
                format!("curve = {{ x = '{x}', y = '{y}', s = [0, '2*pi'] }}")
            }
            Self::Sector(angle) => {
                let [start, middle, end] = [0.0, 0.5, 1.0].map(|t| frame.place(polar(1.0, t * angle)));
                format!(
                    "outline = [{{ from = {:?}, name = 'first' }}, \
                     {{ from = {start:?}, through = {middle:?}, name = 'arc' }}, {{ from = {end:?}, name = 'last' }}]",
                    frame.origin
                )
            }
        }
    }
}
