//! Signals and kills at any moment lose little work and never change the answer.

use std::process::{Child, Stdio};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::series::{assert_agree, probes};
use super::*;
use crate::support::Finished;
use crate::transient::{COOLING, DRIVEN, cooling, driven};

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

/// Stops time-stepper once its checkpoint holds a reported time of this pass, and returns how far that had come.
fn stop_in_time(case: &Case, pass: usize, stop: i32) -> f64 {
    let child = start(case, "time-stepper", &["--threads", "1", "--checkpoint-every", "0"]);
    let piece = case.out.join(format!("checkpoints/time-stepper/{pass}-0000.h5"));
    let modified = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    wait_until("a checkpoint holds a time", BRIEFLY, || {
        assert!(!case.out.join("times.h5").exists(), "the run has ended");
        modified(&piece).is_some_and(|kept| modified(&case.out.join("checkpoints/times.h5")) > Some(kept))
    });
    assert_eq!(signal(child, stop).status, (stop == libc::SIGTERM).then_some(1));
    assert!(status(case, "time-stepper", &[]).starts_with("partial"));
    case.attribute("checkpoints/times.h5", "t")
}

#[test]
fn a_march_resumes_after_sigkill_and_sigterm() {
    let whole = Case::new(DRIVEN);
    whole.run(&[]).succeeds();
    let last_pass = whole.report()["passes"].as_array().unwrap().len() - 1;
    for stop in [libc::SIGKILL, libc::SIGTERM] {
        let case = Case::new(DRIVEN);
        let reached = stop_in_time(&case, last_pass, stop);
        assert!((0.25..2.0).contains(&reached), "{reached}");
        case.stage("field-eval", &[]).exits(2).says("times.h5 is unfinished");
        case.run(&["--verbose"]).succeeds().says("resumed at t = ");
        assert_agree(&case, &whole);
        for (time, u, _) in probes(&case) {
            assert!((u - driven([0.3, 0.4], time)).abs() <= 1e-6, "at t = {time}");
        }
        assert!(!case.out.join("checkpoints").exists());
    }
}

#[test]
fn leaps_resume_on_other_ranks_unless_the_problem_has_changed_or_a_kept_time_is_lost() {
    // Times that are decades apart take a leap each.
    let text = COOLING.replace("[0.01, 0.02, 0.05]", "[1e-3, 0.1, 10, 1000]");
    for (arguments, loses, resumes) in
        [(&[][..], false, true), (&[], true, false), (&["--set", "tolerance=2e-6"], false, false)]
    {
        let case = Case::new(&text);
        stop_in_time(&case, 0, libc::SIGKILL);
        if loses {
            case.write("out/checkpoints/time-stepper/0-0000.h5", "lost");
        }
        let log = case.mpirun(if resumes { 3 } else { 1 }, "roundel run --verbose", arguments).succeeds().stderr;
        assert!(log.contains("resumed at") == resumes && !log.contains("warning"), "{log}");
        assert_eq!(probes(&case).len(), 4);
        for (time, u, error) in probes(&case) {
            assert!((u - cooling([0.3, 0.4], time)).abs() <= error, "at t = {time}");
        }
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
