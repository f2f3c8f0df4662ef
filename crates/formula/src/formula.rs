//! The public face of an expression.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Range, Sub};
use std::sync::Arc;

use crate::Variable;
use crate::expr::Expr;
use crate::graph::Graph;
use crate::operation::{Binary, Operation, Unary};
use crate::table::Table;

/// A real-valued formula, with definitions and derivatives expanded. Cheap to clone.
#[derive(Clone)]
pub struct Formula {
    pub(crate) expr: Expr,
    pub(crate) jumps: Option<Arc<[DifferentiatedJump]>>,
}

/// A place where the text differentiates something that may be discontinuous.
///
/// The derivative holds only on either side of the curve `switch` = 0. If `jump` is not zero on that curve, the true
/// derivative also has a delta function there, which the formula lacks.
#[derive(Clone, Debug)]
pub struct DifferentiatedJump {
    /// The bytes of the call to `dx`, `lap`, `div` or the like.
    pub span: Range<usize>,
    /// The definition whose text `span` refers to, if it is not the text that was parsed.
    pub definition: Option<String>,
    /// Zero where the jump is.
    pub switch: Formula,
    /// The difference between the two sides; for a flux, that of its normal component. It may depend on u.
    pub jump: Formula,
    /// The sum of the two sides' magnitudes, for telling a jump from rounding.
    pub scale: Formula,
}

impl Formula {
    pub(crate) fn new(expr: Expr) -> Self {
        Self { expr, jumps: None }
    }

    /// A constant.
    pub fn number(value: f64) -> Self {
        Self::new(Expr::number(value))
    }

    /// One variable.
    pub fn variable(variable: Variable) -> Self {
        Self::new(Expr::variable(variable))
    }

    /// Its square root.
    pub fn sqrt(&self) -> Self {
        Self::new(self.expr.unary(Unary::Sqrt))
    }

    /// The derivative with respect to `variable`, with all other variables held fixed.
    pub fn partial(&self, variable: Variable) -> Self {
        if !self.depends_on(variable) {
            return Self::number(0.0);
        }
        let slope_of = |other| Expr::number(if other == variable { 1.0 } else { 0.0 });
        Self::new(Graph::new([&self.expr]).differentiate(slope_of).remove(0))
    }

    /// The index of each unknown constant that it holds, in order, with the derivative with respect to that.
    pub fn by_unknowns(&self) -> Vec<(usize, Self)> {
        if !self.depends_on(Variable::Unknown) {
            return Vec::new();
        }
        let graph = Graph::new([&self.expr]);
        let slope = |leaf: Operation| match leaf {
            Operation::Unknown(index, _) => {
                Some((index, Self::new(graph.slopes(|other| Expr::number(f64::from(other == leaf))).remove(0))))
            }
            _ => None,
        };
        let mut slopes = Vec::from_iter(graph.steps.iter().filter_map(|step| slope(step.operation)));
        slopes.sort_by_key(|(index, _)| *index);
        slopes
    }

    /// This formula with `replacement` in the place of `variable`, simplified.
    pub fn substitute(&self, variable: Variable, replacement: &Formula) -> Self {
        self.substitute_all(&[(variable, replacement.clone())])
    }

    /// Replaces several variables at once; the replacements are not themselves searched.
    pub fn substitute_all(&self, replacements: &[(Variable, Formula)]) -> Self {
        let replace = |node: &Expr, _: &[Expr]| {
            let found = replacements.iter().find(|(variable, _)| node.operation() == Operation::Variable(*variable));
            found.map(|(_, replacement)| replacement.expr.clone())
        };
        Self::new(Graph::new([&self.expr]).rewrite(replace).remove(0))
    }

    /// Whether `variable` is still there after simplification.
    pub fn depends_on(&self, variable: Variable) -> bool {
        self.expr.variables() & variable.bit() != 0
    }

    /// The value, if it depends on no variable. It may be NaN or infinite.
    pub fn constant(&self) -> Option<f64> {
        self.expr.constant()
    }

