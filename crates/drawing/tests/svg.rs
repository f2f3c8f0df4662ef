//! SVG shapes, transforms and XML.

use std::f64::consts::PI;

use crate::files::{plate, svg};
use crate::{assert_refused, length_of, shape, with_area};

#[test]
fn shapes_nest_and_answer_to_their_ids_and_labels() {
    let outer = 1200.0 - 4.0 * (4.0 - PI);
    for filter in ["", "label=Cut", "id=layer1"] {
        let plate = with_area(shape(plate(), filter), outer - 8.0 * PI - 4.0 * PI - 12.0);
        assert!((length_of(&plate, "pins") - 8.0 * PI).abs() < 1e-12);
        assert!(!plate.domain.contains([15.0, -5.0]) && !plate.domain.contains([14.0, -19.0]));
        assert!(plate.domain.contains([14.0, -21.0]));
    }
    with_area(shape(plate(), "id=rim"), outer);
}

#[test]
fn every_element_and_path_command_keeps_its_area_under_a_transform() {
    for (element, area) in [
        (r#"<ellipse cx="1" rx="3" ry="2"/>"#, 6.0 * PI),
        (r#"<rect width="4" height="2" rx="9" ry="1"/>"#, 2.0 * PI),
        (r#"<rect width="1in" height="1"/>"#, 96.0),
        (r#"<polygon points="0,0 4,0 0,3"/>"#, 6.0),
        (r#"<polyline points="0 0 4 0 0 3"/><line y1="3"/>"#, 6.0),
        (r#"<path d="M0 0H4V2h-2v1L0 3z"/>"#, 10.0),
        (r#"<path d="M0 0C0 1 1 1 1 0"/><path d="M0 0 1 0"/>"#, 0.6),
        (r#"<path d="M0 0c0 1 1 1 1 0s1-1 1 0V3H-1V0z"/>"#, 9.0),
        (r#"<path d="M0 0Q1 1 2 0T4 0V3H0z"/>"#, 12.0),
        (r#"<path d="M0 0A1 1 0 1 0 1 1L0 1z"/>"#, 0.75 * PI),
        (r#"<path d="M0 0A.1.1 0 0 0 2 0z"/>"#, 0.5 * PI),
    ] {
        with_area(shape(svg(element), ""), area);
        let sheared =
            format!(r#"<g transform="rotate(20 1 1) skewX(30)"><g transform="scale(-2,3)">{element}</g></g>"#);
        with_area(shape(svg(&sheared), ""), 6.0 * area);
    }
}

#[test]
fn what_would_change_the_shape_is_refused_by_name() {
    for (element, words) in [
        (r#"<circle r="1" clip-path="url(#c)"/>"#, "clip-path"),
        (r#"<svg viewBox="0 0 1 1"><circle r="1"/></svg>"#, "viewBox"),
        (r#"<use href="other.svg#a"/>"#, "never opened"),
        (r#"<path d="M0 0L1 0L1 oops"/>"#, "<path>"),
        (r#"<circle r="1" transform="spin(3)"/>"#, "transform"),
        ("<meshgradient/>", "<meshgradient>"),
    ] {
        let text = svg(&format!(r#"<circle id="disc" r="10"/>{element}"#));
        assert_refused(shape(text.clone(), ""), words);
        with_area(shape(text, "id=disc"), 100.0 * PI);
    }
}

#[test]
fn a_frame_that_cuts_nothing_is_harmless() {
    let framed = |radius: f64| {
        let frame = r#"<clipPath id="c"><rect width="4" height="4" transform="translate(-2 -2)"/></clipPath>"#;
        shape(svg(&format!(r#"{frame}<g clip-path="url(#c)" transform="scale(3)"><circle r="{radius}"/></g>"#)), "")
    };
    with_area(framed(2.0), 36.0 * PI);
    assert_refused(framed(2.01), "clip-path");
}

#[test]
fn what_is_transparent_cuts_no_hole() {
    assert!(!with_area(shape(svg(r#"<circle r="2"/><circle r="1" opacity="0"/>"#), ""), 4.0 * PI).remarks.is_empty());
}

#[test]
fn a_path_closes_across_the_rounding_of_its_relative_steps() {
    let disc = "M10,0c5.523,0,10,4.477,10,10s-4.477,10-10,10s-10-4.477-10-10c0-5.523,4.477-10,10.001-10z";
    assert!((shape(svg(&format!(r#"<path d="{disc}"/>"#)), "").unwrap().domain.area() - 100.0 * PI).abs() < 0.1);
    with_area(shape(svg(r#"<path d="m0 0h10v.001h-10z"/>"#), ""), 0.01);
}

#[test]
fn entities_uses_and_depth_are_limited() {
    let declared = |entities: &str| shape(format!(r#"<!DOCTYPE svg [{entities}]><svg><circle r="&r;"/></svg>"#), "");
    with_area(declared(r#"<!ENTITY r "2">"#), 4.0 * PI);
    assert_refused(declared(r#"<!ENTITY a "1"><!ENTITY r "&a;&a;">"#), "entity");
    assert_refused(declared(r#"<!ENTITY r SYSTEM "radius.txt">"#), "entity");

    assert_refused(shape(svg(r##"<g id="a"><use href="#a"/></g>"##), ""), "uses itself");
    assert_refused(shape(svg(&("<g>".repeat(100_000) + &"</g>".repeat(100_000))), ""), "limit");
    let doubling = (0..40).map(|k| format!(r##"<g id="g{}"><use href="#g{k}"/><use href="#g{k}"/></g>"##, k + 1));
    let swollen = format!(r##"<defs><g id="g0"/>{}</defs><use href="#g40"/>"##, doubling.collect::<Vec<_>>().concat());
    assert_refused(shape(svg(&swollen), ""), "limit of 2000000");
}
