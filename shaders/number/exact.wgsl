// The operations that pass through a value's exact form. Twin of src/number/exact.rs.
//
// A format is a value here, so that one `cast` serves every target. The host defines `own_format`, and
// picks a Word that holds each format, and at least 64 bits where one has a divisor.
// Needs: Word, Num, num_mul
// Imports: number/word, number/double_word, number/rng, number/rounding, formula/division

struct Format {
    is_float: bool,
    // A float's exponent and mantissa bits; else the bits in all, and those after the point.
    outer: u32,
    inner: u32,
    // fixed32's s², else 1.
    divisor: u32,
    rule: u32,
    saturates: bool,
}

// ±magnitude · 2^exponent, in units of its format's divisor.
struct Exact {
    negative: bool,
    magnitude: DoubleWord,
    exponent: i32,
}

// As src/gpu/layout.rs packs it.
fn format_from(words: vec4<u32>) -> Format {
    return Format((words.x & 1u) != 0u, words.y, words.z, words.w, words.x >> 2u, (words.x & 2u) != 0u);
}

fn sign_of(format: Format) -> Word { return word_bit(select(format.outer - 1u, format.outer + format.inner, format.is_float)); }
fn infinity_of(format: Format) -> Word { return word_sub(sign_of(format), word_bit(format.inner)); }
fn least_exponent_of(format: Format) -> i32 { return 2 - (1i << ((format.outer - 1u) & 15u)) - i32(format.inner); }

fn is_finite(bits: Word, format: Format) -> bool {
    return !format.is_float | word_less(bits & ~sign_of(format), infinity_of(format));
}

// What lies beyond the range: an infinity, or the extreme.
fn beyond(negative: bool, format: Format) -> Word {
    let sign_bit = sign_of(format);
    return select(word_sub(sign_bit, word(u32(!negative))), infinity_of(format) | select(Word(), sign_bit, negative), format.is_float);
}

fn unpack(bits: Word, format: Format) -> Exact {
    let negative = !word_is_zero(bits & sign_of(format));
    if format.is_float {
        let magnitude = bits & ~sign_of(format);
        let above_least = max(word_limbs(word_down(magnitude, format.inner)).x, 1u) - 1u;
        let significand = word_sub(magnitude, word_up(word(above_least), format.inner));
        return Exact(negative, double_word(significand), least_exponent_of(format) + i32(above_least));
    }
    let spare = WORD_BITS - format.outer;
    return Exact(negative, double_word(word_down(word_signed(word_up(bits, spare), negative), spare)), -i32(format.inner));
}

// The magnitude in units of 2^unit, by the rule. Bits beyond its top are lost.
fn in_units(exact: Exact, unit: i32, rule: u32) -> DoubleWord {
    let down = u32(max(unit - exact.exponent, 0));
    let up = u32(max(exact.exponent - unit, 0));
    let moved = double_down(double_up(exact.magnitude, up % DOUBLE_BITS), down % DOUBLE_BITS);
    let whole = double_select(moved, DoubleWord(), max(up, down) >= DOUBLE_BITS);
    let near = double_up(exact.magnitude, (DOUBLE_BITS - down) % DOUBLE_BITS);
    let rest = double_select(near, double_down_sticky(exact.magnitude, down - DOUBLE_BITS), down > DOUBLE_BITS);
    let part = select(word_fraction(rest.high) | u32(!word_is_zero(rest.low)), 0u, down == 0u);
    return double_add(whole, double_word(word(u32(rounds_away_by(rule, exact.negative, word_limbs(whole.low).x, part, FRACTION_TOP)))));
}

fn pack(exact: Exact, format: Format) -> Word {
    let is_zero = double_is_zero(exact.magnitude);
    let top = exact.exponent + i32(DOUBLE_BITS - 1u - double_leading_zeros(exact.magnitude));
    let least = least_exponent_of(format);
    let unit = select(-i32(format.inner), max(top - i32(format.inner), least), format.is_float);
    let units = in_units(exact, unit, format.rule).low;
    if format.is_float {
        // The hidden bit, and a carry out of the significand, add to the exponent field.
        let field = select(min(u32(unit - least), (1u << (format.outer & 15u)) - 2u), 0u, is_zero);
        let magnitude = word_add(word_up(word(field), format.inner), units);
        let stays_finite = (format.rule == TOWARD_ZERO) | (format.rule == select(u32(DOWN), u32(UP), exact.negative));
        let largest = word_sub(infinity_of(format), word(u32(stays_finite)));
        return select(largest, magnitude, word_less(magnitude, largest)) | select(Word(), sign_of(format), exact.negative);
    }
    // At a magnitude of just the sign bit, a negative result is the extreme anyway.
    let outside = !is_zero & ((top - unit >= i32(format.outer) - 1) | !word_less(units, sign_of(format)));
    return select(word_signed(units, exact.negative), beyond(exact.negative, format), format.saturates & outside);
}

