//! Taylor series of formulas about a point, in a complex coordinate z and its conjugate.

use num_complex::Complex64;

use crate::Formula;
use crate::Variable::{X, Y};
use crate::expr::Expr;
use crate::graph::Graph;
use crate::operation::{Binary, Operation};

/// A real function, as the coefficients of `z^a conj(z)^b` up to a total degree.
#[derive(Clone, Debug)]
pub struct Series {
    order: usize,
    /// By total degree, then by b.
    coefficients: Vec<Complex64>,
}

fn place([a, b]: [usize; 2]) -> usize {
    (a + b) * (a + b + 1) / 2 + b
}

fn powers(order: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..=order).flat_map(|degree| (0..=degree).map(move |b| [degree - b, b]))
}

impl Series {
    fn from_fn(order: usize, coefficient: impl FnMut([usize; 2]) -> Complex64) -> Self {
        Self { order, coefficients: powers(order).map(coefficient).collect() }
    }

    /// `value + 2 Re(slope z)`.
    fn affine(order: usize, value: f64, slope: Complex64) -> Self {
        let terms = [value.into(), slope, slope.conj()];
        Self::from_fn(order, |power| terms.get(place(power)).copied().unwrap_or_default())
    }

    /// The coefficient of `z^a conj(z)^b`.
    pub fn coefficient(&self, power: [usize; 2]) -> Complex64 {
        self.coefficients.get(place(power)).copied().unwrap_or_default()
    }

    fn value(&self) -> f64 {
        self.coefficients[0].re
    }

    fn is_constant(&self) -> bool {
        self.coefficients[1..].iter().all(|&coefficient| coefficient == Complex64::ZERO)
    }

    /// Adds the product of two series, with each term of the first multiplied by `weight` of its degree.
    fn add_product(&mut self, first: &Self, second: &Self, weight: impl Fn(usize) -> f64) {
        for ([a, b], &left) in powers(self.order).zip(&first.coefficients) {
            let left = left * weight(a + b);
            for ([c, d], right) in
                powers(self.order - a - b).zip(&second.coefficients).filter(|_| left != Complex64::ZERO)
            {
                self.coefficients[place([a + c, b + d])] += left * right;
            }
        }
    }
}

impl Formula {
    /// The series of a formula in x and y, where they are `center + 2 Re(slopes z)`. A switch keeps the case that it has
    /// at the centre.
    pub fn series(&self, (center, slopes): ([f64; 2], [Complex64; 2]), constants: &[f64], order: usize) -> Series {
        let [x, y] = [0, 1].map(|axis| Series::affine(order, center[axis], slopes[axis]));
        expand(&self.expr, [&x, &y], constants, order)
    }
}

fn expand(expr: &Expr, [x, y]: [&Series; 2], constants: &[f64], order: usize) -> Series {
    let (graph, constant) = (Graph::new([expr]), |value: f64| Series::affine(order, value, Complex64::ZERO));
    let mut all: Vec<Series> = Vec::with_capacity(graph.steps.len());
    for step in &graph.steps {
        let operand = |k: usize| &all[step.slots[k]];
        let series = match step.operation {
            Operation::Variable(variable) => variable.given(constants).map_or_else(
                || Series::from_fn(order, |power| if variable == X { x } else { y }.coefficient(power)),
                constant,
            ),
            Operation::Unknown(index, guess) => constant(*constants.get(index).unwrap_or(&guess)),
            Operation::Number(_) | Operation::Mark(_) => constant(step.operation.apply([0.0; 3])),
            Operation::Select => operand(if operand(0).value() == 0.0 { 2 } else { 1 }).clone(),
            Operation::Binary(Binary::Add) => {
                Series::from_fn(order, |power| operand(0).coefficient(power) + operand(1).coefficient(power))
            }
            Operation::Binary(Binary::Mul | Binary::Chain) => {
                let mut product = constant(0.0);
                product.add_product(operand(0), operand(1), |_| 1.0);
                product
            }
            _ => composed(&step.expr, &Vec::from_iter((0..step.operands().len()).map(operand)), order),
        };
        all.push(series);
    }
    all.swap_remove(graph.roots[0])
}

/// A node's function of some series. Multiplying each term by its degree is a derivative, so the chain rule gives the
/// result from the series of the function's own derivatives, which are needed to one order less.
fn composed(node: &Expr, operands: &[&Series], order: usize) -> Series {
    let stand_in = |(operand, variable): (&&Series, _)| {
        if operand.is_constant() { Expr::number(operand.value()) } else { Expr::variable(variable) }
    };
    let function = Formula::new(node.with_operands(&Vec::from_iter(operands.iter().zip([X, Y]).map(stand_in))));
    let inner = [operands[0], operands[operands.len() - 1]];
    let mut sum = Series::affine(order, 0.0, Complex64::ZERO);
    for (operand, variable) in
        operands.iter().zip([X, Y]).filter(|&(_, variable)| order > 0 && function.depends_on(variable))
    {
        sum.add_product(operand, &expand(&function.partial(variable).expr, inner, &[], order - 1), |degree| {
            degree as f64
        });
    }
    let value = function.value_at(&[(X, inner[0].value()), (Y, inner[1].value())]);
    Series::from_fn(order, |[a, b]| if a + b == 0 { value.into() } else { sum.coefficient([a, b]) / (a + b) as f64 })
}
