//! Each program's geometry, and what is refused or warned of.

use super::{assert_refused, load, load_fixture, spelled};
use crate::import::Loaded;
use crate::scene::{Quadratic, Rgb, Scene};
use crate::testing::real;

const LONG_RE: &str = "-0.745300000000000000000000000000000000000000000000000000000001";

#[track_caller]
pub fn assert_view(scene: &Scene, [re, im, span]: [&str; 3], degrees: f64, mirror: bool) {
    let view = &scene.view;
    assert_eq!((&view.center, &view.span), (&[real(re), real(im)], &real(span)));
    assert_eq!((view.rotation.degrees(), view.mirror), (degrees, mirror));
}

fn scene(name: &str, text: &str) -> Scene {
    load(name, text).unwrap().scene
}

pub fn par(settings: &str) -> Scene {
    scene("a.par", &format!("a {{ {settings} }}"))
}

#[test]
fn kfr_keeps_every_digit_and_points_im_down() {
    let loaded = load_fixture("valley.kfr", None).unwrap();
    let Scene { color, escape, iterations, .. } = &loaded.scene;
    assert_view(&loaded.scene, [LONG_RE, "0.1127", "0.01"], 30.0, true);
    assert_eq!((*iterations, &escape.bailout), (900, &real("10000")));
    assert_eq!(spelled(&color.palette), ["#000040", "#ffffff", "#ff8000"]);
    assert_eq!((color.period, color.offset, color.inside), (Some(128.0), 0.25, Rgb([10, 20, 30])));
    assert_eq!(loaded.warnings, [""; 0]);
}

#[test]
fn kfr_keys_are_optional() {
    assert_view(&scene("a.kfr", "Zoom: 1E1086\nreal: 3\nimag: 2"), ["0", "0", "4e-1086"], 0.0, true);
    assert_view(&scene("a.kfr", " re :  0,25 \nImagPointsUp: 1"), ["0.25", "0", "4"], 0.0, false);
    assert_eq!(scene("a.kfr", "FractalType: 1").escape.formula, Quadratic::BurningShip);
    assert_eq!(scene("a.kfr", "FractalType: 4").escape.formula, Quadratic::Tricorn);
    assert_eq!(scene("a.kfr", "Re: 0\nSmoothMethod: 1").escape.bailout, real("2"));
    let custom = "Re: 0\nSmoothMethod: 1\nBailoutRadiusPreset: 3\nBailoutRadiusCustom: 7.5";
    assert_eq!(scene("a.kfr", custom).escape.bailout, real("7.5"));
}

#[test]
fn turns_go_the_way_of_the_program_without_a_note() {
    let cases = [
        ("kf-up-rotate.kfr", "-30deg", false),
        ("kf-old-rotate.kfr", "-0.5rad", true),
        ("f3-reflect-rotate.f3.toml", "-30deg", true),
        ("f3-flip-rotate.f3.toml", "30deg", true),
    ];
    for (name, rotation, mirror) in cases {
        let Loaded { scene, warnings, .. } = load_fixture(name, None).unwrap();
        assert_eq!((scene.view.rotation, scene.view.mirror, warnings), (rotation.parse().unwrap(), mirror, vec![]));
    }
    let both = "[transform]\nvertical_flip = true\nrotate = 30\nreflect = true";
    assert_view(&scene("a.f3.toml", both), ["0", "0", "4"], -30.0, false);
    assert_view(&scene("a.kfr", "Re: 0\nRotate: 0.5\nRotateAngle: 10"), ["0", "0", "4"], 10.0, true);
}

#[test]
fn kfr_ratio_is_a_note_and_only_flat_makes_bands() {
    let ratio = load_fixture("kf-ratio.kfr", None).unwrap();
    assert_view(&ratio.scene, ["-0.745", "0.113", "0.04"], 0.0, true);
    assert!(matches!(&ratio.warnings[..], [only] if only.contains("Ratio") && only.contains("2.15")));
    assert!(!load_fixture("kf-flat.kfr", None).unwrap().scene.color.smooth);
    assert!(scene("a.kfr", "Re: 0\nSmooth: 0\nFlat: 0").color.smooth);
}

