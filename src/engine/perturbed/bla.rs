//! Bilinear approximation for any formula: while δ is small, many steps are one real matrix.
//!
//! Level 0 has a BLA for each block, and each further level joins pairs of the one below. A BLA is α, β, and then a
//! row for each changing variable with an entry for every variable. It holds while α·|δ| + β·|δc| < 1, where δ is of
//! the changing variables and δc of the others.

use crate::engine::deep::BLOCK;
use crate::number::FloatExp;

/// The α of a BLA that never holds.
const NEVER: FloatExp = FloatExp { mantissa: 1.0, exponent: 1 << 29 };

#[derive(Debug)]
pub struct BlaTable {
    changing: usize,
    variables: usize,
    /// One level after another.
    pub entries: Vec<FloatExp>,
    /// The length of level 0.
    pub blocks: usize,
    /// The steps of the block that is being written. It is empty if they have no BLA.
    open: Vec<FloatExp>,
    scratch: Vec<FloatExp>,
}

/// How far a pixel may be from a point of the reference.
#[derive(Clone, Copy)]
pub struct Radii {
    /// For its test to come out alike, and for it to need no rebasing.
    pub arriving: FloatExp,
    /// For the step from there to be linear too.
    pub leaving: FloatExp,
    /// Likewise for δc, which may have to be smaller.
    pub offset: FloatExp,
}

impl Radii {
    pub const NONE: Self = Self { arriving: FloatExp::ZERO, leaving: FloatExp::ZERO, offset: FloatExp::ZERO };
}

impl BlaTable {
    /// Two exponents whose sum is below this are those of a product below 1/2.
    pub const LOG2_ROOM: i32 = -2;

    pub fn new(changing: usize, variables: usize) -> Self {
        Self { changing, variables, entries: Vec::new(), blocks: 0, open: Vec::new(), scratch: Vec::new() }
    }

    /// The entries of one BLA.
    pub fn width(&self) -> usize {
        2 + self.changing * self.variables
    }

    /// Takes in point `m`, which follows the last one or begins an orbit, and the Jacobian of the step from it.
    pub fn push(&mut self, m: usize, radii: Radii, jacobian: &[FloatExp]) {
        if m % BLOCK == 1 {
            self.close(m / BLOCK, radii.arriving);
        }
        let bounds = [radii.leaving, radii.offset].map(|radius| FloatExp::ONE / radius);
        if radii.offset.mantissa == 0.0 {
            self.open.clear();
        } else if m % BLOCK == 1 {
            self.open.extend(bounds.iter().chain(jacobian));
        } else if !self.open.is_empty() {
            let mut joined = std::mem::take(&mut self.scratch);
            joined.clear();
            self.join(&self.open, bounds, jacobian, &mut joined);
            self.scratch = std::mem::replace(&mut self.open, joined);
        }
    }

    /// Makes level 0 so many `blocks` long. The last of them is the open one, if there is any.
    fn close(&mut self, blocks: usize, arriving: FloatExp) {
        let width = self.width();
        self.entries.resize(blocks * width, NEVER);
        if !self.open.is_empty() && arriving.mantissa != 0.0 {
            let bounds = self.bounds(&self.open, [FloatExp::ONE / arriving; 2]);
            self.open[..2].copy_from_slice(&bounds);
            self.entries[(blocks - 1) * width..].copy_from_slice(&self.open);
        }
        self.open.clear();
    }

    /// α and β for `first`, and then something with these bounds.
    fn bounds(&self, first: &[FloatExp], [alpha, beta]: [FloatExp; 2]) -> [FloatExp; 2] {
        let norm = |columns: std::ops::Range<usize>| {
            let sum =
                |row: &[FloatExp]| row[columns.clone()].iter().fold(FloatExp::ZERO, |sum, entry| sum + entry.abs());
            first[2..].chunks(self.variables).map(sum).fold(FloatExp::ZERO, FloatExp::larger)
        };
        let (a, b) = (norm(0..self.changing), norm(self.changing..self.variables));
        [first[0].larger(alpha * a), first[1].larger(alpha * b + beta)]
    }

    fn join(&self, first: &[FloatExp], bounds: [FloatExp; 2], matrix: &[FloatExp], joined: &mut Vec<FloatExp>) {
        joined.extend(self.bounds(first, bounds));
        for row in matrix.chunks(self.variables) {
            joined.extend((0..self.variables).map(|column| {
                let carried = FloatExp::dot(row.iter().zip(first[2 + column..].iter().step_by(self.variables)));
                if column < self.changing { carried } else { carried + row[column] }
            }));
        }
    }

    /// Adds the higher levels.
    pub fn finish(&mut self) {
        let (width, mut joined) = (self.width(), Vec::new());
        self.blocks = self.entries.len() / width;
        self.entries.reserve_exact(self.entries.len());
        let (mut start, mut len) = (0, self.blocks);
        while len > 1 {
            for pair in 0..len / 2 {
                let (first, next) = self.entries[(start + 2 * pair) * width..][..2 * width].split_at(width);
                match first[0] == NEVER || next[0] == NEVER {
                    true => joined.resize(width, NEVER),
                    false => self.join(first, [next[0], next[1]], &next[2..], &mut joined),
                }
                self.entries.append(&mut joined);
            }
            (start, len) = (start + len, len / 2);
        }
    }

    /// The BLA of the block at point `m` needs the exponent of δ below this.
    #[inline(always)]
    pub fn least_demand(&self, m: u32) -> Option<i32> {
        let alpha = *self.entries[..self.blocks * self.width()].get(m as usize / BLOCK * self.width())?;
        (alpha != NEVER).then_some(Self::LOG2_ROOM - alpha.exponent)
    }

    /// The matrix and the steps of the longest BLA from the block at `m` that holds for these exponents of δ and δc.
    #[inline(always)]
    pub fn longest(&self, m: u32, exponents: [i32; 2], most_steps: u32) -> Option<(&[FloatExp], u32)> {
        let (mut index, mut start, mut len, mut steps) = (m as usize / BLOCK, 0, self.blocks, BLOCK as u32);
        let (width, mut found) = (self.width(), None);
        while index < len && steps <= most_steps {
            let bla = &self.entries[(start + index) * width..][..width];
            if (0..2).any(|side| exponents[side] + bla[side].exponent >= Self::LOG2_ROOM) {
                break;
            }
            found = Some((&bla[2..], steps));
            if index % 2 == 1 {
                break;
            }
            (index, start, len, steps) = (index / 2, start + len, len / 2, 2 * steps);
        }
        found
    }
}
