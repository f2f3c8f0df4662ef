//! Running Roundel's executables in a temporary directory.
//!
//! ```text
//! let case = Case::new(PROBLEM);
//! case.run(&["--set", "tolerance=1e-9"]).succeeds();
//! assert!((case.number("probes.0.u") - 0.25).abs() < 1e-9);
//! case.stage("knot-placer", &["--set", "cover.overlap=2"]).exits(2).says("cover-gen");
//! ```

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// The root of the repository.
pub(crate) fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// `roundel`, or a stage.
pub(crate) fn executable(name: &str) -> PathBuf {
    Path::new(env!("CARGO_BIN_EXE_roundel")).with_file_name(name)
}

/// A Python that has h5py and meshio.
pub(crate) fn python() -> Command {
    // Debian's packages serve only Debian's Python, which need not be first on the path.
    let has_readers = |python: &&str| {
        Command::new(python).args(["-c", "import h5py, meshio"]).output().is_ok_and(|output| output.status.success())
    };
    static PYTHON: std::sync::OnceLock<Option<&str>> = std::sync::OnceLock::new();
    let python = PYTHON.get_or_init(|| ["/usr/bin/python3", "python3"].into_iter().find(has_readers));
    Command::new(python.expect("install python3-h5py and python3-meshio, as `make test` does"))
}

/// A problem file and its directory of results, both removed on drop.
pub(crate) struct Case {
    directory: TempDir,
    pub(crate) problem: PathBuf,
    pub(crate) out: PathBuf,
}

impl Case {
    /// A problem file with this text.
    pub(crate) fn new(text: &str) -> Self {
        let case = Self::from_file("");
        Self { problem: case.write("problem.toml", text), ..case }
    }

    /// A problem file of the repository, such as `data/starter.toml`.
    pub(crate) fn from_file(path: impl AsRef<Path>) -> Self {
        let directory = tempfile::tempdir().unwrap();
        Self { problem: repository().join(path), out: directory.path().join("out"), directory }
    }

    /// A path in the temporary directory, which also holds a problem file made by [`Case::new`].
    pub(crate) fn beside(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Writes a file there.
    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.beside(name), contents).unwrap();
        self.beside(name)
    }

    /// The command `WORDS PROBLEM --out DIR ARGUMENTS`, where `words` is a stage or, say, `roundel run`.
    pub(crate) fn command(&self, words: &str, arguments: &[&str]) -> Command {
        let mut words = words.split(' ');
        let mut command = Command::new(executable(words.next().unwrap()));
        command.args(words).arg(&self.problem).arg("--out").arg(&self.out).args(arguments);
        command.current_dir(self.directory.path()).stdin(Stdio::null());
        command
    }

    /// `roundel run`.
    pub(crate) fn run(&self, arguments: &[&str]) -> Finished {
        self.stage("roundel run", arguments)
    }

    /// Runs [`Case::command`].
    pub(crate) fn stage(&self, words: &str, arguments: &[&str]) -> Finished {
        finish(&mut self.command(words, arguments))
    }

    /// Runs [`Case::command`] under `mpirun`.
    pub(crate) fn mpirun(&self, ranks: usize, words: &str, arguments: &[&str]) -> Finished {
        let launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--timeout", "200"];
        finish(&mut wrapped(&[&launcher[..], &["-n", &ranks.to_string()]].concat(), &self.command(words, arguments)))
    }

    pub(crate) fn report(&self) -> Value {
        serde_json::from_slice(&fs::read(self.out.join("report.json")).expect("there is a report.json")).unwrap()
    }

    /// A number in the report, such as `knot_error.rms` or `probes.0.u`.
    #[track_caller]
    pub(crate) fn number(&self, path: &str) -> f64 {
        let report = self.report();
        let found = report.pointer(&format!("/{}", path.replace('.', "/"))).and_then(Value::as_f64);
        found.unwrap_or_else(|| panic!("no number at {path} in {report:#}"))
    }

    /// A dataset of an artifact, read with HDF5 alone.
    pub(crate) fn dataset<T: hdf5::H5Type>(&self, file: &str, name: &str) -> Vec<T> {
        self.open(file).dataset(name).unwrap().read_raw().unwrap()
    }

    /// A numeric attribute of an artifact.
    pub(crate) fn attribute(&self, file: &str, name: &str) -> f64 {
        self.open(file).attr(name).unwrap().read_scalar().unwrap()
    }

    /// Opens without a lock, which a process that another test starts meanwhile would inherit.
    fn open(&self, file: &str) -> hdf5::File {
        hdf5::File::with_options().with_fapl(|access| access.file_locking(false)).open(self.out.join(file)).unwrap()
    }

    /// The solution at the knots.
    pub(crate) fn u(&self) -> Vec<f64> {
        self.dataset("solution.h5", "u")
    }
}

/// `command` with `prefix` before it, as in `mpirun -n 2 COMMAND`.
pub(crate) fn wrapped(prefix: &[&str], command: &Command) -> Command {
    let mut outer = Command::new(prefix[0]);
    outer.args(&prefix[1..]).arg(command.get_program()).args(command.get_args()).stdin(Stdio::null());
    outer.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    if let Some(directory) = command.get_current_dir() {
        outer.current_dir(directory);
    }
    outer
}

/// Runs any command to its end.
pub(crate) fn finish(command: &mut Command) -> Finished {
    command.output().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}")).into()
}

/// A process that has ended.
#[derive(Debug)]
pub(crate) struct Finished {
    /// `None` if a signal killed it.
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { status: output.status.code(), stdout, stderr }
    }
}

impl Finished {
    #[track_caller]
    pub(crate) fn succeeds(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "\n{}{}", self.stderr, self.stdout);
        assert!(!self.stderr.contains("panicked"), "\n{}", self.stderr);
        self
    }

    /// Asserts that standard output or standard error holds `text`.
    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text) || self.stdout.contains(text),
            "no {text:?} in\n{}{}",
            self.stderr,
            self.stdout
        );
        self
    }
}

/// The largest difference between two solutions at the same knots; infinite if either has a NaN.
#[track_caller]
pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.len() == b.len() && !a.is_empty(), "{} and {} values", a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).map(|d| if d.is_nan() { f64::INFINITY } else { d }).fold(0.0, f64::max)
}
