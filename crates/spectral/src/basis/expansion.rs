//! Sums of functions.

use roundel_geometry::Point;
use roundel_problem::Jet;
use roundel_simd::{prefetch, vectorized};

use super::lanes::{LaneJet, Lanes, WIDTH};
use super::zernike::{self, level_start};
use super::{Family, Frame, Functions, powers};

/// The solution on one patch, as a sum of functions.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Expansion {
    /// For each facet, polynomials and then any singular functions.
    pub families: Vec<Family>,
    /// One for each function, family by family.
    pub coefficients: Vec<f64>,
}

impl Expansion {
    /// The sum at each point of one facet.
    pub fn values(&self, facet: usize, points: &[Point]) -> Vec<f64> {
        let mut values = vec![0.0; points.len().next_multiple_of(WIDTH)];
        let groups = values.as_chunks_mut::<WIDTH>().0;
        self.for_each_group(
            facet,
            points,
            #[inline(always)]
            |group, family, coefficients, points| {
                let mut sum = Lanes(groups[group]);
                match family.functions {
                    Functions::Zernike(degree) => sum += zernike::sum(degree, coefficients, family.local(points)),
                    _ => family.visit(
                        points,
                        #[inline(always)]
                        |k, jet| sum += jet[0] * coefficients[k],
                    ),
                }
                groups[group] = sum.0;
            },
        );
        values.truncate(points.len());
        values
    }

    /// The sum and its derivatives at each point of one facet.
    pub fn jets(&self, facet: usize, points: &[Point]) -> Vec<Jet> {
        let lane = |[u, x, y, xx, xy, yy]: &LaneJet, i: usize| Jet {
            u: u.0[i],
            x: x.0[i],
            y: y.0[i],
            xx: xx.0[i],
            xy: xy.0[i],
            yy: yy.0[i],
        };
        let mut sums = vec![[Lanes::ZERO; 6]; points.len().div_ceil(WIDTH)];
        self.for_each_group(
            facet,
            points,
            #[inline(always)]
            |group, family, coefficients, points| {
                let mut local = [Lanes::ZERO; 6];
                family.visit(
                    points,
                    #[inline(always)]
                    |k, jet| {
                        for part in 0..6 {
                            local[part] += jet[part] * coefficients[k];
                        }
                    },
                );
                let global = family.frame.global_jet(local);
                for part in 0..6 {
                    sums[group][part] += global[part];
                }
            },
        );
        (0..points.len()).map(|i| lane(&sums[i / WIDTH], i % WIDTH)).collect()
    }

    /// The highest degree of its polynomials.
    pub fn degree(&self) -> usize {
        let degree = |family: &Family| match family.functions {
            Functions::Zernike(degree) | Functions::Chebyshev(degree) | Functions::Harmonic(degree) => degree,
            _ => 0,
        };
        self.families.iter().map(degree).max().unwrap_or(0)
    }

    /// The frames of its boundary layers: x runs from -1 to 1 along a wall, and the functions decay like exp(-y).
    pub fn layers(&self) -> impl Iterator<Item = &Frame> {
        self.families
            .iter()
            .filter(|family| matches!(family.functions, Functions::Decaying(_)))
            .map(|family| &family.frame)
    }

    /// The point sources whose singular parts it has.
    pub fn sources(&self) -> impl Iterator<Item = Point> {
        let sources = self.families.iter().filter(|family| matches!(family.functions, Functions::Source(_)));
        sources.map(|family| family.frame.origin)
    }

    /// The corners at which it may vary about as sharply as at the tip of a slit, or more so.
    pub fn tips(&self) -> impl Iterator<Item = Point> {
        let is_sharp = |family: &&Family| matches!(&family.functions, Functions::Powers(powers) if powers.iter().any(|power| (1e-3..0.6).contains(&(power.exponent + power.conjugates))));
        self.families.iter().filter(is_sharp).map(|family| family.frame.origin)
    }

    /// So many points along each depth of its boundary layers. Some may lie outside the patch.
    pub fn points_in_layers(&self, count: usize) -> impl Iterator<Item = Point> {
        let along = (0..count).map(move |k| (2 * k + 1) as f64 / count as f64 - 1.0);
        self.layers().flat_map(move |frame| along.clone().map(|x| frame.global([x, 1.0])))
    }

