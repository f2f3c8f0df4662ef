//! The names that a shape's pieces get from its place in the domain.

use std::fmt;

use roundel_drawing::{Piece, Refusal};
use roundel_geometry::{Domain, Outline};
use roundel_input::Result;

use crate::input::document::Node;
use crate::pieces::Label;

/// Parts and holes count from 1.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Base,
    Part(usize),
    Hole(usize),
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Base => write!(f, "the outline"),
            Self::Part(number) => write!(f, "part {number}"),
            Self::Hole(number) => write!(f, "hole {number}"),
        }
    }
}

impl Role {
    /// What an outline encloses.
    pub(super) fn inside(self, outline: Outline) -> Result<Domain, Refusal> {
        Domain::new(outline.clone(), Vec::new()).map_err(|error| {
            Refusal::among(format!("{self} {}", error.fault), outline.as_edges(), error.fault.contact())
        })
    }

    /// The names to which the whole of a loop answers.
    pub(super) fn of_whole(self, name: Option<&str>) -> Vec<Label> {
        let name = name.map(|name| Label::Given(name.into()));
        match self {
            Self::Base => [Some(Label::Implied("outer".into())), name, None],
            Self::Part(number) => {
                [Some(Label::Implied(format!("part{number}"))), name, Some(Label::Implied("outer".into()))]
            }
            Self::Hole(number) => [Some(Label::Implied(format!("hole{number}"))), name, None],
        }
        .into_iter()
        .flatten()
        .collect()
    }

    pub(super) fn of_side(self, own: Option<&str>, name: Option<&str>) -> Vec<Label> {
        own.map_or_else(|| self.of_whole(name), |own| vec![Label::Given(own.into())])
    }

    pub(super) fn of_rectangle(self, side: Option<&str>, name: Option<&str>) -> Vec<Label> {
        let (whole, side) = (self.of_whole(name), side.expect("a rectangle's sides have names"));
        let own = match self {
            Self::Base => vec![Label::Given(side.into())],
            _ => {
                vec![Label::Implied(format!("{}_{side}", name.unwrap_or(whole[0].text()))), Label::Implied(side.into())]
            }
        };
        [own, whole].concat()
    }

    /// The file's own holes follow the `holes` before them, unless all of it is one.
    pub(super) fn of_drawn(self, piece: &Piece, name: Option<&str>, holes: usize) -> Vec<Label> {
        let role = match (self, piece.hole) {
            (Self::Base | Self::Part(_), Some(hole)) => Self::Hole(holes + hole + 1),
            _ => self,
        };
        piece.names.iter().map(|name| Label::Given(name.trim().into())).chain(role.of_whole(name)).collect()
    }

    /// How many numbers of holes those pieces take.
    pub(super) fn holes_in(self, pieces: &[Piece]) -> usize {
        pieces
            .iter()
            .filter_map(|piece| piece.hole)
            .filter(|_| !matches!(self, Self::Hole(_)))
            .max()
            .map_or(0, |last| last + 1)
    }
}

/// An empty name is none.
pub(crate) fn name_in(node: Option<&Node>) -> Result<Option<&str>> {
    Ok(node.map(|node| node.text("a name")).transpose()?.map(str::trim).filter(|name| !name.is_empty()))
}
