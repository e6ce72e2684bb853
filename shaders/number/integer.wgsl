// What the two kinds of fixed point share: two's complement.
// Needs: Word
// Imports: number/word, number/double_word, number/format

fn integer_sign(format: Format) -> Word { return word_bit(format.outer - 1u); }
fn integer_extreme(negative: bool, format: Format) -> Word { return word_sub(integer_sign(format), word(u32(!negative))); }

fn integer_unpack(bits: Word, format: Format) -> Exact {
    let negative = !word_is_zero(bits & integer_sign(format));
    let spare = WORD_BITS - format.outer;
    return Exact(negative, double_word(word_down(word_signed(word_up(bits, spare), negative), spare)), -i32(format.inner));
}

// `top` is the power of two of the number's first bit, and `units` the number in those of the format's last.
fn integer_pack(exact: Exact, top: i32, units: Word, format: Format) -> Word {
    // At a magnitude of just the sign bit, a negative result is the extreme anyway.
    let is_large = (top + i32(format.inner) >= i32(format.outer) - 1) | !word_less(units, integer_sign(format));
    let saturates = format.saturates & is_large & !double_is_zero(exact.magnitude);
    return select(word_signed(units, exact.negative), integer_extreme(exact.negative, format), saturates);
}

// Arithmetic:
// Numbers fill a Word from the top, where wrapping costs nothing. The host defines SATURATES, and WIDTH, the format's bits.
// Needs: Word
// Imports: tile, number/constants, number/word, number/division

alias Num = Word;
const SPARE = WORD_BITS - WIDTH;

fn num_from(limbs: vec4<u32>) -> Num { return word_up(word_from(limbs), SPARE); }
fn num_limbs(a: Num) -> vec4<u32> { return word_limbs(word_down(a, SPARE)); }

// The most negative number, or the most positive.
fn extreme(negative: bool) -> Num {
    return word_sub(word_bit(WORD_BITS - 1u), select(word_bit(SPARE), Word(), negative));
}

fn num_add(a: Num, b: Num) -> Num {
    let sum = word_add(a, b);
    return select(sum, extreme(word_is_negative(a)), SATURATES & word_is_negative((a ^ sum) & (b ^ sum)));
}

fn num_sub(a: Num, b: Num) -> Num {
    let difference = word_sub(a, b);
    return select(difference, extreme(word_is_negative(a)), SATURATES & word_is_negative((a ^ b) & (a ^ difference)));
}

fn num_abs(a: Num) -> Num {
    return select(a, num_sub(Word(), a), word_is_negative(a));
}

fn num_escaped(norm: Num) -> bool {
    let sign_bit = word_bit(WORD_BITS - 1u);
    return word_less(num_from(constants.limit) ^ sign_bit, norm ^ sign_bit);
}

fn num_less(a: Num, b: Num) -> bool { return word_less(a ^ word_bit(WORD_BITS - 1u), b ^ word_bit(WORD_BITS - 1u)); }
fn num_at_most(a: Num, b: Num) -> bool { return !num_less(b, a); }
fn num_is_finite(a: Num) -> bool { return true; }
fn num_equal(a: Num, b: Num) -> bool { return all(a == b); }

fn size_of(a: Num) -> Word { return word_signed(a, word_is_negative(a)); }

// Rounds and fits the quotient of the magnitudes of a and b.
fn quotient_of(division: Division, a: Num, b: Num) -> Num {
    let negative = word_is_negative(a ^ b);
    let magnitude = word_add(division.quotient, rounding_of(division, word_down(size_of(b), SPARE), negative));
    // At a magnitude of just 2^(WIDTH - 1), a negative result is the extreme anyway.
    let outside = division.huge | !word_is_zero(word_down(division.quotient | magnitude, WIDTH - 1u));
    let fitted = select(word_signed(word_up(magnitude, SPARE), negative), extreme(negative), SATURATES & outside);
    return select(fitted, Word(), word_is_zero(b));
}
