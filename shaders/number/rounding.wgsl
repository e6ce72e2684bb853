// The rounding rules. Twin of src/number/rounding.rs. The host defines RULE and the rules' names.
// Imports: number/rng

// The divisor less one, where the remainder is a 32-bit fraction.
const FRACTION_TOP = 0xffffffffu;

// Whether a magnitude that was cut short must grow by one. `part` is what was left over by a
// divisor of `top + 1`, and `whole` ends with the last bit kept.
fn rounds_away_by(rule: u32, negative: bool, whole: u32, part: u32, top: u32) -> bool {
    let below_half = top >> 1u;
    let half_way = below_half + (top & 1u);
    // The largest remainder that is dropped.
    var dropped = top;
    if rule == DOWN {
        dropped = select(top, 0u, negative);
    } else if rule == UP {
        dropped = select(0u, top, negative);
    } else if rule == NEAREST_EVEN {
        dropped = half_way - (whole & top & 1u);
    } else if rule == NEAREST_AWAY {
        dropped = below_half;
    } else if rule == NEAREST_UP {
        dropped = select(below_half, half_way, negative);
    } else if rule == STOCHASTIC {
        let rolled = roll();
        // A divisor is 2^32 or below 2^16.
        let share = select(((rolled >> 16u) * (top + 1u) + half_way) >> 16u, rolled, top == FRACTION_TOP);
        dropped = select(top - share, share, negative);
    }
    return rule != TOWARD_ZERO && part > dropped;
}

fn rounds_away(negative: bool, whole: u32, part: u32, top: u32) -> bool {
    return rounds_away_by(RULE, negative, whole, part, top);
}
