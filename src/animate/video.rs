//! Turning a folder of frames into a video, which is played through before it replaces anything.

use std::fs::File;
use std::path::Path;

use tempfile::TempPath;

use super::ffmpeg;
use super::frames::{FrameFolder, PATTERN};
use super::rate::Rate;
use crate::error::{Error, Result, bad_input};
use crate::output::PendingFile;
use crate::progress::Progress;

/// Players want even sides, and guess at colours that are not named. Some versions of ffmpeg take the
/// names from the filter, and others from the flags.
const TO_YUV: &str = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p,\
    setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1 \
    -color_range tv -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1";
/// Players take a GIF's delay of a hundredth of a second for a tenth.
const MAX_GIF_RATE: u32 = 50;
const PALETTE: &str = "encoding-palette.png";
/// Makes a decoder fail on damage that it would hide.
const STRICTLY: &str = "-err_detect crccheck+explode";

#[derive(Clone, Copy, PartialEq)]
enum Codec {
    H264,
    Vp9,
    Gif,
}

const KINDS: [(&str, Codec); 5] =
    [("mp4", Codec::H264), ("mkv", Codec::H264), ("mov", Codec::H264), ("webm", Codec::Vp9), ("gif", Codec::Gif)];

pub struct Video {
    extension: &'static str,
    codec: Codec,
    /// The frames that are drawn.
    drawn: u32,
    /// The frames that are shown.
    pub frames: u32,
    pub rate: Rate,
}

impl Video {
    /// The video that `path` names, if it names one.
    pub fn of(path: &Path, drawn: u32, rate: &Rate) -> Option<Self> {
        let (extension, codec) = KINDS
            .into_iter()
            .find(|kind| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(kind.0)))?;
        let (frames, rate) =
            if codec == Codec::Gif { rate.at_most(MAX_GIF_RATE, drawn) } else { (drawn, rate.clone()) };
        Some(Self { extension, codec, drawn, frames, rate })
    }

    pub fn note(&self, asked: &Rate) -> Option<String> {
        (self.rate != *asked).then(|| {
            format!(
                "a GIF plays at most {MAX_GIF_RATE} frames a second, so it shows {} of the {} frames in the same time; \
                 a .mp4 or .webm can have {asked}",
                self.frames, self.drawn
            )
        })
    }

    pub fn check_size(&self, [width, height]: [u32; 2]) -> Result<()> {
        // VP9 itself allows 65536, but libvpx is built with this limit.
        let max_side = if self.codec == Codec::Gif { 65_535 } else { 16_384 };
        // ffmpeg counts a picture's bytes in 31 bits, at eight a pixel and with margins.
        let padded = (u64::from(width).next_multiple_of(64) + 128) * (u64::from(height).next_multiple_of(2) + 128);
        let limit = match width.max(height) > max_side {
            true => format!("a .{} may have {max_side} pixels a side", self.extension),
            false if padded >= 1 << 28 => "ffmpeg takes about 260 million pixels a frame".into(),
            false => return Ok(()),
        };
        Err(bad_input!("{limit}, not {width}x{height}; lower --size, or give -o a folder for numbered PNGs"))
    }

    /// Fails now for what would otherwise fail after the last frame. A pipe is given back open, since
    /// closing it would send its reader away.
    pub fn prepare(output: &Path) -> Result<Option<PendingFile>> {
        let file = PendingFile::create(output)?;
        ffmpeg::check_installed()?;
        Ok(file.is_stream().then_some(file))
    }

    pub fn write(&self, folder: &FrameFolder, mut file: PendingFile, progress: &Progress) -> Result<()> {
        let output = file.path().to_owned();
        let scratch = |name: &str| TempPath::try_from_path(folder.path.join(name)).map_err(Error::writing(&output));
        let name = format!("encoding.{}", self.extension);
        let (encoded, _palette) = (scratch(&name)?, scratch(PALETTE)?);
        for (arguments, frames) in self.passes(&name) {
            ffmpeg::run(&folder.path, &arguments, frames, progress)?;
        }
        // With a rate of its own, no frame is dropped or doubled on the way to being counted.
        ffmpeg::run(&folder.path, &format!("{STRICTLY} -r 25 -i {name} -f null -"), self.frames, progress).map_err(
            |error| match error {
                Error::Failed(cause) => Error::Failed(format!("the new video does not play to its end: {cause}")),
                other => other,
            },
        )?;

        // The frames are about to be deleted, so the video must be on the disk.
        let copied = File::open(&encoded).and_then(|mut encoded| std::io::copy(&mut encoded, &mut file));
        copied.and_then(|_| file.sync()).map_err(Error::writing(&output))?;
        PendingFile::commit_all(vec![file])
    }

    /// The arguments of each run of ffmpeg that leads to the file `name`, and the frames that it puts out.
    fn passes(&self, name: &str) -> Vec<(String, u32)> {
        let Self { drawn, frames, .. } = *self;
        let rate = self.rate.per_second();
        let (input, output) =
            (format!("{STRICTLY} -framerate {rate} -i {PATTERN}"), format!("-frames:v {frames} {name}"));
        match self.codec {
            Codec::H264 => vec![(format!("{input} {TO_YUV} -crf 17 {output}"), frames)],
            Codec::Vp9 => vec![(format!("{input} {TO_YUV} -crf 24 -b:v 0 {output}"), frames)],
            // In one pass, every frame would wait in memory for the palette.
            Codec::Gif => {
                let shown_by = |frame: &str| format!("floor({frame}*{}/{})", frames - 1, drawn - 1);
                let thinned = format!("select='gt({},{})',setpts=N", shown_by("n"), shown_by("(n-1)"));
                let hundredths = |frames: u32| (100.0 * f64::from(frames) / rate).round();
                let last_delay = hundredths(frames) - hundredths(frames - 1);
                let filter = format!("[0]{thinned}[shown];[shown][1]paletteuse=dither=none");
                vec![
                    (format!("{input} -vf trim=end_frame={drawn},palettegen -update 1 {PALETTE}"), 1),
                    (
                        format!("{input} -i {PALETTE} -filter_complex {filter} -final_delay {last_delay} {output}"),
                        frames,
                    ),
                ]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gif_gets_its_palette_in_a_pass_of_its_own() {
        let passes = Video::of("a.gif".as_ref(), 300, &"30".parse().unwrap()).unwrap().passes("a.gif");
        let filters = passes.iter().map(|(words, _)| ["palettegen", "paletteuse"].map(|filter| words.contains(filter)));
        assert_eq!(filters.collect::<Vec<_>>(), [[true, false], [false, true]]);
    }

    #[test]
    fn each_codec_has_its_limits() {
        let cases = [
            ("a.mp4", [16_384, 2], [16_385, 2]),
            ("a.MOV", [2, 16_384], [2, 16_386]),
            ("a.webm", [16_384, 2], [16_386, 2]),
            ("a.gif", [65_535, 2], [65_536, 2]),
            ("a.mkv", [16_000, 16_000], [16_384, 16_384]),
            ("a.gif", [60_000, 4000], [60_000, 5000]),
        ];
        for (name, largest, too_large) in cases {
            let video = Video::of(name.as_ref(), 2, &"30".parse().unwrap()).unwrap();
            assert!(video.check_size(largest).is_ok() && video.check_size(too_large).is_err(), "{name}");
        }
    }
}
