//! Fixed covers on any shape, and integrals.

use std::f64::consts::{PI, TAU};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use roundel_cover::{cover, place_knots};
use roundel_problem::Problem;
use roundel_spectral::{Factors, LocalSolver, Use};

use crate::accuracy::{honest_error, manufactured};
use crate::support::Case;

/// A star-shaped polygon whose vertices lie between `radius` and `spread` times it from the centre.
fn random_polygon(random: &mut StdRng, center: [f64; 2], radius: f64, spread: f64) -> String {
    let (count, turn) = (random.random_range(5..10), random.random_range(0.0..TAU));
    let vertex = |k: i32| {
        let angle = turn + TAU * (f64::from(k) + random.random_range(-0.3..0.3)) / f64::from(count);
        let distance = radius * random.random_range(1.0..spread);
        [center[0] + distance * angle.cos(), center[1] + distance * angle.sin()]
    };
    format!("polygon = {:?}", (0..count).map(vertex).collect::<Vec<_>>())
}

/// The largest 1-norm of a row of the system.
fn largest_row_norm(case: &Case, settings: &[String]) -> f64 {
    let problem = Problem::load(&case.problem, settings).unwrap();
    let (cover, equation) = (cover(&problem).unwrap(), problem.linearised(None));
    let knots = place_knots(&problem, &cover).unwrap();
    let factors = Factors::new(Use::Rows);
    let solver = LocalSolver::new(equation, &cover, &knots, &factors);
    let rows: Vec<_> = (0..cover.patches.len()).map(|patch| solver.rows(patch).unwrap()).collect();
    let norm = |row: &[f64]| row.iter().map(|weight| weight.abs()).sum::<f64>();
    rows.iter().flat_map(|rows| rows.block.weights.chunks(rows.block.columns).map(norm)).fold(0.0, f64::max)
}

/// The lattice hangs on the bounding box, so each shape and spacing meets it at another offset.
#[test]
fn random_polygons_with_holes_reach_spectral_accuracy() {
    let mut norms = Vec::new();
    for seed in 0..std::env::var("ROUNDEL_SHAPES").map_or(36, |count| count.parse().unwrap()) {
        let mut random = StdRng::seed_from_u64(seed);
        let center = [(); 2].map(|()| random.random_range(-0.5..0.5));
        let outer = random_polygon(&mut random, center, 0.6, 2.0);
        let size = random.random_range(0.01..0.15);
        let hole = match seed % 2 {
            0 => format!("disc = {{ center = {center:?}, radius = {size} }}"),
            _ => random_polygon(&mut random, center, size, 1.5),
        };
        let condition = ["u = w", "u_n = dn(w)", "u_n + 2*u = dn(w) + 2*w"][seed as usize % 3];
        let operator = ["lap(@)", "div((2 + sin(x*y))*grad(@)) + dx(dy(@)) + y*dx(@) - @"][seed as usize / 6 % 2];
        let case = manufactured(
            &format!("{} = {}", operator.replace('@', "u"), operator.replace('@', "w")),
            "exp(x/2)*cos(y) + sin(x*y/2)",
            &format!("{outer}\nholes = [{{ name = 'hole', {hole} }}]"),
            &format!("hole = '{condition}'"),
        );
        let settings = [format!("cover.spacing={}", random.random_range(0.15..0.35)), "knots.per_circle=28".into()];
        case.run(&["--set", &settings[0], "--set", &settings[1]]).succeeds();
        let (error, norm) = (honest_error(&case), largest_row_norm(&case, &settings));
        // A patch that wraps around a hole may have large rows, but must keep twelve digits.
        assert!(error < 1e-8 && norm < 1e4, "seed {seed}: error {error:e}, row norm {norm}");
        norms.push(norm);
    }
    norms.sort_by(f64::total_cmp);
    assert!(norms[norms.len() / 2] < 3.0, "{norms:?}");
}

#[test]
fn the_two_sides_of_a_thin_notch_stay_apart() {
    // The solution differs by 2π across the notch, whose tip is far from the domain.
    let ring = "outline = [{ from = [-2, -0.01], through = [2, 0] }, { from = [-2, 0.01] }, \
                { from = [-1, 0.01], through = [1, 0] }, { from = [-1, -0.01] }]";
    let case = manufactured("lap(u) = 0", "atan2(y, x)", ring, "");
    case.run(&["--set", "cover.spacing=0.3", "--set", "knots.per_circle=32"]).succeeds();
    assert!(honest_error(&case) < 1e-8);
}

#[test]
fn a_hole_smaller_than_a_circle_is_felt() {
    let domain = "rectangle = [-1, -1, 1, 1]\nholes = [{ disc = { center = [0.01, 0.02], radius = 0.02 } }]";
    let case = manufactured("lap(u) = 0", "log(hypot(x - 0.01, y - 0.02))", domain, "");
    case.run(&["--set", "cover.spacing=0.25", "--set", "knots.per_circle=40"]).succeeds();
    assert!(honest_error(&case) < 1e-3);
}

#[test]
fn integrals_are_as_accurate_as_the_field() {
    let case = Case::new(
        "equation = 'lap(u) + 2 = 0'\ntolerance = 1e-10\nboundary.default = 'u = 0'\n\
         domain = { curve = { x = '2*cos(s)', y = 'sin(s)', s = [0, '2*pi'] }, name = 'rim' }\n\
         [report.integrals]\narea = { of = '1' }\nrigidity = { of = '2*u' }\nenergy = { of = 'u_x^2 + u_y^2' }\n\
         flux = { of = 'u_n', along = 'rim' }\ndivergence = { of = 'x*nx', along = 'rim' }",
    );
    case.run(&[]).succeeds();
    // An ellipse's torsional rigidity is π a³ b³ / (a² + b²).
    let expected =
        [("area", TAU), ("rigidity", 1.6 * PI), ("energy", 1.6 * PI), ("flux", -2.0 * TAU), ("divergence", TAU)];
    for (name, value) in expected {
        assert!((case.number(&format!("integrals.{name}")) - value).abs() < 1e-9, "{name}");
    }
}

/// Green's identities tie these integrals together, though the gradient is unbounded where the conditions change.
#[test]
fn integrals_of_a_singular_gradient_converge() {
    let case = Case::new(
        "equation = 'lap(u) = 0'\ntolerance = 1e-9\n[domain]\npolygon = [[-1, 0], [0, 0], [1, 0], [1, 1], [-1, 1]]\n\
         names = ['ground', 'wall', 'live', 'wall', 'wall']\n[boundary]\nground = 'u = 0'\nlive = 'u = 1'\n\
         wall = 'u_n = 0'\n[report.integrals]\nenergy = { of = 'u_x^2 + u_y^2' }\n\
         into = { of = 'u_n', along = 'live' }\nout = { of = '-u_n', along = 'ground' }",
    );
    case.run(&[]).succeeds();
    let [energy, into, out] = ["energy", "into", "out"].map(|name| case.number(&format!("integrals.{name}")));
    assert!((energy - into).abs() < 1e-8 && (out - into).abs() < 1e-8, "{energy}, {into}, {out}");
}
