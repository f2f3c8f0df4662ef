use crate::{GENERAL, POISSON, Setup};

const STAR: &str =
    "domain.curve = { x = '(1 + 0.25*cos(5*s))*cos(s)', y = '(1 + 0.25*cos(5*s))*sin(s)', s = [0, '2*pi'] }
    domain.name = 'rim'
    domain.holes = [{ disc = { center = [0.1, -0.05], radius = 0.1 }, name = 'hole' }]
    boundary.rim = 'u = w'
    cover.spacing = 0.5";
const NOTCHED: &str = "domain.polygon = [[0, 0], [2, 0.2], [0.9, 0.8], [2, 1.3], [0.3, 2]]
    domain.names = ['base', 'a', 'b', 'c', 'd']
    boundary.base = 'u = w'
    cover.spacing = 0.55";

#[test]
fn every_kind_of_condition_holds_on_curves_and_corners() {
    for shape in [STAR, NOTCHED] {
        for (equation, condition) in [
            (POISSON, "u = w"),
            (POISSON, "u_n = dn(w)"),
            (GENERAL, "-2*u_n - 5*u = -2*dn(w) - 5*w"),
            (GENERAL, "u_n + 0.5*(ny*u_x - nx*u_y) = dn(w) + 0.5*(ny*dx(w) - nx*dy(w))"),
            (POISSON, "u_n + 1e6*u = dn(w) + 1e6*w"),
        ] {
            let keys = format!("{shape}\nboundary.default = '{condition}'");
            let defects = Setup::new(equation, &keys, "paths = 100").perimeter_defects();
            assert!(defects.rms < 2e-4, "{condition}: {defects:?}");
        }
    }
}

#[test]
fn reflection_needs_no_pilot() {
    let keys = format!("{NOTCHED}\nboundary.default = 'u_n + 2*u = dn(w) + 2*w'");
    let defects = Setup::new(GENERAL, &keys, "paths = 1000, timestep = 1e-4, pilot = false").perimeter_defects();
    assert!(
        defects.rms < 1.25 * defects.standard_error && defects.mean.abs() < 0.25 * defects.standard_error,
        "{defects:?}"
    );
}

#[test]
fn paths_do_not_jump_a_slit_narrower_than_a_step() {
    // The solution differs by up to 2 across the slit.
    let slit = "domain.polygon = [[-1, 1e-4], [0.05, 0], [-1, -1e-4], [-1, -1], [1, -1], [1, 1], [-1, 1]]
        domain.names = ['slit', 'slit', 'box', 'box', 'box', 'box', 'box']
        boundary.box = 'u = w'
        cover.circles = [4, 4]";
    for condition in ["u = w", "u_n = dn(w)"] {
        let keys = format!("{slit}\nboundary.slit = '{condition}'");
        let setup = Setup::solved_by(
            "hypot(x - 0.05, y)^2.5*sin(2.5*atan2(y, x - 0.05))",
            POISSON,
            &keys,
            "paths = 500, timestep = 2e-4",
        );
        let defects = setup.perimeter_defects();
        // Paths that start on the slit and cross it would be out by 0.27.
        assert!(defects.max < 0.05 && defects.rms < 2.0 * defects.standard_error, "{condition}: {defects:?}");
    }
}

#[test]
fn a_source_that_jumps_between_cells_is_weighed_correctly() {
    let keys = "domain.rectangle = [0, 0, 2, 2]\nboundary.default = 'u = w'\ncover.circles = [4, 4]";
    let setup = Setup::solved_by("max(0, x - 0.71)^2", "lap(u) = if(x > 0.71, 2, 0)", keys, "paths = 2000");
    let defects = setup.defects(&setup.patches(true));
    assert!(defects.rms < 1e-4, "{defects:?}");
}

#[test]
fn size_and_place_do_not_matter() {
    let keys = "domain.rectangle = [1, 1, 1.00002, 1.00002]\nboundary.default = 'u_n + 1e5*u = dn(w) + 1e5*w'\ncover.circles = [4, 4]";
    let defects =
        Setup::solved_by("sin(1e5*(x - 1))*exp(5e4*(y - 1))", POISSON, keys, "paths = 100").perimeter_defects();
    assert!(defects.rms < 1e-4, "{defects:?}");
}
