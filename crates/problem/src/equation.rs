//! The differential equation and its coefficients.

use roundel_formula::Formula;
use roundel_geometry::{Domain, Point};

use crate::fault::CoefficientError;
use crate::form::{UNKNOWNS, has_unknown, linearise, rest_and_mass};
use crate::tape::{Slopes, State, Tape};
use crate::terms::Operator;

pub(crate) const TERMS: [&str; 7] = [
    "the coefficient of u_xx",
    "the coefficient of u_xy",
    "the coefficient of u_yy",
    "the coefficient of u_x",
    "the coefficient of u_y",
    "the coefficient of u",
    "the source (the terms without u)",
];

pub(crate) struct Equation {
    pub(crate) text: String,
    /// LEFT - RIGHT.
    pub(crate) formula: Formula,
    /// The coefficients and the source of the linearisation, in the order of [`TERMS`].
    pub(crate) terms: [Formula; 7],
    /// The factor, 1 or -1, that makes the coefficient of u_xx positive.
    pub(crate) sign: f64,
    pub(crate) all: Tape<7>,
    pub(crate) source: Tape<1>,
    pub(crate) residual: Tape<1>,
    pub(crate) slopes: Slopes,
    /// The factor of the eigenvalue times u, or of -u_t. The terms leave it out.
    pub(crate) mass: Tape<1>,
    pub(crate) is_fully_nonlinear: bool,
    /// The switches of a linear equation's source, unless its operator has some too.
    pub(crate) source_switches: Vec<Tape<1>>,
    /// The switches that depend on u.
    pub(crate) state_switches: Vec<Tape<1>>,
}

impl Equation {
    pub(crate) fn new(text: &str, formula: Formula) -> Self {
        let [rest, mass] = rest_and_mass(&formula);
        let terms: [Formula; 7] = linearise(&rest, &UNKNOWNS);
        let (all, source, residual) = (Tape::new(&terms), Tape::single(&terms[6]), Tape::single(&rest));
        let is_fully_nonlinear = terms[..3].iter().any(|term| UNKNOWNS[..3].iter().any(|&u| term.depends_on(u)));
        let is_plain = !all.needs_jets() && terms[..6].iter().all(|term| term.cases().is_empty());
        let source_switches = terms[6].cases().iter().filter(|_| is_plain).map(Tape::single).collect();
        let switches = [formula.cases(), formula.kinks()].concat();
        let state_switches = switches.iter().filter(|switch| has_unknown(switch)).map(Tape::single).collect();
        Self {
            text: text.into(),
            slopes: Slopes::of(&formula),
            mass: Tape::single(&mass),
            formula,
            terms,
            sign: 1.0,
            all,
            source,
            residual,
            is_fully_nonlinear,
            source_switches,
            state_switches,
        }
    }

    pub(crate) fn is_linear(&self) -> bool {
        !self.all.needs_jets() && !self.mass.needs_jets()
    }

    /// The mass at each point, with the sign of [`Operator`].
    pub(crate) fn masses(&self, points: &[Point], state: State) -> Result<Vec<f64>, CoefficientError> {
        let masses = self.mass.evaluate(state.at(points)).into_flattened();
        match masses.iter().position(|mass| !mass.is_finite()) {
            Some(k) => Err(CoefficientError::NotFinite {
                what: "the factor of u_t or of the eigenvalue".into(),
                point: points[k],
                about_iterate: self.mass.needs_jets(),
            }),
            None => Ok(masses.into_iter().map(|mass| self.sign * mass).collect()),
        }
    }

    pub(crate) fn constant_operator(&self) -> Option<Operator> {
        let mut values = [0.0; 7];
        for k in 0..6 {
            values[k] = self.all.constant(k)?;
        }
        Some(self.signed(&values))
    }

    fn signed(&self, &[xx, xy, yy, x, y, u, _]: &[f64; 7]) -> Operator {
        // Adding zero turns -0 into 0, so that equal operators have equal bits.
        let [xx, xy, yy, x, y, u] = [xx, xy, yy, x, y, u].map(|value| self.sign * value + 0.0);
        Operator { xx, xy, yy, x, y, u }
    }

