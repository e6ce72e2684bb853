//! Kalles Fraktaler's `.kfr` and `.kfp`: lines of `Key: value`, with +Im pointing down.

mod hybrid;
mod types;

use hybrid::Hybrid;
pub use types::Type;

use super::chain::Translation;
use super::fields::{Field, Fields, channel, evenly_spaced};
use super::quadratic::{Variant, reversed};
use super::{Loaded, text};
use crate::error::{Result, bad_input, quoted};
use crate::formula::Parameter;
use crate::number::{Angle, Real};
use crate::scene::{Palette, Rgb, Scene, Value};

pub const HIGH_BAILOUT: i64 = 10_000;
/// The colours are spread over this many slots, and a count advances by one slot every `IterDiv`.
const SLOTS: f64 = 1024.0;
/// With more colours than this, the step from one slot to the next can be seen.
const FEW_COLORS: usize = 16;

/// A key, its plain value, and what any other value asks for.
const LOOKS: [(&str, i64, &str); 6] = [
    ("ColorMethod", 0, "another colouring method"),
    ("ColorPhaseStrength", 0, "colouring by phase"),
    ("MultiColor", 0, "waves of colour"),
    ("Slopes", 0, "slope lighting"),
    ("TextureEnabled", 0, "a texture"),
    ("UseOpenGL", 0, "colouring by a shader"),
];

/// Whether a text under another name has the keys of a location.
pub fn wrote(text: &str) -> bool {
    ["Re:", "Im:"].iter().all(|key| text::filled_lines(text).any(|(_, line)| line.starts_with(key)))
}

pub fn read(text: &str) -> Result<Loaded> {
    let fields = parse(text)?;
    let mut loaded = Loaded::default();
    let (formula, power) = read_formula(&fields, &mut loaded.scene)?;
    read_escape_test(&fields, power, &mut loaded.scene)?;
    read_view(&fields, &mut loaded)?;
    formula.apply(&mut loaded.scene)?;
    read_colors(&fields, &mut loaded)?;
    Ok(loaded)
}

/// The colours alone, whatever the formula.
pub fn palette(text: &str) -> Result<Palette> {
    listed_palette(&parse(text)?)?.ok_or_else(|| bad_input!("there are no Colors here; use a file that has them"))
}

fn parse(text: &str) -> Result<Fields> {
    let lines = text::filled_lines(text).filter(|(_, line)| !line.starts_with([';', '#']));
    let fields = lines.map(|(number, line)| match line.split_once(':') {
        Some((key, value)) => Ok(Field::new(number, key, value)),
        None => Err(bad_input!("line {number}: expected Key: value, not {}; mend or remove the line", quoted(line))),
    });
    let fields = Fields(fields.collect::<Result<_>>()?);
    let mut telling = ["Re", "Im", "Zoom", "Iterations", "FractalType", "Power", "Colors"].into_iter();
    if !telling.any(|key| fields.get(key).is_some()) {
        return Err(bad_input!("there is no Re, Im, Zoom or Colors here; check that Kalles Fraktaler wrote the file"));
    }
    Ok(fields)
}

/// Also gives the formula's power.
fn read_formula(fields: &Fields, scene: &mut Scene) -> Result<(Translation, u32)> {
    let seed = doubles(fields, ["SeedR", "SeedI"], 0.0)?;
    let is_seeded = !seed.iter().all(Real::is_zero);
    if is_seeded {
        scene.parameters.insert("seed".into(), Parameter::Complex(seed));
        scene.assign("escape.start", &Value::text("z = seed"))?;
    }
    // A hybrid takes the place of the type and its power.
    let (variant, turns, power) = if let Some(switch) = fields.other_than("UseHybridFormula", 0)? {
        let missing = || switch.error("there is no HybridFormula to use; add it, or set this to 0");
        let hybrid = Hybrid::read(fields.get("HybridFormula").ok_or_else(missing)?)?;
        (hybrid.variant(), hybrid.turns(), hybrid.power())
    } else {
        let Type { text, power, named } = Type::read(fields)?;
        if text.contains('A') {
            scene.parameters.insert("A".into(), Parameter::Complex(doubles(fields, ["FactorAR", "FactorAI"], 1.0)?));
        }
        (named.map(Variant::plain), vec![text], power)
    };
    let variant = variant.filter(|variant| !(is_seeded && variant.is_conjugate));
    Ok((variant.map_or(Translation::Turns(turns), Translation::Named), power))
}

/// A complex number as Kalles Fraktaler keeps it. Without its keys it is `plain`.
fn doubles(fields: &Fields, keys: [&str; 2], plain: f64) -> Result<[Real; 2]> {
    let part = |key, plain| match fields.get(key) {
        Some(field) => field.locate(Value::text(&field.value).double(-1e300..=1e300)).map(Real::from_f64),
        None => Ok(Real::from_f64(plain)),
    };
    Ok([part(keys[0], plain)?, part(keys[1], 0.0)?])
}

