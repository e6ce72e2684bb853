// Perturbation in f32 for any polynomial formula. Twin of src/engine/perturbed/mod.rs.
//
// The host writes the rest from the formula (src/gpu/formula/perturbed.rs): State, which holds the readings and what
// the colourings have gathered, and the functions load_constants, start, plain_turn, extended_turn, with_readings,
// watch, load_watched, store_watched and put_state.
// A step is tried in plain floats, and taken again with a separate exponent if δ leaves their range.
// Imports: tile, number/constants, number/extended, number/native, formula/single, engine/offsets

// The constants of the ending and the watcher. Then, from LAYOUT on: where the records and the BLAs begin in
// `numbers`, how many blocks there are, and the exponent of a δ that has merged; the picture's two axes; the
// orbit of each anchor of each turn; and each orbit's first and last point, the orbit that follows it, and where a
// record has the offsets from its anchor.
@group(0) @binding(5) var<storage, read> table: array<vec4<u32>>;
// The steps' constants, the records, and the BLAs.
@group(0) @binding(6) var<storage, read> numbers: array<Extended>;

const INPUTS = VARIABLES * COLUMNS;
const BLA_WIDTH = 2u + CHANGING * VARIABLES;
const NONE = 0xffffffffu;
// The square of the least plain δ does not underflow, nor does the fourth power of the largest overflow.
const LEAST_PLAIN_EXPONENT = -48;
const MOST_PLAIN_EXPONENT = 29;

alias Values = array<Extended, INPUTS>;

struct Step {
    values: Values,
    has_ended: bool,
    // The anchor that the pixel has come too near to, if any.
    glitch: u32,
}

struct Pixel {
    // δ of every variable, then each tangent of every variable.
    values: Values,
    // The same before the last step.
    before: Values,
    // δ at the marked rebase, and the changing variables at the sighting.
    mark: array<Extended, CHANGING>,
    sighting: array<Extended, CHANGING>,
    state: State,
    orbit: u32,
    marked_orbit: u32,
    rebases: u32,
    // The step of the sighting, or 0.
    sighted: u32,
    m: u32,
    n: u32,
    index: u32,
    has_ended: bool,
    done: bool,
}

fn tap(m: u32, index: u32) -> Extended {
    return numbers[table[LAYOUT].x + m * STRIDE + index];
}

fn orbit_entry(orbit: u32) -> vec4<u32> {
    return table[LAYOUT + 3u + (LEAD + TURNS) * ANCHORS + orbit];
}

fn largest_exponent(given: Values, first: u32, end: u32) -> i32 {
    var values = given;
    var most = ZERO_EXPONENT;
    for (var place = first; place < end; place++) {
        most = max(most, values[place].exponent);
    }
    return most;
}

fn is_plain(values: Values) -> bool {
    return (largest_exponent(values, 0u, ACTIVE) >= LEAST_PLAIN_EXPONENT) & (largest_exponent(values, 0u, CHANGING) <= MOST_PLAIN_EXPONENT);
}

// The place in `numbers` of the longest BLA that holds, and its steps: 0 if there is none.
fn longest_bla(pixel: Pixel) -> vec2<u32> {
    let size = largest_exponent(pixel.values, 0u, CHANGING);
    let offset = largest_exponent(pixel.values, CHANGING, VARIABLES);
    var found = vec2(0u);
    var level_start = 0u;
    var level_length = table[LAYOUT].z;
    for (var steps = BLOCK; ((pixel.m - 1u) & (steps - 1u)) == 0u; steps *= 2u) {
        let index = (pixel.m - 1u) >> firstTrailingBit(steps);
        if index >= level_length || steps > constants.iterations - pixel.n {
            break;
        }
        let place = table[LAYOUT].y + (level_start + index) * BLA_WIDTH;
        if max(size + numbers[place].exponent, offset + numbers[place + 1u].exponent) >= LOG2_ROOM {
            break;
        }
        found = vec2(place + 2u, steps);
        level_start += level_length;
        level_length /= 2u;
    }
    return found;
}

fn through_bla(given: Values, matrix: u32) -> Values {
    var before = given;
    var after = given;
    for (var output = 0u; output < CHANGING * COLUMNS; output++) {
        let column = output / CHANGING * VARIABLES;
        let row = output % CHANGING;
        var sum = Extended(0.0, ZERO_EXPONENT);
        for (var part = 0u; part < VARIABLES; part++) {
            sum = extended_add(sum, extended_mul(numbers[matrix + row * VARIABLES + part], before[column + part]));
        }
        after[column + row] = sum;
    }
    return after;
}

fn rebased(before: Pixel, orbit: u32) -> Pixel {
    var pixel = before;
    let entry = orbit_entry(orbit);
    var repeats = orbit == pixel.marked_orbit;
    pixel.rebases += 1u;
    let marks = (pixel.rebases & (pixel.rebases - 1u)) == 0u;
    for (var part = 0u; part < CHANGING; part++) {
        var delta = pixel.values[part];
        if entry.w != NONE {
            delta = extended_add(tap(pixel.m, entry.w + part), delta);
        }
        let has_merged = max(delta.exponent, pixel.mark[part].exponent) < bitcast<i32>(table[LAYOUT].w);
        repeats &= has_merged | all(extended_bits(delta) == extended_bits(pixel.mark[part]));
        pixel.values[part] = delta;
        pixel.mark[part] = extended_select(pixel.mark[part], delta, marks);
    }
    pixel.marked_orbit = select(pixel.marked_orbit, orbit, marks);
    pixel.orbit = orbit;
    pixel.m = entry.x;
    pixel.done = SEEKS_CYCLES & repeats;
    return pixel;
}

