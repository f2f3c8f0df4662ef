//! From a problem file to a validated [`Problem`].
//!
//! Loading (`model`) decodes the TOML (`input`), builds the domain (`shapes`), cuts it into `regions` and `materials`,
//! splits its walls where their data jump (`boundary`), linearises the equation (`form`, `equation`), and refuses what
//! has no unique solution (`checks`). The numerical crates then read coefficients through [`Linearised`].

mod boundary;
mod checks;
mod equation;

mod exterior;
mod fault;
mod form;
mod formulas;
mod ill_posed;
mod input;
mod integrals;
mod joins;
mod limits;
mod linearised;
mod materials;
mod model;
mod narrow;
mod pieces;
mod problem;
mod regions;
mod report;
mod scales;
mod settings;
mod shapes;
mod sources;
mod start;
mod statement;
mod study;
mod tables;
mod tape;
mod terms;
mod trials;
mod tuning;
mod unknowns;
mod zones;

pub use fault::CoefficientError;
pub use roundel_input::ProblemError;

pub use boundary::Seam;
pub use exterior::{Exterior, Growth};
pub use input::overrides::{Choice, Override, Variation};
pub use integrals::{Extent, Integral, Integrand};
pub use linearised::Linearised;
pub use narrow::NarrowFeatures;
pub use problem::Problem;
pub use report::{Exact, ReportRequest};
pub use scales::Scales;
pub use settings::*;
pub use sources::{Parametrix, PointSource, Term};
pub use statement::Statement;
pub use study::{ModeRequest, Spell, Stop, Study, Timeline};
pub use terms::{Iterate, Jet, Operator, Passage, WallRow};
pub use unknowns::{Balance, Unknowns};
pub use zones::Zones;
