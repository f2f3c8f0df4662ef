//! Evaluation of a tape at many points.

use std::cell::RefCell;
use std::sync::OnceLock;

use roundel_simd::{SIN_COS_LIMIT, sin_cos, vectorized};

use crate::compile::{Instruction, Kernel, Tape};
use crate::graph::Graph;
use crate::hidden::Lookout;
use crate::operation::{Binary, Unary, select};
use crate::{Formula, Variable};

/// Points in the innermost loop: enough vectors to hide the latency of a polynomial.
const GROUP: usize = 32;
/// Points in a register: enough to pay for decoding an instruction, few enough for the first-level cache.
const BATCH: usize = 5 * GROUP;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Register([f64; BATCH]);

thread_local! {
    /// Kept between calls, so that a small call does not allocate.
    static REGISTERS: RefCell<Vec<Register>> = const { RefCell::new(Vec::new()) };
}

/// Several formulas compiled together, so that what they share is computed once.
///
/// A value does not depend on the other points of the call, or on the processor.
#[derive(Clone)]
pub struct Program {
    graph: Graph,
    tape: Tape,
    lookout: OnceLock<Lookout>,
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Program({} instructions, {} registers)", self.tape.instructions.len(), self.tape.registers)
    }
}

impl Program {
    /// Compiles one output for each formula.
    pub fn new(outputs: &[Formula]) -> Self {
        let graph = Graph::new(outputs.iter().map(|formula| &formula.expr));
        Self { tape: Tape::new(&graph), graph, lookout: OnceLock::new() }
    }

    /// Whether any output depends on `variable`.
    pub fn uses(&self, variable: Variable) -> bool {
        self.graph.roots.iter().any(|&root| self.graph.steps[root].expr.variables() & variable.bit() != 0)
    }

    /// Fills each output with its formula's values at the points that `inputs` lists.
    ///
    /// # Panics
    /// Unless there is one output for each formula, an input for each variable used, and all are of one length.
    pub fn evaluate(&self, inputs: &[(Variable, &[f64])], outputs: &mut [&mut [f64]]) {
        self.evaluate_with(&[], inputs, outputs);
    }

    /// The same with values for the unknown constants, in the place of their guesses, and then for the time.
    pub fn evaluate_with(&self, constants: &[f64], inputs: &[(Variable, &[f64])], outputs: &mut [&mut [f64]]) {
        assert_eq!(outputs.len(), self.graph.roots.len(), "one output for each formula");
        let points = outputs.first().map_or(0, |output| output.len());
        let mut columns: [&[f64]; Variable::ALL.len()] = Default::default();
        for &(variable, values) in inputs {
            columns[variable as usize] = values;
        }
        for variable in Variable::ALL {
            let given = columns[variable as usize].len();
            assert!(
                given == points || !self.uses(variable),
                "{given} values of {} for {points} points",
                variable.name()
            );
        }
        REGISTERS.with_borrow_mut(|registers| {
            if registers.len() < self.tape.registers {
                registers.resize(self.tape.registers, Register([0.0; BATCH]));
            }
            vectorized(
                #[inline(always)]
                || {
                    for start in (0..points).step_by(BATCH) {
                        let count = BATCH.min(points - start);
                        for instruction in &self.tape.instructions {
                            execute(instruction, registers, (&columns, constants), outputs, start, count);
                        }
                    }
                },
            );
        });
    }

    /// The least and greatest value that each output can have, NaN apart, while the variables are within `ranges`.
    ///
    /// One pass of interval arithmetic: the bounds may be far too wide, and hold only to rounding error.
    pub fn enclose(&self, ranges: &[(Variable, [f64; 2])]) -> Vec<[f64; 2]> {
        let mut bounds = Vec::new();
        self.graph.enclose(ranges, &mut bounds);
        self.graph.roots.iter().map(|&root| [bounds[root].low, bounds[root].high]).collect()
    }

