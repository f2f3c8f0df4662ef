//! The few lines that end a run, on a terminal or in a notebook.

use roundel_report::{Member, significant, supported};

use crate::members::Members;
use crate::readings::Readings;
use crate::report::{NewtonStep, Report};

/// Further probes are only in the report.
const MOST_PROBES: usize = 10;
/// And further modes.
const MOST_MODES: usize = 20;

/// A label, and its value as text.
pub type Row = (String, String);

impl Report {
    /// The results in a few lines, to the digits that are supported.
    pub fn summary(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        let mut row = |label: &str, value: String| rows.push((label.to_owned(), value));

        let condensed = self.condensed_knots.map_or(String::new(), |knots| format!(" ({knots} condensed)"));
        let passes = if self.passes.len() > 1 { format!(", {} passes", self.passes.len()) } else { String::new() };
        let outcome = if self.converged { "converged" } else { "NOT CONVERGED" };
        row(outcome, format!("{} circles, {} knots{condensed}{passes}", self.circles, self.knots));
        match &self.series {
            Some(members) => members.work().into_iter().for_each(|(label, value)| row(label, value)),
            None => row("GMRES", format!("{} iterations, residual {:.1e}", self.iterations, self.residual)),
        }
        for (line, steps) in self.newton.chunks(8).enumerate() {
            row(if line == 0 { "Newton steps" } else { "" }, steps.iter().map(step).collect::<Vec<_>>().join("  "));
        }
        if let Some((label, value)) = self.series.as_ref().and_then(Members::end) {
            row(label, value);
        }
        if let Some(members @ Members::Modes { modes, .. }) = &self.series {
            for (number, mode) in members.list().iter().enumerate().take(MOST_MODES) {
                row(&format!("mode {number}"), eigenvalue(mode));
            }
            if modes.len() > MOST_MODES {
                row("", format!("and {} more modes", modes.len() - MOST_MODES));
            }
        }
        row("error estimate", format!("{:.1e}, with max |u| = {}", self.error_estimate, self.brief_max_abs()));
        for (label, error) in [("knot error", self.knot_error), ("field error", self.readings.field_error)] {
            if let Some(error) = error {
                row(label, format!("rms {:.2e}, max {:.2e}", error.rms, error.max));
            }
        }
        if let Some(matrix) = &self.matrix {
            let (radius, entry) = (matrix.spectral_radius, matrix.max_off_diagonal);
            let condition = significant(matrix.condition, 3);
            row(
                "matrix",
                format!("spectral radius {radius:.4}, largest off-diagonal {entry:.4}, condition {condition}"),
            );
        }
        rows.extend(readings(&self.readings, self.error_estimate, self.constants_with_errors()));
        rows
    }

    /// The same for each time or mode.
    pub fn summaries(&self) -> Vec<Vec<Row>> {
        let summary = |(label, value): (&str, String), error: f64, own: &Readings| {
            let head = [(label.to_owned(), value), ("error estimate".to_owned(), format!("{error:.1e}"))];
            head.into_iter().chain(readings(own, error, std::iter::empty())).collect()
        };
        match &self.series {
            None => Vec::new(),
            Some(Members::Times { times, .. }) => times
                .iter()
                .map(|own| summary(("time", significant(own.t, 10)), own.error_estimate, &own.readings))
                .collect(),
            Some(members @ Members::Modes { modes, .. }) => (modes.iter().zip(members.list()))
                .map(|(own, member)| summary(("eigenvalue", eigenvalue(&member)), member.error, &own.readings))
                .collect(),
        }
    }
}

fn eigenvalue(mode: &Member) -> String {
    format!("{} ± {:.1e}", mode.eigenvalue(), mode.label[2])
}

/// The probes of a field with this error, then the constants and the integrals.
fn readings<'a>(own: &'a Readings, error: f64, constants: impl Iterator<Item = (&'a str, [f64; 2])>) -> Vec<Row> {
    let probes = own.probes.iter().take(MOST_PROBES);
    let mut rows = Vec::from_iter(
        probes.map(|probe| (probe.label(), probe.u.map_or(probe.void.to_owned(), |u| supported(u, error)))),
    );
    if own.probes.len() > MOST_PROBES {
        rows.push((String::new(), format!("and {} more probes", own.probes.len() - MOST_PROBES)));
    }
    for (name, [value, error]) in constants.chain(own.integrals()) {
        let error_text = if error.is_finite() { format!(" ± {error:.1e}") } else { String::new() };
        rows.push((
            name.to_owned(),
            if value.is_finite() { supported(value, error) + &error_text } else { "no value".to_owned() },
        ));
    }
    rows
}

fn step(newton: &NewtonStep) -> String {
    let damping = if newton.damping < 1.0 { format!(" × {}", significant(newton.damping, 3)) } else { String::new() };
    format!("{:.1e}{damping}", newton.step)
}
