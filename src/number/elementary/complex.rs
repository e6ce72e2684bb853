//! Complex functions over the whole range of doubles. The inverses follow Kahan's "Branch Cuts for
//! Complex Elementary Functions", in which the sign of a zero picks the side of a cut.

use std::f64::consts::LN_2;

use super::Pair;

/// Beyond this, a square could overflow, and 1 is lost beside it.
const LARGE: f64 = 1e150;

#[inline(always)]
pub fn product([x, y]: Pair, [u, v]: Pair) -> Pair {
    [x * u - y * v, x * v + y * u]
}

pub fn reciprocal([x, y]: Pair) -> Pair {
    let size = libm::hypot(x, y);
    [x / size / size, -y / size / size]
}

pub fn sqrt([x, y]: Pair) -> Pair {
    let larger = x.abs().max(y.abs());
    if [x, y] == [0.0; 2] {
        return [0.0, y];
    }
    // An even power of two keeps the sum below from overflowing, and subnormals from losing digits.
    let half_shift = if larger > 1.0 { -1 } else { 54 };
    let [a, b] = [x, y].map(|part| libm::scalbn(part.abs(), 2 * half_shift));
    let root = libm::scalbn((0.5 * (a + libm::hypot(a, b))).sqrt(), -half_shift);
    let other = y.abs() / (2.0 * root);
    if x >= 0.0 { [root, other.copysign(y)] } else { [other, root.copysign(y)] }
}

pub fn exp([x, y]: Pair) -> Pair {
    if x == f64::NEG_INFINITY {
        return [0.0; 2];
    }
    // In two halves, since the size may overflow where neither part does.
    let (sin, cos) = libm::sincos(y);
    let [first, second] = if x < 700.0 { [libm::exp(x), 1.0] } else { [libm::exp(0.5 * x); 2] };
    [cos * first * second, sin * first * second]
}

pub fn log([x, y]: Pair) -> Pair {
    let (larger, smaller) = (x.abs().max(y.abs()), x.abs().min(y.abs()));
    let size = match larger {
        0.5..2.0 => 0.5 * libm::log1p((larger - 1.0) * (larger + 1.0) + smaller * smaller),
        _ => libm::log(larger) + 0.5 * libm::log1p((smaller / larger) * (smaller / larger)),
    };
    [size, libm::atan2(y, x)]
}

/// `[cosh x, sinh x]` times `factors`, which may be finite where cosh x is not.
fn hyperbolic_times(x: f64, factors: Pair) -> Pair {
    if x.abs() < 700.0 {
        return [libm::cosh(x) * factors[0], libm::sinh(x) * factors[1]];
    }
    let root = libm::exp(0.5 * x.abs());
    [factors[0], factors[1] * x.signum()].map(|factor| factor * 0.5 * root * root)
}

pub fn sinh([x, y]: Pair) -> Pair {
    let [im, re] = hyperbolic_times(x, libm::sincos(y).into());
    [re, im]
}

pub fn cosh([x, y]: Pair) -> Pair {
    let (sin, cos) = libm::sincos(y);
    hyperbolic_times(x, [cos, sin])
}

pub fn tanh([x, y]: Pair) -> Pair {
    let (sin, cos) = libm::sincos(y);
    if x.abs() > 300.0 {
        return [x.signum(), if x.is_infinite() { 0.0 } else { 4.0 * sin * cos * libm::exp(-2.0 * x.abs()) }];
    }
    let sinh = libm::sinh(x);
    let divisor = sinh * sinh + cos * cos;
    [sinh * libm::cosh(x) / divisor, sin * cos / divisor]
}

fn is_large([x, y]: Pair) -> bool {
    x.abs().max(y.abs()) > LARGE
}

pub fn asinh(z @ [x, y]: Pair) -> Pair {
    if is_large(z) {
        return [(log(z)[0] + LN_2).copysign(x), libm::atan2(y, x.abs())];
    }
    let (a, b) = (sqrt([1.0 + y, -x]), sqrt([1.0 - y, x]));
    [libm::asinh(a[0] * b[1] - b[0] * a[1]), libm::atan2(y, a[0] * b[0] - a[1] * b[1])]
}

pub fn acosh(z @ [x, y]: Pair) -> Pair {
    if is_large(z) {
        return [log(z)[0] + LN_2, libm::atan2(y, x)];
    }
    let (a, b) = (sqrt([x - 1.0, y]), sqrt([x + 1.0, y]));
    [libm::asinh(a[0] * b[0] + a[1] * b[1]), 2.0 * libm::atan2(a[1], b[0])]
}

pub fn acos(z: Pair) -> Pair {
    let [size, angle] = acosh(z);
    [angle.abs(), -size.copysign(z[1])]
}

pub fn atanh(z @ [x, y]: Pair) -> Pair {
    if x.is_sign_negative() {
        return atanh([-x, -y]).map(|part| -part);
    } else if is_large(z) {
        return [reciprocal(z)[0], std::f64::consts::FRAC_PI_2.copysign(y)];
    }
    let gap = libm::hypot(1.0 - x, y);
    let re = if gap < 1.0 / LARGE { 0.5 * (LN_2 - libm::log(gap)) } else { 0.25 * libm::log1p(4.0 * x / (gap * gap)) };
    [re, 0.5 * libm::atan2(2.0 * y, if gap < 1.0 / LARGE { -y * y } else { (1.0 - x) * (1.0 + x) - y * y })]
}
