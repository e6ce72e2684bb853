//! The formats as the contract words them, in exact fractions. Nothing here rounds by the code that it judges.

use crate::number::{
    FloatLayout, Format, Overflow, PositLayout, Raw, Real, Rng, Rounding, Specials, Subnormals, System,
};

/// The rule as the specification words it, on a signed fraction.
pub fn round(rule: Rounding, value: &Real, roll: u32) -> Real {
    let floor = |value: &Real| Real::dyadic(value.floor(), 0);
    let (half, below, above) = (Real::dyadic(1, -1), floor(value), -&floor(&-value));
    match rule {
        Rounding::Down => below,
        Rounding::Up => above,
        Rounding::TowardZero => {
            if value.is_positive() {
                below
            } else {
                above
            }
        }
        Rounding::NearestAway if !value.is_positive() => -&floor(&(&half - value)),
        Rounding::NearestEven if value - &below == half => {
            if (&below * &half).to_integer::<i128>().is_some() {
                below
            } else {
                above
            }
        }
        Rounding::NearestUp | Rounding::NearestAway | Rounding::NearestEven => floor(&(value + &half)),
        Rounding::Stochastic => floor(&(value + &Real::dyadic(roll, -32))),
    }
}

/// A whole number of units brought into the signed range of `bits`.
fn fit(system: System, units: &Real) -> Raw {
    let (low, range) =
        (Real::dyadic(-1, i64::from(system.format.bits()) - 1), Real::dyadic(1, system.format.bits().into()));
    let high = &(&low + &range) - &Real::from(1);
    let fitted = match system.overflow {
        Overflow::Wrap | Overflow::Ieee => units - &(&range * &Real::dyadic((&(units - &low) / &range).floor(), 0)),
        Overflow::Saturate if *units < low => low,
        Overflow::Saturate if *units > high => high,
        Overflow::Saturate => units.clone(),
    };
    fitted.to_integer::<i128>().unwrap() as Raw
}

fn round_float(system: System, layout: FloatLayout, exact: &Real, roll: u32) -> f64 {
    let least_normal = i64::from(1 - layout.bias());
    let estimate = exact.log2().round() as i64;
    let binade = if exact.abs() < Real::dyadic(1, estimate) { estimate - 1 } else { estimate };
    let unit = Real::dyadic(1, binade.max(least_normal) - i64::from(layout.mantissa));
    let rounded = (&round(system.rounding, &(exact / &unit), roll) * &unit).abs();
    let largest = system.to_f64(system.largest());
    let inward = [Rounding::TowardZero, if exact.is_positive() { Rounding::Down } else { Rounding::Up }];
    let size = if system.subnormals == Subnormals::Flush && rounded < Real::dyadic(1, least_normal) {
        0.0
    } else if rounded <= Real::from_f64(largest) {
        rounded.to_f64()
    } else if inward.contains(&system.rounding) || system.overflow == Overflow::Saturate {
        largest
    } else if layout.specials == Specials::Ieee {
        f64::INFINITY
    } else {
        f64::NAN
    };
    if exact.is_positive() { size } else { -size }
}

/// A positive posit, read a bit at a time.
pub fn posit_value(code: u64, width: u32, exponent: u32) -> f64 {
    let mut bits = (0..width - 1).rev().map(|place| (code >> place & 1) as i32).peekable();
    let first = *bits.peek().unwrap();
    let run = bits.by_ref().take_while(|&bit| bit == first).count() as i32;
    let scale =
        (0..exponent).fold(if first == 1 { run - 1 } else { -run }, |scale, _| 2 * scale + bits.next().unwrap_or(0));
    let fraction: f64 = bits.zip(1..).map(|(bit, place)| f64::from(bit) / f64::from(1u32 << place)).sum();
    (1.0 + fraction) * 2f64.powi(scale)
}

