//! How the ranks of one job talk to one another.

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The ranks of one job.
///
/// A *collective* call must be made by every rank, in the same order. All calls come from one thread.
pub trait Communicator {
    /// This rank's number, from 0.
    fn rank(&self) -> usize;

    /// The number of ranks.
    fn size(&self) -> usize;

    /// Replaces each value by its sum over the ranks. Collective.
    fn sum(&self, values: &mut [f64]);

    /// Replaces each value by its largest over the ranks. Collective.
    fn max(&self, values: &mut [f64]);

    /// Sends to and receives from the ranks named, which must make the matching call. Both sides know the lengths.
    fn exchange(&self, outgoing: &[(usize, &[f64])], incoming: &mut [(usize, &mut [f64])]);

    /// Sends at most one message to each rank, this one included, and returns those received, in order of sender.
    /// Receivers need not know who writes to them. Collective.
    fn deliver_bytes(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)>;

    /// Returns every rank's message, in order of rank. Collective.
    fn all_gather_bytes(&self, message: Vec<u8>) -> Vec<Vec<u8>>;

    /// The bytes that this rank has handed over for other ranks so far.
    fn bytes_sent(&self) -> u64;
}

impl dyn Communicator + '_ {
    /// [`Communicator::deliver_bytes`] for structured messages. Collective.
    pub fn deliver<T: Serialize + DeserializeOwned>(&self, outgoing: Vec<(usize, T)>) -> Vec<(usize, T)> {
        let (own, others): (Vec<_>, Vec<_>) = outgoing.into_iter().partition(|(rank, _)| *rank == self.rank());
        let others = others.into_iter().map(|(rank, message)| (rank, encode(&message))).collect();
        let mut received: Vec<_> =
            self.deliver_bytes(others).into_iter().map(|(rank, bytes)| (rank, decode(&bytes))).collect();
        received.extend(own);
        received.sort_by_key(|(rank, _)| *rank);
        received
    }

    /// Returns every rank's value on every rank, in order of rank. Collective.
    pub fn all_gather<T: Serialize + DeserializeOwned>(&self, value: T) -> Vec<T> {
        if self.size() == 1 {
            return vec![value];
        }
        self.all_gather_bytes(encode(&value)).iter().map(|bytes| decode(bytes)).collect()
    }

    /// The lists of all ranks, end to end. Collective.
    pub fn joined<T: Serialize + DeserializeOwned>(&self, own: Vec<T>) -> Vec<T> {
        let join = |mut all: Vec<T>, more| {
            all.extend(more);
            all
        };
        self.all_gather(own).into_iter().reduce(join).unwrap_or_default()
    }

    /// Returns every rank's value on rank 0, in order of rank, and nothing on the others. Collective.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, value: T) -> Vec<T> {
        self.deliver(vec![(0, value)]).into_iter().map(|(_, value)| value).collect()
    }

    /// Returns on every rank what `make` gives on rank 0, the only rank that calls it. Collective.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, make: impl FnOnce() -> T) -> T {
        self.all_gather((self.rank() == 0).then(make)).swap_remove(0).expect("rank 0 made a value")
    }

    /// The sum of the ranks' values. Collective.
    pub fn total(&self, value: f64) -> f64 {
        let mut total = [value];
        self.sum(&mut total);
        total[0]
    }

    /// The sum of their counts. Collective.
    pub fn count(&self, count: usize) -> usize {
        self.total(count as f64) as usize
    }

    /// The sum of the counts of the ranks before this one. Collective.
    pub fn count_before(&self, count: usize) -> usize {
        self.all_gather(count)[..self.rank()].iter().sum()
    }

    /// The largest of their values, none of which may be NaN. Collective.
    pub fn most(&self, value: f64) -> f64 {
        let mut most = [value];
        self.max(&mut most);
        most[0]
    }

    /// Of the items of all ranks, the last one whose key is largest. Collective.
    pub fn greatest<T: Serialize + DeserializeOwned>(
        &self,
        own: impl IntoIterator<Item = (f64, T)>,
    ) -> Option<(f64, T)> {
        let by_key = |a: &(f64, T), b: &(f64, T)| a.0.total_cmp(&b.0);
        self.all_gather(own.into_iter().max_by(by_key)).into_iter().flatten().max_by(by_key)
    }

    /// Does collective work for each item: in turn, or on all threads if this rank is alone.
    pub fn each<I: Sync, T: Send>(&self, items: &[I], work: impl Fn(&dyn Communicator, &I) -> T + Sync) -> Vec<T> {
        match self.size() {
            1 => items.par_iter().map(|item| work(&Alone, item)).collect(),
            _ => items.iter().map(|item| work(self, item)).collect(),
        }
    }

    /// Whether the condition holds on any rank. Collective.
    pub fn any(&self, condition: bool) -> bool {
        self.most(f64::from(condition)) > 0.0
    }

    /// Waits for every rank. Collective.
    pub fn barrier(&self) {
        self.any(false);
    }

    /// Gives every rank the error of the lowest rank that failed, so that none waits for another. Collective.
    pub fn agree<T, E: Serialize + DeserializeOwned>(&self, result: Result<T, E>) -> Result<T, E> {
        if !self.any(result.is_err()) {
            return result;
        }
        Err(self.all_gather(result.err()).into_iter().flatten().next().expect("some rank failed"))
    }
}

fn encode<T: Serialize>(message: &T) -> Vec<u8> {
    bincode::serde::encode_to_vec(message, bincode::config::standard()).expect("messages are plain data")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    let decoded = bincode::serde::decode_from_slice(bytes, bincode::config::standard());
    decoded.expect("every rank runs the same executable").0
}

/// A job of one process.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alone;

impl Communicator for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn sum(&self, _: &mut [f64]) {}

    fn max(&self, _: &mut [f64]) {}

    fn exchange(&self, outgoing: &[(usize, &[f64])], incoming: &mut [(usize, &mut [f64])]) {
        for ((_, sent), (_, received)) in outgoing.iter().zip(incoming) {
            received.copy_from_slice(sent);
        }
    }

    fn deliver_bytes(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        outgoing
    }

    fn all_gather_bytes(&self, message: Vec<u8>) -> Vec<Vec<u8>> {
        vec![message]
    }

    fn bytes_sent(&self) -> u64 {
        0
    }
}
