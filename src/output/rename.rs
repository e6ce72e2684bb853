//! Putting a finished file in its place. Windows refuses that while a viewer, an indexer or a virus
//! scanner has either file open, and hours of work must not be lost to it.

use std::fs;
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
    let rename = if may_replace { |from: &Path, to: &Path| fs::rename(from, to) } else { to_new_name };
    retry(|| rename(&finished, place), may_pass, std::thread::sleep).map_err(|error| {
        let hint = if may_pass(&error) { "another program may have it open, so " } else { "" };
        let kept = to_free_name(&finished, numbered(place).skip(1)).unwrap_or_else(|_| finished.to_path_buf());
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

/// A link fails where the name is taken, even by a process that is a moment ahead. A disk without links gets a look first.
fn to_new_name(from: &Path, to: &Path) -> io::Result<()> {
    match fs::hard_link(from, to) {
        Ok(()) => fs::remove_file(from).inspect_err(|_| _ = fs::remove_file(to)),
        Err(_) if to.symlink_metadata().is_ok() => Err(io::ErrorKind::AlreadyExists.into()),
        Err(_) => fs::rename(from, to),
    }
}

/// Renames a file to the first of `names` that is free.
pub fn to_free_name(from: &Path, names: impl Iterator<Item = PathBuf>) -> io::Result<PathBuf> {
    let is_taken =
        |outcome: &io::Result<_>| outcome.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::AlreadyExists);
    let mut outcomes = names.map(|name| to_new_name(from, &name).map(|()| name));
    outcomes.find(|outcome| !is_taken(outcome)).unwrap_or(Err(io::ErrorKind::AlreadyExists.into()))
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
