//! Krylov spaces of a resolvent, from any number of starting vectors: Ruhe's band form of Arnoldi's method.

use rayon::prelude::*;
use roundel_linalg::{Eigen, Matrix, add_columns, dot_rows};
use roundel_skeleton::Communicator;
use roundel_spectral::Expansion;

use super::{Resolvent, Vector};
use crate::circles::Circles;
use crate::fault::Fault;
use crate::size::largest_among;

/// A vector of which orthogonalising leaves less than this share adds nothing.
const DEPENDENT: f64 = 1e-14;

/// The most vectors whose images are taken together.
const BATCH: usize = 16;

/// Orthonormal vectors on one cover. Methods that take components or lengths are collective.
#[derive(Clone)]
pub(crate) struct Basis<'a> {
    ranks: &'a dyn Communicator,
    pub(crate) vectors: Vec<Vector>,
    /// The weight of each knot. They approximate the integral with the mass, in which many operators are symmetric.
    /// The halo has none.
    weights: Vec<f64>,
}

impl<'a> Basis<'a> {
    pub(crate) fn new(resolvent: &Resolvent<'a>) -> Self {
        let (circles @ Circles { cover, knots, .. }, ranks) = (&resolvent.circles, resolvent.team.ranks);
        let points = Vec::from_iter((0..knots.count()).map(|knot| knots.point(knot)));
        let masses =
            ranks.agree(circles.equation().masses(&points).map_err(drop)).unwrap_or_else(|()| vec![1.0; points.len()]);
        // Where there is no mass, the values must count all the same.
        let least = ranks
            .total(masses[knots.held.own.clone()].iter().map(|mass| 1e-3 * mass.abs() / knots.held.total as f64).sum());
        let weights = cover.patches.iter().enumerate().flat_map(|(patch, region)| {
            let area =
                f64::from(cover.held.own.contains(&patch)) * region.circle.radius.powi(2) / cover.on_rim(patch) as f64;
            masses[knots.stencil(patch)]
                .iter()
                .map(move |mass| area * if least > 0.0 { mass.abs().max(least) } else { 1.0 })
        });
        Self { ranks, vectors: Vec::new(), weights: weights.collect() }
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.ranks.total(a.iter().zip(b).zip(&self.weights).map(|((a, b), weight)| a * b * weight).sum())
    }

