// Word: an unsigned integer of 128 bits, low limb first. See word32.wgsl.
// Imports: number/limb, number/word

alias Word = vec4<u32>;
const WORD_BITS = 128u;

fn word(low: u32) -> Word { return vec4(low, 0u, 0u, 0u); }
fn word_from(limbs: vec4<u32>) -> Word { return limbs; }
fn word_limbs(a: Word) -> vec4<u32> { return a; }
fn word_top(a: Word) -> u32 { return a.w; }
fn word_fraction(a: Word) -> u32 { return a.w | u32((a.x | a.y | a.z) != 0u); }

// The borrow out of each limb of a - b.
fn borrows(a: Word, b: Word) -> vec4<u32> {
    let less = vec4<u32>(a < b);
    let same = vec4<u32>(a == b);
    let second = less.y | (same.y & less.x);
    let third = less.z | (same.z & second);
    return vec4(less.x, second, third, less.w | (same.w & third));
}

// a + b carries just where ~a - b borrows.
fn word_add(a: Word, b: Word) -> Word { return a + b + vec4(0u, borrows(~a, b).xyz); }
fn word_sub(a: Word, b: Word) -> Word { return a - b - vec4(0u, borrows(a, b).xyz); }
fn word_less(a: Word, b: Word) -> bool { return borrows(a, b).w != 0u; }

fn word_up(a: Word, count: u32) -> Word {
    var moved = select(a, vec4(0u, 0u, a.xy), (count & 64u) != 0u);
    moved = select(moved, vec4(0u, moved.xyz), (count & 32u) != 0u);
    let bits = count & 31u;
    return (moved << vec4(bits)) | vec4(0u, spill_up(moved.x, bits), spill_up(moved.y, bits), spill_up(moved.z, bits));
}

fn word_down(a: Word, count: u32) -> Word {
    var moved = select(a, vec4(a.zw, 0u, 0u), (count & 64u) != 0u);
    moved = select(moved, vec4(moved.yzw, 0u), (count & 32u) != 0u);
    let bits = count & 31u;
    return (moved >> vec4(bits))
        | vec4(spill_down(moved.y, bits), spill_down(moved.z, bits), spill_down(moved.w, bits), 0u);
}

fn word_leading_zeros(a: Word) -> u32 {
    let upper_is_zero = (a.z | a.w) == 0u;
    let pair = select(a.zw, a.xy, upper_is_zero);
    let skipped = select(0u, 64u, upper_is_zero) + select(0u, 32u, pair.y == 0u);
    return skipped + countLeadingZeros(select(pair.y, pair.x, pair.y == 0u));
}

// One row of long multiplication: `high` holds the running sum, and its last limb drops into `low`.
fn product_row(sum: DoubleWord, a: Word, limb: u32) -> DoubleWord {
    let first = limb_product_plus(a.x, limb, sum.high.x, 0u);
    let second = limb_product_plus(a.y, limb, sum.high.y, first.y);
    let third = limb_product_plus(a.z, limb, sum.high.z, second.y);
    let fourth = limb_product_plus(a.w, limb, sum.high.w, third.y);
    return DoubleWord(vec4(sum.low.yzw, first.x), vec4(second.x, third.x, fourth));
}

// Limbs that a narrower format leaves at zero are known at compile time, and their products vanish.
fn word_product(a: Word, b: Word) -> DoubleWord {
    let lower = product_row(product_row(DoubleWord(), a, b.x), a, b.y);
    return product_row(product_row(lower, a, b.z), a, b.w);
}

fn word_half_product(a: Word, b: Word) -> Word {
    return word_product(vec4(a.xy, 0u, 0u), vec4(b.xy, 0u, 0u)).low;
}
