//! The rows that join the facets of a patch across its interfaces: the flux is continuous, and u drops by the
//! resistance times the flux. A seam is such an interface between facets that lie apart, with a sign and a jump.
//!
//! Residuals weigh as the root of the energy that they would cost. So the soft side's error cannot leak into the stiff
//! side, where it would be a flux as many times larger as the contrast.

use roundel_cover::wall_across;
use roundel_geometry::vector::dot;
use roundel_geometry::{Border, Point, Wall};
use roundel_problem::{CoefficientError, Operator, Passage, WallRow};

use super::{patch::Patch, samples::wall_parameters};
use crate::drive::{Drive, Spot};

/// Conditions `first(u) + second(v) = datum` on the functions u and v of two facets, at points between them.
pub(super) struct Joint {
    pub(super) facets: [usize; 2],
    pub(super) points: [Vec<Point>; 2],
    pub(super) operators: [Vec<Operator>; 2],
    pub(super) data: Vec<f64>,
    /// For each row, the factors of the flux out of each side and of the drop in u.
    factors: Vec<([f64; 2], f64)>,
    place: Place,
}

/// Where an interface is sampled. Each point gives two rows.
#[derive(Clone)]
struct Place {
    spots: [Spot; 2],
    /// The edge of each side's face, and parameters on it.
    edges: [(usize, Vec<f64>); 2],
    /// The edge of the domain, if it is a seam.
    seam: Option<usize>,
}

/// One interface of a patch, as each side sees it.
struct Contact {
    facets: [usize; 2],
    place: Place,
    points: [Vec<Point>; 2],
    /// The flux out of each side.
    fluxes: [Vec<WallRow>; 2],
    /// Its factor of the outward derivative.
    conductivities: [Vec<f64>; 2],
    resistances: Option<Vec<f64>>,
    /// From the second side to the first.
    passages: Vec<Passage>,
}

/// The joints, and the weight of each facet's own rows, which is 1 for the softest.
pub(super) fn joints(facets: &[Patch]) -> Result<(Vec<Joint>, Vec<f64>), CoefficientError> {
    let mut contacts = Vec::new();
    for (index, facet) in facets.iter().enumerate() {
        let mut owed = 0.5;
        for wall in &facet.region.walls {
            contacts.extend(contact(facets, index, wall, &mut owed)?);
        }
    }
    let mean_logarithm = |facet: usize| {
        let sides = contacts.iter().flat_map(|contact| contact.facets.iter().zip(&contact.conductivities));
        let own = sides.filter(|&(&side, _)| side == facet).flat_map(|(_, conductivities)| conductivities);
        let (sum, count) = own.fold((0.0, 0.0), |(sum, count), k| (sum + k.ln(), count + 1.0));
        sum / count
    };
    let logarithms: Vec<f64> = (0..facets.len()).map(mean_logarithm).collect();
    let least = logarithms.iter().copied().fold(f64::INFINITY, f64::min);
    // A facet that has no samples on any interface gives NaN, which `max` passes over.
    let weights: Vec<f64> = logarithms.iter().map(|logarithm| (0.5 * (logarithm - least)).exp().max(1.0)).collect();
    Ok((contacts.iter().map(|contact| contact.joint(facets, &weights)).collect(), weights))
}

