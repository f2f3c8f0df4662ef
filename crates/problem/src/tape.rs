//! Compiled formulas that take points and jets, and give one row of values for each point.

use roundel_formula::{Formula, Program, Variable};
use roundel_geometry::{Bounds, Point};

use crate::form::UNKNOWNS;
use crate::terms::Jet;

/// Points evaluated at a time, so that the columns stay in the cache.
const CHUNK: usize = 512;

/// The values of the variables. Those that a tape does not use may be empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct Inputs<'a> {
    pub(crate) points: &'a [Point],
    pub(crate) normals: &'a [Point],
    pub(crate) jets: &'a [Jet],
    /// The parameter s of a curve.
    pub(crate) parameters: &'a [f64],
    /// The unknown constants. If there are none, they have their first guesses.
    pub(crate) constants: &'a [f64],
}

/// What a formula depends on that is solved for.
#[derive(Clone, Copy, Default)]
pub(crate) struct State<'a> {
    /// u at each point, if it is needed.
    pub(crate) jets: &'a [Jet],
    pub(crate) constants: &'a [f64],
}

impl<'a> State<'a> {
    /// With the first guesses of the constants.
    pub(crate) fn of(jets: &'a [Jet]) -> Self {
        Self { jets, constants: &[] }
    }

    pub(crate) fn at(self, points: &'a [Point]) -> Inputs<'a> {
        Inputs { points, jets: self.jets, constants: self.constants, ..Inputs::default() }
    }

    /// That of the points from this one on.
    pub(crate) fn skip(self, count: usize) -> Self {
        Self { jets: self.jets.get(count..).unwrap_or_default(), ..self }
    }

    /// u at the first point, or zero if it is not needed.
    pub(crate) fn first(self) -> Jet {
        self.jets.first().copied().unwrap_or_default()
    }
}

impl Inputs<'_> {
    /// Fills `column` with a variable's values from point `start` on.
    fn gather(&self, variable: Variable, start: usize, column: &mut [f64]) {
        fn fill<T>(column: &mut [f64], items: &[T], start: usize, pick: impl Fn(&T) -> f64) {
            let items = &items[start..start + column.len()];
            column.iter_mut().zip(items).for_each(|(slot, item)| *slot = pick(item));
        }
        match variable {
            Variable::X => fill(column, self.points, start, |point| point[0]),
            Variable::Y => fill(column, self.points, start, |point| point[1]),
            Variable::Nx => fill(column, self.normals, start, |normal| normal[0]),
            Variable::Ny => fill(column, self.normals, start, |normal| normal[1]),
            Variable::S => fill(column, self.parameters, start, |&s| s),
            Variable::U => fill(column, self.jets, start, |jet| jet.u),
            Variable::Ux => fill(column, self.jets, start, |jet| jet.x),
            Variable::Uy => fill(column, self.jets, start, |jet| jet.y),
            Variable::Uxx => fill(column, self.jets, start, |jet| jet.xx),
            Variable::Uxy => fill(column, self.jets, start, |jet| jet.xy),
            Variable::Uyy => fill(column, self.jets, start, |jet| jet.yy),
            Variable::Unknown | Variable::Delta | Variable::T | Variable::Ut | Variable::Eigenvalue => {}
        }
    }
}

/// `N` formulas compiled together. Constant ones are left out of the program.
pub(crate) struct Tape<const N: usize> {
    program: Program,
    variables: Vec<Variable>,
    constants: [f64; N],
    /// The formula that each output of the program is.
    varying: Vec<usize>,
}

impl<const N: usize> Tape<N> {
    pub(crate) fn new(formulas: &[Formula; N]) -> Self {
        let varying: Vec<usize> = (0..N).filter(|&k| formulas[k].constant().is_none()).collect();
        let program = Program::new(&varying.iter().map(|&k| formulas[k].clone()).collect::<Vec<_>>());
        let variables = Variable::ALL.into_iter().filter(|&variable| program.uses(variable)).collect();
        Self { program, variables, constants: formulas.each_ref().map(|f| f.constant().unwrap_or(0.0)), varying }
    }

    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    pub(crate) fn uses(&self, variable: Variable) -> bool {
        self.variables.contains(&variable)
    }

    pub(crate) fn needs_jets(&self) -> bool {
        self.variables.iter().any(|variable| UNKNOWNS.contains(variable))
    }

    pub(crate) fn constant(&self, formula: usize) -> Option<f64> {
        (!self.varying.contains(&formula)).then_some(self.constants[formula])
    }

    pub(crate) fn constants(&self) -> Option<[f64; N]> {
        self.varying.is_empty().then_some(self.constants)
    }

    /// Bounds on each formula, by interval arithmetic.
    pub(crate) fn enclose(&self, ranges: &Ranges) -> [[f64; 2]; N] {
        let mut bounds = self.constants.map(|constant| [constant; 2]);
        self.varying.iter().zip(self.program.enclose(&ranges.0)).for_each(|(&k, found)| bounds[k] = found);
        bounds
    }

