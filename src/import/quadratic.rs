//! Recognises our formulas in the chains of folds, negations and powers that other programs write.

use crate::number::Angle;
use crate::scene::{Quadratic, Scene};

/// One change to z. Index 0 is its real part, and 1 its imaginary part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Fold(usize),
    Negate(usize),
    Power(u32),
}

impl Step {
    /// In the order in which Kalles Fraktaler and Fraktaler 3 list and apply their four flags.
    pub const FLAGS: [Self; 4] = [Self::Fold(0), Self::Fold(1), Self::Negate(0), Self::Negate(1)];

    /// Which parts the folds and negations among `steps` come to fold, and which they then negate.
    pub fn reflection(steps: &[Self]) -> ([bool; 2], [bool; 2]) {
        let (mut folded, mut negated) = ([false; 2], [false; 2]);
        for &step in steps {
            match step {
                Self::Fold(part) => (folded[part], negated[part]) = (true, false),
                Self::Negate(part) => negated[part] ^= true,
                Self::Power(_) => {}
            }
        }
        (folded, negated)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variant {
    pub formula: Quadratic,
    /// Whether their picture at c is ours at the conjugate of c.
    pub is_conjugate: bool,
}

impl Variant {
    pub const MANDELBROT: Self = Self::plain(Quadratic::Mandelbrot);

    pub const fn plain(formula: Quadratic) -> Self {
        Self { formula, is_conjugate: false }
    }

    /// What these steps, and then adding c, amount to.
    pub fn of(steps: &[Step]) -> Option<Self> {
        let (before, after) = steps.split_at(steps.iter().position(|step| matches!(step, Step::Power(_)))?);
        let (folded, negated) = Step::reflection(before);
        if after[0] != Step::Power(2) || after[1..].iter().any(|&step| step != Step::Negate(1)) {
            return None;
        }
        // Squaring undoes two negations, and turns one into a conjugation.
        let is_conjugate = negated[0] ^ negated[1] ^ (after[1..].len() % 2 == 1);
        match (folded, is_conjugate) {
            ([false, false], false) => Some(Self::MANDELBROT),
            ([false, false], true) => Some(Self::plain(Quadratic::Tricorn)),
            ([true, true], _) => Some(Self { formula: Quadratic::BurningShip, is_conjugate }),
            _ => None,
        }
    }

    /// Call it once the scene has the file's view.
    pub fn apply(self, scene: &mut Scene) {
        scene.escape.formula = self.formula.into();
        if self.is_conjugate {
            let view = &mut scene.view;
            view.center[1] = -&view.center[1];
            view.rotation = reversed(&view.rotation);
            view.stretch_angle = reversed(&view.stretch_angle);
            view.mirror = !view.mirror;
        }
    }
}

/// The same turn the other way.
pub fn reversed(angle: &Angle) -> Angle {
    match angle {
        Angle::Degrees(degrees) => Angle::Degrees(-degrees),
        Angle::Radians(radians) => Angle::Radians(-radians),
    }
}
