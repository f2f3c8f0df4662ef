//! Bad outlines are refused with the place and the cause.

use std::f64::consts::{PI, TAU};

use roundel_geometry::{Domain, Fault, GeometryError, Outline, Point};

use crate::shapes::*;

fn fault(outline: Outline) -> Fault {
    Domain::new(outline, Vec::new()).map(|_| ()).unwrap_err().fault
}

fn hole_error(holes: Vec<Outline>) -> GeometryError {
    Domain::new(Outline::polygon(&SQUARE, 0), holes).map(|_| ()).unwrap_err()
}

fn assert_crosses(outline: Outline, near: Point) {
    let fault = fault(outline);
    assert!(matches!(fault, Fault::Crosses { point } if distance(point, near) < 1e-6), "{fault}");
}

#[test]
fn a_bow_tie_crosses_at_its_knot() {
    let bow_tie = Outline::polygon(&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]], 0);
    let message = Domain::new(bow_tie, Vec::new()).unwrap_err().to_string();
    assert!(message.starts_with("the outline crosses or touches itself at (0.5, 0.5)"), "{message}");
}

#[test]
fn outlines_that_touch_or_double_back_cross() {
    assert_crosses(Outline::polygon(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 0.0], [0.0, 1.0]], 0), [1.0, 0.0]);
    assert!(matches!(
        fault(Outline::polygon(&[[0.0, 0.0], [2.0, 0.0], [1.0, 0.0], [0.0, 1.0]], 0)),
        Fault::Crosses { .. }
    ));
    assert_crosses(curve(|s| [s.cos(), (2.0 * s).sin()], [0.1, 0.1 + TAU]), [0.0, 0.0]);
    let pinched = [([0.0, 0.0], None), ([4.0, 0.0], None), ([4.0, 1.0], Some([2.0, 0.0])), ([0.0, 1.0], None)];
    assert_crosses(outline(&pinched), [2.0, 0.0]);
    assert!(matches!(fault(curve(|s| [s.cos(), s.sin()], [0.0, 2.0 * TAU])), Fault::Crosses { .. }));
    // The arc leaves the vertex on the wrong side of its neighbour and crosses it soon after.
    let overlapping = [([0.0, 0.0], None), ([1.0, 0.0], Some([0.28, 0.28])), ([0.0, 1.0], None)];
    assert!(matches!(fault(outline(&overlapping)), Fault::Crosses { .. }));
}

#[test]
fn shapes_without_area_are_refused() {
    let flat: [&[Point]; 4] = [&[], &[[1.0, 1.0]; 3], &SQUARE[..2], &[[0.0, 0.0], [0.1, 0.3], [0.3, 0.9]]];
    flat.iter().for_each(|points| assert_eq!(fault(Outline::polygon(points, 0)), Fault::NoArea));
    assert!(matches!(fault(disc([0.0; 2], 0.0)), Fault::Radius { .. }));
    assert!(matches!(fault(disc([1e14, 0.0], 1.0)), Fault::TooSmall { .. }));
    assert!(matches!(fault(Outline::polygon(&[[0.0, 0.0], [1.0, f64::NAN], [0.0, 1.0]], 0)), Fault::NotFinite { .. }));
    assert!(matches!(fault(outline(&[([0.0, 0.0], Some([2.0, 0.0])), ([1.0, 0.0], None)])), Fault::NoArc { .. }));
    assert!(matches!(fault(curve(|s| [s.cos(), s.cos()], [0.0, TAU])), Fault::Crosses { .. } | Fault::NoArea));
}

#[test]
fn bad_curves_are_refused() {
    assert!(matches!(fault(curve(|s| [s.cos(), s.sin()], [0.0, PI])), Fault::CurveNotClosed { .. }));
    assert!(matches!(fault(curve(|s| [s.cos(), s.sin()], [1.0, 1.0])), Fault::CurveRange { .. }));
    assert!(matches!(fault(polar(|s| s.cos().sqrt())), Fault::CurveNotFinite { s } if (s - PI / 2.0).abs() < 0.01));
    let jump = fault(polar(|s| if (1.0..2.0).contains(&s) { 2.0 } else { 1.0 }));
    assert!(matches!(jump, Fault::CurveNotSmooth { s, .. } if (s - 1.0).abs() < 1e-5), "{jump}");
    assert!(matches!(fault(polar(|s| 1.0 + s.sin().abs().sqrt())), Fault::CurveNotSmooth { .. }));
    assert!(matches!(fault(polar(|s| 2.0 + s.sin() * (1e12 * s).sin())), Fault::CurveNotSmooth { .. }));
}

#[test]
fn misplaced_holes_are_named() {
    let good = || disc([0.3, 0.3], 0.2);
    let error = hole_error(vec![good(), disc([2.0, 0.5], 0.1)]);
    assert!(matches!(error, GeometryError { hole: Some(1), fault: Fault::Outside { .. } }));
    assert!(matches!(hole_error(vec![disc([0.5, 0.5], 3.0)]).fault, Fault::Outside { .. }));
    let error = hole_error(vec![disc([0.3, 0.3], 0.1), good()]);
    assert!(matches!(error, GeometryError { hole: Some(0), fault: Fault::Nested { other: 1, .. } }));
    assert!(matches!(hole_error(vec![disc([0.7, 0.5], 0.3)]).fault, Fault::Meets { other: None, .. }));
    for other in [good(), disc([0.5, 0.5], 0.2), disc([0.54, 0.62], 0.2)] {
        assert!(hole_error(vec![good(), other]).to_string().starts_with("hole 2 crosses or touches hole 1 at"));
    }
}

#[test]
fn narrow_gaps_are_not_contacts() {
    assert!(Domain::new(Outline::polygon(&SQUARE, 0), vec![disc([0.7, 0.5], 0.3 - 1e-11)]).is_ok());
    assert!(Domain::new(disc([0.0; 2], 1.0), vec![disc([0.0; 2], 1.0 - 1e-7)]).is_ok());
    assert!(Domain::new(Outline::polygon(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1e-8]], 0), Vec::new()).is_ok());
}
