//! Choosing among the entries of a file, by name or by number.

use crate::error::{Result, bad_input, quoted};
use crate::names;

/// The index of the entry that is asked for, and a note if another could be meant.
///
/// A name wins over a number counted from 1; `name:` or `number:` before it says which is meant.
pub fn choose(names: &[&str], asked: Option<&str>) -> Result<(usize, Option<String>)> {
    let Some(asked) = asked.map(str::trim) else { return Ok((0, None)) };
    let numbered = |text: &str| text.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < names.len());
    let after = |prefix: &str| {
        let (start, rest) = asked.split_once(':')?;
        start.eq_ignore_ascii_case(prefix).then(|| rest.trim())
    };
    let mut matches = named(names, asked);
    if let (true, Some(name)) = (matches.is_empty(), after("name")) {
        matches = named(names, name);
    }
    let Some(&index) = matches.first() else {
        let index = numbered(after("number").unwrap_or(asked));
        return index.map(|index| (index, None)).ok_or_else(|| {
            let remedy = match names::meant("entry", after("name").unwrap_or(asked), names.iter().copied()) {
                Some(name) => format!("did you mean {}?", quoted(name)),
                None => format!("give a number from 1 to {}, or a name that `roundoff list` shows", names.len()),
            };
            bad_input!("there is no entry {}; {remedy}", quoted(asked))
        });
    };
    let taken = format!("the entry named {} is taken, which is number {}", quoted(names[index]), index + 1);
    let note = match (numbered(asked).filter(|&other| other != index), matches.get(1)) {
        (Some(other), _) => Some(format!(
            "{taken}; number {0} is named {1}. Ask for name:{asked} or number:{0}",
            other + 1,
            quoted(names[other])
        )),
        (None, Some(twin)) => Some(format!(
            "{taken}; number {0} has that name too. Ask for number:{1} or number:{0}",
            twin + 1,
            index + 1
        )),
        (None, None) => None,
    };
    Ok((index, note))
}

/// The entries of exactly that name, or else of that name in another case.
fn named(names: &[&str], name: &str) -> Vec<usize> {
    let those = |fits: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&index| fits(names[index])).collect::<Vec<_>>();
    let (exact, lower) = (those(&|known| known == name), name.to_lowercase());
    if exact.is_empty() { those(&|known| known.to_lowercase() == lower) } else { exact }
}
