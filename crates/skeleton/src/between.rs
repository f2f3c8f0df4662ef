//! Elimination of the knots between ranks, in a binary tree.
//!
//! In each round, neighbouring groups of ranks merge in pairs, and the knots that no other group touches are eliminated. The
//! first rank of the second group does so, which gives no rank more than one merge to hold.

use std::collections::HashMap;

use crate::frontal::{Element, Factors};
use crate::{Communicator, SolveError};

/// Knots by their global numbers, each with something about it.
type Listed<T> = Vec<(u32, T)>;

#[derive(Default)]
pub(crate) struct Between {
    /// This rank's merge, and where each of its knots lies in the factors' vectors.
    merge: Option<(Factors<f64>, HashMap<u32, usize>)>,
}

impl Between {
    /// `block` is what is left on this rank's shared knots, and `sharers` has the ranks that it shares each with. Collective.
    pub(crate) fn new(ranks: &dyn Communicator, block: Element, sharers: Listed<usize>) -> Result<Self, SolveError> {
        let (mut between, mut held, mut width) = (Self::default(), Some((block, sharers)), 1);
        while width < ranks.size() {
            let (blocks, sharers): (Vec<_>, Vec<_>) =
                hand_over(ranks, width, &mut held).into_iter().map(|(_, remnant)| remnant).unzip();
            width *= 2;
            let mut sharers = sharers.concat();
            // A knot's owner knows all who share it, and the others know the owner.
            sharers.retain(|(_, rank)| rank / width != ranks.rank() / width);
            sharers.sort_unstable();
            let is_kept = |knot: u32| sharers.binary_search_by_key(&knot, |(knot, _)| *knot).is_ok();
            let merged = (!blocks.is_empty()).then(|| Factors::new(blocks, is_kept)).transpose();
            if let Some((factors, block)) = ranks.agree(merged)? {
                let places = factors.knots.iter().copied().zip(0..).collect();
                (between.merge, held) = (Some((factors, places)), Some((block, sharers)));
            }
        }
        Ok(between)
    }

    /// The solution at this rank's shared knots, from its terms of the right-hand side there. Collective.
    pub(crate) fn solve(&self, ranks: &dyn Communicator, terms: Listed<f64>) -> Vec<f64> {
        self.solve_from(ranks, 1, Some(terms)).unwrap_or_default()
    }

    /// The same for a group of `width` ranks, of which one holds the terms.
    fn solve_from(&self, ranks: &dyn Communicator, width: usize, mut held: Option<Listed<f64>>) -> Option<Vec<f64>> {
        if width >= ranks.size() {
            return Some(Vec::new());
        }
        let halves = hand_over(ranks, width, &mut held);
        let Some((factors, places)) = self.merge.as_ref().filter(|_| !halves.is_empty()) else {
            let solved = self.solve_from(ranks, 2 * width, held);
            return ranks.deliver(Vec::new()).pop().map(|(_, values)| values).or(solved);
        };
        let mut vector = vec![0.0; places.len()];
        halves.iter().flat_map(|(_, terms)| terms).for_each(|(knot, term)| vector[places[knot]] += term);
        factors.forward(&mut vector);
        let kept = || (0..places.len()).filter(|&place| factors.kept[place]);
        let terms = kept().map(|place| (factors.knots[place], vector[place])).collect();
        let solved = self.solve_from(ranks, 2 * width, Some(terms)).unwrap_or_default();
        kept().zip(solved).for_each(|(place, value)| vector[place] = value);
        factors.backward(&mut vector);
        let values = |terms: &Listed<f64>| terms.iter().map(|(knot, _)| vector[places[knot]]).collect();
        let answers = halves.iter().map(|(rank, terms)| (*rank, values(terms))).collect();
        ranks.deliver(answers).pop().map(|(_, values)| values)
    }
}

/// Sends what a rank holds for its group of `width` to the rank that merges it with the next group, if there is one. Collective.
fn hand_over<T>(ranks: &dyn Communicator, width: usize, held: &mut Option<T>) -> Vec<(usize, T)>
where
    T: serde::Serialize + serde::de::DeserializeOwned,
{
    let merger = ranks.rank() / (2 * width) * 2 * width + width;
    ranks.deliver(held.take_if(|_| merger < ranks.size()).map(|held| (merger, held)).into_iter().collect())
}
