//! METIS's recursive bisection, without its signal handlers.
//!
//! Every public function of METIS takes SIGTERM and SIGABRT over while it runs, to jump out of its own errors, and
//! puts the earlier handlers back without their flags. Handlers belong to the whole process, so a SIGTERM from outside
//! would jump from whichever thread it reached. Hence we call the functions one level down, which leave signals
//! alone. They are not public, so `metis-sys` is held at one version, and a test compares both ways.

use std::ffi::c_void;
use std::ptr::null_mut;

pub(crate) use metis_sys::idx_t as Index;
use metis_sys::{moptype_et, moptype_et_METIS_OP_PMETIS, real_t};

unsafe extern "C" {
    #[link_name = "libmetis__SetupCtrl"]
    fn new_control(
        method: moptype_et,
        options: *mut Index,
        constraints: Index,
        parts: Index,
        shares: *mut real_t,
        imbalances: *mut real_t,
    ) -> *mut c_void;
    #[link_name = "libmetis__SetupGraph"]
    fn new_graph(
        control: *mut c_void,
        vertices: Index,
        constraints: Index,
        starts: *const Index,
        edges: *const Index,
        vertex_weights: *mut Index,
        vertex_sizes: *mut Index,
        edge_weights: *mut Index,
    ) -> *mut c_void;
    #[link_name = "libmetis__AllocateWorkSpace"]
    fn make_room(control: *mut c_void, graph: *mut c_void);
    #[link_name = "libmetis__MlevelRecursiveBisection"]
    fn bisect_and_free_graph(
        control: *mut c_void,
        graph: *mut c_void,
        parts: Index,
        part_of: *mut Index,
        shares: *mut real_t,
        first_part: Index,
    ) -> Index;
    #[link_name = "libmetis__FreeCtrl"]
    fn free_control(control: *mut *mut c_void);
}

/// The part of each vertex, where `neighbours` lists those of each. `None` if the graph is too large for METIS.
///
/// If memory runs out the process aborts, as it does in Rust.
pub(crate) fn split<N>(neighbours: impl ExactSizeIterator<Item = N>, parts: usize) -> Option<Vec<Index>>
where
    N: Iterator<Item = usize>,
{
    let count = neighbours.len();
    assert!((2..=count).contains(&parts), "{count} vertices make no {parts} parts");
    let vertices = Index::try_from(count).ok()?;
    let (mut starts, mut edges) = (vec![0], Vec::new());
    for own in neighbours {
        edges.extend(own.inspect(|&other| assert!(other < count)).map(|other| other as Index));
        starts.push(Index::try_from(edges.len()).ok()?);
    }
    let (mut part_of, mut shares) = (vec![0; count], vec![(1.0 / parts as f64) as real_t; parts]);
    // SAFETY: `starts` and `edges` are a graph of `count` vertices, which METIS only reads, and the other two arrays
    // have the lengths that it expects. Null stands for a default.
    unsafe {
        let (parts, none) = (parts as Index, null_mut());
        let mut control = new_control(moptype_et_METIS_OP_PMETIS, none, 1, parts, null_mut(), null_mut());
        if control.is_null() {
            return None;
        }
        let graph = new_graph(control, vertices, 1, starts.as_ptr(), edges.as_ptr(), none, none, none);
        make_room(control, graph);
        bisect_and_free_graph(control, graph, parts, part_of.as_mut_ptr(), shares.as_mut_ptr(), 0);
        free_control(&mut control);
    }
    Some(part_of)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    const SIDE: usize = 150;
    const PARTS: usize = 37;

    fn grid() -> impl ExactSizeIterator<Item = impl Iterator<Item = usize>> {
        (0..SIDE * SIDE)
            .map(|own| [1, SIDE, SIDE * SIDE - SIDE, SIDE * SIDE - 1].map(|step| own + step).into_iter())
            .map(|others| others.map(|other| other % (SIDE * SIDE)))
    }

    fn split_in_public() -> Vec<Index> {
        let mut starts = Vec::from_iter((0..=SIDE * SIDE).map(|own| 4 * own as Index));
        let mut edges = Vec::from_iter(grid().flatten().map(|other| other as Index));
        let (mut part_of, none) = (vec![0; SIDE * SIDE], null_mut());
        // SAFETY: as in `split`.
        let status = unsafe {
            metis_sys::METIS_PartGraphRecursive(
                &mut ((SIDE * SIDE) as Index),
                &mut 1,
                starts.as_mut_ptr(),
                edges.as_mut_ptr(),
                none,
                none,
                none,
                &mut (PARTS as Index),
                null_mut(),
                null_mut(),
                none,
                &mut 0,
                part_of.as_mut_ptr(),
            )
        };
        assert_eq!(status, metis_sys::rstatus_et_METIS_OK);
        part_of
    }

    #[test]
    fn every_sigterm_reaches_its_handler_and_the_parts_are_those_of_the_public_function() {
        static HEARD: AtomicUsize = AtomicUsize::new(0);
        extern "C" fn hear(_: i32) {
            HEARD.fetch_add(1, SeqCst);
        }
        let expected = split_in_public();
        // SAFETY: the handler touches only an atomic.
        unsafe { libc::signal(libc::SIGTERM, hear as *const () as libc::sighandler_t) };
        let (worker, mut sent) = (std::thread::spawn(|| split(grid(), PARTS)), 0);
        for is_last in std::iter::repeat_with(|| worker.is_finished()) {
            // SAFETY: the handler has run when this returns.
            unsafe { libc::raise(libc::SIGTERM) };
            sent += 1;
            if is_last {
                break;
            }
        }
        assert_eq!(worker.join().unwrap(), Some(expected));
        assert_eq!(HEARD.load(SeqCst), sent);
    }
}
