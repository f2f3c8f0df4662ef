//! The local solver of a whole cover: it picks the method and the degree for each patch.

use std::sync::Arc;

use roundel_cover::{Block, Cover, Knots, PatchRows, poles};
use roundel_geometry::{Point, Region};
use roundel_problem::{FloatingMethod, Linearised, PerimeterMethod};

use crate::factors::Local;
use crate::floating::Disc;
use crate::local::Rows;
use crate::perimeter::{resampled_points, resampled_values};
use crate::piecewise::sorted_by_facet;
use crate::{Expansion, Factors, Load, LocalError, LocalSolution, Use};

/// Rows that multiply the rim's values by more than this, or turn their sign, show a resonance.
const LARGEST_GAIN: f64 = 100.0;

/// Solves the local problems of one equation on one cover. Its methods are sequential, and may be called from many
/// threads at once.
#[derive(Clone, Copy)]
pub struct LocalSolver<'a> {
    equation: Linearised<'a>,
    cover: &'a Cover,
    knots: &'a Knots,
    factors: &'a Factors,
    /// Degrees beyond the cover's own.
    more: usize,
}

impl<'a> LocalSolver<'a> {
    /// A solver that finds its factorisations in `factors`, and leaves new ones there.
    pub fn new(equation: Linearised<'a>, cover: &'a Cover, knots: &'a Knots, factors: &'a Factors) -> Self {
        Self { equation, cover, knots, factors, more: 0 }
    }

    /// The same `more` degrees higher, on the knots that [`roundel_cover::richer_knots`] gives for that.
    pub fn richer(self, knots: &'a Knots, more: usize) -> Self {
        Self { knots, more, ..self }
    }

    /// The rows that a patch gives C u = r.
    pub fn rows(&self, patch: usize) -> Result<PatchRows, LocalError> {
        let circle = self.cover.patches[patch].circle;
        let ((block, rhs), can_resonate) = self.block(patch, &self.knots.target_points(patch))?;
        // Each row's sum is the local solution for u = 1 on the rim, which is positive below the first resonance.
        let mut gains = block.weights.chunks(block.columns.max(1)).map(|row| row.iter().sum::<f64>());
        if can_resonate && gains.any(|gain| !(-0.1..LARGEST_GAIN).contains(&gain)) {
            return Err(LocalError::IllPosed { circle });
        }
        if !rhs.iter().all(|value| value.is_finite()) {
            return Err(LocalError::Singular { circle });
        }
        let fixed_values = self.knots.fixed_values(self.cover, &self.equation, patch)?;
        Ok(PatchRows { patch, block, rhs, fixed_values, standard_error: Vec::new(), paths: 0 })
    }

    /// The weights and right-hand sides at targets, and whether the patch could resonate.
    fn block(&self, patch: usize, targets: &[Point]) -> Result<(Rows, bool), LocalError> {
        let (region, knots) = (&self.cover.patches[patch], self.knots.stencil(patch).len());
        if targets.is_empty() {
            return Ok(((Arc::new(Block { rows: 0, columns: knots, weights: Vec::new() }), Vec::new()), false));
        }
        if region.is_floating() && self.equation.problem().settings().floating.method == FloatingMethod::Polar {
            return self.factors.discs.polar_rows(&self.within(patch), region.circle, knots, targets);
        }
        let ignores_level = self.equation.problem().ignores_level(region);
        match &*self.local(patch)? {
            Local::Fit(fit) => {
                let by_facet = sorted_by_facet(region, self.equation.problem().arrangement(), targets, None);
                Ok((self.factors.fits.rows(fit, targets, &by_facet, ignores_level), fit.can_resonate))
            }
            Local::Disc(disc) => {
                let rows = self.on_disc(patch, disc, |disc| {
                    Ok(self.factors.discs.rows(&self.within(patch), disc, (knots, ignores_level), targets))
                });
                Ok((rows?, disc.can_resonate))
            }
        }
    }

