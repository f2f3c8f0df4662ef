//! Keeping local problems once they are factorised, from step to step and from pass to pass.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use roundel_linalg::{Matrix, add_columns};
use roundel_problem::Linearised;

use crate::Expansion;
use crate::drive::{Drive, Function, Spot, Unit};
use crate::floating::{Disc, Discs, Harmonic};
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
    /// What each of its own functions reduces to as a source, once a Krylov space has asked and if that saves work.
    pub(crate) of_sources: OnceLock<Option<Matrix>>,
}

impl Local {
    /// What a source reduces to by one product, if it is a sum of this problem's own functions.
    pub(crate) fn reduced_at_once(
        &self,
        source: &Expansion,
        (equation, spot, datum): (Linearised, Spot, &Datum),
    ) -> Option<Vec<f64>> {
        let unit = Drive::of_source(equation, Function { own: &[], rest: Some(&Unit) });
        let each = match &self.method {
            Method::Fit(fit) if source.families == fit.families() => {
                self.of_sources.get_or_init(|| fit.reduce_each(&unit, datum).ok()?)
            }
            Method::Disc(disc) if source.families == [disc.family()] => {
                self.of_sources.get_or_init(|| disc.reduce_each((&unit, spot, datum)).ok()?)
            }
            _ => &None,
        };
        let each = each.as_ref()?;
        let mut reduced = vec![0.0; each.rows()];
        add_columns(each.entries(), &source.coefficients, &mut reduced);
        Some(reduced)
    }
}

pub(crate) enum Method {
    Disc(Disc),
    Harmonic(Harmonic),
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

    /// Forgets all, so that their memory can serve others.
    pub fn clear(&self) {
        let mut kept = self.kept();
        (kept.entries, kept.size) = Default::default();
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
            Method::Harmonic(_) => 0,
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
