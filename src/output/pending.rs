//! A file that is written beside its place and renamed into it, so that a failure, a full disk or
//! Ctrl-C leaves what was there. A descriptor, device or pipe is written through.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{place, rename, windows};
use crate::error::{Error, Result, bad_input};

pub(super) const TEMPORARY_PREFIX: &str = ".roundoff-";

pub struct PendingFile {
    file: BufWriter<File>,
    /// As the user gave it.
    path: PathBuf,
    /// The file that the bytes end in. A device or named pipe has none.
    place: Option<PathBuf>,
    /// Deleted on drop. What is written through has none.
    temporary: Option<TempPath>,
    may_replace: bool,
}

impl PendingFile {
    /// A path that cannot be written is bad input.
    pub fn create(path: &Path) -> Result<Self> {
        windows::check_path(path)?;
        Self::open(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                bad_input!("cannot write {}: there is no such folder; create its folder first", path.display())
            }
            _ if error.get_ref().is_some() => {
                bad_input!("cannot write {}: {error}; choose another path", path.display())
            }
            kind => bad_input!("cannot write {}: {kind}; choose another path", path.display()),
        })
    }

    /// Refuses another extension, which may be that of a file worth keeping. `content` is for the message.
    pub fn of_kind(path: &Path, content: &str, extension: &str) -> Result<Self> {
        if path.extension().is_some_and(|given| !given.eq_ignore_ascii_case(extension)) {
            return Err(bad_input!("{content} is a .{extension} file; end {} with .{extension}", path.display()));
        }
        Self::create(path)
    }

    fn open(path: &Path) -> io::Result<Self> {
        let pending = |file, place, temporary| Self {
            file: BufWriter::new(file),
            path: path.into(),
            place,
            temporary,
            may_replace: true,
        };
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            other => Some(other?),
        };
        let place = place::follow(path);
        if let Some(descriptor) = place.as_ref().ok().filter(|place| place::is_descriptor(place)) {
            let target = fs::read_link(descriptor).unwrap_or_else(|_| descriptor.clone());
            // A number that the caller left closed may by now be that of our other output.
            let is_ours = target.file_name().is_some_and(|name| name.to_string_lossy().starts_with(TEMPORARY_PREFIX));
            if existing.is_none() || is_ours {
                return Err(io::Error::other("that descriptor is not open"));
            }
            return Ok(pending(place::open_descriptor(descriptor)?, Some(target), None));
        }
        // Renaming would replace even a file that may not be written, so that is tried first.
        match existing.as_ref().map(|existing| (existing.is_file(), File::options().write(true).open(path))) {
            Some((false, device)) => return Ok(pending(device?, None, None)),
            // One that is only in use may be free by the end.
            Some((true, Err(error))) if !rename::is_in_use(&error) => return Err(error),
            _ => {}
        }
        let place = place?;
        let create = |temporary: &Path| File::create_new(temporary);
        let folder = place.parent().ok_or(io::ErrorKind::IsADirectory)?;
        let (file, temporary) =
            tempfile::Builder::new().prefix(TEMPORARY_PREFIX).suffix(".tmp").make_in(folder, create)?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(pending(file, Some(place), Some(temporary)))
    }

    /// For a name that was chosen as a new one, which another process may take meanwhile.
    pub fn replacing_nothing(self) -> Self {
        Self { may_replace: false, ..self }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the bytes go straight out, so that there is no going back over them.
    pub fn is_stream(&self) -> bool {
        self.temporary.is_none()
    }

    pub fn ends_in_same_file_as(&self, other: &Self) -> bool {
        self.place.is_some() && self.place == other.place
    }

    /// Waits until the disk has what is written so far.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        if self.is_stream() { Ok(()) } else { self.file.get_ref().sync_all() }
    }

    /// Writes `contents` as the whole file.
    pub fn commit_with(mut self, contents: &[u8]) -> Result<()> {
        self.write_all(contents).map_err(Error::writing(&self.path))?;
        Self::commit_all(vec![self])
    }

    /// Renames none of the files until all of them are written. From then on, none is lost.
    pub fn commit_all(mut files: Vec<Self>) -> Result<()> {
        files.iter_mut().try_for_each(|pending| pending.file.flush().map_err(Error::writing(&pending.path)))?;
        let failures = files.into_iter().filter_map(|Self { file, path, place, temporary, may_replace }| {
            drop(file);
            rename::into_place(temporary?, &place?, may_replace).map_err(Error::writing(&path)).err()
        });
        failures.reduce(|first, second| Error::Failed(format!("{first}; {second}"))).map_or(Ok(()), Err)
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for PendingFile {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finished_file_whose_place_cannot_be_had_is_kept_under_a_free_name() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let files = ["a.npy", "a.b.png", "free.png"].map(|name| {
            let mut file = PendingFile::create(&path(name)).unwrap();
            file.write_all(name.as_bytes()).unwrap();
            file
        });
        // No system renames a file over a folder.
        ["a.npy", "a.b.png"].into_iter().for_each(|name| fs::create_dir(path(name)).unwrap());
        fs::write(path("a.b-2.png"), "older").unwrap();

        let message = PendingFile::commit_all(files.into()).unwrap_err().to_string();
        assert!(message.contains("kept as a-2.npy") && message.contains("kept as a.b-3.png"), "{message}");
        for (name, contents) in
            [("a-2.npy", "a.npy"), ("a.b-2.png", "older"), ("a.b-3.png", "a.b.png"), ("free.png", "free.png")]
        {
            assert_eq!(fs::read_to_string(path(name)).unwrap(), contents);
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 6);
    }

    #[test]
    fn two_writers_of_one_new_name_both_keep_their_files() {
        let folder = tempfile::tempdir().unwrap();
        let [name, beside] = ["a.png", "a-2.png"].map(|name| folder.path().join(name));
        let [first, second] = [(); 2].map(|()| PendingFile::create(&name).unwrap().replacing_nothing());
        first.commit_with(b"first").unwrap();
        assert!(second.commit_with(b"second").unwrap_err().to_string().contains("kept as a-2.png"));
        assert_eq!([name, beside].map(|path| fs::read_to_string(path).unwrap()), ["first", "second"]);
    }

    #[test]
    #[cfg(windows)]
    fn a_file_that_a_viewer_holds_costs_neither_picture() {
        use std::os::windows::fs::OpenOptionsExt;
        const FILE_SHARE_READ: u32 = 1;
        let folder = tempfile::tempdir().unwrap();
        let [held, beside] = ["a.png", "a-2.png"].map(|name| folder.path().join(name));
        fs::write(&held, "old").unwrap();
        let _viewer = File::options().read(true).share_mode(FILE_SHARE_READ).open(&held).unwrap();
        let message = PendingFile::create(&held).unwrap().commit_with(b"new").unwrap_err().to_string();
        assert!(message.contains("another program") && message.contains("a-2.png"), "{message}");
        assert_eq!([held, beside].map(|path| fs::read_to_string(path).unwrap()), ["old", "new"]);
    }
}
