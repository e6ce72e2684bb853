// The escape engine, over any Num. Twin of src/engine/escape.rs.
// Needs: Num, num_mul
// Imports: tile, number/constants, number/rng, engine/smooth

struct Pixel {
    x: Num,
    y: Num,
    c_re: Num,
    c_im: Num,
    // An earlier z. An orbit that comes back to it repeats for ever.
    mark_x: Num,
    mark_y: Num,
    // z at the last review before the orbit escaped, from where its exact step is found.
    kept_x: Num,
    kept_y: Num,
    kept_n: u32,
    // The step about to be taken.
    n: u32,
    escaped: bool,
    key: u32,
    index: u32,
    done: bool,
}

fn advance(before: Pixel) -> Pixel {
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
    pixel.escaped |= num_escaped(num_add(xx, yy));
    let xy = num_mul(x, y);
    let twice = num_add(xy, xy);
    pixel.x = num_add(num_sub(xx, yy), pixel.c_re);
    if FORMULA == TRICORN {
        pixel.y = num_sub(pixel.c_im, twice);
    } else {
        pixel.y = num_add(twice, pixel.c_im);
    }
    pixel.n++;
    return pixel;
}

fn keep(before: Pixel) -> Pixel {
    var pixel = before;
    pixel.kept_x = select(pixel.x, pixel.kept_x, pixel.escaped);
    pixel.kept_y = select(pixel.y, pixel.kept_y, pixel.escaped);
    pixel.kept_n = select(pixel.n, pixel.kept_n, pixel.escaped);
    return pixel;
}

fn pixel_at(index: u32, x: Num, y: Num, n: u32) -> Pixel {
    var c_re = num_from(constants.julia_re);
    var c_im = num_from(constants.julia_im);
    if !JULIA {
        c_re = num_from(point_limbs(index, 0u));
        c_im = num_from(point_limbs(index, 1u));
    }
    return Pixel(x, y, c_re, c_im, x, y, x, y, n, n, false, rng_key(constants.seed, position_of(index)), index, false);
}

fn begin(index: u32) -> Pixel {
    var x = num_from(point_limbs(index, 0u));
    var y = num_from(point_limbs(index, 1u));
    // In the parameter plane, step 0 takes zero to c exactly.
    if JULIA {
        let stepped = advance(pixel_at(index, x, y, 0u));
        x = stepped.x;
        y = stepped.y;
    }
    return pixel_at(index, x, y, 1u);
}

fn load(slot: u32) -> Pixel {
    let head = states[slot * STATE_VECTORS];
    if STATE_VECTORS == 1u {
        return pixel_at(head.x, num_from(head.zzzz), num_from(head.wwww), head.y);
    }
    return pixel_at(head.x, num_from(states[slot * 3u + 1u]), num_from(states[slot * 3u + 2u]), head.y);
}

fn store(pixel: Pixel, slot: u32) {
    states[slot * STATE_VECTORS] = vec4(pixel.index, pixel.n, num_limbs(pixel.x).x, num_limbs(pixel.y).x);
    if STATE_VECTORS > 1u {
        states[slot * 3u + 1u] = num_limbs(pixel.x);
        states[slot * 3u + 2u] = num_limbs(pixel.y);
    }
}

fn review(before: Pixel, pass_number: u32) -> Pixel {
    var pixel = before;
    if SHORTCUTS && RULE != STOCHASTIC {
        let repeats = !pixel.escaped & all(pixel.x == pixel.mark_x) & all(pixel.y == pixel.mark_y);
        pixel.n = select(pixel.n, constants.iterations + 1u, repeats);
        let moves_mark = (pass_number & (pass_number - 1u)) == 0u;
        pixel.mark_x = select(pixel.mark_x, pixel.x, moves_mark);
        pixel.mark_y = select(pixel.mark_y, pixel.y, moves_mark);
    }
    pixel.done = pixel.escaped | (pixel.n > constants.iterations);
    return keep(pixel);
}

fn put_result(last: Pixel) {
    var pixel = last;
    pixel.x = pixel.kept_x;
    pixel.y = pixel.kept_y;
    pixel.n = pixel.kept_n;
    pixel.escaped = false;
    for (var taken = 1u; taken < UNROLL; taken++) {
        pixel = keep(advance(pixel));
    }
    let z = vec2(num_approximate(pixel.kept_x), num_approximate(pixel.kept_y));
    let fraction = smooth_fraction(z, vec2(num_approximate(pixel.c_re), num_approximate(pixel.c_im)));
    put_first_pair(pixel.index, select(vec2(pixel.kept_n, bitcast<u32>(fraction)), vec2(0u), pixel.kept_n > constants.iterations));
}
