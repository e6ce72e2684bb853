//! The window's own file dialog, for a desktop that has none, and for those who would rather type a path.

use std::path::{Path, PathBuf};

use super::requests::Purpose;
use crate::import::typed_path;

pub struct Browser {
    pub purpose: Purpose,
    pub folder: PathBuf,
    /// Folders first. Of the files, only those that suit the purpose.
    pub listed: Vec<Listed>,
    /// A name in the folder, or a whole path.
    pub typed: String,
    pub fault: Option<String>,
    /// The file that the user has been warned about.
    pub to_replace: Option<PathBuf>,
}

pub struct Listed {
    pub path: PathBuf,
    pub name: String,
    pub is_folder: bool,
}

impl Browser {
    pub fn new(purpose: Purpose, folder: &Path, typed: String) -> Self {
        let mut browser =
            Self { purpose, folder: folder.into(), listed: Vec::new(), typed, fault: None, to_replace: None };
        browser.enter(folder);
        browser
    }

    pub fn enter(&mut self, folder: &Path) {
        let (folder, extensions) = (std::path::absolute(folder).unwrap_or(folder.into()), self.purpose.extensions());
        let listed = |entry: std::fs::DirEntry| {
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            let suits =
                path.extension().is_some_and(|own| extensions.iter().any(|known| own.eq_ignore_ascii_case(known)));
            let is_folder = path.is_dir();
            (!name.starts_with('.') && (is_folder || suits)).then_some(Listed { path, name, is_folder })
        };
        match std::fs::read_dir(&folder) {
            Ok(entries) => {
                self.listed = entries.flatten().filter_map(listed).collect();
                self.listed.sort_by_cached_key(|listed| (!listed.is_folder, listed.name.to_lowercase()));
                (self.folder, self.fault, self.to_replace) = (folder, None, None);
            }
            Err(error) => {
                self.fault = Some(format!("cannot list {}: {}; choose another folder", folder.display(), error.kind()))
            }
        }
    }

    /// Takes what is typed. Gives the file, unless that is a folder to enter or there is more to ask.
    pub fn accept(&mut self) -> Option<PathBuf> {
        let path = self.folder.join(Some(typed_path(&self.typed)).filter(|typed| !typed.as_os_str().is_empty())?);
        if path.is_dir() {
            self.typed.clear();
            self.enter(&path);
            return None;
        }
        let path = self.purpose.with_extension(path);
        self.fault = match (self.purpose == Purpose::Open, path.exists()) {
            (true, false) => Some(format!("there is no file {}; mend the name", path.display())),
            (false, true) if self.to_replace.replace(path.clone()).as_ref() != Some(&path) => {
                Some(format!("{} exists already; replace it, or change the name", path.display()))
            }
            _ => None,
        };
        self.fault.is_none().then_some(path)
    }
}
