use super::*;
use crate::testing::{real, scene};

fn refusal(text: &str) -> String {
    Scene::from_toml(text).and_then(|scene| scene.check()).unwrap_err().to_string()
}

#[test]
fn every_preset_is_valid_and_survives_a_round_trip() {
    for preset in PRESETS {
        let scene = Scene::from_toml(preset.toml).unwrap();
        scene.check().unwrap();
        assert_eq!(Scene::from_toml(&scene.to_toml()).unwrap(), scene, "{}", preset.name);
        assert!(!preset.summary().is_empty());
    }
}

#[test]
fn every_scene_file_is_a_preset() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/scenes")).unwrap();
    assert_eq!(files.count(), PRESETS.len());
}

#[test]
fn toml_floats_are_exact_decimals() {
    let scene = Scene::from_toml("[view]\ncenter = [0.1, 1_000.5]\nspan = 3e-500").unwrap();
    assert_eq!(scene.view.center, [real("1/10"), real("2001/2")]);
    assert_eq!(scene.view.span, real("3e-500"));
}

#[test]
fn settings_take_toml_or_bare_values() {
    let expected = scene("mandelbrot", r#"view.center=["-1/2","0.25"] image.size=[3,2]"#);
    for center in ["-0.5,0.25", "[-1/2,2^-2]", "-0,5;0,25"] {
        assert_eq!(scene("mandelbrot", &format!("view.center={center} image.size=3x2")), expected);
    }
    assert_eq!(scene("mandelbrot", "escape.julia=0,1 escape.julia="), scene("mandelbrot", ""));
}

#[test]
fn a_hundred_thousand_digits_are_kept() {
    let digits = format!("-0.{}", "1234567891".repeat(10_000));
    let scene = scene("mandelbrot", &format!("view.center={digits},0"));
    assert!(scene.to_toml().contains(&digits));
}

#[test]
fn bad_scenes_name_the_place_the_cause_and_the_remedy() {
    let cases = [
        ("[view]\nspann = 3", "line 2, column 1: unknown key \"view.spann\"; did you mean \"view.span\"?"),
        ("span = 3", "did you mean \"view.span\"?"),
        ("[view]\nspan = \"3", "line 2, column"),
        ("[view]\nspan = 0,5", "decimal comma"),
        ("[view]\ncenter = [0,5, 0,25]", "decimal comma"),
        ("version = 3\nnovelty = 1", "upgrade"),
        ("engine = \"escpae\"", "did you mean \"escape\"?"),
        ("[view]\nspan = 0", "above zero"),
        ("[view]\nspan = inf", "not a finite number"),
        ("[image]\nsize = [0, 5]", "from 1 to 1000000"),
        ("[image]\nsize = [1000000, 5]\nsamples = 16", "lower image.samples"),
        ("[round]\nbase = 0", "not be zero"),
        ("[lattice]\ndelta = \"1/0\"", "zero denominator"),
        ("[lattice]\ndelta = 0.12345678901", "at most 2147483647"),
        ("[color]\npalette = \"virdis\"", "did you mean \"viridis\"?"),
        ("[color]\npalette = []", "from 1 to"),
        ("number = \"f32\"\nrounding = \"up\"", "e8m23"),
        ("number = \"f16\"\noverflow = \"wrap\"", "q4.12"),
        ("number = \"q100.100\"", "auto"),
        ("engine = \"round\"\nnumber = \"f16\"", "f32 or f64"),
        ("engine = \"lattice\"\nrounding = \"stochastic\"", "no meaning"),
    ];
    for (text, expected) in cases {
        assert!(refusal(text).contains(expected), "{text}: {}", refusal(text));
    }
}

#[test]
fn bad_iteration_counts_are_refused_with_the_range() {
    for count in ["\"\"", "0", "nan", "-1", "4e9", "1.5"] {
        assert!(refusal(&format!("iterations = {count}")).contains("from 1 to 2147483647"), "{count}");
    }
}

#[test]
fn an_escape_test_that_cannot_fire_is_reported() {
    let warns = |settings| scene("mandelbrot", settings).warnings().is_some_and(|text| text.contains("never fire"));
    assert!(warns("number=fixed32:32767"));
    assert!(warns("number=q3.13"));
    assert!(warns("number=e2m5 rounding=toward-zero"));
    assert!(!warns("number=e2m5"), "its norm overflows to infinity, which escapes");
    assert!(warns("number=e2m5 overflow=saturate") && warns("number=posit4e0") && !warns("number=posit5e0"));
    assert!(!warns("number=q4.12"));
}

#[test]
fn other_names_for_a_rule_are_saved_as_ours() {
    let rules = ["floor=down", "CEIL=up", "truncate=toward-zero", "rne=nearest-even"];
    for (typed, ours) in rules.iter().filter_map(|pair| pair.split_once('=')) {
        assert!(scene("f16", &format!("rounding={typed}")).to_toml().contains(&format!("rounding = \"{ours}\"")));
    }
}

#[test]
fn only_arithmetic_that_the_first_release_lacks_needs_version_2() {
    let version_1 = ["number=tf32 rounding=floor", "number=half", "number=q4.4 overflow=saturate"];
    let version_2 = [
        "number=posit8",
        "number=e4m3fn",
        "number=f16 overflow=saturate",
        "number=f16 subnormals=keep",
        "overflow=ieee",
    ];
    for (version, settings) in [(1, &version_1[..]), (2, &version_2[..])] {
        for scene in settings.iter().map(|settings| scene("mandelbrot", settings)) {
            assert!(scene.to_toml().starts_with(&format!("version = {version}\n")), "{}", scene.to_toml());
            assert_eq!(Scene::from_toml(&scene.to_toml()).unwrap(), scene);
        }
    }
}

#[test]
fn only_a_name_that_means_the_same_is_suggested() {
    let suggestion = |preset: &str, setting: &str| {
        let message = scene(preset, "").with_settings(setting).unwrap_err().to_string();
        assert!(message.contains("did you mean") || message.contains("choose"), "{message}");
        Some(message.split_once("did you mean \"")?.1.split_once('"')?.0.to_owned())
    };
    let same = [
        ("number=doubel", "double"),
        ("number=fixd32", "fixed32"),
        ("number=atuo", "auto"),
        ("rounding=nearest_even", "nearest-even"),
        ("escape.formula=mandelbar", "tricorn"),
        ("escape.formula=mandlebrot", "mandelbrot"),
        ("escape.formula=burningship", "burning-ship"),
        ("view.centre=0,0", "view.center"),
        ("view.angle=3", "view.rotation"),
        ("view.palette=gold", "color.palette"),
        ("bailout=3", "escape.bailout"),
    ];
    for (setting, name) in same {
        assert_eq!(suggestion("mandelbrot", setting).as_deref(), Some(name), "{setting}");
    }
    assert_eq!(suggestion("round-31", "bailout=3").as_deref(), Some("round.bailout"));

    let others = "number=f128 number=f8 number=f80 number=i32 number=bf32 number=fx32 number=fixed64 number=ufixed32 \
        rounding=nearest rounding=nearest-odd rounding=nearest-down rounding=away-zero overflow=trap \
        escape.formula=mandelbox escape.formula=mandelbrot3 round.measure=absolute-error color.palette=cold \
        view.scale=2 color.map=gold view.offset=1 offset=1 color.outside=red";
    for setting in others.split_whitespace() {
        assert_eq!(suggestion("round-31", setting), None, "{setting}");
    }
    for name in ["round-32", "float16", "f64-cells", "deep"] {
        assert!(Scene::preset(name).unwrap_err().to_string().contains("choose from"), "{name}");
    }
}

#[test]
fn zero_to_the_zero_is_refused_unless_it_may_have_been_saved() {
    for setting in ["view.center=0^0,0", "view.rotation=0^0", "escape.julia=1,2/0^0", "color.offset=0^0"] {
        assert!(Scene::default().with_settings(setting).unwrap_err().to_string().contains("0^0"), "{setting}");
    }
    let typed = "view.center = ['0^0', '0^0/2']\nview.rotation = '0^0rad'";
    assert!(refusal(typed).contains("no agreed value"));
    let (saved, notes) = read_toml(&format!("version = 1\n{typed}")).unwrap();
    assert_eq!(saved, Scene::default().with_settings("view.center=-1,-0.5 view.rotation=-1rad").unwrap());
    assert!(matches!(&notes[..], [center, turn] if center.contains("view.center") && turn.contains("line 3")));
    assert!(!saved.to_toml().contains('^'));
}
