//! Vectors of `qI.F` above 32 bits, under any rules: one or two 64-bit words a value, low first and sign-extended.

use fearless_simd::prelude::*;

use super::products::{LOW, low_product};
use super::{Batch, RngLanes};
use crate::number::{Arithmetic, Format, Overflow, Raw, Rounding, System, pow2};

/// Arrays are long enough for two words. What one word leaves unused is never computed.
const MAX_WORDS: usize = 2;

type Words<S, const W: usize> = [<S as Simd>::u64s; W];

/// With `COMMON`, only for the default rules.
#[derive(Clone, Copy)]
pub struct WideLanes<S: Simd, const W: usize, const COMMON: bool> {
    rounding: Rounding,
    saturates: bool,
    places: u32,
    /// The format's sign bit, in the top word.
    sign: S::u64s,
    /// Whether that is the word's own.
    fills_word: bool,
    limit: Words<S, W>,
    largest: Words<S, W>,
    /// Added to a positive and to a negative product before its low bits are dropped, in 32-bit limbs.
    bias: [[u32; 2 * MAX_WORDS]; 2],
    /// A product's bits that are dropped, and those that must equal its sign if it is to fit.
    dropped: [u64; MAX_WORDS],
    beyond: [u64; 2 * MAX_WORDS],
    rng: RngLanes<S>,
}

impl<S: Simd, const W: usize, const COMMON: bool> WideLanes<S, W, COMMON> {
    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Fixed(layout) = system.format else { unreachable!("chosen by format") };
        let all = (1 << layout.fraction) - 1;
        let (below_half, half): (Raw, Raw) = (all / 2, all - all / 2);
        let bias = match system.rounding {
            Rounding::Down | Rounding::Stochastic => [0, 0],
            Rounding::Up => [all, all],
            Rounding::TowardZero => [0, all],
            Rounding::NearestAway => [half, below_half],
            Rounding::NearestEven | Rounding::NearestUp => [half, half],
        };
        let splat = |raw: Raw| std::array::from_fn(|word| S::u64s::splat(simd, (raw >> (64 * word)) as u64));
        let sign_place = layout.bits() + layout.fraction - 1;
        Self {
            // Whole numbers have no ties.
            rounding: if layout.fraction == 0 { Rounding::Down } else { system.rounding },
            saturates: system.overflow == Overflow::Saturate,
            places: layout.fraction,
            sign: S::u64s::splat(simd, 1 << ((layout.bits() - 1) % 64)),
            fills_word: layout.bits().is_multiple_of(64),
            limit: splat(limit),
            largest: splat(system.largest()),
            bias: bias.map(|bias| [0, 32, 64, 96].map(|place| (bias >> place) as u32)),
            dropped: [all as u64, (all >> 64) as u64],
            beyond: [0, 64, 128, 192].map(|place| u64::MAX.unbounded_shl(sign_place.saturating_sub(place))),
            rng: RngLanes::new(simd),
        }
    }

    #[inline(always)]
    pub fn gather(&self, raw: impl Fn(usize) -> Raw) -> Words<S, W> {
        let mut value = self.zero();
        for (place, word) in value.iter_mut().enumerate() {
            *word = S::u64s::from_fn(
                self.sign.token(),
                #[inline(always)]
                |lane| (raw(lane) >> (64 * place)) as u64,
            );
        }
        value
    }

    #[inline(always)]
    pub fn raw(value: &Words<S, W>, lane: usize) -> Raw {
        let top = i128::from(value[W - 1][lane] as i64) as Raw;
        if W == 1 { top } else { top << 64 | Raw::from(value[0][lane]) }
    }

    /// Brings a result into range. `overflow` gives the lanes that are outside, and all ones where they are below.
    #[inline(always)]
    fn fit(&self, mut value: Words<S, W>, overflow: impl FnOnce() -> (S::mask64s, S::u64s)) -> Words<S, W> {
        if !COMMON && self.saturates {
            let (outside, negative) = overflow();
            for (word, largest) in value.iter_mut().zip(self.largest) {
                *word = outside.select(largest ^ negative, *word);
            }
        } else if !self.fills_word {
            value[W - 1] = ((value[W - 1] & (self.sign + self.sign - 1)) ^ self.sign) - self.sign;
        }
        value
    }

    /// What the rule adds to the product, in limbs.
    #[inline(always)]
    fn bias(&mut self, negative: S::u64s) -> [S::u64s; 4 * MAX_WORDS] {
        let mut limbs = [S::u64s::splat(negative.token(), 0); _];
        if !COMMON && self.rounding == Rounding::Stochastic {
            let roll = self.rng.roll().widen().0 << 32;
            for (limb, place) in limbs[..2 * W].iter_mut().zip((64u32..).step_by(32)) {
                // With no shift, the limb is zero.
                *limb = roll >> place.checked_sub(self.places).filter(|&down| down < 64).unwrap_or(0) & LOW;
            }
        } else if !COMMON && self.rounding != Rounding::Down {
            for (place, limb) in limbs[..2 * W].iter_mut().enumerate() {
                let [above, below] = [self.bias[0][place], self.bias[1][place]].map(u64::from);
                *limb = negative & (above ^ below) ^ above;
            }
        }
        limbs
    }
}

