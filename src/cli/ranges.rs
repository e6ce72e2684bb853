//! How `compare` and `sweep` show overflow and the variables' ranges.

use clap::Args;
use serde_json::{Map, Value, json};

use crate::compare::ranges::{Effort, Ranges};
use crate::number::{Extent, Real};

#[derive(Args)]
pub struct EffortOption {
    /// Follow every pixel for overflow and ranges, however long it takes [default: a sample, if the picture is large]
    #[arg(long)]
    exhaustive: bool,
}

impl EffortOption {
    pub fn or_operations(&self, budget: u64) -> Effort {
        if self.exhaustive { Effort::Exhaustive } else { Effort::Limited(budget) }
    }
}

/// Such as `all 1200 pixels`.
pub fn scope(ranges: &Ranges) -> String {
    match ranges.is_exhaustive {
        true => format!("all {} pixels", ranges.pixels),
        false => format!("a sample of {} pixels (--exhaustive follows all)", ranges.pixels),
    }
}

pub fn range_cell(extent: Extent) -> String {
    extent.ends().map_or("-".into(), |ends| ends.map(|end| Real::from_f64(end).abridged(6)).join(" to "))
}

/// A row for each variable. The integer bits are the reference's, since a format cannot show what it fails to hold.
pub fn table(subject: Option<&Ranges>, reference: &Ranges) -> Vec<Vec<String>> {
    let sides = || subject.into_iter().chain([reference]);
    let names = sides().map(|side| format!("in {}", side.system));
    let heading = ["range of".into()].into_iter().chain(names).chain(["integer bits".into()]).collect();
    let row = |(name, extent): (&str, Extent)| {
        let cells = sides().map(|side| range_cell(side.rows().find(|row| row.0 == name).unwrap_or_default().1));
        let bits = extent.integer_bits().map_or("-".into(), |bits| bits.to_string());
        [name.into()].into_iter().chain(cells).chain([bits]).collect()
    };
    [heading].into_iter().chain(reference.rows().map(row)).collect()
}

pub fn as_json(ranges: Option<&Ranges>) -> Value {
    let Some(ranges) = ranges else { return Value::Null };
    let extent = |extent: Extent| {
        extent
            .ends()
            .map(|[least, greatest]| json!({ "min": least, "max": greatest, "integer_bits": extent.integer_bits() }))
    };
    let variables: Map<_, _> = ranges.variables.iter().map(|(name, own)| (name.clone(), json!(extent(*own)))).collect();
    json!({
        "number": ranges.system.to_string(),
        "pixels": ranges.pixels,
        "exhaustive": ranges.is_exhaustive,
        "overflowed": ranges.overflowed,
        "variables": variables,
        "casts": extent(ranges.casts),
        "results": extent(ranges.results),
    })
}
