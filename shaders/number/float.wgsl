// eEmM, from integers alone. Twin of src/number/float.rs.
//
// The host defines EXPONENT_BITS and MANTISSA_BITS, and picks a Word with room below the significand
// for every bit that the rounding rule looks at. Nothing branches: special values are selected last.
// Needs: Word
// Imports: tile, number/constants, number/word, number/rounding

alias Num = Word;
const GUARD = WORD_BITS - 1u - MANTISSA_BITS;
const SIGN_PLACE = EXPONENT_BITS + MANTISSA_BITS;
const TOP_FIELD = (1u << EXPONENT_BITS) - 1u;
const BIAS = i32(TOP_FIELD >> 1u);

fn num_from(limbs: vec4<u32>) -> Num { return word_from(limbs); }
fn num_limbs(a: Num) -> vec4<u32> { return word_limbs(a); }
fn num_abs(a: Num) -> Num { return a & word_sub(word_bit(SIGN_PLACE), word(1u)); }
fn num_sub(a: Num, b: Num) -> Num { return num_add(a, b ^ word_bit(SIGN_PLACE)); }
fn num_escaped(norm: Num) -> bool { return word_less(num_from(constants.limit), num_abs(norm)); }

fn is_negative(a: Num) -> bool { return !word_is_zero(a & word_bit(SIGN_PLACE)); }
fn infinity() -> Num { return word_up(word(TOP_FIELD), MANTISSA_BITS); }
fn not_a_number() -> Num { return infinity() | word_bit(MANTISSA_BITS - 1u); }

// A magnitude's biased exponent, which is 1 for subnormals too.
fn exponent_of(magnitude: Word) -> u32 {
    return max(word_limbs(word_down(magnitude, MANTISSA_BITS)).x, 1u);
}

fn significand_of(magnitude: Word) -> Word {
    return word_sub(magnitude, word_up(word(exponent_of(magnitude) - 1u), MANTISSA_BITS));
}

fn num_approximate(a: Num) -> f32 {
    let exponent = clamp(i32(exponent_of(num_abs(a))) - BIAS, -60, 60);
    let finite = f32(word_top(word_up(significand_of(num_abs(a)), GUARD))) * exp2(f32(exponent - 31));
    let size = select(1e18, finite, word_less(num_abs(a), infinity()));
    return select(size, -size, is_negative(a));
}

// Rounds a significand that fills the word from the top, unless the exponent is 1.
fn rounded(negative: bool, exponent: u32, significand: Word) -> Num {
    let whole = word_down(significand, GUARD);
    let part = word_fraction(word_up(significand, MANTISSA_BITS + 1u));
    let away = rounds_away(negative, word_limbs(whole).x, part, FRACTION_TOP);
    // The hidden bit, and a carry out of the significand, add to the exponent field.
    let field = select(min(exponent, TOP_FIELD) - 1u, 0u, word_is_zero(significand));
    let magnitude = word_add(word_up(word(field), MANTISSA_BITS), word_add(whole, word(u32(away))));
    let stays_finite = (RULE == TOWARD_ZERO) | ((RULE == DOWN) & !negative) | ((RULE == UP) & negative);
    let largest = word_sub(infinity(), word(u32(stays_finite)));
    return select(largest, magnitude, word_less(magnitude, largest)) | word_up(word(u32(negative)), SIGN_PLACE);
}

fn num_add(a: Num, b: Num) -> Num {
    let swapped = word_less(num_abs(a), num_abs(b));
    let large = select(a, b, swapped);
    let high = num_abs(large);
    let low = num_abs(select(b, a, swapped));
    // One bit is left free at the top, for a carry.
    let first = word_up(significand_of(high), GUARD - 1u);
    let second = word_down_sticky(word_up(significand_of(low), GUARD - 1u), exponent_of(high) - exponent_of(low));
    let opposed = is_negative(a ^ b);
    let sum = word_add(first, word_signed(second, opposed));
    let shift = min(word_leading_zeros(sum | word(1u)), exponent_of(high));
    let negative = select(is_negative(large), RULE == DOWN, opposed & word_is_zero(sum));
    let finite = rounded(negative, exponent_of(high) + 1u - shift, word_up(sum, shift));

    let undefined = word_less(infinity(), high) | (opposed & all(low == high));
    return select(select(large, not_a_number(), undefined), finite, word_less(high, infinity()));
}

fn num_mul(a: Num, b: Num) -> Num {
    let left = num_abs(a);
    let right = num_abs(b);
    var product: DoubleWord;
    if 2u * (MANTISSA_BITS + 1u) <= WORD_BITS {
        let exact = word_half_product(significand_of(left), significand_of(right));
        product.high = word_up(exact, (2u * GUARD) % WORD_BITS);
    } else {
        product = word_product(word_up(significand_of(left), GUARD), word_up(significand_of(right), GUARD));
    }
    let exponent = i32(exponent_of(left) + exponent_of(right)) - BIAS + 1;
    // Up until it is normal, but never below the least exponent; down where it starts below that.
    let shift = min(i32(word_leading_zeros(product.high | word(1u))), exponent - 1);
    let up = u32(max(shift, 0));
    let below = word_down_all_but(product.low, up) | word(u32(!word_is_zero(word_up(product.low, up))));
    let significand = word_down_sticky(word_up(product.high, up) | below, u32(max(-shift, 0)));
    let finite = rounded(is_negative(a ^ b), u32(exponent - shift), significand);

    let high = select(left, right, word_less(left, right));
    let undefined = word_less(infinity(), high) | word_is_zero(left) | word_is_zero(right);
    let infinite = infinity() | ((a ^ b) & word_bit(SIGN_PLACE));
    return select(select(infinite, not_a_number(), undefined), finite, word_less(high, infinity()));
}
