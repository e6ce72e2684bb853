//! What a sweep runs over: formats and rules, for the scene's number or for a parameter of its casts.

use crate::error::{Result, bad_input, quoted};
use crate::formula::Parameter;
use crate::names::Named;
use crate::number::{FixedLayout, FloatLayout, Format, Number, Overflow, Rounding, Rules, Subnormals};
use crate::scene::Scene;

const MAX_CASES: usize = 256;

/// An empty list of rules leaves the scene's.
#[derive(Default)]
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
    /// Those of the scene's number.
    pub rules: Rules,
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

/// Reads `all`, or names between commas.
pub fn parse_rules<T: Named>(text: &str) -> Result<Vec<T>> {
    if text.trim().eq_ignore_ascii_case("all") { Ok(T::ALL.into()) } else { text.split(',').map(T::parse).collect() }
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
    /// Each format under each set of rules that it can honour, and a note on what is left out.
    pub fn cases(&self, scene: &Scene) -> Result<(Vec<Case>, Option<String>)> {
        let (mut cases, mut left_out) = (Vec::new(), Vec::new());
        for &format in &self.formats {
            let subject = self.subject(scene, format)?;
            let Number::Named(own) = subject.number else { unreachable!("a subject has a named format") };
            let mut rules = self.rules(scene.rules());
            let is_honoured = |rules: &Rules| rules.check(own).is_ok();
            // A format that can honour none is refused.
            if rules.iter().any(is_honoured) && !rules.iter().all(is_honoured) {
                rules.retain(is_honoured);
                left_out.push(own.to_string());
            }
            for rules in rules {
                let scene = subject.with_rules(subject.number, rules);
                cases.push(scene.check().map(|()| Case { format, rules, scene })?);
            }
            check_count(cases.len())?;
        }
        left_out.dedup();
        let note = left_out.first().map(|first| {
            let others = if left_out.len() > 1 { " and others" } else { "" };
            format!(
                "the rules that {first}{others} cannot honour are left out; `roundoff formats {first}` lists its own"
            )
        });
        Ok((cases, note))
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

    fn subject(&self, scene: &Scene, format: Format) -> Result<Scene> {
        let Some(name) = &self.cast else { return Ok(Scene { number: Number::Named(format), ..scene.clone() }) };
        if !matches!(scene.all_parameters().get(name), Some(Parameter::Format(_)))
            || scene.unread_parameters().contains(name)
        {
            return Err(bad_input!(
                "--cast: no cast reads a parameter {}; write one such as cast(z, NAME), and give it a format with --set parameters.NAME=q4.12",
                quoted(name)
            ));
        }
        // Only the cast is on trial, so `auto` may not be a GPU's f32.
        let number =
            if scene.number == Number::Auto { Number::Named(Format::Float(FloatLayout::DOUBLE)) } else { scene.number };
        Ok(Scene { number, ..with_parameter(scene, name, format) })
    }

    fn rules(&self, own: Rules) -> Vec<Rules> {
        fn each<T: Copy>(listed: &[T], own: Option<T>) -> Vec<Option<T>> {
            if listed.is_empty() { vec![own] } else { listed.iter().copied().map(Some).collect() }
        }
        let mut rules = Vec::new();
        for overflow in each(&self.overflows, own.overflow) {
            for subnormals in each(&self.subnormals, own.subnormals) {
                let roundings = each(&self.roundings, own.rounding).into_iter();
                rules.extend(roundings.map(|rounding| Rules { rounding, overflow, subnormals }));
            }
        }
        rules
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
