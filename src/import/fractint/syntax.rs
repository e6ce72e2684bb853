//! The words and the statements of a formula in Fractint's language.

use crate::error::{Error, Result, bad_input, quoted};
use crate::formula::MAX_LENGTH;
use crate::import::term::{MAX_DEPTH, number_length};

#[derive(Clone, Debug, PartialEq)]
pub enum Word {
    Number(String),
    /// `(1,-2)`
    Pair([String; 2]),
    Name(String),
    Sign(&'static str),
}

#[derive(Clone, Debug)]
pub struct Token {
    pub word: Word,
    pub line: usize,
}

pub enum Statement {
    /// At least one token.
    Plain(Vec<Token>),
    /// An arm's condition has its brackets.
    Branches { arms: Vec<(Vec<Token>, Vec<Statement>)>, otherwise: Vec<Statement> },
}

pub struct Formula {
    pub start: Vec<Statement>,
    pub step: Vec<Statement>,
    /// Every name, in lower case.
    pub names: Vec<String>,
    /// Those that stand before an `=`.
    pub assigned: Vec<String>,
}

/// The longer ones first. A bar is always alone here, since two may be two moduli.
const SIGNS: [&str; 18] =
    ["<=", ">=", "==", "!=", "&&", "<", ">", "=", "+", "-", "*", "/", "^", "(", ")", "|", ",", ":"];

impl Token {
    pub fn is(&self, sign: &str) -> bool {
        matches!(self.word, Word::Sign(own) if own == sign)
    }

    pub fn name(&self) -> Option<&str> {
        if let Word::Name(name) = &self.word { Some(name) } else { None }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        bad_input!("line {}: {message}", self.line)
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        let found = match &self.word {
            Word::Number(text) | Word::Name(text) => text.clone(),
            Word::Pair([re, im]) => format!("({re},{im})"),
            Word::Sign(sign) => sign.to_string(),
        };
        self.error(format_args!("expected {wanted}, not {}; mend the formula there", quoted(&found)))
    }
}

/// `lines` have their numbers, and no comments.
pub fn parse(lines: &[(usize, String)]) -> Result<Formula> {
    let first_line = lines.first().map_or(1, |line| line.0);
    if lines.iter().map(|line| line.1.len()).sum::<usize>() > MAX_LENGTH {
        return Err(bad_input!("line {first_line}: a formula has at most {MAX_LENGTH} bytes; shorten it"));
    }
    let tokens = tokens(lines)?;
    let names_where = |is_wanted: &dyn Fn(usize) -> bool| {
        let names = tokens.iter().enumerate().filter(|token| is_wanted(token.0)).filter_map(|token| token.1.name());
        names.map(String::from).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    };
    let (names, assigned) =
        (names_where(&|_| true), names_where(&|place| tokens.get(place + 1).is_some_and(|next| next.is("="))));
    let (start, step) = match tokens.iter().position(|token| token.is(":")) {
        Some(colon) => (statements(&tokens[..colon])?, statements(&tokens[colon + 1..])?),
        None => (Vec::new(), statements(&tokens)?),
    };
    if step.is_empty() {
        return Err(bad_input!("line {first_line}: the formula has no loop; write one after the colon"));
    }
    Ok(Formula { start, step, names, assigned })
}

/// A line's end becomes a comma, unless the statement cannot end there: then a mailer has broken the line.
fn tokens(lines: &[(usize, String)]) -> Result<Vec<Token>> {
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::new());
    for &(line, ref text) in lines {
        let text: String = text.to_lowercase().split_whitespace().collect();
        let is_unfinished =
            tokens.last().is_some_and(|last| matches!(last.word, Word::Sign(sign) if !matches!(sign, ")" | "|")));
        if open.is_empty()
            && !is_unfinished
            && !text.starts_with(['*', '/', '^', '<', '>', '=', '!', '&'])
            && !text.starts_with("||")
        {
            tokens.push(Token { word: Word::Sign(","), line });
        }
        let mut rest = text.as_str();
        while !rest.is_empty() {
            let (word, len) = word(rest).ok_or_else(|| {
                bad_input!("line {line}: {} has no meaning in a formula; start a comment with a ;", quoted(rest))
            })?;
            rest = &rest[len..];
            tokens.push(Token { word, line });
            if tokens[tokens.len() - 1].is("(") {
                open.push(line);
            } else if tokens[tokens.len() - 1].is(")") {
                open.pop().ok_or_else(|| bad_input!("line {line}: this ) closes nothing; remove it"))?;
                join_pair(&mut tokens);
            }
        }
    }
    open.first().map_or(Ok(tokens), |line| Err(bad_input!("line {line}: a ( here is never closed; add a )")))
}

