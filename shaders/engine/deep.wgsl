// Perturbation in f32. Twin of src/engine/deep/mod.rs.
//
// With only 24 bits, a pixel is rebased as soon as |z| < |δ|.
// The host defines BLOCK and INSIDE_EXPONENT.
// Imports: tile, number/complex, number/floatexp, engine/offsets, engine/smooth

struct Constants {
    center: vec2<f32>,
    limit: f32,
    iterations: u32,
    last: u32,
    @size(12) blocks: u32,
}

// A point of the reference. With an exponent of 0, plain f32 can work with it.
struct Base {
    re: f32,
    im: f32,
    exponent: i32,
    margin: f32,
    margin_exponent: i32,
}

struct Bla {
    a: vec2<f32>,
    b: vec2<f32>,
    a_exponent: i32,
    b_exponent: i32,
    delta_bound: f32,
    offset_bound: f32,
}

@group(0) @binding(5) var<storage, read> orbit: array<Base>;
// One level after another, each half as long as the one before.
@group(0) @binding(6) var<storage, read> blas: array<Bla>;

// δ has an exponent of its own only below 2 to this power, where its square would underflow.
const PLAIN_EXPONENT = -48;

struct Pixel {
    offset: FloatExp,
    // With an exponent of 0, a plain number. Once the pixel has escaped, z itself.
    delta: FloatExp,
    gain: FloatExp,
    m: u32,
    n: u32,
    index: u32,
    done: bool,
}

fn plain_if_large(delta: FloatExp) -> FloatExp {
    if delta.exponent > PLAIN_EXPONENT {
        return FloatExp(in_units_of(delta, 0), 0);
    }
    return delta;
}

fn magnified(gain: FloatExp, norm: f32, exponent: i32) -> FloatExp {
    return floatexp(vec2(gain.mantissa.x * norm, 0.0), gain.exponent + exponent);
}

fn escaped(before: Pixel, z: vec2<f32>) -> Pixel {
    var pixel = before;
    pixel.delta = FloatExp(z, 0);
    pixel.done = true;
    return pixel;
}

fn plain_step(before: Pixel, base: vec2<f32>) -> Pixel {
    var pixel = before;
    let delta = pixel.delta.mantissa;
    let z = base + delta;
    let norm = dot(z, z);
    if norm > constants.limit {
        return escaped(pixel, z);
    }
    let rebases = (pixel.m == constants.last) | (norm < dot(delta, delta));
    let next = times(select(base + z, z, rebases), select(delta, z, rebases)) + in_units_of(pixel.offset, 0);
    pixel.delta = plain_if_large(floatexp(next, 0));
    pixel.gain = magnified(pixel.gain, norm, 2);
    pixel.m = select(pixel.m + 1u, 1u, rebases);
    pixel.n += 1u;
    return pixel;
}

fn floatexp_step(before: Pixel, point: Base) -> Pixel {
    var pixel = before;
    let base = floatexp(vec2(point.re, point.im), point.exponent);
    let delta = floatexp(pixel.delta.mantissa, pixel.delta.exponent);
    let z = floatexp_sum(base, delta);
    let sum = floatexp_sum(base, z);
    if floatexp_sum(floatexp_dot(sum, delta), FloatExp(vec2(-point.margin, 0.0), point.margin_exponent)).mantissa.x > 0.0 {
        return escaped(pixel, in_units_of(z, 0));
    }
    var product = loose_product(sum, delta);
    pixel.m += 1u;
    if before.m == constants.last || z.exponent < delta.exponent {
        product = loose_product(z, z);
        pixel.m = 1u;
    }
    pixel.delta = plain_if_large(floatexp_sum(product, pixel.offset));
    pixel.gain = magnified(pixel.gain, dot(z.mantissa, z.mantissa), 2 * z.exponent + 2);
    pixel.n += 1u;
    return pixel;
}

// The place in `blas` of the longest one that holds, and its steps: 0 if there is none.
fn longest_bla(pixel: Pixel, delta: FloatExp) -> vec2<u32> {
    var found = vec2(0u);
    var level_start = 0u;
    var level_length = constants.blocks;
    for (var steps = BLOCK; ((pixel.m - 1u) & (steps - 1u)) == 0u; steps *= 2u) {
        let index = (pixel.m - 1u) >> firstTrailingBit(steps);
        if index >= level_length {
            break;
        }
        let place = level_start + index;
        if f32(delta.exponent) >= blas[place].delta_bound || f32(pixel.offset.exponent) >= blas[place].offset_bound {
            break;
        }
        found = vec2(place, steps);
        level_start += level_length;
        level_length /= 2u;
    }
    return found;
}

fn advance(before: Pixel) -> Pixel {
    var pixel = before;
    let delta = floatexp(pixel.delta.mantissa, pixel.delta.exponent);
    let found = longest_bla(pixel, delta);
    if found.y != 0u {
        let bla = blas[found.x];
        let carried = loose_product(FloatExp(bla.a, bla.a_exponent), delta);
        pixel.delta = plain_if_large(floatexp_sum(carried, loose_product(FloatExp(bla.b, bla.b_exponent), pixel.offset)));
        pixel.gain = magnified(pixel.gain, dot(bla.a, bla.a), 2 * bla.a_exponent);
        pixel.m += found.y;
        pixel.n += found.y;
        return pixel;
    }
    let point = orbit[pixel.m];
    if point.exponent == 0 && pixel.delta.exponent == 0 {
        return plain_step(pixel, vec2(point.re, point.im));
    }
    return floatexp_step(pixel, point);
}

fn review(before: Pixel, pass_number: u32) -> Pixel {
    var pixel = before;
    if !pixel.done && (pixel.n > constants.iterations || pixel.gain.exponent < INSIDE_EXPONENT) {
        pixel.n = 0u;
        pixel.done = true;
    }
    return pixel;
}

fn begin(index: u32) -> Pixel {
    let offset = offset_of(index);
    return Pixel(offset, plain_if_large(offset), FloatExp(vec2(1.0, 0.0), 0), 1u, 1u, index, false);
}

fn load(slot: u32) -> Pixel {
    let head = states[2u * slot];
    let rest = states[2u * slot + 1u];
    let delta = FloatExp(bitcast<vec2<f32>>(rest.xy), bitcast<i32>(rest.z));
    let gain = FloatExp(vec2(bitcast<f32>(rest.w), 0.0), bitcast<i32>(head.w));
    return Pixel(begin(head.x).offset, delta, gain, head.y, head.z, head.x, false);
}

fn store(pixel: Pixel, slot: u32) {
    states[2u * slot] = vec4(pixel.index, pixel.m, pixel.n, bitcast<u32>(pixel.gain.exponent));
    let delta = bitcast<vec2<u32>>(pixel.delta.mantissa);
    states[2u * slot + 1u] = vec4(delta, bitcast<u32>(pixel.delta.exponent), bitcast<u32>(pixel.gain.mantissa.x));
}

fn put_result(pixel: Pixel) {
    let fraction = smooth_fraction(pixel.delta.mantissa, constants.center + in_units_of(pixel.offset, 0));
    put_first_pair(pixel.index, select(vec2(pixel.n, bitcast<u32>(fraction)), vec2(0u), pixel.n == 0u));
}
