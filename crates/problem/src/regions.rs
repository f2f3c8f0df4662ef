//! Reading `[[regions]]`, and finding which of them lies on top where.

use std::collections::HashMap;

use std::sync::Arc;

use roundel_formula::Formula;
use roundel_geometry::{Arrangement, Bounds, BoxIndex, Domain, Edge, Point, vector::step};
use roundel_input::{Place, Result};

use crate::formulas::{Formulas, IN_SPACE};
use crate::input::document::{Entry, Table};
use crate::shapes::Files;
use crate::tuning::Record;
use crate::{limits, shapes};

/// One of `[[regions]]`.
pub(crate) struct Region {
    pub(crate) name: Option<String>,
    pub(crate) place: Place,
    /// Its place in [`Regions::variants`].
    pub(crate) variant: usize,
    pub(crate) resistance: Option<(Formula, Place)>,
    /// The first region of its name. Regions that share a name are one body.
    pub(crate) body: usize,
    shape: Domain,
}

/// The regions of a domain.
pub(crate) struct Regions<'a> {
    pub(crate) list: Vec<Region>,
    /// `[define]` as it stands, then as each distinct `define` of a region overrides it.
    pub(crate) variants: Vec<Formulas<'a>>,
    /// The domain, cut by the outlines where they show.
    pub(crate) arrangement: Arrangement,
    boxes: BoxIndex,
}

/// The regions before they are laid on a domain.
pub(crate) struct Listed<'a> {
    list: Vec<Region>,
    pub(crate) variants: Vec<Formulas<'a>>,
    place: &'a Place,
}

impl<'a> Listed<'a> {
    /// The domain has so many `edges` already.
    pub(crate) fn read(
        root: Table<'a>,
        formulas: Formulas<'a>,
        (mut edges, files): (usize, &mut Files),
        record: &mut Record,
    ) -> Result<Self> {
        let nodes = root.tables("regions", "regions, each under its own [[regions]]")?;
        if let Some(node) = nodes.get(limits::REGIONS) {
            return Err(node.place.error(format!("there are more regions than the limit of {}", limits::REGIONS)));
        }
        let (mut list, mut variants) = (Vec::new(), vec![formulas]);
        let (mut by_definitions, mut by_name) = (HashMap::from([(Vec::new(), 0)]), HashMap::new());
        for (index, node) in nodes.iter().enumerate() {
            let table = node.table("regions")?;
            let shape = shapes::read_region(table, &variants[0], files, record)?;
            edges += shape.edges().len();
            if edges > limits::VERTICES {
                let message = format!("the shapes have more vertices than the limit of {}", limits::VERTICES);
                return Err(node.place.error(message));
            }
            let overrides = table.entries("define")?;
            let text = |entry: &Entry| Ok((entry.key.clone(), entry.node.formula_text()?));
            let variant =
                *by_definitions.entry(overrides.iter().map(text).collect::<Result<_>>()?).or_insert(variants.len());
            if variant == variants.len() {
                variants.push(variants[0].overridden(overrides)?);
            }
            let resistance = table.get("resistance");
            let resistance = resistance.map(|node| Ok((variants[variant].parse(node, IN_SPACE)?, node.place.clone())));
            let resistance = resistance.transpose()?;
            let name = shapes::name_in(table.get("name"))?.map(String::from);
            let body = name.clone().map_or(index, |name| *by_name.entry(name).or_insert(index));
            list.push(Region { name, place: node.place.clone(), variant, resistance, body, shape });
        }

        Ok(Self { list, variants, place: root.place })
    }

    pub(crate) fn shapes(&self) -> impl Iterator<Item = &Domain> {
        self.list.iter().map(|region| &region.shape)
    }
}

