//! Fraktaler 3's `.f3.toml`: TOML with the defaults left out.

use toml::de::{DeTable, DeValue};

use super::Loaded;
use super::fields::{Field, Fields, on_line};
use super::quadratic::{Step, Variant, reversed};
use super::toml_fields::Lines;
use crate::error::{Result, bad_input};
use crate::number::Real;
use crate::scene::{MAX_SIDE, Scene, parse_toml};

const FLAGS: [&str; 4] = ["abs_x", "abs_y", "neg_x", "neg_y"];

const TOP_LEVEL: [&str; 14] = [
    "program",
    "version",
    "location",
    "reference",
    "bailout",
    "image",
    "transform",
    "formula",
    "algorithm",
    "render",
    "newton",
    "opencl",
    "colour",
    "postprocessing",
];

/// Whether TOML under another name has keys that only Fraktaler 3 writes.
pub fn wrote(root: &DeTable) -> bool {
    root.iter().any(|(key, value)| match (&**key.get_ref(), value.get_ref()) {
        ("program", DeValue::String(name)) => name.to_lowercase().contains("fraktaler"),
        (key, value) => key == "location" && value.is_table(),
    })
}

pub fn read(text: &str) -> Result<Loaded> {
    let Document { settings, formulas } = Document::parse(text)?;
    let mut scene = Scene { iterations: 1024, size: [1024, 576], ..Scene::default() };
    scene.escape.bailout = Real::from(625);
    settings
        .copy_to(&mut scene, &[("bailout.iterations", "iterations"), ("bailout.escape_radius", "escape.bailout")])?;
    for (side, key) in scene.size.iter_mut().zip(["image.width", "image.height"]) {
        *side = settings.get(key).map_or(Ok(*side), |field| field.whole(1..=MAX_SIDE))?;
    }
    let formula = common_formula(&formulas)?;
    read_view(&settings, &mut scene)?;
    formula.apply(&mut scene);

    let mut loaded = Loaded::from(scene);
    for table in ["colour.", "postprocessing."] {
        let field = settings.0.iter().find(|field| field.key.starts_with(table));
        loaded.warnings.extend(field.map(|field| field.unhonoured("Fraktaler 3's own colouring")));
    }
    Ok(loaded)
}

fn read_view(settings: &Fields, scene: &mut Scene) -> Result<()> {
    for field in &settings.0 {
        match field.key.split_once('.') {
            Some(("location", "real" | "imag" | "zoom" | "period")) => {}
            Some(("transform", "stretch_amount")) if field.differs_from(0)? => return Err(field.refusal("a stretch")),
            Some(("transform", "exponential_map")) if field.truth()? => return Err(field.refusal("an exponential map")),
            Some(("transform", "reflect" | "vertical_flip")) => scene.view.mirror ^= field.truth()?,
            Some(("transform", "rotate")) => field.copy_to(scene, "view.rotation")?,
            Some(("transform", "stretch_amount" | "stretch_angle" | "exponential_map")) => {}
            Some(("location" | "transform", _)) => return Err(field.refusal("an unknown change to the view")),
            _ => {}
        }
    }
    // `reflect` acts after the turn, and `vertical_flip` before it.
    if settings.get("transform.reflect").map_or(Ok(false), Field::truth)? {
        scene.view.rotation = reversed(&scene.view.rotation);
    }
    settings.copy_view_to(scene, ["location.real", "location.imag", "location.zoom"])
}

/// Blocks run in turn, so all must agree.
fn common_formula(blocks: &[Block]) -> Result<Variant> {
    let mut common = None;
    for block in blocks {
        let formula = block.formula()?;
        if *common.get_or_insert(formula) != formula {
            return Err(block.refusal("a hybrid of different formulas"));
        }
    }
    Ok(common.unwrap_or(Variant::MANDELBROT))
}

/// One `[[formula]]`: absolute values, then negations, then the power; or `opcodes` in place of all that.
struct Block {
    line: usize,
    fields: Fields,
}

impl Block {
    fn formula(&self) -> Result<Variant> {
        let is_known = |field: &&Field| FLAGS.iter().chain(&["power", "opcodes"]).any(|key| field.is(key));
        if let Some(field) = self.fields.0.iter().find(|field| !is_known(field)) {
            return Err(field.refusal("an unknown change to the formula"));
        }
        if let Some(opcodes) = self.fields.get("opcodes").filter(|field| !field.value.is_empty()) {
            let other = "a formula other than the Mandelbrot set, the burning ship or the tricorn";
            return of_opcodes(&opcodes.value).ok_or_else(|| opcodes.refusal(other));
        }
        if let Some(field) = self.fields.other_than("power", 2)? {
            return Err(field.refusal("a power other than 2"));
        }
        let mut steps = Vec::new();
        for (key, step) in FLAGS.into_iter().zip(Step::FLAGS) {
            steps.extend(self.fields.get(key).map_or(Ok(false), Field::truth)?.then_some(step));
        }
        steps.push(Step::Square);
        Variant::of(&steps).ok_or_else(|| self.refusal("the absolute value of only one of x and y (abs_x, abs_y)"))
    }

    fn refusal(&self, feature: &str) -> crate::Error {
        let drawn = "it draws the Mandelbrot set, the burning ship and the tricorn";
        bad_input!("line {}: formula: this asks for {feature}, which roundoff cannot draw; {drawn}", self.line)
    }
}

fn of_opcodes(opcodes: &str) -> Option<Variant> {
    let words: Vec<&str> = opcodes.split_whitespace().filter(|&word| word != "store").collect();
    let steps = words.strip_suffix(&["add"])?.iter().map(|&word| match word {
        "sqr" => Some(Step::Square),
        _ => ["absx", "absy", "negx", "negy"].iter().position(|&flag| flag == word).map(|index| Step::FLAGS[index]),
    });
    Variant::of(&steps.collect::<Option<Vec<_>>>()?)
}

struct Document {
    /// Keyed `table.key`.
    settings: Fields,
    formulas: Vec<Block>,
}

impl Document {
    fn parse(text: &str) -> Result<Self> {
        let lines = Lines::of(text);
        let mut document = Self { settings: Fields::default(), formulas: Vec::new() };
        for (key, value) in &parse_toml(text)? {
            let (name, line) = (&**key.get_ref(), lines.at(key.span().start));
            match (name, value.get_ref()) {
                _ if !TOP_LEVEL.contains(&name) => {
                    return Err(on_line(line)(crate::names::unknown("Fraktaler 3 key", name, TOP_LEVEL.into_iter())));
                }
                ("program" | "version", _) => {}
                ("formula", DeValue::Array(blocks)) if blocks.iter().all(|block| block.get_ref().is_table()) => {
                    document.formulas.extend(blocks.iter().filter_map(|block| {
                        let fields = Fields(lines.fields(block.get_ref().as_table()?, ""));
                        Some(Block { line: lines.at(block.span().start), fields })
                    }));
                }
                ("formula", _) => return Err(bad_input!("line {line}: write each formula as a [[formula]] block")),
                (_, DeValue::Table(table)) => document.settings.0.extend(lines.fields(table, &format!("{name}."))),
                _ => return Err(bad_input!("line {line}: {name} must be a table; write it as [{name}]")),
            }
        }
        Ok(document)
    }
}
