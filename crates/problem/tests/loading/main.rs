//! Problem files in, answers and messages out.

mod breaks;
mod coefficients;
mod files;
mod materials;
mod messages;
mod overrides;
mod refusals;
mod tables;

use roundel_problem::Problem;

const SQUARE: &str = "rectangle = [0, 0, 1, 1]";
const DISC: &str = "disc = { center = [0, 0], radius = 1 }";

fn text(equation: &str, shape: &str, condition: &str) -> String {
    format!("equation = \"{equation}\"\n[domain]\n{shape}\n[boundary]\ndefault = \"{condition}\"\n")
}

#[track_caller]
fn accepted(text: &str) -> Problem {
    Problem::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

#[track_caller]
fn assert_refused(text: &str, wanted: &str) {
    match Problem::parse(text) {
        Ok(_) => panic!("accepted, but should say `{wanted}`:\n{text}"),
        Err(error) => assert!(error.to_string().contains(wanted), "{text}\nshould say `{wanted}`, not:\n{error}"),
    }
}
