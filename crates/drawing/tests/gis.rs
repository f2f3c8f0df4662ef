//! Files of features, and lists of vertices.

use crate::files::{airfoils, countries, dbf};
use crate::{assert_refused, shape, shape_of, with_area};

#[test]
fn features_are_picked_and_united_alike_in_every_format() {
    for files in countries() {
        assert_refused(shape_of(&files, ""), "holds 2 features");
        assert_refused(shape_of(&files, "name=Aland"), "Åland");
        for filter in ["name=Åland", "code=7", "index=0"] {
            let domain = with_area(shape_of(&files, filter), 17.0).domain;
            assert_eq!((domain.part_count(), domain.holes().len()), (2, 1));
        }
        with_area(shape_of(&files, "index=2"), 8.0);
        let united = with_area(shape_of(&files, "code=7,8"), 25.0).domain;
        assert!(united.part_count() == 2 && united.nearest([2.0, 4.0]).distance > 1.9);
    }
}

#[test]
fn a_shapefile_follows_its_table() {
    let [_, _, mut files] = countries();
    files[1].1 = dbf(&[("name", 1)], &[b"*a", b" b", b" c"]);
    with_area(shape_of(&files, ""), 8.0);
    files[1].1 = dbf(&[("name", 1)], &[b" a"]);
    assert_refused(shape_of(&files, "index=0"), "belongs to another");
    with_area(shape_of(&files[..1], "index=2"), 8.0);
}

#[test]
fn wkt_may_have_heights_with_or_without_a_tag() {
    for text in [
        "POLYGON ((0 0 9, 4 0 9, 0 3 9, 0 0 9))",
        "polygonzm((0 0 1 2,4 0 1 2,0 3 1 2,0 0 1 2))",
        "GEOMETRYCOLLECTION (POINT (1 1), POLYGON EMPTY, LINESTRING (0 0, 4 0, 0 3, 0 0))",
    ] {
        with_area(shape(text, ""), 6.0);
    }
    assert_refused(shape("CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0))", ""), "CURVEPOLYGON");
    assert_refused(shape("GEOMETRYCOLLECTION (".repeat(10_000) + &")".repeat(10_000), ""), "limit of 16");
}

#[test]
fn lines_that_close_nest() {
    let hole = "(1 1, 2 1, 2 2, 1 2, 1 1)";
    with_area(shape(format!("MULTILINESTRING ((0 0, 4 0, 4 3, 0 3, 0 0), {hole})"), ""), 11.0);
    with_area(shape(format!("MULTILINESTRING ((0 0, 4 0, 4 3), {hole}, (0 0, 0 3, 4 3))"), ""), 11.0);
    with_area(shape(format!("LINESTRING {hole}\nLINESTRING (0 0, 4 0, 4 3, 0 3, 0 0)"), "index=0,1"), 11.0);
}

#[test]
fn a_ring_may_touch_itself_but_not_cross() {
    let touching = "POLYGON ((0 0, 2 0, 1 1, 3 1, 2 0, 4 0, 4 4, 0 4, 0 0))";
    assert!(!with_area(shape(touching, ""), 15.0).remarks.is_empty());
    assert_refused(shape("POLYGON ((0 0, 4 4, 4 0, 0 2, 0 0))", ""), "crosses");
}

#[test]
fn both_orders_of_an_airfoil_give_one_outline() {
    // The trapezium rule, which is short of the parabolas' area by a hundredth.
    let [selig, lednicer] = airfoils().map(|text| with_area(shape(text, ""), 0.099).domain);
    assert_eq!((selig.edges().len(), lednicer.edges().len()), (20, 20));
}
