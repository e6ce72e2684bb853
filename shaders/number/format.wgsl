// A format as a value, so that one `cast` serves every target. The host defines the names of Specials.
// Needs: Word
// Imports: number/word

const INTEGER_STORAGE = 0u;
const FLOAT_STORAGE = 1u;
const POSIT_STORAGE = 2u;

struct Format {
    stored_as: u32,
    // A float's exponent and mantissa bits. Else the bits in all, and those after the point or a posit's exponent bits.
    outer: u32,
    inner: u32,
    // fixed32's s², else 1.
    divisor: u32,
    rule: u32,
    saturates: bool,
    flushes: bool,
    specials: u32,
}

// ±magnitude · 2^exponent, in units of its format's divisor.
struct Exact {
    negative: bool,
    magnitude: DoubleWord,
    exponent: i32,
}

// As src/gpu/format.rs packs it.
fn format_from(words: vec4<u32>) -> Format {
    return Format(words.x & 3u, words.y, words.z, words.w, words.x >> 6u, (words.x & 4u) != 0u, (words.x & 8u) != 0u, (words.x >> 4u) & 3u);
}
