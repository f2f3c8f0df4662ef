//! The page and its pictures, from made-up runs. The end-to-end tests open a real one in a browser.

use base64::Engine;
use roundel_geometry::{Arrangement, Circle, Domain, Edge, Outline, Point, Side};
use roundel_report::{Disc, History, Page, Probe, Run, Samples, Series, domain_picture};

const MARKUP: &str = "<b>a & 'b'</b>\u{1}";

/// In two halves.
fn rectangle(width: f64, height: f64) -> Arrangement {
    let corners = [[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]];
    let sides: Vec<Side> = (0..4).map(|piece| Side { from: corners[piece], through: None, piece }).collect();
    let domain = Domain::new(Outline::sides(&sides), Vec::new()).unwrap();
    Arrangement::new(domain.into(), vec![Edge::line([width / 2.0, -height], [width / 2.0, 2.0 * height])]).unwrap()
}

fn lattice(count: u32) -> Vec<Disc> {
    let disc = |k: u32| {
        let (place, pitch) = ([k % count, k / count], 1.0 / f64::from(count - 1));
        let circle = Circle { center: place.map(|i| f64::from(i) * pitch), radius: 0.85 * pitch };
        Disc { circle, floating: place.iter().all(|&i| i > 0 && i < count - 1) }
    };
    (0..count * count).map(disc).collect()
}

fn page(arrangement: &Arrangement, cover: &[Disc], u: fn(Point) -> f64) -> Page {
    let series = vec![Series { label: "residual", values: vec![1.0, 1e-5, 0.0] }];
    Page::new(&Run {
        sequence: None,
        title: MARKUP,
        equation: MARKUP,
        failure: Some(MARKUP),
        warnings: &[MARKUP.into()],
        facts: &[(MARKUP, MARKUP.into())],
        arrangement,
        cover,
        flux: Some(&|points| points.iter().map(|&point| [u(point), 0.0]).collect()),
        solution: &|points| points.iter().map(|&point| u(point)).collect(),
        estimate: &|points| vec![0.0; points.len()],
        exact: Some(&|points| points.iter().map(|&point| u(point) + 3e-7).collect()),
        histories: &[History { name: "gmres", title: "GMRES", step: "iteration", first: 0, series }],
        probes: &[Probe { void: "outside the domain", point: [9.0, 9.0], values: None, errors: [0.0; 2] }],
        constants: &[],
        integrals: &[(MARKUP, [0.125, 1e-9])],
        seconds: &[(MARKUP.into(), 0.0)],
    })
}

fn picture<'a>(page: &'a Page, name: &str) -> &'a str {
    &page.pictures.iter().find(|picture| picture.name == name).unwrap().svg
}

/// The first value of an attribute after `element` begins.
fn attribute<'a>(svg: &'a str, element: &str, name: &str) -> &'a str {
    let rest = svg.split_once(element).unwrap().1.split_once(&format!("{name}='")).unwrap().1;
    rest.split_once('\'').unwrap().0
}

#[test]
fn what_users_write_stays_text() {
    let domain = rectangle(1.0, 1.0);
    let (names, plain) = ([MARKUP, "b", "c", "d"].map(String::from), ["a", "b", "c", "d"].map(String::from));
    let [pieces, regions] =
        [domain_picture(&domain, &names, &[]), domain_picture(&domain, &plain, &[None, Some(MARKUP.into())])];
    for text in [page(&domain, &lattice(3), |p| p[0]).html, pieces, regions] {
        assert!(text.contains("&#60;b&#62;a &#38; &#39;b&#39;"));
        assert!(!text.contains("<b>a") && !text.contains('\u{1}'));
    }
}

#[test]
fn the_image_is_upright_and_has_the_aspect_of_the_domain() {
    let page = page(&rectangle(2.0, 1.0), &lattice(3), |[x, y]| x + 4.0 * y);
    let svg = picture(&page, "solution");
    let [width, height] = ["width", "height"].map(|name| attribute(svg, "<image", name).parse::<f64>().unwrap());
    let data = attribute(svg, "<image", "href").strip_prefix("data:image/png;base64,").unwrap();
    let bytes = base64::engine::general_purpose::STANDARD.decode(data).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    let mut shades = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut shades).unwrap();
    let (columns, rows) = (frame.width as usize, frame.height as usize);
    assert_eq!(columns - 2, 2 * (rows - 2));
    assert!((width / height - columns as f64 / rows as f64).abs() < 1e-3);
    // u is 4, 6, 0 and 2 at the corners, from the top left, on a scale from 0 to 6.
    for (corner, u) in [(0, 4.0), (columns - 1, 6.0), (shades.len() - columns, 0.0), (shades.len() - 1, 2.0)] {
        assert!((f64::from(shades[corner]) - 255.0 * u / 6.0).abs() < 3.0);
    }
    assert!(picture(&page, "error").contains(">1e-7<") && picture(&page, "error").contains(">1e-6<"));
}

#[test]
fn a_large_cover_keeps_the_page_small_and_gets_a_close_up() {
    let domain = rectangle(1.0, 1.0);
    let large = page(&domain, &lattice(150), |[x, y]| (200.0 * x).sin() * (170.0 * y).cos());
    assert!(large.html.len() < 2_000_000, "{} bytes", large.html.len());
    assert!(picture(&large, "cover").contains(">21904<") && picture(&large, "cover").contains(">596<"));
    assert!(picture(&large, "cover-close-up").matches("<circle").count() > 100);
    assert!(page(&domain, &lattice(10), |p| p[0]).pictures.iter().all(|picture| picture.name != "cover-close-up"));
}

#[test]
fn degenerate_data_and_shapes_give_finite_pictures() {
    let speck = [Disc { circle: Circle { center: [0.0; 2], radius: 1e-19 }, floating: false }];
    let fields: [fn(Point) -> f64; 4] = [|_| 0.0, |_| 300.0, |_| f64::NAN, |p| 1e200 * p[0]];
    for domain in [rectangle(1e-9, 1e-9), rectangle(1e-9, 1e-14)] {
        for picture in fields.into_iter().flat_map(|u| page(&domain, &speck, u).pictures) {
            let drawn: Vec<&str> = picture.svg.split('\'').filter(|part| !part.starts_with("data:")).collect();
            assert!(!drawn.iter().any(|part| part.contains("NaN") || part.contains("inf")), "{}", picture.name);
        }
    }
}

#[test]
fn a_grid_reaches_the_sides_of_its_box_exactly() {
    let points = Samples::grid(rectangle(0.7, 0.3).domain().bounds(), [8, 3]);
    assert_eq!([points[0], points[7], points[8], points[23]], [[0.0, 0.0], [0.7, 0.0], [0.0, 0.15], [0.7, 0.3]]);
}

#[test]
fn maps_show_interfaces_and_arrows_run_against_the_flux() {
    let page = page(&rectangle(1.0, 1.0), &lattice(3), |_| 2.0);
    for name in ["solution", "flux", "cover"] {
        assert_eq!(attribute(picture(&page, name), "class='interfaces'", "d"), "M230.0 450.0 230.0 10.0");
    }
    assert!(attribute(picture(&page, "flux"), "id='flux-arrows'", " d").starts_with("M27.0 439.0L15.0 439.0"));
}