fn turn_after(steps: u32) -> u32 {
    return select(LEAD + (steps - LEAD) % TURNS, steps, steps < LEAD);
}

// Ends a pixel that has come back to where it was sighted. Z + δ tells where it is only if δ is large.
fn sighted(before: Pixel) -> Pixel {
    var pixel = before;
    let size = largest_exponent(pixel.values, 0u, ACTIVE);
    var now: array<Extended, CHANGING>;
    var is_large = true;
    var repeats = (pixel.sighted != 0u) & (turn_after(pixel.sighted) == turn_after(pixel.n));
    for (var part = 0u; part < CHANGING; part++) {
        now[part] = extended_add(tap(pixel.m, part), pixel.values[part]);
        is_large &= now[part].exponent <= size + 2;
        repeats &= all(extended_bits(now[part]) == extended_bits(pixel.sighting[part]));
    }
    pixel.done = is_large & repeats;
    if is_large && pixel.n - pixel.sighted > pixel.sighted / 8u + 256u {
        pixel.sighting = now;
        pixel.sighted = pixel.n;
    }
    return pixel;
}

fn advance(before: Pixel) -> Pixel {
    var pixel = before;
    if !WATCHES {
        let found = longest_bla(pixel);
        if found.y != 0u {
            pixel.values = through_bla(pixel.values, found.x);
            pixel.m += found.y;
            pixel.n += found.y;
            return pixel;
        }
    }
    if SEEKS_CYCLES && pixel.m % BLOCK == 1u {
        pixel = sighted(pixel);
        if pixel.done {
            return pixel;
        }
    }
    let turn = turn_after(pixel.n);
    var taken: Step;
    var is_taken = false;
    if is_plain(pixel.values) {
        taken = plain_turn(pixel.values, pixel.m, turn);
        is_taken = is_plain(taken.values);
    }
    if !is_taken {
        taken = extended_turn(pixel.values, pixel.m, turn);
    }
    pixel.before = pixel.values;
    pixel.values = taken.values;
    pixel.m += 1u;
    pixel.n += 1u;
    pixel.has_ended = taken.has_ended;
    if WATCHES {
        pixel.state = watch(with_readings(pixel), pixel.n);
    }
    let entry = orbit_entry(pixel.orbit);
    var orbit = select(NONE, entry.z, pixel.m == entry.y);
    if taken.glitch != NONE {
        orbit = table[LAYOUT + 3u + turn_after(pixel.n) * ANCHORS + taken.glitch].x;
    }
    if orbit != NONE && !taken.has_ended {
        pixel = rebased(pixel, orbit);
    }
    return pixel;
}

fn review(before: Pixel, pass_number: u32) -> Pixel {
    var pixel = before;
    pixel.done |= pixel.has_ended | (pixel.n >= constants.iterations);
    return pixel;
}

fn pair_in(words: vec4<u32>) -> array<Extended, 2> {
    return array(Extended(bitcast<f32>(words.x), bitcast<i32>(words.y)), Extended(bitcast<f32>(words.z), bitcast<i32>(words.w)));
}

fn begin(index: u32) -> Pixel {
    load_constants();
    let offset = offset_of(index);
    let across = pair_in(table[LAYOUT + 1u]);
    let down = pair_in(table[LAYOUT + 2u]);
    var pixel: Pixel;
    pixel.values = start(array(
        extended(offset.mantissa.x, offset.exponent), extended(offset.mantissa.y, offset.exponent),
        across[0], across[1], down[0], down[1],
    ));
    pixel.marked_orbit = NONE;
    pixel.index = index;
    if WATCHES {
        pixel.state = watch(with_readings(pixel), 0u);
    }
    return pixel;
}

// A saved pixel is two vectors of heading, a vector for each value, one for each pair of marks, and the watcher's slots.
fn load(slot: u32) -> Pixel {
    load_constants();
    let first = slot * STATE_VECTORS;
    var pixel: Pixel;
    let head = states[first];
    pixel.index = head.x;
    pixel.m = head.y;
    pixel.n = head.z;
    pixel.orbit = head.w;
    pixel.marked_orbit = states[first + 1u].x;
    pixel.rebases = states[first + 1u].y;
    pixel.sighted = states[first + 1u].z;
    for (var place = 0u; place < INPUTS; place++) {
        pixel.values[place] = pair_in(states[first + 2u + place])[0];
    }
    for (var part = 0u; part < CHANGING; part++) {
        let pair = pair_in(states[first + 2u + INPUTS + part]);
        pixel.mark[part] = pair[0];
        pixel.sighting[part] = pair[1];
    }
    pixel.state = load_watched(first + 2u + INPUTS + CHANGING);
    return pixel;
}

fn store(given: Pixel, slot: u32) {
    var pixel = given;
    let first = slot * STATE_VECTORS;
    states[first] = vec4(pixel.index, pixel.m, pixel.n, pixel.orbit);
    states[first + 1u] = vec4(pixel.marked_orbit, pixel.rebases, pixel.sighted, 0u);
    for (var place = 0u; place < INPUTS; place++) {
        states[first + 2u + place] = vec4(extended_bits(pixel.values[place]), 0u, 0u);
    }
    for (var part = 0u; part < CHANGING; part++) {
        states[first + 2u + INPUTS + part] = vec4(extended_bits(pixel.mark[part]), extended_bits(pixel.sighting[part]));
    }
    store_watched(pixel.state, first + 2u + INPUTS + CHANGING);
}

fn put_result(pixel: Pixel) {
    put_state(pixel.index, select(0u, pixel.n, pixel.has_ended), with_readings(pixel));
}