    /// A point of the box, and `inside`, where a narrow feature lies that an 8 x 8 sampling of the box would miss.
    ///
    /// Features are those of subexpressions in x and y alone: the peak of an exponential or of a reciprocal, the
    /// layer of a `tanh`, a case of an `if`, a spike in a table. Interval arithmetic usually shows in one pass that there is none;
    /// otherwise a branch-and-bound search of limited length looks for it. The point says where to look: the feature
    /// may prove too small to matter. The box may have no height.
    pub fn hidden_point(&self, min: [f64; 2], max: [f64; 2], inside: &dyn Fn([f64; 2]) -> bool) -> Option<[f64; 2]> {
        self.lookout.get_or_init(|| Lookout::new(&self.graph)).search(&self.graph, [min, max], inside)
    }

    /// False if that one pass shows that nothing hides in the box, or on any path within it.
    pub fn may_hide(&self, min: [f64; 2], max: [f64; 2]) -> bool {
        self.lookout.get_or_init(|| Lookout::new(&self.graph)).suspects([min, max]).next().is_some()
    }
}

/// Applies `function` to the first `count` lanes, rounded up to whole groups.
#[inline(always)]
fn map(target: &mut Register, [a, b, c]: [&Register; 3], count: usize, function: impl Fn(f64, f64, f64) -> f64) {
    #[inline(always)]
    fn group(
        out: &mut [f64; GROUP],
        a: &[f64; GROUP],
        b: &[f64; GROUP],
        c: &[f64; GROUP],
        f: impl Fn(f64, f64, f64) -> f64,
    ) {
        for lane in 0..GROUP {
            out[lane] = f(a[lane], b[lane], c[lane]);
        }
    }
    for (k, out) in target.0.as_chunks_mut().0.iter_mut().enumerate().take(count.div_ceil(GROUP)) {
        group(out, &a.0.as_chunks().0[k], &b.0.as_chunks().0[k], &c.0.as_chunks().0[k], &function);
    }
}

/// Division without the slow divider: a product with the reciprocal, corrected by its exact remainder.
#[inline(always)]
fn quotient(dividend: f64, divisor: f64, reciprocal: f64) -> f64 {
    let rough = dividend * reciprocal;
    let corrected = rough.mul_add(-divisor, dividend).mul_add(reciprocal, rough);
    if rough.abs() < f64::INFINITY { corrected } else { rough }
}

#[inline(always)]
fn sines_and_cosines(sines: &mut Register, cosines: &mut Register, angles: &Register, count: usize) {
    for start in (0..BATCH).step_by(GROUP).take(count.div_ceil(GROUP)) {
        for lane in start..start + GROUP / 2 {
            // Two vectors at a time keep the pipeline full.
            let other = lane + GROUP / 2;
            let pair = (sin_cos(angles.0[lane]), sin_cos(angles.0[other]));
            ((sines.0[lane], cosines.0[lane]), (sines.0[other], cosines.0[other])) = pair;
        }
    }
}

/// Recomputes the few lanes whose angle is too large for the vector function.
#[inline(always)]
fn mend_large_angles(values: &mut Register, angles: &Register, count: usize, function: Unary) {
    let mut large = false;
    for angle in &angles.0[..count] {
        large |= angle.abs() > SIN_COS_LIMIT;
    }
    if large {
        for lane in (0..count).filter(|&lane| angles.0[lane].abs() > SIN_COS_LIMIT) {
            values.0[lane] = function.apply(angles.0[lane]);
        }
    }
}

