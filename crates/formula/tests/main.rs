//! The formula language, through the public interface.

mod errors;
mod hidden;
mod language;
mod properties;
mod tables;

use roundel_formula::Variable::{X, Y};
use roundel_formula::{Formula, Program, Scope, Variable};

fn scope(definitions: &[(&str, &str)]) -> Result<Scope, roundel_formula::FormulaError> {
    Scope::new(&definitions.iter().map(|&(name, text)| (name.into(), text.into())).collect::<Vec<_>>())
}

fn parse(text: &str) -> Formula {
    Scope::default().parse(text, &Variable::ALL).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// The value by the compiled tape.
fn value(formula: &Formula, x: f64, y: f64) -> f64 {
    let mut output = [0.0];
    Program::new(std::slice::from_ref(formula)).evaluate(&[(X, &[x]), (Y, &[y])], &mut [&mut output]);
    output[0]
}
