//! The operations that pass through a value's exact form: whole numbers, and moving between formats.
//! Twin of `shaders/number/exact.wgsl`.

use dashu_int::{IBig, UBig};

use super::system::Storage;
use super::{FloatLayout, Raw, Rounding, System};

/// `±magnitude · 2^exponent / divisor`, which every finite value of every format is.
#[derive(Clone, Copy, Debug)]
struct Exact {
    negative: bool,
    magnitude: u128,
    exponent: i32,
    divisor: u32,
}

/// A result, and whether it left the format's range.
pub type Outcome = (Raw, bool);

impl System {
    /// `value` as the nearest double.
    #[inline]
    pub fn to_f64(self, value: Raw) -> f64 {
        match self.storage() {
            Storage::Float(layout) => layout.to_f64(value as u64),
            Storage::Integer { .. } => value as i128 as f64 / self.units(),
        }
    }

    /// The integer that stands for 1 in fixed point.
    #[inline(always)]
    pub fn units(self) -> f64 {
        match self.storage() {
            Storage::Integer { layout, divisor } => super::pow2(layout.fraction as i32) * f64::from(divisor),
            Storage::Float(_) => 1.0,
        }
    }

    /// Rounds a double once. Fixed point takes an infinity to its extreme, and NaN to zero.
    #[inline]
    pub fn convert_f64(self, value: f64, roll: u32) -> Outcome {
        let double = Self::of(super::Format::F64);
        self.convert_from(double, value.to_bits().into(), roll)
    }

    #[inline]
    pub fn convert_whole(self, value: u32, roll: u32) -> Outcome {
        self.pack(Exact { negative: false, magnitude: value.into(), exponent: 0, divisor: 1 }, roll)
    }

    /// The whole number that `rule` gives, converted. Infinities and NaN stay.
    #[inline]
    pub fn whole(self, value: Raw, rule: Rounding, roll: u32) -> Outcome {
        let Ok(exact) = self.unpack(value) else { return (value, false) };
        let magnitude = match exact {
            Exact { divisor: 2.., .. } => rule.divide(value as i64, exact.divisor, roll).unsigned_abs().into(),
            Exact { exponent: 0.., .. } => return (value, false),
            _ => rule.shift(exact.negative, exact.magnitude, exact.exponent.unsigned_abs(), roll),
        };
        // It is either exact or beyond the range, so no roll matters.
        self.pack(Exact { magnitude, exponent: 0, divisor: 1, ..exact }, roll)
    }

    /// `value` rounded to `target` with the first roll, and back with the second. Infinities and NaN stay.
    #[inline]
    pub fn cast(self, value: Raw, target: Self, rolls: [u32; 2]) -> Outcome {
        let Ok(exact) = self.unpack(value) else { return (value, false) };
        let (narrowed, overflowed) = target.pack(exact, rolls[0]);
        let (back, overflowed_again) = self.convert_from(target, narrowed, rolls[1]);
        (back, overflowed | overflowed_again)
    }

    #[inline]
    fn convert_from(self, source: Self, value: Raw, roll: u32) -> Outcome {
        match (source.unpack(value), self.storage()) {
            (Ok(exact), _) => self.pack(exact, roll),
            (Err(special), Storage::Float(layout)) if special.is_nan() => (layout.nan().into(), false),
            (Err(special), Storage::Float(layout)) => {
                ((layout.infinity() | if special < 0.0 { layout.sign_bit() } else { 0 }).into(), false)
            }
            (Err(special), Storage::Integer { .. }) if special.is_nan() => (0, true),
            (Err(special), Storage::Integer { layout, .. }) => {
                (if special < 0.0 { !layout.largest() } else { layout.largest() } as Raw, true)
            }
        }
    }

    /// An infinity or NaN comes as a double.
    #[inline]
    fn unpack(self, value: Raw) -> Result<Exact, f64> {
        match self.storage() {
            Storage::Integer { layout, divisor } => Ok(Exact {
                negative: (value as i128) < 0,
                magnitude: (value as i128).unsigned_abs(),
                exponent: -(layout.fraction as i32),
                divisor,
            }),
            Storage::Float(layout) => unpack_float(layout, value as u64),
        }
    }

    #[inline]
    fn pack(self, exact: Exact, roll: u32) -> Outcome {
        let Exact { negative, magnitude, exponent, divisor } = exact;
        match self.storage() {
            Storage::Float(layout) if divisor == 1 => {
                let (bits, overflowed) = layout.round(self.rounding, negative, magnitude, exponent, roll);
                (bits.into(), overflowed)
            }
            Storage::Integer { layout, divisor: units } if divisor == 1 && magnitude >> 96 == 0 => {
                let (magnitude, exponent) = (magnitude * u128::from(units), exponent + layout.fraction as i32);
                let (whole, huge) = match u32::try_from(exponent) {
                    Ok(up) => (magnitude.unbounded_shl(up), magnitude != 0 && up > magnitude.leading_zeros()),
                    Err(_) => (self.rounding.shift(negative, magnitude, exponent.unsigned_abs(), roll), false),
                };
                let (fitted, overflowed) = layout.fit(self.overflow, negative, whole, huge);
                (fitted as Raw, overflowed)
            }
            _ => {
                let numerator = IBig::from(magnitude) << exponent.max(0) as usize;
                let denominator = UBig::from(divisor) << (-exponent).max(0) as usize;
                self.round_ratio(&if negative { -numerator } else { numerator }, &denominator, roll)
            }
        }
    }
}

#[inline]
fn unpack_float(layout: FloatLayout, bits: u64) -> Result<Exact, f64> {
    if layout.magnitude(bits) >= layout.infinity() {
        return Err(layout.to_f64(bits));
    }
    let (significand, exponent) = layout.unpack(bits);
    Ok(Exact { negative: layout.is_negative(bits), magnitude: significand.into(), exponent, divisor: 1 })
}
