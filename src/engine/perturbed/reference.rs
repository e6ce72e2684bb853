//! The reference orbits of a formula: that of the view's centre, and one from each anchor of each turn.

use super::Design;
use super::bla::{BlaTable, Radii};
use super::steps::Steps;
use super::walker::{Stage, Walker};
use crate::engine::deep::{BLOCK, MIN_CUT_STEPS, Request, StepLimit};
use crate::error::Result;
use crate::formula::polynomial::Tap;
use crate::number::FloatExp;
use crate::progress::{self, Progress};

#[derive(Debug)]
pub struct Reference {
    /// Its iterations are `u32::MAX` if every orbit came to an end by itself.
    pub request: Request,
    pub design: Design,
    pub steps: Steps,
    /// The centre's comes first.
    pub orbits: Vec<Orbit>,
    /// For each turn, the orbit of each of its anchors.
    pub anchored: Vec<Vec<u32>>,
    /// The taps of each point of each orbit in turn, `stride` to a point.
    pub records: Vec<FloatExp>,
    pub stride: usize,
    pub blas: BlaTable,
}

#[derive(Clone, Copy, Debug)]
pub struct Orbit {
    /// The index of its first point, which is a multiple of [`BLOCK`], and of its last.
    pub first: u32,
    pub last: u32,
    /// The anchor on which a pixel is rebased at the last.
    pub exit: u32,
}

/// What the orbits leave behind.
struct Tables {
    records: Vec<FloatExp>,
    blas: BlaTable,
    is_complete: bool,
}

impl Reference {
    /// Of the records and the BLAs together.
    pub const MAX_BYTES: usize = 1 << 30;
    /// An orbit that has grown beyond 2 to this power is not followed further.
    const MAX_EXPONENT: i32 = 256;

    pub fn compute(request: &Request, design: &Design, progress: &Progress) -> Result<Self> {
        let (map, places) = (&design.map, Walker::most_places(design, request.log2_span));
        let steps = Steps::new(design, &request.center, places);
        let new_blas = || BlaTable::new(map.changing, map.variables);
        let mut reference = Self {
            request: request.clone(),
            design: design.clone(),
            stride: steps.turns.iter().map(|turn| turn.taps.len()).max().unwrap_or(0),
            steps,
            orbits: Vec::new(),
            anchored: Vec::new(),
            records: Vec::new(),
            blas: new_blas(),
        };
        let steps = &reference.steps;
        let mut tables = Tables { records: Vec::new(), blas: new_blas(), is_complete: true };
        let mut stages: Vec<Stage> =
            steps.turns.iter().map(|turn| Stage::new(turn, steps.has_exact_slopes, places)).collect();
        let mut follow = |turn, anchor| {
            reference.follow(Walker::new(&reference, anchor, places), turn, &mut stages, &mut tables, progress)
        };
        let (mut orbits, mut anchored) = (vec![follow(0, None)?], vec![Vec::new(); steps.turns.len()]);
        for (number, turn) in steps.turns.iter().enumerate() {
            for anchor in &turn.anchors {
                let is_start = number == 0 && anchor.state == steps.started[..map.changing];
                anchored[number].push(if is_start { 0 } else { orbits.len() as u32 });
                orbits.extend((!is_start).then(|| follow(number, Some(&anchor.state))).transpose()?);
            }
        }
        tables.blas.finish();
        if tables.is_complete {
            reference.request.iterations = u32::MAX;
        }
        Ok(Self { orbits, anchored, records: tables.records, blas: tables.blas, ..reference })
    }

    fn follow(
        &self,
        mut walker: Walker,
        first_turn: usize,
        stages: &mut [Stage],
        Tables { records, blas, is_complete }: &mut Tables,
        progress: &Progress,
    ) -> Result<Orbit> {
        let (map, stride) = (&self.design.map, self.stride);
        let first = (records.len() / stride).next_multiple_of(BLOCK);
        let point_bytes = size_of::<FloatExp>() * (stride + (2 * blas.width()).div_ceil(BLOCK));
        let most = (Self::MAX_BYTES / point_bytes).saturating_sub(first) as u32;
        let mut limit = StepLimit::new(most, self.request.iterations, (stages.len() - map.lead) as u32);
        progress.begin(progress::Stage::Orbit, self.request.iterations.min(most).into());
        for step in 0.. {
            let (m, stage) = (first + step as usize, &mut stages[map.turn_after(first_turn + step as usize)]);
            walker.evaluate(stage);
            records.resize(m * stride, FloatExp::ZERO);
            records.extend(stage.turn.taps.iter().map(|&id| stage.values[id]));
            let size = FloatExp::largest_exponent(&records[m * stride..][..map.changing]);
            records.resize((m + 1) * stride, FloatExp::ZERO);

            let (exit, distance) = stage.nearest_anchor(map.active);
            let trial = distance.smaller(FloatExp::ONE).times_pow2(-8);
            let radii = stage.radii(trial, self.design.log2_tolerance);
            // Pixels that are still close to it end too, and the others lose nothing by being rebased.
            let is_over =
                (stage.has_ended() && radii.arriving.exponent + 8 >= trial.exponent) || size > Self::MAX_EXPONENT;
            // Nor do they once the view's image covers an anchor.
            let is_cut = step >= MIN_CUT_STEPS && distance.exponent + 3 < walker.log2_image();
            let is_last = step > 0 && (is_over || is_cut || step >= self.request.iterations);
            let none = Radii { arriving: FloatExp::ZERO, leaving: FloatExp::ZERO };
            blas.push(m, if is_last || stage.has_ended() { none } else { radii }, &stage.jacobian);
            if is_last {
                *is_complete &= is_over || is_cut;
                return Ok(Orbit { first: first as u32, last: m as u32, exit: exit as u32 });
            }
            limit.check(step, &walker.state, walker.log2_image(), progress)?;
            walker.advance(stage);
        }
        unreachable!("the iterations are finite")
    }

    /// The number that a tap stands for, in the step from point `m`.
    #[inline(always)]
    pub fn tap(&self, m: u32, tap: Tap) -> FloatExp {
        match tap {
            Tap::Constant(index) => self.steps.constants[index],
            Tap::Before(index) => self.records[m as usize * self.stride + index],
            Tap::After(index) => self.records[(m as usize + 1) * self.stride + index],
        }
    }

    /// A variable at point `m`.
    #[inline(always)]
    pub fn variable(&self, m: u32, index: usize) -> FloatExp {
        self.tap(m, if index < self.design.map.changing { Tap::Before(index) } else { Tap::Constant(index) })
    }
}
