//! How many threads a process should have.

use std::num::NonZero;

/// Those that its affinity mask and its control group's quota allow.
pub(crate) fn allowed_cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// The cores that fall to this rank. Collective.
///
/// The size of the machine says nothing, since a job may have only part of it, and a launcher may have bound each rank
/// to a core, to a socket or to nothing. So the ranks of a machine compare their masks.
#[cfg(feature = "mpi")]
pub(super) fn own_cores(world: &crate::mpi_world::MpiWorld) -> usize {
    let own = mask();
    share(&own, &world.sum_on_machine(&own), allowed_cores())
}

/// 1 for each core on which this process may run, and 0 for the others.
#[cfg(feature = "mpi")]
fn mask() -> Vec<u32> {
    // Room for the 8192 cores that Linux can have.
    let mut words = [0 as libc::c_ulong; 8192 / libc::c_ulong::BITS as usize];
    // SAFETY: the size is that of the array, which is laid out as a `cpu_set_t`. A failure leaves it empty.
    unsafe { libc::sched_getaffinity(0, size_of_val(&words), words.as_mut_ptr().cast()) };
    words.iter().flat_map(|word| (0..libc::c_ulong::BITS).map(move |bit| u32::from(word >> bit & 1 == 1))).collect()
}

/// Divides each core of a mask among its `users`. A quota may allow less than the whole mask.
#[cfg(feature = "mpi")]
fn share(mask: &[u32], users: &[u32], allowed: usize) -> usize {
    let parts = mask.iter().zip(users).filter(|(own, _)| **own == 1).map(|(_, &users)| 1.0 / f64::from(users));
    let mean = parts.clone().sum::<f64>() / parts.count().max(1) as f64;
    // Three thirds may add up to just under one.
    ((mean * allowed as f64 + 1e-6) as usize).max(1)
}

#[cfg(all(test, feature = "mpi"))]
mod tests {
    use std::ops::Range;

    /// The threads of ranks with these masks, on a machine of 64 cores.
    fn threads(masks: &[Range<usize>], quota: usize) -> Vec<usize> {
        let count = |masks: &[Range<usize>]| {
            Vec::from_iter((0..64).map(|core| masks.iter().filter(|mask| mask.contains(&core)).count() as u32))
        };
        let of =
            |own: &Range<usize>| super::share(&count(std::slice::from_ref(own)), &count(masks), own.len().min(quota));
        masks.iter().map(of).collect()
    }

    #[test]
    fn ranks_divide_the_cores_that_they_have_in_common() {
        assert_eq!(threads(&[8..14, 8..14, 8..14], 64), [2, 2, 2], "a cpuset for the job");
        assert_eq!(threads(&[0..4, 4..8], 64), [4, 4], "cores for each rank");
        assert_eq!(threads(&[0..32, 32..64, 0..32], 64), [16, 32, 16], "sockets");
        assert_eq!(threads(&[0..64, 0..64], 6), [3, 3], "a quota");
        assert_eq!(threads(&[0..2, 0..2, 0..2], 64), [1, 1, 1], "more ranks than cores");
    }
}
