// The random numbers of stochastic rounding. Twin of src/number/dice.rs.

var<private> dice_state: u32;

fn dice_mix(input: u32) -> u32 {
    var bits = (input ^ (input >> 16u)) * 0x7feb352du;
    bits = (bits ^ (bits >> 15u)) * 0x846ca68bu;
    return bits ^ (bits >> 16u);
}

fn dice_key(seed: u32, position: vec2<i32>) -> u32 {
    return dice_mix(dice_mix(dice_mix(seed) + bitcast<u32>(position.x)) + bitcast<u32>(position.y));
}

fn begin_step(key: u32, step_number: u32) {
    if RULE == STOCHASTIC {
        dice_state = dice_mix(key + step_number * 0x9e3779b9u);
    }
}

fn roll() -> u32 {
    dice_state = dice_state * 747796405u + 2891336453u;
    return (dice_state & 0xffff0000u) | 0x8000u;
}
