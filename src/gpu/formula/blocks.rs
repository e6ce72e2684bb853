//! Writes a program's blocks as WGSL functions, one line an operation.

use super::state;
use crate::engine::iteration::{Iteration, Product};
use crate::formula::{Block, Id, Op, Program, Relation};
use crate::gpu::layout::TABLE_HEAD;
use crate::gpu::wgsl::{Wgsl, constant_for};
use crate::names::Named;
use crate::number::{Format, Function, Signature, System};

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

/// `is_unrolled` says that several steps are taken between reviews.
pub fn write(source: &mut Wgsl, iteration: &Iteration, limbs: usize, is_unrolled: bool) {
    let program = &iteration.program;
    let ending = if let Product::Count(ending, _) = &iteration.product { Some(&ending.program) } else { None };
    let first_cast = program.constants.len() + ending.map_or(0, |ending| ending.constants.len());
    let own = Dialect { program, system: iteration.system(), first_constant: 0, first_cast };

    // Read once, since a driver may not move a load out of the loop.
    let mut used: Vec<usize> =
        program.ops().filter_map(|op| if let Op::Constant(index) = op { Some(index) } else { None }).collect();
    used.sort_unstable();
    used.dedup();
    used.iter().for_each(|index| source.line(format_args!("var<private> constant_{index}: Num;")));
    source.line("fn load_constants() {");
    used.iter().for_each(|index| source.line(format_args!("    constant_{index} = num_from({});", entry(*index))));
    source.line("}");

    source.line("fn start(point_0: Num, point_1: Num, key: u32) -> Orbit {\n    let n = 0u;\n    let state = State();");
    own.write_step(source, &program.start);
    for (number, turn) in program.turns.iter().enumerate() {
        source.line(format_args!("fn turn_{number}(state: State, key: u32, n: u32) -> Orbit {{"));
        own.write_step(source, turn);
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
            own.write_nodes(source, &test, own_input);
            source.line(format_args!("    return v{};\n}}", test.ends));
        }
        None => source.line("    return false;\n}"),
    }

    source.line("fn put_state(index: u32, count: u32, state: State) {");
    match ending {
        Some(ending) => {
            let dialect = Dialect {
                program: ending,
                system: System::of(Format::F32),
                first_constant: program.constants.len(),
                first_cast,
            };
            dialect.write_ending(source, &program.outputs)
        }
        None => {
            let is_counted = matches!(iteration.product, Product::Value { with_count: true });
            source.line(format_args!(
                "    put_first_pair(index, vec2({}, 0u));",
                if is_counted { "count" } else { "0u" }
            ));
            let words = program
                .outputs
                .iter()
                .flat_map(|slot| (0..limbs).map(move |limb| format!("num_limbs(state.s{slot})[{limb}]")));
            (2..)
                .zip(words)
                .for_each(|(place, word)| source.line(format_args!("    put_word(index, {place}u, {word});")));
        }
    }
    source.line("}");
}

/// How a step reads its slots and constants.
fn own_input(op: Op) -> Option<String> {
    match op {
        Op::Load(slot) => Some(format!("state.s{slot}")),
        Op::Constant(index) => Some(format!("constant_{index}")),
        _ => None,
    }
}

impl Dialect<'_> {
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

    fn write_step(&self, source: &mut Wgsl, block: &Block) {
        self.write_nodes(source, block, own_input);
        let after = |slot| block.stored(slot).map_or(format!("state.s{slot}"), |value| format!("v{value}"));
        source.line(format_args!(
            "    return Orbit({}, n, v{});\n}}",
            state::of((0..self.program.slots).map(after)),
            block.ends
        ));
    }

    /// `inputs` are the slots of the formula's state that the ending's own begin as.
    fn write_ending(&self, source: &mut Wgsl, inputs: &[usize]) {
        let block = &self.program.turns[0];
        self.write_nodes(source, block, |op| match op {
            Op::Load(slot) => Some(format!("single_tame(num_approximate(state.s{}))", inputs[slot])),
            _ => None,
        });
        let result =
            |&slot| format!("select(0u, bitcast<u32>(v{}), count != 0u)", block.stored(slot).unwrap_or_default());
        let results: Vec<String> = self.program.outputs.iter().map(result).collect();
        source.line(format_args!("    put_first_pair(index, vec2(count, {}));", results[0]));
        (2..)
            .zip(&results[1..])
            .for_each(|(place, word)| source.line(format_args!("    put_word(index, {place}u, {word});")));
    }

    /// `special` spells the operations that depend on where the block stands.
    fn write_nodes(&self, source: &mut Wgsl, block: &Block, special: impl Fn(Op) -> Option<String>) {
        for (id, node) in block.nodes.iter().enumerate() {
            if node.op == Op::Step {
                source.line("    rng_state = rng_for(rng_key(constants.seed, vec2(-0x7fffffff - 1)), n, 0u);");
            } else if self.program.draws(node.op, self.system) {
                source.line(format_args!("    rng_state = rng_for(key, n, {}u);", node.draw));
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
            Op::Point(part) => format!("point_{part}"),
            Op::Constant(index) => format!("bitcast<f32>({}.x)", entry(self.first_constant + index)),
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
            Op::Log2(a) => format!("log2(v{a})"),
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