#[test]
fn kfr_hybrids_may_spell_our_formulas() {
    assert_eq!(load_fixture("kf-plain-hybrid.kfr", None).unwrap().scene, scene("a.kfr", "Power: 2"));
    // The type and the power are not in force.
    let hybrid = |formula: &str| {
        let formula = formula.replace('_', ";0,0,0,0,0,0,0;0");
        load("a.kfr", format!("Im: 1\nPower: 3\nFractalType: 9\nUseHybridFormula: 1\nHybridFormula: 0/{formula}"))
    };
    let ours = [
        ("1|1,1,0,0,2,1,0_", Quadratic::BurningShip, "1"),
        ("1|1,1,0,1,2,1.0,0_", Quadratic::BurningShip, "-1"),
        ("3|0,0,0,1,2,1,0_/1|0,0,1,0,2,1,0_", Quadratic::Tricorn, "1"),
        ("1|1,1,0,0,1,1,0_|0,0,0,0,2,1,0_", Quadratic::BurningShip, "1"),
        ("1|0,0,0,0,0,1,0;0,0,0,0,2,1,0;2", Quadratic::Mandelbrot, "1"),
    ];
    for (text, formula, im) in ours {
        let scene = hybrid(text).unwrap().scene;
        assert_eq!((scene.escape.formula, &scene.view.center[1]), (formula.into(), &real(im)), "{text}");
    }
}

#[test]
fn rust_fractal_has_the_view_of_a_kfr() {
    let Loaded { scene, warnings, .. } = load_fixture("rust-fractal.toml", None).unwrap();
    assert_view(&scene, ["-0.745", "0.113", "0.04"], 0.0, true);
    assert_eq!((scene.iterations, warnings), (500, vec![]));

    let with = |lines: &str| load("a.toml", format!("real = '1'\nimag = '2'\n{lines}"));
    let more = with("image_width = 30\nimage_height = 20\npalette = [1, 2, 3]").unwrap();
    assert!(more.scene.size == [30, 20] && more.warnings[0].ends_with("left out are \"palette\""));
    assert_refused(with("fractal_power = 3"), &["line 3", "power"]);
    assert_refused(with("zoom = '0'"), &["line 3", "above zero"]);
    assert_refused(load("a.toml", "zoom = 2"), &["unknown key \"zoom\""]);
}

#[test]
fn xpf_lists_its_colours_eight_counts_apart() {
    let Loaded { scene: listed, warnings, .. } = load_fixture("palettecolors.xpf", None).unwrap();
    let (color, stops) = (&listed.color, spelled(&listed.color.palette));
    assert_eq!((stops.len(), [0, 1, 30].map(|index| &*stops[index])), (31, ["#ff0000", "#00ff00", "#0000ff"]));
    assert_eq!((color.period, color.smooth, color.inside, warnings), (Some(248.0), false, Rgb([255, 0, 0]), vec![]));
    assert_eq!(scene("a.xpf", "(palettecolors \"ff0000\")(defaultpalette 0)").color, Scene::default().color);
}

#[test]
fn kfr_refuses_other_shapes_and_bad_values() {
    let cases = [
        ("Power: 13", "from 2 to 12"),
        ("FractalType: 79", "not among"),
        ("UseHybridFormula: 1", "no HybridFormula"),
        ("SeedI: 1e400", "expected a number"),
        ("StretchAmount: 21", "expected a number"),
        ("ExponentialMap: 1", "exponential"),
        ("BailoutNormPreset: 4", "from 0 to 3"),
        ("BailoutNormCustom: 0\nBailoutNormPreset: 3", "expected a number"),
        ("Zoom: 0", "above zero"),
        ("Zoom: 1,000", "thousands"),
        ("Zoom: 1E999999999999", "limit"),
        ("Iterations: 4e9", "from 1 to 2147483647"),
        ("Colors: 1,2,3,4", "cut short"),
        ("Colors: 1,2,256", "0 to 255"),
        ("Iterat", "Key: value"),
    ];
    for (line, cause) in cases {
        assert_refused(load("a.kfr", format!("Re: 0\n{line}")), &["a.kfr: line 2", cause]);
    }
    assert_refused(load("a.kfr", ""), &["no Re"]);
}

#[test]
fn f3_points_im_up_and_has_its_own_defaults() {
    let valley = load_fixture("valley.f3.toml", None).unwrap().scene;
    assert_view(&valley, [LONG_RE, "0.1127", "0.01"], 30.0, false);
    assert_eq!((valley.iterations, valley.size, valley.escape.bailout), (900, [640, 360], real("256")));

    let plain = scene("a.f3.toml", "[[formula]]");
    assert_view(&plain, ["0", "0", "4"], 0.0, false);
    assert_eq!((plain.iterations, plain.size, plain.escape.bailout), (1024, [1024, 576], real("625")));
    assert_view(&scene("renamed.toml", "location.zoom = '8'\ntransform.reflect = true"), ["0", "0", "0.5"], 0.0, true);
}

