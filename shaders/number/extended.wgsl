// A real f32 with a separate exponent. Twin of FloatExp in src/number/floatexp.rs.
//
// The same operations in plain f32 follow, so that one perturbed step can be written in both.
// Imports: number/floatexp

struct Extended {
    mantissa: f32,
    exponent: i32,
}

// Infinity and NaN get the exponent 128.
fn extended(mantissa: f32, exponent: i32) -> Extended {
    let field = (bitcast<i32>(mantissa) >> 23u) & 0xff;
    let total = clamp(exponent + field - 127, ZERO_EXPONENT, -ZERO_EXPONENT);
    return Extended(mantissa * pow2(127 - field), select(total, ZERO_EXPONENT, field == 0));
}

fn extended_bits(a: Extended) -> vec2<u32> { return vec2(bitcast<u32>(a.mantissa), bitcast<u32>(a.exponent)); }

fn extended_select(otherwise: Extended, then: Extended, holds: bool) -> Extended {
    return Extended(select(otherwise.mantissa, then.mantissa, holds), select(otherwise.exponent, then.exponent, holds));
}

fn extended_add(a: Extended, b: Extended) -> Extended {
    let exponent = max(a.exponent, b.exponent);
    return extended(a.mantissa * pow2(a.exponent - exponent) + b.mantissa * pow2(b.exponent - exponent), exponent);
}

fn extended_mul(a: Extended, b: Extended) -> Extended { return extended(a.mantissa * b.mantissa, a.exponent + b.exponent); }
fn extended_neg(a: Extended) -> Extended { return Extended(-a.mantissa, a.exponent); }
fn extended_twice(a: Extended) -> Extended { return Extended(a.mantissa, a.exponent + 1); }
fn extended_is_negative(a: Extended) -> bool { return a.mantissa < 0.0; }
fn extended_from(a: Extended) -> Extended { return a; }
fn extended_kept(a: Extended) -> Extended { return a; }

fn plain_select(otherwise: f32, then: f32, holds: bool) -> f32 { return select(otherwise, then, holds); }
fn plain_add(a: f32, b: f32) -> f32 { return a + b; }
fn plain_mul(a: f32, b: f32) -> f32 { return a * b; }
fn plain_neg(a: f32) -> f32 { return -a; }
fn plain_twice(a: f32) -> f32 { return a + a; }
fn plain_is_negative(a: f32) -> bool { return a < 0.0; }
fn plain_from(a: Extended) -> f32 { return a.mantissa * pow2(a.exponent); }
fn plain_kept(a: f32) -> Extended { return extended(a, 0); }
