//! `roundoff sweep`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::backend::BackendOption;
use super::compare::{share, sheet_file};
use super::options::SceneArguments;
use super::ranges::{self, EffortOption};
use super::terminal;
use crate::compare::ranges::Ranges;
use crate::compare::sheet::percent;
use crate::compare::sweep::cases::{Request, parse_formats, parse_rules};
use crate::compare::sweep::heat_map::HeatMap;
use crate::compare::sweep::{self, Outcome};
use crate::error::{Error, Result, bad_input};
use crate::formula::Parameter;
use crate::names::Named;
use crate::number::Number;
use crate::scene::{Engine, Scene};

#[derive(Args)]
#[command(after_help = "Here --rounding, --overflow and --subnormals also take a list, such as down,rne, or all.")]
pub struct Sweep {
    /// A list of formats and ranges, such as f16,f32,q4.8..q4.40; q4.8..q8.24 is a heat map [default: the scene's]
    #[arg(long, value_name = "LIST")]
    formats: Option<String>,
    /// Take every Nth format of a range
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    step: u32,
    /// Give the formats to this parameter, which a cast reads, and leave the scene's number as it is
    #[arg(long, value_name = "PARAMETER")]
    cast: Option<String>,
    /// The reference, computed on the CPU
    #[arg(long, value_name = "FORMAT", default_value = "auto")]
    against: String,
    /// Write a labelled contact sheet, with a plot or a heat map of mismatch against bits
    #[arg(short, long, value_name = "SHEET.png")]
    output: Option<PathBuf>,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Name the narrowest format with at most this share of pixels wrong; exit with 1 if there is none
    #[arg(long, value_name = "SHARE", value_parser = share, allow_hyphen_values = true)]
    max_mismatch: Option<f64>,
    #[command(flatten)]
    effort: EffortOption,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    scene: SceneArguments,
}

/// Takes a flag that is a list of rules away from the scene.
fn listed<T: Named>(flag: &mut Option<String>) -> Result<Vec<T>> {
    let Some(list) = flag.as_deref().and_then(parse_rules) else { return Ok(Vec::new()) };
    *flag = None;
    list
}

impl Sweep {
    /// A share of pixels hardly depends on their number, so a sweep is small unless `--size` says.
    const DEFAULT_SIDE: u32 = 640;
    /// What each format's ranges may take.
    const OPERATIONS: u64 = 10_000_000;

    pub fn run(mut self) -> Result<()> {
        let (mut scene, request) = self.request()?;
        let (against, effort) = (self.against.parse::<Number>()?, self.effort.or_operations(Self::OPERATIONS));
        if !self.scene.options.sets_size() {
            let shrinkage = scene.size[0].max(scene.size[1]).div_ceil(Self::DEFAULT_SIDE);
            scene.size = scene.size.map(|side| side.div_ceil(shrinkage));
        }
        let sweep = terminal::with_progress(|progress| {
            let file = self.output.as_deref().map(sheet_file).transpose()?;
            let sweep = sweep::Sweep::run(&mut self.backend.renderer(), &scene, &request, against, effort, progress)?;
            file.map_or(Ok(()), |file| sweep.sheet(self.max_mismatch).save(file, &request.reference(&scene, against)))
                .map(|()| sweep)
        })?;
        sweep.notes.iter().for_each(terminal::note);

        let narrowest = self.max_mismatch.and_then(|most| sweep.narrowest(most));
        terminal::print(|out| match self.json {
            true => writeln!(out, "{:#}", as_json(&sweep, narrowest)),
            false => write_tables(out, &sweep, narrowest),
        })?;
        match self.max_mismatch {
            Some(most) if narrowest.is_none() => {
                Err(Error::Failed(format!("no format is within {}; sweep wider ones", percent(most))))
            }
            _ => Ok(()),
        }
    }

