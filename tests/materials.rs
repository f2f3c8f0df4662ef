//! Materials through the stages, on ranks and in shards, and as `roundel check` and the page show them.

use std::fs;

use roundel::Stage;

use crate::support::{Case, distance};

const PLATE: &str = r#"
    equation = "div(k*grad(u)) + q = 0"
    tolerance = 1e-7
    define = { k = "1 + u/4", q = "if(y > 0.7 + 0.1*x^2, 3, 0)" }
    domain.rectangle = [0, 0, 1, 1]
    regions = [
      { name = "<b>pin", disc = { center = [0.3, 0.3], radius = 0.15 }, define = { k = 1e3 }, resistance = 0.01 },
      { rectangle = [0.6, -1, 2, 0.4], define = { k = "T(x, y)" } },
    ]
    tables.T = { values = [[3, 4], [2, 3]], extent = [0, 0, 1, 1], at = "nodes" }
    boundary = { left = "u = 0", default = "k*u_n + u = 1" }
    report.probes = [[0.3, 0.3], [0.8, 0.2]]"#;

#[test]
fn ranks_and_separate_stages_give_the_same_solution() {
    let case = Case::new(PLATE);
    case.run(&[]).succeeds();
    let (u, probe) = (case.u(), case.number("probes.1.u"));
    if cfg!(feature = "mpi") {
        case.run(&["--force", "--ranks", "3"]).succeeds();
        assert!(distance(&case.u(), &u) < 1e-9);
    }

    let (whole, staged) = (Case::new(PLATE), Case::new(PLATE));
    let linear = ["--set", "define.k=1", "--set", "tolerance=1e-4", "--set", "knots.per_circle=32"];
    whole.run(&linear).succeeds();
    for stage in Stage::ALL {
        if *stage == Stage::LsqAssembler {
            for shard in ["0/2", "1/2"] {
                staged.stage(stage.name(), &[&linear[..], &["--shard", shard]].concat()).succeeds();
            }
        } else {
            staged.stage(stage.name(), &linear).succeeds();
        }
    }
    assert!(distance(&staged.u(), &whole.u()) < 1e-9);
    assert!((staged.number("probes.1.u") - whole.number("probes.1.u")).abs() < 1e-9);
    assert!((whole.number("probes.1.u") - probe).abs() > 1e-3, "the override must matter");
}

#[test]
fn a_changed_material_or_table_is_solved_again() {
    let case = Case::new(PLATE);
    let mut probes = Vec::new();
    for (old, new) in [("", ""), ("[3, 4]", "[3, 9]"), ("0.01 }", "0.5 }"), ("0.15", "0.2"), ("1e3", "0.1")] {
        case.write("problem.toml", PLATE.replace(old, new));
        case.run(&["--set", "tolerance=1e-5", "--set", "report.page=false"]).succeeds();
        probes.push(case.number("probes.0.u"));
    }
    assert!(probes[1..].iter().all(|probe| (probe - probes[0]).abs() > 1e-4), "{probes:?}");
}

#[test]
fn regions_are_listed_and_drawn_with_their_names_as_text() {
    let case = Case::new(PLATE);
    case.stage("roundel check", &[]).succeeds().says("<b>pin    area 0.0706858").says("region 2  area 0.16");
    let picture = fs::read_to_string(case.out.join("problem-domain.svg")).unwrap();
    assert!(picture.contains("&#60;b&#62;pin") && picture.contains(">region 2<") && !picture.contains("<b>"));
    case.run(&["--set", "tolerance=1e-4"]).succeeds();
    assert!(fs::read_to_string(case.out.join("pictures/flux.svg")).unwrap().contains("class='interfaces'"));
}

#[test]
fn monte_carlo_takes_a_switched_source_but_no_second_material() {
    let paths = ["--set", "perimeter.method=\"monte-carlo\"", "--set", "perimeter.paths=200"];
    Case::new(PLATE).run(&paths).exits(2).says("cannot cross an interface");
    let case = Case::from_file("data/materials/switched-source.toml");
    case.run(&[&paths[..], &["--set", "cover.circles=[6, 6]", "--set", "tolerance=0.3"]].concat()).succeeds();
    assert!((case.number("probes.0.u") - 0.149_143).abs() < 3e-3);
}
