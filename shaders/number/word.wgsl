// What follows from the functions of any Word.
// Needs: Word

struct DoubleWord {
    low: Word,
    high: Word,
}

fn word_is_zero(a: Word) -> bool { return all(a == Word()); }
fn word_is_negative(a: Word) -> bool { return word_top(a) >= 0x80000000u; }
fn word_bit(place: u32) -> Word { return word_up(word(1u), place); }
fn word_signed(a: Word, negative: bool) -> Word { return select(a, word_sub(Word(), a), negative); }

// Shifts by WORD_BITS - count, which may be the whole width.
fn word_up_all_but(a: Word, count: u32) -> Word { return word_up(word_up(a, 1u), WORD_BITS - 1u - count); }
fn word_down_all_but(a: Word, count: u32) -> Word { return word_down(word_down(a, 1u), WORD_BITS - 1u - count); }

// Shifts down by any count. The last bit says whether anything fell off.
fn word_down_sticky(a: Word, count: u32) -> Word {
    let bounded = min(count, WORD_BITS - 1u);
    let kept = word_down(a, bounded);
    return kept | word(u32(any(word_up(kept, bounded) != a)));
}
