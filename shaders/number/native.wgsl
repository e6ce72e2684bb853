// The device's own f32. Twin of src/number/native.rs, though a GPU may fuse and reorder.
//
// Every format defines Num and these functions. `constants.limit` is the largest norm that has not
// escaped, in the form that `num_from` reads.
// Imports: tile, number/constants

alias Num = f32;

fn num_from(limbs: vec4<u32>) -> Num { return bitcast<f32>(limbs.x); }
fn num_limbs(a: Num) -> vec4<u32> { return vec4(bitcast<u32>(a), 0u, 0u, 0u); }
fn num_approximate(a: Num) -> f32 { return a; }
fn num_add(a: Num, b: Num) -> Num { return a + b; }
fn num_sub(a: Num, b: Num) -> Num { return a - b; }
fn num_mul(a: Num, b: Num) -> Num { return a * b; }
fn num_abs(a: Num) -> Num { return abs(a); }

// Compared as bits, which holds for infinity and NaN even where the compiler assumes them absent.
fn num_escaped(norm: Num) -> bool { return bitcast<u32>(norm) > constants.limit.x; }
