//! Turning a folder of frames into a video, which is played through before it replaces anything.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use tempfile::TempPath;

use super::ffmpeg::{self, Pass};
use super::frames::FrameFolder;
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
const PART_LIST: &str = "encoding-parts.txt";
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

pub fn extensions() -> impl Iterator<Item = &'static str> {
    KINDS.into_iter().map(|kind| kind.0)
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

    /// Whether it can be made in parts. A GIF takes its one palette from all of its frames.
    pub fn can_be_joined(&self) -> bool {
        self.codec != Codec::Gif
    }

    /// From all of the frames at once.
    pub fn write(&self, folder: &FrameFolder, file: PendingFile, progress: &Progress) -> Result<()> {
        deliver(&self.encode(folder, 0..self.drawn, self.extension, progress)?, file)
    }

    /// From parts in the folder, each given by its name and its number of frames. Nothing is encoded again.
    pub(super) fn join<'a>(
        &self,
        folder: &FrameFolder,
        parts: impl Iterator<Item = (&'a str, u32)>,
        file: PendingFile,
        progress: &Progress,
    ) -> Result<()> {
        let entry =
            |(name, frames)| format!("file {name}\nduration {:.6}\n", f64::from(frames) / self.rate.per_second());
        let list = scratch(folder, PART_LIST)?;
        PendingFile::create(&list)?.commit_with(parts.map(entry).collect::<String>().as_bytes())?;
        let name = format!("encoding.{}", self.extension);
        let copy = Pass { arguments: format!("-f concat -i {PART_LIST} -c copy {name}"), input: 0..0, frames: None };
        deliver(&make(folder, &name, vec![copy], self.frames, progress)?, file)
    }

    /// A file of some frames in their folder. A GIF takes them all.
    pub(super) fn encode(
        &self,
        folder: &FrameFolder,
        frames: Range<u32>,
        extension: &str,
        progress: &Progress,
    ) -> Result<TempPath> {
        let (name, _palette) = (format!("encoding.{extension}"), scratch(folder, PALETTE)?);
        let shown = if self.codec == Codec::Gif { self.frames } else { frames.len() as u32 };
        make(folder, &name, self.passes(frames, shown, &name), shown, progress)
    }

    /// The runs of ffmpeg that lead to the file `name`, which shows so many of the `frames`.
    fn passes(&self, frames: Range<u32>, shown: u32, name: &str) -> Vec<Pass> {
        let rate = self.rate.per_second();
        let pass = |arguments: String, count| Pass {
            arguments: format!("{STRICTLY} -f image2pipe -c:v png -framerate {rate} -i pipe:0 {arguments}"),
            input: frames.clone(),
            frames: Some(count),
        };
        match self.codec {
            Codec::H264 => vec![pass(format!("{TO_YUV} -crf 17 {name}"), shown)],
            Codec::Vp9 => vec![pass(format!("{TO_YUV} -c:v libvpx-vp9 -crf 24 -b:v 0 {name}"), shown)],
            // In one pass, every frame would wait in memory for the palette.
            Codec::Gif => {
                let shown_by = |frame: &str| format!("floor({frame}*{}/{})", shown - 1, self.drawn - 1);
                let thinned = format!("select='gt({},{})',setpts=N", shown_by("n"), shown_by("(n-1)"));
                let hundredths = |frames: u32| (100.0 * f64::from(frames) / rate).round();
                let last_delay = hundredths(shown) - hundredths(shown - 1);
                let filter = format!("[0]{thinned}[shown];[shown][1]paletteuse=dither=none");
                vec![
                    pass(format!("-vf palettegen -update 1 {PALETTE}"), 1),
                    pass(format!("-i {PALETTE} -filter_complex {filter} -final_delay {last_delay} {name}"), shown),
                ]
            }
        }
    }
}

/// A file in the folder that is deleted on drop.
fn scratch(folder: &FrameFolder, name: &str) -> Result<TempPath> {
    TempPath::try_from_path(folder.path.join(name)).map_err(Error::writing(&folder.path))
}

/// The file `name` that the passes make, once it has played through and shown so many `frames`.
fn make(folder: &FrameFolder, name: &str, passes: Vec<Pass>, frames: u32, progress: &Progress) -> Result<TempPath> {
    let made = scratch(folder, name)?;
    passes.into_iter().try_for_each(|pass| ffmpeg::run(folder, pass, progress))?;
    // With a rate of its own, no frame is dropped or doubled on the way to being counted.
    let play = Pass { arguments: format!("{STRICTLY} -r 25 -i {name} -f null -"), input: 0..0, frames: Some(frames) };
    match ffmpeg::run(folder, play, progress) {
        Err(Error::Failed(cause)) => Err(Error::Failed(format!("the new video does not play to its end: {cause}"))),
        other => other.map(|()| made),
    }
}

fn deliver(video: &Path, mut file: PendingFile) -> Result<()> {
    // What it was made from is about to be deleted, so it must be on the disk.
    let copied = File::open(video).and_then(|mut video| std::io::copy(&mut video, &mut file));
    copied.and_then(|_| file.sync()).map_err(Error::writing(file.path()))?;
    PendingFile::commit_all(vec![file])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gif_gets_its_palette_in_a_pass_of_its_own() {
        let passes = Video::of("a.gif".as_ref(), 300, &"30".parse().unwrap()).unwrap().passes(0..300, 300, "a.gif");
        let filters =
            passes.iter().map(|pass| ["palettegen", "paletteuse"].map(|filter| pass.arguments.contains(filter)));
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
