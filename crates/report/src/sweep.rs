//! The page of a sweep.

use crate::chart::{COLOURS, Ruler, curves_picture};
use crate::page::head;
use crate::text::{escape, put, shortened, supported};

/// Further ones are only in the CSV file.
const MOST_CHARTS: usize = 96;
const MOST_ROWS: usize = 1000;
const MOST_COLUMNS: usize = 40;
/// For one result against one key.
const MOST_CURVES: usize = 4 * COLOURS.len();

/// A problem that was solved for every combination of some values. All text is shown as it is, never as markup.
pub struct Sweep {
    /// The name of the problem.
    pub title: String,
    /// The equation as the user wrote it.
    pub equation: String,
    /// Things that the reader should know.
    pub warnings: Vec<String>,
    /// What was varied.
    pub keys: Vec<Varied>,
    /// The name of each result.
    pub results: Vec<String>,
    /// Every combination, with the last key changing fastest.
    pub trials: Vec<Trial>,
}

/// A key and its values.
pub struct Varied {
    /// The key.
    pub name: String,
    /// Each value as text.
    pub labels: Vec<String>,
    /// Each value, if all are numbers.
    pub numbers: Option<Vec<f64>>,
}

/// One combination.
pub struct Trial {
    /// The place of its value among those of each key.
    pub choices: Vec<usize>,
    /// The relative address of its own report, if it has one.
    pub link: Option<String>,
    /// Why it did not converge, if it did not.
    pub failure: Option<String>,
    /// The estimated error of u, or NaN.
    pub error: f64,
    /// Each result with its estimated error; NaN where it has none.
    pub results: Vec<[f64; 2]>,
}

impl Trial {
    /// A result to the digits that are supported, or nothing.
    pub fn shown(&self, result: usize) -> String {
        let [value, error] = self.results[result];
        if value.is_finite() { supported(value, error) } else { String::new() }
    }
}

impl Sweep {
    /// One HTML document that needs no other file, no script and no network.
    pub fn page(&self) -> String {
        let failed = self.trials.iter().filter(|trial| trial.failure.is_some()).count();
        let status = format!("{} of {} converged", self.trials.len() - failed, self.trials.len());
        let mut html = head(&self.title, (&status, failed > 0), &self.equation);
        self.warnings.iter().for_each(|warning| put!(html, "<p class='note'>{}</p>\n", escape(warning)));
        if failed < self.trials.len() {
            self.charts(&mut html);
        }
        html + "<h2>Cases</h2>\n<div class='card'>" + &self.table() + "</div>\n</main>\n</body>\n</html>\n"
    }

    fn charts(&self, html: &mut String) {
        let varies = |key: &usize| self.keys[*key].labels.len() > 1 || self.trials.len() == 1;
        let keys = Vec::from_iter((0..self.keys.len()).filter(varies));
        for &key in &keys {
            put!(*html, "<h2>Against {}</h2>\n<div class='row'>\n", escape(&self.keys[key].name));
            let results = (0..self.results.len()).map(Some).chain([None]);
            let mut charts = results.flat_map(|result| self.against(key, result));
            charts.by_ref().take(MOST_CHARTS / keys.len()).for_each(|svg| put!(*html, "<figure>{svg}</figure>\n"));
            *html += "</div>\n";
            if charts.next().is_some() || self.trials.len() > MOST_CURVES * self.keys[key].labels.len() {
                *html += "<p class='note'>There are too many curves to draw them all. sweep.csv has every one.</p>\n";
            }
        }
    }

    /// The charts of a result, or else of the error, with a curve for each combination of the other keys. Cases that
    /// failed are left out.
    fn against(&self, key: usize, result: Option<usize>) -> Vec<String> {
        let (across, order, places) = self.keys[key].layout();
        let stride: usize = self.keys[key + 1..].iter().map(|later| later.labels.len()).product();
        let value = |trial: &Trial| match trial.failure {
            Some(_) => f64::NAN,
            None => result.map_or(trial.error, |result| trial.results[result][0]),
        };
        let curve = |(first, trial): (usize, &Trial)| {
            let others = (0..self.keys.len()).filter(|&other| other != key && self.keys[other].labels.len() > 1);
            let said = |other: usize| {
                let Varied { name, labels, .. } = &self.keys[other];
                format!("{} = {}", shortened(name, 32), labels[trial.choices[other]])
            };
            let values = order.iter().map(|choice| value(&self.trials[first + stride * choice]));
            (Vec::from_iter(others.map(said)).join(", "), Vec::from_iter(values))
        };
        let firsts = self.trials.iter().enumerate().filter(|(_, trial)| trial.choices[key] == 0);
        let curves =
            firsts.take(MOST_CURVES).map(curve).filter(|(_, values)| values.iter().any(|value| value.is_finite()));
        let curves = Vec::from_iter(curves);
        let values = || curves.iter().flat_map(|(_, values)| values.iter().copied());
        let (title, up) = match result {
            Some(result) => (shortened(&self.results[result], 48), Ruler::around("", values())),
            None => ("error_estimate".to_owned(), Ruler::decades("", values())),
        };
        let charts = curves.chunks(COLOURS.len());
        charts.map(|curves| curves_picture(&title, [&across, &up], &places, curves)).collect()
    }

    fn table(&self) -> String {
        let (mut html, columns) = ("<table>\n<tr>".to_owned(), self.results.len().min(MOST_COLUMNS));
        self.keys.iter().for_each(|key| put!(html, "<th>{}", escape(&key.name)));
        html += "<th>outcome<th>error of u";
        self.results[..columns].iter().for_each(|name| put!(html, "<th>{}", escape(name)));
        for trial in self.trials.iter().take(MOST_ROWS) {
            html += "\n<tr>";
            for (key, &choice) in self.keys.iter().zip(&trial.choices) {
                put!(html, "<td>{}", escape(&shortened(&key.labels[choice], 80)));
            }
            let outcome = if trial.failure.is_some() { "<b>failed</b>" } else { "converged" };
            match &trial.link {
                Some(link) => put!(html, "<td><a href='{}'>{outcome}</a><td>", escape(link)),
                None => put!(html, "<td>{outcome}<td>"),
            }
            if trial.error.is_finite() {
                put!(html, "{:.1e}", trial.error);
            }
            match &trial.failure {
                Some(cause) => put!(html, "<td class='cause' colspan='{}'>{}", columns.max(1), escape(cause)),
                None => (0..columns).for_each(|result| put!(html, "<td>{}", trial.shown(result))),
            }
        }
        if self.trials.len() > MOST_ROWS || self.results.len() > columns {
            html += "\n<tr><td colspan='3'>sweep.csv has more";
        }
        html + "\n</table>"
    }
}

impl Varied {
    /// Its axis, the order of its values along that, and their places in this order.
    fn layout(&self) -> (Ruler, Vec<usize>, Vec<f64>) {
        let (name, mut order) = (shortened(&self.name, 60), Vec::from_iter(0..self.labels.len()));
        let Some(numbers) = &self.numbers else {
            let places = order.iter().map(|&choice| choice as f64).collect();
            return (Ruler::categories(&name, &self.labels), order, places);
        };
        order.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
        let places = Vec::from_iter(order.iter().map(|&choice| numbers[choice]));
        let [least, middle, most] = [0, (places.len() - 1) / 2, places.len() - 1].map(|k| places[k]);
        let spans_decades = least > 0.0 && middle <= 0.1 * most && most >= 50.0 * least;
        let values = places.iter().copied();
        (if spans_decades { Ruler::decades(&name, values) } else { Ruler::around(&name, values) }, order, places)
    }
}
