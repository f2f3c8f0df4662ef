//! Corners under anisotropic operators, to which `u_n` is an oblique derivative.

use crate::accuracy::{manufactured, meets};
use crate::support::Case;

#[test]
fn a_corner_between_oblique_conditions_is_the_limit_of_a_rounded_one() {
    // One of the two corners on the right draws the conditions towards itself.
    let sharp = "[{ from = [0, 0] }, { from = [2, 0] }, { from = [2, 1] }, { from = [0, 1], name = 'held' }]";
    let rounded = "[{ from = [0, 0] }, { from = ['2 - r', 0], through = ['2 - q', 'q'] }, { from = [2, 'r'] }, \
        { from = [2, '1 - r'], through = ['2 - q', '1 - q'] }, { from = ['2 - r', 1] }, { from = [0, 1], name = 'held' }]";
    let [sharp, rounded] = [sharp, rounded].map(|outline| {
        let case = Case::new(&format!(
            "equation = 'u_xx + 0.8*u_xy + 0.5*u_yy + 1 = 0'\ndefine = {{ r = 1e-4, q = 'r*(1 - sqrt(0.5))' }}\n\
             domain.outline = {outline}\nboundary = {{ held = 'u = 0', default = 'u_n = 0' }}\n\
             report = {{ probes = [[1.5, 0.5]], page = false }}\ntolerance = 1e-5"
        ));
        case.run(&[]).succeeds();
        case.number("probes.0.u")
    });
    assert!((sharp / rounded - 1.0).abs() < 1e-4, "{sharp} and {rounded}");
}

#[test]
fn a_jump_at_a_corner_is_resolved() {
    let w = "atan2(y, sqrt(20)*x)";
    meets(&manufactured("u_xx/20 + u_yy = 0", w, "polygon = [[0, 0], [1, 0], [0.6, 0.8], [0, 1]]", ""), 1e-6);
}

#[test]
fn a_small_positive_reaction_is_not_taken_for_a_resonance() {
    let operator = |u: &str| format!("dx(dx({u})) + 0.8*dx(dy({u})) + 0.5*dy(dy({u})) + 3*{u}");
    let domain = "rectangle = [-1, -1, 1, 1]\nholes = [{ disc = { center = [0.02, 0.03], radius = 0.003 } }]";
    let equation = format!("{} = {}", operator("u"), operator("w"));
    meets(&manufactured(&equation, "sin(x + 2*y)", domain, "top = 'u_n = dn(w)'\nleft = 'u_n = dn(w)'"), 1e-7);
}
