//! The built-in types, as formulas in Fractint's language. They are text in `types.toml`.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::error::Result;
use crate::formula::table::{Entry, read_all};
use crate::import::fields::Fields;

/// Each `bailoutest`, and where it stops an orbit.
const TESTS: [(&str, &str); 7] = [
    ("mod", "|z| >= bailout"),
    ("real", "real(z)^2 >= bailout"),
    ("imag", "imag(z)^2 >= bailout"),
    ("or", "real(z)^2 >= bailout || imag(z)^2 >= bailout"),
    ("and", "real(z)^2 >= bailout && imag(z)^2 >= bailout"),
    ("manh", "(abs(real(z)) + abs(imag(z)))^2 >= bailout"),
    ("manr", "(real(z) + imag(z))^2 >= bailout"),
];

/// One form of a table.
pub struct Type {
    pub name: String,
    pub is_julia: bool,
    pub attracts: bool,
    keys: HashMap<String, String>,
}

/// What picks among a type's lines.
pub struct Choices<'a> {
    pub fields: &'a Fields,
    pub function: &'a str,
    pub k: i32,
    pub version: u32,
}

static ALL: LazyLock<Vec<Type>> = LazyLock::new(|| {
    let forms = |entry: &Entry| {
        let form = |key| {
            let keys = entry.strings().map(|(key, text)| (key.into(), text.into())).collect();
            Some(Type {
                name: entry.string(key)?.into(),
                is_julia: key == "j",
                attracts: entry.is_on("attracts"),
                keys,
            })
        };
        entry.string("step").map(|_| [form("m"), form("j")])
    };
    read_all(include_str!("types.toml"), forms).into_iter().flatten().flatten().collect()
});

impl Type {
    pub fn all() -> &'static [Self] {
        &ALL
    }

    /// Old files name the version in floating point apart.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = name.to_ascii_lowercase();
        Self::all().iter().find(|known| known.name == name || name.strip_suffix("fp") == Some(&known.name))
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.keys.get(key).map(String::as_str)
    }

    pub fn default_params(&self) -> &str {
        self.get(if self.is_julia { "j-params" } else { "m-params" }).unwrap_or("0")
    }

    pub fn default_bailout(&self) -> &str {
        self.get("bailout").unwrap_or("4")
    }

    /// Its last value says whether the orbit stops.
    pub fn formula(&self, &Choices { fields, function, k, version }: &Choices) -> Result<String> {
        let given = fields.get("initorbit").map(|field| match field.says(&["pixel"]) {
            true => Ok("pixel".into()),
            false => field.point('/').map(|[re, im]| format!("({:e},{:e})", re.to_f64(), im.to_f64())),
        });
        let given = given.transpose()?;
        let origin = self.get("fixed-origin").or(given.as_deref()).or(self.get("origin")).unwrap_or("pixel");
        let first = if self.is_julia { "z = pixel, c = p1".into() } else { format!("c = pixel, z = {origin} + p1") };
        let step = match k {
            2.. => self.get("step-above"),
            ..=-3 => self.get("step-below"),
            _ => None,
        };
        let step = step.or(self.get("step")).unwrap_or_default();

        let own = [
            (self.is_julia, format!("early-j-{function}")),
            (version <= 2002, format!("early-{function}-2002")),
            (true, format!("early-{function}")),
        ];
        let early = own.iter().filter(|key| key.0).find_map(|key| self.get(&key.1)).or(self.get("early"));
        let rest = match early {
            Some(test) => format!("far = {test}, if (far == 0), {step}, endif, far"),
            None => format!("{step}, {}", self.get("until").unwrap_or("ESCAPED")),
        };
        let test = fields.get("bailoutest").map_or(Ok(TESTS[0].1), |field| {
            let test = TESTS.iter().find(|test| field.says(&[test.0])).map(|test| test.1);
            test.ok_or_else(|| field.error(format!("expected one of {}", TESTS.map(|test| test.0).join(", "))))
        })?;
        Ok(format!(
            "{first}, {}: {}",
            self.get("start").unwrap_or_default(),
            rest.replace("ESCAPED", &format!("({test})"))
        ))
    }
}
