//! The program that runs beside a formula for its colourings. It reads what each step really left, narrowed
//! to `f32`, and gives nothing back, so it cannot change a count.

use std::ops::Range;

use super::builder::Builder;
use super::coloring::{ColoringRecipe, DERIVATIVES, FACTS, Side};
use super::derivative::Tangent;
use super::derived::Original;
use super::fault::Fault;
use super::program::{Block, Id, Op, Program};
use crate::names::Named;

/// What a scene colours its orbits by.
#[derive(Clone, Debug, Default)]
pub struct Colorings {
    /// By [`Side`].
    pub recipes: [Option<ColoringRecipe>; 2],
    /// The steps in the plane from a pixel to the next, across and down.
    pub axes: [[f64; 2]; 2],
    pub iterations: u32,
    /// Whether a tuned loop would draw the scene but for them. Its smooth counts are then kept.
    pub displace_tuned: bool,
}

/// What perturbation tells of an orbit. A formula that is not really run has these in place of its slots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Given {
    Now(usize),
    /// A step earlier.
    Before(usize),
    Tangent {
        axis: usize,
        slot: usize,
    },
    /// `n`
    Step,
}

impl Given {
    /// In their order, for a formula with so many slots of its own.
    pub fn all(slots: usize) -> Vec<Self> {
        let tangents = (0..2).flat_map(|axis| (0..slots).map(move |slot| Self::Tangent { axis, slot }));
        (0..slots).map(Self::Now).chain((0..slots).map(Self::Before)).chain(tangents).chain([Self::Step]).collect()
    }

    pub fn slot(self) -> Option<usize> {
        match self {
            Self::Now(slot) | Self::Before(slot) | Self::Tangent { slot, .. } => Some(slot),
            Self::Step => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Watcher {
    /// Each block runs after the formula's. Its outputs go to the ending.
    pub program: Program,
    /// So many of its first slots are inputs: the last so many of the formula's outputs.
    pub inputs: usize,
}

impl Watcher {
    /// The slot of `formula` that each input reads.
    pub fn input_slots<'a>(&self, formula: &'a Program) -> &'a [usize] {
        &formula.outputs[formula.outputs.len() - self.inputs..]
    }
}

/// Writes the watching of an orbit, for a [`Watcher`] and for an ending.
///
/// Its state is the formula's slots of the step before and their two tangents, if a derivative is read,
/// and then each colouring's slots.
pub struct Watching<'a> {
    pub colorings: &'a Colorings,
    formula: &'a Program,
    /// With the part of the state that each has.
    programs: [Option<(Program, Range<usize>)>; 2],
    /// For each of the formula's slots, whether it has tangents. Empty if no derivative is read.
    varying: Vec<bool>,
    changing: Vec<usize>,
    /// What each slot is, or nothing where the formula is really run.
    given: &'a [Given],
    pub state_len: usize,
}

/// A colouring's blocks, in the order of its program.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Start,
    Step,
    End,
}

/// How an orbit stands when a colouring ends.
pub struct Last<'a> {
    pub slots: &'a [Id],
    pub state: &'a [Id],
    pub step: Id,
    pub fraction: Id,
    pub share: Id,
}

impl Colorings {
    pub fn has(&self, side: Side) -> bool {
        self.recipes[side as usize].is_some()
    }

    pub fn iter(&self) -> impl Iterator<Item = &ColoringRecipe> {
        self.recipes.iter().flatten()
    }

    pub fn read_derivative(&self) -> bool {
        self.iter().any(ColoringRecipe::reads_derivative)
    }

    /// The derivative of the start needs the point, which no variable need keep. It gets the last slots.
    pub(super) fn prepare(&self, formula: &mut Program) {
        for part in (0..4).filter(|_| self.read_derivative()) {
            let point = formula.start.push(Op::Point(part));
            formula.start.stores.push((formula.slots, point));
            formula.slots += 1;
        }
    }
}

impl<'a> Watching<'a> {
    /// `formula` has been through [`Colorings::prepare`].
    pub fn new(colorings: &'a Colorings, formula: &'a Program, given: &'a [Given]) -> Result<Self, Fault> {
        let varying = if colorings.read_derivative() { formula.varying_slots() } else { Vec::new() };
        let (mut state_len, mut programs) = (3 * varying.len(), [None, None]);
        for (recipe, place) in colorings.recipes.iter().zip(&mut programs) {
            if let Some(program) = recipe.as_ref().map(|recipe| recipe.compile(formula)).transpose()? {
                let slots = state_len..state_len + program.slots;
                (state_len, *place) = (slots.end, Some((program, slots)));
            }
        }
        Ok(Self { colorings, formula, programs, varying, changing: formula.changing(), given, state_len })
    }

    /// The watcher that leaves the `wanted` parts of the state, and the formula's slots that it reads.
    pub fn watcher(&self, wanted: impl Iterator<Item = usize>) -> (Watcher, Vec<usize>) {
        let (mut builder, inputs) = (Builder::default(), self.formula.slots);
        let turns = if self.varying.is_empty() || !self.given.is_empty() { 1 } else { self.formula.turns.len() };
        let mut write = |turn: Option<usize>| {
            let slots = builder.load_all(inputs + self.state_len);
            let (now, state) = slots.split_at(inputs);
            let state = match (turn, self.given) {
                (_, [_, ..]) => self.watch_given(&mut builder, turn, now, state),
                (None, []) => {
                    let step = builder.whole(0);
                    self.watch(&mut builder, turn, now, state, step)
                }
                (Some(_), []) => {
                    let step = builder.push(Op::Step);
                    self.watch(&mut builder, turn, now, state, step)
                }
            };
            builder.finish_derived(inputs, state)
        };
        let (start, turns): (Block, Vec<Block>) = (write(None), (0..turns).map(|turn| write(Some(turn))).collect());
        let outputs = wanted.map(|part| inputs + part).collect();
        let (program, mut kept) = builder.into_derived(start, turns, inputs + self.state_len, outputs);
        kept.retain(|&slot| slot < inputs);
        (Watcher { program, inputs: kept.len() }, kept)
    }

