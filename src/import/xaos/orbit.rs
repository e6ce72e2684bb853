//! What a position iterates: its formula, which is text in `formulas.toml`, in its plane and its mode.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::{is_on, user};
use crate::error::Result;
use crate::formula::Parameter;
use crate::formula::table::read_all;
use crate::import::fields::{Field, Fields};
use crate::import::set_translated;
use crate::number::Real;
use crate::scene::Scene;

/// The point that each plane makes of the pixel.
const PLANES: [&str; 7] = [
    "pixel",
    "1/pixel",
    "1/pixel + 0.25",
    "pixel/2 - pixel^2/4",
    "1/pixel/2 - (1/pixel)^2/4",
    "(1/pixel + 1)/2 - (1/pixel + 1)^2/4",
    "1/pixel - 1.40115",
];

pub struct Row {
    pub name: String,
    keys: HashMap<String, String>,
    is_without_point: bool,
    is_from_zero: bool,
}

static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| {
    read_all(include_str!("formulas.toml"), |entry| {
        entry.string("step").map(|_| Row {
            name: entry.name.into(),
            keys: entry.strings().map(|(key, text)| (key.into(), text.trim_end().into())).collect(),
            is_without_point: entry.is_on("without-point"),
            is_from_zero: entry.is_on("from-zero"),
        })
    })
});

impl Row {
    pub fn all() -> &'static [Self] {
        &ROWS
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.keys.get(key).map(String::as_str)
    }

    pub fn view(&self) -> &str {
        self.get("view").unwrap_or("0 0 2.5 2.5")
    }

    pub fn recounting(&self) -> Option<&str> {
        self.get("recount")
    }
}

pub fn read(state: &Fields, scene: &mut Scene) -> Result<&'static Row> {
    let default = Field::new(1, "formula", "'mandel");
    let field = state.get("formula").unwrap_or(&default);
    let row = Row::all().iter().find(|row| field.says(&[&format!("'{}", row.name)]));
    let row = row.ok_or_else(|| field.refusal("a formula that XaoS 4.3 does not have"))?;
    state.copy_to(scene, &[("maxiter", "iterations")])?;
    state.get("bailout").map_or(Ok(()), |field| field.set_squared_bailout(scene))?;
    let plane = state.get("plane").map_or(Ok(0), |field| field.whole(0..=PLANES.len() as u32 - 1))? as usize;
    if state.get("julia").map_or(Ok(row.get("seed").is_some()), is_on)? {
        let own = Field::new(1, "juliaseed", row.get("seed").unwrap_or("0 0"));
        scene.escape.julia = Some(state.get("juliaseed").unwrap_or(&own).point(' ')?);
    }
    let perturbation =
        state.get("perturbation").filter(|_| scene.escape.julia.is_none()).map(|field| field.point(' ')).transpose()?;
    let perturbation = perturbation.filter(|point| !point.iter().all(Real::is_zero));
    if let Some(tuned) = row.get("tuned").filter(|_| plane == 0 && perturbation.is_none()) {
        return field.set(scene, "escape.formula", tuned).map(|()| row);
    }

    let is_julia = scene.escape.julia.is_some();
    let is_from_zero = row.is_from_zero && !is_julia && perturbation.is_none();
    let mut start =
        Vec::from_iter((plane > 0).then(|| format!("{} = {}", if is_julia { "z" } else { "c" }, PLANES[plane])));
    let terms = [
        (!row.is_without_point && !is_from_zero && !is_julia).then_some("c"),
        perturbation.as_ref().map(|_| "perturbation"),
    ];
    let first = terms.into_iter().flatten().collect::<Vec<_>>().join(" + ");
    start.extend(
        (!first.is_empty()).then(|| format!("z = {first}")).into_iter().chain(row.get("start").map(String::from)),
    );
    let mut step = row.get("step").unwrap_or_default().to_owned();
    if row.name == "user" {
        user::translate(state, &mut start, &mut step)?;
    }
    if !is_from_zero {
        // Unlike a test of n, this leaves an orbit that repeats to be cut short.
        step = format!("if begun == 1 {{\n  {}\n}}\nbegun = 1", step.replace('\n', "\n  "));
    }

    let bailout = state.get("bailout").map_or(Ok(Real::from(4)), Field::real)?;
    scene.parameters.extend(perturbation.map(|point| ("perturbation".into(), Parameter::Complex(point))));
    scene.parameters.extend(
        row.get("until")
            .filter(|until| until.contains("bailout"))
            .map(|_| ("bailout".into(), Parameter::Real(bailout))),
    );
    let field = state.get("usrform").filter(|_| row.name == "user").unwrap_or(field);
    field.locate(set_translated(scene, [&start.join("\n"), &step, row.get("until").unwrap_or_default()]))?;
    Ok(row)
}
