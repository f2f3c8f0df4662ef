//! The times or the modes of a run, as the page shows them.

use roundel_geometry::Arrangement;

use crate::chart::{COLOURS, time_picture};
use crate::colour_map::ColourMap;
use crate::grid::Grid;
use crate::run::{Member, Sequence};
use crate::text::{escape, put, significant, supported};

/// Cells along the longer side of each picture.
const RESOLUTION: usize = 160;
/// Further ones are left out of the pictures, evenly or at the end.
const MOST_FRAMES: usize = 48;
const MOST_MODES: usize = 24;
const MOST_CHARTS: usize = 12;
/// The table has at most so many rows, and columns of each kind.
const MOST_ROWS: usize = 500;
const MOST_COLUMNS: usize = 12;

impl Member {
    /// Its eigenvalue, to the digits that are supported.
    pub fn eigenvalue(&self) -> String {
        let [real, imaginary, error] = self.label;
        let turning = format!(" {} {}i", if imaginary < 0.0 { '-' } else { '+' }, supported(imaginary.abs(), error));
        supported(real, error) + if imaginary == 0.0 { "" } else { &turning }
    }

    fn time(&self) -> String {
        significant(self.label[0], 8)
    }
}

impl Sequence<'_> {
    /// The name, the picture and the caption of each figure.
    pub(crate) fn pictures(&self, arrangement: &Arrangement) -> Vec<(String, String, String)> {
        let (grid, members) = (&Grid::new(arrangement.domain(), RESOLUTION), &self.members);
        let draw = |name: &str, title: &str, samples: &[f64], how: &dyn Fn(ColourMap) -> String| {
            how(ColourMap { name, title, quantity: "u", arrangement, grid, samples })
        };
        if !self.is_in_time {
            let picture = |(number, member): (usize, &Member)| {
                let (name, title) = (format!("mode-{number}"), format!("Mode {number}: {}", member.eigenvalue()));
                let svg = draw(&name, &title, &(self.sample)(number, &grid.points), &|map| map.signed());
                (name, svg, String::new())
            };
            return members.iter().enumerate().take(MOST_MODES).map(picture).collect();
        }
        if members.len() < 2 {
            return Vec::new();
        }
        let count = members.len().min(MOST_FRAMES);
        let frames = (0..count).map(|frame| frame * (members.len() - 1) / (count - 1));
        let samples = Vec::from_iter(frames.clone().flat_map(|number| (self.sample)(number, &grid.points)));
        let labels = Vec::from_iter(frames.map(|number| format!("t = {}", members[number].time())));
        let film = draw("frames", "u in time", &samples, &|map| map.film(&labels));
        let mut pictures =
            vec![("frames".to_owned(), film, "All frames have one colour scale. Point at them to pause.".to_owned())];

        let times = Vec::from_iter(members.iter().map(|member| member.label[0]));
        let of_probe =
            |(k, name): (usize, &String)| (name.clone(), members.iter().map(|member| member.probes[k]).collect());
        let probes = Vec::from_iter(self.probes.iter().enumerate().map(of_probe));
        let of_probes = probes.chunks(COLOURS.len()).take(MOST_CHARTS).enumerate().map(|(k, curves)| {
            (
                format!("probes-{k}"),
                time_picture(if let [(name, _)] = curves { name } else { "Probes" }, &times, curves),
            )
        });
        let of_integrals = self.integrals.iter().take(MOST_CHARTS).enumerate().map(|(k, name)| {
            let values = members.iter().map(|member| member.integrals[k][0]).collect();
            (format!("integral-{k}"), time_picture(name, &times, &[(String::new(), values)]))
        });
        pictures.extend(of_probes.chain(of_integrals).map(|(name, svg)| (name, svg, String::new())));
        pictures
    }

    pub(crate) fn table(&self) -> String {
        let mut html = format!(
            "<table>\n<tr>{}<th>error of u",
            if self.is_in_time { "<th>t" } else { "<th>mode<th>eigenvalue<th>its error" }
        );
        let names = self
            .probes
            .iter()
            .map(String::as_str)
            .take(MOST_COLUMNS)
            .chain(self.integrals.iter().copied().take(MOST_COLUMNS));
        names.for_each(|name| put!(html, "<th>{}", escape(name)));
        for (number, member) in self.members.iter().enumerate().take(MOST_ROWS) {
            match self.is_in_time {
                true => put!(html, "\n<tr><td>{}", member.time()),
                false => put!(html, "\n<tr><td>{number}<td>{}<td>{:.1e}", member.eigenvalue(), member.label[2]),
            }
            put!(html, "<td>{:.1e}", member.error);
            let probes = member.probes.iter().map(|&u| [u, member.error]).take(MOST_COLUMNS);
            for [value, error] in probes.chain(member.integrals.iter().copied().take(MOST_COLUMNS)) {
                put!(html, "<td>{}", if value.is_finite() { supported(value, error) } else { "no value".to_owned() });
            }
        }
        if self.members.len() > MOST_ROWS {
            put!(html, "\n<tr><td colspan='2'>{} more in report.json", self.members.len() - MOST_ROWS);
        }
        html + "\n</table>"
    }
}
