//! What is made of an orbit's last state: the fraction that makes its count continuous, the root that
//! it came to, and its colouring's value. It is a program too, derived from the formula's, and runs in `f32`.
//!
//! An orbit that grows like a power is taken a few steps further, to where its potential shows. For
//! any other, the test's [`Crossing`] is interpolated.

use super::builder::Builder;
use super::coloring::{ColoringRecipe, Side};
use super::crossing::{self, Crossing, Operand, Test, add_gauges, read_gauges};
use super::derived::Original;
use super::fault::Fault;
use super::program::{Block, Id, Op, Program, Relation};
use super::value::Value;
use super::watcher::{Colorings, Given, Last, Watcher, Watching};
use crate::number::{Format, Real, System};

/// Below this degree, a few steps do not take an orbit far enough.
const LEAST_DEGREE: f64 = 1.4;
const EXTRA_STEPS: usize = 5;
/// An average shows a band wherever an orbit falls short, so a colouring takes more.
const WATCHED_STEPS: usize = 8;
/// A longer step is not worth copying so often.
const MAX_COPIED_NODES: usize = 400;

#[derive(Clone, Debug)]
pub struct Ending {
    /// One turn. Its slots begin as the formula's first outputs, then the watcher's, then perhaps the count.
    pub program: Program,
    /// How many of the formula's outputs it reads.
    pub inputs: usize,
    pub reads_count: bool,
    /// Its slots for the fraction, the root's re and im, and the colouring's value and shade.
    pub results: [Option<usize>; 5],
    pub watcher: Option<Watcher>,
    /// Whether each [`Side`] has a colouring.
    pub colors: [bool; 2],
    /// Whether either gives a shade.
    pub shades: bool,
    /// Whether an orbit that never ends must be followed to its last iteration, though it repeats.
    pub needs_every_step: bool,
}

/// How a formula's orbits end, as far as its text tells.
pub struct Behavior {
    test: Test,
    /// The power of |z| that z grows like, if orbits end by that.
    pub degree: Option<f64>,
    /// Whether such an orbit can be taken further.
    is_continued: bool,
    /// The norm that they must pass, if it is a constant.
    threshold: Option<f64>,
    converges: bool,
    /// Whether all orbits that end have come to rest at one of a few points.
    pub has_basins: bool,
}

impl Behavior {
    pub fn of(program: &Program, bailout: &Real) -> Self {
        let turn = &program.turns[0];
        let (test, degrees) = (Test::of(turn), program.degrees(turn));
        let varies = turn.depends_on(|op| matches!(op, Op::Load(_) | Op::Step));
        let is_fixed = |side| !matches!(side, Operand::Node(id) if varies[id]);
        let is_relative = |side| {
            let is_share = |share: Id, size| !varies[share] && crossing::is_size(turn, size);
            matches!(side, Operand::Node(id) if matches!(turn.op(id), Op::Mul(a, b) if is_share(a, b) || is_share(b, a)))
        };
        let is_size = |side| matches!(side, Operand::Node(id) if crossing::is_size(turn, id));
        let comparisons = test.comparisons();
        let converges =
            comparisons.iter().any(|&[lesser, greater]| is_size(lesser) && (is_fixed(greater) || is_relative(greater)));
        let diverges = comparisons.iter().any(|&[lesser, greater]| is_fixed(lesser) && is_size(greater));
        let degree = [0, 1].into_iter().filter_map(|slot| turn.stored(slot)).map(|id| degrees[id]).fold(0.0, f64::max);
        let is_power = matches!(test, Test::Below(_)) && diverges && degree.is_finite() && degree >= LEAST_DEGREE;
        let threshold = match test {
            Test::Below([Operand::Bailout, _]) => Some((bailout * bailout).to_f64()),
            Test::Below([Operand::Node(id), _]) if let Op::Constant(index) = turn.op(id) => {
                Some(program.constants[index].to_f64())
            }
            _ => None,
        };
        let has_basins = converges && !diverges && !steps_depend_on_the_point(program);
        let is_plain =
            program.turns.len() == 1 && turn.nodes.len() <= MAX_COPIED_NODES && !turn.ops().any(|op| op == Op::Step);
        let is_continued = is_power && is_plain;
        Self { test, degree: is_power.then_some(degree), is_continued, threshold, converges, has_basins }
    }

    /// A bailout that leaves orbits far out, yet within what a colouring can read, if the scene's does not.
    pub fn better_bailout(&self) -> Option<f64> {
        /// Powers of ten. The largest size leaves room for the derivative.
        const FAR: f64 = 2.0;
        const LARGEST: f64 = 16.0;
        let bailout = libm::log10(self.threshold?) / 2.0;
        let most = (LARGEST / self.degree.unwrap_or(1.0)).floor().max(1.0);
        let is_short = !self.is_continued && bailout < FAR.min(most);
        (is_short || bailout > most).then(|| libm::exp10(most.min(FAR + 1.0)))
    }
}

