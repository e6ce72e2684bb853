// What a lattice map's statements are made of, on signed Words. The host writes `next_point` from them
// (src/gpu/formula.rs). Twin of src/formula/integers.rs.
// Needs: Word
// Imports: engine/lattice, number/word

// Each constant, and after it the largest Word over that.
@group(0) @binding(5) var<storage, read> table: array<vec4<u32>>;

fn whole_constant(index: u32) -> Word { return word_from(table[2u * index]); }
fn whole_of(coordinate: i32) -> Word { return word_from(bitcast<vec4<u32>>(vec4(coordinate, vec3(coordinate >> 31u)))); }
fn whole_mul(a: Word, b: Word) -> Word { return word_product(a, b).low; }

fn whole_less(a: Word, b: Word) -> Word {
    return word(u32(word_is_negative(word_sub(a, b))));
}

// Below zero, the floor of a quotient is the complement of that of the complement.
fn whole_floor(a: Word, index: u32) -> Word {
    let flip = select(Word(), ~Word(), word_is_negative(a));
    // It is short by at most one.
    let estimate = word_product(a ^ flip, word_from(table[2u * index + 1u])).high;
    let left = word_sub(a ^ flip, whole_mul(estimate, whole_constant(index)));
    return word_add(estimate, word(u32(!word_less(left, whole_constant(index))))) ^ flip;
}

fn point_of(x: Word, y: Word, lost: Word) -> vec2<i32> {
    return select(vec2(i32(BOUND)), bitcast<vec2<i32>>(vec2(word_limbs(x).x, word_limbs(y).x)), word_is_zero(lost));
}
