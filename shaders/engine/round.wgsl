// The round engine in f32. Twin of src/engine/round.rs. The host defines MEASURE and TRANSFORM.
// Imports: tile, number/complex, number/rng, formula/single

struct Constants {
    turn: vec2<f32>,
    offset: vec2<f32>,
    limit: f32,
    steps: u32,
    last_spacing: u32,
    seed: u32,
}

struct Spacing {
    base: vec2<f32>,
    inverse: vec2<f32>,
    size: f32,
    padding: f32,
}

@group(0) @binding(5) var<storage, read> spacings: array<Spacing>;

struct Pixel {
    point: vec2<f32>,
    z: vec2<f32>,
    total: vec2<f32>,
    n: u32,
    key: u32,
    index: u32,
    done: bool,
}

fn advance(before: Pixel) -> Pixel {
    var pixel = before;
    // Compared as bits, so that NaN bails out too.
    if pixel.n >= constants.steps || bitcast<u32>(dot(pixel.z, pixel.z)) > bitcast<u32>(constants.limit) {
        pixel.done = true;
        return pixel;
    }
    begin_step(pixel.key, pixel.n);
    let spacing = spacings[min(pixel.n, constants.last_spacing)];
    let cells = times(pixel.z, spacing.inverse);
    let across = single_whole(cells.x, RULE);
    let snapped = times(vec2(across, single_whole(cells.y, RULE)), spacing.base);
    let error = snapped - pixel.z;
    if MEASURE == RELATIVE_ERROR {
        pixel.total += times(error, spacing.inverse);
    } else if MEASURE == DIRECTION {
        pixel.total += sign(error);
    } else if MEASURE == SCALED_DIRECTION {
        pixel.total += spacing.size * sign(error);
    } else {
        pixel.total += error;
    }
    if TRANSFORM == LINEAR {
        pixel.z = times(snapped, constants.turn) + constants.offset;
    } else {
        pixel.z = times(snapped, snapped) + pixel.point;
    }
    pixel.n += 1u;
    return pixel;
}

fn begin(index: u32) -> Pixel {
    let point = bitcast<vec2<f32>>(vec2(point_limbs(index, 0u).x, point_limbs(index, 1u).x));
    return Pixel(point, point, vec2(0.0), 0u, rng_key(constants.seed, position_of(index)), index, false);
}

fn load(slot: u32) -> Pixel {
    let head = states[2u * slot];
    let values = bitcast<vec4<f32>>(states[2u * slot + 1u]);
    var pixel = begin(head.x);
    pixel.n = head.y;
    pixel.z = values.xy;
    pixel.total = values.zw;
    return pixel;
}

fn store(pixel: Pixel, slot: u32) {
    states[2u * slot] = vec4(pixel.index, pixel.n, 0u, 0u);
    states[2u * slot + 1u] = bitcast<vec4<u32>>(vec4(pixel.z, pixel.total));
}

fn review(pixel: Pixel, pass_number: u32) -> Pixel {
    return pixel;
}

fn put_result(pixel: Pixel) {
    let bits = bitcast<vec2<u32>>(select(pixel.total, pixel.z, MEASURE == FINAL));
    // One NaN has all bits set, and would read as "not finished"; its neighbour is a NaN too.
    put_first_pair(pixel.index, vec2(min(bits.x, 0xfffffffeu), bits.y));
}
