//! `roundel check`: validate a problem file and draw its domain, without solving.

use std::collections::HashMap;
use std::fs;
use std::hash::Hash;
use std::path::PathBuf;

use clap::ValueHint;
use roundel_problem::{Lattice, Problem};

use crate::frame::{self, Failure, Result};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The problem file
    #[arg(value_hint = ValueHint::FilePath)]
    problem: PathBuf,
    /// The directory of the picture, PROBLEM-domain.svg
    #[arg(long, value_name = "DIR", default_value = ".", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    /// Override a key of the problem file, as in solver.parts=8; may be repeated
    #[arg(long, value_name = "KEY=TOML_VALUE")]
    set: Vec<String>,
}

/// The most pieces, and the most regions, that the summary lists.
const LISTED: usize = 30;

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let problem = Problem::load(&arguments.problem, &arguments.set)?;
    for warning in problem.warnings() {
        eprintln!("warning: {warning}");
    }
    frame::print(&summary(&problem));

    let stem = arguments.problem.file_stem().unwrap_or_default().display();
    let path = arguments.out.join(format!("{stem}-domain.svg"));
    let zones = problem.zones();
    let picture = roundel_report::domain_picture(&zones.arrangement, problem.piece_names(), &zones.titles());
    fs::create_dir_all(&arguments.out).and_then(|()| fs::write(&path, picture)).map_err(Failure::writing(&path))?;
    frame::print(&format!("The problem is valid. Its domain is drawn in {}", path.display()));
    Ok(())
}

fn summary(problem: &Problem) -> String {
    let (domain, settings) = (problem.domain(), problem.settings());
    let kind = match problem.has_constant_operators() {
        _ if !problem.is_linear() => "nonlinear",
        true if problem.arrangement().faces().len() > 1 => "linear, constant coefficients in each material",
        true => "linear, constant coefficients",
        false => "linear, variable coefficients",
    };
    let ([x0, y0], [x1, y1]) = (domain.bounds().min.map(brief), domain.bounds().max.map(brief));
    let (vertices, holes, area) = (domain.vertices().len(), domain.holes().len(), brief(domain.area()));
    let cover = match settings.cover.lattice {
        None => "adaptive".into(),
        Some(Lattice::Circles([nx, ny])) => format!("a lattice of {nx} x {ny}"),
        Some(Lattice::Spacing(spacing)) => format!("a lattice of spacing {}", brief(spacing)),
    };
    let binding = if settings.tolerance_binds { "" } else { " (not enforced on a lattice unless you give it)" };
    let parameters = problem.parameters();
    let mut lines = vec![
        format!("equation   {} ({kind})", problem.equation_text().trim()),
        format!("domain     x from {x0} to {x1}, y from {y0} to {y1}; area {area}; vertices {vertices}; holes {holes}"),
    ];
    let pieces = (domain.edges().iter().enumerate()).map(|(index, edge)| {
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
    lines.push(format!("tolerance  {:e}{binding}", settings.tolerance));
    lines.push(format!("cover      {cover}"));
    lines.push(format!(
        "method     {} perimeter rows, {} solver",
        parameters["perimeter.method"], parameters["solver.method"]
    ));
    lines.push(format!("processor  {} vector instructions", roundel_simd::instruction_set()));
    for (index, &probe) in problem.report().probes.iter().enumerate() {
        if !domain.contains(probe) && domain.nearest(probe).distance > 1e-9 * domain.diameter() {
            lines.push(format!(
                "note       probe {index}, at ({}, {}), is outside the domain",
                brief(probe[0]),
                brief(probe[1])
            ));
        }
    }
    lines.join("\n")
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
