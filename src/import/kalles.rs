//! Kalles Fraktaler's `.kfr` and `.kfp`: lines of `Key: value`, with +Im pointing down.

use super::fields::{Field, Fields, channel, evenly_spaced};
use super::quadratic::{Variant, reversed};
use super::{Loaded, kalles_hybrid, text};
use crate::error::{Result, bad_input, quoted};
use crate::number::Real;
use crate::scene::{Palette, Quadratic, Rgb, Scene};

pub const HIGH_BAILOUT: i64 = 10_000;
/// The colours are spread over this many slots, and a count advances by one slot every `IterDiv`.
const SLOTS: f64 = 1024.0;
/// With more colours than this, the step from one slot to the next can be seen.
const FEW_COLORS: usize = 16;

/// A key, its plain value, and what any other value asks for.
const SHAPES: [(&str, i64, &str); 6] = [
    ("SeedR", 0, "an orbit that does not start at 0"),
    ("SeedI", 0, "an orbit that does not start at 0"),
    ("FactorAR", 1, "a factor in the formula"),
    ("FactorAI", 0, "a factor in the formula"),
    ("StretchAmount", 0, "a stretch"),
    ("ExponentialMap", 0, "an exponential map"),
];
const LOOKS: [(&str, i64, &str); 8] = [
    ("ColorMethod", 0, "another colouring method"),
    ("ColorPhaseStrength", 0, "colouring by phase"),
    ("MultiColor", 0, "waves of colour"),
    ("Slopes", 0, "slope lighting"),
    ("TextureEnabled", 0, "a texture"),
    ("UseOpenGL", 0, "colouring by a shader"),
    ("real", 1, "a weight in the escape test"),
    ("imag", 1, "a weight in the escape test"),
];

/// Whether a text under another name has the keys of a location.
pub fn wrote(text: &str) -> bool {
    ["Re:", "Im:"].iter().all(|key| text::filled_lines(text).any(|(_, line)| line.starts_with(key)))
}

pub fn read(text: &str) -> Result<Loaded> {
    let fields = parse(text)?;
    let mut loaded = Loaded::default();
    let formula = read_formula(&fields)?;
    read_escape_test(&fields, &mut loaded.scene)?;
    read_view(&fields, &mut loaded)?;
    formula.apply(&mut loaded.scene);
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

fn read_formula(fields: &Fields) -> Result<Variant> {
    for (key, plain, feature) in SHAPES {
        if let Some(field) = fields.other_than(key, plain)? {
            return Err(field.refusal(feature));
        }
    }
    // A hybrid takes the place of the type and its power.
    if let Some(switch) = fields.other_than("UseHybridFormula", 0)? {
        let missing = || switch.error("there is no HybridFormula to use; add it, or set this to 0");
        return kalles_hybrid::read(fields.get("HybridFormula").ok_or_else(missing)?);
    }
    if let Some(field) = fields.other_than("Power", 2)? {
        return Err(field.refusal("a power other than 2"));
    }
    let Some(field) = fields.get("FractalType") else { return Ok(Variant::MANDELBROT) };
    Ok(Variant::plain(match field.whole(0..=u32::MAX)? {
        0 => Quadratic::Mandelbrot,
        1 => Quadratic::BurningShip,
        4 => Quadratic::Tricorn,
        _ => return Err(field.refusal("a formula other than Mandelbrot (0), Burning Ship (1) or Mandelbar (4)")),
    }))
}

fn read_escape_test(fields: &Fields, scene: &mut Scene) -> Result<()> {
    fields.copy_to(scene, &[("Iterations", "iterations")])?;

    // Preset 1 is the usual norm, and preset 3 takes the norm's power from another key.
    if let Some(preset) = fields.other_than("BailoutNormPreset", 1)? {
        let norm = if preset.differs_from(3)? { Some(preset) } else { fields.other_than("BailoutNormCustom", 2)? };
        if let Some(field) = norm {
            return Err(field.refusal("an escape test that is not a circle"));
        }
    }
    let preset = fields.get("BailoutRadiusPreset").or_else(|| fields.get("SmoothMethod"));
    let preset = preset.map_or(Ok(0), |field| field.whole(0..=3))?;
    scene.escape.bailout = Real::from(if preset == 0 { HIGH_BAILOUT } else { 2 });
    if preset == 3 {
        fields.copy_to(scene, &[("BailoutRadiusCustom", "escape.bailout")])?;
    }
    Ok(())
}

fn read_view(fields: &Fields, Loaded { scene, warnings, .. }: &mut Loaded) -> Result<()> {
    fields.copy_view_to(scene, ["Re", "Im", "Zoom"])?;
    fields.copy_size_to(scene, ["ImageWidth", "ImageHeight"])?;
    if let Some(degrees) = fields.get("RotateAngle") {
        degrees.set(scene, "view.rotation", degrees.real()?)?;
    } else if let Some(radians) = fields.other_than("Rotate", 0)? {
        // Older versions count the other way.
        radians.set(scene, "view.rotation", format!("{}rad", -&radians.real()?))?;
    }
    scene.view.mirror = fields.other_than("ImagPointsUp", 0)?.is_none();
    if !scene.view.mirror {
        scene.view.rotation = reversed(&scene.view.rotation);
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