#[test]
fn f3_flags_spell_our_formulas() {
    let cases = [
        ("abs_x = true\nabs_y = true", Quadratic::BurningShip),
        ("opcodes = 'absx absy sqr add'", Quadratic::BurningShip),
        ("neg_y = true", Quadratic::Tricorn),
        ("neg_y = true\nopcodes = ''", Quadratic::Tricorn),
        ("abs_x = true\npower = 3\nopcodes = 'sqr negy add'", Quadratic::Tricorn),
        ("neg_x = true\n[[formula]]\nneg_y = true", Quadratic::Tricorn),
        ("neg_x = true\nneg_y = true\nabs_x = false", Quadratic::Mandelbrot),
    ];
    for (flags, formula) in cases {
        assert_eq!(scene("a.f3.toml", &format!("[[formula]]\n{flags}")).escape.formula, formula, "{flags}");
    }
    let upright = "location.imag = '0.5'\ntransform.rotate = 10\n[[formula]]\nabs_x = true\nabs_y = true\nneg_y = true";
    assert_view(&scene("a.f3.toml", upright), ["0", "-0.5", "4"], -10.0, true);
}

#[test]
fn f3_refuses_other_shapes_and_bad_values() {
    let cases = [
        ("[transform]\nstretch_amount = 2500", "expected a number"),
        ("[transform]\nexponential_map = true", "exponential"),
        ("[location]\nzom = '2'", "unknown"),
        ("[location]\nzoom = [1]", "not a finite number"),
        ("[bailout]\nescape_radius = 2,5", "decimal comma"),
        ("\n[locaton]", "did you mean"),
        ("[[formula]]\npower = 0", "from 1 to 1024"),
        ("[[formula]]\nopcodes = 'sqr add add'", "add only at the end"),
        ("[[formula]]\nopcodes = 'sqr rot{x} add'", "rot{x}"),
        ("[[formula]]\nopcodes = 'sqr'", "must be add"),
    ];
    for (text, cause) in cases {
        assert_refused(load("a.f3.toml", text), &["a.f3.toml: line 2", cause]);
    }
}

#[test]
fn xpf_points_im_down_and_turns_the_other_way() {
    let valley = load_fixture("valley.xpf", None).unwrap().scene;
    assert_view(&valley, ["-0.7453", "0.1127", "0.01"], -30.0, true);
    assert_eq!((valley.iterations, valley.escape.bailout), (900, real("4")));
    assert_view(&scene("a.xpf", "(view 1 2 16 1)"), ["1", "2", "9"], 0.0, true);
}

#[test]
fn xpf_commands_apply_in_order() {
    let reset = scene("a.xpf", "(maxiter 5)(plane 1)(initstate)(view 0 0 1 1)(angle 9)(julia #t)(formula 'mandel)");
    assert_view(&reset, ["-0.75", "0", "2.5"], 0.0, true);
    assert_eq!((reset.iterations, reset.escape.julia), (170, None));

    let julia = scene("a.xpf", "(formula 'mbar)(text \"a \\\" ) ;\")(julia #t)(juliaseed -0.8 ; re\n 0,156)");
    assert_eq!(
        (julia.escape.formula, julia.escape.julia),
        (Quadratic::Tricorn.into(), Some([real("-0.8"), real("0.156")]))
    );
    assert_eq!(scene("a.xpf", "(filter 'anti #t)").samples, 2);
}

#[test]
fn xpf_refuses_other_shapes_and_bad_syntax() {
    let cases = [
        ("(formula 'mandel7)", "mandel7"),
        ("(plane 7)", "plane"),
        ("(load \"other.xpf\")", "does not know"),
        ("(animateview 0 0 1 1)", "animations are not read"),
        ("(palettecolors \"ff00\")", "six hexadecimal"),
        ("(view 0 0 1)", "expected 4"),
        ("(view 0 0 0 1)", "above zero"),
        ("(bailout -4)", "expected a number"),
        ("(julia yes)", "#t or #f"),
        ("(view 0 0", "no closing"),
        ("view", "outside any command"),
    ];
    for (command, cause) in cases {
        assert_refused(load("a.xpf", format!("(initstate)\n{command}")), &["a.xpf: line 2", cause]);
    }
}

