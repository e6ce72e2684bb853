// Long division of Words, a bit at a time.
// Needs: Word
// Imports: number/word, number/rounding

struct Division {
    quotient: Word,
    // Below the divisor, which is at most half of a Word's range.
    remainder: Word,
    // Whether the quotient has lost bits at its top.
    huge: bool,
}

// Brings down `count` more bits of the dividend: those of `incoming` from its top, then zeros.
fn divide_on(before: Division, incoming: Word, count: u32, divisor: Word) -> Division {
    var division = before;
    var rest = incoming;
    for (var taken = 0u; taken < count; taken++) {
        let raised = word_up(division.remainder, 1u) | word_down(rest, WORD_BITS - 1u);
        let fits = !word_less(raised, divisor);
        division.huge |= word_is_negative(division.quotient);
        division.quotient = word_up(division.quotient, 1u) | word(u32(fits));
        division.remainder = select(raised, word_sub(raised, divisor), fits);
        rest = word_up(rest, 1u);
    }
    return division;
}

// The bits below a result's last that the rule looks at.
const RULE_BITS = select(1u, 17u, RULE == STOCHASTIC);

// 1 where the quotient must grow by the rule, else 0.
fn rounding_of(division: Division, divisor: Word, negative: bool) -> Word {
    let beyond = divide_on(Division(Word(), division.remainder, false), Word(), RULE_BITS, divisor);
    let part = (word_limbs(beyond.quotient).x << (32u - RULE_BITS)) | u32(!word_is_zero(beyond.remainder));
    return word(u32(rounds_away(negative, word_limbs(division.quotient).x, part, FRACTION_TOP)));
}
