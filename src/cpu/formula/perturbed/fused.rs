//! Takes several changes in one pass over the rows, with the same roundings: loads and stores are the interpreter's cost.

use fearless_simd::Simd;

use super::packs::Pack;
use crate::formula::polynomial::{Change, Code, Register, Tap, product, square};
use crate::number::FloatExp;

/// A code's passes: those of the step, and then those of its tests.
pub struct Passes {
    pub step: Vec<Pass>,
    pub tests: Vec<Pass>,
}

#[derive(Clone, Copy)]
pub struct Pass {
    to: Register,
    form: Form,
    /// What is added to the form's result. A single change has none.
    addend: Option<Register>,
}

/// The flag says that the second term is subtracted.
#[derive(Clone, Copy)]
enum Form {
    Single(Change),
    Squares([Tap; 2], [Register; 2], bool),
    Products([Tap; 4], [Register; 4], bool),
    Scales([Tap; 2], [Register; 2], bool),
    ScaledProduct([Tap; 3], [Register; 2]),
}

impl Passes {
    /// The step gives so many of the first `outputs`.
    pub fn new(code: &Code, outputs: usize, fuses: bool) -> Self {
        let mut readers = vec![0; code.registers()];
        code.outputs.iter().for_each(|&output| readers[output] += 2);
        for change in &code.changes {
            change.map(drop, |operand| (readers[operand] += 1, operand).1);
        }
        let mut passes: Vec<Option<Pass>> = vec![None; code.inputs];
        for (to, &change) in (code.inputs..).zip(&code.changes) {
            let sole = |register: Register| {
                passes[register]
                    .filter(|pass| fuses && readers[register] == 1 && pass.addend.is_none())
                    .map(|pass| pass.form)
            };
            let is_fused = |register| sole(register).is_some_and(|form| !matches!(form, Form::Single(_)));
            let (form, addend, absorbed) = match change {
                Change::Add(a, b) | Change::Sub(a, b)
                    if let Some(form) = Form::of_pair(sole(a), sole(b), matches!(change, Change::Sub(..))) =>
                {
                    (form, None, vec![a, b])
                }
                Change::Add(a, b) if is_fused(a) || is_fused(b) => {
                    let (own, addend) = if is_fused(a) { (a, b) } else { (b, a) };
                    (sole(own).unwrap_or(Form::Single(change)), Some(addend), vec![own])
                }
                Change::Scale(factor, a) if let Some(Form::Single(Change::Product([t, u], registers))) = sole(a) => {
                    (Form::ScaledProduct([factor, t, u], registers), None, vec![a])
                }
                _ => (Form::Single(change), None, Vec::new()),
            };
            absorbed.into_iter().for_each(|register| passes[register] = None);
            passes.push(Some(Pass { to, form, addend }));
        }
        let end = code.outputs[..outputs].iter().max().copied().unwrap_or(0);
        let (step, tests) = passes.into_iter().flatten().partition(|pass| pass.to <= end);
        Self { step, tests }
    }
}

impl Form {
    fn of_pair(first: Option<Self>, second: Option<Self>, subtracts: bool) -> Option<Self> {
        let (Self::Single(first), Self::Single(second)) = (first?, second?) else { return None };
        Some(match (first, second) {
            (Change::Square(t, a), Change::Square(u, b)) => Self::Squares([t, u], [a, b], subtracts),
            (Change::Scale(t, a), Change::Scale(u, b)) => Self::Scales([t, u], [a, b], subtracts),
            (Change::Product([t, u], [a, b]), Change::Product([v, w], [c, d])) => {
                Self::Products([t, u, v, w], [a, b, c, d], subtracts)
            }
            _ => return None,
        })
    }
}

impl Pass {
    /// As [`Change::run`].
    #[inline(always)]
    pub fn run<S: Simd, D: Pack<S>, const WIDTH: usize>(
        &self,
        rows: &mut [[D; WIDTH]],
        used: usize,
        number: impl Fn(FloatExp) -> D,
        tap: impl Fn(Tap) -> FloatExp,
    ) {
        let (known, [row, ..]) = rows.split_at_mut(self.to) else { unreachable!("each register has a row") };
        macro_rules! each {
            ($($register:ident)*, $result:expr) => {{
                $(let $register = &known[$register];)*
                match self.addend.map(|addend| &known[addend]) {
                    None => for place in 0..used.min(WIDTH) {
                        $(let $register = $register[place];)*
                        row[place] = $result;
                    },
                    Some(addend) => for place in 0..used.min(WIDTH) {
                        $(let $register = $register[place];)*
                        row[place] = $result + addend[place];
                    },
                }
            }};
        }
        macro_rules! pair {
            ($($register:ident)*, $first:expr, $subtracts:expr, $second:expr) => {
                if $subtracts { each!($($register)*, $first - $second) } else { each!($($register)*, $first + $second) }
            };
        }
        match self.form {
            Form::Single(change) => change.run(known, row, used, number, tap),
            _ if D::IS_EXTENDED => unreachable!("a separate exponent costs far more than a load, so nothing is fused"),
            Form::Squares([t, u], [a, b], subtracts) => {
                let (t, u) = (number(tap(t)), number(tap(u)));
                pair!(a b, square(t, a), subtracts, square(u, b))
            }
            Form::Scales([t, u], [a, b], subtracts) => {
                let (t, u) = (number(tap(t)), number(tap(u)));
                pair!(a b, t * a, subtracts, u * b)
            }
            Form::Products([t, u, v, w], [a, b, c, d], subtracts) => {
                let (first, second) = ([number(tap(t)), number(tap(u))], [number(tap(v)), number(tap(w))]);
                pair!(a b c d, product(first, [a, b]), subtracts, product(second, [c, d]))
            }
            Form::ScaledProduct([factor, t, u], [a, b]) => {
                let (factor, taps) = (number(tap(factor)), [number(tap(t)), number(tap(u))]);
                each!(a b, factor * product(taps, [a, b]))
            }
        }
    }
}
