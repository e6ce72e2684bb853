//! The `[outside]` and `[inside]` tables of a scene: what its orbits are coloured by, in place of their counts.

use super::{Engine, NameOrText, Scene, SideLook, Value};
use crate::error::{Error, Result, bad_input};
use crate::formula::{Behavior, BuiltInColoring, ColoringRecipe, Fault, Side, Text};
use crate::names::Named;

pub type Coloring = NameOrText<&'static BuiltInColoring>;

/// Each of the others takes the place of a built-in colouring's own.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ColoringSettings {
    pub coloring: Option<Coloring>,
    pub start: Option<Text>,
    pub step: Option<Text>,
    pub runs_on: Option<bool>,
}

/// One word may also be a variable, so whatever is not a name is taken for text.
pub(super) fn coloring(value: &Value) -> Result<Option<Coloring>> {
    value.optional(|value| {
        let text = value.as_str()?;
        BuiltInColoring::find(text).map(Coloring::Name).or_else(|unknown| {
            Text::parse(text).map(Coloring::Text).map_err(|fault| if is_wordy(text) { unknown } else { fault.into() })
        })
    })
}

fn is_wordy(text: &str) -> bool {
    text.chars().all(|c| c.is_alphabetic() || matches!(c, '-' | '_' | ' '))
}

impl ColoringSettings {
    /// By [`Side`]: the keys of the start, the step and the end.
    pub const TEXT_KEYS: [[&str; 3]; 2] =
        [["outside.start", "outside.step", "outside.coloring"], ["inside.start", "inside.step", "inside.coloring"]];

    pub fn built_in(&self) -> Option<&'static BuiltInColoring> {
        if let Some(Coloring::Name(built_in)) = self.coloring { Some(built_in) } else { None }
    }

    fn recipe(&self) -> Option<ColoringRecipe> {
        let own = match self.coloring.as_ref()? {
            Coloring::Name(built_in) => built_in.recipe.clone(),
            Coloring::Text(end) => ColoringRecipe {
                start: None,
                step: None,
                end: end.clone(),
                runs_on: false,
                settles: false,
                parameters: Default::default(),
            },
        };
        Some(ColoringRecipe {
            start: self.start.clone().or(own.start),
            step: self.step.clone().or(own.step),
            runs_on: self.runs_on.unwrap_or(own.runs_on),
            settles: own.settles && self.step.is_none(),
            ..own
        })
    }
}

impl Scene {
    pub(crate) fn coloring(&self, side: Side) -> &ColoringSettings {
        if side == Side::Outside { &self.outside } else { &self.inside }
    }

    fn coloring_mut(&mut self, side: Side) -> (&mut ColoringSettings, &mut SideLook) {
        match side {
            Side::Outside => (&mut self.outside, &mut self.color.outside_look),
            Side::Inside => (&mut self.inside, &mut self.color.inside_look),
        }
    }

    pub(crate) fn has_coloring(&self, side: Side) -> bool {
        self.engine == Engine::Escape && self.coloring(side).coloring.is_some()
    }

    pub(crate) fn has_colorings(&self) -> bool {
        Side::ALL.iter().any(|&side| self.has_coloring(side))
    }

    pub(crate) fn without_colorings(&self) -> Self {
        let mut scene = self.clone();
        if self.has_colorings() {
            scene.dropping_orphans(|scene| Side::ALL.iter().for_each(|&side| scene.replace_coloring(side, None)));
        }
        scene
    }

    /// Makes a change, and removes the parameters that it leaves unread.
    fn dropping_orphans(&mut self, change: impl FnOnce(&mut Self)) {
        let were_unread = self.unread_parameters();
        change(self);
        let orphans = self.unread_parameters().into_iter().filter(|name| !were_unread.contains(name));
        orphans.for_each(|name| _ = self.parameters.remove(&name));
    }

    /// Drops all that belonged to the side's last colouring.
    fn replace_coloring(&mut self, side: Side, coloring: Option<Coloring>) {
        let (settings, look) = self.coloring_mut(side);
        (*settings, *look) = (ColoringSettings { coloring, ..Default::default() }, SideLook::default());
        if !self.has_coloring(Side::Inside) {
            self.color.inside_palette = None;
        }
    }

    /// As a flag or a menu does: a name, or nothing, replaces the whole colouring, and a text only its end.
    pub(crate) fn choose_coloring(&mut self, side: Side, text: &str) -> Result<()> {
        let key = ColoringSettings::TEXT_KEYS[side as usize][2];
        let chosen = coloring(&Value::text(text)).map_err(|error| error.within(key))?;
        self.dropping_orphans(|scene| match chosen {
            Some(Coloring::Text(text)) => scene.coloring_mut(side).0.coloring = Some(Coloring::Text(text)),
            whole => scene.replace_coloring(side, whole),
        });
        Ok(())
    }

    /// Turns the side's built-in colouring into text, with all that it brings, to be edited.
    pub(crate) fn write_out_coloring(&mut self, side: Side) {
        let Some(ColoringRecipe { start, step, end, runs_on, parameters, .. }) = self.coloring(side).recipe() else {
            return;
        };
        let (look, runs_on) = (self.look_of(side), (runs_on && side == Side::Outside).then_some(true));
        let (settings, own_look) = self.coloring_mut(side);
        (*settings, *own_look) = (ColoringSettings { coloring: Some(Coloring::Text(end)), start, step, runs_on }, look);
        self.parameters = parameters.into_iter().chain(std::mem::take(&mut self.parameters)).collect();
    }

