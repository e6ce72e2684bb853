//! Putting a finished file in its place. Windows refuses that while a viewer, an indexer or a virus
//! scanner has either file open, and hours of work must not be lost to it.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempPath;

/// About two and a half seconds in all.
const PAUSES_MS: [u64; 8] = [10, 20, 40, 80, 160, 320, 640, 1280];

/// If the place cannot be had, the file is kept all the same, and the error says where.
pub fn into_place(mut finished: TempPath, place: &Path, may_replace: bool) -> io::Result<()> {
    finished.disable_cleanup(true);
    // A file that is held with no right to delete it gives "access denied".
    let may_pass =
        |error: &io::Error| is_in_use(error) || (cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied);
    let claimed = if may_replace { Ok(()) } else { File::create_new(place).map(drop) };
    claimed.and_then(|()| retry(|| fs::rename(&finished, place), may_pass, std::thread::sleep)).map_err(|error| {
        let hint = if may_pass(&error) { "another program may have it open, so " } else { "" };
        let kept = keep_beside(&finished, place).unwrap_or_else(|| finished.to_path_buf());
        let name = kept.file_name().unwrap_or_default().display();
        let folder = kept.parent().unwrap_or(place).display();
        io::Error::new(error.kind(), format!("{error}; {hint}the finished file is kept as {name} in {folder}"))
    })
}

/// Whether Windows says that another program has the file open, locked or mapped.
pub fn is_in_use(error: &io::Error) -> bool {
    cfg!(windows) && matches!(error.raw_os_error(), Some(32 | 33 | 1224))
}

fn retry(
    mut attempt: impl FnMut() -> io::Result<()>,
    may_pass: impl Fn(&io::Error) -> bool,
    mut wait: impl FnMut(Duration),
) -> io::Result<()> {
    for pause in PAUSES_MS {
        match attempt() {
            Err(error) if may_pass(&error) => wait(Duration::from_millis(pause)),
            outcome => return outcome,
        }
    }
    attempt()
}

/// `a.png`, then `a-2.png`, `a-3.png` and so on.
pub fn numbered(path: &Path) -> impl Iterator<Item = PathBuf> {
    let numbered = |number: u32| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
    };
    std::iter::once(path.into()).chain((2..100_000).map(numbered))
}

/// Renames the file to the first free numbered name.
fn keep_beside(finished: &Path, place: &Path) -> Option<PathBuf> {
    let free = numbered(place).skip(1).find(|path| File::create_new(path).is_ok())?;
    fs::rename(finished, &free).inspect_err(|_| _ = fs::remove_file(&free)).ok().map(|()| free)
}

#[cfg(test)]
mod tests {
    use io::ErrorKind::{NotFound, ResourceBusy};

    use super::*;

    #[test]
    fn only_a_busy_file_is_tried_again_and_not_for_ever() {
        for (error, failures, succeeds, waits) in
            [(ResourceBusy, 3, true, 3), (ResourceBusy, usize::MAX, false, PAUSES_MS.len()), (NotFound, 1, false, 0)]
        {
            let (mut outcomes, mut waited) = (std::iter::repeat_n(error, failures), 0);
            let attempt = || outcomes.next().map_or(Ok(()), |error| Err(error.into()));
            let outcome = retry(attempt, |error| error.kind() == ResourceBusy, |_| waited += 1);
            assert_eq!((outcome.is_ok(), waited), (succeeds, waits));
        }
    }
}
