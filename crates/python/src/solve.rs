//! From a file and keywords to fields and their report.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use pyo3::prelude::*;
use roundel_engine::Progress;
use roundel_engine::memory::Outcome;
use roundel_engine::steps::Fault;
use roundel_problem::{Override, Statement, Study};
use roundel_results::{Origin, Report, Row, Solve};
use roundel_skeleton::Alone;

use crate::field::Field;
use crate::problem::Problem;
use crate::work;

/// What `seconds` calls the steps of a pass: the stages that take them.
const STAGES: [&str; 8] = [
    "cover-gen",
    "knot-placer",
    "float-assembler",
    "mc-assembler",
    "lsq-assembler",
    "matrix-merge",
    "ras-gmres-solve",
    "field-eval",
];

#[pyclass(frozen, module = "roundel._core")]
pub(crate) struct Solved {
    #[pyo3(get)]
    problem: Problem,
    #[pyo3(get)]
    report: String,
    #[pyo3(get)]
    summary: Vec<Row>,
    #[pyo3(get)]
    summaries: Vec<Vec<Row>>,
    fields: Vec<Arc<roundel_field::Field>>,
}

#[pymethods]
impl Solved {
    #[getter]
    fn fields(&self) -> Vec<Field> {
        self.fields.iter().cloned().map(Field).collect()
    }
}

#[pyfunction]
pub(crate) fn solve(
    py: Python,
    path: Option<PathBuf>,
    keys: String,
    files: Vec<(String, Vec<u8>)>,
    show: Option<Bound<PyAny>>,
) -> PyResult<Solved> {
    let latest = Arc::new(Mutex::new((0, 0.0, None)));
    let told = Arc::clone(&latest);
    work::run(
        py,
        move |stop| {
            let mut statement =
                path.map_or(Ok(Statement::of_text("keywords", "")), |path| Statement::of_file(&path))?;
            statement.overrides.push(Override::Keywords(keys));
            files.into_iter().for_each(|(name, contents)| statement.folder.add(&name, contents));
            solved(Problem::load(statement)?, &|Progress { pass, done, error, .. }| {
                if let Ok(mut latest) = told.try_lock() {
                    *latest = (pass, done, error);
                }
                !stop.load(Ordering::Relaxed)
            })
        },
        || {
            let latest = *latest.lock().expect("nothing panics while it is locked");
            show.iter().try_for_each(|show| show.call1(latest).map(drop))
        },
    )
}

fn solved(problem: Problem, watcher: &(dyn Fn(Progress) -> bool + Sync)) -> Result<Solved, Fault> {
    let (started, loaded) = (Instant::now(), &problem.loaded);
    let outcome = Outcome::of(loaded, watcher)?;
    let solving = started.elapsed().as_secs_f64();
    let (fields, mut seconds) = match &outcome {
        Outcome::Steady(finished) => {
            (vec![Arc::clone(&finished.field)], Vec::from_iter(STAGES.into_iter().zip(finished.seconds)))
        }
        Outcome::Series(series) => {
            let stage = if let Study::Time(_) = loaded.study() { "time-stepper" } else { "mode-solver" };
            (series.fields.clone(), vec![(stage, solving), ("field-eval", 0.0)])
        }
    };
    let member = |number: usize| Ok::<_, Fault>(Arc::clone(&fields[number]));
    let origin = match &outcome {
        Outcome::Steady(finished) => Origin::Solve(Solve::of(loaded, finished)),
        Outcome::Series(series) => Origin::Series { labels: &series.labels, effort: &series.effort, field: &member },
    };
    let mut report = Report::measure(&Alone, loaded, outcome.field(), &origin, outcome.shortfall())?;
    seconds.push(("error-report", started.elapsed().as_secs_f64() - solving));
    report.seconds = seconds.into_iter().map(|(stage, seconds)| (stage.to_owned(), seconds)).collect();
    let json = serde_json::to_string(&report).expect("a report is plain data");
    Ok(Solved { problem, report: json, summary: report.summary(), summaries: report.summaries(), fields })
}
