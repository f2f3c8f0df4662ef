//! Cutting the regions further, wherever the equation switches from one formula to another.
//!
//! An outer switch may hold inner ones, as in `max(abs(x), abs(y)) < 1`. So this goes in rounds: the innermost
//! switches cut the domain, they are decided on each face, and what that lays bare cuts it again.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::sync::Arc;

use roundel_formula::Formula;
use roundel_geometry::{Arrangement, Domain, Edge, Face, Point};

use super::variant::Variant;
use super::zeros;
use crate::form::{is_spatial, spatial_switches};
use crate::limits;
use crate::regions::{Regions, inner_point};
use crate::tape::{Inputs, Tape};

/// What holds on one face.
#[derive(Clone)]
pub(crate) struct Label {
    pub(crate) region: Option<usize>,
    pub(crate) variant: usize,
    /// The equation and the two components of its flux, and u at t = 0, with their switches decided.
    pub(crate) formulas: [Formula; 4],
    /// On which side of each kink of a table, and of each switch of a resistance, the face lies.
    sides: Vec<Option<Ordering>>,
    /// The body, if its outline has a resistance.
    insulated: Option<usize>,
}

impl Label {
    /// Faces that agree in this need no interface between them.
    pub(crate) fn material(&self) -> impl PartialEq {
        (&self.formulas, &self.sides, self.insulated)
    }
}

/// The domain, cut by every outline and switch.
pub(crate) struct Layout {
    pub(crate) arrangement: Arrangement,
    /// One for each face.
    pub(crate) labels: Vec<Label>,
    /// The digests of the switches whose curves are among the cuts.
    followed: HashSet<u128>,
}

impl Layout {
    /// Without `follows_switches` only the regions cut. A switch that cannot be followed stays in its formula.
    pub(crate) fn new(regions: &Regions, variants: &[Option<Variant>], follows_switches: bool) -> Self {
        let domain = regions.arrangement.domain();
        let mut curves: Vec<Edge> = regions.arrangement.interfaces().map(|(edge, _)| edge.clone()).collect();
        let (outlines, mut traced) = (curves.len(), HashSet::new());
        let arrangement = Arrangement::new(Arc::clone(domain), curves.clone()).expect("it was cut so before");
        let mut layout = Self { arrangement, labels: Vec::new(), followed: HashSet::new() };
        loop {
            let mut bare = Vec::new();
            let label = |face: &Arc<Face>| layout.label(regions, variants, face, &mut bare);
            layout.labels = layout.arrangement.faces().iter().map(label).collect();
            if bare.is_empty() || !follows_switches || layout.followed.len() + bare.len() > limits::SWITCHES {
                return layout;
            }
            let known = curves.len();
            // A sign also changes at a pole, or at the cut of an angle.
            let functions = bare.iter().flat_map(|switch| [vec![switch.clone()], spatial_switches(switch)].concat());
            for factor in functions.flat_map(|function| function.factors()) {
                if traced.insert(factor.hash()) && traced.insert((-&factor).hash()) {
                    curves.extend(zeros::curves(
                        domain,
                        &factor,
                        (outlines + limits::SWITCHES).saturating_sub(curves.len()),
                    ));
                }
            }
            if curves.len() > known {
                match Arrangement::new(Arc::clone(domain), curves.clone()) {
                    Ok(finer) if finer.faces().len() <= outlines + limits::SWITCHED_FACES => layout.arrangement = finer,
                    _ => return layout,
                }
            }
            layout.followed.extend(bare.iter().map(Formula::hash));
        }
    }

