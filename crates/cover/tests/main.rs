//! Covers of awkward shapes are valid, and the paper's lattice has the paper's counts.

use roundel_cover::{CircleIndex, Cover, CoverError, PatchIndex, Refinement, cover, depth, place_knots, refined};
use roundel_problem::Problem;

fn problem(tables: &str) -> Problem {
    Problem::parse(&format!("equation = 'lap(u) + 1 = 0'\nboundary.default = 'u = 0'\n{tables}")).unwrap()
}

/// Every point and every knot lies well inside a patch.
fn assert_valid(problem: &Problem, cover: &Cover) {
    let deepest_allowed = 1.0 / problem.settings().cover.overlap + 1e-5;
    let (domain, bounds) = (problem.domain(), problem.domain().bounds());
    let index = PatchIndex { patches: &cover.patches, domain, circles: &CircleIndex::new(&cover.patches) };
    let scattered = (0..4000).map(|k| {
        let shares = [0.754_877_666_2, 0.569_840_291].map(|step| (f64::from(k) * step).fract());
        [0, 1].map(|axis| bounds.min[axis] + shares[axis] * bounds.size()[axis])
    });
    let on_walls = domain.edges().iter().flat_map(|edge| (0..=50).map(|k| edge.point(f64::from(k) / 50.0)));
    for point in scattered.filter(|&point| domain.contains(point)).chain(on_walls) {
        let patch = index.deepest(point).unwrap_or_else(|| panic!("{point:?} is not covered"));
        assert!(depth(cover.patches[patch].circle, point) <= deepest_allowed, "{point:?} is barely covered");
    }

    let knots = place_knots(problem, cover).unwrap();
    for (patch, region) in cover.patches.iter().enumerate() {
        for point in knots.targets(patch).iter().map(|&knot| knots.point(knot as usize)) {
            assert!(depth(region.circle, point) <= deepest_allowed && region.contains(domain, point));
        }
        assert!(knots.stencil(patch).all(|knot| (depth(region.circle, knots.point(knot)) - 1.0).abs() < 1e-6));
    }
    for knot in (0..knots.count()).filter(|&knot| knots.multiplicity[knot] == 0) {
        assert!(domain.nearest(knots.point(knot)).distance <= domain.tolerance());
    }
}

#[test]
fn awkward_shapes_get_valid_covers() {
    let shapes = [
        // A notch thinner than a circle.
        "domain.polygon = [[0, 0], [2, 0], [2, 2], [1.02, 2], [1.02, 0.5], [0.98, 0.5], [0.98, 2], [0, 2]]",
        "domain.polygon = [[0, 0], [2, 0], [2, 0.02]]",
        "domain.rectangle = [0, 0, 2, 2]\ndomain.holes = [{ disc = { center = [0.9, 1.1], radius = 0.01 } }]",
        // On the lattice, these holes touch a rim and have a vertex on one.
        "domain.rectangle = [0, 0, 2, 2]\ndomain.holes = [{ disc = { center = ['1.1 + 0.15*sqrt(2)', 1], radius = 0.1 } }]",
        "domain.rectangle = [0, 0, 2, 2]\ndomain.holes = [{ polygon = [[1.15, 1.15], [1.6, 1.2], [1.3, 1.7]] }]",
        "domain.curve = { x = '(1 + 0.4*cos(7*s))*cos(s)', y = '(1 + 0.4*cos(7*s))*sin(s)', s = [0, '2*pi'] }",
    ];
    for shape in shapes {
        for tuning in ["", "cover.spacing = 0.25", "cover.spacing = 1.5"] {
            let problem = problem(&format!("{shape}\n{tuning}"));
            assert_valid(&problem, &cover(&problem).unwrap());
        }
    }
}

#[test]
fn refinement_keeps_a_cover_valid() {
    let problem = problem("domain.polygon = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]");
    let first = cover(&problem).unwrap();
    let refinement =
        |k: usize| Refinement { halvings: (k % 3) as u8, degrees: if k.is_multiple_of(6) { 2 } else { 0 } };
    let second = refined(&problem, &first, &Vec::from_iter((0..first.patches.len()).map(refinement))).unwrap();
    assert!(second.raised.contains(&2));
    assert!(second.patches.len() > 3 * first.patches.len());
    assert_valid(&problem, &second);
}

