//! A program in the formula language, made ready to iterate at every pixel.
//! Twin of `shaders/formula/iteration.wgsl`.

use std::sync::Arc;

use super::escape::Escape;
use super::{Channel, Count, Field, Grid, Kernel, Points, Target, Tile, Values};
use crate::error::Result;
use crate::formula::{Block, Colorings, Ending, Environment, Given, Interpreter, Op, Program, Watcher, tame};
use crate::number::{Format, Native, Raw, Rng, System, with_scalar};
use crate::progress::Progress;
use crate::scene::{Engine, Quadratic, Scene};

#[derive(Clone, Debug)]
pub struct Iteration {
    /// Every operation as it was written, which is the definition.
    pub plain: Program,
    /// The same, simplified, for the vectors and the shaders.
    pub program: Program,
    pub environment: Environment,
    pub product: Product,
    watcher_environment: Option<Environment>,
    /// A quicker kernel with the same counts, where only the orbits that end need be watched.
    pub scout: Option<Arc<Kernel>>,
    /// The picture's, in pixels.
    size: [u32; 2],
    pub iterations: u32,
    pub seed: u32,
}

/// What is made of an orbit.
#[derive(Clone, Debug)]
pub enum Product {
    /// A smooth count, and perhaps a root and a colouring's value, by a program in `f32`.
    Count(Box<Ending>, Environment),
    /// The program's two outputs as they are, and perhaps the count.
    Value { with_count: bool },
}

/// How an orbit stood when it ended, or ran out of iterations.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Zeroable)]
pub struct LastState {
    /// 0 where it did not end.
    pub steps: u32,
    pub value: [Raw; 2],
}

/// What the definition leaves of an orbit.
#[derive(Clone, Debug, PartialEq)]
pub struct Followed {
    /// 0 where it did not end.
    pub steps: u32,
    /// Those of the program, and those of its watcher.
    pub outputs: Vec<Raw>,
    pub watched: Vec<f32>,
}

impl Followed {
    /// Where the outputs are a value.
    pub fn last_state(&self) -> LastState {
        LastState { steps: self.steps, value: [self.outputs[0], self.outputs[1]] }
    }
}

impl Iteration {
    pub fn new(scene: &Scene, system: System) -> Result<Self> {
        let mut plain = scene.program()?;
        if scene.engine == Engine::Round {
            return Ok(Self::of(plain, Product::Value { with_count: scene.round.limit.is_some() }, scene, system));
        }
        if let Some(formula) =
            scene.escape.formula.quadratic().filter(|_| system.is_stochastic() && !scene.has_program())
        {
            let julia = Escape::new(scene, formula, system).julia.map(|c| c.map(|part| system.exact(part)));
            let (folds, conjugates) = (formula == Quadratic::BurningShip, formula == Quadratic::Tricorn);
            plain.draw_as_named_loop(system, folds, conjugates, julia.unwrap_or_default());
        }
        let ending = Self::ending_of(&mut plain, None, scene)?;
        Ok(Self::counting(plain, ending, scene, system))
    }

    /// For orbits that perturbation follows. Its program takes no step, and its slots hold what must be given of an
    /// orbit. `test` is that of the slots of `formula`.
    pub fn observing(scene: &Scene, mut formula: Program, test: &Block) -> Result<(Self, Vec<Given>)> {
        let all = Given::all(formula.slots);
        let ending = Self::ending_of(&mut formula, Some(test), scene)?;
        let given: Vec<Given> = formula.outputs.iter().map(|&output| all[output]).collect();
        Ok((Self::counting(Program::holding(given.len()), ending, scene, System::of(Format::F32)), given))
    }

    fn ending_of(plain: &mut Program, test: Option<&Block>, scene: &Scene) -> Result<Ending> {
        let pixels = Grid::new(scene, scene.size);
        let axes = pixels.axes.each_ref().map(|axis| axis.each_ref().map(|part| (part * &pixels.step).to_f64()));
        let displace_tuned = (scene.has_colorings() || test.is_some()) && scene.tuned_formula().is_some();
        let colorings =
            Colorings { recipes: scene.coloring_recipes(), axes, iterations: scene.iterations, displace_tuned };
        Ending::derive(plain, test, &scene.escape.bailout, &colorings).map_err(|fault| scene.located(fault))
    }