/// Whether a step reads a value that differs between pixels and stays as the start left it.
fn steps_depend_on_the_point(program: &Program) -> bool {
    let simple = program.simplified(System::of(Format::F64));
    let (changing, varies) = (simple.changing(), simple.start.depends_on(|op| matches!(op, Op::Point(_))));
    simple.start.stores.iter().any(|&(slot, value)| varies[value] && !changing.contains(&slot))
}

impl Ending {
    /// Gives `program` the slots and the outputs that its ending and its watcher need.
    ///
    /// With the `test` of its slots as they stand, it is for perturbation, and the outputs are of [`Given::all`].
    pub fn derive(
        program: &mut Program,
        test: Option<&Block>,
        bailout: &Real,
        colorings: &Colorings,
    ) -> Result<Self, Fault> {
        let behavior = Behavior::of(program, bailout);
        let degree = behavior.degree.filter(|_| behavior.is_continued);
        let (own_slots, given) = (program.slots, test.map_or(Vec::new(), |_| Given::all(program.slots)));
        let gauges = if degree.is_none() && test.is_none() { add_gauges(program) } else { Vec::new() };
        match test {
            None => colorings.prepare(program),
            Some(_) => program.slots = given.len(),
        }
        let watching = Watching::new(colorings, program, &given)?;

        let (mut builder, count) = (Builder::default(), program.slots + watching.state_len);
        let start = builder.finish_derived(0, Vec::new());
        let loaded = builder.load_all(count + 1);
        let (slots, state) = loaded[..count].split_at(program.slots);
        // A colouring that only looks at the end then needs no watcher.
        let state = &match test.is_some() && !colorings.iter().any(ColoringRecipe::watches) {
            true => {
                let blank = vec![builder.whole(0); state.len()];
                watching.watch_given(&mut builder, None, slots, &blank)
            }
            false => state.to_vec(),
        };
        let mut writer = Writer { builder, program, slots, state, count: loaded[count], watching: &watching };
        let (fraction, share) = match degree {
            Some(degree) => {
                let (Continued { taken, rest, level, .. }, builder) =
                    (writer.continued(degree, false), &mut writer.builder);
                let two = builder.whole(2);
                let rest = if colorings.displace_tuned { builder.sub(two, level) } else { rest };
                (builder.add(taken, rest), builder.whole(1))
            }
            None => {
                let (slots, gauges) = &match test {
                    Some(test) => {
                        read_gauges(&mut writer.builder, program, test, slots.split_at(own_slots).into(), writer.count)
                    }
                    None => (slots.to_vec(), gauges),
                };
                let mut crossing = Crossing { builder: &mut writer.builder, program, slots, bailout };
                [crossing.interpolated(&behavior.test, &mut gauges.iter().copied()); 2].into()
            }
        };
        let colors = [Side::Outside, Side::Inside].map(|side| colorings.has(side));
        let color = colors.contains(&true).then(|| writer.color(degree, behavior.threshold, fraction, share));
        let root = |part: usize| behavior.converges.then_some(slots[part]);
        let results = [Some(fraction), root(0), root(1), color.map(|color| color[0]), color.map(|color| color[1])];

        let (values, mut builder): (Vec<Id>, _) = (results.into_iter().flatten().collect(), writer.builder);
        let outputs = count + 1..count + 1 + values.len();
        let turn = builder.finish_derived(outputs.start, values);
        let (ending, kept) = builder.into_derived(start, vec![turn], outputs.end, outputs.collect());
        let wanted = kept.iter().filter(|&&slot| slot < count).filter_map(|slot| slot.checked_sub(program.slots));
        let (watcher, watched) = wanted.clone().next().map(|_| watching.watcher(wanted)).unzip();
        let read: Vec<usize> = kept.iter().copied().filter(|&slot| slot < program.slots).collect();
        let (inputs, mut outputs) = (read.len(), ending.outputs.clone().into_iter());
        program.outputs = [read, watched.unwrap_or_default()].concat();
        Ok(Self {
            program: ending,
            inputs,
            reads_count: kept.contains(&count),
            results: results.map(|result| result.and_then(|_| outputs.next())),
            watcher,
            colors,
            needs_every_step: colorings.recipes[Side::Inside as usize].as_ref().is_some_and(|recipe| !recipe.settles),
            shades: colorings.iter().any(ColoringRecipe::shades),
        })
    }

    pub fn has_root(&self) -> bool {
        self.results[1].is_some()
    }

    pub fn colors_inside(&self) -> bool {
        self.colors[Side::Inside as usize]
    }
}