#[test]
fn par_joins_lines_and_is_four_by_three() {
    let valley = load_fixture("tour.par", Some("1")).unwrap().scene;
    assert_view(&valley, ["-0.7453", "0.1127", "0.01"], -30.0, false);
    assert_eq!((valley.iterations, valley.size, valley.escape.bailout), (900, [1440, 1080], real("4")));
    assert_eq!(
        spelled(&valley.color.palette)[..4],
        ["#ff0028 12.5%", "#ffffff 12.5%", "#ffffff 37.5%", "#55000d 37.5%"]
    );
    assert_eq!((valley.color.period, valley.color.smooth, valley.color.inside), (Some(4.0), false, Rgb([0; 3])));

    let julia = load_fixture("tour.par", Some("dusk JULIA")).unwrap().scene;
    assert_view(&julia, ["0", "0", "3"], 0.0, false);
    assert_eq!((julia.iterations, julia.escape.julia), (150, Some([real("-0.8"), real("0.156")])));
    assert_eq!(julia.color.inside, Rgb([255, 255, 224]), "index 150 wraps to 3 of 0 to 3");
}

#[test]
fn par_frames_may_turn_and_flip() {
    assert_view(&par("reset"), ["-0.5", "0", "3"], 0.0, false);
    assert_view(&par("corners = 0/4e-400/0/3e-400"), ["2e-400", "1.5e-400", "3e-400"], 0.0, false);
    assert_view(&par("corners=0/4/3/0"), ["2", "1.5", "3"], 0.0, true);
    assert_view(&par("corners=0/3/4/0/3/0"), ["1.5", "2", "3"], 90.0, false);
    // The bottom edge runs along (16, 12) and the left edge along (-9, 12).
    assert_view(&par("corners=-9/16/12/12/0/0"), ["3.5", "12", "15"], 36.869897645844, false);
    assert_view(&par("center-mag=1/2/4/-1/30"), ["1", "2", "0.5"], 150.0, true);
    assert_eq!(par("corners=0/1/0/1 viewwindows=2/1/yes/0/0").size, [1080, 1080]);
}

#[test]
fn par_refuses_other_shapes_and_bad_syntax() {
    let cases = [
        ("type=ifs", "escape-time types"),
        ("bailoutest=xor", "expected one of"),
        ("3d=yes", "3D"),
        ("corners=1/1/2/2", "no area"),
        ("center-mag=0/0/1/1e20", "stretched by more"),
        ("center-mag=0/0/1 /1/30", "belongs to no key"),
    ];
    for (setting, cause) in cases {
        assert_refused(load("a.par", format!("x {{\n{setting}\n}}")), &["a.par: entry \"x\": line 2", cause]);
    }
    assert_refused(load("a.par", "\nx { reset"), &["line 2", "no closing"]);
    assert_refused(load("a.par", "x { reset\ny { reset }"), &["line 1", "no closing"]);
    assert_refused(load("a.par", "; nothing"), &["no entry"]);
}

#[test]
fn looks_that_are_left_out_are_warned_of() {
    let cases = [
        ("a.kfr", "Re: 0\nColorMethod: 7", "colouring method"),
        ("a.kfr", "Re: 0\nSlopes: 1", "lighting"),
        ("a.kfr", &format!("Colors: {}\nSmooth: 0", "1,2,3,".repeat(17)), "slots"),
        ("a.par", "x {\nfinattract=y }", "attractors"),
        ("a.toml", "real = '0'\nrotate = 5\nimag = '0'", "as in a .kfr"),
        ("a.f3.toml", "[colour]\nshader = 'x'", "colouring"),
        ("a.xpf", "\n(palette 1 2 0)", "palette"),
        ("a.xpf", "\n(filter 'emboss #t)(filter 'edge #f)", "emboss"),
        ("a.par", "x {\ncolors=000<3> }", "cut short"),
        ("a.par", "x {\ncolors=<3>000 }", "between two colours"),
        ("a.par", "x {\ncolors=000<9999>zzz }", "at most 4096"),
        ("a.par", "x {\ninv\nert=1/0/0 }", "if a mailer broke"),
        ("a.par", "x {\ncolors=@absent.map }", "not beside"),
    ];
    for (name, text, look) in cases {
        let warnings = load(name, text).unwrap().warnings;
        let is_right = |warning: &str| warning.contains(&format!("{name}: line 2")) && warning.contains(look);
        assert!(matches!(&warnings[..], [only] if is_right(only)), "{text}: {warnings:?}");
    }
}
