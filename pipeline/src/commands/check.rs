//! `roundel check`: validate a problem file and draw its domain, without solving.

use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use roundel_artifact::write_atomically;
use roundel_drawing::{Drawing, Piece};
use roundel_geometry::Arrangement;
use roundel_problem::{Lattice, ModeRequest, Override, Problem, ProblemError, Statement, Study};

use crate::frame::{self, Failure, Result};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The problem file; or a drawing, to list what it offers
    #[arg(value_hint = ValueHint::FilePath)]
    problem: PathBuf,
    /// The directory of the picture, PROBLEM-domain.svg
    #[arg(long, value_name = "DIR", default_value = ".", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    /// Override a key of the problem file, as in define.k=2 or domain.holes.0.disc.radius=0.3; may be repeated
    #[arg(long, value_name = "KEY=TOML_VALUE")]
    set: Vec<String>,
}

/// The most pieces, and the most regions, that the summary lists.
const LISTED: usize = 30;

/// Those of drawings, as against problem files.
const EXTENSIONS: [&str; 8] = ["dxf", "svg", "shp", "geojson", "json", "wkt", "csv", "dat"];

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let stem = arguments.problem.file_stem().unwrap_or_default().display();
    let path = arguments.out.join(format!("{stem}-domain.svg"));
    let extension = arguments.problem.extension().unwrap_or_default();
    let is_drawing = EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
    let mut inputs = vec![arguments.problem.clone()];
    let checked = if is_drawing { check_drawing(&arguments.problem) } else { check_problem(&arguments, &mut inputs) };
    let write = |picture: String| -> Result<()> {
        frame::spare_inputs(&path, inputs.iter().map(PathBuf::as_path))?;
        Ok(write_atomically(&path, picture.as_bytes())?)
    };
    match checked {
        Ok(picture) => write(picture)?,
        Err(error) => {
            let Some(sketch) = error.sketch() else { return Err(error.into()) };
            write(roundel_report::fault_picture(&sketch.lines, &sketch.marks))?;
            return Err(Failure::input(format!("{error}\nThe place is drawn in {}", path.display())));
        }
    }
    let verdict = if is_drawing { "The drawing makes a shape. It" } else { "The problem is valid. Its domain" };
    frame::print(&format!("{verdict} is drawn in {}", path.display()));
    Ok(())
}

/// Prints the summary, and returns the picture. Adds the files that it has read to `inputs`, even if it fails.
fn check_problem(arguments: &Arguments, inputs: &mut Vec<PathBuf>) -> std::result::Result<String, ProblemError> {
    let mut statement = Statement::of_file(&arguments.problem)?;
    statement.overrides.extend(arguments.set.iter().cloned().map(Override::Set));
    let problem = Problem::stated(&mut statement);
    inputs.extend(statement.folder.paths().map(Path::to_owned));
    let problem = problem?;
    problem.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    frame::print(&summary(&problem));
    let zones = problem.zones();
    Ok(roundel_report::domain_picture(&zones.arrangement, problem.piece_names(), &zones.titles()))
}

/// The same for a drawing by itself.
fn check_drawing(path: &Path) -> std::result::Result<String, ProblemError> {
    let drawing = Drawing::read(path)?;
    frame::print(&offers(&drawing.summary()));
    let (filter, shape) =
        drawing.likeliest().map_err(|refusal| ProblemError::new(refusal.message).with_sketch(refusal.sketch))?;
    drawing.warnings().iter().chain(&shape.remarks).for_each(|warning| eprintln!("warning: {warning}"));
    filter.inspect(|filter| frame::print(&format!("{:11}it needs a choice, such as where = {filter}", "note")));
    let names = Vec::from_iter(shape.pieces.iter().map(Piece::name));
    let arrangement = Arrangement::new(shape.domain.into(), Vec::new()).map_err(ProblemError::new)?;
    Ok(roundel_report::domain_picture(&arrangement, &names, &[]))
}

fn offers(summary: &[String]) -> String {
    format!("{:11}{}", "file", summary.join(&format!("\n{:13}", "")))
}

