//! Building the part of a problem that no tuning changes.

use std::collections::HashSet;
use std::sync::Arc;

use roundel_formula::Formula;
use roundel_geometry::{Arrangement, Domain, Edge};
use roundel_input::{Folder, Place, Result};

use crate::boundary::{self, Assignment, Boundary};
use crate::checks::{Anchors, Dependences, Levels};
use crate::equation::Equation;
use crate::exterior::Exterior;
use crate::formulas::{Formulas, IN_DATA, digest};
use crate::input::document::{Table, Value};
use crate::integrals::{Extent, Integral, Setting};
use crate::materials::{self, Layout, Materials, Variant};
use crate::regions::{Listed, Regions, inner_point};
use crate::report::{self, ReportRequest};
use crate::settings::Settings;
use crate::shapes::Shapes;
use crate::sources::{PointSource, Sources};
use crate::study::{self, Study};
use crate::tables::{self, Site, Tables};
use crate::tape::Tape;
use crate::tuning::{self, Record};
use crate::unknowns::{self, Unknowns};
use crate::zones::Zones;
use crate::{checks, form, limits, shapes, start};

pub(crate) struct Model {
    pub(crate) study: Study,
    pub(crate) materials: Materials,
    pub(crate) zones: Arc<Zones>,
    pub(crate) boundary: Boundary,
    /// The vertices on seams that are no corners.
    pub(crate) smooth_joins: HashSet<usize>,
    pub(crate) sources: Sources,
    pub(crate) exterior: Option<Exterior>,
    pub(crate) far_constant: Option<Integral>,
    pub(crate) unknowns: Unknowns,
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
            all.extend(
                [equation, &self.materials.on(index).initial.0].map(|own| (own, Site::Face(&face.domain), index)),
            );
            for (k, (edge, border)) in face.domain.edges().iter().zip(&face.borders).enumerate() {
                let condition = border.wall().map(|wall| &self.boundary.walls[wall].condition.formula);
                let formulas =
                    [Some(equation), condition, self.materials.resistance_formula(index, k)].into_iter().flatten();
                all.extend(formulas.map(|formula| (formula, Site::Edge(edge, diameter), index)));
            }
        }
        for part in self.report.integrals.iter().chain(&self.unknowns.constraints).flat_map(|integral| &integral.parts)
        {
            let sites = match &part.extent {
                Extent::Face => vec![Site::Face(&part.face.domain)],
                Extent::Edges(edges) => {
                    edges.iter().map(|&edge| Site::Edge(&part.face.domain.edges()[edge], diameter)).collect()
                }
                Extent::Points(_) | Extent::Beyond(..) => Vec::new(),
            };
            all.extend(sites.into_iter().map(|site| (part.formula(), site, part.side)));
        }
        all
    }
}

