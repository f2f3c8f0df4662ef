//! The curves of SVG's paths and basic shapes, in their own coordinates.

use std::f64::consts::{FRAC_PI_2, TAU};

use kurbo::{Affine, Arc, SvgArc};
use roundel_geometry::vector::{distance, step, sub};
use roundel_geometry::{Bezier, Point};
use roxmltree::Node;
use svgtypes::{Length, LengthUnit, NumberListParser, PathParser, PathSegment, Transform};

use crate::stroke::Form;

/// Runs of forms, each with whether it is closed.
type Paths = Vec<(Vec<Form>, bool)>;

/// An attribute in user units, if it is there. Errors are clauses about the element.
pub(super) fn length(node: Node, name: &str) -> Result<Option<f64>, String> {
    let Some(text) = node.attribute(name).filter(|&text| text != "auto") else { return Ok(None) };
    let unreadable = || format!("has {name}=\"{text}\", which is no absolute length");
    let Length { number, unit } = text.trim().parse().map_err(|_| unreadable())?;
    let pixels = match unit {
        LengthUnit::None | LengthUnit::Px => 1.0,
        LengthUnit::In => 96.0,
        LengthUnit::Cm => 96.0 / 2.54,
        LengthUnit::Mm => 96.0 / 25.4,
        LengthUnit::Pt => 96.0 / 72.0,
        LengthUnit::Pc => 16.0,
        _ => return Err(unreadable()),
    };
    Ok(Some(number * pixels))
}

pub(super) fn transform(node: Node) -> Result<Affine, String> {
    let text = node.attribute("transform").filter(|&text| text != "none").unwrap_or("");
    let Transform { a, b, c, d, e, f } = text.parse().map_err(|error| format!("has a faulty transform: {error}"))?;
    Ok(Affine::new([a, b, c, d, e, f]))
}

/// `None` if the element is no shape.
pub(super) fn paths(node: Node) -> Result<Option<Paths>, String> {
    let number = |name: &str| length(node, name).map(|length| length.unwrap_or(0.0));
    let radii = || {
        let (across, down) = (length(node, "rx")?, length(node, "ry")?);
        Ok::<_, String>([across.or(down), down.or(across)].map(|radius| radius.unwrap_or(0.0)))
    };
    let ellipse = |[a, b]: Point| {
        let map = Affine::new([a, 0.0, 0.0, b, number("cx")?, number("cy")?]);
        Ok::<_, String>(Vec::from_iter((a > 0.0 && b > 0.0).then(|| (Form::ellipse(map, 0.0, TAU), true))))
    };
    Ok(Some(match node.tag_name().name() {
        "path" => path(node.attribute("d").unwrap_or("")).map_err(|error| format!("has faulty path data: {error}"))?,
        "circle" => ellipse([number("r")?; 2])?,
        "ellipse" => ellipse(radii()?)?,
        "rect" => rectangle([number("x")?, number("y")?], [number("width")?, number("height")?], radii()?),
        "line" => vec![(vec![Form::line([number("x1")?, number("y1")?], [number("x2")?, number("y2")?])], false)],
        kind @ ("polygon" | "polyline") => {
            let numbers: Result<Vec<f64>, _> = NumberListParser::from(node.attribute("points").unwrap_or("")).collect();
            let numbers = numbers
                .ok()
                .filter(|numbers| numbers.len() % 2 == 0)
                .ok_or("has points that are not pairs of numbers")?;
            let mut forms = Form::polygon(numbers.as_chunks().0);
            forms.pop_if(|_| kind == "polyline");
            vec![(forms, kind == "polygon")]
        }
        _ => return Ok(None),
    }))
}

fn rectangle(low: Point, size: Point, radii: Point) -> Paths {
    let [a, b] =
        if radii.iter().all(|&radius| radius > 0.0) { [0, 1].map(|k| radii[k].min(0.5 * size[k])) } else { [0.0; 2] };
    let centers =
        [[size[0] - a, size[1] - b], [a, size[1] - b], [a, b], [size[0] - a, b]].map(|offset| step(low, 1.0, offset));
    let outwards = [[a, 0.0], [0.0, b], [-a, 0.0], [0.0, -b]];
    let side = |k: usize| {
        let ([x, y], next) = (centers[k], (k + 1) % 4);
        let corner =
            (a > 0.0).then(|| Form::ellipse(Affine::new([a, 0.0, 0.0, b, x, y]), FRAC_PI_2 * k as f64, FRAC_PI_2));
        let [from, to] = [k, next].map(|center| step(centers[center], 1.0, outwards[next]));
        corner.into_iter().flatten().chain([Form::line(from, to)])
    };
    Vec::from_iter(size.iter().all(|&side| side > 0.0).then(|| ((0..4).flat_map(side).collect(), true)))
}

