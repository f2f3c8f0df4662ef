//! The regions in the picture of a domain.

use std::collections::HashMap;

use roundel_geometry::{Arrangement, Domain, Point};

use crate::canvas::Canvas;
use crate::map::Map;
use crate::text::put;

/// Paul Tol's light colours, which colour-blind readers can tell apart, and on which dark text reads well.
const FILLS: [&str; 8] = ["#eedd88", "#77aadd", "#ee8866", "#44bb99", "#ffaabb", "#99ddff", "#bbcc33", "#aaaa00"];

/// The faces that share a name.
pub(crate) struct Region<'a> {
    pub name: &'a str,
    pub colour: &'static str,
    faces: Vec<&'a Domain>,
}

impl<'a> Region<'a> {
    /// `names` has one for each face that lies in a region.
    pub(crate) fn all(arrangement: &'a Arrangement, names: &'a [Option<String>]) -> Vec<Self> {
        let (mut regions, mut places) = (Vec::<Self>::new(), HashMap::new());
        for (face, name) in
            arrangement.faces().iter().zip(names).filter_map(|(face, name)| Some((face, name.as_ref()?)))
        {
            let place = *places.entry(name).or_insert(regions.len());
            if place == regions.len() {
                regions.push(Self { name, colour: FILLS[place % FILLS.len()], faces: Vec::new() });
            }
            regions[place].faces.push(&face.domain);
        }
        regions
    }

    pub(crate) fn fill(&self, map: &Map, canvas: &mut Canvas) {
        let path: String = self.faces.iter().map(|face| map.path(face.edges())).collect();
        put!(canvas.svg, "<path d='{path}' fill='{}' fill-rule='evenodd'/>", self.colour);
    }

    /// Points of its largest face for a label, the deepest first.
    pub(crate) fn label_points(&self) -> Vec<Point> {
        let largest = self.faces.iter().max_by(|a, b| a.area().total_cmp(&b.area())).expect("a region has a face");
        let points = [largest.spread(200), largest.inner_points()].concat().into_iter();
        let mut points = Vec::from_iter(points.map(|point| (point, largest.nearest(point).distance)));
        points.sort_by(|a, b| b.1.total_cmp(&a.1));
        points.into_iter().map(|(point, _)| point).collect()
    }
}
