//! What the data do between samples, found by interval arithmetic: switches and pulses in time.

use std::collections::HashSet;

use roundel_formula::Variable::{T, X, Y};
use roundel_formula::{Formula, Program};
use roundel_geometry::Bounds;

use crate::form::{has_unknown, varies_in_space};
use crate::limits;

/// Moments that differ by less than this share are one.
const SAME: f64 = 1e-13;

/// A part of a formula has an event if it leaves what its values at two times span by this share of its whole range.
const EVENT: f64 = 0.1;

/// A stretch of time in which the data neither jump nor kink.
#[derive(Clone, Copy, Debug)]
pub struct Spell {
    /// Its first moment.
    pub start: f64,
    /// Its last.
    pub end: f64,
    /// Whether the data do not change at all.
    pub is_constant: bool,
}

impl Spell {
    /// The nearest time to `t` at which the data are surely those of this spell.
    pub fn within(&self, t: f64) -> f64 {
        t.min(self.end * (1.0 - 2.0 * SAME)).max(self.start * (1.0 + 2.0 * SAME))
    }
}

fn is_timed(switch: &Formula) -> bool {
    switch.depends_on(T) && !varies_in_space(switch) && !has_unknown(switch)
}

/// Those of some formulas, up to the last of the times `at`. `None` if there are too many.
pub(super) fn spells(data: &[&Formula], at: &[f64]) -> Option<Vec<Spell>> {
    let (end, mut seen, mut moments) = (at[at.len() - 1], HashSet::new(), Vec::new());
    let switches = data.iter().flat_map(|datum| [datum.cases(), datum.kinks()].concat());
    for switch in switches.filter(|switch| is_timed(switch) && seen.insert(switch.hash())) {
        add_zeros(&switch, end, &mut moments)?;
    }
    for moment in &mut moments {
        *moment = at.iter().copied().find(|time| (time - *moment).abs() <= SAME * time).unwrap_or(*moment);
    }
    moments.extend([0.0, end]);
    moments.sort_by(f64::total_cmp);
    moments.dedup_by(|later, earlier| *later - *earlier <= 8.0 * SAME * *later);
    *moments.last_mut()? = end;
    let spell = |ends: &[f64]| {
        let middle = [(T, 0.5 * (ends[0] + ends[1]))];
        let sign = |switch: &Formula| is_timed(switch).then(|| switch.value_at(&middle).partial_cmp(&0.0))?;
        Spell { start: ends[0], end: ends[1], is_constant: data.iter().all(|datum| !datum.decided(sign).depends_on(T)) }
    };
    Some(moments.windows(2).map(spell).collect())
}

/// Adds the moments up to `end` at which a switch changes sign, however close together they lie.
fn add_zeros(switch: &Formula, end: f64, moments: &mut Vec<f64>) -> Option<()> {
    let program = Program::new(&[switch.clone(), switch.partial(T)]);
    let is_positive = |t: f64| program.enclose(&[(T, [t, t])])[0][1] > 0.0;
    let (mut pending, mut budget) = (vec![[1e-30 * end, end]], 400 * limits::BREAKS);
    while let Some([from, to]) = pending.pop() {
        let [value, slope] = program.enclose(&[(T, [from, to])])[..] else { unreachable!("there are two outputs") };
        let (crosses, is_short) = (is_positive(from) != is_positive(to), to - from <= 0.1 * SAME * to);
        let is_monotone = switch.cases().is_empty() && (slope[0] >= 0.0 || slope[1] <= 0.0);
        if crosses && is_short {
            moments.push(to);
        } else if crosses || !(is_short || is_monotone || value[0] >= 0.0 || value[1] <= 0.0) {
            pending.extend([[from, 0.5 * (from + to)], [0.5 * (from + to), to]]);
        }
        budget = budget.checked_sub(1).filter(|_| moments.len() <= limits::BREAKS)?;
    }
    Some(())
}

/// Every part of the data that changes with time.
pub(super) struct Signals {
    program: Program,
    bounds: Bounds,
    /// The width of each one's range over the whole run.
    widths: Vec<f64>,
}

impl Signals {
    pub(super) fn new(data: &[&Formula], bounds: Bounds, end: f64) -> Self {
        let parts = data.iter().flat_map(|datum| datum.parts(T)).filter(|part| !has_unknown(part));
        let mut signals = Self { program: Program::new(&Vec::from_iter(parts)), bounds, widths: Vec::new() };
        signals.widths = signals.ranges([0.0, end]).into_iter().map(|[low, high]| high - low).collect();
        signals
    }

    fn ranges(&self, times: [f64; 2]) -> Vec<[f64; 2]> {
        let Bounds { min, max } = self.bounds;
        self.program.enclose(&[(X, [min[0], max[0]]), (Y, [min[1], max[1]]), (T, times)])
    }

    pub(super) fn hide_event(&self, [from, to]: [f64; 2]) -> bool {
        let [first, between, last] = [[from, from], [from, to], [to, to]].map(|times| self.ranges(times));
        (0..self.widths.len()).any(|k| {
            let [below, above] =
                [first[k][0].min(last[k][0]) - between[k][0], between[k][1] - first[k][1].max(last[k][1])];
            below.max(above) > EVENT * self.widths[k]
        })
    }
}
