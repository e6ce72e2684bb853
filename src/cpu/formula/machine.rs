//! A program's code, and the registers that it runs on.

use fearless_simd::{Level, prelude::*};

use super::code::{Code, Layout};
use super::fuse::{self, Fusing};
use super::row::{self, Codec, Element, MAX_ROW, Mask, Row};
use super::{vectors, wide};
use crate::cpu::lanes::{Lanes, WideLanes};
use crate::formula::{Block, Environment, Op, Program, Relation};
use crate::number::{Arguments, Raw};

type Executor<'a, E> = Box<dyn Fn(&Code, &mut Registers<E>, &Frame) + Sync + 'a>;

pub struct Machine<'a, E: Element> {
    pub context: Context<'a>,
    pub layout: Layout,
    pub start: Code,
    pub turns: Vec<Code>,
    /// Each "ends" the orbits in which one changing slot equals its mark.
    pub repeats: Vec<Code>,
    /// The slots that steps change. Their marks are the slots after the program's own.
    pub changing: Vec<usize>,
    /// The rows that belong to a pixel: its slots and their marks.
    pub kept: usize,
    pub outputs: &'a [usize],
    executor: Executor<'a, E>,
}

/// What is the same for every instruction.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub environment: &'a Environment,
    pub codec: Codec,
    pub level: Level,
}

/// What is the same for every instruction of one step.
pub struct Frame<'a> {
    pub context: &'a Context<'a>,
    pub step: u32,
    /// How many times 64 lanes are in use.
    pub words: usize,
    /// The lanes whose results matter.
    pub alive: Mask,
    /// Each lane's key for random numbers, if the program draws any.
    pub keys: &'a [u32],
}

pub struct Registers<'a, E: Element> {
    pub rows: Vec<&'a Row<E>>,
    pub masks: Vec<Mask>,
    pub calls: Vec<CallResult>,
    pub arguments: Box<Arguments>,
}

#[derive(Clone)]
#[repr(align(64))]
pub struct CallResult {
    pub parts: [[f64; MAX_ROW]; 2],
    pub undefined: Mask,
}

impl<'a> Machine<'a, Raw> {
    #[inline(always)]
    pub fn in_words<S: Simd, const W: usize>(
        simd: S,
        lanes: WideLanes<S, W, false>,
        program: &'a Program,
        environment: &'a Environment,
    ) -> Self {
        let executor = move |code: &Code, registers: &mut Registers<Raw>, frame: &Frame| {
            simd.vectorize(
                #[inline(always)]
                || wide::execute(&lanes, code, registers, frame),
            )
        };
        let context =
            Context { environment, codec: Codec { system: environment.system, spare: 0 }, level: simd.level() };
        Self::new(program, context, Fusing::default(), Box::new(executor))
    }
}

impl<'a, E: Element> Machine<'a, E> {
    #[inline(always)]
    pub fn in_vectors<S: Simd, L: Lanes<S, Vector: SimdBase<S, Element = E>> + Sync + 'a>(
        simd: S,
        lanes: L,
        program: &'a Program,
        environment: &'a Environment,
    ) -> Self {
        let executor = move |code: &Code, registers: &mut Registers<E>, frame: &Frame| {
            simd.vectorize(
                #[inline(always)]
                || vectors::execute(simd, &lanes, code, registers, frame),
            )
        };
        let context = Context {
            environment,
            codec: Codec { system: environment.system, spare: lanes.spare() },
            level: simd.level(),
        };
        let fusing = Fusing { products: L::HAS_SHORT_STEP, native: L::HAS_SHORT_STEP && L::IS_FLOAT };
        Self::new(program, context, fusing, Box::new(executor))
    }

    fn new(program: &'a Program, context: Context<'a>, fusing: Fusing, executor: Executor<'a, E>) -> Self {
        let changing = program.changing();
        let kept = program.slots + changing.len();
        let layout = Layout { slots: kept, constants: program.constants.len() };
        let draws = |op| program.draws(op, context.codec.system);
        let is_zero = |index: usize| context.environment.constants[index] == 0;
        let compile = |block: &Block| Code::new(block, &fuse::instructions(block, fusing, draws, is_zero), layout);
        Self {
            start: compile(&program.start),
            turns: program.turns.iter().map(compile).collect(),
            repeats: changing.iter().zip(program.slots..).map(|(&slot, mark)| compile(&equality(slot, mark))).collect(),
            context,
            layout,
            changing,
            kept,
            outputs: &program.outputs,
            executor,
        }
    }

    fn needs(&self, kind: usize) -> usize {
        self.turns.iter().chain([&self.start]).chain(&self.repeats).map(|code| code.needs[kind]).max().unwrap_or(0)
    }

    /// What [`Machine::registers`] takes.
    pub fn own_rows(&self) -> Vec<Row<E>> {
        Row::many(self.needs(0))
    }

    pub fn registers<'r>(&self, own: &'r [Row<E>]) -> Registers<'r, E> {
        let Context { environment, codec, .. } = self.context;
        for (index, &constant) in environment.constants.iter().enumerate() {
            own[self.layout.constant(index)].fill(E::decode(constant, codec));
        }
        Registers {
            rows: own.iter().collect(),
            masks: vec![Mask::default(); self.needs(1)],
            calls: vec![CallResult { parts: [[0.0; MAX_ROW]; 2], undefined: Mask::default() }; self.needs(2)],
            arguments: bytemuck::zeroed_box(),
        }
    }

    /// Leaves the lanes that end in the mask `code.ends`, where those that are not alive mean nothing.
    #[inline(always)]
    pub fn run(&self, code: &Code, registers: &mut Registers<E>, frame: &Frame) {
        if code.reads_step {
            let step = self.context.environment.step(frame.step).0;
            registers.rows[self.layout.step()].fill(E::decode(step, self.context.codec));
        }
        (self.executor)(code, registers, frame);
        code.swaps.iter().for_each(|&[a, b]| registers.rows.swap(a, b));
    }

    /// The lanes whose state is their mark.
    pub fn repeating(&self, registers: &mut Registers<E>, frame: &Frame) -> Mask {
        let mut repeating = frame.alive;
        for code in &self.repeats {
            self.run(code, registers, frame);
            repeating = row::combine(repeating, registers.masks[code.ends], |a, b| a & b);
            if repeating == Mask::default() {
                break;
            }
        }
        repeating
    }
}

/// A block that ends where two slots are equal.
fn equality(slot: usize, mark: usize) -> Block {
    let mut block = Block { nodes: Vec::new(), stores: Vec::new(), ends: 0, test: 0 };
    let [now, then] = [slot, mark].map(|slot| block.push(Op::Load(slot)));
    block.ends = block.push(Op::Compare(Relation::Equal, now, then));
    block
}
