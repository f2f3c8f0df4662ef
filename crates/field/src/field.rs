//! The solution as one expansion for each patch.

use std::ops::Range;
use std::sync::OnceLock;

use roundel_cover::{CircleIndex, Cover, Held, Refinement};
use roundel_geometry::Region;
use roundel_spectral::Expansion;

use crate::{ErrorBudget, PassRecord};

/// u everywhere in the domain. At each point, the patch in which that point lies deepest gives the value.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Field {
    /// The cover.
    pub patches: Vec<Region>,
    /// The solution on each patch.
    pub expansions: Vec<Expansion>,
    /// The unknown constants that go with it, and then its time if it has one.
    pub constants: Vec<f64>,
    /// How far it can be trusted.
    pub estimate: Estimate,
    /// The largest |u|.
    pub max_abs: f64,
    /// What another pass should do with each patch's circle. Empty if the cover is to stay.
    pub refinements: Vec<Refinement>,
    /// The passes that led to this field, its own last.
    pub history: Vec<PassRecord>,
    /// Which patches these are, if they are a rank's part. Its halo may lack all but the patches themselves.
    #[serde(skip)]
    pub held: Option<Held>,
    #[serde(skip)]
    circles: OnceLock<CircleIndex>,
}

/// The error of a field.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Estimate {
    /// The error as a field with a sign: what to add to each patch's expansion. Empty if it was not solved for.
    pub corrections: Vec<Expansion>,
    /// The factor by which the true error may exceed the corrections.
    pub margin: f64,
    /// The largest error where each patch serves, with that margin.
    pub errors: Vec<f64>,
    /// The mean error at each patch's knots, which is the part that reaches it from elsewhere.
    pub drifts: Vec<f64>,
    /// The largest error of all, by cause.
    pub budget: ErrorBudget,
    /// What to add to each unknown constant along with the corrections.
    pub constant_corrections: Vec<f64>,
    /// The error of each. Only the last pass has them.
    pub constant_errors: Vec<f64>,
}

impl Field {
    /// A field of which nothing is known yet but its values.
    pub fn new(patches: Vec<Region>, expansions: Vec<Expansion>) -> Self {
        Self { patches, expansions, ..Self::default() }
    }

    /// The same on a cover, or on a part of one.
    pub fn on(cover: &Cover, expansions: Vec<Expansion>) -> Self {
        let held = (!cover.held.is_whole()).then(|| cover.held.clone());
        Self { held, ..Self::new(cover.patches.clone(), expansions) }
    }

    /// Whether it has an expansion for each own patch of a cover, at the same place.
    pub fn is_on(&self, cover: &Cover) -> bool {
        self.own() == cover.held.own && self.patches == cover.patches
    }

    /// The patches that this rank answers for.
    pub fn own(&self) -> Range<usize> {
        self.held.as_ref().map_or(0..self.patches.len(), |held| held.own.clone())
    }

    /// The number of patches on all ranks.
    pub fn total(&self) -> usize {
        self.held.as_ref().map_or(self.patches.len(), |held| held.total)
    }

    /// The estimated largest absolute error in u.
    pub fn error_estimate(&self) -> f64 {
        self.estimate.budget.total()
    }

    pub(crate) fn circles(&self) -> &CircleIndex {
        self.circles.get_or_init(|| CircleIndex::new(&self.patches))
    }
}
