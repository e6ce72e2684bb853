//! Wildcards in scenes' names, which the shells of Windows leave to the program.

use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

use crate::error::{Result, bad_input};

/// Each name, or the files that it matches. As in a shell, one that matches nothing stays: [`one`] reports it.
pub fn expand(names: &[OsString]) -> Vec<OsString> {
    let expanded =
        |name: &OsString| files(name).filter(|files| !files.is_empty()).unwrap_or_else(|| vec![name.clone()]);
    names.iter().flat_map(expanded).collect()
}

/// The name, or the only file that it matches.
pub fn one(name: &OsStr) -> Result<OsString> {
    match files(name).as_deref() {
        None => Ok(name.into()),
        Some([file]) => Ok(file.clone()),
        Some([]) => Err(bad_input!("no file matches {}; check the pattern and the folder", name.display())),
        Some(files @ [first, ..]) => Err(bad_input!(
            "{} matches {} files, and this command takes one; name it, such as {}",
            name.display(),
            files.len(),
            first.display()
        )),
    }
}

/// The files that a pattern matches, in the order of their names. `None` for what is no pattern.
fn files(name: &OsStr) -> Option<Vec<OsString>> {
    let path = Path::new(name);
    if !path.components().any(has_wildcards) || path.symlink_metadata().is_ok() {
        return None;
    }
    let paths = path.components().fold(vec![PathBuf::new()], |folders, part| {
        folders.iter().flat_map(|folder| matches_in(folder, part)).collect()
    });
    Some(paths.into_iter().filter(|path| path.is_file()).map(Into::into).collect())
}

fn has_wildcards(part: Component) -> bool {
    matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?', '[']))
}

/// glob's own walk passes over names that are not Unicode, and takes a folder `[old]` for a pattern.
fn matches_in(folder: &Path, part: Component) -> Vec<PathBuf> {
    let literal = folder.join(part);
    if !has_wildcards(part) || literal.exists() {
        return vec![literal];
    }
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut names: Vec<OsString> = entries.map(|entry| entry.file_name()).collect();
    names.sort();
    let options =
        MatchOptions { case_sensitive: !cfg!(windows), require_literal_leading_dot: true, ..Default::default() };
    let matching = |pattern: String| {
        let pattern = Pattern::new(&pattern).ok()?;
        let found = names.iter().filter(|name| pattern.matches_with(&name.to_string_lossy(), options));
        Some(found.map(|name| folder.join(name)).collect::<Vec<_>>()).filter(|found| !found.is_empty())
    };
    // Windows has no sets such as [0-9], so brackets are first taken as they stand.
    let pattern = part.as_os_str().to_string_lossy().replace("**", "*");
    matching(pattern.replace('[', "[[]")).or_else(|| matching(pattern)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_give_files_in_the_order_of_their_names() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        ["[old]", "folder.kfr"].into_iter().for_each(|name| std::fs::create_dir(path(name)).unwrap());
        for name in ["b.kfr", "c[1].kfr", "a.kfr", "._a.kfr", "c1.kfr", "a.par", "[old]/z.kfr"] {
            std::fs::write(path(name), "").unwrap();
        }
        let cases = [
            ("*.kfr", "a.kfr b.kfr c1.kfr c[1].kfr"),
            ("?.*", "a.kfr a.par b.kfr"),
            ("[ab].kfr", "a.kfr b.kfr"),
            ("c[1].kfr", "c[1].kfr"),
            ("c[1]*", "c[1].kfr"),
            ("[old]/*.kfr", "[old]/z.kfr"),
            ("*/z.kfr", "[old]/z.kfr"),
            (".*.kfr", "._a.kfr"),
            ("*.xpf", "*.xpf"),
            ("[.kfr", "[.kfr"),
        ];
        for (pattern, names) in cases {
            let found: Vec<PathBuf> = expand(&[path(pattern).into()]).into_iter().map(Into::into).collect();
            assert_eq!(found, names.split(' ').map(path).collect::<Vec<_>>(), "{pattern}");
        }
    }
}
