//! Finding the formula that an entry names: in its own file, or in one of a few folders.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::error::{Result, bad_input, quoted};
use crate::import::blocks::{self, Block};
use crate::import::{mail, text};

/// So many characters of a formula's name count.
const NAME_LENGTH: usize = 18;
const DEFAULT_FILES: [&str; 2] = ["id.frm", "fractint.frm"];

pub struct Library<'a> {
    /// The formulas in the entries' own file.
    own: Vec<Block>,
    /// That file's folder first.
    folders: Vec<&'a Path>,
    /// Many entries of a file name the same one.
    read: RefCell<HashMap<PathBuf, Rc<Vec<Block>>>>,
}

/// The folder that a file is in.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// What a `.par` may mean by a file's name. Any folder is dropped, so that it reads nothing elsewhere.
pub fn bare_name(name: &str) -> &str {
    name.rsplit(['/', '\\', ':']).next().unwrap_or(name)
}

/// The file of that name in `folder`, in either case as on DOS.
pub fn file_in(folder: &Path, name: &str) -> Option<PathBuf> {
    let files = folder.read_dir().into_iter().flatten().flatten();
    let alike = files.filter(|file| file.file_name().eq_ignore_ascii_case(name));
    alike.max_by_key(|file| (file.file_name() == name, file.file_name())).map(|file| file.path())
}

/// The formulas among a file's blocks, each under its bare name. In a `.par` they have a prefix.
pub fn formulas(blocks: &[Block], is_par: bool) -> Vec<Block> {
    let formula = |block: &Block| {
        let name = if block.has_prefix("frm:") {
            &block.name[4..]
        } else {
            Some(&block.name).filter(|_| !is_par && block.is_entry())?
        };
        let name = name.trim_start().split(['(', '[', ' ']).next().unwrap_or_default();
        Some(Block { name: name.into(), ..block.clone() })
    };
    blocks.iter().filter_map(formula).collect()
}

fn named<'b>(formulas: &'b [Block], name: &str) -> Option<&'b Block> {
    let short = |name: &str| name.to_lowercase().chars().take(NAME_LENGTH).collect::<String>();
    let whole = formulas.iter().find(|formula| formula.name.eq_ignore_ascii_case(name));
    whole.or_else(|| formulas.iter().find(|formula| short(&formula.name) == short(name)))
}

impl<'a> Library<'a> {
    pub fn new(path: &'a Path, own: Vec<Block>, formula_path: &'a [PathBuf]) -> Self {
        let folders = [folder_of(path)].into_iter().chain(formula_path.iter().map(PathBuf::as_path)).collect();
        Self { own, folders, read: RefCell::default() }
    }

    /// The formula, and its file if that is another. `file` is the entry's `formulafile`.
    pub fn find(&self, name: &str, file: Option<&str>) -> Result<(Block, Option<PathBuf>)> {
        if let Some(own) = named(&self.own, name) {
            return Ok((own.clone(), None));
        }
        let files: Vec<String> = match file.map(bare_name) {
            None => DEFAULT_FILES.map(String::from).into(),
            // As in Fractint, only a name without an extension gets one.
            Some(file) if file.contains('.') => vec![file.into()],
            Some(file) => vec![format!("{file}.frm")],
        };
        let found: Vec<PathBuf> =
            files.iter().flat_map(|file| self.folders.iter().filter_map(|folder| file_in(folder, file))).collect();
        for path in &found {
            if let Some(formula) = named(&self.formulas_in(path).map_err(|error| error.within(path.display()))?, name) {
                return Ok((formula.clone(), Some(path.clone())));
            }
        }
        let list =
            |paths: Vec<&Path>| paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ");
        let (files, folders) =
            (files.iter().map(|file| quoted(file)).collect::<Vec<_>>().join(" or "), list(self.folders.clone()));
        let outcome = match found.is_empty() {
            true => format!("there is no {files} in the folders searched: {folders}"),
            false => format!(
                "it is not in {}, from the folders searched: {folders}",
                list(found.iter().map(PathBuf::as_path).collect())
            ),
        };
        Err(bad_input!("this file has no formula {}, and {outcome}; name its folder with --formula-path", quoted(name)))
    }

    fn formulas_in(&self, path: &Path) -> Result<Rc<Vec<Block>>> {
        if let Some(known) = self.read.borrow().get(path) {
            return Ok(known.clone());
        }
        let is_par = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("par"));
        let found = Rc::new(formulas(&blocks::all(&mail::decoded(&text::read(path)?)), is_par));
        self.read.borrow_mut().insert(path.into(), found.clone());
        Ok(found)
    }
}
