//! Regions and switches, as faces and as messages.

use std::f64::consts::PI;

use crate::{DISC, SQUARE, accepted, assert_refused, text};

fn with_regions(regions: &str) -> String {
    format!("define.k = 1\nregions = [{regions}]\n{}", text("div(k*grad(u)) = 0", SQUARE, "u = x"))
}

fn areas(text: &str) -> Vec<f64> {
    let mut areas = Vec::from_iter(accepted(text).arrangement().faces().iter().map(|face| face.domain.area()));
    areas.sort_by(f64::total_cmp);
    areas
}

#[track_caller]
fn assert_areas(text: &str, wanted: &[f64]) {
    let found = areas(text);
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
}

#[test]
fn alike_regions_merge_and_rounding_leaves_no_sliver() {
    let left = "{ rectangle = [-1, -1, '0.1 + 0.2', 2], define = { k = 2 } }";
    assert_areas(
        &with_regions(&format!("{left}, {{ rectangle = [0.3, 0, 0.4, 1], define = {{ k = 2 }} }}")),
        &[0.4, 0.6],
    );
    assert_areas(
        &with_regions(&format!("{left}, {{ rectangle = [0.3, 0, 0.4, 1], define = {{ k = 3 }} }}")),
        &[0.1, 0.3, 0.6],
    );
    assert_areas(&with_regions(&format!("{left}, {{ rectangle = [0.2, 0, 0.4, 1] }}")), &[0.2, 0.8]);
}

#[test]
fn switches_give_lines_circles_and_traced_curves() {
    let switched = |condition: &str| text(&format!("lap(u) = if({condition}, 1, 0)"), DISC, "u = 0");
    assert_areas(&switched("x + 2*y < 0"), &[PI / 2.0; 2]);
    assert_areas(&switched("hypot(x - 0.1, y) < 0.5"), &[PI / 4.0, 0.75 * PI]);
    assert_areas(&switched("x^2 + 4*y^2 < 0.25"), &[PI / 8.0, 0.875 * PI]);
    assert_areas(&switched("abs(x) + abs(y) < 0.5"), &[0.5, PI - 0.5]);
    assert_areas(&switched("x*y > 0"), &[PI / 4.0; 4]);
}

#[test]
fn faulty_regions_are_refused_at_their_line() {
    for (region, wanted) in [
        ("{ rectangle = [2, 2, 3, 3] }", "misses the domain"),
        ("{ rectangle = [1, 0, 2, 1] }", "misses the domain"),
        ("{ rectangle = [0, 0, 0.5, 1], define = { kk = 2 } }", "`kk`"),
        ("{ rectangle = [0, 0, 0.5, 1], resistance = -1 }", "resistance"),
        ("{ rectangle = [0, 0, 0.5, 1], resistance = 'y - 0.5' }", "resistance"),
    ] {
        assert_refused(&with_regions(region), wanted);
        assert_refused(&with_regions(region), "problem:2:");
    }
    assert_refused(&with_regions("{ rectangle = [0, 0, 0.5, 1], define = { k = -2 } }"), "not elliptic");
    assert_refused(&with_regions(&"{ rectangle = [0, 0, 1, 1] },".repeat(10_001)), "limit of 10000");
    let steel = with_regions("{ name = 'steel', rectangle = [0, 0, 0.5, 1] }");
    assert_refused(&format!("report.integrals.a = {{ of = 'u', over = 'stel' }}\n{steel}"), "`steel`");
}

#[test]
fn a_hidden_region_gets_a_warning() {
    let problem =
        accepted(&with_regions("{ name = 'pin', rectangle = [0.1, 0.1, 0.2, 0.2] }, { rectangle = [0, 0, 0.5, 1] }"));
    assert!(matches!(problem.warnings(), [only] if only.contains("`pin` has no effect")), "{:?}", problem.warnings());
}
