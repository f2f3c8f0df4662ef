//! The bias of the timestep, from paths and their twins.
//!
//! It is of first order. A twin takes steps twice as long, made of the same noise, so it differs by the bias on average.

use roundel_cover::Bias;

/// One path in so many has a twin. Twins cost about as much as their number says.
pub(crate) const TWINNED: u64 = 16;

/// So many standard errors are taken for noise: in the mean of a patch's rows, and in one row of very many.
const NOISE: [f64; 2] = [2.0, 4.0];

/// How many of the first so many paths have twins.
pub(crate) fn twins(paths: u64) -> usize {
    paths.div_ceil(TWINNED) as usize
}

/// From the `differences` of some twins, and what so many `earlier` ones gave.
pub(crate) fn measured(differences: impl Iterator<Item = f64>, earlier: Option<(Bias, usize)>) -> Bias {
    let (Bias { mean, standard_error }, count) =
        earlier.map_or((Bias::default(), 0.0), |(bias, count)| (bias, count as f64));
    let known = [count, count * mean, count * ((count - 1.0) * standard_error.powi(2) + mean * mean)];
    let [count, sum, squares] =
        differences.fold(known, |[count, sum, squares], more| [count + 1.0, sum + more, squares + more * more]);
    let mean = sum / count.max(1.0);
    let variance = if count > 1.0 { (squares / count - mean * mean) / (count - 1.0) } else { mean * mean };
    Bias { mean, standard_error: variance.max(0.0).sqrt() }
}

/// As much of the bias of each of a patch's rows as stands out of the noise.
///
/// The twins are few, so one row's is mostly noise. But what adds up over the cover is what the rows have in common.
pub fn significant(biases: &[Bias]) -> impl Iterator<Item = f64> {
    let beyond = |value: f64, noise: f64| (value.abs() - noise).max(0.0).copysign(value);
    let sum: f64 = biases.iter().map(|bias| bias.mean).sum();
    let noise = biases.iter().map(|bias| bias.standard_error).fold(0.0, f64::hypot);
    let common = beyond(sum, NOISE[0] * noise) / biases.len() as f64;
    biases.iter().map(move |bias| common + beyond(bias.mean - common, NOISE[1] * bias.standard_error))
}
