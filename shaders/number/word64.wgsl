// Word: an unsigned integer of 64 bits, low limb first. See word32.wgsl.
// Imports: number/limb, number/word

alias Word = vec2<u32>;
const WORD_BITS = 64u;

fn word(low: u32) -> Word { return vec2(low, 0u); }
fn word_from(limbs: vec4<u32>) -> Word { return limbs.xy; }
fn word_limbs(a: Word) -> vec4<u32> { return vec4(a, 0u, 0u); }
fn word_top(a: Word) -> u32 { return a.y; }
fn word_add(a: Word, b: Word) -> Word { return a + b + vec2(0u, u32(a.x + b.x < a.x)); }
fn word_sub(a: Word, b: Word) -> Word { return a - b - vec2(0u, u32(a.x < b.x)); }
fn word_less(a: Word, b: Word) -> bool { return select(a.y < b.y, a.x < b.x, a.y == b.y); }
fn word_fraction(a: Word) -> u32 { return a.y | u32(a.x != 0u); }
fn word_half_product(a: Word, b: Word) -> Word { return limb_product(a.x, b.x); }

fn word_up(a: Word, count: u32) -> Word {
    let moved = select(a, vec2(0u, a.x), count >= 32u);
    return (moved << vec2(count & 31u)) | vec2(0u, spill_up(moved.x, count & 31u));
}

fn word_down(a: Word, count: u32) -> Word {
    let moved = select(a, vec2(a.y, 0u), count >= 32u);
    return (moved >> vec2(count & 31u)) | vec2(spill_down(moved.y, count & 31u), 0u);
}

fn word_leading_zeros(a: Word) -> u32 {
    return countLeadingZeros(select(a.y, a.x, a.y == 0u)) + select(0u, 32u, a.y == 0u);
}

fn word_product(a: Word, b: Word) -> DoubleWord {
    let lows = limb_product(a.x, b.x);
    let first = limb_product_plus(a.y, b.x, lows.y, 0u);
    let second = limb_product_plus(a.x, b.y, first.x, 0u);
    return DoubleWord(vec2(lows.x, second.x), limb_product_plus(a.y, b.y, first.y, second.y));
}
