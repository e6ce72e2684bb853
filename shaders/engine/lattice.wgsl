// The lattice engine: how soon an orbit meets itself. Twin of src/engine/lattice.rs.
// Needs: next_point
// Imports: tile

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

fn put_result(pixel: Pixel) {
    put_first_pair(pixel.index, vec2(pixel.steps, 0u));
}
