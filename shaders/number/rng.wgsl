// The random numbers of stochastic rounding. Twin of src/number/rng.rs.

var<private> rng_state: u32;

fn rng_mix(input: u32) -> u32 {
    var bits = (input ^ (input >> 16u)) * 0x7feb352du;
    bits = (bits ^ (bits >> 15u)) * 0x846ca68bu;
    return bits ^ (bits >> 16u);
}

fn rng_key(seed: u32, position: vec2<i32>) -> u32 {
    return rng_mix(rng_mix(rng_mix(seed) + bitcast<u32>(position.x)) + bitcast<u32>(position.y));
}

// The state for one operation of a formula, as `Environment::rng_for` in src/formula/interpret.rs.
fn rng_for(key: u32, step_number: u32, draw: u32) -> u32 {
    return rng_mix(key + (step_number + draw * 0x632be5abu) * 0x9e3779b9u);
}

fn begin_step(key: u32, step_number: u32) {
    if RULE == STOCHASTIC {
        rng_state = rng_for(key, step_number, 0u);
    }
}

fn roll() -> u32 {
    rng_state = rng_state * 747796405u + 2891336453u;
    return (rng_state & 0xffff0000u) | 0x8000u;
}
