//! Writing an artifact, alone or with other ranks.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use roundel_skeleton::{Alone, Communicator};
use serde::Serialize;

use super::atomic::{Temporary, write_and_close};
use super::draft::Draft;
use super::share::{Feed, joined, write_share};
use super::{ArtifactError, Element, FORMAT_VERSION, Kind, Provenance, Reader, Result};

/// A file being written. It gets its name in [`Writer::finish`]; dropping it earlier leaves no trace.
///
/// All methods but [`Writer::append`] are collective, and fail on all ranks or on none. A dataset is the values of all ranks,
/// end to end, and each writes its own. An attribute is rank 0's.
pub struct Writer<'a> {
    ranks: &'a dyn Communicator,
    destination: PathBuf,
    /// Rank 0 has it.
    draft: Option<Draft>,
    /// The same file as plain bytes, if there are other ranks and this one can see it.
    bytes: Option<File>,
    /// The ranks that cannot, since each has a directory of its own. Rank 0 writes for them.
    afar: Vec<usize>,
    spools: BTreeMap<String, Spool<'a>>,
}

/// What a rank has appended to a dataset, kept on disk until it is known where that belongs.
struct Spool<'a> {
    file: BufWriter<File>,
    count: usize,
    /// [`Writer::place`] for the dataset's type.
    place: fn(&mut Writer<'a>, &str, &[usize], Feed) -> Result<()>,
    _name: Temporary,
}

impl<'a> Writer<'a> {
    /// Starts a file that this process writes by itself, and makes its directory if need be.
    pub fn create(path: &Path, kind: Kind) -> Result<Self> {
        Self::among(&Alone, path, kind)
    }

    /// The same for all ranks together.
    pub fn among(ranks: &'a dyn Communicator, path: &Path, kind: Kind) -> Result<Self> {
        let draft = agreed(ranks, (ranks.rank() == 0).then(|| Draft::create(path, ranks.size() > 1)).transpose())?;
        let mut bytes = None;
        if ranks.size() > 1 {
            let name = ranks.broadcast(|| Some(draft.as_ref()?.temporary.path.file_name()?.to_owned()));
            let opened = OpenOptions::new().write(true).open(path.with_file_name(name.unwrap_or_default()));
            let opened = opened.map_err(|cause| ArtifactError::writing(path, cause));
            bytes = agreed(ranks, if draft.is_some() { opened.map(Some) } else { Ok(opened.ok()) })?;
        }
        let afar = ranks.joined(Vec::from_iter((draft.is_none() && bytes.is_none()).then_some(ranks.rank())));
        let mut writer = Self { ranks, destination: path.to_owned(), draft, bytes, afar, spools: BTreeMap::new() };
        writer.attribute("format_version", FORMAT_VERSION)?;
        writer.text("kind", kind.name)?;
        writer.text("program_version", env!("CARGO_PKG_VERSION"))?;
        Ok(writer)
    }

