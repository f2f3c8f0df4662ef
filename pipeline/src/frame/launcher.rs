//! Whether a launcher started this process as a rank, as far as the environment tells.
//!
//! Variables are inherited, so those of several launchers may be there: `mpirun` starts its daemons with `srun`, and
//! may itself be typed in a shell that `srun` started. The innermost counts.

use std::fs::{self, File};
use std::process::Command;

use super::{Failure, Result};

/// If this is set, no launcher counts.
const ALONE: &str = "ROUNDEL_ALONE";

/// This process's place in a job.
#[derive(Clone, Copy)]
pub(crate) struct Launch {
    /// For messages.
    launcher: &'static str,
    pub(crate) rank: usize,
    /// PMIx by itself does not tell.
    size: Option<usize>,
    /// Whether it offers MPI any way to find the other ranks.
    pub(crate) connects: bool,
}

impl Launch {
    pub(crate) fn find() -> Option<Self> {
        if variable(ALONE).is_some_and(|value| !["", "0"].contains(&value.as_str())) {
            return None;
        }
        let by = |launcher, rank, size| Some(Self { launcher, rank: number(rank)?, size, connects: true });
        // Slurm calls its PMI jobs JOB.STEP.
        let pmi_is_slurms = (variable("PMI_JOBID").zip(variable("SLURM_STEP_ID")))
            .is_some_and(|(job, step)| job.ends_with(&format!(".{step}")));
        let pmix_is_slurms = variable("PMIX_NAMESPACE").is_some_and(|name| name.starts_with("slurm.pmix."));
        by("Open MPI's mpirun", "OMPI_COMM_WORLD_RANK", number("OMPI_COMM_WORLD_SIZE"))
            .or_else(|| number("MPI_LOCALNRANKS").and(by("MPICH's mpiexec", "PMI_RANK", number("PMI_SIZE"))))
            .or_else(|| by("a PMI launcher", "PMI_RANK", number("PMI_SIZE")).filter(|_| !pmi_is_slurms))
            .or_else(|| by("a PMIx launcher", "PMIX_RANK", None).filter(|_| !pmix_is_slurms))
            .or_else(Self::by_srun)
    }

    /// A step of one task is a place to work in, where commands may start ranks of their own.
    fn by_srun() -> Option<Self> {
        let size = number("SLURM_STEP_NUM_TASKS").filter(|&size| size > 1 && !task_is_a_session())?;
        let rank = number("SLURM_PROCID")?;
        // Another number is that of an enclosing step.
        let connects = ["PMIX_RANK", "PMI_RANK"].into_iter().any(|name| number(name) == Some(rank));
        Some(Self { launcher: "srun", rank, size: Some(size), connects })
    }

    pub(super) fn may_have_company(self) -> bool {
        self.size != Some(1)
    }

    /// Refuses to go on unless MPI finds as many ranks as were started. `found` is `None` where it has not looked.
    pub(super) fn check(self, found: Option<usize>) -> Result<()> {
        let (Self { launcher, .. }, Some(size)) = (self, self.size) else { return Ok(()) };
        let cause = match found {
            _ if !self.connects => "gave them no way to find each other",
            Some(found) if found != size => "they cannot find each other, since it does not match the MPI library",
            _ => return Ok(()),
        };
        Err(Failure::input(format!(
            "{launcher} started {size} processes, but {cause}. {}. If each is meant to work by itself, set {ALONE}=1",
            remedy()
        )))
    }

    /// Makes a child of this process work by itself.
    pub(crate) fn leave_out(child: &mut Command) {
        child.env(ALONE, "1");
    }

    /// Keeps this process's place from a command that starts another job.
    pub(crate) fn withhold_from(command: &mut Command) {
        let is_about_place = |name: &str| {
            ["PMI_", "PMIX_", "OMPI_COMM_WORLD_", "MPI_LOCAL", ALONE].iter().any(|prefix| name.starts_with(prefix))
                && !name.starts_with("PMIX_MCA_")
        };
        remove_variables(command, is_about_place);
    }
}

/// Takes the chosen variables out of what a command inherits.
pub(crate) fn remove_variables(command: &mut Command, chosen: impl Fn(&str) -> bool) {
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(&chosen)) {
        command.env_remove(name);
    }
}

/// Calls `start`. If MPI ends the process there, as MPICH does under a launcher that it does not know, adds the remedy.
#[cfg(feature = "mpi")]
pub(super) fn with_last_words<T>(start: impl FnOnce() -> T) -> T {
    static WORDS: std::sync::Mutex<Option<Failure>> = std::sync::Mutex::new(None);
    fn replace(words: Option<Failure>) -> Option<Failure> {
        std::mem::replace(&mut *WORDS.lock().ok()?, words)
    }
    extern "C" fn say() {
        replace(None).inspect(Failure::print);
    }
    replace(Some(Failure::other(format!(
        "MPI could not start, perhaps since the launcher does not match it. {}",
        remedy()
    ))));
    // SAFETY: `say` takes nothing and does not unwind.
    unsafe { libc::atexit(say) };
    let started = start();
    replace(None);
    started
}

#[cfg(feature = "mpi")]
fn remedy() -> String {
    let library = crate::mpi_world::library();
    let protocol = if library.starts_with("Open MPI") { "pmix" } else { "pmi2" };
    format!("This Roundel uses {library}: start it with that library's mpirun, or with `srun --mpi={protocol}`")
}

#[cfg(not(feature = "mpi"))]
fn remedy() -> String {
    "This Roundel was built without MPI: start only one".to_owned()
}

/// Whether Slurm's task is a batch script, or a shell that someone types in. No other task runs the same commands then,
/// whatever the variables say: `srun --pty -n 4 bash` leaves one shell, and a batch job inherits those of its submitter.
fn task_is_a_session() -> bool {
    let line = number("SLURM_TASK_PID").and_then(|task| fs::read(format!("/proc/{task}/cmdline")).ok());
    line.is_some_and(|line| {
        let line = String::from_utf8_lossy(&line);
        let arguments = || line.split_terminator('\0').skip(1);
        arguments().any(|word| word.ends_with("/slurm_script"))
            || arguments().all(|word| word.starts_with('-')) && File::open("/dev/tty").is_ok()
    })
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

pub(super) fn number(name: &str) -> Option<usize> {
    variable(name)?.parse().ok()
}
