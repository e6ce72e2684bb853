//! The flags that choose a scene and change it, which every drawing command shares.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal;
use crate::error::{Result, bad_input, quoted};
use crate::formula::{BuiltIn, Side};
use crate::import::{self, Bands, Loaded};
use crate::scene::{Engine, Scene, UNZOOMED_SPAN, Value};

/// One scene and its flags.
#[derive(Args, Default)]
pub struct SceneArguments {
    /// A preset, a scene file, a PNG that holds a scene or a location, or a .kfr, .f3.toml, .xpf, .par or .frm file [default: mandelbrot]
    pub scene: Option<OsString>,
    #[command(flatten)]
    pub options: SceneOptions,
}

impl SceneArguments {
    pub fn load(&self) -> Result<Scene> {
        self.options.load(self.scene.as_deref())
    }
}

// Numbers are taken as text and read by the scene, which keeps every digit and states each range.
#[derive(Args, Default)]
#[command(next_help_heading = "Scene")]
pub struct SceneOptions {
    /// The picture's width and height in pixels; or 720p, 1080p, 1440p, 4k or 8k
    #[arg(long, value_name = "WxH", allow_hyphen_values = true)]
    pub size: Option<String>,
    /// The point in the middle of the picture, with any number of digits
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true)]
    center: Option<String>,
    /// The extent of the plane from the top edge to the bottom edge
    #[arg(long, allow_hyphen_values = true)]
    span: Option<String>,
    /// The magnification, in place of --span, as Kalles Fraktaler and Fraktaler 3 state it: the span is 4 / ZOOM
    #[arg(long, allow_hyphen_values = true, conflicts_with = "span")]
    zoom: Option<String>,
    /// Turn the view: 31deg or 1rad
    #[arg(long, value_name = "ANGLE", allow_hyphen_values = true)]
    rotation: Option<String>,
    /// The most steps of an orbit, from 1 to 2147483647
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    pub iterations: Option<String>,
    /// A name from `roundoff formulas`, or a text such as "z^3 + c"; repeated, the formulas take turns
    #[arg(long, value_name = "NAME|TEXT", allow_hyphen_values = true)]
    formula: Vec<String>,
    /// Statements that run once for each pixel, such as "z = pixel"
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    start: Option<String>,
    /// The test that ends an orbit, such as "norm(z) > 100"
    #[arg(long, value_name = "TEST", allow_hyphen_values = true)]
    until: Option<String>,
    /// Draw the Julia set of this c; "" goes back to the parameter plane
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true)]
    julia: Option<String>,
    /// Colour the orbits that end by a name from `roundoff colorings`, or by a text such as "arg(z)"; "" goes back to the count
    #[arg(long, value_name = "NAME|TEXT", allow_hyphen_values = true)]
    outside: Option<String>,
    /// Likewise for the orbits that never end
    #[arg(long, value_name = "NAME|TEXT", allow_hyphen_values = true)]
    inside: Option<String>,
    /// auto, or a name from `roundoff formats`, such as f32, f16, q4.28, e4m3fn or posit16
    #[arg(long, value_name = "FORMAT")]
    number: Option<String>,
    /// down, up, toward-zero, nearest-even, nearest-away, nearest-up or stochastic
    #[arg(long, value_name = "RULE")]
    pub rounding: Option<String>,
    /// saturate; or the default, which is wrap for fixed point and ieee for floats
    #[arg(long, value_name = "RULE")]
    pub overflow: Option<String>,
    /// keep or flush, for floats
    #[arg(long, value_name = "RULE")]
    pub subnormals: Option<String>,
    /// Average N by N samples a pixel, from 1 to 16
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    pub samples: Option<String>,
    /// A name from `roundoff palettes`, CSS colours between commas, or a .map, .ugr or .ggr file
    #[arg(long, value_name = "NAME|FILE")]
    palette: Option<OsString>,
    /// Set any key of the scene file, such as escape.julia=-0.8,0.156; may be repeated
    #[arg(long, value_name = "TABLE.KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    pub choice: EntryChoice,
    /// Which entry of a .ugr or .par palette to take, chosen as by --entry
    #[arg(long, value_name = "NAME|N", requires = "palette")]
    palette_entry: Option<String>,
}

#[derive(Args, Clone, Default)]
pub struct EntryChoice {
    /// Which entry of a .par or .frm file to take, by name or number; name:2 and number:2 say which
    #[arg(long, value_name = "NAME|N")]
    pub entry: Option<String>,
    #[command(flatten)]
    pub formula_path: FormulaPath,
}

