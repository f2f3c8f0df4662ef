//! Gauss-Legendre quadrature.

use std::f64::consts::PI;

/// The nodes, ascending, and weights of the rule on [0, 1] that is exact up to degree `2 count - 1`.
pub fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    // The Legendre polynomial of degree n, and its derivative.
    let legendre = |x: f64| {
        let (mut previous, mut value) = (1.0, x);
        for k in (2..=count).map(|k| k as f64) {
            (previous, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * previous) / k);
        }
        (value, n * (previous - x * value) / (1.0 - x * x))
    };
    let node = |i: usize| {
        let mut x = -(PI * (i as f64 + 0.75) / (n + 0.5)).cos();
        for _ in 0..6 {
            let (value, slope) = legendre(x);
            x -= value / slope;
        }
        (0.5 + 0.5 * x, 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    };
    (0..count).map(node).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn integrates_polynomials_exactly() {
        for count in [1, 2, 7, 25] {
            let degree = 2 * count as i32 - 1;
            let integral: f64 = super::gauss_legendre(count).iter().map(|(x, w)| w * x.powi(degree)).sum();
            assert!((integral - 1.0 / f64::from(degree + 1)).abs() < 1e-15);
        }
    }
}
