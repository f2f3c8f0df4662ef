//! Whether points and commas mark decimals or group thousands.

use crate::error::{Place, Result};

/// The marks of decimals and of groups, in each notation.
const MARKS: [[char; 2]; 2] = [['.', ','], [',', '.']];

fn reading(cell: &str, [decimal, group]: [char; 2]) -> Option<f64> {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    if !cell.contains(|c: char| c.is_ascii_digit()) || cell.ends_with(',') {
        return None;
    }
    let Some(separator) = cell.chars().find(|c| [group, ' ', '\''].contains(c)) else {
        // Fortran writes its exponents with a D.
        return cell.parse().or_else(|_| cell.replacen(decimal, ".", 1).replacen(['D', 'd'], "e", 1).parse()).ok();
    };
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    let mut groups = whole.strip_prefix(['-', '+']).unwrap_or(whole).split(separator);
    let leads =
        groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0'));
    (leads && groups.all(|group| group.len() == 3 && digits(group)) && digits(fraction)).then_some(())?;
    format!("{}.{fraction}", whole.replace(separator, "")).parse().ok()
}

/// A cell's value in either notation. A lone mark is taken for that of decimals.
pub(crate) fn number(cell: &str) -> Option<f64> {
    let likelier = usize::from(cell.contains(','));
    reading(cell, MARKS[likelier]).or_else(|| reading(cell, MARKS[1 - likelier]))
}

/// The decimal mark of a sheet.
#[derive(Clone, Copy)]
pub(crate) struct Notation {
    takes_comma: bool,
}

impl Notation {
    /// From the cells that are `used`, each with a way to its place; or if they leave it open, from `all`.
    pub(crate) fn of<'a, P: Fn() -> Place>(
        used: impl Iterator<Item = (&'a str, P)>,
        all: impl Iterator<Item = &'a str>,
        delimiter: u8,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        const REMEDY: &str = "Save the numbers with one decimal mark and without grouping.";
        // The first cell that proves each notation, and the first with each mark that has two readings.
        let (mut proofs, mut doubts) = ([None, None], [None, None]);
        for (cell, place) in used {
            match MARKS.map(|marks| reading(cell, marks)) {
                [Some(a), Some(b)] if a != b => _ = doubts[usize::from(cell.contains(','))].get_or_insert_with(place),
                [Some(_), None] => _ = proofs[0].get_or_insert_with(place),
                [None, Some(_)] => _ = proofs[1].get_or_insert_with(place),
                _ => {}
            }
        }
        if let [Some(point), Some(comma)] = &proofs {
            let later = if point.span.start > comma.span.start { point } else { comma };
            return Err(later.error(format!("some numbers take a decimal point and some a comma. {REMEDY}")));
        }
        let mut proven = proofs.map(|proof| proof.is_some());
        if proven == [false; 2] && doubts.iter().any(Option::is_some) {
            for [point, comma] in all.map(|cell| MARKS.map(|marks| reading(cell, marks).is_some())) {
                proven = [proven[0] || (point && !comma), proven[1] || (comma && !point)];
            }
        }
        let takes_comma = match (proven, doubts) {
            ([point, comma], _) if point != comma => comma,
            (_, [None, None]) => false,
            ([false, _], [None, Some(_)]) if delimiter == b';' => true,
            ([false, _], [Some(place), None]) => {
                let doubt =
                    "this point is read as a decimal mark. If it groups thousands, save the numbers without grouping";
                warnings.extend((delimiter == b';').then(|| place.warning(doubt)));
                false
            }
            (_, [_, Some(place)] | [Some(place), _]) => {
                return Err(place.error(format!("this mark may be that of decimals, or group thousands. {REMEDY}")));
            }
        };
        Ok(Self { takes_comma })
    }

    /// A cell's value, if it is a finite number.
    pub(crate) fn read(self, cell: &str) -> Option<f64> {
        reading(cell, MARKS[usize::from(self.takes_comma)]).filter(|value| value.is_finite())
    }
}
