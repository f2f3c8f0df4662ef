//! The search for narrow features that a grid of samples would miss.
//!
//! Each subexpression that can make such a feature gets a *watch*: a score that is high at the feature. A feature is
//! hidden if some point scores far above all the samples. The thresholds are empirical.

use std::collections::{HashMap, HashSet};

use crate::Variable;
use crate::expr::Expr;
use crate::graph::Graph;
use crate::interval::Interval;
use crate::operation::{Binary, Operation, Unary};

type Point = [f64; 2];
/// Its least and greatest corners.
type Cell = [Point; 2];

/// Samples along each side of the box.
const SAMPLES: usize = 8;
/// A feature is hidden if it is about e^GAP times what the samples show.
const GAP: f64 = 2.0;
/// e^NEGLIGIBLE is rounding error.
const NEGLIGIBLE: f64 = -36.0;
/// A pole has no top, so its search stops at e^POLE_GAIN times what the samples show.
const POLE_GAIN: f64 = 9.0;
/// Splits allowed to one search, and graph steps to all the searches of one box.
const MAX_SPLITS: usize = 300;
const MAX_WORK: usize = 2_000_000;
/// Halvings of the box after which a cell is not split again.
const MAX_DEPTH: u32 = 80;
/// Cases are also watched in pairs, if no more than this many cross the box.
const MAX_PAIRED_CASES: usize = 6;

/// How the value g of a subexpression is scored.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Score {
    /// g, for exp(g).
    Peak,
    /// -rate |g|, for tanh(g) and others that change only near g = 0.
    Layer { rate: f64 },
    /// exponent ln |g|, for a reciprocal or a high power of g.
    Power { exponent: f64 },
    /// g, which is positive where a case of `if`, `abs`, `min` or `max` applies.
    Case,
}

impl Score {
    fn of(self, g: Interval) -> Interval {
        match self {
            Self::Peak | Self::Case => g,
            Self::Layer { rate } => g.abs().map(|g| -rate * g),
            Self::Power { exponent } => g.abs().map(|g| exponent * g.ln()),
        }
    }

    /// Below this nothing shows.
    fn floor(self) -> f64 {
        match self {
            Self::Power { exponent } if exponent < 0.0 => f64::NEG_INFINITY,
            _ => NEGLIGIBLE,
        }
    }

    /// Whether the score varies enough, over the whole box, to be worth sampling.
    fn may_hide(self, g: Interval) -> bool {
        let score = self.of(g);
        match self {
            Self::Case => g.low < 0.0 && 0.0 < g.high,
            _ => score.high > score.low.max(self.floor()) + 2.0 * GAP,
        }
    }
}

/// The watches of one program.
#[derive(Clone)]
pub(crate) struct Lookout {
    /// One root for each watch.
    graph: Graph,
    scores: Vec<Score>,
}

impl Lookout {
    pub(crate) fn new(program: &Graph) -> Self {
        let mut margins: HashMap<u128, Expr> = HashMap::new();
        let mut seen = HashSet::new();
        let mut watches: Vec<(Expr, Score)> = Vec::new();
        for step in &program.steps {
            let node = &step.expr;
            let operand = |k: usize| node.operands()[k].clone();
            let margin = |k: usize| margins.get(&node.operands()[k].digest()).cloned().unwrap_or(Expr::number(0.0));
            let pole = Score::Power { exponent: -1.0 };
            let found = match step.operation {
                // The layer is that of 1/(1 + exp(g)).
                Operation::Unary(Unary::Exp) => {
                    vec![(operand(0), Score::Peak), (operand(0), Score::Layer { rate: 1.0 })]
                }
                Operation::Unary(Unary::Sinh | Unary::Cosh) => vec![(operand(0).unary(Unary::Abs), Score::Peak)],
                Operation::Unary(Unary::Tanh | Unary::Erf) => vec![(operand(0), Score::Layer { rate: 1.5 })],
                Operation::Unary(Unary::Atan) => vec![(operand(0).unary(Unary::Abs).shifted(1.0), pole)],
                Operation::Binary(Binary::Div) => vec![(operand(1), pole)],
                Operation::Binary(Binary::Pow) => match operand(1).constant() {
                    Some(exponent) if !(0.0..=8.0).contains(&exponent) => vec![(operand(0), Score::Power { exponent })],
                    Some(_) => vec![],
                    None => vec![(&operand(1) * &operand(0).unary(Unary::Ln), Score::Peak)],
                },
                // A condition's margin is positive where it holds.
                Operation::Binary(function @ (Binary::Less | Binary::LessOrEqual | Binary::And | Binary::Or)) => {
                    let own = match function {
                        Binary::And => margin(0).binary(Binary::Min, &margin(1)),
                        Binary::Or => margin(0).binary(Binary::Max, &margin(1)),
                        _ => &operand(1) - &operand(0),
                    };
                    margins.insert(node.digest(), own);
                    vec![]
                }
                Operation::Select => vec![(margin(0), Score::Case)],
                Operation::Lookup(_) => {
                    let watch = |table| (Expr::lookup(table, [0; 2], node.operands()), Score::Power { exponent: 1.0 });
                    vec![watch(step.table()), watch(step.table().roughness())]
                }
                _ => node.switch().map(|switch| (switch, Score::Case)).into_iter().collect(),
            };
            let in_space = |g: &Expr| {
                [Variable::X.bit(), Variable::Y.bit(), Variable::X.bit() | Variable::Y.bit()]
                    .contains(&(g.variables() & !Variable::Unknown.bit()))
            };
            watches.extend(
                found
                    .into_iter()
                    .filter(|(g, score)| in_space(g) && seen.insert((g.digest(), std::mem::discriminant(score)))),
            );
        }
        Self {
            graph: Graph::new(watches.iter().map(|(g, _)| g)),
            scores: watches.iter().map(|watch| watch.1).collect(),
        }
    }

