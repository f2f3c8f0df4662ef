//! From bytes to text: encodings, line ends and look-alike characters.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{ProblemError, Result, Source};

/// Reads a text file of at most `limit` bytes, with `\n` for every kind of line end.
pub fn read(path: &Path, limit: u64) -> Result<String> {
    decode(&bytes(path, limit)?).map_err(|cause| unreadable(path, &cause))
}

impl Source {
    /// A data file, from its bytes.
    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Arc<Self>> {
        let text = decode(bytes).map_err(|cause| unreadable(path, &cause))?;
        Ok(Arc::new(Self { name: path.display().to_string(), text, precedence: 0 }))
    }

    /// The same with plain characters for look-alikes.
    pub fn plain(self: &Arc<Self>) -> Arc<Self> {
        let changed =
            || Arc::new(Self { name: self.name.clone(), text: self.text.chars().map(plain).collect(), ..**self });
        if self.text.is_ascii() { Arc::clone(self) } else { changed() }
    }
}

fn unreadable(path: &Path, cause: &dyn std::fmt::Display) -> ProblemError {
    ProblemError::new(format!("cannot read {}: {cause}", path.display()))
}

/// Reads any file of at most `limit` bytes.
pub fn bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let fail = |cause: &dyn std::fmt::Display| unreadable(path, cause);
    let too_large = || fail(&format!("it is larger than the limit of {} MiB", limit >> 20));
    let file = File::open(path).map_err(|error| fail(&error))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limit) {
        return Err(too_large());
    }
    // A pipe does not know its length.
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(|error| fail(&error))?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    Ok(bytes)
}

fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a workbook, a document or an archive. Save it as plain text or CSV.");
    }
    if bytes.starts_with(b"{\\rtf") {
        return Err("it is rich text. Save it as plain text.");
    }
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes),
        _ => match Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(bytes)) {
            Some(encoding) => encoding.decode_with_bom_removal(bytes).0.into_owned(),
            None => utf8_or_legacy(bytes),
        },
    };
    // DOS ends a file with Ctrl-Z, and some programs pad it with zeros.
    let text = text.trim_end_matches(['\x1a', '\0']);
    if text.contains('\0') {
        return Err("it is not a text file");
    }
    Ok(unix_lines(text))
}

/// Without a byte order mark, and with `\n` for every kind of line end.
pub fn unix_lines(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    bytes.as_chunks().0.iter().map(|&c| char::from_u32(unit(c)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let mostly_zero = |side: usize| 2 * pairs.iter().filter(|p| p[side] == 0 && p[1 - side] != 0).count() > pairs.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| mostly_zero(side)).map(|(_, encoding)| encoding)
}

/// Bytes that are not UTF-8 are read as Windows-1252. If the code page was another, only comments, titles and the
/// spelling of names suffer: all of them agree on ASCII, in which numbers and formulas are written.
fn utf8_or_legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// The ASCII character for which a word processor or an input method put `c`, or else `c`.
pub fn plain(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2015}' | '\u{fe63}' => '-',
        '\u{a0}' | '\u{2000}'..='\u{200d}' | '\u{202f}' | '\u{205f}' | '\u{2060}' | '\u{3000}' | '\u{feff}' => ' ',
        '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' => ' ',
        '“' | '”' | '„' | '«' | '»' | '″' => '"',
        '‘' | '’' | '‚' => '\'',
        '×' | '·' | '⋅' | '∗' => '*',
        '÷' | '∕' | '⁄' => '/',
        'ˆ' => '^',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "# café\r\nx = 1\r\n";
        let units = |bom: &str| format!("{bom}{text}").encode_utf16().collect::<Vec<_>>();
        let saved: [Vec<u8>; 7] = [
            format!("\u{feff}{text}\x1a").into(),
            units("\u{feff}").iter().flat_map(|u| u.to_le_bytes()).collect(),
            units("\u{feff}").iter().flat_map(|u| u.to_be_bytes()).collect(),
            units("").iter().flat_map(|u| u.to_le_bytes()).collect(),
            units("").iter().flat_map(|u| u.to_be_bytes()).collect(),
            format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            b"# caf\xe9\rx = 1\r".into(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).unwrap(), "# café\nx = 1\n");
        }
    }

    #[test]
    fn files_that_are_not_text_are_named_as_such() {
        assert!(decode(b"PK\x03\x04\x14\x00").unwrap_err().contains("CSV"));
        assert!(decode(b"\x89HDF\r\n\x1a\n\0\0\0\0\0\x08").unwrap_err().contains("not a text file"));
    }
}
