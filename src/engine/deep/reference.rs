//! The reference orbit: computed once in big numbers, kept in doubles.

use super::point::Point;
use super::request::too_long;
use super::{BLOCK, BlaTable, MIN_CUT_STEPS, Recurrence, Request, check_step};
use crate::error::Result;
use crate::number::{ComplexExp, FloatExp, Real};
use crate::progress::{Progress, Stage};

#[derive(Debug)]
pub struct Reference {
    /// Its iterations are `u32::MAX` if the orbit came to an end by itself.
    pub request: Request,
    pub rough_center: [f64; 2],
    /// The square of the bailout.
    pub limit: f64,
    /// The index of the final point. A pixel that gets there is rebased.
    pub last: u32,
    pub blas: BlaTable,
    /// Z₀, Z₁, …, and NaN for each extended point and to fill the final block.
    points: Vec<[f64; 2]>,
    extended: Vec<ExtendedPoint>,
}

/// A point of which doubles cannot tell enough: it is too near zero, or too near the bailout.
#[derive(Debug)]
struct ExtendedPoint {
    step: u32,
    z: ComplexExp,
    margin: FloatExp,
}

impl Reference {
    /// About 800 MiB, with the BLA table.
    pub const MAX_STEPS: u32 = 1 << 25;
    /// Keeps squares within the whole digit. Beyond it, every orbit is outward bound from the start.
    pub const MAX_LOG2_CENTER: f64 = 4.0;
    /// Bits below the view's image: for the pixels, and for errors that pile up over the steps.
    const GUARD_BITS: f64 = 96.0;

    pub fn compute(request: &Request, progress: &Progress) -> Result<Self> {
        let places_for = |log2_image: f64| (Self::GUARD_BITS - log2_image.min(0.0)).ceil() as usize;
        let squared_bailout = &request.bailout * &request.bailout;
        let limit = squared_bailout.to_f64();
        let mut point = Point::new(&request.center, places_for(request.log2_span));
        // dZ/dc
        let mut slope = ComplexExp::ONE;
        let (mut points, mut extended) = (vec![[0.0; 2]], Vec::new());
        let (mut recurrence, mut steepest) = (Recurrence::new(1), (0, 0));

        progress.begin(Stage::Orbit, request.iterations.min(Self::MAX_STEPS).into());
        let iterations = loop {
            let step = points.len() as u32;
            let z = point.rough();
            let rough_norm = z.norm().to_f64();
            let grazes = (limit - rough_norm).abs() < limit / 65536.0;
            if z.exponent < -400 || grazes {
                let margin = if grazes { point.margin(&squared_bailout) } else { FloatExp::new(limit - rough_norm, 0) };
                extended.push(ExtendedPoint { step, z, margin });
                points.push([f64::NAN; 2]);
            } else {
                points.push(z.to_f64());
            }

            // Once the view's image covers zero, rebasing costs no pixel any precision.
            let covers_zero = f64::from(z.exponent - slope.exponent + 3) < request.log2_span;
            if (rough_norm > limit.min(16.0) && !grazes) || rough_norm > 1e3 || (covers_zero && step >= MIN_CUT_STEPS) {
                break u32::MAX;
            } else if step >= request.iterations {
                break step;
            }
            // An orbit that repeats is never cut, unless its slope keeps growing.
            steepest = if slope.exponent > steepest.1 { (step, slope.exponent) } else { steepest };
            if request.iterations > Self::MAX_STEPS
                && recurrence.since(step, &point.z).is_some_and(|then| steepest.0 < then)
            {
                return Err(too_long(Self::MAX_STEPS));
            }
            check_step(step, Self::MAX_STEPS, progress)?;

            slope = z.doubled().times_plus(slope, ComplexExp::ONE);
            // An error only has to be far below the view's image, which mostly grows.
            point.step(places_for(request.log2_span + f64::from(slope.exponent.max(0))));
        };

        let last = points.len() as u32 - 1;
        points.extend([[f64::NAN; 2]; BLOCK]);
        let mut reference = Self {
            request: Request { iterations, ..request.clone() },
            rough_center: request.center.each_ref().map(Real::to_f64),
            limit,
            last,
            blas: BlaTable::default(),
            points,
            extended,
        };
        reference.blas = BlaTable::new(&reference);
        Ok(reference)
    }

    /// The block that starts at step `m`.
    #[inline(always)]
    pub fn block(&self, m: u32) -> &[[f64; 2]; BLOCK] {
        self.points[m as usize..].first_chunk().expect("the final block is filled up")
    }

    /// Z at step `m`, and by how much its norm is below the limit.
    #[inline(always)]
    pub fn point(&self, m: u32) -> (ComplexExp, FloatExp) {
        let [x, y] = self.points[m as usize];
        if x.is_nan() {
            let point = &self.extended[self.extended.partition_point(|point| point.step < m)];
            return (point.z, point.margin);
        }
        (ComplexExp::new([x, y], 0), FloatExp::new(self.limit - (x * x + y * y), 0))
    }
}
