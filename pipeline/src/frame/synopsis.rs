//! What a run ends by saying. `.report.h5` keeps it, so that a run with nothing to do can say it again.

use roundel_artifact::{Reader, Writer};
use roundel_results::Row;
use serde::{Deserialize, Serialize};

use super::Run;
use crate::Stage;

const NAME: &str = "synopsis";

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Synopsis {
    pub(crate) warnings: Vec<String>,
    pub(crate) rows: Vec<Row>,
}

impl Synopsis {
    pub(super) fn write(&self, file: &mut Writer) -> roundel_artifact::Result<()> {
        file.json(NAME, self)
    }

    /// That of the current report. Version 1 kept none.
    pub(super) fn of(run: &Run) -> Self {
        let file = Reader::open(&run.path(Stage::ErrorReport), Stage::ErrorReport.kind());
        file.and_then(|file| file.json(NAME)).unwrap_or_default()
    }

    pub(super) fn show(&self, run: &Run) {
        self.warnings.iter().for_each(|warning| run.console.warn(warning));
        let file = run.out().join(if run.problem.report().page { "report.html" } else { "report.json" });
        let last = [("report".to_owned(), file.display().to_string())];
        let rows = self.rows.iter().chain(&last);
        let width = rows.clone().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        run.console.print(&String::from_iter(rows.map(|(label, value)| format!("{label:width$}  {value}\n"))));
    }
}
