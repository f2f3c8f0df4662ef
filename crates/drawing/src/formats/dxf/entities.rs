//! The curves of single DXF entities, after Autodesk's DXF Reference.

use std::f64::consts::TAU;

use kurbo::Affine;
use roundel_geometry::vector::{norm, unit};
use roundel_geometry::{Circle, Point};

use super::records::{Record, number};
use crate::spline::{self, End};
use crate::stroke::Form;

const HIGHEST_DEGREE: f64 = 25.0;

/// Entities that draw no outline.
const ANNOTATIONS: [&str; 27] = [
    "ACAD_TABLE",
    "ARCALIGNEDTEXT",
    "ARC_DIMENSION",
    "ATTDEF",
    "ATTRIB",
    "DGNUNDERLAY",
    "DIMENSION",
    "DWFUNDERLAY",
    "HATCH",
    "IMAGE",
    "LARGE_RADIAL_DIMENSION",
    "LEADER",
    "LIGHT",
    "MLEADER",
    "MTEXT",
    "MULTILEADER",
    "OLE2FRAME",
    "PDFUNDERLAY",
    "POINT",
    "RAY",
    "RTEXT",
    "SEQEND",
    "TEXT",
    "TOLERANCE",
    "VIEWPORT",
    "WIPEOUT",
    "XLINE",
];

pub(super) fn is_annotation(entity: &Record) -> bool {
    ANNOTATIONS.contains(&entity.kind)
}

/// From an entity's own plane to the drawing's. One that faces down is mirrored. The error is a clause.
pub(super) fn plane(entity: &Record) -> Result<Affine, &'static str> {
    let (tilt, up) = (norm(entity.point(210)), entity.number(230, 1.0));
    if tilt <= 1e-9 * up.abs() {
        Ok(Affine::scale_non_uniform(if up < 0.0 { -1.0 } else { 1.0 }, 1.0))
    } else {
        Err("does not lie in the x-y plane")
    }
}

/// An entity's forms, and whether they close. `vertices` are the records that follow a POLYLINE. The error is a clause.
pub(super) fn path(entity: &Record, vertices: &[Record]) -> Result<(Vec<Form>, bool), &'static str> {
    let circle = Circle { center: entity.point(10), radius: entity.number(40, 0.0).abs() };
    // Equal angles mean a whole turn.
    let sweep = |start: f64, end: f64| {
        Some((end - start).rem_euclid(TAU)).filter(|&sweep| sweep > 1e-12 || sweep.is_nan()).unwrap_or(TAU)
    };
    let planar = |forms: Vec<Form>, is_closed| {
        let plane = plane(entity)?;
        Ok((forms.iter().flat_map(|form| form.mapped(plane)).collect(), is_closed))
    };
    match entity.kind {
        "LINE" => Ok((vec![Form::line(entity.point(10), entity.point(11))], false)),
        "CIRCLE" => planar(Form::arc(circle, 0.0, TAU), true),
        "ARC" => {
            let [start, end] = [50, 51].map(|code| entity.number(code, 0.0).to_radians());
            planar(if start == end { Vec::new() } else { Form::arc(circle, start, sweep(start, end)) }, false)
        }
        "ELLIPSE" => {
            // Its points are in the drawing's coordinates, and only its sense comes from its plane.
            let ([x, y], ratio) = (entity.point(11), entity.number(40, 1.0) * plane(entity)?.determinant());
            let (map, start) = (
                Affine::new([x, y, -ratio * y, ratio * x, circle.center[0], circle.center[1]]),
                entity.number(41, 0.0),
            );
            let sweep = sweep(start, entity.number(42, TAU));
            let is_whole = !(1e-5..TAU - 1e-5).contains(&sweep);
            Ok((Form::ellipse(map, start, if is_whole && !sweep.is_nan() { TAU } else { sweep }), is_whole))
        }
        "LWPOLYLINE" => {
            let mut corners: Vec<(Point, f64)> = Vec::new();
            for &(code, value) in &entity.pairs {
                match (code, corners.last_mut()) {
                    (10, _) => corners.push(([number(value), 0.0], 0.0)),
                    (20, Some(last)) => last.0[1] = number(value),
                    (42, Some(last)) => last.1 = number(value),
                    _ => {}
                }
            }
            planar(bulged(&corners, entity.has_flag(1)), entity.has_flag(1))
        }
        "POLYLINE" if entity.has_flag(16 | 64) => Err("is a mesh, which is not supported"),
        "POLYLINE" => {
            // The frame of a fitted spline is not drawn.
            let drawn = vertices.iter().filter(|vertex| !vertex.has_flag(16));
            let forms = bulged(
                &Vec::from_iter(drawn.map(|vertex| (vertex.point(10), vertex.number(42, 0.0)))),
                entity.has_flag(1),
            );
            if entity.has_flag(8) { Ok((forms, entity.has_flag(1))) } else { planar(forms, entity.has_flag(1)) }
        }
        "SPLINE" => Ok((spline(entity).ok_or("has knots, weights or points that do not fit together")?, false)),
        _ => Err("is not supported"),
    }
}

/// A bulge is the tangent of a quarter of the sweep to the next vertex.
fn bulged(corners: &[(Point, f64)], is_closed: bool) -> Vec<Form> {
    let side = |k: usize| Form::Arc {
        ends: [corners[k].0, corners[(k + 1) % corners.len()].0],
        sweep: 4.0 * corners[k].1.atan(),
    };
    (0..corners.len().saturating_sub(usize::from(!is_closed))).map(side).collect()
}

fn spline(entity: &Record) -> Option<Vec<Form>> {
    let (points, knots) = (entity.points(10), Vec::from_iter(entity.numbers(40)));
    if points.is_empty() {
        let mut fitted = entity.points(11);
        fitted.dedup();
        if entity.has_flag(1) && fitted.len() > 1 && fitted.first() == fitted.last() {
            fitted.pop();
        }
        let end = |code: i32| {
            Some(entity.point(code)).filter(|&way| norm(way) > 0.0).map_or(End::Natural, |way| End::Heading(unit(way)))
        };
        return Some(
            spline::through(&fitted, (!entity.has_flag(1)).then(|| [end(12), end(13)]))?
                .into_iter()
                .map(Form::Bezier)
                .collect(),
        );
    }
    let degree = Some(entity.number(71, 3.0)).filter(|degree| (1.0..=HIGHEST_DEGREE).contains(degree))? as usize;
    let weights =
        Some(Vec::from_iter(entity.numbers(41)))
            .filter(|weights| !weights.is_empty())
            .unwrap_or(vec![1.0; points.len()]);
    (weights.len() == points.len()
        && points.len() > degree
        && knots.len() == points.len() + degree + 1
        && knots.is_sorted())
    .then_some(())?;
    let mut forms = Vec::from_iter(
        spline::spans(degree, &knots, &Vec::from_iter(points.into_iter().zip(weights))).into_iter().map(Form::Bezier),
    );
    let [first, last] = [forms.first()?.ends()[0], forms.last()?.ends()[1]];
    // A closed one whose ends differ has left its wrapping to the reader, in a way that programs disagree on.
    let is_open = norm([last[0] - first[0], last[1] - first[1]]) > 1e-6 * forms.iter().map(Form::reach).sum::<f64>();
    forms.retain(|form| form.reach() != 0.0);
    (!(entity.has_flag(1) && is_open)).then_some(forms)
}
