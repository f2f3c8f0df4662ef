//! Point sources. Near each, u is a known multiple of a `parametrix`, plus something smooth.

mod parametrix;

use std::f64::consts::PI;
use std::sync::{Arc, Mutex};

use roundel_formula::Variable::{Ux, Uy, X, Y};
use roundel_formula::{Delta, Formula, Variable};
use roundel_geometry::vector::{distance, step, sub};
use roundel_geometry::{Border, Bounds, BoxIndex, Circle, Point};

pub use self::parametrix::{Parametrix, Term};
use crate::fault::at;
use crate::form::has_unknown;
use crate::integrals::{Extent, Integral};
use crate::materials::Materials;
use crate::tape::{Datum, Inputs};
use crate::terms::Operator;
use crate::trials::TRIAL_JETS;

/// The relative step of a difference in a constant. It enters only Newton's Jacobian.
const STEP: f64 = 1e-5;

/// One point source.
pub struct PointSource {
    /// Where it lies.
    pub point: Point,
    /// Its mirror image in the nearest wall or interface, where the rest of u is singular too.
    pub image: Point,
    /// The face that holds it, or the two between which it lies.
    pub(crate) faces: Vec<usize>,
    /// The ratio of the axes of the ellipses on which u is constant near it.
    pub(crate) stretch: f64,
    /// The factor of its parametrix.
    pub(crate) amplitude: Datum,
    /// The parametrices made so far.
    known: Mutex<Vec<Made>>,
}

/// A parametrix, after the face and the constants that it is for.
type Made = (usize, Vec<f64>, Arc<Parametrix>);

/// Those of a problem.
pub(crate) struct Sources {
    pub(crate) list: Vec<PointSource>,
    /// Of their points, and of their images.
    indices: [BoxIndex; 2],
    /// The largest of theirs.
    pub(crate) stretch: f64,
}

impl Sources {
    /// Each of `deltas` is of the variant that holds at its point. The error is a message.
    pub(crate) fn new<'a>(deltas: impl Iterator<Item = &'a Delta>, materials: &Materials) -> Result<Self, String> {
        let list = deltas.filter_map(|delta| PointSource::new(delta, materials).transpose());
        let list: Vec<PointSource> = list.collect::<Result<_, _>>()?;
        let index = |place: fn(&PointSource) -> Point| BoxIndex::new(list.iter().map(place).map(Bounds::at));
        let stretch = list.iter().map(|source| source.stretch).fold(1.0, f64::max);
        Ok(Self { stretch, indices: [index(|source| source.point), index(|source| source.image)], list })
    }

    /// Refuses a quantity that reads u at one of them.
    pub(crate) fn refuse_reading(&self, quantity: &Integral) -> Result<(), String> {
        for part in quantity.parts.iter().filter(|part| has_unknown(part.formula())) {
            let Extent::Points(points) = &part.extent else { continue };
            let radius = part.face.domain.resolution();
            if let Some(source) = points.iter().find_map(|&center| self.within(Circle { center, radius }, false).next())
            {
                return Err(format!(
                    "`{}` reads u at the point source {}, where it is not finite. Move `at` to the radius of the well or wire.",
                    quantity.name,
                    at(&source.point)
                ));
            }
        }
        Ok(())
    }

    /// Those that lie in a circle, or whose `images` do.
    pub(crate) fn within(&self, circle: Circle, images: bool) -> impl Iterator<Item = &PointSource> {
        let near = if self.list.is_empty() {
            Vec::new()
        } else {
            self.indices[usize::from(images)].meeting_in_order(circle.bounds())
        };
        let near = near.into_iter().map(|k| &self.list[k]);
        near.filter(move |source| {
            distance(if images { source.image } else { source.point }, circle.center) < circle.radius
        })
    }
}

