//! Joins the files of `shaders/` into one source, behind the constants that specialise it.
//!
//! A file's heading says what it uses of others. `// Imports:` names files, which come with it.
//! `// Needs:` names what several files can give, such as a `Word`; the host imports one of those.

use std::fmt::{Display, Write};

use crate::names::Named;

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../shaders/", $name, ".wgsl")))),*] };
}

const FILES: &[(&str, &str)] = files![
    "driver" "tile"
    "engine/deep" "engine/escape" "engine/lattice" "engine/lattice_named" "engine/offsets" "engine/round"
    "engine/smooth"
    "formula/division" "formula/elementary" "formula/fixed" "formula/fixed32" "formula/float" "formula/integer"
    "formula/iteration" "formula/lattice" "formula/perturbed" "formula/single"
    "number/complex" "number/constants" "number/rng" "number/double_word" "number/exact" "number/extended"
    "number/fixed" "number/fixed32" "number/float" "number/floatexp" "number/integer" "number/limb" "number/native"
    "number/operations" "number/rounding" "number/word" "number/word32" "number/word64" "number/word128"
];

#[derive(Debug, Default)]
pub struct Wgsl {
    pub text: String,
    imported: Vec<&'static str>,
}

fn file(name: &str) -> &'static str {
    FILES.iter().find(|file| file.0 == name).unwrap_or_else(|| panic!("there is no shaders/{name}.wgsl")).1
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
        for (number, &choice) in T::ALL.iter().enumerate() {
            self.define(&constant_for(choice), number);
        }
        self.define(name, constant_for(chosen));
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
        for &(name, text) in FILES {
            let mut whole = Wgsl::default();
            whole.import(name);
            let needs: Vec<_> = listed(text, "// Needs:").collect();
            FILES
                .iter()
                .filter(|other| globals(other.1).iter().any(|given| needs.contains(given)))
                .for_each(|other| whole.text += other.1);
            let (within_reach, used) = (globals(&whole.text), words(text));
            let is_local = |word: &str| {
                ["let ", "var "].iter().any(|form| text.contains(&format!("{form}{word} ")))
                    || text.contains(&format!("{word}:"))
            };
            for (other, global) in
                FILES.iter().flat_map(|other| globals(other.1).into_iter().map(|global| (other.0, global)))
            {
                let is_sound = !used.contains(&global) || within_reach.contains(&global) || is_local(global);
                assert!(is_sound, "{name} uses {global}, of {other}");
            }
        }
    }
}
