//! How far a view shrinks along its orbits. A step near a critical point draws neighbours together. In a Julia set no c
//! sets them apart again, and elsewhere only by as much as c's own first step does.

use super::{Code, Differences, Polynomial, PolynomialMap, Rounded, Tap, Wanted};
use crate::number::FloatExp;

const MAX_OPERATIONS: usize = 200_000;
/// Orbits this close are being drawn into a cycle, where nothing is to be told apart.
const LOG2_TRAPPED: i32 = -900;

impl PolynomialMap {
    /// At the worst, by the orbit of the view's centre and that of a point at its edge.
    pub fn log2_shrinkage(&self, center: [FloatExp; 2], span: FloatExp) -> f64 {
        let turns: Vec<Stepper> = self.turns.iter().map(Stepper::new).collect();
        let mut pair = [center.to_vec(), [0.4, 0.3].map(|part| span * part.into()).to_vec()];
        Stepper::new(&self.start).step(&mut pair);
        let (first, is_julia) = (span.exponent - 2, self.is_julia());
        let (mut least, mut size) = (first, first);
        let steps = MAX_OPERATIONS / self.turns.iter().map(|turn| turn.graph.nodes.len()).max().unwrap_or(1);
        for step in 0..steps {
            let had_ended = turns[self.turn_after(step)].step(&mut pair) && step > 0;
            size = FloatExp::largest_exponent(&pair[1][..self.active]);
            let has_parted = pair[1][..self.active].iter().any(|part| part.mantissa != 0.0);
            least = if has_parted { least.min(size) } else { least };
            if had_ended || size >= 0 || (has_parted && !is_julia) {
                return f64::from(least - first);
            } else if has_parted && size < LOG2_TRAPPED {
                return 0.0;
            }
        }
        // Orbits that are still closing in are on their way into a cycle too.
        if size <= least + 4 { 0.0 } else { f64::from(least - first) }
    }
}

struct Stepper<'a> {
    polynomial: &'a Polynomial,
    ring: Rounded,
    code: Code,
    taps: Vec<Wanted>,
}

impl<'a> Stepper<'a> {
    fn new(polynomial: &'a Polynomial) -> Self {
        let (mut writer, mut taps) = (Differences::new(polynomial.inputs()), Vec::new());
        let (outputs, _) = writer.of_step(polynomial, false);
        let code = writer.finish(&outputs, |wanted| Tap::Constant((taps.len(), taps.push(wanted)).0));
        Self { polynomial, ring: Rounded::new(&polynomial.graph), code, taps }
    }

    /// Takes a state and a difference from it one step on, and says whether the test held before that.
    fn step(&self, [state, delta]: &mut [Vec<FloatExp>; 2]) -> bool {
        let Polynomial { outputs, test, .. } = self.polynomial;
        let values = self.polynomial.values(&self.ring, outputs.iter().chain([test]).copied(), state);
        let next = self.code.apply(delta, |(Tap::Constant(index) | Tap::Before(index) | Tap::After(index))| match self
            .taps[index]
        {
            Wanted::Node { id, .. } => values[id],
            Wanted::Number(value) => value,
        });
        let replaced = ..outputs.len().min(state.len());
        state.splice(replaced, outputs.iter().map(|&id| values[id]));
        delta.splice(replaced, next);
        values[*test].mantissa < 0.0
    }
}
