//! The properties of SVG elements, from their attributes and from CSS.

use roxmltree::{Document, Node};
use simplecss::{AttributeOperator, DeclarationTokenizer, PseudoClass, StyleSheet};

/// The properties that bear on what shape is drawn.
const TELLING: [&str; 12] = [
    "display",
    "visibility",
    "opacity",
    "fill",
    "stroke",
    "transform",
    "transform-origin",
    "transform-box",
    "clip-path",
    "mask",
    "d",
    "r",
];

pub(super) struct Styles<'a>(StyleSheet<'a>);

impl<'a> Styles<'a> {
    pub(super) fn new(document: &'a Document) -> Self {
        let mut sheet = StyleSheet::new();
        document
            .descendants()
            .filter(|node| node.tag_name().name() == "style")
            .filter_map(|node| node.text())
            .for_each(|text| sheet.parse_more(text));
        sheet.rules.retain(|rule| rule.declarations.iter().any(|declaration| TELLING.contains(&declaration.name)));
        Self(sheet)
    }

    pub(super) fn rules(&self) -> usize {
        self.0.rules.len()
    }

    /// What CSS says of an element, the strongest declaration last.
    pub(super) fn of(&self, node: Node<'a, 'a>) -> Vec<(&'a str, &'a str)> {
        let rules = self.0.rules.iter().filter(|rule| rule.selector.matches(&Element(node)));
        let declarations = rules
            .flat_map(|rule| rule.declarations.iter().copied())
            .chain(DeclarationTokenizer::from(node.attribute("style").unwrap_or("")));
        declarations
            .filter(|declaration| TELLING.contains(&declaration.name))
            .map(|declaration| (declaration.name, declaration.value))
            .collect()
    }
}

struct Element<'a>(Node<'a, 'a>);

impl simplecss::Element for Element<'_> {
    fn parent_element(&self) -> Option<Self> {
        self.0.parent_element().map(Self)
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.0.prev_sibling_element().map(Self)
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.0.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator) -> bool {
        self.0.attribute(name).is_some_and(|value| operator.matches(value))
    }

    fn pseudo_class_matches(&self, class: PseudoClass) -> bool {
        class == PseudoClass::FirstChild && self.0.prev_sibling_element().is_none()
    }
}
