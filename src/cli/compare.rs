//! `roundoff compare`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::backend::BackendOption;
use super::options::SceneArguments;
use super::ranges::{self, EffortOption};
use super::terminal;
use crate::compare::failure::{Failure, FailureMap};
use crate::compare::ranges::Ranges;
use crate::compare::sheet::{self, percent};
use crate::compare::{self, Comparison, Side};
use crate::error::{Error, Result, bad_input};
use crate::number::Real;
use crate::output::PendingFile;
use crate::scene::Scene;

#[derive(Args)]
pub struct Compare {
    /// The reference, computed on the CPU: any format, or auto for the true counts [default: f64]
    #[arg(long, value_name = "FORMAT")]
    against: Option<String>,
    /// Write a labelled sheet: the format, the reference and their difference
    #[arg(short, long, value_name = "SHEET.png")]
    output: Option<PathBuf>,
    /// Add to the sheet the step of the first overflow, and the step at which the orbits part
    #[arg(long, requires = "output")]
    maps: bool,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Exit with 1 if more than this share of pixels differs, such as 0.01 or 1%
    #[arg(long, value_name = "SHARE", value_parser = share, allow_hyphen_values = true)]
    max_mismatch: Option<f64>,
    #[command(flatten)]
    effort: EffortOption,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    scene: SceneArguments,
}

pub fn share(text: &str) -> Result<f64> {
    let share = match text.trim().strip_suffix('%') {
        Some(hundredths) => &hundredths.parse::<Real>()? / &Real::from(100),
        None => text.parse()?,
    };
    Some(share.to_f64())
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| bad_input!("a share is from 0 to 1, or 0% to 100%"))
}

pub fn sheet_file(path: &Path) -> Result<PendingFile> {
    PendingFile::of_kind(path, "a sheet", "png")
}

impl Compare {
    /// What each side's ranges may take.
    const OPERATIONS: u64 = 30_000_000;

    pub fn run(self) -> Result<()> {
        let scene = self.scene.load()?;
        let against = self.against.as_deref().map_or(Ok(compare::default_reference(&scene)), str::parse)?;
        if self.maps {
            FailureMap::plan(Failure::Overflow, &compare::subject_of(&scene), &scene)?;
        }
        let mut renderer = self.backend.renderer();
        renderer.favours_gpu = true;
        let (comparison, ranges) = terminal::with_progress(|progress| {
            let file = self.output.as_deref().map(sheet_file).transpose()?;
            let comparison = Comparison::watched(&mut renderer, &scene, against, progress)?;
            if let Some(file) = file {
                sheet::of_comparison(&comparison, self.maps, progress)?.save(file, &comparison.subject.scene)?;
            }
            let measure =
                |side: &Side| Ranges::measure(&side.scene, self.effort.or_operations(Self::OPERATIONS), progress);
            let ranges = [measure(&comparison.subject)?, measure(&comparison.reference)?];
            Ok::<_, Error>((comparison, ranges))
        })?;
        renderer.notes().iter().for_each(terminal::note);

        let share = comparison.mismatched() as f64 / comparison.pixels() as f64;
        terminal::print(|out| match self.json {
            true => writeln!(out, "{:#}", as_json(&comparison, share, &ranges)),
            false => write_tables(out, &comparison, share, &ranges),
        })?;
        match self.max_mismatch {
            Some(most) if share > most => Err(Error::Failed(format!(
                "{} of pixels differ, and --max-mismatch allows {}",
                percent(share),
                percent(most)
            ))),
            _ => Ok(()),
        }
    }
}

fn as_json(comparison: &Comparison, share: f64, ranges: &[Option<Ranges>; 2]) -> Value {
    let side = |side: &Side| json!({ "number": side.scene.number.to_string(), "method": side.plan.method, "backend": side.plan.backend(), "pixels_per_second": side.pixels_per_second });
    let differences = &comparison.differences;
    json!({
        "pixels": comparison.pixels(),
        "mismatched": comparison.mismatched(),
        "mismatch_share": share,
        "flipped": differences.flipped,
        "mean_difference": differences.mean,
        "max_difference": differences.largest,
        "drift": comparison.drift(),
        "cell_pixels": comparison.cell_pixels(),
        "overflow_share": ranges[0].as_ref().map(Ranges::overflow_share),
        "ranges": ranges::as_json(ranges[0].as_ref()),
        "reference_ranges": ranges::as_json(ranges[1].as_ref()),
        "subject": side(&comparison.subject),
        "reference": side(&comparison.reference),
    })
}

fn write_tables(
    out: &mut dyn Write,
    comparison: &Comparison,
    share: f64,
    ranges: &[Option<Ranges>; 2],
) -> io::Result<()> {
    let mut rows = as_table(comparison, share);
    let [Some(subject), Some(reference)] = ranges else { return terminal::write_table(out, &rows) };
    rows.push(vec!["overflow".into(), format!("{} of {}", percent(subject.overflow_share()), ranges::scope(subject))]);
    terminal::write_table(out, &rows)?;
    writeln!(out)?;
    terminal::write_table(out, &ranges::table(Some(subject), reference))
}

fn as_table(comparison: &Comparison, share: f64) -> Vec<Vec<String>> {
    let side = |side: &Side| {
        format!(
            "{} on the {}, {} pixels/s",
            side.plan.method,
            side.plan.backend(),
            terminal::rounded_count(side.pixels_per_second)
        )
    };
    let (differences, [width, height]) = (&comparison.differences, comparison.cell_pixels());
    let size = match comparison.subject.field.counts() {
        Some(_) => format!(
            "{:.1} steps on average, {} at most; {} pixels are inside on one side only",
            differences.mean, differences.largest, differences.flipped
        ),
        None => format!("{:.2e} on average, {:.2e} at most", differences.mean, differences.largest),
    };
    let drift = comparison.drift().map_or("none can be told".into(), |[re, im]| {
        let Scene { view, size, .. } = &comparison.subject.scene;
        let pixels = re.hypot(im) / view.span.to_f64() * f64::from(size[1]);
        format!("{re:.2e} {} {:.2e}i, or {pixels:.1} pixels", if im < 0.0 { '-' } else { '+' }, im.abs())
    });
    let rows = [
        ("format", side(&comparison.subject)),
        ("reference", side(&comparison.reference)),
        ("differ", format!("{} of {} pixels ({})", comparison.mismatched(), comparison.pixels(), percent(share))),
        ("by", size),
        ("drift", drift),
        ("cell", format!("{width:.1} x {height:.1} pixels")),
    ];
    rows.into_iter().map(|(name, value)| vec![name.into(), value]).collect()
}
