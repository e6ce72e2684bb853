// eEmM and its variants, from operations that no GPU can round differently. Twin of src/number/float.rs and floating.rs.
// Needs: Word
// Imports: number/word, number/double_word, number/format

fn float_sign(format: Format) -> Word { return word_bit(format.outer + format.inner); }

fn float_signed(negative: bool, magnitude: Word, format: Format) -> Word {
    let has_sign = negative & !((format.specials == UNSIGNED_ZERO) & word_is_zero(magnitude));
    return magnitude | select(Word(), float_sign(format), has_sign);
}

// The code after that of the largest value: infinity, or else NaN, where the format has one.
fn float_end(format: Format) -> Word {
    return word_sub(float_sign(format), select(word(u32(format.specials == TOP_NAN)), word_bit(format.inner), format.specials == IEEE_SPECIALS));
}

fn float_least_exponent(format: Format) -> i32 {
    return 2 - (1i << ((format.outer - 1u) & 15u)) - i32(format.specials == UNSIGNED_ZERO) - i32(format.inner);
}

fn float_is_finite(bits: Word, format: Format) -> bool {
    return word_less(bits & ~float_sign(format), float_end(format)) & !((format.specials == UNSIGNED_ZERO) & all(bits == float_sign(format)));
}

// What stands for an infinity or NaN.
fn float_special(is_nan: bool, negative: bool, format: Format) -> Word {
    let is_ieee = format.specials == IEEE_SPECIALS;
    let special = float_end(format) | word(u32(is_nan & is_ieee));
    let magnitude = select(special, word_sub(float_end(format), word(1u)), format.saturates);
    return float_signed(negative & !is_nan & (is_ieee | format.saturates), magnitude, format);
}

fn float_unpack(bits: Word, format: Format) -> Exact {
    let magnitude = bits & ~float_sign(format);
    let above_least = max(word_limbs(word_down(magnitude, format.inner)).x, 1u) - 1u;
    let significand = word_sub(magnitude, word_up(word(above_least), format.inner));
    return Exact(any(bits != magnitude), double_word(significand), float_least_exponent(format) + i32(above_least));
}

// `units` is the number in those of 2^unit.
fn float_pack(exact: Exact, unit: i32, units: Word, format: Format) -> Word {
    // The hidden bit, and a carry out of the significand, add to the exponent field.
    let field = min(u32(unit - float_least_exponent(format)), (1u << (format.outer & 15u)) - 1u);
    let magnitude = word_add(word_up(word(field), format.inner), units);
    let vanishes = double_is_zero(exact.magnitude) | (format.flushes & word_less(magnitude, word_bit(format.inner)));
    var capped = format;
    capped.saturates |= (format.rule == TOWARD_ZERO) | (format.rule == select(u32(DOWN), u32(UP), exact.negative));
    let fitted = float_signed(exact.negative, select(magnitude, Word(), vanishes), format);
    return select(float_special(false, exact.negative, capped), fitted, vanishes | word_less(magnitude, float_end(format)));
}

// Arithmetic:
// The host defines EXPONENT_BITS, MANTISSA_BITS, SPECIALS, SATURATES and FLUSHES, and picks a Word with room below the
// significand for every bit that the rounding rule looks at. Nothing branches: special values are selected last.
//
// A format without infinities keeps its NaN where infinity would be, just after the largest magnitude.
// Needs: Word
// Imports: tile, number/constants, number/word, number/rounding, number/division

alias Num = Word;
const IS_IEEE = SPECIALS == IEEE_SPECIALS;
const GUARD = WORD_BITS - 1u - MANTISSA_BITS;
const STORED_SIGN_PLACE = EXPONENT_BITS + MANTISSA_BITS;
const SIGN_PLACE = STORED_SIGN_PLACE + u32(!IS_IEEE);
// That of the first magnitude with no value.
const TOP_FIELD = (1u << EXPONENT_BITS) - u32(IS_IEEE);
const BIAS = (1i << (EXPONENT_BITS - 1u)) - i32(SPECIALS != UNSIGNED_ZERO);

fn num_from(limbs: vec4<u32>) -> Num {
    if IS_IEEE {
        return word_from(limbs);
    }
    let sign_bit = limbs.x & (1u << (STORED_SIGN_PLACE % 32u));
    return word(select(limbs.x + sign_bit, limbs.x, (SPECIALS == UNSIGNED_ZERO) & (limbs.x == sign_bit)));
}