    fn counting(plain: Program, ending: Ending, scene: &Scene, system: System) -> Self {
        let in_single = |program: &Program| Environment::new(program, System::of(Format::F32), 0, 0);
        let (environment, watcher_environment) =
            (in_single(&ending.program), ending.watcher.as_ref().map(|watcher| in_single(&watcher.program)));
        Self { watcher_environment, ..Self::of(plain, Product::Count(ending.into(), environment), scene, system) }
    }

    /// An orbit that never ends takes the most steps, so it pays to find those first, unwatched. `tuned` is the
    /// loop that the formula equals.
    pub fn scouted(self, scene: &Scene, tuned: Option<Quadratic>) -> Result<Self> {
        let size = |program: &Program| program.turns[0].ops().filter(|op| !op.operands().is_empty()).count();
        let watcher = self.watcher().filter(|_| self.ending().is_some_and(|ending| !ending.colors_inside()));
        let scout = match (watcher, tuned) {
            (Some(_), Some(formula)) => Kernel::Escape(Escape::new(scene, formula, self.system())),
            (Some((watcher, _)), None) if size(&watcher.program) > size(&self.program) => {
                Kernel::Iteration(Self::new(&scene.without_colorings(), self.system())?.into())
            }
            _ => return Ok(self),
        };
        Ok(Self { scout: Some(scout.into()), ..self })
    }

    /// For the last z to the bit, in place of a smooth count.
    pub fn of_last_z(scene: &Scene, system: System) -> Result<Self> {
        Ok(Self::of(scene.program()?, Product::Value { with_count: true }, scene, system))
    }

    fn of(plain: Program, product: Product, scene: &Scene, system: System) -> Self {
        let bailout = if scene.engine == Engine::Round { &scene.round.bailout } else { &scene.escape.bailout };
        Self {
            program: plain.simplified(system),
            environment: Environment::new(&plain, system, system.escape_limit(bailout), scene.seed),
            plain,
            product,
            watcher_environment: None,
            scout: None,
            size: scene.size,
            iterations: scene.iterations,
            seed: scene.seed,
        }
    }

    pub fn system(&self) -> System {
        self.environment.system
    }

    pub fn target(&self) -> Target {
        Target::Number { system: self.system(), seed: self.seed }
    }

    pub fn rng(&self, [column, row]: [i64; 2]) -> Rng {
        Rng::new(self.seed, column, row)
    }

    pub fn ending(&self) -> Option<&Ending> {
        if let Product::Count(ending, _) = &self.product { Some(ending) } else { None }
    }

    pub fn watcher(&self) -> Option<(&Watcher, &Environment)> {
        self.ending()?.watcher.as_ref().zip(self.watcher_environment.as_ref())
    }

    /// The programs in `f32`: the ending, and then the watcher.
    pub fn derived(&self) -> impl Iterator<Item = (&Program, &Environment)> {
        let ending = if let Product::Count(ending, environment) = &self.product {
            Some((&ending.program, environment))
        } else {
            None
        };
        ending.into_iter().chain(self.watcher().map(|(watcher, environment)| (&watcher.program, environment)))
    }

    /// Whether an orbit that repeats exactly may be cut short. If its last state is wanted, it must be reached.
    pub fn may_skip_cycles(&self) -> bool {
        self.ending().is_some_and(|ending| !ending.needs_every_step) && self.program.is_autonomous(self.system())
    }

    /// A column or a row, in the format.
    pub fn whole(&self, value: i64) -> Raw {
        self.system().convert(&value.into(), Rng::EVEN_ROLL)
    }

