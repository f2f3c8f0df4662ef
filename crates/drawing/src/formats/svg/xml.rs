//! The XML of an SVG file, parsed within limits, and which of its elements are drawn.

use std::sync::Arc;

use roundel_input::{Place, ProblemError, Result, Source, limits};
use roxmltree::{Document, Node, ParsingOptions};

const SVG: &str = "http://www.w3.org/2000/svg";

/// Elements that draw no outline where they stand.
const UNDRAWN: [&str; 26] = [
    "animate",
    "animateMotion",
    "animateTransform",
    "clipPath",
    "defs",
    "desc",
    "filter",
    "flowRoot",
    "font",
    "font-face",
    "foreignObject",
    "image",
    "linearGradient",
    "marker",
    "mask",
    "metadata",
    "pattern",
    "radialGradient",
    "script",
    "set",
    "solidColor",
    "style",
    "symbol",
    "text",
    "title",
    "view",
];

/// The most bytes of one XML entity. Illustrator keeps namespaces and styles in them.
const LONGEST_ENTITY: usize = 1024;

pub(super) fn parse(source: &Arc<Source>, most_nodes: usize) -> Result<Document<'_>> {
    check_entities(source)?;
    let options = ParsingOptions { allow_dtd: true, nodes_limit: most_nodes as u32, entity_resolver: None };
    Document::parse_with_options(source.text.trim_start(), options)
        .map_err(|error| ProblemError::new(format!("{} is not valid XML: {error}", source.name)))
}

/// Entities that are short and name no others can neither swell the file much nor reach outside it.
fn check_entities(source: &Arc<Source>) -> Result<()> {
    for (start, _) in source.text.match_indices("<!ENTITY") {
        let declaration = &source.text[start..];
        let value = declaration.find(['"', '\'']).and_then(|open| {
            Some((&declaration[..open], declaration[open + 1..].split_once(&declaration[open..=open])?.0))
        });
        if value.is_none_or(|(head, value)| {
            head.split_whitespace().count() != 2 || value.len() > LONGEST_ENTITY || value.contains(['&', '<'])
        }) {
            let message = format!(
                "an XML entity must be plain text within the limit of {LONGEST_ENTITY} bytes, and name no other entity or file. Save the drawing as plain SVG."
            );
            return Err(Place::new(source, start..start + 8).error(message));
        }
    }
    let is_swollen = source.text.contains("<!ENTITY")
        && source.text.matches('&').count() * LONGEST_ENTITY > limits::DATA_BYTES as usize;
    if is_swollen {
        Err(ProblemError::new(format!(
            "{} uses its XML entities more often than the limit. Save it as plain SVG.",
            source.name
        )))
    } else {
        Ok(())
    }
}

pub(super) fn is_drawn(node: &Node) -> bool {
    node.is_element()
        && node.tag_name().namespace().is_none_or(|space| space == SVG)
        && !UNDRAWN.contains(&node.tag_name().name())
}
