//! `roundoff list`: a file's entries, which of them open, and a contact sheet of them all.

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::FormulaPath;
use super::{terminal, wildcards};
use crate::compare::sheet::{FAINT, INK, MARGIN, PAPER};
use crate::error::{Error, Result, bad_input};
use crate::import::{self, Entry};
use crate::output::{Canvas, MAX_ENTRY_ITERATIONS, PendingFile};
use crate::progress::{Progress, Stage};
use crate::render::{Backend, Renderer};
use crate::scene::Scene;

const THUMBNAIL: [u32; 2] = [192, 144];
const LABEL_HEIGHT: f32 = 15.0;
/// A sheet is held in memory whole.
const MAX_ENTRIES: usize = 2500;

#[derive(Args)]
pub struct List {
    /// Choose from its entries with --entry or --palette-entry
    file: PathBuf,
    /// Also draw a contact sheet: a small picture of every entry, with its number and name
    #[arg(short, long, visible_alias = "sheet", value_name = "FILE.png")]
    output: Option<PathBuf>,
    #[command(flatten)]
    formula_path: FormulaPath,
}

impl List {
    pub fn run(self) -> Result<()> {
        let entries = import::entries(wildcards::one(self.file.as_os_str())?.as_ref(), &self.formula_path.folders()?)?;
        let row = |(number, Entry { name, outcome }): (usize, &Entry)| {
            let refusal = outcome.as_ref().err().map(|error| format!("does not open: {}", first_line(error)));
            [number.to_string(), name.clone()].into_iter().chain(refusal).collect()
        };
        let rows: Vec<Vec<String>> = (1..).zip(&entries).map(row).collect();
        terminal::print(|out| terminal::write_table(out, &rows))?;
        if entries.len() > 1 {
            let opening = entries.iter().filter(|entry| entry.outcome.is_ok()).count();
            terminal::say(format_args!("{opening} of {} entries open", entries.len()));
        }
        self.output.map_or(Ok(()), |path| write_sheet(&entries, &path))
    }
}

fn first_line(error: &Error) -> String {
    error.to_string().lines().next().unwrap_or_default().into()
}

fn write_sheet(entries: &[Entry], path: &Path) -> Result<()> {
    if entries.len() > MAX_ENTRIES {
        return Err(bad_input!(
            "a contact sheet has at most {MAX_ENTRIES} entries, and this file has {}; split it",
            entries.len()
        ));
    }
    let first = entries
        .iter()
        .find_map(Entry::scene)
        .ok_or_else(|| bad_input!("no scene opens here, so there is nothing to draw; leave out --output"))?;
    let file = PendingFile::of_kind(path, "a contact sheet", "png")?;
    let cut = entries.iter().filter_map(Entry::scene).filter(|scene| scene.iterations > MAX_ENTRY_ITERATIONS).count();
    if cut > 0 {
        terminal::note(format_args!(
            "the sheet stops at {MAX_ENTRY_ITERATIONS} iterations, so {cut} of its pictures may show too much inside"
        ));
    }
    terminal::with_progress(|progress| contact_sheet(entries, progress))?.save(file, first)
}

fn contact_sheet(entries: &[Entry], progress: &Progress) -> Result<Canvas> {
    let (count, mut renderer) = (entries.len() as u32, Renderer::new(Backend::Cpu));
    let (columns, pitch) = ((count - 1).isqrt() + 1, [THUMBNAIL[0] + MARGIN / 2, THUMBNAIL[1] + 2 * MARGIN]);
    let mut sheet =
        Canvas::new([MARGIN / 2 + columns * pitch[0], MARGIN / 2 + count.div_ceil(columns) * pitch[1]], PAPER);
    progress.begin(Stage::Frames, count.into());
    for (number, entry) in (0..).zip(entries) {
        let [left, top] = [MARGIN / 2 + number % columns * pitch[0], MARGIN / 2 + number / columns * pitch[1]];
        match entry.scene().map(|scene| thumbnail(scene, &mut renderer, &progress.uncounted())) {
            Some(Ok(picture)) => {
                sheet.paste([0, 1].map(|side| [left, top][side] + (THUMBNAIL[side] - picture.size[side]) / 2), &picture)
            }
            Some(Err(Error::BadInput(_))) | None => {
                _ = sheet.write([left + MARGIN, top + THUMBNAIL[1] / 2], LABEL_HEIGHT, FAINT, "does not open")
            }
            Some(Err(other)) => return Err(other),
        }
        let mut label: String = format!("{}  {}", number + 1, entry.name).chars().take(64).collect();
        while Canvas::text_width(LABEL_HEIGHT, &label) > THUMBNAIL[0] as f32 {
            label.pop();
        }
        sheet.write([left, top + THUMBNAIL[1] + 4], LABEL_HEIGHT, INK, &label);
        progress.advance(1);
    }
    Ok(sheet)
}

/// In the scene's own shape.
fn thumbnail(scene: &Scene, renderer: &mut Renderer, progress: &Progress) -> Result<Canvas> {
    let shrink = (0..2).map(|side| f64::from(THUMBNAIL[side]) / f64::from(scene.size[side])).fold(f64::MAX, f64::min);
    let size = scene.size.map(|side| ((f64::from(side) * shrink).round() as u32).max(1));
    let iterations = scene.iterations.min(MAX_ENTRY_ITERATIONS);
    renderer.thumbnail(&Scene { size, samples: 1, iterations, ..scene.clone() }, progress)
}