fn path(data: &str) -> Result<Paths, svgtypes::Error> {
    let (mut paths, mut forms, mut start, mut pen) = (Vec::new(), Vec::new(), [0.0; 2], [0.0; 2]);
    // The last handle, if the segment before was a quadratic or a cubic.
    let mut handles: [Option<Point>; 2] = [None; 2];
    let decimals = data.split('.').skip(1).map(|rest| rest.bytes().take_while(u8::is_ascii_digit).count()).max();
    let (rounding, mut relative) = (decimals.map_or(0.0, |decimals| 0.1_f64.powi(decimals as i32)), 0.0_f64);
    for segment in PathParser::from(data) {
        let segment = segment?;
        relative += f64::from(!segment.is_abs());

        let at = |x: f64, y: f64| if segment.is_abs() { [x, y] } else { step(pen, 1.0, [x, y]) };
        let [quadratic, cubic] =
            std::mem::take(&mut handles).map(|handle| handle.map_or(pen, |handle| step(pen, 1.0, sub(pen, handle))));
        let controls = match segment {
            PathSegment::MoveTo { x, y, .. } => {
                paths.push((std::mem::take(&mut forms), false));
                start = at(x, y);
                vec![start]
            }
            PathSegment::ClosePath { .. } => {
                // Each relative step is rounded, so a curve that is meant to close may miss by a few last digits.
                let is_closing = |last: &&mut Form| {
                    !last.is_line() && distance(pen, start) <= (rounding * relative.sqrt()).min(1e-3 * last.reach())
                };
                match forms.last_mut().filter(is_closing) {
                    Some(last) => last.set_end(1, start),
                    None => forms.extend((pen != start).then(|| Form::line(pen, start))),
                }

                paths.push((std::mem::take(&mut forms), true));
                vec![start]
            }
            PathSegment::LineTo { x, y, .. } => vec![pen, at(x, y)],
            PathSegment::HorizontalLineTo { x, .. } => vec![pen, [at(x, 0.0)[0], pen[1]]],
            PathSegment::VerticalLineTo { y, .. } => vec![pen, [pen[0], at(0.0, y)[1]]],
            PathSegment::Quadratic { x1, y1, x, y, .. } => vec![pen, at(x1, y1), at(x, y)],
            PathSegment::SmoothQuadratic { x, y, .. } => vec![pen, quadratic, at(x, y)],
            PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => vec![pen, at(x1, y1), at(x2, y2), at(x, y)],
            PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => vec![pen, cubic, at(x2, y2), at(x, y)],
            PathSegment::EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, x, y, .. } => {
                forms.extend(arc([pen, at(x, y)], [rx, ry], x_axis_rotation.to_radians(), [large_arc, sweep]));
                vec![at(x, y)]
            }
        };
        match controls[..] {
            [_] => {}
            [from, to] => forms.push(Form::line(from, to)),
            _ => {
                handles[controls.len() - 3] = Some(controls[controls.len() - 2]);
                forms.push(Form::Bezier(Bezier::plain(&controls)));
            }
        }
        pen = controls[controls.len() - 1];
    }
    paths.push((forms, false));
    Ok(paths)
}

fn arc(ends: [Point; 2], [a, b]: Point, x_rotation: f64, [large_arc, sweep]: [bool; 2]) -> Vec<Form> {
    // kurbo takes radii below 1e-5 for zero, so it is given the arc in units of the first.
    let (unit, [x, y]) = (a.abs(), sub(ends[1], ends[0]));
    let given = SvgArc {
        from: (0.0, 0.0).into(),
        to: (x / unit, y / unit).into(),
        radii: (1.0, b / unit).into(),
        x_rotation,
        large_arc,
        sweep,
    };
    let is_usable = [x / unit, y / unit, b / unit, x_rotation].iter().all(|value| value.abs() < 1e60)
        && (x / unit).hypot(y / unit) > 1e-60;
    let Some(arc) = is_usable.then(|| Arc::from_svg_arc(&given)).flatten() else {
        return vec![Form::line(ends[0], ends[1])];
    };
    let placed =
        Affine::translate((ends[0][0], ends[0][1])) * Affine::scale(unit) * Affine::translate(arc.center.to_vec2());
    let map = placed * Affine::rotate(arc.x_rotation) * Affine::scale_non_uniform(arc.radii.x, arc.radii.y);
    let mut forms = Form::ellipse(map, arc.start_angle, arc.sweep_angle);
    forms.first_mut().into_iter().for_each(|first| first.set_end(0, ends[0]));
    forms.last_mut().into_iter().for_each(|last| last.set_end(1, ends[1]));
    forms
}
