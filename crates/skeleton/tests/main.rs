//! The solvers against dense linear algebra, on model systems.

mod model;
mod threads;

use model::{Model, System};
use roundel_linalg::{Lu, Matrix, product};
use roundel_skeleton::{
    Alone, Iterate, Method, Monitor, Options, Patches, Request, Solution, SolveError, Solver, Unwatched,
};

const METHODS: [Method; 3] = [Method::TwoLevel, Method::Ras, Method::Schur];

fn options(method: Method) -> Options {
    Options {
        method,
        parts: Some(6),
        overlap: 1,
        tolerance: 1e-12,
        accuracy: None,
        max_iterations: 500,
        hazards: roundel_skeleton::Hazards { may_feed: true, has_interfaces: false },
    }
}

/// Solves on so many ranks, and joins their vectors.
fn solve_on(size: usize, system: &System, options: &Options) -> Solution {
    let shares = threads::on_ranks(size, |ranks| {
        let (patches, knots) = system.share(ranks.rank(), size);
        Solver::new(ranks, patches).solve(ranks, (&system.rhs[knots], None), None, options, &mut Unwatched)
    });
    assert!(shares.iter().all(|share| share.failure == shares[0].failure));
    let mut whole = shares[0].clone();
    whole.iterate.u = shares.iter().flat_map(|share| share.iterate.u.clone()).collect();
    whole
}

fn iterations(model: Model) -> usize {
    let solution = solve_on(1, &model.build(), &options(Method::TwoLevel));
    assert_eq!((solution.failure, solution.condensed), (None, None));
    solution.iterate.iterations()
}

fn dense_solve(dense: &Matrix, rhs: &[f64]) -> Vec<f64> {
    let mut column = Matrix::from_columns(rhs.len(), 1, rhs.to_vec());
    Lu::new(dense.clone()).unwrap().solve(&mut column);
    column.into_entries()
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    largest(a.iter().zip(b).map(|(a, b)| a - b))
}

/// The dominant eigenvector of an operator, and the magnitude of its eigenvalue.
fn power(count: usize, steps: usize, operator: impl Fn(Matrix) -> Matrix) -> f64 {
    let (mut vector, mut growth) = (Matrix::from_fn(count, 1, |i, _| 1.0 + ((i * i) as f64).sin()), 0.0);
    for _ in 0..steps {
        let image = operator(vector);
        growth = image.entries().iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        vector = Matrix::from_fn(count, 1, |i, _| image[(i, 0)] / growth);
    }
    growth
}

fn spectral_radius(dense: &Matrix) -> f64 {
    let weights = Matrix::from_fn(dense.rows(), dense.rows(), |i, j| f64::from(i == j) - dense[(i, j)]);
    power(dense.rows(), 400, |vector| product(weights.view(), vector.view()))
}

#[test]
fn every_method_matches_a_dense_solve_on_any_ranks() {
    for averaged in [false, true] {
        let system = Model { averaged, ..Model::laplace(6) }.build();
        let exact = dense_solve(&system.dense(), &system.rhs);
        for (method, size) in METHODS.into_iter().flat_map(|method| [1, 2, 5].map(|size| (method, size))) {
            let solution = solve_on(size, &system, &options(method));
            assert_eq!(solution.failure, None);
            assert!(distance(&solution.iterate.u, &exact) < 1e-10, "{method:?} on {size} ranks");
        }
    }
}

#[test]
fn ranks_do_not_change_the_count_of_iterations_much() {
    let system = Model::laplace(48).build();
    // On 53 ranks the first coarse level is gathered on four of them, and the last on one.
    let [one, rest @ ..] = [1, 7, 53].map(|size| solve_on(size, &system, &options(Method::TwoLevel)).iterate);
    for (many, more) in rest.iter().zip([2, 3]) {
        assert!(many.iterations() <= one.iterations() + more, "{} against {}", many.iterations(), one.iterations());
        assert!(distance(&one.u, &many.u) < 1e-9);
    }
}

#[test]
fn threads_do_not_change_a_digit() {
    let system = Model::laplace(48).build();
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let matrix = Solver::new(&Alone, system.patches.clone());
            matrix.solve(&Alone, (&system.rhs, None), None, &options(Method::TwoLevel), &mut Unwatched).iterate
        })
    });
    assert!(one == three);
}

#[test]
fn two_level_iterations_do_not_grow() {
    for side in [10, 40, 120] {
        let count = iterations(Model::laplace(side));
        assert!(count <= 15, "{count} iterations at {side} circles a side");
    }
}

