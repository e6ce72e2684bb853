//! What an entry iterates: its type or its formula, with its parameters, functions, bailout and inversion.

use std::collections::BTreeMap;

use super::expression::FUNCTIONS;
use super::frame::Frame;
use super::library::Library;
use super::syntax;
use super::translate::{Given, Translation, translate};
use super::types::{Choices, Type};
use crate::engine::orbit;
use crate::error::{Result, quoted};
use crate::formula::Parameter;
use crate::import::fields::{Field, Fields};
use crate::import::quadratic::Variant;
use crate::import::set_translated;
use crate::import::term::{Kind, Term};
use crate::number::{Complex, Real};
use crate::scene::{Quadratic, Scene, Value};

/// What the colours need to know.
pub struct Counting {
    /// Whether our count is one above the one that Fractint colours by.
    pub leads: bool,
    pub maxiter: u32,
    /// The square of the bailout.
    pub bailout: f64,
}

/// Sets the scene's formula, once it has its view. Gives notes too.
pub fn read(fields: &Fields, frame: &Frame, library: &Library, scene: &mut Scene) -> Result<(Counting, Vec<String>)> {
    let default = Field::new(1, "type", "mandel");
    let field = fields.get("type").unwrap_or(&default);
    let is_ship = field.says(&["burning-ship"]);
    let built_in = match Type::named(if is_ship { "mandel" } else { &field.value }) {
        None if !field.says(&["formula"]) => {
            return Err(field.refusal("a type that is not among the escape-time types of docs/importing.md"));
        }
        found => found,
    };
    fields.copy_to(scene, &[("maxiter", "iterations")])?;
    let (maxiter, params) = (scene.iterations, params(fields, built_in.map_or("0", Type::default_params))?);
    let bailout = bailout(fields, built_in.map_or("4", Type::default_bailout))?;
    let name = built_in.map_or("formula", |built_in| &built_in.name);
    let mut counting = Counting { leads: name == "julia", maxiter, bailout: bailout.to_f64() };
    let prelude = Vec::from_iter(inversion(fields, scene)?);

    let unusual = [("bailoutest", "mod"), ("initorbit", "pixel")]
        .into_iter()
        .find_map(|(key, plain)| fields.get(key).filter(|field| !field.says(&[plain])));
    let moved = fields.get("params").filter(|_| name == "mandel" && !params[0].iter().all(Real::is_zero));
    match unusual.or(moved).or(fields.get("invert").filter(|_| is_ship && !prelude.is_empty())) {
        Some(field) if is_ship => {
            return Err(field.refusal("a ship that is inverted, has another test or does not start at 0"));
        }
        None if matches!(name, "mandel" | "julia") => {
            if let Some(field) = fields
                .get("params")
                .filter(|field| is_ship && field.value.split('/').count() > 2 && params[1][0] != Real::from(2))
            {
                return Err(field.refusal("a power other than 2"));
            }
            scene.escape.julia = (name == "julia").then(|| params[0].clone());
            fields.get("bailout").unwrap_or(field).set(scene, "escape.bailout", counting.bailout.sqrt())?;
            // Iterated Dynamics draws the ship upright.
            (if is_ship {
                Variant { formula: Quadratic::BurningShip, is_conjugate: true }
            } else {
                Variant::MANDELBROT
            })
            .apply(scene);
            if let Some(inversion) = prelude.first() {
                let moved = if name == "julia" { "z" } else { "c" };
                scene.assign("escape.start", &Value::text(format!("{inversion}\n{moved} = pixel")))?;
            }
            counting.leads = true;
            return Ok((counting, Vec::new()));
        }
        _ => {}
    }

    let known = known_names(fields, frame, &params, maxiter);
    let mut given = Given { functions: functions(fields)?, known, prelude, tells_end: built_in.is_some() };
    let (Translation { start, step, until, notes }, source) = match built_in {
        Some(built_in) => (of_type(built_in, fields, &params, &mut given)?, field),
        None => of_formula(fields, field, library, &given)?,
    };
    scene.iterations = if counting.leads { maxiter } else { (maxiter - 1).max(1) };
    scene.parameters =
        (1..).zip(params).map(|(number, value)| (format!("p{number}"), Parameter::Complex(value))).collect();
    scene.parameters.extend(built_in.map(|_| ("bailout".into(), Parameter::Real(bailout))));
    source.locate(set_translated(scene, [&start, &step, &until]))?;
    scene.unread_parameters().iter().for_each(|name| _ = scene.parameters.remove(name));
    if built_in.is_some_and(|built_in| built_in.attracts && built_in.is_julia) {
        stop_at_attractor(scene)?;
    }
    Ok((counting, notes))
}

