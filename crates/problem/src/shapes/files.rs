//! Shapes from files, each of which is read once.

use std::path::PathBuf;

use roundel_drawing::{Drawing, Finish, Shape};
use roundel_input::{Folder, Result};

use crate::input::document::{Entry, Node, Table, Value};
use crate::tuning::Record;

/// The drawings that a problem has named so far.
pub(crate) struct Files<'a> {
    folder: &'a mut Folder,
    drawings: Vec<(PathBuf, Drawing)>,
}

impl<'a> Files<'a> {
    pub(crate) fn new(folder: &'a mut Folder) -> Self {
        Self { folder, drawings: Vec::new() }
    }

    /// What each file offers, in lines.
    pub(crate) fn summaries(&self) -> Vec<Vec<String>> {
        self.drawings.iter().map(|(_, drawing)| drawing.summary()).collect()
    }

    /// `node` is the `file` of the table.
    pub(super) fn shape(&mut self, node: &Node, table: Table, finish: &Finish, record: &mut Record) -> Result<Shape> {
        let path = node.path(self.folder)?;
        let place = self.drawings.iter().position(|(known, _)| *known == path).unwrap_or(self.drawings.len());
        if place == self.drawings.len() {
            let drawing = Drawing::read_from(self.folder, &path)?;
            record.warnings.extend_from_slice(drawing.warnings());
            self.drawings.push((path, drawing));
        }
        let filter: Vec<_> = table.entries("where")?.iter().map(wanted).collect::<Result<_>>()?;
        let shape = self.drawings[place]
            .1
            .shape(&filter, finish)
            .map_err(|refusal| refusal.at(&table.get("where").unwrap_or(node).place))?;
        record.warnings.extend(shape.remarks.iter().map(|remark| node.place.warning(remark)));
        Ok(shape)
    }
}

fn wanted(Entry { key, node, .. }: &Entry) -> Result<(String, Vec<String>)> {
    let text = |node: &Node| match &node.value {
        Value::Text(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Real(number) => Ok(number.to_string()),
        Value::Flag(flag) => Ok(flag.to_string()),
        Value::List(_) | Value::Table(_) => Err(node.expected("a name or a number, or a list of some")),
    };
    Ok((key.clone(), node.items().iter().map(text).collect::<Result<_>>()?))
}
