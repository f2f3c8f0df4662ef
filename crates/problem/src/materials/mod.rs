//! The materials of a domain: faces on each of which the equation is one smooth formula, and the interfaces between.
//!
//! `variant` parses the equation for each region, and `flux` finds what must be continuous. `layout` cuts the domain
//! by the regions and by the curves of the equation's switches, which `zeros` finds. Faces that are alike then merge.

pub(crate) mod flux;
mod layout;
mod variant;
mod zeros;

use std::collections::HashMap;
use std::f64::consts::PI;

use roundel_formula::{Formula, Variable};
use roundel_geometry::vector::step;
use roundel_geometry::{Arrangement, Border, Edge, Point};
use roundel_input::Result;

pub(crate) use self::layout::{Layout, cut_at_switches};
pub(crate) use self::variant::{Variant, equation, variants};
use crate::boundary::Boundary;
use crate::equation::Equation;
use crate::fault::{CoefficientError, at, brief};
use crate::form::{UNKNOWNS, jet, linearise};
use crate::regions::{Regions, astride};
use crate::tape::{Inputs, Slopes, State, Tape};
use crate::terms::WallRow;
use crate::trials::spread;

/// The equation on some faces.
pub(crate) struct Material {
    pub(crate) equation: Equation,
    /// u at t = 0, and its derivatives.
    pub(crate) initial: (Formula, Tape<6>),
    pub(crate) flux: Tape<2>,
    /// The terms of a [`WallRow`] for the flux along a normal.
    pub(crate) across: Tape<4>,
    /// Those of that flux.
    pub(crate) slopes: Slopes,
    /// Whether the flux holds a table, which on one of its nodes has the slope of one side only.
    has_lookups: bool,
}

pub(crate) struct Materials {
    pub(crate) arrangement: Arrangement,
    pub(crate) list: Vec<Material>,
    /// The place in `list` of each face's material.
    pub(crate) of_face: Vec<usize>,
    /// By face and edge, the region whose resistance an interface has.
    resisting: HashMap<[usize; 2], usize>,
    resistances: HashMap<usize, (Formula, Tape<1>)>,
    /// What the equations, the fluxes and the resistances mean, and where each holds.
    pub(crate) formulas: Vec<Formula>,
}

impl Materials {
    /// `arrangement` has the layout's faces merged where their materials agree. `sign` is that of the equation.
    pub(crate) fn new(
        arrangement: Arrangement,
        layout: &Layout,
        (regions, boundary): (&Regions, &Boundary),
        (text, sign): (&str, f64),
    ) -> Result<Self> {
        let (mut list, mut of_face, mut formulas, mut numbers) = (Vec::new(), Vec::new(), Vec::new(), HashMap::new());
        for face in arrangement.faces() {
            let own @ [formula, x, y, initial] = &layout.label_of(face).formulas;
            of_face.push(*numbers.entry(own.each_ref().map(Formula::hash)).or_insert_with(|| {
                let normal = Formula::variable(Variable::Nx) * x + Formula::variable(Variable::Ny) * y;
                let equation = Equation { sign, ..Equation::new(text, formula.clone()) };
                let (flux, across) =
                    (Tape::new(&[x.clone(), y.clone()]), Tape::new(&linearise(&normal, &UNKNOWNS[3..])));
                list.push(Material {
                    equation,
                    initial: (initial.clone(), Tape::new(&jet(initial))),
                    flux,
                    across,
                    slopes: Slopes::of(&normal),
                    has_lookups: !normal.lookups().is_empty(),
                });
                list.len() - 1
            }));
            formulas.extend(own[..3].iter().cloned());
        }
        let (mut resisting, mut resistances) = (HashMap::new(), HashMap::new());
        let domain = arrangement.domain();
        for (index, face) in arrangement.faces().iter().enumerate() {
            for (k, edge) in face.domain.edges().iter().enumerate() {
                let sides = || astride(domain, edge);
                let region = match face.borders[k].wall().map(|wall| boundary.seams.on(wall)) {
                    None => regions.resisting(sides()),
                    Some(None) => None,
                    // A region that leaves the cell and comes back in on the other side has no edge there.
                    Some(Some(seam)) => {
                        let (here, there) = (sides(), astride(domain, &domain.edges()[seam.twin]));
                        regions
                            .resisting([here[0], there[0]])
                            .filter(|_| regions.leaving(here).and(regions.leaving(there)).is_none())
                    }
                };
                let Some(region) = region else { continue };
                let (formula, place) = regions.list[region].resistance.as_ref().expect("it resists");
                let (_, tape) = resistances.entry(region).or_insert_with(|| (formula.clone(), Tape::single(formula)));
                resistance(tape, edge, &spread(64)).map_err(|fault| place.error(fault))?;
                resisting.insert([index, k], region);
                formulas.extend([Formula::number(index as f64), Formula::number(k as f64), formula.clone()]);
            }
        }
        Ok(Self { arrangement, list, of_face, resisting, resistances, formulas })
    }

