//! The colours of each pane. They are fitted to a view at rest, and hold still while it moves, unless it moves far.

use std::sync::Arc;

use super::layer::Style;
use super::placement::is_near;
use super::source::{Probe, Subject};
use crate::color::{Fit, Painter};
use crate::compare::steps::StepScale;
use crate::explore::keyed;
use crate::gpu::{Gpu, Look};
use crate::scene::{ColorSettings, Scene};

/// In a flight, a fit serves until the zoom has changed by this factor.
const REACH: f64 = 4.0;
/// The next one then comes in over so many drafts.
const EASING_DRAFTS: u32 = 6;

#[derive(Default)]
pub struct Styling {
    pub style: Style,
    fitted_to: Option<Arc<Probe>>,
    easing: u32,
    /// What `style` was made from, with the picture's height, on which lighting depends.
    made_from: (Vec<(ColorSettings, Fit)>, u32),
}

impl Styling {
    /// The next view has nothing to do with the last.
    pub fn forget(&mut self) {
        self.fitted_to = None;
    }

    /// For a map of failure, gives the steps that its colours stand for.
    pub fn follow(&mut self, gpu: &Gpu, subject: &Subject, latest: &Arc<Probe>, moving: bool) -> Option<StepScale> {
        let probe = match self.fitted_to.take().filter(|fitted| moving && subject.is_like(&fitted.subject)) {
            Some(fitted) if is_near(&subject.grid(), &fitted.subject.grid(), REACH) => fitted,
            outgrown => {
                self.easing = if outgrown.is_some() { EASING_DRAFTS } else { 0 };
                latest.clone()
            }
        };
        let (scene, field) = (&subject.scene, &self.fitted_to.insert(probe).field);
        let steps = subject.failure.map(|_| keyed::step_scale(scene, field));
        let mut colorings: Vec<(ColorSettings, Fit)> = match steps {
            Some(steps) => vec![steps.coloring()],
            None => {
                let own = (scene.color.clone(), Fit::of_scene(scene, field));
                [own.clone(), own, keyed::difference_coloring()].into_iter().take(subject.panes()).collect()
            }
        };
        if self.easing > 1 {
            for (now, before) in colorings.iter_mut().zip(&self.made_from.0).filter(|(now, before)| now.0 == before.0) {
                now.1 = before.1.blend(now.1, 1.0 / f64::from(self.easing));
            }
            self.easing -= 1;
        }
        let wanted = (colorings, scene.size[1]);
        if wanted != self.made_from {
            let looks = wanted.0.iter().enumerate().map(|(pane, coloring)| self.look(gpu, scene, pane, coloring));
            (self.style, self.made_from) = (Style { serial: self.style.serial + 1, looks: looks.collect() }, wanted);
        }
        steps
    }

    fn look(&self, gpu: &Gpu, scene: &Scene, pane: usize, (color, fit): &(ColorSettings, Fit)) -> Look {
        let scene = Scene { color: color.clone(), ..scene.clone() };
        let has_same_tables = |(before, _): &&(ColorSettings, Fit)| {
            (&before.palette, &before.inside_palette) == (&color.palette, &color.inside_palette)
        };
        Look::new(
            gpu,
            match self.made_from.0.get(pane).filter(has_same_tables) {
                Some(_) => self.style.looks[pane].painter.refitted(&scene, *fit),
                None => Painter::new(&scene, *fit),
            },
        )
    }
}
