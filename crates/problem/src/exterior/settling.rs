//! Finding the circle outside which an equation has constant coefficients.
//!
//! Samples would miss a small source far away, so boxes are quartered until interval arithmetic shows that all terms
//! have their far values there.

use roundel_formula::Formula;
use roundel_formula::Variable::{X, Y};
use roundel_geometry::vector::{distance, norm};
use roundel_geometry::{Bounds, Circle, Point};

use crate::equation::TERMS;
use crate::fault::{at, brief};
use crate::form::{UNKNOWNS, has_unknown, linearise};
use crate::tape::{Ranges, State, Tape};
use crate::trials::TRIAL_JETS;

/// A term has settled once it is this near its far value, relative to its size.
const SETTLED: f64 = 1e-14;
/// It must do so within this many radii of the shapes. The search begins at the square of that.
const FARTHEST: f64 = 1e3;
/// The search ends when it has this many boxes, which then outline where terms vary.
const MOST_BOXES: usize = 1000;

/// The equation far away, as `lap(u) - screening² u + source = 0`.
#[derive(Clone, Copy)]
pub(super) struct Far {
    pub(super) screening: f64,
    pub(super) source: f64,
}

fn around(points: &[Point]) -> Option<Circle> {
    let center = Bounds::around(points.iter().copied()).center();
    Some(Circle { center, radius: points.iter().map(|&point| distance(point, center)).reduce(f64::max)? })
}

/// The circle around some points and all variation of the terms, and the equation beyond it; or else why there is none.
pub(super) fn find(points: &[Point], equation: &Formula) -> Result<(Circle, Far), String> {
    let terms: [Formula; 7] = linearise(equation, &UNKNOWNS);
    let shapes = around(points).unwrap_or(Circle { center: [0.0; 2], radius: 0.0 });
    let reach = FARTHEST * if shapes.radius > 0.0 { shapes.radius } else { 1e6 + norm(shapes.center) };
    let beyond = Circle { radius: FARTHEST * reach, ..shapes };
    let mut unsettled = points.to_vec();
    for (term, formula) in terms.iter().enumerate() {
        let slopes = formula.by_unknowns().into_iter().map(|(_, slope)| slope);
        for formula in [formula.clone()].into_iter().chain(slopes).filter(|formula| formula.constant().is_none()) {
            let corners = varying(&Tape::single(&formula), shapes, beyond);
            if let Some(point) = corners.iter().find(|&&point| distance(point, shapes.center) > reach) {
                let how = if has_unknown(&formula) { "depends on u" } else { "varies" };
                return Err(format!("{} still {how} at {}", TERMS[term], at(point)));
            }
            unsettled.extend(corners);
        }
    }
    let circle = around(&unsettled).unwrap_or(shapes);
    let far = far_equation(&terms, beyond.point(1.0))?;
    // A lone point source has no length but that of the screening.
    let lone = if far.screening > 0.0 { 1.0 / far.screening } else { 1.0_f64.max(1e-3 * norm(circle.center)) };
    Ok((Circle { radius: if circle.radius > 0.0 { circle.radius } else { lone }, ..circle }, far))
}

/// The corners of boxes, outside the `shapes`, in which a term may differ from its value on the circle `beyond`.
fn varying(term: &Tape<1>, shapes: Circle, beyond: Circle) -> Vec<Point> {
    let value = |point: Point| term.evaluate(State::of(&TRIAL_JETS[..1]).at(&[point]))[0][0];
    let (limit, mut boxes) = (value(beyond.point(1.0)), vec![beyond.bounds()]);
    let mut size = limit.abs();
    for _ in 0..120 {
        let outside =
            boxes.iter().map(Bounds::center).filter(|&center| distance(center, shapes.center) > 0.5 * shapes.radius);
        size = outside.map(value).filter(|value| value.is_finite()).fold(size, |size, value| size.max(value.abs()));
        boxes.retain(|part| {
            let [[low, high]] = term.enclose(&Ranges::around(&[part.min, part.max], 0.0).with_jet(TRIAL_JETS[0], 0.5));
            let is_settled = (high - limit).max(limit - low) <= SETTLED * size;
            !is_settled && part.corners().iter().any(|&corner| distance(corner, shapes.center) > shapes.radius)
        });
        if boxes.len() > MOST_BOXES {
            break;
        }
        boxes = boxes.iter().flat_map(Bounds::quarters).collect();
    }
    boxes.iter().flat_map(Bounds::corners).collect()
}

fn far_equation(terms: &[Formula; 7], point: Point) -> Result<Far, String> {
    let there = |formula: &Formula| {
        formula.value_at(&[&[(X, point[0]), (Y, point[1])][..], &UNKNOWNS.map(|u| (u, TRIAL_JETS[0].u))].concat())
    };
    let ratios = terms.each_ref().map(|term| term / &terms[0]);
    let [_, xy, yy, x, y, u, source] = ratios.each_ref().map(there);
    let holds_constant = |term: &usize| {
        ratios[*term].by_unknowns().iter().any(|(_, slope)| there(slope).abs() > 1e-12 * there(&ratios[*term]).abs())
    };
    if !(xy.abs() + (yy - 1.0).abs() <= SETTLED && u.is_finite() && source.is_finite()) {
        Err("its second derivatives are no multiple of lap(u) there".into())
    } else if x != 0.0 || y != 0.0 {
        Err("it has a drift there, in u_x or u_y".into())
    } else if u > 0.0 {
        Err(format!(
            "its term in u, {} times that in lap(u), makes waves, whose radiation condition needs complex values",
            brief(u)
        ))
    } else if let Some(term) = (1..7).find(holds_constant) {
        Err(format!("{} holds an unknown of [solve_for] there", TERMS[term]))
    } else {
        Ok(Far { screening: (-u).sqrt().abs(), source })
    }
}
