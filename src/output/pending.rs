//! A file that is written beside its place and renamed into it, so that a failure, a full disk or
//! Ctrl-C leaves what was there.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result, bad_input};

pub struct PendingFile {
    file: BufWriter<File>,
    /// As the user gave it.
    path: PathBuf,
    /// The temporary file, which is deleted on drop, and its place. A device or pipe has none.
    rename: Option<(TempPath, PathBuf)>,
}

impl PendingFile {
    /// A path that cannot be written is bad input.
    pub fn create(path: &Path) -> Result<Self> {
        Self::open(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                bad_input!("cannot write {}: there is no such folder; create its folder first", path.display())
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
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            other => Some(other?),
        };
        // Renaming would replace even a file that may not be written, so that is tried first.
        let opened = existing.as_ref().map(|_| File::options().write(true).open(path)).transpose()?;
        if let Some(device) = opened.filter(|_| existing.as_ref().is_some_and(|existing| !existing.is_file())) {
            return Ok(Self { file: BufWriter::new(device), path: path.into(), rename: None });
        }
        // A link's target is replaced, and the link stays.
        let place = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let (Some(folder), Some(name)) = (place.parent(), place.file_name()) else {
            return Err(io::ErrorKind::IsADirectory.into());
        };
        let folder = fs::canonicalize(folder)?;
        let create = |temporary: &Path| File::options().write(true).create_new(true).open(temporary);
        let (file, temporary) =
            tempfile::Builder::new().prefix(".roundoff-").suffix(".tmp").make_in(&folder, create)?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file: BufWriter::new(file), path: path.into(), rename: Some((temporary, folder.join(name))) })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn replaces_same_file_as(&self, other: &Self) -> bool {
        matches!((&self.rename, &other.rename), (Some((_, place)), Some((_, other))) if place == other)
    }

    /// Writes `contents` as the whole file.
    pub fn commit_with(mut self, contents: &[u8]) -> Result<()> {
        self.write_all(contents).map_err(Error::writing(&self.path))?;
        Self::commit_all(vec![self])
    }

    /// Renames none of the files until all of them are written.
    pub fn commit_all(mut files: Vec<Self>) -> Result<()> {
        files.iter_mut().try_for_each(|pending| pending.file.flush().map_err(Error::writing(&pending.path)))?;
        for Self { file, path, rename } in files {
            drop(file);
            if let Some((temporary, place)) = rename {
                temporary.persist(place).map_err(|failure| Error::writing(&path)(failure.error))?;
            }
        }
        Ok(())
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
