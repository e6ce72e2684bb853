// What WGSL lacks for building wide integers from u32.

// The whole product, as (low, high).
fn limb_product(a: u32, b: u32) -> vec2<u32> {
    let lows = (a & 0xffffu) * (b & 0xffffu);
    let first = (a >> 16u) * (b & 0xffffu) + (lows >> 16u);
    let second = (a & 0xffffu) * (b >> 16u) + (first & 0xffffu);
    return vec2((second << 16u) | (lows & 0xffffu), (a >> 16u) * (b >> 16u) + (first >> 16u) + (second >> 16u));
}

// a * b + c + d, which always fits.
fn limb_product_plus(a: u32, b: u32, c: u32, d: u32) -> vec2<u32> {
    let product = limb_product(a, b);
    let partial = product.x + c;
    return vec2(partial + d, product.y + u32(partial < c) + u32(partial + d < d));
}

// The bits that a shift by `count` (0 to 31) pushes out of a limb, placed for its neighbour. Two
// shifts, because one by 32 is undefined.
fn spill_up(limb: u32, count: u32) -> u32 {
    return (limb >> 1u) >> (31u - count);
}

fn spill_down(limb: u32, count: u32) -> u32 {
    return (limb << 1u) << (31u - count);
}
