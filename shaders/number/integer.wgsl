// Sums of two's complement numbers that fill a Word from the top, where wrapping costs nothing.
// The host defines SATURATES, and WIDTH, the format's bits.
// Needs: Word
// Imports: tile, number/constants, number/word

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
