//! Singular functions, and the Laurent series about holes and round inclusions.

use roundel_geometry::vector::{norm, scale};
use roundel_geometry::{Hole, Vertex};
use roundel_problem::{Linearised, Operator};

use crate::{Family, Frame, Functions};

/// Singular functions, and what the sampling must know of them.
pub(super) struct Singularity {
    pub(super) family: Family,
    pub(super) site: Site,
    /// Whether the functions fail to solve the equation by themselves, so that it must be imposed close to them.
    pub(super) needs_interior: bool,
}

impl Singularity {
    /// Drops the powers that are not harmonic, which only other wedges need. Returns whether any are left.
    pub(super) fn keep_harmonic(&mut self) -> bool {
        if let Functions::Powers(powers) = &mut self.family.functions {
            powers.retain(|power| power.conjugates == 0.0);
        }
        self.family.count() > 0
    }
}

pub(super) enum Site {
    /// With the wedge's angle in the family's frame, where its bisector is the positive real axis.
    Corner(Vertex, f64),
    Hole(Hole),
}

/// A Laurent series about a hole in the face of `equation`. `operators` are those at some points of the facet.
pub(super) fn at_hole(
    equation: &Linearised,
    hole: Hole,
    operators: &[Operator],
    order: usize,
    facet: usize,
) -> Singularity {
    let mut frame = Frame::isotropic(hole.center, operators[0]);
    let size = norm(frame.local(equation.domain().nearest(hole.center).point));
    frame.axes = frame.axes.map(|axis| scale(1.0 / size, axis));
    Singularity {
        family: Family { frame, functions: Functions::Poles(order), facet },
        site: Site::Hole(hole),
        needs_interior: !operators.iter().all(|o| o.is_pure_diffusion() && o.has_anisotropy_of(&operators[0])),
    }
}
