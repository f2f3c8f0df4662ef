//! Naming what a formula asks for that Roundel does not have.

use std::ops::Range;

use crate::FormulaError;
use crate::definition::Definitions;
use crate::lexer::{Kind, Token};

pub(crate) const SECOND_ORDER: &str = "equations of higher than second order, such as a plate's, are not supported. A \
    simply supported polygonal plate is two Poisson problems, solved in turn";
const PLANE: &str = "three dimensions are not supported. For a body of revolution take x as the radius and y as the \
    axis, as in div(x*grad(u)) = 0";
const WAVES: &str = "only u_t is supported. For a vibration of one frequency w, write -w^2*u for u_tt; for the natural \
    frequencies, write -lambda*u and add [modes]";
const TIMELESS: &str =
    "add `initial = \"FORMULA\"` at the top of the file, and [time] with the times to report, as in at = [1, 2]";

pub(crate) fn is_imaginary_unit(name: &str) -> bool {
    ["i", "j", "I", "im"].contains(&name)
}

pub(crate) fn imaginary_unit(name: &str, span: &Range<usize>) -> FormulaError {
    let help = "complex values are not supported: u and all data are real. For another meaning, add it under [define]";
    FormulaError::new(span, format!("`{name}` looks like the imaginary unit")).help(help)
}

/// What the token `at`, a name that means nothing, was probably meant as.
pub(crate) fn name(tokens: &[Token], at: usize, definitions: &Definitions) -> Option<FormulaError> {
    let Token { kind: Kind::Name(name), span } = &tokens[at] else { return None };
    let error = |what: &str, help: &str| Some(FormulaError::new(span, format!("`{name}` {what}")).help(help));
    let is_axes = |axes: &str| !axes.is_empty() && axes.chars().all(|axis| "xyztn".contains(axis));
    let is_differentiated = matches!(
        &tokens[..at],
        [.., Token { kind: Kind::Name(call), .. }, Token { kind: Kind::Symbol("("), .. }]
            if ["lap", "grad", "dx", "dy", "dn"].contains(&call.as_str()) && tokens[at + 1].kind == Kind::Symbol(")")
    );
    let one_unknown = "systems of equations are not supported: there is one unknown function, and it is called u. Give a \
        known function under [define], and an unknown constant under [solve_for]";
    match name.rsplit_once('_').filter(|(_, axes)| is_axes(axes)) {
        Some(("u", axes)) if axes.contains('z') => error("is a derivative in a third dimension", PLANE),
        Some(("u", "tt")) => error("is a second derivative in time, as in the wave equation", WAVES),
        Some(("u", "t")) => error("is a derivative in time, but the file has no [time]", TIMELESS),
        Some(("u", axes)) if axes.contains('t') => error("is a higher derivative in time", WAVES),
        Some(("u", axes)) if axes.len() == 3 => error("is a third derivative", SECOND_ORDER),
        Some(("u", axes)) if axes.len() >= 4 => error("is a fourth or higher derivative", SECOND_ORDER),
        // `k_x` is as likely to be a coefficient that lacks its definition.
        Some((field, axes))
            if field != "u" && !definitions.contains_key(field) && (axes.len() == 2 || ["v", "w"].contains(&field)) =>
        {
            error("is a derivative of a second unknown", one_unknown)
        }
        _ if name == "z" => error("is an unknown name, or a third dimension", PLANE),
        _ if is_imaginary_unit(name) => Some(imaginary_unit(name, span)),
        _ if is_differentiated || name == "v" => error("is an unknown name, or a second unknown", one_unknown),
        _ => None,
    }
}

/// The same for a function that does not exist.
pub(crate) fn function(name: &str, span: &Range<usize>) -> Option<FormulaError> {
    let (what, help) = match name.to_lowercase().as_str() {
        "dz" => ("a derivative in a third dimension", PLANE),
        "dt" => ("a derivative in time", "write u_t for that of u, and any other out in full"),
        "dtt" => ("a second derivative in time", WAVES),
        "biharmonic" | "bilap" | "bilaplacian" | "lap2" | "del4" => ("a fourth derivative", SECOND_ORDER),
        "complex" | "conj" | "real" | "imag" => {
            ("a function of complex values", "those are not supported: u and all data are real")
        }
        _ => return None,
    };
    Some(FormulaError::new(span, format!("`{name}` is {what}")).help(help))
}
