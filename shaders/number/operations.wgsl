// Runs each operation of a format once on pairs of operands, for `roundoff doctor` and the tests.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= slice.live {
        return;
    }
    let a = num_from(point_limbs(id.x, 0u));
    let b = num_from(point_limbs(id.x, 1u));
    begin_step(dice_key(constants.seed, position_of(id.x)), 0u);
    states_out[4u * id.x] = num_limbs(num_add(a, b));
    states_out[4u * id.x + 1u] = num_limbs(num_sub(a, b));
    states_out[4u * id.x + 2u] = num_limbs(num_mul(a, b));
    states_out[4u * id.x + 3u] = num_limbs(num_abs(a));
}
