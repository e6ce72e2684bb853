//! `settings.toml`: what the window remembers besides scenes.

use std::path::{Path, PathBuf};

use crate::error::{Result, bad_input, quoted};
use crate::scene::{Value, parse_toml};

const VERSION: u32 = 1;
const MAX_RECENT: usize = 12;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    /// The latest first.
    pub recent: Vec<PathBuf>,
}

impl Settings {
    /// A key that is not known is an error, since writing the file again would lose it.
    pub fn read(text: &str) -> Result<Self> {
        let (root, mut settings) = (parse_toml(text)?, Self::default());
        let (_, version) =
            root.iter().find(|(key, _)| key.get_ref() == "version").ok_or_else(|| bad_input!("it has no version"))?;
        let version = Value::from_toml(version.get_ref())?.whole(1..=u32::MAX)?;
        if version > VERSION {
            return Err(bad_input!("it has version {version}, and this roundoff reads up to version {VERSION}"));
        }
        for (key, value) in &root {
            match (&**key.get_ref(), Value::from_toml(value.get_ref())?) {
                ("version", _) => {}
                ("recent", Value::List(paths)) => {
                    settings.recent = paths.iter().map(|path| path.as_str().map(Into::into)).collect::<Result<_>>()?;
                }
                (other, _) => return Err(bad_input!("its key {} is not understood", quoted(other))),
            }
        }
        Ok(settings)
    }

    /// TOML cannot hold a path that is not Unicode.
    pub fn to_toml(&self) -> String {
        let paths =
            self.recent.iter().filter_map(|path| path.to_str()).map(|path| format!("    {},\n", Value::text(path)));
        format!("version = {VERSION}\nrecent = [\n{}]\n", paths.collect::<String>())
    }

    pub fn remember(&mut self, path: &Path) {
        self.recent.retain(|known| known != path);
        self.recent.insert(0, path.into());
        self.recent.truncate(MAX_RECENT);
    }
}