    /// The value at one point; a variable not given is NaN. For many points use a [`Program`](crate::Program).
    pub fn value_at(&self, point: &[(Variable, f64)]) -> f64 {
        let (graph, mut values) = (Graph::new([&self.expr]), Vec::new());
        let given = |name: Variable| point.iter().find(|given| given.0 == name).map(|given| given.1);
        graph.evaluate(|name| given(name).or(name.default()).unwrap_or(f64::NAN), &mut values);
        values[graph.roots[0]]
    }

    /// Formulas whose zeros hold every place where this one may jump or kink: the conditions of `if`, the arguments
    /// of `abs`, `min` and `max`, the cut of `atan2`, denominators, what stands under a root or a logarithm, and
    /// the [`creases`](Self::creases).
    /// Inner ones come first.
    pub fn switches(&self) -> Vec<Formula> {
        self.switches_given(|_| false)
    }

    /// The same without those of each `hypot` that `is_positive` wherever the formula is used.
    pub fn switches_given(&self, mut is_positive: impl FnMut(&Formula) -> bool) -> Vec<Formula> {
        let mut seen = HashSet::new();
        let mut switches = Vec::new();
        for step in Graph::new([&self.expr]).steps {
            let smooth_power = |exponent: &Expr| exponent.constant().is_some_and(|p| p >= 0.0 && p.fract() == 0.0);
            let found = match (step.operation, step.expr.operands()) {
                (Operation::Binary(Binary::Hypot), _) if is_positive(&Self::new(step.expr.clone())) => {
                    seen.insert(step.expr.digest());
                    Vec::new()
                }
                (Operation::Binary(Binary::Atan2 | Binary::Hypot), both) => both.to_vec(),
                (Operation::Binary(Binary::Div), [_, denominator]) => vec![denominator.clone()],
                (Operation::Binary(Binary::Pow), [base, exponent]) if !smooth_power(exponent) => vec![base.clone()],
                (Operation::Unary(Unary::Sqrt | Unary::Ln | Unary::Log10), argument) => argument.to_vec(),
                _ => step.expr.switch().into_iter().chain(step.expr.creases()).collect(),
            };
            let fresh = found.into_iter().filter(|switch| switch.constant().is_none() && seen.insert(switch.digest()));
            switches.extend(fresh.map(Self::new));
        }
        switches
    }

    /// Those of the [`switches`](Self::switches) that choose between cases: of `if`, `abs`, `min` and `max`.
    pub fn cases(&self) -> Vec<Formula> {
        let switches = Graph::new([&self.expr]).steps.into_iter().filter_map(|step| step.expr.switch());
        switches.filter(|switch| switch.constant().is_none()).map(Self::new).collect()
    }

    /// Each of its subexpressions that depends on `variable`.
    pub fn parts(&self, variable: Variable) -> Vec<Formula> {
        let parts = Graph::new([&self.expr]).steps.into_iter().map(|step| Self::new(step.expr));
        parts.filter(|part| part.depends_on(variable)).collect()
    }

    /// Whether it holds an `atan2`, which jumps across its cut.
    pub fn has_cut(&self) -> bool {
        Graph::new([&self.expr]).steps.iter().any(|step| step.operation == Operation::Binary(Binary::Atan2))
    }

    /// Formulas that vanish where a table in this one kinks, or ends.
    pub fn creases(&self) -> Vec<Formula> {
        let creases = Graph::new([&self.expr]).steps.into_iter().flat_map(|step| step.expr.creases());
        creases.filter(|crease| crease.constant().is_none()).map(Self::new).collect()
    }

    /// Those of the [`creases`](Self::creases) at which the slope jumps.
    pub fn kinks(&self) -> Vec<Formula> {
        let of_lookup = |(table, arguments): (Arc<Table>, Vec<Formula>)| {
            let nodes = |axis: usize| {
                table
                    .breaks(axis, 1)
                    .into_iter()
                    .filter(|node| table.creases()[axis].contains(node))
                    .collect::<Vec<_>>()
            };
            let along = |(axis, argument): (usize, &Formula)| {
                Vec::from_iter(nodes(axis).into_iter().map(|node| argument - Self::number(node)))
            };
            Vec::from_iter(arguments.iter().enumerate().flat_map(along))
        };
        self.lookups().into_iter().flat_map(of_lookup).collect()
    }

