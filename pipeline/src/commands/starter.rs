//! A problem file that starts from a drawing.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use roundel_drawing::{Drawing, key, quoted};

use crate::frame::{Failure, Result};

/// The most pieces that get a line of their own.
const LISTED: usize = 40;

/// The text of a problem file that is to lie in `folder`.
pub(super) fn for_drawing(path: &Path, folder: &Path) -> Result<String> {
    let drawing = Drawing::read(path)?;
    let (filter, shape) = drawing.likeliest().map_err(|refusal| Failure::input(refusal.message))?;
    let comment = |line: String| format!("# {}\n", line.replace(char::is_control, " "));
    let mut text = String::from("equation = \"lap(u) + 1 = 0\"\ntolerance = 1e-6\n\n");
    text.extend(drawing.summary().into_iter().map(comment));
    text += &format!("[domain]\nfile = {}\n", quoted(&relative(path, folder).to_string_lossy()));
    text.extend(filter.map(|filter| format!("where = {filter}\n")));
    text += "# scale = 0.001\n\n[boundary]\n";
    let pieces = BTreeSet::from_iter(shape.domain.edges().iter().map(|edge| edge.piece()));
    let mut names = BTreeSet::from_iter(pieces.into_iter().map(|piece| shape.pieces[piece].name()));
    let is_complete = names.len() <= LISTED && !names.contains("default") && !names.contains("");
    names.retain(|name| !["", "default"].contains(&&name[..]));
    text.extend(names.iter().take(LISTED).map(|name| format!("{} = \"u = 0\"\n", key(name))));
    text += if is_complete { "" } else { "default = \"u = 0\"\n" };
    Ok(text + "\n[report.integrals]\narea = { of = \"1\" }\n")
}

/// The way from a folder to a file.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    let (Ok(path), Ok(folder)) = (path.canonicalize(), folder.join(".").canonicalize()) else { return path.into() };
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    folder.components().skip(shared).map(|_| Component::ParentDir).chain(path.components().skip(shared)).collect()
}
