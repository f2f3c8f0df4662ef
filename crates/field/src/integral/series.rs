//! Summing integrals over pieces that halve or double without end.
//!
//! If the integrand is a sum of powers of the distance, they are a sum of geometric series.

use super::piece::{Piece, Quadrature};

/// A series whose terms fall by less than this factor diverges.
pub(super) const SLOWEST: f64 = 0.99;

/// What follows three or more `terms`. `None` if they are no such series, but rounding noise.
pub(super) fn rest(terms: &[Piece]) -> Option<Piece> {
    let values = Vec::from_iter(terms.iter().map(|term| term.sum.value));
    let ([.., far, middle, near], Some(last)) = (&values[..], terms.last()) else { return None };
    let (ratio, ratio_before) = (near / middle, middle / far);
    if !(0.0..SLOWEST).contains(&ratio) {
        return ((ratio / ratio_before - 1.0).abs() < 0.05).then(Piece::divergent);
    }
    let [times, times_before] = [ratio, ratio_before].map(|ratio| ratio / (1.0 - ratio));
    let plain = (near * times, (near * (times - times_before)).abs());
    let (value, error) = accelerated(&values).fold(plain, |best, next| if next.1 < best.1 { next } else { best });
    let (shift, doubt) = (times * last.sum.shift, times * last.sum.doubt);
    let mut rule = last.rule.clone();
    rule.weights.iter_mut().for_each(|weight| *weight *= times);
    Some(Piece { sum: Quadrature { value, error, magnitude: value.abs(), shift, doubt }, rule })
}

/// The rest, with its error, if the terms are one geometric series, two, and so on. This is Wynn's ε algorithm.
fn accelerated(terms: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    // The partial sums are counted from the last.
    let sums = Vec::from_iter((0..=terms.len()).map(|k| -terms[k..].iter().sum::<f64>()));
    let next = |(before, now): &(Vec<f64>, Vec<f64>)| {
        let column = now.windows(2).zip(&before[1..]).map(|(pair, before)| before + 1.0 / (pair[1] - pair[0]));
        (now.len() > 2).then(|| (now.clone(), column.collect()))
    };
    let columns = std::iter::successors(Some((vec![0.0; sums.len()], sums)), next).step_by(2).skip(1);
    columns.filter_map(|(_, column)| match column[..] {
        [.., a, b, c] => Some((c, (c - b).abs() + (b - a).abs())),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_geometric_series_are_summed_to_rounding() {
        let term = |k: i32| 0.7_f64.powi(k) + 0.3 * 0.5_f64.powi(k);
        let piece = |k| Piece { sum: Quadrature { value: term(k), ..Quadrature::default() }, ..Piece::default() };
        let found = rest(&Vec::from_iter((0..7).map(piece))).unwrap().sum;
        assert!((found.value - (7..200).map(term).sum::<f64>()).abs() < 1e-12 && found.error < 1e-11, "{found:?}");
    }
}