/// All ones or zero.
#[inline(always)]
fn sign_of<S: Simd>(word: S::u64s) -> S::u64s {
    word.cast_signed().simd_lt(0).to_vector().cast_unsigned()
}

#[inline(always)]
fn difference<S: Simd, const W: usize>(a: Words<S, W>, b: Words<S, W>) -> Words<S, W> {
    let mut result = a;
    result[0] = a[0] - b[0];
    if W > 1 {
        // A true lane is −1.
        result[W - 1] = a[W - 1] - b[W - 1] + a[0].simd_lt(b[0]).to_vector().cast_unsigned();
    }
    result
}

/// `a·b + bias` in two's complement. The bias is in limbs, and the product in words.
#[inline(always)]
fn long_product<S: Simd, const W: usize>(
    a: Words<S, W>,
    b: Words<S, W>,
    mut limbs: [S::u64s; 4 * MAX_WORDS],
) -> [S::u64s; 2 * MAX_WORDS] {
    let zero = S::u64s::splat(a[0].token(), 0);
    let left = [a[0], a[0] >> 32, a[W - 1], a[W - 1] >> 32];
    let right = [b[0], b[0] >> 32, b[W - 1], b[W - 1] >> 32];
    // Written out, since the compiler would leave a loop, and then the limbs in memory.
    macro_rules! rows {
        ($($row:literal)*) => {$(
            if $row < 2 * W {
                let mut carry = zero;
                rows!($row, carry: 0 1 2 3);
                limbs[$row + 2 * W] = carry;
            }
        )*};
        ($row:literal, $carry:ident: $($column:literal)*) => {$(
            if $column < 2 * W {
                let sum = low_product::<S>(left[$row], right[$column]) + limbs[$row + $column] + $carry;
                (limbs[$row + $column], $carry) = (sum & LOW, sum >> 32);
            }
        )*};
    }
    rows!(0 1 2 3);
    let mut words = [zero; _];
    for word in 0..2 * W {
        words[word] = limbs[2 * word] | limbs[2 * word + 1] << 32;
    }
    // As unsigned, a negative factor is too large by one whole value.
    let (mut high, mut of_a, mut of_b) = (a, a, b);
    high.copy_from_slice(&words[W..2 * W]);
    for (of_a, of_b) in of_a.iter_mut().zip(&mut of_b) {
        *of_a &= sign_of::<S>(b[W - 1]);
        *of_b &= sign_of::<S>(a[W - 1]);
    }
    words[W..2 * W].copy_from_slice(&difference::<S, W>(difference::<S, W>(high, of_a), of_b));
    words
}