/// As the standard has it: the boundary between two neighbours is the posit of one more bit between them.
fn round_posit(PositLayout { bits, exponent }: PositLayout, exact: &Real) -> f64 {
    let (size, last) = (exact.abs(), (1u64 << (bits - 1)) - 1);
    // Where the double is off, the number is far from any boundary.
    let (rough, value) = (size.to_f64(), |code| posit_value(code, bits, exponent));
    let below = (0..bits - 1)
        .rev()
        .fold(0, |code, place| if value(code | 1 << place) <= rough { code | 1 << place } else { code });
    let code = if below == 0 || below == last {
        below.max(1)
    } else {
        let boundary = Real::from_f64(posit_value(2 * below + 1, bits + 1, exponent));
        below + u64::from(size > boundary || (size == boundary && below % 2 == 1))
    };
    if exact.is_positive() { value(code) } else { -value(code) }
}

/// For a float or a posit. `special` is the result in doubles, which settles infinities, NaN and the sign of a zero.
fn round_floating(system: System, exact: Option<Real>, special: f64, roll: u32) -> f64 {
    match (exact.filter(|exact| !exact.is_zero()), system.format) {
        (Some(exact), Format::Float(layout)) => round_float(system, layout, &exact, roll),
        (Some(exact), Format::Posit(layout)) => round_posit(layout, &exact),
        _ => special,
    }
}

/// `Err` is an infinity or NaN.
pub fn converted(system: System, value: &Real, roll: u32) -> Result<Real, f64> {
    if system.format.is_fixed_point() {
        let units = round(system.rounding, &(value / &system.exact(1).unwrap()), roll);
        return Ok(system.exact(fit(system, &units)).unwrap());
    }
    let rounded = round_floating(system, Some(value.clone()), 0.0, roll);
    if rounded.is_finite() { Ok(Real::from_f64(rounded)) } else { Err(rounded) }
}

/// `found` is what `scalar_operations` gives.
pub fn assert_exact(system: System, [a, b]: [Raw; 2], found: [Raw; 5], mut rng: Rng) {
    let (rule, found) = (system.rounding, found.map(|raw| system.normalized(raw)));
    rng.begin_step(0);
    if !system.format.is_fixed_point() {
        let (exact, [x, y]) = (system.exact(a).zip(system.exact(b)), [a, b].map(|raw| system.to_f64(raw)));
        // Under `down`, zeros behave as in the mirror image of the usual rule.
        let sum = |x: f64, y: f64| if rule == Rounding::Down { -(-x - y) } else { x + y };
        let mut rounded = |operation: fn(&Real, &Real) -> Real, special: f64| {
            round_floating(system, exact.as_ref().map(|(a, b)| operation(a, b)), special, rng.roll())
        };
        let expected = [
            rounded(|a, b| a + b, sum(x, y)),
            rounded(|a, b| a - b, sum(x, -y)),
            rounded(|a, b| a * b, x * y),
            if y == 0.0 { 0.0 } else { rounded(|a, b| a / b, x / y) },
            x.abs(),
        ];
        let has_one_zero = system.exact(1 << (system.format.bits() - 1)).is_none();
        let comparable =
            |value: f64| (!value.is_nan()).then_some(if has_one_zero { value + 0.0 } else { value }.to_bits());
        return assert_eq!(
            found.map(|raw| comparable(system.to_f64(raw))),
            expected.map(comparable),
            "{system}: {x:e}, {y:e}"
        );
    }
    let ([x, y], unit) = ([a, b].map(|raw| Real::dyadic(raw as i128, 0)), system.exact(1).unwrap());
    let product = match system.format {
        Format::Fixed32 { scale } => {
            let [x, y] = [&x, &y].map(|factor| round(rule, &(factor / &Real::from(i64::from(scale))), rng.roll()));
            &x * &y
        }
        _ => round(rule, &(&(&x * &y) * &unit), rng.roll()),
    };
    let quotient = if y.is_zero() { Real::from(0) } else { round(rule, &(&(&x / &y) / &unit), rng.roll()) };
    let expected = [&x + &y, &x - &y, product, quotient, x.abs()];
    assert_eq!(found, expected.map(|exact| fit(system, &exact)), "{system}: {x}, {y}");
}
