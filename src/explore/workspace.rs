//! The session with its files: what outlasts a device, and carries out the effects that need none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Wake;
use super::browser::Browser;
use super::export::Encoding;
use super::gallery::{self, Gallery, Shelf};
use super::requests::{Dialog, Effect, Purpose};
use super::session::{Session, Snapshot};
use super::tasks::{Tasks, name_of};
use super::user_folder::UserFolder;
use crate::error::{Result, bad_input};
use crate::output::{self, PendingFile};
use crate::render::Renderer;

/// During a long gesture, the last scene is kept this often.
const KEEPING_INTERVAL: Duration = Duration::from_secs(2);

pub struct Workspace {
    pub session: Session,
    pub tasks: Tasks,
    pub user_folder: UserFolder,
    /// Where Fractint's formulas are looked for.
    pub formula_path: Vec<PathBuf>,
    /// Until the system turns out to have none.
    pub has_system_dialogs: bool,
    /// The presets and the last file's entries, with the thumbnails that they have.
    galleries: Vec<Gallery>,
    /// The last scene as it was last kept, or as it began.
    kept: (Snapshot, Instant),
}

impl Workspace {
    pub fn new(session: Session, user_folder: UserFolder, wake: Wake) -> Self {
        let kept = (session.snapshot(), Instant::now());
        Self {
            session,
            tasks: Tasks::new(wake),
            user_folder,
            formula_path: Vec::new(),
            has_system_dialogs: true,
            galleries: Vec::new(),
            kept,
        }
    }

    /// Takes in what has happened since the last frame.
    pub fn collect(&mut self) {
        self.tasks.collect(&mut self.session);
        for notice in self.user_folder.notices.drain(..) {
            self.session.notices.retain(|shown| *shown != notice);
            self.session.notices.push(notice);
        }
    }

    /// The file whose entries can be shown again.
    pub fn collection(&self) -> Option<&str> {
        self.galleries.iter().find(|gallery| gallery.shelf == Shelf::Entries).map(|gallery| &*gallery.title)
    }

    /// Thumbnails are textures of one device.
    pub fn forget_thumbnails(&mut self) {
        (self.galleries, self.session.dialog) = (Vec::new(), None);
    }

    /// A window that is only opened and closed leaves no last scene, which would hide a better one.
    pub fn keep_last_scene(&mut self, is_changing: bool) {
        let now = self.session.snapshot();
        let has_followed = self.user_folder.has_last_scene() && now.iterations() != self.kept.0.iterations();
        if (now.differs_from(&self.kept.0) || has_followed)
            && (!is_changing || self.kept.1.elapsed() > KEEPING_INTERVAL)
        {
            let outcome = self.user_folder.keep_last_scene(&self.session.to_toml());
            self.session.complain(outcome);
            (self.kept, self.session.offers_last_scene) = ((now, Instant::now()), false);
        }
    }

    /// Gives back an effect that needs the window.
    pub fn carry_out(&mut self, effect: Effect, renderer: Renderer) -> Result<Option<Effect>> {
        match effect {
            Effect::Snapshot => {
                let path = self.tasks.new_name(Path::new(""), "png");
                self.tasks.export(self.session.shown_scene(), Encoding::default(), renderer, path, false)?;
            }
            Effect::Export => self.export(renderer)?,
            Effect::NameExport => self.name_export(),
            Effect::Choose(purpose) if self.has_system_dialogs => {
                let (folder, name) = self.suggestion(&purpose);
                self.tasks.choose(purpose, &folder, &name)?;
            }
            Effect::NoSystemDialog(purpose) => {
                self.has_system_dialogs = false;
                return self.carry_out(Effect::Browse(purpose), renderer);
            }
            Effect::Choose(purpose) | Effect::Browse(purpose) => {
                let (folder, name) = self.suggestion(&purpose);
                self.session.dialog = Some(Dialog::Browser(Browser::new(purpose, &folder, name)));
            }
            Effect::Chosen(purpose, path) => self.take_file(purpose, path, renderer)?,
            Effect::Remember(path) => {
                if let Some(Dialog::Gallery(gallery @ Gallery { shelf: Shelf::Entries, .. })) = &self.session.dialog {
                    self.galleries.retain(|known| known.shelf != Shelf::Entries);
                    self.galleries.push(gallery.clone());
                }
                self.user_folder.remember(&path)?;
            }
            Effect::Show(shelf) => self.show(shelf)?,
            Effect::Bookmark => {
                let path =
                    self.user_folder.add_bookmark(&gallery::describe(&self.session.scene), &self.session.to_toml())?;
                self.session.tell(format!("Bookmarked as {}; Ctrl-K shows the bookmarks", name_of(&path)));
            }
            Effect::RemoveBookmark(path) => {
                self.user_folder.remove_bookmark(&path).and_then(|()| self.show(Shelf::Bookmarks))?
            }
            Effect::PutBack => self.user_folder.put_back().and_then(|()| self.show(Shelf::Bookmarks))?,
            Effect::RestoreLastScene => {
                let last = self.user_folder.last_scenes().pop();
                self.session.open(
                    last.ok_or_else(|| bad_input!("no other window has left a scene"))?.loaded,
                    "the last scene",
                )?;
            }
            Effect::Locate(position) => self.tasks.locate(&self.session.scene, position)?,
            Effect::Quit => {
                self.tasks.cancel_searches();
                (self.session.is_quitting, self.session.dialog) = (true, None);
            }
            Effect::Copy | Effect::Paste | Effect::CancelWork | Effect::ToggleFullScreen => return Ok(Some(effect)),
        }
        Ok(None)
    }

