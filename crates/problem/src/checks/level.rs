//! What fixes the level of u. If u appears only through its derivatives, then u plus any constant is a solution too, or
//! there is none.

use std::collections::HashMap;

use roundel_formula::{Formula, Variable};
use roundel_geometry::{Domain, Point};
use roundel_input::{Place, Result};

use super::walls;
use crate::boundary::{Boundary, Wall};
use crate::equation::Equation;
use crate::fault::at;
use crate::form::has_unknown;
use crate::integrals::Integral;
use crate::tape::{State, Tape};
use crate::terms::Jet;
use crate::trials::TRIAL_JETS;

/// The bodies whose level needs care. A *body* is a connected part of the domain, with those that seams join to it.
#[derive(Default)]
pub(crate) struct Levels {
    /// Those on which the equation and the conditions, with the unknown constants held, leave the level free.
    pub(crate) adrift: Vec<usize>,
    /// Those on which nothing fixes it, so that `mean` or the far constant must.
    pub(crate) free: Vec<usize>,
    /// For each part of the domain, the body that stands for all that floating walls tie to it.
    pub(crate) ties: Vec<usize>,
}

/// All that could fix the level.
pub(crate) struct Anchors<'a> {
    /// Each variant of the equation, with its faces.
    pub(crate) stated: &'a [(Equation, Vec<&'a Domain>)],
    /// Points of those faces.
    pub(crate) tested: &'a [Vec<Point>],
    pub(crate) boundary: &'a Boundary,
    pub(crate) constraints: &'a [Integral],
}

