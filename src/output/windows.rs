//! Names that Windows takes for a device, or changes in silence, or forbids. The rules are plain
//! functions, so that they are tested everywhere.

use std::path::{Component, Path};

use crate::error::{Result, bad_input, quoted};

/// On Windows, refuses a path that would not name the file that it seems to.
pub fn check_path(path: &Path) -> Result<()> {
    if cfg!(windows) { check_names(path) } else { Ok(()) }
}

fn check_names(path: &Path) -> Result<()> {
    for part in path.components().filter(|part| matches!(part, Component::Normal(_))) {
        let name = part.as_os_str().to_string_lossy();
        let cause = match name.chars().find(|&c| is_forbidden(c)) {
            Some(character) => format!("allows no {character:?} in a name"),
            None if is_device(&name) => format!("keeps the name {} for a device", quoted(&name)),
            None if name.ends_with(['.', ' ']) => "drops the dots and spaces at the end of a name".into(),
            None => continue,
        };
        let instead = quoted(&allowed_name(&name));
        return Err(bad_input!("cannot write {}: Windows {cause}; use another, such as {instead}", path.display()));
    }
    Ok(())
}

/// The name itself if Windows allows it, and else one like it.
pub fn allowed_name(name: &str) -> String {
    let name = name.trim_end_matches(['.', ' ']).replace(is_forbidden, "_");
    if name.is_empty() || is_device(&name) { format!("_{name}") } else { name }
}

fn is_forbidden(character: char) -> bool {
    character < ' ' || r#"<>:"/\|?*"#.contains(character)
}

/// No extension makes an ordinary name of these.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end_matches(' ').to_ascii_uppercase();
    match stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT")) {
        Some(port) => port.chars().count() == 1 && "0123456789¹²³".contains(port),
        None => ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_windows_would_not_keep_is_refused_and_has_a_stand_in() {
        let cases = [
            ("CON", "device", "_CON"),
            ("nul", "device", "_nul"),
            ("aux.png", "device", "_aux.png"),
            ("Com1 .f3.png", "device", "_Com1 .f3.png"),
            ("LPT².exr", "device", "_LPT².exr"),
            ("conout$", "device", "_conout$"),
            ("a.png.", "dots and spaces", "a.png"),
            ("films ", "dots and spaces", "films"),
            ("...", "dots and spaces", "_"),
            ("fixed32:7723.png", "':'", "fixed32_7723.png"),
            ("why?*.png", "'?'", "why__.png"),
            ("a\tb.png", "'\\t'", "a_b.png"),
        ];
        for (name, cause, instead) in cases {
            for path in [format!("out/{name}"), format!("{name}/a.png")] {
                let message = check_names(path.as_ref()).unwrap_err().to_string();
                assert!(message.contains(cause) && message.contains(instead), "{message}");
            }
            assert_eq!(allowed_name(name), instead);
            check_names(instead.as_ref()).unwrap();
        }
    }

    #[test]
    fn other_names_are_left_alone() {
        for name in ["console.png", "com.png", "com12.png", "a.nul", ".hidden", " a b.png", "分形.png"] {
            check_names(&Path::new("../.").join(name)).unwrap();
            assert_eq!(allowed_name(name), name);
        }
    }
}
