//! The functions that are computed in doubles. Twin of `shaders/formula/elementary.wgsl`.
//!
//! They use only IEEE's exact operations and `libm`, so they give the same bits on every processor.

mod complex;
mod quick;
#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};

use crate::names::named_enum;

named_enum! {
    Function, "function" {
        Modulus = "modulus",
        Arg = "arg",
        Sqrt = "sqrt",
        Exp = "exp",
        Log = "log",
        Sin = "sin",
        Cos = "cos",
        Tan = "tan",
        Sinh = "sinh",
        Cosh = "cosh",
        Tanh = "tanh",
        Asin = "asin",
        Acos = "acos",
        Atan = "atan",
        Asinh = "asinh",
        Acosh = "acosh",
        Atanh = "atanh",
        Csc = "csc",
        Sec = "sec",
        Cot = "cot",
        Csch = "csch",
        Sech = "sech",
        Coth = "coth",
        Acsc = "acsc",
        Asec = "asec",
        Acot = "acot",
        Acsch = "acsch",
        Asech = "asech",
        Acoth = "acoth",
        Power = "^",
    }
}

/// A function, on the real line or in the plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub function: Function,
    pub is_complex: bool,
}

/// `[re, im]`
type Pair = [f64; 2];

impl Function {
    /// The function whose reciprocal this is.
    pub fn reciprocal_of(self) -> Option<Self> {
        use Function::*;
        let pairs = [(Csc, Sin), (Sec, Cos), (Cot, Tan), (Csch, Sinh), (Sech, Cosh), (Coth, Tanh)];
        pairs.into_iter().find(|pair| pair.0 == self).map(|pair| pair.1)
    }

    /// The function that gives this one's value from the reciprocal of the argument.
    pub fn of_reciprocal(self) -> Option<Self> {
        use Function::*;
        let pairs = [(Acsc, Asin), (Asec, Acos), (Acot, Atan), (Acsch, Asinh), (Asech, Acosh), (Acoth, Atanh)];
        pairs.into_iter().find(|pair| pair.0 == self).map(|pair| pair.1)
    }
}

/// Evaluates `$body` with `$kernel` bound to the function's form without branches, or else `$otherwise`.
macro_rules! with_quick_form {
    ($signature:expr, |$kernel:ident| $body:expr, $otherwise:expr) => {
        with_quick_form!($signature, $kernel, $body, $otherwise,
            (Modulus, _) modulus, (Arg, _) arg, (Sqrt, true) sqrt, (Sqrt, false) real_sqrt, (Exp, _) exp,
            (Log, true) log, (Sin, _) sin, (Cos, _) cos, (Tan, _) tan, (Sinh, _) sinh, (Cosh, _) cosh,
            (Tanh, _) tanh, (Power, true) power)
    };
    ($signature:expr, $kernel:ident, $body:expr, $otherwise:expr, $(($function:ident, $complex:pat) $name:ident),*) => {
        match ($signature.function, $signature.is_complex) {
            $((Function::$function, $complex) => {
                let $kernel = quick::$name;
                $body
            })*
            _ => $otherwise,
        }
    };
}

impl Signature {
    /// `None` where the result is no finite double. Only a power reads `b`.
    pub fn apply(self, a: Pair, b: Pair) -> Option<Pair> {
        let (a, b) = (a.map(unsigned_zero), b.map(unsigned_zero));
        let quickly = with_quick_form!(self, |kernel| kernel(a, b), [f64::NAN; 2]);
        Some(quickly).filter(is_finite).or_else(|| Some(self.carefully(a, b)).filter(is_finite))
    }

    /// [`Signature::apply`] on many arguments, which are given as a's re and im, then b's. Where there
    /// is no result it gives zeros, and tells `undefined`; it may do so wherever none is `wanted`.
    pub fn apply_to_all(
        self,
        level: Level,
        arguments: [&[f64]; 4],
        [re, im]: [&mut [f64]; 2],
        wanted: impl Fn(usize) -> bool,
        mut undefined: impl FnMut(usize),
    ) {
        if self.apply_quickly(level, arguments, [re, im]) {
            return;
        }
        for k in 0..re.len() {
            if !is_finite(&[re[k], im[k]]) {
                let [a, b] = [0, 2].map(|first| [first, first + 1].map(|part| unsigned_zero(arguments[part][k])));
                let result = wanted(k).then(|| self.carefully(a, b)).filter(is_finite);
                [re[k], im[k]] = result.unwrap_or_else(|| {
                    undefined(k);
                    [0.0; 2]
                });
            }
        }
    }

