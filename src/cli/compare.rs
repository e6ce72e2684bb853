//! `roundoff compare` and `roundoff sweep`

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::backend::BackendOption;
use super::options::SceneArguments;
use super::terminal;
use crate::compare::failure::{Failure, FailureMap};
use crate::compare::sheet::{self, percent};
use crate::compare::{self, Comparison, Side, sweep};
use crate::error::{Error, Result, bad_input};
use crate::number::{Number, Real};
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
    backend: BackendOption,
    #[command(flatten)]
    scene: SceneArguments,
}

fn share(text: &str) -> Result<f64> {
    let share = match text.trim().strip_suffix('%') {
        Some(hundredths) => &hundredths.parse::<Real>()? / &Real::from(100),
        None => text.parse()?,
    };
    Some(share.to_f64())
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| bad_input!("a share is from 0 to 1, or 0% to 100%"))
}

fn sheet_file(path: &Path) -> Result<PendingFile> {
    PendingFile::of_kind(path, "a sheet", "png")
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let scene = self.scene.load()?;
        let against = self.against.as_deref().map_or(Ok(compare::default_reference(&scene)), str::parse)?;
        if self.maps {
            FailureMap::plan(Failure::Overflow, &compare::subject_of(&scene), &scene)?;
        }
        let mut renderer = self.backend.renderer();
        renderer.favours_gpu = true;
        let comparison = terminal::with_progress(|progress| {
            let file = self.output.as_deref().map(sheet_file).transpose()?;
            let comparison = Comparison::watched(&mut renderer, &scene, against, progress)?;
            if let Some(file) = file {
                sheet::of_comparison(&comparison, self.maps, progress)?.save(file, &comparison.subject.scene)?;
            }
            Ok::<_, Error>(comparison)
        })?;
        renderer.notes().iter().for_each(terminal::note);

        let share = comparison.mismatched() as f64 / comparison.pixels() as f64;
        terminal::print(|out| match self.json {
            true => writeln!(out, "{:#}", as_json(&comparison, share)),
            false => terminal::write_table(out, &as_table(&comparison, share)),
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

fn as_json(comparison: &Comparison, share: f64) -> Value {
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
        "subject": side(&comparison.subject),
        "reference": side(&comparison.reference),
    })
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

#[derive(Args)]
pub struct Sweep {
    /// A list of formats and ranges, such as f16,f32,q4.8..q4.40
    #[arg(long, value_name = "LIST")]
    formats: String,
    /// Take every Nth format of a range
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    step: u32,
    /// The reference, computed on the CPU
    #[arg(long, value_name = "FORMAT", default_value = "auto")]
    against: String,
    /// Write a labelled contact sheet, with a plot of mismatch against bits
    #[arg(short, long, value_name = "SHEET.png")]
    output: Option<PathBuf>,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Name the narrowest format with at most this share of pixels wrong; exit with 1 if there is none
    #[arg(long, value_name = "SHARE", value_parser = share, allow_hyphen_values = true)]
    max_mismatch: Option<f64>,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    scene: SceneArguments,
}

impl Sweep {
    /// A share of pixels hardly depends on their number, so a sweep is small unless `--size` says.
    const DEFAULT_SIDE: u32 = 640;

    pub fn run(self) -> Result<()> {
        let (formats, against) = (sweep::parse_formats(&self.formats, self.step)?, self.against.parse::<Number>()?);
        let mut scene = self.scene.load()?;
        if !self.scene.options.sets_size() {
            let shrinkage = scene.size[0].max(scene.size[1]).div_ceil(Self::DEFAULT_SIDE);
            scene.size = scene.size.map(|side| side.div_ceil(shrinkage));
        }
        let sweep = terminal::with_progress(|progress| {
            let file = self.output.as_deref().map(sheet_file).transpose()?;
            let sweep = sweep::Sweep::run(&mut self.backend.renderer(), &scene, &formats, against, progress)?;
            file.map_or(Ok(()), |file| sweep.sheet(self.max_mismatch).save(file, &scene.as_reference(against)))
                .map(|()| sweep)
        })?;
        sweep.notes.iter().for_each(terminal::note);

        let narrowest =
            self.max_mismatch.and_then(|most| sweep.narrowest(most)).map(|outcome| outcome.format.to_string());
        terminal::print(|out| {
            if self.json {
                let result = |outcome: &sweep::Outcome| json!({ "number": outcome.format.to_string(), "method": outcome.method, "bits": outcome.format.bits(), "mismatched": outcome.mismatched, "mismatch_share": outcome.share });
                let results: Vec<Value> = sweep.results.iter().map(result).collect();
                return writeln!(
                    out,
                    "{:#}",
                    json!({ "pixels": sweep.pixels, "reference": sweep.reference, "formats": results, "narrowest": narrowest })
                );
            }
            let mut rows = vec![vec![
                "format".into(),
                "bits".into(),
                format!("of {} pixels, differ from {}", sweep.pixels, sweep.reference),
            ]];
            rows.extend(sweep.results.iter().map(|outcome| {
                vec![outcome.method.clone(), outcome.format.bits().to_string(), percent(outcome.share)]
            }));
            terminal::write_table(out, &rows)?;
            narrowest.iter().try_for_each(|format| writeln!(out, "narrowest: {format}"))
        })?;
        match self.max_mismatch {
            Some(most) if narrowest.is_none() => {
                Err(Error::Failed(format!("no format is within {}; sweep wider ones", percent(most))))
            }
            _ => Ok(()),
        }
    }
}
