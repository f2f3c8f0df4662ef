//! Where nothing fixes the level of u, C is singular.
//!
//! One patch of such a body is grounded: its rows take the mean of its rim from an unknown of the border, not from the
//! knots. C is then regular and as sparse as before, and one more row of the border says that the two means are equal.

use roundel_cover::{Cover, Knots};
use roundel_problem::Problem;
use roundel_skeleton::Communicator;

use crate::fault::Fault;

/// For each body that needs one, its grounded patch if this rank holds that. Collective.
pub(crate) fn grounds(
    ranks: &dyn Communicator,
    problem: &Problem,
    (cover, knots): (&Cover, &Knots),
) -> Result<Vec<Option<usize>>, Fault> {
    let bodies = &problem.unknowns().grounds;
    let mut best = vec![None; bodies.len()];
    for patch in cover.held.own.clone().filter(|_| !bodies.is_empty()) {
        let (region, rim, targets) = (&cover.patches[patch], knots.stencil(patch), knots.targets(patch));
        if region.is_outside || rim.is_empty() || targets.is_empty() {
            continue;
        }
        let body = problem.body_of(region.part(problem.domain()));
        let Ok(place) = bodies.binary_search(&body) else { continue };
        // A ground in a poor conductor would barely hold the rest.
        let operators = problem.linearised(None).interior(&[knots.point(rim.start + rim.len() / 2)]);
        let conductivity = operators.map_or(0.0, |(operators, _)| operators[0].xx + operators[0].yy);
        // It makes a kink in the responses, which discs follow more precisely than fits do.
        let is_on_disc = |&knot: &u32| {
            cover.patches[knots.stencil_start.partition_point(|&start| start <= knot as usize) - 1].is_floating()
        };
        let merit = (conductivity.log10().floor(), region.is_floating(), targets.iter().all(is_on_disc), targets.len());
        if best[place].is_none_or(|(most, _)| merit > most) {
            best[place] = Some((merit, cover.held.numbers.number(patch)));
        }
    }
    let message = "a part of the domain whose level is free lies within a single circle. Use more circles, or fix u on a piece of it";
    let all = ranks.all_gather(best);
    let ground = |body: usize| {
        let found =
            all.iter().filter_map(|best| best[body]).reduce(|best, next| if next.0 > best.0 { next } else { best });
        found.map(|(_, patch)| cover.held.numbers.place(patch)).ok_or_else(|| Fault::Input(message.into()))
    };
    (0..bodies.len()).map(ground).collect()
}
