//! Files that roundoff writes. Each appears whole or not at all.

mod batch;
mod canvas;
mod exr;
mod jpeg;
mod npy;
mod pending;
mod place;
mod png;
mod rename;
mod thumbnail;
mod windows;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

pub use batch::Batch;
pub use canvas::{Canvas, Color};
pub use pending::PendingFile;
pub use place::make_folder;
pub use png::{is_whole as is_whole_png, write_painted as write_png};
pub use rename::{numbered, to_free_name};
pub use thumbnail::MAX_ENTRY_ITERATIONS;
pub use windows::check_path;

use crate::color::{Depth, Fit, Painter};
use crate::engine::{Channel, Field};
use crate::error::{Error, Result, bad_input};
use crate::progress::Progress;
use crate::render::{Plan, Renderer, Strip, Strips};
use crate::scene::Scene;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Png(Depth),
    Jpeg,
    Exr,
}

impl Kind {
    fn of(path: &Path, depth: Depth) -> Result<Self> {
        let extension = extension(path).map(|extension| extension.to_string_lossy().to_lowercase());
        match (extension.as_deref(), depth) {
            (None | Some("png"), _) => Ok(Self::Png(depth)),
            (Some("jpg" | "jpeg"), Depth::Eight) => Ok(Self::Jpeg),
            (Some("jpg" | "jpeg"), Depth::Sixteen) => Err(bad_input!("JPEG has 8 bits a channel; write a .png for 16")),
            (Some("exr"), _) => Ok(Self::Exr),
            (Some(other), _) => {
                Err(bad_input!("cannot write .{other} pictures; end {} with .png, .jpg or .exr", path.display()))
            }
        }
    }
}

/// Whether `path` ends as a picture's name does.
pub fn names_picture(path: &Path) -> bool {
    path.extension().is_some() && Kind::of(path, Depth::Eight).is_ok()
}

/// Whether `path` is a folder, or a new name that is written as a folder's would be.
pub fn names_folder(path: &Path) -> bool {
    let is_bare = extension(path).is_none() && !path.exists();
    is_bare || path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

/// That of `path` or, for a link without one, that of its target.
pub fn extension(path: &Path) -> Option<OsString> {
    path.extension().map(Into::into).or_else(|| Some(place::follow(path).ok()?.extension()?.into()))
}

/// The scene as a picture holds it: in ASCII, which every reader decodes alike. Other characters stand
/// only in strings, where TOML has escapes for them.
fn scene_text(scene: &Scene) -> String {
    let mut text = String::new();
    for character in scene.to_toml().chars() {
        match u32::from(character) {
            ..0x80 => text.push(character),
            code @ 0x80..0x1_0000 => text += &format!("\\u{code:04X}"),
            code => text += &format!("\\U{code:08X}"),
        }
    }
    text
}

/// The files of one render, opened before any work so that a bad path is found at once.
pub struct Outputs {
    kind: Kind,
    picture: PendingFile,
    data: Option<PendingFile>,
    /// What the data holds, where that is not just the engine's value.
    pub channels: Option<Vec<Channel>>,
    /// The pixels an inch that a PNG or a JPEG states.
    pub dpi: Option<u16>,
}

/// Where a picture's palette gets its fit.
#[derive(Clone)]
pub enum Fitting {
    Known(Box<Fit>),
    /// From a few thousand samples of the view.
    Probed(fn(&Scene, &Field) -> Fit),
}

impl Fitting {
    pub fn of(scene: &Scene) -> Self {
        Fit::given(scene).map_or(Self::Probed(Fit::of_scene), |fit| Self::Known(fit.into()))
    }
}

/// What a picture's writer draws from.
struct Picture<'a> {
    scene: &'a Scene,
    painter: &'a Painter,
    strips: &'a mut dyn Iterator<Item = Result<Strip>>,
}

impl Renderer {
    /// Writes the scene's picture as PNG, JPEG or OpenEXR, by the extension of `path`.
    ///
    /// A PNG holds its scene, and may have any size. A failure leaves an existing file as it was.
    pub fn save(&mut self, scene: &Scene, path: impl AsRef<Path>) -> Result<()> {
        let progress = self.progress.clone();
        let outputs = Outputs::create(scene, path.as_ref(), Depth::Eight, None)?;
        let plan = self.plan(scene, &progress)?;
        outputs.write(scene, &plan, Fitting::of(scene), &progress).map(|notes| self.notes.extend(notes))
    }
}

impl Outputs {
    pub fn create(scene: &Scene, picture: &Path, depth: Depth, data: Option<&Path>) -> Result<Self> {
        scene.check()?;
        check_path(picture)?;
        let kind = Kind::of(picture, depth)?;
        if kind == Kind::Jpeg {
            jpeg::check_size(scene.size)?;
        }
        let picture = PendingFile::create(picture)?;
        let data = data.map(|path| PendingFile::of_kind(path, "the data", "npy")).transpose()?;
        if data.as_ref().is_some_and(|data| data.ends_in_same_file_as(&picture)) {
            return Err(bad_input!("the picture and the data would be one file; give each its own name"));
        }
        Ok(Self { kind, picture, data, channels: None, dpi: None })
    }

    /// Leaves a file that has the picture's name by the time that it is finished.
    pub fn replacing_nothing(self) -> Self {
        Self { picture: self.picture.replacing_nothing(), ..self }
    }

    /// Computes the picture strip by strip, and puts the files in place once all is written.
    /// Returns notes for the user.
    pub fn write(mut self, scene: &Scene, plan: &Plan, fitting: Fitting, progress: &Progress) -> Result<Vec<String>> {
        let with_centers = self.data.is_some() || self.kind == Kind::Exr;
        if let Some(data) = &mut self.data {
            data.write_all(&npy::header(scene, self.channels.as_deref())).map_err(Error::writing(data.path()))?;
        }
        let with_probe = matches!(fitting, Fitting::Probed(_));
        let strips = Strips { scene, plan, with_probe, with_centers, row_multiple: png::segment_rows(scene) };
        let note = strips.stream(progress, |probe, strips| {
            let fit = match fitting {
                Fitting::Known(fit) => *fit,
                Fitting::Probed(fit) => fit(scene, &probe.expect("it was asked for")),
            };
            let painter = Painter::new(scene, fit);
            let mut strips = strips.map(|strip| {
                let strip = strip?;
                if let Some(data) = &mut self.data {
                    npy::write_rows(data, strip.centers(), [scene.size[0], strip.rows], self.channels.as_deref())
                        .map_err(Error::writing(data.path()))?;
                }
                Ok(strip)
            });
            let picture = Picture { scene, painter: &painter, strips: &mut strips };
            match self.kind {
                Kind::Png(depth) => png::write(&mut self.picture, picture, depth, self.dpi).map(|()| None),
                Kind::Jpeg => jpeg::write(&mut self.picture, picture, self.dpi).map(|()| None),
                Kind::Exr => exr::write(&mut self.picture, picture, &plan.kernel.channels()),
            }
        })?;
        PendingFile::commit_all(self.data.into_iter().chain([self.picture]).collect())?;
        Ok(plan.late_notes().into_iter().chain(note).collect())
    }
}