fn read_escape_test(fields: &Fields, power: u32, scene: &mut Scene) -> Result<()> {
    fields.copy_to(scene, &[("Iterations", "iterations")])?;
    let preset = fields.get("BailoutRadiusPreset").or_else(|| fields.get("SmoothMethod"));
    let preset = preset.map_or(Ok(0), |field| field.whole(0..=3))?;
    scene.escape.bailout = Real::from(if preset == 0 { HIGH_BAILOUT } else { 2 });
    if preset == 2 && power > 2 {
        scene.assign("escape.bailout", &Value::text(libm::exp2(1.0 / f64::from(power - 1))))?;
    } else if preset == 3 {
        fields.copy_to(scene, &[("BailoutRadiusCustom", "escape.bailout")])?;
    }

    let norm = match (
        fields.get("BailoutNormPreset").map_or(Ok(1), |field| field.whole(0..=3))?,
        fields.get("BailoutNormCustom"),
    ) {
        (0, _) => Some(1.0),
        (2, _) => None,
        (3, Some(field)) => Some(field.locate(Value::text(&field.value).double(0.01..=64.0))?),
        _ => Some(2.0),
    };
    let mut sides = ["abs(re(z))".to_owned(), "abs(im(z))".to_owned()];
    let raised = |text: &str| norm.filter(|&norm| norm != 1.0).map_or(text.into(), |norm| format!("{text}^{norm}"));
    let mut is_circle = norm == Some(2.0);
    for (side, key) in sides.iter_mut().zip(["real", "imag"]) {
        *side = raised(side);
        if let Some(weight) = fields.other_than(key, 1)? {
            scene.parameters.insert(format!("{key}_weight"), Parameter::Real(weight.real()?));
            (*side, is_circle) = (format!("{key}_weight*{side}"), false);
        }
    }
    if !is_circle {
        let [x, y] = sides;
        let until =
            norm.map_or(format!("{x} > radius or {y} > radius"), |_| format!("abs({x} + {y}) > {}", raised("radius")));
        scene.parameters.insert("radius".into(), Parameter::Real(scene.escape.bailout.clone()));
        scene.assign("escape.until", &Value::text(until))?;
    }
    Ok(())
}

fn read_view(fields: &Fields, Loaded { scene, warnings, .. }: &mut Loaded) -> Result<()> {
    if let Some(field) = fields.other_than("ExponentialMap", 0)? {
        return Err(field.refusal("an exponential map"));
    }
    fields.copy_view_to(scene, ["Re", "Im", "Zoom"])?;
    fields.copy_size_to(scene, ["ImageWidth", "ImageHeight"])?;
    if let Some(degrees) = fields.get("RotateAngle") {
        degrees.set(scene, "view.rotation", degrees.real()?)?;
    } else if let Some(radians) = fields.other_than("Rotate", 0)? {
        // Older versions count the other way.
        radians.set(scene, "view.rotation", format!("{}rad", -&radians.real()?))?;
    }
    if let Some(amount) = fields.other_than("StretchAmount", 0)? {
        amount.set_stretch(scene, 1.0)?;
        let turn = match &scene.view.rotation {
            Angle::Degrees(degrees) => degrees.clone(),
            radians => Real::from_f64(radians.degrees()),
        };
        scene.view.stretch_angle = Angle::Degrees(&fields.real_or_zero("StretchAngle")? - &turn);
    }
    scene.view.mirror = fields.other_than("ImagPointsUp", 0)?.is_none();
    if !scene.view.mirror {
        scene.view.rotation = reversed(&scene.view.rotation);
        scene.view.stretch_angle = reversed(&scene.view.stretch_angle);
    }
    let ignored = "this stretch is ignored, as it is by Kalles Fraktaler since 2.15";
    warnings.extend(fields.other_than("Ratio", 360)?.map(|field| field.note(ignored)));
    Ok(())
}

fn read_colors(fields: &Fields, Loaded { scene, warnings, .. }: &mut Loaded) -> Result<()> {
    for (key, plain, look) in LOOKS {
        warnings.extend(fields.other_than(key, plain)?.map(|field| field.unhonoured(look)));
    }
    if let Some(field) = fields.get("InteriorColor") {
        scene.color.inside = colors(field)?.first().copied().unwrap_or(scene.color.inside);
    }
    scene.color.smooth = fields.other_than("Flat", 0)?.is_none();
    let Some(palette) = listed_palette(fields)? else { return Ok(()) };
    // Smooth only blends each slot into the next.
    if let Some(field) = fields.get("Smooth")
        && !field.differs_from(0)?
        && scene.color.smooth
        && palette.stops().0.len() > FEW_COLORS
    {
        warnings.push(field.unhonoured("a step at each of the palette's 1024 slots"));
    }
    scene.color.palette = palette;
    // Under any other method IterDiv divides something else than the count, so the period is fitted instead.
    if fields.other_than("ColorMethod", 0)?.is_none() {
        scene.color.period = Some(SLOTS);
        if let Some(field) = fields.get("IterDiv") {
            field.set(scene, "color.period", field.real()?.to_f64() * SLOTS)?;
        }
        if let Some(field) = fields.get("ColorOffset") {
            field.set(scene, "color.offset", field.real()?.to_f64() / SLOTS)?;
        }
    }
    Ok(())
}

fn listed_palette(fields: &Fields) -> Result<Option<Palette>> {
    let field = fields.get("Colors").filter(|field| !field.value.is_empty());
    field.map(|field| field.locate(evenly_spaced(colors(field)?))).transpose()
}

fn colors(field: &Field) -> Result<Vec<Rgb>> {
    let channels: Vec<u8> = field.locate(field.value.split_terminator(',').map(channel).collect())?;
    match channels.as_chunks() {
        (triples, []) => Ok(triples.iter().map(|&[blue, green, red]| Rgb([red, green, blue])).collect()),
        _ => Err(field.error("the last colour is cut short; each needs blue, green and red")),
    }
}
