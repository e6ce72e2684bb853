//! `roundoff trace`. Rows are written as they are computed, so a long orbit takes no memory.

use std::io::{self, Write};

use clap::Args;
use serde_json::json;

use super::options::SceneArguments;
use super::terminal;
use crate::compare;
use crate::compare::trace::{self, Entry, Row};
use crate::error::Result;
use crate::scene::Value;

#[derive(Args)]
pub struct Trace {
    /// The point to follow [default: the view's centre]
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true)]
    point: Option<String>,
    /// The second format: any format, or auto
    #[arg(long, value_name = "FORMAT", default_value = "f64")]
    against: String,
    /// Print CSV in place of the table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scene: SceneArguments,
}

impl Trace {
    pub fn run(self) -> Result<()> {
        let scene = self.scene.load()?;
        let point =
            self.point.as_deref().map_or(Ok(scene.view.center.clone()), |text| Value::from_setting(text)?.point());
        let point = point.map_err(|error| error.within("--point"))?;
        let (subject, against) = (compare::subject_of(&scene), self.against.parse()?);
        let trace = trace::Trace::new(&scene, &point, against)?;
        let notes = compare::dropped_rules(&scene).into_iter().chain(subject.notes());
        notes.chain(compare::unfit_reference(&subject, against)).for_each(terminal::note);
        let names = trace.systems.map(|system| system.map_or("auto".into(), |system| system.to_string()));
        terminal::print(|out| match (self.csv, self.json) {
            (true, _) => write_csv(out, trace),
            (_, true) => write_json(out, trace, &names, point.map(|part| part.to_string())),
            _ => write_table(out, trace, &names),
        })
    }
}

fn write_table(out: &mut dyn Write, trace: trace::Trace, names: &[String; 2]) -> io::Result<()> {
    let bits_width = trace.systems[0].map_or(0, |system| 2 + system.format.bits().div_ceil(4) as usize).max(7);
    let [ours, theirs] = names.each_ref().map(|name| ["re", "im"].map(|part| format!("{name} {part}")));
    let width = ours[0].len().max(16);
    let mut line = |step: &str, z: [String; 2], bits: [String; 2], other: [String; 2], error: &str, marks: &str| {
        let line = format!(
            "{step:>6}  {:>width$}  {:>width$}  {:bits_width$}  {:bits_width$}  {:>width$}  {:>width$}  {error:>9}  {marks}",
            z[0], z[1], bits[0], bits[1], other[0], other[1]
        );
        writeln!(out, "{}", line.trim_end())
    };
    line("step", ours, ["re bits", "im bits"].map(Into::into), theirs, "error", "")?;
    for Row { step, sides, error } in trace {
        let number = |value: f64| if value.abs() < 1e4 { format!("{value:.10}") } else { format!("{value:.8e}") };
        let [z, other] =
            sides.each_ref().map(|side| side.as_ref().map(|entry| entry.rough.map(number)).unwrap_or_default());
        let events = sides.iter().zip(names).filter_map(|(side, name)| Some((side.as_ref()?, name))).flat_map(
            |(entry, name)| {
                [(entry.overflowed, "overflows"), (entry.escaped, "escapes")]
                    .into_iter()
                    .filter(|event| event.0)
                    .map(move |event| format!("{name} {}", event.1))
            },
        );
        let marks = events.collect::<Vec<_>>().join(", ");
        let bits = sides[0].as_ref().and_then(|entry| entry.bits.clone()).unwrap_or_default();
        line(
            &step.to_string(),
            z,
            bits,
            other,
            &error.map(|error| format!("{error:.2e}")).unwrap_or_default(),
            &marks,
        )?;
    }
    Ok(())
}

fn write_csv(out: &mut dyn Write, trace: trace::Trace) -> io::Result<()> {
    const COLUMNS: [&str; 6] = ["re", "im", "re_bits", "im_bits", "overflow", "escaped"];
    writeln!(out, "step,{},{},error", COLUMNS.join(","), COLUMNS.map(|name| format!("reference_{name}")).join(","))?;
    for Row { step, sides, error } in trace {
        let cells = |entry: Entry| {
            format!(
                "{},{},{},{}",
                entry.z.join(","),
                entry.bits.unwrap_or_default().join(","),
                u8::from(entry.overflowed),
                u8::from(entry.escaped)
            )
        };
        let [ours, theirs] = sides.map(|side| side.map_or(",".repeat(COLUMNS.len() - 1), cells));
        writeln!(out, "{step},{ours},{theirs},{}", error.map(|error| format!("{error:e}")).unwrap_or_default())?;
    }
    Ok(())
}

fn write_json(out: &mut dyn Write, trace: trace::Trace, names: &[String; 2], point: [String; 2]) -> io::Result<()> {
    write!(
        out,
        "{{\"point\": {}, \"subject\": {}, \"reference\": {}, \"steps\": [",
        json!(point),
        json!(names[0]),
        json!(names[1])
    )?;
    for Row { step, sides, error } in trace {
        let entry = |entry: Entry| json!({ "z": entry.z, "bits": entry.bits, "overflow": entry.overflowed, "escaped": entry.escaped });
        let [subject, reference] = sides.map(|side| side.map(entry));
        let row = json!({ "step": step, "subject": subject, "reference": reference, "error": error });
        write!(out, "{}\n  {row}", if step == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")
}
