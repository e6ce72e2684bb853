//! When two samples count as the same, for `compare`, `sweep` and the window alike.

use crate::engine::{Field, Values};
use crate::scene::{Engine, Rgb};

/// Round values agree within this share of the reference's largest component. They are sums of
/// floats, so they never agree exactly.
const ROUND_TOLERANCE: f64 = 0.01;

/// How far from a round value of this reference another may be. That of a picture is the largest of its parts'.
pub fn tolerance(reference: &Field) -> f64 {
    let Values::Pairs(pairs) = &reference.values else { return 0.0 };
    let sizes = pairs.as_flattened().iter().map(|part| part.abs());
    ROUND_TOLERANCE * sizes.filter(|size| size.is_finite()).fold(0.0, f64::max)
}

/// How far each sample is from the reference's: 0 where they agree, negative where its count is
/// lower, and infinite where just one has a value.
pub fn between<'a>(subject: &'a Field, reference: &'a Field, tolerance: f64) -> Box<dyn Iterator<Item = f64> + 'a> {
    match (&subject.values, &reference.values) {
        (Values::Counts(ours), Values::Counts(theirs)) => Box::new(ours.iter().zip(theirs).map(|(ours, theirs)| {
            if (ours.steps == 0) == (theirs.steps == 0) {
                f64::from(ours.steps) - f64::from(theirs.steps)
            } else {
                f64::INFINITY
            }
        })),
        (Values::Pairs(ours), Values::Pairs(theirs)) => Box::new(ours.iter().zip(theirs).map(move |(ours, theirs)| {
            let gap = (ours[0] - theirs[0]).hypot(ours[1] - theirs[1]);
            if gap <= tolerance { 0.0 } else { gap.min(f64::INFINITY) }
        })),
        _ => unreachable!("both sides have one engine"),
    }
}

/// How a sample stands to the reference's.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    BothInside,
    Same,
    Sooner,
    /// Or, of round values, further apart than the tolerance.
    Later,
    OneInside,
}

impl Verdict {
    pub const COLORS: [Rgb; 5] =
        [Rgb([0; 3]), Rgb([30, 33, 42]), Rgb([60, 160, 255]), Rgb([255, 150, 40]), Rgb([255; 3])];

    /// `gap` is what [`between`] gives for the sample at `index`.
    pub fn of(gap: f64, reference: &Field, index: usize) -> Self {
        match (gap, reference.counts()) {
            (0.0, Some(counts)) if counts[index].steps == 0 => Self::BothInside,
            (0.0, _) => Self::Same,
            (f64::INFINITY, Some(_)) => Self::OneInside,
            (..0.0, _) => Self::Sooner,
            _ => Self::Later,
        }
    }

    pub fn color(self) -> Rgb {
        Self::COLORS[self as usize]
    }

    /// Swatches, and what each means.
    pub fn legend(engine: Engine) -> Vec<(Rgb, String)> {
        let meanings: &[_] = match engine {
            Engine::Round => &[(Self::Same, "within 1%"), (Self::Later, "further apart")],
            Engine::Escape | Engine::Lattice => &[
                (Self::Same, "same"),
                (Self::Sooner, "sooner"),
                (Self::Later, "later"),
                (Self::OneInside, "one is inside"),
            ],
        };
        meanings.iter().map(|&(verdict, meaning)| (verdict.color(), meaning.into())).collect()
    }
}