    /// The watches whose scores vary enough over the box to be searched.
    pub(crate) fn suspects(&self, cell: Cell) -> impl Iterator<Item = (Expr, Score)> {
        let mut bounds = Vec::new();
        self.graph.enclose(&ranges(cell), &mut bounds);
        let watches = self.graph.roots.iter().zip(&self.scores);
        let suspects = watches.filter(move |&(&root, score)| score.may_hide(bounds[root]));
        suspects.map(|(&root, &score)| (self.graph.steps[root].expr.clone(), score))
    }

    pub(crate) fn search(&self, program: &Graph, cell: Cell, inside: &dyn Fn(Point) -> bool) -> Option<Point> {
        let (cases, mut suspects): (Vec<_>, Vec<_>) = self.suspects(cell).partition(|watch| watch.1 == Score::Case);
        let sides: Vec<Expr> = cases.iter().flat_map(|(g, _)| [g.clone(), -g]).collect();
        suspects.extend(sides.iter().map(|side| (side.clone(), Score::Case)));
        if cases.len() <= MAX_PAIRED_CASES {
            // A thin strip may lie between two switches, each of which the samples see.
            for (k, first) in sides.iter().enumerate() {
                suspects
                    .extend(sides[..k / 2 * 2].iter().map(|second| (first.binary(Binary::Min, second), Score::Case)));
            }
        }
        if suspects.is_empty() {
            return None;
        }

        let samples: Vec<Point> = grid(cell).filter(|&point| inside(point)).collect();
        let mut found = Vec::new();
        let mut work = 0;
        for (g, score) in suspects {
            let mut search =
                Search { graph: Graph::new([&g]), score, inside, values: Vec::new(), bounds: Vec::new(), passes: 0 };
            found.extend(search.run(cell, &samples));
            work += search.passes * search.graph.steps.len();
            if work > MAX_WORK {
                break;
            }
        }
        most_telling(program, &samples, &found)
    }
}

fn ranges([min, max]: Cell) -> [(Variable, [f64; 2]); 2] {
    [(Variable::X, [min[0], max[0]]), (Variable::Y, [min[1], max[1]])]
}

fn grid([min, max]: Cell) -> impl Iterator<Item = Point> {
    let rows = if min[1] < max[1] { SAMPLES } else { 1 };
    let at = move |axis: usize, k: usize| min[axis] + (max[axis] - min[axis]) * (k as f64 + 0.5) / SAMPLES as f64;
    (0..rows * SAMPLES).map(move |k| [at(0, k % SAMPLES), at(1, k / SAMPLES)])
}

fn evaluate(graph: &Graph, [x, y]: Point, values: &mut Vec<f64>) {
    graph.evaluate(|variable| [x, y].get(variable as usize).copied().unwrap_or(f64::NAN), values);
}

