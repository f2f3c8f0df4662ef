//! The results of all cases, under their paths in `report.json`.

use std::collections::HashSet;

use roundel_problem::Variation;
use roundel_report::{Sweep, Trial, Varied};
use serde_json::Value;

use super::cases::{Cases, Finding, Outline};

/// The keys that lead to a result, and those that lead to its error.
type Paths = [Vec<String>; 2];

pub(super) fn gather(cases: &Cases, findings: &[Finding], warnings: Vec<String>) -> Sweep {
    let mut seen = HashSet::new();
    let paths = findings.iter().flat_map(|finding| results(finding.report())).filter(|own| seen.insert(own.clone()));
    let paths = Vec::from_iter(paths);
    let trial = |finding: &Finding| {
        let (report, page) = (finding.report(), format!("{}/report.html", cases.directory(finding.number)));
        Trial {
            choices: cases.choices(finding.number),
            link: (!report.is_null() && cases.out().join(&page).exists()).then_some(page),
            failure: finding.standing.failure().map(str::to_owned),
            error: report["error_estimate"].as_f64().unwrap_or(f64::NAN),
            results: paths.iter().map(|both| both.each_ref().map(|path| number(report, path))).collect(),
        }
    };
    let varied = |Variation { key, values }: &Variation| Varied {
        name: key.clone(),
        labels: values.iter().map(|value| value.label.clone()).collect(),
        numbers: values.iter().map(|value| value.number).collect(),
    };
    let mut equations = Vec::new();
    for Outline { equation, .. } in findings.iter().filter_map(|finding| finding.problem.as_ref()) {
        if !equations.contains(&&equation[..]) {
            equations.push(equation);
        }
    }
    Sweep {
        title: cases.base.problem.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        equation: equations.join("\n"),
        warnings,
        keys: cases.variations.iter().map(varied).collect(),
        results: paths.iter().map(|[path, _]| path.join(".")).collect(),
        trials: findings.iter().map(trial).collect(),
    }
}

/// Those of one report, the likeliest to be wanted first.
fn results(report: &Value) -> Vec<Paths> {
    let mut found = Vec::new();
    let mut add = |value: &[&str], error: &[&str]| {
        found.push([value, error].map(|path| path.iter().map(|&key| key.to_owned()).collect()))
    };
    let items =
        |list: &str| report[list].as_array().into_iter().flatten().enumerate().map(|(k, own)| (k.to_string(), own));
    for (k, mode) in items("modes") {
        add(&["modes", &k, "value"], &["modes", &k, "error_estimate"]);
        if mode["imaginary"] != 0.0 {
            add(&["modes", &k, "imaginary"], &["modes", &k, "error_estimate"]);
        }
    }
    if report["stopped_at"].is_number() {
        add(&["stopped_at"], &["stopped_at_error"]);
    }
    for (values, errors) in [("solved", "solved_errors"), ("integrals", "integral_errors")] {
        report[values].as_object().into_iter().flatten().for_each(|(name, _)| add(&[values, name], &[errors, name]));
    }
    items("probes").for_each(|(k, _)| add(&["probes", &k, "u"], &["error_estimate"]));
    for (k, _) in items("probes") {
        ["u_x", "u_y"].iter().for_each(|slope| add(&["probes", &k, slope], &["probes", &k, "gradient_error"]));
    }
    if report["far_constant"].is_number() {
        add(&["far_constant"], &["far_constant_error"]);
    }
    found
}

fn number(report: &Value, path: &[String]) -> f64 {
    let found = path.iter().try_fold(report, |own, key| own.get(key).or_else(|| own.get(key.parse::<usize>().ok()?)));
    found.and_then(Value::as_f64).unwrap_or(f64::NAN)
}
