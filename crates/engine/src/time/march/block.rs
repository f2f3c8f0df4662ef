//! One step of one track: collocation at equally spaced times, solved by deferred correction.
//!
//! u is a polynomial in t that satisfies the equation at each node after the first. A *sweep* takes implicit Euler steps
//! from node to node, each corrected by what its u_t lacked of the polynomial's in the sweep before. So one operator serves
//! all nodes, at a shift far below what a multistep formula would need, and each sweep gains an order. A sweep is also a
//! step of Newton's method with that operator as the Jacobian.

use std::sync::Arc;

use roundel_field::Field;
use roundel_spectral::{Drive, gauss_legendre};

use crate::blend::summed;
use crate::defect::Blame;
use crate::fault::Fault;
use crate::resolvent::{Mix, Pair, Resolvent, Vector};

/// The nodes after the first, on the plain track and the rich one. That is also the order of each.
pub(super) const NODES: [usize; 2] = [6, 7];

/// What a step is of.
#[derive(Clone)]
pub(super) struct Frame {
    /// Its first and last time.
    pub(super) times: [f64; 2],
    /// The times nearest to those at which the data are the spell's own.
    pub(super) limits: [f64; 2],
    /// The plain and the rich field at its start, or none for `initial`.
    pub(super) state: Option<[Arc<Field>; 2]>,
    /// Whether the operator is the equation's own at all times.
    pub(super) is_exact: bool,
    /// Whether it may differ from that in more than its term in u.
    pub(super) differs_in_slopes: bool,
}

/// u at a node: a function on the cover, plus so much of each track's state.
#[derive(Clone, Default)]
struct Node {
    vector: Vector,
    of_states: [f64; 2],
}

pub(super) struct Block<'a> {
    resolvent: &'a Resolvent<'a>,
    frame: Frame,
    nodes: Vec<Node>,
    /// The nodes after the first, as they were before the last sweep.
    swept: Vec<Node>,
}

/// The nodes of a finished step. The first is known only at the knots.
pub(super) struct Past {
    nodes: Vec<Vector>,
    spacing: f64,
}

/// A function, and the source to which the operator answers with it.
struct Posed {
    about: Option<Mix>,
    source: Mix,
    time: [f64; 1],
}

impl<'a> Block<'a> {
    /// A track that is thought to keep its state.
    pub(super) fn resting(resolvent: &'a Resolvent<'a>, frame: &Frame, track: usize) -> Self {
        let start = Node { of_states: [0, 1].map(|other| f64::from(other == track)), ..Node::default() };
        let mut block =
            Self { resolvent, frame: frame.clone(), nodes: vec![start; NODES[track] + 1], swept: Vec::new() };
        if track == 0 {
            block.nodes[0].vector.knots = block.mix(resolvent, &[(&block.nodes[0], 1.0)]).at_knots(resolvent);
        }
        block
    }

    /// Starts from the polynomial through the last nodes of the step before, on the same cover. Its degree is the one for
    /// which the next term of Newton's series is least.
    pub(super) fn extrapolate(&mut self, Past { nodes, spacing }: &Past) {
        let ([start, end], count) = (self.frame.times, self.nodes.len() - 1);
        let ahead = (end - start) / spacing;
        let next_term = |degree: usize| {
            let values = nodes.iter().rev().map(|node| &node.knots[..]).zip(alternating_binomials(degree + 1));
            (0..=degree).fold(self.resolvent.size(&Vector::sum_at_knots(values)), |term, k| {
                term * (ahead + k as f64) / (k + 1) as f64
            })
        };
        let terms = Vec::from_iter((0..nodes.len() - 1).map(next_term));
        let degree = (0..terms.len()).min_by(|&a, &b| terms[a].total_cmp(&terms[b])).unwrap_or(0);
        for node in 1..=count {
            let [weights, _] = lagrange(degree + 1, -ahead * node as f64 / count as f64);
            self.nodes[node] = Node { vector: Vector::sum(nodes.iter().rev().zip(weights)), of_states: [0.0; 2] };
        }
    }

    /// What the next step can start from.
    pub(super) fn into_past(self) -> Past {
        let spacing = self.time(1) - self.time(0);
        Past { nodes: self.nodes.into_iter().map(|node| node.vector).collect(), spacing }
    }

    /// The rich track, thought to keep its distance from this plain one.
    pub(super) fn enriched(&self, resolvent: &'a Resolvent<'a>) -> Self {
        let mut rich = Self::resting(resolvent, &self.frame, 1);
        for node in 1..=NODES[1] {
            let [weights, _] = self.weights(rich.time(node));
            let terms = self.nodes.iter().map(|own| &own.vector).zip(weights.iter().copied()).skip(1);
            let vector = Vector { knots: Vec::new(), ..Vector::sum(terms) };
            rich.nodes[node] = Node { vector, of_states: [weights[0] - 1.0, 1.0] };
        }
        rich
    }

