//! Slurm, for `roundel submit` and `roundel sweep`: what jobs ask for, their scripts, and the queue.

mod queue;
mod resources;
mod script;

pub(super) use queue::{After, Queue};
pub(super) use resources::{Resources, SWEEP};
pub(super) use script::{Scripts, quote, quoted_path, ranges};
