// Complex f32 with a separate exponent. Twin of src/number/floatexp.rs.
// Imports: number/complex

struct FloatExp {
    mantissa: vec2<f32>,
    exponent: i32,
}

const ZERO_EXPONENT = -0x20000000;

// Zero below the normal range. Built from bits, since exp2 need not be exact.
fn pow2(exponent: i32) -> f32 {
    return bitcast<f32>(clamp(exponent + 127, 0, 254) << 23u);
}

// With the larger part in [1, 2).
fn floatexp(mantissa: vec2<f32>, exponent: i32) -> FloatExp {
    let field = bitcast<i32>(max(abs(mantissa.x), abs(mantissa.y))) >> 23u;
    let total = clamp(exponent + field - 127, ZERO_EXPONENT, -ZERO_EXPONENT);
    return FloatExp(mantissa * pow2(127 - field), select(total, ZERO_EXPONENT, field == 0));
}

fn in_units_of(a: FloatExp, exponent: i32) -> vec2<f32> {
    return a.mantissa * pow2(a.exponent - exponent);
}

fn floatexp_sum(a: FloatExp, b: FloatExp) -> FloatExp {
    let exponent = max(a.exponent, b.exponent);
    return floatexp(in_units_of(a, exponent) + in_units_of(b, exponent), exponent);
}

// Not normalised: fit only to be added to something.
fn loose_product(a: FloatExp, b: FloatExp) -> FloatExp {
    return FloatExp(times(a.mantissa, b.mantissa), a.exponent + b.exponent);
}

// The scalar product, as the real part.
fn floatexp_dot(a: FloatExp, b: FloatExp) -> FloatExp {
    return floatexp(vec2(dot(a.mantissa, b.mantissa), 0.0), a.exponent + b.exponent);
}