#[derive(Args, Clone, Default)]
pub struct FormulaPath {
    /// A folder of .frm files, for a formula that is neither in a .par nor beside it; may be repeated
    #[arg(long, value_name = "FOLDER")]
    formula_path: Vec<OsString>,
}

impl FormulaPath {
    /// Each may also be a list, as the PATH is.
    pub fn folders(&self) -> Result<Vec<PathBuf>> {
        let split = |given: &OsString| {
            if Path::new(given).is_dir() { vec![given.into()] } else { std::env::split_paths(given).collect() }
        };
        let folders: Vec<PathBuf> = self.formula_path.iter().flat_map(split).collect();
        match folders.iter().find(|folder| !folder.is_dir()) {
            Some(other) => Err(bad_input!(
                "--formula-path: {} is no folder; name the one that holds the .frm files",
                other.display()
            )),
            None => Ok(folders),
        }
    }
}

impl SceneOptions {
    pub fn choosing(choice: EntryChoice) -> Self {
        Self { choice, ..Self::default() }
    }

    /// The scene that `source` names, or the default one, with these flags applied.
    pub fn load(&self, source: Option<&OsStr>) -> Result<Scene> {
        self.apply(self.read(source)?)
    }

    /// What [`SceneOptions::read`] gave, with these flags applied.
    pub fn apply(&self, loaded: Loaded) -> Result<Scene> {
        let (mut scene, bands) = self.apply_unpainted(loaded)?;
        bands.and_then(|bands| bands.paint(&mut scene)).iter().for_each(terminal::note);
        Ok(scene)
    }

    /// Likewise for a film's keyframes, where `to` is to change the last one further.
    pub fn load_keyframes(&self, sources: &[OsString], to: &[String]) -> Result<Vec<Scene>> {
        let loaded =
            sources.iter().map(|source| self.apply_unpainted(self.read(Some(source))?)).collect::<Result<Vec<_>>>()?;
        let (mut keyframes, bands): (Vec<_>, Vec<_>) = loaded.into_iter().unzip();
        let mut views = keyframes.clone();
        if let Some(mut last) = views.last().cloned() {
            // What is wrong with a setting is reported when it is really applied.
            to.iter().filter_map(|setting| setting.split_once('=')).for_each(|(key, value)| _ = last.set(key, value));
            // One scene alone is reached from the whole set.
            if views.len() == 1 && to.is_empty() {
                last.view = last.whole_set()?;
            }
            views.push(last);
        }
        let mut notes = BTreeSet::new();
        for (scene, mut bands) in keyframes.iter_mut().zip(bands).filter_map(|(scene, bands)| Some((scene, bands?))) {
            if to.iter().any(|setting| key_of(setting) == "color.period") {
                bands.withdraw(scene);
            }
            notes.extend(bands.paint_for(&views, scene));
        }
        notes.iter().for_each(terminal::note);
        Ok(keyframes)
    }

    /// The scene that the flags start from.
    pub fn read(&self, source: Option<&OsStr>) -> Result<Loaded> {
        let engine = self.set.iter().rfind(|setting| key_of(setting) == "engine");
        let loaded = match (source, engine.and_then(|setting| setting.split_once('='))) {
            // The Mandelbrot set's view and colours would not suit another engine.
            (None, Some((key, engine))) => {
                let mut scene = Scene::default();
                scene.set(key, engine)?;
                Loaded::preset(Scene::new(scene.engine))
            }
            // Nor those of another formula.
            (None, None)
                if let [name] = &self.formula[..]
                    && let Some(built_in) = BuiltIn::named(name) =>
            {
                Loaded::preset(Scene::home_of(built_in)?)
            }
            _ => {
                let source = super::wildcards::one(source.unwrap_or("mandelbrot".as_ref()))?;
                import::load_with(&source, self.choice.entry.as_deref(), &self.choice.formula_path.folders()?)?
            }
        };
        loaded.warnings.iter().for_each(terminal::note);
        Ok(loaded)
    }

