// Word: an unsigned integer of 32 bits. word64.wgsl and word128.wgsl have the same functions, so a
// format is written once and pays only for the width it needs. Shift counts are below WORD_BITS.
// Imports: number/limb, number/word

alias Word = u32;
const WORD_BITS = 32u;

fn word(low: u32) -> Word { return low; }
fn word_from(limbs: vec4<u32>) -> Word { return limbs.x; }
fn word_limbs(a: Word) -> vec4<u32> { return vec4(a, 0u, 0u, 0u); }
fn word_top(a: Word) -> u32 { return a; }
fn word_add(a: Word, b: Word) -> Word { return a + b; }
fn word_sub(a: Word, b: Word) -> Word { return a - b; }
fn word_less(a: Word, b: Word) -> bool { return a < b; }
fn word_up(a: Word, count: u32) -> Word { return a << count; }
fn word_down(a: Word, count: u32) -> Word { return a >> count; }
fn word_leading_zeros(a: Word) -> u32 { return countLeadingZeros(a); }

// The word as a 32-bit fraction, whose last bit says whether more follow.
fn word_fraction(a: Word) -> u32 { return a; }

// The product of two numbers that fit half a word each.
fn word_half_product(a: Word, b: Word) -> Word { return a * b; }

fn word_product(a: Word, b: Word) -> DoubleWord {
    let product = limb_product(a, b);
    return DoubleWord(product.x, product.y);
}
