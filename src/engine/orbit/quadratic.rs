//! Orbits of the tuned formulas. A pass tests its z, and then takes the operations that make the next.

use super::{Detail, Operation, Pass, Passes, Stored};
use crate::engine::escape::{self, Escape};
use crate::number::{Arithmetic, BigFixed, Complex, Definition, Extent, Raw, Scalar, with_scalar};
use crate::scene::{Quadratic, Scene};

/// An arithmetic that notes what it does.
struct Recorder<A> {
    arithmetic: A,
    overflowed: bool,
    /// `None` where they are not wanted.
    results: Option<Extent>,
    operations: Option<Vec<Operation>>,
}

impl<A: Definition> Recorder<A> {
    fn record(&mut self, name: &str, operands: &[A::Value], result: A::Value) -> A::Value {
        let (overflowed, encode) = (self.arithmetic.take_overflow(), |&value| self.arithmetic.encode(value));
        self.overflowed |= overflowed;
        if let Some(results) = &mut self.results {
            results.include(self.arithmetic.approximate(result));
        }
        if let Some(operations) = &mut self.operations {
            let operands = operands.iter().map(encode).collect();
            operations.push(Operation {
                name: name.into(),
                operands,
                result: encode(&result),
                overflowed,
                source: None,
            });
        }
        result
    }
}

macro_rules! recorded {
    ($($name:ident($($operand:ident),*)),*) => {$(
        fn $name(&mut self, $($operand: &A::Value),*) -> A::Value {
            let result = self.arithmetic.$name($($operand),*);
            self.record(stringify!($name), &[$(*$operand),*], result)
        }
    )*};
}

impl<A: Definition> Arithmetic for Recorder<A> {
    type Value = A::Value;
    type Mask = bool;

    recorded!(add(a, b), sub(a, b), mul(a, b), abs(a));

    fn begin_step(&mut self, step: u32) {
        self.arithmetic.begin_step(step);
    }

    fn escaped(&self, norm: &A::Value) -> bool {
        self.arithmetic.escaped(norm)
    }
}

pub fn orbit(escape: &Escape, point: [Raw; 2], position: [i64; 2], detail: Detail) -> Passes {
    let (z, c) = escape.start(point);
    with_scalar!(escape.system, escape.limit, |a| {
        let [z, c] = [z, c].map(|pair| pair.map(|raw| a.decode(raw)));
        let (arithmetic, operations) =
            (a.with_rng(escape.rng(position)), (detail == Detail::Operations).then(Vec::new));
        let results = (detail >= Detail::Ranges).then(|| z.iter().chain(&c).map(|&part| a.approximate(part)).collect());
        let recorder = Recorder { arithmetic, overflowed: escape.julia_overflowed, results, operations };
        follow(recorder, escape.formula, escape.iterations, z, c, move |recorder, z, escaped| Pass {
            z: z.map(|part| a.approximate(part)),
            stored: Stored::Bits(z.map(|part| a.encode(part))),
            c: c.map(|part| a.encode(part)),
            other_slots: Vec::new(),
            results: recorder.results.as_mut().map(std::mem::take).unwrap_or_default(),
            casts: Extent::default(),
            overflowed: std::mem::take(&mut recorder.overflowed),
            escaped,
            variables: Vec::new(),
            operations: recorder.operations.as_mut().map(std::mem::take).unwrap_or_default(),
        })
    })
}

pub fn true_orbit(scene: &Scene, formula: Quadratic, point: &Complex, more_places: usize) -> Passes {
    let places = (-2.0 * scene.view.span.log2()).max(0.0) as usize + 256 + more_places;
    let mut a = BigFixed::new(places, &scene.escape.bailout);
    // A norm that is just on the bailout, as that of −1.2 + 1.6i is, must not be rounded over it.
    a.limit += u32::MAX;
    let (z, c) = scene.escape.first_z_and_c(point);
    let [z, c] = [z, c].map(|pair| pair.map(|part| a.convert(&part)));
    follow(a, formula, scene.iterations, z, c, move |a, z, escaped| Pass {
        z: z.each_ref().map(|part| a.approximate(part).to_f64()),
        stored: Stored::Big { units: z.clone(), places },
        c: [0; 2],
        other_slots: Vec::new(),
        results: Extent::default(),
        casts: Extent::default(),
        overflowed: false,
        escaped,
        variables: Vec::new(),
        operations: Vec::new(),
    })
}

/// `describe` is given z, and whether it has escaped.
fn follow<A: Arithmetic<Mask = bool> + 'static>(
    mut a: A,
    formula: Quadratic,
    iterations: u32,
    z: [A::Value; 2],
    c: [A::Value; 2],
    describe: impl Fn(&mut A, &[A::Value; 2], bool) -> Pass + 'static,
) -> Passes {
    let mut current = Some(z);
    Box::new((0..=iterations).map_while(move |step| {
        let z = current.take()?;
        let squares = escape::square(&mut a, formula, step, &z);
        let escaped = step >= 1 && a.escaped(&squares.norm);
        if !escaped && step < iterations {
            current = Some(escape::advance(&mut a, formula, &squares, &c));
        }
        Some(describe(&mut a, &z, escaped))
    }))
}
