//! `roundoff trace`. Rows are written as they are computed, so a long orbit takes no memory.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::options::SceneArguments;
use super::terminal;
use crate::compare;
use crate::compare::trace::{self, Entry, Figure, Row, Taken};
use crate::compare::vectors::TestVectors;
use crate::error::{Result, bad_input};
use crate::number::{Complex, Number};
use crate::output::PendingFile;
use crate::scene::{Scene, Value};

#[derive(Args)]
pub struct Trace {
    /// The point to follow [default: the view's centre]
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true)]
    point: Option<String>,
    /// The second format: any format, or auto
    #[arg(long, value_name = "FORMAT", default_value = "f64")]
    against: String,
    /// Also show each real operation: its operands, its result and its error
    #[arg(long, conflicts_with = "csv")]
    operations: bool,
    /// Print CSV in place of the table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Write test vectors for Verilog's $readmemh to this file, in place of the table
    #[arg(long, value_name = "FILE.hex", conflicts_with_all = ["csv", "json", "operations", "against"])]
    readmemh: Option<PathBuf>,
    /// For those, follow the centre of each pixel that the view has at this size
    #[arg(long, value_name = "WxH", requires = "readmemh", conflicts_with_all = ["point", "size"])]
    grid: Option<String>,
    #[command(flatten)]
    scene: SceneArguments,
}

impl Trace {
    pub fn run(self) -> Result<()> {
        let mut scene = self.scene.load()?;
        let point =
            self.point.as_deref().map_or(Ok(scene.view.center.clone()), |text| Value::from_setting(text)?.point());
        let point = point.map_err(|error| error.within("--point"))?;
        if let Some(path) = &self.readmemh {
            let Some(size) = &self.grid else { return write_vectors(&scene, Some(point), path) };
            scene.set("image.size", size).map_err(|error| error.within("--grid"))?;
            return write_vectors(&scene, None, path);
        }
        let (subject, against) = (compare::subject_of(&scene), self.against.parse()?);
        let trace = trace::Trace::new(&scene, &point, against, self.operations)?;
        let notes = compare::dropped_rules(&scene).into_iter().chain(subject.notes());
        notes.chain(compare::unfit_reference(&subject, against)).for_each(terminal::note);
        let names = trace.systems.map(|system| system.map_or("auto".into(), |system| system.to_string()));
        if against == Number::Auto && trace.systems[1].is_some() {
            terminal::note("for this formula, auto is f64");
        }
        terminal::print(|out| match (self.csv, self.json) {
            (true, _) => write_csv(out, trace),
            (_, true) => write_json(out, trace, &names, point.map(|part| part.to_string())),
            _ => write_table(out, trace, &names, if scene.has_program() { "ends" } else { "escapes" }),
        })
    }
}

fn write_vectors(scene: &Scene, point: Option<Complex>, path: &Path) -> Result<()> {
    /// What simulators' users call such a file. Another extension may be that of a file worth keeping.
    const EXTENSIONS: [&str; 6] = ["hex", "mem", "vmem", "memh", "dat", "txt"];
    if path == Path::new("-") {
        return Err(bad_input!("--readmemh takes a file; name one such as vectors.hex, or /dev/stdout"));
    }
    let (vectors, extension) = (TestVectors::new(scene, point)?, path.extension());
    let extension = EXTENSIONS
        .into_iter()
        .find(|known| extension.is_some_and(|given| given.eq_ignore_ascii_case(known)))
        .unwrap_or(EXTENSIONS[0]);
    compare::dropped_rules(scene).into_iter().chain(compare::subject_of(scene).notes()).for_each(terminal::note);
    let words = terminal::with_progress(|progress| {
        vectors.write(PendingFile::of_kind(path, "a list of test vectors", extension)?, progress)
    })?;
    terminal::say(format_args!("{}: {words} words in {}", path.display(), vectors.system));
    Ok(())
}

fn write_table(out: &mut dyn Write, trace: trace::Trace, names: &[String; 2], ending: &str) -> io::Result<()> {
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
        let [z, other] = sides.each_ref().map(|side| side.as_ref().map(|entry| rough(&entry.z)).unwrap_or_default());
        let events = sides.iter().zip(names).filter_map(|(side, name)| Some((side.as_ref()?, name))).flat_map(
            |(entry, name)| {
                [(entry.overflowed, "overflows"), (entry.escaped, ending)]
                    .into_iter()
                    .filter(|event| event.0)
                    .map(move |event| format!("{name} {}", event.1))
            },
        );
        let marks = events.collect::<Vec<_>>().join(", ");
        let bits = sides[0].as_ref().map(|entry| bits_of(&entry.z)).unwrap_or_default();
        line(
            &step.to_string(),
            z,
            bits,
            other,
            &error.map(|error| format!("{error:.2e}")).unwrap_or_default(),
            &marks,
        )?;

        let variables = sides.each_ref().map(|side| side.as_ref().map_or(&[][..], |entry| &entry.variables));
        for place in 0..variables[0].len().max(variables[1].len()) {
            let [ours, theirs] = variables.map(|variables| variables.get(place));
            let [parts, other] = [ours, theirs].map(|variable| variable.map_or(&[][..], |variable| &variable.1));
            line(
                ours.or(theirs).map_or("", |variable| &variable.0),
                rough(parts),
                bits_of(parts),
                rough(other),
                "",
                "",
            )?;
        }
        for taken in sides[0].iter().flat_map(|entry| &entry.operations) {
            let (result, error) =
                (std::slice::from_ref(&taken.result), taken.error.map(|error| format!("{error:.2e}")));
            line(
                "",
                rough(result),
                bits_of(result),
                Default::default(),
                &error.unwrap_or_default(),
                &described(taken),
            )?;
        }
    }
    Ok(())
}

