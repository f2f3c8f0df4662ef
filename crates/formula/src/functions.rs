//! The functions that a formula may call.

use std::ops::Range;
use std::sync::Arc;

use crate::calculus::Calculus;
use crate::error::DECIMAL_COMMA;
use crate::expr::Expr;
use crate::operation::{Binary, Unary};
use crate::table::Table;
use crate::value::{Term, Value};
use crate::{FormulaError, Variable, delta, nearest_name};

#[derive(Clone, Copy)]
pub(crate) enum Function<'a> {
    Lookup(&'a Arc<Table>),
    Of(Unary),
    OfTwo(Binary),
    If,
    Dx,
    Dy,
    Dn,
    Grad,
    Div,
    Lap,
}

const FUNCTIONS: [(&str, Function); 30] = {
    use {Binary::*, Function::*, Unary::*};
    [
        ("sin", Of(Sin)),
        ("cos", Of(Cos)),
        ("tan", Of(Tan)),
        ("asin", Of(Asin)),
        ("acos", Of(Acos)),
        ("atan", Of(Atan)),
        ("atan2", OfTwo(Atan2)),
        ("sinh", Of(Sinh)),
        ("cosh", Of(Cosh)),
        ("tanh", Of(Tanh)),
        ("asinh", Of(Asinh)),
        ("acosh", Of(Acosh)),
        ("exp", Of(Exp)),
        ("log", Of(Ln)),
        ("ln", Of(Ln)),
        ("log10", Of(Log10)),
        ("sqrt", Of(Sqrt)),
        ("abs", Of(Abs)),
        ("min", OfTwo(Min)),
        ("max", OfTwo(Max)),
        ("hypot", OfTwo(Hypot)),
        ("erf", Of(Erf)),
        ("delta", OfTwo(Delta)),
        ("if", If),
        ("dx", Dx),
        ("dy", Dy),
        ("dn", Dn),
        ("grad", Grad),
        ("div", Function::Div),
        ("lap", Lap),
    ]
};

pub(crate) fn named(name: &str) -> Option<Function<'static>> {
    FUNCTIONS.iter().find(|(known, _)| *known == name).map(|&(_, function)| function)
}

/// What to write in place of a function that does not exist.
pub(crate) fn advice(name: &str) -> String {
    let instead = match name.to_lowercase().as_str() {
        "pow" | "power" => "a^b",
        "dirac" | "diracdelta" | "dirac_delta" => "delta(x - a, y - b)",
        "laplace" | "laplacian" | "δ" | "del2" => "lap(u)",
        "sign" | "sgn" => "if(x < 0, -1, 1)",
        "heaviside" | "step" => "if(x < 0, 0, 1)",
        "where" | "ifelse" | "piecewise" | "conditional" => "if(CONDITION, A, B)",
        "sec" => "1/cos(x)",
        "csc" => "1/sin(x)",
        "cot" => "1/tan(x)",
        "sech" => "1/cosh(x)",
        "coth" => "1/tanh(x)",
        "atanh" => "log((1 + x)/(1 - x))/2",
        "erfc" => "1 - erf(x)",
        "log2" => "log(x)/log(2)",
        "dot" | "inner" | "norm" => "it in components, such as 2*u_x + u_y or hypot(u_x, u_y)",
        _ => {
            let names = FUNCTIONS.map(|(name, _)| name);
            return match nearest_name(&name.replacen("arc", "a", 1), names) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => format!("the functions are {}", names.join(", ")),
            };
        }
    };
    format!("write {instead}")
}

pub(crate) fn along_normal([x, y]: &[Expr; 2]) -> Expr {
    &(&Expr::variable(Variable::Nx) * x) + &(&Expr::variable(Variable::Ny) * y)
}

/// `decimal_comma` says that one of the commas between the arguments may have been meant as a decimal point.
pub(crate) fn apply(
    calculus: &mut Calculus,
    name: &str,
    function: Function,
    arguments: &[Term],
    decimal_comma: bool,
    span: &Range<usize>,
) -> Result<Value, FormulaError> {
    let (count, usage) = match function {
        Function::OfTwo(Binary::Min | Binary::Max) if !decimal_comma => (arguments.len().max(2), "A, B"),
        Function::OfTwo(Binary::Delta) => (2, "x - a, y - b"),
        Function::OfTwo(_) => (2, "A, B"),
        Function::Lookup(table) if table.arguments() == 2 => (2, "x, y"),
        Function::If => (3, "CONDITION, A, B"),
        _ => (1, "A"),
    };
    if arguments.len() != count {
        let plural = if count == 1 { "" } else { "s" };
        let message = format!("`{name}` takes {count} argument{plural}, not {}", arguments.len());
        let help = if decimal_comma && arguments.len() > count {
            format!("{DECIMAL_COMMA}, and put a space after a comma between arguments")
        } else {
            format!("write {name}({usage})")
        };
        return Err(FormulaError::new(span, message).help(help));
    }
    let first = &arguments[0];
    let zero = Expr::number(0.0);
    Ok(Value::Number(match function {
        Function::Lookup(table) => {
            let second = arguments.get(1).map_or(Ok(&zero), Term::number)?;
            Expr::lookup(table, [0; 2], &[first.number()?.clone(), second.clone()])
        }
        Function::Of(function) => first.number()?.unary(function),
        Function::OfTwo(Binary::Delta) => delta::call([first.number()?, arguments[1].number()?], span)?,
        Function::OfTwo(function) => {
            let fold = |so_far: Expr, next: &Term| Ok(so_far.binary(function, next.number()?));
            arguments[1..].iter().try_fold(first.number()?.clone(), fold)?
        }
        Function::If => first.condition()?.select(arguments[1].number()?, arguments[2].number()?),
        Function::Dx => calculus.divergence(&[first.number()?.clone(), zero], span)?,
        Function::Dy => calculus.divergence(&[zero, first.number()?.clone()], span)?,
        Function::Dn => along_normal(&calculus.gradient(first.number()?, span)?),
        Function::Grad => return Ok(Value::Vector(calculus.gradient(first.number()?, span)?)),
        Function::Lap => {
            let gradient = calculus.gradient(first.number()?, span)?;
            calculus.divergence(&gradient, span)?
        }
        Function::Div => match &first.value {
            Value::Vector(flux) => calculus.divergence(flux, span)?,
            _ => {
                let error = FormulaError::new(&first.span, "`div` needs a multiple of a gradient");
                return Err(error.help("write div(k*grad(u)), or dx(A) + dy(B) for another vector"));
            }
        },
    }))
}
