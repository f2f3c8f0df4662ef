//! How the ranks of one job talk to one another.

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

    /// Returns every rank's value on rank 0, in order of rank, and nothing on the others. Collective.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, value: T) -> Vec<T> {
        self.deliver(vec![(0, value)]).into_iter().map(|(_, value)| value).collect()
    }

    /// Returns on every rank what `make` gives on rank 0, the only rank that calls it. Collective.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, make: impl FnOnce() -> T) -> T {
        self.all_gather((self.rank() == 0).then(make)).swap_remove(0).expect("rank 0 made a value")
    }

    /// Whether the condition holds on any rank. Collective.
    pub fn any(&self, condition: bool) -> bool {
        let mut flag = [f64::from(u8::from(condition))];
        self.max(&mut flag);
        flag[0] > 0.0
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