    /// The state after one of the formula's turns, or its start, has left its slots as they are `now`.
    pub fn watch(&self, builder: &mut Builder, turn: Option<usize>, now: &[Id], state: &[Id], step: Id) -> Vec<Id> {
        let mut state = state.to_vec();
        if !self.varying.is_empty() {
            self.differentiate(builder, turn, now, &mut state, step);
        }
        self.gather(builder, turn, now, state, step)
    }

    /// Likewise where the step and the tangents are among the slots.
    pub fn watch_given(&self, builder: &mut Builder, turn: Option<usize>, now: &[Id], state: &[Id]) -> Vec<Id> {
        let (mut state, len) = (state.to_vec(), self.varying.len());
        for (given, &value) in self.given.iter().zip(now).filter(|_| len > 0) {
            match *given {
                Given::Now(slot) => state[slot] = value,
                Given::Tangent { axis, slot } => state[(1 + axis) * len + slot] = value,
                Given::Before(_) | Given::Step => {}
            }
        }
        self.gather(builder, turn, now, state, now[self.given.len() - 1])
    }

    fn gather(&self, builder: &mut Builder, turn: Option<usize>, now: &[Id], mut state: Vec<Id>, step: Id) -> Vec<Id> {
        let [fraction, share] = [0, 1].map(|value| builder.whole(value));
        for &side in Side::ALL {
            let last = Last { slots: now, state: &state, step, fraction, share };
            if let Some((own, slots)) = self.run(builder, side, turn.map_or(Part::Start, |_| Part::Step), &last) {
                state[own].copy_from_slice(&slots);
            }
        }
        state
    }

    /// The value and the shade. Without a colouring they are 0 and 1.
    pub fn end(&self, builder: &mut Builder, side: Side, last: &Last) -> [Id; 2] {
        let [zero, one] = [0, 1].map(|value| builder.whole(value));
        let Some((_, slots)) = self.run(builder, side, Part::End, last) else { return [zero, one] };
        let is_finite = builder.push(Op::Finite(slots[0]));
        [builder.select(is_finite, slots[0], zero), builder.clamp(slots[1], 0.0, 1.0)]
    }

    fn differentiate(&self, builder: &mut Builder, turn: Option<usize>, now: &[Id], state: &mut [Id], step: Id) {
        let (program, len) = (self.formula, self.varying.len());
        let block = turn.map_or(&program.start, |turn| &program.turns[turn]);
        let mut before = now.to_vec();
        self.changing.iter().for_each(|&slot| before[slot] = std::mem::replace(&mut state[slot], now[slot]));
        let values =
            builder.copy(Original { name: "formula", program, block, slots: &before, step, point: &now[len - 4..] });
        for (axis, own) in state[len..3 * len].chunks_mut(len).enumerate() {
            let point = [0, 1]
                .map(|part| Some(builder.single(&format!("axis {axis} {part}"), self.colorings.axes[axis][part])));
            let tangents: Vec<Tangent> =
                own.iter().zip(&self.varying).map(|(&id, varies)| varies.then_some(id)).collect();
            for (own, tangent) in own.iter_mut().zip(builder.tangents(block, &values, &tangents, point)) {
                *own = builder.or_zero(tangent);
            }
        }
    }

    /// Runs a block of the side's colouring. Gives its part of the state, and what that now holds.
    fn run(&self, builder: &mut Builder, side: Side, part: Part, last: &Last) -> Option<(Range<usize>, Vec<Id>)> {
        let (program, own) = self.programs[side as usize].as_ref()?;
        let recipe = self.colorings.recipes[side as usize].as_ref()?;
        let facts = [last.fraction, last.share, builder.single("iterations", self.colorings.iterations.into())];
        let mut slots = last.state[own.clone()].to_vec();
        for variable in &program.variables[2..] {
            let (name, place) = (&*variable.name, &mut slots[variable.slots.clone()]);
            if let Some(fact) = FACTS.iter().position(|&fact| fact == name) {
                place[0] = facts[fact];
            } else if let Some(axis) = DERIVATIVES.iter().position(|&derivative| derivative == name) {
                let first = (1 + axis) * self.varying.len();
                place.copy_from_slice(&last.state[first..first + 2]);
            } else if !recipe.assigns_to(name)
                && let Some(watched) = self.formula.variables.iter().find(|watched| watched.name == name)
            {
                place.copy_from_slice(&last.slots[watched.slots.clone()]);
            }
        }
        let (name, block) = (side.name(), program.block(part as u32));
        let original = Original { name, program, block, slots: &slots, step: last.step, point: &[] };
        let copies = if part == Part::Step { builder.copy_roughly(original) } else { builder.copy(original) };
        let mut after = last.state[own.clone()].to_vec();
        block.stores.iter().for_each(|&(slot, value)| after[slot] = copies[value]);
        Some((own.clone(), after))
    }
}
