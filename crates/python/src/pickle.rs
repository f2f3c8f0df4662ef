//! The bytes inside pickles: a version, then MessagePack with the names of all fields.
//!
//! A later release reads them if the fields that it adds have defaults. For any other change, raise the version and
//! keep a reader of the old. `tests/fixtures/` has a pickle of each version.

use roundel_engine::steps::Fault;
use serde::Serialize;
use serde::de::DeserializeOwned;

const VERSION: u8 = 1;

pub(crate) fn pack(value: &impl Serialize) -> Result<Vec<u8>, Fault> {
    let mut bytes = vec![VERSION];
    rmp_serde::encode::write_named(&mut bytes, value)
        .map_err(|cause| Fault::Input(format!("the solution cannot be pickled: {cause}")))?;
    Ok(bytes)
}

pub(crate) fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    match bytes {
        [version, ..] if *version > VERSION => Err("a later release of Roundel wrote it. Upgrade".to_owned()),
        _ => rmp_serde::from_slice(bytes.get(1..).unwrap_or_default())
            .map_err(|cause| format!("it is damaged ({cause}). Solve again")),
    }
    .map_err(|cause| Fault::Input(format!("the solution cannot be unpickled: {cause}")))
}
