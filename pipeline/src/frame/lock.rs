//! Advisory locks, which the system releases when their holder dies.

use std::fs::{self, File, TryLockError};
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    /// Alongside others that share: the shards of assemblers.
    Shared,
    Exclusive,
}

/// Held until dropped. On a file system without locks it holds nothing, and only renaming protects the files.
pub(crate) struct Lock(Option<File>);

impl Lock {
    /// Locks `directory`, calling `waiting` first if that means waiting for another process.
    pub(crate) fn acquire(directory: &Path, access: Access, waiting: impl FnOnce()) -> Self {
        let path = directory.join(".lock");
        let writable = fs::OpenOptions::new().read(true).append(true).create(true).open(&path);
        let Ok(file) = writable.or_else(|_| File::open(&path)) else { return Self(None) };
        let shared = access == Access::Shared;
        let held = match if shared { file.try_lock_shared() } else { file.try_lock() } {
            Ok(()) => true,
            Err(TryLockError::WouldBlock) => {
                waiting();
                if shared { file.lock_shared() } else { file.lock() }.is_ok()
            }
            Err(TryLockError::Error(_)) => false,
        };
        Self(held.then_some(file))
    }

    pub(crate) fn is_held(&self) -> bool {
        self.0.is_some()
    }
}
