//! The local solver of a whole cover: it picks the method and the degree for each patch.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use roundel_cover::{Block, Cover, Knots, PatchRows};
use roundel_geometry::{Point, Region};
use roundel_linalg::dot_rows;
use roundel_problem::{FloatingMethod, Linearised, PerimeterMethod};

use crate::drive::{OnPatch, Spot};
use crate::factors::{Local, Method};
use crate::floating::Disc;
use crate::known::{Datum, mixed};
use crate::local::{Response, Rows};
use crate::outside::Outside;
use crate::perimeter::{resampled_points, resampled_values};
use crate::piecewise::sorted_by_facet;
use crate::{Drive, Expansion, Factors, Load, LocalError, LocalSolution, Reduced};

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

/// How the targets of a patch depend on its knots, and on any drive.
pub struct Coupling {
    response: Arc<Response>,
    targets: Vec<Point>,
}

impl Coupling {
    /// The weights of the knots.
    pub fn block(&self) -> &Arc<Block> {
        &self.response.block
    }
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
        Ok(PatchRows::deterministic(self.cover.held.numbers.number(patch), block, rhs, fixed_values))
    }

    /// The weights and right-hand sides at targets, and whether the patch could resonate.
    fn block(&self, patch: usize, targets: &[Point]) -> Result<(Rows, bool), LocalError> {
        let (region, knots) = (&self.cover.patches[patch], self.knots.group_stencil(self.cover, patch).len());
        if targets.is_empty() {
            return Ok(((Arc::new(Block { rows: 0, columns: knots, weights: Vec::new() }), Vec::new()), false));
        }
        let equation = self.within(patch);
        if region.is_floating()
            && !region.is_outside
            && equation.problem().settings().floating.method == FloatingMethod::Polar
        {
            let datum = Datum::new(&self.equation, self.group(patch), None);
            let (rows, can_resonate) =
                self.factors.discs.polar_rows((&equation, &datum), region.circle, knots, targets)?;
            return Ok((
                self.with_known(patch, rows, targets, (&datum, &self.known_on_rim(patch, &datum))),
                can_resonate,
            ));
        }
        let local = self.local(patch)?;
        let (response, own) = self.response(patch, &local, targets)?;
        let can_resonate = match &local.method {
            Method::Fit(fit) => fit.can_resonate,
            Method::Disc(disc) => disc.can_resonate,
            Method::Harmonic(_) | Method::Outside(_) => false,
        };
        Ok((
            self.with_known(patch, response.rows(&own), targets, (&local.data[0], &local.known_on_rim[0])),
            can_resonate,
        ))
    }

    /// How targets depend on the knots and on reduced data, and the problem's own such data.
    fn response(
        &self,
        patch: usize,
        local: &Local,
        targets: &[Point],
    ) -> Result<(Arc<Response>, Vec<f64>), LocalError> {
        let (region, ignores_level) = (&self.cover.patches[patch], self.ignores_level(patch));
        Ok(match &local.method {
            Method::Fit(fit) => {
                let own = sorted_by_facet(region, self.equation.problem().arrangement(), targets, None);
                let by_facet = [vec![Vec::new(); self.facets(patch).start], own].concat();
                (self.factors.fits.response(fit, targets, &by_facet, ignores_level), fit.own_data().to_vec())
            }
            Method::Disc(disc) => {
                let knots = (self.knots.stencil(patch).len(), ignores_level);
                let respond = |disc: &Disc| Ok(self.factors.discs.response(&self.within(patch), disc, knots, targets));
                self.on_disc(patch, (local, disc), respond)?
            }
            Method::Harmonic(disc) => {
                let knots = self.knots.stencil(patch).len();
                (self.factors.discs.harmonic_response(&self.within(patch), disc, knots, targets), disc.own_data())
            }
            Method::Outside(outside) => (Arc::new(outside.response(targets, ignores_level)), vec![0.0]),
        })
    }

    /// The rows of a patch for any drive.
    pub fn coupling(&self, patch: usize) -> Result<Coupling, LocalError> {
        let targets = self.knots.target_points(patch);
        Ok(Coupling { response: self.response(patch, &*self.local(patch)?, &targets)?.0, targets })
    }

    /// What a drive comes to on a patch.
    pub fn reduce(&self, patch: usize, drive: &Drive) -> Result<Reduced, LocalError> {
        let (local, known) = (self.local(patch)?, Datum::driven(drive, self.group(patch)));
        let drive = &drive.onwards_from(self.cover.group(patch).start);
        let face = self.cover.patches[patch].facets().next().map_or(0, |(face, _)| face);
        let spot = Spot { member: 0, facet: 0, face };
        let of_coefficients = drive.source.own.first().filter(|_| drive.is_one_of_many && self.group(patch).len() == 1);
        if let Some(data) =
            of_coefficients.and_then(|source| local.reduced_at_once(source, (drive.equation, spot, &known)))
        {
            return Ok(Reduced { data, misfit: 0.0, known_on_rim: Vec::new(), known });
        }
        let (data, misfit) = match &local.method {
            Method::Fit(fit) => fit.reduce(drive, &known)?,
            Method::Disc(disc) => {
                (self.on_disc(patch, (&local, disc), |disc| disc.reduce((drive, spot, &known)))?, 0.0)
            }
            Method::Harmonic(_) | Method::Outside(_) => unreachable!("these are not made where drives are expected"),
        };
        Ok(Reduced { data, misfit, known_on_rim: self.known_on_rim(patch, &known), known })
    }

    /// The right-hand sides (30) that a reduced drive gives a patch's rows.
    pub fn right_hand_sides(&self, patch: usize, coupling: &Coupling, reduced: &Reduced) -> Vec<f64> {
        let rows = coupling.response.rows(&reduced.data);
        self.with_known(patch, rows, &coupling.targets, (&reduced.known, &reduced.known_on_rim)).1
    }

    /// The Dirichlet values that a drive gives the fixed knots of a patch's stencil.
    pub fn fixed_values(&self, patch: usize, drive: &Drive) -> Result<Vec<f64>, LocalError> {
        let count = self.knots.fixed(patch).count();
        if !drive.has_data || count == 0 {
            return Ok(vec![0.0; count]);
        }
        let (function, arrangement) = (drive.about.unwrap_or_default(), self.equation.problem().arrangement());
        let about = OnPatch {
            function,
            own: function.own.get(patch).map(|own| own.on(&self.cover.patches[patch], arrangement)),
        };
        Ok(self.knots.fixed_values(self.cover, &drive.equation.about(&about), patch)?)
    }

    /// The rows for u, from those for u less a known part, which has these values on the rim.
    fn with_known(
        &self,
        patch: usize,
        (block, mut rhs): Rows,
        targets: &[Point],
        (datum, on_rim): (&Datum, &[f64]),
    ) -> Rows {
        if !on_rim.is_empty() {
            let (known, mut carried) = (self.own_part(patch, datum.known.clone()), vec![0.0; rhs.len()]);
            dot_rows(&block.weights, on_rim, &mut carried);
            let at_targets =
                known.on(&self.cover.patches[patch], self.equation.problem().arrangement()).values(targets);
            rhs.iter_mut().zip(at_targets).zip(carried).for_each(|((sum, known), carried)| *sum += known - carried);
        }
        (block, rhs)
    }

    /// The solution on a patch, from the values at the knots of its group. A solution for like values, `near`, may save work.
    pub fn solve(
        &self,
        patch: usize,
        knot_values: &[f64],
        load: Load,
        near: Option<&Expansion>,
    ) -> Result<LocalSolution, LocalError> {
        let other = load.drive.map(|drive| self.reduce(patch, drive)).transpose()?;
        self.solve_loaded(patch, knot_values, (load, other.as_ref()), near)
    }

    /// The same for a drive alone, once it is reduced.
    pub fn solve_reduced(
        &self,
        patch: usize,
        knot_values: &[f64],
        reduced: &Reduced,
    ) -> Result<LocalSolution, LocalError> {
        self.solve_loaded(patch, knot_values, (Load::NONE, Some(reduced)), None)
    }

    fn solve_loaded(
        &self,
        patch: usize,
        knot_values: &[f64],
        (load, other): (Load, Option<&Reduced>),
        near: Option<&Expansion>,
    ) -> Result<LocalSolution, LocalError> {
        let (local, region) = (self.local(patch)?, &self.cover.patches[patch]);
        let mut rim = match &local.method {
            Method::Fit(_) if self.has_even_knots() => {
                resampled_values(region, self.knots.arcs(patch), knot_values, self.degree(patch))
            }
            _ => knot_values.to_vec(),
        };
        let of_other = other.map(|other| other.known_on_rim.clone()).filter(|values| !values.is_empty());
        rim.iter_mut()
            .zip(mixed(load, &local.data, &local.known_on_rim, of_other))
            .for_each(|(value, known)| *value -= known);
        // Rounding errors are then relative to how much u varies, which on a stiff inclusion is very little.
        let anchor = if let Method::Fit(fit) = &local.method { fit.stiffest() } else { 0 };
        let level = rim.get(anchor).copied().filter(|_| self.ignores_level(patch)).unwrap_or(0.0);
        rim.iter_mut().for_each(|value| *value -= level);
        let LocalSolution { mut expansion, tail } = match &local.method {
            Method::Disc(disc) => {
                self.on_disc(patch, (&local, disc), |disc| Ok(disc.solve(&local.data, &rim, (load, other), near)))?
            }
            Method::Fit(fit) => fit.solve(&local.data, rim, load, other),
            Method::Harmonic(disc) => disc.solve(&local.data, &rim, load),
            Method::Outside(outside) => outside.solve(&rim),
        };
        expansion.raise(level);
        for datum in local.data.iter().filter(|datum| load.weight(datum.column) != 0.0) {
            expansion.add(load.weight(datum.column), &datum.known);
        }
        other.inspect(|other| expansion.add(1.0, &other.known.known));
        Ok(LocalSolution { expansion: self.own_part(patch, expansion), tail })
    }

    /// Whether a load can drive a patch at all.
    pub fn feels(&self, patch: usize, load: Load) -> Result<bool, LocalError> {
        Ok(load.drive.is_some() || self.local(patch)?.data.iter().any(|datum| load.weight(datum.column) != 0.0))
    }

    /// Does something with a disc, and if that needs its factors, makes them and does it again.
    fn on_disc<T>(
        &self,
        patch: usize,
        (local, disc): (&Local, &Disc),
        work: impl Fn(&Disc) -> Result<Option<T>, LocalError>,
    ) -> Result<T, LocalError> {
        if let Some(done) = work(disc)? {
            return Ok(done);
        }
        let disc = disc.factorised(self.factors.purpose.takes_sources())?;
        let done = work(&disc)?.expect("a factorised disc does everything");
        self.keep(
            patch,
            Local {
                method: Method::Disc(disc),
                data: Arc::clone(&local.data),
                known_on_rim: Arc::clone(&local.known_on_rim),
                of_sources: OnceLock::new(),
            },
        );
        Ok(done)
    }

    fn local(&self, patch: usize) -> Result<Arc<Local>, LocalError> {
        if let Some(local) = self.factors.find(self.knots.stencil_key(self.cover, patch)) {
            return Ok(local);
        }
        let (region, degree, problem) = (&self.cover.patches[patch], self.degree(patch), self.equation.problem());
        let data: Arc<[Datum]> = Datum::all(&self.equation, self.group(patch)).into();
        let method = if let Some(exterior) = problem.exterior().filter(|_| region.is_outside) {
            Method::Outside(Outside::new(region.circle, exterior.screening(), &self.rims(patch)[0]))
        } else if region.is_floating() {
            let (equation, size) = (self.within(patch), (degree, self.knots.stencil(patch).len()));
            match equation.is_poisson() {
                true => Method::Harmonic(self.factors.discs.harmonic((&equation, &data), region.circle, size)?),
                false => Method::Disc(self.factors.discs.prepare(
                    (&equation, &data),
                    region.circle,
                    size,
                    self.factors.purpose.takes_sources(),
                )?),
            }
        } else {
            let rims = match self.has_even_knots() {
                true => vec![resampled_points(region, self.knots.arcs(patch), degree)],
                false => self.rims(patch),
            };
            let rims = Vec::from_iter(rims.iter().map(Vec::as_slice));
            Method::Fit(self.factors.fits.prepare(
                (&self.equation, &data),
                (self.cover, patch),
                (degree, &rims),
                self.factors.purpose,
            )?)
        };
        let local = Local {
            known_on_rim: data.iter().map(|datum| self.known_on_rim(patch, datum)).collect(),
            method,
            data,
            of_sources: OnceLock::new(),
        };
        // Most richer discs are solved once, and they hold no factors of their own: only values of formulas.
        let is_fleeting =
            matches!(local.method, Method::Disc(_) | Method::Harmonic(_)) && self.more > 0 && problem.is_linear();
        Ok(if is_fleeting { Arc::new(local) } else { self.keep(patch, local) })
    }

    fn group(&self, patch: usize) -> &'a [Region] {
        &self.cover.patches[self.cover.group(patch)]
    }

    /// The places of a patch's facets among those of its group.
    fn facets(&self, patch: usize) -> Range<usize> {
        let before = self.cover.patches[self.cover.group(patch).start..patch].iter().flat_map(Region::facets).count();
        before..before + self.cover.patches[patch].facets().count()
    }

    /// A patch's share of an expansion on its group.
    fn own_part(&self, patch: usize, whole: Expansion) -> Expansion {
        if self.group(patch).len() == 1 {
            return whole;
        }
        let facets = self.facets(patch);
        let mut own = whole.filtered(|family, _| facets.contains(&family.facet));
        own.families.iter_mut().for_each(|family| family.facet -= facets.start);
        own
    }

    /// The knots of each facet of a patch's group.
    fn rims(&self, patch: usize) -> Vec<Vec<Point>> {
        let mut knots = self.knots.group_stencil(self.cover, patch).map(|knot| self.knots.point(knot));
        let mut counts = self.cover.group(patch).flat_map(|member| self.knots.arcs(member));
        let rim =
            |(_, facet): (usize, &Region)| knots.by_ref().take(counts.by_ref().take(facet.arcs.len()).sum()).collect();
        self.group(patch).iter().flat_map(Region::facets).map(rim).collect()
    }

    /// The known part of a datum at those knots. Empty if there is none.
    fn known_on_rim(&self, patch: usize, Datum { known, .. }: &Datum) -> Vec<f64> {
        let rims = if known.families.is_empty() { Vec::new() } else { self.rims(patch) };
        rims.iter().enumerate().flat_map(|(facet, rim)| known.values(facet, rim)).collect()
    }

    fn ignores_level(&self, patch: usize) -> bool {
        self.group(patch).iter().all(|member| self.equation.ignores_level(member))
    }

    fn keep(&self, patch: usize, local: Local) -> Arc<Local> {
        let lasts = self.group(patch).iter().all(|member| self.equation.problem().is_linear_within(member));
        self.factors.keep(self.knots.stencil_key(self.cover, patch), local, lasts)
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
        degree.saturating_add_signed(self.cover.raised[patch].into()) + self.more
    }

    /// Whether the knots on arcs are Monte Carlo's.
    fn has_even_knots(&self) -> bool {
        self.more == 0 && self.equation.problem().settings().perimeter.method == PerimeterMethod::MonteCarlo
    }
}
