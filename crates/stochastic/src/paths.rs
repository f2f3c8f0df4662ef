//! The paths of one row: how they start, what happens to them at the boundary, and what they add up to.

use std::ops::Range;

use roundel_geometry::Point;
use roundel_geometry::vector::{cross, distance, dot, scale, step, sub};
use roundel_simd::vectorized;

use crate::WalkError;
use crate::bias::{TWINNED, twins};
use crate::grid::Grid;
use crate::lanes::{LANES, Lanes, Path, SPENT};
use crate::noise::Seeds;
use crate::rim::{Rim, RimPoint};
use crate::table::{DECAY, OVERSHOOT, SOURCE, Table};
use crate::walls::{BULGE, Contact, Walls};

/// Reflections of one step, of which a wedge of angle α may need π/α.
const MOST_REFLECTIONS: usize = 100;
/// Gobet-Menozzi stopping holds for paths that start this many steps from the boundary.
const CLEAR_STEPS: f64 = 2.0;
/// Steps between looks for a trapped path.
const PATROL: u64 = 4096;

/// Everything that a path meets in one patch.
pub(crate) struct Terrain {
    pub(crate) grid: Grid,
    pub(crate) table: Table,
    pub(crate) walls: Walls,
    pub(crate) rim: Rim,
    /// The interpolant of the pilot's knot values, at the rim's nodes.
    pub(crate) pilot_on_rim: Vec<f64>,
    pub(crate) most_steps: u64,
}

/// Sums over the paths of one row.
pub(crate) struct Tally {
    /// Of Y at the rim, shared among its nodes.
    pub(crate) on_nodes: Vec<f64>,
    /// Of what (30) averages.
    pub(crate) rhs: f64,
    /// Of the squared difference between the pilot at the target and one path's row applied to the pilot.
    pub(crate) squares: f64,
    /// That difference itself, for each path that has a twin.
    pub(crate) of_twinned: Vec<f64>,
    pub(crate) steps: u64,
    pilot: f64,
}

/// A place where paths stop.
enum Stop {
    Rim(RimPoint),
    Wall { point: Point, value: f64 },
}

impl Stop {
    fn point(&self) -> Point {
        match *self {
            Self::Rim(RimPoint { point, .. }) | Self::Wall { point, .. } => point,
        }
    }
}

/// How the paths of a row begin.
struct Start {
    path: Path,
    /// The chance of stopping at once, and where.
    at_once: Option<(f64, Stop)>,
}

impl Terrain {
    /// Follows the given paths from `target`, where the pilot has the value `pilot`. Or follows their `TWINS`.
    pub(crate) fn follow<const TWINS: bool>(
        &self,
        target: Point,
        pilot: f64,
        key: [u64; 3],
        paths: Range<u64>,
    ) -> Result<Tally, WalkError> {
        let (first_twin, of_twinned) = (twins(paths.start), vec![0.0; twins(paths.end) - twins(paths.start)]);
        let mut tally =
            Tally { on_nodes: vec![0.0; self.rim.nodes], rhs: 0.0, squares: 0.0, of_twinned, steps: 0, pilot };
        let (start, mut seeds) = (self.start(target), Seeds::new(key, paths.start));
        let mut waiting = paths.map(|number| number.is_multiple_of(TWINNED).then(|| twins(number) - first_twin));
        let mut lanes = Lanes::default();
        // The tick at which each lane's path began; none in an idle lane, whose steps count for nothing.
        let mut born: [Option<u64>; LANES] = [None; LANES];
        let mut twin_of = [None; LANES];
        let (mut tick, mut active, mut alerts) = (0, 0, u32::MAX);
        vectorized(
            #[inline(always)]
            || {
                loop {
                    while alerts != 0 {
                        let lane = alerts.trailing_zeros() as usize;
                        alerts &= alerts - 1;
                        if let Some(birth) = born[lane] {
                            if !self.ends(&mut lanes, (lane, twin_of[lane]), &mut tally) {
                                continue;
                            }
                            tally.steps += tick - birth;
                            (born[lane], active) = (None, active - 1);
                        }
                        while born[lane].is_none()
                            && let Some(twin) = waiting.next()
                        {
                            let seed = seeds.draw();
                            if TWINS && twin.is_none() {
                                continue;
                            }
                            if let Some((_, stop)) = start.at_once.as_ref().filter(|(chance, _)| seed.uniform < *chance)
                            {
                                let sum = self.table.rise(&self.grid, stop.point(), target);
                                self.record(Some(stop), 1.0, sum, (&mut tally, twin));
                            } else {
                                lanes.seed(lane, seed.state);
                                (born[lane], twin_of[lane], active) = (Some(tick), twin, active + 1);
                            }
                        }
                        lanes.set(lane, &start.path, &self.grid, &self.table);
                    }
                    if active == 0 {
                        return Ok(());
                    }
                    alerts = lanes.advance::<TWINS>(&self.grid, &self.table);
                    tick += 1;
                    if tick % PATROL == 0 && born.iter().flatten().any(|birth| tick - birth > self.most_steps) {
                        return Err(WalkError::Trapped { steps: self.most_steps, circle: self.grid.circle });
                    }
                }
            },
        )?;
        Ok(tally)
    }

