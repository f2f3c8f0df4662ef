//! `solution.h5`: u at the knots, and how the solve went.

use std::ops::Range;

use crate::{Artifact, Kind, Reader, Result, Writer};

/// The solution of `C u = r`, or the best iterate of a solve that failed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Solution {
    /// The first coordinate of each knot.
    pub x: Vec<f64>,
    /// The second coordinate of each knot.
    pub y: Vec<f64>,
    /// The value at each knot.
    pub u: Vec<f64>,
    /// The error at each knot that the rows' standard errors cause. Empty with deterministic rows.
    pub statistical_error: Vec<f64>,
    /// Everything that is not one value for each knot.
    pub summary: Summary,
}

/// How a solve went.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    /// Whether the residual met the tolerance or reached the rounding floor.
    pub converged: bool,
    /// The relative residual at the start and after each iteration. The last is the true one.
    pub residual_history: Vec<f64>,
    /// The iterations that came from a checkpoint.
    pub resumed_iterations: usize,
    /// The largest error that the iteration left in u. Infinite if the matrix could not be inverted at all.
    pub algebraic_error: f64,
    /// The factor by which an error in every row can grow on its way to u.
    pub amplification: f64,
    /// The largest error in u that the rows' biases cause.
    pub timestep_bias: f64,
    /// The order of the condensed system, if there was one.
    pub condensed_knots: Option<usize>,
    /// The knots that each rank held.
    pub rank_knots: Vec<u64>,
    /// The most memory that each rank's process had in use, in bytes. Zero where the system does not tell.
    pub rank_peak_memory: Vec<u64>,
    /// The bytes that each rank sent to others, up to the writing of this file.
    pub rank_bytes_sent: Vec<u64>,
}

impl Summary {
    /// The GMRES iterations.
    pub fn iterations(&self) -> usize {
        self.residual_history.len().saturating_sub(1)
    }

    /// The true relative residual.
    pub fn residual(&self) -> f64 {
        self.residual_history.last().copied().unwrap_or(f64::NAN)
    }

    /// Writes the summary's datasets and attributes.
    pub fn write(&self, file: &mut Writer) -> Result<()> {
        file.attribute("converged", u8::from(self.converged))?;
        file.attribute("iterations", self.iterations())?;
        file.attribute("residual", self.residual())?;
        file.attribute("resumed_iterations", self.resumed_iterations)?;
        file.attribute("algebraic_error", self.algebraic_error)?;
        file.attribute("amplification", self.amplification)?;
        file.attribute("timestep_bias", self.timestep_bias)?;
        file.attribute("knots", self.rank_knots.iter().sum::<u64>())?;
        file.alone(|file| self.condensed_knots.map_or(Ok(()), |knots| file.attribute("condensed_knots", knots)))?;
        file.attribute("peak_memory", self.rank_peak_memory.iter().copied().max().unwrap_or(0))?;
        file.attribute("bytes_sent", self.rank_bytes_sent.iter().copied().max().unwrap_or(0))?;
        file.common("residual_history", &self.residual_history)?;
        file.common("rank_knots", &self.rank_knots)?;
        file.common("rank_peak_memory", &self.rank_peak_memory)?;
        file.common("rank_bytes_sent", &self.rank_bytes_sent)
    }

    /// Reads the summary alone.
    pub fn read(file: &Reader) -> Result<Self> {
        Ok(Self {
            converged: file.attribute::<u8>("converged")? != 0,
            residual_history: file.dataset("residual_history")?,
            resumed_iterations: file.attribute("resumed_iterations")?,
            algebraic_error: file.attribute("algebraic_error")?,
            amplification: file.attribute("amplification")?,
            timestep_bias: if file.has("timestep_bias")? { file.attribute("timestep_bias")? } else { 0.0 },
            condensed_knots: file.has("condensed_knots")?.then(|| file.attribute("condensed_knots")).transpose()?,
            rank_knots: file.dataset("rank_knots")?,
            rank_peak_memory: file.dataset("rank_peak_memory")?,
            rank_bytes_sent: file.dataset("rank_bytes_sent")?,
        })
    }
}

impl Artifact for Solution {
    const KIND: Kind = Kind { name: "solution", made_by: "ras-gmres-solve" };

    fn write(&self, file: &mut Writer) -> Result<()> {
        file.dataset("x", &self.x)?;
        file.dataset("y", &self.y)?;
        file.dataset("u", &self.u)?;
        file.dataset("statistical_error", &self.statistical_error)?;
        self.summary.write(file)
    }

    fn read(file: &Reader) -> Result<Self> {
        Self::read_part(file, 0..file.length("u")?)
    }
}

impl Solution {
    /// Reads a range of the knots.
    pub fn read_part(file: &Reader, knots: Range<usize>) -> Result<Self> {
        let column = |name: &str| file.slice(name, knots.clone());
        let statistical_error =
            if file.length("statistical_error")? > 0 { column("statistical_error")? } else { Vec::new() };
        Ok(Self { x: column("x")?, y: column("y")?, u: column("u")?, statistical_error, summary: Summary::read(file)? })
    }
}
