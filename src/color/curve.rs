//! How one kind of value runs round the palette.

/// A value v lies `start + gain · curve((v − origin) / knee)` of the way round the palette.
///
/// The curve is straight, or `sign(x) · log2(1 + |x|)`: straight up to the knee, and logarithmic over
/// the long tail of counts near the set. [`Levels`] may bend it further.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Curve {
    pub origin: f64,
    pub knee: f64,
    pub gain: f64,
    /// Only a colouring's curve has one.
    pub start: f64,
    pub logarithmic: bool,
    pub levels: Option<Levels>,
}

/// Histogram equalisation: from 0 to `range`, a curve gives way to the share of the samples that lie below.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Levels {
    pub range: f32,
    /// At even steps through the range.
    pub shares: [f32; Self::BINS + 1],
}

/// The finite ones of some values, in order.
struct Sorted(Vec<f64>);

impl Sorted {
    fn new(values: impl Iterator<Item = f64>) -> Option<Self> {
        let mut sorted: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        (!sorted.is_empty()).then_some(Self(sorted))
    }

    fn quantile(&self, share: f64) -> f64 {
        self.0[(share * self.0.len() as f64) as usize]
    }
}

impl Default for Curve {
    /// For a view that shows no value to fit it to.
    fn default() -> Self {
        Self { origin: 0.0, knee: 16.0, gain: 0.25, start: 0.0, logarithmic: true, levels: None }
    }
}

impl Curve {
    pub fn straight(origin: f64, period: f64) -> Self {
        Self { origin, knee: period, gain: 1.0, start: 0.0, logarithmic: false, levels: None }
    }

    /// `values` are rows of `width` smooth counts, and NaN where there is none. A ramp is not `cyclic`: it is half
    /// of its table, which goes there and back.
    pub fn of_counts(values: &[f64], width: usize, cyclic: bool) -> Option<Self> {
        /// Colours should change visibly from one probe sample to the next, and no faster than that.
        const CHANGE_A_SAMPLE: f64 = 0.012;
        let sorted = Sorted::new(values.iter().copied())?;
        let origin = sorted.quantile(0.005);
        let curve = Self { origin, knee: (sorted.quantile(0.5) - origin).max(1.0), ..Self::default() };
        let at = |value: f64| curve.at(value.max(origin));
        let range = at(sorted.quantile(0.99)).max(0.5);
        let neighbours =
            values.chunks(width).flat_map(|row| row.windows(2)).filter(|pair| !(pair[0] + pair[1]).is_nan());
        let changes = Sorted::new(neighbours.map(|pair| (at(pair[0]) - at(pair[1])).abs()));
        let typical_change = changes.map_or(0.0, |changes| changes.quantile(0.6));
        let laps = if cyclic { (CHANGE_A_SAMPLE * range / typical_change).clamp(0.9, 2.0) } else { 0.5 };
        Some(Self { gain: laps / range, ..curve })
    }

    /// For a part of the round engine's values.
    pub fn of_parts(values: &[f64], cyclic: bool) -> Option<Self> {
        let sorted = Sorted::new(values.iter().copied())?;
        let (low, high) = (sorted.quantile(0.005), sorted.quantile(0.99));
        Some(Self::straight(low, (high - low).max(1e-300) * if cyclic { 1.0 } else { 2.0 }))
    }

    /// For a colouring's values, which may have any scale, and a long tail or none.
    pub fn of_coloring(values: &[f64], cyclic: bool, glows: bool) -> Option<Self> {
        let sorted = Sorted::new(values.iter().copied())?;
        let [origin, middle, high] = [0.005, 0.5, 0.99].map(|share| sorted.quantile(share));
        let knee = (middle - origin).max(1e-3 * (high - origin)).max(1e-6 * origin.abs()).max(1e-18);
        let curve = Self { origin, knee, ..Self::default() };
        let (start, laps) = if glows { (0.5, -0.5) } else { (0.0, if cyclic { 0.9 } else { 0.5 }) };
        Some(Self { start, gain: laps / curve.at(high).max(0.5), ..curve })
    }

    fn at(&self, value: f64) -> f64 {
        let x = (value - self.origin) / self.knee;
        if self.logarithmic { libm::log2(1.0 + x.abs()).copysign(x) } else { x }
    }

    /// This curve, bent so that `values` spread evenly over the colours that it gave them.
    pub fn equalized(self, values: &[f64]) -> Self {
        let Some(sorted) = Sorted::new(values.iter().map(|&value| self.at(value))) else { return self };
        let range = sorted.quantile(0.99);
        let below = |level: f64| sorted.0.partition_point(|&curved| curved <= level) as f64;
        let (first, last) = (below(0.0), below(range));
        let share = |bin: usize| ((below(range * bin as f64 / Levels::BINS as f64) - first) / (last - first)) as f32;
        Self {
            levels: (range > 1e-6 && last > first)
                .then(|| Levels { range: range as f32, shares: std::array::from_fn(share) }),
            ..self
        }
    }

    /// The curve `share` of the way from this one to `other`.
    pub fn blend(self, other: Self, share: f64) -> Self {
        let geometric = |from: f64, to: f64| from * libm::pow(to / from, share);
        let even = |from: f32, to: f32| from + (to - from) * share as f32;
        let levels = self.levels.zip(other.levels).map(|(from, to)| Levels {
            range: even(from.range, to.range),
            shares: std::array::from_fn(|bin| even(from.shares[bin], to.shares[bin])),
        });
        Self {
            origin: self.origin + (other.origin - self.origin) * share,
            knee: geometric(self.knee, other.knee),
            gain: geometric(self.gain, other.gain),
            levels: levels.or(self.levels),
            ..self
        }
    }
}

impl Levels {
    /// Each holds some sixty of a probe's samples, which keeps the slope steady enough for lighting.
    pub const BINS: usize = 64;

    #[inline(always)]
    pub fn apply(&self, curved: f32) -> f32 {
        let place = curved / self.range * Self::BINS as f32;
        if !(0.0..Self::BINS as f32).contains(&place) {
            return curved;
        }
        let (from, to) = (self.shares[place as usize], self.shares[place as usize + 1]);
        self.range * (from + (to - from) * place.fract())
    }
}