    /// Adds a constant to an expansion that has one family of polynomials on each facet.
    pub(crate) fn raise(&mut self, level: f64) {
        let mut first = 0;
        for family in &self.families {
            match family.functions {
                Functions::Zernike(_) | Functions::Chebyshev(_) => self.coefficients[first] += level,
                Functions::Harmonic(_) => self.coefficients[first + 1] += level,
                _ => {}
            }
            first += family.count();
        }
    }

    /// The families for which `keep` holds, given their coefficients.
    #[must_use]
    pub fn filtered(&self, keep: impl Fn(&Family, &[f64]) -> bool) -> Self {
        let (mut kept, mut rest) = (Self::default(), &self.coefficients[..]);
        for family in &self.families {
            let coefficients = rest.split_off(..family.count()).expect("each function has a coefficient");
            if keep(family, coefficients) {
                kept.families.push(family.clone());
                kept.coefficients.extend(coefficients);
            }
        }
        kept
    }

    /// Drops the singular parts of point sources that have cancelled, which would leave NaN at their points.
    pub fn drop_cancelled(&mut self) {
        if self.sources().next().is_some() {
            *self = self.filtered(|_, coefficients| coefficients.iter().any(|&coefficient| coefficient != 0.0));
        }
    }

    /// Adds a multiple of another expansion. Functions that this one has already are not listed again.
    pub fn add(&mut self, factor: f64, other: &Self) {
        if self.families == other.families {
            return self.coefficients.iter_mut().zip(&other.coefficients).for_each(|(sum, term)| *sum += factor * term);
        }
        let mut terms = &other.coefficients[..];
        for family in &other.families {
            let terms = terms.split_off(..family.count()).expect("each function has a coefficient");
            let starts = self.families.iter().scan(0, |next, own| Some(std::mem::replace(next, *next + own.count())));
            let found = self.families.iter().zip(starts).find_map(|(own, start)| Some((start, places(family, own)?)));
            let Some((start, runs)) = found else {
                self.families.push(family.clone());
                self.coefficients.extend(terms.iter().map(|term| factor * term));
                continue;
            };
            for [from, to, length] in runs {
                let sums = &mut self.coefficients[start + to..][..length];
                sums.iter_mut().zip(&terms[from..]).for_each(|(sum, term)| *sum += factor * term);
            }
        }
    }

    /// Gives `kernel` the number of each group of points, each family with its coefficients, and those points.
    #[inline(always)]
    fn for_each_group(&self, facet: usize, points: &[Point], mut kernel: impl FnMut(usize, &Family, &[f64], &[Point])) {
        // They are not read in order, so the processor would not foresee them.
        prefetch(&self.coefficients);
        vectorized(
            #[inline(always)]
            || {
                let mut coefficients = &self.coefficients[..];
                for family in &self.families {
                    for (group, points) in points.chunks(WIDTH).enumerate().filter(|_| family.facet == facet) {
                        kernel(group, family, coefficients, points);
                    }
                    coefficients = &coefficients[family.count()..];
                }
            },
        );
    }
}

