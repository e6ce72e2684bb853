// The operations that pass through a value's exact form. Twin of src/number/exact.rs.
//
// The host defines `own_format`, and POSITS, which is 1 if any format is a posit. It picks a Word that holds each
// format, and at least 64 bits where one has a divisor.
// Needs: Word, Num, num_mul
// Imports: number/word, number/double_word, number/rng, number/rounding, number/division, number/format
// Imports: number/integer#storage, number/float#storage, number/posit#storage

fn is_finite(bits: Word, format: Format) -> bool {
    if POSITS > 0u { if format.stored_as == POSIT_STORAGE { return any(bits != not_a_real(format)); } }
    return (format.stored_as == INTEGER_STORAGE) | float_is_finite(bits, format);
}

// What stands for an infinity or NaN. Fixed point takes its extreme, or zero.
fn special(is_nan: bool, negative: bool, format: Format) -> Word {
    if POSITS > 0u { if format.stored_as == POSIT_STORAGE { return not_a_real(format); } }
    let integer = select(integer_extreme(negative, format), Word(), is_nan);
    return select(integer, float_special(is_nan, negative, format), format.stored_as == FLOAT_STORAGE);
}

fn unpack(bits: Word, format: Format) -> Exact {
    if POSITS > 0u { if format.stored_as == POSIT_STORAGE { return posit_unpack(bits, format); } }
    if format.stored_as == FLOAT_STORAGE {
        return float_unpack(bits, format);
    }
    return integer_unpack(bits, format);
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
    let top = exact.exponent + i32(DOUBLE_BITS - 1u - double_leading_zeros(exact.magnitude));
    if POSITS > 0u { if format.stored_as == POSIT_STORAGE { return posit_pack(exact, top, format); } }
    let is_float = format.stored_as == FLOAT_STORAGE;
    let unit = select(-i32(format.inner), max(top - i32(format.inner), float_least_exponent(format)), is_float);
    let units = in_units(exact, unit, format.rule).low;
    if is_float {
        return float_pack(exact, unit, units, format);
    }
    return integer_pack(exact, top, units, format);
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

// Special values are selected last. With a branch on them, lavapipe's optimiser can go round for ever.
fn num_fma(a: Num, b: Num, c: Num) -> Num {
    let own = own_format();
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
    let fused = select(c, packed(rescaled(sum, 1u, own.divisor)), is_finite(bits_of(c), own));
    return select(num_add(num_mul(a, b), c), fused, is_finite(bits_of(a), own) & is_finite(bits_of(b), own));
}

// The generator is set for the way there; `rng_back` sets it for the way back.
fn num_cast(a: Num, narrow: Format, rng_back: u32) -> Num {
    let own = own_format();
    let exact = unpack(bits_of(a), own);
    let there = pack(rescaled(exact, narrow.divisor, own.divisor), narrow);
    rng_state = rng_back;
    let back = pack(rescaled(unpack(there, narrow), own.divisor, narrow.divisor), own);
    let bits = select(special(narrow.specials != IEEE_SPECIALS, exact.negative, own), back, is_finite(there, narrow));
    return select(a, num_from(word_limbs(bits)), is_finite(bits_of(a), own));
}
