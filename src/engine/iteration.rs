//! A program in the formula language, made ready to iterate at every pixel.
//! Twin of `shaders/formula/iteration.wgsl`.

use super::{Channel, Count, Field, Target, Values};
use crate::error::Result;
use crate::formula::{Ending, Environment, Interpreter, Program};
use crate::number::{Format, Native, Raw, Rng, System, with_scalar};
use crate::scene::{Engine, Scene};

#[derive(Clone, Debug)]
pub struct Iteration {
    /// Every operation as it was written, which is the definition.
    pub plain: Program,
    /// The same, simplified, for the vectors and the shaders.
    pub program: Program,
    pub environment: Environment,
    pub product: Product,
    pub iterations: u32,
    pub seed: u32,
}

/// What is made of an orbit.
#[derive(Clone, Debug)]
pub enum Product {
    /// A smooth count, and perhaps a root, by a program in `f32`.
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

impl Iteration {
    pub fn new(scene: &Scene, system: System) -> Result<Self> {
        let mut plain = scene.program()?;
        if scene.engine == Engine::Round {
            return Ok(Self::of(plain, Product::Value { with_count: scene.round.limit.is_some() }, scene, system));
        }
        let ending = Ending::derive(&mut plain, &scene.escape.bailout);
        let environment = Environment::new(&ending.program, System::of(Format::F32), 0, 0);
        Ok(Self::of(plain, Product::Count(ending.into(), environment), scene, system))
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

    pub fn channels(&self) -> Vec<Channel> {
        use Channel::*;
        match &self.product {
            Product::Count(ending, _) if ending.has_root() => vec![Count, Fraction, RootIm, RootRe],
            Product::Count(..) => vec![Count, Fraction],
            Product::Value { with_count: true } => vec![Count, ValueIm, ValueRe],
            Product::Value { with_count: false } => vec![ValueIm, ValueRe],
        }
    }

    /// The definition: the count, and the program's outputs.
    pub fn follow(&self, point: [Raw; 2], position: [i64; 2]) -> (u32, Vec<Raw>) {
        let (program, environment) = (&self.plain, &self.environment);
        with_scalar!(environment.system, environment.limit, |arithmetic| {
            let mut orbit = Interpreter::new(arithmetic, program, point, self.rng(position));
            let last = (0..=self.iterations).find(|&step| orbit.run(program.block(step), environment, step));
            (last.map_or(0, |step| step.max(1)), program.outputs.iter().map(|&slot| orbit.slot(slot)).collect())
        })
    }

    /// The field of orbits that [`Iteration::follow`] has followed.
    pub fn field(&self, width: u32, orbits: &[(u32, Vec<Raw>)]) -> Field {
        let Product::Count(ending, environment) = &self.product else {
            let state =
                |(steps, outputs): &(u32, Vec<Raw>)| LastState { steps: *steps, value: [outputs[0], outputs[1]] };
            return self.field_of_values(width, &orbits.iter().map(state).collect::<Vec<_>>());
        };
        let sample = |(steps, outputs): &(u32, Vec<Raw>)| {
            let mut machine = Interpreter::new(Native::<f32>::new(0), &ending.program, [0; 2], Rng::default());
            for (slot, &output) in machine.slots.iter_mut().zip(outputs) {
                *slot = Ending::tame(self.system().to_f64(output) as f32);
            }
            machine.run(&ending.program.turns[0], environment, 1);
            let result = |place: usize| ending.program.outputs.get(place).map_or(0.0, |&slot| machine.slots[slot]);
            Sample::new(*steps, [0, 1, 2].map(result))
        };
        self.field_of_samples(width, orbits.iter().map(sample))
    }

    pub fn field_of_values(&self, width: u32, states: &[LastState]) -> Field {
        let pairs = states.iter().map(|state| state.value.map(|raw| self.system().to_f64(raw) + 0.0)).collect();
        let counts = || (Channel::Count, states.iter().map(|state| state.steps as f32).collect());
        let extras = self.channels().contains(&Channel::Count).then(counts).into_iter().collect();
        Field { width, values: Values::Pairs(pairs), extras }
    }

    /// The `roots`, re and im, are kept only if they are among the channels.
    pub fn field_of_counts(&self, width: u32, counts: Vec<Count>, roots: [Vec<f32>; 2]) -> Field {
        let roots = [Channel::RootRe, Channel::RootIm].into_iter().zip(roots);
        let extras = roots.filter(|root| self.channels().contains(&root.0)).collect();
        Field { width, values: Values::Counts(counts), extras }
    }

    pub fn field_of_samples(&self, width: u32, samples: impl Iterator<Item = Sample>) -> Field {
        let (counts, (re, im)) = samples.map(|Sample { count, root: [re, im] }| (count, (re, im))).unzip();
        self.field_of_counts(width, counts, [re, im])
    }
}

/// What an ending makes of one orbit.
#[derive(Clone, Copy, Debug, Default, bytemuck::Zeroable)]
pub struct Sample {
    pub count: Count,
    pub root: [f32; 2],
}

impl Sample {
    /// From the ending's outputs. Adding zero takes the sign off a zero.
    #[inline(always)]
    pub fn new(steps: u32, [fraction, re, im]: [f32; 3]) -> Self {
        if steps == 0 {
            Self::default()
        } else {
            Self { count: Count { steps, fraction: fraction + 0.0 }, root: [re + 0.0, im + 0.0] }
        }
    }
}