impl PointSource {
    /// `None` if it has no strength.
    fn new(Delta { point, factor }: &Delta, materials: &Materials) -> Result<Option<Self>, String> {
        let (point, arrangement) = (*point, &materials.arrangement);
        let refuse = |cause: &str| Err(format!("the point source at {} {cause}", at(&point)));
        let there = |formula: &Formula| {
            formula.substitute_all(&[(X, Formula::number(point[0])), (Y, Formula::number(point[1]))])
        };
        let (domain, strength, face) = (arrangement.domain(), there(factor), arrangement.face_at(point));
        let (own, close) = (&arrangement.faces()[face], 8.0 * domain.resolution());
        if strength.constant() == Some(0.0) {
            return Ok(None);
        } else if domain.nearest(point).distance <= close {
            return refuse(
                "lies on a wall. Move it inside; or mirror the domain in an insulated wall, shift a periodic cell, or give a flux u_n on a short piece.",
            );
        } else if !domain.contains(point) {
            return refuse("lies outside the domain. Check its coordinates, or remove it.");
        } else if has_unknown(&strength) {
            return refuse(
                "has a strength that depends on u, which is infinite there. Use a small hole with a Robin condition.",
            );
        } else if !strength.value_at(&[]).is_finite() {
            return refuse("has a strength that is not finite. Look for a division by zero.");
        }
        let near = own.domain.nearest(point);
        let mut faces = vec![face];
        if let (Border::Interface { face: other, edge }, true) = (own.borders[near.edge], near.distance <= close) {
            let is_at_junction =
                own.domain.vertices().iter().any(|vertex| distance(vertex.point, point) <= 2.0 * close);
            let normal = own.domain.edges()[near.edge].normal(near.t);
            if is_at_junction
                || materials.resistance_formula(other, edge).is_some()
                || !are_alike(materials, [face, other], point, normal)
            {
                return refuse(
                    "lies where materials meet at a corner, with a resistance, or with unlike anisotropies. Move it into one of them.",
                );
            }
            faces.push(other);
        }
        let (mut conductivity, mut stretch) = (Formula::number(0.0), 1.0_f64);
        for &face in &faces {
            let [xx, xy, yy, x, y, ..] = &materials.on(face).equation.terms;
            if [xx, xy, yy].into_iter().any(has_unknown)
                || [x, y].iter().any(|term| term.depends_on(Ux) || term.depends_on(Uy))
            {
                return refuse(
                    "lies where the equation is nonlinear in the derivatives of u, or their factors depend on it, so that u is \
                     no logarithm there. Use a small hole with a flux condition, or solve for a function of u that makes it linear.",
                );
            }
            let determinant = there(&(xx * yy - xy * xy / Formula::number(4.0)));
            let mean = (there(&(xx + yy)).value_at(&[]) / (2.0 * determinant.value_at(&[]).sqrt())).abs();
            stretch = stretch.max(mean + (mean * mean - 1.0).sqrt());
            conductivity = conductivity + determinant.sqrt() / Formula::number(faces.len() as f64);
        }
        let amplitude = Formula::number(-materials.on(face).equation.sign / (4.0 * PI)) * strength / conductivity;
        // On an interface the logarithm serves both sides.
        let near = if faces.len() > 1 { domain.nearest(point) } else { near };
        let image = step(near.point, 1.0, sub(near.point, point));
        Ok(Some(Self { point, image, faces, stretch, amplitude: Datum::new(amplitude), known: Mutex::default() }))
    }

    /// Its singular part in a face, as parametrices with their factors; or the derivative of that with respect to a
    /// `column`'s constant.
    pub(crate) fn singular_part(
        &self,
        materials: &Materials,
        face: usize,
        constants: &[f64],
        column: Option<usize>,
    ) -> Vec<(f64, Arc<Parametrix>)> {
        let terms = &materials.on(face).equation.terms[..6];
        let amplitude = |column| self.amplitude.evaluate(&[self.point], constants, column)[0];
        let parametrix = |constants: &[f64]| {
            let varies = |term: &Formula| term.depends_on(Variable::Unknown) || term.depends_on(Variable::T);
            let constants = if terms.iter().any(varies) { constants } else { &[] };
            let mut known = self.known.lock().expect("no thread panics while it holds the lock");
            let found =
                known.iter().position(|(own, values, _)| *own == face && values == constants).unwrap_or_else(|| {
                    let made =
                        Parametrix::new(terms, (self.point, materials.arrangement.domain().diameter()), constants);
                    known.truncate(15);
                    known.insert(0, (face, constants.to_vec(), Arc::new(made)));
                    0
                });
            Arc::clone(&known[found].2)
        };
        let mut parts = Vec::from_iter(
            Some(amplitude(column)).filter(|&factor| factor != 0.0).map(|factor| (factor, parametrix(constants))),
        );
        let shapes_it = |&constant: &usize| terms.iter().flat_map(Formula::by_unknowns).any(|(own, _)| own == constant);
        if let Some(constant) = column.filter(shapes_it) {
            let size = if constants[constant] == 0.0 { STEP } else { STEP * constants[constant].abs() };
            parts.extend([size, -size].map(|step| {
                let mut moved = constants.to_vec();
                moved[constant] += step;
                (0.5 * amplitude(None) / step, parametrix(&moved))
            }));
        }
        parts
    }
}

/// Whether one logarithm serves both sides of an interface: the operators are multiples of each other, in the ratio of
/// the fluxes.
fn are_alike(materials: &Materials, faces: [usize; 2], point: Point, normal: Point) -> bool {
    let inputs = Inputs { points: &[point], normals: &[normal], jets: &TRIAL_JETS[..1], ..Inputs::default() };
    let [(a, first), (b, second)] = faces.map(|face| {
        let ([xx, xy, yy, ..], [x, y, ..]) =
            (materials.on(face).equation.all.evaluate(inputs)[0], materials.on(face).across.evaluate(inputs)[0]);
        (Operator { xx, xy, yy, ..Operator::default() }, x.hypot(y) / xx)
    });
    a.has_anisotropy_of(&b) && (first - second).abs() <= 1e-9 * first.abs()
}
