//! Posits: a sign, a regime of equal bits, an exponent and a fraction. Twin of `shaders/number/posit.wgsl`.

use super::family::{Family, Field, Widths, count, pair};
use super::{Dyadic, Encoding, Format, Overflow, Rounding};
use crate::error::bad_input;

/// The standard of 2022 has this many exponent bits at every width.
const STANDARD_EXPONENT: u32 = 2;

pub const FAMILY: Family = Family {
    pattern: "positN, positNeE",
    title: "posit",
    summary: "A posit of 3 to 32 bits, with E from 0 to 3 exponent bits; the standard's 2 by default",
    first: Format::Posit(PositLayout { bits: 16, exponent: STANDARD_EXPONENT }),
    named: &[],
    widths: Some(Widths {
        read: |name| {
            let standard = || Some([count(name.strip_prefix("posit")?)?, STANDARD_EXPONENT]);
            pair(name, "posit", 'e').or_else(standard).map(|[bits, exponent]| [exponent, bits])
        },
        spell: |[exponent, bits]| match exponent {
            STANDARD_EXPONENT => format!("posit{bits}"),
            _ => format!("posit{bits}e{exponent}"),
        },
        format: |[exponent, bits]| match (bits, exponent) {
            (3..=32, 0..=3) => Ok(Format::Posit(PositLayout { bits, exponent })),
            _ => Err(bad_input!("positNeE takes N from 3 to 32 and E from 0 to 3, as in posit16 or posit8e0")),
        },
        fields: [Some(Field { label: "Exponent", span: |_| [0, 3] }), Some(Field { label: "Bits", span: |_| [3, 32] })],
    }),
    default_rounding: Rounding::NearestEven,
    takes_any_rounding: false,
    default_overflow: Overflow::Saturate,
    overflows: &[],
    can_flush: false,
    shader: "number/posit",
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PositLayout {
    pub bits: u32,
    pub exponent: u32,
}

impl PositLayout {
    /// The code of NaR, "not a real". The code before it is the largest value.
    #[inline(always)]
    pub fn not_a_real(self) -> u64 {
        1 << (self.bits - 1)
    }

    /// The power of two of the largest value. The least is its inverse.
    pub fn max_scale(self) -> i32 {
        (self.bits as i32 - 2) << self.exponent
    }

    /// The most digits of a significand, which values near 1 have.
    pub fn digits(self) -> u32 {
        (self.bits - 2).saturating_sub(self.exponent).max(1)
    }

    pub fn log2_spacing(self, size: f64) -> f64 {
        let power = Dyadic { negative: false, significand: 1, exponent: size.floor().clamp(-1e3, 1e3) as i32 };
        let code = self.round(power, 0).0.min(self.not_a_real() - 2);
        (self.to_f64(code + 1) - self.to_f64(code)).log2()
    }

    #[inline(always)]
    fn signed(self, negative: bool, code: u64) -> u64 {
        if negative { code.wrapping_neg() & (2 * self.not_a_real() - 1) } else { code }
    }
}

impl Encoding for PositLayout {
    #[inline(always)]
    fn unpack(self, bits: u64) -> Result<Dyadic, f64> {
        if bits == self.not_a_real() {
            return Err(f64::NAN);
        } else if bits == 0 {
            return Ok(Dyadic { negative: false, significand: 0, exponent: 0 });
        }
        // What follows the sign, from the top of the word. Bits that the end cuts off are zeros.
        let body = self.abs(bits) << (65 - self.bits);
        let run = body.leading_ones().max(body.leading_zeros());
        let regime = if body >> 63 == 1 { run as i32 - 1 } else { -(run as i32) };
        let tail = body << (run + 1);
        let scale = (regime << self.exponent) + tail.unbounded_shr(64 - self.exponent) as i32;
        Ok(Dyadic {
            negative: bits > self.not_a_real(),
            significand: (1 << 32 | tail << self.exponent >> 32).into(),
            exponent: scale - 32,
        })
    }

    /// The endless bit string is rounded, which at the ends of the range is not the nearest value.
    #[inline(always)]
    fn round(self, Dyadic { negative, significand, exponent }: Dyadic, _roll: u32) -> (u64, bool) {
        let Some(top_bit) = significand.checked_ilog2() else { return (0, false) };
        let scale = exponent + top_bit as i32;
        if scale >= self.max_scale() {
            let is_beyond = scale > self.max_scale() || !significand.is_power_of_two();
            return (self.signed(negative, self.not_a_real() - 1), is_beyond);
        } else if scale < -self.max_scale() {
            return (self.signed(negative, 1), false);
        }
        let (run, run_bits) = match scale >> self.exponent {
            regime @ 0.. => ((4 << regime) - 2, regime.unsigned_abs() + 2),
            regime => (1u128, regime.unsigned_abs() + 1),
        };
        let fraction = significand.unbounded_shl(128 - top_bit);
        let head = run << self.exponent | (scale & ((1 << self.exponent) - 1)) as u128;
        let string = head << 64 | fraction >> 64 | u128::from(fraction << 64 != 0);
        let excess = run_bits + self.exponent + 64 - (self.bits - 1);
        (self.signed(negative, Rounding::NearestEven.shift(false, string, excess, 0) as u64), false)
    }

    fn special(self, _value: f64) -> u64 {
        self.not_a_real()
    }

    #[inline(always)]
    fn abs(self, bits: u64) -> u64 {
        self.signed(bits > self.not_a_real(), bits)
    }

    #[inline(always)]
    fn ordinal(self, bits: u64) -> Option<i64> {
        (bits != self.not_a_real()).then_some((bits << (64 - self.bits)) as i64 >> (64 - self.bits))
    }
}
