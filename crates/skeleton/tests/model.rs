//! Systems on a lattice of circles, with rows from the Poisson kernel.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::ops::Range;

use roundel_skeleton::Patches;

const RADIUS: f64 = 0.85;

/// The velocity, in cell Peclet numbers, at a point of a square with the given side.
pub(crate) type Flow = fn([f64; 2], f64) -> [f64; 2];

/// `side` by `side` circles at pitch one. Knots outside the square of the centres are fixed.
#[derive(Clone, Copy)]
pub(crate) struct Model {
    pub(crate) side: usize,
    pub(crate) per_circle: usize,
    pub(crate) averaged: bool,
    /// Multiplies every weight: below one it acts as c < 0, above one as c > 0.
    pub(crate) gain: f64,
    pub(crate) flow: Option<Flow>,
}

pub(crate) struct System {
    pub(crate) patches: Patches,
    pub(crate) rhs: Vec<f64>,
}

impl Model {
    pub(crate) fn laplace(side: usize) -> Self {
        Self { side, per_circle: 24, averaged: false, gain: 1.0, flow: None }
    }

    /// The harmonic function that the fixed knots take their values from.
    pub(crate) fn exact(&self, x: f64, y: f64) -> f64 {
        (x / self.side as f64).exp() * (y / self.side as f64).cos()
    }

    pub(crate) fn build(&self) -> System {
        let (side, count) = (self.side as i64, self.per_circle);
        let mut centres: Vec<_> = (0..side * side).map(|k| [k % side, k / side]).collect();
        centres.sort_by_key(|[i, j]| (0..16).map(|bit| (i >> bit & 1 | (j >> bit & 1) << 1) << (2 * bit)).sum::<i64>());
        let number: HashMap<_, _> = centres.iter().copied().zip(0..).collect();
        let rim: Vec<_> = (0..count).map(|k| (TAU * k as f64 / count as f64).sin_cos()).collect();
        let rim: Vec<_> = rim.iter().map(|(sin, cos)| [RADIUS * cos, RADIUS * sin]).collect();
        let is_free = |point: [f64; 2]| point.iter().all(|c| (0.0..=(side - 1) as f64).contains(c));
        let is_target = |[x, y]: [f64; 2]| if self.averaged { x.hypot(y) < 0.75 } else { x.abs().max(y.abs()) < 0.5 };

        let mut patches = Patches { stencil_start: vec![0], target_start: vec![0], ..Patches::default() };
        let (mut rhs, mut blocks) = (Vec::new(), HashMap::new());
        for &[i, j] in &centres {
            let centre = [i as f64, j as f64];
            for [x, y] in rim.iter().map(|[x, y]| [centre[0] + x, centre[1] + y]) {
                rhs.push(if is_free([x, y]) { 0.0 } else { self.exact(x, y) });
                patches.x.push(x);
                patches.y.push(y);
            }
            let mut offsets = Vec::new();
            for [di, dj] in (0..9).map(|k| [k % 3 - 1, k / 3 - 1]) {
                let Some(&other): Option<&usize> = number.get(&[i + di, j + dj]) else { continue };
                for (k, [x, y]) in rim.iter().map(|[x, y]| [x + di as f64, y + dj as f64]).enumerate() {
                    if is_target([x, y]) && is_free([(i + di) as f64 + rim[k][0], (j + dj) as f64 + rim[k][1]]) {
                        patches.targets.push((other * count + k) as u32);
                        offsets.push([x, y]);
                    }
                }
            }
            let velocity = self.flow.map_or([0.0; 2], |flow| flow(centre, (side - 1) as f64));
            let key: Vec<_> = offsets.iter().flatten().chain(&velocity).map(|value| value.to_bits()).collect();
            patches.block_start.push(*blocks.entry(key).or_insert_with(|| {
                let start = patches.weights.len();
                patches.weights.extend(offsets.iter().flat_map(|&offset| self.row(offset, &rim, velocity)));
                start
            }));
            patches.circles.push([centre[0], centre[1], RADIUS]);
            patches.stencil_start.push(patches.x.len());
            patches.target_start.push(patches.targets.len());
        }
        System { patches, rhs }
    }

    /// The Poisson kernel, tilted upstream as the Green's function of convection is, and scaled to sum to the gain.
    fn row(&self, [x, y]: [f64; 2], rim: &[[f64; 2]], [vx, vy]: [f64; 2]) -> Vec<f64> {
        let weight = |[rim_x, rim_y]: &[f64; 2]| {
            let (dx, dy) = (rim_x - x, rim_y - y);
            (-0.5 * (vx * dx + vy * dy + vx.hypot(vy) * dx.hypot(dy))).exp() / (dx * dx + dy * dy)
        };
        let total: f64 = rim.iter().map(weight).sum();
        rim.iter().map(|knot| self.gain * weight(knot) / total).collect()
    }
}

impl System {
    /// The range of patches that a rank holds, and its knots.
    pub(crate) fn share(&self, rank: usize, size: usize) -> (Patches, Range<usize>) {
        let all = &self.patches;
        let (first, end) = (all.circles.len() * rank / size, all.circles.len() * (rank + 1) / size);
        let knots = all.stencil_start[first]..all.stencil_start[end];
        let rebased = |starts: &[usize]| starts[first..=end].iter().map(|start| start - starts[first]).collect();
        let patches = Patches {
            stencil_start: rebased(&all.stencil_start),
            target_start: rebased(&all.target_start),
            targets: all.targets[all.target_start[first]..all.target_start[end]].to_vec(),
            block_start: all.block_start[first..end].to_vec(),
            weights: all.weights.clone(),
            circles: all.circles[first..end].to_vec(),
            x: all.x[knots.clone()].to_vec(),
            y: all.y[knots.clone()].to_vec(),
            faces: Vec::new(),
        };
        (patches, knots)
    }

    /// C in full, built without the solver's code.
    pub(crate) fn dense(&self) -> roundel_linalg::Matrix {
        let (all, count) = (&self.patches, self.rhs.len());
        let mut multiplicity = vec![0.0; count];
        all.targets.iter().for_each(|&target| multiplicity[target as usize] += 1.0);
        let mut dense = roundel_linalg::Matrix::from_fn(count, count, |i, j| f64::from(i == j));
        for patch in 0..all.circles.len() {
            let mut weights = all.weights[all.block_start[patch]..].iter();
            for &target in &all.targets[all.target_start[patch]..all.target_start[patch + 1]] {
                for knot in all.stencil_start[patch]..all.stencil_start[patch + 1] {
                    dense[(target as usize, knot)] -= weights.next().unwrap() / multiplicity[target as usize];
                }
            }
        }
        dense
    }
}
