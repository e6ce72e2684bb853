//! Running ffmpeg, and telling whether it did its work. Its exit code alone does not say.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::process::{ChildStdin, Command, ExitStatus, Stdio};

use super::frames::FrameFolder;
use crate::error::{Error, Result};
use crate::progress::{Progress, Stage};

/// Without `-xerror`, a failed write ends with 0. `level` marks ffmpeg's own errors among what its libraries print.
const ALWAYS: &str = "-nostdin -y -xerror -loglevel level+error -progress pipe:1";
const ERROR_MARKS: [&str; 3] = ["[error] ", "[fatal] ", "[panic] "];
const LINES_SHOWN: usize = 4;

pub fn check_installed() -> Result<()> {
    let run = Command::new("ffmpeg").arg("-version").stdin(Stdio::null()).output().map_err(not_started)?;
    complaint(run.status, &run.stderr)
        .map_or(Ok(()), |complaint| Err(Error::Failed(format!("{complaint}; install it anew"))))
}

pub struct Pass {
    /// Words between spaces. ffmpeg reads `-`, `%` and `:` in names as syntax, so it never sees a name that the
    /// user chose.
    pub arguments: String,
    /// The frames that go to its standard input. Given their names, it would read on beyond the last.
    pub input: Range<u32>,
    /// How many frames it must put out. Some versions do not count those that they only copy.
    pub frames: Option<u32>,
}

pub fn run(folder: &FrameFolder, Pass { arguments, input, frames }: Pass, progress: &Progress) -> Result<()> {
    let mut command = Command::new("ffmpeg");
    command.current_dir(&folder.path).args(ALWAYS.split(' ')).args(arguments.split_whitespace());
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(not_started)?;
    let (pipe, reports, messages) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    let (mut done, mut said) = (0, Vec::new());
    progress.begin(Stage::Frames, frames.unwrap_or(0).into());
    std::thread::scope(|scope| {
        // The pipes are served at once, or ffmpeg could wait for ever on one. If frames fail to reach it, the count tells.
        scope.spawn(|| pipe.map(|pipe| feed(pipe, folder, input)));
        scope.spawn(|| messages.map(|mut messages| messages.read_to_end(&mut said)));
        for line in reports.into_iter().flat_map(|reports| BufReader::new(reports).lines().map_while(io::Result::ok)) {
            if let Some(count) = line.strip_prefix("frame=").and_then(|count| count.trim().parse::<u32>().ok()) {
                progress.advance(count.saturating_sub(done).into());
                done = count;
            }
            if progress.is_cancelled() {
                _ = child.kill();
            }
        }
    });
    let status = child.wait().map_err(|error| Error::Failed(format!("ffmpeg was lost: {error}")))?;
    progress.check()?;
    let miscount =
        || frames.filter(|&frames| frames != done).map(|frames| format!("ffmpeg gave {done} frames of {frames}"));
    complaint(status, &said).or_else(miscount).map_or(Ok(()), |complaint| Err(Error::Failed(complaint)))
}

fn feed(mut pipe: ChildStdin, folder: &FrameFolder, mut frames: Range<u32>) -> io::Result<()> {
    frames.try_for_each(|frame| io::copy(&mut File::open(folder.frame_path(frame))?, &mut pipe).map(drop))
}

fn not_started(error: io::Error) -> Error {
    Error::Failed(format!("cannot start ffmpeg ({}); install it, or give -o a folder for numbered PNGs", error.kind()))
}

/// How a run failed, if it did, with the first lines that it printed.
fn complaint(status: ExitStatus, said: &[u8]) -> Option<String> {
    let said = String::from_utf8_lossy(said);
    if status.success() && !ERROR_MARKS.iter().any(|mark| said.contains(mark)) {
        return None;
    }
    let ending = match status.code() {
        Some(0) => "ffmpeg failed".into(),
        Some(_) => format!("ffmpeg failed ({status})"),
        // The status names the signal.
        None => format!("ffmpeg was killed ({status})"),
    };
    let said = ERROR_MARKS.iter().fold(said.into_owned(), |said, mark| said.replace(mark, ""));
    let lines: Vec<&str> = said.lines().map(str::trim).filter(|line| !line.is_empty()).take(LINES_SHOWN).collect();
    Some(if lines.is_empty() { ending } else { format!("{ending}: {}", lines.join("; ")) })
}