fn num_limbs(a: Num) -> vec4<u32> {
    if IS_IEEE {
        return word_limbs(a);
    }
    let has_sign = is_negative(a) & is_number(a) & !((SPECIALS == UNSIGNED_ZERO) & word_is_zero(num_abs(a)));
    return word_limbs(num_abs(a) | word_up(word(u32(has_sign)), STORED_SIGN_PLACE));
}

fn num_abs(a: Num) -> Num { return a & word_sub(word_bit(SIGN_PLACE), word(1u)); }
fn num_sub(a: Num, b: Num) -> Num { return num_add(a, b ^ word_bit(SIGN_PLACE)); }
fn num_escaped(norm: Num) -> bool { return word_less(word_from(constants.limit), num_abs(norm)); }

fn is_negative(a: Num) -> bool { return !word_is_zero(a & word_bit(SIGN_PLACE)); }
fn infinity() -> Num { return word_sub(word_up(word(TOP_FIELD), MANTISSA_BITS), word(u32(SPECIALS == TOP_NAN))); }
fn not_a_number() -> Num { return infinity() | word_up(word(u32(IS_IEEE)), MANTISSA_BITS - 1u); }

// No value of a format that saturates is special.
fn is_ordinary(magnitude: Word) -> bool { return SATURATES | word_less(magnitude, infinity()); }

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
    return in_range(negative, word_add(word_up(word(field), MANTISSA_BITS), word_add(whole, word(u32(away)))));
}

fn in_range(negative: bool, magnitude: Word) -> Num {
    let stays_finite = SATURATES | (RULE == TOWARD_ZERO) | ((RULE == DOWN) & !negative) | ((RULE == UP) & negative);
    let largest = word_sub(infinity(), word(u32(stays_finite)));
    let fitted = select(largest, magnitude, word_less(magnitude, largest));
    return select(fitted, Word(), FLUSHES & word_less(magnitude, word_bit(MANTISSA_BITS))) | word_up(word(u32(negative)), SIGN_PLACE);
}

// A tiny format under a rule of the nearest is quicker through the device's f32, however that rounds: a product is
// exact there, and a sum is either exact or far from any tie.
const IS_TINY = EXPONENT_BITS <= 6u && MANTISSA_BITS <= 7u && (RULE == NEAREST_EVEN || RULE == NEAREST_AWAY || RULE == NEAREST_UP);
// The digits that an f32 has more, and the difference of the two biases, in its exponent's place.
const SINGLE_EXCESS = select(1u, 23u - min(MANTISSA_BITS, 23u), IS_TINY);
const SINGLE_REBIAS = select(0u, u32(max(127 - BIAS, 0)) << 23u, IS_TINY);
const TINY_LEAST = select(0, 1 - BIAS - i32(MANTISSA_BITS), IS_TINY);

fn single_power(exponent: i32) -> f32 { return bitcast<f32>(u32(127 + exponent) << 23u); }

fn size_in_single(a: Num) -> f32 {
    let magnitude = word_limbs(num_abs(a)).x;
    let subnormal = f32(i32(magnitude)) * single_power(TINY_LEAST);
    return select(bitcast<f32>((magnitude << SINGLE_EXCESS) + SINGLE_REBIAS), subnormal, magnitude < (0x800000u >> SINGLE_EXCESS));
}

fn rounded_single(negative: bool, size: f32) -> Num {
    // The magnitude's code, with the f32's further digits below it.
    let subnormal = u32(i32(size * single_power(i32(SINGLE_EXCESS) - TINY_LEAST)));
    let code = select(bitcast<u32>(size) - SINGLE_REBIAS, subnormal, bitcast<u32>(size) < SINGLE_REBIAS + 0x800000u);
    let whole = code >> SINGLE_EXCESS;
    return in_range(negative, word(whole + u32(rounds_away(negative, whole, code << (32u - SINGLE_EXCESS), FRACTION_TOP))));
}

