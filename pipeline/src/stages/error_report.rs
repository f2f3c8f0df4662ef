//! error-report: `report.json`, the page with its pictures, and a summary for the terminal.

use std::sync::Arc;

use roundel_artifact::solution::Summary;
use roundel_artifact::system::{self, Size};
use roundel_results::{Origin, Report, Solve};
use roundel_skeleton::{Alone, Communicator, Solver};

use crate::Stage;
use crate::frame::{Context, Failure, Result, Synopsis};

pub(super) fn run(stage: &Context, world: &dyn Communicator) -> Result<()> {
    let (problem, field, series) = (stage.problem(), world.agree(stage.field())?, world.agree(stage.series())?);
    let member = |number| {
        let series = series.as_ref().expect("only a series has members");
        stage.progress(number, series.labels.count(), "fields");
        world.agree(series.field(number).map(Arc::new).map_err(Failure::from))
    };
    let origin = match &series {
        Some(series) => Origin::Series { labels: &series.labels, effort: &series.effort, field: &member },
        None => Origin::Solve(world.agree(solve(stage))?),
    };
    let mut report = Report::measure(world, problem, &field, &origin, stage.shortfall(world))?;
    let seconds = || {
        stage
            .leads()
            .then(|| stage.seconds())
            .into_iter()
            .flatten()
            .map(|(name, seconds)| (name.to_owned(), seconds))
            .collect()
    };

    let has_page = problem.report().page;
    let page = has_page.then(|| {
        stage.activity("drawing the page");
        report.seconds = seconds();
        let title = stage.problem_path().file_stem().unwrap_or_default().to_string_lossy();
        report.page(world, &title, problem, &field, &origin)
    });
    if !stage.leads() {
        return Ok(());
    }
    if let Some(page) = page {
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

/// Reads the knots and the matrix only if the report needs them. Rank 0 measures all of the matrix.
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
        let column = |name| solution.slice(name, roundel_cover::share(&[], size.knots, stage.rank));
        solve.at_knots = Some([column("x")?, column("y")?, column("u")?]);
    }
    if request.matrix && stage.leads() {
        stage.activity("measuring the matrix");
        solve.matrix = Some(Solver::new(&Alone, system::read(&system, 0..size.circles)?.system.patches).diagnostics());
    }
    Ok(solve)
}
