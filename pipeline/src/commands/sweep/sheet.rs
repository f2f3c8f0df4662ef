//! The table as text: `sweep.csv`, and its beginning for the terminal.

use roundel_report::{Sweep, Trial};

use super::cases::Cases;

/// What the terminal shows at most.
const MOST_ROWS: usize = 24;
const MOST_RESULTS: usize = 3;

pub(super) fn csv(sweep: &Sweep, cases: &Cases) -> csv::Result<Vec<u8>> {
    let (mut bytes, names) = (Vec::new(), sweep.keys.iter().map(|key| &key.name[..]));
    let mut sheet = csv::Writer::from_writer(&mut bytes);
    let names = names.chain(["converged", "error_estimate"]).chain(sweep.results.iter().map(String::as_str));
    sheet.write_record(names.chain(["message", "directory"]).map(inert))?;
    for (number, trial) in sweep.trials.iter().enumerate() {
        let values = cases.variations.iter().zip(&trial.choices).map(|(variation, &choice)| &variation.values[choice]);
        let mut row =
            Vec::from_iter(values.map(|own| if own.number.is_some() { own.label.clone() } else { inert(&own.label) }));
        row.push(trial.failure.is_none().to_string());
        let numbers = [trial.error].into_iter().chain(trial.results.iter().map(|[value, _]| *value));
        row.extend(numbers.map(|value| if value.is_finite() { format!("{value:?}") } else { String::new() }));
        row.extend([inert(headline(trial)), cases.directory(number)]);
        sheet.write_record(row)?;
    }
    sheet.flush()?;
    drop(sheet);
    Ok(bytes)
}

/// The cause of a failure without the line of the file that it quotes.
fn headline(trial: &Trial) -> &str {
    trial.failure.as_deref().and_then(|cause| cause.lines().next()).unwrap_or_default()
}

/// Text with an apostrophe wherever a spreadsheet could take a formula to begin. That is also after a semicolon or a
/// tab, at which some languages' spreadsheets part cells.
fn inert(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for piece in text.split_inclusive([';', '\t', '\n', '\r']) {
        let start = piece.trim_start_matches(|c: char| c.is_whitespace() || c.is_control() || c == '"');
        if start.starts_with(|c| "=+-@".contains(roundel_input::text::plain(c))) {
            safe.push('\'');
        }
        safe.push_str(piece);
    }
    if safe.starts_with(['\t', '\r', '\n']) { format!("'{safe}") } else { safe }
}

pub(super) fn listing(sweep: &Sweep) -> String {
    let results = 0..sweep.results.len().min(MOST_RESULTS);
    let names = sweep.keys.iter().map(|key| &key.name).chain(&sweep.results[results.clone()]);
    let more = (sweep.results.len() > MOST_RESULTS).then(|| "...".to_owned());
    let mut rows = vec![Vec::from_iter(names.cloned().chain(more))];
    for trial in sweep.trials.iter().take(MOST_ROWS) {
        let mut row =
            Vec::from_iter(sweep.keys.iter().zip(&trial.choices).map(|(key, &choice)| key.labels[choice].clone()));
        match trial.failure {
            Some(_) => row.push("FAILED".to_owned()),
            None => row.extend(results.clone().map(|result| trial.shown(result))),
        }
        rows.push(row);
    }
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}  ", width(column).min(40)));
        String::from_iter(cells).trim_end().to_owned() + "\n"
    };
    String::from_iter(rows.iter().map(line)) + if sweep.trials.len() > MOST_ROWS { "...\n" } else { "" }
}

#[cfg(test)]
mod tests {
    use super::inert;

    #[test]
    fn no_text_begins_a_formula() {
        for (text, safe) in [
            ("u = -1", "u = -1"),
            ("-k*u_n = 1", "'-k*u_n = 1"),
            ("=HYPERLINK(\"x\")", "'=HYPERLINK(\"x\")"),
            ("  @SUM(A1)", "'  @SUM(A1)"),
            ("\t+1", "'\t'+1"),
            ("a;\"=1+1", "a;'\"=1+1"),
            ("＝1", "'＝1"),
        ] {
            assert_eq!(inert(text), safe);
        }
    }
}
