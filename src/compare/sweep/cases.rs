//! What a sweep runs over: formats and rules, for the scene's number or for a parameter of its casts.

use crate::error::{Result, bad_input, quoted};
use crate::formula::Parameter;
use crate::names::Named;
use crate::number::{FixedLayout, FloatLayout, Format, Number, Overflow, Rounding, Rules, Subnormals};
use crate::scene::Scene;

const MAX_CASES: usize = 256;

/// An empty list of rules leaves the scene's.
pub struct Request {
    pub formats: Vec<Format>,
    pub roundings: Vec<Rounding>,
    pub overflows: Vec<Overflow>,
    pub subnormals: Vec<Subnormals>,
    /// The parameter that takes the formats, in place of the scene's number.
    pub cast: Option<String>,
}

pub struct Case {
    pub format: Format,
    pub scene: Scene,
}

/// Reads a list such as `f16,q4.8..q4.40`. A range runs over each number in which its ends differ.
pub fn parse_formats(text: &str, step: u32) -> Result<Vec<Format>> {
    let named = |name: &str| match name.parse()? {
        Number::Named(format) => Ok(format),
        Number::Auto => Err(bad_input!("auto has no width to sweep; it is the default for --against")),
    };
    let mut formats = Vec::new();
    for item in text.split(',') {
        let (first, last) = item.split_once("..").unwrap_or((item, item));
        let (first, last) = (named(first)?, named(last)?);
        let Some(widths) = first.family().widths.as_ref().filter(|_| first.is_akin(last)) else {
            let refusal = || {
                bad_input!(
                    "the ends of {} must be of one family with widths, as in q4.8..q4.40, q4.8..q8.24 or e5m2..e5m10",
                    quoted(item)
                )
            };
            formats.push((first == last).then_some(first).ok_or_else(refusal)?);
            continue;
        };
        let (from, to) = (first.parameters(), last.parameters());
        // Where both numbers run, the step thins only the precision's.
        let steps = [if from[1] == to[1] { step } else { 1 }, step];
        let run = |index: usize| {
            let distances = (0..=from[index].abs_diff(to[index])).step_by(steps[index] as usize);
            distances.map(move |done| if to[index] > from[index] { from[index] + done } else { from[index] - done })
        };
        for parameters in run(0).flat_map(|range| run(1).map(move |precision| [range, precision])).take(MAX_CASES + 1) {
            formats.push((widths.format)(parameters)?);
        }
        check_count(formats.len())?;
    }
    check_count(formats.len()).map(|()| formats)
}

/// Reads `all`, or names between commas. One name is no list.
pub fn parse_rules<T: Named>(text: &str) -> Option<Result<Vec<T>>> {
    if text.trim().eq_ignore_ascii_case("all") {
        return Some(Ok(T::ALL.into()));
    }
    text.contains(',').then(|| text.split(',').map(T::parse).collect())
}

fn check_count(count: usize) -> Result<()> {
    match count {
        ..=MAX_CASES => Ok(()),
        _ => Err(bad_input!(
            "a sweep takes at most {MAX_CASES} formats, each counted once for each of its rules; thin the range with --step"
        )),
    }
}

impl Request {
    /// Each format under each set of rules that it can honour, and notes on the rules that go elsewhere or nowhere.
    pub fn cases(&self, scene: &Scene) -> Result<(Vec<Case>, Vec<String>)> {
        let subjects = self.formats.iter().map(|&format| self.subject(scene, format)).collect::<Result<Vec<_>>>()?;
        let numbers: Vec<Format> = subjects.iter().map(|subject| subject.0).collect();
        let (own, none) = (scene.rules(), Rules::default());
        let roundings = Choices::of(&self.roundings, own.rounding, &numbers, |rounding| Rules { rounding, ..none });
        let overflows = Choices::of(&self.overflows, own.overflow, &numbers, |overflow| Rules { overflow, ..none });
        let flushes =
            Choices::of(&self.subnormals, own.subnormals, &numbers, |subnormals| Rules { subnormals, ..none });
        let mut cases = Vec::new();
        for (place, (&format, (number, subject))) in self.formats.iter().zip(&subjects).enumerate() {
            for &overflow in &overflows.rules[place] {
                for &subnormals in &flushes.rules[place] {
                    for &rounding in &roundings.rules[place] {
                        let rules = Rules { rounding, overflow, subnormals };
                        let scene = subject.with_rules(Number::Named(*number), rules);
                        cases.push(scene.check().map(|()| Case { format, scene })?);
                    }
                }
            }
            check_count(cases.len())?;
        }
        let left_out = roundings.lacking.or(overflows.lacking).or(flushes.lacking).map(|first| {
            format!(
                "each format takes only the rules that it can honour; `roundoff formats {first}` lists those of {first}"
            )
        });
        let misplaced = self.cast.as_ref().filter(|_| cases.iter().any(|case| case.scene.rules() != none)).map(|name| {
            format!("the rules are those of the scene's number, {}; the cast takes its own, as in cast(z, {name}, \"up\", \"saturate\")", numbers[0])
        });
        Ok((cases, left_out.into_iter().chain(misplaced).collect()))
    }

