// Colours a patch of values into a texture. Twin of src/color/paint.rs and position.rs.

// The curve of a colouring's values. Mirrored in src/gpu/brush.rs, as Paint is.
struct SideCurve {
    origin: f32,
    per_knee: f32,
    gain: f32,
    logarithmic: u32,
    level_range: f32,
    start: f32,
    @size(8) is_colored: u32,
}

struct Paint {
    inside: vec4<f32>,
    // The first pixel to colour, counted within the patch, and how many from there.
    first: vec2<u32>,
    size: vec2<u32>,
    // Where that first pixel goes. The texture wraps round.
    corner: vec2<u32>,
    light_direction: vec2<f32>,
    // Samples in one row of `values`, apron included.
    width: u32,
    // Samples along one side of a texel.
    samples: u32,
    // Samples along one side of a window's pixel: below 1 in a coarse pass.
    fineness: f32,
    // COUNTS, or the part of a pair that picks the colour.
    source: u32,
    // The fit's origin is `whole + rest`.
    whole: i32,
    rest: f32,
    per_knee: f32,
    logarithmic: u32,
    gain: f32,
    offset: f32,
    smoothness: f32,
    // 0 takes the nearest entry of the table, as an unshaded picture of one sample a pixel does.
    blended: u32,
    distance: f32,
    light: f32,
    relief: f32,
    // Under a straight fit, how far each 4096 steps go round the palette, in 2^-32 of LAPS.
    stride: u32,
    root_range: vec2<f32>,
    // The pairs of words that a sample has. The second is a root, or the round engine's value.
    pairs: u32,
    by_roots: u32,
    laps_a_doubling: f32,
    // Of histogram equalisation; 0 for none.
    level_range: f32,
    // Which pair has a colouring's value and shade; 0 for none.
    @size(8) color_pair: u32,
    // The outside and the inside.
    sides: array<SideCurve, 2>,
}

const COUNTS = 0u;
const MAGNITUDE = 1u;
const ANGLE = 2u;
const REAL = 3u;
// Positions are kept up to a multiple of so many laps, and a count's low bits go through f32.
const LAPS = 16.0;
const LOW_BITS = 12u;
const TABLE_LEN = 4096u;
const LEVEL_BINS = 64.0;
const MAX_KNEES = 1e18;
// A pixel that a GPU left unfinished must not pass for one inside the set.
const UNFINISHED = vec3(0.2, 0.0, 0.2);

@group(0) @binding(0) var<uniform> paint: Paint;
// As src/gpu/results.rs has them.
@group(0) @binding(1) var<storage, read> values: array<vec2<u32>>;
// A row for the palette in linear light, one for the inside's, and one with a channel for each curve's levels.
@group(0) @binding(2) var table: texture_2d<f32>;
@group(0) @binding(3) var picture: texture_storage_2d<rgba8unorm, write>;

struct Value {
    steps: i32,
    fraction: f32,
    // On the palette, not yet wrapped.
    position: f32,
    // Shaders may assume that there is no NaN, so this stands for it.
    inside: bool,
    root: vec2<f32>,
    finished: bool,
    shade: f32,
}

fn part(pair: vec2<f32>) -> f32 {
    switch paint.source {
        case MAGNITUDE: {
            // The squares of an escaped orbit may overflow.
            let larger = max(max(abs(pair.x), abs(pair.y)), 1e-30);
            return larger * length(pair / larger);
        }
        case ANGLE: {
            return select(atan2(pair.y, pair.x), sign(pair.y) * 1.5707964, pair.x == 0.0);
        }
        default: {
            return select(pair.y, pair.x, paint.source == REAL);
        }
    }
}

fn equalized(curved: f32, range: f32, channel: u32) -> f32 {
    if !(curved >= 0.0 && curved < range) {
        return curved;
    }
    let place = curved / range * LEVEL_BINS;
    let before = textureLoad(table, vec2(u32(place), 2u), 0);
    let after = textureLoad(table, vec2(u32(place) + 1u, 2u), 0);
    return range * mix(before, after, fract(place))[channel];
}

fn colored(side: u32, value: f32) -> f32 {
    let curve = paint.sides[side];
    let x = clamp((value - curve.origin) * curve.per_knee, -MAX_KNEES, MAX_KNEES);
    let curved = select(x, sign(x) * log2(1.0 + abs(x)), curve.logarithmic != 0u);
    return equalized(curved, curve.level_range, 1u + side) * curve.gain + (paint.offset + curve.start);
}

