//! The picture of a domain with the names of its pieces and regions.

use roundel_geometry::vector::step;
use roundel_geometry::{Arrangement, Bounds, Edge, Point};

use crate::canvas::{Canvas, INK};
use crate::map::Map;
use crate::regions::Region;
use crate::text::{escape, put};

/// Okabe and Ito's colours for colour-blind readers, without the yellow, which is faint on white.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// Pixels for a character, and for a line, of a label.
const CHARACTER: f64 = 7.5;
const LINE: f64 = 19.0;
/// Longer names are cut short.
const LONGEST_NAME: usize = 32;
/// More vertices than this are not marked.
const MOST_VERTICES: usize = 200;
/// More regions than this are filled, but not labelled.
const MOST_LABELS: usize = 100;

/// A standalone SVG picture of a domain, each piece in its own colour beside its name, and each region filled under its
/// name. `names` is indexed by piece, and `regions` by face.
pub fn domain_picture(arrangement: &Arrangement, names: &[String], regions: &[Option<String>]) -> String {
    let (domain, regions) = (arrangement.domain(), Region::all(arrangement, regions));
    let mut pieces: Vec<Vec<&Edge>> = vec![Vec::new(); names.len()];
    for edge in domain.shown_edges().filter(|edge| edge.piece() < names.len()) {
        pieces[edge.piece()].push(edge);
    }
    let named = pieces.iter().zip(names).filter(|(edges, _)| !edges.is_empty());
    let pieces: Vec<_> =
        named.zip(COLOURS.iter().cycle()).map(|((edges, name), c)| (edges, shorten(name), c)).collect();
    let of_regions = regions.iter().map(|region| (shorten(region.name), region.colour));
    let keys = Vec::from_iter(pieces.iter().map(|(_, name, colour)| (name.clone(), **colour)).chain(of_regions));
    let longest = keys.iter().map(|key| key.0.chars().count()).max().unwrap_or(0) as f64;
    let map = Map::padded(domain.view(), 36.0);
    let mut canvas = Canvas::new("Domain", map.size, [50.0 + CHARACTER * longest.max(10.0), 0.0]);
    put!(canvas.svg, "<path d='{}' fill='#e9eef3' fill-rule='evenodd'/>", map.path(domain.edges()));
    regions.iter().for_each(|region| region.fill(&map, &mut canvas));
    map.draw_interfaces(&mut canvas, arrangement);
    for (edges, _, colour) in &pieces {
        let path = map.path(edges.iter().copied());
        put!(canvas.svg, "<path d='{path}' fill='none' stroke='{colour}' stroke-width='2.5' stroke-linejoin='round'/>");
    }
    for vertex in
        domain.vertices().iter().filter(|vertex| domain.vertices().len() <= MOST_VERTICES && domain.shows(vertex.point))
    {
        let [x, y] = map.place(vertex.point);
        put!(canvas.svg, "<circle cx='{x:.1}' cy='{y:.1}' r='2.5' fill='{INK}'/>");
    }
    map.draw_axes(&mut canvas);

    let (mut taken, rows) = (Vec::new(), (map.size[1] / LINE) as usize);
    let mut label = |name: &str, colour: &str, centers: Vec<Point>| {
        let half = half_size(name);
        let mut areas =
            centers.into_iter().map(|center| Bounds { min: step(center, -1.0, half), max: step(center, 1.0, half) });
        if let Some(area) = areas.find(|area| is_free(&map, area, &taken)) {
            let [x, y] = area.center();
            put!(
                canvas.svg,
                "<text x='{x:.1}' y='{:.1}' text-anchor='middle' font-weight='bold' fill='{colour}' stroke='#fff' \
             stroke-width='3' paint-order='stroke'>{}</text>",
                y + 4.5,
                escape(name)
            );
            taken.push(area);
        }
    };
    pieces.iter().for_each(|(edges, name, colour)| label(name, colour, beside(&map, edges, half_size(name))));
    for region in regions.iter().take(MOST_LABELS) {
        label(&shorten(region.name), INK, region.label_points().into_iter().map(|point| map.place(point)).collect());
    }

    for (row, (name, colour)) in keys.iter().enumerate().take(rows) {
        canvas.key([map.size[0] + 14.0, 10.0 + LINE * row as f64], colour, name);
    }
    if keys.len() > rows {
        canvas.text([map.size[0] + 14.0, 10.0 + LINE * rows as f64], "start", &format!("{} more", keys.len() - rows));
    }
    canvas.finish()
}

fn shorten(name: &str) -> String {
    name.char_indices().nth(LONGEST_NAME).map_or(name.into(), |(end, _)| format!("{}…", &name[..end]))
}

fn half_size(name: &str) -> Point {
    [0.5 * CHARACTER * name.chars().count() as f64, 0.5 * LINE]
}

/// Centres for a label just outside a piece's longer edges, or just inside in case the frame is too near.
fn beside(map: &Map, edges: &[&Edge], half: Point) -> Vec<Point> {
    let mut edges = edges.to_vec();
    edges.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let center = |edge: &Edge, t: f64, side: f64| {
        let normal = [side * edge.normal(t)[0], -side * edge.normal(t)[1]];
        step(map.place(edge.point(t)), 4.0 + half[0] * normal[0].abs() + half[1] * normal[1].abs(), normal)
    };
    let trials = [(0.5, 1.0), (0.25, 1.0), (0.75, 1.0), (0.5, -1.0)];
    edges.iter().take(4).flat_map(|edge| trials.map(|(t, side)| center(edge, t, side))).collect()
}

fn is_free(map: &Map, area: &Bounds, taken: &[Bounds]) -> bool {
    let overlaps = |other: &Bounds| (0..2).all(|k| area.min[k] < other.max[k] && other.min[k] < area.max[k]);
    (0..2).all(|k| area.min[k] >= 0.0 && area.max[k] <= map.size[k]) && !taken.iter().any(overlaps)
}
