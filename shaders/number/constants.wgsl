// What the escape loop and its number format are told at run time.

struct Constants {
    limit: vec4<u32>,
    julia_re: vec4<u32>,
    julia_im: vec4<u32>,
    iterations: u32,
    seed: u32,
    // fixed32's s, and 1 / s made high by 2^-21 of itself.
    scale: u32,
    reciprocal: f32,
    // The first entries of a formula's table, which are far quicker to read from here.
    table_head: array<vec4<u32>, 32>,
}
