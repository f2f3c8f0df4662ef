//! Which rank owns what, and copies of what other ranks own.

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Communicator;

/// Items numbered from 0, of which each rank owns a contiguous range.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    starts: Vec<usize>,
    own: Range<usize>,
}

impl Layout {
    /// The layout in which this rank owns `count` items. Collective.
    pub(crate) fn new(ranks: &dyn Communicator, count: usize) -> Self {
        let starts = running_totals(ranks.all_gather(count));
        Self { own: starts[ranks.rank()]..starts[ranks.rank() + 1], starts }
    }

    pub(crate) fn own(&self) -> Range<usize> {
        self.own.clone()
    }

    pub(crate) fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub(crate) fn owner(&self, item: u32) -> usize {
        self.starts.partition_point(|&start| start <= item as usize) - 1
    }

    /// An item's place among this rank's own, if it is one of them.
    #[inline]
    pub(crate) fn local(&self, item: u32) -> Option<usize> {
        self.own.contains(&(item as usize)).then(|| item as usize - self.own.start)
    }
}

/// Zero, then the sum of the counts up to and including each.
pub(crate) fn running_totals(counts: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut totals = vec![0];
    for count in counts {
        totals.push(totals[totals.len() - 1] + count);
    }
    totals
}

/// The *ghosts* of a rank: items that it refers to and others own. Locally they are numbered after its own.
#[derive(Debug)]
pub(crate) struct Halo {
    pub(crate) layout: Layout,
    /// The global number of each ghost, ascending.
    ghosts: Vec<u32>,
    /// Each owner, with its range of `ghosts`.
    owners: Vec<(usize, Range<usize>)>,
    /// Each rank that has ghosts of ours, with their local numbers here.
    borrowers: Vec<(usize, Vec<u32>)>,
}

impl Halo {
    /// The halo of the `wanted` items that this rank does not own. Collective.
    pub(crate) fn new(ranks: &dyn Communicator, layout: Layout, wanted: impl Iterator<Item = u32>) -> Self {
        let mut ghosts = Vec::new();
        if ranks.size() > 1 {
            ghosts.extend(wanted.filter(|&item| layout.local(item).is_none()));
        }
        ghosts.sort_unstable();
        ghosts.dedup();
        let (mut owners, mut requests, mut start) = (Vec::new(), Vec::new(), 0);
        for items in ghosts.chunk_by(|&a, &b| layout.owner(a) == layout.owner(b)) {
            let owner = layout.owner(items[0]);
            owners.push((owner, start..start + items.len()));
            requests.push((owner, items.iter().map(|item| item - layout.starts[owner] as u32).collect()));
            start += items.len();
        }
        Self { borrowers: ranks.deliver(requests), layout, ghosts, owners }
    }

    pub(crate) fn own_count(&self) -> usize {
        self.layout.own.len()
    }

    pub(crate) fn ghosts(&self) -> &[u32] {
        &self.ghosts
    }

    /// The local numbers of own items that are ghosts elsewhere, with repeats.
    fn lent(&self) -> impl Iterator<Item = usize> {
        self.borrowers.iter().flat_map(|(_, items)| items).map(|&item| item as usize)
    }

    /// Local numbers, each with a rank that has the item too: all who borrow an own item, and the owner of a ghost.
    pub(crate) fn sharers(&self) -> impl Iterator<Item = (u32, usize)> {
        let lent = self.borrowers.iter().flat_map(|(rank, items)| items.iter().map(|&item| (item, *rank)));
        let ghosts = self.owners.iter().flat_map(|(rank, ghosts)| ghosts.clone().map(|ghost| (ghost, *rank)));
        lent.chain(ghosts.map(|(ghost, rank)| ((self.own_count() + ghost) as u32, rank)))
    }

    #[inline]
    pub(crate) fn to_local(&self, item: u32) -> u32 {
        let ghost = || self.own_count() + self.ghosts.binary_search(&item).expect("the halo was built for this item");
        self.layout.local(item).unwrap_or_else(ghost) as u32
    }

    #[inline]
    pub(crate) fn to_global(&self, local: u32) -> u32 {
        match (local as usize).checked_sub(self.own_count()) {
            Some(ghost) => self.ghosts[ghost],
            None => local + self.layout.own.start as u32,
        }
    }

    /// The owners' value of each ghost. Talks to neighbours only.
    pub(crate) fn fetch(&self, ranks: &dyn Communicator, own: impl Fn(usize) -> f64) -> Vec<f64> {
        let pack = |items: &[u32]| items.iter().map(|&item| own(item as usize)).collect::<Vec<_>>();
        let packed: Vec<_> = self.borrowers.iter().map(|(rank, items)| (*rank, pack(items))).collect();
        let mut values = vec![0.0; self.ghosts.len()];
        let mut rest = &mut values[..];
        let mut next = |count: usize| rest.split_off_mut(..count).expect("the owners' ranges tile the ghosts");
        let mut incoming: Vec<_> = self.owners.iter().map(|(rank, range)| (*rank, next(range.len()))).collect();
        ranks.exchange(&packed.iter().map(|(rank, values)| (*rank, &values[..])).collect::<Vec<_>>(), &mut incoming);
        values
    }

    /// Adds the value of each ghost to its owner's. Talks to neighbours only.
    pub(crate) fn add_to_owners(&self, ranks: &dyn Communicator, ghosts: &[f64], mut add: impl FnMut(usize, f64)) {
        let outgoing: Vec<_> = self.owners.iter().map(|(rank, range)| (*rank, &ghosts[range.clone()])).collect();
        let mut received: Vec<_> = self.borrowers.iter().map(|(rank, items)| (*rank, vec![0.0; items.len()])).collect();
        ranks.exchange(&outgoing, &mut received.iter_mut().map(|(rank, v)| (*rank, &mut v[..])).collect::<Vec<_>>());
        for (item, value) in self.lent().zip(received.iter().flat_map(|(_, values)| values)) {
            add(item, *value);
        }
    }

    /// What the owners say of each ghost. Collective.
    pub(crate) fn ask<T: Serialize + DeserializeOwned>(
        &self,
        ranks: &dyn Communicator,
        describe: impl Fn(usize) -> T,
    ) -> Vec<T> {
        let answer = |items: &[u32]| items.iter().map(|&item| describe(item as usize)).collect::<Vec<_>>();
        let answers = self.borrowers.iter().map(|(rank, items)| (*rank, answer(items))).collect();
        ranks.deliver(answers).into_iter().flat_map(|(_, answers)| answers).collect()
    }
}
