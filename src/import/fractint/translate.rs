//! A formula in Fractint's language as a start, a step and a test in ours.

use std::collections::{BTreeMap, BTreeSet};

use super::syntax::{Formula, Statement, Token};
use crate::error::{Result, bad_input};
use crate::formula::MAX_NAMES;
use crate::import::term::{Kind, Term};

/// Names that Fractint leaves free, and we do not.
const RESERVED: [&str; 9] = ["i", "n", "and", "or", "not", "column", "row", "width", "height"];
/// Those that are complex whatever is assigned to them.
const OURS: [&str; 3] = ["z", "c", "pixel"];
const NEXT_RANDOM: &str = "rand = 9821*rand + complex(0.211327, 0.577216); rand = rand - floor(rand)";

/// What an entry tells its formula.
pub struct Given {
    pub functions: [&'static str; 4],
    /// The names that do not begin as 0.
    pub known: BTreeMap<String, Term>,
    /// Statements of ours that come before the formula's own.
    pub prelude: Vec<String>,
    /// Whether the step's last value says that the orbit stops, and not that it goes on.
    pub tells_end: bool,
}

pub struct Translation {
    pub start: String,
    pub step: String,
    pub until: String,
    pub notes: Vec<String>,
}

pub struct Translator<'a> {
    formula: &'a Formula,
    pub given: &'a Given,
    pub reads_lastsqr: bool,
    /// By their names in the formula.
    complex: BTreeSet<String>,
    /// Those that have surely been assigned to by now, and those that were read before that.
    set: BTreeSet<String>,
    read_unset: BTreeSet<String>,
    lines: Vec<String>,
    /// How many branches are open.
    depth: usize,
    /// How many real and complex temporaries this statement has.
    temporaries: [usize; 2],
    notes: Vec<String>,
}

/// The bytes that all rounds of a translation may write.
const MAX_WRITTEN: usize = 6 * crate::formula::MAX_LENGTH;

pub fn translate(formula: &Formula, given: &Given) -> Result<Translation> {
    if formula.assigned.len() > MAX_NAMES {
        return Err(bad_input!("a formula has at most {MAX_NAMES} variables; use some of them again"));
    }
    let known = given.known.iter().filter(|(_, value)| value.kind == Kind::Complex).map(|(name, _)| name.clone());
    let mut complex: BTreeSet<String> = OURS.map(String::from).into_iter().chain(known).collect();
    // Each round finds at least one more complex variable, or is the last.
    let mut written = 0;
    while written < MAX_WRITTEN {
        let (set, read_unset, lines, notes) = Default::default();
        let reads_lastsqr = formula.names.iter().any(|name| name == "lastsqr");
        let mut translator = Translator {
            formula,
            given,
            reads_lastsqr,
            complex: complex.clone(),
            set,
            read_unset,
            lines,
            depth: 0,
            temporaries: [0; 2],
            notes,
        };
        let translation = translator.all()?;
        if translator.complex == complex {
            return Ok(translation);
        }
        (complex, written) = (translator.complex, written + translation.start.len() + translation.step.len());
    }
    Err(bad_input!("this formula is too long for so many variables that hand on a complex value; shorten it"))
}