impl<'a> Regions<'a> {
    pub(crate) fn new(
        Listed { list, variants, place }: Listed<'a>,
        domain: Domain,
        record: &mut Record,
    ) -> Result<Self> {
        let domain = Arc::new(domain);
        let cut = |curves| {
            let place = list.first().map_or(place, |region: &Region| &region.place);
            let found = Arrangement::new(Arc::clone(&domain), curves);
            found.map_err(|tangle| place.error(format!("the outlines of the regions {tangle}")))
        };
        let arrangement = cut(list.iter().flat_map(|region| region.shape.edges()).cloned().collect())?;
        let boxes = BoxIndex::new(list.iter().map(|region| region.shape.bounds()));
        if list.is_empty() {
            return Ok(Self { list, variants, arrangement, boxes });
        }
        let holders = |face: &Arc<_>| holders(&list, &boxes, inner_point(face));
        let holders: Vec<Vec<usize>> = arrangement.faces().iter().map(holders).collect();
        record.warnings.extend(check_visible(&list, &holders)?);
        let arrangement = cut(arrangement.between(|face| holders[face].last()))?;
        Ok(Self { list, variants, arrangement, boxes })
    }

    /// The regions that hold a point, the topmost last.
    pub(crate) fn at(&self, point: Point) -> Vec<usize> {
        holders(&self.list, &self.boxes, point)
    }

    /// The variant of the definitions that holds in a region, or outside all.
    pub(crate) fn variant(&self, region: Option<usize>) -> usize {
        region.map_or(0, |region| self.list[region].variant)
    }

    /// The region whose resistance holds between two points on either side of an edge: the topmost of those that
    /// show on one side and whose body ends there.
    pub(crate) fn resisting(&self, sides: [Point; 2]) -> Option<usize> {
        let holders = sides.map(|point| self.at(point));
        let ends_here = |side: usize| {
            let top = *holders[side].last().filter(|&&top| self.list[top].resistance.is_some())?;
            holders[1 - side].iter().all(|&other| self.list[other].body != self.list[top].body).then_some(top)
        };
        ends_here(0).max(ends_here(1))
    }

    /// The topmost region at a point inside the domain, if it goes on to a point outside.
    pub(crate) fn leaving(&self, [inside, outside]: [Point; 2]) -> Option<&Region> {
        self.at(inside).last().map(|&top| &self.list[top]).filter(|region| region.shape.contains(outside))
    }
}

/// Points just inside and just outside the middle of an edge of a domain.
pub(crate) fn astride(domain: &Domain, edge: &Edge) -> [Point; 2] {
    [-0.25, 0.25].map(|gap| step(edge.point(0.5), gap * domain.resolution(), edge.normal(0.5)))
}

/// A point that stands for a face.
pub(crate) fn inner_point(face: &roundel_geometry::Face) -> Point {
    face.domain.inner_points()[0]
}

fn holders(list: &[Region], boxes: &BoxIndex, point: Point) -> Vec<usize> {
    boxes.meeting_in_order(Bounds::at(point)).into_iter().filter(|&k| list[k].shape.contains(point)).collect()
}

/// Refuses a region that holds no face, and warns of those that are on top of none.
fn check_visible(list: &[Region], holders: &[Vec<usize>]) -> Result<Vec<String>> {
    let (mut holds, mut shows) = (vec![false; list.len()], vec![false; list.len()]);
    holders.iter().flatten().for_each(|&region| holds[region] = true);
    holders.iter().filter_map(|holders| holders.last()).for_each(|&region| shows[region] = true);
    let title =
        |k: usize| list[k].name.as_ref().map_or(format!("region {}", k + 1), |name| format!("the region `{name}`"));
    if let Some(k) = holds.iter().position(|holds| !holds) {
        return Err(list[k].place.error(format!(
            "{} misses the domain, or has less than 1e-9 diameters of it. Check its coordinates and their units, or \
             remove it.",
            title(k)
        )));
    }
    let warning = |k: usize| {
        list[k].place.warning(format!("{} has no effect since later regions hide it. List it after them", title(k)))
    };
    Ok((0..list.len()).filter(|&k| !shows[k]).map(warning).collect())
}