/// The facet across a wall of one, with its own wall there, if it is this one's turn to join them.
fn opposite<'a>(facets: &'a [Patch], index: usize, wall: &Wall) -> Option<(usize, &'a Wall)> {
    let (own, middle) = (&facets[index], 0.5 * (wall.from + wall.to));
    let (problem, mut all) = (own.equation.problem(), facets.iter().enumerate());
    let holding = |other: &'a Patch, is_twin: &dyn Fn(usize) -> bool| {
        let holds = |twin: &Wall| (twin.from..=twin.to).contains(&facing((own, wall), (other, twin), middle));
        other.region.walls.iter().find(|twin| is_twin(twin.edge) && holds(twin))
    };
    match own.face.1.borders[wall.edge] {
        Border::Interface { face, edge } => all
            .skip(index)
            .filter(|(_, other)| (other.whole.0, other.face.0) == (own.whole.0, face))
            .find_map(|(k, other)| Some((k, holding(other, &|twin| twin == edge)?))),
        Border::Wall(edge) => {
            problem.seam(edge).filter(|seam| seam.is_stated)?;
            all.find_map(|(k, other)| {
                let across = wall_across(problem, (own.whole.1, &Wall { edge, ..*wall }), other.whole.1)?;
                Some((k, holding(other, &|twin| other.face.1.borders[twin] == Border::Wall(across.edge))?))
            })
        }
    }
}

/// The parameter on one facet's wall that faces `t` on another's. Periodic curves need not share their parameter.
fn facing((own, wall): (&Patch, &Wall), (other, twin): (&Patch, &Wall), t: f64) -> f64 {
    let line = &own.face.1.domain.edges()[wall.edge];
    match own.face.1.borders[wall.edge].wall().and_then(|edge| own.equation.problem().seam(edge)) {
        Some(seam) if !line.has_constant_curvature() => {
            other.face.1.domain.edges()[twin.edge].parameter_of(seam.image(line.point(t)), line.length())
        }
        _ => 1.0 - t,
    }
}

/// The contact on a wall of a facet, if it has one to join.
fn contact(facets: &[Patch], index: usize, wall: &Wall, owed: &mut f64) -> Result<Option<Contact>, CoefficientError> {
    let Some((other, twin)) = opposite(facets, index, wall) else { return Ok(None) };
    let sides @ [(own, _), _] = [(&facets[index], wall), (&facets[other], twin)];
    // Each side has its own idea of where the functions must be pinned down. Layers lie where the other has none.
    let mut ts = wall_parameters(own, wall, &mut owed.clone());
    let others: Vec<f64> =
        wall_parameters(&facets[other], twin, owed).iter().map(|&t| facing(sides[1], sides[0], t)).collect();
    if !(own.layers.is_empty() && facets[other].layers.is_empty()) {
        ts.extend(others);
    } else if others.len() > ts.len() {
        ts = others;
    }
    let backwards = Vec::from_iter(ts.iter().map(|&t| facing(sides[0], sides[1], t)));
    let (lines, ts) = (sides.map(|(facet, wall)| &facet.face.1.domain.edges()[wall.edge]), [ts, backwards]);
    let flux = |side: usize| own.equation.flux(sides[side].0.face.0, sides[side].1.edge, &ts[side]);
    let (fluxes, seam) = ([flux(0)?, flux(1)?], own.face.1.borders[wall.edge].wall());
    let conductivities = |side: usize| {
        let at = |(row, &t): (&WallRow, &f64)| dot([row.x, row.y], lines[side].normal(t)).abs().max(f64::MIN_POSITIVE);
        fluxes[side].iter().zip(&ts[side]).map(at).collect()
    };
    let points = |side: usize| ts[side].iter().map(|&t| lines[side].point(t)).collect();
    Ok(Some(Contact {
        facets: [index, other],
        points: [0, usize::from(seam.is_some())].map(points),
        conductivities: [0, 1].map(conductivities),
        resistances: own.equation.resistance(own.face.0, wall.edge, &ts[0])?,
        passages: seam.map_or_else(|| vec![Passage::PLAIN; ts[0].len()], |edge| own.equation.passages(edge, &ts[0])),
        fluxes,
        place: Place {
            spots: sides.map(|(facet, _)| facet.spot),
            edges: [0, 1].map(|s| (sides[s].1.edge, ts[s].clone())),
            seam,
        },
    }))
}

