//! Integrals over and around the domain and its regions.

use std::collections::HashMap;
use std::sync::Arc;

use roundel_formula::Formula;
use roundel_geometry::{Border, Bounds, Face, Point};
use roundel_input::{Result, suggestion};

use crate::boundary::Assignment;
use crate::form::UNKNOWNS;
use crate::formulas::{IN_DOMAIN, ON_WALL, digest};
use crate::input::document::{Entry, Node};
use crate::materials::{Layout, cut_at_switches};
use crate::regions::Regions;
use crate::tape::{Inputs, Tape};
use crate::terms::Jet;
use crate::tuning::Record;
use crate::zones::Zones;

/// A sum of integrals over faces, or along their edges.
#[derive(Clone)]
pub struct Integral {
    /// Its key in `[report.integrals]`.
    pub name: String,
    /// One for each face that it touches.
    pub parts: Vec<Integrand>,
}

/// The part of an integral on one face of the [`Zones`], or the part of one between its own switches, with the definitions that hold there.
#[derive(Clone)]
pub struct Integrand {
    /// The face.
    pub face: Arc<Face>,
    /// The face of [`Problem::arrangement`](crate::Problem::arrangement) from which u is taken.
    pub side: usize,
    /// The edges of the face along which it runs, or `None` for the face itself.
    pub along: Option<Vec<usize>>,
    pub(crate) formula: Formula,
    tape: Arc<Tape<1>>,
}

impl Integrand {
    /// Its value at each point. Along edges it needs the unit normals out of the face.
    pub fn evaluate(&self, points: &[Point], normals: &[Point], jets: &[Jet]) -> Vec<f64> {
        self.tape.evaluate(Inputs { points, normals, jets, parameters: &[] }).into_flattened()
    }

    /// A point within `bounds` at which it has a feature, such as a narrow peak, that sampling would miss.
    pub fn hidden_point(&self, bounds: Bounds) -> Option<Point> {
        let is_on_face = |point: Point| self.along.is_some() || self.face.domain.contains(point);
        self.tape.program().hidden_point(bounds.min, bounds.max, &is_on_face)
    }

    /// The highest derivative of u in it: 0, 1 or 2.
    pub fn order(&self) -> usize {
        let used = UNKNOWNS.iter().zip([2, 2, 2, 1, 1, 0]).find(|(unknown, _)| self.tape.uses(**unknown));
        used.map_or(0, |(_, order)| order)
    }
}

/// What the names and formulas of an integral refer to.
pub(crate) struct Setting<'a> {
    pub(crate) regions: &'a Regions<'a>,
    pub(crate) layout: &'a Layout,
    pub(crate) zones: &'a Arc<Zones>,
    pub(crate) assignment: &'a Assignment,
}

