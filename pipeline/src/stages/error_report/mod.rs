//! error-report: `report.json`, the page with its pictures, and a summary for the terminal.

mod exact;
mod members;
mod page;
mod readings;
mod report;
mod summary;

use roundel_artifact::solution::Summary;
use roundel_field::Field;

use self::report::{Origin, Report};
use crate::Stage;
use crate::frame::{Context, Failure, Result};

pub(super) fn run(stage: &Context) -> Result<()> {
    let field = stage.read::<Field>()?;
    let sampler = field.sampler(stage.problem().arrangement());
    let origin = match stage.series()? {
        Some(series) => Origin::Series(series),
        None => Origin::Solve(Summary::read(&stage.open(Stage::RasGmresSolve)?)?),
    };
    let mut report = Report::measure(stage, &sampler, &origin)?;
    report.warnings.iter().for_each(|warning| stage.warn(warning));
    // The frame has already printed these.
    report.warnings.extend_from_slice(stage.problem().warnings());

    let has_page = stage.problem().report().page;
    if has_page {
        stage.activity("drawing the page");
        let page = page::draw(stage, &report, &field, &sampler, &origin);
        for picture in &page.pictures {
            stage.write_file(&format!("pictures/{}.svg", picture.name), picture.svg.as_bytes())?;
        }
        stage.write_file("report.html", page.html.as_bytes())?;
    }
    report.seconds = report::seconds(stage);
    let json = serde_json::to_string_pretty(&report).map_err(Failure::other)? + "\n";
    stage.write_file("report.json", json.as_bytes())?;

    stage.say(if has_page { "report.json, report.html" } else { "report.json" });
    stage.print(&summary::text(&report, &stage.out().join(if has_page { "report.html" } else { "report.json" })));
    Ok(())
}
