//! What people paste: a place as forums quote it, a file's path, or the text of a scene.

use std::path::PathBuf;

use super::kind::Kind;
use super::{Iterations, Loaded, read_text, text, typed_path};
use crate::error::{Result, bad_input, quoted};
use crate::number::{Complex, Real};
use crate::scene::{Scene, UNZOOMED_SPAN};

#[derive(Debug)]
pub enum Pasted {
    Scene(Box<Loaded>),
    /// The current scene, with its formula and its colours, somewhere else.
    Place(Box<Scene>),
    File(PathBuf),
}

impl Pasted {
    pub fn read(text: &str, current: &Scene) -> Result<Self> {
        text::check_size(text.len() as u64)?;
        let text = text.trim_start_matches('\u{feff}').trim();
        let numbers = text.replace('−', "-");
        if let Some(center) = point(&numbers) {
            let mut scene = current.clone();
            scene.view.center = center;
            Ok(Self::Place(scene.into()))
        } else if let Some(fields) = labelled(&numbers) {
            place(&fields, current)
        } else if let Some(path) = path(text) {
            Ok(Self::File(path))
        } else {
            let is_entry = text.ends_with('}') && text.to_lowercase().contains("type=");
            let kind = Kind::by_content(text).or(is_entry.then_some(Kind::Fractint));
            if kind.is_none() && !text.contains('=') {
                return Err(bad_input!(
                    "{} is no scene, place or file; paste two numbers, Re: … Im: … Zoom: …, a file's path or a scene's text",
                    quoted(text)
                ));
            }
            Ok(Self::Scene(read_text(kind.unwrap_or(Kind::Toml), text, "".as_ref(), None, &[])?.into()))
        }
    }
}

/// `-0.75, 0.1`, `(-0.75 0.1)` or `-0.75 + 0.1i`.
fn point(text: &str) -> Option<Complex> {
    let text = text.trim_matches(['(', ')', '[', ']']).trim().trim_end_matches(['i', 'j']).trim_end_matches('*');
    let text = text.replace("+ ", "+").replace("- ", "-");
    let words: Vec<&str> = text.split([',', ';', ' ', '\t', '\r', '\n']).filter(|word| !word.is_empty()).collect();
    let parts = match words[..] {
        [re, im] => (re, im),
        [both] => {
            let mut signs = both.rmatch_indices(['+', '-']).map(|sign| sign.0);
            both.split_at(signs.find(|&at| at > 0 && !both[..at].ends_with(['e', 'E', '^']))?)
        }
        _ => return None,
    };
    Some([parts.0.parse().ok()?, parts.1.parse().ok()?])
}

/// The values of re, im, zoom and iterations, if the text has the first two and no other label.
fn labelled(text: &str) -> Option<[Option<&str>; 4]> {
    const LABELS: [&[&str]; 4] =
        [&["re", "real", "x"], &["im", "imag", "imaginary", "y"], &["zoom", "magnification"], &["iterations", "iter"]];
    let mut words = text
        .split([':', '=', ' ', '\t', '\r', '\n'])
        .map(|word| word.trim_matches([',', ';']))
        .filter(|word| !word.is_empty());
    let mut values = [None; 4];
    while let Some(label) = words.next() {
        let index = LABELS.iter().position(|names| names.iter().any(|name| name.eq_ignore_ascii_case(label)))?;
        values[index] = Some(words.next()?.trim_matches('"'));
    }
    (values[0].is_some() && values[1].is_some()).then_some(values)
}

