//! Text to tokens. Characters pasted from a typeset page count as the ones that they look like.

use std::ops::Range;

use crate::FormulaError;

/// The longest text of one formula, in bytes.
const MAX_LENGTH: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Number(f64),
    Name(String),
    /// An operator, bracket or comma, in its plain spelling.
    Symbol(&'static str),
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) span: Range<usize>,
}

/// Spellings and their meanings; a longer one precedes its prefixes.
const SYMBOLS: [(&str, &str); 21] = [
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("≠", "!="),
    ("≤", "<="),
    ("⩽", "<="),
    ("≥", ">="),
    ("⩾", ">="),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("^", "^"),
    ("(", "("),
    (")", ")"),
    (",", ","),
    ("<", "<"),
    (">", ">"),
    ("=", "="),
];

const SUPERSCRIPTS: [char; 11] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹', '⁻'];

fn plain(character: char) -> char {
    match character {
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' => '-',
        '×' | '·' | '⋅' | '∙' | '∗' | '•' => '*',
        '÷' | '∕' | '⁄' => '/',
        'ˆ' => '^',
        // The micro sign and the Greek letter cannot be told apart on a screen.
        '\u{b5}' => '\u{3bc}',
        '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2062}' | '\u{feff}' => ' ',
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(character as u32 - 0xfee0).unwrap_or(character),
        _ => character,
    }
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit() || ('₀'..='₉').contains(&character)
}

/// `text` as the lexer would read it, if it is one name.
pub(crate) fn as_name(text: &str) -> Option<String> {
    let name: String = text.chars().map(plain).collect();
    (name.starts_with(starts_name) && name.chars().all(continues_name)).then_some(name)
}

/// The tokens of `text`, the last of which is [`Kind::End`].
pub(crate) fn tokenize(text: &str) -> Result<Vec<Token>, FormulaError> {
    if text.len() > MAX_LENGTH {
        let message = format!("the formula is {} bytes long, and the limit is {MAX_LENGTH}", text.len());
        return Err(FormulaError::new(&(0..0), message).help("name its repeated parts under [define]"));
    }
    let (mut offsets, characters): (Vec<usize>, Vec<char>) = text.char_indices().map(|(k, c)| (k, plain(c))).unzip();
    offsets.push(text.len());
    let mut tokens = Vec::new();
    let mut at = 0;
    while let rest @ [first, ..] = &characters[at..] {
        let span = |length: usize| offsets[at]..offsets[at + length];
        let mut push = |kind: Kind, length: usize| {
            tokens.push(Token { kind, span: span(length) });
            length
        };
        let spells = |spelling: &str| spelling.chars().enumerate().all(|(k, c)| rest.get(k) == Some(&c));
        at += if first.is_whitespace() {
            1
        } else if starts_name(*first) {
            let length = run(rest, continues_name);
            push(Kind::Name(rest[..length].iter().collect()), length)
        } else if let Some(length) = number_length(rest) {
            push(Kind::Number(number(rest[..length].iter().copied(), &span(length))?), length)
        } else if SUPERSCRIPTS.contains(first) {
            let length = run(rest, |c| SUPERSCRIPTS.contains(&c));
            let digits = rest[..length].iter().filter_map(|c| SUPERSCRIPTS.iter().position(|s| s == c));
            push(Kind::Symbol("^"), length);
            push(Kind::Number(number(digits.map(|k| b"0123456789-"[k].into()), &span(length))?), length)
        } else if let Some((spelling, meaning)) = SYMBOLS.iter().find(|(spelling, _)| spells(spelling)) {
            push(Kind::Symbol(meaning), spelling.chars().count())
        } else {
            return Err(stray(*first, &span(1)));
        };
    }
    tokens.push(Token { kind: Kind::End, span: text.len()..text.len() });
    Ok(tokens)
}

fn run(characters: &[char], belongs: impl Fn(char) -> bool) -> usize {
    characters.iter().take_while(|&&c| belongs(c)).count()
}

fn number_length(rest: &[char]) -> Option<usize> {
    let mantissa = run(rest, |c| c.is_ascii_digit() || c == '.');
    if !rest[..mantissa].iter().any(char::is_ascii_digit) {
        return None;
    }
    let marker = match &rest[mantissa..] {
        ['e' | 'E', '+' | '-', digit, ..] if digit.is_ascii_digit() => 2,
        ['e' | 'E', digit, ..] if digit.is_ascii_digit() => 1,
        _ => return Some(mantissa),
    };
    Some(mantissa + marker + run(&rest[mantissa + marker..], |c| c.is_ascii_digit()))
}

fn number(characters: impl Iterator<Item = char>, span: &Range<usize>) -> Result<f64, FormulaError> {
    match characters.collect::<String>().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(FormulaError::new(span, "this number is too large").help("the largest is about 1.8e308")),
        Err(_) => Err(FormulaError::new(span, "this is not a number").help("write numbers as 1500, 0.25 or 1.5e-3")),
    }
}

fn stray(character: char, span: &Range<usize>) -> FormulaError {
    let shown = if character.is_ascii_graphic() {
        format!("`{character}`")
    } else {
        format!("`{}` (U+{:04X})", character.escape_debug(), character as u32)
    };
    let help = match character {
        '[' | ']' | '{' | '}' => "group with round brackets",
        '&' | '∧' => "join conditions with `and`",
        '|' | '∨' => "write abs(x) for an absolute value, and join conditions with `or`",
        ';' => "separate arguments with commas, and write decimals with a point",
        '?' | ':' => "write if(CONDITION, A, B)",
        '√' => "write sqrt(x)",
        '∇' | '∆' => "write lap(u) or div(k*grad(u))",
        '∂' | '\'' | '′' | '’' => "write derivatives as u_x, u_xx or dx(E)",
        '°' => "angles are in radians: multiply degrees by pi/180",
        '\\' => "formulas are plain text, not LaTeX: write sin(pi*x)/2",
        '.' => "write functions without a prefix, and `*`, `/` and `^` without a dot",
        '#' => "put comments outside the quotes",
        _ => "a formula has numbers, names, round brackets and + - * / ^",
    };
    FormulaError::new(span, format!("the character {shown} has no meaning in a formula")).help(help)
}
