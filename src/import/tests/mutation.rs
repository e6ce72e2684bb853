//! Valid files, damaged at random: every reader must answer soon, with a scene that saves or with bad input.
//!
//! `ROUNDOFF_FUZZ_CASES` and `ROUNDOFF_FUZZ_SEED` turn this into a fuzzer.

use std::path::Path;
use std::time::{Duration, Instant};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::pictures::{Chunk, png_holding};
use super::{SCENES, fixture, png_of, with_file};
use crate::error::Error;
use crate::import;
use crate::scene::Scene;
use crate::testing::seeded;

/// Far above any reading time, so that a busy machine does not fail the test.
const PATIENCE: Duration = Duration::from_secs(20);

/// Parted by `|`: syntax, and numbers at the edges of what readers hold.
const TOKENS: &str = "(|)|{|}|[|]|<|>|\"|'|\\\n|\n|;|:|=|/|,|.|-|#|%|@| |\0|é|\u{feff}|e|^|0|1|-1|0.0|nan|inf|1e308|\
    1e-320|1e999|1e-9999|1e-999999999999|255|65535|2147483648|-2147483648|18446744073709551615|<4000>|#t|true|\
    if(|else|endif|&&|*|fn1(|=3D|=\n";

#[derive(Clone, Debug)]
enum Damage {
    SetByte(u8),
    Insert(&'static str),
    ReplaceNumber(&'static str),
    Delete(usize),
    Repeat(usize),
    Truncate,
}

impl Damage {
    fn any() -> impl Strategy<Value = Self> {
        let token = || select(TOKENS.split('|').collect::<Vec<_>>());
        prop_oneof![
            2 => any::<u8>().prop_map(Self::SetByte),
            3 => token().prop_map(Self::Insert),
            6 => token().prop_map(Self::ReplaceNumber),
            2 => (1..40usize).prop_map(Self::Delete),
            2 => (1..40usize).prop_map(Self::Repeat),
            1 => Just(Self::Truncate),
        ]
    }

    fn apply(&self, bytes: &mut Vec<u8>, place: Index) {
        let at = place.index(bytes.len() + 1);
        let run = |length: usize| at..bytes.len().min(at + length);
        let (range, replacement) = match *self {
            Self::SetByte(byte) => (run(1), vec![byte]),
            Self::Insert(token) => (run(0), token.into()),
            Self::ReplaceNumber(token) => {
                let in_number = |byte: &&u8| b"0123456789.-".contains(byte);
                let start = at + bytes[at..].iter().take_while(|byte| !in_number(byte)).count();
                (start..start + bytes[start..].iter().take_while(in_number).count(), token.into())
            }
            Self::Delete(length) => (run(length), Vec::new()),
            Self::Repeat(length) => (run(0), bytes[run(length)].to_vec()),
            Self::Truncate => (run(bytes.len()), Vec::new()),
        };
        bytes.splice(range, replacement);
    }
}

fn config() -> Config {
    let setting = |name: &str| std::env::var(name).ok().map(|value| value.parse::<u32>().expect(name));
    let config = seeded(setting("ROUNDOFF_FUZZ_CASES").unwrap_or(200));
    let rng_seed = setting("ROUNDOFF_FUZZ_SEED").map_or(config.rng_seed, |seed| RngSeed::Fixed(seed.into()));
    Config { rng_seed, ..config }
}

fn survives_damage(name: &str, valid: &[u8]) {
    let damages = prop::collection::vec((Damage::any(), any::<Index>()), 1..5);
    with_file(name, valid, |path| {
        let outcome = TestRunner::new(config()).run(&damages, |damages| {
            let mut bytes = valid.to_vec();
            damages.iter().for_each(|(damage, place)| damage.apply(&mut bytes, *place));
            std::fs::write(path, &bytes).unwrap();
            let start = Instant::now();
            check_every_reading(path);
            prop_assert!(start.elapsed() < PATIENCE);
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{name}: {failure}"));
    });
}

fn check_every_reading(path: &Path) {
    let with_palette = |loaded: import::LoadedPalette| {
        let mut scene = Scene::default();
        scene.color.palette = loaded.palette;
        scene
    };
    let readings = [None, Some("2")].into_iter().flat_map(|entry| {
        let source = path.as_os_str();
        [import::load(source, entry).map(|loaded| loaded.scene), import::palette(source, entry).map(with_palette)]
    });
    for reading in readings {
        match reading {
            Ok(scene) => assert_eq!(Scene::from_toml(&scene.to_toml()).unwrap().to_toml(), scene.to_toml()),
            Err(Error::BadInput(message)) => assert!(message.starts_with(path.to_str().unwrap()), "{message}"),
            Err(other) => panic!("{other:?} does not blame the input"),
        }
    }
}

#[test]
fn other_programs_scenes() {
    for name in SCENES {
        survives_damage(name, &std::fs::read(fixture(name)).unwrap());
    }
}

#[test]
fn palettes() {
    for name in ["dusk.map", "skies.ugr", "numbered-names.ugr", "split.ggr", "flag.txt"] {
        survives_damage(name, &std::fs::read(fixture(name)).unwrap());
    }
}

#[test]
fn our_own_scenes_and_pictures() {
    for preset in ["julia", "round-31", "lattice-ovals"] {
        survives_damage("a.toml", Scene::preset(preset).unwrap().to_toml().as_bytes());
    }
    survives_damage("a.toml", &std::fs::read(fixture("../version-1/zero-to-zero.toml")).unwrap());
    survives_damage("a.png", &png_of("iterations = 5"));
}

#[test]
fn other_programs_pictures() {
    survives_damage("a.png", &std::fs::read(fixture("xaos.png")).unwrap());
    for chunk in [Chunk::Packed, Chunk::PackedUnicode] {
        survives_damage("a.png", &png_holding("Comment", "Re: 1\nIm: 2\nZoom: 3", chunk, true));
    }
}
