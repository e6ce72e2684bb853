//! Carries out instructions in vectors. What a format's vectors lack goes lane by lane.

use std::ops::{BitAnd, BitOr};

use bytemuck::Zeroable;
use fearless_simd::prelude::*;

use super::code::{Code, Form, Instruction};
use super::lane_by_lane;
use super::machine::{Frame, Registers};
use super::row::{Element, LINES, Mask, Row};
use crate::cpu::lanes::Lanes;
use crate::formula::{Environment, Op, Relation};
use crate::number::{Rough, Rounding};

/// Hands `operation` each vector of the `operands`, and the number of its first lane. It gives the
/// vectors of the `results`, and a bit of the `mask` for each lane.
#[inline(always)]
fn each_vector<S: Simd, V: SimdBase<S, Element: Element>, const I: usize, const O: usize>(
    simd: S,
    words: usize,
    operands: [&Row<V::Element>; I],
    results: [&Row<V::Element>; O],
    mut mask: Option<&mut Mask>,
    mut operation: impl FnMut(usize, [V; I]) -> ([V; O], u64),
) {
    let line_len = V::Element::LINE;
    let lines_a_word = 64 / line_len;
    for word in 0..words.min(LINES / lines_a_word) {
        let mut bits = 0;
        for within in 0..lines_a_word {
            let line = word * lines_a_word + within;
            let (mut read, mut written) =
                ([operands[0].0[line].get(); I], [<V::Element as Element>::Line::zeroed(); O]);
            for k in 1..I {
                read[k] = operands[k].0[line].get();
            }
            for part in 0..line_len / V::LEN {
                let places = part * V::LEN..(part + 1) * V::LEN;
                let mut vectors = [V::from_slice(simd, &read[0].as_ref()[places.clone()]); I];
                for k in 1..I {
                    vectors[k] = V::from_slice(simd, &read[k].as_ref()[places.clone()]);
                }
                let (outcome, lanes) = operation(line * line_len + places.start, vectors);
                bits |= lanes << (within * line_len + places.start);
                for k in 0..O {
                    outcome[k].store_slice(&mut written[k].as_mut()[places.clone()]);
                }
            }
            for k in 0..O {
                results[k].0[line].set(written[k]);
            }
        }
        if let Some(mask) = &mut mask {
            mask[word] = bits;
        }
    }
}

