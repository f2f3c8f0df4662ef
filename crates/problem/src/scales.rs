//! The rates that follow from the coefficients, read off samples of them.

use roundel_geometry::Point;
use roundel_geometry::vector::dot;

use crate::fault::CoefficientError;
use crate::linearised::Linearised;
use crate::trials::spread;

/// About so many samples are taken inside, and a fifth as many on the walls.
const SAMPLES: usize = 1000;

/// Rough sizes, in the units of the eigenvalue or of 1/t. Each is for the mass made positive.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    /// The least and the greatest mass, inside or on walls, or 0.
    pub masses: [f64; 2],
    /// The rate at which diffusion crosses the domain.
    pub diffusion: f64,
    /// A bound on how fast any mode grows. It is infinite if u is fed where there is no mass.
    pub growth: f64,
    /// A mode that decays faster than that bound by a rate r turns at about the root of r times this, at most.
    pub drift: f64,
}

impl Linearised<'_> {
    /// Those of the equation and the conditions as they are shifted.
    pub fn scales(&self) -> Result<Scales, CoefficientError> {
        let (domain, faces) = (self.problem().domain(), self.problem().arrangement().faces());
        let (mut masses, mut growth, mut drifts) = ([0.0_f64; 2], f64::NEG_INFINITY, Vec::new());
        let mut note = |mass: f64| masses = [masses[0].min(mass), masses[1].max(mass)];
        // The time that diffusion takes to cross a unit of length is the mean mass over the conductivity.
        let (mut slowness, mut fastest) = (0.0, 0.0_f64);
        for (index, face) in faces.iter().enumerate() {
            let (own, share) = (self.within(index), face.domain.area() / domain.area());
            let points: Vec<Point> =
                [face.domain.inner_points(), face.domain.spread(8 + (share * SAMPLES as f64) as usize)].concat();
            for (operator, mass) in own.interior(&points)?.0.into_iter().zip(own.masses(&points)?) {
                let conductivity = 0.5 * (operator.xx + operator.yy);
                note(mass);
                slowness += share * mass.abs() / conductivity / points.len() as f64;
                // Where both vanish this is NaN, which `max` passes over.
                growth = growth.max(operator.u / mass.abs());
                if mass != 0.0 {
                    fastest = fastest.max(conductivity / mass.abs());
                    drifts.push(operator.x.hypot(operator.y).powi(2) / (conductivity * mass.abs()));
                }
            }
        }
        let (length, mut on_walls, mut fed) = (domain.area().sqrt(), 0.0, 0.0_f64);
        let edges = domain.edges().iter().enumerate().filter(|&(edge, _)| !self.problem().is_dirichlet(edge));
        for (index, edge) in edges {
            let ts = spread((SAMPLES as f64 / 20.0 * edge.length() / domain.diameter()).clamp(1.0, 200.0) as usize);
            let wall_masses = self.wall_masses(index, &ts).into_iter().chain(std::iter::repeat(0.0));
            for ((row, mass), &t) in self.wall(index, &ts)?.into_iter().zip(wall_masses).zip(&ts) {
                // As in u_n = (feed + mass λ) u.
                let across = dot([row.x, row.y], edge.normal(t));
                let [feed, mass] = [row.u, mass].map(|term| if across == 0.0 { 0.0 } else { -term / across });
                note(mass);
                on_walls += mass.abs() * edge.length() / ts.len() as f64;
                fed = fed.max(match mass {
                    // A layer exp(-feed d) on a flat wall; a corner quadruples that, and a small body is fed as a whole.
                    0.0 if feed > 0.0 => {
                        if fastest > 0.0 {
                            4.0 * feed * (feed + 2.0 / length) * fastest
                        } else {
                            f64::INFINITY
                        }
                    }
                    _ => feed / mass.abs(),
                });
            }
        }
        drifts.sort_by(f64::total_cmp);
        Ok(Scales {
            masses,
            diffusion: 1.0 / (slowness * domain.area() + on_walls),
            growth: if fed > 0.0 || !growth.is_finite() { growth.max(0.0) + fed } else { growth },
            // A drift may be singular on an axis, where it turns nothing.
            drift: drifts.get(4 * drifts.len() / 5).map_or(0.0, |drift| 1.5 * drift),
        })
    }
}
