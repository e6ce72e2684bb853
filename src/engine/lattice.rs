//! The lattice engine: how soon an orbit of rounded integer steps meets itself.
//! Twin of `shaders/engine/lattice.wgsl`.

use std::sync::OnceLock;

use super::Target;
use crate::error::Result;
use crate::formula::IntegerProgram;
use crate::number::Rounding;
use crate::scene::{Fraction, LatticeMap, LatticeSettings, NameOrText, Scene};

pub type Point = [i32; 2];

#[derive(Debug)]
pub enum Map {
    Named(LatticeMap),
    Statements(IntegerProgram),
}

#[derive(Debug)]
pub struct Lattice {
    pub settings: LatticeSettings,
    pub map: Map,
    pub rounding: Rounding,
    pub iterations: u32,
    /// Every point's orbit length on a small torus, which the CPU works out on first use.
    pub torus: OnceLock<Vec<u32>>,
}

impl Lattice {
    pub fn new(scene: &Scene) -> Result<Self> {
        let settings = scene.lattice.clone();
        let map = match &settings.map {
            NameOrText::Name(map) => Map::Named(*map),
            NameOrText::Text(text) => {
                Map::Statements(scene.lattice_program(text).map_err(|fault| scene.located(fault))?)
            }
        };
        Ok(Self {
            settings,
            map,
            rounding: scene.grid_rounding(),
            iterations: scene.iterations,
            torus: OnceLock::new(),
        })
    }

    pub fn target(&self) -> Target {
        Target::Lattice { wrap: self.settings.wrap }
    }

    #[inline(always)]
    fn product(&self, factor: Fraction, coordinate: i32) -> i64 {
        self.rounding.divide(i64::from(factor.numerator) * i64::from(coordinate), factor.denominator, 0)
    }

    /// Wraps a new coordinate. `None` if it has reached the bound.
    #[inline(always)]
    fn settle(&self, coordinate: i64) -> Option<i32> {
        match self.settings.wrap {
            0 => (coordinate.unsigned_abs() < LatticeSettings::BOUND.into()).then_some(coordinate as i32),
            wrap => Some(coordinate.rem_euclid(wrap.into()) as i32),
        }
    }

    #[inline(always)]
    pub fn next(&self, [x, y]: Point) -> Option<Point> {
        let LatticeSettings { matrix: [a, b, c, d], delta, epsilon, .. } = self.settings;
        Some(match &self.map {
            Map::Statements(program) => program.next([x, y])?,
            Map::Named(LatticeMap::Linear) => [
                self.settle(self.product(a, x) + self.product(b, y))?,
                self.settle(self.product(c, x) + self.product(d, y))?,
            ],
            Map::Named(LatticeMap::Minsky) => {
                let x = self.settle(i64::from(x) - self.product(delta, y))?;
                [x, self.settle(i64::from(y) + self.product(epsilon, x))?]
            }
        })
    }

    /// The definition: tail plus period, or 0. `give_up` is asked at every step.
    #[inline(always)]
    pub fn length(&self, start: Point, mut give_up: impl FnMut() -> bool) -> u32 {
        let mut next = |point| if give_up() { None } else { self.next(point) };
        let within = start.iter().all(|&coordinate| self.settle(coordinate.into()).is_some());
        let period = within.then(|| self.period(start, &mut next)).flatten();
        period.and_then(|period| self.first_revisit(start, period, next)).unwrap_or(0)
    }

    /// Brent's method: wait at a mark for the orbit to come round, and move the mark ever more
    /// rarely. An orbit that closes in time is on its cycle by step `iterations`, so the mark that
    /// is set there is the last.
    #[inline(always)]
    fn period(&self, start: Point, next: &mut impl FnMut(Point) -> Option<Point>) -> Option<u32> {
        let (mut point, mut marked_at) = (start, 0);
        loop {
            let (mark, patience) = (point, self.patience(marked_at));
            for waited in 1..=patience {
                point = next(point)?;
                if point == mark {
                    return Some(waited);
                }
            }
            marked_at = Some(marked_at + patience).filter(|&step| step <= self.iterations)?;
        }
    }

    /// How many steps to wait at the mark that was set at step `marked_at`.
    #[inline(always)]
    pub fn patience(&self, marked_at: u32) -> u32 {
        if marked_at == self.iterations { marked_at } else { marked_at.max(8).min(self.iterations - marked_at) }
    }

    /// Two walkers a period apart first meet where the tail ends.
    #[inline(always)]
    pub fn first_revisit(
        &self,
        start: Point,
        period: u32,
        mut next: impl FnMut(Point) -> Option<Point>,
    ) -> Option<u32> {
        let (mut behind, mut ahead) = (start, (0..period).try_fold(start, |point, _| next(point))?);
        for length in period..=self.iterations {
            if behind == ahead {
                return Some(length);
            }
            (behind, ahead) = (next(behind)?, next(ahead)?);
        }
        None
    }
}
