//! Carries out an instruction by the scalar definitions, for what a format's vectors cannot do.

use fearless_simd::dispatch;

use super::code::{Instruction, Register};
use super::machine::{CallResult, Context, Frame, Registers};
use super::row::{self, Element, Mask, Row};
use crate::formula::{Environment, Op};
use crate::number::{Definition, Function, Raw, Rng, Rough, Scalar, Signature, with_scalar};

#[inline(never)]
pub fn execute<E: Element>(instruction: &Instruction, registers: &mut Registers<E>, frame: &Frame) {
    let Registers { rows, masks, calls, .. } = registers;
    let (op, draw, to) = match *instruction {
        Instruction::Plain { op, draw, to } => (op, draw.map_or(0, |[draw, _]| draw), to),
        Instruction::Copy { from, to } => return rows[to].copy_from(rows[from]),
        _ => unreachable!("only formats with a short step get fused instructions"),
    };
    let (Context { environment, codec, level }, len) = (*frame.context, 64 * frame.words);
    let raw = |register: Register, lane| rows[register].lane(lane).get().encode(codec);
    let own_rng = |lane: usize| Rng::with_key(frame.keys.get(lane).copied().unwrap_or(0));
    let rng = |lane| Environment::rng_for(own_rng(lane), frame.step, draw);
    let fill = |value: &dyn Fn(usize) -> Raw| {
        row::for_each_lane(frame.alive, |lane| rows[to].lane(lane).set(E::decode(value(lane), codec)))
    };
    match op {
        Op::Truth(holds) => masks[to] = [if holds { u64::MAX } else { 0 }; _],
        Op::And(a, b) => masks[to] = row::combine(masks[a], masks[b], |a, b| a & b),
        Op::Or(a, b) => masks[to] = row::combine(masks[a], masks[b], |a, b| a | b),
        Op::Not(a) => masks[to] = masks[a].map(|bits| !bits),
        Op::Undefined(call) => masks[to] = calls[call].undefined,
        Op::Call(signature, arguments) => call(signature, arguments, to, registers, frame),
        Op::Part(call, part) if E::is_native(codec) && codec.system.has_default_rules() => {
            dispatch!(level, _ => rows[to].write(&calls[call].parts[part][..len], #[inline(always)] |value| E::narrowed(value, codec)))
        }
        Op::Part(call, part) => {
            fill(&|lane| codec.system.convert_f64(calls[call].parts[part][lane], rng(lane).roll()).0)
        }
        // Each function has a loop of its own.
        Op::Rough(function, a, b) => dispatch!(level, _ => match function {
            Rough::Log2 => roughly(Rough::Log2, [rows[a], rows[b]], rows[to], frame),
            Rough::Root => roughly(Rough::Root, [rows[a], rows[b]], rows[to], frame),
            Rough::Angle => roughly(Rough::Angle, [rows[a], rows[b]], rows[to], frame),
        }),
        Op::Whole(a, rule) => fill(&|lane| codec.system.whole(raw(a, lane), rule, rng(lane).roll()).0),
        Op::Cast(a, target) => fill(&|lane| environment.cast(raw(a, lane), target, own_rng(lane), frame.step, draw).0),
        Op::Select { test, first, second } => {
            fill(&|lane| raw(if row::has(&masks[test], lane) { first } else { second }, lane))
        }
        Op::Compare(..) | Op::Escaped(_) | Op::Finite(_) => {
            masks[to] = with_scalar!(codec.system, environment.limit, |math| {
                let mut mask = Mask::default();
                row::for_each_lane(frame.alive, |lane| {
                    mask[lane / 64] |= u64::from(test(math, op, |register| raw(register, lane))) << (lane % 64)
                });
                mask
            })
        }
        Op::Div(..) | Op::Fma(..) | Op::Abs(_) => {
            with_scalar!(codec.system, environment.limit, |math| row::for_each_lane(frame.alive, |lane| {
                let math = if frame.keys.is_empty() { math } else { math.with_rng(rng(lane)) };
                rows[to].lane(lane).set(E::decode(calculate(math, op, |register| raw(register, lane)), codec))
            }))
        }
        Op::Add(..) | Op::Sub(..) | Op::Mul(..) => unreachable!("every format has vectors for these"),
        Op::Load(_) | Op::Point(_) | Op::Constant(_) | Op::Step => {
            unreachable!("these are registers, not instructions")
        }
    }
}

#[inline(always)]
fn calculate<A: Definition>(mut math: A, op: Op, raw: impl Fn(Register) -> Raw) -> Raw {
    let decoder = math;
    let value = |register| decoder.decode(raw(register));
    decoder.encode(match op {
        Op::Div(a, b) => math.div(value(a), value(b)),
        Op::Fma(a, b, c) => math.fma(value(a), value(b), value(c)),
        Op::Abs(a) => math.abs(&value(a)),
        _ => unreachable!("chosen by operation"),
    })
}

#[inline(always)]
fn test<A: Definition>(math: A, op: Op, raw: impl Fn(Register) -> Raw) -> bool {
    match op {
        Op::Compare(relation, a, b) => relation.holds(math.compare(math.decode(raw(a)), math.decode(raw(b)))),
        Op::Finite(a) => math.approximate(math.decode(raw(a))).is_finite(),
        Op::Escaped(norm) => math.escaped(&math.decode(raw(norm))),
        _ => unreachable!("chosen by operation"),
    }
}

#[inline(always)]
fn roughly<E: Element>(function: Rough, from: [&Row<E>; 2], to: &Row<E>, frame: &Frame) {
    let (codec, len, [mut values, mut others]) = (frame.context.codec, 64 * frame.words, [[0.0; row::MAX_ROW]; 2]);
    let (values, others) = (&mut values[..len], &mut others[..len]);
    from[0].read(
        0,
        values,
        #[inline(always)]
        |value| value.to_f64(codec) as f32,
    );
    if function == Rough::Angle {
        from[1].read(
            0,
            others,
            #[inline(always)]
            |value| value.to_f64(codec) as f32,
        );
    }
    for (value, &other) in values.iter_mut().zip(&*others) {
        *value = function.apply(*value, other);
    }
    to.write(
        values,
        #[inline(always)]
        |value| E::narrowed(value.into(), codec),
    );
}

fn call<E: Element>(
    signature: Signature,
    operands: [Register; 4],
    to: Register,
    registers: &mut Registers<E>,
    frame: &Frame,
) {
    let (Registers { rows, calls, arguments, .. }, Context { codec, level, .. }) = (registers, *frame.context);
    let operands = &operands[..if signature.function == Function::Power { 4 } else { 2 }];
    let CallResult { parts: [re, im], undefined } = &mut calls[to];
    for (word, (re, im)) in re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0).enumerate().take(frame.words) {
        dispatch!(level, _ => for (values, &operand) in arguments.parts.iter_mut().zip(operands) {
            rows[operand].read(64 * word, values, #[inline(always)] |value| value.to_f64(codec))
        });
        undefined[word] = signature.apply_to_batch(level, arguments, [re, im], frame.alive[word]);
    }
}
