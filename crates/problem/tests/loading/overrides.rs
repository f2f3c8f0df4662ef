//! Keys laid over a file.

use roundel_problem::{Override, Problem, Statement};

use super::*;

fn overridden(text: &str, settings: &[&str]) -> Result<Problem, String> {
    let mut statement = Statement::of_text("problem", text);
    statement.overrides.extend(settings.iter().map(|&setting| Override::Set(setting.into())));
    Problem::stated(&mut statement).map_err(|error| error.to_string())
}

#[test]
fn the_case_of_a_users_name_matters_and_a_shared_one_picks_no_item() {
    let plain = text("lap(u) = 1", "rectangle = [0, 0, 'a', 'A']", "u = 0") + "[define]\na = 1\nA = 2\n";
    assert_eq!(overridden(&plain, &["define.A=3"]).unwrap().domain().area(), 3.0);
    let twins = plain + &"[[regions]]\nname = 'steel'\nrectangle = [0, 0, 1, 1]\n".repeat(2);
    assert!(overridden(&twins, &["regions.steel.scale=2"]).unwrap_err().contains("[0, 1] all have this name"));
}

#[test]
fn a_number_or_a_name_reaches_into_a_list_however_it_is_written() {
    let plain = text("lap(u) = 1", "rectangle = [0, 0, 4, 4]", "u = 0");
    let hole = "name = 'bore'\nRectangle = [1, 1, 2, 2]";
    for holes in [format!("[[domain.holes]]\n{hole}"), format!("[domain.holes]\n{hole}")] {
        let area = |settings: &[&str]| overridden(&format!("{plain}{holes}"), settings).unwrap().domain().area();
        assert_eq!(area(&["domain.rectangle.2=5", "domain.holes.0.rectangle.3=3"]), 18.0);
        assert_eq!(area(&["domain.holes.0.polygon=[[1, 1], [2, 1], [1, 2]]", "domain.holes.0.polygon.1.0=3"]), 15.0);
        assert_eq!(area(&["domain.holes.0={ rectangle = [1, 1, 3, 3] }"]), 12.0);
        assert_eq!(area(&["Domain.holes.bore.rectangle.3=3"]), 14.0);
        // Without a number the list is replaced.
        assert_eq!(area(&["domain.holes.rectangle=[1, 1, 3, 3]"]), 12.0);
    }
    for (setting, message) in [
        ("domain.rectangle.4=1", "numbered from 0 to 3"),
        ("domain.rectangle.-1=1", "no item `-1`"),
        ("domain.holes.0.scale=2", "it has none here"),
        ("report.probes.0=[1, 1]", "expected a list"),
    ] {
        let error = overridden(&plain, &[setting]).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
