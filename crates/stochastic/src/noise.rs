//! Random numbers. Every path has a generator of its own, so its course does not depend on the lane that it runs in.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, PI};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};

/// Paths that share one stream of seeds.
const BATCH: u64 = 1024;

/// What chance gives one path.
pub(crate) struct Seed {
    /// The state of its generator.
    pub(crate) state: [u32; 4],
    /// Uniform in [0, 1), for its first move.
    pub(crate) uniform: f64,
}

/// The seeds of the paths of one row, in order from any path on.
pub(crate) struct Seeds {
    key: [u64; 3],
    path: u64,
    stream: Xoshiro256PlusPlus,
}

impl Seeds {
    /// `key` is the user's seed, the knot and the patch.
    pub(crate) fn new(key: [u64; 3], first: u64) -> Self {
        let mut seeds = Self { key, path: first - first % BATCH, stream: stream(key, first / BATCH) };
        while seeds.path < first {
            seeds.draw();
        }
        seeds
    }

    pub(crate) fn draw(&mut self) -> Seed {
        let [low, high] = [self.stream.next_u64(), self.stream.next_u64()];
        let state = [low, low >> 32, high, high >> 32].map(|word| word as u32);
        let seed = Seed { state, uniform: self.stream.random() };
        self.path += 1;
        if self.path.is_multiple_of(BATCH) {
            self.stream = stream(self.key, self.path / BATCH);
        }
        seed
    }
}

fn stream(key: [u64; 3], batch: u64) -> Xoshiro256PlusPlus {
    let absorb = |mut so_far: Xoshiro256PlusPlus, word| Xoshiro256PlusPlus::seed_from_u64(so_far.next_u64() ^ word);
    key.into_iter().chain([batch]).fold(Xoshiro256PlusPlus::seed_from_u64(0), absorb)
}

/// xoshiro128++ (Blackman and Vigna), written on a bare state so that lanes of it vectorise.
#[inline(always)]
fn next([a, b, c, d]: &mut [u32; 4]) -> u32 {
    let output = a.wrapping_add(*d).rotate_left(7).wrapping_add(*a);
    let shifted = *b << 9;
    *c ^= *a;
    *d ^= *b;
    *b ^= *c;
    *a ^= *d;
    *c ^= shifted;
    *d = d.rotate_left(11);
    output
}

/// Two independent standard normals, by the Box-Muller transform.
#[inline(always)]
pub(crate) fn normals(state: &mut [u32; 4]) -> [f32; 2] {
    const SCALE: f32 = 1.0 / (1u64 << 31) as f32;
    let (first, second) = (next(state), next(state));
    let uniform = ((first >> 1) as i32 as f32).mul_add(SCALE, 0.5 * SCALE);
    // The angle covers half a turn, and the radius takes a random sign.
    let radius = f32::from_bits((-2.0 * ln(uniform)).sqrt().to_bits() ^ (first << 31));
    let angle = second as i32 as f32 * (0.5 * PI * SCALE);
    let square = angle * angle;
    let sin = horner(square, [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0]);
    let cos =
        horner(square, [1.0, -0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0, -1.0 / 3_628_800.0, 1.0 / 479_001_600.0]);
    [radius * cos, radius * angle * sin]
}

/// The logarithm of a normal positive number.
#[inline(always)]
fn ln(x: f32) -> f32 {
    let exponent = (x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    (exponent as f32).mul_add(LN_2, s * horner(s * s, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]))
}

#[inline(always)]
fn horner<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    let mut sum = coefficients[N - 1];
    for k in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[k]);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_is_the_published_one() {
        let mut state = [1, 2, 3, 4];
        let mut reference = rand::rngs::Xoshiro128PlusPlus::from_seed([1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0, 4, 0, 0, 0]);
        assert!((0..100).all(|_| next(&mut state) == reference.next_u32()));
    }

    #[test]
    fn normals_have_the_right_moments() {
        let mut seeds = Seeds::new([0, 1, 2], 0);
        let mut sums = [0.0; 7];
        let count = 2_000_000;
        for _ in 0..count / 10 {
            let mut state = seeds.draw().state;
            for _ in 0..10 {
                let [x, y] = normals(&mut state).map(f64::from);
                let terms = [x, y, x * x, y * y, x * y, x.powi(4), (x * y).powi(2)];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term / f64::from(count));
            }
        }
        let means_and_variances = [(0.0, 1.0), (0.0, 1.0), (1.0, 2.0), (1.0, 2.0), (0.0, 1.0), (3.0, 96.0), (1.0, 8.0)];
        for (sum, (mean, variance)) in sums.into_iter().zip(means_and_variances) {
            assert!((sum - mean).abs() < 4.0 * (variance / f64::from(count)).sqrt(), "{sum} for {mean}");
        }
    }
}