    pub fn points(&self, grid: &Grid, tile: Tile) -> Points {
        // However fine the grid is, each sample takes the place of the pixel that it lies in.
        let places = |side: usize, first: i64, len: u32| {
            let (pixels, samples) = (i64::from(self.size[side]), i64::from(grid.size[side]));
            let wanted = first..first + if self.program.reads_place() { len.into() } else { 0 };
            wanted.map(|sample| self.whole(((2 * sample + 1) * pixels).div_euclid(2 * samples))).collect()
        };
        let places = [places(0, tile.left, tile.width), places(1, tile.top, tile.height)];
        Points { places, ..Points::new(grid, tile, self.target()) }
    }

    pub fn channels(&self) -> Vec<Channel> {
        use Channel::*;
        let ending = match &self.product {
            Product::Count(ending, _) => ending,
            Product::Value { with_count: true } => return vec![Count, ValueIm, ValueRe],
            Product::Value { with_count: false } => return vec![ValueIm, ValueRe],
        };
        let ([outside, inside], root) = (ending.colors, ending.has_root());
        let all = [
            (Count, true),
            (Fraction, true),
            (Inside, inside),
            (Outside, outside),
            (RootIm, root),
            (RootRe, root),
            (Shade, ending.shades),
        ];
        all.into_iter().filter(|channel| channel.1).map(|channel| channel.0).collect()
    }

    /// The definition, for the pixel at `position` in the scene's own picture.
    pub fn follow(&self, point: [Raw; 2], position: [i64; 2]) -> Followed {
        self.follow_at(point, position.map(|whole| self.whole(whole)), position)
    }

    /// Likewise for a sample, whose `position` in its grid only chooses its random numbers.
    pub fn follow_at(&self, [re, im]: [Raw; 2], [column, row]: [Raw; 2], position: [i64; 2]) -> Followed {
        let (program, environment) = (&self.plain, &self.environment);
        let mut watching =
            self.watcher().map(|(watcher, environment)| (watcher, environment, in_single(&watcher.program)));
        with_scalar!(environment.system, environment.limit, |arithmetic| {
            let mut orbit = Interpreter::new(arithmetic, program, [re, im, column, row], self.rng(position));
            let last = (0..=self.iterations).find(|&step| {
                let ends = orbit.run(program.block(step), environment, step);
                if let Some((watcher, environment, machine)) = &mut watching {
                    machine
                        .slots
                        .iter_mut()
                        .zip(watcher.input_slots(program))
                        .for_each(|(own, &slot)| *own = self.narrowed(orbit.slot(slot)));
                    machine.run(watcher.program.block(step), environment, step);
                }
                ends
            });
            let watched = watching
                .iter()
                .flat_map(|(watcher, _, machine)| watcher.program.outputs.iter().map(|&slot| machine.slots[slot]));
            Followed {
                steps: last.map_or(0, |step| step.max(1)),
                outputs: program.outputs.iter().map(|&slot| orbit.slot(slot)).collect(),
                watched: watched.collect(),
            }
        })
    }

    /// Whether a sample's orbit overflows before its last step, or ends for want of an answer, as it does where a
    /// divisor has underflowed. Only its first steps are looked at.
    pub fn leaves_range(&self, [re, im]: [Raw; 2], [column, row]: [Raw; 2], progress: &Progress) -> bool {
        const MAX_STEPS: u32 = 10_000;
        with_scalar!(self.system(), self.environment.limit, |arithmetic| {
            let mut orbit = Interpreter::new(arithmetic, &self.plain, [re, im, column, row], Rng::default());
            for step in (0..=self.iterations.min(MAX_STEPS)).take_while(|_| !progress.is_cancelled()) {
                let block = self.plain.block(step);
                if orbit.run(block, &self.environment, step) {
                    return match block.op(block.ends) {
                        Op::Or(fails, _) if block.ends != block.test => orbit.held(fails),
                        _ => block.ends != block.test,
                    };
                }
                let is_taken = |&id: &usize| block.nodes[id].guard.is_none_or(|guard| orbit.held(guard));
                if (0..block.nodes.len()).filter(is_taken).any(|id| orbit.outcome(id).1) {
                    return true;
                }
            }
            false
        })
    }

