// The escape engine, over any Num. Twin of src/engine/escape.rs.

struct Pixel {
    x: Num,
    y: Num,
    c_re: Num,
    c_im: Num,
    // An earlier z. An orbit that comes back to it repeats for ever.
    mark_x: Num,
    mark_y: Num,
    // The step about to be taken. It stops, with z, where the orbit escapes.
    n: u32,
    // What `n` will be at the next review, if the orbit has not escaped.
    expected: u32,
    key: u32,
    index: u32,
    done: bool,
}

const STATE_VECTORS = select(3u, 1u, POINT_LIMBS == 1u);

fn take_step(before: Pixel, tests: bool) -> Pixel {
    var pixel = before;
    begin_step(pixel.key, pixel.n);
    var x = pixel.x;
    var y = pixel.y;
    if FORMULA == BURNING_SHIP {
        x = num_abs(x);
        y = num_abs(y);
    }
    let xx = num_mul(x, x);
    let yy = num_mul(y, y);
    let escaped = num_escaped(num_add(xx, yy)) & tests;
    let xy = num_mul(x, y);
    let twice = num_add(xy, xy);
    x = num_add(num_sub(xx, yy), pixel.c_re);
    if FORMULA == TRICORN {
        y = num_sub(pixel.c_im, twice);
    } else {
        y = num_add(twice, pixel.c_im);
    }
    pixel.x = select(x, pixel.x, escaped);
    pixel.y = select(y, pixel.y, escaped);
    pixel.n += u32(!escaped);
    return pixel;
}

fn advance(pixel: Pixel) -> Pixel {
    return take_step(pixel, true);
}

fn pixel_at(index: u32, x: Num, y: Num, n: u32) -> Pixel {
    var c_re = num_from(constants.julia_re);
    var c_im = num_from(constants.julia_im);
    if !JULIA {
        c_re = num_from(point_limbs(index, 0u));
        c_im = num_from(point_limbs(index, 1u));
    }
    return Pixel(x, y, c_re, c_im, x, y, n, n + UNROLL, dice_key(constants.seed, position_of(index)), index, false);
}

fn begin(index: u32) -> Pixel {
    var x = num_from(point_limbs(index, 0u));
    var y = num_from(point_limbs(index, 1u));
    // In the parameter plane, step 0 takes zero to c exactly.
    if JULIA {
        let stepped = take_step(pixel_at(index, x, y, 0u), false);
        x = stepped.x;
        y = stepped.y;
    }
    return pixel_at(index, x, y, 1u);
}

fn load(slot: u32) -> Pixel {
    let head = states_in[slot * STATE_VECTORS];
    if STATE_VECTORS == 1u {
        return pixel_at(head.x, num_from(head.zzzz), num_from(head.wwww), head.y);
    }
    return pixel_at(head.x, num_from(states_in[slot * 3u + 1u]), num_from(states_in[slot * 3u + 2u]), head.y);
}

fn store(pixel: Pixel, slot: u32) {
    states_out[slot * STATE_VECTORS] = vec4(pixel.index, pixel.n, num_limbs(pixel.x).x, num_limbs(pixel.y).x);
    if STATE_VECTORS > 1u {
        states_out[slot * 3u + 1u] = num_limbs(pixel.x);
        states_out[slot * 3u + 2u] = num_limbs(pixel.y);
    }
}

fn review(before: Pixel, pass_number: u32) -> Pixel {
    var pixel = before;
    let escaped = pixel.n != pixel.expected;
    if SHORTCUTS && RULE != STOCHASTIC {
        let repeats = !escaped & all(pixel.x == pixel.mark_x) & all(pixel.y == pixel.mark_y);
        pixel.n = select(pixel.n, constants.iterations + 1u, repeats);
        let moves_mark = (pass_number & (pass_number - 1u)) == 0u;
        pixel.mark_x = select(pixel.mark_x, pixel.x, moves_mark);
        pixel.mark_y = select(pixel.mark_y, pixel.y, moves_mark);
    }
    pixel.expected = pixel.n + UNROLL;
    pixel.done = escaped | (pixel.n > constants.iterations);
    return pixel;
}

fn result_of(pixel: Pixel) -> vec2<u32> {
    let z = vec2(num_approximate(pixel.x), num_approximate(pixel.y));
    let fraction = smooth_fraction(z, vec2(num_approximate(pixel.c_re), num_approximate(pixel.c_im)));
    return select(vec2(pixel.n, bitcast<u32>(fraction)), vec2(0u), pixel.n > constants.iterations);
}