    /// Each table that it uses, with the arguments.
    pub fn lookups(&self) -> Vec<(Arc<Table>, Vec<Formula>)> {
        let (steps, mut seen) = (Graph::new([&self.expr]).steps, HashSet::new());
        let lookup = |node: &Expr| {
            let (table, _) = node.as_lookup()?;
            let arguments = node.operands()[..table.arguments()].iter().cloned().map(Self::new);
            let is_new = seen.insert(Expr::lookup(table, [0; 2], node.operands()).digest());
            is_new.then(|| (Arc::clone(table), arguments.collect()))
        };
        steps.iter().map(|step| &step.expr).filter_map(lookup).collect()
    }

    /// The varying factors of a product, quotient or power. It changes sign only where one of them vanishes.
    pub fn factors(&self) -> Vec<Formula> {
        let (mut pending, mut seen, mut factors) = (vec![&self.expr], HashSet::new(), Vec::new());
        while let Some(expr) = pending.pop() {
            match (expr.operation(), expr.operands()) {
                _ if expr.constant().is_some() || !seen.insert(expr.digest()) => {}
                (Operation::Binary(Binary::Mul | Binary::Div), both) => pending.extend(both),
                (Operation::Binary(Binary::Pow), [base, exponent]) if exponent.constant().is_some() => {
                    pending.push(base)
                }
                _ => factors.push(Self::new(expr.clone())),
            }
        }
        factors
    }

    /// This formula with each of its [`cases`](Self::cases) decided for which `sign_of` knows the switch's sign. Inner
    /// ones come first, so an outer switch is offered with those in it decided.
    pub fn decided(&self, mut sign_of: impl FnMut(&Formula) -> Option<Ordering>) -> Self {
        let decide = |node: &Expr, operands: &[Expr]| {
            node.switch()?;
            let switch = Expr::raw(node.operation(), operands.to_vec()).switch().filter(|s| s.constant().is_none())?;
            Some(node.case(operands, f64::from(sign_of(&Self::new(switch))? as i8)))
        };
        Self::new(Graph::new([&self.expr]).rewrite(decide).remove(0))
    }

    /// This formula where `switch`, one of its [`switches`](Self::switches), compares with 0 as `sign`: the
    /// comparisons, `abs`, `min` and `max` that hang on it are decided.
    pub fn resolve(&self, switch: &Formula, sign: Ordering) -> Self {
        Self::new(Graph::new([&self.expr]).resolve(&switch.expr, f64::from(sign as i8)).remove(0))
    }

    /// The places where the text differentiated something that may jump. Only a formula straight from the parser
    /// has them.
    pub fn differentiated_jumps(&self) -> &[DifferentiatedJump] {
        self.jumps.as_deref().unwrap_or_default()
    }

    /// A digest of the structure, the same on every machine. Spacing and the names of definitions do not enter it.
    pub fn hash(&self) -> u128 {
        self.expr.digest()
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.expr == other.expr
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Formula({:?}, {:032x})", self.expr.operation(), self.hash())
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident),*) => {$(
        impl<Other: std::borrow::Borrow<Formula>> $trait<Other> for &Formula {
            type Output = Formula;
            fn $method(self, other: Other) -> Formula {
                Formula::new($trait::$method(&self.expr, &other.borrow().expr))
            }
        }

        impl<Other: std::borrow::Borrow<Formula>> $trait<Other> for Formula {
            type Output = Formula;
            fn $method(self, other: Other) -> Formula {
                $trait::$method(&self, other)
            }
        }
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl Neg for &Formula {
    type Output = Formula;
    fn neg(self) -> Formula {
        Formula::new(-&self.expr)
    }
}

impl Neg for Formula {
    type Output = Formula;
    fn neg(self) -> Formula {
        -&self
    }
}