impl Translator<'_> {
    fn all(&mut self) -> Result<Translation> {
        let formula = self.formula;
        let is_random = formula.names.iter().any(|name| name == "rand") && !self.is_assigned("rand");
        self.statements(&formula.start, None)?;
        let start = std::mem::take(&mut self.lines);
        if is_random {
            self.write(NEXT_RANDOM.into());
            self.notes.push("rand takes other random numbers than Fractint's".into());
        }
        let (last, others) = formula.step.split_last().expect("a formula has a loop");
        self.statements(others, None)?;
        let goes_on = match last {
            Statement::Plain(tokens) => self.plain(tokens)?.0,
            Statement::Branches { .. } => {
                let name = self.unused("last");
                self.write(format!("{name} = 0"));
                self.statements(std::slice::from_ref(last), Some(&name))?;
                Term::name(&name, Kind::Real)
            }
        };
        let until = if self.given.tells_end { Self::test(goes_on) } else { Self::test(goes_on).denied() };
        let step = if self.lines.is_empty() { "z".into() } else { self.lines.join("\n") };
        let start = [self.given.prelude.clone(), self.first_values(), start].concat().join("\n");
        Ok(Translation { start, step, until: until.text, notes: std::mem::take(&mut self.notes) })
    }

    /// Ours begin at 0 too, but for c, and only if something assigns to them.
    fn first_values(&self) -> Vec<String> {
        let first = |name: &String| match self.given.known.get(name) {
            Some(value) => Some(value.text.clone()),
            None => (name != "pixel" && name != "z" && (name == "c" || !self.is_assigned(name))).then(|| "0".into()),
        };
        self.read_unset.iter().filter_map(|name| Some(format!("{} = {}", self.ours(name), first(name)?))).collect()
    }

    fn is_assigned(&self, name: &str) -> bool {
        self.formula.assigned.iter().any(|own| own == name)
    }

    /// `name`, made unlike every name in the formula.
    fn unused(&self, name: &str) -> String {
        let longer = std::iter::successors(Some(name.to_owned()), |name| Some(format!("{name}_")));
        longer.into_iter().find(|name| self.formula.names.binary_search(name).is_err()).unwrap_or_default()
    }

    /// A parameter keeps its name, so a variable that begins as one needs another.
    fn ours(&self, name: &str) -> String {
        let is_taken = RESERVED.contains(&name) || self.given.known.get(name).is_some_and(|value| value.text == name);
        if is_taken { self.unused(&format!("{name}_")) } else { name.into() }
    }

    pub fn read(&mut self, name: &str) -> Term {
        let value = self.given.known.get(name).filter(|value| value.is_simple() && !self.is_assigned(name));
        if let Some(value) = value.filter(|value| value.text == name || self.given.tells_end) {
            return value.clone();
        } else if !self.set.contains(name) {
            self.read_unset.insert(name.into());
        }
        let term = Term::name(&self.ours(name), if self.complex.contains(name) { Kind::Complex } else { Kind::Real });
        // A square further on in the statement is written before it.
        if name == "lastsqr" { self.copied(term) } else { term }
    }

    /// A name that lasts until the next statement.
    pub fn temporary(&mut self, kind: Kind) -> String {
        let place = usize::from(kind == Kind::Complex);
        self.temporaries[place] += 1;
        self.unused(&format!("{}{}", ["is", "arg"][place], self.temporaries[place]))
    }

    pub fn write(&mut self, line: String) {
        self.lines.push("  ".repeat(self.depth) + &line);
    }

    /// Works out a value that nothing reads, since it may end the orbit.
    pub fn run_for_failure(&mut self, term: Term) {
        if term.may_fail {
            let number = self.number(term);
            self.copied(number);
        }
    }

    /// The truth of the last value that they compute goes to `last`, which is 0 so far.
    fn statements(&mut self, statements: &[Statement], last: Option<&str>) -> Result<()> {
        for (place, statement) in statements.iter().enumerate() {
            match (statement, last.filter(|_| place + 1 == statements.len())) {
                (Statement::Branches { arms, otherwise }, last) => self.branches(arms, otherwise, last)?,
                (Statement::Plain(tokens), Some(last)) => {
                    let test = Self::test(self.plain(tokens)?.0);
                    self.write(format!("if {} {{ {last} = 1 }}", test.text));
                }
                (Statement::Plain(tokens), None) => {
                    if let (term, false) = self.plain(tokens)? {
                        self.run_for_failure(term);
                        let line = tokens[0].line;
                        self.notes.push(format!(
                            "line {line}: this statement has no effect; if a mailer broke the line above, join them"
                        ));
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives the statement's value, and whether it has assigned that.
    fn plain(&mut self, tokens: &[Token]) -> Result<(Term, bool)> {
        self.temporaries = [0; 2];
        let (mut names, mut rest) = (Vec::new(), tokens);
        while let [name, sign, after @ ..] = rest
            && let Some(name) = name.name().filter(|_| sign.is("="))
        {
            names.push(name);
            rest = after;
        }
        let mut value = self.expression(rest, &tokens[0])?;
        for &name in names.iter().rev() {
            let ours = self.ours(name);
            match value.kind {
                Kind::Test => self.write(format!("if {} {{ {ours} = 1 }} else {{ {ours} = 0 }}", value.text)),
                _ => self.write(format!("{ours} = {}", value.text)),
            }
            self.complex.extend((value.kind == Kind::Complex).then(|| name.into()));
            self.set.extend((self.depth == 0).then(|| name.into()));
            value = Term::name(&ours, if self.complex.contains(name) { Kind::Complex } else { Kind::Real });
        }
        Ok((value, !names.is_empty()))
    }

    fn branches(
        &mut self,
        arms: &[(Vec<Token>, Vec<Statement>)],
        otherwise: &[Statement],
        last: Option<&str>,
    ) -> Result<()> {
        let outer = self.depth;
        for (number, (condition, body)) in arms.iter().enumerate() {
            let written = self.lines.len();
            self.temporaries = [0; 2];
            let test = Self::test(self.expression(condition, &condition[0])?).text;
            // What a later condition needs first must not run once an earlier one has held.
            let needs: Vec<String> = self.lines.drain(written..).collect();
            if number > 0 && !needs.is_empty() {
                self.write("} else {".into());
                self.depth += 1;
            }
            let opening = if number > 0 && needs.is_empty() { "} else if" } else { "if" };
            needs.into_iter().for_each(|line| self.write(line.trim_start().into()));
            self.write(format!("{opening} {test} {{"));
            self.depth += 1;
            self.statements(body, last)?;
            last.iter().filter(|_| body.is_empty()).for_each(|last| self.write(format!("{last} = 1")));
            self.depth -= 1;
        }
        if !otherwise.is_empty() {
            self.write("} else {".into());
            self.depth += 1;
            self.statements(otherwise, last)?;
            self.depth -= 1;
        }
        self.write("}".into());
        while self.depth > outer {
            self.depth -= 1;
            self.write("}".into());
        }
        Ok(())
    }
}
