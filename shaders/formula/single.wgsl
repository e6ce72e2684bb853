// A formula's operations in the device's own f32.
// Imports: number/rng

fn single_add(a: f32, b: f32) -> f32 { return a + b; }
fn single_sub(a: f32, b: f32) -> f32 { return a - b; }
fn single_mul(a: f32, b: f32) -> f32 { return a * b; }
fn single_div(a: f32, b: f32) -> f32 { return select(a / b, 0.0, b == 0.0); }
fn single_fma(a: f32, b: f32, c: f32) -> f32 { return fma(a, b, c); }
fn single_abs(a: f32) -> f32 { return abs(a); }
fn single_less(a: f32, b: f32) -> bool { return a < b; }
fn single_at_most(a: f32, b: f32) -> bool { return a <= b; }
fn single_equal(a: f32, b: f32) -> bool { return a == b; }
fn single_of_step(step_number: u32) -> f32 { return f32(step_number); }

// By its bits, since a shader may assume that there is no infinity and no NaN.
fn single_is_finite(a: f32) -> bool { return (bitcast<u32>(a) & 0x7fffffffu) < 0x7f800000u; }

// As `tame` in src/formula/derived.rs.
fn single_tame(a: f32) -> f32 {
    return select(clamp(a, -1e18, 1e18), 1e18, (bitcast<u32>(a) & 0x7fffffffu) > 0x7f800000u);
}

fn single_whole(value: f32, rule: u32) -> f32 {
    let below = floor(value);
    if rule == DOWN {
        return below;
    } else if rule == UP {
        return ceil(value);
    } else if rule == TOWARD_ZERO {
        return trunc(value);
    } else if rule == NEAREST_EVEN {
        return round(value);
    } else if rule == NEAREST_AWAY {
        return trunc(value) + select(0.0, sign(value), abs(value - trunc(value)) >= 0.5);
    }
    var threshold = 0.5;
    if rule == STOCHASTIC {
        threshold = f32((0u - roll()) >> 15u) / 131072.0;
    }
    return below + f32((value >= below + threshold) & (value > below));
}