#[test]
fn two_level_iterations_hold_under_convection() {
    let flows: [model::Flow; 3] =
        [|_, _| [-50.0, 0.0], |_, _| [4.0, -3.0], |[x, y], side| [100.0 * (0.5 - y / side), 100.0 * (x / side - 0.5)]];
    for flow in flows {
        let count = iterations(Model { flow: Some(flow), ..Model::laplace(48) });
        assert!(count <= 24, "{count} iterations");
    }
}

#[test]
fn ras_needs_fewer_iterations_with_more_overlap() {
    let system = Model::laplace(20).build();
    let count = |overlap| solve_on(3, &system, &Options { overlap, ..options(Method::Ras) }).iterate.iterations();
    assert!(count(0) > count(1) && count(1) > count(3));
    assert!(count(usize::MAX) <= 3, "with the whole matrix in every part, RAS is exact to single precision");
}

#[test]
fn schur_is_direct_and_shrinks_the_system() {
    let system = Model::laplace(20).build();
    let solution = solve_on(2, &system, &options(Method::Schur));
    assert_eq!(solution.iterate.iterations(), 1);
    assert!((1..system.rhs.len() / 4).contains(&solution.condensed.unwrap()));
}

#[test]
fn an_indefinite_system_is_solved() {
    for gain in [1.01, 1.5] {
        let system = Model { gain, ..Model::laplace(24) }.build();
        let [two_level, schur] = [Method::TwoLevel, Method::Schur].map(|method| solve_on(1, &system, &options(method)));
        assert_eq!((two_level.failure, schur.failure), (None, None));
        assert!(distance(&two_level.iterate.u, &schur.iterate.u) < 1e-7);
    }
}

#[test]
fn degenerate_systems_are_solved() {
    let empty = |patches: usize| Patches {
        stencil_start: vec![0; patches + 1],
        target_start: vec![0; patches + 1],
        block_start: vec![0; patches],
        circles: vec![[0.0, 0.0, 1.0]; patches],
        ..Patches::default()
    };
    // Two patches of one circle, whose coarse functions are the same: u0 = u1 / 2 + 1 and u1 = u0 / 2 + 1.
    let twins = Patches {
        stencil_start: vec![0, 1, 2],
        target_start: vec![0, 1, 2],
        targets: vec![1, 0],
        weights: vec![0.5],
        x: vec![1.0, -1.0],
        y: vec![0.0, 0.0],
        ..empty(2)
    };
    let all_fixed = Model::laplace(1).build();
    let cases = [
        (System { patches: empty(1), rhs: Vec::new() }, Vec::new()),
        (System { patches: twins, rhs: vec![1.0; 2] }, vec![2.0; 2]),
        (Model::laplace(1).build(), all_fixed.rhs),
    ];
    for (system, exact) in &cases {
        for (method, size) in METHODS.into_iter().flat_map(|method| [1, 3].map(|size| (method, size))) {
            let solution = solve_on(size, system, &options(method));
            assert_eq!(solution.failure, None);
            assert!(distance(&solution.iterate.u, exact) < 1e-11);
        }
    }
}

#[test]
fn the_scale_of_the_data_does_not_matter() {
    let mut system = Model::laplace(6).build();
    let (plain, rhs) = (solve_on(1, &system, &options(Method::TwoLevel)).iterate.u, system.rhs.clone());
    for scale in [1e-200, 1e200] {
        system.rhs = rhs.iter().map(|value| value * scale).collect();
        let scaled = solve_on(1, &system, &options(Method::TwoLevel)).iterate.u;
        assert!(distance(&scaled.iter().map(|value| value / scale).collect::<Vec<_>>(), &plain) < 1e-10);
    }
}

#[test]
fn a_residual_at_the_rounding_floor_has_converged() {
    let mut system = Model::laplace(60).build();
    system.rhs.iter_mut().for_each(|value| *value = f64::from(*value == 0.0));
    for method in METHODS {
        let solution = solve_on(1, &system, &Options { tolerance: 1e-14, ..options(method) });
        assert_eq!(solution.failure, None);
        assert!((1e-14..1e-11).contains(solution.iterate.history.last().unwrap()));
    }
}

