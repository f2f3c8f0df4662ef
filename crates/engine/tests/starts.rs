//! Newton's method with no `guess`.

use crate::{assert_within_estimate, solved, solved_in_passes};

const SQUARE: &str = "domain.rectangle = [0, 0, 1, 1]";
const DISC: &str = "domain.disc = { center = [0, 0], radius = 1 }";

fn manufactured(operator: &str, w: &str, rest: &str) -> String {
    format!("equation = '{} = {}'\ndefine.w = '{w}'\n{rest}", operator.replace('@', "u"), operator.replace('@', "w"))
}

#[test]
fn an_equation_that_degenerates_at_zero_starts_from_its_data() {
    let fixed = format!("{SQUARE}\nboundary.default = 'u = w'");
    for (operator, sign) in [
        ("div(@*grad(@))", 1.0),
        ("div(@^2*grad(@))", -1.0),
        ("lap(@) - 1/@", 1.0),
        ("lap(@) - @*log(@)", 1.0),
        ("div((dx(@)^2 + dy(@)^2)*grad(@))", 1.0),
        ("dx(dx(@))*dy(dy(@)) - dx(dy(@))^2", 1.0),
    ] {
        let u = solved(&manufactured(operator, &format!("{sign}*(3 + x + exp((x^2 + y^2)/4))"), &fixed));
        assert_within_estimate(&u, [0.6, 0.8], sign * (3.6 + 0.25_f64.exp()));
    }
}

#[test]
fn radiation_alone_anchors_u_in_any_units() {
    for kelvin in [1e-6, 1.0, 1e6] {
        // What the source gives, the rim radiates.
        let u = solved(&format!(
            "equation = '20*lap(u/K) + 1e4 = 0'\ndefine.K = {kelvin}\n{DISC}\n\
             boundary.default = '20*u_n/K + 5e-8*(u/K)^4 = 0'"
        ));
        assert_within_estimate(&u, [0.0, 0.0], kelvin * (1e11_f64.powf(0.25) + 125.0));
    }
    let glowing = solved(&format!("equation = 'lap(u) + 81 = u^4'\n{SQUARE}\nboundary.default = 'u_n = 0'"));
    assert_within_estimate(&glowing, [0.3, 0.4], 3.0);
}

#[test]
fn continuation_takes_over_where_steps_crawl() {
    // The 6-Laplacian in a ring, where u is linear in r^(4/5).
    let ring = solved(&format!(
        "equation = 'div((u_x^2 + u_y^2)^2*grad(u)) = 0'\n{DISC}\n\
         domain.holes = [{{ disc = {{ center = [0, 0], radius = 0.4 }} }}]\nboundary = {{ hole1 = 'u = 1', default = 'u = 0' }}"
    ));
    assert_within_estimate(&ring, [0.7, 0.0], (1.0 - 0.7_f64.powf(0.8)) / (1.0 - 0.4_f64.powf(0.8)));

    // Allen and Cahn's equation, for which 0 is an unstable state.
    let tail =
        solved(&format!("equation = 'lap(u)/200 = u^3 - u'\n{SQUARE}\nboundary.default = 'u = 1/tanh(10*x + 0.5)'"));
    assert_within_estimate(&tail, [0.05, 0.5], 1.0 / 1_f64.tanh());
}

#[test]
fn a_guess_chooses_between_solutions() {
    // Bratu's problem on a disc has the solutions 2 log((1 + b)/(1 + b r²)) with 8 b = (1 + b)².
    for (guess, sign) in [("0", -1.0), ("4*(1 - x^2 - y^2)^2", 1.0)] {
        let text = format!("equation = 'lap(u) + exp(u) = 0'\nguess = '{guess}'\n{DISC}\nboundary.default = 'u = 0'");
        let (u, passes) = solved_in_passes(&text);
        assert_within_estimate(&u, [0.0, 0.0], 2.0 * (4.0 + sign * 8_f64.sqrt()).ln());
        assert!(passes < 12, "{passes}");
    }
}
