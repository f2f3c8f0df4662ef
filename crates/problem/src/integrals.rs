//! Quantities: formulas in u at a point, or integrated over and around the domain and its regions.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use roundel_formula::{Formula, Variable};
use roundel_geometry::{Border, Bounds, Circle, Face, Point};
use roundel_input::{Result, suggestion};

use crate::boundary::Assignment;
use crate::exterior::Exterior;
use crate::fault::at;
use crate::form::UNKNOWNS;
use crate::formulas::{IN_DOMAIN, ON_WALL, digest};
use crate::input::document::{Node, Table};
use crate::materials::{Layout, cut_at_switches};
use crate::regions::{Regions, inner_point};
use crate::shapes::INFINITY;
use crate::tape::{Inputs, Slopes, Tape};
use crate::terms::{Jet, Operator};
use crate::tuning::Record;
use crate::zones::Zones;

/// A quantity: a sum of integrals over faces or along their edges, and of values at points.
#[derive(Clone)]
pub struct Integral {
    /// Its key in `[report.integrals]` or `[solve_for]`.
    pub name: String,
    /// One for each face that it touches.
    pub parts: Vec<Integrand>,
}

/// The part of an integral on one face of the [`Zones`], or the part of one between its own switches, with the
/// definitions that hold there.
#[derive(Clone)]
pub struct Integrand {
    /// The face.
    pub face: Arc<Face>,
    /// The face of [`Problem::arrangement`](crate::Problem::arrangement) from which u is taken.
    pub side: usize,
    /// Where it is taken.
    pub extent: Extent,
    compiled: Arc<Compiled>,
}

/// Where an integrand is taken.
#[derive(Clone, Debug, PartialEq)]
pub enum Extent {
    /// Over its face.
    Face,
    /// Along these edges of it.
    Edges(Vec<usize>),
    /// At these points, of which it is the mean.
    Points(Vec<Point>),
    /// Outside the circle at which an unbounded face is cut off, where u is screened at this rate.
    Beyond(Circle, f64),
}

struct Compiled {
    formula: Formula,
    tape: Tape<1>,
    /// Its derivatives with respect to u and to the constants.
    slopes: OnceLock<(Tape<6>, Slopes)>,
}

impl Compiled {
    fn new(formula: Formula) -> Arc<Self> {
        Arc::new(Self { tape: Tape::single(&formula), formula, slopes: OnceLock::new() })
    }
}

impl Integrand {
    pub(crate) fn formula(&self) -> &Formula {
        &self.compiled.formula
    }

    /// A point inside its face.
    pub(crate) fn place(&self) -> Point {
        inner_point(&self.face)
    }

    /// Another formula in the same place.
    pub(crate) fn with(&self, formula: Formula) -> Self {
        Self { compiled: Compiled::new(formula), ..self.clone() }
    }

    /// Its value at each point. Along edges it needs the unit normals out of the face.
    pub fn evaluate(&self, points: &[Point], normals: &[Point], (jets, constants): (&[Jet], &[f64])) -> Vec<f64> {
        self.compiled.tape.evaluate(Inputs { points, normals, jets, constants, parameters: &[] }).into_flattened()
    }

    /// How those values change with u, and with each unknown constant that it holds.
    pub fn linearised(
        &self,
        points: &[Point],
        normals: &[Point],
        (jets, constants): (&[Jet], &[f64]),
    ) -> (Vec<Operator>, Vec<(usize, Vec<f64>)>) {
        let (formula, inputs) = (self.formula(), Inputs { points, normals, jets, constants, parameters: &[] });
        let (of_u, slopes) = self
            .compiled
            .slopes
            .get_or_init(|| (Tape::new(&UNKNOWNS.map(|u| formula.partial(u))), Slopes::of(formula)));
        let operators = of_u.evaluate(inputs).into_iter().map(|[xx, xy, yy, x, y, u]| Operator { xx, xy, yy, x, y, u });
        (
            operators.collect(),
            slopes.constants().map(|constant| (constant, slopes.evaluate(constant, inputs))).collect(),
        )
    }

    /// A point within `bounds` at which it has a feature, such as a narrow peak, that sampling would miss.
    pub fn hidden_point(&self, bounds: Bounds) -> Option<Point> {
        let is_on_face = |point: Point| self.extent != Extent::Face || self.face.domain.contains(point);
        self.compiled.tape.program().hidden_point(bounds.min, bounds.max, &is_on_face)
    }

    /// The highest derivative of u in it: 0, 1 or 2.
    pub fn order(&self) -> usize {
        let used = UNKNOWNS.iter().zip([2, 2, 2, 1, 1, 0]).find(|(unknown, _)| self.compiled.tape.uses(**unknown));
        used.map_or(0, |(_, order)| order)
    }
}

/// What the names and formulas of an integral refer to.
pub(crate) struct Setting<'a> {
    pub(crate) regions: &'a Regions<'a>,
    pub(crate) layout: &'a Layout,
    pub(crate) zones: &'a Arc<Zones>,
    pub(crate) assignment: &'a Assignment,
    pub(crate) exterior: Option<&'a Exterior>,
}