fn summary(problem: &Problem) -> String {
    let (domain, settings) = (problem.domain(), problem.settings());
    let kind = match problem.has_constant_operators() {
        _ if !problem.is_linear() => "nonlinear",
        true if problem.arrangement().interfaces().next().is_some() => "linear, constant coefficients in each material",
        true => "linear, constant coefficients",
        false => "linear, variable coefficients",
    };
    let cover = match settings.cover.lattice {
        None => "adaptive".into(),
        Some(Lattice::Circles([nx, ny])) => format!("a lattice of {nx} x {ny}"),
        Some(Lattice::Spacing(spacing)) => format!("a lattice of spacing {}", brief(spacing)),
    };
    let binding = if settings.tolerance_binds { "" } else { " (not enforced on a lattice unless you give it)" };
    let parameters = problem.parameters();
    let mut lines = vec![
        format!("equation   {} ({kind})", problem.equation_text().trim()),
        format!("domain     {}", extent(problem)),
    ];
    lines.extend(problem.drawings().iter().map(|summary| offers(summary)));
    let pieces =
        (domain.edges().iter().enumerate()).filter(|(_, edge)| domain.shows(edge.point(0.0))).map(|(index, edge)| {
            ((problem.piece_names()[edge.piece()].as_str(), problem.condition_text(index)), edge.length())
        });
    lines.extend(list("boundary", totals(pieces), |(name, condition), length| {
        (name, format!("{condition} (length {length})"))
    }));
    let (faces, titles) = (problem.zones().arrangement.faces(), problem.zones().titles());
    let regions = faces.iter().zip(&titles).filter_map(|(face, title)| Some((title.as_deref()?, face.domain.area())));
    lines.extend(list("regions", totals(regions), |name, area| (name, format!("area {area}"))));
    let interfaces = problem.arrangement().interfaces().map(|(edge, _)| edge.length()).reduce(|a, b| a + b);
    lines.extend(interfaces.map(|length| {
        format!("interfaces length {}, between {} faces", brief(length), problem.arrangement().faces().len())
    }));
    let sources = problem.all_point_sources().len();
    lines.extend((sources > 0).then(|| format!("sources    at {sources} points")));
    let unknowns = problem.unknowns();
    let guesses = unknowns.names().zip(unknowns.guesses.iter().copied());
    lines.extend(list("solve for", guesses.collect(), |name, guess| (name, format!("from {guess}"))));
    match problem.study() {
        Study::Steady => {}
        Study::Time(timeline) => lines.push(format!(
            "time       {} to report, up to {}; switches of the data {}{}",
            timeline.at.len(),
            brief(timeline.end()),
            timeline.spells.len() - 1,
            if timeline.stop.is_some() { "; with a stop" } else { "" }
        )),
        Study::Modes(ModeRequest { name, count, near }) => {
            let which = near.map_or("from the lowest".to_owned(), |near| format!("nearest {}", brief(near)));
            lines.push(format!("modes      {count} to find, {which}; the eigenvalue is {name}"));
        }
    }
    lines.push(format!("tolerance  {:e}{binding}", settings.tolerance));
    lines.push(format!("cover      {cover}"));
    lines.push(format!(
        "method     {} perimeter rows, {} solver",
        parameters["perimeter.method"],
        parameters.get("solver.method").map_or("two-level", String::as_str)
    ));
    lines.push(format!("processor  {} vector instructions", roundel_simd::instruction_set()));
    for (index, &probe) in problem.report().probes.iter().enumerate() {
        if domain.shows(probe) && !domain.contains(probe) && domain.nearest(probe).distance > 1e-9 * domain.diameter() {
            lines.push(format!(
                "note       probe {index}, at ({}, {}), is outside the domain",
                brief(probe[0]),
                brief(probe[1])
            ));
        }
    }
    lines.join("\n")
}

fn extent(problem: &Problem) -> String {
    let domain = problem.domain();
    let ([x0, y0], [x1, y1]) = (domain.view().min.map(brief), domain.view().max.map(brief));
    let (vertices, holes) =
        (domain.vertices().iter().filter(|vertex| domain.shows(vertex.point)).count(), domain.holes().len());
    let parts = if domain.part_count() > 1 { format!("; parts {}", domain.part_count()) } else { String::new() };
    let size = match problem.exterior() {
        Some(_) => format!("unbounded, shown for x from {x0} to {x1}, y from {y0} to {y1}"),
        None => format!("x from {x0} to {x1}, y from {y0} to {y1}; area {}", brief(domain.area())),
    };
    format!("{size}; vertices {vertices}; holes {holes}{parts}")
}

fn brief(value: f64) -> String {
    roundel_report::significant(value, 6)
}

/// The sum of the sizes of each key, in the order in which the keys first come.
fn totals<K: Copy + Eq + Hash>(items: impl Iterator<Item = (K, f64)>) -> Vec<(K, f64)> {
    let (mut totals, mut positions) = (Vec::new(), HashMap::new());
    for (key, size) in items {
        let position = *positions.entry(key).or_insert_with(|| {
            totals.push((key, 0.0));
            totals.len() - 1
        });
        totals[position].1 += size;
    }
    totals
}

/// A line for each total, with the name and the text that `describe` gives it.
fn list<'a, K: Copy>(
    heading: &str,
    totals: Vec<(K, f64)>,
    describe: impl Fn(K, String) -> (&'a str, String),
) -> Vec<String> {
    let rows = Vec::from_iter(totals.iter().take(LISTED).map(|&(key, size)| describe(key, brief(size))));
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let headings = std::iter::once(heading).chain(std::iter::repeat(""));
    let lines = rows.iter().zip(headings).map(|((name, text), heading)| format!("{heading:11}{name:width$}  {text}"));
    lines.chain((totals.len() > LISTED).then(|| format!("{:11}and {} more", "", totals.len() - LISTED))).collect()
}
