//! Turning a folder of frames into a video with ffmpeg.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

use super::frames::{FrameFolder, PATTERN};
use crate::error::{Error, Result};
use crate::output::PendingFile;

/// Players want even sides, and the colours of HD video named as such.
const TO_YUV: &str = "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p";

#[derive(Clone, Copy)]
pub struct Video {
    extension: &'static str,
    arguments: &'static [&'static str],
}

const H264: &[&str] = &["-vf", TO_YUV, "-colorspace", "bt709", "-crf", "17"];
const KINDS: [Video; 5] = [
    Video { extension: "mp4", arguments: H264 },
    Video { extension: "mkv", arguments: H264 },
    Video { extension: "mov", arguments: H264 },
    Video { extension: "webm", arguments: &["-vf", TO_YUV, "-colorspace", "bt709", "-crf", "24", "-b:v", "0"] },
    Video {
        extension: "gif",
        arguments: &["-filter_complex", "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none"],
    },
];

impl Video {
    /// The kind of video that `path` names, if it names one.
    pub fn of(path: &Path) -> Option<Self> {
        KINDS
            .into_iter()
            .find(|kind| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(kind.extension)))
    }

    /// Fails now for what would otherwise fail after the last frame.
    pub fn check(output: &Path) -> Result<()> {
        PendingFile::create(output)?;
        ffmpeg(Command::new("ffmpeg").arg("-version"))
    }

    pub fn encode(self, frames: &FrameFolder, count: u32, fps: u32, output: &Path) -> Result<()> {
        // ffmpeg reads `-`, `%` and `:` in names as syntax, so it works inside the folder and never
        // sees a name that the user chose.
        let encoded = tempfile::TempPath::try_from_path(frames.path.join(format!("encoding.{}", self.extension)))
            .map_err(Error::writing(output))?;
        let mut command = Command::new("ffmpeg");
        command.current_dir(&frames.path).args([
            "-nostdin",
            "-y",
            "-loglevel",
            "error",
            "-framerate",
            &fps.to_string(),
        ]);
        command.args(["-i", PATTERN, "-frames:v", &count.to_string()]).args(self.arguments).args(encoded.file_name());
        ffmpeg(&mut command)?;

        let mut file = PendingFile::create(output)?;
        File::open(&encoded)
            .and_then(|mut encoded| std::io::copy(&mut encoded, &mut file))
            .map_err(Error::writing(output))?;
        PendingFile::commit_all(vec![file])
    }
}

fn ffmpeg(command: &mut Command) -> Result<()> {
    let run = command.stdin(Stdio::null()).output().map_err(|error| {
        Error::Failed(format!(
            "cannot start ffmpeg ({}); install it, or give -o a folder for numbered PNGs",
            error.kind()
        ))
    })?;
    if run.status.success() {
        return Ok(());
    }
    Err(Error::Failed(format!(
        "ffmpeg failed, and the frames are kept: {}",
        String::from_utf8_lossy(&run.stderr).trim()
    )))
}
