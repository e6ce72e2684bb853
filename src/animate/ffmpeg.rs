//! Running ffmpeg, and telling whether it did its work. Its exit code alone does not say.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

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

/// Runs ffmpeg in `folder`, and fails unless it puts out `frames` frames. `arguments` are words between
/// spaces: ffmpeg reads `-`, `%` and `:` in names as syntax, so it never sees a name that the user chose.
pub fn run(folder: &Path, arguments: &str, frames: u32, progress: &Progress) -> Result<()> {
    let mut command = Command::new("ffmpeg");
    command.current_dir(folder).args(ALWAYS.split(' ')).args(arguments.split_whitespace());
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(not_started)?;
    let (reports, messages) = (child.stdout.take(), child.stderr.take());
    let (mut done, mut said) = (0, Vec::new());
    progress.begin(Stage::Frames, frames.into());
    std::thread::scope(|scope| {
        // Both pipes are read at once, or ffmpeg could wait for ever on a full one.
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
    let miscount = || (done != frames).then(|| format!("ffmpeg gave {done} frames of {frames}"));
    complaint(status, &said).or_else(miscount).map_or(Ok(()), |complaint| Err(Error::Failed(complaint)))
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
