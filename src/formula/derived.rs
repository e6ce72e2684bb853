//! What the derived programs share. They run in `f32`, and are written from copies of other programs' blocks.

use super::builder::Builder;
use super::program::{Block, Id, Op, Program};
use super::value::Value;
use crate::number::{Format, Function, Real, Rough, Signature, System};

/// Its square is finite.
const LARGEST: f32 = 1e18;

/// Narrow formats escape with infinities and NaN. For smoothing and colouring, a value is clamped to ±1e18, and NaN
/// becomes 1e18.
#[inline(always)]
pub fn tame(value: f32) -> f32 {
    let below = if value < LARGEST { value } else { LARGEST };
    if below > -LARGEST { below } else { -LARGEST }
}

/// A block, and what stands for its inputs in a copy.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    /// Sets its program's constants apart from those of others.
    pub name: &'a str,
    pub program: &'a Program,
    pub block: &'a Block,
    pub slots: &'a [Id],
    /// `n`
    pub step: Id,
    /// Only a formula's start reads it.
    pub point: &'a [Id],
}

impl Original<'_> {
    /// The slots after the block, given the copy of each node.
    pub fn slots_after(&self, copies: &[Id]) -> Vec<Id> {
        let mut slots = self.slots.to_vec();
        self.block.stores.iter().for_each(|&(slot, value)| slots[slot] = copies[value]);
        slots
    }
}

impl Program {
    /// It does nothing, and all of its `slots` are outputs.
    pub fn holding(slots: usize) -> Self {
        let mut builder = Builder::default();
        let [start, turn] = [(); 2].map(|()| builder.finish_derived(0, Vec::new()));
        builder.into_derived(start, vec![turn], slots, (0..slots).collect()).0
    }
}

impl Builder {
    /// A setting, tamed.
    pub fn single(&mut self, name: &str, value: f64) -> Id {
        self.setting(name, &Real::from_f64(tame(value as f32).into()))
    }

    pub fn copied_constant(&mut self, name: &str, program: &Program, index: usize) -> Id {
        self.single(&format!("{name} {index}"), program.constants[index].to_f64())
    }

    /// Gives the copy of each node. Nothing is cast.
    pub fn copy(&mut self, original: Original) -> Vec<Id> {
        self.copy_with(original, |_, _, _| None)
    }

    /// `special` may write a node otherwise, given the copies so far.
    fn copy_with(&mut self, original: Original, special: impl Fn(&mut Self, Op, &[Id]) -> Option<Id>) -> Vec<Id> {
        let mut copies = Vec::new();
        for op in original.block.ops() {
            copies.push(match op {
                _ if let Some(copy) = special(self, op, &copies) => copy,
                Op::Load(slot) => original.slots[slot],
                Op::Point(part) => original.point[part],
                Op::Step => original.step,
                Op::Cast(value, _) => copies[value],
                Op::Constant(index) => self.copied_constant(original.name, original.program, index),
                _ => self.push(op.map(|id| copies[id])),
            });
        }
        copies
    }

    /// Likewise for a block that runs at every step of an orbit, where a call in doubles would be most of the cost.
    /// A length above 1e19 becomes infinite.
    pub fn copy_roughly(&mut self, original: Original) -> Vec<Id> {
        self.copy_with(original, |builder, op, copies| {
            let Op::Part(call, 0) = op else { return None };
            let Op::Call(Signature { function, is_complex }, [x, y, ..]) = original.block.op(call) else { return None };
            let [x, y] = [copies[x], copies[y]];
            let op = match function {
                Function::Sqrt if !is_complex => Op::Rough(Rough::Root, x, x),
                Function::Modulus => {
                    let norm = builder.norm(Value::complex([x, y]));
                    Op::Rough(Rough::Root, norm, norm)
                }
                Function::Arg => Op::Rough(Rough::Angle, x, y),
                _ => return None,
            };
            Some(builder.push(op))
        })
    }

    pub fn log2(&mut self, value: Id) -> Id {
        self.push(Op::Rough(Rough::Log2, value, value))
    }

    /// Gives the slots after the block.
    pub fn run_copy(&mut self, original: Original) -> Vec<Id> {
        original.slots_after(&self.copy(original))
    }

    pub fn load_all(&mut self, slots: usize) -> Vec<Id> {
        (0..slots).map(|slot| self.push(Op::Load(slot))).collect()
    }

    pub fn select_all(&mut self, test: Id, first: &[Id], second: &[Id]) -> Vec<Id> {
        first.iter().zip(second).map(|(&first, &second)| self.select(test, first, second)).collect()
    }

    /// NaN becomes `most`.
    pub fn clamp(&mut self, value: Id, least: f64, most: f64) -> Id {
        let [least, most] = [least, most].map(|bound| self.double(bound));
        let is_below = self.less(value, most);
        let capped = self.select(is_below, value, most);
        let is_above = self.less(least, capped);
        self.select(is_above, capped, least)
    }

    /// Ends a block that gives the slots from `first` on their `values`, and ends no orbit.
    pub fn finish_derived(&mut self, first: usize, values: Vec<Id>) -> Block {
        let never = self.push(Op::Truth(false));
        let mut block = self.finish((first..).zip(values).collect(), never, false);
        block.stores.retain(|&(slot, value)| block.nodes[value].op != Op::Load(slot));
        Block { ends: never, ..block }
    }

    /// The simplified program, and which of the `slots` it has kept.
    pub fn into_derived(
        self,
        start: Block,
        turns: Vec<Block>,
        slots: usize,
        outputs: Vec<usize>,
    ) -> (Program, Vec<usize>) {
        let (casts, variables, texts) = Default::default();
        let whole = Program {
            start,
            turns,
            slots,
            outputs,
            constants: self.constants,
            casts,
            casts_to_parameter: false,
            variables,
            texts,
        };
        whole.simplified_keeping(System::of(Format::F32))
    }
}
