//! Writes a program's blocks as WGSL functions, one line an operation.

use std::collections::BTreeSet;

use super::state::{self, State};
use crate::engine::iteration::{Iteration, Product};
use crate::formula::{Block, Ending, Id, Op, Program, Relation};
use crate::gpu::layout::TABLE_HEAD;
use crate::gpu::wgsl::{Wgsl, constant_for};
use crate::names::Named;
use crate::number::{Function, Rough, Signature, System};

/// How one program's operations are spelled.
struct Dialect<'a> {
    program: &'a Program,
    system: System,
    /// Where its constants begin in the table, and where the formats that it casts to do.
    first_constant: usize,
    first_cast: usize,
}

/// An entry of the table of constants and formats.
fn entry(index: usize) -> String {
    format!("{}[{index}]", if index < TABLE_HEAD { "constants.table_head" } else { "table" })
}

pub fn single_entry(index: usize) -> String {
    format!("bitcast<f32>({}.x)", entry(index))
}

/// For orbits that are followed by perturbation.
pub fn write_observer(source: &mut Wgsl, observer: &Iteration, state: &State) {
    write_derived(source, observer, state);
    source.line("fn watch(state: State, n: u32) -> State {");
    source.line(match state.watcher {
        Some(_) => "    if n == 0u { return watch_0(state, n); }\n    return watch_1(state, n);\n}",
        None => "    return state;\n}",
    });
}

/// `is_unrolled` says that several steps are taken between reviews.
pub fn write(source: &mut Wgsl, iteration: &Iteration, state: &State, is_unrolled: bool) {
    let (program, own) = (&iteration.program, write_derived(source, iteration, state));
    source.line("fn start(index: u32, key: u32) -> Orbit {\n    let n = 0u;\n    let state = State();");
    own.write_step(source, state, 0);
    for number in 0..program.turns.len() {
        source.line(format_args!("fn turn_{number}(state: State, key: u32, n: u32) -> Orbit {{"));
        own.write_step(source, state, number as u32 + 1);
    }
    source.line("fn take_step(state: State, key: u32, n: u32) -> Orbit {");
    for number in 1..program.turns.len() {
        source.line(format_args!("    if (n - 1u) % TURNS == {number}u {{ return turn_{number}(state, key, n); }}"));
    }
    source.line("    return turn_0(state, key, n);\n}");
    let late_test = own.test_of_state().filter(|_| is_unrolled);
    source.define("TESTS_LATE", late_test.is_some());
    source.line("fn has_ended(state: State) -> bool {");
    match late_test {
        Some(test) => {
            own.write_nodes(source, &test, |op| own.held_constant(op));
            source.line(format_args!("    return v{};\n}}", test.ends));
        }
        None => source.line("    return false;\n}"),
    }
}

/// Writes the constants, the watcher and the ending. Gives the dialect of the iteration's own program.
fn write_derived<'a>(source: &mut Wgsl, iteration: &'a Iteration, state: &State) -> Dialect<'a> {
    let program = &iteration.program;
    let first_cast =
        program.constants.len() + iteration.derived().map(|derived| derived.0.constants.len()).sum::<usize>();
    let own = Dialect { program, system: iteration.system(), first_constant: 0, first_cast };
    let mut first_constant = program.constants.len();
    let mut derived = iteration.derived().map(|(program, environment)| {
        let dialect = Dialect { program, system: environment.system, first_constant, first_cast };
        first_constant += program.constants.len();
        dialect
    });
    let (of_ending, of_watcher) = (derived.next(), derived.next());

    // Read once, since a driver may not move a load out of the loop.
    let constants = own.constants().map(|index| (index, "Num", format!("num_from({})", entry(index))));
    let watched = of_watcher.iter().flat_map(Dialect::constants).map(|index| (index, "f32", single_entry(index)));
    let constants: Vec<_> = constants.chain(watched).collect();
    constants.iter().for_each(|(index, kind, _)| source.line(format_args!("var<private> constant_{index}: {kind};")));
    source.line("fn load_constants() {");
    constants.iter().for_each(|(index, _, value)| source.line(format_args!("    constant_{index} = {value};")));
    source.line("}");
    if let Some(dialect) = &of_watcher {
        dialect.write_watcher(source, state);
    }

    source.line("fn put_state(index: u32, count: u32, state: State) {");
    match of_ending.zip(iteration.ending()) {
        Some((dialect, ending)) => dialect.write_ending(source, state, ending, &program.outputs),
        None => {
            let is_counted = matches!(iteration.product, Product::Value { with_count: true });
            source.line(format_args!(
                "    put_first_pair(index, vec2({}, 0u));",
                if is_counted { "count" } else { "0u" }
            ));
            let words = program
                .outputs
                .iter()
                .flat_map(|slot| (0..state.limbs).map(move |limb| format!("num_limbs(state.s{slot})[{limb}]")));
            (2..)
                .zip(words)
                .for_each(|(place, word)| source.line(format_args!("    put_word(index, {place}u, {word});")));
        }
    }
    source.line("}");
    own
}

