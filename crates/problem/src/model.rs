//! Building the part of a problem that no tuning changes.

use std::path::Path;
use std::sync::Arc;

use roundel_formula::Formula;
use roundel_geometry::{Arrangement, Domain, Edge};
use roundel_input::{Place, Result};

use crate::boundary::{Assignment, Boundary};
use crate::equation::Equation;
use crate::formulas::{Formulas, IN_DOMAIN, IN_SPACE, digest};
use crate::input::document::Table;
use crate::integrals::Setting;
use crate::materials::{self, Layout, Materials};
use crate::regions::{Regions, inner_point};
use crate::report::{self, ReportRequest};
use crate::settings::Settings;
use crate::tables::{self, Site, Tables};
use crate::tape::Tape;
use crate::tuning::{self, Record};
use crate::zones::Zones;
use crate::{checks, form, shapes, start};

pub(crate) struct Model {
    pub(crate) materials: Materials,
    pub(crate) zones: Arc<Zones>,
    pub(crate) boundary: Boundary,
    pub(crate) tables: Tables,
    pub(crate) guess: Tape<6>,
    pub(crate) linear: bool,
    /// Whether the materials know their flux: the problem has regions, switches or tables.
    pub(crate) has_flux: bool,
    pub(crate) piece_names: Vec<String>,
    pub(crate) report: ReportRequest,
    pub(crate) drawings: Vec<Vec<String>>,
}

impl Model {
    /// Each formula that may use a table, with a site at which it is evaluated and the face whose u it takes.
    pub(crate) fn lookups(&self) -> Vec<(&Formula, Site<'_>, usize)> {
        let (mut all, diameter) = (Vec::new(), self.boundary.domain.diameter());
        if self.tables.0.is_empty() {
            return all;
        }
        for (index, face) in self.materials.arrangement.faces().iter().enumerate() {
            let equation = &self.materials.on(index).equation.formula;
            all.push((equation, Site::Face(&face.domain), index));
            for (k, (edge, border)) in face.domain.edges().iter().zip(&face.borders).enumerate() {
                let condition = border.wall().map(|wall| &self.boundary.walls[wall].condition.formula);
                let formulas =
                    [Some(equation), condition, self.materials.resistance_formula(index, k)].into_iter().flatten();
                all.extend(formulas.map(|formula| (formula, Site::Edge(edge, diameter), index)));
            }
        }
        for part in self.report.integrals.iter().flat_map(|integral| &integral.parts) {
            let edges = part.along.iter().flatten().map(|&edge| Site::Edge(&part.face.domain.edges()[edge], diameter));
            let sites = edges.chain(part.along.is_none().then_some(Site::Face(&part.face.domain)));
            all.extend(sites.map(|site| (&part.formula, site, part.side)));
        }
        all
    }
}