pub(crate) fn read(root: Table, folder: &mut Folder, record: &mut Record) -> Result<(Model, Settings)> {
    let (definitions, solved) = (root.entries("define")?, root.entries("solve_for")?);
    if let Some(entry) = solved.get(limits::UNKNOWNS) {
        return Err(entry.place.error(format!("there are more unknowns than the limit of {}", limits::UNKNOWNS)));
    }
    let variables = study::variables(root, record)?;
    // The numbers in a table may use definitions, unless some definition needs a table.
    let plain =
        if root.get("tables").is_some() { Formulas::new(definitions, &[], solved, &variables).ok() } else { None }
            .unwrap_or_default();
    let tables = Tables(tables::read(root.entries("tables")?, &plain, folder, record)?);
    let functions: Vec<_> = tables.0.iter().map(|own| Arc::clone(&own.table)).collect();
    let formulas = Formulas::new(definitions, &functions, solved, &variables)?.after(&plain);

    let node = root.require("equation", r#"equation = "lap(u) + 1 = 0", above the first [table]"#)?;
    if let Value::List(_) = node.value {
        return Err(node
            .place
            .error("systems of equations are not supported: there is one equation, for one unknown function u"));
    }
    let text = node.text(r#"an equation such as "lap(u) + 1 = 0""#)?;
    let (outside, deltas) = materials::equation(node, &formulas)?;
    let guess = root.get("guess").map_or(Ok(Formula::number(0.0)), |node| formulas.parse(node, IN_DATA))?;
    let mean = root.get("mean").map(|node| Ok((formulas.number(node)?, &node.place))).transpose()?;
    mean.inspect(|(mean, _)| record.set("equation.mean", format!("{mean:?}")));
    record.set("guess", digest([&guess]));
    let mut files = shapes::Files::new(folder);
    let shapes = Shapes::of_domain(root, &formulas, &mut files, record)?;
    let listed =
        Listed::read(root, formulas, (shapes.outlines().map(|shape| shape.edges().len()).sum(), &mut files), record)?;
    let outlines =
        shapes.outlines().chain(listed.shapes()).flat_map(|shape| shape.polylines(1e-3 * shape.diameter()).concat());
    let points = outlines.chain(shapes.slit_points()).chain(deltas.iter().map(|delta| delta.point));
    let exterior =
        shapes.unbounded.map(|_| Exterior::new(&Vec::from_iter(points), &outside, &node.place)).transpose()?;
    let slit_points = Vec::from_iter(shapes.slit_points());
    let (domain, pieces) = shapes.domain(exterior.as_ref().map(|far| [far.frame(), far.window()]), record)?;
    let regions = Regions::new(listed, domain, record)?;
    let variants = materials::variants((node, root.get("initial")), &regions, boundary::has_seams(root))?;
    let monte_carlo = tuning::monte_carlo(root)?;
    let is_point_source = variants.iter().flatten().any(|variant| !variant.deltas.is_empty());
    let has_slits = regions.arrangement.domain().edges().iter().any(Edge::is_slit_side);
    checks::refuse_paths(
        monte_carlo,
        [has_slits, boundary::has_seams(root), exterior.is_some(), is_point_source, !solved.is_empty(), mean.is_some()],
    )?;
    let layout = Layout::new(&regions, &variants, monte_carlo.is_none());
    let labels = &layout.labels;
    let interfaces = layout.arrangement.between(|face| labels[face].material());
    let outlines = layout.arrangement.between(|face| (labels[face].region, labels[face].material()));
    if let Some(place) = monte_carlo.filter(|_| !interfaces.is_empty()) {
        return Err(place.error(format!("the regions have different materials. {}", checks::NO_PATHS)));
    }

    let domain = Arc::clone(cut(regions.arrangement.domain(), &outlines, &node.place)?.domain());
    let assignment = Assignment::read(root, (&domain, exterior.is_some()), pieces, &regions, record)?;
    let exterior = exterior.zip(assignment.infinity.as_ref()).map(|(far, growth)| far.growing(growth)).transpose()?;
    exterior.iter().for_each(|far| record.set("equation.infinity", digest([far.formula()])));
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
    let dependences = Dependences::new(node, &variants, &boundary, &assignment);
    dependences.refuse_moving_switches()?;
    let linear = stated.iter().all(|(equation, _)| equation.is_linear())
        && boundary.walls.iter().all(|wall| wall.condition.is_linear())
        && dependences.are_affine();
    let settings = tuning::read(
        root,
        &regions.variants[0],
        (
            exterior.as_ref().map_or(boundary.domain.bounds(), |far| far.covered().bounds()),
            boundary.domain.vertices().len(),
        ),
        linear,
        record,
    )?;

    let zone_labels = || zones.faces().iter().map(|face| layout.label_of(face));
    let zones = Arc::new(Zones {
        regions: zone_labels().map(|label| label.region).collect(),
        variants: zone_labels().map(|label| label.variant).collect(),
        names: regions.list.iter().map(|region| region.name.clone()).collect(),
        materials: zones.faces().iter().map(|face| faces.face_at(inner_point(face))).collect(),
        arrangement: zones,
    });
    let setting = Setting {
        regions: &regions,
        layout: &layout,
        zones: &zones,
        assignment: &assignment,
        exterior: exterior.as_ref(),
    };
    let constraints = unknowns::constraints(solved, &setting, record)?;
    dependences.refuse_idle(solved)?;
    let report = report::read(root.table("report")?, &setting, record)?;
    let study = study::read(root, (&variants, &boundary), &setting, record)?;
    record.warnings.extend(regions.variants[0].unused()?);
    for own in tables.0.iter().filter(|own| !regions.variants[0].calls(own.table.name())) {
        record
            .warnings
            .push(own.place.warning(format!("`tables.{}` has no effect since no formula uses it", own.table.name())));
    }

    record.warnings.extend(checks::across_interfaces(&layout, &variants, &regions, node)?);
    record.warnings.extend(checks::cut_by_seams(&boundary, &regions, &slit_points, &assignment.place));
    checks::refuse_jumps(&layout, &variants, &regions, node, monte_carlo.is_some())?;
    let guess = Tape::new(&form::jet(&match guess.constant() {
        _ if linear => Formula::number(0.0),
        _ if !variables.is_empty() => layout.labels[0].formulas[3].clone(),
        Some(0.0) => start::first_iterate(&stated, &boundary, mean.map(|(mean, _)| mean)),
        _ => guess,
    }));
    let tested = checks::run(&mut stated, &node.place, &boundary, &guess)?;
    let far_constant = setting.far_constant();
    let open = exterior.as_ref().map(|far| boundary.seams.body(boundary.domain.part_at(far.window().point(1.0))));
    let anchors = Anchors { stated: &stated, tested: &tested, boundary: &boundary, constraints: &constraints };
    let mut levels = match study {
        Study::Steady => {
            anchors.levels(&guess, (&assignment.place, mean.map(|(_, place)| place)), open, &mut record.warnings)?
        }
        // The mass fixes the level.
        _ => Levels::default(),
    };
    if !linear && !solved.is_empty() {
        // At a fold the linearised equation is singular, though the bordered one is not.
        levels.adrift = (0..boundary.domain.part_count()).map(|part| boundary.seams.body(part)).collect();
    }
    let mut unknowns = Unknowns { guesses: regions.variants[0].guesses(), constraints, ..Unknowns::default() };
    unknowns.level(levels, (mean.map_or(0.0, |(mean, _)| mean), open.zip(far_constant.as_ref())), &boundary, &setting);

    let materials = Materials::new(faces, &layout, (&regions, &boundary), (text, stated[0].0.sign))?;
    let meaning = if materials.of_face.len() == 1 {
        digest(stated.iter().map(|own| &own.0.formula))
    } else {
        digest(&materials.formulas)
    };
    record.set("equation", meaning);
    let quantities = unknowns.constraints.iter().chain(&report.integrals);
    let sources =
        point_sources((&variants, &layout), &materials, quantities, record).map_err(|cause| node.place.error(cause))?;
    let has_flux = variants.iter().flatten().any(|variant| variant.anatomy.is_some());
    let piece_names = assignment.piece_names;
    let model = Model {
        study,
        materials,
        zones,
        boundary,
        smooth_joins: HashSet::new(),
        sources,
        exterior,
        far_constant,
        unknowns,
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

/// Those of each variant that lie where it holds. The error is a message.
fn point_sources<'a>(
    (variants, layout): (&[Option<Variant>], &Layout),
    materials: &Materials,
    mut quantities: impl Iterator<Item = &'a Integral>,
    record: &mut Record,
) -> std::result::Result<Sources, String> {
    let deltas = variants.iter().enumerate().flat_map(|(index, variant)| {
        let deltas = variant.iter().flat_map(|variant| &variant.deltas);
        deltas.filter(move |delta| layout.labels[layout.arrangement.face_at(delta.point)].variant == index)
    });
    let sources = Sources::new(deltas, materials)?;
    quantities.try_for_each(|quantity| sources.refuse_reading(quantity))?;
    if !sources.list.is_empty() {
        let meaning =
            |own: &PointSource| own.point.map(Formula::number).into_iter().chain([own.amplitude.formula.clone()]);
        record.set("equation.sources", digest(&Vec::from_iter(sources.list.iter().flat_map(meaning))));
    }
    Ok(sources)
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