    fn request(&mut self) -> Result<(Scene, Request)> {
        let options = &mut self.scene.options;
        let (roundings, overflows) = (listed(&mut options.rounding)?, listed(&mut options.overflow)?);
        let (subnormals, scene) = (listed(&mut options.subnormals)?, self.scene.load()?);
        let has_lists = roundings.len() + overflows.len() + subnormals.len() > 0;
        if has_lists && scene.engine != Engine::Escape {
            return Err(bad_input!("only the escape engine's rules can be swept; name one rule"));
        }
        let own = match &self.cast {
            Some(name) => match scene.all_parameters().get(name) {
                Some(&Parameter::Format(format)) => Number::Named(format),
                _ => Number::Auto,
            },
            None => scene.number,
        };
        let formats = match (&self.formats, own) {
            (Some(list), _) => parse_formats(list, self.step)?,
            (None, Number::Named(format)) if has_lists => vec![format],
            _ => {
                return Err(bad_input!(
                    "there is nothing to sweep; give --formats, such as q4.8..q4.24, or a --number and a list of rules, such as --rounding all"
                ));
            }
        };
        Ok((scene, Request { formats, roundings, overflows, subnormals, cast: self.cast.clone() }))
    }
}

fn as_json(sweep: &sweep::Sweep, narrowest: Option<&Outcome>) -> Value {
    let result = |outcome: &Outcome| {
        let system = outcome.ranges.as_ref().map(|ranges| ranges.system);
        json!({
            "number": outcome.format.to_string(),
            "method": outcome.method,
            "bits": outcome.format.bits(),
            "rounding": system.map(|system| system.rounding.name()),
            "overflow": system.map(|system| system.overflow.name()),
            "subnormals": system.map(|system| system.subnormals.name()),
            "mismatched": outcome.mismatched,
            "mismatch_share": outcome.share,
            "overflow_share": outcome.ranges.as_ref().map(Ranges::overflow_share),
            "ranges": ranges::as_json(outcome.ranges.as_ref()),
        })
    };
    json!({
        "pixels": sweep.pixels,
        "reference": sweep.reference,
        "reference_ranges": ranges::as_json(sweep.reference_ranges.as_ref()),
        "formats": sweep.results.iter().map(result).collect::<Vec<_>>(),
        "narrowest": narrowest.map(|outcome| outcome.format.to_string()),
        "narrowest_method": narrowest.map(|outcome| &outcome.method),
    })
}

fn write_tables(out: &mut dyn Write, sweep: &sweep::Sweep, narrowest: Option<&Outcome>) -> io::Result<()> {
    let differing = format!("of {} pixels, differ from {}", sweep.pixels, sweep.reference);
    let overflow = |outcome: &Outcome| outcome.ranges.as_ref().map_or("-".into(), Ranges::described_share);
    let maps = HeatMap::all(&sweep.results);
    for (number, map) in maps.iter().enumerate() {
        writeln!(out, "{}{differing}{}", if number > 0 { "\n" } else { "" }, map.rules())?;
        write_map(out, map, |outcome| percent(outcome.share))?;
        writeln!(out, "\noverflow{}", map.rules())?;
        write_map(out, map, overflow)?;
    }
    if maps.is_empty() {
        let heading = ["format", "bits", &differing, "overflow", "range of every result"].map(String::from);
        let row = |outcome: &Outcome| {
            let range = ranges::range_cell(outcome.ranges.as_ref().map(|ranges| ranges.results).unwrap_or_default());
            [
                outcome.method.clone(),
                outcome.format.bits().to_string(),
                percent(outcome.share),
                overflow(outcome),
                range,
            ]
        };
        let columns = if sweep.reference_ranges.is_some() { heading.len() } else { 3 };
        let rows = [heading].into_iter().chain(sweep.results.iter().map(row));
        terminal::write_table(out, &rows.map(|row| row[..columns].to_vec()).collect::<Vec<_>>())?;
    }
    if let Some(reference) = &sweep.reference_ranges {
        writeln!(out, "\nover {}", ranges::scope(reference))?;
        terminal::write_table(out, &ranges::table(None, reference))?;
    }
    narrowest.iter().try_for_each(|outcome| {
        // A rule is part of the answer only where there was a choice of them.
        let has_choice = sweep.results.iter().any(|other| other.rules != outcome.rules);
        writeln!(out, "\nnarrowest: {}", if has_choice { outcome.method.clone() } else { outcome.format.to_string() })
    })
}

fn write_map(out: &mut dyn Write, map: &HeatMap, cell: impl Fn(&Outcome) -> String) -> io::Result<()> {
    let corner = map.labels.map(str::to_lowercase).join(" \\ ");
    let mut rows = vec![[corner].into_iter().chain(map.numbers[1].iter().map(u32::to_string)).collect()];
    for (number, cells) in map.rows() {
        rows.push([number.to_string()].into_iter().chain(cells.iter().map(|outcome| cell(outcome))).collect());
    }
    terminal::write_table(out, &rows)
}
