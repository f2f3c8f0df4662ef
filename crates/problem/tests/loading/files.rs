//! Files on disk, and `--set`.

use std::fs;

use roundel_problem::{Lattice, Problem, ProblemError, SolverMethod};

use crate::{SQUARE, accepted, text};

fn load(problem: &[u8], outline: &str, overrides: &[&str]) -> Result<Problem, ProblemError> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p.toml"), problem).unwrap();
    fs::write(folder.path().join("plate – 2.txt"), outline).unwrap();
    Problem::load(&folder.path().join("p.toml"), &overrides.iter().map(|&s| s.into()).collect::<Vec<_>>())
}

fn from_outline(outline: &str) -> Result<Problem, ProblemError> {
    load(text("lap(u) = 0", "file = \"plate – 2.txt\"", "u = 0").as_bytes(), outline, &[])
}

#[test]
fn a_file_from_a_word_processor_means_the_same() {
    let clean = accepted(&text("lap(u) - 2*u = 1e-3", "rectangle = [-1, 0, 1, 1]", "u = 0"));
    let typeset = "\u{feff}# “it’s\r\nEquation\u{a0}= “lap(u) – 2×u = 1e−3”\r\n[Domain]\r\nrectangle = [−1, 0, 1, 1]\r\n\
                   [boundary]\r\nDefault = ‘u = 0’";
    let legacy = b"# \xb5m\nequation = \"lap(u) \x96 2*u = 1e-3\"\ndomain.rectangle = [-1, 0, 1, 1]\nboundary.default = \"u = 0\"";
    for bytes in [typeset.as_bytes(), legacy] {
        assert_eq!(load(bytes, "", &[]).unwrap().parameters(), clean.parameters());
    }
}

#[test]
fn outline_formats_agree() {
    let rings = "[[[0,0],[4,0],[4,3,9],[0,0]],[[2,0.5],[3,0.5],[3,1.5],[2,0.5]]]";
    for outline in [
        format!(r#"{{"type": "Polygon", "coordinates": {rings}}}"#),
        format!(
            r#"{{"type": "FeatureCollection", "features": [{{"type": "Feature", "geometry": null}}, {{"type": "Feature",
            "properties": {{"name": "“A”"}}, "geometry": {{"type": "MultiPolygon", "coordinates": [{rings}]}}}}]}}"#
        ),
        "POLYGON ((0 0, 4 0, 4 3, 0 0), (2 0.5, 3 0.5, 3 1.5, 2 0.5))\n".into(),
        "SRID=4326;MultiPolygon Z(((0 0 1,4 0 1,4 3 1,0 0 1),(2 0.5 1,3 0.5 1,3 1.5 1,2 0.5 1)))".into(),
    ] {
        let problem = from_outline(&outline).unwrap();
        assert!((problem.domain().area() - 5.5).abs() < 1e-14, "{outline}");
        assert_eq!(problem.piece_names(), ["outer", "hole1"]);
    }
    assert!((from_outline("Polygon (mm)\nX;Y\n0;0\n4;0\n4;2,5").unwrap().domain().area() - 5.0).abs() < 1e-14);
}

#[test]
fn unusable_outlines_are_refused() {
    for (outline, wanted) in [
        ("POLYGON ((0 0, 1 0, 0 1, 0 0))\nPOLYGON ((5 0, 6 0, 5 1, 5 0))", "2 features"),
        ("POLYGON ((0 0, 1 0, 0 1", "not a valid WKT"),
        (&("GEOMETRYCOLLECTION (".repeat(100_000) + ")"), "nest"),
        (r#"{"type": "Point", "coordinates": [0, 0]}"#, "no polygon"),
        ("{\"type\":\n oops}", ".txt:2:2"),
        ("", "no points"),
    ] {
        let message = from_outline(outline).unwrap_err().to_string();
        assert!(message.contains(wanted), "{message}");
    }
}

#[test]
fn overrides_replace_add_and_displace() {
    let file = text("lap(u) = 0", SQUARE, "u = 0") + "[cover]\ncircles = [3, 3]\noverlap = 1.3";
    let set = |overrides: &[&str]| load(file.as_bytes(), "", overrides);
    let disc = "domain.disc={center=[0,0],radius=2}";
    let problem = set(&["cover.spacing=0.5", "solver.method=ras", "boundary.default=u = x", disc]).unwrap();
    let settings = problem.settings();
    assert_eq!((settings.cover.lattice, settings.cover.overlap), (Some(Lattice::Spacing(0.5)), 1.3));
    assert_eq!((settings.solver.method, problem.condition_text(0)), (SolverMethod::Ras, "u = x"));
    assert!(problem.domain().vertices().is_empty());
    assert_eq!(set(&["cover={}"]).unwrap().settings().cover.lattice, None);

    let message = set(&["solver.prts=4"]).unwrap_err().to_string();
    assert!(
        message.contains("`parts`?") && message.ends_with("--set\n  | solver.prts=4\n  |        ^^^^"),
        "{message}"
    );
    assert!(set(&["tolerance"]).unwrap_err().to_string().contains("KEY=VALUE"));
}

#[test]
fn no_truncation_or_deletion_panics() {
    let file = text("div((2 + x)*grad(u)) = “f”", SQUARE, "u = if(x < 0.5, 1, 0)").replace(['“', '”'], "")
        + "[define]\nf = “1 − x” # é\n[cover]\ncircles = [3, 3]\n[report]\nprobes = [['''1/3''', 0]]";
    accepted(&file);
    let mut refused = 0;
    for (at, c) in file.char_indices() {
        for damaged in [file[..at].to_string(), format!("{}{}", &file[..at], &file[at + c.len_utf8()..])] {
            refused += usize::from(Problem::parse(&damaged).is_err());
        }
    }
    assert!(refused > file.len());
}
