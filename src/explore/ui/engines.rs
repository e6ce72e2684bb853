//! The controls for each engine's own parameters.

use super::form::{Form, Scale, exact, plain, with_part};
use super::formula;
use crate::names::Named;
use crate::number::Complex;
use crate::scene::{
    Engine, EscapeSettings, Fraction, LatticeMap, LatticeSettings, NameOrText, RoundSettings, Transform,
};

pub fn show(form: &mut Form) {
    let scene = form.session.scene.clone();
    match scene.engine {
        Engine::Escape => escape(form, &scene.escape),
        Engine::Round => round(form, &scene.round),
        Engine::Lattice => lattice(form, &scene.lattice),
    }
}

fn escape(form: &mut Form, escape: &EscapeSettings) {
    formula::built_ins(form);
    formula::boxes(form);
    formula::parameters(form, false);
    if formula::shows_more(form.ui) && form.session.scene.escape_recipe().until.is_none() {
        form.slider("Bailout", "escape.bailout", exact(&escape.bailout), Scale::Logarithmic(0.5..=1e4));
    }
    if let Some(constant) = &escape.julia {
        point(form, ["Julia re", "Julia im"], "escape.julia", constant, [(); 2].map(|()| Scale::Linear(-2.0..=2.0, 3)));
    }
}

fn round(form: &mut Form, round: &RoundSettings) {
    name_or_text(form, "Transform", "round.transform", &round.transform, "r^2 + pixel");
    form.choice("Measure", "round.measure", round.measure);
    let base = [Scale::Logarithmic(1e-9..=1.0), Scale::Linear(-1e-4..=1e-4, 6)];
    point(form, ["Base re", "Base im"], "round.base", &round.base, base);
    let growth = [Scale::Linear(0.25..=4.0, 2), Scale::Linear(-2.0..=2.0, 2)];
    if round.next_base.is_none() {
        point(form, ["Growth re", "Growth im"], "round.growth", &round.growth, growth);
    }
    if round.transform == NameOrText::Name(Transform::Linear) {
        form.slider("Angle", "round.angle", (round.angle.degrees(), &round.angle), Scale::Linear(0.0..=180.0, 1));
        form.slider("Scale", "round.scale", exact(&round.scale), Scale::Linear(0.0..=2.0, 2));
        let offset = [(); 2].map(|()| Scale::Linear(-1.0..=1.0, 2));
        point(form, ["Offset re", "Offset im"], "round.offset", &round.offset, offset);
    }
    form.slider("Bailout", "round.bailout", exact(&round.bailout), Scale::Logarithmic(1.0..=1e9));
    form.text("Limit", round.limit.as_ref().map(ToString::to_string).unwrap_or_default(), |scene, text| {
        scene.set("round.limit", text)
    });
}

fn lattice(form: &mut Form, lattice: &LatticeSettings) {
    let rough = |fraction: Fraction| (f64::from(fraction.numerator) / f64::from(fraction.denominator), fraction);
    name_or_text(form, "Map", "lattice.map", &lattice.map, "t = x; x = -y; y = t + y/2");
    match lattice.map {
        NameOrText::Text(_) => {}
        NameOrText::Name(LatticeMap::Linear) => {
            for (index, label) in ["a", "b", "c", "d"].into_iter().enumerate() {
                form.slider_with(label, rough(lattice.matrix[index]), Scale::Linear(-2.0..=2.0, 2), |scene, text| {
                    scene.set("lattice.matrix", &with_part(&lattice.matrix, index, text))
                });
            }
        }
        NameOrText::Name(LatticeMap::Minsky) => {
            form.slider("Delta", "lattice.delta", rough(lattice.delta), Scale::Linear(0.0..=4.0, 2));
            form.slider("Epsilon", "lattice.epsilon", rough(lattice.epsilon), Scale::Linear(0.0..=4.0, 2));
        }
    }
    form.slider("Wrap", "lattice.wrap", plain(lattice.wrap), Scale::Whole(0.0..=2000.0));
}

/// A menu of the names, and the boxes. Choosing a formula begins with `example`.
fn name_or_text<T: Named>(form: &mut Form, label: &str, key: &str, current: &NameOrText<T>, example: &str) {
    const TYPED: &str = "a formula";
    let current = if let NameOrText::Name(name) = current { name.name() } else { TYPED };
    if let Some(picked) = form.menu(label, current, T::ALL.iter().map(|choice| choice.name()).chain([TYPED])) {
        form.set(key, if picked == TYPED { example } else { picked });
    }
    formula::boxes(form);
    formula::parameters(form, false);
}

fn point(form: &mut Form, labels: [&str; 2], key: &str, parts: &Complex, scales: [Scale; 2]) {
    for (part, scale) in scales.into_iter().enumerate() {
        form.slider_with(labels[part], exact(&parts[part]), scale, |scene, text| {
            scene.set(key, &format!("[{}]", with_part(parts, part, text)))
        });
    }
}