    pub(crate) fn resistance_formula(&self, face: usize, edge: usize) -> Option<&Formula> {
        self.resisting.get(&[face, edge]).map(|region| &self.resistances[region].0)
    }

    pub(crate) fn on(&self, face: usize) -> &Material {
        &self.list[self.of_face[face]]
    }

    pub(crate) fn resistance(
        &self,
        face: usize,
        edge: usize,
        ts: &[f64],
    ) -> Result<Option<Vec<f64>>, CoefficientError> {
        let tape = self.resisting.get(&[face, edge]).map(|region| &self.resistances[region].1);
        tape.map(|tape| resistance(tape, &self.arrangement.faces()[face].domain.edges()[edge], ts)).transpose()
    }

    /// The flux out of a face at parameters `ts` of one of its edges. With a `column`, the term without u is the
    /// derivative with respect to that constant.
    pub(crate) fn flux(
        &self,
        face: usize,
        edge: usize,
        ts: &[f64],
        (state, column): (State, Option<usize>),
    ) -> Result<Vec<WallRow>, CoefficientError> {
        let (domain, tape) = (&self.arrangement.faces()[face].domain, &self.on(face).across);
        let (edge, inset) =
            (&domain.edges()[edge], if self.on(face).has_lookups { 16.0 * domain.tolerance() } else { 0.0 });
        let (points, normals): (Vec<Point>, Vec<Point>) =
            ts.iter().map(|&t| (step(edge.point(t), -inset, edge.normal(t)), edge.normal(t))).unzip();
        let checked = |(k, row): (usize, [f64; 4])| {
            // A formula may be 0/0 on the interface itself, as abs(x)/x is.
            let within = || {
                let points = &[step(points[k], -16.0 * domain.tolerance(), normals[k])];
                tape.evaluate(Inputs { normals: &normals[k..], ..state.skip(k).at(points) })[0]
            };
            let is_finite = |row: &[f64; 4]| row.iter().all(|term| term.is_finite());
            let [x, y, u, source] = Some(row)
                .filter(is_finite)
                .or_else(|| Some(within()).filter(is_finite))
                .ok_or_else(|| CoefficientError::NotFinite {
                    what: "the flux".into(),
                    point: points[k],
                    about_iterate: tape.needs_jets(),
                })?;
            Ok(WallRow { x, y, u, source })
        };
        let inputs = Inputs { normals: &normals, ..state.at(&points) };
        let mut rows = tape.evaluate(inputs);
        if let Some(constant) = column {
            rows.iter_mut()
                .zip(self.on(face).slopes.evaluate(constant, inputs))
                .for_each(|(row, slope)| row[3] = slope);
        }
        rows.into_iter().enumerate().map(checked).collect()
    }

    /// Whether a junction inside the domain is only a joint of one straight interface.
    pub(crate) fn is_joint(&self, junction: usize) -> bool {
        let [wedge, _] = self.arrangement.wedges(junction)[..] else { return false };
        let (face, edges) = (&self.arrangement.faces()[wedge.face], [wedge.vertex.incoming, wedge.vertex.outgoing]);
        let [before, after] = edges.map(|edge| self.resisting.get(&[wedge.face, edge]));
        let is_straight = |edge: usize| {
            face.domain.edges()[edge].is_straight() && matches!(face.borders[edge], Border::Interface { .. })
        };
        edges.into_iter().all(is_straight) && (wedge.vertex.angle - PI).abs() < 1e-12 && before == after
    }
}

fn resistance(tape: &Tape<1>, edge: &Edge, ts: &[f64]) -> Result<Vec<f64>, CoefficientError> {
    let points: Vec<Point> = ts.iter().map(|&t| edge.point(t)).collect();
    let values = tape.evaluate(Inputs { points: &points, ..Inputs::default() }).into_flattened();
    match values.iter().position(|value| !(0.0..f64::INFINITY).contains(value)) {
        Some(k) => Err(CoefficientError::Resistance { value: brief(values[k]), place: at(&points[k]) }),
        None => Ok(values),
    }
}