    fn time(&self, node: usize) -> f64 {
        let ([start, end], count) = (self.frame.times, self.nodes.len() - 1);
        if node == count { end } else { start + (end - start) * node as f64 / count as f64 }
    }

    /// The weight of each node in the polynomial at a time, and in its slope.
    fn weights(&self, time: f64) -> [Vec<f64>; 2] {
        let [start, end] = self.frame.times;
        self.weights_at((time - start) / (end - start) * (self.nodes.len() - 1) as f64)
    }

    /// The same so many nodes after the first.
    fn weights_at(&self, place: f64) -> [Vec<f64>; 2] {
        let [values, slopes] = lagrange(self.nodes.len(), place);
        let spacing = (self.frame.times[1] - self.frame.times[0]) / (self.nodes.len() - 1) as f64;
        [values, slopes.into_iter().map(|slope| slope / spacing).collect()]
    }

    fn mix(&self, resolvent: &Resolvent, terms: &[(&Node, f64)]) -> Mix {
        let weight = |track: usize| terms.iter().map(|(node, weight)| node.of_states[track] * weight).sum();
        let states = [1, 0].map(|track| (self.frame.state.as_ref().map(|both| &both[track]), weight(track)));
        let own = terms.iter().filter(|(node, weight)| !node.vector.expansions.is_empty() && *weight != 0.0);
        Mix::new(
            &resolvent.circles,
            &states,
            own.map(|(node, weight)| (&node.vector.expansions[..], *weight)).collect(),
        )
    }

    /// The problem that the polynomial poses to an operator at a place: u_t is its slope, plus the operator's σ times the
    /// distance from it, less `more`.
    fn pose(&self, resolvent: &Resolvent, place: f64, more: &[(&Node, f64)]) -> Posed {
        let ([values, slopes], rate, [start, end]) =
            (self.weights_at(place), -resolvent.circles.shift, self.frame.times);
        let weights = values.iter().zip(slopes).map(|(value, slope)| rate * value - slope);
        let time = start + (end - start) * place / (self.nodes.len() - 1) as f64;
        Posed {
            source: self.mix(resolvent, &[more, &Vec::from_iter(self.nodes.iter().zip(weights))].concat()),
            about: (!self.frame.is_exact).then(|| self.mix(resolvent, &Vec::from_iter(self.nodes.iter().zip(values)))),
            time: [time.min(self.frame.limits[1]).max(self.frame.limits[0])],
        }
    }

    fn drive<'d>(&self, resolvent: &'d Resolvent, posed: &'d Posed) -> Drive<'d> {
        let equation = resolvent.circles.equation().with_constants(&posed.time);
        let (about, differs_in_slopes) = (posed.about.as_ref().map(Mix::function), self.frame.differs_in_slopes);
        Drive { about, differs_in_slopes, ..Drive::with_data(equation, posed.source.function()) }
    }

    /// Improves each node. Returns the largest change at the knots, which is 0 where those were not known.
    pub(super) fn sweep(&mut self) -> Result<f64, Fault> {
        let (resolvent, rate) = (self.resolvent, -self.resolvent.circles.shift);
        let (mut found, mut change): (Vec<Node>, f64) = (Vec::new(), 0.0);
        for node in 1..self.nodes.len() {
            let gain = found.last().map(|before| [(before, rate), (&self.nodes[node - 1], -rate)]);
            let mut posed = self.pose(resolvent, node as f64, gain.as_slice().as_flattened());
            if let Some(before) = found.last().filter(|_| posed.about.is_some()) {
                // What the node before has gained, this one will too.
                posed.about = Some(
                    self.mix(resolvent, &[(before, 1.0), (&self.nodes[node], 1.0), (&self.nodes[node - 1], -1.0)]),
                );
            }
            let (vector, _) = resolvent.solve(&self.drive(resolvent, &posed))?;
            let moved =
                Vec::from_iter(vector.knots.iter().zip(&self.nodes[node].vector.knots).map(|(new, old)| new - old));
            change = change.max(resolvent.size(&moved));
            found.push(Node { vector, of_states: [0.0; 2] });
        }
        self.swept = self.nodes.splice(1.., found).collect();
        Ok(change)
    }

