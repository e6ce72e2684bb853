// What a formula asks of fixed point besides sums and products. Twin of `Definition` in
// src/number/fixed.rs and fixed32.rs.
// Needs: Word
// Imports: number/word, number/integer, formula/division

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
