// The resumable loop round every engine. An engine defines Pixel, with `index` and `done`, and
// begin, load, store, advance, review and put_result.
//
// An invocation carries PIXELS pixels (1 to 4), to hide latency, and takes UNROLL steps (1, 2, 4 or 8)
// between exit tests. Both are written out: drivers do not reliably unroll loops. Pixels that are not
// done are packed together for the next slice.
// Needs: Pixel
// Imports: tile

fn fetch(wanted: u32) -> Pixel {
    let slot = cohort.first_in + min(wanted, cohort.live - 1u);
    if cohort.resumed == 0u {
        return begin(slot);
    }
    return load(slot);
}

var<private> first_pixel: Pixel;
var<private> second_pixel: Pixel;
var<private> third_pixel: Pixel;
var<private> fourth_pixel: Pixel;

fn advance_all() {
    first_pixel = advance(first_pixel);
    if PIXELS > 1u { second_pixel = advance(second_pixel); }
    if PIXELS > 2u { third_pixel = advance(third_pixel); }
    if PIXELS > 3u { fourth_pixel = advance(fourth_pixel); }
}

// Whether all are done.
fn review_all(pass_number: u32) -> bool {
    first_pixel = review(first_pixel, pass_number);
    if PIXELS > 1u { second_pixel = review(second_pixel, pass_number); }
    if PIXELS > 2u { third_pixel = review(third_pixel, pass_number); }
    if PIXELS > 3u { fourth_pixel = review(fourth_pixel, pass_number); }
    return first_pixel.done & (second_pixel.done | (PIXELS < 2u))
        & (third_pixel.done | (PIXELS < 3u)) & (fourth_pixel.done | (PIXELS < 4u));
}

fn retire(pixel: Pixel, slot: u32) {
    if slot >= cohort.live {
        return;
    }
    if pixel.done {
        put_result(pixel);
    } else {
        store(pixel, cohort.first_out + atomicAdd(&survivors[cohort.number], 1u));
    }
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = join_cohort(group.x, lane);
    if slot >= cohort.live {
        return;
    }
    first_pixel = fetch(slot);
    if PIXELS > 1u { second_pixel = fetch(slot + 1u); }
    if PIXELS > 2u { third_pixel = fetch(slot + 2u); }
    if PIXELS > 3u { fourth_pixel = fetch(slot + 3u); }

    let passes = cohort.passes;
    for (var pass_number = 1u; pass_number <= passes; pass_number++) {
        advance_all();
        if UNROLL > 1u { advance_all(); }
        if UNROLL > 2u { advance_all(); advance_all(); }
        if UNROLL > 4u { advance_all(); advance_all(); advance_all(); advance_all(); }
        if review_all(pass_number) {
            break;
        }
    }

    retire(first_pixel, slot);
    if PIXELS > 1u { retire(second_pixel, slot + 1u); }
    if PIXELS > 2u { retire(third_pixel, slot + 2u); }
    if PIXELS > 3u { retire(fourth_pixel, slot + 3u); }
}
