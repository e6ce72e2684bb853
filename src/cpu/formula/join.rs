//! Joins neighbouring instructions of [`fuse`](super::fuse) into longer ones, for the processor's own floats.

use super::code::{Form, Instruction, Pair};
use crate::formula::{Block, Id, Op, Relation};

/// `is_zero` tells of a constant, by its index.
pub fn joined(block: &Block, instructions: Vec<Instruction>, is_zero: impl Fn(usize) -> bool) -> Vec<Instruction> {
    let mut reads = vec![0; block.nodes.len()];
    let operands = instructions.iter().flat_map(|instruction| instruction.operands());
    operands.chain(block.stores.iter().map(|store| store.1)).for_each(|id| reads[id] += 1);
    let is_zero = |id: Id| matches!(block.op(id), Op::Constant(index) if is_zero(index));
    let mut all = Vec::new();
    for instruction in instructions {
        all.push(instruction);
        let found = (scaled(&all).or_else(|| tested(&all)).or_else(|| cube(&all, &reads)))
            .or_else(|| checked_quotient(&all, block, is_zero));
        if let Some((count, instruction)) = found {
            all.truncate(all.len() - count);
            all.push(instruction);
        }
    }
    all
}

/// How many of the last instructions one can replace, and that one.
type Joined = Option<(usize, Instruction)>;

fn is_same_pair(a: Pair, [x, y]: Pair) -> bool {
    a == [x, y] || a == [y, x]
}

/// The member of a pair that is not `one`.
pub fn other([a, b]: [Id; 2], one: Id) -> Option<Id> {
    if a == one { Some(b) } else { (b == one).then_some(a) }
}

fn scaled(all: &[Instruction]) -> Joined {
    let [
        Instruction::MulAdd { factors: first, addend: p, subtracts, to: re },
        last @ Instruction::MulAdd { factors: second, addend: q, subtracts: also, to: im },
    ] = *all.last_chunk()?
    else {
        return None;
    };
    let (scale, z) =
        first.into_iter().find_map(|scale| Some((scale, [other(first, scale)?, other(second, scale)?])))?;
    let form = Form::Scaled { scale, z, addend: [p, q], subtracts };
    (subtracts == also && !last.operands().contains(&re))
        .then_some((2, Instruction::Complex { form, to: [re, im], escaped: None }))
}

fn tested(all: &[Instruction]) -> Joined {
    let [ref before @ .., Instruction::NormEscaped { z, to: test }] = *all else { return None };
    let (count, form, to) = match *before {
        [.., Instruction::Complex { form, to, escaped: None }] if form.has_addend() => (2, form, to),
        [
            ..,
            Instruction::Plain { op: Op::Add(x, u), to: re, .. },
            Instruction::Plain { op: Op::Add(y, v), to: im, .. },
        ] if y != re && v != re => (3, Form::Sum([[x, y], [u, v]]), [re, im]),
        _ => return None,
    };
    is_same_pair(z, to).then_some((count, Instruction::Complex { form, to, escaped: Some(test) }))
}

fn cube(all: &[Instruction], reads: &[u32]) -> Joined {
    let [
        Instruction::Complex { form: Form::Product { factors: [z, again], addend: None }, to: square, .. },
        Instruction::Complex { form: Form::Product { factors, addend }, to, escaped },
    ] = *all.last_chunk()?
    else {
        return None;
    };
    let is_cube = z == again && (factors == [z, square] || factors == [square, z]);
    (is_cube && square.iter().all(|&part| reads[part] == 1))
        .then_some((2, Instruction::Complex { form: Form::Cube { z, addend }, to, escaped }))
}

/// The test for a zero divisor costs nothing while the divider is busy.
fn checked_quotient(all: &[Instruction], block: &Block, is_zero: impl Fn(Id) -> bool) -> Joined {
    let [
        Instruction::Plain { op: Op::Compare(Relation::Equal, a, b), to: test, .. },
        Instruction::Quotient { dividend, divisor, to, by_zero: None },
    ] = *all.last_chunk()?
    else {
        return None;
    };
    let Op::Div(_, norm) = block.op(to[0]) else { return None };
    is_zero(other([a, b], norm)?).then_some((2, Instruction::Quotient { dividend, divisor, to, by_zero: Some(test) }))
}
