//! Talking to the person at the terminal: notes, results, the progress bar and Ctrl-C.
//! All text passes through here, and has its control characters escaped.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::escape;
use crate::error::{Error, Result};
use crate::formula::EXCERPT_MARGIN;
use crate::progress::{Progress, Stage};

/// A line on standard error. Unlike `eprintln!`, it does not panic if nobody listens.
pub fn say(line: impl Display) {
    _ = writeln!(io::stderr(), "{}", escape::line(&line.to_string()));
}

pub fn note(text: impl Display) {
    say(format_args!("note: {text}"));
}

pub fn report(error: &Error) {
    let text = format!("error: {error}");
    // A driver's report and a rescued scene have lines of their own. Elsewhere a break is part of a name.
    if matches!(error, Error::Gpu(_)) {
        return text.lines().for_each(say);
    }
    // So has the excerpt of a formula.
    let mut lines = text.split(EXCERPT_MARGIN);
    lines.next().into_iter().for_each(say);
    lines.for_each(|line| say(format_args!("{}{line}", EXCERPT_MARGIN.trim_start_matches('\n'))));
}

/// Writes a result to standard output. A reader that has had enough, like `head`, is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = escape::Document(io::BufWriter::new(io::stdout().lock()));
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing("standard output".as_ref())(error))
        }
        _ => Ok(()),
    }
}

/// Progress that Ctrl-C cancels, so that temporary files are removed. A second one does not wait.
pub fn interruptible() -> Progress {
    static INTERRUPT: LazyLock<Progress> = LazyLock::new(|| {
        let cancelled = Arc::new(AtomicBool::new(false));
        // Not SIGHUP, which would undo `nohup`. Without a handler the process just dies, which leaves
        // only a temporary file behind.
        for signal in [SIGINT, SIGTERM] {
            _ = flag::register_conditional_shutdown(signal, 1, cancelled.clone());
            _ = flag::register(signal, cancelled.clone());
        }
        Progress::cancelled_by(cancelled)
    });
    INTERRUPT.uncounted()
}

/// Runs `work` under a progress bar, which appears on a terminal once the work has taken a moment.
pub fn with_progress<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let progress = interruptible();
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let progress = &progress;
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%{left}");
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).with_key("left", write_time_left);
            let bar = ProgressBar::new(1).with_style(style);
            while finished.recv_timeout(Duration::from_millis(150)) == Err(RecvTimeoutError::Timeout) {
                let (stage, done, total) = progress.read();
                if bar.length() != Some(total) || done < bar.position() {
                    bar.set_length(total);
                    bar.reset();
                }
                bar.set_message(match stage {
                    Stage::Orbit => "orbit",
                    Stage::Pixels => "pixels",
                    Stage::Ranges => "ranges",
                    Stage::Probes => "probes",
                    Stage::Frames => "frames",
                    Stage::Kernels => "kernels",
                });
                bar.set_position(done);
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work(progress)
    })
}

/// By the mean rate so far. The bar's own estimate goes by the last seconds, and one still of a film may take minutes.
fn write_time_left(state: &ProgressState, out: &mut dyn std::fmt::Write) {
    let (done, total) = (state.pos() as f64, state.len().unwrap_or(0) as f64);
    let seconds = state.elapsed().as_secs_f64();
    // The first moment tells little.
    if seconds >= 1.0
        && let Ok(left) = Duration::try_from_secs_f64(seconds * (total - done) / done)
    {
        _ = write!(out, ", {:#} left", HumanDuration(left));
    }
}

/// A count for people, such as `12.3 million`.
pub fn rounded_count(count: f64) -> String {
    match [(1e9, "billion"), (1e6, "million"), (1e3, "thousand")].into_iter().find(|(unit, _)| count >= *unit) {
        Some((unit, name)) => format!("{:.1} {name}", count / unit),
        None => format!("{count:.0}"),
    }
}

/// Writes rows in columns as wide as their widest cell.
pub fn write_table(out: &mut dyn Write, rows: &[Vec<String>]) -> io::Result<()> {
    let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|cell| escape::line(cell)).collect()).collect();
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    rows.iter().try_for_each(|row| {
        let line: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 2 - cell.chars().count())))
            .collect();
        writeln!(out, "{}", line.trim_end())
    })
}