/// A real's second cell is empty.
fn cells(parts: &[Figure], cell: impl Fn(&Figure) -> String) -> [String; 2] {
    [0, 1].map(|part| parts.get(part).map(&cell).unwrap_or_default())
}

fn rough(parts: &[Figure]) -> [String; 2] {
    cells(
        parts,
        |&Figure { rough, .. }| if rough.abs() < 1e4 { format!("{rough:.10}") } else { format!("{rough:.8e}") },
    )
}

fn bits_of(parts: &[Figure]) -> [String; 2] {
    cells(parts, |part| part.bits.clone().unwrap_or_default())
}

fn described(taken: &Taken) -> String {
    let operands: Vec<&str> = taken.operands.iter().map(|operand| &*operand.text).collect();
    let source = taken.source.as_ref().map(|source| format!(" in {source}")).unwrap_or_default();
    format!("{}({}){source}{}", taken.name, operands.join(", "), if taken.overflowed { ", overflows" } else { "" })
}

/// A formula's other variables come last, so that the first columns are the same for every scene.
fn write_csv(out: &mut dyn Write, trace: trace::Trace) -> io::Result<()> {
    const COLUMNS: [&str; 6] = ["re", "im", "re_bits", "im_bits", "overflow", "escaped"];
    let mut names: Vec<String> = Vec::new();
    for Row { step, sides, error } in trace {
        if step == 0 {
            names.extend(sides[0].iter().flat_map(|entry| &entry.variables).map(|variable| variable.0.clone()));
            let of_variable = |name| {
                ["", "reference_"]
                    .map(|side| COLUMNS[..4].iter().map(|column| format!(",{side}{name}.{column}")).collect::<String>())
            };
            let [reference, variables] = [
                COLUMNS.map(|name| format!("reference_{name}")).join(","),
                names.iter().flat_map(of_variable).collect(),
            ];
            writeln!(out, "step,{},{reference},error{variables}", COLUMNS.join(","))?;
        }
        let four = |parts: &[Figure]| [cells(parts, |part| part.text.clone()), bits_of(parts)].concat().join(",");
        let six =
            |entry: &Entry| format!("{},{},{}", four(&entry.z), u8::from(entry.overflowed), u8::from(entry.escaped));
        let [ours, theirs] = sides.each_ref().map(|side| side.as_ref().map_or(",".repeat(COLUMNS.len() - 1), six));
        write!(out, "{step},{ours},{theirs},{}", error.map(|error| format!("{error:e}")).unwrap_or_default())?;
        for (place, side) in (0..names.len()).flat_map(|place| sides.iter().map(move |side| (place, side))) {
            write!(
                out,
                ",{}",
                four(side.as_ref().and_then(|entry| entry.variables.get(place)).map_or(&[], |variable| &variable.1))
            )?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn entry_json(entry: Entry) -> serde_json::Value {
    let texts = |parts: &[Figure]| parts.iter().map(|part| part.text.clone()).collect::<Vec<_>>();
    let bits = |parts: &[Figure]| parts.iter().map(|part| part.bits.clone()).collect::<Option<Vec<_>>>();
    let mut json =
        json!({ "z": texts(&entry.z), "bits": bits(&entry.z), "overflow": entry.overflowed, "escaped": entry.escaped });
    for (name, parts) in &entry.variables {
        json["variables"][name] = json!({ "value": texts(parts), "bits": bits(parts) });
    }
    let operation = |taken: &Taken| {
        let Taken { name, source, operands, result, error, overflowed } = taken;
        json!({ "operation": name, "in": source, "operands": texts(operands), "result": result.text, "bits": result.bits, "error": error, "overflow": overflowed })
    };
    if !entry.operations.is_empty() {
        json["operations"] = entry.operations.iter().map(operation).collect();
    }
    json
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
        let [subject, reference] = sides.map(|side| side.map(entry_json));
        let row = json!({ "step": step, "subject": subject, "reference": reference, "error": error });
        write!(out, "{}\n  {row}", if step == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")
}
