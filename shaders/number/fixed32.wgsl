// The article's fixed point. Twin of src/number/fixed32.rs. Follows integer.wgsl.
//
// s is in a buffer, so that dragging it compiles nothing. With ESTIMATES, the quotient is first
// guessed in floats, and integers then make it exact.

fn num_approximate(a: Num) -> f32 {
    return f32(bitcast<i32>(a)) / f32(constants.scale * constants.scale);
}

// The magnitude of R(a / s).
fn factor(a: i32) -> u32 {
    let magnitude = bitcast<u32>(abs(a));
    var whole: u32;
    if ESTIMATES {
        // Adding 2^23 leaves the nearest whole number in the low bits. It is right, or one too many.
        whole = bitcast<u32>(abs(f32(a)) * constants.reciprocal + 8388608.0) - 0x4b000000u;
        whole -= (magnitude - whole * constants.scale) >> 31u;
    } else {
        whole = magnitude / constants.scale;
    }
    return whole + u32(rounds_away(a < 0, whole, magnitude - whole * constants.scale, constants.scale - 1u));
}

fn num_mul(a: Num, b: Num) -> Num {
    let left = factor(bitcast<i32>(a));
    let right = factor(bitcast<i32>(b));
    let negative = word_is_negative(a ^ b);
    // The top bit shows a product from 2^31 to 2^32, and the roughest float product any beyond.
    let outside = (f32(left) * f32(right) > 3e9) | word_is_negative(left * right);
    return select(word_signed(left * right, negative), extreme(negative), SATURATES & outside);
}
