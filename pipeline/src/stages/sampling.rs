//! field-eval's own options: the solution of a finished run on a grid or at given points.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use rayon::prelude::*;
use roundel_artifact::{Kind, Provenance, Writer, write_atomically};
use roundel_field::{Field, Sampler};
use roundel_geometry::{Bounds, Point};
use roundel_problem::{Iterate, Problem};
use roundel_report::Samples;

use crate::Stage;
use crate::frame::{Context, Failure, Result, StageOptions};

const MOST_POINTS: usize = 4096 * 4096;
/// The points along the longer side of the grid that `--export` takes by itself.
const DEFAULT_POINTS: f64 = 201.0;

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct Sampling {
    /// Sample u on a grid over the domain's bounding box, sides included
    #[arg(long, value_name = "NX,NY", value_parser = grid_shape, conflicts_with = "points")]
    grid: Option<[usize; 2]>,
    /// Sample u at the x, y rows of a CSV file
    #[arg(long, value_name = "FILE.csv", value_hint = ValueHint::FilePath)]
    points: Option<PathBuf>,
    /// Write the samples to FILE.csv, FILE.h5 or FILE.vtk; without it they are printed as CSV
    #[arg(long, value_name = "FILE", value_parser = Export::parse, value_hint = ValueHint::FilePath)]
    export: Option<Export>,
}

#[derive(Clone, Debug)]
struct Export {
    path: PathBuf,
    format: Format,
}

#[derive(Clone, Copy, Debug)]
enum Format {
    Csv,
    Hdf5,
    Vtk,
}

fn grid_shape(text: &str) -> std::result::Result<[usize; 2], String> {
    let counts = text.split_once([',', 'x']).and_then(|(x, y)| x.trim().parse().ok().zip(y.trim().parse().ok()));
    match counts {
        None => Err("expected NX,NY, such as 200,100".to_owned()),
        Some((..2, _) | (_, ..2)) => Err("a grid needs at least 2 points along each side".to_owned()),
        Some((x, y)) if usize::saturating_mul(x, y) > MOST_POINTS => {
            Err(format!("at most {MOST_POINTS} points in all"))
        }
        Some(counts) => Ok(counts.into()),
    }
}

impl StageOptions for Sampling {
    fn act(&self, stage: &Context) -> Result<()> {
        if self.grid.is_none() && self.points.is_none() && self.export.is_none() {
            return Ok(());
        }
        if let Some(export) = &self.export {
            export.check_destination(stage, self.points.as_deref())?;
        }
        let domain = stage.problem().domain();
        let (points, shape) = match &self.points {
            Some(file) => {
                let mut warnings = Vec::new();
                let points = roundel_input::points::read(file, &mut warnings)?;
                warnings.iter().for_each(|warning| stage.warn(warning));
                (points, None)
            }
            None => {
                let shape = self.grid.unwrap_or_else(|| default_shape(domain.view()));
                (Samples::grid(domain.view(), shape), Some(shape))
            }
        };
        let field = stage.read::<Field>()?;
        let samples = Samples {
            values: sample(stage.problem(), &field.sampler(stage.problem().arrangement()), &points),
            points,
            shape,
        };

        let Some(export) = &self.export else { return print(&samples) };
        export.write(stage, &samples)?;
        let outside = samples.values.iter().filter(|values| values[0].is_nan()).count();
        stage.print(&format!(
            "{}: {} points, {outside} outside the domain",
            export.path.display(),
            samples.points.len()
        ));
        Ok(())
    }
}

fn default_shape(bounds: Bounds) -> [usize; 2] {
    let size = bounds.size();
    size.map(|side| (DEFAULT_POINTS * side / size[0].max(size[1])).round().max(11.0) as usize)
}

fn sample(problem: &Problem, sampler: &Sampler, points: &[Point]) -> Vec<[f64; 4]> {
    let batch = |points: &[Point]| {
        let estimates = sampler.estimates(points);
        let inside: Vec<usize> =
            (0..points.len()).filter(|&k| !estimates[k].is_nan() && !problem.is_point_source(points[k])).collect();
        let jets = sampler.jets(&inside.iter().map(|&k| points[k]).collect::<Vec<_>>());
        let mut values = vec![[f64::NAN; 4]; points.len()];
        for (k, jet) in inside.into_iter().zip(jets) {
            values[k] = [jet.u, jet.x, jet.y, estimates[k]];
        }
        values
    };
    points.par_chunks(4096).flat_map_iter(batch).collect()
}

fn print(samples: &Samples) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match samples.write_csv(&mut out).and_then(|()| out.flush()) {
        // A reader such as `head` may leave early.
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::other(format!("cannot print: {cause}")))
        }
        _ => Ok(()),
    }
}

impl Export {
    fn parse(text: &str) -> std::result::Result<Self, &'static str> {
        let path = PathBuf::from(text);
        let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Format::Csv,
            Some("h5" | "hdf5") => Format::Hdf5,
            Some("vtk") => Format::Vtk,
            _ => return Err("the name must end in .csv, .h5 or .vtk"),
        };
        Ok(Self { path, format })
    }

    /// Refuses to write over the list of points or a stage's output.
    fn check_destination(&self, stage: &Context, points: Option<&Path>) -> Result<()> {
        let Ok(destination) = self.path.canonicalize() else { return Ok(()) };
        let outputs = Stage::ALL.iter().map(|maker| stage.out().join(maker.output()));
        let directories = ["rows", "passes"].map(|name| stage.out().join(name));
        let mut precious = outputs.chain(directories).chain(points.map(Path::to_owned));
        if precious.any(|path| path.canonicalize().is_ok_and(|path| destination.starts_with(path))) {
            let name = self.path.display();
            return Err(Failure::input(format!(
                "--export {name} would replace a file that the run needs; name another"
            )));
        }
        Ok(())
    }

    fn write(&self, stage: &Context, samples: &Samples) -> Result<()> {
        let mut bytes = Vec::new();
        let encoded = match self.format {
            Format::Csv => samples.write_csv(&mut bytes),
            Format::Vtk => samples.write_vtk(&mut bytes),
            Format::Hdf5 => return Ok(self.write_hdf5(samples, &stage.open(Stage::FieldEval)?.provenance()?)?),
        };
        encoded.map_err(Failure::writing(&self.path))?;
        Ok(write_atomically(&self.path, &bytes)?)
    }

    fn write_hdf5(&self, samples: &Samples, provenance: &Provenance) -> roundel_artifact::Result<()> {
        let mut file = Writer::create(&self.path, Kind { name: "samples", made_by: Stage::FieldEval.name() })?;
        for (axis, name) in ["x", "y"].into_iter().enumerate() {
            file.dataset(name, &samples.points.iter().map(|point| point[axis]).collect::<Vec<_>>())?;
        }
        for (column, name) in Samples::COLUMNS.into_iter().enumerate() {
            file.dataset(name, &samples.values.iter().map(|values| values[column]).collect::<Vec<_>>())?;
        }
        for (name, count) in ["nx", "ny"].into_iter().zip(samples.shape.into_iter().flatten()) {
            file.attribute(name, count)?;
        }
        file.finish(provenance)
    }
}
