//! Krylov spaces of a resolvent, from any number of starting vectors: Ruhe's band form of Arnoldi's method.

use rayon::prelude::*;
use roundel_linalg::{Eigen, Matrix};

use super::{Resolvent, Vector};
use crate::circles::Circles;
use crate::fault::Fault;

/// A vector of which orthogonalising leaves less than this share adds nothing.
const DEPENDENT: f64 = 1e-14;

/// Orthonormal vectors on one cover.
#[derive(Clone)]
pub(crate) struct Basis {
    pub(crate) vectors: Vec<Vector>,
    /// The weight of each knot. They approximate the integral with the mass, in which many operators are symmetric.
    weights: Vec<f64>,
}

impl Basis {
    pub(crate) fn new(circles: &Circles) -> Self {
        let Circles { cover, knots, .. } = circles;
        let points = Vec::from_iter((0..knots.count()).map(|knot| knots.point(knot)));
        let masses = circles.equation().masses(&points).unwrap_or_else(|_| vec![1.0; points.len()]);
        // Where there is no mass, the values must count all the same.
        let least = masses.iter().map(|mass| 1e-3 * mass.abs() / masses.len() as f64).sum::<f64>();
        let weights = cover.patches.iter().enumerate().flat_map(|(patch, region)| {
            let area = region.circle.radius.powi(2) / (cover.per_circle + 2 * usize::from(cover.raised[patch])) as f64;
            masses[knots.stencil(patch)]
                .iter()
                .map(move |mass| area * if least > 0.0 { mass.abs().max(least) } else { 1.0 })
        });
        Self { vectors: Vec::new(), weights: weights.collect() }
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).zip(&self.weights).map(|((a, b), weight)| a * b * weight).sum()
    }

    /// The components of a vector, and what they leave of it.
    pub(crate) fn project(&self, vector: &Vector) -> (Vec<f64>, Vector) {
        let (mut components, mut left) = (vec![0.0; self.vectors.len()], vector.knots.clone());
        // Gram-Schmidt twice, which is enough.
        for _ in 0..2 {
            let more: Vec<f64> = self.vectors.par_iter().map(|own| self.dot(&own.knots, &left)).collect();
            let terms = self.vectors.iter().zip(&more).map(|(own, more)| (&own.knots[..], -more));
            left = Vector::sum_at_knots([(&left[..], 1.0)].into_iter().chain(terms));
            components.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        }
        let terms = [(vector, 1.0)].into_iter().chain(self.vectors.iter().zip(components.iter().map(|c| -c)));
        let expansions =
            crate::blend::summed(&Vec::from_iter(terms.map(|(own, weight)| (&own.expansions[..], weight))));
        (components, Vector { knots: left, expansions })
    }

    /// Extends the basis to hold a vector, and returns that vector's components.
    pub(crate) fn push(&mut self, vector: &Vector) -> Vec<f64> {
        let (mut components, mut left) = self.project(vector);
        let [length, before] = [&left, vector].map(|own| self.dot(&own.knots, &own.knots).sqrt());
        if length > DEPENDENT * before {
            let coefficients = left.expansions.iter_mut().flat_map(|expansion| &mut expansion.coefficients);
            coefficients.chain(&mut left.knots).for_each(|entry| *entry /= length);
            self.vectors.push(left);
            components.push(length);
        }
        components
    }

    /// The vector with these first components.
    pub(crate) fn combine(&self, components: &[f64]) -> Vector {
        Vector::sum(self.vectors.iter().zip(components.iter().copied()))
    }

    /// Its values at the knots.
    pub(crate) fn at_knots(&self, components: impl Iterator<Item = f64>) -> Vec<f64> {
        Vector::sum_at_knots(self.vectors.iter().map(|own| &own.knots[..]).zip(components))
    }
}

/// A basis, and what the resolvent makes of its first vectors.
pub(crate) struct Arnoldi {
    pub(crate) basis: Basis,
    /// The components of each of those images.
    columns: Vec<Vec<f64>>,
}

impl Arnoldi {
    pub(crate) fn new(circles: &Circles) -> Self {
        Self { basis: Basis::new(circles), columns: Vec::new() }
    }

    /// The number of vectors whose images are known.
    pub(crate) fn order(&self) -> usize {
        self.columns.len()
    }

    /// Whether those span an invariant space.
    pub(crate) fn is_closed(&self) -> bool {
        self.order() == self.basis.vectors.len()
    }

    /// Takes so many more images, if there are any to take.
    pub(crate) fn extend(&mut self, resolvent: &Resolvent, count: usize) -> Result<(), Fault> {
        for _ in 0..count {
            let Some(next) = self.basis.vectors.get(self.order()) else { break };
            let image = resolvent.apply(next.function())?;
            self.columns.push(self.basis.push(&image));
        }
        Ok(())
    }

    /// That of the resolvent's projection on those vectors.
    pub(crate) fn decomposition(&self) -> Option<Eigen> {
        Eigen::new(&Matrix::from_fn(self.order(), self.order(), |i, j| self.columns[j].get(i).copied().unwrap_or(0.0)))
    }

    /// The length of what the image of a combination of those vectors has outside their span.
    pub(crate) fn residual(&self, components: &[f64]) -> f64 {
        let row =
            |i: usize| self.columns.iter().zip(components).map(|(column, y)| column.get(i).unwrap_or(&0.0) * y).sum();
        (self.order()..self.basis.vectors.len()).map(row).fold(0.0, f64::hypot)
    }
}