fn word(text: &str) -> Option<(Word, usize)> {
    let name = text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    match number_length(text) {
        0 if name > 0 => Some((Word::Name(text[..name].into()), name)),
        0 => SIGNS.into_iter().find(|sign| text.starts_with(sign)).map(|sign| (Word::Sign(sign), sign.len())),
        len => Some((Word::Number(text[..len].into()), len)),
    }
}

/// Makes one token of the last few, if they are two signed numbers in brackets.
fn join_pair(tokens: &mut Vec<Token>) {
    fn signed(tokens: &[Token]) -> Option<(String, &[Token])> {
        let [before @ .., sign, Token { word: Word::Number(digits), .. }] = tokens else { return None };
        Some(match sign.word {
            Word::Sign(sign @ ("-" | "+")) => (format!("{sign}{digits}"), before),
            _ => (digits.clone(), &tokens[..tokens.len() - 1]),
        })
    }
    let Some((im, [before @ .., comma])) = signed(&tokens[..tokens.len() - 1]) else { return };
    if let Some((re, [before @ .., bracket])) = signed(before).filter(|_| comma.is(","))
        && bracket.is("(")
    {
        let (len, line) = (before.len(), bracket.line);
        tokens.truncate(len);
        tokens.push(Token { word: Word::Pair([re, im]), line });
    }
}

/// An `if` that is still open.
struct Open {
    line: usize,
    /// The statements before it.
    outer: Vec<Statement>,
    arms: Vec<(Vec<Token>, Vec<Statement>)>,
    /// Of the arm that is being read; `None` after `else`.
    condition: Option<Vec<Token>>,
}

fn statements(tokens: &[Token]) -> Result<Vec<Statement>> {
    let (mut done, mut open, mut rest) = (Vec::new(), Vec::<Open>::new(), tokens);
    while let [first, after @ ..] = rest {
        let keyword = first.name().filter(|name| matches!(*name, "if" | "elseif" | "else" | "endif"));
        let len = match keyword {
            Some("if" | "elseif") => 1 + condition_length(first, after)?,
            Some(_) => 1,
            None => length_before_comma(rest).max(1),
        };
        let condition = (len > 1).then(|| rest[1..len].to_vec());
        match (keyword, open.last_mut()) {
            (None, _) => done.extend((!first.is(",")).then(|| Statement::Plain(rest[..len].into()))),
            (Some("if"), _) => {
                open.push(Open { line: first.line, outer: std::mem::take(&mut done), arms: Vec::new(), condition })
            }
            (Some("endif"), Some(last)) => {
                last.arms.extend(last.condition.take().map(|condition| (condition, std::mem::take(&mut done))));
                let (arms, otherwise) =
                    (std::mem::take(&mut last.arms), std::mem::replace(&mut done, std::mem::take(&mut last.outer)));
                done.push(Statement::Branches { arms, otherwise });
                open.pop();
            }
            (Some(_), Some(Open { arms, condition: current @ Some(_), .. })) => arms
                .extend(std::mem::replace(current, condition).map(|condition| (condition, std::mem::take(&mut done)))),
            (Some(keyword), _) => {
                return Err(first.error(format_args!("this {keyword} follows no if; remove it, or add one")));
            }
        }
        if open.len() > MAX_DEPTH {
            return Err(first.error(format_args!("an if may lie within {MAX_DEPTH} others at most; use elseif")));
        }
        rest = &rest[len..];
    }
    open.last().map_or(Ok(done), |last| Err(bad_input!("line {}: this if has no endif; add one", last.line)))
}

/// The depth of brackets after each token.
fn depths(tokens: &[Token]) -> impl Iterator<Item = i32> {
    tokens.iter().scan(0, |depth, token| {
        *depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        Some(*depth)
    })
}

fn length_before_comma(tokens: &[Token]) -> usize {
    tokens.iter().zip(depths(tokens)).take_while(|(token, depth)| !token.is(",") || *depth > 0).count()
}

/// A condition ends with its bracket if a statement follows on at once, and else at the comma.
fn condition_length(keyword: &Token, tokens: &[Token]) -> Result<usize> {
    let bracket = depths(tokens).position(|depth| depth == 0).filter(|_| tokens[0].is("("));
    let close = bracket.ok_or_else(|| keyword.error("a condition needs its brackets, as in if (x < 0)"))?;
    Ok(if tokens.get(close + 1).is_some_and(|next| next.name().is_some()) {
        close + 1
    } else {
        length_before_comma(tokens)
    })
}
