//! DXF entities, blocks and layers.

use std::f64::consts::{PI, TAU};

use crate::files::{binary_dxf, dxf, rational_circle, slot};
use crate::{assert_refused, length_of, shape, with_area};

const DISC: &str = "CIRCLE 8=WALL 10=0 20=0 40=10";

#[test]
fn loose_entities_and_blocks_make_one_shape_with_the_names_of_their_layers() {
    for bytes in [slot().into_bytes(), binary_dxf(&slot())] {
        let slot = with_area(shape(bytes.clone(), ""), 8.0 + PI - PI / 4.0);
        assert!((length_of(&slot, "HOT") - PI).abs() < 1e-12 && (length_of(&slot, "WALL") - 8.0 - PI).abs() < 1e-12);
        assert!(
            slot.domain.holes().len() == 2 && !slot.domain.contains([4.4, 0.0]) && slot.domain.contains([4.0, 0.3])
        );
        assert!(slot.remarks[0].contains("hidden"));
        assert_eq!(with_area(shape(bytes.clone(), "layer=bore"), PI / 4.0).domain.part_count(), 2);
        assert_refused(shape(bytes.clone(), "layer=WALL"), "open");
        assert_refused(shape(bytes, "layer=WALLS"), "`WALL`");
    }
}

#[test]
fn splines_stay_exact() {
    let ring = with_area(shape(rational_circle(), ""), 16.0 - PI);
    assert!((length_of(&ring, "RING") - TAU).abs() < 1e-12);
    assert_eq!(ring.domain.edges().len(), 5);

    let fit = |k: i32| (f64::from(k) * TAU / 64.0).sin_cos();
    let points = Vec::from_iter((0..64).map(fit).map(|(y, x)| format!("11={x} 21={y}"))).join(" ");
    let fitted = shape(dxf("", "", &format!("SPLINE 70=1 71=3 {points}")), "").unwrap().domain;
    assert!((fitted.area() - PI).abs() < 1e-6 && fitted.edges().len() == 1, "{}", fitted.area());
}

#[test]
fn an_entity_that_faces_down_is_mirrored() {
    for half in ["ARC 10=-5 20=0 40=1 50=-90 51=90 230=-1", "LWPOLYLINE 10=-5 20=-1 42=1 10=-5 20=1 230=-1"] {
        let domain = with_area(shape(dxf("", "", &format!("{half} LINE 10=5 20=-1 11=5 21=1")), ""), PI / 2.0).domain;
        assert!(domain.contains([4.5, 0.0]), "{half}");
    }
    let half = format!("ELLIPSE 10=5 20=0 11=2 21=0 40=0.5 41=0 42={PI} 230=-1 LINE 10=3 20=0 11=7 21=0");
    assert!(with_area(shape(dxf("", "", &half), ""), PI).domain.contains([5.0, -0.5]));
}

#[test]
fn nested_blocks_compose_their_transforms() {
    let blocks = "BLOCK 2=a 10=1 20=0 LWPOLYLINE 70=1 10=1 20=0 10=3 20=0 10=1 20=1 ENDBLK
                  BLOCK 2=b INSERT 2=a 10=10 20=0 41=-1 42=2 ENDBLK";
    let domain = with_area(shape(dxf("", blocks, "INSERT 2=b 10=0 20=5 50=90"), ""), 2.0).domain;
    assert!(domain.contains([-0.1, 13.2]) && domain.contains([-1.8, 14.9]));
}

#[test]
fn what_would_change_the_shape_is_refused_by_name() {
    for (entity, words) in [
        ("REGION 8=X", "REGION on the layer `X`"),
        ("3DFACE 8=X", "3DFACE"),
        ("POLYLINE 8=X 70=64 SEQEND", "mesh"),
        ("CIRCLE 8=X 40=1 210=1 230=1", "x-y plane"),
        ("CIRCLE 8=X 40=nan", "not valid"),
        ("SPLINE 8=X 71=3 10=0 20=0", "do not fit"),
        ("INSERT 8=X 2=missing", "lacks"),
        ("INSERT 8=X 2=outside", "never opened"),
    ] {
        let text = dxf("", "BLOCK 2=outside 70=4 1=other.dxf ENDBLK", &format!("{DISC} {entity}"));
        assert_refused(shape(text.clone(), ""), words);
        with_area(shape(text, "layer=WALL"), 100.0 * PI);
    }
    with_area(shape(dxf("", "", &format!("{DISC} HATCH DIMENSION MTEXT REGION 67=1")), ""), 100.0 * PI);
    let whole = dxf("", "", DISC);
    assert_refused(shape(&whole[..whole.len() - 25], ""), "cut short");
}

#[test]
fn blocks_are_limited() {
    let chain = |depth: usize, copies: usize| {
        let block = |k: usize| format!("BLOCK 2=b{k} INSERT 2=b{} 70={copies} ENDBLK", k + 1);
        let blocks = Vec::from_iter((0..depth).map(block)).join(" ");
        shape(dxf("", &format!("{blocks} BLOCK 2=b{depth} POINT ENDBLK"), &format!("{DISC} INSERT 2=b0")), "")
    };
    with_area(chain(30, 1), 100.0 * PI);
    assert_refused(chain(40, 1), "limit of 32");
    assert_refused(chain(12, 10), "limit of 4000000");
    let blocks = "BLOCK 2=a INSERT 2=b ENDBLK BLOCK 2=b INSERT 2=A ENDBLK";
    assert_refused(shape(dxf("", blocks, "INSERT 2=a"), ""), "inserts itself");
}
