//! `roundel check`: validate a problem file and draw its domain, without solving.

use std::collections::HashMap;
use std::fs;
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

/// The most pieces that the summary lists.
const LISTED: usize = 30;

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let problem = Problem::load(&arguments.problem, &arguments.set)?;
    for warning in problem.warnings() {
        eprintln!("warning: {warning}");
    }
    frame::print(&summary(&problem));

    let stem = arguments.problem.file_stem().unwrap_or_default().display();
    let path = arguments.out.join(format!("{stem}-domain.svg"));
    let picture = roundel_report::domain_picture(problem.domain(), problem.piece_names());
    fs::create_dir_all(&arguments.out).and_then(|()| fs::write(&path, picture)).map_err(Failure::writing(&path))?;
    frame::print(&format!("The problem is valid. Its domain is drawn in {}", path.display()));
    Ok(())
}

fn summary(problem: &Problem) -> String {
    let (domain, settings) = (problem.domain(), problem.settings());
    let kind = match problem.linearised(None).constant_operator() {
        _ if !problem.is_linear() => "nonlinear",
        Some(_) => "linear, constant coefficients",
        None => "linear, variable coefficients",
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
    let pieces = pieces(problem);
    let width = pieces.iter().take(LISTED).map(|piece| piece.name.chars().count()).max().unwrap_or(0);
    for (index, Piece { name, condition, length }) in pieces.iter().take(LISTED).enumerate() {
        let heading = if index == 0 { "boundary" } else { "" };
        lines.push(format!("{heading:11}{name:width$}  {condition} (length {})", brief(*length)));
    }
    lines.extend((pieces.len() > LISTED).then(|| format!("{:11}and {} more", "", pieces.len() - LISTED)));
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

struct Piece<'a> {
    name: &'a str,
    condition: &'a str,
    length: f64,
}

/// The pieces by name, in the order of the boundary.
fn pieces(problem: &Problem) -> Vec<Piece<'_>> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut positions = HashMap::new();
    for (index, edge) in problem.domain().edges().iter().enumerate() {
        let (name, condition) = (problem.piece_names()[edge.piece()].as_str(), problem.condition_text(index));
        let position = *positions.entry((name, condition)).or_insert_with(|| {
            pieces.push(Piece { name, condition, length: 0.0 });
            pieces.len() - 1
        });
        pieces[position].length += edge.length();
    }
    pieces
}
