// qI.F. Twin of src/number/fixed.rs. The host defines PLACES, which is F.
// Needs: Word
// Imports: number/word, number/integer, number/rounding, number/division

fn magnitude_of(a: Num) -> Word {
    return word_down(word_signed(a, word_is_negative(a)), SPARE);
}

fn num_approximate(a: Num) -> f32 {
    let magnitude = word_signed(a, word_is_negative(a));
    let zeros = min(word_leading_zeros(magnitude), WORD_BITS - 1u);
    let size = f32(word_top(word_up(magnitude, zeros))) * exp2(f32(clamp(i32(WIDTH - PLACES) - i32(zeros), -60, 60) - 32));
    return select(size, -size, word_is_negative(a));
}

fn num_mul(a: Num, b: Num) -> Num {
    let negative = word_is_negative(a ^ b);
    var product: DoubleWord;
    if 2u * WIDTH <= WORD_BITS {
        product.low = word_half_product(magnitude_of(a), magnitude_of(b));
    } else {
        product = word_product(magnitude_of(a), magnitude_of(b));
    }
    let whole = word_down(product.low, PLACES) | word_up_all_but(product.high, PLACES);
    let part = word_fraction(word_up_all_but(product.low, PLACES));
    let rounded = word_add(whole, word(u32(rounds_away(negative, word_limbs(whole).x, part, FRACTION_TOP))));
    let wrapped = word_signed(word_up(rounded, SPARE), negative);
    // At a magnitude of just 2^(WIDTH - 1), a negative result is the extreme anyway.
    let outside = word_down(product.high, PLACES) | word_down(whole | rounded, WIDTH - 1u);
    return select(wrapped, extreme(negative), SATURATES & !word_is_zero(outside));
}

fn num_div(a: Num, b: Num) -> Num {
    return quotient_of(divide_on(Division(), size_of(a), WIDTH + PLACES, magnitude_of(b)), a, b);
}
