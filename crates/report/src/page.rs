//! The report page.

use roundel_geometry::{Arrangement, Point};

use crate::chart::history_picture;
use crate::colour_map::ColourMap;
use crate::cover::cover_pictures;
use crate::flux::flux_picture;
use crate::grid::Grid;
use crate::run::{Run, Sample, Sequence};
use crate::text::{escape, put, significant, supported};

/// Cells along the longer side of a colour map, for few circles and for many.
const RESOLUTIONS: [usize; 2] = [200, 720];
/// The digits shown of a probe's coordinates.
const DIGITS: usize = 10;
/// The page lists at most this many probes.
const MOST_ROWS: usize = 1000;

/// The page and its pictures.
#[derive(Clone, Debug, PartialEq)]
pub struct Page {
    /// One HTML document that needs no other file, no script and no network.
    pub html: String,
    /// The pictures in it, each of which also stands alone.
    pub pictures: Vec<Picture>,
}

/// A standalone SVG picture.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    /// The stem of its file name.
    pub name: String,
    /// The document.
    pub svg: String,
}

impl Page {
    /// Samples the run and draws it.
    pub fn new(run: &Run) -> Page {
        let mut page = Page { html: String::new(), pictures: Vec::new() };
        page.heading(run);
        if let Some(sequence) = &run.sequence {
            page.sequence(run.arrangement, sequence);
        }
        page.maps(run);
        let histories: Vec<_> = run.histories.iter().filter_map(|h| Some((h.name, history_picture(h)?))).collect();
        if !histories.is_empty() {
            page.html += "<h2>Convergence</h2>\n<div class='row narrow'>\n";
            histories.into_iter().for_each(|(name, svg)| page.figure(name, svg, ""));
            page.html += "</div>\n";
        }
        page.probes(run);
        page.html += "<h2>Totals</h2>\n<div class='row'>\n";
        page.totals("Constants", run.constants);
        page.totals("Integrals", run.integrals);
        page.seconds(run);
        page.html += "</div>\n</main>\n</body>\n</html>\n";
        page
    }

    fn heading(&mut self, run: &Run) {
        let status = if run.failure.is_some() { "not converged" } else { "converged" };
        self.html = head(run.title, (status, run.failure.is_some()), run.equation);
        if let Some(failure) = run.failure {
            put!(self.html, "<p class='note missed'>{}</p>\n", escape(failure));
        }
        for warning in run.warnings {
            put!(self.html, "<p class='note'>{}</p>\n", escape(warning));
        }
        self.html += "<dl class='facts'>\n";
        for (label, value) in run.facts {
            put!(self.html, "<div><dt>{}</dt><dd>{}</dd></div>\n", escape(label), escape(value));
        }
        self.html += "</dl>\n";
    }

    fn sequence(&mut self, arrangement: &Arrangement, sequence: &Sequence) {
        let (heading, class) = if sequence.is_in_time { ("In time", "row") } else { ("Modes", "row narrow") };
        put!(self.html, "<h2>{heading}</h2>\n<div class='{class}'>\n");
        for (name, svg, caption) in sequence.pictures(arrangement) {
            self.figure(&name, svg, &caption);
        }
        put!(self.html, "</div>\n<div class='card apart'>{}</div>\n", sequence.table());
    }

    fn maps(&mut self, run: &Run) {
        let resolution = (6 * run.cover.len().isqrt()).clamp(RESOLUTIONS[0], RESOLUTIONS[1]);
        let (arrangement, grid) = (run.arrangement, &Grid::new(run.arrangement.domain(), resolution));
        let u = (run.solution)(&grid.points);
        let map = |name, title, quantity, samples| ColourMap { name, title, quantity, arrangement, grid, samples };

        let which = run
            .sequence
            .as_ref()
            .map_or("", |sequence| if sequence.is_in_time { " at the last time" } else { " of the first mode" });
        put!(self.html, "<h2>Solution and cover{which}</h2>\n<div class='row'>\n");
        let solution = map("solution", "Solution", "u", &u).linear(run.probes);
        self.figure("solution", solution, "Contours lie at the white lines of the colour bar. Probes are numbered.");
        if let Some(flux) = run.flux {
            let picture = flux_picture(arrangement, grid, flux);
            self.figure(
                "flux",
                picture,
                "Dark lines are interfaces. Arrows show the way of the flow, from high u to low.",
            );
        }
        let (cover, close_up) = cover_pictures(arrangement, run.cover);
        self.figure(
            "cover",
            cover,
            "Floating circles lie inside one material; perimeter circles meet a wall or an interface.",
        );

        let errors = run.exact.map(|exact| errors(&grid.points, &u, exact));
        if let Some(errors) = &errors {
            let picture = map("error", "Error", "|u − exact|", errors).logarithmic().finish();
            self.figure("error", picture, "Measured against the exact solution.");
        }
        let estimates = (run.estimate)(&grid.points);
        let picture = map("estimate", "Estimated error", "estimated error in u", &estimates).logarithmic().finish();
        self.figure("estimate", picture, "Solved for without the exact solution; the largest on each circle.");
        if let Some(close_up) = close_up {
            self.figure("cover-close-up", close_up, "Around the smallest circle.");
        }
        self.html += "</div>\n";
    }