impl Dialect<'_> {
    /// Where in the table the constants are that the program reads.
    fn constants(&self) -> impl Iterator<Item = usize> + use<> {
        let place = |op| if let Op::Constant(index) = op { Some(self.first_constant + index) } else { None };
        self.program.ops().filter_map(place).collect::<BTreeSet<_>>().into_iter()
    }

    /// A constant as `load_constants` has left it.
    fn held_constant(&self, op: Op) -> Option<String> {
        if let Op::Constant(index) = op { Some(format!("constant_{}", self.first_constant + index)) } else { None }
    }

    /// Whether a step has ended its orbit, from the state that it leaves, if that is enough to tell.
    fn test_of_state(&self) -> Option<Block> {
        let [turn] = &self.program.turns[..] else { return None };
        let mut test = Block { nodes: Vec::new(), stores: Vec::new(), ends: 0, test: 0 };
        let mut copies: Vec<Option<Id>> = Vec::new();
        for (id, op) in turn.ops().enumerate() {
            let copy = match (op, turn.stores.iter().find(|store| store.1 == id)) {
                (_, Some(&(slot, _))) => Some(test.push(Op::Load(slot))),
                (Op::Load(slot), _) if turn.stored(slot).is_some() => None,
                _ if op == Op::Step || self.program.draws(op, self.system) => None,
                _ if op.operands().into_iter().any(|operand| copies[operand].is_none()) => None,
                _ => Some(test.push(op.map(|operand| copies[operand].unwrap_or_default()))),
            };
            copies.push(copy);
        }
        Some(Block { ends: copies[turn.ends]?, ..test })
    }

    /// The block of `step`, and then the watcher's.
    fn write_step(&self, source: &mut Wgsl, state: &State, step: u32) {
        let block = self.program.block(step);
        self.write_nodes(source, block, |op| self.held_constant(op));
        let mut after = state.updated(|slot| block.stored(slot), |_| None);
        if let Some(watcher) = state.watcher {
            let number = step.checked_sub(1).map_or(0, |before| 1 + before as usize % watcher.program.turns.len());
            after = format!("watch_{number}({after}, n)");
        }
        source.line(format_args!("    return Orbit({after}, n, v{});\n}}", block.ends));
    }

    fn write_watcher(&self, source: &mut Wgsl, state: &State) {
        for (number, block) in self.program.blocks().enumerate() {
            source.line(format_args!("fn watch_{number}(state: State, n: u32) -> State {{"));
            self.write_nodes(source, block, |op| match op {
                Op::Load(slot) => Some(state.watched(slot)),
                _ => self.held_constant(op),
            });
            source.line(format_args!("    return {};\n}}", state.updated(|_| None, |slot| block.stored(slot))));
        }
    }

    /// `outputs` are those of the formula.
    fn write_ending(&self, source: &mut Wgsl, state: &State, ending: &Ending, outputs: &[usize]) {
        let watched = ending.watcher.iter().flat_map(|watcher| &watcher.program.outputs);
        let inputs: Vec<String> = (outputs[..ending.inputs].iter().map(|&slot| state::narrowed(slot)))
            .chain(watched.map(|&slot| format!("single_tame({})", state.watched(slot))))
            .chain(["f32(count)".into()])
            .collect();
        let block = &self.program.turns[0];
        self.write_nodes(source, block, |op| if let Op::Load(slot) = op { Some(inputs[slot].clone()) } else { None });
        // Only a colouring has anything to say of an orbit that has not ended.
        let word = |(result, slot): (usize, &Option<usize>)| {
            let bits = format!("bitcast<u32>(v{})", block.stored((*slot)?).unwrap_or_default());
            Some(if result < 3 { format!("select(0u, {bits}, count != 0u)") } else { bits })
        };
        let words: Vec<String> = ending.results.iter().enumerate().filter_map(word).collect();
        source.line(format_args!("    put_first_pair(index, vec2(count, {}));", words[0]));
        (2..)
            .zip(&words[1..])
            .for_each(|(place, word)| source.line(format_args!("    put_word(index, {place}u, {word});")));
    }

    /// `special` spells the operations that depend on where the block stands.
    fn write_nodes(&self, source: &mut Wgsl, block: &Block, special: impl Fn(Op) -> Option<String>) {
        for (id, node) in block.nodes.iter().enumerate() {
            if node.op == Op::Step {
                source.line("    rng_state = rng_for(rng_key(constants.seed, vec2(-0x7fffffff - 1)), n, 0u);");
            } else if self.program.draws(node.op, self.system) {
                source.line(format_args!("    rng_state = rng_for(key, n, {}u);", node.draw));
                (0..node.skips).for_each(|_| source.line("    _ = num_mul(Num(), Num());"));
            }
            source.line(format_args!(
                "    let v{id} = {};",
                special(node.op).unwrap_or_else(|| self.spell(node.op, node.draw))
            ));
        }
    }

    fn spell(&self, op: Op, draw: u32) -> String {
        let prefix = if self.system.format.is_native() { "single" } else { "num" };
        let applied = |name: &str| {
            let operands: Vec<String> = op.operands().into_iter().map(|id| format!("v{id}")).collect();
            format!("{prefix}_{name}({})", operands.join(", "))
        };
        match op {
            Op::Load(slot) => format!("state.s{slot}"),
            Op::Point(part @ ..2) => format!("num_from(point_limbs(index, {part}u))"),
            Op::Point(part) => format!("num_from(place_limbs(index, {}u))", part - 2),
            Op::Constant(index) => single_entry(self.first_constant + index),
            Op::Step => format!("{prefix}_of_step(n)"),
            Op::Add(..) => applied("add"),
            Op::Sub(..) => applied("sub"),
            Op::Mul(..) => applied("mul"),
            Op::Div(..) => applied("div"),
            Op::Fma(..) => applied("fma"),
            Op::Abs(_) => applied("abs"),
            Op::Whole(a, rule) => format!("{prefix}_whole(v{a}, {})", constant_for(rule)),
            Op::Cast(a, target) => {
                format!(
                    "num_cast(v{a}, format_from({}), rng_for(key, n, {}u))",
                    entry(self.first_cast + target),
                    draw + 1
                )
            }
            Op::Call(signature, arguments) => spell_call(signature, arguments),
            Op::Part(call, part) => format!("v{call}.value[{part}]"),
            Op::Undefined(call) => format!("v{call}.undefined"),
            Op::Rough(Rough::Log2, a, _) => format!("log2(v{a})"),
            Op::Rough(Rough::Root, a, _) => format!("sqrt(max(v{a}, 0.0))"),
            Op::Rough(Rough::Angle, x, y) => format!("angle_of(vec2(v{x}, v{y}))"),
            Op::Select { test, first, second } => format!("select(v{second}, v{first}, v{test})"),
            Op::Compare(Relation::Less, ..) => applied("less"),
            Op::Compare(Relation::AtMost, ..) => applied("at_most"),
            Op::Compare(Relation::Equal, ..) => applied("equal"),
            Op::Finite(_) => applied("is_finite"),
            Op::Escaped(norm) => format!("num_escaped(v{norm})"),
            Op::Truth(holds) => holds.to_string(),
            Op::And(a, b) => format!("v{a} & v{b}"),
            Op::Or(a, b) => format!("v{a} | v{b}"),
            Op::Not(a) => format!("!v{a}"),
        }
    }
}

fn spell_call(Signature { function, is_complex }: Signature, [x, y, u, v]: [Id; 4]) -> String {
    let a = format!("vec2(v{x}, v{y})");
    let answer = match (function.reciprocal_of(), function.of_reciprocal()) {
        (Some(other), _) => format!("reciprocal_of_answer(call_{}({a}))", other.name()),
        (_, Some(other)) => format!("call_{}(reciprocal_of({a}))", other.name()),
        _ if function == Function::Power => format!("call_power({a}, vec2(v{u}, v{v}))"),
        _ => format!("call_{}({a})", function.name()),
    };
    if is_complex { answer } else { format!("on_the_line({answer})") }
}
