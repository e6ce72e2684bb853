// Unsigned integers of two Words. Shift counts are below DOUBLE_BITS, unless a function says otherwise.
// Needs: Word
// Imports: number/word

const DOUBLE_BITS = 2u * WORD_BITS;

fn double_word(low: Word) -> DoubleWord { return DoubleWord(low, Word()); }
fn double_is_zero(a: DoubleWord) -> bool { return word_is_zero(a.low | a.high); }

fn double_select(otherwise: DoubleWord, chosen: DoubleWord, condition: bool) -> DoubleWord {
    return DoubleWord(select(otherwise.low, chosen.low, condition), select(otherwise.high, chosen.high, condition));
}

fn double_less(a: DoubleWord, b: DoubleWord) -> bool {
    return select(word_less(a.high, b.high), word_less(a.low, b.low), all(a.high == b.high));
}

fn double_add(a: DoubleWord, b: DoubleWord) -> DoubleWord {
    let low = word_add(a.low, b.low);
    return DoubleWord(low, word_add(word_add(a.high, b.high), word(u32(word_less(low, a.low)))));
}

fn double_sub(a: DoubleWord, b: DoubleWord) -> DoubleWord {
    return DoubleWord(word_sub(a.low, b.low), word_sub(word_sub(a.high, b.high), word(u32(word_less(a.low, b.low)))));
}

// One less than DOUBLE_BITS for zero too.
fn double_leading_zeros(a: DoubleWord) -> u32 {
    let is_short = word_is_zero(a.high);
    return word_leading_zeros(select(a.high, a.low, is_short) | word(1u)) + select(0u, WORD_BITS, is_short);
}

fn double_up(a: DoubleWord, count: u32) -> DoubleWord {
    let moved = double_select(a, DoubleWord(Word(), a.low), count >= WORD_BITS);
    let bits = count % WORD_BITS;
    return DoubleWord(word_up(moved.low, bits), word_up(moved.high, bits) | word_down_all_but(moved.low, bits));
}

fn double_down(a: DoubleWord, count: u32) -> DoubleWord {
    let moved = double_select(a, double_word(a.high), count >= WORD_BITS);
    let bits = count % WORD_BITS;
    return DoubleWord(word_down(moved.low, bits) | word_up_all_but(moved.high, bits), word_down(moved.high, bits));
}

// Shifts down by any count. The last bit says whether anything fell off.
fn double_down_sticky(a: DoubleWord, count: u32) -> DoubleWord {
    let bounded = min(count, DOUBLE_BITS - 1u);
    let kept = double_down(a, bounded);
    return DoubleWord(kept.low | word(u32(double_less(double_up(kept, bounded), a))), kept.high);
}
