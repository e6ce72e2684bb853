// Comparison and division in eEmM. Twin of `Definition` in src/number/float.rs.
// Needs: Word
// Imports: number/word, number/float, formula/division

fn num_is_finite(a: Num) -> bool { return word_less(num_abs(a), infinity()); }
fn is_number(a: Num) -> bool { return !word_less(infinity(), num_abs(a)); }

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
