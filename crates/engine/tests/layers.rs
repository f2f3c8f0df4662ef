//! Boundary layers far thinner than the circles, with their gradients and integrals.

use roundel_engine::{Estimated, Solution};

use crate::{assert_within_estimate, solved, solved_in_passes};

#[track_caller]
fn assert_integral(u: &Solution, name: &str, exact: f64, accuracy: f64) {
    let Estimated { value, error, .. } = u.integral(name).unwrap();
    assert!(
        (value - exact).abs() <= error && error <= accuracy * exact.abs(),
        "{name}: {value} +- {error:e}, not {exact}"
    );
}

#[test]
fn a_thin_layer_takes_few_passes() {
    for rate in [1e2, 1e4] {
        for equation in [format!("lap(u) = {rate}^2*u"), format!("lap(u) + {rate}*u_x = 0")] {
            let (u, passes) = solved_in_passes(&format!(
                "equation = '{equation}'\ndomain.rectangle = [0, 0, 1, 1]\n\
                 boundary = {{ left = 'u = 1', right = 'u = 0', default = 'u_n = 0' }}\n[report.integrals]\n\
                 mass = {{ of = 'u' }}\nenergy = {{ of = 'u_x^2' }}\nside = {{ of = 'u', along = 'top' }}"
            ));
            assert!(passes <= 3, "{equation}: {passes} passes");
            assert_within_estimate(&u, [1.0 / rate, 0.37], (-1_f64).exp());
            let slope = u.gradient([0.0, 0.37]).unwrap();
            assert!((slope.value[0] + rate).abs() <= slope.error && slope.error < 1e-4 * rate, "{slope:?}");
            for (name, exact) in [("mass", 1.0 / rate), ("energy", rate / 2.0), ("side", 1.0 / rate)] {
                assert_integral(&u, name, exact, 1e-2);
            }
        }
    }
}

#[test]
fn a_layer_may_vary_along_a_slanted_wall() {
    let u = solved(
        "equation = 'lap(u) = (300^2 - 4)*u'\ndefine.w = 'exp(-300*(0.6*x + 0.8*y))*cos(2*(0.8*x - 0.6*y))'\n\
         domain.polygon = [[-0.4, 0.3], [0.4, -0.3], [0.7, 0.1], [-0.1, 0.7]]\nboundary.default = 'u = w'\n\
         report.integrals.mass = { of = 'u' }",
    );
    assert_within_estimate(&u, [0.6 / 300.0, 0.8 / 300.0], (-1_f64).exp());
    assert_integral(&u, "mass", 1_f64.sin() / 300.0, 1e-3);
}

#[test]
fn a_double_layer_has_the_profile_of_gouy_and_chapman() {
    let exact = |x: f64| 4.0 * (5_f64.tanh() * (-x).exp()).atanh();
    let u = solved(&format!(
        "equation = 'lap(u) = sinh(u)'\ndomain.rectangle = [0, 0, 5, 1]\n\
         boundary = {{ left = 'u = 20', right = 'u = {}', default = 'u_n = 0' }}\n\
         report.integrals = {{ charge = {{ of = 'sinh(u)' }}, flux = {{ of = 'u_n', along = 'all' }} }}",
        exact(5.0)
    ));
    for x in [1e-5, 1e-4, 1e-3, 0.03, 1.0] {
        assert_within_estimate(&u, [x, 0.41], exact(x));
    }
    for name in ["charge", "flux"] {
        assert_integral(&u, name, 2.0 * (10_f64.sinh() - (exact(5.0) / 2.0).sinh()), 1e-3);
    }
}
