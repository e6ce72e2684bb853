// A sample's offset from the reference. A tile has no points here, but the numbers of src/engine/deep's Offsets.
// Imports: tile, number/floatexp

fn pair_at(first: u32) -> vec2<f32> {
    return bitcast<vec2<f32>>(vec2(tiles[cohort.first_re + first], tiles[cohort.first_re + first + 1u]));
}

fn offset_of(index: u32) -> FloatExp {
    let from_middle = vec2<f32>(position_of(index)) - pair_at(2u);
    return floatexp(pair_at(0u) + pair_at(4u) * from_middle.x + pair_at(6u) * from_middle.y, bitcast<i32>(tiles[cohort.first_re + 8u]));
}
