//! Boundary conditions: which applies where, and where they jump or kink.

mod assignment;
mod branches;
mod breaks;
mod condition;
mod lines;
mod seams;
mod signs;

use std::collections::HashMap;
use std::sync::Arc;

use roundel_formula::Formula;
use roundel_geometry::{Domain, Edge, Vertex};
use roundel_input::Result;

pub(crate) use self::assignment::Assignment;
use self::branches::Branches;
use self::condition::Condition;
pub(crate) use self::condition::Wall;
pub(crate) use self::lines::has_seams;
pub use self::seams::Seam;
use self::seams::Seams;
use crate::form::spatial_switches;
use crate::formulas::digest;
use crate::limits;
use crate::tape::{Ranges, Tape};
use crate::tuning::Record;

/// The domain, split so that the condition on each edge is smooth, and those conditions.
pub(crate) struct Boundary {
    pub(crate) domain: Arc<Domain>,
    /// One for each edge.
    pub(crate) walls: Vec<Wall>,
    /// One for each vertex.
    pub(crate) singular: Vec<bool>,
    pub(crate) seams: Seams,
}

impl Boundary {
    /// `variant` gives that of the definitions beside an edge.
    pub(crate) fn new(
        domain: Arc<Domain>,
        assignment: &Assignment,
        variant: &dyn Fn(&Edge) -> usize,
        record: &mut Record,
    ) -> Result<Self> {
        let mut domain = seams::matched(domain, assignment)?;
        let statement_on = |domain: &Domain, edge: usize| {
            assignment.statement_on(&domain.edges()[edge], variant(&domain.edges()[edge]))
        };
        let mut branches: Vec<Branches> =
            assignment.statements.iter().map(|s| Branches::new(&s.formula, &domain)).collect();
        let mut cuts = Vec::new();
        let mut formulas: Vec<Formula> = Vec::new();
        for index in 0..domain.edges().len() {
            let number = statement_on(&domain, index);
            let statement = &assignment.statements[number];
            let too_many = || {
                let limit = limits::BREAKS;
                statement.place.error(format!("this condition jumps or kinks at more points than the limit of {limit}"))
            };
            let stretches = branches[number].stretches(&domain, index).ok_or_else(too_many)?;
            cuts.extend(breaks::find(&domain, index, &stretches, &statement.formula).into_iter().map(|t| (index, t)));
            if cuts.len() > limits::BREAKS {
                return Err(too_many());
            }
            formulas.push(branches::common(&stretches, &statement.formula));
        }
        if !cuts.is_empty() {
            domain = Arc::new(domain.split(&cuts));
            let formula = |index| {
                let number = statement_on(&domain, index);
                let stretches = branches[number].stretches(&domain, index).unwrap_or_default();
                branches::common(&stretches, &assignment.statements[number].formula)
            };
            formulas = (0..domain.edges().len()).map(formula).collect();
        }

        let mut conditions = HashMap::new();
        let mut walls = Vec::with_capacity(formulas.len());
        for (index, formula) in formulas.iter().enumerate() {
            let statement = &assignment.statements[statement_on(&domain, index)];
            let condition = conditions.entry(formula.hash()).or_insert_with(|| Arc::new(Condition::new(formula)));
            walls.push(Wall::new(&domain, index, statement.clone(), condition.clone()));
        }
        let singular = domain.vertices().iter().map(|vertex| is_singular(&domain, &walls, vertex)).collect();
        let boundary = Self { seams: Seams::new(&domain, assignment)?, domain, walls, singular };
        let meaning = boundary.seams.meaning().into_iter();
        formulas.extend(meaning.flat_map(|(edges, sign, jump)| {
            [edges[0] as f64, edges[1] as f64, sign].map(Formula::number).into_iter().chain([jump.formula.clone()])
        }));
        record.set("boundary", digest(&formulas));
        record.set("boundary.layout", boundary.layout_digest(&cuts));
        Ok(boundary)
    }

    fn layout_digest(&self, cuts: &[(usize, f64)]) -> String {
        let mut hasher = blake3::Hasher::new();
        for &(edge, t) in cuts {
            hasher.update(&(edge as u64).to_le_bytes()).update(&t.to_le_bytes());
        }
        let flags = self.walls.iter().map(|wall| wall.dirichlet).chain(self.singular.iter().copied());
        hasher.update(&flags.map(u8::from).collect::<Vec<_>>());
        for (edges, ..) in self.seams.meaning() {
            edges.iter().for_each(|&edge| _ = hasher.update(&(edge as u64).to_le_bytes()));
        }
        hasher.finalize().to_hex()[..32].into()
    }
}

fn is_singular(domain: &Domain, walls: &[Wall], vertex: &Vertex) -> bool {
    let edges = [vertex.incoming, vertex.outgoing].map(|edge| &domain.edges()[edge]);
    let condition = &walls[vertex.incoming].condition;
    // The angle is as uncertain as the direction of the shorter edge.
    let doubt = (4.0 * domain.tolerance() / edges[0].length().min(edges[1].length())).min(1e-9);
    let collinear = edges.iter().all(|edge| edge.is_straight()) && (vertex.angle - std::f64::consts::PI).abs() <= doubt;
    if !collinear || !Arc::ptr_eq(condition, &walls[vertex.outgoing].condition) {
        return true;
    }
    let near =
        Ranges::around(&[vertex.point], domain.tolerance()).with_normals(&[edges[0].normal(1.0)], signs::NORMAL_NOISE);
    spatial_switches(&condition.formula).iter().any(|switch| Tape::single(switch).may_vanish(&near))
}