    fn narrowed(&self, value: Raw) -> f32 {
        tame(self.system().to_f64(value) as f32)
    }

    /// The field of orbits that [`Iteration::follow`] has followed.
    pub fn field(&self, width: u32, orbits: &[Followed]) -> Field {
        let Product::Count(ending, environment) = &self.product else {
            return self.field_of_values(width, &orbits.iter().map(Followed::last_state).collect::<Vec<_>>());
        };
        let sample = |Followed { steps, outputs, watched }: &Followed| {
            let mut machine = in_single(&ending.program);
            let inputs = outputs[..ending.inputs].iter().map(|&output| self.narrowed(output));
            let inputs =
                inputs.chain(watched.iter().copied().map(tame)).chain(ending.reads_count.then_some(*steps as f32));
            machine.slots.iter_mut().zip(inputs).for_each(|(slot, input)| *slot = input);
            machine.run(&ending.program.turns[0], environment, 1);
            Sample::new(*steps, ending.results.map(|slot| slot.map_or(0.0, |slot| machine.slots[slot])))
        };
        self.field_of_samples(width, orbits.iter().map(sample))
    }

    pub fn field_of_values(&self, width: u32, states: &[LastState]) -> Field {
        let pairs = states.iter().map(|state| state.value.map(|raw| self.system().to_f64(raw) + 0.0)).collect();
        let counts = || (Channel::Count, states.iter().map(|state| state.steps as f32).collect());
        let extras = self.channels().contains(&Channel::Count).then(counts).into_iter().collect();
        Field { width, values: Values::Pairs(pairs), extras }
    }

    /// The `extras` are those of a [`Sample`]. Any that is not among the channels may be empty.
    pub fn field_of_counts(&self, width: u32, counts: Vec<Count>, [re, im, values, shades]: [Vec<f32>; 4]) -> Field {
        let channels = self.channels();
        let on_side = |channel, is_inside| {
            let own = |(&value, count): (&f32, &Count)| if (count.steps == 0) == is_inside { value } else { 0.0 };
            (channel, values.iter().zip(&counts).filter(|_| channels.contains(&channel)).map(own).collect())
        };
        let sides = [on_side(Channel::Inside, true), on_side(Channel::Outside, false)];
        let extras = sides.into_iter().chain([(Channel::RootRe, re), (Channel::RootIm, im), (Channel::Shade, shades)]);
        Field {
            width,
            extras: extras.filter(|extra| channels.contains(&extra.0)).collect(),
            values: Values::Counts(counts),
        }
    }

    pub fn field_of_samples(&self, width: u32, samples: impl Iterator<Item = Sample>) -> Field {
        let (counts, re, im, values, shades) =
            samples.map(|Sample { count, extras: [re, im, value, shade] }| (count, re, im, value, shade)).collect();
        self.field_of_counts(width, counts, [re, im, values, shades])
    }
}

pub fn in_single(program: &Program) -> Interpreter<Native<f32>> {
    Interpreter::new(Native::<f32>::new(0), program, [0; 4], Rng::default())
}

/// What an ending makes of one orbit.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub count: Count,
    /// The root's re and im, and the colouring's value and shade.
    pub extras: [f32; 4],
}

impl Sample {
    /// That of an orbit that never ends, unless the inside has a colouring.
    pub const INSIDE: Self = Self { count: Count::INSIDE, extras: [0.0, 0.0, 0.0, 1.0] };

    /// From the ending's results. Adding zero takes the sign off a zero.
    #[inline(always)]
    pub fn new(steps: u32, [fraction, re, im, value, shade]: [f32; 5]) -> Self {
        let if_ended = |result: f32| if steps == 0 { 0.0 } else { result + 0.0 };
        Self {
            count: Count { steps, fraction: if_ended(fraction) },
            extras: [if_ended(re), if_ended(im), value + 0.0, shade],
        }
    }
}
