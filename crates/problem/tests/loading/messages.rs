//! Errors say where and what to write instead, and keys without effect are reported.

use crate::{DISC, SQUARE, accepted, assert_refused, text};

#[test]
fn an_error_shows_the_line_with_a_caret() {
    assert_refused(
        &(text("lap(u) = f", SQUARE, "u = 0") + "[define]\nf = \"2 − sinn(x)\""),
        "`sin`?\n --> problem:7:10\n  | f = \"2 − sinn(x)\"\n  |          ^^^^",
    );
    assert_refused(
        &text("lap(u) = 0", SQUARE, "u = 0").replace("\"lap(u) = 0\"", "'''\nlap(u)\n = z'''"),
        "problem:3:4",
    );
}

#[test]
fn mistakes_get_a_remedy() {
    for (addition, wanted) in [
        ("botom = \"u = 1\"", "Did you mean `bottom`?"),
        ("left = 1", "such as \"u = 0\""),
        ("left = u = 1", "double quotes"),
        ("tolerance = 1e-8", "top of the file"),
        ("[define]\ntolerance = 1e-8", "top of the file"),
        ("[define]\na = \"b\"\nb = \"a\"", "problem:"),
        ("[solvr]", "Did you mean `solver`?"),
        ("[solver]\nmethod = \"shur\"", "Did you mean `schur`?"),
        ("[solver]\npaths = 3", "belongs in [perimeter]"),
        ("[cover]\nspacing = 0,1", "point, not a comma"),
        ("[cover]\nspacing = .1", "digit on each side"),
        ("[cover]\nspacing = nan", "not finite"),
        ("[cover]\nspacing = 0.1\ncircles = [3, 3]", "exclude each other"),
        ("[cover]\nspacing = 1e-9", "limit is 715827882"),
        ("[cover]\ncircles = [100000, 100000]", "limit is 715827882"),
        ("[perimeter]\npaths = 1e15", "limit is 1000000000"),
        ("[knots]\nper_circle = -4", "at least 6"),
        ("[report]\nprobes = [[0,5, 0,5]]", "point, not a comma"),
        ("[report.integrals]\nq = { of = \"u_n\", along = \"lft\" }", "Did you mean `left`?"),
    ] {
        assert_refused(&(text("lap(u) = 0", SQUARE, "u = 0") + addition), wanted);
    }
    assert_refused("", "`equation` is missing");
    assert_refused(&text("lap(u) = 0", SQUARE, "u = 0").replace("default", "top"), "no condition on `bottom`, `left`");
    assert_refused(&text("lap(u) = 0", "polygon = [[0, 0], [1, 1], [1, 0], [0, 1]]", "u = 0"), "crosses");
    assert_refused(&text("lap(u) = 0", "polygon = [[0, 0], [1, 0], [0, 1]]\nnames = [\"a\"]", "u = 0"), "3 edges");
    assert_refused(&text("lap(u) = 0", "polygon = []", "u = 0"), "no area");
}

#[test]
fn a_degree_that_the_knots_cannot_pin_down_is_reported() {
    let with_degree = |degree: usize| {
        accepted(&format!(
            "{}[knots]\nper_circle = 24\n[perimeter]\ndegree = {degree}",
            text("lap(u) = 0", DISC, "u = 0")
        ))
    };
    assert!(with_degree(12).warnings().is_empty());
    assert!(matches!(with_degree(13).warnings(), [only] if only.contains("`knots.per_circle`")));
}

#[test]
fn keys_without_effect_are_reported_and_leave_the_parameters_alone() {
    let plain = text("lap(u) = 0", DISC, "u = 0");
    assert!(accepted(&plain).warnings().is_empty());
    for (key, file) in [
        ("`guess`", format!("guess = 1\n{plain}")),
        ("`define.k`", format!("{plain}[define]\nk = 2")),
        ("`perimeter.paths`", format!("{plain}[perimeter]\npaths = 9")),
        ("`newton.max_steps`", format!("{plain}[newton]\nmax_steps = 9")),
        ("`boundary.default`", format!("{plain}outer = \"u=0\"")),
    ] {
        let problem = accepted(&file);
        assert!(matches!(problem.warnings(), [only] if only.contains(key) && only.starts_with("problem:")), "{key}");
        assert_eq!(problem.parameters(), accepted(&plain).parameters());
    }
}

#[test]
fn each_change_touches_only_its_parameters() {
    let base = text("lap(u) = 0", SQUARE, "u = if(x < 0.5, 1, 0)");
    let changed = |file: String| {
        let (before, after) = (accepted(&base), accepted(&file));
        let differs = |key: &&String| before.parameters().get(*key) != after.parameters().get(*key);
        after.parameters().keys().filter(differs).cloned().collect::<Vec<_>>()
    };
    assert_eq!(changed(base.replace("0.5, 1", "0.5, 2")), ["boundary"]);
    assert_eq!(changed(base.replace("0.5", "0.6")), ["boundary.layout"]);
    assert_eq!(changed(base.replace("lap(u)", "2*lap(u)")), ["equation"]);
    assert_eq!(changed(base.replace("1, 1]", "1, 2]")), ["domain"]);
    assert_eq!(changed(base.clone() + "[report]\nprobes = [[0, 0]]"), ["report.probes"]);
    let tuned = accepted(&(base.clone() + "[perimeter]\nmethod = \"monte-carlo\"\n[solver]\nmethod = \"ras\""));
    assert_eq!(tuned.for_pilot().parameters(), accepted(&base).parameters());
    assert_eq!(tuned.for_pilot().settings(), accepted(&base).settings());
}

#[test]
fn a_rectangular_hole_leaves_the_outer_sides_their_names() {
    let shape = format!("{SQUARE}\nholes = [{{ rectangle = [0.2, 0.2, 0.4, 0.4], name = \"rib\" }}]");
    let conditions = "left = \"u = 1\"\nrib = \"u = 2\"\nrib_top = \"u = 3\"";
    let problem = accepted(&(text("lap(u) = 0", &shape, "u = 0") + conditions));
    let mut found: Vec<_> = (0..8).map(|edge| &problem.condition_text(edge)[4..]).collect();
    found.sort_unstable();
    assert_eq!(found, ["0", "0", "0", "1", "2", "2", "2", "3"]);
}
