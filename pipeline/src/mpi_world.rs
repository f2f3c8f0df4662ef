//! The ranks of an MPI job.

use std::cell::Cell;
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Equivalence, Source};
use roundel_skeleton::Communicator;

/// MPI counts are 32-bit, so longer messages travel in pieces of this many items.
const LONGEST_PIECE: usize = 1 << 27;

/// The name and version of the MPI library, which need not have started.
pub(crate) fn library() -> String {
    let text = mpi::environment::library_version().unwrap_or_default();
    let words = text.split([',', '\n', '\0']).next().unwrap_or_default().split_whitespace();
    Vec::from_iter(words.filter(|&word| word != "Version:")).join(" ")
}

/// Every rank that the launcher started. Dropping it finalises MPI, which waits for the other ranks.
pub(crate) struct MpiWorld {
    world: SimpleCommunicator,
    /// Apart from `world`, so that a meeting is never confused with a collective call in which other ranks are stuck.
    meetings: SimpleCommunicator,
    sent: Cell<u64>,
    _universe: Universe,
}

impl MpiWorld {
    /// Starts MPI, or returns `None` if this process has done so before. Collective.
    pub(crate) fn start() -> Option<Self> {
        let (universe, _) = mpi::initialize_with_threading(Threading::Funneled)?;
        Some(Self {
            world: universe.world(),
            meetings: universe.world().duplicate(),
            sent: Cell::new(0),
            _universe: universe,
        })
    }

    /// Ends every rank of the job with this exit status.
    pub(crate) fn abort(&self, status: i32) -> ! {
        self.world.abort(status)
    }

    /// Waits for every rank, asleep where a barrier would spin and slow those still at work. Collective.
    /// Returns false if `patience` runs out, after which the job can only be aborted.
    pub(crate) fn meet(&self, patience: Option<Duration>) -> bool {
        let started = Instant::now();
        let mut request = self.meetings.immediate_barrier();
        while let Err(pending) = request.test() {
            if patience.is_some_and(|patience| started.elapsed() > patience) {
                std::mem::forget(pending);
                return false;
            }
            request = pending;
            std::thread::sleep((started.elapsed() / 20).clamp(Duration::from_micros(20), Duration::from_millis(20)));
        }
        true
    }

    /// Adds up the counts of the ranks that share this one's machine. Collective.
    pub(crate) fn sum_on_machine(&self, counts: &[u32]) -> Vec<u32> {
        let mut sums = vec![0; counts.len()];
        self.world.split_shared(0).all_reduce_into(counts, &mut sums[..], SystemOperation::sum());
        sums
    }

    fn count_sent<T>(&self, items: &[T]) {
        if self.size() > 1 {
            self.sent.set(self.sent.get() + size_of_val(items) as u64);
        }
    }

    fn reduce(&self, values: &mut [f64], operation: SystemOperation) {
        self.count_sent(values);
        let own = values.to_vec();
        self.world.all_reduce_into(&own[..], values, operation);
    }

    /// Posts every send before any receive, so that no order of neighbours can deadlock.
    fn swap<T: Equivalence>(&self, outgoing: &[(usize, &[T])], incoming: &mut [(usize, &mut [T])]) {
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, items) in outgoing {
                self.count_sent(items);
                let receiver = self.world.process_at_rank(*rank as i32);
                requests.extend(items.chunks(LONGEST_PIECE).map(|piece| receiver.immediate_send(scope, piece)));
            }
            for (rank, items) in incoming {
                for piece in items.chunks_mut(LONGEST_PIECE) {
                    self.world.process_at_rank(*rank as i32).receive_into(piece);
                }
            }
            for request in requests {
                request.wait_without_status();
            }
        });
    }
}

impl Communicator for MpiWorld {
    fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    fn size(&self) -> usize {
        self.world.size() as usize
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum());
    }

    fn max(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::max());
    }

    fn exchange(&self, outgoing: &[(usize, &[f64])], incoming: &mut [(usize, &mut [f64])]) {
        self.swap(outgoing, incoming);
    }

    fn deliver_bytes(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        // Lengths are sent plus one, to tell an empty message from none.
        let mut lengths = vec![0u64; self.size()];
        for (rank, message) in &outgoing {
            lengths[*rank] = message.len() as u64 + 1;
        }
        self.count_sent(&lengths);
        let mut expected = vec![0u64; self.size()];
        self.world.all_to_all_into(&lengths[..], &mut expected[..]);
        let senders = expected.iter().enumerate().filter(|(_, length)| **length > 0);
        let mut received: Vec<_> = senders.map(|(rank, length)| (rank, vec![0u8; *length as usize - 1])).collect();
        self.swap(
            &outgoing.iter().map(|(rank, message)| (*rank, &message[..])).collect::<Vec<_>>(),
            &mut received.iter_mut().map(|(rank, message)| (*rank, &mut message[..])).collect::<Vec<_>>(),
        );
        received
    }

    fn all_gather_bytes(&self, message: Vec<u8>) -> Vec<Vec<u8>> {
        self.count_sent(&message);
        let mut lengths = vec![0u64; self.size()];
        self.world.all_gather_into(&(message.len() as u64), &mut lengths[..]);
        let mut messages = vec![Vec::new(); self.size()];
        let piece = LONGEST_PIECE / self.size();
        for start in (0..lengths.iter().copied().max().unwrap_or(0) as usize).step_by(piece) {
            let counts: Vec<_> =
                lengths.iter().map(|&n| (n as usize).saturating_sub(start).min(piece) as i32).collect();
            let offsets: Vec<_> = counts.iter().scan(0, |end, n| Some(std::mem::replace(end, *end + n))).collect();
            let mut all = vec![0u8; counts.iter().sum::<i32>() as usize];
            let own = &message[start.min(message.len())..][..counts[self.rank()] as usize];
            self.world.all_gather_varcount_into(own, &mut PartitionMut::new(&mut all[..], &counts[..], &offsets[..]));
            for (rank, message) in messages.iter_mut().enumerate() {
                message.extend_from_slice(&all[offsets[rank] as usize..][..counts[rank] as usize]);
            }
        }
        messages
    }

    fn bytes_sent(&self) -> u64 {
        self.sent.get()
    }
}