    /// The components of values at the knots, and what they leave of those.
    fn split(&self, values: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut components, mut left) = (vec![0.0; self.vectors.len()], values.to_vec());
        // Gram-Schmidt twice, which is enough.
        for _ in 0..2 {
            let weighted = Vec::from_iter(left.iter().zip(&self.weights).map(|(value, weight)| value * weight));
            let mut more = vec![0.0; components.len()];
            self.vectors.iter().zip(more.chunks_mut(1)).for_each(|(own, more)| dot_rows(&own.knots, &weighted, more));
            self.ranks.sum(&mut more);
            // Those that were read last are still in the cache.
            for ((own, sum), more) in self.vectors.iter().zip(&mut components).zip(more).rev() {
                add_columns(&own.knots, &[-more], &mut left);
                *sum += more;
            }
        }
        (components, left)
    }

    /// The share of the length of some values that lies outside the basis.
    pub(crate) fn share_outside(&self, values: &[f64]) -> f64 {
        let (_, left) = self.split(values);
        (self.dot(&left, &left) / self.dot(values, values)).sqrt()
    }

    /// The components of a vector, and what they leave of it.
    pub(crate) fn project(&self, vector: &Vector) -> (Vec<f64>, Vector) {
        let (components, knots) = self.split(&vector.knots);
        let terms = [(vector, 1.0)].into_iter().chain(self.vectors.iter().zip(components.iter().map(|c| -c)));
        let expansions =
            crate::blend::summed(&Vec::from_iter(terms.map(|(own, weight)| (&own.expansions[..], weight))));
        (components, Vector { knots, expansions })
    }

    /// Extends the basis to hold a vector, and returns that vector's components.
    pub(crate) fn push(&mut self, vector: &Vector) -> Vec<f64> {
        self.push_each(std::slice::from_ref(vector)).remove(0)
    }

    /// The same for several, one after another. The knots decide, and the expansions then follow in one pass over the basis.
    pub(crate) fn push_each(&mut self, vectors: &[Vector]) -> Vec<Vec<f64>> {
        let (old, mut all) = (self.vectors.len(), Vec::new());
        let mut added = Vec::new();
        for vector in vectors {
            let (mut components, mut left) = self.split(&vector.knots);
            let [length, before] = [&left, &vector.knots].map(|own| self.dot(own, own).sqrt());
            if length > DEPENDENT * before {
                left.iter_mut().for_each(|entry| *entry /= length);
                self.vectors.push(Vector { knots: left, expansions: Vec::new() });
                components.push(length);
                added.push((vector, components.clone()));
            }
            all.push(components);
        }
        let on_patch = |patch: usize| {
            let mut new: Vec<Expansion> = Vec::new();
            for (vector, components) in &added {
                let mut left = vector.expansions[patch].clone();
                let earlier = self.vectors[..old].iter().map(|own| &own.expansions[patch]).chain(&new);
                earlier.zip(components).for_each(|(own, component)| add(&mut left, -component, own));
                left.coefficients.iter_mut().for_each(|entry| *entry /= components[components.len() - 1]);
                new.push(left);
            }
            new
        };
        let patches = vectors.first().map_or(0, |vector| vector.expansions.len());
        for new in (0..patches).into_par_iter().map(on_patch).collect::<Vec<_>>() {
            self.vectors[old..].iter_mut().zip(new).for_each(|(own, expansion)| own.expansions.push(expansion));
        }
        all
    }

    /// The vector with these first components.
    pub(crate) fn combine(&self, components: &[f64]) -> Vector {
        let vectors = &self.vectors;
        let on_patch = |patch: usize| {
            let mut sum = Expansion::default();
            vectors
                .iter()
                .zip(components)
                .for_each(|(own, &component)| add(&mut sum, component, &own.expansions[patch]));
            sum
        };
        let patches = self.vectors.first().filter(|_| !components.is_empty()).map_or(0, |own| own.expansions.len());
        let expansions = (0..patches).into_par_iter().with_min_len(8).map(on_patch).collect();
        Vector { knots: self.at_knots(components.iter().copied()), expansions }
    }

    /// Its values at the knots.
    pub(crate) fn at_knots(&self, components: impl Iterator<Item = f64>) -> Vec<f64> {
        Vector::sum_at_knots(self.vectors.iter().map(|own| &own.knots[..]).zip(components))
    }

    /// The largest magnitude among values at the knots. Collective.
    pub(crate) fn largest(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        largest_among(self.ranks, values)
    }
}

/// [`Expansion::add`] for solutions of one local problem, which have the same functions if they have as many. Comparing
/// those would take longer than the sum.
fn add(sum: &mut Expansion, factor: f64, term: &Expansion) {
    match sum.coefficients.len() == term.coefficients.len() {
        true => add_columns(&term.coefficients, &[factor], &mut sum.coefficients),
        false => sum.add(factor, term),
    }
}

/// A basis, and what the resolvent makes of its first vectors.
pub(crate) struct Arnoldi<'a> {
    pub(crate) basis: Basis<'a>,
    /// The components of each of those images.
    columns: Vec<Vec<f64>>,
}

impl<'a> Arnoldi<'a> {
    pub(crate) fn new(resolvent: &Resolvent<'a>) -> Self {
        Self { basis: Basis::new(resolvent), columns: Vec::new() }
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
        let end = self.order() + count;
        while self.order() < end && !self.is_closed() {
            let images =
                resolvent.images(self.basis.vectors[self.order()..].iter().take((end - self.order()).min(BATCH)))?;
            self.columns.extend(self.basis.push_each(&images));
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
