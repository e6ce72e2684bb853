// What every kernel is given: one slice of work, on pixels of several tiles. Mirrored in
// src/gpu/layout.rs. The host defines MAX_COHORTS, PIXELS, POINT_LIMBS and RESULT_WORDS.
// Needs: Constants

// Pixels of one tile that were begun together. They fill whole workgroups of their own.
struct Cohort {
    // The tile's first column and row in the picture.
    origin: vec2<i32>,
    width: u32,
    // Whether the tile has one re a column and one im a row, rather than one of each a sample.
    separable: u32,
    // Where its re values, its im values and its results begin in `tiles`.
    first_re: u32,
    first_im: u32,
    first_result: u32,
    // How many pixels are not done yet.
    live: u32,
    // The most passes of the kernel's loop. Long loops are cut short, or reset the GPU.
    passes: u32,
    // 0 in the cohort's first slice, which has no states to load.
    resumed: u32,
    // The first sample to begin, or the first slot to load; and the first slot to store to.
    first_in: u32,
    first_out: u32,
    // Its place in `survivors`.
    number: u32,
    // Where its columns begin in `tiles`, for a formula that reads them. Its rows follow.
    first_place: u32,
}

struct Slice {
    cohorts: array<Cohort, MAX_COHORTS>,
    // For each workgroup: its number within its cohort times MAX_COHORTS, plus the cohort's.
    owners: array<u32>,
}

@group(0) @binding(0) var<storage, read> slice: Slice;
@group(0) @binding(1) var<uniform> constants: Constants;
// Points and results. A result's first word is inverted, so zero means "not finished".
@group(0) @binding(2) var<storage, read_write> tiles: array<u32>;
// No slot is both loaded and stored in one slice.
@group(0) @binding(3) var<storage, read_write> states: array<vec4<u32>>;
@group(0) @binding(4) var<storage, read_write> survivors: array<atomic<u32>>;

var<private> cohort: Cohort;

// Finds the invocation's cohort, and gives the number of its first pixel there.
fn join_cohort(group: u32, lane: u32) -> u32 {
    let owner = slice.owners[group];
    cohort = slice.cohorts[owner % MAX_COHORTS];
    return (owner / MAX_COHORTS * 64u + lane) * PIXELS;
}

// A sample's column and row within the tile. Integer division is slow everywhere; an index is below
// 2^20, so a float quotient is off by at most one.
fn place_of(index: u32) -> vec2<i32> {
    let width = i32(cohort.width);
    var row = i32(f32(i32(index)) / f32(width));
    let left = i32(index) - row * width;
    row += i32(left >= width) - i32(left < 0);
    return vec2(i32(index) - row * width, row);
}

fn position_of(index: u32) -> vec2<i32> {
    return cohort.origin + place_of(index);
}

// A sample's re (part 0) or im (part 1).
fn point_limbs(index: u32, part: u32) -> vec4<u32> {
    let along = u32(select(place_of(index).x, place_of(index).y, part == 1u));
    let first = select(cohort.first_re, cohort.first_im, part == 1u);
    return limbs_at(first + select(index, along, cohort.separable != 0u) * POINT_LIMBS);
}

// The column (part 0) or the row (part 1) of the pixel that a sample lies in.
fn place_limbs(index: u32, part: u32) -> vec4<u32> {
    let place = vec2<u32>(place_of(index));
    return limbs_at(cohort.first_place + select(place.x, cohort.width + place.y, part == 1u) * POINT_LIMBS);
}

fn limbs_at(first: u32) -> vec4<u32> {
    var limbs = vec4(tiles[first], 0u, 0u, 0u);
    if POINT_LIMBS > 1u {
        limbs.y = tiles[first + 1u];
    }
    if POINT_LIMBS > 2u {
        limbs.z = tiles[first + 2u];
        limbs.w = tiles[first + 3u];
    }
    return limbs;
}

fn put_word(index: u32, place: u32, value: u32) {
    tiles[cohort.first_result + RESULT_WORDS * index + place] = value;
}

fn put_first_pair(index: u32, pair: vec2<u32>) {
    put_word(index, 0u, ~pair.x);
    put_word(index, 1u, pair.y);
}
