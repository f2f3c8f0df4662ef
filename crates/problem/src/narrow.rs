//! Features of the data at one time that are too narrow for samples, found by interval arithmetic.

use roundel_formula::Variable::T;
use roundel_formula::{Formula, Program};
use roundel_geometry::{Bounds, Domain};

use crate::problem::Problem;

/// Finds features of the data at one time that sampling would miss.
pub struct NarrowFeatures<'a> {
    program: Program,
    domain: &'a Domain,
}

impl Problem {
    /// Those of the equation's terms that change with time, and perhaps of `initial`.
    pub fn narrow_features(&self, time: f64, of_initial: bool) -> NarrowFeatures<'_> {
        let materials = self.model.materials.list.iter();
        let terms = materials.clone().flat_map(|material| &material.equation.terms).filter(|term| term.depends_on(T));
        let initials = materials.filter(|_| of_initial).map(|material| material.initial.0.clone());
        let formulas = terms.map(|term| term.substitute(T, &Formula::number(time))).chain(initials);
        NarrowFeatures { program: Program::new(&Vec::from_iter(formulas)), domain: self.domain() }
    }
}

impl NarrowFeatures<'_> {
    /// Whether one lies in a box, between 8 x 8 samples of it.
    pub fn hide_in(&self, bounds: Bounds) -> bool {
        let search = |Bounds { min, max }| self.program.hidden_point(min, max, &|point| self.domain.contains(point));
        // A wide feature that only grazes the box shows in the samples of a box around it.
        search(bounds).and_then(|found| search(Bounds::at(found).grown(bounds.size()[0] / 2.0))).is_some()
    }
}
