// Posits, from integers alone. Twin of src/number/posit.rs and floating.rs.
// Needs: Word
// Imports: number/limb, number/word, number/double_word, number/format

// ±significand · 2^(scale - 31). The significand fills its word, or is zero; its last bit may stand for "and more".
struct Posit {
    negative: bool,
    scale: i32,
    significand: u32,
}

// The bits that follow the regime in the endless bit string, and how many of them there is room for.
struct Tail {
    regime: i32,
    bits: u32,
    kept: u32,
}

// `width` is N, and `exponent` is E. NaR comes as a negative zero.
fn posit_from(code: u32, width: u32, exponent: u32) -> Posit {
    let aligned = code << (32u - width);
    let negative = aligned >= 0x80000000u;
    let body = select(aligned, 0u - aligned, negative) << 1u;
    let is_large = body >= 0x80000000u;
    let run = countLeadingZeros(select(body, ~body, is_large) | 1u);
    let tail = (body << 1u) << run;
    let scale = select(-i32(run), i32(run) - 1, is_large) * (1i << exponent) + i32(spill_up(tail, exponent));
    return Posit(negative, scale, select(0x80000000u | ((tail << exponent) >> 1u), 0u, body == 0u));
}

// A number beyond the range is taken for the largest or the least.
fn tail_of(number: Posit, width: u32, exponent: u32) -> Tail {
    let max_scale = i32((width - 2u) << exponent);
    let scale = clamp(number.scale, -max_scale, max_scale);
    let fraction = number.significand << 1u;
    let bits = spill_down(bitcast<u32>(scale), exponent) | (fraction >> exponent) | u32(spill_down(fraction, exponent) != 0u);
    let regime = scale >> exponent;
    let kept = u32(max(i32(width) - 3 - (regime ^ (regime >> 31u)), 0));
    return Tail(regime, select(bits, 0u, (number.scale >= max_scale) | (number.scale < -max_scale)), kept);
}

fn posit_code(number: Posit, width: u32, exponent: u32) -> u32 {
    let tail = tail_of(number, width, exponent);
    let run = u32(abs(tail.regime));
    let regime = select(0x80000000u >> run, ~(0x7fffffffu >> run), tail.regime >= 0);
    let short = (regime >> (33u - width)) | spill_up(tail.bits, tail.kept);
    let code = short + u32((tail.bits << tail.kept) > 0x80000000u - (short & 1u));
    return select(select(code, 0u - code, number.negative) & (0xffffffffu >> (32u - width)), 0u, number.significand == 0u);
}

fn not_a_real(format: Format) -> Word { return word_bit(format.outer - 1u); }

fn posit_unpack(bits: Word, format: Format) -> Exact {
    let number = posit_from(word_limbs(bits).x, format.outer, format.inner);
    return Exact(number.negative, double_word(word(number.significand >> 2u)), number.scale - 29);
}

// `top` is the power of two of the number's first bit.
fn posit_pack(exact: Exact, top: i32, format: Format) -> Word {
    let digits = double_up(exact.magnitude, double_leading_zeros(exact.magnitude));
    let significand = word_fraction(digits.high) | u32(!word_is_zero(digits.low));
    return word(posit_code(Posit(exact.negative, top, significand), format.outer, format.inner));
}

// Arithmetic:
// A Num is a posit taken apart, since decoding costs as much as an operation: the significand, with one bit free above
// it, and then the sign and the biased scale. The host defines WIDTH and EXPONENT_BITS.
// Needs: Word
// Imports: tile, number/constants, number/limb, number/word, number/division, number/posit#storage

alias Num = vec2<u32>;
const SIGN_BIT = 0x80000000u;
// Zero has the scale 0, far below all others, and NaR one far above.
const SCALE_BIAS = 1024;
const NAR = vec2(0x40000000u, 0x4000u);
const DIGITS = u32(max(i32(WIDTH) - 2 - i32(EXPONENT_BITS), 1));

fn biased_scale(a: Num) -> u32 { return a.y & ~SIGN_BIT; }
fn is_below_zero(a: Num) -> bool { return a.y >= SIGN_BIT; }
fn num_abs(a: Num) -> Num { return vec2(a.x, biased_scale(a)); }
fn num_is_finite(a: Num) -> bool { return biased_scale(a) < NAR.y; }
fn num_sub(a: Num, b: Num) -> Num { return num_add(a, vec2(b.x, b.y ^ SIGN_BIT)); }
fn is_smaller(a: Num, b: Num) -> bool { return select(biased_scale(a) < biased_scale(b), a.x < b.x, biased_scale(a) == biased_scale(b)); }
fn num_escaped(norm: Num) -> bool { return is_smaller(num_from(constants.limit), norm); }