fn value_at(index: u32) -> Value {
    let is_wide = paint.pairs > 1u;
    let stored = values[index * paint.pairs];
    let last = values[index * paint.pairs + u32(is_wide)];
    let words = vec2(~stored.x, stored.y);
    var value = Value(bitcast<i32>(words.x), bitcast<f32>(words.y), 0.0, words.x == 0u, bitcast<vec2<f32>>(last), stored.x != 0u, 1.0);
    var curved: f32;
    var offset = paint.offset;
    if paint.source == COUNTS {
        offset += f32(bitcast<i32>((words.x >> LOW_BITS) * paint.stride)) * (LAPS / 4294967296.0);
        let steps = select(value.steps & ((1i << LOW_BITS) - 1), value.steps, paint.logarithmic != 0u);
        let x = (f32(steps - paint.whole) + (paint.smoothness * value.fraction - paint.rest)) * paint.per_knee;
        curved = select(x, sign(x) * log2(1.0 + abs(x)), paint.logarithmic != 0u);
    } else {
        let pair = select(words, last, is_wide);
        let has_stopped = is_wide & (words.x != 0u);
        value.inside = !has_stopped & any((pair & vec2(0x7f800000u)) == vec2(0x7f800000u));
        curved = select((part(bitcast<vec2<f32>>(pair)) - paint.rest) * paint.per_knee, 0.0, has_stopped);
        offset += select(0.0, log2(f32(max(words.x, 1u))) * paint.laps_a_doubling, has_stopped);
    }
    value.position = select(equalized(curved, paint.level_range, 0u) * paint.gain + offset, 0.0, value.inside);
    if paint.color_pair != 0u {
        let color = bitcast<vec2<f32>>(values[index * paint.pairs + paint.color_pair]);
        let side = u32(value.inside);
        value.position = select(value.position, colored(side, color.x), paint.sides[side].is_colored != 0u);
        value.shade = color.y;
    }
    return value;
}

fn linear_at(position: f32, row: u32) -> vec3<f32> {
    let exact = fract(position) * f32(TABLE_LEN);
    let place = select(round(exact), exact, paint.blended != 0u);
    let index = u32(place);
    let before = textureLoad(table, vec2(index & (TABLE_LEN - 1u), row), 0).rgb;
    let after = textureLoad(table, vec2((index + 1u) & (TABLE_LEN - 1u), row), 0).rgb;
    return mix(before, after, place - f32(index));
}

fn basin_color(here: Value) -> vec3<f32> {
    let size = abs(here.root.x) + abs(here.root.y);
    let quarters = select(select(here.root.y / size, 2.0 - here.root.y / size, here.root.x < 0.0), 0.0, size < 0.03);
    let turn = 0.25 * quarters + 0.38 * log2(1.0 + dot(here.root, here.root)) - 0.31;
    let slowness = select(fract(here.position - paint.offset), max(here.position - paint.offset, 0.0), paint.logarithmic != 0u);
    return linear_at(paint.offset + paint.root_range.x + paint.root_range.y * fract(turn), 0u) / (1.0 + 14.0 * slowness * slowness * slowness);
}

fn lit(color: vec3<f32>, here: Value, right: Value, below: Value) -> vec3<f32> {
    let rise = vec2(right.position, below.position) - here.position;
    let slope = (rise - round(rise / LAPS) * LAPS) * paint.relief;
    let facing = -dot(slope, paint.light_direction) / sqrt(1.0 + dot(slope, slope));
    let amount = select(paint.light * facing, 0.0, here.inside | right.inside | below.inside);
    return min(color * (1.0 + 0.9 * amount) + 0.2 * max(amount, 0.0) * amount, vec3(1.0));
}

fn outline(here: Value, right: Value, below: Value) -> f32 {
    let rise = vec2<f32>(vec2(right.steps, below.steps) - here.steps)
        + (vec2(right.fraction, below.fraction) - here.fraction);
    return 1.0 - paint.distance + paint.distance / (1.0 + 0.5 * length(rise) * paint.fineness);
}

fn sample_color(index: u32) -> vec3<f32> {
    let here = value_at(index);
    var color = linear_at(here.position, u32(here.inside));
    if paint.by_roots != 0u && !here.inside {
        color = basin_color(here);
    }
    color = select(color, paint.inside.rgb, here.inside & (paint.sides[1].is_colored == 0u));
    if SHADED {
        let right = value_at(index + 1u);
        let below = value_at(index + paint.width);
        color = lit(color, here, right, below);
        color *= select(outline(here, right, below), 1.0, here.inside | (paint.source != COUNTS));
    }
    return select(UNFINISHED, color * here.shade, here.finished);
}

fn to_srgb(color: vec3<f32>) -> vec3<f32> {
    return select(1.055 * pow(max(color, vec3(1e-6)), vec3(1.0 / 2.4)) - 0.055, color * 12.92, color <= vec3(0.0031308));
}

@compute @workgroup_size(16, 4)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if any(id.xy >= paint.size) {
        return;
    }
    let first = (paint.first + id.xy) * paint.samples;
    var sum = vec3(0.0);
    for (var row = 0u; row < paint.samples; row++) {
        for (var column = 0u; column < paint.samples; column++) {
            sum += sample_color((first.y + row) * paint.width + first.x + column);
        }
    }
    let place = paint.corner + id.xy;
    let sides = textureDimensions(picture);
    let color = to_srgb(sum / f32(paint.samples * paint.samples));
    textureStore(picture, select(place, place - sides, place >= sides), vec4(color, 1.0));
}
