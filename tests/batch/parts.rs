//! Stages on several ranks, each of which has a part of the cover.

use std::fs;
use std::process::Command;

use roundel::Stage;

use super::{LINEAR, assert_same, by_hand, monte_carlo, steady_stages};
use crate::support::{Case, Finished, distance, executable, finish, wrapped};

const MPIRUN: [&str; 7] = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--timeout", "200"];

/// Solves a problem on one rank and on three, whose reports must agree at `paths` to a tenth of the `tolerance`.
#[track_caller]
fn agreed(problem: &str, tolerance: f64, paths: &[&str]) {
    let cases @ [one, three] = &[0; 2].map(|_| Case::new(&format!("tolerance = {tolerance:e}\n{problem}")));
    one.run(&[]).succeeds();
    three.mpirun(3, "roundel run", &[]).succeeds();
    for path in ["circles", "knots", "nonzeros", "max_abs"].iter().chain(paths) {
        let [alone, divided] = cases.each_ref().map(|case| case.number(path));
        assert!((alone - divided).abs() <= 0.1 * tolerance * alone.abs().max(1.0), "{path}: {alone} against {divided}");
    }
    let [alone, divided] = cases.each_ref().map(|case| case.number("error_estimate") / case.number("max_abs"));
    assert!((alone - divided).abs() < 0.1 * alone + 0.01 * tolerance, "{alone} against {divided}");
}

#[test]
fn newtons_method_with_refinement_materials_and_an_unknown_flux_is_the_same_on_three_ranks() {
    let problem = r#"
        equation = "div(k*(1 + u^2/4)*grad(u)) + 4*exp(-60*((x - 1.4)^2 + (y - 0.3)^2)) = 0"
        define = { k = 1, q = 0.5 }
        domain.rectangle = [0, 0, 2, 1]
        regions = [{ disc = { center = [0.6, 0.5], radius = 0.25 }, define = { k = 5 } }]
        boundary = { left = "u = 0", right = "u_n = q", default = "u_n = 0" }
        solve_for.q = { of = "u", equals = 1 }
        report.probes = [[1, 0.5], [2, 1], [0.6, 0.75]]
        report.integrals = { energy = { of = "u_x^2 + u_y^2" }, loss = { of = "u_n", along = "left" } }
    "#;
    agreed(
        problem,
        1e-6,
        &["solved.q", "integrals.energy", "integrals.loss", "probes.0.u", "probes.1.u", "probes.2.u"],
    );
}

#[test]
fn seams_a_free_level_and_an_unbounded_domain_are_the_same_on_three_ranks() {
    let periodic = r#"
        equation = "lap(u) + 8*pi^2*w = 0"
        define.w = "sin(2*pi*x + 1)*cos(2*pi*y + 2)"
        mean = 0
        domain.rectangle = [0, 0, 1, 1]
        boundary = { right = { periodic = "left" }, top = { periodic = "bottom" } }
        report = { exact = "w", probes = [[0, 0.3]], page = false }
    "#;
    agreed(periodic, 1e-7, &["probes.0.u", "field_error.max", "knot_error.rms"]);
    let wires = fs::read_to_string(crate::support::repository().join("data/conditions/two-wires.toml")).unwrap();
    let wires = Vec::from_iter(wires.lines().filter(|line| !line.starts_with("tolerance"))).join("\n");
    agreed(&wires, 1e-7, &["far_constant"]);
}

#[test]
fn any_count_of_ranks_reads_what_any_other_wrote() {
    // Enough circles for several tiles, and datasets of several checksums.
    let problem = LINEAR.replace("[6, 6]", "[60, 55]").replace("report.page = false", "report.exact = '0'");
    let [one, mixed] = [0; 2].map(|_| Case::new(&problem));
    one.run(&[]).succeeds();
    for (stage, ranks) in steady_stages().filter(|&stage| stage != Stage::McAssembler).zip([3, 4, 2, 5, 3, 2, 4, 3]) {
        mixed.mpirun(ranks, stage.name(), &[]).succeeds();
    }
    for (file, name) in [
        ("cover.h5", "circles"),
        ("cover.h5", "arcs"),
        ("knots.h5", "x"),
        ("knots.h5", "targets"),
        ("system.h5", "target_start"),
    ] {
        assert!(one.dataset::<f64>(file, name) == mixed.dataset::<f64>(file, name), "{name}");
    }
    assert_same(&one.u(), &mixed.u());
    for path in ["knot_error.rms", "field_error.max", "max_abs"] {
        assert!((one.number(path) - mixed.number(path)).abs() < 1e-9, "{path}");
    }
    // One rank verifies every checksum.
    assert_eq!(super::rewritten(&mixed, || mixed.run(&[]).succeeds()), [""; 0]);

    // The grid has points on the walls, and where the parts meet.
    let grid = ["--grid", "60,109", "--export", "out/grid.h5"];
    one.stage("field-eval", &grid).succeeds();
    mixed.mpirun(4, "field-eval", &grid).succeeds();
    assert!(distance(&one.dataset("grid.h5", "u"), &mixed.dataset("grid.h5", "u")) < 1e-9);
}

