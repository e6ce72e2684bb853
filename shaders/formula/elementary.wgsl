// Complex functions in f32. Twin of src/number/elementary, to within f32's rounding.
//
// WGSL promises only 11 bits of sin, cos and atan2, so those are series here.
// Imports: number/complex, formula/single

struct Answer {
    value: vec2<f32>,
    // Where the result would be no finite double.
    undefined: bool,
}

// The logarithm of the largest double.
const LOG_LARGEST = 709.78;
const HALF_TURN = 3.14159265;

fn answer(a: vec2<f32>, value: vec2<f32>, undefined: bool) -> Answer {
    let lost = undefined | !single_is_finite(a.x) | !single_is_finite(a.y);
    return Answer(select(value, vec2(0.0), lost), lost);
}

// Outside a real function's domain, its value leaves the real line.
fn on_the_line(found: Answer) -> Answer {
    return answer(vec2(0.0), vec2(found.value.x, 0.0), found.undefined | (abs(found.value.y) > 0.0));
}

fn size_of_pair(a: vec2<f32>) -> f32 {
    let larger = max(max(abs(a.x), abs(a.y)), 1e-37);
    return larger * length(a / larger);
}

fn reciprocal_of(a: vec2<f32>) -> vec2<f32> {
    return vec2(a.x, 0.0 - a.y) / size_of_pair(a) / size_of_pair(a);
}

fn reciprocal_of_answer(found: Answer) -> Answer {
    return answer(vec2(0.0), reciprocal_of(found.value), found.undefined | all(found.value == vec2(0.0)));
}

// (cos x, sin x)
fn circular(x: f32) -> vec2<f32> {
    let quarters = floor(x * 0.636619772 + 0.5);
    let rest = clamp(fma(quarters, -7.54978995e-8, fma(quarters, -4.83751297e-4, fma(quarters, -1.5703125, x))), -1.0, 1.0);
    let s = rest * rest;
    let sine = rest + rest * s * (-1.0 / 6.0 + s * (1.0 / 120.0 + s * (-1.0 / 5040.0 + s / 362880.0)));
    let cosine = 1.0 + s * (-0.5 + s * (1.0 / 24.0 + s * (-1.0 / 720.0 + s * (1.0 / 40320.0 - s / 3628800.0))));
    let quarter = i32(quarters);
    return select(vec2(cosine, sine), vec2(-sine, cosine), (quarter & 1) != 0) * select(1.0, -1.0, (quarter & 2) != 0);
}

// (cosh x, sinh x)
fn hyperbolic(x: f32) -> vec2<f32> {
    let half_size = 0.5 * exp(abs(x));
    let s = x * x;
    let small = x + x * s * (1.0 / 6.0 + s * (1.0 / 120.0 + s / 5040.0));
    return vec2(half_size + 0.25 / half_size, select(sign(x) * (half_size - 0.25 / half_size), small, abs(x) < 0.5));
}

fn angle_of(a: vec2<f32>) -> f32 {
    let larger = max(max(abs(a.x), abs(a.y)), 1e-37);
    let ratio = min(abs(a.x), abs(a.y)) / larger;
    let is_steep = ratio > 0.41421356;
    let t = select(ratio, (ratio - 1.0) / (ratio + 1.0), is_steep);
    let s = t * t;
    let series = 1.0 / 3.0 - s * (0.2 - s * (1.0 / 7.0 - s * (1.0 / 9.0 - s * (1.0 / 11.0 - s * (1.0 / 13.0 - s / 15.0)))));
    let octant = select(0.0, HALF_TURN / 4.0, is_steep) + (t - t * s * series);
    let quadrant = select(octant, HALF_TURN / 2.0 - octant, abs(a.y) > abs(a.x));
    return select(quadrant, HALF_TURN - quadrant, a.x < 0.0) * select(1.0, -1.0, a.y < 0.0);
}

// ln(1 + x), which keeps the digits of a small x.
fn log_of_one_plus(x: f32) -> f32 {
    let t = x / (2.0 + x);
    let s = t * t;
    return select(log(1.0 + x), 2.0 * t * (1.0 + s * (1.0 / 3.0 + s * (0.2 + s * (1.0 / 7.0 + s / 9.0)))), abs(x) < 0.3);
}

fn real_asinh(x: f32) -> f32 {
    return sign(x) * log_of_one_plus(abs(x) + abs(x) * (abs(x) / (1.0 + size_of_pair(vec2(1.0, x)))));
}

