//! The range that some values really took.

/// It begins empty, and passes over infinities and NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    least: f64,
    greatest: f64,
}

impl Default for Extent {
    fn default() -> Self {
        Self { least: f64::INFINITY, greatest: f64::NEG_INFINITY }
    }
}

impl Extent {
    #[inline]
    pub fn include(&mut self, value: f64) {
        if value.is_finite() {
            self.join(Self { least: value, greatest: value });
        }
    }

    #[inline]
    pub fn join(&mut self, other: Self) {
        (self.least, self.greatest) = (self.least.min(other.least), self.greatest.max(other.greatest));
    }

    /// Adding zero takes the sign off a zero.
    pub fn ends(self) -> Option<[f64; 2]> {
        (self.least <= self.greatest).then_some([self.least + 0.0, self.greatest + 0.0])
    }

    /// The least I with which `qI.F` holds them all.
    pub fn integer_bits(self) -> Option<u32> {
        let [least, greatest] = self.ends()?;
        (1..).find(|&bits| {
            let bound = 2f64.powi(bits as i32 - 1);
            least >= -bound && greatest < bound
        })
    }
}

impl FromIterator<f64> for Extent {
    fn from_iter<T: IntoIterator<Item = f64>>(values: T) -> Self {
        let mut extent = Self::default();
        values.into_iter().for_each(|value| extent.include(value));
        extent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twos_complement_reaches_further_down_than_up() {
        let bits = |values: &[f64]| values.iter().copied().collect::<Extent>().integer_bits();
        assert_eq!([bits(&[-4.0, 3.99]), bits(&[4.0]), bits(&[-4.01]), bits(&[0.0])], [3, 4, 4, 1].map(Some));
        assert_eq!([bits(&[f64::NAN, f64::INFINITY]), bits(&[f64::MAX])], [None, Some(1025)]);
    }
}