#[test]
fn paths_do_not_depend_on_the_ranks() {
    let [one, three] = [0; 2].map(|_| monte_carlo(200));
    one.run(&[]).succeeds();
    three.mpirun(3, "roundel run", &[]).succeeds();
    assert_same(&one.u(), &three.u());
    assert!((one.number("error_budget.statistical") / three.number("error_budget.statistical") - 1.0).abs() < 0.05);
}

#[test]
fn a_rank_of_four_needs_less_than_half_the_memory_of_one() {
    let case =
        Case::new(&LINEAR.replace("[6, 6]", "[130, 130]").replace("= 16", "= 36").replace("(1 + x/4)*u_x + ", ""));
    by_hand(&case, Stage::CoverGen..=Stage::RasGmresSolve, &[]);
    let [one, four] = ["1", "4"].map(|ranks| {
        let command = case.command("field-eval", &["--force", "--quiet"]);
        peak_megabytes(&mut wrapped(&[&MPIRUN[..], &["-n", ranks]].concat(), &command))
    });
    assert!(one > 200.0 && four < 0.45 * one, "{four} MB against {one} MB");
}

/// That of the largest process that a command starts. A child of this one would count what the tests hold.
fn peak_megabytes(command: &mut Command) -> f64 {
    let script = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); \
                  print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)";
    finish(&mut wrapped(&["python3", "-c", script], command)).succeeds().stdout.trim().parse().unwrap()
}

/// Runs a stage with rank 0 in one case's directory and rank 1 in another's.
fn apart(cases: [&Case; 2], stage: &str) -> Finished {
    let mut command = Command::new(MPIRUN[0]);
    command.args(&MPIRUN[1..]);
    for (case, colon) in cases.into_iter().zip([&[":"][..], &[]]) {
        command.args(["-n", "1", "--wdir"]).arg(case.beside("")).arg(executable(stage));
        command.args(["problem.toml", "--out", "out", "--force"]).args(colon);
    }
    finish(&mut command)
}

#[test]
fn a_rank_that_sees_other_files_is_refused_and_one_with_true_copies_is_not() {
    let older = LINEAR.replace("sin(x + 2*y)", "cos(x)").replace("exp(x*y)", "1");
    let (here, there) = (Case::new(LINEAR), Case::new(&older));
    [&here, &there].iter().for_each(|case| drop(case.run(&[]).succeeds()));
    let (u, field) = (here.u(), here.dataset::<f64>("field.h5", "coefficients"));

    apart([&here, &there], "ras-gmres-solve").exits(2).says("the problem is not the same on all ranks");
    there.write("problem.toml", LINEAR);
    for (stage, file) in [("matrix-merge", ".h5"), ("ras-gmres-solve", "system.h5"), ("field-eval", "solution.h5")] {
        apart([&here, &there], stage).exits(2).says(file);
    }
    assert_eq!(here.u(), u);

    there.run(&[]).succeeds();
    for stage in ["ras-gmres-solve", "field-eval"] {
        apart([&here, &there], stage).succeeds();
    }
    assert_same(&here.u(), &u);
    assert!(distance(&here.dataset("field.h5", "coefficients"), &field) < 1e-6);
    here.stage("error-report", &["--force"]).succeeds();
}

#[test]
fn a_lattice_is_refused_only_beyond_the_indices_or_the_memory() {
    let case = Case::new(LINEAR);
    let lattice =
        |stage, settings: &[&str]| case.stage(stage, &Vec::from_iter(settings.iter().flat_map(|&own| ["--set", own])));
    lattice("roundel status", &["cover.circles=[3000, 3000]"]).succeeds();
    lattice("cover-gen", &["cover.circles=[20000, 20000]"]).exits(2).says("at most 4294967295");
    lattice("roundel run", &["cover.circles=[16000, 16000]"]).exits(2).says("more ranks on more machines");
}