    pub(crate) fn sources(
        &self,
        domain: &Domain,
        points: &[Point],
        state: State,
    ) -> Result<Vec<f64>, CoefficientError> {
        let mut sources = self.source.evaluate(state.at(points)).into_flattened();
        if !all_finite(&sources) {
            for (i, source) in sources.iter_mut().enumerate().filter(|(_, source)| !source.is_finite()) {
                [*source] = limit(&self.source, domain, points[i], state.skip(i))
                    .ok_or_else(|| self.not_finite(6, points[i]))?;
            }
        }
        if self.sign < 0.0 {
            sources.iter_mut().for_each(|source| *source = -*source);
        }
        Ok(sources)
    }

    pub(crate) fn interior(
        &self,
        domain: &Domain,
        points: &[Point],
        state: State,
        viscosity: f64,
    ) -> Result<(Vec<Operator>, Vec<f64>), CoefficientError> {
        let mut rows = self.all.evaluate(state.at(points));
        if !all_finite(rows.as_flattened()) {
            for (i, row) in rows.iter_mut().enumerate() {
                *row = self.finite(*row, domain, points[i], state.skip(i))?;
            }
        }
        for row in &mut rows {
            (row[0], row[2]) = (row[0] + self.sign * viscosity, row[2] + self.sign * viscosity);
        }
        if let Some(i) = rows.iter().position(|row| !is_elliptic(row, self.sign)) {
            return Err(self.not_elliptic(&rows[i], points[i]));
        }
        Ok((rows.iter().map(|row| self.signed(row)).collect(), rows.iter().map(|row| self.sign * row[6]).collect()))
    }

    /// `row` itself, or else the limit of the terms at `point`.
    pub(crate) fn finite(
        &self,
        row: [f64; 7],
        domain: &Domain,
        point: Point,
        state: State,
    ) -> Result<[f64; 7], CoefficientError> {
        let Some(term) = row.iter().position(|value| !value.is_finite()) else { return Ok(row) };
        limit(&self.all, domain, point, state).ok_or_else(|| self.not_finite(term, point))
    }

    pub(crate) fn not_finite(&self, term: usize, point: Point) -> CoefficientError {
        let (what, about_iterate) = (format!("{} in the equation", TERMS[term]), has_unknown(&self.terms[term]));
        CoefficientError::NotFinite { what, point, about_iterate }
    }

    pub(crate) fn not_elliptic(&self, row: &[f64; 7], point: Point) -> CoefficientError {
        let about_iterate = self.terms[..3].iter().any(has_unknown);
        CoefficientError::NotElliptic { point, coefficients: [row[0], row[1], row[2]], about_iterate }
    }
}

/// Without an early exit, so that it vectorises.
pub(crate) fn all_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & value.is_finite())
}

pub(crate) fn is_elliptic(&[xx, xy, yy, ..]: &[f64; 7], sign: f64) -> bool {
    // The margin refuses a parabolic operator whose discriminant is zero but for rounding.
    sign * xx > 0.0 && sign * yy > 0.0 && (xy == 0.0 || (xy / xx) * (xy / yy) < 4.0 * (1.0 - 1e-14))
}

/// The limit at a removable singularity, such as that of sin(r)/r at the origin, which a centre may hit exactly.
///
/// It is extrapolated from pairs of points at distances h, 4h and 16h. A pole is told by values that drift apart
/// as the distance shrinks. The larger h is for formulas that lose most of their digits near the point.
fn limit<const N: usize>(tape: &Tape<N>, domain: &Domain, point: Point, state: State) -> Option<[f64; N]> {
    [2e-5, 3e-4].into_iter().find_map(|h| {
        let h = h * domain.diameter();
        let points = [1.0, -1.0, 4.0, -4.0, 16.0, -16.0].map(|k| [point[0] + 0.8 * k * h, point[1] + 0.6 * k * h]);
        let rows = tape.evaluate(State { jets: &[state.first(); 6], ..state }.at(&points));
        let mut limits = [0.0; N];
        for (term, limit) in limits.iter_mut().enumerate() {
            let [near, middle, far] = [0, 2, 4].map(|i| (rows[i][term] + rows[i + 1][term]) / 2.0);
            let [near_gap, far_gap] = [0, 4].map(|i| (rows[i][term] - rows[i + 1][term]).abs());
            let noise = 1e-7 * near.abs();
            let settles = (near - middle).abs() <= 0.6 * (middle - far).abs() + noise && near_gap <= far_gap + noise;
            *limit = settles.then_some(near + (near - middle) / 15.0).filter(|limit| limit.is_finite())?;
        }
        Some(limits)
    })
}
