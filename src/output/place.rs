//! Where a path leads. Links are followed, even to a file that is not there yet, so that none is replaced.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::windows;
use crate::error::{Result, bad_input};

/// The path with every link resolved. It stops at a descriptor, whose link is no more than a label.
pub fn follow(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 64;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (folder, name) = path.parent().zip(path.file_name()).ok_or(io::ErrorKind::IsADirectory)?;
        let folder = fs::canonicalize(folder)?;
        let place = folder.join(name);
        match fs::read_link(&place) {
            _ if is_descriptor(&place) => return Ok(place),
            Ok(target) => path = folder.join(target),
            // This gives the name as the disk spells it.
            Err(_) => return Ok(fs::canonicalize(&place).unwrap_or(place)),
        }
    }
    Err(io::Error::other("too many links"))
}

/// Whether a resolved path names a file that a process has open, as `/dev/stdout` does in the end.
pub fn is_descriptor(place: &Path) -> bool {
    let lists_descriptors =
        |folder: &Path| folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"));
    cfg!(unix) && place.parent().is_some_and(lists_descriptors)
}

/// Opens a descriptor so that writing goes on from what it has been given already.
pub fn open_descriptor(place: &Path) -> io::Result<File> {
    // Linux shows here what the descriptor was opened for, and would let us open it anew for more.
    if place.symlink_metadata()?.permissions().readonly() {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    // A copy shares its position with the shell, and works for a socket too.
    #[cfg(unix)]
    if place.starts_with("/dev/fd") || fs::canonicalize("/proc/self").is_ok_and(|own| place.starts_with(own)) {
        use std::os::fd::AsFd;
        match place.file_name().and_then(|name| name.to_str()) {
            Some("1") => return io::stdout().as_fd().try_clone_to_owned().map(File::from),
            Some("2") => return io::stderr().as_fd().try_clone_to_owned().map(File::from),
            _ => {}
        }
    }
    File::options().append(true).open(place)
}

/// Makes the folder and its parents, or the folder that a dangling link names.
pub fn make_folder(path: &Path) -> Result<()> {
    windows::check_path(path)?;
    fs::create_dir_all(follow(path).as_deref().unwrap_or(path))
        .map_err(|error| bad_input!("cannot make the folder {}: {error}; choose another", path.display()))
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use super::*;

    #[test]
    fn descriptors_are_known_by_their_folder() {
        for place in ["/proc/71/fd/1", "/proc/71/task/72/fd/63", "/dev/fd/3"] {
            assert!(is_descriptor(place.as_ref()), "{place}");
        }
        for place in ["/home/fd/1", "/proc/71/fd", "/dev/shm/fd/1"] {
            assert!(!is_descriptor(place.as_ref()), "{place}");
        }
    }
}
