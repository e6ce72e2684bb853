//! Carries out the sums and products of wide fixed point in vectors. All else goes lane by lane.

use fearless_simd::prelude::*;

use super::code::{Code, Instruction};
use super::lane_by_lane;
use super::machine::{Frame, Registers};
use crate::cpu::lanes::{Batch, WideLanes};
use crate::formula::{Environment, Op};
use crate::number::{Arithmetic, Raw};

#[inline(always)]
pub fn execute<S: Simd, const W: usize>(
    lanes: &WideLanes<S, W, false>,
    code: &Code,
    registers: &mut Registers<Raw>,
    frame: &Frame,
) {
    for instruction in &code.instructions {
        let Instruction::Plain { op: op @ (Op::Add(a, b) | Op::Sub(a, b) | Op::Mul(a, b)), draw, to } = *instruction
        else {
            lane_by_lane::execute(instruction, registers, frame);
            continue;
        };
        let (mut math, len, [a, b, to]) = (*lanes, S::u64s::LEN, [a, b, to].map(|register| registers.rows[register]));
        for first in (0..64 * frame.words).step_by(len) {
            let a = lanes.gather(
                #[inline(always)]
                |lane| a.lane(first + lane).get(),
            );
            let b = lanes.gather(
                #[inline(always)]
                |lane| b.lane(first + lane).get(),
            );
            let result = match op {
                Op::Add(..) => math.add(&a, &b),
                Op::Sub(..) => math.sub(&a, &b),
                _ => {
                    if let Some([draw, skips]) = draw {
                        math.rng().set_keys(len, |lane| frame.keys[first + lane]);
                        math.begin_step(Environment::counter_for(frame.step, draw));
                        for _ in 0..skips {
                            math.rng().roll();
                        }
                    }
                    math.mul(&a, &b)
                }
            };
            for lane in 0..len {
                to.lane(first + lane).set(WideLanes::<S, W, false>::raw(&result, lane));
            }
        }
    }
}
