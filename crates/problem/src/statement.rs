//! What a problem is loaded from.

use std::path::Path;

use roundel_input::{Folder, Result, text};
use serde::{Deserialize, Serialize};

use crate::input::document::Node;
use crate::input::overrides::Override;
use crate::input::syntax;
use crate::limits;

/// The text of a problem file, with what overrides it and the files that it names. Once a problem has been loaded from
/// it, it gives the same problem again on any machine.
#[derive(Clone, Serialize, Deserialize)]
pub struct Statement {
    name: String,
    text: String,
    /// Later ones lie over earlier ones.
    pub overrides: Vec<Override>,
    /// The files that it names.
    pub folder: Folder,
}

impl Statement {
    /// That of a problem file.
    pub fn of_file(path: &Path) -> Result<Self> {
        let text = text::read(path, limits::PROBLEM_BYTES)?;
        Ok(Self { name: path.display().to_string(), text, overrides: Vec::new(), folder: Folder::around(path) })
    }

    /// `name` is what messages call the text. Files are found from the working directory.
    pub fn of_text(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text::unix_lines(text), overrides: Vec::new(), folder: Folder::default() }
    }

    pub(crate) fn tree(&self) -> Result<Node> {
        let mut root = syntax::parse(&self.name, &self.text, 0)?;
        for (index, change) in self.overrides.iter().enumerate() {
            change.apply(&mut root, index + 1)?;
        }
        Ok(root)
    }
}
