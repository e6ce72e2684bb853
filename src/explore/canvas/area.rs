//! Rectangles and sets of whole cells, for keeping track of what is drawn.

/// The cells from `min` up to but not including `max`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    pub min: [i64; 2],
    pub max: [i64; 2],
}

impl Area {
    pub fn of_size(size: [u32; 2]) -> Self {
        Self { min: [0; 2], max: size.map(i64::from) }
    }

    pub fn of_cell(cell: [i64; 2]) -> Self {
        Self { min: cell, max: cell.map(|place| place + 1) }
    }

    pub fn size(self) -> [u32; 2] {
        [0, 1].map(|side| (self.max[side] - self.min[side]).max(0) as u32)
    }

    pub fn len(self) -> usize {
        self.size().into_iter().map(|side| side as usize).product()
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    pub fn intersection(self, other: Self) -> Self {
        Self {
            min: [0, 1].map(|side| self.min[side].max(other.min[side])),
            max: [0, 1].map(|side| self.max[side].min(other.max[side])),
        }
    }

    pub fn moved(self, by: [i64; 2]) -> Self {
        let shift = |corner: [i64; 2]| [corner[0] + by[0], corner[1] + by[1]];
        Self { min: shift(self.min), max: shift(self.max) }
    }

    /// This area in cells that are `factor` times smaller.
    pub fn scaled(self, factor: u32) -> Self {
        let scale = |corner: [i64; 2]| corner.map(|place| place * i64::from(factor));
        Self { min: scale(self.min), max: scale(self.max) }
    }

    /// The cells, `factor` times larger, that this area touches.
    pub fn coarsened(self, factor: u32) -> Self {
        let cell = |place: i64| place.div_euclid(factor.into());
        Self { min: self.min.map(cell), max: self.max.map(|place| cell(place - 1) + 1) }
    }

    /// Clockwise from the top left.
    pub fn corners(self) -> [[f64; 2]; 4] {
        let ([left, top], [right, bottom]) = (self.min.map(|place| place as f64), self.max.map(|place| place as f64));
        [[left, top], [right, top], [right, bottom], [left, bottom]]
    }

    pub fn cells(self) -> impl Iterator<Item = [i64; 2]> {
        (self.min[1]..self.max[1]).flat_map(move |row| (self.min[0]..self.max[0]).map(move |column| [column, row]))
    }

    /// Grows side by side, for as long as every new cell is `open` and there are at most `most`.
    pub fn grown(mut self, most: usize, open: impl Fn([i64; 2]) -> bool) -> Self {
        let mut directions = vec![(0, true), (1, true), (0, false), (1, false)];
        while !directions.is_empty() {
            directions.retain(|&(side, forward)| {
                let (mut larger, mut edge) = (self, self);
                if forward {
                    (larger.max[side], edge.min[side]) = (self.max[side] + 1, self.max[side]);
                    edge.max[side] = larger.max[side];
                } else {
                    (larger.min[side], edge.max[side]) = (self.min[side] - 1, self.min[side]);
                    edge.min[side] = larger.min[side];
                }
                let fits = larger.len() <= most && edge.cells().all(&open);
                self = if fits { larger } else { self };
                fits
            });
        }
        self
    }
}

/// A set of cells within `bounds`.
#[derive(Clone, Debug)]
pub struct Coverage {
    pub bounds: Area,
    members: Vec<bool>,
}

impl Coverage {
    pub fn new(bounds: Area, full: bool) -> Self {
        Self { bounds, members: vec![full; bounds.len()] }
    }

    fn index(&self, [column, row]: [i64; 2]) -> Option<usize> {
        let Area { min: [left, top], max: [right, bottom] } = self.bounds;
        ((left..right).contains(&column) && (top..bottom).contains(&row))
            .then(|| ((row - top) * (right - left) + column - left) as usize)
    }

    pub fn has(&self, cell: [i64; 2]) -> bool {
        self.index(cell).is_some_and(|index| self.members[index])
    }

    pub fn set(&mut self, area: Area, member: bool) {
        for cell in area.cells() {
            if let Some(index) = self.index(cell) {
                self.members[index] = member;
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.members.contains(&true)
    }

    /// The set as a few rectangles that do not overlap.
    pub fn into_rectangles(mut self) -> Vec<Area> {
        let cells = self.bounds.cells();
        let take = |cell| {
            let rectangle = self.has(cell).then(|| Area::of_cell(cell).grown(usize::MAX, |cell| self.has(cell)))?;
            self.set(rectangle, false);
            Some(rectangle)
        };
        cells.filter_map(take).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rectangles_hold_each_member_once() {
        let mut set = Coverage::new(Area { min: [-3, -2], max: [6, 5] }, true);
        set.set(Area { min: [0, 0], max: [2, 9] }, false);
        let rectangles = set.clone().into_rectangles();
        assert!(rectangles.len() <= 4, "{rectangles:?}");
        for cell in set.bounds.cells() {
            let holders = rectangles.iter().filter(|area| area.cells().any(|other| other == cell));
            assert_eq!(holders.count(), usize::from(set.has(cell)), "{cell:?}");
        }
    }

    #[test]
    fn coarsening_rounds_outward_on_both_sides_of_zero() {
        assert_eq!(Area { min: [-1, 32], max: [33, 64] }.coarsened(32), Area { min: [-1, 1], max: [2, 2] });
    }
}
