//! Cuts a formula into words, and names our spelling for what other programs write differently.

use std::sync::Arc;

use super::MAX_LENGTH;
use super::fault::{Fault, Span, abridged};
use crate::number::Real;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number {
        value: Real,
        is_imaginary: bool,
    },
    Name,
    Quoted,
    /// A sign or a keyword.
    Symbol(&'static str),
    LineEnd,
    End,
}

pub const KEYWORDS: [&str; 5] = ["if", "else", "and", "or", "not"];

const SYMBOLS: [&str; 18] =
    ["<=", ">=", "==", "!=", "<", ">", "=", "+", "-", "*", "/", "^", "(", ")", "{", "}", ",", ";"];

/// Signs that are not ours, the longer ones first, and the remedy for each.
const FOREIGN: [(&[&str], &str); 15] = [
    (&["**"], "a power is written with ^, as in z^2"),
    (&["&&", "&"], "join tests with the word and"),
    (&["||"], "join tests with the word or"),
    (&["|"], "programs disagree on |z|; write modulus(z) for the length, norm(z) for its square, or abs(x) for a real"),
    (&["<>", "≠", "~="], "unequal is written !="),
    (&["=<", "≤"], "at most is written <="),
    (&["=>", "≥"], "at least is written >="),
    (&["+=", "-=", "*=", "/="], "write the assignment out, as in z = z + c"),
    (&[":="], "an assignment is written with = alone"),
    (&["//", "/*"], "a comment starts with #"),
    (&["[", "]"], "group with round brackets; a complex number is written 1 + 2i or complex(x, y)"),
    (&["%"], "there is no remainder; write x - m*floor(x/m)"),
    (&["²", "³", "⁴"], "a power is written with ^, as in z^2"),
    (&["×", "·", "⋅", "÷"], "multiply with * and divide with /"),
    (&["π"], "write pi"),
];

/// Digits of a number's power of ten. No format comes near 1e9999.
const MAX_EXPONENT_DIGITS: usize = 4;

pub fn is_name(text: &str) -> bool {
    !text.is_empty() && !text.starts_with(|c: char| c.is_ascii_digit()) && text.chars().all(is_of_name)
}

fn is_of_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The last token is [`Token::End`].
pub fn split(source: &Arc<str>) -> Result<Vec<(Token, Span)>, Fault> {
    if source.len() > MAX_LENGTH {
        let place = source.floor_char_boundary(MAX_LENGTH);
        return Err(Fault::new(source, place..place, format!("a formula has at most {MAX_LENGTH} bytes; shorten it")));
    }
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = source[start..].chars().next() {
        let rest = &source[start..];
        let (token, len) =
            next(first, rest).map_err(|(len, message)| Fault::new(source, start..start + len, message))?;
        tokens.extend(token.map(|token| (token, start..start + len)));
        start += len;
    }
    let end = source.trim_end().len();
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

/// The token at the start of `rest`, if that is no space or comment, and its length.
fn next(first: char, rest: &str) -> Result<(Option<Token>, usize), (usize, String)> {
    let line = || &rest[..rest.find(['\n', '\r']).unwrap_or(rest.len())];
    let token = match first {
        '\n' | '\r' => Token::LineEnd,
        '#' => return Ok((None, line().len())),
        _ if first.is_whitespace() || first == '\u{feff}' => return Ok((None, first.len_utf8())),
        // As typesetters and word processors have it.
        '\u{2212}' | '\u{2013}' => Token::Symbol("-"),
        '"' | '\'' => {
            let end = rest[1..].find([first, '\n']).filter(|&end| rest[1 + end..].starts_with(first));
            return end
                .map(|end| (Some(Token::Quoted), end + 2))
                .ok_or((1, "this quote is never closed; add another".into()));
        }
        '0'..='9' | '.' => return number(rest).map(|(token, len)| (Some(token), len)),
        _ if is_of_name(first) => {
            let word = &rest[..rest.find(|c| !is_of_name(c)).unwrap_or(rest.len())];
            let keyword = KEYWORDS.into_iter().find(|&keyword| keyword == word);
            return Ok((Some(keyword.map_or(Token::Name, Token::Symbol)), word.len()));
        }
        _ => return symbol(first, rest).map(|symbol| (Some(Token::Symbol(symbol)), symbol.len())),
    };
    Ok((Some(token), first.len_utf8()))
}

fn symbol(first: char, rest: &str) -> Result<&'static str, (usize, String)> {
    for (signs, remedy) in FOREIGN {
        if let Some(sign) = signs.iter().find(|sign| rest.starts_with(**sign)) {
            return Err((sign.len(), remedy.into()));
        }
    }
    SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)).ok_or_else(|| {
        let message = match first {
            '!' => "negate a test with the word not".into(),
            _ => format!("{first:?} has no meaning in a formula; names have only the letters a to z, digits and _"),
        };
        (first.len_utf8(), message)
    })
}

fn number(rest: &str) -> Result<(Token, usize), (usize, String)> {
    let digits_from = |start: usize| rest[start..].bytes().take_while(u8::is_ascii_digit).count();
    let mut len = rest.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'.').count();
    if rest[len..].starts_with(['e', 'E']) {
        let first_digit = len + 1 + usize::from(rest[len + 1..].starts_with(['+', '-']));
        match digits_from(first_digit) {
            0 => {}
            digits @ ..=MAX_EXPONENT_DIGITS => len = first_digit + digits,
            digits => return Err((first_digit + digits, "a power of ten is at most 9999; use a smaller one".into())),
        }
    }
    let malformed = |_| (len, format!("{} is no number; write it like 2, 0.5 or 1e-6", abridged(&rest[..len])));
    let is_imaginary = rest[len..].strip_prefix('i').is_some_and(|after| !after.starts_with(is_of_name));
    Ok((
        Token::Number { value: rest[..len].parse().map_err(malformed)?, is_imaginary },
        len + usize::from(is_imaginary),
    ))
}
