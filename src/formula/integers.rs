//! The definition of a lattice map's program, in the narrowest integers that hold it.

use std::ops::{Add, Mul, Sub};

use dashu_int::IBig;

use super::lattice::{IntegerOp, IntegerProgram};

impl IntegerProgram {
    /// The next point, unless a value has reached the bound.
    pub fn next(&self, point: [i32; 2]) -> Option<[i32; 2]> {
        match self.bits {
            ..=64 => self.next_in(point, |value| i64::try_from(value).unwrap_or_default(), |a, b| a.div_euclid(b)),
            65..=128 => self.next_in(point, |value| i128::try_from(value).unwrap_or_default(), |a, b| a.div_euclid(b)),
            _ => self.next_in(point, IBig::clone, dashu_int::ops::DivEuclid::div_euclid),
        }
    }

    fn next_in<T>(&self, point: [i32; 2], constant: impl Fn(&IBig) -> T, floor: impl Fn(T, T) -> T) -> Option<[i32; 2]>
    where
        T: Clone + PartialOrd + From<i32> + TryInto<i32> + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
    {
        let mut values: Vec<T> = Vec::with_capacity(self.ops.len());
        for &op in &self.ops {
            let at = |id: usize| values[id].clone();
            values.push(match op {
                IntegerOp::Coordinate(side) => point[side].into(),
                IntegerOp::Constant(index) => constant(&self.constants[index]),
                IntegerOp::Add(a, b) => at(a) + at(b),
                IntegerOp::Sub(a, b) => at(a) - at(b),
                IntegerOp::Mul(a, b) => at(a) * at(b),
                IntegerOp::Floor(a, divisor) => floor(at(a), constant(&self.constants[divisor])),
                IntegerOp::Less(a, b) => i32::from(values[a] < values[b]).into(),
                IntegerOp::Select { test, first, second } => at(if values[test] == 0.into() { second } else { first }),
            });
        }
        let [x, y, lost] = self.results.map(|id| values[id].clone().try_into().ok());
        (lost? == 0).then_some([x?, y?])
    }
}
