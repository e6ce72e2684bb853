//! How the canvas's grids lie to each other.

use super::area::Area;
use crate::engine::{Grid, Placement};

impl Placement {
    /// The samples that the centres of those of `area` fall on, and what lies between them.
    pub(super) fn image_of(&self, area: Area) -> Area {
        const FAR: f64 = 1e9;
        let centers = [area.min.map(|first| first as f64 + 0.5), area.max.map(|end| end as f64 - 0.5)];
        let [min, last] = self.bounds(centers).map(|corner| corner.map(|at| at.clamp(-FAR, FAR).floor() as i64));
        Area { min, max: last.map(|last| last + 1) }
    }
}

/// Where the first sample of `view` is in `anchor`, if they are one grid moved by whole samples.
pub fn whole_shift(view: &Grid, anchor: &Grid) -> Option<[i64; 2]> {
    /// Leaves room for a panned centre to be rounded to a decimal.
    const TOLERANCE: f64 = 1e-5;
    const FARTHEST: f64 = 1e6;
    let corner = Placement::between(view, anchor).origin;
    let whole = corner.iter().all(|place| (place - place.round()).abs() < TOLERANCE && place.abs() < FARTHEST);
    (whole && (view.size, &view.step, &view.axes) == (anchor.size, &anchor.step, &anchor.axes))
        .then(|| corner.map(|place| place.round() as i64))
}

/// Whether the centres are within `reach` heights of each other, and the scales within that factor.
pub fn is_near(view: &Grid, other: &Grid, reach: f64) -> bool {
    let placement = Placement::between(view, other);
    let [x, y] = placement.apply(view.size.map(|side| f64::from(side) / 2.0));
    let [width, height] = other.size.map(f64::from);
    (x - width / 2.0).hypot(y - height / 2.0) <= reach * height && (1.0 / reach..=reach).contains(&placement.scale())
}
