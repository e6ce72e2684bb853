//! The `.par` of Fractint and Iterated Dynamics: many entries a file, each a formula, a frame and colours.
//! A `.frm` has formulas alone, and each opens as an entry that names it would.

mod bands;
mod expression;
mod frame;
mod library;
pub(super) mod maps;
mod modes;
mod orbit;
mod syntax;
mod translate;
mod types;

use std::path::{Path, PathBuf};

pub use bands::Bands;
use library::Library;
use maps::Map;
#[cfg(test)]
pub use types::Type;

use super::blocks::{self, Block};
use super::fields::{Field, Fields, evenly_spaced};
use super::{Loaded, LoadedPalette, mail};
use crate::error::{Result, bad_input, quoted};
use crate::scene::{Quadratic, Scene};

/// Lists between slashes, which some programs end with one more.
const LISTS: [&str; 6] = ["center-mag", "corners", "params", "viewwindows", "invert", "potential"];
/// The keys that mean something without a value.
const BARE_KEYS: [&str; 3] = ["reset", "corners", "center-mag"];

/// A file's entries, and where their formulas are.
pub struct Collection<'a> {
    path: &'a Path,
    pub entries: Vec<Block>,
    is_par: bool,
    library: Library<'a>,
}

impl<'a> Collection<'a> {
    pub fn new(text: &str, path: &'a Path, is_par: bool, formula_path: &'a [PathBuf]) -> Result<Self> {
        let all = blocks::all(&mail::decoded(text));
        let formulas = library::formulas(&all, is_par);
        let is_par = is_par && all.iter().any(Block::is_entry);
        let entries = if is_par { all.into_iter().filter(Block::is_entry).collect() } else { formulas.clone() };
        if entries.is_empty() {
            return Err(bad_input!(
                "there is no entry here; one looks like name {{ key=value }}, and a formula like name {{ start : loop }}"
            ));
        }
        Ok(Self { path, entries, is_par, library: Library::new(path, formulas, formula_path) })
    }

    pub fn choose(&self, entry: Option<&str>) -> Result<Loaded> {
        let (block, doubt) = blocks::choose(&self.entries, entry)?;
        let (name, count) = (quoted(&block.name), self.entries.len());
        let first = (entry.is_none() && count > 1).then(|| {
            let list = format!("see them with `roundoff list {}`", self.path.display());
            format!("{name} is the first of {count} entries; {list} and choose with --entry NAME|NUMBER")
        });
        let choice = doubt.or(first);
        let mut loaded = self
            .read(block)
            .map_err(|error| blocks::with_choice(error.within(format!("entry {name}")), choice.as_ref()))?;
        loaded.warnings.splice(..0, choice);
        Ok(loaded)
    }

    pub fn read(&self, block: &Block) -> Result<Loaded> {
        if self.is_par {
            return self.read_fields(&fields_of(block)?, &self.library);
        }
        let fields =
            [("type", "formula"), ("formulaname", &block.name)].map(|(key, value)| Field::new(block.line, key, value));
        // Another formula may have the same name.
        let mut loaded =
            self.read_fields(&Fields(fields.into()), &Library::new(self.path, vec![block.clone()], &[]))?;
        if !loaded.scene.parameters.is_empty() {
            loaded.warnings.push(
                "a formula alone has no parameters, so each is 0 unless it is given, as in --set parameters.p1=[0.3,0.6]".into(),
            );
        }
        Ok(loaded)
    }

    fn read_fields(&self, fields: &Fields, library: &Library) -> Result<Loaded> {
        check_shape(fields)?;
        let mut loaded = Loaded::from(Scene { iterations: 150, ..Scene::default() });
        let Loaded { scene, warnings, .. } = &mut loaded;
        let is_off_center = fields.get("type").is_none_or(|field| field.says(&["mandel", "mandelfp", "burning-ship"]));
        let frame = frame::read(fields, if is_off_center { "-2.5/1.5/-1.5/1.5" } else { "-2/2/-1.5/1.5" }, scene)?;
        let (counting, notes) = orbit::read(fields, &frame, library, scene)?;
        warnings.extend(
            notes.into_iter().chain(forced_symmetry(fields, scene).map(|field| field.unhonoured("a forced symmetry"))),
        );
        let stray = fields.0.iter().find(|field| field.value.is_empty() && !BARE_KEYS.iter().any(|key| field.is(key)));
        warnings.extend(stray.map(|field| {
            field.error("this has no value, and is ignored; if a mailer broke the line, join it again").to_string()
        }));
        let inside = modes::read(fields, &counting, scene, warnings)?;
        loaded.bands = Some(Bands::new(inside, counting.leads));
        read_colors(fields, self.path, &mut loaded)?;
        Ok(loaded)
    }