    fn figure(&mut self, name: &str, svg: String, caption: &str) {
        put!(self.html, "<figure>{svg}<figcaption>{caption}</figcaption></figure>\n");
        self.pictures.push(Picture { name: name.to_owned(), svg });
    }

    fn probes(&mut self, run: &Run) {
        if run.probes.is_empty() {
            return;
        }
        self.html += "<h2>Probes</h2>\n<div class='card'><table>\n<tr><th>probe<th>x<th>y<th>u<th>u_x<th>u_y<th>error of the gradient\n";
        for (index, probe) in run.probes.iter().enumerate().take(MOST_ROWS) {
            let [error, slope_error] = probe.errors;
            let values = probe.values.map_or(format!("<td colspan='4'>{}", probe.void), |[u, u_x, u_y]| {
                let [u_x, u_y] = [u_x, u_y].map(|slope| supported(slope, slope_error));
                format!("<td>{}<td>{u_x}<td>{u_y}<td>{}", supported(u, error), brief(slope_error))
            });
            let [x, y] = probe.point.map(|coordinate| significant(coordinate, DIGITS));
            put!(self.html, "<tr><td>{}<td>{x}<td>{y}{values}\n", index + 1);
        }
        if run.probes.len() > MOST_ROWS {
            put!(self.html, "<tr><td colspan='7'>{} more in report.json\n", run.probes.len() - MOST_ROWS);
        }
        self.html += "</table></div>\n";
    }

    fn totals(&mut self, title: &str, totals: &[(&str, [f64; 2])]) {
        if totals.is_empty() {
            return;
        }
        put!(self.html, "<div class='card'><h3>{title}</h3><table>\n<tr><th>name<th>value<th>error\n");
        for &(name, [value, error]) in totals {
            put!(self.html, "<tr><td>{}<td>{}<td>{}\n", escape(name), supported(value, error), brief(error));
        }
        self.html += "</table></div>\n";
    }

    fn seconds(&mut self, run: &Run) {
        let longest = run.seconds.iter().map(|stage| stage.1).fold(f64::MIN_POSITIVE, f64::max);
        self.html += "<div class='card'><h3>Stage times</h3><table>\n<tr><th>stage<th>seconds<th>\n";
        for (stage, seconds) in run.seconds {
            let bar = format!("<div style='width:{:.1}%'></div>", 100.0 * seconds / longest);
            put!(self.html, "<tr><td>{}<td>{seconds:.3}<td class='share'>{bar}\n", escape(stage));
        }
        let total = run.seconds.iter().fold(0.0, |sum, stage| sum + stage.1);
        put!(self.html, "<tr><td><b>total</b><td><b>{total:.3}</b><td>\n</table></div>\n");
    }
}

/// A document, up to its equation. The status comes with whether it is a miss.
pub(crate) fn head(title: &str, (status, is_missed): (&str, bool), equation: &str) -> String {
    let (title, equation, style) = (escape(title), escape(equation), include_str!("page.css"));
    let class = if is_missed { " missed" } else { "" };
    format!(
        "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'>\n\
         <meta name='viewport' content='width=device-width, initial-scale=1'>\n\
         <link rel='icon' href='data:,'>\n<title>{title} · Roundel</title>\n<style>\n{style}</style>\n</head>\n\
         <body>\n<main>\n<header><h1>{title}</h1><span class='status{class}'>{status}</span></header>\n\
         <p class='equation'>{equation}</p>\n"
    )
}

/// An estimated error as a table shows it.
fn brief(error: f64) -> String {
    if error.is_finite() { format!("{error:.1e}") } else { "unknown".to_owned() }
}

/// u − exact at each point, and NaN where u has no value.
fn errors(points: &[Point], u: &[f64], exact: Sample) -> Vec<f64> {
    let known: Vec<Point> = points.iter().zip(u).filter(|(_, u)| !u.is_nan()).map(|(point, _)| *point).collect();
    let mut exact = exact(&known).into_iter();
    u.iter().map(|u| if u.is_nan() { f64::NAN } else { u - exact.next().unwrap_or(f64::NAN) }).collect()
}
