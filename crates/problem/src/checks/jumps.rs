//! Away from interfaces nothing may jump under a derivative: piece by piece, that would lose the condition there.

use roundel_formula::{DifferentiatedJump, Variable};
use roundel_geometry::{Domain, Point};
use roundel_input::Result;

use super::search;
use crate::fault::{at, brief};
use crate::form::{has_unknown, varies_in_space};
use crate::materials::{Layout, Variant};
use crate::regions::Regions;

use crate::input::document::Node;
use crate::tape::{Inputs, Ranges, Tape};
use crate::terms::Jet;
use crate::trials::TRIAL_JETS;

/// Why Monte Carlo rows are refused where materials meet.
pub(crate) const NO_PATHS: &str = "Monte Carlo paths cannot cross an interface: remove `perimeter.method`, and any `floating.method` of paths, so that rows are fitted.";

/// `node` is the equation's.
pub(crate) fn refuse_jumps(
    layout: &Layout,
    variants: &[Option<Variant>],
    regions: &Regions,
    node: &Node,
    has_paths: bool,
) -> Result<()> {
    let is_followed = |point: Point| {
        let face = &layout.arrangement.faces()[layout.arrangement.face_at(point)].domain;
        face.nearest(point).distance <= 8.0 * face.resolution()
    };
    for (variant, formulas) in
        variants.iter().zip(&regions.variants).filter_map(|(own, formulas)| Some((own.as_ref()?, formulas)))
    {
        let faces = variant.faces.iter().map(|&face| &regions.arrangement.faces()[face].domain);
        for (jump, domain) in
            faces.flat_map(|face| variant.formula.differentiated_jumps().iter().map(move |jump| (jump, face)))
        {
            let smooth = "Smooth the jump, for example with tanh(DISTANCE/WIDTH).";
            let refuse =
                |cause: String| Err(formulas.place(node, jump.definition.as_deref(), jump.span.clone()).error(cause));
            if jump.switch.depends_on(Variable::T) && varies_in_space(&jump.switch) {
                return refuse(format!(
                    "this differentiates something whose jump moves with t, but interfaces stand still. {smooth}"
                ));
            }
            let Some((point, jet)) = real_jump(jump, domain, &is_followed) else { continue };
            let (place, remedy) = match has_unknown(&jump.switch) {
                true => (format!("u = {}", brief(jet.u)), smooth.into()),
                false if has_paths => (at(&point), NO_PATHS.into()),
                false => {
                    (at(&point), format!("This curve could not be followed: give it as one of [[regions]]. {smooth}"))
                }
            };
            return refuse(format!(
                "this differentiates something that is discontinuous inside the domain: it, or its slope under a second \
                 derivative, jumps at {place}. Taken piece by piece, the derivative would lose the condition at the \
                 interface. {remedy}"
            ));
        }
    }
    Ok(())
}

/// A point off the interfaces, and a state, at which a suspected jump is one.
fn real_jump(jump: &DifferentiatedJump, domain: &Domain, is_followed: &dyn Fn(Point) -> bool) -> Option<(Point, Jet)> {
    let (difference, scale) = (Tape::single(&jump.jump), Tape::single(&jump.scale));
    // The jump may be undefined on the switch itself, as that of abs(x)/x is, so it is approached from each side.
    let is_real = |&(point, jet): &(Point, Jet)| {
        let persists = |side: f64| {
            let offsets = [side * 1e-9, side * 1e-6];
            let points =
                offsets.map(|d| [point[0] + 0.83 * d * domain.diameter(), point[1] + 0.56 * d * domain.diameter()]);
            let jets = offsets.map(|d| scaled(jet, 1.0 + d));
            let inputs = Inputs { points: &points, jets: &jets, ..Inputs::default() };
            let sizes = difference.evaluate(inputs);
            let (near, far) = (sizes[0][0].abs(), sizes[1][0].abs());
            let within_rounding = Ranges::around(&points[..1], domain.tolerance()).with_jet(jets[0], 1e-14);
            let large = near > 0.5 * far && near > 1e-10 * scale.evaluate(inputs)[0][0];
            (!near.is_nan()).then(|| large && !difference.may_vanish(&within_rounding))
        };
        [1.0, -1.0].into_iter().filter_map(persists).reduce(|a, b| a && b) == Some(true)
    };
    crossings(jump, domain)
        .into_iter()
        .filter(|&(point, _)| has_unknown(&jump.switch) || !is_followed(point))
        .find(is_real)
}

/// Points of the domain, and states, at which the switch changes sign.
fn crossings(jump: &DifferentiatedJump, domain: &Domain) -> Vec<(Point, Jet)> {
    if !has_unknown(&jump.switch) {
        return search::zeros(domain, &jump.switch).crossings.into_iter().map(|point| (point, TRIAL_JETS[0])).collect();
    }
    // The solution is not known yet, so any multiple of a trial state might occur.
    let Some(&point) = search::samples(domain).first() else { return Vec::new() };
    let state = |k: f64| scaled(TRIAL_JETS[0], k);
    let switch = Tape::single(&jump.switch);
    // The first coordinate carries the multiple, so that the bisection for points serves.
    let values = |multiples: &[Point]| {
        let (points, jets): (Vec<_>, Vec<_>) = multiples.iter().map(|&[k, _]| (point, state(k))).unzip();
        switch.evaluate(Inputs { points: &points, jets: &jets, ..Inputs::default() }).into_flattened()
    };
    let sizes = (-200..=200).map(|power| 1.25f64.powi(power));
    let multiples: Vec<Point> = sizes.clone().rev().map(|k| -k).chain(sizes).map(|k| [k, 0.0]).collect();
    let signs = values(&multiples);
    let crossing = |i: usize| {
        let (below, above) = if signs[i - 1] < 0.0 { (i - 1, i) } else { (i, i - 1) };
        let [k, _] = search::bisect(&values, multiples[below], multiples[above]);
        (point, state(if k.abs() < 1e-20 { 0.0 } else { k }))
    };
    (1..signs.len()).filter(|&i| (signs[i - 1] < 0.0) != (signs[i] < 0.0)).map(crossing).collect()
}

fn scaled(Jet { u, x, y, xx, xy, yy }: Jet, k: f64) -> Jet {
    Jet { u: k * u, x: k * x, y: k * y, xx: k * xx, xy: k * xy, yy: k * yy }
}