// The sign of a zero cannot be relied on, so `below` names the side of the cut.
fn root_of(a: vec2<f32>, below: bool) -> vec2<f32> {
    let root = sqrt(0.5 * abs(a.x) + 0.5 * size_of_pair(a));
    let other = abs(a.y) / max(2.0 * root, 1e-30);
    return select(vec2(root, other), vec2(other, root), a.x < 0.0) * vec2(1.0, select(1.0, -1.0, below));
}

fn mirrored(found: Answer) -> Answer { return Answer(found.value.yx, found.undefined); }

fn call_modulus(a: vec2<f32>) -> Answer { return answer(a, vec2(size_of_pair(a), 0.0), false); }
fn call_arg(a: vec2<f32>) -> Answer { return answer(a, vec2(angle_of(a), 0.0), false); }
fn call_sqrt(a: vec2<f32>) -> Answer { return answer(a, root_of(a, a.y < 0.0), false); }
fn call_exp(a: vec2<f32>) -> Answer { return answer(a, exp(a.x) * circular(a.y), a.x > LOG_LARGEST); }
fn call_sinh(a: vec2<f32>) -> Answer { return answer(a, hyperbolic(a.x).yx * circular(a.y), abs(a.x) > LOG_LARGEST); }
fn call_cosh(a: vec2<f32>) -> Answer { return answer(a, hyperbolic(a.x) * circular(a.y), abs(a.x) > LOG_LARGEST); }
fn call_sin(a: vec2<f32>) -> Answer { return mirrored(call_sinh(a.yx)); }
fn call_cos(a: vec2<f32>) -> Answer { return call_cosh(vec2(-a.y, a.x)); }
fn call_tan(a: vec2<f32>) -> Answer { return mirrored(call_tanh(a.yx)); }
fn call_asinh(a: vec2<f32>) -> Answer { return mirrored(call_asin(a.yx)); }
fn call_atan(a: vec2<f32>) -> Answer { return mirrored(call_atanh(a.yx)); }

fn call_log(a: vec2<f32>) -> Answer {
    let size = size_of_pair(a);
    return answer(a, vec2(select(log(size), log_of_one_plus(size - 1.0), abs(size - 1.0) < 0.3), angle_of(a)), size == 0.0);
}

fn call_power(a: vec2<f32>, exponent: vec2<f32>) -> Answer {
    let logarithm = call_log(a);
    let power = call_exp(times(exponent, logarithm.value));
    let is_zero = all(a == vec2(0.0));
    return Answer(select(power.value, vec2(0.0), is_zero), !is_zero & (logarithm.undefined | power.undefined));
}

fn call_tanh(a: vec2<f32>) -> Answer {
    let stretch = hyperbolic(clamp(a.x, -40.0, 40.0));
    let turn = circular(a.y);
    return answer(a, vec2(stretch.x * stretch.y, turn.x * turn.y) / (stretch.y * stretch.y + turn.x * turn.x), false);
}

fn call_asin(a: vec2<f32>) -> Answer {
    let minus = root_of(vec2(1.0 - a.x, a.y), a.y >= 0.0);
    let plus = root_of(vec2(1.0 + a.x, a.y), a.y < 0.0);
    return answer(a, vec2(angle_of(vec2(times(minus, plus).x, a.x)), real_asinh(minus.x * plus.y - minus.y * plus.x)), false);
}

fn call_acosh(a: vec2<f32>) -> Answer {
    let minus = root_of(vec2(a.x - 1.0, a.y), a.y < 0.0);
    let plus = root_of(vec2(a.x + 1.0, a.y), a.y < 0.0);
    return answer(a, vec2(real_asinh(dot(minus, plus)), 2.0 * angle_of(vec2(plus.x, minus.y))), false);
}

fn call_acos(a: vec2<f32>) -> Answer {
    let found = call_acosh(a);
    return Answer(vec2(abs(found.value.y), select(-found.value.x, found.value.x, a.y < 0.0)), found.undefined);
}

fn call_atanh(a: vec2<f32>) -> Answer {
    let x = abs(a.x);
    let gap = dot(vec2(1.0 - x, a.y), vec2(1.0 - x, a.y));
    let angle = angle_of(vec2((1.0 - x) * (1.0 + x) - a.y * a.y, 2.0 * a.y));
    return answer(a, vec2(0.25 * sign(a.x) * log_of_one_plus(4.0 * x / gap), 0.5 * angle), gap == 0.0);
}
