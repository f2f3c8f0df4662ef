//! Keeping local problems once they are factorised, from step to step and from pass to pass.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use crate::floating::{Disc, Discs};
use crate::known::Datum;
use crate::outside::Outside;
use crate::perimeter::{Fit, Fits};
use crate::purpose::Use;

/// The most numbers to keep: 2 GiB, which holds some 15,000 unlike perimeter patches. Further ones are factorised each
/// time that they are needed.
const BUDGET: usize = 1 << 28;

/// The factorised local problems of one boundary value problem.
pub struct Factors {
    pub(crate) purpose: Use,
    pub(crate) discs: Discs,
    pub(crate) fits: Fits,
    kept: Mutex<Kept>,
}

/// The local problem of a group of patches.
pub(crate) struct Local {
    pub(crate) method: Method,
    pub(crate) data: Arc<[Datum]>,
    /// The known part of each datum at the knots. Empty where there is none.
    pub(crate) known_on_rim: Arc<[Vec<f64>]>,
}

pub(crate) enum Method {
    Disc(Disc),
    Fit(Fit),
    Outside(Outside),
}

#[derive(Default)]
struct Kept {
    entries: HashMap<u128, Entry>,
    size: usize,
    made: usize,
}

struct Entry {
    local: Arc<Local>,
    size: usize,
    /// Whether it holds for any iterate of Newton's method.
    lasts: bool,
    /// Whether this pass has asked for it.
    used: bool,
}

impl Factors {
    /// No factors yet.
    pub fn new(purpose: Use) -> Self {
        Self { purpose, discs: Discs::default(), fits: Fits::default(), kept: Mutex::default() }
    }

    /// Forgets what the last pass did not use, and what depends on its iterate.
    pub fn end_pass(&self) {
        let mut kept = self.kept();
        kept.entries.retain(|_, entry| entry.lasts && std::mem::take(&mut entry.used));
        kept.size = kept.entries.values().map(|entry| entry.size).sum();
    }

    /// How many local problems have been set up so far.
    pub fn made(&self) -> usize {
        self.kept().made
    }

    pub(crate) fn find(&self, key: u128) -> Option<Arc<Local>> {
        let mut kept = self.kept();
        let entry = kept.entries.get_mut(&key)?;
        entry.used = true;
        Some(Arc::clone(&entry.local))
    }

    pub(crate) fn keep(&self, key: u128, local: Local, lasts: bool) -> Arc<Local> {
        let size = match &local.method {
            Method::Disc(disc) => disc.size(),
            Method::Fit(fit) => fit.size(),
            Method::Outside(outside) => outside.size(),
        };
        let (local, mut kept) = (Arc::new(local), self.kept());
        match kept.entries.remove(&key) {
            Some(replaced) => kept.size -= replaced.size,
            None => kept.made += 1,
        }
        if self.purpose != Use::Rows && kept.size + size <= BUDGET {
            kept.size += size;
            kept.entries.insert(key, Entry { local: Arc::clone(&local), size, lasts, used: true });
        }
        local
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().expect("no thread panics while it holds the lock")
    }
}
