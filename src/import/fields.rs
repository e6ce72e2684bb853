//! The keys and values of another program's file, each knowing its line, so that every message can point there.
//!
//! Values stay text until a reader asks for them: only the last of a repeated key costs anything.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::error::{Error, Result, bad_input, quoted};
use crate::number::{Complex, Real};
use crate::scene::{MAX_SIDE, Palette, Rgb, Scene, Stop, UNZOOMED_SPAN, Value};

#[derive(Clone, Debug)]
pub struct Field {
    pub line: usize,
    pub key: String,
    pub value: String,
}

impl Field {
    pub fn new(line: usize, key: &str, value: &str) -> Self {
        Self { line, key: key.trim().into(), value: value.trim().into() }
    }

    pub fn is(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
    }

    /// Whether the value is one of `words`, in either case.
    pub fn says(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.value.eq_ignore_ascii_case(word))
    }

    /// Puts this field's line and key before an error's message.
    pub fn locate<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.within(self.place()))
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::BadInput(self.note(message))
    }

    pub fn note(&self, message: impl Display) -> String {
        format!("{}: {message}", self.place())
    }

    /// The error for a setting that changes the shape.
    pub fn refusal(&self, feature: &str) -> Error {
        let (value, remedy) = (quoted(&self.value), "remove the setting, or open the file in its own program");
        self.error(format!("{value} asks for {feature}, which roundoff cannot draw; {remedy}"))
    }

    /// The warning for a setting that changes only the look.
    pub fn unhonoured(&self, look: &str) -> String {
        self.note(format!("{} asks for {look}, which is left out", quoted(&self.value)))
    }

    pub fn real(&self) -> Result<Real> {
        self.locate(self.value.parse())
    }

    pub fn differs_from(&self, plain: i64) -> Result<bool> {
        Ok(self.real()? != Real::from(plain))
    }

    pub fn whole(&self, range: RangeInclusive<u32>) -> Result<u32> {
        self.locate(Value::text(&self.value).whole(range))
    }

    pub fn truth(&self) -> Result<bool> {
        self.locate(Value::text(&self.value).truth())
    }

    /// The numbers in a value such as `1/2/3`. They are counted before any is read.
    pub fn reals(&self, separator: char, count: RangeInclusive<usize>) -> Result<Vec<Real>> {
        let parts = self.value.split(separator).filter(|_| !self.value.is_empty());
        let found = parts.clone().count();
        if !count.contains(&found) {
            let (least, most) = count.into_inner();
            let wanted = if least == most { least.to_string() } else { format!("{least} to {most}") };
            return Err(self.error(format!("expected {wanted} numbers, found {found}")));
        }
        self.locate(parts.map(str::parse).collect())
    }

    pub fn point(&self, separator: char) -> Result<Complex> {
        let parts = self.reals(separator, 2..=2)?;
        Ok([parts[0].clone(), parts[1].clone()])
    }

    /// Sets a scene's key to what this field amounts to, within the limits that a scene file has.
    pub fn set(&self, scene: &mut Scene, key: &str, value: impl Display) -> Result<()> {
        self.locate(scene.assign(key, &Value::text(value)))
    }

    /// Sets a scene's key to this field's own value.
    pub fn copy_to(&self, scene: &mut Scene, key: &str) -> Result<()> {
        self.set(scene, key, &self.value)
    }

    pub fn set_zoom(&self, scene: &mut Scene, unzoomed: i64, zoom: &Real) -> Result<()> {
        scene.set_zoom(unzoomed, zoom).map_err(|error| self.error(error))
    }

    /// Sets the stretch from this field, in which so many `units` are a doubling.
    pub fn set_stretch(&self, scene: &mut Scene, units: f64) -> Result<()> {
        self.set(scene, "view.stretch", format!("{:e}", libm::exp2(self.real()?.to_f64() / units).clamp(1e-99, 1e99)))
    }

    /// Sets the bailout from this field, which holds its square.
    pub fn set_squared_bailout(&self, scene: &mut Scene) -> Result<()> {
        let square = self.locate(Value::text(&self.value).double(1e-60..=1e150))?;
        self.set(scene, "escape.bailout", square.sqrt())
    }

    fn place(&self) -> String {
        let is_plain = self.key.len() <= 40 && self.key.chars().all(|c| c.is_ascii_graphic());
        format!("line {}: {}", self.line, if is_plain { self.key.clone() } else { quoted(&self.key) })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Fields(pub Vec<Field>);

impl Fields {
    /// The last field of that name: later settings override earlier ones.
    pub fn get(&self, key: &str) -> Option<&Field> {
        self.0.iter().rfind(|field| field.is(key))
    }

    /// The field, if it is there and its number is not `plain`.
    pub fn other_than(&self, key: &str, plain: i64) -> Result<Option<&Field>> {
        let Some(field) = self.get(key) else { return Ok(None) };
        Ok(field.differs_from(plain)?.then_some(field))
    }

    pub fn real_or_zero(&self, key: &str) -> Result<Real> {
        self.get(key).map_or(Ok(Real::default()), Field::real)
    }

    /// Copies the fields that are there: each pair is their key, then ours.
    pub fn copy_to(&self, scene: &mut Scene, keys: &[(&str, &str)]) -> Result<()> {
        keys.iter().try_for_each(|(theirs, ours)| self.get(theirs).map_or(Ok(()), |field| field.copy_to(scene, ours)))
    }

    /// Sets the centre, and the span of 4 / zoom that Kalles Fraktaler and its successors share.
    pub fn copy_view_to(&self, scene: &mut Scene, [re, im, zoom]: [&str; 3]) -> Result<()> {
        scene.view.center = [self.real_or_zero(re)?, self.real_or_zero(im)?];
        scene.view.span = Real::from(UNZOOMED_SPAN);
        self.get(zoom).map_or(Ok(()), |zoom| zoom.set_zoom(scene, UNZOOMED_SPAN, &zoom.real()?))
    }

    /// Sets the picture's size, if both its width and its height are there.
    pub fn copy_size_to(&self, scene: &mut Scene, keys: [&str; 2]) -> Result<()> {
        if let [Some(width), Some(height)] = keys.map(|key| self.get(key)) {
            scene.size = [width.whole(1..=MAX_SIDE)?, height.whole(1..=MAX_SIDE)?];
        }
        Ok(())
    }
}

/// For `map_err` where there is a line but no key.
pub fn on_line(line: usize) -> impl Fn(Error) -> Error {
    move |error| error.within(format!("line {line}"))
}

/// A colour channel, written as a whole number.
pub fn channel(text: &str) -> Result<u8> {
    text.trim().parse().map_err(|_| bad_input!("expected a colour value from 0 to 255, not {}", quoted(text.trim())))
}

/// A colour written as exactly six hexadecimal digits.
pub fn hex_color(digits: &str) -> Option<Rgb> {
    let is_plain = digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok().filter(|_| is_plain)?.to_be_bytes();
    Some(Rgb([red, green, blue]))
}

pub fn evenly_spaced(colors: Vec<Rgb>) -> Result<Palette> {
    Palette::from_stops(colors.into_iter().map(|color| Stop { color, percent: None }).collect())
}
