//! The shader of a derived perturbation: its steps in plain floats and with a separate exponent, and its tables.

use bytemuck::{bytes_of, cast};

use super::state::State;
use super::{MAX_WEIGHT, blocks};
use crate::engine::deep::BLOCK;
use crate::engine::perturbed::{BlaTable, Perturbed, Reading};
use crate::error::{Result, bad_input};
use crate::formula::polynomial::{Change, Code, Tap};
use crate::gpu::layout::{self, Extended};
use crate::gpu::shader::{Shader, Tuning, bytes_of_each};
use crate::gpu::wgsl::Wgsl;

/// Roughly the instructions of one change, in both of its forms together.
const CHANGE_WEIGHT: usize = 60;

/// Gives the most steps of an orbit. A table may have up to `max_table` bytes.
pub fn add_perturbed(shader: &mut Shader, kernel: &Perturbed, tuning: Tuning, max_table: usize) -> Result<u32> {
    let (reference, observer, map) = (&*kernel.reference, &kernel.observer, kernel.map());
    let numbers = [&reference.steps.constants, &reference.records, &reference.blas.entries];
    let changes: usize = distinct_codes(kernel).iter().map(|known| known.0.changes.len()).sum();
    let anchors = reference.anchored.iter().map(Vec::len).max().unwrap_or(0);
    // Each pass may climb every level of the BLA table, multiply by a matrix, and go through the values.
    let passes = 32 + kernel.inputs() * (map.changing + 10);
    if numbers.iter().map(|part| part.len()).sum::<usize>() > max_table / size_of::<Extended>() {
        let steps = reference.records.len() / reference.stride;
        return Err(bad_input!(
            "this view's reference orbits have {steps} steps, which is more than a GPU binding holds; use --backend cpu"
        ));
    } else if CHANGE_WEIGHT * (changes + reference.steps.start.changes.len()) + super::derived_weight(observer)
        > MAX_WEIGHT
    {
        return Err(bad_input!("at this depth, this formula is too long for a shader; use --backend cpu"));
    }
    shader.shape.max_passes = (shader.shape.max_passes / passes as u32).max(1);
    shader.source.choose("RULE", observer.system().rounding);
    super::add_operations(shader, observer);
    super::add_results(shader, observer);
    let state = State::new(observer, 1);
    shader.shape.state_vectors = 2 + kernel.inputs() + map.changing + state.watcher_slots().len().div_ceil(4);

    let mut table: Vec<[u32; 4]> = super::constants_of(observer).collect();
    let source = &mut shader.source;
    write_readings(source, kernel, &state, &mut table);
    let counts = [
        ("LAYOUT", table.len()),
        ("BLOCK", BLOCK),
        ("STRIDE", reference.stride),
        ("LEAD", map.lead),
        ("TURNS", map.turns.len() - map.lead),
        ("VARIABLES", map.variables),
        ("CHANGING", map.changing),
        ("ACTIVE", map.active),
        ("ANCHORS", anchors),
        ("COLUMNS", reference.design.columns()),
    ];
    counts.into_iter().for_each(|(name, count)| source.define(name, format_args!("{count}u")));
    source.define("LOG2_ROOM", BlaTable::LOG2_ROOM);
    source.define("WATCHES", !kernel.may_skip_steps());
    source.define("SEEKS_CYCLES", tuning.shortcuts && kernel.may_skip_cycles);
    source.import("formula/perturbed");
    state.write_struct(source);
    state.write_watched(source);
    blocks::write_observer(source, observer, &state);
    write_steps(source, kernel);

    let [constants, records, _] = numbers.map(|part| part.len() as u32);
    table.push([constants, constants + records, reference.blas.blocks as u32, reference.log2_merged as u32]);
    table.extend(kernel.axes.map(|axis| cast::<_, [u32; 4]>(axis.map(Extended::from))));
    let padded =
        |orbits: &[u32]| (0..anchors).map(|anchor| [orbits.get(anchor).copied().unwrap_or(0); 4]).collect::<Vec<_>>();
    table.extend(reference.anchored.iter().flat_map(|orbits| padded(orbits)));
    let offsets = |first: Option<usize>| first.map_or(u32::MAX, |first| first as u32);
    table.extend(reference.orbits.iter().map(|orbit| [orbit.first, orbit.last, orbit.next, offsets(orbit.offsets)]));
    shader.constants = bytes_of(&super::uniforms(observer, &table)).into();
    shader.tables =
        [bytes_of_each(table.into_iter()), bytes_of_each(numbers.into_iter().flatten().copied().map(Extended::from))];
    Ok(observer.iterations)
}

/// A reading that is a constant gets an entry in the `table`.
fn write_readings(source: &mut Wgsl, kernel: &Perturbed, state: &State, table: &mut Vec<[u32; 4]>) {
    let changing = kernel.map().changing;
    let mut spell = |reading: &Reading| match *reading {
        Reading::Constant(value) => {
            table.push(layout::limbs(value.to_bits().into()));
            blocks::single_entry(table.len() - 1)
        }
        Reading::Step => "f32(pixel.n)".into(),
        Reading::Now(index) => {
            let base = spell_tap(if index < changing { Tap::Before(index) } else { Tap::Constant(index) });
            format!("plain_from(extended_add({base}, pixel.values[{index}]))")
        }
        Reading::Before(index) => {
            format!("plain_from(extended_add(tap(max(m, 1u) - 1u, {index}u), pixel.before[{index}]))")
        }
        Reading::Tangent(input) => format!("plain_from(pixel.values[{input}])"),
    };
    let readings: Vec<String> = kernel.readings.iter().map(&mut spell).collect();
    source.line("fn with_readings(pixel: Pixel) -> State {\n    let m = pixel.m;");
    let state = state.of(|slot| readings[slot].clone(), |slot| format!("pixel.state.w{slot}"));
    source.line(format_args!("    return {state};\n}}"));
}

