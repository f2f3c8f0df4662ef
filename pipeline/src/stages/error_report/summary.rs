//! The few lines that end a run on the terminal.

use std::path::Path;

use roundel_report::{significant, supported};

use super::members::Members;
use super::report::{NewtonStep, Report};

/// Further probes are only in the report.
const MOST_PROBES: usize = 10;
/// And further modes.
const MOST_MODES: usize = 20;

/// `file` is where the rest can be found.
pub(super) fn text(report: &Report, file: &Path) -> String {
    let mut rows: Vec<(String, String)> = Vec::new();
    let mut row = |label: &str, value: String| rows.push((label.to_owned(), value));

    let condensed = report.condensed_knots.map_or(String::new(), |knots| format!(" ({knots} condensed)"));
    let passes = if report.passes.len() > 1 { format!(", {} passes", report.passes.len()) } else { String::new() };
    let outcome = if report.converged { "converged" } else { "NOT CONVERGED" };
    row(outcome, format!("{} circles, {} knots{condensed}{passes}", report.circles, report.knots));
    match &report.series {
        Some(members) => members.facts().into_iter().for_each(|(label, value)| row(label, value)),
        None => row("GMRES", format!("{} iterations, residual {:.1e}", report.iterations, report.residual)),
    }
    if let Some(members @ Members::Modes { modes, .. }) = &report.series {
        for (number, mode) in members.list().iter().enumerate().take(MOST_MODES) {
            row(&format!("mode {number}"), format!("{} ± {:.1e}", mode.eigenvalue(), mode.label[2]));
        }
        if modes.len() > MOST_MODES {
            row("", format!("and {} more modes", modes.len() - MOST_MODES));
        }
    }
    for (line, steps) in report.newton.chunks(8).enumerate() {
        row(if line == 0 { "Newton steps" } else { "" }, steps.iter().map(step).collect::<Vec<_>>().join("  "));
    }
    row("error estimate", format!("{:.1e}, with max |u| = {}", report.error_estimate, report.brief_max_abs()));
    for (label, error) in [("knot error", report.knot_error), ("field error", report.readings.field_error)] {
        if let Some(error) = error {
            row(label, format!("rms {:.2e}, max {:.2e}", error.rms, error.max));
        }
    }
    if let Some(matrix) = &report.matrix {
        let (radius, entry) = (matrix.spectral_radius, matrix.max_off_diagonal);
        let condition = significant(matrix.condition, 3);
        row("matrix", format!("spectral radius {radius:.4}, largest off-diagonal {entry:.4}, condition {condition}"));
    }
    for probe in report.readings.probes.iter().take(MOST_PROBES) {
        row(&probe.label(), probe.u.map_or(probe.void.to_owned(), |u| supported(u, report.error_estimate)));
    }
    if report.readings.probes.len() > MOST_PROBES {
        row("", format!("and {} more probes", report.readings.probes.len() - MOST_PROBES));
    }
    for (name, [value, error]) in report.constants_with_errors().chain(report.readings.integrals()) {
        let error_text = if error.is_finite() { format!(" ± {error:.1e}") } else { String::new() };
        row(name, if value.is_finite() { supported(value, error) + &error_text } else { "no value".to_owned() });
    }
    row("report", file.display().to_string());

    let width = rows.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    rows.iter().map(|(label, value)| format!("{label:width$}  {value}\n")).collect()
}

fn step(newton: &NewtonStep) -> String {
    let damping = if newton.damping < 1.0 { format!(" × {}", significant(newton.damping, 3)) } else { String::new() };
    format!("{:.1e}{damping}", newton.step)
}
