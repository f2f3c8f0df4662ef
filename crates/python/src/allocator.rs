//! An allocator with which a solve that runs out of memory does not end the process.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use mimalloc::MiMalloc;

static REFUSALS: AtomicUsize = AtomicUsize::new(0);

/// How often the system has refused memory to a worker.
pub(crate) fn refusals() -> usize {
    REFUSALS.load(Ordering::Relaxed)
}

/// Gives back what the threads of this pool have freed. mimalloc would wait for them to allocate again.
pub(crate) fn give_back() {
    // SAFETY: `mi_collect` has no preconditions.
    rayon::broadcast(|_| unsafe { libmimalloc_sys::mi_collect(true) });
}

/// Rust aborts on a null pointer, and an allocator may not unwind. So a worker that is refused sleeps for good, and
/// whoever waits for it raises an exception.
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() && rayon::current_thread_index().is_some() {
        REFUSALS.fetch_add(1, Ordering::Relaxed);
        loop {
            std::thread::sleep(Duration::from_secs(3600));
        }
    }
    memory
}

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: every call goes to mimalloc as it came, and returns what that gave.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) }
    }
}
