//! Telling of progress.

/// How far a solve is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The pass, from 0. Each refines the cover or takes a step of Newton's method.
    pub pass: usize,
    /// The share of this pass that is done, from 0 to 1.
    pub done: f64,
    /// The estimated error over max |u| after the pass before, if there was one.
    pub error: Option<f64>,
}

/// Is told of progress, often and from any thread, and says whether to go on.
pub(crate) type Watcher<'a> = &'a (dyn Fn(Progress) -> bool + Sync);
