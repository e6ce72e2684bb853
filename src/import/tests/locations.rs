//! Each program's geometry, and what is refused or warned of.

use super::{assert_refused, load, load_fixture, spelled};
use crate::scene::{Formula, Rgb, Scene};
use crate::testing::real;

const LONG_RE: &str = "-0.745300000000000000000000000000000000000000000000000000000001";

#[track_caller]
fn assert_view(scene: &Scene, [re, im, span]: [&str; 3], degrees: f64, mirror: bool) {
    let view = &scene.view;
    assert_eq!((&view.center, &view.span), (&[real(re), real(im)], &real(span)));
    assert_eq!((view.rotation.degrees(), view.mirror), (degrees, mirror));
}

fn scene(name: &str, text: &str) -> Scene {
    load(name, text).unwrap().scene
}

fn par(settings: &str) -> Scene {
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
    assert_eq!(scene("a.kfr", "FractalType: 1").escape.formula, Formula::BurningShip);
    assert_eq!(scene("a.kfr", "FractalType: 4").escape.formula, Formula::Tricorn);
    assert_eq!(scene("a.kfr", "Re: 0\nSmoothMethod: 1").escape.bailout, real("2"));
    let custom = "Re: 0\nSmoothMethod: 1\nBailoutRadiusPreset: 3\nBailoutRadiusCustom: 7.5";
    assert_eq!(scene("a.kfr", custom).escape.bailout, real("7.5"));
}

