//! Ranks as threads of one process. The pipeline's tests use real MPI.

use std::sync::mpsc::{Receiver, Sender, channel};

use roundel_skeleton::Communicator;

struct Rank {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Receiver<Vec<u8>>>,
}

/// Runs `job` on `size` ranks and returns their results in order.
pub(crate) fn on_ranks<T: Send>(size: usize, job: impl Fn(&dyn Communicator) -> T + Sync) -> Vec<T> {
    let mut ranks: Vec<_> = (0..size).map(|rank| Rank { rank, to: Vec::new(), from: Vec::new() }).collect();
    for pair in 0..size * size {
        let (sender, receiver) = channel();
        ranks[pair / size].to.push(sender);
        ranks[pair % size].from.push(receiver);
    }
    std::thread::scope(|scope| {
        let job = &job;
        let running: Vec<_> = ranks.into_iter().map(|rank| scope.spawn(move || job(&rank))).collect();
        running.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

impl Rank {
    fn reduce(&self, values: &mut [f64], combine: fn(f64, f64) -> f64) {
        let all = (self as &dyn Communicator).all_gather(values.to_vec());
        for (k, value) in values.iter_mut().enumerate() {
            *value = all.iter().map(|values| values[k]).reduce(combine).unwrap();
        }
    }
}

impl Communicator for Rank {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.to.len()
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, |a, b| a + b);
    }

    fn max(&self, values: &mut [f64]) {
        self.reduce(values, f64::max);
    }

    fn exchange(&self, outgoing: &[(usize, &[f64])], incoming: &mut [(usize, &mut [f64])]) {
        for (rank, values) in outgoing {
            self.to[*rank].send(values.iter().flat_map(|value| value.to_le_bytes()).collect()).unwrap();
        }
        for (rank, values) in incoming {
            let bytes = self.from[*rank].recv().unwrap();
            values.copy_from_slice(&bytes.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b)).collect::<Vec<_>>());
        }
    }

    fn deliver_bytes(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        let all = (self as &dyn Communicator).all_gather(outgoing).into_iter().enumerate();
        all.filter_map(|(sender, sent)| Some((sender, sent.into_iter().find(|(to, _)| *to == self.rank)?.1))).collect()
    }

    fn all_gather_bytes(&self, message: Vec<u8>) -> Vec<Vec<u8>> {
        self.to.iter().for_each(|to| to.send(message.clone()).unwrap());
        self.from.iter().map(|from| from.recv().unwrap()).collect()
    }

    fn bytes_sent(&self) -> u64 {
        0
    }
}
