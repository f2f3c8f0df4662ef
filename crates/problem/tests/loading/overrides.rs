//! Keys laid over a file.

use roundel_problem::{Override, Problem, Statement};

use super::*;

fn overridden(text: &str, settings: &[&str]) -> Result<Problem, String> {
    let mut statement = Statement::of_text("problem", text);
    statement.overrides.extend(settings.iter().map(|&setting| Override::Set(setting.into())));
    Problem::stated(&mut statement).map_err(|error| error.to_string())
}

#[test]
fn a_number_reaches_into_a_list_however_it_is_written() {
    let plain = text("lap(u) = 1", "rectangle = [0, 0, 4, 4]", "u = 0");
    let hole = "rectangle = [1, 1, 2, 2]";
    for holes in [format!("[[domain.holes]]\n{hole}"), format!("[domain.holes]\n{hole}")] {
        let area = |settings: &[&str]| overridden(&format!("{plain}{holes}"), settings).unwrap().domain().area();
        assert_eq!(area(&["domain.rectangle.2=5", "domain.holes.0.rectangle.3=3"]), 18.0);
        assert_eq!(area(&["domain.holes.0.polygon=[[1, 1], [2, 1], [1, 2]]", "domain.holes.0.polygon.1.0=3"]), 15.0);
        assert_eq!(area(&["domain.holes.0={ rectangle = [1, 1, 3, 3] }"]), 12.0);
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
