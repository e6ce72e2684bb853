//! `roundoff formats`

use clap::Args;
use serde_json::{Value, json};

use super::terminal;
use crate::error::{Result, bad_input};
use crate::names::Named;
use crate::number::description::Stored;
use crate::number::{FAMILIES, Family, Number, Overflow, Real, Rng, Rounding, Rules, Subnormals, System};

#[derive(Args)]
pub struct Formats {
    /// The format to describe, such as e4m3fn or q4.12
    name: Option<String>,
    /// Show how this number is stored in it, such as 0.1 or -1/3; or what bits such as 0x7e stand for
    #[arg(allow_hyphen_values = true)]
    number: Option<String>,
    /// More numbers. Where one of them may pass for a flag, put -- before them
    #[arg(allow_negative_numbers = true)]
    more: Vec<String>,
    /// The rule by which they are rounded
    #[arg(long, value_name = "RULE", value_parser = Rounding::parse, requires = "name")]
    rounding: Option<Rounding>,
    /// The rule for those beyond the range
    #[arg(long, value_name = "RULE", value_parser = Overflow::parse, requires = "name")]
    overflow: Option<Overflow>,
    /// keep or flush
    #[arg(long, value_name = "RULE", value_parser = Subnormals::parse, requires = "name")]
    subnormals: Option<Subnormals>,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
}

impl Formats {
    pub fn run(self) -> Result<()> {
        let Some(name) = &self.name else { return list(self.json) };
        let Number::Named(format) = name.parse()? else {
            return Err(bad_input!(
                "auto is no one format: it takes whatever resolves the view; name one, such as f32"
            ));
        };
        let rules = Rules { rounding: self.rounding, overflow: self.overflow, subnormals: self.subnormals };
        rules.check(format).map_err(|(key, error)| bad_input!("{error}, or leave out --{key}"))?;
        let system = rules.applied_to(format);
        let numbers = self.number.iter().chain(&self.more).map(|text| Ok((text.as_str(), stored(system, text)?)));
        let numbers = numbers.collect::<Result<Vec<_>>>()?;
        terminal::print(|out| {
            if self.json {
                return writeln!(out, "{:#}", as_json(system, &numbers));
            }
            terminal::write_table(out, &as_table(system))?;
            numbers.iter().try_for_each(|(text, stored)| {
                writeln!(out)?;
                terminal::write_table(out, &stored_table(system, text, stored))
            })
        })
    }
}

fn list(json: bool) -> Result<()> {
    let auto = vec!["auto".into(), "The true picture, by the fastest method that resolves the view".into()];
    let row = |family: &&Family| vec![family.pattern.into(), family.summary.into()];
    let entry = |family: &&Family| json!({ "names": family.pattern, "summary": family.summary, "example": family.first.to_string() });
    terminal::print(|out| {
        if json {
            return writeln!(out, "{:#}", FAMILIES.iter().map(entry).collect::<Value>());
        }
        terminal::write_table(out, &[auto].into_iter().chain(FAMILIES.iter().map(row)).collect::<Vec<_>>())?;
        writeln!(
            out,
            "\nf16 is e5m10, bf16 is e8m7, and tf32 is e8m10. Names such as half or torch.float8_e4m3fn are read too."
        )?;
        writeln!(out, "`roundoff formats NAME 0.1` describes one, and shows how a number is stored in it.")
    })
}

fn stored(system: System, text: &str) -> Result<Stored> {
    let lower = text.trim().to_ascii_lowercase().replace('_', "");
    let Some((radix, digits)) =
        [(16, "0x"), (2, "0b")].iter().find_map(|&(radix, prefix)| Some((radix, lower.strip_prefix(prefix)?)))
    else {
        return Ok(Stored::of_number(system, &text.parse()?, Rng::EVEN_ROLL));
    };
    let width = system.format.bits();
    match u128::from_str_radix(digits, radix) {
        Ok(bits) if bits.unbounded_shr(width) == 0 => Ok(Stored::of_bits(system, bits)),
        _ => Err(bad_input!(
            "{text} is no pattern of the {width} bits of {}; write one such as 0x1 or 0b1",
            system.format
        )),
    }
}

