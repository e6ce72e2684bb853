//! What outlasts a window: settings, bookmarks and its last scene. Several windows may share the folder, so each
//! scene has a file of its own, and the settings are read again, under a lock, before they are changed.

mod settings;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use etcetera::base_strategy::{BaseStrategy, choose_native_strategy};
pub use settings::Settings;

use crate::error::{Error, Result};
use crate::import::{self, Loaded};
use crate::output::{self, PendingFile};

const SETTINGS: &str = "settings.toml";
const LOCK: &str = "settings.lock";
const BOOKMARKS: &str = "bookmarks";
const LAST_SCENES: &str = "last-scenes";
const REMOVED: &str = "removed-bookmarks";
const SET_ASIDE: &str = "set-aside";
const MAX_LAST_SCENES: usize = 20;

pub struct StoredScene {
    pub path: PathBuf,
    pub loaded: Loaded,
    pub written: SystemTime,
}

#[derive(Default)]
pub struct UserFolder {
    home: Option<PathBuf>,
    /// A temporary folder, which takes the place of a home that cannot be written.
    pub spare: Option<PathBuf>,
    pub settings: Settings,
    own_last_scene: Option<PathBuf>,
    keeps_last_scene: bool,
    /// Where each bookmark that this window has removed is, and where it was.
    removed: Vec<[PathBuf; 2]>,
    /// For the user, who has yet to see them.
    pub notices: Vec<String>,
}

impl UserFolder {
    /// `ROUNDOFF_HOME`, or the system's place for a program's data.
    pub fn usual_place() -> Option<PathBuf> {
        let named = std::env::var_os("ROUNDOFF_HOME").filter(|name| !name.is_empty()).map(PathBuf::from);
        named.or_else(|| Some(choose_native_strategy().ok()?.data_dir().join("roundoff")))
    }

    /// For a window that no user works in.
    pub fn unused() -> Self {
        Self::default()
    }

    /// Nothing is made until there is something to keep.
    pub fn open(home: Option<PathBuf>) -> Self {
        let mut folder = Self { home: home.clone(), keeps_last_scene: true, ..Self::default() };
        folder.settings = home.and_then(|home| folder.read_settings(&home)).unwrap_or_default();
        folder
    }

    /// `None` if there are none, or none any more.
    fn read_settings(&mut self, root: &Path) -> Option<Settings> {
        let path = Some(root.join(SETTINGS)).filter(|path| path.exists())?;
        let settings = import::read_file(&path).and_then(|text| Settings::read(&text));
        settings.inspect_err(|cause| self.set_aside(&path, root, cause)).ok()
    }

    pub fn remember(&mut self, file: &Path) -> Result<()> {
        let root = self.writable("")?;
        let (path, lock) = (root.join(SETTINGS), root.join(LOCK));
        let lock = File::create(&lock).map_err(Error::writing(&lock))?;
        // Some network disks have no locks. At worst, another window's recent file is then forgotten.
        _ = lock.lock();
        let found = self.read_settings(&root);
        let is_in_the_way = found.is_none() && path.exists();
        self.settings = found.unwrap_or_else(|| self.settings.clone());
        self.settings.remember(&std::path::absolute(file).unwrap_or(file.into()));
        if is_in_the_way { Ok(()) } else { PendingFile::create(&path)?.commit_with(self.settings.to_toml().as_bytes()) }
    }

    /// The oldest first.
    pub fn bookmarks(&mut self) -> Vec<StoredScene> {
        self.scenes_in(BOOKMARKS)
    }

    pub fn add_bookmark(&mut self, name: &str, text: &str) -> Result<PathBuf> {
        let folder = self.writable(BOOKMARKS)?;
        // It is whole before it has a name that another window would read.
        let mut file = tempfile::NamedTempFile::new_in(&folder).map_err(Error::writing(&folder))?;
        file.write_all(text.as_bytes()).and_then(|()| file.as_file().sync_all()).map_err(Error::writing(&folder))?;
        move_to_free_name(&file.into_temp_path(), &folder.join(format!("{name}.toml")))
    }

    /// Its file is only moved to another folder.
    pub fn remove_bookmark(&mut self, path: &Path) -> Result<()> {
        let root = path.ancestors().nth(2).unwrap_or(path);
        self.removed.push([move_into(path, &root.join(REMOVED))?, path.into()]);
        Ok(())
    }

    pub fn can_put_back(&self) -> bool {
        !self.removed.is_empty()
    }