    /// The side's own look, filled in from its built-in colouring's.
    pub(crate) fn look_of(&self, side: Side) -> SideLook {
        let own = if side == Side::Outside { self.color.outside_look } else { self.color.inside_look };
        let Some(built_in) = self.coloring(side).built_in() else { return own };
        SideLook { period: own.period.or(built_in.period), glows: own.glows.or(built_in.glows.then_some(true)) }
    }

    /// By [`Side`].
    pub(crate) fn coloring_recipes(&self) -> [Option<ColoringRecipe>; 2] {
        [Side::Outside, Side::Inside].map(|side| {
            let mut recipe = self.coloring(side).recipe().filter(|_| self.has_coloring(side))?;
            recipe.parameters.extend(self.formula_parameters());
            Some(recipe)
        })
    }

    /// Each with its key.
    pub(super) fn coloring_texts(&self) -> Vec<(&'static str, Text)> {
        let texts = |(recipe, keys): (Option<ColoringRecipe>, [&'static str; 3])| {
            let texts = recipe.map_or_else(Default::default, |recipe| [recipe.start, recipe.step, Some(recipe.end)]);
            keys.into_iter().zip(texts).filter_map(|(key, text)| Some((key, text?)))
        };
        self.coloring_recipes().into_iter().zip(ColoringSettings::TEXT_KEYS).flat_map(texts).collect()
    }

    /// Whether values are measured in pixels, so that they change with the zoom.
    pub(crate) fn reads_derivative(&self) -> bool {
        self.coloring_recipes().iter().flatten().any(ColoringRecipe::reads_derivative)
    }

    /// Whether fewer iterations would change nothing, but that the orbits which outlast them become inside.
    pub(crate) fn only_counts_iterations(&self) -> bool {
        let reads_them = self.coloring_texts().iter().any(|(_, text)| text.reads("iterations"));
        self.engine != Engine::Round && !self.has_coloring(Side::Inside) && !reads_them
    }

    pub(super) fn check_sides(&self) -> Result<()> {
        for &side in Side::ALL.iter().filter(|&&side| self.has_coloring(side)) {
            if let Some(built_in) = self.coloring(side).built_in().filter(|built_in| !built_in.suits(side)) {
                return Err(bad_input!("{built_in} cannot colour the {side}; `roundoff colorings` says which can"));
            }
        }
        Ok(())
    }

    /// A better error, where a colouring is a word that nothing explains.
    pub(super) fn misspelt_coloring(&self, fault: &Fault) -> Option<Error> {
        let is_alone = |settings: &ColoringSettings| {
            let text = settings.coloring.as_ref().and_then(Coloring::text);
            text.is_some_and(|text| text.source == fault.source)
                && settings.start.as_ref().or(settings.step.as_ref()).is_none()
        };
        let is_meant_as_name =
            fault.is_unknown_name && is_wordy(&fault.source) && [&self.outside, &self.inside].into_iter().any(is_alone);
        let unknown = BuiltInColoring::find(&fault.source).err().filter(|_| is_meant_as_name)?;
        Some(match fault.source.parse::<super::Rgb>() {
            Ok(_) => bad_input!(
                "this takes a colouring, and not a colour; for that, write --set color.inside={}",
                fault.source
            ),
            Err(_) => unknown,
        })
    }

    /// Keys that have no effect, and values that mislead.
    pub(super) fn coloring_notes(&self) -> Vec<String> {
        let (mut notes, color) = (Vec::new(), &self.color);
        let has_looks = [
            color.outside_look != SideLook::default(),
            color.inside_look != SideLook::default() || color.inside_palette.is_some(),
        ];
        for (&side, has_looks) in Side::ALL.iter().zip(has_looks).filter(|_| self.engine == Engine::Escape) {
            if !self.has_coloring(side) && (has_looks || *self.coloring(side) != ColoringSettings::default()) {
                notes.push(format!("[{side}] has no effect without {side}.coloring"));
            }
        }
        let period = if self.has_coloring(Side::Outside) { self.look_of(Side::Outside).period } else { color.period };
        if color.equalize && period.is_some() && !self.has_coloring(Side::Inside) {
            notes.push("color.equalize has no effect where the palette has a period".into());
        }
        notes.extend(self.short_of_far_out());
        notes
    }

    /// Averages and distances hold only for orbits that get far out.
    fn short_of_far_out(&self) -> Option<String> {
        let [Some(recipe @ ColoringRecipe { runs_on: true, .. }), _] = self.coloring_recipes() else { return None };
        let behavior = Behavior::of(&self.program().ok()?, &self.escape.bailout);
        let name = self.outside.built_in().map_or("the outside's colouring", |built_in| &built_in.name);
        if recipe.reads_derivative() && behavior.degree.is_none() {
            return Some(format!(
                "{name} takes an orbit to escape like a power of z, and this formula's may not, so it gives no true distance"
            ));
        }
        let bailout = behavior.better_bailout()?;
        Some(format!(
            "with this formula and bailout, {name} may show bands or flat areas; a bailout of {bailout} suits it"
        ))
    }
}