    /// The label of a face. Switches that could be followed, but are not yet, are added to `bare`.
    fn label(&self, regions: &Regions, variants: &[Option<Variant>], face: &Face, bare: &mut Vec<Formula>) -> Label {
        let region = regions.at(inner_point(face)).pop();
        let variant = regions.variant(region);
        let Variant { formula, anatomy, initial, .. } =
            variants[variant].as_ref().expect("a variant that shows is parsed");
        let resistance = region.and_then(|region| regions.list[region].resistance.as_ref());
        let insulated = region
            .filter(|_| resistance.is_some_and(|(formula, _)| formula.constant() != Some(0.0)))
            .map(|region| regions.list[region].body);
        let Some((_, [x, y])) = anatomy else {
            let formulas = [formula.clone(), Formula::number(0.0), Formula::number(0.0), initial.clone()];
            return Label { region, variant, formulas, sides: Vec::new(), insulated };
        };
        let points = witnesses(face);
        let mut sign_of = |switch: &Formula| {
            if is_bare(switch) && !self.followed.contains(&switch.hash()) && !bare.contains(switch) {
                bare.push(switch.clone());
            }
            self.sign(switch, &points)
        };
        let formulas = [formula, x, y, initial].map(|formula| formula.decided(&mut sign_of));
        let others = [formulas[0].creases(), formulas[3].creases()]
            .concat()
            .into_iter()
            .chain(resistance.iter().flat_map(|(formula, _)| formula.cases()));
        let sides = others.map(|switch| sign_of(&switch)).collect();
        Label { region, variant, formulas, sides, insulated }
    }

    /// The sign of a switch that was followed, if it is the same at all of some points of a face.
    fn sign(&self, switch: &Formula, points: &[Point]) -> Option<Ordering> {
        self.followed.contains(&switch.hash()).then_some(())?;
        let values = Tape::single(switch).evaluate(Inputs { points, ..Inputs::default() });
        let signs: Vec<Ordering> = values.iter().map(|[value]| value.partial_cmp(&0.0)).collect::<Option<_>>()?;
        let sign = signs.iter().copied().find(|sign| sign.is_ne()).unwrap_or(Ordering::Equal);
        (!signs.contains(&sign.reverse()) || sign.is_eq()).then_some(sign)
    }

    /// The label of a face of a coarser arrangement.
    pub(crate) fn label_of(&self, face: &Face) -> &Label {
        &self.labels[if self.labels.len() == 1 { 0 } else { self.arrangement.face_at(inner_point(face)) }]
    }

    /// A formula with the switches decided that were followed and keep one sign on a face.
    pub(crate) fn decided(&self, formula: &Formula, face: &Face) -> Formula {
        if self.followed.is_empty() {
            return formula.clone();
        }
        let inside = self.arrangement.faces_near(face.domain.bounds()).into_iter();
        let inside = inside.map(|part| witnesses(&self.arrangement.faces()[part]));
        let points: Vec<Point> = inside.filter(|points| face.domain.contains(points[0])).flatten().collect();
        formula.decided(|switch| self.sign(switch, &points))
    }
}

/// A domain, cut by the innermost switches of a formula that is no part of the equation. `None` if there are none that
/// can be followed.
pub(crate) fn cut_at_switches(domain: &Arc<Domain>, formula: &Formula) -> Option<Arrangement> {
    let mut seen = HashSet::new();
    let switches = [formula.cases(), formula.creases()].concat().into_iter().filter(is_bare).take(limits::SWITCHES);
    let factors = switches.flat_map(|switch| switch.factors()).filter(|factor| seen.insert(factor.hash()));
    let curves = Vec::from_iter(
        factors.flat_map(|factor| zeros::curves(domain, &factor, limits::SWITCHES)).take(limits::SWITCHES),
    );
    Arrangement::new(Arc::clone(domain), curves)
        .ok()
        .filter(|cut| (2..limits::SWITCHED_FACES).contains(&cut.faces().len()))
}

/// Whether a switch has curves that are known before solving, and holds no other.
fn is_bare(switch: &Formula) -> bool {
    is_spatial(switch) && switch.cases().is_empty()
}

/// Points all over a face, which would show a curve that was missed.
fn witnesses(face: &Face) -> Vec<Point> {
    [face.domain.inner_points(), face.domain.spread(24)].concat()
}
