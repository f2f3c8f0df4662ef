//! Text and numbers as pages and pictures show them.

/// `write!` to a `String`, which cannot fail.
macro_rules! put {
    ($text:expr, $($format:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut $text, format_args!($($format)*));
    }};
}
pub(crate) use put;

/// Text that stays text in HTML and in XML, in an element or in a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' => put!(escaped, "&#{};", u32::from(character)),
            // XML has no way to write these.
            '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Text of at most `room` characters, with its middle left out if need be.
pub(crate) fn shortened(text: &str, room: usize) -> String {
    let count = text.chars().count();
    if count <= room {
        return text.to_owned();
    }
    text.chars().take(room / 2).chain(['…']).chain(text.chars().skip(count - (room - 1) / 2)).collect()
}

/// `value` to at most `digits` significant digits, with an exponent if it is very large or small.
///
/// ```
/// use roundel_report::significant;
/// assert_eq!([0.29468541, 2.5e-7, 1200.0].map(|value| significant(value, 3)), ["0.295", "2.5e-7", "1200"]);
/// ```
pub fn significant(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-3..1e6).contains(&f64::abs(rounded)) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// `value` to the last digit that an absolute `error` leaves within half a unit, trailing zeros included. With no such
/// digit it is 0, and with no known error it has 10 digits.
///
/// ```
/// use roundel_report::supported;
/// let shown = [(0.29468541, 3e-6), (0.25, 4e-5), (-525884.76, 16.0), (3e-12, 1e-9), (9.96, 0.02)];
/// assert_eq!(shown.map(|(value, error)| supported(value, error)), ["0.29469", "0.2500", "-5.259e5", "0", "10.0"]);
/// ```
pub fn supported(value: f64, error: f64) -> String {
    if error.is_nan() || !value.is_finite() {
        return significant(value, 10);
    }
    let leading = value.abs().log10().floor();
    let last = (2.0 * error).log10().ceil().max(leading - 14.0);
    if value == 0.0 || last > leading {
        "0".to_owned()
    } else if last <= 0.0 && (-3.0..6.0).contains(&leading) {
        format!("{value:.*}", -last as usize)
    } else {
        format!("{value:.*e}", (leading - last) as usize)
    }
}