fn place(&[re, im, zoom, iterations]: &[Option<&str>; 4], current: &Scene) -> Result<Pasted> {
    let number =
        |label, text: Option<&str>| text.unwrap_or_default().parse::<Real>().map_err(|error| error.within(label));
    let mut scene = if current.has_julia_sets() { current.clone() } else { Scene::default() };
    scene.view.center = [number("Re", re)?, number("Im", im)?];
    if zoom.is_some() {
        scene.set_zoom(UNZOOMED_SPAN, &number("Zoom", zoom)?)?;
    }
    iterations.map_or(Ok(()), |limit| scene.set("iterations", limit))?;
    Ok(match iterations {
        None if current.has_julia_sets() => Pasted::Place(scene.into()),
        None => Pasted::Scene(Loaded { iterations: Iterations::Unset, ..scene.into() }.into()),
        Some(_) => Pasted::Scene(Box::new(scene.into())),
    })
}

/// As a shell or a file manager copies it. It need not exist, so that the error can say that it does not.
fn path(text: &str) -> Option<PathBuf> {
    if let Some(uri) = text.lines().next()?.strip_prefix("file://") {
        let decoded = percent_encoding::percent_decode_str(uri.trim_start_matches("localhost")).decode_utf8_lossy();
        // Windows has a slash before its drive.
        return Some(decoded.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&decoded).into());
    }
    let path = typed_path(text);
    let is_named = !text.contains(['\n', '=']) && Kind::by_extension(&path).is_some();
    (is_named || path.is_file()).then_some(path)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::testing::{real, scene};

    fn pasted(text: &str) -> Loaded {
        match Pasted::read(text, &scene("mandelbrot", "color.palette=gold")) {
            Ok(Pasted::Scene(loaded)) => *loaded,
            Ok(Pasted::Place(scene)) => Loaded { iterations: Iterations::Unset, ..(*scene).into() },
            other => panic!("{text}: {other:?}"),
        }
    }

    #[test]
    fn a_place_is_read_as_people_write_it() {
        let points = [
            "-0.75,-1e-3",
            "(−0.75; −0.001)",
            "-0.75\t-.001\r\n",
            "-0.75 - 0.001i",
            "-7.5e-1-1e-3i",
            "x=-0.75, y=-0.001",
        ];
        let zoomed = ["Re: -0.75 Im: -0.001 Zoom: 2E30", "re = -0.75,\r\nim = -1e-3,\r\nzoom = 2e30\r\n"];
        for (text, span) in points.map(|text| (text, "3")).into_iter().chain(zoomed.map(|text| (text, "2e-30"))) {
            let Loaded { scene: found, iterations, .. } = pasted(text);
            let expected =
                scene("mandelbrot", &format!("color.palette=gold view.center=-0.75,-0.001 view.span={span}"));
            assert_eq!((found, iterations), (expected, Iterations::Unset), "{text}");
        }
        let given = pasted("Re: 0\nIm: 1\nZoom: 10\nIterations: 77");
        assert_eq!((given.scene.iterations, given.iterations), (77, Iterations::Given));
    }

    #[test]
    fn whole_files_are_known_by_their_text() {
        for name in ["valley.kfr", "valley.f3.toml", "valley.xpf", "tour.par"] {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/import").join(name);
            assert_eq!(pasted(&text::read(&path).unwrap()).scene, Scene::open(&path).unwrap(), "{name}");
        }
        assert_eq!(pasted("view.span = 0.5").scene.view.span, real("0.5"));
    }

    #[test]
    #[cfg(unix)]
    fn paths_lose_their_quotes_and_escapes() {
        for text in ["/maps/my place.kfr\n", "\"/maps/my place.kfr\"", "file:///maps/my%20place.kfr\r\n"] {
            let read = Pasted::read(text, &Scene::default());
            assert!(matches!(&read, Ok(Pasted::File(path)) if path == Path::new("/maps/my place.kfr")), "{read:?}");
        }
    }

    #[test]
    fn anything_else_is_explained() {
        for (text, cause) in [
            ("Dear all,", "paste two numbers"),
            ("", "paste two"),
            ("Re: 1 Im: one", "Im: "),
            ("Re: 0 Im: 0 Zoom: 0", "above zero"),
        ] {
            let message = Pasted::read(text, &Scene::default()).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