impl Contact {
    fn joint(&self, facets: &[Patch], weights: &[f64]) -> Joint {
        let mut joint = Joint {
            facets: self.facets,
            points: Default::default(),
            operators: Default::default(),
            data: Vec::new(),
            factors: Vec::new(),
            place: self.place.clone(),
        };
        let sides = self.facets.map(|facet| &facets[facet]);
        let (problem, radius) = (sides[0].equation.problem(), sides[0].region.circle.radius);
        // Rounding puts a point beside its interface, which turns it about a junction by rounding over distance.
        let blurred = (problem.domain().tolerance() / problem.settings().tolerance).min(0.5 * radius);
        for (k, passage) in self.passages.iter().enumerate() {
            let length = (0..2).map(|s| sides[s].singular_scale(self.points[s][k])).fold(0.5 * radius, f64::min);
            // A thin facet holds a difference in u more firmly than a thick one, and carries less flux away.
            let thinness = sides.map(|side| (length / side.width).max(1.0).sqrt());
            let of_value = [0, 1].map(|s| weights[self.facets[s]] * thinness[s]);
            let slope = (sides[0].degree as f64).sqrt() / length;
            // The flux that each side takes up for a unit of residual, and that both do side by side and in series.
            let [a, b] = [0, 1].map(|s| self.conductivities[s][k] * slope / of_value[s]);
            let (parallel, series) = (a.hypot(b), a * (b / a.hypot(b)));
            let (resistance, trust) =
                (self.resistances.as_ref().map_or(0.0, |all| all[k]), (length / blurred).min(1.0));
            let of_drop = trust / (1.0 / of_value[0].min(of_value[1]) + resistance * series);
            // The drop takes its flux mostly from the side that knows it better.
            let shares = [(b / parallel).powi(2), -(a / parallel).powi(2)].map(|share| share * resistance * of_drop);
            for (of_flux, of_u) in [([trust / parallel; 2], 0.0), (shares, of_drop)] {
                let mut datum = of_u * passage.offset;
                for (s, turned, sign) in [(0, 1.0, 1.0), (1, passage.sign, -passage.sign)] {
                    let (WallRow { x, y, u, source }, times) = (self.fluxes[s][k], turned * of_flux[s]);
                    joint.operators[s].push(Operator {
                        x: times * x,
                        y: times * y,
                        u: times * u + sign * of_u,
                        ..Operator::default()
                    });
                    joint.points[s].push(self.points[s][k]);
                    datum -= times * source;
                }
                joint.data.push(datum);
                joint.factors.push(([of_flux[0], passage.sign * of_flux[1]], of_u));
            }
        }
        joint
    }
}

impl Joint {
    /// The data of a drive.
    pub(super) fn driven(&self, drive: &Drive) -> Result<Vec<f64>, CoefficientError> {
        if !drive.has_data {
            return Ok(vec![0.0; self.data.len()]);
        }
        let Place { spots, edges, seam } = &self.place;
        let flux = |side: usize| {
            let points = Vec::from_iter(self.points[side].iter().copied().step_by(2));
            drive.flux(spots[side], (edges[side].0, &edges[side].1, &points))
        };
        let fluxes = [flux(0)?, flux(1)?];
        let passages = seam.map_or(Vec::new(), |edge| drive.equation.passages(edge, &edges[0].1));
        let datum = |(row, &(of_flux, of_u)): (usize, &([f64; 2], f64))| {
            let passage = passages.get(row / 2).unwrap_or(&Passage::PLAIN);
            let source = |(side, sign): (usize, f64)| {
                // The drop is the same in every equation.
                let Operator { u, .. } = self.operators[side][row];
                fluxes[side].source(
                    row / 2,
                    of_flux[side],
                    &Operator { u: u - sign * of_u, ..self.operators[side][row] },
                )
            };
            of_u * passage.offset - source((0, 1.0)) - source((1, -passage.sign))
        };
        Ok(self.factors.iter().enumerate().map(datum).collect())
    }
}
