//! The rows of the three assemblers: dividing the work, computing it, and gathering it again.

mod driver;
mod merged;
mod reuse;
mod shards;
mod share;

pub(super) use reuse::checkpointed_patches;
pub(super) use shards::{Shards, tidy};
pub(crate) use share::Share;