/// A ring of so many vertices, at random distances from the origin.
fn shore(count: usize, seed: f64, [x, y]: [f64; 2], size: f64) -> String {
    let vertex = |k: usize| {
        let noise = |salt: f64| (((k * k) as f64 + salt) * seed).sin();
        let angle = std::f64::consts::TAU * (k as f64 + 0.4 * noise(1.0)) / count as f64;
        let radius = size * (1.0 + 0.2 * (5.0 * angle).sin() + 3.0 * noise(2.0) / count as f64);
        [x + radius * angle.cos(), y + radius * angle.sin()]
    };
    format!("{:?}", Vec::from_iter((0..count).map(vertex)))
}

#[test]
fn shorelines_get_a_few_circles_for_each_vertex_and_stay_covered() {
    for (seed, count) in [(1.7, 40), (2.9, 150), (4.3, 600)] {
        let (outline, island) = (shore(count, seed, [0.0; 2], 1.0), shore(12, seed, [0.2, 0.1], 0.1));
        let problem = problem(&format!(
            "domain.polygon = {outline}\ndomain.parts = [{{ disc = {{ center = [1.6, 0], radius = 0.1 }} }}]\n\
             domain.holes = [{{ polygon = {island} }}, {{ disc = {{ center = [-0.3, 0], radius = 0.05 }} }}]"
        ));
        let mut cover = cover(&problem).unwrap();
        assert!(cover.patches.len() < 6 * (count + 12), "{} circles for {count} vertices", cover.patches.len());
        for period in [7, 11] {
            assert_valid(&problem, &cover);
            let refinement = |k: usize| Refinement { halvings: u8::from(k.is_multiple_of(period)), degrees: 0 };
            cover = refined(&problem, &cover, &Vec::from_iter((0..cover.patches.len()).map(refinement))).unwrap();
        }
        assert_valid(&problem, &cover);
    }
}

#[test]
fn any_order_of_halving_leaves_no_gap() {
    for period in 2..12 {
        let problem = problem("domain.rectangle = [-6, -6, 6, 6]\nknots.per_circle = 16");
        let mut cover = cover(&problem).unwrap();
        for pass in 0..3 {
            let refinement = |k: usize| Refinement { halvings: u8::from(k % period == pass % period), degrees: 0 };
            cover = refined(&problem, &cover, &Vec::from_iter((0..cover.patches.len()).map(refinement))).unwrap();
            assert_valid(&problem, &cover);
        }
    }
}

#[test]
fn a_hole_however_small_gets_one_circle_about_it() {
    let problem =
        problem("domain.rectangle = [0, 0, 2, 2]\ndomain.holes = [{ disc = { center = [0.9, 1.1], radius = 1e-5 } }]");
    let cover = cover(&problem).unwrap();
    assert_valid(&problem, &cover);
    assert!(cover.patches.len() < 40, "{}", cover.patches.len());
}

#[test]
fn the_papers_lattice_has_the_papers_counts() {
    for (side, expected) in [(10, 3636), (150, 978_036)] {
        let problem = problem(&format!(
            "domain.rectangle = [-50, -50, 50, 50]\ncover.circles = [{side}, {side}]\nknots.per_circle = 44\n\
             perimeter.method = 'monte-carlo'"
        ));
        let cover = cover(&problem).unwrap();
        assert_eq!((cover.patches.len(), place_knots(&problem, &cover).unwrap().count()), (side * side, expected));
    }
}

#[test]
fn a_cover_with_gaps_is_refused() {
    for tuning in ["cover.circles = [5, 5]", ""] {
        let problem = problem(&format!("domain.rectangle = [0, 0, 1, 1]\ncover.overlap = 0.95\n{tuning}"));
        assert!(matches!(cover(&problem), Err(CoverError::Gap { .. })));
    }
}