    /// Those that write it.
    pub fn ranks(&self) -> &'a dyn Communicator {
        self.ranks
    }

    /// Writes a one-dimensional dataset.
    pub fn dataset<T: Element>(&mut self, name: &str, values: &[T]) -> Result<()> {
        self.shaped(name, values, &[values.len()])
    }

    /// Writes a two-dimensional dataset of `N` columns.
    pub fn table<T: Element, const N: usize>(&mut self, name: &str, rows: &[[T; N]]) -> Result<()> {
        self.shaped(name, rows.as_flattened(), &[rows.len(), N])
    }

    /// Writes a one-dimensional dataset of which every rank has all.
    pub fn common<T: Element>(&mut self, name: &str, values: &[T]) -> Result<()> {
        self.alone(|file| file.dataset(name, values))
    }

    /// Writes where each of several lists begins when they are joined, then their total length.
    pub fn starts(&mut self, name: &str, lengths: impl Iterator<Item = usize> + Clone) -> Result<()> {
        let mut end = self.ranks.count_before(lengths.clone().sum());
        let ends = lengths.map(|length| {
            end += length;
            end
        });
        self.dataset(name, &Vec::from_iter((self.ranks.rank() == 0).then_some(0).into_iter().chain(ends)))
    }

    /// Writes such lists as a one-dimensional dataset, without joining them in memory.
    pub fn lists<'l, T: Element>(&mut self, name: &str, lists: impl Iterator<Item = &'l [T]> + Clone) -> Result<()> {
        if self.ranks.size() == 1 {
            return [&[][..]].into_iter().chain(lists).try_for_each(|list| self.append(name, list));
        }
        let mut feed =
            |sink: &mut dyn Write| lists.clone().try_for_each(|list| sink.write_all(bytemuck::cast_slice(list)));
        self.place::<T>(name, &[lists.clone().map(<[T]>::len).sum()], &mut feed)
    }

    /// Adds to the end of this rank's share of a one-dimensional dataset, which the first call creates, even with no values.
    /// Every rank must make one. At most a mebibyte is held back, so pieces may be of any size.
    ///
    /// # Panics
    /// If an earlier call gave the dataset another type.
    pub fn append<T: Element>(&mut self, name: &str, values: &[T]) -> Result<()> {
        if self.ranks.size() == 1 {
            return self.on_lead(|draft| draft.append(name, values));
        }
        let failed = |cause| ArtifactError::writing(&self.destination, cause);
        if !self.spools.contains_key(name) {
            let temporary = Temporary::beside(&self.destination)?;
            let file = BufWriter::with_capacity(1 << 20, File::create_new(&temporary.path).map_err(failed)?);
            self.spools.insert(name.to_owned(), Spool { file, count: 0, place: Self::place::<T>, _name: temporary });
        }
        let spool = self.spools.get_mut(name).expect("it was just made");
        spool.count += values.len();
        spool.file.write_all(bytemuck::cast_slice(values)).map_err(failed)
    }

    /// Writes a number as an attribute of the root.
    pub fn attribute<T: Element>(&mut self, name: &str, value: T) -> Result<()> {
        self.on_lead(|draft| draft.attribute(name, value))
    }

    /// Writes UTF-8 text as an attribute of the root.
    pub fn text(&mut self, name: &str, text: &str) -> Result<()> {
        self.on_lead(|draft| draft.text(name, text))
    }

    /// Writes a small structure as a text attribute in JSON, which has no NaN and no infinity.
    pub fn json(&mut self, name: &str, value: &impl Serialize) -> Result<()> {
        let text =
            serde_json::to_string(value).map_err(|cause| ArtifactError::writing(&self.destination, cause.into()));
        self.on_lead(|draft| draft.text(name, &text?))
    }

    /// Lets `write` fill a new group of this file.
    pub fn in_group(&mut self, name: &str, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.empty_spools()?;
        self.on_lead(|draft| draft.enter_group(name))?;
        write(self)?;
        self.empty_spools()?;
        self.on_lead(Draft::leave_group)
    }

    /// Lets rank 0 write something by itself.
    pub fn alone(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let ranks = std::mem::replace(&mut self.ranks, &Alone);
        let spools = std::mem::take(&mut self.spools);
        let written = if self.draft.is_some() { write(self) } else { Ok(()) };
        (self.ranks, self.spools) = (ranks, spools);
        agreed(ranks, written)
    }

    /// Copies all of the file that rank 0 `open`s into a new group of this one, holding little in memory.
    pub fn copy(&mut self, name: &str, open: impl FnOnce() -> Result<Reader>) -> Result<()> {
        self.on_lead(|draft| draft.copy(name, &open()?))
    }

    /// Records what made the file and gives it its name.
    pub fn finish(mut self, provenance: &Provenance) -> Result<()> {
        self.empty_spools()?;
        let closed = self.bytes.take().map_or(Ok(()), |file| write_and_close(file, |_| Ok(())));
        self.checked(closed)?;
        self.text("stage", &provenance.stage)?;
        self.text("fingerprint", &provenance.fingerprint.to_string())?;
        self.json("parameters", &provenance.parameters)?;
        self.json("inputs", &provenance.inputs)?;
        self.attribute("seconds", provenance.seconds)?;
        self.on_lead(Draft::publish)
    }

    fn shaped<T: Element>(&mut self, name: &str, values: &[T], shape: &[usize]) -> Result<()> {
        match self.ranks.size() {
            1 => self.on_lead(|draft| draft.dataset(name, values, shape)),
            _ => self.place::<T>(name, shape, &mut |sink| sink.write_all(bytemuck::cast_slice(values))),
        }
    }

    /// Writes a dataset from a share of this shape on each rank.
    fn place<T: Element>(&mut self, name: &str, shape: &[usize], feed: Feed) -> Result<()> {
        let (ranks, rows) = (self.ranks, self.ranks.all_gather(shape[0]));
        let start =
            |rank: usize| rows[..rank].iter().sum::<usize>() * shape[1..].iter().product::<usize>() * size_of::<T>();
        let (whole, mut address) = ([&[rows.iter().sum()], &shape[1..]].concat(), 0);
        self.on_lead(|draft| draft.reserve::<T>(name, &whole).map(|reserved| address = reserved))?;
        let address = ranks.broadcast(|| address);

        let own = self.bytes.as_ref().map(|file| write_share(file, address, start(ranks.rank()), feed));
        let mut sums = ranks.gather(self.checked(own.transpose())?.unwrap_or_default());
        for &rank in &self.afar {
            let mut bytes = Vec::new();
            self.checked(if rank == ranks.rank() { feed(&mut bytes) } else { Ok(()) })?;
            let sent = ranks.gather(bytes).into_iter().nth(rank).zip(self.bytes.as_ref());
            let written =
                sent.map(|(bytes, file)| write_share(file, address, start(rank), &mut |sink| sink.write_all(&bytes)));
            self.checked(written.transpose())?.into_iter().for_each(|fragments| sums[rank] = fragments);
        }
        self.on_lead(|draft| draft.vouch(name, &joined(sums.into_iter().flatten())))
    }

    fn empty_spools(&mut self) -> Result<()> {
        std::mem::take(&mut self.spools).into_iter().try_for_each(|(name, mut spool)| {
            (spool.place)(self, &name, &[spool.count], &mut |sink| {
                spool.file.rewind()?;
                io::copy(spool.file.get_mut(), sink).map(drop)
            })
        })
    }

    fn on_lead(&mut self, work: impl FnOnce(&mut Draft) -> Result<()>) -> Result<()> {
        agreed(self.ranks, self.draft.as_mut().map_or(Ok(()), work))
    }

    fn checked<T>(&self, result: io::Result<T>) -> Result<T> {
        agreed(self.ranks, result.map_err(|cause| ArtifactError::writing(&self.destination, cause)))
    }
}

/// A rank that has not failed itself gets the message of one that has.
fn agreed<T>(ranks: &dyn Communicator, result: Result<T>) -> Result<T> {
    let elsewhere = ranks.agree(result.as_ref().map(drop).map_err(ToString::to_string));
    result.and_then(|value| elsewhere.map(|()| value).map_err(ArtifactError::OnAnotherRank))
}
