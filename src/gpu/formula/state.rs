//! Writes the struct that holds a pixel's slots, and the functions that handle it whole.

use std::ops::Range;

use crate::engine::iteration::Iteration;
use crate::formula::{Id, Op, Program, Watcher};
use crate::gpu::wgsl::Wgsl;

/// The formula's slots are the fields `s0`, `s1` and so on. The watcher's own follow, with `w`.
pub struct State<'a> {
    program: &'a Program,
    pub watcher: Option<&'a Watcher>,
    /// Of one of the format's values.
    pub limbs: usize,
}

/// A slot of the formula, as a derived program reads it.
pub fn narrowed(slot: usize) -> String {
    format!("single_tame(num_approximate(state.s{slot}))")
}

impl<'a> State<'a> {
    pub fn new(iteration: &'a Iteration, limbs: usize) -> Self {
        Self { program: &iteration.program, watcher: iteration.watcher().map(|(watcher, _)| watcher), limbs }
    }

    /// The watcher's slots but for its inputs.
    pub fn watcher_slots(&self) -> Range<usize> {
        self.watcher.map_or(0..0, |watcher| watcher.inputs..watcher.program.slots)
    }

    /// How the watcher reads one of its slots from `state`.
    pub fn watched(&self, slot: usize) -> String {
        let input = self.watcher.and_then(|watcher| watcher.input_slots(self.program).get(slot));
        input.map_or_else(|| format!("state.w{slot}"), |&input| narrowed(input))
    }

    /// A `State` with these values for the formula's slots, and for the watcher's.
    pub fn of(&self, own: impl Fn(usize) -> String, watched: impl Fn(usize) -> String) -> String {
        let own = (0..self.program.slots).map(own).chain((self.program.slots == 0).then(|| "Num()".into()));
        format!("State({})", own.chain(self.watcher_slots().map(watched)).collect::<Vec<_>>().join(", "))
    }

    /// `state`, with the nodes that are stored to the formula's slots and to the watcher's.
    pub fn updated(&self, own: impl Fn(usize) -> Option<Id>, watched: impl Fn(usize) -> Option<Id>) -> String {
        let after =
            |kind: char, slot, stored: Option<Id>| stored.map_or(format!("state.{kind}{slot}"), |id| format!("v{id}"));
        self.of(|slot| after('s', slot, own(slot)), |slot| after('w', slot, watched(slot)))
    }

    /// The formula's slots that are kept between slices. If the start only moves values, running it again is a
    /// quicker way to those that no step changes.
    fn stored_slots(&self) -> Vec<usize> {
        let only_moves = self.program.start.ops().all(|op| matches!(op, Op::Point(_) | Op::Constant(_) | Op::Truth(_)));
        if only_moves { self.program.changing() } else { (0..self.program.slots).collect() }
    }

    /// Of four words, when it is saved: two of heading, each stored slot's limbs, and the watcher's slots.
    pub fn vectors(&self) -> usize {
        (2 + self.stored_slots().len() * self.limbs + self.watcher_slots().len()).div_ceil(4)
    }

    pub fn write_struct(&self, source: &mut Wgsl) {
        // A struct cannot be empty, so one with no slots has a stand-in.
        let own = (0..self.program.slots.max(1)).map(|slot| format!("s{slot}: Num"));
        let fields: Vec<String> = own.chain(self.watcher_slots().map(|slot| format!("w{slot}: f32"))).collect();
        source.line(format_args!("struct State {{ {} }}", fields.join(", ")));
    }

    /// Saves and loads the watcher's slots alone, where the others are only readings.
    pub fn write_watched(&self, source: &mut Wgsl) {
        let slots = self.watcher_slots();
        let place =
            |slot: usize| format!("states[first + {}u][{}]", (slot - slots.start) / 4, (slot - slots.start) % 4);
        let loaded = self.of(|_| "Num()".into(), |slot| format!("bitcast<f32>({})", place(slot)));
        source.line(format_args!("fn load_watched(first: u32) -> State {{ return {loaded}; }}"));
        source.line("fn store_watched(a: State, first: u32) {");
        slots.clone().for_each(|slot| source.line(format_args!("    {} = bitcast<u32>(a.w{slot});", place(slot))));
        source.line("}");
    }

    pub fn write(&self, source: &mut Wgsl) {
        self.write_struct(source);
        let changing = self.program.changing();
        let later = |kind: char, slot| format!("select(a.{kind}{slot}, b.{kind}{slot}, takes_later)");
        source.line(format_args!(
            "fn later_state(a: State, b: State, takes_later: bool) -> State {{ return {}; }}",
            self.of(
                |slot| if changing.contains(&slot) { later('s', slot) } else { format!("b.s{slot}") },
                |slot| later('w', slot)
            )
        ));
        source.line("fn is_same_state(a: State, b: State) -> bool {\n    var same = true;");
        changing.iter().for_each(|slot| source.line(format_args!("    same &= all(a.s{slot} == b.s{slot});")));
        source.line("    return same;\n}");
        self.write_loading(source);
        self.write_storing(source);
    }

    fn write_loading(&self, source: &mut Wgsl) {
        let (stored, limbs) = (self.stored_slots(), self.limbs);
        let word = |word: usize| format!("w{}[{}]", word / 4, word % 4);
        let loaded = |slot: usize| match stored.iter().position(|&other| other == slot) {
            None => format!("started.s{slot}"),
            Some(place) => {
                let words = (0..4).map(|limb| if limb < limbs { word(2 + place * limbs + limb) } else { "0u".into() });
                format!("num_from(vec4({}))", words.collect::<Vec<_>>().join(", "))
            }
        };
        let watched = |slot: usize| {
            format!("bitcast<f32>({})", word(2 + stored.len() * limbs + slot - self.watcher_slots().start))
        };
        source.line("fn load_state(first: u32, w0: vec4<u32>) -> State {");
        (1..self.vectors()).for_each(|place| source.line(format_args!("    let w{place} = states[first + {place}u];")));
        if stored.len() < self.program.slots {
            source.line("    let started = orbit_at(w0.x).state;");
        }
        source.line(format_args!("    return {};\n}}", self.of(loaded, watched)));
    }

    fn write_storing(&self, source: &mut Wgsl) {
        let limbs_of = |slot| (0..self.limbs).map(move |limb| format!("num_limbs(a.s{slot})[{limb}]"));
        let mut words: Vec<String> = ["head.x", "head.y"].map(String::from).into();
        words.extend(self.stored_slots().into_iter().flat_map(limbs_of));
        words.extend(self.watcher_slots().map(|slot| format!("bitcast<u32>(a.w{slot})")));
        words.resize(4 * self.vectors(), "0u".into());
        source.line("fn store_state(a: State, first: u32, head: vec2<u32>) {");
        for (place, vector) in words.chunks(4).enumerate() {
            source.line(format_args!("    states[first + {place}u] = vec4({});", vector.join(", ")));
        }
        source.line("}");
    }
}
