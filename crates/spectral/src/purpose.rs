//! What factors are wanted for.

/// What the factors of a local problem will be wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// Its rows, once. Nothing is kept but what alike patches share.
    Rows,
    /// Any values on its rim, with the problem's own load or with none.
    Rims,
    /// Any source too, which takes five times the memory.
    Sources,
    /// The same, where the shift is thought to make no boundary layers.
    SmoothSources,
}

impl Use {
    pub(crate) fn takes_sources(self) -> bool {
        matches!(self, Self::Sources | Self::SmoothSources)
    }
}