fn of_type(built_in: &Type, fields: &Fields, params: &[Complex; 5], given: &mut Given) -> Result<Translation> {
    let [d, k] = [0, 1].map(|number| params[number][0].to_f64().clamp(-1e5, 1e5) as i32);
    given
        .known
        .extend([("k", k), ("d", if d < 2 { 3 } else { d })].map(|(name, value)| (name.into(), Term::whole(value))));
    given.known.insert("bailout".into(), Term::name("bailout", Kind::Real));
    let text =
        built_in.formula(&Choices { fields, function: given.functions[0], k, version: super::version(fields) })?;
    translate(&syntax::parse(&[(1, text)])?, given)
}

/// Also gives the field that names it.
fn of_formula<'a>(
    fields: &'a Fields,
    kind: &Field,
    library: &Library,
    given: &Given,
) -> Result<(Translation, &'a Field)> {
    let field = fields.get("formulaname").ok_or_else(|| kind.error("this names no formula; add formulaname=NAME"))?;
    let (block, file) = field.locate(library.find(&field.value, fields.get("formulafile").map(|file| &*file.value)))?;
    let place = format!(
        "formula {}{}",
        quoted(&block.name),
        file.map(|file| format!(" in {}", file.display())).unwrap_or_default()
    );
    let translation = block.lines().and_then(syntax::parse).and_then(|formula| translate(&formula, given));
    let mut translation = translation.map_err(|error| error.within(&place))?;
    translation.notes.truncate(3);
    translation.notes.iter_mut().for_each(|note| *note = format!("{place}: {note}"));
    Ok((translation, field))
}

/// p1 to p5.
fn params(fields: &Fields, default: &str) -> Result<[Complex; 5]> {
    let default = Field::new(1, "params", default);
    let mut numbers = fields
        .get("params")
        .filter(|field| !field.value.is_empty())
        .unwrap_or(&default)
        .reals('/', 1..=10)?
        .into_iter();
    Ok([(); 5].map(|()| [(); 2].map(|()| numbers.next().unwrap_or_default())))
}

fn functions(fields: &Fields) -> Result<[&'static str; 4]> {
    let mut functions = ["sin", "sqr", "sinh", "cosh"];
    let Some(field) = fields.get("function") else { return Ok(functions) };
    for (function, name) in functions.iter_mut().zip(field.value.split('/')).filter(|(_, name)| !name.is_empty()) {
        let found = FUNCTIONS.into_iter().find(|known| known.eq_ignore_ascii_case(name));
        *function =
            field.locate(found.ok_or_else(|| crate::names::unknown("function", name, FUNCTIONS.into_iter())))?;
    }
    Ok(functions)
}

/// What the norm is held against. A 0 stands for the default.
fn bailout(fields: &Fields, default: &str) -> Result<Real> {
    let of_potential = super::setting(fields, "potential", 0.0)?.map(|[_, _, bailout]| bailout);
    let own =
        fields.get("bailout").map(|field| field.locate(Value::text(&field.value).double(0.0..=1e150))).transpose()?;
    let of_biomorph = fields.get("biomorph").filter(|field| !field.says(&["-1"])).map(|_| 100.0);
    let given = [of_potential, own, of_biomorph].into_iter().flatten().find(|&bailout| bailout >= 1.0);
    given.map_or_else(|| default.parse(), |bailout| format!("{:e}", bailout.trunc()).parse())
}

