//! Every problem in `data/` gives what its `# expect:` lines say, and so do others of the same kinds.

mod expect;
#[macro_use]
mod variants;
mod with_features;
mod with_materials;
mod with_modes;
mod with_open_space;
mod with_seams;
mod with_time;
mod with_unknowns;
mod with_wells;

use std::fs;
use std::path::{Path, PathBuf};

use self::expect::meets_expectations;
use crate::support::{Case, repository};

macro_rules! problems {
    ($($test:ident: $file:literal,)*) => {
        const SOLVED: &[&str] = &[$($file),*];
        $(#[test]
        fn $test() {
            meets_expectations(&Case::from_file(concat!("data/", $file, ".toml")));
        })*
    };
}

problems! {
    benchmarks_l_shape: "benchmarks/l-shape",
    benchmarks_motz: "benchmarks/motz",
    benchmarks_nafems_t4: "benchmarks/nafems-t4",
    benchmarks_nist_boundary_layer: "benchmarks/nist-boundary-layer",
    benchmarks_nist_peak: "benchmarks/nist-peak",
    benchmarks_siam_10: "benchmarks/siam-10",
    benchmarks_torsion: "benchmarks/torsion",
    conditions_capacity_of_a_square: "conditions/capacity-of-a-square",
    conditions_given_flow_rate: "conditions/given-flow-rate",
    conditions_hollow_shaft: "conditions/hollow-shaft",
    conditions_one_pole: "conditions/one-pole",
    conditions_periodic_fibres: "conditions/periodic-fibres",
    conditions_stripline: "conditions/stripline",
    conditions_two_wires: "conditions/two-wires",
    conditions_unbalanced: "conditions/unbalanced",
    conditions_upper_branch: "conditions/upper-branch",
    conditions_warping: "conditions/warping",
    conditions_well: "conditions/well",
    drawings_ball_on_the_axis: "drawings/ball-on-the-axis",
    drawings_ipe_300: "drawings/ipe-300",
    drawings_lug: "drawings/lug",
    edge_cases_arithmetic: "edge-cases/arithmetic",
    edge_cases_bow_tie: "edge-cases/bow-tie",
    edge_cases_clockwise_repeated: "edge-cases/clockwise-repeated",
    edge_cases_guarded_division: "edge-cases/guarded-division",
    edge_cases_jump_inside_an_edge: "edge-cases/jump-inside-an-edge",
    edge_cases_micrometres: "edge-cases/micrometres",
    edge_cases_misspelt_piece: "edge-cases/misspelt-piece",
    edge_cases_negated_convection: "edge-cases/negated-convection",
    edge_cases_no_anchor: "edge-cases/no-anchor",
    edge_cases_one_hot_side: "edge-cases/one-hot-side",
    edge_cases_patch_source: "edge-cases/patch-source",
    edge_cases_probes_on_and_off: "edge-cases/probes-on-and-off",
    edge_cases_spreadsheet_outline: "edge-cases/spreadsheet-outline",
    edge_cases_undefined_outside: "edge-cases/undefined-outside",
    edge_cases_wave_equation: "edge-cases/wave-equation",
    gallery_capacitor: "gallery/capacitor",
    gallery_crosstalk: "gallery/crosstalk",
    gallery_heat_sink: "gallery/heat-sink",
    gallery_hele_shaw: "gallery/hele-shaw",
    gallery_microstrip: "gallery/microstrip",
    gallery_ocean_gyre: "gallery/ocean-gyre",
    gallery_quench: "gallery/quench",
    gallery_steel_section: "gallery/steel-section",
    gallery_thermal_bridge: "gallery/thermal-bridge",
    gallery_torsion: "gallery/torsion",
    gallery_unit_cell: "gallery/unit-cell",
    gallery_waveguide: "gallery/waveguide",
    gallery_well_field: "gallery/well-field",
    honest_disc_near_three_lobed_mode: "honest/disc-near-three-lobed-mode",
    honest_heated_radiating_bar: "honest/heated-radiating-bar",
    honest_infinite_source: "honest/infinite-source",
    honest_jump_far_from_origin: "honest/jump-far-from-origin",
    honest_jump_in_a_flow: "honest/jump-in-a-flow",
    honest_l_shape_near_second_mode: "honest/l-shape-near-second-mode",
    honest_long_timestep: "honest/long-timestep",
    honest_unconfined_aquifer: "honest/unconfined-aquifer",
    honest_wall_gradient_near_a_charge: "honest/wall-gradient-near-a-charge",
    jobs_composite: "jobs/composite",
    jobs_drum: "jobs/drum",
    jobs_heated_patch: "jobs/heated-patch",
    jobs_perforated: "jobs/perforated",
    jobs_plate: "jobs/plate",
    jobs_thermal_bridge: "jobs/thermal-bridge",
    materials_coefficient_outside: "materials/coefficient-outside",
    materials_contact_resistance: "materials/contact-resistance",
    materials_gridded_aquifer: "materials/gridded-aquifer",
    materials_hot_corner: "materials/hot-corner",
    materials_inclusion: "materials/inclusion",
    materials_kellogg: "materials/kellogg",
    materials_square_inclusion: "materials/square-inclusion",
    materials_switched_source: "materials/switched-source",
    materials_tabulated_conductivity: "materials/tabulated-conductivity",
    materials_thin_coating: "materials/thin-coating",
    materials_two_layers: "materials/two-layers",
    modes_checkerboard: "modes/checkerboard",
    modes_disc_high: "modes/disc-high",
    modes_disc: "modes/disc",
    modes_l_shape_free: "modes/l-shape-free",
    modes_l_shape: "modes/l-shape",
    modes_sloshing: "modes/sloshing",
    nonlinear_bratu_past_fold: "nonlinear/bratu-past-fold",
    nonlinear_bratu: "nonlinear/bratu",
    nonlinear_double_layer: "nonlinear/double-layer",
    nonlinear_radiating_wall: "nonlinear/radiating-wall",
    nonlinear_scherk: "nonlinear/scherk",
    paper_general_operator: "paper/general-operator",
    paper_table1_50: "paper/table1-50",
    paper_torsion: "paper/torsion",
    shapes_all_neumann: "shapes/all-neumann",
    shapes_eccentric_coax: "shapes/eccentric-coax",
    shapes_quarter_annulus: "shapes/quarter-annulus",
    shapes_skew_hexagon: "shapes/skew-hexagon",
    shapes_star_monte_carlo: "shapes/star-monte-carlo",
    shapes_star_with_hole: "shapes/star-with-hole",
    shapes_table1_100: "shapes/table1-100",
    starter: "starter",
    time_backward_heat: "time/backward-heat",
    time_fisher_front: "time/fisher-front",
    time_nafems_t3: "time/nafems-t3",
    time_quench: "time/quench",
    time_short_pulse: "time/short-pulse",
    time_siam_8: "time/siam-8",
    time_stirred_dye: "time/stirred-dye",
    time_touching_blocks: "time/touching-blocks",
}

/// These take too long for a test. `make bench` solves them.
const BENCHMARKED: &[&str] = &[
    "bench/poisson-200",
    "bench/poisson-750",
    "bench/variable-200",
    "paper/large/table1-200",
    "paper/large/table1-400",
    "paper/large/table1-750",
    "paper/table1-100",
    "paper/table1-50-average",
];

fn problem_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { problem_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "toml")).collect()
}

#[test]
fn every_problem_is_listed_and_the_large_ones_load() {
    let data = repository().join("data");
    for path in problem_files(&data) {
        let name = path.strip_prefix(&data).unwrap().with_extension("");
        let name = name.to_str().unwrap();
        if !SOLVED.contains(&name) {
            assert!(BENCHMARKED.contains(&name), "add {name} to a list in {}", file!());
            assert_eq!(roundel_problem::Problem::load(&path, &[]).unwrap().warnings(), [""; 0]);
        }
    }
}
