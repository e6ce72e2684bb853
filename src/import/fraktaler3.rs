//! Fraktaler 3's `.f3.toml`: TOML with the defaults left out.

use toml::de::{DeTable, DeValue};

use super::Loaded;
use super::chain::{Chain, MAX_POWER, Translation, exact, variable};
use super::fields::{Field, Fields, on_line};
use super::quadratic::{Step, Variant, reversed};
use super::term::Term;
use super::toml_fields::Lines;
use crate::error::{Result, bad_input, quoted};
use crate::formula::MAX_TURNS;
use crate::number::Real;
use crate::scene::{MAX_SIDE, Scene, parse_toml};

const MAX_OPCODES: usize = 256;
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
    let formula = translation(&formulas)?;
    read_view(&settings, &mut scene)?;
    formula.apply(&mut scene)?;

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
            Some(("transform", "stretch_amount")) if field.differs_from(0)? => {
                field.set_stretch(scene, 100.0)?;
                settings.copy_to(scene, &[("transform.stretch_angle", "view.stretch-angle")])?;
            }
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

/// Blocks take turns.
fn translation(blocks: &[Block]) -> Result<Translation> {
    if let Some(block) = blocks.get(MAX_TURNS) {
        return Err(bad_input!("line {}: a hybrid has at most {MAX_TURNS} formulas; remove some", block.line));
    }
    let turns: Vec<Vec<Opcode>> = blocks.iter().map(Block::opcodes).collect::<Result<_>>()?;
    let first = turns.first().map_or(Some(Variant::MANDELBROT), |turn| variant(turn));
    Ok(match first.filter(|_| turns.iter().all(|turn| variant(turn) == first)) {
        Some(variant) => Translation::Named(variant),
        None => Translation::Turns(turns.iter().map(|turn| text(turn)).collect()),
    })
}

/// One `[[formula]]`: absolute values, then negations, then the power; or `opcodes` in place of all that.
struct Block {
    line: usize,
    fields: Fields,
}

/// All but `add`, which ends every list.
#[derive(Clone, Copy, PartialEq)]
enum Opcode {
    Step(Step),
    Store,
    Mul,
    /// In degrees.
    Rot(f32),
}

impl Block {
    fn opcodes(&self) -> Result<Vec<Opcode>> {
        let is_known = |field: &&Field| FLAGS.iter().chain(&["power", "opcodes"]).any(|key| field.is(key));
        if let Some(field) = self.fields.0.iter().find(|field| !is_known(field)) {
            return Err(field.refusal("an unknown change to the formula"));
        } else if let Some(field) = self.fields.get("opcodes").filter(|field| !field.value.is_empty()) {
            let words: Vec<&str> = field.value.split_whitespace().collect();
            if words.len() > MAX_OPCODES {
                return Err(field.error(format!("a formula has at most {MAX_OPCODES} opcodes; remove some")));
            }
            let words = words.strip_suffix(&["add"]).ok_or_else(|| field.error("the last opcode must be add"))?;
            let known = "absx, absy, negx, negy, sqr, store, mul or rot{degrees}, and add only at the end";
            let unknown = |word| field.error(format!("expected {known}, not {}", quoted(word)));
            return words.iter().map(|word| Opcode::parse(word).ok_or_else(|| unknown(word))).collect();
        }
        let mut steps = Vec::new();
        for (key, step) in FLAGS.into_iter().zip(Step::FLAGS) {
            steps.extend(self.fields.get(key).map_or(Ok(false), Field::truth)?.then_some(step));
        }
        steps.push(Step::Power(self.fields.get("power").map_or(Ok(2), |field| field.whole(1..=MAX_POWER))?));
        Ok(steps.into_iter().map(Opcode::Step).collect())
    }
}

impl Opcode {
    fn parse(word: &str) -> Option<Self> {
        Some(match word {
            "sqr" => Self::Step(Step::Power(2)),
            "store" => Self::Store,
            "mul" => Self::Mul,
            _ if let Some(degrees) = word.strip_prefix("rot{") => {
                Self::Rot(degrees.strip_suffix('}')?.parse().ok().filter(|degrees: &f32| degrees.abs() < 1e30)?)
            }
            _ => Self::Step(Step::FLAGS[["absx", "absy", "negx", "negy"].iter().position(|&flag| flag == word)?]),
        })
    }

    fn step(&self) -> Option<Step> {
        if let Self::Step(step) = self { Some(*step) } else { None }
    }
}

fn variant(opcodes: &[Opcode]) -> Option<Variant> {
    let steps = opcodes.iter().filter(|&&opcode| opcode != Opcode::Store).map(Opcode::step);
    Variant::of(&steps.collect::<Option<Vec<_>>>()?)
}

fn text(opcodes: &[Opcode]) -> String {
    let mut chain = Chain::new();
    // A store is implied at the start.
    if opcodes.iter().find(|opcode| matches!(opcode, Opcode::Store | Opcode::Mul)) == Some(&Opcode::Mul) {
        chain.store("w");
    }
    for run in opcodes.chunk_by(|a, b| a.step().and(b.step()).is_some()) {
        match run[0] {
            Opcode::Step(_) => chain.take(&run.iter().filter_map(Opcode::step).collect::<Vec<_>>()),
            Opcode::Store => chain.store("w"),
            Opcode::Mul => chain.z = chain.z.with('*', variable("w")),
            Opcode::Rot(degrees) => {
                // In single precision throughout, as Fraktaler 3 does it.
                let radians = f64::from(std::f32::consts::TAU * degrees / 360.0);
                let [cos, sin] = [libm::cos(radians), libm::sin(radians)].map(|part| exact((part as f32).into()));
                chain.z = chain.z.with('*', Term::complex(cos, sin));
            }
        }
    }
    chain.text()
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