    pub(crate) fn evaluate(&self, inputs: Inputs) -> Vec<[f64; N]> {
        let mut rows = vec![self.constants; inputs.points.len().max(inputs.parameters.len())];
        if self.varying.is_empty() {
            return rows;
        }
        let mut buffer = vec![0.0; (self.variables.len() + self.varying.len()) * rows.len().min(CHUNK)];
        for (chunk, rows) in rows.chunks_mut(CHUNK).enumerate() {
            let mut columns = buffer.chunks_exact_mut(rows.len());
            let mut given = [(Variable::X, &[][..]); Variable::ALL.len()];
            for ((&variable, slot), column) in self.variables.iter().zip(&mut given).zip(&mut columns) {
                inputs.gather(variable, chunk * CHUNK, column);
                *slot = (variable, column);
            }
            let mut outputs: [&mut [f64]; N] = std::array::from_fn(|_| columns.next().unwrap_or_default());
            self.program.evaluate_with(
                inputs.constants,
                &given[..self.variables.len()],
                &mut outputs[..self.varying.len()],
            );
            for (&k, column) in self.varying.iter().zip(outputs) {
                rows.iter_mut().zip(column).for_each(|(row, value)| row[k] = *value);
            }
        }
        rows
    }
}

impl Tape<1> {
    pub(crate) fn single(formula: &Formula) -> Self {
        Self::new(std::array::from_ref(formula))
    }

    /// False only if interval arithmetic shows that the formula keeps clear of zero.
    pub(crate) fn may_vanish(&self, ranges: &Ranges) -> bool {
        let [[low, high]] = self.enclose(ranges);
        !(low > 0.0 || high < 0.0)
    }
}

impl Tape<6> {
    /// The values of the formulas from [`crate::form::jet`].
    pub(crate) fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let rows = self.evaluate(Inputs { points, ..Inputs::default() });
        rows.into_iter().map(|[u, x, y, xx, xy, yy]| Jet { u, x, y, xx, xy, yy }).collect()
    }
}

/// The derivatives of a formula with respect to the unknown constants that it holds.
#[derive(Default)]
pub(crate) struct Slopes(Vec<(usize, Tape<1>)>);

impl Slopes {
    pub(crate) fn of(formula: &Formula) -> Self {
        Self(formula.by_unknowns().iter().map(|(index, slope)| (*index, Tape::single(slope))).collect())
    }

    /// Those constants, by their places.
    pub(crate) fn constants(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|(index, _)| *index)
    }

    pub(crate) fn get(&self, constant: usize) -> Option<&Tape<1>> {
        self.0.iter().find(|(index, _)| *index == constant).map(|(_, tape)| tape)
    }

    pub(crate) fn needs_jets(&self) -> bool {
        self.0.iter().any(|(_, tape)| tape.needs_jets())
    }

    /// The derivative with respect to any constant at each point.
    pub(crate) fn evaluate(&self, constant: usize, inputs: Inputs) -> Vec<f64> {
        self.get(constant).map_or_else(|| vec![0.0; inputs.points.len()], |tape| tape.evaluate(inputs).into_flattened())
    }
}

/// A formula in x, y and the unknown constants, with its derivatives with respect to those.
pub(crate) struct Datum {
    pub(crate) formula: Formula,
    tape: Tape<1>,
    pub(crate) slopes: Slopes,
}

impl Datum {
    pub(crate) fn new(formula: Formula) -> Self {
        Self { tape: Tape::single(&formula), slopes: Slopes::of(&formula), formula }
    }

    /// Its values, or with a `column` those of its derivative with respect to that constant.
    pub(crate) fn evaluate(&self, points: &[Point], constants: &[f64], column: Option<usize>) -> Vec<f64> {
        let inputs = Inputs { points, constants, ..Inputs::default() };
        column.map_or_else(
            || self.tape.evaluate(inputs).into_flattened(),
            |constant| self.slopes.evaluate(constant, inputs),
        )
    }
}

/// Intervals for some of the variables.
pub(crate) struct Ranges(Vec<(Variable, [f64; 2])>);

impl Ranges {
    /// x and y within `margin` of the box around `points`.
    pub(crate) fn around(points: &[Point], margin: f64) -> Self {
        Self(Vec::with_capacity(4)).with([Variable::X, Variable::Y], points, margin)
    }

    pub(crate) fn with_normals(self, normals: &[Point], margin: f64) -> Self {
        self.with([Variable::Nx, Variable::Ny], normals, margin)
    }

    /// u and its derivatives within a relative `margin` of `jet`.
    pub(crate) fn with_jet(mut self, jet: Jet, margin: f64) -> Self {
        let values = [jet.xx, jet.xy, jet.yy, jet.x, jet.y, jet.u];
        self.0.extend(UNKNOWNS.into_iter().zip(values.map(|v| [v - margin * v.abs(), v + margin * v.abs()])));
        self
    }

    fn with(mut self, variables: [Variable; 2], points: &[Point], margin: f64) -> Self {
        let Bounds { min, max } = Bounds::around(points.iter().copied()).grown(margin);
        self.0.extend([0, 1].map(|axis| (variables[axis], [min[axis], max[axis]])));
        self
    }
}
