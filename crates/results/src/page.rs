//! What goes on the page.

use rayon::prelude::*;
use roundel_field::{Field, Sampler};
use roundel_geometry::Point;
use roundel_problem::{Iterate, Problem};
use roundel_report::{Disc, History, Page, Probe, Run, Sample, Sequence, Series, significant};
use roundel_skeleton::Communicator;

use crate::exact;
use crate::members::Members;
use crate::origin::Origin;
use crate::report::Report;

impl Report {
    /// The page, from what the report was measured on. Collective.
    pub fn page<E>(
        &self,
        ranks: &dyn Communicator,
        title: &str,
        problem: &Problem,
        field: &Field,
        origin: &Origin<E>,
    ) -> Page {
        let sampler = field.sampler(problem.arrangement()).among(ranks);
        let discs = field.patches[field.own()].iter().filter(|patch| !patch.is_outside);
        let cover = ranks.joined(discs.map(|patch| (patch.circle, patch.is_floating())).collect());
        let cover = cover.into_iter().map(|(circle, floating)| Disc { circle, floating });
        let probes = self.readings.probes.iter().map(|probe| Probe {
            point: [probe.x, probe.y],
            values: probe.u.zip(probe.u_x).zip(probe.u_y).map(|((u, u_x), u_y)| [u, u_x, u_y]),
            void: probe.void,
            errors: [self.error_estimate, probe.gradient_error.unwrap_or(f64::NAN)],
        });
        let exact = problem
            .report()
            .exact
            .as_ref()
            .map(|exact| |points: &[Point]| exact::evaluate(exact, points, &field.constants));
        let own_flux = |own: &Sampler, points: &[Point]| {
            points
                .par_chunks(1024)
                .flat_map_iter(|points| problem.flux(points, &own.jets(points), &field.constants))
                .collect()
        };
        let flux = |points: &[Point]| sampler.answers(points, [0.0; 2], own_flux);
        let sample = |number: usize, points: &[Point]| {
            let field = if let Origin::Series { field, .. } = origin { field(number).ok() } else { None };
            // The report has just read each one.
            field.map_or_else(
                || vec![f64::NAN; points.len()],
                |field| field.sampler(problem.arrangement()).among(ranks).values(points),
            )
        };
        let sequence = self.series.as_ref().map(|members| Sequence {
            is_in_time: matches!(members, Members::Times { .. }),
            members: members.list(),
            probes: self.readings.probes.iter().map(|probe| probe.label()).collect(),
            integrals: self.readings.integrals().map(|(name, _)| name).collect(),
            sample: &sample,
        });
        Page::new(&Run {
            sequence,
            title,
            equation: problem.equation_text(),
            failure: self.message.as_deref(),
            warnings: &self.warnings,
            facts: &facts(self),
            arrangement: &problem.zones().arrangement,
            cover: &cover.collect::<Vec<_>>(),
            solution: &|points| sampler.values(points),
            flux: problem.has_flux().then_some(&flux),
            estimate: &|points| sampler.answers(points, f64::NAN, |own, points| own.estimates(points)),
            exact: exact.as_ref().map(|exact| exact as Sample),
            histories: &histories(self, origin),
            probes: &probes.collect::<Vec<_>>(),
            constants: &self.constants_with_errors().collect::<Vec<_>>(),
            integrals: &self.readings.integrals().collect::<Vec<_>>(),
            seconds: &self.seconds,
        })
    }
}

fn facts(report: &Report) -> Vec<(&'static str, String)> {
    let mut facts =
        vec![("max |u|", report.brief_max_abs()), ("estimated error", format!("{:.1e}", report.error_estimate))];
    if let Some(error) = report.readings.field_error {
        facts.extend([("largest error", format!("{:.1e}", error.max)), ("RMS error", format!("{:.1e}", error.rms))]);
    }
    facts.extend([
        ("circles", report.circles.to_string()),
        ("knots", report.knots.to_string()),
        ("passes", report.passes.len().to_string()),
    ]);
    match &report.series {
        Some(members) => facts.extend(members.work().into_iter().chain(members.end())),
        None => facts.push(("GMRES iterations", report.iterations.to_string())),
    }
    if let Some(matrix) = &report.matrix {
        facts.extend([
            ("ρ(C − I)", significant(matrix.spectral_radius, 4)),
            ("largest off-diagonal", significant(matrix.max_off_diagonal, 3)),
            ("condition of C", significant(matrix.condition, 3)),
        ]);
    }
    facts
}

fn histories<E>(report: &Report, origin: &Origin<E>) -> [History; 3] {
    let values = if let Origin::Solve(solve) = origin { solve.residuals.clone() } else { Vec::new() };
    let residuals = Series { label: "relative residual", values };
    let estimates =
        Series { label: "estimated error", values: report.passes.iter().map(|p| p.error_estimate).collect() };
    let mut newton = vec![Series { label: "full step in u", values: report.newton.iter().map(|n| n.step).collect() }];
    if report.newton.iter().any(|newton| newton.damping < 1.0) {
        newton.push(Series { label: "share taken", values: report.newton.iter().map(|n| n.damping).collect() });
    }
    [
        History { name: "gmres", title: "GMRES, last pass", step: "iteration", first: 0, series: vec![residuals] },
        History { name: "passes", title: "Passes", step: "pass", first: 0, series: vec![estimates] },
        History { name: "newton", title: "Newton's method", step: "step", first: 1, series: newton },
    ]
}
