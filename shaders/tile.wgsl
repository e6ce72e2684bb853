// What every kernel is given: one slice of work on one tile. Mirrored in src/gpu/layout.rs.

struct Slice {
    // The tile's first column and row in the picture.
    origin: vec2<i32>,
    width: u32,
    // Whether `points` has one re a column and one im a row, rather than one of each a sample.
    separable: u32,
    // Where the im values begin in `points`.
    first_im: u32,
    // How many pixels are not done yet.
    live: u32,
    // The most passes of the kernel's loop. Long loops are cut short, or reset the GPU.
    passes: u32,
    // 0 in a tile's first slice, which has no states to load.
    resumed: u32,
}

@group(0) @binding(0) var<uniform> slice: Slice;
@group(0) @binding(1) var<uniform> constants: Constants;
@group(0) @binding(2) var<storage, read> points: array<u32>;
@group(0) @binding(3) var<storage, read> states_in: array<vec4<u32>>;
@group(0) @binding(4) var<storage, read_write> states_out: array<vec4<u32>>;
@group(0) @binding(5) var<storage, read_write> survivors: atomic<u32>;
// The first word is inverted, so the zero that a new buffer holds means "not finished".
@group(0) @binding(6) var<storage, read_write> results: array<vec2<u32>>;

// A sample's column and row within the tile. Integer division is slow everywhere; an index is below
// 2^20, so a float quotient is off by at most one.
fn place_of(index: u32) -> vec2<i32> {
    let width = i32(slice.width);
    var row = i32(f32(i32(index)) / f32(width));
    let left = i32(index) - row * width;
    row += i32(left >= width) - i32(left < 0);
    return vec2(i32(index) - row * width, row);
}

fn position_of(index: u32) -> vec2<i32> {
    return slice.origin + place_of(index);
}

// A sample's re (part 0) or im (part 1), in the POINT_LIMBS limbs that the host defines.
fn point_limbs(index: u32, part: u32) -> vec4<u32> {
    let along = u32(select(place_of(index).x, place_of(index).y, part == 1u));
    let first = (select(index, along, slice.separable != 0u) + part * slice.first_im) * POINT_LIMBS;
    var limbs = vec4(points[first], 0u, 0u, 0u);
    if POINT_LIMBS > 1u {
        limbs.y = points[first + 1u];
    }
    if POINT_LIMBS > 2u {
        limbs.z = points[first + 2u];
        limbs.w = points[first + 3u];
    }
    return limbs;
}
