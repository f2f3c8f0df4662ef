//! Damaged, truncated and newer files, full disks, and two runs in one directory.

use super::*;
use crate::support::{finish, wrapped};

/// Each artifact, the stage that makes it and a stage that reads all of it.
const ARTIFACTS: [(&str, &str, &str); 6] = [
    ("cover.h5", "cover-gen", "knot-placer"),
    ("knots.h5", "knot-placer", "float-assembler"),
    ("rows/lsq-0000-of-0001.h5", "lsq-assembler", "matrix-merge"),
    ("system.h5", "matrix-merge", "ras-gmres-solve"),
    ("solution.h5", "ras-gmres-solve", "field-eval"),
    ("field.h5", "field-eval", "error-report"),
];

fn open_for_change(path: &Path) -> hdf5::File {
    hdf5::File::with_options().with_fapl(|access| access.file_locking(false)).open_rw(path).unwrap()
}

/// Flips the least significant bit of the first value of the largest dataset.
pub(super) fn flip_a_bit_of_data(path: &Path) {
    let datasets = open_for_change(path).datasets().unwrap();
    let place = datasets.into_iter().max_by_key(|dataset| dataset.storage_size()).unwrap().offset().unwrap();
    let mut bytes = fs::read(path).unwrap();
    bytes[place as usize] ^= 1;
    fs::write(path, bytes).unwrap();
}

fn truncate(path: &Path) {
    let bytes = fs::read(path).unwrap();
    fs::write(path, &bytes[..bytes.len() / 2]).unwrap();
}

#[test]
fn damaged_and_truncated_artifacts_are_refused_by_name_and_remade() {
    let case = Case::new(LINEAR);
    case.run(&[]).succeeds();
    let expected = case.u();
    for (harm, word) in [(flip_a_bit_of_data as fn(&Path), "damaged"), (truncate, "truncated")] {
        for (file, maker, reader) in ARTIFACTS {
            harm(&case.out.join(file));
            let log = case.stage(reader, &["--force"]).exits(2).says(&format!("{file} is {word}")).stderr;
            assert!(log.contains(&format!("run {maker}")) && !log.contains("HDF5-DIAG"), "{log}");
            assert!(status(&case, maker, &[]).starts_with("damaged"));
            let mender = if word == "damaged" { "roundel run" } else { maker };
            assert_eq!(rewritten(&case, || case.stage(mender, &[]).succeeds()), [file]);
        }
    }
    assert_same(&case.u(), &expected);
    truncate(&case.out.join("report.json"));
    assert_eq!(rewritten(&case, || case.run(&[]).succeeds()), ["report.json"]);
}

#[test]
fn an_artifact_of_a_newer_format_is_overwritten_only_on_request() {
    let case = Case::new(LINEAR);
    case.run(&[]).succeeds();
    for (file, maker, reader) in ARTIFACTS {
        open_for_change(&case.out.join(file)).attr("format_version").unwrap().write_scalar(&99).unwrap();
        let message = format!("{file} has format version 99");
        case.stage(reader, &["--force"]).exits(2).says(&message).says(maker);
        assert_eq!(rewritten(&case, || case.run(&[]).exits(2).says(&message)), [""; 0]);
        assert_eq!(rewritten(&case, || case.stage(maker, &["--force"]).succeeds()), [file]);
    }
}

#[test]
fn a_write_that_fails_at_any_point_leaves_the_good_artifact() {
    let case = Case::new(LINEAR);
    case.run(&[]).succeeds();
    let before = stamps(&case);
    for (file, maker, _) in ARTIFACTS {
        let size = fs::metadata(case.out.join(file)).unwrap().len();
        for limit in [0, 100, size / 2, size - 100] {
            let mut limited = wrapped(&["prlimit", &format!("--fsize={limit}")], &case.command(maker, &["--force"]));
            finish(&mut limited).exits(1).says("cannot write").says(file).says("disk is full or a limit is reached");
            assert_eq!(stamps(&case), before);
        }
    }
    let names = [&case.out, &case.out.join("rows")].map(|directory| fs::read_dir(directory).unwrap());
    assert!(names.into_iter().flatten().all(|entry| entry.unwrap().path().extension() != Some("tmp".as_ref())));
}

#[test]
fn a_full_disk_damages_nothing_and_the_run_goes_on_once_there_is_room() {
    let case = Case::new(LINEAR);
    let script = r#"
        mkdir out && mount -t tmpfs -o size=4m tmpfs out || exit 77
        set -e
        "$@"
        sha256sum out/*.h5 out/rows/*.h5 > sums
        cat /dev/zero > out/filler || truncate --size=-8192 out/filler
        "$@" --set 'cover.circles=[20, 20]' && exit 1
        sha256sum --check sums
        test ! -e out/report.json
        rm out/filler
        "$@"
        grep '"converged": true' out/report.json
    "#;
    let prefix = [&unshare()[..], &["--mount", "sh", "-c", script, "sh"]].concat();
    let ended = finish(&mut wrapped(&prefix, &case.command("roundel run", &[])));
    if ended.status == Some(77) || ended.stderr.starts_with("unshare:") {
        return skip(&format!("no private tmpfs can be mounted: {}", ended.stderr));
    }
    ended.succeeds().says("cover.h5: No space left on device");
}

#[test]
fn two_runs_in_one_directory_take_turns() {
    let case = Case::new(NONLINEAR);
    let variants = [["--set", "tolerance=1e-5"], ["--set", "boundary.default=\"u = x/9\""]];
    std::thread::scope(|scope| {
        for arguments in variants.iter().cycle().take(4) {
            scope.spawn(|| case.run(arguments).succeeds());
        }
    });
    let is_whole = |arguments: &&[&str; 2]| {
        steady_stages().all(|stage| status(&case, stage.name(), *arguments).starts_with("current"))
    };
    assert_eq!(variants.iter().filter(is_whole).count(), 1);
}
