//! Scenes and palettes to choose from by their looks: the presets, a file's entries, bookmarks and last scenes.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use indicatif::HumanDuration;

use super::navigate;
use super::thumbnails::Thumbnail;
use super::user_folder::StoredScene;
use crate::error::Result;
use crate::import::{Content, Entry, Loaded};
use crate::output::MAX_ENTRY_ITERATIONS;
use crate::scene::{PRESETS, Scene};

/// Whose items a gallery has.
#[derive(Clone, Debug, PartialEq)]
pub enum Shelf {
    Presets,
    Bookmarks,
    LastScenes,
    /// Of the file with many that was opened last.
    Entries,
}

#[derive(Clone)]
pub struct Gallery {
    pub shelf: Shelf,
    pub title: String,
    /// A line under the title.
    pub caption: String,
    pub items: Vec<Item>,
    /// The items that a film is to visit, in the order of their ticking.
    pub ticked: Vec<usize>,
    /// Only the items that have this in their names or tooltips are shown.
    pub filter: String,
}

#[derive(Clone)]
pub struct Item {
    pub name: String,
    pub tooltip: String,
    /// `None` if it does not open.
    pub content: Option<Content>,
    pub thumbnail: Option<Arc<Thumbnail>>,
    /// A bookmark's file.
    pub path: Option<PathBuf>,
}

impl Item {
    fn of_scene(name: String, tooltip: String, loaded: Loaded) -> Self {
        let thumbnail = Some(Thumbnail::of(loaded.scene.clone()));
        Self { name, tooltip, content: Some(Content::Scene(loaded.into())), thumbnail, path: None }
    }

    pub fn scene(&self) -> Option<&Scene> {
        self.content.as_ref()?.scene()
    }
}

impl Gallery {
    fn new(shelf: Shelf, title: &str, caption: String, items: Vec<Item>) -> Self {
        Self { shelf, title: title.into(), caption, items, ticked: Vec::new(), filter: String::new() }
    }

    pub fn of_presets() -> Result<Self> {
        let items = PRESETS.iter().map(|preset| {
            Ok(Item::of_scene(preset.name.into(), preset.summary().into(), Loaded::preset(Scene::preset(preset.name)?)))
        });
        Ok(Self::new(Shelf::Presets, "Presets", "Scenes to start from.".into(), items.collect::<Result<_>>()?))
    }

    pub fn of_entries(file: &str, entries: Vec<Entry>) -> Self {
        let opening = entries.iter().filter(|entry| entry.outcome.is_ok()).count();
        let caption = match entries.len() - opening {
            0 => format!("{opening} entries."),
            others => format!(
                "{opening} of its entries can be opened. The other {others} come last, and say why not when pointed at."
            ),
        };
        let item = |(number, entry): (usize, Entry)| {
            let hurried =
                |scene: &Scene| Scene { iterations: scene.iterations.min(MAX_ENTRY_ITERATIONS), ..scene.clone() };
            Item {
                tooltip: entry
                    .outcome
                    .as_ref()
                    .map_or_else(ToString::to_string, |_| format!("Entry {number} of {file}")),
                thumbnail: entry.scene().map(hurried).map(Thumbnail::of),
                content: entry.outcome.ok(),
                name: entry.name,
                path: None,
            }
        };
        let mut items: Vec<Item> = (1..).zip(entries).map(item).collect();
        items.sort_by_key(|item| item.content.is_none());
        Self::new(Shelf::Entries, file, caption, items)
    }

    pub fn of_bookmarks(bookmarks: Vec<StoredScene>) -> Self {
        let caption = match bookmarks.last().and_then(|bookmark| bookmark.path.parent()) {
            Some(folder) => format!("Each is a scene file in {}", folder.display()),
            None => "There are none yet. Press K to bookmark the view.".into(),
        };
        let item = |StoredScene { path, loaded, .. }| {
            let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let tooltip = describe(&loaded.scene);
            Item { path: Some(path), ..Item::of_scene(name, tooltip, loaded) }
        };
        Self::new(Shelf::Bookmarks, "Bookmarks", caption, bookmarks.into_iter().map(item).collect())
    }

    pub fn of_last_scenes(scenes: Vec<StoredScene>) -> Self {
        let caption = if scenes.is_empty() { "No other window has left one." } else { "Where other windows left off." };
        let item = |StoredScene { loaded, written, .. }| {
            let age = SystemTime::now().duration_since(written).unwrap_or_default();
            Item::of_scene(format!("{} ago", HumanDuration(age)), describe(&loaded.scene), loaded)
        };
        Self::new(Shelf::LastScenes, "Last scenes", caption.into(), scenes.into_iter().rev().map(item).collect())
    }

    /// The numbers of the items that pass the filter.
    pub fn shown(&self) -> Vec<usize> {
        let wanted = self.filter.trim().to_lowercase();
        let passes = |item: &Item| [&item.name, &item.tooltip].iter().any(|text| text.to_lowercase().contains(&wanted));
        (0..self.items.len()).filter(|&index| wanted.is_empty() || passes(&self.items[index])).collect()
    }
}

/// In words that any system takes for a file's name.
pub fn describe(scene: &Scene) -> String {
    let built_in = scene.escape.formula.built_in().map_or("formula", |built_in| &built_in.name);
    let kind = match scene.engine {
        crate::scene::Engine::Escape if scene.escape.julia.is_some() => "julia".into(),
        crate::scene::Engine::Escape => built_in.into(),
        engine => engine.to_string(),
    };
    format!("{kind} at {}", navigate::zoom_of(&scene.view))
}