#[test]
fn failures_are_told_apart_on_every_rank() {
    let mut system = Model::laplace(8).build();
    let limited = solve_on(2, &system, &Options { max_iterations: 3, ..options(Method::TwoLevel) });
    assert!(matches!(limited.failure, Some(SolveError::IterationLimit { iterations: 3, .. })));
    let error = distance(&limited.iterate.u, &dense_solve(&system.dense(), &system.rhs));
    assert!((0.5..2.0).contains(&(limited.estimates.algebraic_error / error)));

    *system.patches.weights.last_mut().unwrap() = f64::NAN;
    let failure = solve_on(2, &system, &options(Method::TwoLevel)).failure;
    assert_eq!(failure, Some(SolveError::NotFinite { x: 7.0, y: 7.0 }));

    // u0 = u1 + 1 and u1 = u0 + 1.
    let patches = Patches {
        stencil_start: vec![0, 1, 2],
        target_start: vec![0, 1, 2],
        targets: vec![1, 0],
        block_start: vec![0, 0],
        weights: vec![1.0],
        circles: vec![[0.0, 0.0, 1.0], [0.5, 0.0, 1.0]],
        x: vec![1.0, -0.5],
        y: vec![0.0, 0.0],
        faces: Vec::new(),
    };
    let singular = System { patches, rhs: vec![1.0, 1.0] };
    let [two_level, ras, schur] = METHODS.map(|method| solve_on(2, &singular, &options(method)).failure);
    assert!(matches!(two_level, Some(SolveError::Stagnation { .. })), "{two_level:?}");
    assert!([ras, schur].iter().all(|failure| matches!(failure, Some(SolveError::SingularBlock { .. }))));
}

#[test]
fn a_solve_resumes_from_its_checkpoint() {
    struct StopAtFive(Option<Iterate>);
    impl Monitor for StopAtFive {
        fn progress(&mut self, iterations: usize, _: f64) -> Request {
            if iterations == 5 { Request::Stop } else { Request::Continue }
        }
        fn checkpoint(&mut self, iterate: &Iterate) {
            self.0 = Some(iterate.clone());
        }
    }
    let system = Model::laplace(16).build();
    let (matrix, options) = (Solver::new(&Alone, system.patches.clone()), options(Method::TwoLevel));
    let mut monitor = StopAtFive(None);
    let stopped = matrix.solve(&Alone, (&system.rhs, None), None, &options, &mut monitor);
    assert_eq!(stopped.failure, Some(SolveError::Interrupted { iterations: 5 }));
    let resumed = matrix.solve(&Alone, (&system.rhs, None), monitor.0, &options, &mut Unwatched).iterate;
    let straight = solve_on(1, &system, &options).iterate;
    assert!(resumed.iterations() <= straight.iterations() + 2);
    assert!(distance(&resumed.u, &straight.u) < 1e-10);
}

#[test]
fn estimates_are_within_a_factor_of_two() {
    let system = Model::laplace(40).build();
    let free: Vec<_> = system.rhs.iter().map(|&value| f64::from(value == 0.0)).collect();
    let loaded = System { patches: system.patches.clone(), rhs: free.clone() };
    let response = solve_on(1, &loaded, &options(Method::Schur)).iterate.u;
    let exact = solve_on(1, &system, &options(Method::Schur)).iterate.u;
    let matrix = Solver::new(&Alone, system.patches.clone());
    for method in [Method::TwoLevel, Method::Ras] {
        let options = Options { tolerance: 1e-6, ..options(method) };
        let found = matrix.solve(&Alone, (&system.rhs, Some(&free)), None, &options, &mut Unwatched);
        assert!((0.5..2.0).contains(&(found.estimates.algebraic_error / distance(&found.iterate.u, &exact))));
        assert!((0.5..2.0).contains(&(found.estimates.amplification / largest(response.iter().copied()))));
        assert!(distance(&found.estimates.statistical_error, &response) < 0.1 * found.estimates.amplification);
    }
}

#[test]
fn amplification_is_huge_near_a_resonance() {
    let gain = (1.0 - 1e-9) / spectral_radius(&Model::laplace(6).build().dense());
    let solution = solve_on(1, &Model { gain, ..Model::laplace(6) }.build(), &options(Method::TwoLevel));
    assert!(solution.estimates.amplification > 1e8);
}

#[test]
fn diagnostics_match_dense_iterations() {
    let mut system = Model { averaged: true, flow: Some(|_, _| [0.5, 0.2]), ..Model::laplace(6) }.build();
    system.patches.weights[100] = -0.06;
    let (dense, found) = (system.dense(), Solver::new(&Alone, system.patches.clone()).diagnostics());
    let (count, lu) = (dense.rows(), Lu::new(dense.clone()).unwrap());
    let largest_squared =
        power(count, 400, |v| product(dense.view().transpose(), product(dense.view(), v.view()).view()));
    let inverse_squared = power(count, 30, |mut v| {
        lu.solve_transposed(&mut v);
        lu.solve(&mut v);
        v
    });
    let off_diagonal = (0..count * count).filter(|k| k % (count + 1) != 0).map(|k| dense.entries()[k]);
    assert_eq!(found.max_off_diagonal, off_diagonal.fold(0.0, f64::max));
    assert!((found.spectral_radius - spectral_radius(&dense)).abs() < 1e-5);
    assert!((found.condition / (largest_squared * inverse_squared).sqrt() - 1.0).abs() < 5e-3);
}
