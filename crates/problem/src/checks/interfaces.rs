//! Across an interface only the flux accounts for a jump. Whatever else is differentiated must be continuous.

use std::collections::HashMap;

use roundel_formula::{Anatomy, Formula};
use roundel_geometry::vector::step;
use roundel_geometry::{Edge, Point};
use roundel_input::Result;

use crate::fault::at;
use crate::input::document::Node;
use crate::materials::flux::{correspond, is_flux, outer_factors};
use crate::materials::{Layout, Variant};
use crate::regions::Regions;
use crate::tape::{Inputs, Tape};
use crate::trials::{TRIAL_JETS, spread};

/// Returns a warning if a factor outside the second derivatives jumps. `node` is the equation's.
pub(crate) fn check(
    layout: &Layout,
    variants: &[Option<Variant>],
    regions: &Regions,
    node: &Node,
) -> Result<Option<String>> {
    let anatomy = |variant: usize| -> Option<&Anatomy> { Some(&variants[variant].as_ref()?.anatomy.as_ref()?.0) };
    let factors: Vec<Vec<Formula>> =
        (0..variants.len()).map(|k| anatomy(k).map(outer_factors).unwrap_or_default()).collect();
    let (mut tapes, mut warning) = (HashMap::new(), None);
    for (edge, faces) in layout.arrangement.interfaces() {
        let sides = faces.map(|face| layout.labels[face].variant);
        let (Some(left), Some(right)) = (anatomy(sides[0]), anatomy(sides[1])) else { continue };
        let mut jump =
            |formulas: [&Formula; 2]| jump(&mut tapes, formulas, edge, layout.arrangement.domain().resolution());
        for call in &left.derivatives {
            let Some(twin) = right.derivatives.iter().find(|twin| correspond(call, twin)) else { continue };
            // A divergence is harmless if only the tangential part of its vector jumps.
            let normal = edge.normal(0.5).map(Formula::number);
            let across = |operand: &[Formula]| match operand {
                [x, y] if edge.is_straight() => vec![&normal[0] * x + &normal[1] * y],
                _ => operand.to_vec(),
            };
            let pairs = across(&call.operand).into_iter().zip(across(&twin.operand));
            if let Some(point) = pairs.filter(|_| !is_flux(call) && !is_flux(twin)).find_map(|(a, b)| jump([&a, &b])) {
                let place = regions.variants[sides[0]].place(node, call.definition.as_deref(), call.span.clone());
                return Err(place.error(format!(
                    "this differentiates something that is discontinuous at {}, and is no flux, so the condition at the \
                     interface would be lost. Write the term as a divergence, as in div(k*grad(u)).",
                    at(&point)
                )));
            }
        }
        let mut pairs = factors[sides[0]].iter().zip(&factors[sides[1]]).filter(|_| warning.is_none());
        if let Some(point) = pairs.find_map(|(a, b)| jump([a, b])) {
            let name = factor_of_laplacian(&node.formula_text()?).unwrap_or("k".into());
            warning = Some(node.place.warning(format!(
                "a factor outside the second derivatives jumps at {}. That is solved as written, so it has no part in \
                 the flux. For a conductivity or a permittivity, write div({name}*grad(u))",
                at(&point)
            )));
        }
    }
    Ok(warning)
}

/// A point of an edge at which a formula on its left differs from one on its right, by more than each changes nearby.
fn jump(tapes: &mut HashMap<u128, Tape<1>>, formulas: [&Formula; 2], edge: &Edge, resolution: f64) -> Option<Point> {
    if formulas[0] == formulas[1] && formulas[0].cases().is_empty() {
        return None;
    }
    let differs = |&t: &f64| {
        let [[a, a_further], [b, b_further]] = [(formulas[0], -1.0), (formulas[1], 1.0)].map(|(formula, side)| {
            let points = &[1.0 / 32.0, 0.5].map(|gap| step(edge.point(t), side * gap * resolution, edge.normal(t)));
            let tape = tapes.entry(formula.hash()).or_insert_with(|| Tape::single(formula));
            let values = tape.evaluate(Inputs { points, jets: &[TRIAL_JETS[0]; 2], ..Inputs::default() });
            [values[0][0], values[1][0]]
        });
        (a - b).abs() > (a - a_further).abs() + (b - b_further).abs() + 1e-10 * (a.abs() + b.abs())
    };
    spread(3).into_iter().find(differs).map(|t| edge.point(t))
}

/// The name in `NAME*lap(u)`.
fn factor_of_laplacian(equation: &str) -> Option<String> {
    let before = equation.split_once("lap")?.0.trim_end().strip_suffix('*')?.trim_end();
    let name = before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next()?;
    name.starts_with(char::is_alphabetic).then(|| name.into())
}
