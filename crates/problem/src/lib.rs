//! From a problem file to a validated [`Problem`].
#![allow(unused, missing_docs)]

mod fault;
mod settings;
mod terms;

use std::collections::BTreeMap;
use std::path::Path;

pub use fault::CoefficientError;
use roundel_geometry::{Bounds, Domain, Point};
pub use settings::*;
pub use terms::{Iterate, Jet, Operator, WallRow};

/// Display gives the whole message: file, line, column, source line, caret, cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct ProblemError(String);

/// Reads x, y pairs from a CSV file as people and spreadsheets save them.
pub fn read_points(path: &Path) -> Result<Vec<Point>, ProblemError> {
    todo!()
}

pub struct Problem(());
impl Problem {
    pub fn load(path: &Path, overrides: &[String]) -> Result<Problem, ProblemError> {
        todo!()
    }
    pub fn parse(text: &str) -> Result<Problem, ProblemError> {
        todo!()
    }
    pub fn domain(&self) -> &Domain {
        todo!()
    }
    pub fn piece_names(&self) -> &[String] {
        todo!()
    }
    pub fn is_dirichlet(&self, edge: usize) -> bool {
        todo!()
    }
    pub fn is_linear(&self) -> bool {
        todo!()
    }
    pub fn is_singular(&self, vertex: usize) -> bool {
        todo!()
    }
    pub fn settings(&self) -> &Settings {
        todo!()
    }
    pub fn report(&self) -> &ReportRequest {
        todo!()
    }
    pub fn warnings(&self) -> &[String] {
        todo!()
    }
    pub fn guess(&self, points: &[Point]) -> Vec<Jet> {
        todo!()
    }
    pub fn equation_text(&self) -> &str {
        todo!()
    }
    /// The condition on an edge, as written.
    pub fn condition_text(&self, edge: usize) -> &str {
        todo!()
    }
    pub fn parameters(&self) -> &BTreeMap<String, String> {
        todo!()
    }
    pub fn linearised<'a>(&'a self, about: Option<&'a dyn Iterate>) -> Linearised<'a> {
        todo!()
    }
    pub fn residual(&self, points: &[Point], jets: &[Jet]) -> Vec<f64> {
        todo!()
    }
    pub fn wall_residual(&self, edge: usize, ts: &[f64], jets: &[Jet]) -> Vec<f64> {
        todo!()
    }
    pub fn hidden_wall_point(&self, edge: usize, from: f64, to: f64) -> Option<f64> {
        todo!()
    }
}

#[derive(Clone, Copy)]
pub struct Linearised<'a> {
    problem: &'a Problem,
    about: Option<&'a dyn Iterate>,
}
impl<'a> Linearised<'a> {
    pub fn problem(&self) -> &'a Problem {
        self.problem
    }
    pub fn constant_operator(&self) -> Option<Operator> {
        todo!()
    }
    pub fn sources(&self, points: &[Point]) -> Result<Vec<f64>, CoefficientError> {
        todo!()
    }
    pub fn interior(&self, points: &[Point]) -> Result<(Vec<Operator>, Vec<f64>), CoefficientError> {
        todo!()
    }
    pub fn wall(&self, edge: usize, ts: &[f64]) -> Result<Vec<WallRow>, CoefficientError> {
        todo!()
    }
    pub fn hidden_point(&self, bounds: Bounds) -> Option<Point> {
        todo!()
    }
}

pub struct ReportRequest {
    pub probes: Vec<Point>,
    pub exact: Option<Exact>,
    pub page: bool,
    pub matrix: bool,
    pub integrals: Vec<Integral>,
}

pub struct Exact(());
impl Exact {
    pub fn text(&self) -> &str {
        todo!()
    }
    /// NaN where the formula is undefined.
    pub fn evaluate(&self, points: &[Point]) -> Vec<f64> {
        todo!()
    }
}

pub struct Integral {
    pub name: String,
    pub along: Option<Vec<usize>>,
    text: String,
}
impl Integral {
    pub fn text(&self) -> &str {
        todo!()
    }
    pub fn evaluate(&self, points: &[Point], normals: Option<&[Point]>, jets: &[Jet]) -> Vec<f64> {
        todo!()
    }
    pub fn order(&self) -> usize {
        todo!()
    }
}