/// Where runs of `own`'s functions begin among `other`'s, as (own place, other place, length), if `other` has them all.
fn places(own: &Family, other: &Family) -> Option<Vec<[usize; 3]>> {
    if (own.frame, own.facet) != (other.frame, other.facet) {
        return None;
    }
    match (&own.functions, &other.functions) {
        (a, b) if a == b => Some(vec![[0, 0, own.count()]]),
        (Functions::Chebyshev(low), Functions::Chebyshev(high))
        | (Functions::Harmonic(low), Functions::Harmonic(high))
        | (Functions::Poles(low), Functions::Poles(high))
            if low < high =>
        {
            Some(vec![[0, 0, own.count()]])
        }
        (&Functions::Zernike(low), &Functions::Zernike(high)) if low < high => {
            let run = |level| [level_start(low, level), level_start(high, level), 2 * (low - 2 * level) + 1];
            Some((0..=low / 2).map(run).collect())
        }
        (Functions::Screened(low, a), Functions::Screened(high, b)) if low < high && a == b => {
            Some(vec![[0, 0, own.count()]])
        }
        (Functions::Powers(few), Functions::Powers(many)) => {
            let run = |k: usize| {
                let there = many.iter().position(|power| *power == few[k])?;
                Some([&few[..k], &many[..there], &few[k..=k]].map(powers::count))
            };
            (0..few.len()).map(run).collect()
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use roundel_problem::Operator;

    use super::*;
    use crate::basis::{Part, Power, apply};

    #[test]
    fn a_sum_has_the_sum_of_the_values_and_lists_no_function_twice() {
        let power =
            |exponent, part| Power { exponent, twist: 0.0, conjugates: 0.0, logarithms: 0, detuning: 0.0, part };
        let powers = [power(0.3, Part::Both), power(0.6, Part::Real), power(1.5, Part::Both)];
        let expansion = |functions: Functions| {
            let family =
                Family { frame: Frame { origin: [0.1, -0.2], axes: [[0.9, 0.3], [-0.2, 1.1]] }, functions, facet: 0 };
            let coefficients = (0..family.count()).map(|k| (k as f64 + 1.0).sin()).collect();
            Expansion { families: vec![family], coefficients }
        };
        for (first, second, families) in [
            (Functions::Zernike(9), Functions::Zernike(6), 1),
            (Functions::Chebyshev(9), Functions::Chebyshev(7), 1),
            (Functions::Powers(powers.to_vec()), Functions::Powers(powers[1..].to_vec()), 1),
            (Functions::Zernike(4), Functions::Zernike(5), 2),
        ] {
            let (mut sum, second, point) = (expansion(first), expansion(second), [[0.4, 0.25]]);
            let expected = sum.values(0, &point)[0] - 3.0 * second.values(0, &point)[0];
            sum.add(-3.0, &second);
            assert!((sum.values(0, &point)[0] - expected).abs() < 1e-13 && sum.families.len() == families);
        }
    }

    #[test]
    fn derivatives_agree_with_finite_differences() {
        let power = |exponent, conjugates, logarithms, detuning| Power {
            exponent,
            twist: 0.3 * conjugates,
            conjugates,
            logarithms,
            detuning,
            part: Part::Both,
        };
        let powers =
            vec![power(0.6, 0.0, 0, 0.0), power(-0.5, 2.0, 1, 0.0), power(1.0, 0.7, 1, 0.03), power(2.0, 3.0, 2, -0.1)];
        let frame = Frame { origin: [0.1, -0.2], axes: [[0.9, 0.3], [-0.2, 1.1]] };
        for functions in [
            Functions::Zernike(7),
            Functions::Chebyshev(7),
            Functions::Powers(powers),
            Functions::Decaying(7),
            Functions::Harmonic(7),
            Functions::Poles(2),
        ] {
            let family = Family { frame, functions, facet: 0 };
            let coefficients = (0..family.count()).map(|k| (k as f64 + 1.0).sin()).collect();
            let expansion = Expansion { families: vec![family], coefficients };
            let ([x, y], h) = ([0.4, 0.25], 1e-5);
            let [at, east, west, north, south] =
                expansion.jets(0, &[[x, y], [x + h, y], [x - h, y], [x, y + h], [x, y - h]])[..].try_into().unwrap();
            assert!((at.u - expansion.values(0, &[[x, y]])[0]).abs() < 1e-13);
            let pairs = [
                (at.x, east.u - west.u),
                (at.y, north.u - south.u),
                (at.xx, east.x - west.x),
                (at.xy, north.x - south.x),
                (at.yy, north.y - south.y),
            ];
            for (derivative, difference) in pairs {
                assert!((derivative - difference / (2.0 * h)).abs() < 1e-6 * (1.0 + derivative.abs()));
            }

            let operator = Operator { xx: 1.0, xy: 2.0, yy: 3.0, x: 4.0, y: 5.0, u: 6.0 };
            let row = apply(&expansion.families, &[[x, y]], &[operator]);
            let applied: f64 = row.entries().iter().zip(&expansion.coefficients).map(|(a, c)| a * c).sum();
            let expected = at.xx + 2.0 * at.xy + 3.0 * at.yy + 4.0 * at.x + 5.0 * at.y + 6.0 * at.u;
            assert!((applied - expected).abs() < 1e-10);
        }
    }
}
