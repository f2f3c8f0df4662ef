//! SIGTERM and SIGINT end the process at once, which is safe since files appear whole, unless the running stage has
//! said that it will save a checkpoint first.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::low_level;

static WATCHED: AtomicBool = AtomicBool::new(false);
static RECEIVED: AtomicBool = AtomicBool::new(false);

pub(crate) fn install() {
    // SAFETY: the handlers use only atomics, `write` and `_exit`, which are async-signal-safe.
    unsafe {
        for signal in [SIGTERM, SIGINT] {
            let _ = low_level::register(signal, move || {
                // Schedulers and launchers repeat SIGTERM unasked, but a second Ctrl-C means "now".
                let insists = RECEIVED.swap(true, SeqCst) && signal == SIGINT;
                if insists || !WATCHED.load(SeqCst) {
                    stop();
                }
            });
        }
        // A limit on file size should be an error that names the file, not a death.
        let _ = low_level::register(SIGXFSZ, || {});
    }
}

/// Whether a signal has asked the process to stop. From the first call until [`unwatch`] the caller must see to that.
pub(super) fn watch() -> bool {
    WATCHED.store(true, SeqCst);
    RECEIVED.load(SeqCst)
}

/// Lets signals end the process again, and obeys one that came too late for the stage to notice.
pub(super) fn unwatch() {
    WATCHED.store(false, SeqCst);
    if RECEIVED.load(SeqCst) {
        stop();
    }
}

fn stop() -> ! {
    const MESSAGE: &[u8] = b"error: stopped by a signal: run the same command again to resume\n";
    // SAFETY: the pointer and the length are those of a constant.
    unsafe { libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len()) };
    low_level::exit(1)
}
