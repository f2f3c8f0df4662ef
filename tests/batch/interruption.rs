//! Signals and kills at any moment lose little work and never change the answer.

use std::process::{Child, Stdio};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::support::Finished;

const BRIEFLY: Duration = Duration::from_millis(2);

fn start(case: &Case, words: &str, arguments: &[&str]) -> Child {
    case.command(words, arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn signal(child: Child, signal: i32) -> Finished {
    // SAFETY: the child has not been waited for, so the number is still its own.
    unsafe { libc::kill(child.id() as i32, signal) };
    child.wait_with_output().unwrap().into()
}

/// The processor time of a child, which measures its progress whatever else the machine is doing.
fn cpu_seconds(child: &Child) -> f64 {
    let (mut clock, mut time) = (0, libc::timespec { tv_sec: 0, tv_nsec: 0 });
    // SAFETY: both results are valid for writing.
    unsafe {
        assert_eq!(libc::clock_getcpuclockid(child.id() as i32, &mut clock), 0);
        libc::clock_gettime(clock, &mut time);
    }
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

fn has_checkpoint(case: &Case) -> bool {
    let entries = fs::read_dir(case.out.join("checkpoints")).into_iter().flatten().flatten();
    entries.into_iter().any(|entry| entry.path().extension() == Some("h5".as_ref()))
}

#[test]
fn an_assembler_resumes_after_sigterm_and_sigkill_on_another_count_of_ranks() {
    let case = monte_carlo(8000);
    case.run(&[]).succeeds();
    let (expected, cost) = (case.u(), total(&case, "rows/mc", "cpu_seconds"));
    let steps = total(&case, "rows/mc", "path_steps");
    for name in ["rows/mc-0000-of-0001.h5", "system.h5", "solution.h5"] {
        fs::remove_file(case.out.join(name)).unwrap();
    }
    let saved = || {
        let line = status(&case, "mc-assembler", &[]);
        line.strip_prefix("partial checkpoints hold ")
            .expect(&line)
            .split(' ')
            .next()
            .unwrap()
            .parse::<usize>()
            .unwrap()
    };

    let child = start(&case, "mc-assembler", &["--threads", "1", "--checkpoint-every", "0"]);
    wait_until("there is a checkpoint", BRIEFLY, || has_checkpoint(&case));
    assert_eq!(signal(child, libc::SIGKILL).status, None);
    let saved_before_kill = saved();

    let child = start(&case, "roundel run", &["--threads", "1", "--checkpoint-every", "1000"]);
    wait_until("a third is done", BRIEFLY, || cpu_seconds(&child) > cost / 3.0);
    signal(child, libc::SIGTERM).exits(1).says("checkpoint");
    assert!(saved() > saved_before_kill);

    case.run(&["--ranks", if cfg!(feature = "mpi") { "2" } else { "1" }]).succeeds();
    assert!(total(&case, "rows/mc", "patches_reused") > 0.0 && total(&case, "rows/mc", "path_steps") < 0.9 * steps);
    assert_same(&case.u(), &expected);
    assert!(!has_checkpoint(&case));
}

#[test]
fn the_solver_resumes_from_its_iterate() {
    let slow = "solver = { method = \"ras\", parts = 200 }";
    let case = Case::new(&format!("{}{slow}", LINEAR.replace("[6, 6]", "[40, 40]")));
    by_hand(&case, Stage::CoverGen..=Stage::RasGmresSolve, &[]);
    let expected = case.u();
    for (stop, status_then, ranks) in [(libc::SIGTERM, Some(1), 2), (libc::SIGKILL, None, 1)] {
        fs::remove_file(case.out.join("solution.h5")).unwrap();
        let child = start(&case, "ras-gmres-solve", &["--checkpoint-every", "0"]);
        wait_until("there is a checkpoint", BRIEFLY, || has_checkpoint(&case));
        assert_eq!(signal(child, stop).status, status_then);
        assert!(status(&case, "ras-gmres-solve", &[]).starts_with("partial"));
        case.mpirun(ranks, "ras-gmres-solve", &[]).succeeds();
        assert!(case.attribute("solution.h5", "resumed_iterations") > 0.0);
        assert!(distance(&case.u(), &expected) < 1e-8);
        assert!(!has_checkpoint(&case));
    }
}

#[test]
fn runs_that_are_killed_at_random_moments_end_with_the_same_solution() {
    let mut random = StdRng::seed_from_u64(7);
    for problem in [monte_carlo(600), Case::new(NONLINEAR), Case::new(ADAPTIVE)] {
        let mut whole = start(&problem, "roundel run", &[]);
        let mut cost = 0.0;
        wait_until("the run ends", BRIEFLY, || {
            cost = cpu_seconds(&whole);
            whole.try_wait().unwrap().is_some()
        });
        let mut kills = 0;
        for round in 0..4 {
            let case = Case::from_file(&problem.problem);
            for _ in 0..5 {
                let threads = random.random_range(1..=3).to_string();
                let mut child = start(&case, "roundel run", &["--threads", &threads, "--checkpoint-every", "0"]);
                let moment = cost * random.random_range(0.0..0.4);
                let is_due = || child.try_wait().unwrap().is_some() || cpu_seconds(&child) > moment;
                wait_until("the moment comes", BRIEFLY / 10, is_due);
                child.kill().unwrap();
                let ended = Finished::from(child.wait_with_output().unwrap());
                assert!(
                    matches!(ended.status, None | Some(0)) && !ended.stderr.contains("damaged"),
                    "{}",
                    ended.stderr
                );
                kills += usize::from(ended.status.is_none());
            }
            let ranks = if round == 0 && cfg!(feature = "mpi") { "2" } else { "1" };
            assert!(!case.run(&["--ranks", ranks]).succeeds().stderr.contains("damaged"));
            assert_same(&case.u(), &problem.u());
            assert_eq!(case.report()["converged"], true);
        }
        assert!(kills >= 6, "only {kills} runs were killed");
    }
}
