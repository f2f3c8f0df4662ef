//! error-report: `report.json`, the page with its pictures, and a summary for the terminal.

use std::sync::Arc;

use roundel_artifact::solution::Summary;
use roundel_artifact::system::{self, Size};
use roundel_field::Field;
use roundel_results::{Origin, Report, Solve};
use roundel_skeleton::{Alone, Solver};

use crate::Stage;
use crate::frame::{Context, Failure, Result, Synopsis};

pub(super) fn run(stage: &Context) -> Result<()> {
    let (problem, field, series) = (stage.problem(), stage.read::<Field>()?, stage.series()?);
    let member = |number| {
        let series = series.as_ref().expect("only a series has members");
        stage.progress(number, series.labels.count(), "fields");
        Ok::<_, Failure>(Arc::new(series.field(number)?))
    };
    let origin = match &series {
        Some(series) => Origin::Series { labels: &series.labels, effort: &series.effort, field: &member },
        None => Origin::Solve(solve(stage)?),
    };
    let mut report = Report::measure(problem, &field, &origin, stage.shortfall())?;
    let seconds = || stage.seconds().into_iter().map(|(name, seconds)| (name.to_owned(), seconds)).collect();

    let has_page = problem.report().page;
    if has_page {
        stage.activity("drawing the page");
        report.seconds = seconds();
        let title = stage.problem_path().file_stem().unwrap_or_default().to_string_lossy();
        let page = report.page(&title, problem, &field, &origin);
        for picture in &page.pictures {
            stage.write_file(&format!("pictures/{}.svg", picture.name), picture.svg.as_bytes())?;
        }
        stage.write_file("report.html", page.html.as_bytes())?;
    }
    report.seconds = seconds();
    let json = serde_json::to_string_pretty(&report).map_err(Failure::other)? + "\n";
    stage.write_file("report.json", json.as_bytes())?;

    stage.say(if has_page { "report.json, report.html" } else { "report.json" });
    // The frame has already printed those of the problem file.
    let warnings = report.warnings.iter().filter(|warning| !problem.warnings().contains(warning)).cloned().collect();
    stage.sum_up(Synopsis { warnings, rows: report.summary() });
    Ok(())
}

/// Reads the knots and the matrix only if the report needs them.
fn solve(stage: &Context) -> Result<Solve> {
    let request = stage.problem().report();
    let (system, solution) = (stage.open(Stage::MatrixMerge)?, stage.open(Stage::RasGmresSolve)?);
    let (size, summary) = (Size::read(&system)?, Summary::read(&solution)?);
    let mut solve = Solve {
        knots: size.knots,
        nonzeros: size.nonzeros,
        condensed_knots: summary.condensed_knots,
        residuals: summary.residual_history,
        at_knots: None,
        matrix: None,
    };
    if request.exact.is_some() {
        solve.at_knots = Some([solution.dataset("x")?, solution.dataset("y")?, solution.dataset("u")?]);
    }
    if request.matrix {
        stage.activity("measuring the matrix");
        solve.matrix = Some(Solver::new(&Alone, system::read(&system, 0..size.circles)?.system.patches).diagnostics());
    }
    Ok(solve)
}
