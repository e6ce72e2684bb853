// Runs each operation of a format once on pairs of operands, for `roundoff doctor` and the tests.
// Needs: Num, num_mul, num_div
// Imports: tile, number/rng

fn put(first: u32, value: Num) {
    let limbs = num_limbs(value);
    tiles[first] = limbs.x;
    tiles[first + 1u] = limbs.y;
    tiles[first + 2u] = limbs.z;
    tiles[first + 3u] = limbs.w;
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = join_cohort(group.x, lane);
    if slot >= cohort.live {
        return;
    }
    let index = cohort.first_in + slot;
    let a = num_from(point_limbs(index, 0u));
    let b = num_from(point_limbs(index, 1u));
    let first = cohort.first_result + RESULT_WORDS * index;
    begin_step(rng_key(constants.seed, position_of(index)), 0u);
    put(first, num_add(a, b));
    put(first + 4u, num_sub(a, b));
    put(first + 8u, num_mul(a, b));
    put(first + 12u, num_div(a, b));
    put(first + 16u, num_abs(a));
}
