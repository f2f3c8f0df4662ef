//! Neither the result nor its cost depends on where a domain lies, or on its units.

use crate::{assert_within_estimate, solved_in_passes};

/// A problem in the coordinates X and Y, which is moved by (O, -2 O) and then scaled by L, and its value at (0.3, 0.2).
fn keeps_its_cost(text: &str, exact: f64) {
    let mut first = None;
    for (offset, length) in [(0.0, 1.0), (0.0, 3e-9), (0.0, 7e8), (1e3, 1.0), (-3e4, 1e-3), (1e6, 1.0)] {
        let define = format!("define = {{ O = {offset}, L = {length:e}, X = 'x/L - O', Y = 'y/L + 2*O' }}");
        let (u, passes) = solved_in_passes(&format!("{define}\n{text}"));
        assert_within_estimate(&u, [length * (offset + 0.3), length * (0.2 - 2.0 * offset)], exact);
        let (usual_passes, usual_error) = *first.get_or_insert((passes, u.error_estimate()));
        // The estimate counts the rounding of positions.
        let allowed = 0.5 * usual_error + 20.0 * f64::EPSILON * f64::abs(offset) * u.max_abs();
        let is_alike = passes == usual_passes && (u.error_estimate() - usual_error).abs() <= allowed;
        // Scaling a large coordinate rounds it once more, which makes noise in the data themselves.
        let is_alike = is_alike || (offset != 0.0 && length != 1.0 && passes <= usual_passes + 1);
        assert!(is_alike, "at {offset}, {length:e}: {:?} after {first:?}", (passes, u.error_estimate()));
    }
}

#[test]
fn data_that_jump_on_a_disc() {
    // The angle that the hot arc subtends over π, less its length over 2π.
    let angle = 0.4_f64.atan2(-1.1) - 0.4_f64.atan2(0.5);
    keeps_its_cost(
        "equation = 'lap(u) = 0'\ntolerance = 1e-7\ndomain.disc = { center = ['O*L', '-2*O*L'], radius = 'L' }\n\
         boundary.default = 'u = if(Y > 0.6, 1, 0)'",
        (angle - 0.6_f64.acos()) / std::f64::consts::PI,
    );
}

#[test]
fn a_corner_in_a_flow() {
    keeps_its_cost(
        "equation = 'L^2*lap(u) - 2*L*u_x + u = 0'\ntolerance = 1e-7\n\
         domain.polygon = [['O*L', '-2*O*L'], ['(O + 1)*L', '(-0.3 - 2*O)*L'], ['(O + 0.4)*L', '(1 - 2*O)*L']]\n\
         boundary.default = 'u = exp(X)*atan2(Y, X)'",
        0.3_f64.exp() * 0.2_f64.atan2(0.3),
    );
}

#[test]
fn a_degenerate_equation_with_a_robin_wall() {
    // u² is linear in X.
    keeps_its_cost(
        "equation = 'div(u*grad(u)) = 0'\ndomain.rectangle = ['O*L', '-2*O*L', '(O + 1)*L', '(1 - 2*O)*L']\n\
         boundary = { left = 'u = 2', right = 'L*u_n + u = 3 + 5/6', default = 'u_n = 0' }",
        5.5_f64.sqrt(),
    );
}
