//! Run-time choice of vector instructions, and elementary functions that vectorise.
//!
//! Executables are built for the baseline of their architecture, so they start on any processor. A hot loop goes
//! inside [`vectorized`], which compiles it once for each instruction set and runs the widest one present.
//!
//! Rust never fuses or reorders floating-point operations by itself, so every path gives the same bits. The price
//! is that `mul_add` is a slow library call on x86 processors older than AVX2.

mod elementary;
mod gather;

pub use elementary::{SIN_COS_LIMIT, exp, ln, sin_cos, tanh};
pub use gather::gather;

/// Runs `kernel` compiled for the widest vector instructions that this processor has.
///
/// Only inlined code is recompiled: mark the closure, and every function in its hot loops, `#[inline(always)]`.
///
/// ```
/// let mut values = vec![1.0; 100];
/// roundel_simd::vectorized(
///     #[inline(always)]
///     || {
///         for value in &mut values {
///             *value = roundel_simd::exp(*value);
///         }
///     },
/// );
/// assert!((values[99] - std::f64::consts::E).abs() < 1e-15);
/// ```
#[inline]
pub fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    match level() {
        // SAFETY: `level` has detected every feature that these functions enable.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { with_avx512(kernel) },
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { with_avx2(kernel) },
        Level::Baseline => kernel(),
    }
}

/// Asks for values to be brought into the cache, for a loop whose next data do not follow its last.
#[inline]
pub fn prefetch<T>(values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for line in values.chunks((64 / size_of::<T>()).max(1)) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: SSE is part of the baseline, and a prefetch changes nothing.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
    }
    let _ = values;
}

/// The name of the instruction set that [`vectorized`] uses: `AVX-512`, `AVX2`, `SSE2`, `NEON` or `scalar`.
///
/// The environment variable `ROUNDEL_SIMD`, set to `avx2` or `baseline`, caps the choice.
pub fn instruction_set() -> &'static str {
    match level() {
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => "AVX-512",
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => "AVX2",
        Level::Baseline if cfg!(target_arch = "x86_64") => "SSE2",
        Level::Baseline if cfg!(target_arch = "aarch64") => "NEON",
        Level::Baseline => "scalar",
    }
}

#[derive(Clone, Copy)]
enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Baseline,
}

#[cfg(not(target_arch = "x86_64"))]
fn level() -> Level {
    Level::Baseline
}

#[cfg(target_arch = "x86_64")]
#[inline]
fn level() -> Level {
    static LEVEL: std::sync::LazyLock<Level> = std::sync::LazyLock::new(|| {
        let cap = std::env::var("ROUNDEL_SIMD").unwrap_or_default().to_ascii_lowercase();
        let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        let avx512 = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512bw");
        if !avx2 || cap == "baseline" {
            Level::Baseline
        } else if !avx512 || cap == "avx2" {
            Level::Avx2
        } else {
            Level::Avx512
        }
    });
    *LEVEL
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")]
fn with_avx512<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}