    /// An entry's colours alone, whatever its formula.
    pub fn palette(&self, entry: Option<&str>) -> Result<LoadedPalette> {
        let (block, choice) = blocks::choose(&self.entries, entry)?;
        let read = || {
            let (fields, name) = (fields_of(block)?, quoted(&block.name));
            let field = colors_field(&fields)
                .ok_or_else(|| bad_input!("entry {name} has no colors; choose another with --palette-entry"))?;
            field.locate(colors(field, self.path).and_then(LoadedPalette::try_from))
        };
        let mut loaded = read().map_err(|error| blocks::with_choice(error, choice.as_ref()))?;
        loaded.warnings.splice(..0, choice);
        Ok(loaded)
    }
}

/// A long value that a mailer has broken goes on at the start of the next line, with no key.
fn fields_of(block: &Block) -> Result<Fields> {
    let mut fields: Vec<Field> = Vec::new();
    let mut last_line = 0;
    for field in block.fields()?.0 {
        let is_rest = std::mem::replace(&mut last_line, field.line) < field.line && field.value.is_empty();
        let is_number =
            field.key.trim_start_matches(['e', 'E']).starts_with(|c: char| c.is_ascii_digit() || "/.+-".contains(c));
        let is_key = BARE_KEYS.iter().any(|key| field.is(key));
        match fields.last_mut() {
            Some(last)
                if is_rest
                    && ((last.is("colors") && !is_key) || (is_number && LISTS.iter().any(|key| last.is(key)))) =>
            {
                last.value += &field.key
            }
            _ => fields.push(field),
        }
    }
    for field in fields.iter_mut().filter(|field| LISTS.iter().any(|key| field.is(key))) {
        // A lone slash is no list, and stays to be refused.
        field.value.truncate(field.value.trim_end_matches('/').len().max(usize::from(field.value.starts_with('/'))));
    }
    Ok(Fields(fields))
}

fn check_shape(fields: &Fields) -> Result<()> {
    if let Some(field) = fields.get("3d").filter(|field| !field.says(&["no", "n"])) {
        return Err(field.refusal("a 3D view of another picture"));
    } else if let Some(field) = fields.get("passes").filter(|field| field.says(&["o"])) {
        return Err(field.refusal("a plot of orbits"));
    }
    // A number that is parted from its key would otherwise be dropped in silence.
    match fields.0.iter().find(|field| !field.key.starts_with(|c: char| c.is_alphabetic()) && !field.is("3d")) {
        Some(stray) => {
            Err(stray.error("this belongs to no key; remove the space before it, or end the line above with a \\"))
        }
        None => Ok(()),
    }
}

/// Of the program that wrote the entry: 1960 is 19.60.
fn version(fields: &Fields) -> u32 {
    fields.get("reset").map_or(u32::MAX, |field| field.value.parse().unwrap_or(1730))
}

/// The first numbers of a list, padded with zeros. What follows them may be words.
fn numbers<const N: usize>(field: &Field) -> Result<[f64; N]> {
    let mut numbers = [0.0; N];
    for (number, text) in numbers.iter_mut().zip(field.value.split('/')).filter(|(_, text)| !text.is_empty()) {
        *number = field.locate(crate::scene::Value::text(text).double(-1e150..=1e150))?;
    }
    Ok(numbers)
}

/// The first of its numbers, unless the key is absent or has the value that turns it off.
fn setting<const N: usize>(fields: &Fields, key: &str, off: f64) -> Result<Option<[f64; N]>> {
    Ok(fields.get(key).map(numbers).transpose()?.filter(|numbers| numbers[0] != off))
}

/// A symmetry that the set has anyway only saves Fractint time.
fn forced_symmetry<'a>(fields: &'a Fields, scene: &Scene) -> Option<&'a Field> {
    let own: &[&str] = match (&scene.escape.julia, scene.escape.formula.quadratic()) {
        (Some([_, im]), _) if im.is_zero() => &["origin", "xaxis", "yaxis", "xyaxis"],
        (Some(_), _) => &["origin"],
        (None, Some(Quadratic::Mandelbrot)) => &["xaxis"],
        (None, _) => &[],
    };
    fields.get("symmetry").filter(|field| !field.says(&["none"]) && !field.says(own))
}

fn colors_field(fields: &Fields) -> Option<&Field> {
    fields.get("colors").or_else(|| fields.get("map"))
}

fn map_name(field: &Field) -> Option<&str> {
    if field.is("map") { Some(&field.value) } else { field.value.strip_prefix('@') }
}

fn colors(field: &Field, path: &Path) -> Result<Map> {
    match map_name(field) {
        Some(name) => maps::map_beside(path, name),
        None => Ok(Map { colors: maps::unpack(&field.value)?, notes: Vec::new() }),
    }
}

fn read_colors(fields: &Fields, path: &Path, Loaded { scene, warnings, bands, .. }: &mut Loaded) -> Result<()> {
    let (Some(field), Some(bands)) = (colors_field(fields), bands) else { return Ok(()) };
    let Map { colors, notes } = match field.locate(colors(field, path)) {
        Ok(map) => map,
        Err(error) => {
            warnings.push(format!("{error}. The default palette is used"));
            return Ok(());
        }
    };
    warnings.extend(notes);
    scene.color.palette = field.locate(evenly_spaced(colors.clone()))?;
    bands.recolor(&colors, scene);
    bands.paint(scene);
    Ok(())
}