impl Setting<'_> {
    pub(crate) fn integral(&self, Entry { key, node, .. }: &Entry, record: &mut Record) -> Result<Integral> {
        let table = node.table("report.integrals.NAME")?;
        let along = table.get("along").map(|node| self.along(node)).transpose()?;
        let over = table.get("over").map(|node| self.over(node)).transpose()?;
        let of = table.require("of", r#"{ of = "u" }"#)?;
        let allowed = if along.is_some() { ON_WALL } else { IN_DOMAIN };
        let written =
            self.regions.variants.iter().map(|formulas| formulas.parse(of, allowed)).collect::<Result<Vec<_>>>()?;

        let (mut parts, mut formulas, mut tapes) = (Vec::new(), Vec::new(), HashMap::new());
        let mut faces = Vec::new();
        for (index, face) in self.zones.arrangement.faces().iter().enumerate() {
            let edges = |names: &(Vec<usize>, Vec<&str>)| {
                let is_named = |face: usize| self.zones.name(face).is_some_and(|name| names.1.contains(&name));
                let is_chosen = |&edge: &usize| match face.borders[edge] {
                    Border::Wall(wall) => is_named(index) || names.0.binary_search(&wall).is_ok(),
                    Border::Interface { face, .. } => is_named(index) && !is_named(face),
                };
                Vec::from_iter((0..face.borders.len()).filter(is_chosen))
            };
            let along = along.as_ref().map(edges);
            let is_over =
                over.as_ref().is_none_or(|names| self.zones.name(index).is_some_and(|name| names.contains(&name)));
            if is_over && along.as_ref().is_none_or(|edges| !edges.is_empty()) {
                let formula = self.layout.decided(&written[self.zones.variants[index]], face);
                let tape = Arc::clone(tapes.entry(formula.hash()).or_insert_with(|| Arc::new(Tape::single(&formula))));
                let whole = Integrand {
                    face: Arc::clone(face),
                    side: self.zones.materials[index],
                    along,
                    formula: formula.clone(),
                    tape,
                };
                match whole.along.is_none().then(|| cut_at_switches(&face.domain, &formula)).flatten() {
                    Some(smooth) => parts.extend(
                        smooth.faces().iter().map(|face| Integrand { face: Arc::clone(face), ..whole.clone() }),
                    ),
                    None => parts.push(whole),
                }
                formulas.push(formula);
                faces.push(index);
            }
        }
        let edges = parts.iter().filter_map(|part| part.along.as_ref()).map(|edges| format!("{edges:?}"));
        let mut places: String = edges.collect();
        if self.zones.regions.len() > 1 {
            places += &format!("{faces:?}");
        }
        let places =
            (!places.is_empty()).then(|| format!(" along {}", &blake3::hash(places.as_bytes()).to_hex()[..16]));
        record.set(&format!("report.integrals.{key}"), digest(&formulas) + &places.unwrap_or_default());
        if parts.is_empty() {
            record
                .warnings
                .push(node.place.warning(format!("the integral `{key}` is 0 since its regions do not show there")));
        }
        Ok(Integral { name: key.clone(), parts })
    }

    fn region_names(&self) -> Vec<&str> {
        let list = &self.regions.list;
        list.iter()
            .enumerate()
            .filter(|(k, region)| region.body == *k)
            .filter_map(|(_, region)| region.name.as_deref())
            .collect()
    }

    fn over<'n>(&self, node: &'n Node) -> Result<Vec<&'n str>> {
        let known = self.region_names();
        let name = |item: &'n Node| match item.text("the name of a region")?.trim() {
            name if known.contains(&name) => Ok(name),
            name if known.is_empty() => {
                Err(item.place.error(format!("no region is named `{name}`. Give one of [[regions]] that `name`.")))
            }
            name => Err(item.place.error(format!("no region is named `{name}`. {}", suggestion(name, &known)))),
        };
        node.items().iter().map(name).collect()
    }

    /// The edges of the pieces that `node` names, and the regions that it does. `all` is the whole boundary.
    fn along<'n>(&self, node: &'n Node) -> Result<(Vec<usize>, Vec<&'n str>)> {
        let (domain, assignment, known) = (self.zones.arrangement.domain(), self.assignment, self.region_names());
        let (mut edges, mut regions) = (Vec::new(), Vec::new());
        for item in node.items() {
            let (name, all) = (item.text("the name of a piece or a region")?.trim(), 0..domain.edges().len());
            let named: Vec<usize> =
                all.clone().filter(|&edge| assignment.answers(domain.edges()[edge].piece(), name)).collect();
            match (named.is_empty(), known.contains(&name)) {
                (false, false) => edges.extend(named),
                (true, true) => regions.push(name),
                (true, false) if name == "all" => edges.extend(all),
                (false, true) => {
                    return Err(item
                        .place
                        .error(format!("`{name}` is a region and a piece of the boundary. Rename the region.")));
                }
                (true, false) => {
                    let what =
                        if known.is_empty() { "piece of the boundary" } else { "piece of the boundary or region" };
                    let names = [assignment.pieces.names(&assignment.present), vec!["all"], known].concat();
                    return Err(item.place.error(format!("no {what} is named `{name}`. {}", suggestion(name, &names))));
                }
            }
        }
        edges.sort_unstable();
        Ok((edges, regions))
    }
}
