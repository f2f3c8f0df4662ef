//! The names to which pieces of the boundary answer.

use std::collections::{HashMap, HashSet};

/// One name of a piece.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    /// Chosen by the user, or a side of the outer rectangle.
    Given(String),
    /// Supplied for convenience, such as `hole2`. It yields if any piece is given that name.
    Implied(String),
}

impl Label {
    pub(crate) fn text(&self) -> &str {
        let (Self::Given(text) | Self::Implied(text)) = self;
        text
    }
}

/// The labels of each piece, from the most specific to the most general.
#[derive(Debug, Default)]
pub(crate) struct Pieces {
    labels: Vec<Vec<Label>>,
    numbers: HashMap<Vec<Label>, usize>,
}

impl Pieces {
    /// The number of the piece with these labels.
    pub(crate) fn add(&mut self, labels: Vec<Label>) -> usize {
        *self.numbers.entry(labels).or_insert_with_key(|labels| {
            self.labels.push(labels.clone());
            self.labels.len() - 1
        })
    }

    /// Drops the implied labels that yield. Call it after the last `add`.
    pub(crate) fn settle(&mut self) {
        let given = self.labels.iter().flatten().filter(|label| matches!(label, Label::Given(_)));
        let given: HashSet<String> = given.map(|label| label.text().into()).collect();
        for labels in &mut self.labels {
            labels.retain(|label| !matches!(label, Label::Implied(text) if given.contains(text)));
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.labels.len()
    }

    pub(crate) fn labels(&self, piece: usize) -> impl Iterator<Item = &str> {
        self.labels[piece].iter().map(Label::text)
    }

    /// The name to show for a piece that no condition names.
    pub(crate) fn usual_name(&self, piece: usize) -> &str {
        let labels = &self.labels[piece];
        labels.iter().find(|label| matches!(label, Label::Given(_))).or(labels.last()).map_or("default", Label::text)
    }

    /// Every name of the pieces in `pieces`, once each, the given ones first.
    pub(crate) fn names(&self, pieces: &[usize]) -> Vec<&str> {
        let mut labels: Vec<_> = pieces.iter().flat_map(|&piece| &self.labels[piece]).collect();
        labels.sort_by_key(|label| matches!(label, Label::Implied(_)));
        let mut seen = HashSet::new();
        labels.into_iter().map(Label::text).filter(|&text| seen.insert(text)).collect()
    }
}
