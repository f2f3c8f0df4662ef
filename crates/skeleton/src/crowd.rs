//! The ranks that work on one coarse level. Smaller levels are gathered on fewer of them.

use crate::Communicator;
use crate::halo::Layout;

/// Every so many ranks, from rank 0.
#[derive(Clone, Copy)]
pub(crate) struct Crowd<'a> {
    pub(crate) ranks: &'a dyn Communicator,
    pub(crate) stride: usize,
}

impl<'a> Crowd<'a> {
    pub(crate) fn all(ranks: &'a dyn Communicator) -> Self {
        Self { ranks, stride: 1 }
    }

    pub(crate) fn size(self) -> usize {
        self.ranks.size().div_ceil(self.stride)
    }

    /// The member that stands for this rank.
    fn leader(self) -> usize {
        self.ranks.rank() - self.ranks.rank() % self.stride
    }

    /// Replaces each value by its sum over the members, by a binary tree. Only they take part.
    pub(crate) fn sum(self, values: &mut [f64]) {
        let (ranks, rank) = (self.ranks, self.ranks.rank());
        if self.stride == 1 {
            return ranks.sum(values);
        }
        let steps = std::iter::successors(Some(self.stride), |step| Some(2 * step));
        let below = steps.clone().take_while(|step| rank % (2 * step) == 0 && rank + step < ranks.size());
        let (children, mut terms) = (Vec::from_iter(below.map(|step| rank + step)), vec![0.0; values.len()]);
        for &child in &children {
            ranks.exchange(&[], &mut [(child, &mut terms)]);
            values.iter_mut().zip(&terms).for_each(|(sum, term)| *sum += term);
        }
        if let Some(step) = steps.take_while(|&step| step <= rank).find(|step| rank % (2 * step) != 0) {
            ranks.exchange(&[(rank - step, values)], &mut []);
            ranks.exchange(&[], &mut [(rank - step, values)]);
        }
        ranks.exchange(&Vec::from_iter(children.iter().map(|&child| (child, &*values))), &mut []);
    }
}

/// Moves the unknowns of a level to the members of a smaller crowd, and back.
pub(crate) struct Gathering {
    stride: usize,
    /// On a member: the other ranks that it stands for, each with its number of unknowns if it has any.
    followers: Vec<(usize, usize)>,
}

impl Gathering {
    /// With the layout in which each member has the unknowns of the ranks up to the next. Collective.
    pub(crate) fn new(fewer: Crowd, layout: &Layout) -> (Self, Layout) {
        let (rank, counts) = (fewer.ranks.rank(), fewer.ranks.all_gather(layout.own().len()));
        let stood_for =
            counts.into_iter().enumerate().skip(rank).take(if fewer.leader() == rank { fewer.stride } else { 0 });
        let layout = Layout::new(fewer.ranks, stood_for.clone().map(|(_, count)| count).sum());
        (Self { stride: fewer.stride, followers: stood_for.skip(1).filter(|&(_, count)| count > 0).collect() }, layout)
    }

    pub(crate) fn crowd<'a>(&self, ranks: &'a dyn Communicator) -> Crowd<'a> {
        Crowd { ranks, stride: self.stride }
    }

    /// This rank's part of what the members `solve` for. The ranks of the larger crowd call it.
    pub(crate) fn through(
        &self,
        ranks: &dyn Communicator,
        mut values: Vec<f64>,
        solve: impl FnOnce(Crowd, Vec<f64>) -> Vec<f64>,
    ) -> Vec<f64> {
        let (fewer, own) = (self.crowd(ranks), values.len());
        if fewer.leader() != ranks.rank() {
            if own > 0 {
                ranks.exchange(&[(fewer.leader(), &values)], &mut []);
                ranks.exchange(&[], &mut [(fewer.leader(), &mut values)]);
            }
            return values;
        }
        for &(follower, count) in &self.followers {
            let start = values.len();
            values.resize(start + count, 0.0);
            ranks.exchange(&[], &mut [(follower, &mut values[start..])]);
        }
        let mut solution = solve(fewer, values);
        let mut rest = &solution[own..];
        let mut next = |count: usize| rest.split_off(..count).expect("the followers' unknowns lie end to end");
        ranks.exchange(
            &Vec::from_iter(self.followers.iter().map(|&(follower, count)| (follower, next(count)))),
            &mut [],
        );
        solution.truncate(own);
        solution
    }
}
