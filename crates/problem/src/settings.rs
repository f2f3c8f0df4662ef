//! The tuning tables of a problem file, with defaults filled in.

/// Everything in a problem file that tunes how, rather than what, to solve.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// Largest error wanted in `u`, relative to max |u|.
    pub tolerance: f64,
    /// Whether missing `tolerance` is a failure: it was given in the file, or the cover adapts to it.
    pub tolerance_binds: bool,
    /// The `[cover]` table.
    pub cover: CoverSettings,
    /// The `[knots]` table.
    pub knots: KnotSettings,
    /// The `[floating]` table.
    pub floating: FloatingSettings,
    /// The `[perimeter]` table.
    pub perimeter: PerimeterSettings,
    /// The `[solver]` table.
    pub solver: SolverSettings,
    /// The `[newton]` table.
    pub newton: NewtonSettings,
}

impl Settings {
    /// Whether some rows come from paths, and a run with least-squares rows must go before them.
    pub fn has_fitted_pilot(&self) -> bool {
        self.perimeter.method == PerimeterMethod::MonteCarlo && self.perimeter.pilot != Pilot::MonteCarlo
    }

    /// Whether no key fixes the knots or a degree.
    pub fn leaves_degrees_free(&self) -> bool {
        self.knots.per_circle.or(self.floating.degree).or(self.floating.radial).or(self.perimeter.degree).is_none()
    }
}

/// Where the circles go.
#[derive(Clone, Debug, PartialEq)]
pub struct CoverSettings {
    /// A fixed lattice, or `None` for a cover that adapts to the tolerance.
    pub lattice: Option<Lattice>,
    /// A circle's radius over half its cell's diagonal. Positive, but perhaps too small to cover.
    pub overlap: f64,
    /// The most circles that an adaptive cover may have.
    pub max_circles: usize,
    /// The most passes of refinement.
    pub max_passes: usize,
}

/// A fixed lattice over the bounding box, with centres on its edges and corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lattice {
    /// This many centres along x and along y, at least two each.
    Circles([usize; 2]),
    /// About this distance between centres.
    Spacing(f64),
}

/// Where the unknowns go.
#[derive(Clone, Debug, PartialEq)]
pub struct KnotSettings {
    /// Knots on a full circumference, or `None` to choose from the tolerance.
    pub per_circle: Option<usize>,
    /// Which circles give a knot its row.
    pub rows: RowRule,
}

/// Which circles give a knot its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowRule {
    /// The circle in which the knot lies deepest (section 3.2 of the paper).
    Deepest,
    /// The average over all circles that hold the knot, (38)-(39).
    Average,
}

/// The local solve on circles that touch no wall.
#[derive(Clone, Debug, PartialEq)]
pub struct FloatingSettings {
    /// The discretisation.
    pub method: FloatingMethod,
    /// Radial collocation nodes of the polar method.
    pub radial: Option<usize>,
    /// Total degree of the Zernike method.
    pub degree: Option<usize>,
}

/// The discretisation of a floating circle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatingMethod {
    /// Polynomials of bounded total degree on the disc.
    Zernike,
    /// The paper's polar collocation (section 3.3).
    Polar,
    /// Feynman-Kac paths, as on perimeter circles.
    MonteCarlo,
}

/// The local solve on circles that touch a wall.
#[derive(Clone, Debug, PartialEq)]
pub struct PerimeterSettings {
    /// The method.
    pub method: PerimeterMethod,
    /// Total degree of the least-squares fit.
    pub degree: Option<usize>,
    /// Monte Carlo paths for each knot, or `None` to choose them.
    pub paths: Option<u64>,
    /// The time step h, or `None` to choose from each circle's size.
    pub timestep: Option<f64>,
    /// The c² of the inverse multiquadric (19).
    pub shape: f64,
    /// The random seed.
    pub seed: u64,
    /// What supplies a control variate.
    pub pilot: Pilot,
}

/// The approximate solution from which paths take their control variate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pilot {
    /// They have none. A run with least-squares rows still serves to measure their errors.
    Unused,
    /// A whole run with least-squares rows.
    LeastSquares,
    /// The pass before, of which the first few are short.
    MonteCarlo,
}

impl PerimeterSettings {
    /// The paths for each knot, unless the file or a tolerance asks for others.
    pub const USUAL_PATHS: u64 = 5000;
    /// The most that may be asked for.
    pub const MOST_PATHS: u64 = crate::limits::PATHS as u64;
}

/// How perimeter rows are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PerimeterMethod {
    /// A deterministic polynomial fit.
    LeastSquares,
    /// The paper's Feynman-Kac paths.
    MonteCarlo,
}

/// The solve of C u = r.
#[derive(Clone, Debug, PartialEq)]
pub struct SolverSettings {
    /// The preconditioner or condensation.
    pub method: SolverMethod,
    /// METIS parts, or `None` to choose from the size.
    pub parts: Option<usize>,
    /// Layers of circles by which the parts overlap.
    pub overlap: usize,
    /// The relative residual to reach.
    pub tolerance: f64,
    /// The largest error to leave in u, relative to max |u|, unless the file gives the residual.
    pub accuracy: Option<f64>,
    /// The most GMRES iterations.
    pub max_iterations: usize,
}

/// How C u = r is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SolverMethod {
    /// GMRES with a coarse space and a block smoother.
    TwoLevel,
    /// GMRES with the paper's one-level restricted additive Schwarz.
    Ras,
    /// Condensation onto the knots between parts.
    Schur,
}

/// Newton's method for nonlinear problems.
#[derive(Clone, Debug, PartialEq)]
pub struct NewtonSettings {
    /// The most steps.
    pub max_steps: usize,
}
