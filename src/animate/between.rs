//! The scene part of the way between two others. Any numeric key can move.

use std::f64::consts::LOG10_2;

use super::route::{Route, geometric};
use crate::error::{Error, Result, bad_input};
use crate::number::{Angle, Number, Real};
use crate::scene::{Motion, Scene, Value};

pub fn scene(from: &Scene, to: &Scene, route: &Route, share: f64) -> Result<Scene> {
    if share <= 0.0 || share >= 1.0 {
        return Ok(if share <= 0.0 { from } else { to }.clone());
    }
    let mut scene = from.clone();
    let [starts, ends] = [from, to].map(Scene::entries);
    for (key, _) in starts.iter().chain(&ends) {
        let [start, end] =
            [&starts, &ends].map(|entries| entries.iter().find(|entry| entry.0 == *key).map(|entry| &entry.1));
        if start != end && from.motion(key) != Motion::Zoom {
            let moved = start.zip(end).and_then(|(start, end)| value(from.motion(key), start, end, share));
            scene.assign(key, &moved.ok_or_else(|| immovable(key))?)?;
        }
    }
    (scene.view.center, scene.view.span) = route.at(&from.view, &to.view, share);
    Ok(scene)
}

pub fn immovable(key: &str) -> Error {
    let remedy = match key {
        "number" => "start and end in one family that has widths, such as --number q4.28 --to number=q4.8".into(),
        _ => format!("give it one value for the whole film with --set {key}=…"),
    };
    bad_input!("{key} cannot move between these scenes; {remedy}")
}

fn value(motion: Motion, start: &Value, end: &Value, share: f64) -> Option<Value> {
    // A complex base may be written as one real number at the other end.
    let pair = |value: &Value| {
        if let Value::List(items) = value { items.clone() } else { vec![value.clone(), Value::text(0)] }
    };
    if matches!(start, Value::List(_)) || matches!(end, Value::List(_)) {
        (pair(start).len() == pair(end).len()).then_some(())?;
        let items = pair(start).into_iter().zip(pair(end));
        return items.map(|(start, end)| value(motion, &start, &end, share)).collect::<Option<_>>().map(Value::List);
    }
    if start == end {
        return Some(start.clone());
    }
    if let (Ok(Number::Named(start)), Ok(Number::Named(end))) = (start.parsed(), end.parsed()) {
        return start.towards(end, share).map(Value::text);
    }
    let Ok((start, end)) = start.parsed::<Real>().and_then(|start| Ok((start, end.parsed::<Real>()?))) else {
        let (start, end) = (start.parsed::<Angle>().ok()?.degrees(), end.parsed::<Angle>().ok()?.degrees());
        return Some(Value::text(Angle::from_degrees(start + share * (end - start))));
    };
    let is_a_size = matches!(motion, Motion::Scale | Motion::WholeScale) && start.is_positive() && end.is_positive();
    let moved =
        if is_a_size { geometric(&start, &end, share) } else { &start + &(&(&end - &start) * &Real::from_f64(share)) };
    Some(Value::text(match motion {
        Motion::Whole | Motion::WholeScale => moved.rounded_to(0),
        Motion::ShortFraction => moved.rounded_to(-8).rounded_to_digits(8),
        _ if start == end => start,
        _ => moved.rounded_to(((&end - &start).log2().min(moved.log2()).max(-1e6) * LOG10_2).floor() as i64 - 12),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn numeric_keys_move() {
        let cases = [
            ("round-31", "round.angle=30deg", "round.angle=32deg", "round.angle=31deg"),
            ("round-31", "round.base=2^-16", "round.base=2^-12", "round.base=2^-14"),
            ("round-31", "round.growth=2", "round.growth=[2,1]", "round.growth=[2,0.5]"),
            ("drift", "number=fixed32:7723", "number=fixed32:18917", "number=fixed32:13320"),
            ("drift", "number=q4.40 iterations=100", "number=q4.8 iterations=400", "number=q4.24 iterations=200"),
            ("julia", "escape.julia=-1,0", "escape.julia=1,0.5", "escape.julia=0,0.25"),
            ("julia", "view.stretch=1 seed=0", "view.stretch=4 seed=10", "view.stretch=2 seed=5"),
            ("julia", "parameters.k=1", "parameters.k=[2,1]", "parameters.k=[1.5,0.5]"),
            ("julia", "parameters.to=q4.8", "parameters.to=q4.16", "parameters.to=q4.12"),
            (
                "julia",
                "escape.formula=phoenix",
                "escape.formula=phoenix parameters.k=0",
                "escape.formula=phoenix parameters.k=-0.25",
            ),
            ("minsky", "lattice.delta=1/2", "lattice.delta=1", "lattice.delta=3/4"),
        ];
        for (preset, from, to, middle) in cases {
            let [from, to, middle] = [from, to, middle].map(|settings| testing::scene(preset, settings));
            assert_eq!(scene(&from, &to, &Route::Straight, 0.5).unwrap(), middle);
        }
    }

    #[test]
    fn a_key_that_cannot_move_is_named() {
        for (setting, key) in [
            ("escape.formula=tricorn", "escape.formula"),
            ("number=f16", "number"),
            ("escape.julia=0,1", "escape.julia"),
        ] {
            let [from, to] = ["", setting].map(|settings| testing::scene("drift", settings));
            let error = scene(&from, &to, &Route::Straight, 0.5).unwrap_err();
            assert!(error.to_string().starts_with(key), "{error}");
        }
    }
}
