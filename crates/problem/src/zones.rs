//! The parts of the domain that users name.

use roundel_geometry::Arrangement;

/// The domain, cut wherever the region on top or the material changes.
#[derive(Debug)]
pub struct Zones {
    /// The faces.
    pub arrangement: Arrangement,
    /// For each face, the place in `[[regions]]` of the region that shows there.
    pub(crate) regions: Vec<Option<usize>>,
    /// The name of each region, if it has one.
    pub(crate) names: Vec<Option<String>>,
    /// For each face, the face of [`Problem::arrangement`](crate::Problem::arrangement) that it lies in.
    pub(crate) materials: Vec<usize>,
    /// For each face, the variant of the definitions.
    pub(crate) variants: Vec<usize>,
}

impl Zones {
    /// For each face, the name of the region that shows there, or its number if it has none.
    pub fn titles(&self) -> Vec<Option<String>> {
        let title = |region: usize| self.names[region].clone().unwrap_or_else(|| format!("region {}", region + 1));
        self.regions.iter().map(|region| region.map(title)).collect()
    }

    pub(crate) fn name(&self, face: usize) -> Option<&str> {
        self.names[self.regions[face]?].as_deref()
    }
}