/// Files are found relative to `folder`.
pub(crate) fn read(root: Table, folder: &Path, record: &mut Record) -> Result<(Model, Settings)> {
    let definitions = root.entries("define")?;
    // The numbers in a table may use definitions, unless some definition needs a table.
    let plain =
        if root.get("tables").is_some() { Formulas::new(definitions, &[]).ok() } else { None }.unwrap_or_default();
    let tables = Tables(tables::read(root.entries("tables")?, &plain, folder, record)?);
    let functions: Vec<_> = tables.0.iter().map(|own| Arc::clone(&own.table)).collect();
    let formulas = Formulas::new(definitions, &functions)?.after(&plain);

    let node = root.require("equation", r#"equation = "lap(u) + 1 = 0", above the first [table]"#)?;
    let text = node.text(r#"an equation such as "lap(u) + 1 = 0""#)?;
    formulas.parse_equation(node, IN_DOMAIN)?;
    let guess = root.get("guess").map_or(Ok(Formula::number(0.0)), |node| formulas.parse(node, IN_SPACE))?;
    record.set("guess", digest([&guess]));
    let mut files = shapes::Files::new(folder);
    let (domain, pieces) = shapes::read(root, &formulas, &mut files, record)?;

    let regions = Regions::read(root, formulas, (domain, &mut files), record)?;
    let variants = materials::variants(node, &regions)?;
    let monte_carlo = tuning::monte_carlo(root)?;
    let layout = Layout::new(&regions, &variants, monte_carlo.is_none());
    let labels = &layout.labels;
    let interfaces = layout.arrangement.between(|face| labels[face].material());
    let outlines = layout.arrangement.between(|face| (labels[face].region, labels[face].material()));
    if let Some(place) = monte_carlo.filter(|_| !interfaces.is_empty()) {
        return Err(place.error(format!("the regions have different materials. {}", checks::NO_PATHS)));
    }

    let domain = Arc::clone(cut(regions.arrangement.domain(), &outlines, &node.place)?.domain());
    let assignment = Assignment::read(root, &domain, pieces, &regions, record)?;
    let variant_beside = |edge: &Edge| labels[layout.arrangement.face_beside(edge)].variant;
    let boundary = Boundary::new(domain, &assignment, &variant_beside, record)?;
    let [faces, zones] = [&interfaces, &outlines].map(|curves| cut(&boundary.domain, curves, &node.place));
    let (faces, zones) = (faces?, zones?);
    if zones.domain().edges().len() != boundary.domain.edges().len() {
        return Err(node.place.error(
            "an interface ends so near a jump of a condition that it is unclear whether they meet. Make them coincide.",
        ));
    }
    record_cuts(&outlines, &interfaces, record);

    let mut stated: Vec<_> = (variants.iter().flatten())
        .map(|variant| {
            let faces = variant.faces.iter().map(|&face| &*regions.arrangement.faces()[face].domain);
            (Equation::new(text, variant.formula.clone()), faces.collect::<Vec<&Domain>>())
        })
        .collect();
    let linear = !stated.iter().any(|(equation, _)| equation.all.needs_jets())
        && !boundary.walls.iter().any(|wall| wall.condition.all.needs_jets());
    let settings = tuning::read(root, &regions.variants[0], boundary.domain.bounds(), linear, record)?;

    let zone_labels = || zones.faces().iter().map(|face| layout.label_of(face));
    let zones = Arc::new(Zones {
        regions: zone_labels().map(|label| label.region).collect(),
        variants: zone_labels().map(|label| label.variant).collect(),
        names: regions.list.iter().map(|region| region.name.clone()).collect(),
        materials: zones.faces().iter().map(|face| faces.face_at(inner_point(face))).collect(),
        arrangement: zones,
    });
    let setting = Setting { regions: &regions, layout: &layout, zones: &zones, assignment: &assignment };
    let report = report::read(root.table("report")?, &setting, record)?;
    record.warnings.extend(regions.variants[0].unused()?);
    for own in tables.0.iter().filter(|own| !regions.variants[0].calls(own.table.name())) {
        record
            .warnings
            .push(own.place.warning(format!("`tables.{}` has no effect since no formula uses it", own.table.name())));
    }

    record.warnings.extend(checks::across_interfaces(&layout, &variants, &regions, node)?);
    checks::refuse_jumps(&layout, &variants, &regions, node, monte_carlo.is_some())?;
    let guess = Tape::new(&form::jet(&match guess.constant() {
        _ if linear => Formula::number(0.0),
        Some(0.0) => start::first_iterate(&stated, &boundary),
        _ => guess,
    }));
    record.warnings.extend(checks::run(&mut stated, &node.place, &boundary, &assignment.place, &guess)?);

    let materials = Materials::new(faces, &layout, &regions, (text, stated[0].0.sign))?;
    let meaning = if materials.of_face.len() == 1 {
        digest(stated.iter().map(|own| &own.0.formula))
    } else {
        digest(&materials.formulas)
    };
    record.set("equation", meaning);
    let has_flux = variants.iter().flatten().any(|variant| variant.anatomy.is_some());
    let piece_names = assignment.piece_names;
    let model = Model {
        materials,
        zones,
        boundary,
        tables,
        guess,
        linear,
        has_flux,
        piece_names,
        report,
        drawings: files.summaries(),
    };
    for (formula, site, _) in model.lookups() {
        model.tables.refuse_gaps(formula, site)?;
    }
    Ok((model, settings))
}

fn cut(domain: &Arc<Domain>, curves: &[Edge], place: &Place) -> Result<Arrangement> {
    Arrangement::new(Arc::clone(domain), curves.to_vec())
        .map_err(|tangle| place.error(format!("the interfaces {tangle}")))
}

/// The interfaces shape the cover, and the other outlines give the walls vertices.
fn record_cuts(outlines: &[Edge], interfaces: &[Edge], record: &mut Record) {
    let points = outlines.iter().chain(interfaces).flat_map(|edge| [0.0, 0.21, 0.5, 0.83, 1.0].map(|t| edge.point(t)));
    let numbers: Vec<Formula> = points.flatten().map(Formula::number).collect();
    if !numbers.is_empty() {
        record.set("domain.interfaces", digest(&numbers));
    }
}
