//! Direct iteration in big numbers, which is written from the program alone.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use crate::engine::Grid;
use crate::formula::{Block, Op, Program, Relation};
use crate::number::{BigFixed, Complex, Real};
use crate::scene::Scene;

pub struct Direct {
    program: Program,
    pub math: BigFixed,
    constants: Vec<IBig>,
}

impl Direct {
    pub fn new(scene: &Scene, places: usize) -> Self {
        let (program, math) = (scene.program().unwrap(), BigFixed::new(places, &scene.escape.bailout));
        Self { constants: program.constants.iter().map(|value| math.convert(value)).collect(), program, math }
    }

    /// Says whether the orbit ends.
    fn run(&self, block: &Block, step: u32, point: &[IBig; 2], slots: &mut [IBig]) -> bool {
        let (places, mut values) = (self.math.places, Vec::<IBig>::new());
        for op in block.ops() {
            let (at, holds) = (|id: usize| &values[id], |id: usize| !values[id].is_zero());
            values.push(match op {
                Op::Load(slot) => slots[slot].clone(),
                Op::Point(part) => point[part].clone(),
                Op::Constant(index) => self.constants[index].clone(),
                Op::Step => IBig::from(step) << places,
                Op::Add(a, b) => at(a) + at(b),
                Op::Sub(a, b) => at(a) - at(b),
                Op::Mul(a, b) => (at(a) * at(b)) >> places,
                Op::Div(a, b) => (at(a) << places) / at(b),
                Op::Abs(a) => at(a).abs(),
                Op::Select { test, first, second } => at(if holds(test) { first } else { second }).clone(),
                Op::Compare(Relation::Less, a, b) => (at(a) < at(b)).into(),
                Op::Compare(Relation::AtMost, a, b) => (at(a) <= at(b)).into(),
                Op::Compare(Relation::Equal, a, b) => (at(a) == at(b)).into(),
                Op::Escaped(norm) => (*at(norm) > self.math.limit).into(),
                Op::Truth(holds) => holds.into(),
                Op::And(a, b) => (holds(a) && holds(b)).into(),
                Op::Or(a, b) => (holds(a) || holds(b)).into(),
                Op::Not(a) => (!holds(a)).into(),
                other => panic!("no test has {other:?}"),
            });
        }
        block.stores.iter().for_each(|&(slot, value)| slots[slot] = values[value].clone());
        !values[block.ends].is_zero()
    }

    /// z after the start and after each step, up to the one that ends the orbit.
    pub fn orbit<'a>(&'a self, point: &'a [IBig; 2]) -> impl Iterator<Item = [IBig; 2]> + 'a {
        let mut slots = vec![IBig::ZERO; self.program.slots];
        (0..).map_while(move |step| {
            (!self.run(self.program.block(step), step, point, &mut slots)).then(|| [slots[0].clone(), slots[1].clone()])
        })
    }

    pub fn counts(&self, scene: &Scene) -> Vec<u32> {
        let grid = Grid::of_samples(scene);
        let count = |index| {
            let point = grid.point_at(grid.whole().position(index).map(|place| place as f64 + 0.5));
            let steps =
                self.orbit(&point.map(|part| self.math.convert(&part))).take(scene.iterations as usize + 1).count();
            steps as u32 % (scene.iterations + 1)
        };
        (0..grid.whole().len()).map(count).collect()
    }

    /// By Newton's method from `guess`, a point whose z is the same at the two `steps`.
    pub fn preperiodic(&self, guess: [f64; 2], steps: [usize; 2]) -> Option<Complex> {
        let places = self.math.places;
        let miss = |point: &[IBig; 2]| {
            let orbit: Vec<_> = self.orbit(point).take(steps[1] + 1).collect();
            orbit.get(steps[1]).map(|last| [0, 1].map(|part| &last[part] - &orbit[steps[0]][part]))
        };
        let mut point = guess.map(|part| self.math.convert(&Real::from_f64(part)));
        for _ in 0..40 {
            let [x, y] = miss(&point)?;
            if [&x, &y].iter().all(|part| self.math.approximate(part).exponent < 32 - places as i32) {
                return Some(point.map(|part| Real::dyadic(part, -(places as i64))));
            }
            let slope = |part: usize| {
                let mut moved = point.clone();
                moved[part] += IBig::ONE << (places / 2);
                miss(&moved).map(|[u, v]| [u - &x, v - &y])
            };
            let ([a, c], [b, d]) = (slope(0)?, slope(1)?);
            let determinant = Some(&a * &d - &b * &c).filter(|determinant| !determinant.is_zero())?;
            point[0] -= ((d * &x - b * &y) << (places / 2)) / &determinant;
            point[1] -= ((a * y - c * x) << (places / 2)) / &determinant;
        }
        None
    }
}