fn finite_sum(large: Num, small: Num) -> Num {
    let high = num_abs(large);
    let low = num_abs(small);
    let opposed = is_negative(large ^ small);
    if IS_TINY {
        let size = size_in_single(large) + select(size_in_single(small), -size_in_single(small), opposed);
        return rounded_single(is_negative(large) & !(opposed & all(low == high)), abs(size));
    }
    // One bit is left free at the top, for a carry.
    let first = word_up(significand_of(high), GUARD - 1u);
    let second = word_down_sticky(word_up(significand_of(low), GUARD - 1u), exponent_of(high) - exponent_of(low));
    let sum = word_add(first, word_signed(second, opposed));
    let shift = min(word_leading_zeros(sum | word(1u)), exponent_of(high));
    let negative = select(is_negative(large), RULE == DOWN, opposed & word_is_zero(sum));
    return rounded(negative, exponent_of(high) + 1u - shift, word_up(sum, shift));
}

fn num_add(a: Num, b: Num) -> Num {
    let swapped = word_less(num_abs(a), num_abs(b));
    let large = select(a, b, swapped);
    let high = num_abs(large);
    let finite = finite_sum(large, select(b, a, swapped));
    let undefined = word_less(infinity(), high) | all((a ^ b) == word_bit(SIGN_PLACE));
    return select(select(large, not_a_number(), undefined & IS_IEEE), finite, is_ordinary(high));
}

fn finite_product(negative: bool, left: Word, right: Word) -> Num {
    if IS_TINY {
        return rounded_single(negative, size_in_single(left) * size_in_single(right));
    }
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
    return rounded(negative, u32(exponent - shift), significand);
}

fn num_mul(a: Num, b: Num) -> Num {
    let left = num_abs(a);
    let right = num_abs(b);
    let finite = finite_product(is_negative(a ^ b), left, right);
    let high = select(left, right, word_less(left, right));
    let undefined = word_less(infinity(), high) | word_is_zero(left) | word_is_zero(right);
    let infinite = infinity() | ((a ^ b) & word_bit(SIGN_PLACE));
    return select(select(infinite, not_a_number(), undefined | !IS_IEEE), finite, is_ordinary(high));
}

fn num_is_finite(a: Num) -> bool { return word_less(num_abs(a), infinity()); }
fn is_number(a: Num) -> bool { return word_less(num_abs(a), word_add(infinity(), word(u32(IS_IEEE)))); }

// In the order of the values, and the same for both zeros.
fn ordinal(a: Num) -> Word { return word_signed(num_abs(a), is_negative(a)) ^ word_bit(WORD_BITS - 1u); }

fn num_less(a: Num, b: Num) -> bool { return is_number(a) & is_number(b) & word_less(ordinal(a), ordinal(b)); }
fn num_at_most(a: Num, b: Num) -> bool { return is_number(a) & is_number(b) & !word_less(ordinal(b), ordinal(a)); }
fn num_equal(a: Num, b: Num) -> bool { return is_number(a) & all(ordinal(a) == ordinal(b)); }

fn num_div(a: Num, b: Num) -> Num {
    let left = num_abs(a);
    let right = num_abs(b);
    // The dividend is put one bit lower than the divisor, so the quotient is between a quarter and one.
    let left_zeros = word_leading_zeros(significand_of(left) | word(1u));
    let right_zeros = word_leading_zeros(significand_of(right) | word(1u));
    let dividend = Division(Word(), word_up(significand_of(left), left_zeros - 2u), false);
    const COUNT = MANTISSA_BITS + 2u + RULE_BITS;
    let division = divide_on(dividend, Word(), COUNT, word_up(significand_of(right), right_zeros - 1u));
    let quotient = word_up(division.quotient, WORD_BITS - COUNT) | word(u32(!word_is_zero(division.remainder)));
    let exponent = i32(exponent_of(left) + right_zeros) - i32(exponent_of(right) + left_zeros) + BIAS;
    let shift = min(i32(!word_is_negative(quotient)), exponent - 1);
    let significand = word_down_sticky(word_up(quotient, u32(max(shift, 0))), u32(max(-shift, 0)));
    let finite = rounded(is_negative(a ^ b), u32(exponent - shift), significand);

    let is_infinite = all(left == infinity());
    let undefined = !is_number(a) | !is_number(b) | (is_infinite & all(right == left));
    let special = select(select(Word(), infinity(), is_infinite) | ((a ^ b) & word_bit(SIGN_PLACE)), not_a_number(), undefined);
    return select(select(special, finite, word_less(left, infinity()) & word_less(right, infinity())), Word(), word_is_zero(right));
}
