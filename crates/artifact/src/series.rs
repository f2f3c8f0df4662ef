//! `times.h5` and `modes.h5`: a field for each reported time or mode, as groups numbered from 0.

use roundel_cover::Cover;
use roundel_engine::steps::{Course, Effort, Ending, Labels, Spectrum};
use roundel_field::Field;

use crate::field::read_share;
use crate::{Reader, Result, Writer};

/// An open file of either kind. It reads one field at a time.
pub struct Series {
    file: Reader,
    rank: [usize; 2],
    /// What its fields are.
    pub labels: Labels,
    /// The work that they took.
    pub effort: Effort,
}

const EIGENVALUE: [&str; 3] = ["value", "imaginary", "error_estimate"];

const TRACKS: [&str; 2] = ["plain", "rich"];

impl Series {
    /// Reads all but the fields, for a rank among so many.
    pub fn new(file: Reader, rank: [usize; 2]) -> Result<Self> {
        if file.has("t")? {
            let ending: Ending = file.json("ending")?;
            return Ok(Self {
                effort: ending.effort.clone(),
                labels: Labels::Times(file.dataset("t")?, ending),
                file,
                rank,
            });
        }
        let [values, imaginaries, errors] = EIGENVALUE.map(|name| file.dataset::<f64>(name));
        let labels =
            values?.into_iter().zip(imaginaries?).zip(errors?).map(|((re, im), error)| [re, im, error]).collect();
        Ok(Self { labels: Labels::Modes(labels), effort: file.json("effort")?, file, rank })
    }

    /// The rank's part of one field.
    pub fn field(&self, number: usize) -> Result<Field> {
        read_share(&self.file.at_group(&number.to_string())?, self.rank)
    }
}

/// Writes the fields of a run in time, from the files that rank 0 can `open` by number.
pub fn write_times(file: &mut Writer, open: impl Fn(usize) -> Result<Reader>, ending: &Ending) -> Result<()> {
    let mut times = Vec::new();
    for number in 0..ending.count {
        file.copy(&number.to_string(), || {
            let field = open(number)?;
            times.extend(field.dataset::<f64>("constants")?.last());
            Ok(field)
        })?;
    }
    file.common::<f64>("t", &times)?;
    file.json("ending", ending)
}

/// Writes modes.
pub fn write_modes(file: &mut Writer, Spectrum { modes, effort, .. }: &Spectrum) -> Result<()> {
    for (column, name) in EIGENVALUE.into_iter().enumerate() {
        file.common(
            name,
            &Vec::from_iter(modes.iter().map(|mode| [mode.value[0], mode.value[1], mode.error][column])),
        )?;
    }
    modes.iter().enumerate().try_for_each(|(number, mode)| file.section(&number.to_string(), &*mode.field))?;
    file.json("effort", effort)
}

/// Writes the checkpoint of a run in time.
pub fn write_course(file: &mut Writer, course: &Course) -> Result<()> {
    file.json("course", course)?;
    file.attribute("t", course.reached)?;
    file.alone(|file| course.cover.iter().try_for_each(|cover| file.section("cover", &**cover)))?;
    course.state.iter().flatten().zip(TRACKS).try_for_each(|(field, name)| file.section(name, &**field))
}

/// Reads that, for a rank among so many.
pub fn read_course(file: &Reader, rank: [usize; 2]) -> Result<Course> {
    let mut course: Course = file.json("course")?;
    course.cover = file.has("cover")?.then(|| file.section::<Cover>("cover")).transpose()?.map(Into::into);
    if file.has(TRACKS[0])? {
        let [plain, rich] = TRACKS.map(|name| read_share(&file.at_group(name)?, rank));
        course.state = Some([plain?.into(), rich?.into()]);
    }
    Ok(course)
}
