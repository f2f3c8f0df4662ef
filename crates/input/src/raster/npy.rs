//! Matrices that `numpy.save` wrote.

use npyz::{Deserialize, NpyFile, Order};

use super::grid::{Raster, too_large};

pub(super) fn read(bytes: &[u8], room: usize) -> Result<Raster, String> {
    // The library trusts the header: its length, its nesting and the product of its shape.
    let length = match *bytes {
        [_, _, _, _, _, _, 1, _, a, b, ..] => usize::from(u16::from_le_bytes([a, b])),
        [_, _, _, _, _, _, _, _, a, b, c, d, ..] => u32::from_le_bytes([a, b, c, d]) as usize,
        _ => usize::MAX,
    };
    let header = bytes.get(10..length.saturating_add(10)).ok_or("it is cut short. Save it again.")?;
    let longest_number = header.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).max();
    let count = |marks: &[u8]| header.iter().filter(|byte| marks.contains(byte)).count();
    if count(b"([{") > 2 || count(b",") > 5 {
        return Err(PLAIN.into());
    } else if longest_number > Some(9) || (count(b",") > 4 && longest_number > Some(6)) {
        return Err(too_large());
    }
    let file = NpyFile::new(bytes).map_err(|error| format!("{error}. Save it again."))?;
    let [rows, columns] = <[u64; 2]>::try_from(file.shape()).map_err(|_| PLAIN)?.map(|count| count as usize);
    if rows * columns > room {
        return Err(too_large());
    }
    let stored = as_reals(bytes, |value: f64| value)
        .or_else(|| as_reals(bytes, <f64 as From<f32>>::from))
        .or_else(|| as_reals(bytes, |value: i64| value as f64))
        .or_else(|| as_reals(bytes, |value: u64| value as f64))
        .or_else(|| as_reals(bytes, <f64 as From<i32>>::from))
        .or_else(|| as_reals(bytes, <f64 as From<u32>>::from))
        .or_else(|| as_reals(bytes, <f64 as From<i16>>::from))
        .or_else(|| as_reals(bytes, <f64 as From<u16>>::from))
        .or_else(|| as_reals(bytes, <f64 as From<i8>>::from))
        .or_else(|| as_reals(bytes, <f64 as From<u8>>::from))
        .or_else(|| as_reals(bytes, <f64 as From<bool>>::from))
        .ok_or(PLAIN)?
        .map_err(|_| "it is cut short. Save it again.")?;
    let values = match file.order() {
        Order::C => stored,
        Order::Fortran => (0..rows * columns).map(|k| stored[k % columns * rows + k / columns]).collect(),
    };
    Ok(Raster { columns, values, extent: None })
}

const PLAIN: &str = "it is not a matrix of real numbers. Save a two-dimensional array of floats.";

/// `None` if the entries are of another type.
fn as_reals<T: Deserialize>(bytes: &[u8], real: fn(T) -> f64) -> Option<std::io::Result<Vec<f64>>> {
    Some(NpyFile::new(bytes).ok()?.data::<T>().ok()?.map(|entry| entry.map(real)).collect())
}
