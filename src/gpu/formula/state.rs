//! Writes the struct that holds a pixel's slots, and the functions that handle it whole.

use crate::formula::Program;
use crate::gpu::wgsl::Wgsl;

/// A `State` of these values. A struct cannot be empty, so one with no slots has a stand-in.
pub fn of(values: impl Iterator<Item = String>) -> String {
    format!("State({})", values.collect::<Vec<_>>().join(", "))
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

    // Two words of heading, then each slot's limbs.
    let stored = |word: usize| format!("states[first + {}u][{}]", word / 4, word % 4);
    let loaded = |slot: usize| {
        let words = (0..4).map(|limb| if limb < limbs { stored(2 + slot * limbs + limb) } else { "0u".into() });
        format!("num_from(vec4({}))", words.collect::<Vec<_>>().join(", "))
    };
    source.line(format_args!("fn load_state(first: u32) -> State {{ return {}; }}", of(slots.clone().map(loaded))));
    let limbs_of = |slot| (0..limbs).map(move |limb| format!("num_limbs(a.s{slot})[{limb}]"));
    let mut words: Vec<String> =
        ["head.x", "head.y"].map(String::from).into_iter().chain(slots.flat_map(limbs_of)).collect();
    words.resize(words.len().next_multiple_of(4), "0u".into());
    source.line("fn store_state(a: State, first: u32, head: vec2<u32>) {");
    for (place, vector) in words.chunks(4).enumerate() {
        source.line(format_args!("    states[first + {place}u] = vec4({});", vector.join(", ")));
    }
    source.line("}");
}
