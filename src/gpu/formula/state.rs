//! Writes the struct that holds a pixel's slots, and the functions that handle it whole.

use crate::formula::{Op, Program};
use crate::gpu::wgsl::Wgsl;

/// A `State` of these values. A struct cannot be empty, so one with no slots has a stand-in.
pub fn of(values: impl Iterator<Item = String>) -> String {
    format!("State({})", values.collect::<Vec<_>>().join(", "))
}

/// The slots that are kept between slices. If the start only moves values, running it again is a quicker
/// way to those that no step changes.
pub fn stored_slots(program: &Program) -> Vec<usize> {
    let only_moves = program.start.ops().all(|op| matches!(op, Op::Point(_) | Op::Constant(_) | Op::Truth(_)));
    if only_moves { program.changing() } else { (0..program.slots).collect() }
}

pub fn write(source: &mut Wgsl, program: &Program, limbs: usize) {
    let (slots, changing) = (0..program.slots, program.changing());
    let fields: Vec<String> = (0..program.slots.max(1)).map(|slot| format!("s{slot}: Num")).collect();
    source.line(format_args!("struct State {{ {} }}", fields.join(", ")));

    let later = |slot| match changing.contains(&slot) {
        true => format!("select(a.s{slot}, b.s{slot}, takes_later)"),
        false => format!("b.s{slot}"),
    };
    source.line(format_args!(
        "fn later_state(a: State, b: State, takes_later: bool) -> State {{ return {}; }}",
        of(slots.clone().map(later))
    ));
    source.line("fn is_same_state(a: State, b: State) -> bool {\n    var same = true;");
    changing.iter().for_each(|slot| source.line(format_args!("    same &= all(a.s{slot} == b.s{slot});")));
    source.line("    return same;\n}");

    // Two words of heading, then each stored slot's limbs.
    let stored = stored_slots(program);
    let word = |word: usize| format!("w{}[{}]", word / 4, word % 4);
    let loaded = |slot: usize| match stored.iter().position(|&other| other == slot) {
        None => format!("started.s{slot}"),
        Some(place) => {
            let words = (0..4).map(|limb| if limb < limbs { word(2 + place * limbs + limb) } else { "0u".into() });
            format!("num_from(vec4({}))", words.collect::<Vec<_>>().join(", "))
        }
    };
    source.line("fn load_state(first: u32, w0: vec4<u32>) -> State {");
    for place in 1..(2 + stored.len() * limbs).div_ceil(4) {
        source.line(format_args!("    let w{place} = states[first + {place}u];"));
    }
    if stored.len() < program.slots {
        source.line("    let started = orbit_at(w0.x).state;");
    }
    source.line(format_args!("    return {};\n}}", of(slots.map(loaded))));
    let limbs_of = |slot| (0..limbs).map(move |limb| format!("num_limbs(a.s{slot})[{limb}]"));
    let mut words: Vec<String> =
        ["head.x", "head.y"].map(String::from).into_iter().chain(stored.into_iter().flat_map(limbs_of)).collect();
    words.resize(words.len().next_multiple_of(4), "0u".into());
    source.line("fn store_state(a: State, first: u32, head: vec2<u32>) {");
    for (place, vector) in words.chunks(4).enumerate() {
        source.line(format_args!("    states[first + {place}u] = vec4({});", vector.join(", ")));
    }
    source.line("}");
}
