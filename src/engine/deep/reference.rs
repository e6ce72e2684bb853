//! The reference orbit: computed once in big numbers, kept in doubles.

use super::limbs::Limbs;
use super::{BLOCK, BlaTable};
use crate::error::{Result, bad_input};
use crate::number::{Complex, ComplexExp, FloatExp, Real};
use crate::progress::{Progress, Stage};

/// What a reference must be good for.
#[derive(Clone, Debug)]
pub struct Request {
    pub center: Complex,
    /// The base-2 logarithm of the smallest span that will be drawn from it.
    pub log2_span: f64,
    pub iterations: u32,
    pub bailout: Real,
}

#[derive(Debug)]
pub struct Reference {
    pub center: Complex,
    pub rough_center: [f64; 2],
    /// The square of the bailout.
    pub limit: f64,
    /// The index of the final point. A pixel that gets there is rebased.
    pub last: u32,
    pub blas: BlaTable,
    /// Z₀, Z₁, …, and NaN for each extended point and to fill the final block.
    points: Vec<[f64; 2]>,
    extended: Vec<ExtendedPoint>,
    log2_span: f64,
    /// `u32::MAX` if the orbit came to an end by itself.
    iterations: u32,
    bailout: Real,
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
    /// Keeps squares within the whole limb. Beyond it, every orbit is outward bound from the start.
    pub const MAX_LOG2_CENTER: f64 = 4.0;
    /// Bits beyond the span: for the pixels, and for errors that pile up over the steps.
    const GUARD_BITS: f64 = 96.0;
    /// A shorter orbit would send its pixels back to the start too often.
    const MIN_CUT_STEPS: u32 = 1024;

    pub fn compute(request: &Request, progress: &Progress) -> Result<Self> {
        let len = ((Self::GUARD_BITS - request.log2_span).max(64.0) / 64.0).ceil() as usize + 1;
        let [cx, cy] = request.center.each_ref().map(|part| Limbs::from_real(part, len));
        let squared_bailout = &request.bailout * &request.bailout;
        let limit = squared_bailout.to_f64();
        let exact_limit = (limit < 1e6).then(|| Limbs::from_real(&squared_bailout, len));
        let [mut xx, mut yy, mut norm, mut square, mut sum, mut scratch, zero] = [(); 7].map(|()| Limbs::zero(len));
        let (mut x, mut y) = (cx.clone(), cy.clone());
        // dZ/dc
        let mut slope = ComplexExp::ONE;
        let (mut points, mut extended) = (vec![[0.0; 2]], Vec::new());

        progress.begin(Stage::Orbit, request.iterations.min(Self::MAX_STEPS).into());
        let iterations = loop {
            let step = points.len() as u32;
            let z = ComplexExp::from_parts([x.to_floatexp(), y.to_floatexp()]);
            xx.set_square(&x, &mut scratch);
            yy.set_square(&y, &mut scratch);
            norm.set_sum(&xx, &yy);

            let rough_norm = z.norm().to_f64();
            let grazes = (limit - rough_norm).abs() < limit / 65536.0;
            if z.exponent < -400 || grazes {
                let margin = exact_limit.as_ref().map_or(FloatExp::new(limit - rough_norm, 0), |limit| {
                    scratch.set_difference_plus(limit, &norm, &zero);
                    scratch.to_floatexp()
                });
                extended.push(ExtendedPoint { step, z, margin });
                points.push([f64::NAN; 2]);
            } else {
                points.push(z.to_f64());
            }

            // Once the view's image covers zero, rebasing costs no pixel any precision.
            let covers_zero = f64::from(z.exponent - slope.exponent + 3) < request.log2_span;
            if (rough_norm > limit.min(16.0) && !grazes)
                || rough_norm > 1e3
                || (covers_zero && step >= Self::MIN_CUT_STEPS)
            {
                break u32::MAX;
            } else if step >= request.iterations {
                break step;
            } else if step == Self::MAX_STEPS {
                return Err(bad_input!(
                    "the orbit of this view's centre is longer than {} steps, the most that is kept in memory; lower the iterations to that, or centre the view on a minibrot with `roundoff locate`",
                    Self::MAX_STEPS
                ));
            } else if step.is_multiple_of(64) {
                progress.advance(64);
                progress.check()?;
            }

            slope = z.doubled().times_plus(slope, ComplexExp::ONE);
            // 2xy = (x + y)² − x² − y²: a square costs half of a product.
            sum.set_sum(&x, &y);
            square.set_square(&sum, &mut scratch);
            x.set_difference_plus(&xx, &yy, &cx);
            y.set_difference_plus(&square, &norm, &cy);
        };

        let last = points.len() as u32 - 1;
        points.extend([[f64::NAN; 2]; BLOCK]);
        let mut reference = Self {
            center: request.center.clone(),
            rough_center: request.center.each_ref().map(Real::to_f64),
            limit,
            last,
            blas: BlaTable::default(),
            points,
            extended,
            log2_span: request.log2_span,
            iterations,
            bailout: request.bailout.clone(),
        };
        reference.blas = BlaTable::new(&reference);
        Ok(reference)
    }

    /// Whether this orbit will do for a view whose centre is within `2^log2_reach` spans of it.
    pub fn serves(&self, request: &Request, log2_reach: f64) -> bool {
        let near = |part: usize| (&request.center[part] - &self.center[part]).log2() <= request.log2_span + log2_reach;
        request.log2_span >= self.log2_span
            && request.iterations <= self.iterations
            && request.bailout == self.bailout
            && near(0)
            && near(1)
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
