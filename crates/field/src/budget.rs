//! The error estimate, by cause.

/// Estimates of the largest absolute error in u from each cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct ErrorBudget {
    /// The worst patch's own error.
    pub local: f64,
    /// What C⁻¹ carries from patch to patch, besides the next terms.
    pub accumulated: f64,
    /// What GMRES left.
    pub algebraic: f64,
    /// Rounding errors in the rows, as C⁻¹ amplifies them.
    pub rounding: f64,
    /// Monte Carlo's sampling error.
    pub statistical: f64,
    /// The bias that the timestep gives Monte Carlo's paths.
    #[serde(default)]
    pub timestep: f64,
    /// The distance still left to the solution of a nonlinear problem.
    pub newton: f64,
}

impl ErrorBudget {
    /// The estimate of the largest absolute error in u.
    pub fn total(&self) -> f64 {
        self.local + self.accumulated + self.algebraic + self.rounding + self.statistical + self.timestep + self.newton
    }
}
