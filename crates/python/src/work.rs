//! Running work on other threads, while the caller's lets Python go on and heeds its signals.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use roundel_engine::steps::Fault;
use roundel_input::machine::{own_memory, spare_memory};

use crate::{InputError, NotConverged, allocator};

/// How often the caller looks up.
const TICK: Duration = Duration::from_millis(40);
/// How long it waits for work that it has stopped. What takes longer ends by itself, on threads that nothing else uses.
const PATIENCE: Duration = Duration::from_secs(1);
/// Shorter work holds little memory, and is faster for finding it again next time.
const LONG: Duration = Duration::from_millis(500);
/// That of a process's main thread, on which the command reads formulas.
const STACK: usize = 8 << 20;

/// Threads that nothing is using, with the process that has them: a forked child does not. Only a thread that holds
/// the GIL locks it, so no fork finds it locked.
static IDLE: Mutex<Option<(u32, ThreadPool)>> = Mutex::new(None);

/// Runs `work`, which should end soon after its flag is raised. `tick` is called now and then while it runs.
pub(crate) fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&AtomicBool) -> Result<T, Fault> + Send + 'static,
    mut tick: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let (pool, stop, (sender, mut receiver)) = (pool()?, Arc::new(AtomicBool::new(false)), mpsc::channel());
    let (flag, mut guard) = (Arc::clone(&stop), MemoryGuard { refusals: allocator::refusals(), at_first: None });
    pool.spawn(move || {
        let (started, result) = (Instant::now(), catch_unwind(AssertUnwindSafe(|| work(&flag))));
        if started.elapsed() > LONG {
            allocator::give_back();
        }
        let _ = sender.send(result);
    });
    let result = loop {
        if let Some(result) = wait(py, &mut receiver, TICK) {
            break result;
        }
        if let Err(error) = py.check_signals().and_then(|()| guard.check()).and_then(|()| tick()) {
            stop.store(true, Ordering::Relaxed);
            wait(py, &mut receiver, PATIENCE);
            return Err(error);
        }
    };
    *idle() = Some((std::process::id(), pool));
    result.map_err(|panic| internal(&*panic))?.map_err(|fault| match fault {
        Fault::Input(message) => InputError::new_err(message),
        Fault::Iterate(message) => NotConverged::new_err(message),
        Fault::Stopped => PyRuntimeError::new_err("the solve was stopped"),
    })
}

/// The same for work that is not worth stopping.
pub(crate) fn briefly<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> Result<T, Fault> + Send + 'static,
) -> PyResult<T> {
    run(py, |_| work(), || Ok(()))
}

fn wait<T: Send>(py: Python, receiver: &mut Receiver<T>, limit: Duration) -> Option<T> {
    py.detach(move || receiver.recv_timeout(limit).ok())
}

fn idle() -> MutexGuard<'static, Option<(u32, ThreadPool)>> {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn pool() -> PyResult<ThreadPool> {
    match idle().take() {
        Some((process, pool)) if process == std::process::id() => return Ok(pool),
        // Its threads are the parent's, and cannot be told to end.
        inherited => std::mem::forget(inherited),
    }
    let pool = ThreadPoolBuilder::new().stack_size(STACK).thread_name(|k| format!("roundel-{k}")).build();
    pool.map_err(|cause| PyRuntimeError::new_err(format!("cannot start threads ({cause}). Lower RAYON_NUM_THREADS")))
}

fn internal(panic: &(dyn Any + Send)) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    let cause = text.unwrap_or("an unknown error");
    PyRuntimeError::new_err(format!("{cause}. This is a fault of Roundel, not of your input: please report it"))
}

/// Linux grants memory that it does not have, and kills the process that touches it. So work stops before that.
struct MemoryGuard {
    refusals: usize,
    /// What the process held at the first tick.
    at_first: Option<u64>,
}

impl MemoryGuard {
    fn check(&mut self) -> PyResult<()> {
        let held = own_memory().unwrap_or(0);
        let grown = held.saturating_sub(*self.at_first.get_or_insert(held));
        if allocator::refusals() == self.refusals && spare_memory().is_none_or(|spare| spare >= grown / 8) {
            return Ok(());
        }
        Err(PyMemoryError::new_err(format!(
            "the memory ran out, with {:.1} GB in use. Loosen the tolerance, or ask for fewer circles, times or modes",
            held as f64 / 1e9
        )))
    }
}
