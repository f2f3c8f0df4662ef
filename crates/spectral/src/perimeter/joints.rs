//! The rows that join the facets of a patch across its interfaces: the flux is continuous, and u drops by the
//! resistance times the flux.
//!
//! Residuals weigh as the root of the energy that they would cost. So the soft side's error cannot leak into the stiff
//! side, where it would be a flux as many times larger as the contrast.

use roundel_geometry::vector::dot;
use roundel_geometry::{Border, Point, Wall};
use roundel_problem::{CoefficientError, Operator, WallRow};

use super::{patch::Patch, samples::wall_parameters};

/// Conditions `first(u) + second(v) = datum` on the functions u and v of two facets, at points between them.
pub(super) struct Joint {
    pub(super) facets: [usize; 2],
    pub(super) points: Vec<Point>,
    pub(super) operators: [Vec<Operator>; 2],
    pub(super) data: Vec<f64>,
}

/// One interface of a patch, as each side sees it.
struct Seam {
    facets: [usize; 2],
    points: Vec<Point>,
    /// The flux out of each side.
    fluxes: [Vec<WallRow>; 2],
    /// Its factor of the outward derivative.
    conductivities: [Vec<f64>; 2],
    resistances: Option<Vec<f64>>,
}

/// The joints, and the weight of each facet's own rows, which is 1 for the softest.
pub(super) fn joints(facets: &[Patch]) -> Result<(Vec<Joint>, Vec<f64>), CoefficientError> {
    let mut seams = Vec::new();
    for (index, facet) in facets.iter().enumerate() {
        let mut owed = 0.5;
        for wall in &facet.region.walls {
            seams.extend(seam(facets, index, wall, &mut owed)?);
        }
    }
    let mean_logarithm = |facet: usize| {
        let sides = seams.iter().flat_map(|seam| seam.facets.iter().zip(&seam.conductivities));
        let own = sides.filter(|&(&side, _)| side == facet).flat_map(|(_, conductivities)| conductivities);
        let (sum, count) = own.fold((0.0, 0.0), |(sum, count), k| (sum + k.ln(), count + 1.0));
        sum / count
    };
    let logarithms: Vec<f64> = (0..facets.len()).map(mean_logarithm).collect();
    let least = logarithms.iter().copied().fold(f64::INFINITY, f64::min);
    // A facet that has no samples on any interface gives NaN, which `max` passes over.
    let weights: Vec<f64> = logarithms.iter().map(|logarithm| (0.5 * (logarithm - least)).exp().max(1.0)).collect();
    Ok((seams.iter().map(|seam| seam.joint(facets, &weights)).collect(), weights))
}

/// The seam on a wall of a facet, if that is an interface with a later facet.
fn seam(facets: &[Patch], index: usize, wall: &Wall, owed: &mut f64) -> Result<Option<Seam>, CoefficientError> {
    let (own, middle) = (&facets[index], 1.0 - 0.5 * (wall.from + wall.to));
    let Border::Interface { face, edge } = own.face.1.borders[wall.edge] else { return Ok(None) };
    let twin =
        facets.iter().enumerate().skip(index).filter(|(_, other)| other.face.0 == face).find_map(|(k, other)| {
            Some((
                k,
                other.region.walls.iter().find(|twin| twin.edge == edge && (twin.from..=twin.to).contains(&middle))?,
            ))
        });
    let Some((other, twin)) = twin else { return Ok(None) };

    // Each side has its own idea of where the functions must be pinned down. Layers lie where the other has none.
    let mut ts = wall_parameters(own, wall, &mut owed.clone());
    let others: Vec<f64> = wall_parameters(&facets[other], twin, owed).iter().map(|t| 1.0 - t).collect();
    if !(own.layers.is_empty() && facets[other].layers.is_empty()) {
        ts.extend(others);
    } else if others.len() > ts.len() {
        ts = others;
    }
    let (line, backwards) = (&own.face.1.domain.edges()[wall.edge], Vec::from_iter(ts.iter().map(|t| 1.0 - t)));
    let fluxes = [own.equation.flux(own.face.0, wall.edge, &ts)?, own.equation.flux(face, edge, &backwards)?];
    let conductivity = |(row, &t): (&WallRow, &f64)| dot([row.x, row.y], line.normal(t)).abs().max(f64::MIN_POSITIVE);
    Ok(Some(Seam {
        facets: [index, other],
        points: ts.iter().map(|&t| line.point(t)).collect(),
        conductivities: fluxes.each_ref().map(|rows| rows.iter().zip(&ts).map(conductivity).collect()),
        fluxes,
        resistances: own.equation.resistance(own.face.0, wall.edge, &ts)?,
    }))
}

impl Seam {
    fn joint(&self, facets: &[Patch], weights: &[f64]) -> Joint {
        let mut joint =
            Joint { facets: self.facets, points: Vec::new(), operators: Default::default(), data: Vec::new() };
        let sides = self.facets.map(|facet| &facets[facet]);
        let (problem, radius) = (sides[0].equation.problem(), sides[0].region.circle.radius);
        // Rounding puts a point beside its interface, which turns it about a junction by rounding over distance.
        let blurred = (problem.domain().tolerance() / problem.settings().tolerance).min(0.5 * radius);
        for (k, &point) in self.points.iter().enumerate() {
            let length = sides.iter().map(|side| side.singular_scale(point)).fold(0.5 * radius, f64::min);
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
                for (s, sign) in [(0, 1.0), (1, -1.0)] {
                    let (WallRow { x, y, u, .. }, times) = (self.fluxes[s][k], of_flux[s]);
                    let operator =
                        Operator { x: times * x, y: times * y, u: times * u + sign * of_u, ..Operator::default() };
                    joint.operators[s].push(operator);
                }
                joint.points.push(point);
                joint.data.push(-of_flux[0] * self.fluxes[0][k].source - of_flux[1] * self.fluxes[1][k].source);
            }
        }
        joint
    }
}
