// The fraction that makes an escape count continuous. Twin of src/engine/smooth.rs.

// Takes (x, y, steps taken) one step further, unless it is far enough out.
fn extra_step(state: vec3<f32>, c: vec2<f32>) -> vec3<f32> {
    let product = state.x * state.y;
    let twice = select(product, abs(product), FORMULA == BURNING_SHIP) * select(2.0, -2.0, FORMULA == TRICORN);
    let next = vec3(vec2(state.x * state.x - state.y * state.y, twice) + c, state.z + 1.0);
    return select(state, next, dot(state.xy, state.xy) < 1e8);
}

fn smooth_fraction(z: vec2<f32>, wild_c: vec2<f32>) -> f32 {
    let c = clamp(wild_c, vec2(-1e18), vec2(1e18));
    var state = vec3(clamp(z, vec2(-1e18), vec2(1e18)), 0.0);
    state = extra_step(extra_step(extra_step(extra_step(extra_step(state, c), c), c), c), c);
    return state.z + 2.0 - log2(log2(max(dot(state.xy, state.xy), 2.0)));
}
