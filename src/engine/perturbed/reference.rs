//! The reference orbits of a formula: that of the view's centre, and one from each anchor of each turn.

use super::Design;
use super::bla::{BlaTable, Radii};
use super::steps::Steps;
use super::walker::{Stage, Walker};
use crate::engine::deep::{BLOCK, MIN_CUT_STEPS, Recurrence, Request, check_step};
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
    /// For each point: no test holds of a pixel that comes to it with an exponent of δ below this.
    pub log2_calm: Vec<i32>,
    /// A pixel whose δ has an exponent below this can no longer be told from the reference.
    pub log2_merged: i32,
    pub blas: BlaTable,
}

/// A stretch of points that a pixel enters at the first.
#[derive(Clone, Copy, Debug)]
pub struct Orbit {
    pub first: u32,
    pub last: u32,
    /// The orbit on which a pixel goes on from the last point.
    pub next: u32,
    /// Where a record has the offsets from its first point. The loop of an orbit that repeats has none.
    pub offsets: Option<usize>,
}

/// Where pixels go from an orbit's last point.
enum Exit {
    Anchor {
        turn: usize,
        number: usize,
    },
    /// Back to this point, which is just the same.
    Loop(u32),
}

/// What the orbits leave behind.
struct Tables {
    records: Vec<FloatExp>,
    log2_calm: Vec<i32>,
    blas: BlaTable,
    is_complete: bool,
    /// No pixel is rebased with an image narrower than 2 to this power, as far as the orbits so far tell.
    log2_closest: Option<i32>,
}

impl Reference {
    /// Of the records and the BLAs together.
    pub const MAX_BYTES: usize = 1 << 30;
    /// An orbit that has grown beyond 2 to this power is not followed further. A variable that only gathers may
    /// grow to the square of that power.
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
            log2_calm: Vec::new(),
            log2_merged: -(places as i32),
            blas: new_blas(),
        };
        let steps = &reference.steps;
        let mut tables = Tables {
            records: Vec::new(),
            log2_calm: Vec::new(),
            blas: new_blas(),
            is_complete: true,
            log2_closest: None,
        };
        let mut stages: Vec<Stage> =
            steps.turns.iter().map(|turn| Stage::new(turn, steps.has_exact_slopes, places)).collect();
        let mut follow = |turn, anchor| {
            let log2_arriving = tables.log2_closest.unwrap_or(request.log2_span.floor() as i32);
            reference.follow(
                Walker::new(&reference, anchor, log2_arriving, places),
                turn,
                &mut stages,
                &mut tables,
                progress,
            )
        };
        let (mut followed, mut anchored) = (vec![follow(0, None)?], vec![Vec::new(); steps.turns.len()]);
        for (number, turn) in steps.turns.iter().enumerate() {
            for anchor in &turn.anchors {
                let is_start = number == 0 && anchor.state == steps.started[..map.changing];
                let place = if is_start { 0 } else { followed.len() };
                followed.extend((!is_start).then(|| follow(number, Some(&anchor.state))).transpose()?);
                followed[place].0.offsets = Some(anchor.offsets);
                anchored[number].push(place as u32);
            }
        }
        let mut orbits: Vec<Orbit> = followed.iter().map(|followed| followed.0).collect();
        for (place, (orbit, exit)) in followed.into_iter().enumerate() {
            orbits[place].next = match exit {
                Exit::Anchor { turn, number } => anchored[turn][number],
                Exit::Loop(first) => {
                    let next = orbits.len() as u32;
                    orbits.push(Orbit { first, next, offsets: None, ..orbit });
                    next
                }
            };
        }
        tables.blas.finish();
        if tables.is_complete {
            reference.request.iterations = u32::MAX;
        }
        Ok(Self {
            orbits,
            anchored,
            records: tables.records,
            log2_calm: tables.log2_calm,
            blas: tables.blas,
            ..reference
        })
    }

    fn follow(
        &self,
        mut walker: Walker,
        first_turn: usize,
        stages: &mut [Stage],
        Tables { records, log2_calm, blas, is_complete, log2_closest }: &mut Tables,
        progress: &Progress,
    ) -> Result<(Orbit, Exit)> {
        let (map, stride) = (&self.design.map, self.stride);
        let first = (records.len() / stride).next_multiple_of(BLOCK);
        let point_bytes = size_of::<FloatExp>() * (stride + (2 * blas.width()).div_ceil(BLOCK)) + size_of::<i32>();
        let most = (Self::MAX_BYTES / point_bytes).saturating_sub(first) as u32;
        let mut recurrence = Recurrence::new((stages.len() - map.lead) as u32);
        progress.begin(progress::Stage::Orbit, self.request.iterations.min(most).into());
        for step in 0.. {
            let (m, turn) = (first + step as usize, map.turn_after(first_turn + step as usize));
            let stage = &mut stages[turn];
            walker.evaluate(stage);
            records.resize(m * stride, FloatExp::ZERO);
            records.extend(stage.turn.taps.iter().map(|&id| stage.values[id]));
            let [size, size_of_all] =
                [map.active, map.changing].map(|len| FloatExp::largest_exponent(&records[m * stride..][..len]));
            let is_huge = size > Self::MAX_EXPONENT || size_of_all > Self::MAX_EXPONENT.pow(2);
            records.resize((m + 1) * stride, FloatExp::ZERO);

            let (nearest, distance) = stage.nearest_anchor(map.active);
            // No pixel is rebased at an orbit's first point.
            if step > 0 {
                let log2_size = distance.exponent.max(walker.log2_image()).max(self.request.log2_span.floor() as i32);
                *log2_closest = Some(log2_closest.unwrap_or(0).min(log2_size));
            }
            let trial = distance.smaller(FloatExp::ONE).times_pow2(-8);
            let radii = stage.radii(trial, self.design.log2_tolerance);
            // Pixels that are still close to it end too, and the others lose nothing by being rebased.
            let is_over = (stage.has_ended() && radii.arriving.exponent + 8 >= trial.exponent) || is_huge;
            // Nor do they once the view's image covers an anchor.
            let is_cut = step >= MIN_CUT_STEPS && distance.exponent + 3 < walker.log2_image();
            let repeated = recurrence.since(step, &walker.state).map(|then| Exit::Loop(first as u32 + then));
            let is_last = step > 0 && (is_over || is_cut || repeated.is_some() || step >= self.request.iterations);
            let radii = if is_last || stage.has_ended() { Radii::NONE } else { radii };
            blas.push(m, radii, &stage.jacobian);
            log2_calm.resize(m, i32::MIN);
            log2_calm.push(radii.arriving.exponent - 1);
            if is_last {
                *is_complete &= is_over || is_cut || repeated.is_some();
                let orbit = Orbit { first: first as u32, last: m as u32, next: 0, offsets: None };
                return Ok((orbit, repeated.unwrap_or(Exit::Anchor { turn, number: nearest })));
            }
            check_step(step, most, progress)?;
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
