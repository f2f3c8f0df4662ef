//! Damaged drawings, which must give a shape or an error.

use std::path::Path;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use roundel_drawing::{Drawing, Finish};

use crate::files::{self, File};

const WORDS: [&str; 20] = [
    "0", "-1", "1", "2", "3", "25", "1e-9", "1e9", "1e308", "1e-308", "nan", "inf", "", "(", ")", "\"", "é", "\n", ",",
    "#",
];

/// One of the tests' drawings, with a few faults.
pub(crate) fn damaged(seed: u64) -> Vec<File> {
    let dice = &mut StdRng::seed_from_u64(seed);
    let fitted =
        "SPLINE 70=1 11=0 21=0 11=2 21=0 11=2 21=1 11=0 21=2 ELLIPSE 10=1 20=0.7 11=0.3 21=0 40=0.5 41=0 42=6.3";
    let sheet = "Plan\nx;y\n0;0\n1.200,5;0\n# a comment\n1 200,5;800\n0;1.200\n";
    let texts = [files::slot(), files::rational_circle(), files::dxf("", "", fitted), files::plate(), sheet.into()];
    let singles = texts.into_iter().chain(files::airfoils()).map(Vec::from).chain([files::binary_dxf(&files::slot())]);
    let mut all = Vec::from_iter(singles.map(|bytes| vec![("drawing", bytes)]).chain(files::countries()));
    let mut files = all.swap_remove(dice.random_range(0..all.len()));
    for _ in 0..dice.random_range(1..4) {
        let which = dice.random_range(0..files.len());
        let bytes = &mut files[which].1;
        let start = dice.random_range(0..=bytes.len());
        let span = start..bytes.len().min(start + dice.random_range(0..40));
        let is_numeric = |byte: &&u8| b"0123456789.-".contains(byte);
        let number = start + bytes[start..].iter().take_while(|byte| !is_numeric(byte)).count();
        let (span, new) = match dice.random_range(0..8) {
            0 => (span, Vec::new()),
            1 => (span.clone(), bytes[span].repeat(2)),
            2 | 3 => (start..span.end.min(start + 1), vec![dice.random()]),
            _ => {
                let word = WORDS[dice.random_range(0..WORDS.len())];
                (number..number + bytes[number..].iter().take_while(is_numeric).count(), word.into())
            }
        };
        bytes.splice(span, new);
    }
    files
}

/// Whether a seed's drawing still gives a shape. Panics if that is no domain.
pub(crate) fn gives_a_shape(seed: u64, folder: &Path) -> bool {
    let Ok(drawing) = Drawing::read(&files::save(&damaged(seed), folder)) else { return false };
    assert!(!drawing.summary().is_empty());
    let finish = Finish { fillet: vec![0.01], smooth: seed.is_multiple_of(2), scale: 1e-3 };
    let shapes = [drawing.likeliest().map(|found| found.1), drawing.shape(&[], &finish)];
    for shape in shapes.iter().flatten() {
        let is_named = shape.domain.edges().iter().all(|edge| edge.piece() < shape.pieces.len());
        assert!(is_named && shape.domain.area().is_normal() && shape.domain.area() > 0.0, "seed {seed}");
    }
    shapes[0].is_ok()
}

#[test]
fn damaged_files_give_a_shape_or_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let shapes = (0..1000).filter(|&seed| gives_a_shape(seed, folder.path())).count();
    assert!((100..900).contains(&shapes), "{shapes}");
}
