//! Holding a run to the `# expect:` lines of its problem file.
//!
//! ```text
//! # expect: probes.0.u = 0.25 +- 1e-6      a field of report.json; also `= null`, `<=` and `>=`
//! # expect: integrals.net = 0 +- integral_errors.net
//! # expect: warns div                      a word that one of the warnings holds
//! # expect: exit 2 saying unique|constant  the status, and one of these words in the message
//! # expect: exit 3 or the rest             an honest miss is accepted, a wrong success is not
//! ```

use std::fs;

use crate::support::Case;

pub(super) fn meets_expectations(case: &Case) {
    let text = fs::read_to_string(&case.problem).unwrap();
    let expectations: Vec<&str> = text.lines().filter_map(|line| line.trim().strip_prefix("# expect: ")).collect();
    let run = case.run(&[]);
    if let Some((status, words)) = expectations[0].strip_prefix("exit ").and_then(|rest| rest.split_once(" saying ")) {
        // The file's name and the quoted line would give the words away.
        let is_message = |line: &&str| !line.trim_start().starts_with(['|', '-']);
        let message = run.stderr.lines().filter(is_message).collect::<String>().to_lowercase();
        assert!(words.split('|').any(|word| message.contains(word)), "no {words} in {}", run.stderr);
        run.exits(status.parse().unwrap());
    } else if run.status == Some(3) && expectations.contains(&"exit 3 or the rest") {
        assert_eq!(case.report()["converged"], false);
    } else {
        let run = run.succeeds();
        assert!(!run.stderr.contains("has no effect"), "{}", run.stderr);
        assert_eq!(case.report()["converged"], true);
        expectations.iter().filter(|line| !line.starts_with("exit")).for_each(|line| holds(case, line));
    }
}

fn holds(case: &Case, expectation: &str) {
    let number = |text: &str| text.parse().unwrap_or_else(|_| case.number(text));
    let words: Vec<&str> = expectation.split_whitespace().collect();
    if let ["warns", word] = words[..] {
        return assert!(case.report()["warnings"].to_string().contains(word), "{expectation}");
    } else if let [path, "=", "null"] = words[..] {
        let pointer = format!("/{}", path.replace('.', "/"));
        return assert_eq!(case.report().pointer(&pointer), Some(&serde_json::Value::Null), "{expectation}");
    }
    let found = case.number(words[0]);
    let holds = match words[1..] {
        ["=", wanted] => found == number(wanted),
        ["=", wanted, "+-", margin] => (found - number(wanted)).abs() <= number(margin),
        ["<=", bound] => found <= number(bound),
        [">=", bound] => found >= number(bound),
        _ => panic!("cannot read the expectation {expectation}"),
    };
    assert!(holds, "found {found:e}, expected {expectation}");
}
