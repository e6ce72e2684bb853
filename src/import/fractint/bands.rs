//! Fractint's colours by index. Where the index is the count, they are a palette of flat bands.
//!
//! Fractint's count k is ours, or max(1, count − 1) where ours leads. It has colour (k − 1) mod 255 + 1: colour 0
//! is left out of the cycle. Stops would blend where they fall between the entries of the colour table, so each band
//! is given two edges.

use crate::formula::Side;
use crate::scene::{Palette, Rgb, Scene, Stop};

/// Fractint has no more colours than this.
pub const COLORS: usize = 256;
/// A band takes two stops, and two entries of the colour table.
const MAX_PERIOD: usize = Palette::MAX_STOPS / 2 - 1;

/// A `.par` entry's colouring. Its bands depend on the view and the iterations, which flags may yet change.
#[derive(Clone, Debug)]
pub struct Bands {
    /// By index. Empty where the entry brings none.
    colors: Vec<Rgb>,
    /// The index of the interior's colour.
    inside: Option<usize>,
    leads: bool,
}

impl Bands {
    pub(super) fn new(inside: Option<usize>, leads: bool) -> Self {
        Self { colors: Vec::new(), inside, leads }
    }

    /// Takes these colours by index, and gives the scene what does not depend on its view.
    pub fn recolor(&mut self, colors: &[Rgb], scene: &mut Scene) {
        self.colors = colors.iter().take(COLORS).copied().collect();
        scene.color.inside = self.inside.map_or(scene.color.inside, |index| indexed(&self.colors, index));
        (scene.color.period, scene.color.smooth) = (Some(self.lap() as f64), false);
        scene.color.roots = scene.has_basins().then_some(false);
        // A colouring gives a whole index, which falls on a stop.
        let by_index = Palette::Stops(
            (0..COLORS).map(|index| Stop { color: indexed(&self.colors, index), percent: None }).collect(),
        );
        if scene.has_coloring(Side::Inside) {
            (scene.color.inside_palette, scene.color.inside_look.period) =
                (Some(by_index.clone()), Some(COLORS as f64));
        }
        if scene.has_coloring(Side::Outside) {
            (scene.color.palette, scene.color.outside_look.period) = (by_index, Some(COLORS as f64));
            self.colors.clear();
        }
    }

    /// Leaves the scene with a plain cycle of the same colours and pace, for a user to change.
    pub fn withdraw(&mut self, scene: &mut Scene) {
        if !self.colors.is_empty() {
            let cycle = (1..=self.lap()).map(|index| Stop { color: indexed(&self.colors, index), percent: None });
            (scene.color.palette, scene.color.period) = (Palette::Stops(cycle.collect()), Some(self.lap() as f64));
            self.colors.clear();
        }
    }

    /// Sets the palette and its period. The note tells of counts whose colour is not Fractint's.
    pub fn paint(&self, scene: &mut Scene) -> Option<String> {
        let views = [scene.clone()];
        self.paint_for(&views, scene)
    }

    /// Likewise, but so that the one palette and period serve each of `views`, as in a film.
    pub fn paint_for(&self, views: &[Scene], scene: &mut Scene) -> Option<String> {
        if self.colors.is_empty() {
            return None;
        }
        // Count 1 has the colour of count 2, and not the last one. No cycle can say that, so where it shows,
        // the cycle is written out until it covers the iterations.
        let (lap, iterations) = (self.lap(), views.iter().map(|view| view.iterations as usize).max()?);
        let shows_exception = self.leads
            && views.iter().any(may_escape_at_once)
            && indexed(&self.colors, 1) != indexed(&self.colors, lap);
        let period = lap * if shows_exception { iterations.div_ceil(lap).min(MAX_PERIOD / lap) } else { 1 };
        let color = |count: usize| match count {
            1 if shows_exception => indexed(&self.colors, 1),
            _ => indexed(&self.colors, count + lap - usize::from(self.leads)),
        };
        let mut stops = Vec::new();
        for count in 1..=period {
            let (before, after) = (color(if count == 1 { period } else { count - 1 }), color(count));
            let percent = Some(((count as f64 - 0.5) / period as f64 * 1e7).round() / 1e5);
            if before != after {
                stops.extend([before, after].map(|color| Stop { color, percent }));
            }
        }
        if stops.is_empty() {
            stops.push(Stop { color: color(1), percent: None });
        }
        (scene.color.palette, scene.color.period) = (Palette::Stops(stops), Some(period as f64));
        (shows_exception && iterations > period).then(|| {
            format!("in a view this wide, one count in {period} gets colour 1, where Fractint has colour {lap}")
        })
    }

    fn lap(&self) -> usize {
        self.colors.len().saturating_sub(1).max(1)
    }
}

/// Past the last colour, indices wrap to 1.
pub fn indexed(colors: &[Rgb], index: usize) -> Rgb {
    match colors.len().min(COLORS) {
        length if index == 0 || length == 1 => colors[0],
        length => colors[(index - 1) % (length - 1) + 1],
    }
}

/// Whether any point within the view's circle can have the count 1.
fn may_escape_at_once(scene: &Scene) -> bool {
    if scene.has_program() {
        return true;
    }
    let [x, y] = scene.view.center.each_ref().map(|part| part.to_f64());
    let stretch = scene.view.stretch.to_f64();
    let radius = stretch.max(1.0 / stretch) * scene.view.span.to_f64() / 2.0
        * (f64::from(scene.size[0]) / f64::from(scene.size[1])).hypot(1.0);
    let reach = match &scene.escape.julia {
        None => x.hypot(y) + radius,
        Some([re, im]) => {
            (x * x - y * y + re.to_f64()).hypot(2.0 * x * y + im.to_f64()) + radius * (2.0 * x.hypot(y) + radius)
        }
    };
    reach >= scene.escape.bailout.to_f64()
}