    /// Moves the nodes half way to the integral of the u_t that the last sweep found. Another sweep must follow.
    ///
    /// Sweeps alone remove stiff errors at once, but keep a slow one of the highest degree for as many sweeps as there are
    /// nodes. That is just the error which the rich track inherits from the plain. The integral does the reverse.
    pub(super) fn integrate(&mut self) {
        let count = self.swept.len();
        let (rule, mut integrals) = (gauss_legendre(count), vec![0.0; count + 1]);
        let mut moved = Vec::new();
        for node in 0..count {
            for &(x, weight) in &rule {
                let [values, _] = lagrange(count, node as f64 - 1.0 + x);
                integrals.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
            }
            // The sweep changed u_t by the backward differences of what it changed u.
            let shares = (0..count).map(|k| 0.5 * (integrals[k] - integrals[k + 1] + f64::from(k == node)));
            let terms =
                Vec::from_iter(shares.enumerate().flat_map(|(k, share)| {
                    [(&self.nodes[k + 1], share), (&self.swept[k], f64::from(k == node) - share)]
                }));
            let expansions =
                summed(&Vec::from_iter(terms.iter().map(|(own, share)| (&own.vector.expansions[..], *share))));
            let of_states = [0, 1].map(|track| terms.iter().map(|(own, share)| own.of_states[track] * share).sum());
            moved.push(Node {
                vector: Vector { knots: self.nodes[node + 1].vector.knots.clone(), expansions },
                of_states,
            });
        }
        self.nodes.splice(1.., moved);
    }

    /// u at a node after the first, once it has been swept.
    pub(super) fn node(&self, node: usize) -> &Vector {
        &self.nodes[node].vector
    }

    pub(super) fn last(&self) -> &Vector {
        self.node(self.nodes.len() - 1)
    }

    /// u at any time, by solves that also bring the state to this cover. They go on until u changes by less than `accuracy`.
    pub(super) fn at(&self, time: f64, accuracy: f64) -> Result<Vector, Fault> {
        let ([start, end], resolvent) = (self.frame.times, self.resolvent);
        if time == end {
            return Ok(self.last().clone());
        }
        let mut posed = self.pose(resolvent, (time - start) / (end - start) * (self.nodes.len() - 1) as f64, &[]);
        let mut found = resolvent.solve(&self.drive(resolvent, &posed))?.0;
        for _ in 0..if self.frame.is_exact { 0 } else { 4 } {
            posed.about = Some(Mix::new(&resolvent.circles, &[], vec![(&found.expansions, 1.0)]));
            let before = std::mem::replace(&mut found, resolvent.solve(&self.drive(resolvent, &posed))?.0);
            if resolvent.size(&Vec::from_iter(found.knots.iter().zip(before.knots).map(|(new, old)| new - old)))
                <= accuracy
            {
                break;
            }
        }
        Ok(found)
    }

    /// What each circle errs by itself at a node of the plain track, with u there.
    pub(super) fn blame(&self, pair: &Pair, node: usize) -> Result<Vec<Blame>, Fault> {
        // The sweeps may not have converged, so both degrees answer the polynomial as it is.
        let [plain, rich] = pair.both();
        let answer = plain.solve(&self.drive(plain, &self.pose(plain, node as f64, &[])))?;
        let own = Node { vector: answer.0.clone(), of_states: [0.0; 2] };
        let more = plain.circles.shift - rich.circles.shift;
        let posed = self.pose(rich, node as f64, &[(&own, more), (&self.nodes[node], -more)]);
        pair.blame(&self.drive(rich, &posed), &answer)
    }

    /// The highest difference of the nodes, at the knots, and the error of the step that follows from it and the one before.
    pub(super) fn roughness(&self) -> (Vec<f64>, f64) {
        let difference = |first: usize| {
            let nodes = self.nodes[first..].iter().map(|node| &node.vector.knots[..]);
            Vector::sum_at_knots(nodes.zip(alternating_binomials(self.nodes.len() - 1 - first)))
        };
        let [highest, before] = [0, 1].map(difference);
        let [size, earlier] = [&highest, &before].map(|values| self.resolvent.size(values));
        (highest, ERROR_CONSTANT * size * (size / earlier).min(1.0))
    }

    /// That highest difference as a function.
    pub(super) fn highest_difference(&self) -> Mix {
        self.mix(self.resolvent, &Vec::from_iter(self.nodes.iter().zip(alternating_binomials(self.nodes.len() - 1))))
    }
}

/// The error of a step over the next higher difference of its nodes, as in the formulas of Adams and Bashforth.
const ERROR_CONSTANT: f64 = 0.32;

/// The weights of values at 0, 1, 2, ... in the polynomial through so many of them at a place, and in its slope.
fn lagrange(count: usize, place: f64) -> [Vec<f64>; 2] {
    let of = |own: usize| {
        (0..count).filter(|&other| other != own).fold((1.0, 0.0), |(value, slope), other| {
            let (offset, gap) = (place - other as f64, own as f64 - other as f64);
            (value * offset / gap, (slope * offset + value) / gap)
        })
    };
    let (values, slopes) = (0..count).map(of).unzip();
    [values, slopes]
}

fn alternating_binomials(order: usize) -> impl Iterator<Item = f64> {
    (0..=order).scan(1.0, move |next, k| Some(std::mem::replace(next, -*next * (order - k) as f64 / (k + 1) as f64)))
}
