//! A format and its values, as people read them.

use super::{Encoding, Raw, Real, Rng, Specials, Storage, Subnormals, System, pow2};

/// One value in a format.
pub struct Stored {
    pub raw: Raw,
    /// Exact, unless that takes too many digits.
    pub value: String,
    /// The bits, parted where their meaning changes.
    pub fields: Vec<String>,
    /// The value less the number that was converted, if there was one and the value is finite.
    pub error: Option<Real>,
    pub overflowed: bool,
}

impl Stored {
    pub fn of_number(system: System, number: &Real, roll: u32) -> Self {
        let raw = system.convert(number, roll);
        let error = system.exact(raw).map(|value| &value - number);
        Self { error, overflowed: system.overflows(number, roll), ..Self::of_bits(system, raw) }
    }

    pub fn of_bits(system: System, bits: Raw) -> Self {
        const MOST_DIGITS: u32 = 60;
        let (raw, width) = (system.normalized(bits), system.format.bits() as usize);
        let value = match (system.exact(raw), system.storage()) {
            (Some(exact), _) if !exact.is_zero() && exact.to_string().len() <= MOST_DIGITS as usize => {
                exact.to_string()
            }
            (Some(exact), _) if !exact.is_zero() => {
                format!("about {}", exact.abridged(system.format.bits().div_ceil(3)))
            }
            (None, Storage::Posit(_)) => "NaR".into(),
            _ => system.to_f64(raw).to_string(),
        };
        let digits = format!("{:0width$b}", system.own_bits(raw));
        let ends = system.field_widths(raw).into_iter().scan(0, |end, field| {
            let start = std::mem::replace(end, width.min(*end + field as usize));
            Some(digits[start..*end].to_owned())
        });
        Self { raw, value, fields: ends.filter(|field| !field.is_empty()).collect(), error: None, overflowed: false }
    }
}

impl System {
    /// The least value and the greatest.
    pub fn range(self) -> [Real; 2] {
        let [largest, below] = [self.largest(), !self.largest()].map(|raw| self.exact(self.normalized(raw)));
        let largest = largest.expect("the largest value is finite");
        [below.filter(|_| self.format.is_fixed_point()).unwrap_or_else(|| -&largest), largest]
    }

    /// Such as `-448 to 448`. A fixed point's end is never rounded up to the power of two that it lacks.
    pub fn described_range(self) -> String {
        let ([least, largest], step) = (self.range(), self.least());
        let bound = &largest + &step;
        match self.format.is_fixed_point() && largest.abridged(7) == bound.abridged(7) {
            true => format!("{} to just below {}", least.abridged(7), bound.abridged(7)),
            false => format!("{} to {}", least.abridged(7), largest.abridged(7)),
        }
    }

    /// The least value above zero that a result can have.
    pub fn least(self) -> Real {
        let flushed = self.least_normal().filter(|_| self.subnormals == Subnormals::Flush);
        flushed.or_else(|| self.exact(1)).expect("the least value is finite")
    }

    /// Only floats have one.
    pub fn least_normal(self) -> Option<Real> {
        let Storage::Float(encoding) = self.storage() else { return None };
        Some(Real::from_f64(pow2(1 - encoding.layout.bias())))
    }

    /// From 1 to the next value, where steps are not all alike.
    pub fn step_at_one(self) -> Option<Real> {
        let one = Real::from(1);
        let next = self.exact(self.convert(&one, Rng::EVEN_ROLL) + 1).filter(|_| !self.format.is_fixed_point())?;
        Some(&next - &one)
    }

    pub fn described_fields(self) -> String {
        match self.storage() {
            Storage::Integer { layout, divisor: 1 } => {
                format!("two's complement, {} before the point and {} after it", layout.integer, layout.fraction)
            }
            Storage::Integer { divisor, .. } => format!("two's complement, in units of 1/{divisor}"),
            Storage::Float(encoding) => {
                let layout = encoding.layout;
                format!(
                    "a sign, {} of exponent with a bias of {}, and {} of mantissa",
                    layout.exponent,
                    layout.bias(),
                    layout.mantissa
                )
            }
            Storage::Posit(layout) => format!(
                "a sign, a regime of 2 or more, {} of exponent, and up to {} of fraction; negated as two's complement",
                layout.exponent,
                layout.digits() - 1
            ),
        }
    }

    pub fn described_specials(self) -> &'static str {
        match self.storage() {
            Storage::Integer { .. } => "none",
            Storage::Float(encoding) => match encoding.layout.specials {
                Specials::Ieee => "infinities, NaN and -0",
                Specials::TopNan => "NaN, in the top code, and -0; no infinities",
                Specials::UnsignedZero => "NaN, in the code of -0; no infinities",
                Specials::None => "-0; no infinities and no NaN",
            },
            Storage::Posit(_) => "NaR; nothing rounds to it, or to 0",
        }
    }

    /// As many digits as the format is wide.
    pub fn hexadecimal(self, raw: Raw) -> String {
        format!("{:01$x}", self.own_bits(raw), self.format.bits().div_ceil(4) as usize)
    }

    /// Without the sign's extension.
    pub fn own_bits(self, raw: Raw) -> Raw {
        raw & Raw::MAX >> (Raw::BITS - self.format.bits())
    }

    /// The last may be longer than what is left. A negative posit has fields only once it is negated.
    fn field_widths(self, raw: Raw) -> Vec<u32> {
        match self.storage() {
            Storage::Integer { layout, .. } => vec![layout.integer, layout.fraction],
            Storage::Float(encoding) => vec![1, encoding.layout.exponent, encoding.layout.mantissa],
            Storage::Posit(layout) if layout.ordinal(raw as u64) > Some(0) => {
                let body = (raw as u64) << (65 - layout.bits);
                vec![1, body.leading_ones().max(body.leading_zeros()) + 1, layout.exponent, layout.bits]
            }
            Storage::Posit(layout) => vec![1, layout.bits],
        }
    }
}
