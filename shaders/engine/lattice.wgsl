// The lattice engine, with 64-bit Words. Twin of src/engine/lattice.rs. The host defines MAP.

// ±(whole + part / divisor), with `reciprocal` = floor(2^32 · part / divisor).
struct Factor {
    negative: u32,
    whole: u32,
    part: u32,
    divisor: u32,
    @size(16) reciprocal: u32,
}

struct Constants {
    // a, b, c and d; or delta and epsilon.
    factors: array<Factor, 4>,
    // 1 / wrap and 2^32 / wrap, whose remainders reduce the two limbs of a Word.
    per_limb: array<Factor, 2>,
    wrap: u32,
    @size(12) iterations: u32,
}

const BOUND = 0x40000000u;

// Find the period; send one walker that far ahead; walk both until they meet.
const SEEKING = 0u;
const LEADING = 1u;
const MEETING = 2u;

struct Pixel {
    // Each pass moves `point` and leaves `mark`. While meeting, the two walkers take turns.
    point: vec2<i32>,
    mark: vec2<i32>,
    phase: u32,
    waited: u32,
    // The step of the mark while seeking, then the period, and at last the value.
    steps: u32,
    index: u32,
    done: bool,
}

// The quotient and remainder of x · part / divisor. The estimate is short by at most one.
fn divide(x: u32, factor: Factor) -> vec2<u32> {
    let estimate = limb_product(x, factor.reciprocal).y;
    let left = x * factor.part - estimate * factor.divisor;
    return select(vec2(estimate, left), vec2(estimate + 1u, left - factor.divisor), left >= factor.divisor);
}

fn product(factor: Factor, coordinate: i32) -> Word {
    let negative = (coordinate < 0) != (factor.negative != 0u);
    let magnitude = bitcast<u32>(abs(coordinate));
    let divided = divide(magnitude, factor);
    let whole = limb_product_plus(magnitude, factor.whole, divided.x, 0u);
    return word_signed(word_add(whole, word(u32(rounds_away(negative, whole.x, divided.y, factor.divisor - 1u)))), negative);
}

fn widened(coordinate: i32) -> Word {
    return bitcast<vec2<u32>>(vec2(coordinate, coordinate >> 31u));
}

// Wraps a new coordinate, or stops it at the bound.
fn settle(coordinate: Word) -> i32 {
    let negative = word_is_negative(coordinate);
    let magnitude = word_signed(coordinate, negative);
    if constants.wrap == 0u {
        return select(i32(BOUND), bitcast<i32>(coordinate.x), word_less(magnitude, word(BOUND)));
    }
    let sum = divide(magnitude.x, constants.per_limb[0]).y + divide(magnitude.y, constants.per_limb[1]).y;
    let reduced = select(sum, sum - constants.wrap, sum >= constants.wrap);
    return i32(select(reduced, constants.wrap - reduced, negative & (reduced != 0u)));
}

fn next_point(p: vec2<i32>) -> vec2<i32> {
    if MAP == MINSKY {
        let x = settle(word_sub(widened(p.x), product(constants.factors[0], p.y)));
        return vec2(x, settle(word_add(widened(p.y), product(constants.factors[1], x))));
    }
    return vec2(
        settle(word_add(product(constants.factors[0], p.x), product(constants.factors[1], p.y))),
        settle(word_add(product(constants.factors[2], p.x), product(constants.factors[3], p.y))),
    );
}

fn is_lost(p: vec2<i32>) -> bool {
    return any(abs(p) >= vec2(i32(BOUND)));
}

fn begin(index: u32) -> Pixel {
    let start = bitcast<vec2<i32>>(vec2(point_limbs(index, 0u).x, point_limbs(index, 1u).x));
    return Pixel(start, start, SEEKING, 0u, 0u, index, false);
}

fn patience(marked_at: u32) -> u32 {
    return select(min(max(marked_at, 8u), constants.iterations - marked_at), marked_at, marked_at == constants.iterations);
}

fn advance(before: Pixel) -> Pixel {
    var pixel = before;
    pixel.point = next_point(before.point);
    pixel.waited += 1u;
    let lost = is_lost(before.point) | is_lost(pixel.point);
    let met = all(pixel.point == pixel.mark);
    if before.phase == SEEKING {
        if met {
            pixel = begin(before.index);
            pixel.phase = LEADING;
            pixel.steps = before.waited + 1u;
        } else if pixel.waited == patience(pixel.steps) {
            pixel.steps += pixel.waited;
            pixel.mark = pixel.point;
            pixel.waited = 0u;
        }
    } else if before.phase == LEADING {
        if pixel.waited == pixel.steps {
            pixel.done = met;
            pixel.phase = MEETING;
            pixel.waited = 0u;
        }
    } else {
        pixel.mark = pixel.point;
        pixel.point = before.mark;
        if (pixel.waited & 1u) == 0u {
            pixel.steps += 1u;
            pixel.done = met;
        }
    }
    if lost | (pixel.steps > constants.iterations) {
        pixel.steps = 0u;
        pixel.done = true;
    }
    return pixel;
}

fn load(slot: u32) -> Pixel {
    let head = states[2u * slot];
    let walkers = bitcast<vec4<i32>>(states[2u * slot + 1u]);
    return Pixel(walkers.xy, walkers.zw, head.y, head.z, head.w, head.x, false);
}

fn store(pixel: Pixel, slot: u32) {
    states[2u * slot] = vec4(pixel.index, pixel.phase, pixel.waited, pixel.steps);
    states[2u * slot + 1u] = bitcast<vec4<u32>>(vec4(pixel.point, pixel.mark));
}

fn review(pixel: Pixel, pass_number: u32) -> Pixel {
    return pixel;
}

fn result_of(pixel: Pixel) -> vec2<u32> {
    return vec2(pixel.steps, 0u);
}
