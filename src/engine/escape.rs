//! The escape engine, written once for every number format and for vectors of any of them.
//! Twin of `shaders/engine/escape.wgsl`.

use super::{Count, Grid, Target, smooth};
use crate::number::{Arithmetic, Raw, Real, Rng, Scalar, System};
use crate::scene::{Quadratic, Scene};

#[derive(Clone, Debug)]
pub struct Escape {
    pub system: System,
    pub formula: Quadratic,
    pub julia: Option<[Raw; 2]>,
    /// Whether the Julia constant is beyond the format's range.
    pub julia_overflowed: bool,
    /// The largest norm that has not escaped.
    pub limit: Raw,
    pub iterations: u32,
    pub seed: u32,
}

/// The first half of a step, up to the escape test.
pub struct Squares<V> {
    z: [V; 2],
    xx: V,
    yy: V,
    pub norm: V,
}

#[inline(always)]
pub fn square<A: Arithmetic>(a: &mut A, formula: Quadratic, step: u32, [x, y]: &[A::Value; 2]) -> Squares<A::Value> {
    a.begin_step(step);
    let [x, y] = if formula == Quadratic::BurningShip { [a.abs(x), a.abs(y)] } else { [x.clone(), y.clone()] };
    let (xx, yy) = (a.mul(&x, &x), a.mul(&y, &y));
    Squares { norm: a.add(&xx, &yy), z: [x, y], xx, yy }
}

/// The second half of a step: the next z.
#[inline(always)]
pub fn advance<A: Arithmetic>(
    a: &mut A,
    formula: Quadratic,
    squares: &Squares<A::Value>,
    c: &[A::Value; 2],
) -> [A::Value; 2] {
    let Squares { z: [x, y], xx, yy, .. } = squares;
    let xy = a.mul(x, y);
    let twice = a.add(&xy, &xy);
    let difference = a.sub(xx, yy);
    let x = a.add(&difference, &c[0]);
    [x, if formula == Quadratic::Tricorn { a.sub(&c[1], &twice) } else { a.add(&twice, &c[1]) }]
}

/// The bits before the point with which fixed point holds every orbit of `grid`, up to its escape.
pub fn integer_bits(scene: &Scene, grid: &Grid) -> u32 {
    let log2_c = scene.escape.julia.iter().flatten().map(Real::log2).fold(grid.log2_reach(), f64::max) + 1.0;
    let log2_inside = scene.escape.bailout.log2().max(log2_c).max(1.0);
    // The step that escapes reaches inside² + |c|, and its norm is the square of that.
    (4.0 * log2_inside).ceil() as u32 + 4
}

impl Escape {
    pub fn new(scene: &Scene, formula: Quadratic, system: System) -> Self {
        // The Julia constant belongs to no pixel; it takes the rolls of one that is never drawn.
        let rolls = Target::Number { system, seed: scene.seed }.rolls([i32::MIN.into(); 2]);
        Self {
            system,
            formula,
            julia: scene.escape.julia.as_ref().map(|c| [0, 1].map(|part| system.convert(&c[part], rolls[part]))),
            julia_overflowed: scene
                .escape
                .julia
                .iter()
                .flatten()
                .zip(rolls)
                .any(|(part, roll)| system.overflows(part, roll)),
            limit: system.escape_limit(&scene.escape.bailout),
            iterations: scene.iterations,
            seed: scene.seed,
        }
    }

    pub fn target(&self) -> Target {
        Target::Number { system: self.system, seed: self.seed }
    }

    pub fn rng(&self, [column, row]: [i64; 2]) -> Rng {
        Rng::new(self.seed, column, row)
    }

    /// The first z, and c.
    pub fn start(&self, point: [Raw; 2]) -> ([Raw; 2], [Raw; 2]) {
        self.julia.map_or(([0; 2], point), |c| (point, c))
    }

    /// The definition. `give_up` sees each step's number and z, and may declare the point inside.
    #[inline(always)]
    pub fn count<A: Scalar>(
        &self,
        mut a: A,
        point: [Raw; 2],
        mut give_up: impl FnMut(u32, &[A::Value; 2]) -> bool,
    ) -> Count {
        let (z, c) = self.start(point);
        let [mut z, c] = [z, c].map(|pair| pair.map(|raw| a.decode(raw)));
        for step in 0..=self.iterations {
            let squares = square(&mut a, self.formula, step, &z);
            if step >= 1 && a.escaped(&squares.norm) {
                let [z, c] = [z, c].map(|pair| pair.map(|part| a.approximate(part) as f32));
                return Count { steps: step, fraction: smooth::fraction(self.formula, z, c) };
            }
            z = advance(&mut a, self.formula, &squares, &c);
            if give_up(step, &z) {
                break;
            }
        }
        Count::INSIDE
    }
}
