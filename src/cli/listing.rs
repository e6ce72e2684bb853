//! The commands that only print what is built in, or a scene.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;

use super::options::{EntryChoice, SceneOptions};
use super::{interface, terminal};
use crate::error::{Result, bad_input};
use crate::formula::{self, BuiltIn, BuiltInColoring, Side};
use crate::names::Named;
use crate::scene::{PRESETS, Palette, Scene, find_preset};

#[derive(Args)]
pub struct Presets {
    /// The preset to print; or a PNG that roundoff wrote, or any other file that holds a scene
    name: Option<OsString>,
    #[command(flatten)]
    choice: EntryChoice,
}

impl Presets {
    pub fn run(self) -> Result<()> {
        if let Some(name) = self.name {
            let text = match find_preset(&name.to_string_lossy()) {
                Ok(preset) if self.choice.entry.is_none() => preset.toml.into(),
                _ => SceneOptions::choosing(self.choice).load(Some(&name))?.to_toml(),
            };
            return terminal::print(|out| out.write_all(text.as_bytes()));
        }
        let rows: Vec<_> = PRESETS.iter().map(|preset| vec![preset.name.into(), preset.summary().into()]).collect();
        terminal::print(|out| terminal::write_table(out, &rows))
    }
}

#[derive(Args)]
pub struct Formulas {
    /// The formula to print, written out as a scene to start from
    name: Option<String>,
    /// List the functions of the formula language
    #[arg(long, conflicts_with = "name")]
    functions: bool,
}

impl Formulas {
    pub fn run(self) -> Result<()> {
        if self.functions {
            return terminal::print(|out| formula::usages().try_for_each(|usage| writeln!(out, "{usage}")));
        }
        let Some(name) = self.name else {
            let row = |known: &BuiltIn| vec![known.name.clone(), known.summary.clone()];
            let rows = BuiltIn::all()
                .iter()
                .flat_map(|known| [row(known), vec![String::new(), format!("  {}", known.formula)]]);
            return terminal::print(|out| terminal::write_table(out, &rows.collect::<Vec<_>>()));
        };
        let built_in = BuiltIn::find(&name)?;
        let scene = Scene::home_of(built_in)?.written_out();
        terminal::print(|out| write!(out, "# {}.\n{}", built_in.summary, scene.to_toml()))
    }
}

#[derive(Args)]
pub struct Colorings {
    /// The colouring to print, written out as a scene to start from
    name: Option<String>,
}

impl Colorings {
    pub fn run(self) -> Result<()> {
        let Some(name) = self.name else {
            let row = |known: &BuiltInColoring| {
                let parameters = known.recipe.parameters.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
                let parameters = if parameters.is_empty() { parameters } else { format!(" ({parameters})") };
                vec![
                    known.name.clone(),
                    known.only.map_or("either", Side::name).into(),
                    if known.recipe.watches() { "every step" } else { "may skip" }.into(),
                    format!("{}{parameters}", known.summary),
                ]
            };
            return terminal::print(|out| {
                terminal::write_table(out, &BuiltInColoring::all().iter().map(row).collect::<Vec<_>>())
            });
        };
        let (built_in, mut scene) = (BuiltInColoring::find(&name)?, Scene::default());
        let side = built_in.only.unwrap_or(Side::Outside);
        scene.choose_coloring(side, &built_in.name)?;
        scene.write_out_coloring(side);
        terminal::print(|out| write!(out, "# {}.\n{}", built_in.summary, scene.to_toml()))
    }
}

pub fn palettes() -> Result<()> {
    let row = |name: &'static str| {
        let (stops, cyclic) = Palette::BuiltIn(name).stops();
        let colors: Vec<String> = stops.iter().map(ToString::to_string).collect();
        vec![name.into(), if cyclic { "cycle" } else { "ramp" }.into(), colors.join(" ")]
    };
    terminal::print(|out| terminal::write_table(out, &Palette::names().map(row).collect::<Vec<_>>()))
}

#[derive(Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        // Into memory first: the generator panics if its writer fails.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut interface(), "roundoff", &mut script);
        terminal::print(|out| out.write_all(&script))
    }
}

#[derive(Args)]
pub struct Man {
    /// Write roundoff.1, roundoff-render.1 and the rest to this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<()> {
        let Some(folder) = self.output else {
            return terminal::print(|out| clap_mangen::Man::new(interface()).render(out));
        };
        std::fs::create_dir_all(&folder).and_then(|()| clap_mangen::generate_to(interface(), &folder)).map_err(
            |error| bad_input!("cannot write to {}: {}; choose another folder", folder.display(), error.kind()),
        )
    }
}
