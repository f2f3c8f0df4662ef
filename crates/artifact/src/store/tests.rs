use std::fs;
use std::path::Path;

use super::*;

const KIND: Kind = Kind { name: "sample", made_by: "sampler" };

#[derive(Debug, PartialEq)]
struct Sample {
    values: Vec<f64>,
    pairs: Vec<[usize; 2]>,
    note: String,
    provenance: Provenance,
}

impl Artifact for Sample {
    const KIND: Kind = KIND;

    fn write(&self, file: &mut Writer) -> Result<()> {
        file.dataset("values", &self.values)?;
        file.dataset::<u8>("nothing", &[])?;
        file.table("pairs", &self.pairs)?;
        file.text("note", &self.note)
    }

    fn read(file: &Reader) -> Result<Self> {
        file.verify()?;
        let (values, pairs) = (file.dataset("values")?, file.table("pairs")?);
        Ok(Self { values, pairs, note: file.text("note")?, provenance: file.provenance()? })
    }
}

fn saved_sample(path: &Path) -> Sample {
    let provenance = Provenance {
        stage: "sampler".into(),
        fingerprint: Fingerprint::of(["a"]),
        parameters: [("solver.parts".into(), "4".into())].into(),
        inputs: [("earlier".into(), Fingerprint::of(["b"]))].into(),
        seconds: 0.25,
    };
    let sample = Sample { values: vec![1.5, 0.0, -3.0], pairs: vec![[1, 2], [3, 4]], note: "∂u".into(), provenance };
    sample.save(path, &sample.provenance).unwrap();
    sample
}

#[test]
fn a_flipped_bit_is_refused_or_lies_in_unused_space() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("sample.h5");
    let sample = saved_sample(&path);
    assert_eq!(Sample::load(&path).unwrap(), sample);
    let good = fs::read(&path).unwrap();
    let mut refused = 0;
    for place in 0..good.len() {
        let mut bytes = good.clone();
        bytes[place] ^= 1 << (place % 8);
        let path = directory.path().join(format!("{place}.h5"));
        fs::write(&path, bytes).unwrap();
        match Sample::load(&path) {
            Ok(read) => assert_eq!(read, sample, "byte {place}"),
            Err(error) => {
                assert!(error.to_string().contains("run sampler"), "{error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 1000);
}

#[test]
fn missing_truncated_newer_and_foreign_files_are_told_apart() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("sample.h5");
    assert!(matches!(Sample::load(&path), Err(ArtifactError::Missing { .. })));
    saved_sample(&path);
    let other = Reader::open(&path, Kind { name: "other", ..KIND });
    assert!(matches!(other, Err(ArtifactError::Damaged { .. })));
    hdf5::File::open_rw(&path).unwrap().attr("format_version").unwrap().write_scalar(&(FORMAT_VERSION + 1)).unwrap();
    assert!(matches!(Sample::load(&path), Err(ArtifactError::Newer { .. })));
    let bytes = fs::read(&path).unwrap();
    for length in [0, 20, bytes.len() / 2, bytes.len() - 1] {
        fs::write(&path, &bytes[..length]).unwrap();
        assert!(matches!(Sample::load(&path), Err(ArtifactError::Truncated { .. })), "{length}");
    }
}

#[test]
fn appended_pieces_are_read_back_in_any_slices() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("long.h5");
    let values: Vec<f64> = (0..300_001).map(f64::from).collect();
    let mut file = Writer::create(&path, KIND).unwrap();
    for piece in values.chunks(70_001) {
        file.append("long", piece).unwrap();
        file.append("short", &[7_u32]).unwrap();
    }
    file.finish(&Provenance::default()).unwrap();
    let file = Reader::open(&path, KIND).unwrap();
    file.verify().unwrap();
    assert_eq!(file.dataset::<u32>("short").unwrap(), [7; 5]);
    for range in [0..0, 0..300_001, 32_767..32_769, 131_072..262_144, 300_000..300_001] {
        assert_eq!(file.slice::<f64>("long", range.clone()).unwrap(), values[range]);
    }
    assert!(file.slice::<f64>("long", 0..300_002).is_err());
    assert!(file.has("long").unwrap() && file.has("seconds").unwrap() && !file.has("wide").unwrap());
}

#[test]
fn an_abandoned_write_leaves_the_earlier_file_alone() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("sample.h5");
    let sample = saved_sample(&path);
    let mut file = Writer::create(&path, KIND).unwrap();
    file.dataset("values", &[9.0]).unwrap();
    let names = || fs::read_dir(directory.path()).unwrap().map(|entry| entry.unwrap().file_name());
    assert!(names().any(|name| is_temporary(name.to_str().unwrap()) == Some("sample.h5")));
    drop(file);
    assert_eq!(names().count(), 1);
    assert_eq!(Sample::load(&path).unwrap(), sample);
}
