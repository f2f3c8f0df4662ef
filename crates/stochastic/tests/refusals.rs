use roundel_stochastic::WalkError;

use crate::{POISSON, SQUARE, Setup};

fn refusal(equation: &str, keys: &str, perimeter: &str) -> WalkError {
    let setup = Setup::new(equation, keys, perimeter);
    setup.patches(false).into_iter().find_map(|patch| setup.rows(patch, None).err()).expect("some patch is refused")
}

#[test]
fn growing_weights_are_refused() {
    for equation in ["lap(u) + u = 0", "-lap(u) - (x - 1.5)*u = 0"] {
        assert!(matches!(refusal(equation, SQUARE, "paths = 2"), WalkError::PositiveReaction { .. }));
    }
    let keys = format!("{SQUARE}\nboundary.top = 'u_n = 0.1*u'");
    assert!(matches!(refusal(POISSON, &keys, "paths = 2"), WalkError::RobinSign { .. }));
}

#[test]
fn absurd_time_steps_are_refused() {
    assert!(matches!(refusal(POISSON, SQUARE, "timestep = 1"), WalkError::TimestepTooLarge { .. }));
    assert!(matches!(refusal("lap(u) + 1e4*u_x = 0", SQUARE, "timestep = 1e-3"), WalkError::TimestepTooLarge { .. }));
    assert!(matches!(refusal(POISSON, SQUARE, "timestep = 1e-12"), WalkError::TooManySteps { .. }));
}

#[test]
fn paths_that_cannot_leave_are_given_up() {
    // The drift holds them against an insulated corner.
    let keys =
        "domain.rectangle = [0, 0, 2, 2]\nboundary.default = 'u_n = 0'\nboundary.top = 'u = 1'\ncover.circles = [4, 4]";
    let error = refusal("lap(u) - 200*(u_x + u_y) = 0", keys, "paths = 10, timestep = 1e-4");
    assert!(matches!(error, WalkError::Trapped { .. }), "{error}");
}