// With the magnitude's first bit so far below the top.
fn raised(exact: Exact, room: u32) -> Exact {
    let up = double_leading_zeros(exact.magnitude) - room;
    return Exact(exact.negative, double_up(exact.magnitude, up), select(exact.exponent - i32(up), -0x100000, double_is_zero(exact.magnitude)));
}

// The magnitude fits one Word, unless the factor is 1.
fn rescaled(before: Exact, factor: u32, divisor: u32) -> Exact {
    var exact = before;
    if factor != 1u {
        exact.magnitude = word_product(exact.magnitude.low, word(factor));
    }
    if divisor != 1u {
        exact = raised(exact, 0u);
        let upper = divide_on(Division(), exact.magnitude.high, WORD_BITS, word(divisor));
        let lower = divide_on(upper, exact.magnitude.low, WORD_BITS, word(divisor));
        exact.magnitude = DoubleWord(lower.quotient | word(u32(!word_is_zero(lower.remainder))), upper.quotient);
    }
    return exact;
}

fn bits_of(a: Num) -> Word { return word_from(num_limbs(a)); }
fn packed(exact: Exact) -> Num { return num_from(word_limbs(pack(exact, own_format()))); }

fn num_of_step(step_number: u32) -> Num {
    return packed(rescaled(Exact(false, double_word(word(step_number)), 0), own_format().divisor, 1u));
}

fn num_whole(a: Num, rule: u32) -> Num {
    let own = own_format();
    let exact = rescaled(unpack(bits_of(a), own), 1u, own.divisor);
    let whole = packed(rescaled(Exact(exact.negative, in_units(exact, 0, rule), 0), own.divisor, 1u));
    return select(whole, a, (exact.exponent >= 0) | !is_finite(bits_of(a), own));
}

fn num_fma(a: Num, b: Num, c: Num) -> Num {
    let own = own_format();
    if !is_finite(bits_of(a), own) | !is_finite(bits_of(b), own) {
        return num_add(num_mul(a, b), c);
    }
    let left = unpack(bits_of(a), own);
    let right = unpack(bits_of(b), own);
    let exact_product = word_product(left.magnitude.low, right.magnitude.low);
    // One bit is left free at the top, for a carry.
    let product = raised(Exact(left.negative != right.negative, exact_product, left.exponent + right.exponent), 1u);
    let addend = raised(rescaled(unpack(bits_of(c), own), own.divisor, 1u), 1u);
    let swapped = select(product.exponent < addend.exponent, double_less(product.magnitude, addend.magnitude), product.exponent == addend.exponent);
    let high = double_select(product.magnitude, addend.magnitude, swapped);
    let low = double_down_sticky(double_select(addend.magnitude, product.magnitude, swapped), u32(abs(product.exponent - addend.exponent)));
    let magnitude = double_select(double_add(high, low), double_sub(high, low), product.negative != addend.negative);
    let sum = Exact(select(product.negative, addend.negative, swapped), magnitude, max(product.exponent, addend.exponent));
    return select(c, packed(rescaled(sum, 1u, own.divisor)), is_finite(bits_of(c), own));
}

// The generator is set for the way there; `rng_back` sets it for the way back.
fn num_cast(a: Num, narrow: Format, rng_back: u32) -> Num {
    let own = own_format();
    let exact = unpack(bits_of(a), own);
    let there = pack(rescaled(exact, narrow.divisor, own.divisor), narrow);
    rng_state = rng_back;
    let back = pack(rescaled(unpack(there, narrow), own.divisor, narrow.divisor), own);
    let bits = select(beyond(exact.negative, own), back, is_finite(there, narrow));
    return select(a, num_from(word_limbs(bits)), is_finite(bits_of(a), own));
}