/// The candidate at which the outputs stray furthest from their range over the samples.
fn most_telling(program: &Graph, samples: &[Point], candidates: &[Point]) -> Option<Point> {
    if candidates.len() < 2 {
        return candidates.first().copied();
    }
    let mut values = Vec::new();
    let mut outputs = |point: Point| -> Vec<f64> {
        evaluate(program, point, &mut values);
        program.roots.iter().map(|&root| values[root]).collect()
    };
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); program.roots.len()];
    for &sample in samples {
        for ((low, high), value) in ranges.iter_mut().zip(outputs(sample)) {
            (*low, *high) = (low.min(value), high.max(value));
        }
    }
    let strays = candidates.iter().rev().map(|&point| {
        let excess = ranges.iter().zip(outputs(point)).map(|((low, high), value)| (low - value).max(value - high));
        (excess.fold(0.0, f64::max), point)
    });
    strays.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
}

/// Branch and bound on one watch.
struct Search<'a> {
    graph: Graph,
    score: Score,
    inside: &'a dyn Fn(Point) -> bool,
    values: Vec<f64>,
    bounds: Vec<Interval>,
    passes: usize,
}

#[derive(Clone, Copy)]
struct Branch {
    cell: Cell,
    depth: u32,
    bound: f64,
}

impl Search<'_> {
    fn score_at(&mut self, point: Point) -> f64 {
        self.passes += 1;
        evaluate(&self.graph, point, &mut self.values);
        let g = self.values[self.graph.roots[0]];
        if g.is_nan() { f64::NEG_INFINITY } else { self.score.of(Interval::between(g, g)).high }
    }

    fn branch(&mut self, cell: Cell, depth: u32) -> Branch {
        let [min, max] = cell;
        let probes = [probe(cell), min, max, [min[0], max[1]], [max[0], min[1]]];
        // Cells that are no larger than those of the samples, and show no sign of the domain, are given up.
        if depth >= 6 && !probes.into_iter().any(self.inside) {
            return Branch { cell, depth, bound: f64::NEG_INFINITY };
        }
        self.passes += 1;
        self.graph.enclose(&ranges(cell), &mut self.bounds);
        Branch { cell, depth, bound: self.score.of(self.bounds[self.graph.roots[0]]).high }
    }

    fn run(&mut self, cell: Cell, samples: &[Point]) -> Option<Point> {
        let seen = samples.iter().map(|&sample| self.score_at(sample)).fold(f64::NEG_INFINITY, f64::max);
        // The score to beat, the score that ends the search, and the least gain that is worth a split.
        let (mut best, enough, slack) = match self.score {
            Score::Case if seen > 0.0 => return None,
            Score::Case => (0.0, 0.0, 0.0),
            Score::Power { exponent } if exponent < 0.0 => (seen + GAP, seen + POLE_GAIN, 0.1),
            _ => ((seen + GAP).max(NEGLIGIBLE), f64::INFINITY, 0.1),
        };
        let mut found = None;
        let mut waiting = Vec::new();
        let mut current = self.branch(cell, 0);
        for _ in 0..MAX_SPLITS {
            // Dive into the better half while it promises something, then turn to the best cell left behind.
            if current.bound <= best + slack || current.depth >= MAX_DEPTH {
                waiting.retain(|branch: &Branch| branch.bound > best + slack);
                let Some(k) = (0..waiting.len()).max_by(|&a, &b| waiting[a].bound.total_cmp(&waiting[b].bound)) else {
                    break;
                };
                current = waiting.swap_remove(k);
            }
            let [min, max] = current.cell;
            let axis = usize::from(max[1] - min[1] > max[0] - min[0]);
            let mut halves = [current.cell; 2];
            halves[0][1][axis] = 0.5 * (min[axis] + max[axis]);
            halves[1][0][axis] = halves[0][1][axis];
            let [first, second] = halves.map(|half| {
                let (branch, point) = (self.branch(half, current.depth + 1), probe(half));
                let score = if branch.bound > best { self.score_at(point) } else { f64::NEG_INFINITY };
                if score > best && (self.inside)(point) {
                    (best, found) = (score, Some(point));
                }
                (branch, score)
            });
            if found.is_some() && best > enough {
                break;
            }
            let first_is_better = (first.0.bound, first.1) >= (second.0.bound, second.1);
            let (better, worse) = if first_is_better { (first.0, second.0) } else { (second.0, first.0) };
            waiting.push(worse);
            current = better;
        }
        found
    }
}

/// Near the middle, but off it: formulas tend to have their 0/0 at round coordinates.
fn probe([min, max]: Cell) -> Point {
    [min[0] + 0.496_787_1 * (max[0] - min[0]), min[1] + 0.504_142_3 * (max[1] - min[1])]
}
