//! The operations that pass through a value's exact form: whole numbers, and moving between formats.
//! Twin of `shaders/number/exact.wgsl`.

use dashu_int::{IBig, UBig};

use super::fixed::nearest_double;
use super::system::{Storage, by_storage, widened};
use super::{Dyadic, Encoding, Format, Overflow, Raw, Rounding, Subnormals, System};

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
        by_storage!(self.storage(),
            Integer { .. } => nearest_double(value as i128) / self.units(),
            encoding => encoding.to_f64(value as u64),
        )
    }

    /// The integer that stands for 1 in fixed point.
    #[inline(always)]
    pub fn units(self) -> f64 {
        match self.storage() {
            Storage::Integer { layout, divisor } => super::pow2(layout.fraction as i32) * f64::from(divisor),
            Storage::Float(_) | Storage::Posit(_) => 1.0,
        }
    }

    /// Rounds a double once. Fixed point takes an infinity to its extreme, and NaN to zero.
    #[inline]
    pub fn convert_f64(self, value: f64, roll: u32) -> Outcome {
        // Written out, since `System::of` would look its rules up for every value.
        const DOUBLE: System = System {
            format: Format::F64,
            rounding: Rounding::NearestEven,
            overflow: Overflow::Ieee,
            subnormals: Subnormals::Keep,
        };
        self.convert_from(DOUBLE, value.to_bits().into(), roll)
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
        let special = match source.unpack(value) {
            Ok(exact) => return self.pack(exact, roll),
            Err(special) => special,
        };
        by_storage!(self.storage(),
            Integer { layout, .. } => {
                let extreme = if special < 0.0 { !layout.largest() } else { layout.largest() };
                (if special.is_nan() { 0 } else { extreme as Raw }, true)
            },
            encoding => (encoding.special(special).into(), false),
        )
    }

    /// An infinity or NaN comes as a double.
    #[inline]
    fn unpack(self, value: Raw) -> Result<Exact, f64> {
        by_storage!(self.storage(),
            Integer { layout, divisor } => Ok(Exact {
                negative: (value as i128) < 0,
                magnitude: (value as i128).unsigned_abs(),
                exponent: -(layout.fraction as i32),
                divisor,
            }),
            encoding => encoding.unpack(value as u64).map(Exact::from),
        )
    }

    #[inline]
    fn pack(self, exact: Exact, roll: u32) -> Outcome {
        let Exact { negative, magnitude, exponent, divisor } = exact;
        let dyadic = Dyadic { negative, significand: magnitude, exponent };
        match self.storage() {
            Storage::Float(encoding) if divisor == 1 => widened(encoding.round(dyadic, roll)),
            Storage::Posit(encoding) if divisor == 1 => widened(encoding.round(dyadic, roll)),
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

impl From<Dyadic> for Exact {
    #[inline(always)]
    fn from(Dyadic { negative, significand, exponent }: Dyadic) -> Self {
        Self { negative, magnitude: significand, exponent, divisor: 1 }
    }
}