fn joined(number: Posit) -> Num {
    let whole = vec2(number.significand >> 1u, u32(number.scale + SCALE_BIAS) | select(0u, SIGN_BIT, number.negative));
    return select(whole, Num(), number.significand == 0u);
}

fn num_from(limbs: vec4<u32>) -> Num {
    return select(joined(posit_from(limbs.x, WIDTH, EXPONENT_BITS)), NAR, limbs.x == 1u << (WIDTH - 1u));
}

fn num_limbs(a: Num) -> vec4<u32> {
    let code = posit_code(Posit(is_below_zero(a), i32(biased_scale(a)) - SCALE_BIAS, a.x << 1u), WIDTH, EXPONENT_BITS);
    return vec4(select(1u << (WIDTH - 1u), code, num_is_finite(a)), 0u, 0u, 0u);
}

fn num_approximate(a: Num) -> f32 {
    let size = f32(a.x) * exp2(f32(clamp(i32(biased_scale(a)) - SCALE_BIAS, -60, 60) - 30));
    return select(size, -size, is_below_zero(a));
}

// The result of an operation on a and b, which is NaR if either is.
fn nearest_posit(number: Posit, a: Num, b: Num) -> Num {
    let tail = tail_of(number, WIDTH, EXPONENT_BITS);
    let dropped = 0xffffffffu >> tail.kept;
    // Where nothing follows the regime, the last bit is the one that ends it.
    let is_odd = select((tail.bits & (dropped + 1u)) != 0u, tail.regime < 0, tail.kept == 0u);
    let sum = tail.bits + (dropped >> 1u) + u32(is_odd);
    let bits = sum & ~dropped;
    let scale = (tail.regime + i32(sum < tail.bits)) * (1i << EXPONENT_BITS) + i32(spill_up(bits, EXPONENT_BITS));
    let result = select(joined(Posit(number.negative, scale, SIGN_BIT | ((bits << EXPONENT_BITS) >> 1u))), Num(), number.significand == 0u);
    return select(result, NAR, ((a.y | b.y) & NAR.y) != 0u);
}

fn num_add(a: Num, b: Num) -> Num {
    let swapped = is_smaller(a, b);
    let large = select(a, b, swapped);
    let small = select(b, a, swapped);
    // So far down, a term is less than half of any unit.
    let gap = biased_scale(large) - biased_scale(small);
    let term = select(small.x, 0u, gap > 31u);
    let upper = term >> (gap & 31u);
    let lower = spill_down(term, gap & 31u);
    let opposed = (a.y ^ b.y) >= SIGN_BIT;
    let high = select(large.x + upper, large.x - upper - u32(lower != 0u), opposed);
    let low = select(lower, 0u - lower, opposed);
    let shift = countLeadingZeros(high | 1u);
    let significand = (high << shift) | spill_up(low, shift) | u32((low << shift) != 0u);
    return nearest_posit(Posit(is_below_zero(large), i32(biased_scale(large)) + 1 - i32(shift) - SCALE_BIAS, significand), a, b);
}

fn num_mul(a: Num, b: Num) -> Num {
    var product = vec2(0u, (a.x >> 15u) * (b.x >> 15u));
    if DIGITS > 16u {
        product = limb_product(a.x << 1u, b.x << 1u);
    }
    let shift = u32(product.y < SIGN_BIT);
    let significand = (product.y << shift) | spill_up(product.x, shift) | u32((product.x << shift) != 0u);
    let scale = i32(biased_scale(a) + biased_scale(b)) + 1 - i32(shift) - 2 * SCALE_BIAS;
    return nearest_posit(Posit((a.y ^ b.y) >= SIGN_BIT, scale, significand), a, b);
}

fn num_div(a: Num, b: Num) -> Num {
    // The dividend is put one bit lower than the divisor, so the quotient is between a quarter and one.
    let division = divide_on(Division(Word(), word(a.x >> 1u), false), Word(), DIGITS + 2u, word(b.x));
    let quotient = word_limbs(division.quotient).x << (30u - DIGITS);
    let shift = u32(quotient < SIGN_BIT);
    let significand = (quotient << shift) | u32(!word_is_zero(division.remainder));
    let scale = i32(biased_scale(a)) - i32(biased_scale(b)) - i32(shift);
    return select(nearest_posit(Posit((a.y ^ b.y) >= SIGN_BIT, scale, significand), a, b), Num(), b.x == 0u);
}

fn num_equal(a: Num, b: Num) -> bool { return num_is_finite(a) & all(a == b); }
fn num_at_most(a: Num, b: Num) -> bool { return num_less(a, b) | num_equal(a, b); }

fn num_less(a: Num, b: Num) -> bool {
    let by_size = select(is_smaller(a, b), is_smaller(b, a), is_below_zero(a));
    return num_is_finite(a) & num_is_finite(b) & select(by_size, is_below_zero(a), (a.y ^ b.y) >= SIGN_BIT);
}