    /// A target within a step or two of where paths stop would have a bias of O(√h). Its paths first move along the
    /// normal, onto the boundary or clear of it, with the odds that leave their mean position unchanged.
    fn start(&self, target: Point) -> Start {
        let on_wall = self.walls.nearest(target).filter(|contact| contact.absorbs).map(|contact| self.on_wall(contact));
        let stops = on_wall.into_iter().chain(self.rim.nearest(target).map(Stop::Rim));
        let nearest = stops.min_by(|a, b| distance(a.point(), target).total_cmp(&distance(b.point(), target)));
        let (position, at_once) = nearest.and_then(|stop| self.first_move(target, stop)).unzip();
        let position = position.unwrap_or(target).map(|coordinate| f64::from(coordinate as f32));
        // The trapezoidal rule gives the first point half a step, and the lanes will give it a whole one.
        let (decay, source) = self.half_step(position);
        let weight = 1.0 / (1.0 + decay);
        let whole = f64::from(self.table.values[self.grid.cell(position)][SOURCE]);
        let sum = source - weight * whole + self.table.rise(&self.grid, position, target);
        Start { path: Path { position, previous: position, weight, sum }, at_once }
    }

    fn first_move(&self, target: Point, stop: Stop) -> Option<(Point, (f64, Stop))> {
        let gap = distance(target, stop.point());
        if gap < 1e-9 {
            return Some((target, (1.0, stop)));
        }
        let inward = scale(1.0 / gap, sub(target, stop.point()));
        let clear = CLEAR_STEPS * self.table.spread(self.grid.cell(target), inward);
        let moved = step(stop.point(), clear, inward);
        let in_walls = self.walls.nearest(moved).is_none_or(|contact| contact.depth < 0.0);
        let is_free = in_walls && self.walls.crossing(target, moved).is_none() && self.grid.past_rim(moved) < 0.0;
        (gap < clear && is_free).then_some((moved, (1.0 - gap / clear, stop)))
    }

    /// The table's decay and source for half a step.
    #[inline(always)]
    fn half_step(&self, point: Point) -> (f64, f64) {
        let values = &self.table.values[self.grid.cell(point)];
        let (decay, source) = (f64::from(values[DECAY]), f64::from(values[SOURCE]));
        if decay == 0.0 {
            return (0.0, 0.5 * source);
        }
        // Where c is far too large for the step, this keeps the weights finite.
        let remaining = (1.0 + decay).max(1e-4).sqrt();
        (remaining - 1.0, source / (1.0 + remaining))
    }

    /// Applies the boundary to a lane's path. Returns whether that ends it.
    #[inline(always)]
    fn ends(&self, lanes: &mut Lanes, (lane, twin): (usize, Option<usize>), tally: &mut Tally) -> bool {
        let mut path = lanes.get(lane);
        let landed = path.position;
        let contact = self.reflect(&mut path);
        if let Some(stop) = self.stop(path.position, contact) {
            let (decay, source) = self.half_step(stop.point());
            let weight = path.weight * (1.0 + decay);
            // The pilot knows what the projection onto the boundary changes. Since the overshoot has mean zero,
            // this term is O(h) for any pilot.
            let sum =
                path.sum + path.weight * source + weight * self.table.rise(&self.grid, stop.point(), path.position);
            self.record(Some(&stop), weight, sum, (tally, twin));
            return true;
        }
        if path.weight.abs() < SPENT {
            self.record(None, 0.0, path.sum, (tally, twin));
            return true;
        }
        if path.position != landed {
            lanes.set(lane, &path, &self.grid, &self.table);
        }
        false
    }