impl Setting<'_> {
    /// A formula on one face of the zones.
    pub(crate) fn part(&self, face: usize, extent: Extent, formula: Formula) -> Integrand {
        Integrand {
            face: Arc::clone(&self.zones.arrangement.faces()[face]),
            side: self.zones.materials[face],
            extent,
            compiled: Compiled::new(formula),
        }
    }

    /// What u less its growth tends to, if the domain is unbounded.
    pub(crate) fn far_constant(&self) -> Option<Integral> {
        let (far, u) = (self.exterior?, Formula::variable(Variable::U));
        let part = self.part(far.face_in(&self.zones.arrangement), Extent::Points(far.far_ring()), u - far.formula());
        Some(Integral { name: "far_constant".into(), parts: vec![part] })
    }

    /// The quantity that a table states. Its meaning is recorded as `key` under `section`.
    pub(crate) fn quantity(&self, table: Table, [section, key]: [&str; 2], record: &mut Record) -> Result<Integral> {
        let of = table.require("of", r#"{ of = "u" }"#)?;
        if let Some(node) = table.get("at") {
            let part = self.at(node, of, table)?;
            record.set(&format!("{section}.{key}"), format!("{} at {:?}", digest([part.formula()]), part.extent));
            return Ok(Integral { name: key.into(), parts: vec![part] });
        }
        let along = table.get("along").map(|node| self.along(node)).transpose()?;
        let over = table.get("over").map(|node| self.over(node)).transpose()?;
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
                let compiled =
                    Arc::clone(tapes.entry(formula.hash()).or_insert_with(|| Compiled::new(formula.clone())));
                let extent = along.map_or(Extent::Face, Extent::Edges);
                let whole = Integrand { face: Arc::clone(face), side: self.zones.materials[index], extent, compiled };
                let is_open = |exterior: &&Exterior| {
                    whole.extent == Extent::Face && exterior.face_in(&self.zones.arrangement) == index
                };
                parts.extend(self.exterior.filter(is_open).map(|exterior| Integrand {
                    extent: Extent::Beyond(exterior.frame(), exterior.screening()),
                    ..whole.clone()
                }));
                match (whole.extent == Extent::Face).then(|| cut_at_switches(&face.domain, &formula)).flatten() {
                    Some(smooth) => parts.extend(
                        smooth.faces().iter().map(|face| Integrand { face: Arc::clone(face), ..whole.clone() }),
                    ),
                    None => parts.push(whole),
                }
                formulas.push(formula);
                faces.push(index);
            }
        }
        let edges = parts
            .iter()
            .filter_map(|part| if let Extent::Edges(edges) = &part.extent { Some(format!("{edges:?}")) } else { None });
        let mut places: String = edges.collect();
        if self.zones.regions.len() > 1 {
            places += &format!("{faces:?}");
        }
        let places =
            (!places.is_empty()).then(|| format!(" along {}", &blake3::hash(places.as_bytes()).to_hex()[..16]));
        record.set(&format!("{section}.{key}"), digest(&formulas) + &places.unwrap_or_default());
        if parts.is_empty() {
            record
                .warnings
                .push(table.place.warning(format!("the integral `{key}` is 0 since its regions do not show there")));
        }
        Ok(Integral { name: key.into(), parts })
    }

    /// The formula `of` at the point `node`.
    fn at(&self, node: &Node, of: &Node, table: Table) -> Result<Integrand> {
        if let Some(rival) = ["along", "over"].iter().find_map(|key| table.entry(key)) {
            return Err(rival.place.error(format!("`at` and `{}` exclude each other. Keep one.", rival.key)));
        }
        let (point, domain) = (self.regions.variants[0].point(node)?, self.zones.arrangement.domain());
        let is_far = self.exterior.is_some_and(|exterior| exterior.holds(point));
        if !(is_far || domain.contains(point) || domain.nearest(point).distance <= domain.resolution()) {
            return Err(node
                .place
                .error(format!("the point {} is outside the domain. Check its coordinates.", at(&point))));
        }
        let face = self
            .exterior
            .filter(|_| is_far)
            .map_or_else(|| self.zones.arrangement.face_at(point), |far| far.face_in(&self.zones.arrangement));
        let formula = self.regions.variants[self.zones.variants[face]].parse(of, IN_DOMAIN)?;
        Ok(self.part(face, Extent::Points(vec![point]), formula))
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
            let name = item.text("the name of a piece or a region")?.trim();
            if self.exterior.is_some() && name == INFINITY {
                return Err(item.place.error(
                    "nothing can be integrated along infinity. The flux that arrives there is what leaves `all`.",
                ));
            }
            let is_wall =
                |&edge: &usize| self.exterior.is_none() || !assignment.answers(domain.edges()[edge].piece(), INFINITY);
            let all = (0..domain.edges().len()).filter(is_wall);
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
