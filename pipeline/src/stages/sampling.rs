//! field-eval's own options: the solution of a finished run on a grid or at given points.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use roundel_artifact::series::Series;
use roundel_artifact::{Kind, Provenance, Writer, stream_atomically, write_atomically};
use roundel_engine::steps::Labels;
use roundel_field::Field;
use roundel_geometry::Bounds;
use roundel_report::{Samples, collection};
use roundel_results::sample;
use roundel_skeleton::Communicator;

use crate::Stage;
use crate::frame::{Context, Failure, Result, StageOptions, deliver};

const MOST_POINTS: usize = 4096 * 4096;
/// The points along the longer side of the grid that `--export` takes by itself.
const DEFAULT_POINTS: f64 = 201.0;
/// `--time` may be off by this share, as a time that is typed to six digits is.
const SAME_TIME: f64 = 1e-5;

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct Sampling {
    /// Sample u on a grid over the domain's bounding box, sides included
    #[arg(long, value_name = "NX,NY", value_parser = grid_shape, conflicts_with = "points")]
    grid: Option<[usize; 2]>,
    /// Sample u at the x, y rows of a CSV file
    #[arg(long, value_name = "FILE.csv", value_hint = ValueHint::FilePath)]
    points: Option<PathBuf>,
    /// Sample this reported time, rather than the last
    #[arg(long, value_name = "T", conflicts_with = "mode", allow_negative_numbers = true)]
    time: Option<f64>,
    /// Sample this mode, counting from 0, rather than the first
    #[arg(long, value_name = "N")]
    mode: Option<usize>,
    /// Write the samples to FILE.csv, FILE.h5 or FILE.vtk, or all times or modes to FILE.pvd; without it they are printed as CSV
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
    Collection,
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
    fn act(&self, stage: &Context, world: &dyn Communicator) -> Result<()> {
        if self.grid.is_none()
            && self.points.is_none()
            && self.export.is_none()
            && self.time.is_none()
            && self.mode.is_none()
        {
            return Ok(());
        }
        if let Some(export) = &self.export {
            world.broadcast(|| stage.check_export(&export.path, self.points.as_deref()))?;
        }
        let domain = stage.problem().domain();
        let (points, shape) = match &self.points {
            Some(file) => {
                let mut warnings = Vec::new();
                let points =
                    world.broadcast(|| roundel_input::points::read(file, &mut warnings).map_err(Failure::from))?;
                warnings.iter().for_each(|warning| stage.warn(warning));
                (points, None)
            }
            None => {
                let shape = self.grid.unwrap_or_else(|| default_shape(domain.view()));
                (Samples::grid(domain.view(), shape), Some(shape))
            }
        };
        let of = |field: &Field| Samples {
            values: sample(stage.problem(), &field.sampler(stage.problem().arrangement()).among(world), &points),
            points: points.clone(),
            shape,
        };
        let series = world.agree(stage.series())?;
        let chosen = self.chosen(series.as_ref())?;
        if let Some(export) = self.export.as_ref().filter(|export| matches!(export.format, Format::Collection)) {
            let message = "a .pvd file holds times or modes, and this problem has neither. Export to .vtk";
            let series = series.ok_or_else(|| Failure::input(message))?;
            return export.write_collection((stage, world), self.points.as_deref(), &series, chosen, of);
        }
        let samples = match series.zip(chosen) {
            Some((series, number)) => of(&member(world, &series, number)?),
            None => of(&*world.agree(stage.field())?),
        };
        if !stage.leads() {
            return Ok(());
        }

        let Some(export) = &self.export else { return deliver(|out| samples.write_csv(out)) };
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

impl Sampling {
    /// The number of the field that `--time` or `--mode` names.
    fn chosen(&self, series: Option<&Series>) -> Result<Option<usize>> {
        let refusal = match (series.map(|series| &series.labels), self.time, self.mode) {
            (_, None, None) => return Ok(None),
            (Some(Labels::Times(times, _)), Some(time), _) => {
                let nearest = (0..times.len())
                    .min_by(|&a, &b| (times[a] - time).abs().total_cmp(&(times[b] - time).abs()))
                    .unwrap_or(0);
                if (times[nearest] - time).abs() <= SAME_TIME * times[nearest] {
                    return Ok(Some(nearest));
                }
                format!(
                    "t = {time} was not reported; the nearest time is {}. Add it to `time.at`, and run again",
                    times[nearest]
                )
            }
            (Some(Labels::Modes(values)), _, Some(mode)) if mode < values.len() => return Ok(Some(mode)),
            (Some(Labels::Modes(values)), _, Some(mode)) => {
                format!(
                    "there is no mode {mode}: they count from 0 to {}. Raise `modes.count` for more",
                    values.len() - 1
                )
            }
            (_, Some(_), _) => "--time needs a problem with [time]. Leave it out".to_owned(),
            _ => "--mode needs a problem with [modes]. Leave it out".to_owned(),
        };
        Err(Failure::input(refusal))
    }
}

fn member(world: &dyn Communicator, series: &Series, number: usize) -> Result<Field> {
    world.agree(series.field(number).map_err(Failure::from))
}

fn default_shape(bounds: Bounds) -> [usize; 2] {
    let size = bounds.size();
    size.map(|side| (DEFAULT_POINTS * side / size[0].max(size[1])).round().max(11.0) as usize)
}

impl Export {
    fn parse(text: &str) -> std::result::Result<Self, &'static str> {
        let path = PathBuf::from(text);
        let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Format::Csv,
            Some("h5" | "hdf5") => Format::Hdf5,
            Some("vtk") => Format::Vtk,
            Some("pvd") => Format::Collection,
            _ => return Err("the name must end in .csv, .h5, .vtk or .pvd"),
        };
        Ok(Self { path, format })
    }

    fn write(&self, stage: &Context, samples: &Samples) -> Result<()> {
        Ok(match self.format {
            Format::Csv => stream_atomically(&self.path, |out| samples.write_csv(out)),
            Format::Vtk => stream_atomically(&self.path, |out| samples.write_vtk(out)),
            Format::Collection => stream_atomically(&self.path, |out| samples.write_xml(out)),
            Format::Hdf5 => self.write_hdf5(samples, &stage.open(Stage::FieldEval)?.provenance()?),
        }?)
    }

    /// Writes each field of a series, or the `chosen` one, into a directory beside the file that lists them.
    fn write_collection(
        &self,
        (stage, world): (&Context, &dyn Communicator),
        points: Option<&Path>,
        series: &Series,
        chosen: Option<usize>,
        sampled: impl Fn(&Field) -> Samples,
    ) -> Result<()> {
        let (folder, mut entries) =
            (format!("{}-frames", self.path.file_stem().unwrap_or_default().display()), Vec::new());
        for number in chosen.map_or(0..series.labels.count(), |number| number..number + 1) {
            let samples = sampled(&member(world, series, number)?);
            let name = format!("{folder}/{number:04}.{}", samples.xml_extension());
            let frame = Self { path: self.path.with_file_name(&name), ..*self };
            world.broadcast(|| stage.check_export(&frame.path, points).and_then(|()| frame.write(stage, &samples)))?;
            entries
                .push((if let Labels::Times(times, _) = &series.labels { times[number] } else { number as f64 }, name));
        }
        world.broadcast(|| write_atomically(&self.path, collection(&entries).as_bytes()).map_err(Failure::from))?;
        stage.print(&format!("{}: {} frames, in {folder}", self.path.display(), entries.len()));
        Ok(())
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
