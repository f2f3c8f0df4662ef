//! What the system's own files say of the machine.

use std::fs::read_to_string;
use std::path::Path;

/// The bytes that this process and its children may still take, within the limits of a container or a batch job. `None`
/// where the system does not tell.
pub fn spare_memory() -> Option<u64> {
    let available = 1024 * figure(Path::new("/proc/meminfo"), "MemAvailable:")?;
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::/"));
    let limits = own.into_iter().flat_map(|own| Path::new(own).ancestors());
    Some(limits.filter_map(|group| spare_in(&Path::new("/sys/fs/cgroup").join(group))).fold(available, u64::min))
}

/// The bytes that this process has in memory.
pub fn own_memory() -> Option<u64> {
    Some(1024 * figure(Path::new("/proc/self/status"), "VmRSS:")?)
}

/// The most that it has had.
pub fn peak_memory() -> Option<u64> {
    Some(1024 * figure(Path::new("/proc/self/status"), "VmHWM:")?)
}

/// Cached files give way, so only anonymous memory counts as taken.
fn spare_in(group: &Path) -> Option<u64> {
    Some(figure(&group.join("memory.max"), "")?.saturating_sub(figure(&group.join("memory.stat"), "anon ")?))
}

/// The number after a label, at the start of a line.
fn figure(path: &Path, label: &str) -> Option<u64> {
    read_to_string(path)
        .ok()?
        .lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}
