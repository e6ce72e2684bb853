//! `roundoff locate`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::options::SceneArguments;
use super::terminal;
use crate::engine::deep::locate;
use crate::error::Result;
use crate::output::PendingFile;

#[derive(Args)]
pub struct Locate {
    /// Write the scene to this file, and not to standard output
    #[arg(short, long, value_name = "SCENE.toml")]
    output: Option<PathBuf>,
    /// Print the period, shape, centre, span, iterations and stretch as JSON, and not the scene
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scene: SceneArguments,
}

impl Locate {
    pub fn run(self) -> Result<()> {
        let scene = self.scene.load()?;
        let (file, minibrot) = terminal::with_progress(|progress| {
            let file = self.output.as_deref().map(|path| PendingFile::of_kind(path, "a scene", "toml")).transpose()?;
            locate::nearest(&scene, progress).map(|minibrot| (file, minibrot))
        })?;
        let framed = minibrot.framed(&scene);
        let text = format!("# A {minibrot}.\n{}", framed.to_toml());
        terminal::say(format_args!("found a {minibrot}, framed by a span of {}", framed.view.span));
        file.map_or(Ok(()), |file| file.commit_with(text.as_bytes()))?;
        let center = minibrot.nucleus.map(|part| part.to_string());
        let summary = json!({ "period": minibrot.period, "shape": minibrot.shape.to_string(), "center": center, "span": framed.view.span.to_string(), "iterations": framed.iterations, "stretch": framed.view.stretch.to_string(), "stretch_angle": framed.view.stretch_angle.to_string() });
        terminal::print(|out| match (self.json, &self.output) {
            (true, _) => writeln!(out, "{summary:#}"),
            (false, None) => out.write_all(text.as_bytes()),
            (false, Some(_)) => Ok(()),
        })
    }
}