impl<S: Simd, const W: usize, const COMMON: bool> Arithmetic for WideLanes<S, W, COMMON> {
    type Value = Words<S, W>;
    type Mask = S::mask64s;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        if !COMMON && self.rounding == Rounding::Stochastic {
            self.rng.begin_step(step);
        }
    }

    #[inline(always)]
    fn add(&mut self, &a: &Words<S, W>, &b: &Words<S, W>) -> Words<S, W> {
        let (mut sum, top) = (a, W - 1);
        sum[0] = a[0] + b[0];
        if W > 1 {
            sum[top] = a[top] + b[top] - sum[0].simd_lt(a[0]).to_vector().cast_unsigned();
        }
        self.fit(
            sum,
            #[inline(always)]
            || (((a[top] ^ sum[top]) & (b[top] ^ sum[top]) & self.sign).simd_eq(self.sign), sign_of::<S>(a[top])),
        )
    }

    #[inline(always)]
    fn sub(&mut self, &a: &Words<S, W>, &b: &Words<S, W>) -> Words<S, W> {
        let (rest, top) = (difference::<S, W>(a, b), W - 1);
        self.fit(
            rest,
            #[inline(always)]
            || (((a[top] ^ b[top]) & (a[top] ^ rest[top]) & self.sign).simd_eq(self.sign), sign_of::<S>(a[top])),
        )
    }

    #[inline(always)]
    fn mul(&mut self, &a: &Words<S, W>, &b: &Words<S, W>) -> Words<S, W> {
        let product = long_product::<S, W>(a, b, self.bias(sign_of::<S>(a[W - 1] ^ b[W - 1])));
        let kept = if W > 1 && self.places >= 64 {
            [product[1], product[2], product[3]]
        } else {
            [product[0], product[1], product[2]]
        };
        let (mut result, shift) = (a, self.places % 64);
        for word in 0..W {
            // In two steps, since the whole shift may be 64.
            result[word] = kept[word] >> shift | (kept[word + 1] + kept[word + 1]) << (63 - shift);
        }
        if !COMMON && self.rounding == Rounding::NearestEven {
            // It went to the nearest with ties up, and a tie has left nothing behind.
            let is_tie = (product[0] & self.dropped[0] | product[1] & self.dropped[1]).simd_eq(0);
            result[0] = is_tie.select(result[0] & !1, result[0]);
        }
        self.fit(
            result,
            #[inline(always)]
            || {
                let negative = sign_of::<S>(product[2 * W - 1]);
                let mut stray = (product[0] ^ negative) & self.beyond[0];
                for (&word, beyond) in product[1..2 * W].iter().zip(&self.beyond[1..]) {
                    stray |= (word ^ negative) & *beyond;
                }
                (stray.simd_ne(0), negative)
            },
        )
    }

    #[inline(always)]
    fn abs(&mut self, a: &Words<S, W>) -> Words<S, W> {
        let (mut size, is_negative) = (self.sub(&self.zero(), a), a[W - 1].cast_signed().simd_lt(0));
        for (size, &word) in size.iter_mut().zip(a) {
            *size = is_negative.select(*size, word);
        }
        size
    }

    #[inline(always)]
    fn escaped(&self, norm: &Words<S, W>) -> S::mask64s {
        let (top, limit) = (norm[W - 1].cast_signed(), self.limit[W - 1].cast_signed());
        if W == 1 {
            top.simd_gt(limit)
        } else {
            top.simd_gt(limit) | top.simd_eq(limit) & norm[0].simd_gt(self.limit[0])
        }
    }
}

impl<S: Simd, const W: usize, const COMMON: bool> Batch<S> for WideLanes<S, W, COMMON> {
    type Word = S::u64s;

    #[inline(always)]
    fn zero(&self) -> Words<S, W> {
        [S::u64s::splat(self.sign.token(), 0); W]
    }

    #[inline(always)]
    fn words(value: &mut Words<S, W>) -> &mut [S::u64s] {
        value
    }

    #[inline(always)]
    fn put(&self, value: &mut Words<S, W>, lane: usize, raw: Raw) {
        for (place, word) in value.iter_mut().enumerate() {
            word[lane] = (raw >> (64 * place)) as u64;
        }
    }

    #[inline(always)]
    fn rough(&self, value: &Words<S, W>, lane: usize) -> f32 {
        (Self::raw(value, lane) as i128 as f64 * pow2(-(self.places as i32))) as f32
    }

    #[inline(always)]
    fn rng(&mut self) -> &mut RngLanes<S> {
        &mut self.rng
    }
}
