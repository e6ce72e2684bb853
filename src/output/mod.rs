//! Files that roundoff writes. Each appears whole or not at all.

mod canvas;
mod exr;
mod jpeg;
mod npy;
mod pending;
mod png;

use std::io::Write;
use std::path::Path;

pub use canvas::{Canvas, Color};
pub use pending::PendingFile;

use crate::color::{Depth, Fit, Painter};
use crate::error::{Error, Result, bad_input};
use crate::progress::Progress;
use crate::render::{Plan, Strip, Strips};
use crate::scene::Scene;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Png(Depth),
    Jpeg,
    Exr,
}

impl Kind {
    fn of(path: &Path, depth: Depth) -> Result<Self> {
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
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

/// The files of one render, opened before any work so that a bad path is found at once.
pub struct Outputs {
    kind: Kind,
    picture: PendingFile,
    data: Option<PendingFile>,
}

/// What a picture's writer draws from.
struct Source<'a> {
    scene: &'a Scene,
    painter: &'a Painter,
    strips: &'a mut dyn Iterator<Item = Result<Strip>>,
}

impl Outputs {
    pub fn create(scene: &Scene, picture: &Path, depth: Depth, data: Option<&Path>) -> Result<Self> {
        scene.check()?;
        let kind = Kind::of(picture, depth)?;
        if kind == Kind::Jpeg {
            jpeg::check_size(scene.size)?;
        }
        let picture = PendingFile::create(picture)?;
        let data = data.map(|path| PendingFile::of_kind(path, "the data", "npy")).transpose()?;
        if data.as_ref().is_some_and(|data| data.replaces_same_file_as(&picture)) {
            return Err(bad_input!("the picture and the data would be one file; give each its own name"));
        }
        Ok(Self { kind, picture, data })
    }

    /// Computes the picture strip by strip, and puts the files in place once all is written.
    pub fn write(mut self, scene: &Scene, plan: &Plan, fit: Fit, progress: &Progress) -> Result<()> {
        let painter = Painter::new(scene, fit);
        let with_centers = self.data.is_some() || self.kind == Kind::Exr;
        if let Some(data) = &mut self.data {
            data.write_all(&npy::header(scene)).map_err(Error::writing(data.path()))?;
        }
        let strips = Strips { scene, plan, painter: &painter, with_centers, row_multiple: png::segment_rows(scene) };
        strips.stream(progress, |strips| {
            let mut strips = strips.map(|strip| {
                let strip = strip?;
                if let Some(data) = &mut self.data {
                    npy::write_rows(data, strip.centers(), [scene.size[0], strip.rows])
                        .map_err(Error::writing(data.path()))?;
                }
                Ok(strip)
            });
            let source = Source { scene, painter: &painter, strips: &mut strips };
            match self.kind {
                Kind::Png(depth) => png::write(&mut self.picture, source, depth),
                Kind::Jpeg => jpeg::write(&mut self.picture, source),
                Kind::Exr => exr::write(&mut self.picture, source),
            }
        })?;
        PendingFile::commit_all(self.data.into_iter().chain([self.picture]).collect())
    }
}
