//! Joins the files of `shaders/` into one source, behind the constants that specialise it.
//!
//! A file's heading says what it uses of others. `// Imports:` names files, which come with it.
//! `// Needs:` names what several files can give, such as a `Word`; the host imports one of those.
//!
//! A number format's file may have two parts, each with its heading. The first, `NAME#storage`, says how the format is
//! stored, which a `cast` from any other format needs too. `NAME` is what follows the line `// Arithmetic:`.

use std::fmt::{Display, Write};

use crate::names::Named;

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../shaders/", $name, ".wgsl")))),*] };
}

const FILES: &[(&str, &str)] = files![
    "driver" "tile"
    "engine/deep" "engine/escape" "engine/lattice" "engine/lattice_named" "engine/offsets" "engine/round"
    "engine/smooth"
    "formula/elementary" "formula/iteration" "formula/lattice" "formula/perturbed" "formula/single"
    "number/complex" "number/constants" "number/division" "number/double_word" "number/exact" "number/extended"
    "number/fixed" "number/fixed32" "number/float" "number/floatexp" "number/format" "number/integer" "number/limb"
    "number/native" "number/operations" "number/posit" "number/rng" "number/rounding" "number/word" "number/word32"
    "number/word64" "number/word128"
];

#[derive(Debug, Default)]
pub struct Wgsl {
    pub text: String,
    imported: Vec<&'static str>,
}

/// A file, or its part.
fn file(name: &str) -> &'static str {
    let path = name.trim_end_matches("#storage");
    let text = FILES.iter().find(|file| file.0 == path).unwrap_or_else(|| panic!("there is no shaders/{path}.wgsl")).1;
    let (storage, arithmetic) = text.split_once("// Arithmetic:").unwrap_or(("", text));
    if path == name { arithmetic } else { storage }
}

fn listed(text: &'static str, heading: &'static str) -> impl Iterator<Item = &'static str> {
    text.lines().filter_map(move |line| line.strip_prefix(heading)).flat_map(|list| list.split(',')).map(str::trim)
}

impl Wgsl {
    pub fn import(&mut self, name: &'static str) {
        if !self.imported.contains(&name) {
            self.imported.push(name);
            self.text += file(name);
            listed(file(name), "// Imports:").for_each(|other| self.import(other));
        }
    }

    pub fn line(&mut self, line: impl Display) {
        _ = writeln!(self.text, "{line}");
    }

    pub fn define(&mut self, name: &str, value: impl Display) {
        self.line(format_args!("const {name} = {value};"));
    }

    /// Defines a count, and takes out each line `if NAME > Nu { … }` that it makes dead. Some drivers
    /// inline every call before they find that out, and take many times as long.
    pub fn define_count(&mut self, name: &str, count: u32) {
        let opening = format!("if {name} > ");
        let is_dead = |line: &str| {
            let bound = line.trim().strip_prefix(&opening).and_then(|rest| rest.strip_suffix('}')?.split_once("u {"));
            bound.is_some_and(|(bound, _)| bound.parse().is_ok_and(|bound: u32| count <= bound))
        };
        self.text = self.text.split_inclusive('\n').filter(|line| !is_dead(line)).collect();
        self.define(name, format_args!("{count}u"));
    }

    /// Defines a constant for each variant, such as `NEAREST_EVEN`, and `name` as the chosen one.
    pub fn choose<T: Named>(&mut self, name: &str, chosen: T) {
        self.enumerate::<T>();
        self.define(name, constant_for(chosen));
    }

    pub fn enumerate<T: Named>(&mut self) {
        for (number, &choice) in T::ALL.iter().enumerate() {
            self.define(&constant_for(choice), number);
        }
    }
}

pub fn constant_for(choice: impl Named) -> String {
    choice.name().replace('-', "_").to_uppercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<&str> {
        let code = text.lines().filter_map(|line| line.split("//").next());
        // A dot stays with the word after it, since a field is no global.
        let pieces = code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '.'));
        pieces.filter_map(|piece| piece.split('.').next()).filter(|word| !word.is_empty()).collect()
    }

    fn globals(text: &str) -> Vec<&str> {
        let declared = |line| match words(line)[..] {
            ["fn" | "struct" | "const" | "alias", name, ..] => Some(name),
            _ => words(line.split_once("var<")?.1.split_once('>')?.1).first().copied(),
        };
        text.lines().filter(|line| !line.starts_with(' ')).filter_map(declared).collect()
    }

    #[test]
    fn each_file_says_what_it_uses_of_the_others() {
        let names = FILES.iter().flat_map(|file| [file.0, format!("{}#storage", file.0).leak()]);
        let parts: Vec<(&str, &str)> = names.map(|name| (name, file(name))).collect();
        for &(name, text) in &parts {
            let mut whole = Wgsl::default();
            whole.import(name);
            let needs: Vec<_> = listed(text, "// Needs:").collect();
            parts
                .iter()
                .filter(|other| globals(other.1).iter().any(|given| needs.contains(given)))
                .for_each(|other| whole.text += other.1);
            let (within_reach, used) = (globals(&whole.text), words(text));
            let is_local = |word: &str| {
                ["let ", "var "].iter().any(|form| text.contains(&format!("{form}{word} ")))
                    || text.contains(&format!("{word}:"))
            };
            for (other, global) in
                parts.iter().flat_map(|other| globals(other.1).into_iter().map(|global| (other.0, global)))
            {
                let is_sound = !used.contains(&global) || within_reach.contains(&global) || is_local(global);
                assert!(is_sound, "{name} uses {global}, of {other}");
            }
        }
    }
}
