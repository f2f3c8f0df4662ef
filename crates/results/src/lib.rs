//! What a run found: `report.json`, the summary and the contents of the page.
//!
//! It is the same for error-report, which reads the fields from files, and for Python, which has them in memory.

mod exact;
mod members;
mod origin;
mod page;
mod readings;
mod report;
mod samples;
mod summary;

pub use members::wording;
pub use origin::{Origin, Solve};
pub use readings::integral;
pub use report::Report;
pub use samples::{sample, values};
pub use summary::Row;