    /// The solution on a patch, from the values at its knots. A solution for like values, `near`, may save work.
    pub fn solve(
        &self,
        patch: usize,
        knot_values: &[f64],
        load: Load,
        near: Option<&Expansion>,
    ) -> Result<LocalSolution, LocalError> {
        let (local, region) = (self.local(patch)?, &self.cover.patches[patch]);
        let mut rim = match &*local {
            Local::Fit(_) if self.has_even_knots() => {
                resampled_values(region, self.knots.arcs(patch), knot_values, self.degree(patch))
            }
            _ => knot_values.to_vec(),
        };
        // Rounding errors are then relative to how much u varies, which on a stiff inclusion is very little.
        let anchor = if let Local::Fit(fit) = &*local { fit.stiffest() } else { 0 };
        let level = rim.get(anchor).copied().filter(|_| self.equation.problem().ignores_level(region)).unwrap_or(0.0);
        rim.iter_mut().for_each(|value| *value -= level);
        let mut solution = match &*local {
            Local::Disc(disc) => {
                self.on_disc(patch, disc, |disc| disc.solve(&self.within(patch), patch, &rim, load, near))?
            }
            Local::Fit(fit) => fit.solve(patch, rim, load),
        };
        solution.expansion.raise(level);
        Ok(solution)
    }

    /// Does something with a disc, and if that needs its factors, makes them and does it again.
    fn on_disc<T>(
        &self,
        patch: usize,
        disc: &Disc,
        work: impl Fn(&Disc) -> Result<Option<T>, LocalError>,
    ) -> Result<T, LocalError> {
        if let Some(done) = work(disc)? {
            return Ok(done);
        }
        let disc = disc.factorised(self.factors.purpose == Use::Sources)?;
        let done = work(&disc)?.expect("a factorised disc does everything");
        self.keep(patch, Local::Disc(disc));
        Ok(done)
    }

    fn local(&self, patch: usize) -> Result<Arc<Local>, LocalError> {
        if let Some(local) = self.factors.find(self.knots.stencil_key(self.cover, patch)) {
            return Ok(local);
        }
        let (region, stencil, degree) = (&self.cover.patches[patch], self.knots.stencil(patch), self.degree(patch));
        let local = if region.is_floating() && !self.has_poles(patch) {
            let disc = self.factors.discs.prepare(&self.within(patch), region.circle, degree, stencil.len())?;
            if self.more > 0 && self.equation.problem().is_linear() {
                // Most are solved once, and they hold no factors of their own: only values of formulas.
                return Ok(Arc::new(Local::Disc(disc)));
            }
            Local::Disc(disc)
        } else {
            let rim: Vec<Point> = match self.has_even_knots() {
                true => resampled_points(region, self.knots.arcs(patch), degree),
                false => stencil.map(|knot| self.knots.point(knot)).collect(),
            };
            let (mut counts, mut rest) = (self.knots.arcs(patch).iter(), &rim[..]);
            let mut take = |(_, facet): (usize, &Region)| {
                let count = if region.is_cut() { counts.by_ref().take(facet.arcs.len()).sum() } else { rest.len() };
                rest.split_off(..count).expect("the knots come facet by facet")
            };
            let rims: Vec<&[Point]> = region.facets().map(&mut take).collect();
            let for_sources = self.factors.purpose == Use::Sources;
            Local::Fit(self.factors.fits.prepare(&self.equation, (self.cover, patch), (degree, &rims), for_sources)?)
        };
        Ok(self.keep(patch, local))
    }

    fn keep(&self, patch: usize, local: Local) -> Arc<Local> {
        let lasts = self.equation.problem().is_linear_within(&self.cover.patches[patch]);
        self.factors.keep(self.knots.stencil_key(self.cover, patch), local, lasts)
    }

    /// Whether a floating circle lies beside a round, whose poles a fit follows far better than polynomials do.
    fn has_poles(&self, patch: usize) -> bool {
        let region = &self.cover.patches[patch];
        let beside =
            |(face, _)| !poles(self.equation.problem(), face, [region.circle; 2], self.degree(patch)).is_empty();
        self.factors.purpose != Use::Sources && region.facets().any(beside)
    }

    /// The equation on a floating circle, which lies in one face.
    fn within(&self, patch: usize) -> Linearised<'a> {
        self.cover.patches[patch].facets().fold(self.equation, |equation, (face, _)| equation.within(face))
    }

    fn degree(&self, patch: usize) -> usize {
        let (settings, usual) = (self.equation.problem().settings(), self.cover.per_circle / 2);
        let degree = match self.cover.patches[patch].is_floating() {
            true => settings.floating.degree.unwrap_or(usual).max(2),
            // The knots on an arc cannot pin down a higher degree.
            false => settings.perimeter.degree.unwrap_or(usual).min(usual),
        };
        degree + usize::from(self.cover.raised[patch]) + self.more
    }

    /// Whether the knots on arcs are Monte Carlo's.
    fn has_even_knots(&self) -> bool {
        self.more == 0 && self.equation.problem().settings().perimeter.method == PerimeterMethod::MonteCarlo
    }
}
