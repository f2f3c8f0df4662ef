//! Lists in which a rank's own items lie between copies of other ranks' items.

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Communicator;
use crate::halo::{Halo, Layout};

/// Keeps such lists in step. The ranks' own items, end to end, are numbered from 0.
#[derive(Debug)]
pub struct Overlap {
    halo: Halo,
    own: Range<usize>,
}

impl Overlap {
    /// For lists whose own items lie at `own`. The `numbers` of the copies ascend. Collective.
    pub fn new(ranks: &dyn Communicator, own: Range<usize>, numbers: impl Iterator<Item = usize>) -> Self {
        Self { halo: Halo::new(ranks, Layout::new(ranks, own.len()), numbers.map(|number| number as u32)), own }
    }

    /// Gives each copy its owner's value. Talks to neighbours only.
    pub fn refresh(&self, ranks: &dyn Communicator, values: &mut [f64]) {
        let copies = self.halo.fetch(ranks, |item| values[self.own.start + item]);
        self.place(values, copies);
    }

    /// The same for items of any kind. Collective.
    pub fn refresh_each<T: Clone + Serialize + DeserializeOwned>(&self, ranks: &dyn Communicator, items: &mut [T]) {
        let copies = self.halo.ask(ranks, |item| items[self.own.start + item].clone());
        self.place(items, copies);
    }

    /// Gives each item and its copies the sum of their values. Talks to neighbours only.
    pub fn add_up(&self, ranks: &dyn Communicator, values: &mut [f64]) {
        let copies = [&values[..self.own.start], &values[self.own.end..]].concat();
        self.halo.add_to_owners(ranks, &copies, |item, value| values[self.own.start + item] += value);
        self.refresh(ranks, values);
    }

    /// The list of these own values. Talks to neighbours only.
    pub fn around(&self, ranks: &dyn Communicator, mut own: Vec<f64>) -> Vec<f64> {
        let copies = self.halo.fetch(ranks, |item| own[item]);
        let (before, after) = copies.split_at(self.own.start);
        own.reserve_exact(copies.len());
        own.splice(..0, before.iter().copied());
        own.extend(after);
        own
    }

    fn place<T>(&self, items: &mut [T], copies: Vec<T>) {
        let places = (0..self.own.start).chain(self.own.end..items.len());
        places.zip(copies).for_each(|(place, copy)| items[place] = copy);
    }
}
