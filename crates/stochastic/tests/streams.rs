use roundel_cover::PatchRows;

use crate::{GENERAL, Setup};

const KEYS: &str = "domain.rectangle = [0, 0, 2, 2]\nboundary.left = 'u = w'\nboundary.default = 'u_n = dn(w)'\ncover.circles = [4, 4]";

fn rows(paths: u64, seed: u64, earlier: Option<PatchRows>) -> PatchRows {
    let setup = Setup::new(GENERAL, KEYS, &format!("paths = {paths}, seed = {seed}, timestep = 1e-3"));
    setup.rows(setup.patches(false)[1], earlier).unwrap()
}

fn gap(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.len() == b.len() && !a.is_empty());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

#[test]
fn added_paths_give_the_rows_of_a_single_draw() {
    let whole = rows(1500, 0, None);
    let pieces =
        [2, 3, 37, 1024, 1031, 1500].into_iter().fold(None, |earlier, paths| Some(rows(paths, 0, earlier))).unwrap();
    assert!(gap(&whole.block.weights, &pieces.block.weights) < 1e-10);
    assert!(gap(&whole.rhs, &pieces.rhs) < 1e-12);
    assert!(gap(&whole.standard_error, &pieces.standard_error) < 1e-11);
    let biases = |rows: &PatchRows| Vec::from_iter(rows.bias.iter().flat_map(|bias| [bias.mean, bias.standard_error]));
    assert!(gap(&biases(&whole), &biases(&pieces)) < 1e-11);
}

#[test]
fn rows_depend_on_the_seed_but_not_on_the_threads() {
    let on = |threads, seed| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| rows(100, seed, None))
    };
    assert_eq!(on(1, 7), on(3, 7));
    assert!(gap(&on(1, 7).rhs, &on(1, 8).rhs) > 1e-3);
}