#[inline(always)]
pub fn execute<S: Simd, E: Element, L: Lanes<S, Vector: SimdBase<S, Element = E>>>(
    simd: S,
    lanes: &L,
    code: &Code,
    registers: &mut Registers<E>,
    frame: &Frame,
) {
    let words = frame.words;
    for instruction in &code.instructions {
        let (mut math, rows) = (*lanes, &registers.rows[..]);
        // `each!([registers] => [registers], |first lane, operands| (results, bits))`
        macro_rules! each {
            ([$($operand:expr),*] => [$($result:expr),*], |$lane:pat_param, $vectors:pat_param| $body:expr) => {
                each!([$($operand),*] => [$($result),*] and None, |$lane, $vectors| $body)
            };
            ([$($operand:expr),*] => [$($result:expr),*] and $mask:expr, |$lane:pat_param, $vectors:pat_param| $body:expr) => {
                each_vector::<S, L::Vector, _, _>(simd, words, [$(rows[$operand]),*], [$(rows[$result]),*], $mask, #[inline(always)] |$lane, $vectors| $body)
            };
        }
        macro_rules! rounded {
            ([$($operand:expr),*] => $to:expr, $draw:expr, |$vectors:pat_param| $body:expr) => {
                each!([$($operand),*] => [$to], |first, $vectors| {
                    if L::HAS_RNG && let Some([draw, skips]) = $draw {
                        math.set_keys(|lane| frame.keys[first + lane]);
                        math.begin_step(Environment::counter_for(frame.step, draw));
                        let zero = L::Vector::splat(simd, E::zeroed());
                        for _ in 0..skips {
                            math.mul(&zero, &zero);
                        }
                    }
                    ([$body], 0)
                })
            };
        }
        macro_rules! test {
            ([$($operand:expr),*] => $to:expr, |$vectors:pat_param| $body:expr) => {
                each!([$($operand),*] => [] and Some(&mut registers.masks[$to]), |_, $vectors| ([], $body.to_bitmask()))
            };
        }
        macro_rules! dot {
            ($a:ident * $b:ident, $join:ident, $c:ident * $d:ident) => {{
                let (first, second) = (math.mul(&$a, &$b), math.mul(&$c, &$d));
                math.$join(&first, &second)
            }};
        }
        macro_rules! square {
            ($x:ident, $y:ident) => {{
                let xy = math.mul(&$x, &$y);
                [dot!($x * $x, sub, $y * $y), math.add(&xy, &xy)]
            }};
        }
        macro_rules! product {
            ($x:ident, $y:ident, $u:ident, $v:ident) => {
                [dot!($x * $u, sub, $y * $v), dot!($x * $v, add, $y * $u)]
            };
        }
        macro_rules! plus {
            ($z:expr, $p:ident, $q:ident) => {{
                let [re, im] = $z;
                [math.add(&re, &$p), math.add(&im, &$q)]
            }};
        }
        macro_rules! scaled {
            ($addend:ident, $join:ident, $a:ident * $b:ident) => {{
                let product = math.mul(&$a, &$b);
                math.$join(&$addend, &product)
            }};
        }
        macro_rules! cube {
            ($x:ident, $y:ident) => {{
                let [u, v] = square!($x, $y);
                product!($x, $y, u, v)
            }};
        }
        macro_rules! logic {
            ($a:expr, $b:expr => $to:expr, $operation:expr) => {
                for word in 0..words.min(E::ROW / 64) {
                    registers.masks[$to][word] = $operation(registers.masks[$a][word], registers.masks[$b][word]);
                }
            };
        }
        match *instruction {
            Instruction::Complex { form, to: [re, im], escaped } if L::HAS_SHORT_STEP => {
                // A form with an addend, and the bailout test if it is wanted.
                macro_rules! sum {
                    ([$($operand:ident),*], $z:expr) => {
                        match escaped {
                            None => each!([$($operand),*] => [re, im], |_, [$($operand),*]| ($z, 0)),
                            Some(to) => each!([$($operand),*] => [re, im] and Some(&mut registers.masks[to]), |_, [$($operand),*]| {
                                let [x, y] = $z;
                                let norm = dot!(x * x, add, y * y);
                                ([x, y], math.escaped(&norm).to_bitmask())
                            }),
                        }
                    };
                }
                match form {
                    Form::Product { factors: [a @ [x, y], b @ [u, v]], addend } => match addend {
                        None if a == b => each!([x, y] => [re, im], |_, [x, y]| (square!(x, y), 0)),
                        None => each!([x, y, u, v] => [re, im], |_, [x, y, u, v]| (product!(x, y, u, v), 0)),
                        Some([p, q]) if a == b => sum!([x, y, p, q], plus!(square!(x, y), p, q)),
                        Some([p, q]) => sum!([x, y, u, v, p, q], plus!(product!(x, y, u, v), p, q)),
                    },
                    Form::Cube { z: [x, y], addend } if L::IS_FLOAT => match addend {
                        None => each!([x, y] => [re, im], |_, [x, y]| (cube!(x, y), 0)),
                        Some([p, q]) => sum!([x, y, p, q], plus!(cube!(x, y), p, q)),
                    },
                    Form::Sum([[x, y], [p, q]]) if L::IS_FLOAT => sum!([x, y, p, q], plus!([x, y], p, q)),
                    Form::Scaled { scale, z: [x, y], addend: [p, q], subtracts } if L::IS_FLOAT => match subtracts {
                        false => sum!([scale, x, y, p, q], [scaled!(p, add, scale * x), scaled!(q, add, scale * y)]),
                        true => sum!([scale, x, y, p, q], [scaled!(p, sub, scale * x), scaled!(q, sub, scale * y)]),
                    },
                    _ => unreachable!("only floats get these forms"),
                }
            }
            Instruction::Quotient { dividend: [x, y], divisor: [u, v], to: [re, im], by_zero }
                if L::HAS_SHORT_STEP && L::IS_FLOAT =>
            {
                let (mask, zero) = (by_zero.map(|to| &mut registers.masks[to]), L::Vector::splat(simd, E::zeroed()));
                each!([x, y, u, v] => [re, im] and mask, |_, [x, y, u, v]| {
                    let [re, im, norm] = [dot!(x * u, add, y * v), dot!(y * u, sub, x * v), dot!(u * u, add, v * v)];
                    ([math.div(re, norm), math.div(im, norm)], norm.simd_eq(zero).to_bitmask())
                })
            }
            Instruction::Dot { terms: [[a, b], [c, d]], subtracts, to } if L::HAS_SHORT_STEP => match subtracts {
                false if [a, c] == [b, d] => each!([a, c] => [to], |_, [x, y]| ([dot!(x * x, add, y * y)], 0)),
                false => each!([a, b, c, d] => [to], |_, [a, b, c, d]| ([dot!(a * b, add, c * d)], 0)),
                true => each!([a, b, c, d] => [to], |_, [a, b, c, d]| ([dot!(a * b, sub, c * d)], 0)),
            },
            Instruction::MulAdd { factors: [a, b], addend, subtracts, to } if L::HAS_SHORT_STEP => {
                each!([a, b, addend] => [to], |_, [a, b, c]| {
                    ([if subtracts { scaled!(c, sub, a * b) } else { scaled!(c, add, a * b) }], 0)
                })
            }
            Instruction::NormEscaped { z: [x, y], to } if L::HAS_SHORT_STEP => test!([x, y] => to, |[x, y]| {
                let norm = dot!(x * x, add, y * y);
                math.escaped(&norm)
            }),
            Instruction::Choice { compared: compared @ [a, b], choices: choices @ [first, second], to }
                if L::HAS_SHORT_STEP && L::IS_FLOAT =>
            {
                match compared == choices {
                    true => each!([a, b] => [to], |_, [a, b]| ([a.simd_lt(b).select(a, b)], 0)),
                    false => {
                        each!([a, b, first, second] => [to], |_, [a, b, first, second]| ([a.simd_lt(b).select(first, second)], 0))
                    }
                }
            }
            Instruction::Copy { from, to } => rows[to].copy_from(rows[from]),
            Instruction::Plain { op, draw, to } => match op {
                Op::Add(a, b) => rounded!([a, b] => to, draw, |[a, b]| math.add(&a, &b)),
                Op::Sub(a, b) => rounded!([a, b] => to, draw, |[a, b]| math.sub(&a, &b)),
                Op::Mul(a, b) => rounded!([a, b] => to, draw, |[a, b]| math.mul(&a, &b)),
                Op::Abs(a) => each!([a] => [to], |_, [a]| ([math.abs(&a)], 0)),
                Op::Div(a, b) if math.can_divide() => {
                    rounded!([a, b] => to, draw, |[a, b]| math.div(a, b))
                }
                Op::Fma(a, b, c) if math.can_fuse() => {
                    rounded!([a, b, c] => to, draw, |[a, b, c]| math.fma(a, b, c))
                }
                Op::Whole(a, rule) if L::IS_FLOAT && rule != Rounding::Stochastic => {
                    each!([a] => [to], |_, [a]| ([math.whole(a, rule)], 0))
                }
                Op::Rough(Rough::Root, a, _) if L::HAS_SHORT_STEP && L::IS_FLOAT => {
                    each!([a] => [to], |_, [a]| ([math.root(a)], 0))
                }
                Op::Select { test, first, second } => {
                    let mask = registers.masks[test];
                    each!([first, second] => [to], |lane, [first, second]| {
                        ([L::Mask::from_bitmask(simd, mask[lane / 64] >> (lane % 64)).select(first, second)], 0)
                    });
                }
                Op::Compare(Relation::Less, a, b) => test!([a, b] => to, |[a, b]| a.simd_lt(b)),
                Op::Compare(Relation::AtMost, a, b) => test!([a, b] => to, |[a, b]| a.simd_le(b)),
                Op::Compare(Relation::Equal, a, b) => test!([a, b] => to, |[a, b]| a.simd_eq(b)),
                #[expect(clippy::eq_op, reason = "only an infinity or NaN is not zero away from itself")]
                Op::Finite(a) => test!([a] => to, |[a]| (a - a).simd_eq(a - a)),
                Op::Escaped(norm) => test!([norm] => to, |[norm]| math.escaped(&norm)),
                Op::Truth(holds) => registers.masks[to] = [if holds { u64::MAX } else { 0 }; _],
                Op::And(a, b) => logic!(a, b => to, u64::bitand),
                Op::Or(a, b) => logic!(a, b => to, u64::bitor),
                Op::Not(a) => logic!(a, a => to, |bits: u64, _| !bits),
                _ => lane_by_lane::execute(instruction, registers, frame),
            },
            _ => lane_by_lane::execute(instruction, registers, frame),
        }
    }
}
