//! The controls for each engine's own parameters.

use super::form::{Form, Scale, exact, plain, with_part};
use crate::number::Complex;
use crate::scene::{Engine, EscapeSettings, Fraction, LatticeMap, LatticeSettings, RoundSettings, Transform};

pub fn show(form: &mut Form) {
    let scene = form.session.scene.clone();
    match scene.engine {
        Engine::Escape => escape(form, &scene.escape),
        Engine::Round => round(form, &scene.round),
        Engine::Lattice => lattice(form, &scene.lattice),
    }
}

fn escape(form: &mut Form, escape: &EscapeSettings) {
    form.choice("Formula", "escape.formula", escape.formula);
    form.slider("Bailout", "escape.bailout", exact(&escape.bailout), Scale::Logarithmic(0.5..=1e4));
    if let Some(constant) = &escape.julia {
        point(form, ["Julia re", "Julia im"], "escape.julia", constant, [(); 2].map(|()| Scale::Linear(-2.0..=2.0, 3)));
    }
}

fn round(form: &mut Form, round: &RoundSettings) {
    form.choice("Transform", "round.transform", round.transform);
    form.choice("Measure", "round.measure", round.measure);
    let base = [Scale::Logarithmic(1e-9..=1.0), Scale::Linear(-1e-4..=1e-4, 6)];
    point(form, ["Base re", "Base im"], "round.base", &round.base, base);
    let growth = [Scale::Linear(0.25..=4.0, 2), Scale::Linear(-2.0..=2.0, 2)];
    point(form, ["Growth re", "Growth im"], "round.growth", &round.growth, growth);
    if round.transform == Transform::Linear {
        form.slider("Angle", "round.angle", (round.angle.degrees(), &round.angle), Scale::Linear(0.0..=180.0, 1));
        form.slider("Scale", "round.scale", exact(&round.scale), Scale::Linear(0.0..=2.0, 2));
        let offset = [(); 2].map(|()| Scale::Linear(-1.0..=1.0, 2));
        point(form, ["Offset re", "Offset im"], "round.offset", &round.offset, offset);
    }
    form.slider("Bailout", "round.bailout", exact(&round.bailout), Scale::Logarithmic(1.0..=1e9));
}

fn lattice(form: &mut Form, lattice: &LatticeSettings) {
    let rough = |fraction: Fraction| (f64::from(fraction.numerator) / f64::from(fraction.denominator), fraction);
    form.choice("Map", "lattice.map", lattice.map);
    match lattice.map {
        LatticeMap::Linear => {
            for (index, label) in ["a", "b", "c", "d"].into_iter().enumerate() {
                form.slider_with(label, rough(lattice.matrix[index]), Scale::Linear(-2.0..=2.0, 2), |scene, text| {
                    scene.set("lattice.matrix", &with_part(&lattice.matrix, index, text))
                });
            }
        }
        LatticeMap::Minsky => {
            form.slider("Delta", "lattice.delta", rough(lattice.delta), Scale::Linear(0.0..=4.0, 2));
            form.slider("Epsilon", "lattice.epsilon", rough(lattice.epsilon), Scale::Linear(0.0..=4.0, 2));
        }
    }
    form.slider("Wrap", "lattice.wrap", plain(lattice.wrap), Scale::Whole(0.0..=2000.0));
}

fn point(form: &mut Form, labels: [&str; 2], key: &str, parts: &Complex, scales: [Scale; 2]) {
    for (part, scale) in scales.into_iter().enumerate() {
        form.slider_with(labels[part], exact(&parts[part]), scale, |scene, text| {
            scene.set(key, &format!("[{}]", with_part(parts, part, text)))
        });
    }
}
