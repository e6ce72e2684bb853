// The article's fixed point. Twin of src/number/fixed32.rs. Follows integer.wgsl.
//
// s is in a buffer, so that dragging it compiles nothing. With ESTIMATES, the division is a float
// product that the host has made fall short by less than one, and integers then make it exact.

fn num_approximate(a: Num) -> f32 {
    return f32(bitcast<i32>(a)) / f32(constants.scale * constants.scale);
}

// R(a / s)
fn factor(a: Num) -> i32 {
    let value = bitcast<i32>(a);
    let magnitude = bitcast<u32>(abs(value));
    var whole: u32;
    if ESTIMATES {
        whole = bitcast<u32>(i32(abs(f32(value)) * constants.reciprocal));
        whole += u32(bitcast<i32>(magnitude - whole * constants.scale) >= i32(constants.scale));
    } else {
        whole = magnitude / constants.scale;
    }
    whole += u32(rounds_away(value < 0, whole, magnitude - whole * constants.scale, constants.scale - 1u));
    return bitcast<i32>(select(whole, 0u - whole, value < 0));
}

fn num_mul(a: Num, b: Num) -> Num {
    let left = factor(a);
    let right = factor(b);
    // Wrapping moves a product by at least 2^32, which the roughest float product shows.
    let rough = f32(left) * f32(right);
    let outside = abs(rough - f32(left * right)) > 2e9;
    return select(bitcast<u32>(left * right), extreme(rough < 0.0), SATURATES & outside);
}