    /// Bands depend on the views that they are to serve, so they are given back to be painted.
    fn apply_unpainted(&self, loaded: Loaded) -> Result<(Scene, Option<Bands>)> {
        let Loaded { mut scene, extent, mut bands, .. } = loaded;
        let flags = [
            ("image.size", &self.size),
            ("view.center", &self.center),
            ("view.span", &self.span),
            ("view.rotation", &self.rotation),
            ("iterations", &self.iterations),
            ("number", &self.number),
            ("rounding", &self.rounding),
            ("overflow", &self.overflow),
            ("subnormals", &self.subnormals),
            ("image.samples", &self.samples),
        ];
        for (key, value) in flags {
            value.iter().try_for_each(|value| scene.set(key, value))?;
        }
        if let Some(zoom) = &self.zoom {
            let set =
                zoom.trim().trim_end_matches(['x', '×']).parse().and_then(|zoom| scene.set_zoom(UNZOOMED_SPAN, &zoom));
            set.map_err(|error| error.within("--zoom"))?;
        }
        self.apply_formulas(&mut scene)?;
        // The user's own colouring gives no palette index.
        if let Some(mut bands) = bands.take_if(|_| self.outside.is_some() || self.sets("outside.coloring")) {
            bands.withdraw(&mut scene);
        }
        if let Some(palette) = &self.palette {
            let loaded = import::palette(palette, self.palette_entry.as_deref())?;
            loaded.warnings.iter().for_each(terminal::note);
            match (&mut bands, loaded.indexed) {
                (Some(bands), Some(colors)) => {
                    scene.color.palette = loaded.palette;
                    bands.recolor(&colors, &mut scene);
                }
                (Some(bands), None) => {
                    bands.withdraw(&mut scene);
                    (scene.color.palette, scene.color.inside_palette) = (loaded.palette, None);
                }
                (None, _) => scene.color.palette = loaded.palette,
            }
        }
        // Bands are made for one period, so they give way to a palette or a period that is set by hand, and to smoothing.
        if let Some(bands) = bands.as_mut().filter(|_| self.sets("color.palette") || self.sets("color.period")) {
            bands.withdraw(&mut scene);
        }
        apply_settings(&mut scene, "--set", &self.set)?;
        if let Some(extent) = extent.filter(|_| self.span.is_none() && self.zoom.is_none() && !self.sets("view.span")) {
            scene.view.span = extent.span_in(scene.size);
        }
        if let Some(bands) = bands.as_mut().filter(|_| scene.color.smooth) {
            bands.withdraw(&mut scene);
        }
        Ok((scene, bands))
    }

    /// They go to the keys of the engine that the scene is to have.
    fn apply_formulas(&self, scene: &mut Scene) -> Result<()> {
        let engine =
            self.set.iter().rfind(|setting| key_of(setting) == "engine").and_then(|setting| setting.split_once('='));
        let engine = engine.and_then(|(_, name)| Value::from_setting(name).ok()?.choice().ok()).unwrap_or(scene.engine);
        let formula = match &self.formula[..] {
            [] => None,
            [only] => Some(Value::text(only)),
            turns => Some(Value::texts(turns)),
        };
        let flags = [
            ("--formula", formula, [Some("escape.formula"), Some("round.transform"), Some("lattice.map")]),
            ("--start", self.start.as_ref().map(Value::text), [Some("escape.start"), Some("round.start"), None]),
            ("--until", self.until.as_ref().map(Value::text), [Some("escape.until"), None, None]),
            (
                "--julia",
                self.julia.as_deref().map(Value::from_setting).transpose()?,
                [Some("escape.julia"), None, None],
            ),
        ];
        for (flag, value, keys) in flags {
            let key = || {
                keys[engine as usize]
                    .ok_or_else(|| bad_input!("the {engine} engine has no use for {flag}; leave it out"))
            };
            value.map_or(Ok(()), |value| scene.assign(key()?, &value))?;
        }
        for (side, coloring) in [(Side::Outside, &self.outside), (Side::Inside, &self.inside)] {
            match coloring {
                Some(_) if engine != Engine::Escape => {
                    return Err(bad_input!("the {engine} engine has no use for --{side}; leave it out"));
                }
                Some(coloring) => scene.choose_coloring(side, coloring)?,
                None => {}
            }
        }
        Ok(())
    }

    pub fn sets_size(&self) -> bool {
        self.size.is_some() || self.sets("image.size")
    }

    pub fn sets_iterations(&self) -> bool {
        self.iterations.is_some() || self.sets("iterations")
    }

    fn sets(&self, key: &str) -> bool {
        self.set.iter().any(|setting| key_of(setting) == key)
    }
}

pub fn key_of(setting: &str) -> &str {
    setting.split('=').next().unwrap_or_default().trim()
}

pub fn apply_settings(scene: &mut Scene, flag: &str, settings: &[String]) -> Result<()> {
    settings.iter().try_for_each(|setting| {
        let malformed = || bad_input!("{flag} takes key=value, such as view.span=2, not {}", quoted(setting));
        setting.split_once('=').ok_or_else(malformed).and_then(|(key, value)| scene.set(key, value))
    })?;
    for key in settings.iter().map(|setting| key_of(setting)).filter(|key| scene.ignores(key)) {
        terminal::note(format_args!("{key} has no effect on the {} engine", scene.engine));
    }
    Ok(())
}