    /// Mirrors a path in the reflecting walls that it has crossed, and returns any absorbing wall beside it.
    ///
    /// The mirror image is as far inside as the path was outside, so the condition holds midway, and the local time
    /// of (53) grows by twice the depth. This is Bossy, Gobet and Talay's symmetrised scheme, of weak order 1.
    #[inline(always)]
    fn reflect(&self, path: &mut Path) -> Option<Contact> {
        let before = *path;
        for _ in 0..MOST_REFLECTIONS {
            let crossing = self.walls.crossing(path.previous, path.position);
            let contact = match crossing {
                Some((contact, _)) => contact,
                None => self.walls.nearest(path.position)?,
            };
            if contact.absorbs || contact.depth < -BULGE {
                return contact.absorbs.then_some(contact);
            }
            let mut wall = self.walls.at(contact);
            let depth = dot(sub(path.position, wall.point), wall.normal);
            if depth <= 0.0 {
                return None;
            }
            let mut midway = step(path.position, -depth, wall.reflection);
            if cross(wall.reflection, wall.normal).abs() > 1e-3
                && let Some(contact) =
                    self.walls.nearest(midway).filter(|contact| !contact.absorbs && crossing.is_none())
                && dot(self.walls.at(contact).normal, wall.normal) > 0.95
            {
                wall = self.walls.at(contact);
                midway = step(path.position, -depth, wall.reflection);
            }
            // u outside times (1 + k) is u inside times (1 - k), less the source. It is stable for every k >= 0.
            let share = path.weight / (1.0 + depth * wall.robin);
            path.sum -= share * 2.0 * depth * wall.source;
            path.weight = share * (1.0 - depth * wall.robin);
            path.previous = crossing.map_or(midway, |(_, through)| through);
            path.position = step(midway, -depth, wall.reflection);
        }
        // In a gap far narrower than a step, the step is not taken.
        *path = Path { position: before.previous, ..before };
        None
    }

    /// Gobet and Menozzi's rule: stop within 0.5826 |σᵀn| √h of the boundary, at the part that is passed furthest.
    #[inline(always)]
    fn stop(&self, position: Point, wall: Option<Contact>) -> Option<Stop> {
        let cell = self.grid.cell(position);
        let passed =
            |contact: &Contact| contact.depth + OVERSHOOT * self.table.spread(cell, self.walls.normal(*contact));
        let past_wall = wall.as_ref().map_or(0.0, passed);
        let past = self.grid.past_rim(position);
        let shift = OVERSHOOT * self.table.spread(cell, sub(position, self.grid.center)) / (past + self.grid.radius);
        // The rim may lie behind a wall, where it is no arc of this patch.
        if past + shift > past_wall.max(0.0)
            && let Some(on_rim) = self.rim.nearest(position)
            && (past > 0.0 && past_wall <= 0.0 || distance(on_rim.point, position) < past.abs() + 0.5 * shift)
        {
            return Some(Stop::Rim(on_rim));
        }
        wall.filter(|_| past_wall > 0.0).map(|contact| self.on_wall(contact))
    }

    #[inline(always)]
    fn on_wall(&self, contact: Contact) -> Stop {
        let wall = self.walls.at(contact);
        Stop::Wall { point: wall.point, value: -wall.source }
    }

    #[inline(always)]
    fn record(&self, stop: Option<&Stop>, weight: f64, mut sum: f64, (tally, twin): (&mut Tally, Option<usize>)) {
        let mut on_pilot = 0.0;
        match stop {
            Some(Stop::Wall { value, .. }) => sum += weight * value,
            Some(Stop::Rim(RimPoint { node, weights, .. })) => {
                for (node, share) in (*node..).zip(weights) {
                    tally.on_nodes[node] += weight * share;
                    on_pilot += weight * share * self.pilot_on_rim[node];
                }
            }
            None => {}
        }
        tally.rhs += sum;
        let defect = sum + on_pilot - tally.pilot;
        tally.squares += defect * defect;
        if let Some(twin) = twin {
            tally.of_twinned[twin] = defect;
        }
    }
}
