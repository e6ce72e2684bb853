//! The keys that hold still through a film, and which keyframe they come from.

use super::between;
use crate::error::{Result, bad_input};
use crate::scene::{Motion, Scene};

/// Refuses a change that a film would not show.
pub fn check_move(from: &Scene, to: &Scene) -> Result<()> {
    if let Some(key) = changed_keys(from, to).find(|key| from.motion(key) == Motion::Still) {
        return Err(between::immovable(&key));
    }
    if from.entries() == to.entries() {
        return Err(bad_input!("this changes nothing in the picture; give a key of the scene a new value"));
    }
    Ok(())
}

/// Gives every keyframe the first one's size and palette, which cannot move. Returns the keys that changed.
pub(super) fn share_first(keyframes: &mut [Scene]) -> Option<String> {
    let first = keyframes[0].clone();
    change_all(keyframes, |scene| {
        (scene.size, scene.samples) = (first.size, first.samples);
        take_colors(scene, &first);
    })
}

/// Other programs draw the plane upside down, or in bands, or with a fixed period, and no film can pass
/// from that to the opposite. Where keyframes differ so, all are made to look like `file`, which then
/// appears as it does alone. Returns the keys that changed.
pub fn follow_file(keyframes: &mut [Scene], file: &Scene) -> Option<String> {
    let manner = |scene: &Scene| (scene.view.mirror, scene.color.smooth, scene.color.period.is_some());
    if keyframes.iter().all(|scene| manner(scene) == manner(file)) {
        return None;
    }
    change_all(keyframes, |scene| {
        (scene.view.mirror, scene.color.smooth) = (file.view.mirror, file.color.smooth);
        scene.color.period = file.color.period.map(|period| scene.color.period.unwrap_or(period));
        take_colors(scene, file);
    })
}

/// No reused sample outlasts a change of bailout, and other programs' files seldom have a preset's. Returns the
/// keys that changed.
pub fn take_bailout<'a>(presets: impl IntoIterator<Item = &'a mut Scene>, file: &Scene) -> Option<String> {
    change_all(presets, |scene| scene.escape.bailout = file.escape.bailout.clone())
}

fn take_colors(scene: &mut Scene, from: &Scene) {
    (scene.color.palette, scene.color.inside) = (from.color.palette.clone(), from.color.inside);
    scene.color.inside_palette.clone_from(&from.color.inside_palette);
}

/// Returns the keys that changed in any keyframe, as a list for a note.
fn change_all<'a>(keyframes: impl IntoIterator<Item = &'a mut Scene>, change: impl Fn(&mut Scene)) -> Option<String> {
    let mut keys = std::collections::BTreeSet::new();
    for scene in keyframes {
        let before = scene.clone();
        change(scene);
        keys.extend(changed_keys(&before, scene).chain(changed_keys(scene, &before)));
    }
    (!keys.is_empty()).then(|| Vec::from_iter(keys).join(", "))
}

/// The keys of `to` that `from` lacks, or has another value for.
pub(super) fn changed_keys(from: &Scene, to: &Scene) -> impl Iterator<Item = String> + use<> {
    let before = from.entries();
    to.entries().into_iter().filter(move |entry| !before.contains(entry)).map(|(key, _)| key)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scene;

    #[test]
    fn keyframes_follow_the_file_only_where_no_film_could_join_them() {
        let cases = [
            ("", "view.mirror=true", "view.mirror=true"),
            ("view.mirror=true", "", ""),
            ("", "color.smooth=false color.palette=gold", "color.smooth=false color.palette=gold"),
            ("", "color.period=64 color.offset=0.5", "color.period=64"),
            ("color.period=8", "", ""),
            ("color.period=8", "color.period=64 view.mirror=true", "color.period=8 view.mirror=true"),
            ("", "color.palette=gold escape.bailout=100", ""),
        ];
        for (first, file, expected) in cases {
            let [first, file, expected] = [first, file, expected].map(|settings| scene("mandelbrot", settings));
            let mut keyframes = [first.clone(), file.clone()];
            assert_eq!(follow_file(&mut keyframes, &file).is_some(), first != expected);
            assert_eq!(keyframes, [expected, file]);
        }
    }
}