/// For each kind of rule, the one in force and all that may be named.
fn rules_of(system: System) -> [(&'static str, &'static str, Vec<&'static str>); 3] {
    fn taken<T: Named>(system: System, rules: impl Fn(Option<T>) -> Rules) -> Vec<&'static str> {
        T::ALL.iter().filter(|&&rule| rules(Some(rule)).check(system.format).is_ok()).map(|rule| rule.name()).collect()
    }
    let none = Rules::default();
    [
        ("rounding", system.rounding.name(), taken(system, |rounding| Rules { rounding, ..none })),
        ("overflow", system.overflow.name(), taken(system, |overflow| Rules { overflow, ..none })),
        ("subnormals", system.subnormals.name(), taken(system, |subnormals| Rules { subnormals, ..none })),
    ]
}

fn as_table(system: System) -> Vec<Vec<String>> {
    let (format, aliases) = (system.format, system.format.aliases().collect::<Vec<_>>().join(", "));
    let mut rows = vec![("format", format.to_string()), ("family", format.family().summary.into())];
    rows.extend((!aliases.is_empty()).then_some(("also called", aliases)));
    rows.push(("bits", format!("{}: {}", format.bits(), system.described_fields())));
    rows.push(("range", system.described_range()));
    rows.push(("smallest step", with_power(&system.least())));
    rows.extend(system.least_normal().map(|least| ("least normal", with_power(&least))));
    rows.extend(system.step_at_one().map(|step| ("step at 1", with_power(&step))));
    rows.push(("special values", system.described_specials().into()));
    for (kind, own, mut others) in rules_of(system) {
        let only = if others.is_empty() { ", by its standard; it takes no rule" } else { " only" };
        others.retain(|&other| other != own);
        let others = if others.is_empty() { only.into() } else { format!("; or {}", others.join(", ")) };
        rows.extend(
            (kind != "subnormals" || system.least_normal().is_some()).then(|| (kind, format!("{own}{others}"))),
        );
    }
    rows.into_iter().map(|(name, value)| vec![name.into(), value]).collect()
}

/// Such as `0.125 = 2^-3`.
fn with_power(value: &Real) -> String {
    let power = value.log2().round() as i64;
    let exact = (*value == Real::dyadic(1, power)).then(|| format!(" = 2^{power}"));
    value.abridged(7) + &exact.unwrap_or_default()
}

fn stored_table(system: System, text: &str, stored: &Stored) -> Vec<Vec<String>> {
    let fate = if stored.overflowed {
        format!(", since it is beyond the range, {}", system.described_range())
    } else {
        String::new()
    };
    let mut rows = vec![
        ("number", text.into()),
        ("stored as", format!("{}{fate}", stored.value)),
        ("bits", format!("0x{} = {}", system.hexadecimal(stored.raw), stored.fields.join(" "))),
    ];
    rows.extend(stored.error.as_ref().map(|error| ("error", error.abridged(4))));
    rows.into_iter().map(|(name, value)| vec![name.into(), value]).collect()
}

fn as_json(system: System, numbers: &[(&str, Stored)]) -> Value {
    let number = |(text, stored): &(&str, Stored)| {
        json!({
            "number": text,
            "stored": stored.value,
            "bits": format!("0x{}", system.hexadecimal(stored.raw)),
            "fields": stored.fields,
            "error": stored.error.as_ref().map(Real::to_f64),
            "overflow": stored.overflowed,
        })
    };
    let [least, largest] = system.range().map(|end| end.to_f64());
    let mut json = json!({
        "name": system.format.to_string(),
        "bits": system.format.bits(),
        "min": least,
        "max": largest,
        "smallest_step": system.least().to_f64(),
        "least_normal": system.least_normal().map(|least| least.to_f64()),
        "step_at_one": system.step_at_one().map(|step| step.to_f64()),
    });
    for (kind, own, all) in rules_of(system) {
        json[kind] = json!({ "rule": own, "choices": all });
    }
    json["numbers"] = numbers.iter().map(number).collect();
    json
}
