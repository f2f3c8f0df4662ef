//! The parts of the domain that users name.

use roundel_geometry::Arrangement;

/// The domain, cut wherever the region on top or the material changes.
#[derive(Debug)]
pub struct Zones {
    /// The faces.
    pub arrangement: Arrangement,
    /// For each face, the place in `[[regions]]` of the region that shows there.
    pub regions: Vec<Option<usize>>,
    /// The name of each region, if it has one.
    pub names: Vec<Option<String>>,
    /// For each face, the face of [`Problem::arrangement`](crate::Problem::arrangement) that it lies in.
    pub(crate) materials: Vec<usize>,
    /// For each face, the variant of the definitions.
    pub(crate) variants: Vec<usize>,
}

impl Zones {
    pub(crate) fn name(&self, face: usize) -> Option<&str> {
        self.names[self.regions[face]?].as_deref()
    }
}