fn literal(value: f64) -> Term {
    Term::number(&if (1e-4..1e15).contains(&value.abs()) || value == 0.0 {
        format!("{value}")
    } else {
        format!("{value:e}")
    })
}

/// The statement that turns the plane inside out, if the entry asks for that. The centre's default is the view's.
fn inversion(fields: &Fields, scene: &Scene) -> Result<Option<String>> {
    let Some(field) = fields.get("invert") else { return Ok(None) };
    let numbers: Vec<f64> = field.reals('/', 1..=3)?.iter().map(Real::to_f64).collect();
    if !numbers.iter().all(|number| number.is_finite()) {
        return Err(field.error("these numbers are too large; give a circle within the plane"));
    }
    let [x, y] = [0, 1].map(|part| literal(numbers.get(1 + part).copied().unwrap_or(scene.view.center[part].to_f64())));
    let (center, pixel) = (Term::complex(x, y), Term::name("pixel", Kind::Complex));
    let offset = if center.text == "0" { pixel } else { pixel.with('-', center.clone()) };
    let inverted = literal(numbers[0]).with('*', offset.clone()).with('/', offset.exact_call("norm", Kind::Real));
    let inverted = if center.text == "0" { inverted } else { center.with('+', inverted) };
    Ok((numbers[0] != 0.0).then(|| format!("pixel = {}", inverted.text)))
}

fn known_names(fields: &Fields, frame: &Frame, params: &[Complex; 5], maxiter: u32) -> BTreeMap<String, Term> {
    let pair = |[re, im]: [f64; 2]| Term::complex(literal(re), literal(im)).in_plane();
    let [real, complex] = [Kind::Real, Kind::Complex].map(|kind| move |text| Term::name(text, kind));
    let is_mandelbrot = !fields.get("ismand").is_some_and(|field| field.says(&["n", "no", "0"]));
    let others = [
        ("pi", real("pi")),
        ("e", literal(std::f64::consts::E)),
        ("maxit", literal(maxiter.into())),
        ("ismand", Term::whole(is_mandelbrot.into())),
        ("center", pair(frame.center)),
        ("magxmag", pair(frame.magnification)),
        ("rotskew", pair(frame.angles)),
        ("scrnpix", complex("complex(column, row)")),
        ("scrnmax", complex("complex(width, height)")),
        ("whitesq", real("column + row - 2*floor((column + row)/2)")),
        ("rand", complex("fold(complex(sin(12.9898*column + 78.233*row), sin(39.3468*column + 11.135*row)))")),
    ];
    let parameter = |(number, [re, im]): (u32, &Complex)| {
        let name = format!("p{number}");
        (name.clone(), Term::parameter(&name, re.to_integer().filter(|_| im.is_zero())))
    };
    (1..).zip(params).map(parameter).chain(others.map(|(name, value)| (name.into(), value))).collect()
}

/// Adds the points of the cycle that draws 0 in to the test, if it has up to ten.
fn stop_at_attractor(scene: &mut Scene) -> Result<()> {
    const SETTLING: u32 = 2000;
    const NEAR: &str = "0.000030517578125";
    let path = orbit::path(&Scene { iterations: SETTLING, ..scene.clone() }, &Default::default(), [0; 2], SETTLING)?;
    let (Some((last, before)), Some(until)) =
        (path.split_last().filter(|_| path.len() >= SETTLING as usize), &scene.escape.until)
    else {
        return Ok(());
    };
    let period = before
        .iter()
        .rev()
        .take(10)
        .position(|z| (z[0] - last[0]).hypot(z[1] - last[1]) < 1e-9)
        .map_or(0, |gap| gap + 1);
    let near =
        |&[re, im]: &[f64; 2]| format!(" or norm(z - complex({}, {})) < {NEAR}", literal(re).text, literal(im).text);
    let until = until.to_string() + &path.iter().rev().take(period).map(near).collect::<String>();
    scene.assign("escape.until", &Value::text(until))
}
