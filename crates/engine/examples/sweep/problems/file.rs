//! Gives a scaled problem its tolerance, units and place, and writes its file.

use super::dice::Dice;
use super::operator::Operator;
use super::outline::{Frame, Outline, polar};
use super::shape::Shape;
use super::solution::{Kind, Solution};
use super::walls::{self, Wall};

pub(super) struct Problem {
    pub(super) shape: Shape,
    pub(super) operator: Operator,
    pub(super) solution: Solution,
    pub(super) walls: Vec<Wall>,
    /// The least tolerance to ask for.
    pub(super) tightest: f64,
    pub(super) guess: Option<&'static str>,
    pub(super) region: Option<Region>,
}

/// Where `k` is not 1, and the feature has another formula.
pub(super) struct Region {
    pub(super) outline: Outline,
    pub(super) k: String,
    pub(super) feature: String,
    pub(super) resistance: f64,
}

impl Problem {
    pub(super) fn new(shape: Shape, operator: Operator, solution: Solution, walls: Vec<Wall>) -> Self {
        // Rounding alone forbids less.
        let tightest = (1e-14 * operator.gain).max(1e-10);
        Self { shape, operator, solution, walls, tightest, guess: None, region: None }
    }

    pub(super) fn text(&self, dice: &mut Dice) -> String {
        let tolerance = dice.log_uniform(self.tightest, 1e-3).max(self.tightest);
        let frame = self.frame(dice, tolerance);
        let (amplitude, factor) = (dice.scale(), dice.scale() * dice.pick(&[1.0, 1.0, -1.0]));
        let ([x0, y0], [c, s]) = (frame.origin, polar(1.0, frame.turn));
        let (x, y) = (format!("(x - {x0:?})"), format!("(y - {y0:?})"));
        let [x, y] =
            if frame.turn == 0.0 { [x, y] } else { [format!("({c}*{x} + {s}*{y})"), format!("({c}*{y} - {s}*{x})")] };
        let mut lines = vec![
            format!("equation = '{factor:?}*({}) = {factor:?}*({})'", self.operator.apply("u", "u"), self.source()),
            format!("tolerance = {tolerance:e}"),
            format!("define.L = {:?}", frame.length),
            format!("define.A = {amplitude:?}"),
            format!("define.X = '{x}/L'"),
            format!("define.Y = '{y}/L'"),
            format!("define.feature = 'A*({})'", self.solution.feature),
            format!("define.background = 'A*{}'", self.solution.background),
            "define.w = 'feature + background'".into(),
            "report.exact = 'w'".into(),
            "report.page = false".into(),
        ];
        lines.extend(self.guess.map(|guess| format!("guess = '{guess}'")));
        if let Some(Region { outline, k, feature, resistance }) = &self.region {
            let keys = format!("define = {{ k = '{k}', feature = 'A*({feature})' }}, resistance = '{resistance}*L'");
            lines.push(format!("define.k = 1\nregions = [{{ {}, {keys} }}]", outline.toml(&frame)));
        }
        for (name, wall) in walls::names(&self.shape).iter().zip(&self.walls) {
            lines.push(format!("boundary.{name} = '{}'", wall.formula(&self.operator)));
        }
        lines.join("\n") + "\n" + &self.shape.toml(&frame)
    }

    fn frame(&self, dice: &mut Dice, tolerance: f64) -> Frame {
        // The rounding of coordinates must cost no more than a hundredth of the tolerance.
        let farthest = (0.01 * tolerance / (2e-16 * self.solution.steepness * self.operator.gain)).min(1e4);
        let offset = if dice.chance(0.5) { 0.0 } else { farthest * dice.log_uniform((1.0 / farthest).min(0.5), 1.0) };
        let length = dice.scale();
        Frame { origin: polar(offset * length, dice.angle()), length, turn: self.shape.turn }
    }

    fn source(&self) -> String {
        let background = self.operator.apply("background", "background");
        match self.solution.kind {
            Kind::Eigen(0.0) => background,
            Kind::Eigen(multiple) => format!("{multiple:?}*feature + {background}"),
            Kind::Harmonic if self.operator.is_laplacian() => self.operator.apply("background", "w"),
            Kind::Harmonic | Kind::General => self.operator.apply("w", "w"),
        }
    }
}