fn write_steps(source: &mut Wgsl, kernel: &Perturbed) {
    let steps = &kernel.reference.steps;
    source.line("fn start(values: array<Extended, 6>) -> Values {");
    write_code(source, "extended", &steps.start);
    let outputs: Vec<String> = steps.start.outputs.iter().map(|output| format!("r{output}")).collect();
    source.line(format_args!("    return Values({});\n}}", outputs.join(", ")));
    for form in ["plain", "extended"] {
        source.line(format_args!("fn {form}_turn(values: Values, m: u32, turn: u32) -> Step {{"));
        for (place, (code, turns)) in distinct_codes(kernel).into_iter().enumerate().rev() {
            let tests: Vec<String> = turns.iter().map(|number| format!("(turn == {number}u)")).collect();
            source.line(if place == 0 { String::new() } else { format!("if {} {{", tests.join(" | ")) });
            write_code(source, form, code);
            let mut values: Vec<String> = (0..kernel.inputs()).map(|input| format!("values[{input}]")).collect();
            let mut outputs = code.outputs.iter();
            kernel
                .replaced()
                .zip(&mut outputs)
                .for_each(|(input, output)| values[input] = format!("{form}_kept(r{output})"));
            let mut tests = outputs.map(|test| format!("{form}_is_negative(r{test})"));
            let has_ended = tests.next().unwrap_or_default();
            let glitch = tests
                .enumerate()
                .rev()
                .fold("NONE".into(), |later, (anchor, test)| format!("select({later}, {anchor}u, {test})"));
            source.line(format_args!("    return Step(Values({}), {has_ended}, {glitch});\n}}", values.join(", ")));
        }
    }
}

/// Each with the turns that have it. A driver takes long over every copy.
fn distinct_codes(kernel: &Perturbed) -> Vec<(&Code, Vec<usize>)> {
    let mut codes: Vec<(&Code, Vec<usize>)> = Vec::new();
    for (number, turn) in kernel.reference.steps.turns.iter().enumerate() {
        match codes.iter_mut().find(|known| *known.0 == turn.code) {
            Some(known) => known.1.push(number),
            None => codes.push((&turn.code, vec![number])),
        }
    }
    codes
}

fn spell_tap(tap: Tap) -> String {
    match tap {
        Tap::Constant(index) => format!("numbers[{index}]"),
        Tap::Before(index) => format!("tap(m, {index}u)"),
        Tap::After(index) => format!("tap(m + 1u, {index}u)"),
    }
}

/// `form` begins the name of each operation of `shaders/number/extended.wgsl`.
fn write_code(source: &mut Wgsl, form: &str, code: &Code) {
    (0..code.inputs).for_each(|input| source.line(format_args!("    let r{input} = {form}_from(values[{input}]);")));
    let call = |name: &str, operands: &[&str]| format!("{form}_{name}({})", operands.join(", "));
    let (tap, register) = (|tap| call("from", &[&spell_tap(tap)]), |register| format!("r{register}"));
    let (add, mul) = (|a: &str, b: &str| call("add", &[a, b]), |a: &str, b: &str| call("mul", &[a, b]));
    let (neg, twice) = (|a: &str| call("neg", &[a]), |t| call("twice", &[&tap(t)]));
    let pick =
        |test: &str, then: &str, otherwise: &str| call("select", &[otherwise, then, &call("is_negative", &[test])]);
    // A tap too small for a plain float still has its sign.
    let by_sign = |t, then: &str, otherwise: &str| {
        call("select", &[otherwise, then, &format!("extended_is_negative({})", spell_tap(t))])
    };
    for (to, &change) in (code.inputs..).zip(&code.changes) {
        let value = match change {
            Change::Constant(t) => tap(t),
            Change::Add(a, b) => add(&register(a), &register(b)),
            Change::Sub(a, b) => add(&register(a), &neg(&register(b))),
            Change::Mul(a, b) => mul(&register(a), &register(b)),
            Change::Scale(t, a) => mul(&tap(t), &register(a)),
            Change::Offset(t, a) => add(&tap(t), &register(a)),
            Change::NegatedOffset(t, a) => neg(&add(&tap(t), &register(a))),
            Change::Square(t, a) => mul(&add(&twice(t), &register(a)), &register(a)),
            Change::Product([t, u], [a, b]) => {
                add(&mul(&tap(t), &register(b)), &mul(&register(a), &add(&tap(u), &register(b))))
            }
            Change::Signed(t, a) => by_sign(t, &neg(&register(a)), &register(a)),
            Change::DiffSigned([t, u], [a, b]) => {
                source.line(format_args!("    let side{to} = {};", add(&tap(t), &register(a))));
                source.line(format_args!("    let crossed{to} = {};", add(&twice(u), &register(b))));
                let (side, crossed, b) = (&format!("side{to}"), &format!("crossed{to}"), &register(b));
                by_sign(t, &pick(side, &neg(b), crossed), &pick(side, &neg(crossed), b))
            }
            Change::Not(a) => {
                let one = &call("from", &["Extended(1.0, 0)"]);
                pick(&register(a), one, &neg(one))
            }
            Change::And(a, b) => pick(&register(a), &register(b), &register(a)),
            Change::Or(a, b) => pick(&register(a), &register(a), &register(b)),
        };
        source.line(format_args!("    let r{to} = {value};"));
    }
}
