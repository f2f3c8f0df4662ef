//! Circles centred on corners, and on junctions of materials.
//!
//! The fit on such a circle includes the corner's singular functions, so the circle can be as large as the corner's
//! distance from other features allows. The quadtree need only grade towards its rim, not towards the corner itself.

use std::collections::HashSet;
use std::f64::consts::PI;

use roundel_geometry::{
    Bounds, BoxIndex, Circle, Domain, Region, Wedge,
    vector::{norm, step, sub},
};
use roundel_problem::Problem;

use crate::{
    Cell, CoverError,
    anisotropy::Anisotropy,
    cell::smallest_cell,
    cover::usual_count,
    group::{Group, groups},
    reach::Reach,
    singular::is_singular,
    with_sources,
};

/// A cell within this share of a corner circle's radius needs no circle of its own.
const CORE: f64 = 0.83;

/// A corner's singular part is taken to be this many times smaller than u: at first, and once the corner's circle has
/// proved too large. Empirical.
const HOPEFUL: f64 = 1e4;
const WARY: f64 = 30.0;

/// A bend gets no circle if its angle times its edges' share of the diameter is below this share of the tolerance. Empirical.
const NEGLIGIBLE: f64 = 0.1;

/// Each circle evaluates the singular parts of at most this many point sources.
const MOST_SOURCES: usize = 40;

/// The circles on a domain's corners.
pub(crate) struct Corners {
    circles: Vec<(Circle, Anisotropy)>,
    boxes: BoxIndex,
    reach: f64,
    /// The most of any corner.
    slenderness: f64,
}

impl Corners {
    /// Corners that ask for little grading.
    pub(crate) fn hopeful(problem: &Problem, radii: &[f64]) -> Self {
        Self::new(problem, radii, HOPEFUL, |_, _| Anisotropy::NONE)
    }

    /// Corners whose circles have proved too large.
    pub(crate) fn wary(problem: &Problem, radii: &[f64]) -> Self {
        let arrangement = problem.arrangement();
        Self::new(problem, radii, WARY, |junction, radius| {
            let of_wedge = |Wedge { face, vertex }| {
                Anisotropy::at(
                    problem,
                    step(vertex.point, 0.5 * radius, arrangement.faces()[face].domain.bisector(&vertex)),
                )
            };
            let all = arrangement.wedges(junction).into_iter().map(of_wedge);
            all.max_by(|a, b| a.slenderness().total_cmp(&b.slenderness())).unwrap_or(Anisotropy::NONE)
        })
    }

    fn new(problem: &Problem, radii: &[f64], hope: f64, anisotropy: impl Fn(usize, f64) -> Anisotropy) -> Self {
        let circles: Vec<_> = (problem.arrangement().junctions().iter().zip(radii).enumerate())
            .filter(|&(_, (_, &radius))| radius > 0.0)
            .map(|(index, (junction, &radius))| (Circle { center: junction.point, radius }, anisotropy(index, radius)))
            .collect();
        Self {
            boxes: BoxIndex::new(circles.iter().map(|(circle, _)| circle.bounds())),
            slenderness: circles.iter().map(|(_, anisotropy)| anisotropy.slenderness()).fold(1.0, f64::max),
            circles,
            reach: reach(problem, hope),
        }
    }

    /// The discs that their circles serve.
    pub(crate) fn cores(&self) -> impl Iterator<Item = Circle> {
        self.circles.iter().map(|&(circle, _)| Circle { radius: CORE * circle.radius, ..circle })
    }

    /// Whether a corner's circle covers the cell.
    pub(crate) fn hide(&self, cell: &Cell) -> bool {
        self.meeting(cell.bounds()).any(|(corner, _)| {
            let farthest = [0, 1].map(|k| (cell.center[k] - corner.center[k]).abs() + cell.half[k]);
            norm(farthest) <= CORE * corner.radius
        })
    }

    /// Whether a corner is too near for polynomials to converge fast on the circle.
    pub(crate) fn crowd(&self, circle: Circle) -> bool {
        let clear = circle.radius / self.reach;
        let wide = Circle { radius: clear * self.slenderness, ..circle };
        self.meeting(wide.bounds())
            .any(|(corner, anisotropy)| anisotropy.length(sub(corner.center, wide.center)) < clear)
    }

    /// The same for the images of point sources. The sources themselves are taken out of u.
    pub(crate) fn crowd_sources(&self, problem: &Problem, circle: Circle) -> bool {
        let is_among_many = problem.point_sources(with_sources(problem, circle)).nth(MOST_SOURCES).is_some();
        is_among_many
            || problem.mirrored_sources(Circle { radius: circle.radius / self.reach, ..circle }).next().is_some()
    }

    pub(crate) fn groups(&self, problem: &Problem) -> Result<Vec<Group>, CoverError> {
        let all = self.circles.iter().map(|&(circle, _)| groups(problem, circle, |pieces| pieces));
        // Where the domain touches itself, or a seam joins them, two corners may have one circle.
        let key = |patch: &Region| {
            (
                patch.circle.center.map(f64::to_bits),
                patch.circle.radius.to_bits(),
                patch.arcs.first().map(|arc| arc.start.to_bits()),
            )
        };
        let (all, mut seen) = (all.collect::<Result<Vec<_>, _>>()?, HashSet::new());
        Ok(all.into_iter().flatten().filter(|group| seen.insert(group.iter().map(key).min())).collect())
    }

    fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = (Circle, Anisotropy)> {
        self.boxes.meeting(bounds).map(|k| self.circles[k])
    }
}

/// Leaves room for the cells that grade towards the rim.
pub(crate) fn smallest_radius(domain: &Domain) -> f64 {
    64.0 * smallest_cell(domain)
}

/// The largest radius of a circle, over the distance from its centre to a singularity.
///
/// Polynomials of degree p converge like the p-th power of this ratio.
fn reach(problem: &Problem, hope: f64) -> f64 {
    let degree = (usual_count(problem) / 2) as f64;
    (problem.settings().tolerance * hope).powf(1.0 / degree).clamp(0.28, 0.7)
}

/// Gives a circle to each corner that needs one and has none.
pub(crate) fn add_missing(
    problem: &Problem,
    leaves: &[Cell],
    reach: Option<&Reach>,
    radii: &mut [f64],
) -> Result<(), CoverError> {
    let (arrangement, domain) = (problem.arrangement(), problem.domain());
    let boxes = BoxIndex::new(leaves.iter().map(Cell::bounds));
    for (index, junction) in arrangement.junctions().iter().enumerate() {
        if radii[index] > 0.0 || !is_singular(problem, index) {
            continue;
        }
        let orbit = problem.orbit(index);
        let places = orbit.iter().map(|&k| Bounds::at(arrangement.junctions()[k].point).grown(smallest_cell(domain)));
        let leaf =
            places.flat_map(|place| boxes.meeting(place)).map(|k| norm(leaves[k].half)).fold(f64::INFINITY, f64::min);
        let clearance = orbit.iter().map(|&k| arrangement.clearance(k)).fold(f64::INFINITY, f64::min);
        if leaf > clearance && orbit.len() == 1 && is_negligible(problem, index, clearance) {
            continue;
        }
        let of_member = |reach: &Reach| {
            orbit.iter().map(|&k| reach.on_seat(arrangement.junctions()[k].point)).fold(f64::INFINITY, f64::min)
        };
        let radius = reach.map_or_else(
            || leaf.min(self::reach(problem, HOPEFUL).min(0.45) * clearance),
            |reach| of_member(reach).min(leaf * problem.settings().cover.overlap),
        );
        let mut circle = Circle { center: junction.point, radius };
        while circle.radius >= smallest_radius(domain) {
            // The singular functions need plain wedges: two walls and one arc each.
            let is_plain = |(_, wedge): (usize, &Region)| wedge.walls.len() == 2 && wedge.arcs.len() == 1;
            if groups(problem, circle, |pieces| pieces)?.iter().flatten().flat_map(Region::facets).all(is_plain) {
                orbit.iter().for_each(|&k| radii[k] = circle.radius);
                break;
            }
            circle.radius /= 2.0;
        }
    }
    Ok(())
}

/// Whether a junction that lies close to others can do without a circle, until the error says otherwise.
fn is_negligible(problem: &Problem, junction: usize, clearance: f64) -> bool {
    let (wedges, faces) = (problem.arrangement().wedges(junction), problem.arrangement().faces());
    let sides = |wedge: &Wedge| [wedge.vertex.incoming, wedge.vertex.outgoing];
    let wall = |wedge: &Wedge, edge: usize| faces[wedge.face].borders[edge].wall();
    let walls: Vec<usize> =
        wedges.iter().flat_map(|wedge| sides(wedge).map(|edge| wall(wedge, edge))).flatten().collect();
    let piece = |edge: usize| problem.domain().edges()[edge].piece();
    match (&wedges[..], &walls[..]) {
        // The end of a thin layer, square to an insulated wall. By reflection it is no corner at all.
        ([_, _], [_, _]) => {
            let is_straight =
                |wedge: &Wedge| sides(wedge).iter().all(|&edge| faces[wedge.face].domain.edges()[edge].is_straight());
            let is_insulated = |&wall: &usize| {
                problem.seam(wall).is_none()
                    && problem.constants_on(wall).next().is_none()
                    && problem
                        .linearised(None)
                        .wall(wall, &[0.5])
                        .is_ok_and(|rows| rows[0].u == 0.0 && rows[0].source == 0.0)
            };
            wedges.iter().all(|wedge| is_straight(wedge) && (wedge.vertex.angle - PI / 2.0).abs() < 1e-9)
                && walls.iter().all(is_insulated)
        }
        // One of the many bends of a finely drawn outline, too slight to show at this tolerance. Without a bend, it is
        // the condition or its data that make the vertex singular.
        ([wedge], _) | ([wedge, _], []) => {
            let (bend, edges) = ((wedge.vertex.angle / PI - 1.0).abs(), faces[wedge.face].domain.edges());
            let curvature_jump =
                (edges[wedge.vertex.incoming].curvature(1.0) - edges[wedge.vertex.outgoing].curvature(0.0)).abs();
            walls.iter().all(|&wall| piece(wall) == piece(walls[0]))
                && (1e-9..0.1).contains(&bend)
                && (bend + curvature_jump * clearance) * clearance
                    < NEGLIGIBLE * problem.settings().tolerance * problem.domain().diameter()
        }
        _ => false,
    }
}
