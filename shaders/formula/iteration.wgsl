// The loop round a formula. Twin of src/engine/iteration.rs.
//
// The host writes the rest from the program (src/gpu/formula): State, and the functions load_constants,
// start, take_step, has_ended, later_state, is_same_state, load_state, store_state and put_state.
//
// A State also holds what the colourings have gathered, which is_same_state does not look at.
// With TESTS_LATE, a state is tested when the next step begins, where the two share their squares.
// Needs: Num
// Imports: tile, number/constants, number/rng

// The formula's constants, then its ending's and its watcher's, then the formats that it casts to.
@group(0) @binding(5) var<storage, read> table: array<vec4<u32>>;

struct Orbit {
    state: State,
    // The steps taken.
    n: u32,
    ended: bool,
}

struct Pixel {
    now: Orbit,
    // As it stood at the last review that it outlasted, from where its exact end is found.
    kept: Orbit,
    // An earlier state. An orbit that comes back to it repeats for ever.
    mark: State,
    key: u32,
    index: u32,
    done: bool,
}

fn later_orbit(earlier: Orbit, later: Orbit, takes_later: bool) -> Orbit {
    let state = later_state(earlier.state, later.state, takes_later);
    return Orbit(state, select(earlier.n, later.n, takes_later), select(earlier.ended, later.ended, takes_later));
}

fn is_over(orbit: Orbit) -> bool {
    return orbit.ended | (orbit.n >= constants.iterations);
}

fn pixel_of(index: u32, orbit: Orbit) -> Pixel {
    return Pixel(orbit, orbit, orbit.state, key_of(index), index, orbit.ended);
}

fn key_of(index: u32) -> u32 {
    return rng_key(constants.seed, position_of(index));
}

fn orbit_at(index: u32) -> Orbit {
    return start(index, key_of(index));
}

fn step_unless(stays: bool, orbit: Orbit, key: u32) -> Orbit {
    return later_orbit(orbit, take_step(orbit.state, key, orbit.n + 1u), !stays);
}

fn begin(index: u32) -> Pixel {
    load_constants();
    var orbit = orbit_at(index);
    // The start's state is not to be tested.
    if UNROLL > 1u { orbit = step_unless(orbit.ended | !TESTS_LATE, orbit, key_of(index)); }
    return pixel_of(index, orbit);
}

fn advance(before: Pixel) -> Pixel {
    var pixel = before;
    pixel.now = take_step(before.now.state, before.key, before.now.n + 1u);
    pixel.now.ended = before.now.ended | select(pixel.now.ended, has_ended(before.now.state), TESTS_LATE);
    return pixel;
}

fn review(before: Pixel, pass_number: u32) -> Pixel {
    var pixel = before;
    pixel.done |= is_over(pixel.now);
    // With one step a pass, the step that ends an orbit is known, and need not be taken again.
    pixel.kept = later_orbit(pixel.kept, pixel.now, !select(pixel.done, before.done, UNROLL == 1u));
    if SEEKS_CYCLES && pass_number % TURNS == 0u {
        let repeats = !pixel.done & is_same_state(pixel.now.state, pixel.mark);
        pixel.kept.n = select(pixel.kept.n, constants.iterations, repeats);
        pixel.done |= repeats;
        let rounds = pass_number / TURNS;
        pixel.mark = later_state(pixel.mark, pixel.now.state, (rounds & (rounds - 1u)) == 0u);
    }
    return pixel;
}

fn load(slot: u32) -> Pixel {
    load_constants();
    let head = states[slot * STATE_VECTORS];
    return pixel_of(head.x, Orbit(load_state(slot * STATE_VECTORS, head), head.y, false));
}

fn store(pixel: Pixel, slot: u32) {
    store_state(pixel.now.state, slot * STATE_VECTORS, vec2(pixel.index, pixel.now.n));
}

fn two_steps(orbit: Orbit, key: u32) -> Orbit {
    let between = step_unless(is_over(orbit), orbit, key);
    return step_unless(is_over(between), between, key);
}

// Written out, so that each test shares its squares with the next step.
fn replayed(kept: Orbit, key: u32) -> Orbit {
    var orbit = kept;
    orbit.ended |= has_ended(orbit.state);
    orbit = two_steps(orbit, key);
    if UNROLL > 2u { orbit = two_steps(orbit, key); }
    if UNROLL > 4u { orbit = two_steps(two_steps(orbit, key), key); }
    return orbit;
}

fn put_result(pixel: Pixel) {
    var orbit = later_orbit(pixel.kept, pixel.now, false);
    if UNROLL > 1u { orbit = replayed(orbit, pixel.key); }
    put_state(pixel.index, select(0u, max(orbit.n, 1u), orbit.ended), orbit.state);
}
