// The article's fixed point. Twin of src/number/fixed32.rs.
//
// s is in a buffer, so that dragging it compiles nothing, unless the host defines a KNOWN_SCALE. With
// ESTIMATES, the quotient is first guessed in floats, and integers then make it exact.
// Needs: Word
// Imports: tile, number/limb, number/word, number/integer, number/rounding, number/division

fn scale() -> u32 {
    return select(KNOWN_SCALE, constants.scale, KNOWN_SCALE == 0u);
}

fn num_approximate(a: Num) -> f32 {
    return f32(bitcast<i32>(word_top(a))) / f32(scale() * scale());
}

// The magnitude of R(a / s).
fn factor(a: i32) -> u32 {
    let magnitude = bitcast<u32>(abs(a));
    var whole: u32;
    if ESTIMATES {
        // WGSL names no rounding mode. In any, the reciprocal's excess keeps the product from falling
        // below the quotient, which is at most 2^20, or passing it by one. So its whole part is right,
        // or one too many.
        whole = bitcast<u32>(i32(abs(f32(a) * constants.reciprocal)));
        whole -= (magnitude - whole * scale()) >> 31u;
    } else {
        whole = magnitude / scale();
    }
    return whole + u32(rounds_away(a < 0, whole, magnitude - whole * scale(), scale() - 1u));
}

fn num_mul(a: Num, b: Num) -> Num {
    let left = factor(bitcast<i32>(word_top(a)));
    let right = factor(bitcast<i32>(word_top(b)));
    let negative = word_is_negative(a ^ b);
    // The top bit shows a product from 2^31 to 2^32, and the roughest float product any beyond.
    let outside = (f32(left) * f32(right) > 3e9) | (left * right >= 0x80000000u);
    return select(word_signed(word_up(word(left * right), SPARE), negative), extreme(negative), SATURATES & outside);
}

fn num_div(a: Num, b: Num) -> Num {
    let dividend = limb_product(word_top(size_of(a)), scale() * scale());
    let divisor = word_down(size_of(b), SPARE);
    let upper = divide_on(Division(), word_up(word(dividend.y), SPARE), 32u, divisor);
    return quotient_of(divide_on(upper, word_up(word(dividend.x), SPARE), 32u, divisor), a, b);
}