    fn export(&mut self, renderer: Renderer) -> Result<()> {
        if self.session.export.path.as_os_str().is_empty() {
            self.name_export();
        }
        let export = &self.session.export;
        let (scene, path) =
            (export.scene(&self.session.colored_scene()), Purpose::Export.with_extension(export.path.clone()));
        let started = self.tasks.export(scene, export.encoding(), renderer, path.clone(), export.may_replace(&path));
        // The next export has a new name ready, and so has this one if its name was taken.
        (self.session.export.is_open, self.session.export.replaceable) = (started.is_err(), None);
        self.name_export();
        started
    }

    fn name_export(&mut self) {
        let export = &mut self.session.export;
        let path = Purpose::Export.with_extension(export.path.clone());
        let is_ours = path.to_str().is_some_and(|name| name.is_empty() || name.starts_with("roundoff-"));
        if is_ours && (path.as_os_str().is_empty() || !self.tasks.is_free(&path)) {
            export.path =
                self.tasks.new_name(Path::new(""), path.extension().and_then(|own| own.to_str()).unwrap_or("png"));
        } else if !export.may_replace(&path) {
            // `poster-2.png` is followed by `poster-3.png`.
            let stem = path.file_stem().and_then(|stem| stem.to_str()?.rsplit_once('-'));
            let first = stem
                .filter(|(_, number)| number.parse::<u8>().is_ok())
                .map(|(stem, _)| path.with_file_name(stem).with_added_extension(path.extension().unwrap_or_default()));
            let series = first.filter(|first| !self.tasks.is_free(first) && !self.tasks.is_free(&path));
            export.path = self.tasks.new_name_like(series.as_ref().unwrap_or(&path));
        }
    }

    /// The folder that a dialog begins in, and the name that it offers.
    fn suggestion(&self, purpose: &Purpose) -> (PathBuf, String) {
        let recent =
            self.user_folder.settings.recent.iter().filter_map(|path| path.parent()).find(|folder| folder.is_dir());
        let here = std::env::current_dir().unwrap_or_default();
        let folder = recent.map_or(here.clone(), Into::into);
        let path = match purpose {
            Purpose::Open => return (folder, String::new()),
            Purpose::Export => here.join(&self.session.export.path),
            Purpose::SaveScene => self.tasks.new_name(&folder, "toml"),
            Purpose::Film(_) => self.tasks.new_name(&here, "mp4"),
        };
        (path.parent().filter(|folder| folder.is_dir()).unwrap_or(&here).into(), name_of(&path))
    }

    fn take_file(&mut self, purpose: Purpose, named: PathBuf, renderer: Renderer) -> Result<()> {
        // The user has agreed to replace only the very file that was named.
        let path = purpose.with_extension(named.clone());
        let path = if path == named { path } else { self.tasks.new_name_like(&path) };
        match purpose {
            Purpose::Open => self.tasks.open(path, self.formula_path.clone())?,
            Purpose::Export => {
                self.session.export.replaceable = path.exists().then(|| path.clone());
                self.session.export.path = path;
            }
            Purpose::Film(order) => self.tasks.film(order, renderer, path)?,
            Purpose::SaveScene => {
                if output::names_picture(&path) {
                    // No other kind of picture opens again.
                    PendingFile::of_kind(&path, "a picture that holds its scene", "png")?;
                    self.tasks.export(self.session.shown_scene(), Encoding::default(), renderer, path.clone(), true)?;
                } else {
                    PendingFile::of_kind(&path, "a scene", "toml")?.commit_with(self.session.to_toml().as_bytes())?;
                    self.session.tell(format!("Saved {}", path.display()));
                }
                self.user_folder.remember(&path)?;
            }
        }
        Ok(())
    }

    fn show(&mut self, shelf: Shelf) -> Result<()> {
        let gallery = match (self.galleries.iter().find(|known| known.shelf == shelf), shelf) {
            (Some(known), _) => known.clone(),
            (None, Shelf::Bookmarks) => Gallery::of_bookmarks(self.user_folder.bookmarks()),
            (None, Shelf::LastScenes) => Gallery::of_last_scenes(self.user_folder.last_scenes()),
            (None, Shelf::Presets) => Gallery::of_presets().inspect(|presets| self.galleries.push(presets.clone()))?,
            (None, Shelf::Entries) => {
                return Err(bad_input!("no file with many entries is open; open a .par, .frm or .ugr file"));
            }
        };
        self.session.dialog = Some(Dialog::Gallery(gallery));
        Ok(())
    }
}