#[inline(always)]
fn execute(
    Instruction { kernel, sources, target }: &Instruction,
    registers: &mut [Register],
    (inputs, constants): (&[&[f64]], &[f64]),
    outputs: &mut [&mut [f64]],
    start: usize,
    count: usize,
) {
    match *kernel {
        Kernel::Fill(value) => return registers[*target].0.fill(value),
        Kernel::Unknown(index, guess) => return registers[*target].0.fill(*constants.get(index).unwrap_or(&guess)),
        Kernel::Load(variable) if variable.default().is_some() => {
            return registers[*target].0.fill(variable.given(constants).unwrap_or_default());
        }
        Kernel::Load(variable) => {
            let (lanes, spare) = registers[*target].0.split_at_mut(count);
            lanes.copy_from_slice(&inputs[variable as usize][start..start + count]);
            // Leftovers in the spare lanes could be subnormal, and slow.
            return spare.fill(lanes[0]);
        }
        Kernel::Store(output) => {
            return outputs[output][start..start + count].copy_from_slice(&registers[*target].0[..count]);
        }
        Kernel::SinCos(second) => {
            let [sines, cosines, angles] =
                registers.get_disjoint_mut([*target, second, sources[0]]).expect("no source is a target");
            sines_and_cosines(sines, cosines, angles, count);
            mend_large_angles(sines, angles, count, Unary::Sin);
            return mend_large_angles(cosines, angles, count, Unary::Cos);
        }
        _ => {}
    }

    let (below, rest) = registers.split_at_mut(*target);
    let (out, above) = rest.split_first_mut().expect("the target is a register");
    let source = |k: usize| {
        let register = sources[k.min(sources.len() - 1)];
        if register < *target { &below[register] } else { &above[register - target - 1] }
    };
    let from = [source(0), source(1), source(2)];
    macro_rules! lanes {
        (|$a:pat_param, $b:pat_param, $c:pat_param| $value:expr) => {
            map(
                out,
                from,
                count,
                #[inline(always)]
                |$a, $b, $c| $value,
            )
        };
    }
    match *kernel {
        Kernel::Affine(p, q) => lanes!(|a, _, _| p * a + q),
        Kernel::Sum(p, q) => lanes!(|a, b, _| p * a + q * b),
        Kernel::Product(p, q) => lanes!(|a, b, _| p * (a * b) + q),
        Kernel::ProductSum(p, q) => lanes!(|a, b, c| p * (a * b) + q * c),
        Kernel::Over(p) => {
            let reciprocal = 1.0 / p;
            lanes!(|a, _, _| quotient(a, p, reciprocal));
        }
        Kernel::Under(p) => lanes!(|a, _, _| p / a),
        Kernel::Select => lanes!(|a, b, c| select(a, b, c)),
        Kernel::Unary(Unary::Sin) => {
            lanes!(|a, _, _| sin_cos(a).0);
            mend_large_angles(out, from[0], count, Unary::Sin);
        }
        Kernel::Unary(Unary::Cos) => {
            lanes!(|a, _, _| sin_cos(a).1);
            mend_large_angles(out, from[0], count, Unary::Cos);
        }
        Kernel::Unary(Unary::Exp) => lanes!(|a, _, _| roundel_simd::exp(a)),
        Kernel::Unary(Unary::Ln) => lanes!(|a, _, _| roundel_simd::ln(a)),
        Kernel::Unary(Unary::Tanh) => lanes!(|a, _, _| roundel_simd::tanh(a)),
        Kernel::Unary(Unary::Sqrt) => lanes!(|a, _, _| a.sqrt()),
        Kernel::Unary(Unary::Abs) => lanes!(|a, _, _| a.abs()),
        Kernel::Binary(Binary::Div) => lanes!(|a, b, _| a / b),
        Kernel::Binary(Binary::Min) => lanes!(|a, b, _| Binary::Min.apply(a, b)),
        Kernel::Binary(Binary::Max) => lanes!(|a, b, _| Binary::Max.apply(a, b)),
        Kernel::Binary(Binary::Less) => lanes!(|a, b, _| Binary::Less.apply(a, b)),
        Kernel::Binary(Binary::LessOrEqual) => lanes!(|a, b, _| Binary::LessOrEqual.apply(a, b)),
        Kernel::Binary(Binary::Chain) => lanes!(|a, b, _| Binary::Chain.apply(a, b)),
        Kernel::Unary(function) => (0..count).for_each(|k| out.0[k] = function.apply(from[0].0[k])),
        Kernel::Binary(function) => (0..count).for_each(|k| out.0[k] = function.apply(from[0].0[k], from[1].0[k])),
        Kernel::Lookup(ref table, orders) => {
            (0..count).for_each(|k| out.0[k] = table.evaluate(orders, [from[0].0[k], from[1].0[k]]))
        }
        Kernel::Fill(_) | Kernel::Unknown(..) | Kernel::Load(_) | Kernel::Store(_) | Kernel::SinCos(_) => {}
    }
}
