//! The functions that are computed in doubles. Twin of `shaders/formula/elementary.wgsl`.
//!
//! They use only IEEE's exact operations and `libm`, so they give the same bits on every processor.

mod complex;
mod exponential;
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

/// As many values as a `u64` has bits.
type Batch = [f64; BATCH];
const BATCH: usize = 64;

/// What a function is applied to in vectors.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Arguments {
    /// a's re and im, then b's.
    pub parts: [Batch; 4],
    /// Kept from call to call, since clearing it takes as long as a pass.
    stages: [Batch; 8],
}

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

/// Evaluates the body that suits the function's form without branches: a kernel of [`quick`], or the
/// first and last stages of one of [`exponential`].
macro_rules! with_quick_form {
    ($signature:expr, |$kernel:ident| $plain:expr, |$first:ident, $last:ident| $staged:expr) => {
        with_quick_form!($signature, $kernel, $plain, $first, $last, $staged,
            [(Modulus, _) modulus, (Arg, _) arg, (Sqrt, true) sqrt, (Sqrt, false) real_sqrt, (Log, true) log],
            [(Exp, _) straight exp, (Power, true) log_of_power exp, (Sin, _) mirrored sin, (Cos, _) mirrored cos,
                (Tan, _) mirrored tan, (Sinh, _) straight sinh, (Cosh, _) straight cosh, (Tanh, _) straight tanh])
    };
    (
        $signature:expr, $kernel:ident, $plain:expr, $first:ident, $last:ident, $staged:expr,
        [$(($function:ident, $complex:pat) $name:ident),*],
        [$(($staged_function:ident, $staged_complex:pat) $first_name:ident $last_name:ident),*]
    ) => {
        match ($signature.function, $signature.is_complex) {
            $((Function::$function, $complex) => {
                let $kernel = quick::$name;
                $plain
            })*
            $((Function::$staged_function, $staged_complex) => {
                let ($first, $last) = (exponential::$first_name, exponential::$last_name);
                $staged
            })*
            _ => {
                let $kernel = |_, _| [f64::NAN; 2];
                $plain
            }
        }
    };
}

impl Signature {
    /// `None` where the result is no finite double. Only a power reads `b`.
    pub fn apply(self, a: Pair, b: Pair) -> Option<Pair> {
        let (a, b) = (unsigned_zeros(a), unsigned_zeros(b));
        let quickly =
            with_quick_form!(self, |kernel| kernel(a, b), |first, last| last(exponential::parts(first(a, b))));
        Some(quickly).filter(is_finite).or_else(|| Some(self.carefully(a, b)).filter(is_finite))
    }

    /// [`Signature::apply`] on a batch. It gives a bit for each lane that has no result, and zeros there.
    /// Those that are not `wanted` may get anything.
    pub fn apply_to_batch(
        self,
        level: Level,
        arguments: &mut Arguments,
        [re, im]: [&mut Batch; 2],
        wanted: u64,
    ) -> u64 {
        let mut undefined = 0;
        if !self.apply_quickly(level, arguments, re, im) {
            for k in 0..BATCH {
                if !is_finite(&[re[k], im[k]]) && wanted >> k & 1 == 1 {
                    let [x, y, u, v] = arguments.parts.each_ref().map(|part| part[k]);
                    let result = Some(self.carefully(unsigned_zeros([x, y]), unsigned_zeros([u, v]))).filter(is_finite);
                    [re[k], im[k]] = result.unwrap_or_default();
                    undefined |= u64::from(result.is_none()) << k;
                }
            }
        }
        undefined
    }

    /// Says whether every result is finite.
    fn apply_quickly(self, level: Level, arguments: &mut Arguments, re: &mut Batch, im: &mut Batch) -> bool {
        macro_rules! pass {
            ($from:expr => $to:expr, |$values:pat_param| $body:expr) => {
                pass(
                    $from,
                    $to,
                    #[inline(always)]
                    |$values| $body,
                )
            };
        }
        with_quick_form!(
            self,
            |kernel| dispatch!(level, _ => {
                let [x, y, u, v] = &arguments.parts;
                pass!([x, y, u, v] => [re, im], |[x, y, u, v]| kernel(unsigned_zeros([x, y]), unsigned_zeros([u, v])))
            }),
            |first, last| dispatch!(level, _ => {
                let Arguments { parts: [x, y, u, v], stages: [rising, rest, quarters, angle, odd, even, sin, cos] } = arguments;
                pass!([x, y, u, v] => [rising, rest, quarters, angle], |[x, y, u, v]| {
                    exponential::reduced(first(unsigned_zeros([x, y]), unsigned_zeros([u, v])))
                });
                pass!([rest] => [odd, even], |rest| exponential::growth(rest));
                pass!([quarters, angle] => [sin, cos], |rest| exponential::turn(rest));
                pass!([rising, odd, even, sin, cos] => [re, im], |parts| last(parts))
            })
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
            return Self { function, ..self }.carefully(unsigned_zeros(reciprocal(a)), b);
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
fn unsigned_zeros([re, im]: Pair) -> Pair {
    [re + 0.0, im + 0.0]
}

fn is_finite([re, im]: &Pair) -> bool {
    re.is_finite() && im.is_finite()
}

/// A loop that becomes vector code. It says whether every result is finite.
#[inline(always)]
fn pass<const I: usize, const O: usize>(
    from: [&Batch; I],
    to: [&mut Batch; O],
    stage: impl Fn([f64; I]) -> [f64; O],
) -> bool {
    let mut lost = 0;
    for k in 0..BATCH {
        let mut values = [0.0; I];
        for part in 0..I {
            values[part] = from[part][k];
        }
        let results = stage(values);
        for part in 0..O {
            to[part][k] = results[part];
            // Only an exponent of all ones carries into the sign.
            lost |= results[part].abs().to_bits() + (1 << 52);
        }
    }
    lost >> 63 == 0
}