    /// Says whether every result is finite.
    fn apply_quickly(self, level: Level, arguments: [&[f64]; 4], results: [&mut [f64]; 2]) -> bool {
        #[inline(always)]
        fn each(kernel: impl Fn(Pair, Pair) -> Pair, [x, y, u, v]: [&[f64]; 4], [re, im]: [&mut [f64]; 2]) -> bool {
            let mut all_finite = true;
            for ((re, im), ((&x, &y), (&u, &v))) in re.iter_mut().zip(im).zip(x.iter().zip(y).zip(u.iter().zip(v))) {
                [*re, *im] = kernel([unsigned_zero(x), unsigned_zero(y)], [unsigned_zero(u), unsigned_zero(v)]);
                all_finite &= re.is_finite() & im.is_finite();
            }
            all_finite
        }
        with_quick_form!(
            self,
            |kernel| dispatch!(level, _ => each(#[inline(always)] |a, b| kernel(a, b), arguments, results)),
            each(|_, _| [f64::NAN; 2], arguments, results)
        )
    }

    /// For any argument, however large or small.
    fn carefully(self, a: Pair, b: Pair) -> Pair {
        let reciprocal = |z: Pair| if self.is_complex { complex::reciprocal(z) } else { [1.0 / z[0], 0.0] };
        if let Some(function) = self.function.reciprocal_of() {
            // Where the sine is too large for a double, the cosecant is zero.
            let overflowed = if is_finite(&a) { [0.0; 2] } else { [f64::NAN; 2] };
            return Self { function, ..self }.apply(a, b).map_or(overflowed, reciprocal);
        } else if let Some(function) = self.function.of_reciprocal() {
            return Self { function, ..self }.carefully(reciprocal(a).map(unsigned_zero), b);
        }
        if self.is_complex { in_the_plane(self.function, a, b) } else { [on_the_line(self.function, a[0], b[0]), 0.0] }
    }
}

fn on_the_line(function: Function, x: f64, exponent: f64) -> f64 {
    use Function::*;
    match function {
        Modulus => x.abs(),
        Arg => libm::atan2(0.0, x),
        Sqrt => x.sqrt(),
        Exp => libm::exp(x),
        Log => libm::log(x),
        Sin => libm::sin(x),
        Cos => libm::cos(x),
        Tan => libm::tan(x),
        Sinh => libm::sinh(x),
        Cosh => libm::cosh(x),
        Tanh => libm::tanh(x),
        Asin => libm::asin(x),
        Acos => libm::acos(x),
        Atan => libm::atan(x),
        Asinh => libm::asinh(x),
        Acosh if x >= 1.0 => libm::acosh(x),
        Atanh => libm::atanh(x),
        Power if x == 0.0 => 0.0,
        // A power goes through the logarithm, which a negative number lacks.
        Power if x > 0.0 && !exponent.is_nan() => libm::pow(x, exponent),
        Acosh | Power | Csc | Sec | Cot | Csch | Sech | Coth | Acsc | Asec | Acot | Acsch | Asech | Acoth => f64::NAN,
    }
}

fn in_the_plane(function: Function, z @ [x, y]: Pair, exponent: Pair) -> Pair {
    use Function::*;
    // A circular function is a hyperbolic one turned by a right angle.
    let turned = |function: fn(Pair) -> Pair| {
        let [re, im] = function([-y, x]);
        [im, -re]
    };
    match function {
        Modulus => [libm::hypot(x, y), 0.0],
        Arg => [libm::atan2(y, x), 0.0],
        Sqrt => complex::sqrt(z),
        Exp => complex::exp(z),
        Log => complex::log(z),
        Sin => turned(complex::sinh),
        Cos => complex::cosh([-y, x]),
        Tan => turned(complex::tanh),
        Sinh => complex::sinh(z),
        Cosh => complex::cosh(z),
        Tanh => complex::tanh(z),
        Asin => turned(complex::asinh),
        Acos => complex::acos(z),
        Atan => turned(complex::atanh),
        Asinh => complex::asinh(z),
        Acosh => complex::acosh(z),
        Atanh => complex::atanh(z),
        Power if z == [0.0; 2] => z,
        Power => complex::exp(complex::product(exponent, complex::log(z))),
        Csc | Sec | Cot | Csch | Sech | Coth | Acsc | Asec | Acot | Acsch | Asech | Acoth => [f64::NAN; 2],
    }
}

#[inline(always)]
fn unsigned_zero(value: f64) -> f64 {
    value + 0.0
}

fn is_finite([re, im]: &Pair) -> bool {
    re.is_finite() && im.is_finite()
}