struct Writer<'a> {
    builder: Builder,
    program: &'a Program,
    /// The formula's slots and the watcher's state, as the orbit left them.
    slots: &'a [Id],
    state: &'a [Id],
    /// 0 for an orbit that has not ended.
    count: Id,
    watching: &'a Watching<'a>,
}

/// An orbit that has been taken further.
struct Continued {
    slots: Vec<Id>,
    state: Vec<Id>,
    /// The steps that it still needed to get far out.
    taken: Id,
    /// The part of the last step that it overshoots, negated.
    rest: Id,
    /// The [`level`] that it has reached.
    level: Id,
}

/// The norm at which an orbit is far out. That after one more step must still be finite.
fn far(degree: f64) -> f64 {
    libm::exp10((36.0 / degree).clamp(0.5, 8.0))
}

/// It grows evenly from step to step.
fn level(norm: f64) -> f64 {
    libm::log2(libm::log2(norm))
}

impl Writer<'_> {
    fn continued(&mut self, degree: f64, is_watched: bool) -> Continued {
        let (builder, program) = (&mut self.builder, self.program);
        let [far, level, doubling] =
            [("far", far(degree)), ("level", level(far(degree))), ("doubling", libm::log2(degree))]
                .map(|(name, value)| builder.single(name, value));
        let [zero, one] = [0, 1].map(|value| builder.whole(value));
        let (mut slots, mut state, mut taken, mut before) = (self.slots.to_vec(), self.state.to_vec(), zero, zero);
        let mut norm = builder.norm(Value::complex([slots[0], slots[1]]));
        for _ in 0..if is_watched { WATCHED_STEPS } else { EXTRA_STEPS } {
            let (is_near, next) = (builder.less(norm, far), builder.add(taken, one));
            let (block, step) = (&program.turns[0], builder.add(self.count, next));
            let stepped =
                builder.run_copy(Original { name: "formula", program, block, slots: &slots, step, point: &[] });
            if is_watched {
                let watched = self.watching.watch(builder, Some(0), &stepped, &state, step);
                state = builder.select_all(is_near, &watched, &state);
            }
            (taken, before) = (builder.select(is_near, next, taken), builder.select(is_near, norm, before));
            slots = builder.select_all(is_near, &stepped, &slots);
            norm = builder.norm(Value::complex([slots[0], slots[1]]));
        }
        let [last, before] = [norm, before].map(|norm| {
            let tamed = builder.clamp(norm, 2.0, 1e37);
            let log = builder.log2(tamed);
            builder.log2(log)
        });
        // Measured, the last step's gain also allows for a leading coefficient.
        let (measured, tenth) = (builder.sub(last, before), builder.double(0.1));
        let least = builder.mul(doubling, tenth);
        let (has_stepped, has_grown) = (builder.less(zero, taken), builder.less(least, measured));
        let is_measured = builder.push(Op::And(has_stepped, has_grown));
        let (gain, short) = (builder.select(is_measured, measured, doubling), builder.sub(level, last));
        let rest = builder.push(Op::Div(short, gain));
        Continued { slots, state, taken, rest: builder.clamp(rest, -8.0, 8.0), level: last }
    }

    /// The value and the shade, by the colouring of the orbit's side.
    fn color(&mut self, degree: Option<f64>, threshold: Option<f64>, fraction: Id, share: Id) -> [Id; 2] {
        let (watching, slots, state, count) = (self.watching, self.slots, self.state, self.count);
        let runs_on = watching.colorings.recipes[Side::Outside as usize].as_ref().is_some_and(|recipe| recipe.runs_on);
        let outside = match degree.filter(|_| runs_on) {
            None => {
                watching.end(&mut self.builder, Side::Outside, &Last { slots, state, step: count, fraction, share })
            }
            Some(degree) => {
                let (Continued { slots, state, taken, rest, .. }, builder) =
                    (self.continued(degree, true), &mut self.builder);
                // With a bailout that is further out, the last step is the one that passes that.
                let lift = (level(threshold.unwrap_or(0.0).max(far(degree))) - level(far(degree))) / libm::log2(degree);
                let (whole, step) = (builder.single("whole step", 1.0 + lift), builder.add(count, taken));
                let share = builder.add(whole, rest);
                let last =
                    Last { slots: &slots, state: &state, step, fraction: rest, share: builder.clamp(share, 0.0, 1.0) };
                watching.end(builder, Side::Outside, &last)
            }
        };
        let builder = &mut self.builder;
        let ([zero, one], step) = (
            [0, 1].map(|value| builder.whole(value)),
            builder.single("iterations", watching.colorings.iterations.into()),
        );
        let inside = watching.end(builder, Side::Inside, &Last { slots, state, step, fraction: zero, share: one });
        let is_inside = builder.push(Op::Compare(Relation::Equal, count, zero));
        [0, 1].map(|part| builder.select(is_inside, inside[part], outside[part]))
    }
}
