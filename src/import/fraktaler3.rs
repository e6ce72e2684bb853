//! Fraktaler 3's `.f3.toml`: TOML with the defaults left out.

use toml::de::{DeTable, DeValue};

use super::Loaded;
use super::fields::{Field, Fields, on_line};
use crate::error::{Result, bad_input};
use crate::number::{Angle, Real};
use crate::scene::{Formula, MAX_SIDE, Scene, Value, parse_toml};

const UNZOOMED_SPAN: i64 = 4;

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
pub fn wrote(text: &str) -> bool {
    parse_toml(text).is_ok_and(|root| root.keys().any(|key| matches!(&**key.get_ref(), "program" | "location")))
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
    let (formula, is_conjugate) = common_formula(&formulas)?;
    scene.escape.formula = formula;

    let mut loaded = Loaded::from(scene);
    read_view(&settings, &mut loaded)?;
    if is_conjugate {
        let view = &mut loaded.scene.view;
        view.center[1] = -&view.center[1];
        view.rotation = Angle::Degrees(-&settings.real_or_zero("transform.rotate")?);
        view.mirror = !view.mirror;
    }
    for table in ["colour.", "postprocessing."] {
        let field = settings.0.iter().find(|field| field.key.starts_with(table));
        loaded.warnings.extend(field.map(|field| field.unhonoured("Fraktaler 3's own colouring")));
    }
    Ok(loaded)
}

fn read_view(settings: &Fields, Loaded { scene, warnings, .. }: &mut Loaded) -> Result<()> {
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
    scene.view.center = [settings.real_or_zero("location.real")?, settings.real_or_zero("location.imag")?];
    scene.view.span = Real::from(UNZOOMED_SPAN);
    if let Some(zoom) = settings.get("location.zoom") {
        zoom.set_zoom(scene, UNZOOMED_SPAN, &zoom.real()?)?;
    }
    if let (true, Some(angle)) = (scene.view.mirror, settings.other_than("transform.rotate", 0)?) {
        let doubt = "in a reflected view the turn may go the other way; if so, negate view.rotation";
        warnings.push(angle.error(doubt).to_string());
    }
    Ok(())
}

/// The formula, and whether it is ours at the conjugate of c. Blocks run in turn, so all must agree.
fn common_formula(blocks: &[Block]) -> Result<(Formula, bool)> {
    let mut common = None;
    for block in blocks {
        let formula = block.formula()?;
        if *common.get_or_insert(formula) != formula {
            return Err(block.refusal("a hybrid of different formulas"));
        }
    }
    Ok(common.unwrap_or((Formula::Mandelbrot, false)))
}

/// One `[[formula]]`: absolute values, then negations, then the power.
struct Block {
    line: usize,
    fields: Fields,
}

impl Block {
    fn formula(&self) -> Result<(Formula, bool)> {
        let mut steps = Vec::new();
        for field in &self.fields.0 {
            match field.key.as_str() {
                "power" if field.differs_from(2)? => return Err(field.refusal("a power other than 2")),
                "power" => {}
                "abs_x" | "abs_y" | "neg_x" | "neg_y" => {
                    steps.extend(field.truth()?.then(|| field.key.replace('_', "")))
                }
                "opcodes" => steps.extend(steps_before_square(field)?),
                _ => return Err(field.refusal("an unknown change to the formula")),
            }
        }
        let has = |step: &str| steps.iter().any(|taken| taken == step);
        // Squaring undoes two negations, and turns one into a conjugation.
        match (has("absx"), has("absy"), has("negx") != has("negy")) {
            (false, false, false) => Ok((Formula::Mandelbrot, false)),
            (false, false, true) => Ok((Formula::Tricorn, false)),
            (true, true, is_conjugate) => Ok((Formula::BurningShip, is_conjugate)),
            _ => Err(self.refusal("the absolute value of only one of x and y (abs_x, abs_y)")),
        }
    }

    fn refusal(&self, feature: &str) -> crate::Error {
        let drawn = "it draws the Mandelbrot set, the burning ship and the tricorn";
        bad_input!("line {}: formula: this asks for {feature}, which roundoff cannot draw; {drawn}", self.line)
    }
}

/// The steps of a list of opcodes that says no more than a block's flags can.
fn steps_before_square(opcodes: &Field) -> Result<Vec<String>> {
    let words: Vec<&str> = opcodes.value.split_whitespace().filter(|&word| word != "store").collect();
    let is_flag = |word: &&str| matches!(*word, "absx" | "absy" | "negx" | "negy");
    match words.strip_suffix(&["sqr", "add"]) {
        Some(steps) if steps.iter().all(is_flag) && steps.is_sorted_by(|a, b| a < b) => {
            Ok(steps.iter().map(|&step| step.into()).collect())
        }
        _ => Err(opcodes.refusal("a formula other than the Mandelbrot set, the burning ship or the tricorn")),
    }
}

struct Document {
    /// Keyed `table.key`.
    settings: Fields,
    formulas: Vec<Block>,
}

impl Document {
    fn parse(text: &str) -> Result<Self> {
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let line_at = |offset: usize| line_ends.partition_point(|&end| end < offset) + 1;
        let fields_of = |table: &DeTable, prefix: &str| -> Vec<Field> {
            let fields = table.iter().map(|(key, value)| {
                Field::new(line_at(key.span().start), &format!("{prefix}{}", key.get_ref()), &spelling(value.get_ref()))
            });
            fields.collect()
        };

        let mut document = Self { settings: Fields::default(), formulas: Vec::new() };
        for (key, value) in &parse_toml(text)? {
            let (name, line) = (&**key.get_ref(), line_at(key.span().start));
            match (name, value.get_ref()) {
                _ if !TOP_LEVEL.contains(&name) => {
                    return Err(on_line(line)(crate::names::unknown("Fraktaler 3 key", name, TOP_LEVEL.into_iter())));
                }
                ("program" | "version", _) => {}
                ("formula", DeValue::Array(blocks)) if blocks.iter().all(|block| block.get_ref().is_table()) => {
                    document.formulas.extend(blocks.iter().filter_map(|block| {
                        let fields = Fields(fields_of(block.get_ref().as_table()?, ""));
                        Some(Block { line: line_at(block.span().start), fields })
                    }));
                }
                ("formula", _) => return Err(bad_input!("line {line}: write each formula as a [[formula]] block")),
                (_, DeValue::Table(table)) => document.settings.0.extend(fields_of(table, &format!("{name}."))),
                _ => return Err(bad_input!("line {line}: {name} must be a table; write it as [{name}]")),
            }
        }
        Ok(document)
    }
}

/// A single value as it is written. Anything else gives its type's name, which no key accepts.
fn spelling(value: &DeValue) -> String {
    match Value::from_toml(value) {
        Ok(Value::Bare(text) | Value::Text(text)) => text,
        _ => value.type_str().into(),
    }
}