impl Anchors<'_> {
    /// `table` is the place of `[boundary]`, `mean` that of the key, and `open` the body that reaches infinity.
    pub(crate) fn levels(
        &self,
        guess: &Tape<6>,
        (table, mean): (&Place, Option<&Place>),
        open: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Levels> {
        let shifts = self.shifts();
        let ties = self.ties(shifts.as_ref());
        let open = open.map(|body| ties[body]);
        let loose = |jet: Jet, shifts| self.loose(&|points| vec![jet; points.len()], shifts);
        let [adrift, floating] = [None, shifts.as_ref()].map(|shifts| self.loose(&|points| guess.jets(points), shifts));
        let [mut free, other] = [0, 1].map(|k| loose(Jet { u: TRIAL_JETS[k].u, ..Jet::default() }, shifts.as_ref()));
        free.retain(|body| other.contains(body) && shifts.is_some());
        if let Some(mean) = mean {
            if free.is_empty() && open.is_none() {
                free = self.closed_with_drift();
            }
            return match free.iter().any(|&body| Some(body) != open) {
                true => Ok(Levels { adrift, free, ties }),
                false if open.is_some() => Err(mean.error("an unbounded domain has no mean. Remove `mean`, and give the level far away as `boundary.infinity`.")),
                false => Err(mean.error(
                    "the conditions or the equation fix the level of u already, so `mean` cannot hold too. Remove it, or to \
                     reach that mean by varying a constant, use [solve_for].",
                )),
            };
        }
        free.retain(|&body| Some(body) == open);
        let Some(&body) = floating.iter().find(|body| shifts.is_some() && !free.contains(body)) else {
            return Ok(Levels { adrift, free, ties });
        };
        let nonlinear = self.stated.iter().any(|(equation, _)| has_unknown(&equation.terms[5]))
            || self.boundary.walls.iter().any(|wall| has_unknown(&wall.condition.terms[2]));
        if nonlinear && TRIAL_JETS.iter().any(|&jet| loose(jet, shifts.as_ref()).iter().all(|body| free.contains(body)))
        {
            warnings.push(table.warning(
                "linearised about `guess`, the problem fixes u only up to a constant. Give a nearer `guess`.",
            ));
            return Ok(Levels { adrift, free, ties });
        }
        let domain = &self.boundary.domain;
        let edge =
            (0..domain.edges().len()).find(|&edge| domain.part_of(edge) == body).filter(|_| domain.part_count() > 1);
        let scope = edge
            .map_or(String::new(), |edge| format!(" on the separate part at {}", at(&domain.edges()[edge].point(0.0))));
        let conditions = if adrift.contains(&body) { "is on the flux" } else { "is on the flux or floats," };
        Err(table.error(format!(
            "the problem has no unique solution{scope}: every condition {conditions} and the equation has no term in u, so a \
             constant can be added to any solution. Put `mean = 0` at the top of the file to choose one, fix u on some \
             piece, or use a Robin condition such as u_n + u = 0."
        )))
    }

    /// The bodies on which nothing involves u itself, when linearised about `state`. Walls that float with the `shifts`
    /// do not count.
    fn loose(&self, state: &dyn Fn(&[Point]) -> Vec<Jet>, shifts: Option<&HashMap<usize, f64>>) -> Vec<usize> {
        let Boundary { domain, walls, seams, .. } = self.boundary;
        let mut is_anchored = vec![false; domain.part_count()];
        for (edge, wall) in walls.iter().enumerate() {
            let floats = floats_with(wall, shifts).is_some();
            let turns_sign = seams.on(edge).is_some_and(|seam| seam.sign < 0.0);
            let body = &mut is_anchored[seams.body(domain.part_of(edge))];
            *body = *body || turns_sign || (!floats && walls::anchors(self.boundary, edge, state));
        }
        for ((equation, faces), points) in self.stated.iter().zip(self.tested) {
            let rows = equation.all.evaluate(State::of(&state(points)).at(points));
            let everywhere = faces.iter().filter(|_| equation.all.constant(5).is_some_and(|term| term != 0.0));
            let held = points.iter().zip(rows).filter(|(_, row)| row[5] != 0.0).map(|(&point, _)| point);
            held.chain(everywhere.map(|face| face.inner_points()[0]))
                .for_each(|point| is_anchored[seams.body(domain.part_at(point))] = true);
        }
        let ties = self.ties(shifts);
        (0..ties.len()).for_each(|part| is_anchored[ties[part]] |= is_anchored[part]);
        (0..ties.len()).filter(|&part| ties[part] == part && !is_anchored[part]).collect()
    }

    /// The bodies on which u is nowhere given, if the equation has a drift. It may then conserve u, and have a solution that
    /// is no constant and can be added to any other. Only the solve can tell.
    fn closed_with_drift(&self) -> Vec<usize> {
        let Boundary { domain, walls, seams, .. } = self.boundary;
        let drifts =
            self.stated.iter().flat_map(|(equation, _)| &equation.terms[3..5]).any(|term| term.constant() != Some(0.0));
        let held = Vec::from_iter(
            (0..walls.len()).filter(|&edge| walls[edge].dirichlet).map(|edge| seams.body(domain.part_of(edge))),
        );
        (0..domain.part_count()).filter(|&part| drifts && seams.body(part) == part && !held.contains(&part)).collect()
    }

    /// For each part, one body of those that share its level through walls that float with the `shifts`.
    fn ties(&self, shifts: Option<&HashMap<usize, f64>>) -> Vec<usize> {
        let Boundary { domain, walls, seams, .. } = self.boundary;
        let (mut ties, mut met) =
            (Vec::from_iter((0..domain.part_count()).map(|part| seams.body(part))), HashMap::new());
        for (edge, wall) in walls.iter().enumerate() {
            let Some(constant) = floats_with(wall, shifts) else { continue };
            let [a, b] =
                [domain.part_of(edge), *met.entry(constant).or_insert(domain.part_of(edge))].map(|part| ties[part]);
            ties.iter_mut().filter(|tie| a != b && **tie == a.max(b)).for_each(|tie| *tie = a.min(b));
        }
        ties
    }

    /// How much the unknown constants of floating walls would rise with the level of u. `None` if a constraint would
    /// notice that rise, and so fixes the level.
    fn shifts(&self) -> Option<HashMap<usize, f64>> {
        let all = Vec::from_iter(self.boundary.walls.iter().filter_map(shift));
        let mut shifts: HashMap<usize, f64> = all.iter().copied().collect();
        let others = self.boundary.walls.iter().filter(|wall| shift(wall).is_none()).map(|wall| &wall.condition.slopes);
        let others = others.chain(self.stated.iter().map(|(equation, _)| &equation.slopes));
        let torn = Vec::from_iter(
            all.iter().filter(|(constant, rise)| shifts[constant] != *rise).map(|&(constant, _)| constant),
        );
        others.flat_map(|slopes| slopes.constants()).chain(torn).for_each(|constant| _ = shifts.remove(&constant));
        let change = |formula: &Formula| {
            let terms = formula
                .by_unknowns()
                .into_iter()
                .filter_map(|(constant, slope)| Some(Formula::number(*shifts.get(&constant)?) * slope));
            terms.fold(formula.partial(Variable::U), |sum, term| sum + term)
        };
        let mut parts = self.constraints.iter().flat_map(|constraint| &constraint.parts);
        parts.all(|part| change(part.formula()).constant() == Some(0.0)).then_some(shifts)
    }
}

/// The constant among the `shifts` with which a wall floats.
fn floats_with(wall: &Wall, shifts: Option<&HashMap<usize, f64>>) -> Option<usize> {
    let shifts = shifts?;
    shift(wall).map(|(constant, _)| constant).filter(|constant| shifts.contains_key(constant))
}

/// The unknown constant with which a wall floats, and how much that must rise if u rises by one.
fn shift(wall: &Wall) -> Option<(usize, f64)> {
    let condition = &wall.condition;
    let constant = condition.slopes.constants().next().filter(|_| condition.slopes.constants().count() == 1)?;
    let [of_u, of_constant] = [&condition.terms[2], &condition.formula.by_unknowns()[0].1];
    // A Robin condition with a varying coefficient has it in both.
    let ((a, b), is_plain) = ((of_u.constant(), of_constant.constant()), (of_u + of_constant).constant() == Some(0.0));
    let rise = a.zip(b).map(|(a, b)| -a / b).or(is_plain.then_some(1.0))?;
    rise.is_normal().then_some((constant, rise))
}
