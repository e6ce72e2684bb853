// The linear and Minsky maps, with 64-bit Words. The host defines MAP.
// Needs: Word
// Imports: tile, engine/lattice, number/limb, number/word, number/rounding

// The quotient and remainder of x · part / divisor. The estimate is short by at most one.
fn divide(x: u32, factor: Factor) -> vec2<u32> {
    let estimate = limb_product(x, factor.reciprocal).y;
    let left = x * factor.part - estimate * factor.divisor;
    return select(vec2(estimate, left), vec2(estimate + 1u, left - factor.divisor), left >= factor.divisor);
}

fn product(factor: Factor, coordinate: i32) -> Word {
    let negative = (coordinate < 0) != (factor.negative != 0u);
    let magnitude = bitcast<u32>(abs(coordinate));
    let divided = divide(magnitude, factor);
    let whole = limb_product_plus(magnitude, factor.whole, divided.x, 0u);
    return word_signed(word_add(whole, word(u32(rounds_away(negative, whole.x, divided.y, factor.divisor - 1u)))), negative);
}

fn widened(coordinate: i32) -> Word {
    return bitcast<vec2<u32>>(vec2(coordinate, coordinate >> 31u));
}

// Wraps a new coordinate, or stops it at the bound.
fn settle(coordinate: Word) -> i32 {
    let negative = word_is_negative(coordinate);
    let magnitude = word_signed(coordinate, negative);
    if constants.wrap == 0u {
        return select(i32(BOUND), bitcast<i32>(coordinate.x), word_less(magnitude, word(BOUND)));
    }
    let sum = divide(magnitude.x, constants.per_limb[0]).y + divide(magnitude.y, constants.per_limb[1]).y;
    let reduced = select(sum, sum - constants.wrap, sum >= constants.wrap);
    return i32(select(reduced, constants.wrap - reduced, negative & (reduced != 0u)));
}

fn next_point(p: vec2<i32>) -> vec2<i32> {
    if MAP == MINSKY {
        let x = settle(word_sub(widened(p.x), product(constants.factors[0], p.y)));
        return vec2(x, settle(word_add(widened(p.y), product(constants.factors[1], x))));
    }
    return vec2(
        settle(word_add(product(constants.factors[0], p.x), product(constants.factors[1], p.y))),
        settle(word_add(product(constants.factors[2], p.x), product(constants.factors[3], p.y))),
    );
}