    pub fn put_back(&mut self) -> Result<()> {
        self.removed.pop().map_or(Ok(()), |[now, before]| move_to_free_name(&now, &before).map(drop))
    }

    /// Those of other windows, the oldest first.
    pub fn last_scenes(&mut self) -> Vec<StoredScene> {
        let mut scenes = self.scenes_in(LAST_SCENES);
        scenes.retain(|scene| Some(&scene.path) != self.own_last_scene.as_ref());
        scenes
    }

    pub fn has_last_scene(&self) -> bool {
        self.own_last_scene.is_some()
    }

    pub fn keep_last_scene(&mut self, text: &str) -> Result<()> {
        if !self.keeps_last_scene {
            return Ok(());
        }
        let folder = self.writable(LAST_SCENES)?;
        let own = self.own_last_scene.take().filter(|path| path.starts_with(&folder)).unwrap_or_else(|| {
            self.last_scenes().iter().rev().skip(MAX_LAST_SCENES - 1).for_each(|old| _ = fs::remove_file(&old.path));
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            folder.join(format!("window-{}-{}.toml", now.as_micros(), std::process::id()))
        });
        PendingFile::create(self.own_last_scene.insert(own))?.commit_with(text.as_bytes())
    }

    fn scenes_in(&mut self, name: &str) -> Vec<StoredScene> {
        let mut scenes = Vec::new();
        for root in [self.home.clone(), self.spare.clone()].into_iter().flatten() {
            for path in fs::read_dir(root.join(name)).into_iter().flatten().flatten().map(|entry| entry.path()) {
                // macOS leaves hidden companions of files on some disks.
                let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
                if is_hidden || !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
                    continue;
                }
                let written =
                    path.metadata().and_then(|metadata| metadata.modified()).unwrap_or(SystemTime::UNIX_EPOCH);
                match read_scene(&path) {
                    Ok(loaded) => scenes.push(StoredScene { path, loaded, written }),
                    Err(cause) => self.set_aside(&path, &root, &cause),
                }
            }
        }
        scenes.sort_by(|a, b| (a.written, &a.path).cmp(&(b.written, &b.path)));
        scenes
    }

    fn set_aside(&mut self, path: &Path, root: &Path, cause: &Error) {
        let fate = match move_into(path, &root.join(SET_ASIDE)) {
            Ok(aside) => format!("It is set aside, unchanged, as {}", aside.display()),
            // Another window has moved it.
            Err(_) if !path.exists() => return,
            Err(_) => "It is left as it is".into(),
        };
        self.notices.push(format!("{} cannot be read: {cause}. {fate}", path.display()));
    }

    /// A folder in the home, or else in the spare one.
    fn writable(&mut self, name: &str) -> Result<PathBuf> {
        let tried = |root: &PathBuf| {
            let folder = root.join(name);
            fs::create_dir_all(&folder).and_then(|()| tempfile::tempfile_in(&folder)).ok().map(|_| folder)
        };
        if let Some(folder) = self.home.iter().chain(&self.spare).find_map(tried) {
            return Ok(folder);
        }
        let made = tempfile::Builder::new().prefix("roundoff-").tempdir();
        let spare = made.map_err(Error::writing(&std::env::temp_dir()))?.keep();
        let home = self.home.as_ref().map_or("The home folder".into(), |home| home.display().to_string());
        self.notices.push(format!(
            "{home} cannot be written, so bookmarks and the last scene go to {}. Copy them from there, and set ROUNDOFF_HOME to a folder that lasts",
            spare.display()
        ));
        let folder = self.spare.insert(spare).join(name);
        output::make_folder(&folder).map(|()| folder)
    }
}

/// One that is empty or cannot be drawn is as good as damaged.
fn read_scene(path: &Path) -> Result<Loaded> {
    let text = import::read_file(path)?;
    if text.trim().is_empty() {
        return Err(crate::error::bad_input!("it is empty"));
    }
    import::from_toml(&text).and_then(|loaded| loaded.scene.check().map(|()| loaded))
}

fn move_into(path: &Path, folder: &Path) -> Result<PathBuf> {
    output::make_folder(folder)?;
    move_to_free_name(path, &folder.join(path.file_name().unwrap_or_default()))
}

/// To `wanted`, or to a numbered name beside it.
fn move_to_free_name(path: &Path, wanted: &Path) -> Result<PathBuf> {
    output::to_free_name(path, output::numbered(wanted)).map_err(Error::writing(wanted))
}