#[test]
fn kfr_refuses_other_shapes_and_bad_values() {
    let cases = [
        ("Power: 3", "power"),
        ("FractalType: 2", "formula"),
        ("UseHybridFormula: 1", "hybrid"),
        ("SeedI: 0.1", "start at 0"),
        ("FactorAR: 2", "factor"),
        ("StretchAmount: 0.5", "stretch"),
        ("Ratio: 200", "stretch"),
        ("ExponentialMap: 1", "exponential"),
        ("BailoutNormPreset: 2", "not a circle"),
        ("BailoutNormCustom: 1\nBailoutNormPreset: 3", "not a circle"),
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
        ("abs_x = true\nabs_y = true", Formula::BurningShip),
        ("opcodes = 'absx absy sqr add'", Formula::BurningShip),
        ("neg_y = true", Formula::Tricorn),
        ("neg_x = true\n[[formula]]\nneg_y = true", Formula::Tricorn),
        ("neg_x = true\nneg_y = true\nabs_x = false", Formula::Mandelbrot),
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
        ("[transform]\nstretch_amount = 2.5", "stretch"),
        ("[transform]\nexponential_map = true", "exponential"),
        ("[location]\nzom = '2'", "unknown"),
        ("[location]\nzoom = [1]", "not a finite number"),
        ("[bailout]\nescape_radius = 2,5", "decimal comma"),
        ("\n[locaton]", "did you mean"),
        ("[[formula]]\npower = 3", "power"),
        ("[[formula]]\nopcodes = 'store sqr mul add'", "formula other than"),
        ("\n[[formula]]\nabs_x = true", "only one"),
        ("[[formula]]\n[[formula]]\nneg_x = true", "hybrid"),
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
    assert_eq!((julia.escape.formula, julia.escape.julia), (Formula::Tricorn, Some([real("-0.8"), real("0.156")])));
    assert_eq!(scene("a.xpf", "(filter 'anti #t)").samples, 2);
}

#[test]
fn xpf_refuses_other_shapes_and_bad_syntax() {
    let cases = [
        ("(formula 'mandel3)", "mandel3"),
        ("(plane 1)", "plane"),
        ("(perturbation 0 0.1)", "start at 0"),
        ("(load \"other.xpf\")", "does not know"),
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
    assert_eq!(spelled(&valley.color.palette), ["#000000", "#55000d", "#aa001a", "#ff0028", "#ffffff"]);
    assert_eq!((valley.color.period, valley.color.smooth), (Some(5.0), false));

    let julia = load_fixture("tour.par", Some("dusk JULIA")).unwrap().scene;
    assert_view(&julia, ["0", "0", "3"], 0.0, false);
    assert_eq!((julia.iterations, julia.escape.julia), (150, Some([real("-0.8"), real("0.156")])));
    assert_eq!((julia.color.palette.stops().0.len(), julia.color.inside), (4, Rgb([255, 160, 0])));
}

#[test]
fn par_frames_may_turn_and_flip() {
    assert_view(&par("reset"), ["-0.5", "0", "3"], 0.0, false);
    assert_view(&par("corners = 0/4e-400/0/3e-400"), ["2e-400", "1.5e-400", "3e-400"], 0.0, false);
    assert_view(&par("corners=0/4/3/0"), ["2", "1.5", "3"], 0.0, true);
    assert_view(&par("corners=0/3/4/0/3/0"), ["1.5", "2", "3"], 90.0, false);
    // The bottom edge runs along (16, 12) and the left edge along (-9, 12).
    assert_view(&par("corners=-9/16/12/12/0/0"), ["3.5", "12", "15"], 36.869898, false);
    assert_view(&par("center-mag=1/2/4/-1/30"), ["1", "2", "0.5"], 150.0, true);
    assert_eq!(par("corners=0/1/0/1 viewwindows=2/1/yes/0/0").size, [1080, 1080]);
}

#[test]
fn par_refuses_other_shapes_and_bad_syntax() {
    let cases = [
        ("type=newton", "newton"),
        ("params=0.1/0", "start at 0"),
        ("invert=1/0/0", "inversion"),
        ("bailoutest=or", "not a circle"),
        ("3d=yes", "3D"),
        ("symmetry=xaxis", "symmetry"),
        ("corners=0/1/0/1", "stretch by 1.333"),
        ("corners=0.3/4/0/3/0/0", "skew of 5.7°"),
        ("corners=1/1/2/2", "no area"),
        ("center-mag=0/0/1/2", "stretch"),
        ("center-mag=0/0/1/1/0/20", "skew"),
        ("center-mag=0/0/1 /1/30", "belongs to no key"),
        ("colors=000<3>", "cut short"),
        ("colors=<3>000", "between two colours"),
        ("colors=000<9999>zzz", "at most 4096"),
    ];
    for (setting, cause) in cases {
        assert_refused(load("a.par", format!("x {{\n{setting}\n}}")), &["a.par: entry \"x\": line 2", cause]);
    }
    assert_refused(load("a.par", "\nx { reset"), &["line 2", "no closing"]);
    assert_refused(load("a.par", "x { reset\ny { reset }"), &["line 1", "cannot nest"]);
    assert_refused(load("a.par", "; nothing"), &["no entry"]);
}

#[test]
fn looks_that_are_left_out_are_warned_of() {
    let cases = [
        ("a.kfr", "Re: 0\nColorMethod: 7", "colouring method"),
        ("a.kfr", "Re: 0\nSlopes: 1", "lighting"),
        ("a.kfr", "Re: 0\nRotate: 0.5", "view.rotation"),
        ("a.kfr", "ImagPointsUp: 1\nRotateAngle: 5\nRe: 0", "other way"),
        ("a.f3.toml", "[colour]\nshader = 'x'", "colouring"),
        ("a.xpf", "\n(palette 1 2 0)", "palette"),
        ("a.xpf", "\n(filter 'emboss #t)(filter 'edge #f)", "emboss"),
        ("a.par", "x {\nlogmap=80 }", "logarithmic"),
        ("a.par", "x {\ninside=bof60 }", "interior"),
        ("a.par", "x {\ncolors=@absent.map }", "not beside"),
    ];
    for (name, text, look) in cases {
        let warnings = load(name, text).unwrap().warnings;
        let is_right = |warning: &str| warning.contains(&format!("{name}: line 2")) && warning.contains(look);
        assert!(matches!(&warnings[..], [only] if is_right(only)), "{text}: {warnings:?}");
    }
}
