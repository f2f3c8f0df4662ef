//! The pairs of a group code and a value that a DXF file is made of, gathered into records.
//!
//! These are read here, since the `dxf` crate passes over entities that it does not know without a word.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use roundel_geometry::Point;
use roundel_input::{Place, ProblemError, Result, Source};

use crate::formats::shapefile::encoding;

pub(super) const BINARY: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

/// The pairs from one of code 0 up to the next.
pub(super) struct Record<'a> {
    pub(super) kind: &'a str,
    pub(super) pairs: Vec<(i32, &'a str)>,
}

impl<'a> Record<'a> {
    pub(super) fn text(&self, code: i32) -> Option<&'a str> {
        self.pairs.iter().find(|pair| pair.0 == code).map(|pair| pair.1)
    }

    /// NaN for each that is no number.
    pub(super) fn numbers(&self, code: i32) -> impl Iterator<Item = f64> {
        self.pairs.iter().filter(move |pair| pair.0 == code).map(|pair| number(pair.1))
    }

    pub(super) fn number(&self, code: i32, default: f64) -> f64 {
        self.numbers(code).next().unwrap_or(default)
    }

    pub(super) fn has_flag(&self, bits: u32) -> bool {
        self.number(70, 0.0) as u32 & bits != 0
    }

    pub(super) fn point(&self, code: i32) -> Point {
        [code, code + 10].map(|code| self.number(code, 0.0))
    }

    pub(super) fn points(&self, code: i32) -> Vec<Point> {
        self.numbers(code).zip(self.numbers(code + 10)).map(Point::from).collect()
    }

    pub(super) fn place(&self, source: &Arc<Source>) -> Place {
        let start = self.kind.as_ptr().addr() - source.text.as_ptr().addr();
        Place::new(source, start..start + self.kind.len())
    }
}

/// Some programs write the decimal mark of their locale.
pub(super) fn number(text: &str) -> f64 {
    text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).unwrap_or(f64::NAN)
}

/// A name, with its `\U+XXXX` escapes undone.
pub(super) fn name(text: &str) -> String {
    let mut parts = text.split("\\U+");
    let unescaped = |part: &str| {
        let character = part.get(..4).and_then(|code| char::from_u32(u32::from_str_radix(code, 16).ok()?));
        character.map_or(format!("\\U+{part}"), |character| format!("{character}{}", &part[4..]))
    };
    parts.next().map(String::from).into_iter().chain(parts.map(unescaped)).collect()
}

/// The file as text. Before 2007 it is in the code page that its header names.
pub(super) fn decode(path: &Path, bytes: &[u8]) -> Result<Arc<Source>> {
    let damaged = || {
        ProblemError::new(format!("cannot read {}: this binary DXF is damaged. Save it again as text.", path.display()))
    };
    let converted = bytes.strip_prefix(BINARY).map(|body| as_text(body).ok_or_else(damaged)).transpose()?;
    let bytes = converted.as_deref().unwrap_or(bytes);
    let header = String::from_utf8_lossy(&bytes[..bytes.len().min(4096)]);
    let code_page = header.split_once("$DWGCODEPAGE").and_then(|(_, rest)| encoding(rest.split_whitespace().nth(1)?));
    match code_page.filter(|_| str::from_utf8(bytes).is_err()) {
        Some(code_page) => Source::decode(path, code_page.decode(bytes).0.as_bytes()),
        None => Source::decode(path, bytes),
    }
}

/// The text of a binary file. Each code has values of one type.
fn as_text(mut bytes: &[u8]) -> Option<Vec<u8>> {
    fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
        bytes.split_off(..N)?.try_into().ok()
    }
    // Release 12 has codes of one byte, where they fit.
    let (is_wide, mut text) = (bytes.get(1) == Some(&0), Vec::new());
    while !bytes.is_empty() && !text.ends_with(b"0\nEOF\n") {
        let code = match is_wide || bytes[0] == 255 && take::<1>(&mut bytes).is_some() {
            true => u16::from_le_bytes(take(&mut bytes)?),
            false => take::<1>(&mut bytes)?[0].into(),
        };
        let mut line = format!("{code}\n");
        let _ = match code {
            10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => {
                write!(line, "{:?}", f64::from_le_bytes(take(&mut bytes)?))
            }
            60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
                write!(line, "{}", i16::from_le_bytes(take(&mut bytes)?))
            }
            90..=99 | 420..=429 | 440..=459 | 1071 => write!(line, "{}", i32::from_le_bytes(take(&mut bytes)?)),
            160..=169 => write!(line, "{}", i64::from_le_bytes(take(&mut bytes)?)),
            290..=299 => write!(line, "{}", take::<1>(&mut bytes)?[0]),
            310..=319 | 1004 => {
                let [length] = take(&mut bytes)?;
                bytes.split_off(..usize::from(length)).map(|_| Ok(()))?
            }
            _ => {
                let string = bytes.split_off(..bytes.iter().position(|&byte| byte == 0)? + 1)?;
                text.extend(
                    std::mem::take(&mut line)
                        .bytes()
                        .chain(string.iter().copied().filter(|byte| !b"\0\r\n".contains(byte))),
                );
                Ok(())
            }
        };
        text.extend(line.bytes().chain([b'\n']));
    }
    Some(text)
}

pub(super) fn records(source: &Arc<Source>) -> Result<Vec<Record<'_>>> {
    let (mut lines, mut records) = (source.text.trim_start().lines().map(str::trim), Vec::<Record>::new());
    while let Some(code) = lines.next() {
        let (code, value) = match (code.parse::<i32>(), lines.next()) {
            (Ok(0), Some("EOF")) => return Ok(records),
            (Ok(code), Some(value)) => (code, value),
            (_, None) => break,
            (Err(_), _) => {
                let place = Record { kind: code, pairs: Vec::new() }.place(source);
                return Err(place.error("this line of the DXF should be a group code. Save the drawing again."));
            }
        };
        match records.last_mut() {
            _ if code == 0 => records.push(Record { kind: value, pairs: Vec::new() }),
            // What follows these belongs to an application, and may use any code.
            Some(record) if record.pairs.last().is_none_or(|last| last.0 != 1001) => record.pairs.push((code, value)),
            _ => {}
        }
    }
    match records.last() {
        Some(Record { kind: "ENDSEC", .. }) => Ok(records),
        _ => Err(ProblemError::new(format!("{} is cut short. Save the drawing again.", source.name))),
    }
}
