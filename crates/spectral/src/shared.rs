//! Sharing work among patches that are alike.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
};

use roundel_geometry::Circle;

type Entry<T> = (Vec<f64>, Arc<OnceLock<(usize, T)>>);

/// Values remembered by a signature: numbers of order one that describe a patch apart from where it lies.
pub(crate) struct Shared<T> {
    entries: Mutex<HashMap<u64, Entry<T>>>,
    /// On a graded cover most patches are unlike any other, so memory is bounded by forgetting.
    capacity: usize,
    made: AtomicUsize,
}

impl<T: Clone> Shared<T> {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { entries: Mutex::default(), capacity, made: AtomicUsize::new(0) }
    }

    /// The value made for a signature that equals this one to the rounding error of positions on the circle.
    pub(crate) fn get(&self, circle: Circle, signature: Vec<f64>, make: impl FnOnce() -> T) -> T {
        self.get_numbered(circle, signature, make).1
    }

    /// The same, with a number that no other value has.
    pub(crate) fn get_numbered(&self, circle: Circle, signature: Vec<f64>, make: impl FnOnce() -> T) -> (usize, T) {
        let rounding = 32.0 * f64::EPSILON * (4.0 + circle.center[0].abs().max(circle.center[1].abs()) / circle.radius);
        let key = signature.iter().fold(circle.radius.to_bits(), |key, number| {
            let coarse = (number * 4096.0 + 1e9 + 0.37) as i64;
            (key ^ coarse as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        });
        let matches = |known: &[f64]| {
            known.len() == signature.len() && known.iter().zip(&signature).all(|(a, b)| (a - b).abs() <= rounding)
        };
        let mut entries = self.entries.lock().expect("no thread panics while it holds the lock");
        let slot = match entries.get(&key) {
            Some((known, slot)) if matches(known) => Arc::clone(slot),
            _ => {
                if entries.len() >= self.capacity {
                    entries.retain(|_, (_, slot)| Arc::strong_count(slot) > 1);
                }
                let slot = Arc::default();
                entries.insert(key, (signature, Arc::clone(&slot)));
                slot
            }
        };
        drop(entries);
        slot.get_or_init(|| (self.made.fetch_add(1, Ordering::Relaxed), make())).clone()
    }
}