    /// The scene as the judge. The cast that is swept there goes to a format that changes nothing.
    pub fn reference(&self, scene: &Scene, against: Number) -> Scene {
        let judge = scene.as_reference(against);
        let Some(name) = &self.cast else { return judge };
        let own = if let Number::Named(format) = against { Some(format) } else { None };
        let widest = [Format::Float(FloatLayout::DOUBLE), Format::Fixed(FixedLayout { integer: 32, fraction: 96 })];
        let mut scenes = own.into_iter().chain(widest).map(|format| with_parameter(&judge, name, format));
        // The cast may name a rule that only one of them takes.
        scenes.find(|scene| scene.check().is_ok()).unwrap_or_else(|| judge.clone())
    }

    /// The scene in which `format` is tried, and that scene's own format.
    fn subject(&self, scene: &Scene, format: Format) -> Result<(Format, Scene)> {
        let Some(name) = &self.cast else { return Ok((format, scene.clone())) };
        if !matches!(scene.all_parameters().get(name), Some(Parameter::Format(_)))
            || scene.unread_parameters().contains(name)
        {
            return Err(bad_input!(
                "--cast: no cast reads a parameter {}; write one such as cast(z, NAME), and give it a format with --set parameters.NAME=q4.12",
                quoted(name)
            ));
        }
        // Only the cast is on trial, so `auto` may not be a GPU's f32.
        let number = if let Number::Named(own) = scene.number { own } else { Format::Float(FloatLayout::DOUBLE) };
        Ok((number, with_parameter(scene, name, format)))
    }
}

/// One kind of rule, for each format of a sweep.
struct Choices<T> {
    rules: Vec<Vec<Option<T>>>,
    /// The first format that goes without a rule which was asked for by name.
    lacking: Option<Format>,
}

impl<T: Named> Choices<T> {
    fn of(listed: &[T], own: Option<T>, formats: &[Format], alone: impl Fn(Option<T>) -> Rules) -> Self {
        let listed: Vec<Option<T>> = listed.iter().copied().map(Some).collect();
        let honoured =
            |&format: &Format| listed.iter().copied().filter(|&rule| alone(rule).check(format).is_ok()).collect();
        let honoured: Vec<Vec<Option<T>>> = formats.iter().map(honoured).collect();
        let is_all = listed.len() == T::ALL.len();
        let lacking = formats.iter().zip(&honoured).find(|(_, rules)| !is_all && rules.len() < listed.len());
        // A list that no format has any use for is left to be refused.
        let otherwise = if !is_all && honoured.iter().all(Vec::is_empty) { listed.first().copied() } else { None };
        Self {
            lacking: lacking.map(|lacking| *lacking.0),
            rules: honoured
                .into_iter()
                .map(|rules| if rules.is_empty() { vec![otherwise.unwrap_or(own)] } else { rules })
                .collect(),
        }
    }
}

fn with_parameter(scene: &Scene, name: &str, format: Format) -> Scene {
    let mut scene = scene.clone();
    scene.parameters.insert(name.into(), Parameter::Format(format));
    scene
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_name_their_formats() {
        let names = |text, step| parse_formats(text, step).unwrap().iter().map(Format::to_string).collect::<Vec<_>>();
        assert_eq!(names("f32, q4.8..q4.16", 4), ["f32", "q4.8", "q4.12", "q4.16"]);
        assert_eq!(names("e5m11..e5m9,e4m3fn", 1), ["e5m11", "f16", "e5m9", "e4m3fn"]);
        assert_eq!(names("q4.8..q5.12,q4.2..q8.2", 4), ["q4.8", "q4.12", "q5.8", "q5.12", "q4.2", "q8.2"]);
        assert_eq!(names("posit8..posit16", 8), ["posit8", "posit16"]);
        for text in ["q4.8..e5m2", "e4m3fn..e5m2fnuz", "auto", "", "fixed32:1..fixed32:9999", "q1.127..q2.126"] {
            assert!(parse_formats(text, 1).is_err(), "{text}");
        }
    }
}
