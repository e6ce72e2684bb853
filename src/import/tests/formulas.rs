//! Other programs' formulas, types and colour modes: what each means once it is translated.

use super::{assert_refused, fixture, load, load_fixture, with_file};
use crate::color::{Depth, Fit, Painter};
use crate::engine::Field;
use crate::engine::orbit::{Detail, Orbits};
use crate::import::fractint::Type;
use crate::import::xaos::Row;
use crate::import::{self, Loaded};
use crate::number::Real;
use crate::render::{Backend, Renderer};
use crate::scene::Scene;

fn entry(settings: &str, formula: &str) -> crate::error::Result<Loaded> {
    load("a.par", format!("a {{ type=formula formulaname=f {settings} }}\nfrm:f {{\n{formula}\n}}"))
}

fn field(scene: &Scene, size: [u32; 2]) -> Field {
    Renderer::new(Backend::Cpu).field(&Scene { size, ..scene.clone() }).unwrap()
}

/// The count of the point 0.5 + 0.25i, and each z after the start.
fn orbit(scene: &Scene) -> (usize, Vec<[f64; 2]>) {
    let point = [0.5, 0.25].map(Real::from_f64);
    let passes: Vec<_> = Orbits::new(scene, 0).unwrap().of_point(&point, [3, 4], Detail::Z).collect();
    (passes.iter().position(|pass| pass.escaped).unwrap_or(0), passes[1..].iter().map(|pass| pass.z).collect())
}

#[track_caller]
fn assert_near(found: [f64; 2], expected: [f64; 2], what: &str) {
    assert!((found[0] - expected[0]).hypot(found[1] - expected[1]) < 1e-12, "{what}: {found:?}, not {expected:?}");
}

#[test]
fn fractints_expressions_have_its_values() {
    let (acosh, pi) = ((2.0 + 3f64.sqrt()).ln(), std::f64::consts::PI);
    let cases = [
        ("-2^2", [4.0, 0.0]),
        ("2^3^2", [64.0, 0.0]),
        ("1 - 2 - 3 + 8/4/2", [-3.0, 0.0]),
        ("2*-3 - (1 - 2)", [-5.0, 0.0]),
        ("|(3,-4)| + ||(1,1)| - 5|", [34.0, 0.0]),
        ("(pixel < 1) + 2*(1 || 0 && 0) + 4*(|pixel| > 1 || |pixel| < 1)", [5.0, 0.0]),
        ("((0,5) == 0) + (3 > 2 > 1)", [1.0, 0.0]),
        ("sqrt(-4) + log(-1)", [0.0, 2.0 + pi]),
        ("(-4)^0.5", [0.0, 2.0]),
        ("0^(-2) + 0^0 + z^p2", [0.0, 0.0]),
        ("flip(pixel + 1) + flip(2) + abs((-1,-2)) + cabs((3,4))", [6.25, 5.5]),
        ("acosh(-2)", [-acosh, pi]),
        ("acos(2)", [0.0, -acosh]),
        ("cosxx((0,1)) + exp(0.,0) + cotan(pi/4)", [1f64.cosh() + 2.0, 0.0]),
        ("fn1(4) + fn2(pixel) + fn3(0) + fn4(0)", [2.25, 0.0]),
        ("lastsqr + sqr((1,2)) + 10*lastsqr", [47.0, 4.0]),
        ("c + i + n + never + e - exp(1)", [0.0, 0.0]),
        ("p1 + p5 + maxit + ismand + 1E1 + .5", [91.5, 2.0]),
        ("scrnpix + 10*whitesq + scrnmax", [1453.0, 1084.0]),
        ("center + 10*magxmag + 100*rotskew", [3031.0, 522.0]),
        ("round((1.5,-1.5)) + trunc(-1.5) + ceil(0.2)", [2.0, -1.0]),
    ];
    for (expression, expected) in cases {
        let settings = "maxiter=80 ismand=n params=1/2/-3 function=recip/one center-mag=1/2/3/2/30/5";
        let scene = entry(settings, &format!("z = {expression}, 0")).unwrap().scene;
        assert_near(orbit(&scene).1[0], expected, expression);
    }
}

#[test]
fn an_orbit_goes_on_while_the_last_value_is_true() {
    let cases = [
        ("k = k + 1, k < 3", 3),
        ("k = 5 : k = k - 1", 5),
        ("a = b = 3 : a = a - 1, (0,1)*b + a", 3),
        ("k = k + 1\nif (k < 4)\nendif", 4),
        ("k = k + 1\nIF (k < 3), 1, ELSE IF (k < 6), if (k > 0), k < 5, end if, else, 1, endif", 5),
        ("k = k + 1, if (k > 9) k = 0, elseif ((k > 3) + 0), 0, else, 1, endif", 4),
        ("k = k + 1, 1 || 1/(k - 6)", 6),
        ("k = k + 1, unread = 1/(k - 7), 1", 7),
        ("p1 = p1 + 2, pi = 1, pixel = 4 : p1 = p1 + pi, p1 < pixel + 3", 5),
        ("k = (k +\n 1)*\n1\n/1\nk\n< 8", 8),
        ("z = pixel : z = z, rand >= 0 && rand < 1", 0),
    ];
    for (formula, count) in cases {
        assert_eq!(orbit(&entry("", formula).unwrap().scene).0, count, "{formula}");
    }
    assert_eq!(entry("maxiter=80", "z").unwrap().scene.iterations, 79);
    assert!(
        entry("", "z = z*z\n+ pixel\n|z| < 4").unwrap().warnings[0].contains("line 4: this statement has no effect")
    );
}

#[test]
fn a_faulty_formula_is_refused_with_its_line() {
    let deep = format!("z = {}z{}", "(".repeat(99), ")".repeat(99));
    let chain: String = (0..200).map(|link| format!("a{link} = a{}, ", link + 1)).collect();
    let chain = format!("{chain}a200 = z, z = z{}", "+z".repeat(2000));
    let cases = [
        ("z = 1\nz = sine(z)", "line 4: \"sine\" is no function"),
        ("z = (z + 1", "never closed"),
        ("z = z +", "stops short"),
        ("z = 2z", "expected an operator"),
        ("z = z ? 1", "no meaning"),
        ("if (z)\nz = 1", "no endif"),
        ("else", "follows no if"),
        ("if", "needs its brackets"),
        ("z = 1:", "no loop"),
        ("z = srand(1)", "random numbers"),
        (&deep, "32 deep"),
        (&chain, "too long"),
    ];
    for (formula, phrase) in cases {
        assert_refused(entry("", formula), &["formula \"f\"", phrase]);
    }
    assert_refused(entry("function=sine", "z"), &["unknown function", "sin, cos"]);
    assert_refused(load("a.par", "a { type=lorenz }"), &["lorenz", "escape-time"]);
}

#[test]
fn every_type_draws_and_some_take_these_first_steps() {
    for known in Type::all() {
        let scene = load("a.par", format!("a {{ type={} corners=-9/9/-6/7.5 maxiter=40 }}", known.name)).unwrap().scene;
        let mut counts: Vec<u32> = field(&scene, [48, 36]).counts().unwrap().iter().map(|count| count.steps).collect();
        counts.dedup();
        assert!(counts.len() > 4, "{}", known.name);
    }
    let cases = [
        ("mandel params=0.5/-0.25", [1.5, 0.25]),
        ("mandel initorbit=1/0 params=1/0", [4.5, 0.25]),
        ("mandel invert=0.625/0/0", [1.0, 0.5]),
        ("mandel4 invert=0.625/0/0 params=", [0.5625, 2.0]),
        ("julia invert=1/0.5/1.25 params=0/1", [0.1875, 1.25]),
        ("mandellambda", [0.125, 0.0625]),
        ("mandellambda initorbit=pixel", [0.15625, 0.078125]),
        ("phoenix params=1/1/2", [0.6875, 0.5]),
        ("phoenix params=0/1/-3", [0.03125, 0.171875]),
        ("barnsleyj2 params=0/-1", [0.25, -1.5]),
        ("magnet1m params=1/0", [1.0, 0.0]),
        ("sierpinski", [1.0, 0.5]),
        ("newton params=2", [1.05, -0.275]),
    ];
    for (settings, first) in cases {
        assert_near(orbit(&load("a.par", format!("a {{ type={settings} }}")).unwrap().scene).1[0], first, settings);
    }
}

#[test]
fn each_bailout_test_stops_an_orbit_where_it_should() {
    // Each step doubles z, from 0.5 + 0.25i.
    let count = |settings: &str| {
        orbit(&load("a.par", format!("a {{ type=fn+fn function=ident/zero params=2/0 {settings} }}")).unwrap().scene).0
    };
    let tests = ["mod", "real", "imag", "or", "and", "manh", "manr"];
    assert_eq!(tests.map(|test| count(&format!("bailout=17.9 bailoutest={test}"))), [3, 4, 5, 4, 5, 3, 3]);
    assert_eq!(["", "biomorph=1", "potential=255/1/2000 bailout=9"].map(count), [4, 5, 7]);
}

#[test]
fn a_magnets_julia_set_stops_at_the_cycle_that_attracts_zero() {
    let scene = load("a.par", "a { type=magnet1j params=1.1/0 }").unwrap().scene;
    assert_eq!(scene.escape.until.as_ref().unwrap().source.matches("norm(z - ").count(), 2);
    assert!(field(&scene, [8, 6]).counts().unwrap().iter().all(|count| count.steps > 0));
}

#[test]
fn each_colour_mode_gives_fractints_index() {
    // The orbit is 3 + 4i, then 0.06 + 0.08i, and from then on −4 + 3i; it stops at step p1.
    let formula = "k = k + 1, z = (k == 1)*(3,4) + (k == 2)*(0.06,0.08) + (k > 2)*(-4,3), k != p1";
    let cases = [
        ("", 30),
        ("outside=real", 33),
        ("outside=imag", 40),
        ("outside=summ", 29),
        ("outside=mult", 1),
        ("outside=mult reset=1960", 0),
        ("outside=atan", 203),
        ("outside=atan reset=2002", 143),
        ("outside=tdis", 14),
        ("outside=fmod proximity=0.3", 8),
        ("outside=77", 77),
        ("logmap=20", 10),
        ("logmap=old", 136),
        ("logmap=-5 maxiter=100000", 5),
        ("potential=200/1000000/0", 171),
        ("decomp=8", 4),
        ("decomp=256", 101),
        ("biomorph=9", 9),
        ("params=300", 45),
        ("params=0 inside=5", 5),
        ("params=0 inside=maxiter", 90),
        ("params=0 inside=bof60", 7),
        ("params=0 inside=bof61", 3),
        ("params=0 inside=zmag maxiter=20", 251),
        ("params=0 inside=period", 1),
        ("params=0 inside=atan", 203),
        ("params=0 inside=fmod proximity=0.3", 8),
        ("inside=epsiloncross proximity=0.07", 2),
        ("inside=startrail", 2),
    ];
    let colors: String = (0..=255).map(|index| format!("#{index:02x}{:02x}00", 255 - index)).collect();
    for (settings, index) in cases {
        let loaded = entry(&format!("params=30 maxiter=600 colors={colors} {settings}"), formula).unwrap();
        let (scene, mut pixel) = (Scene { size: [1, 1], ..loaded.scene }, [0; 3]);
        Painter::new(&scene, Fit::given(&scene).unwrap()).paint_bytes(
            &field(&scene, [1, 1]),
            0,
            Depth::Eight,
            &mut pixel,
        );
        assert_eq!((pixel, loaded.warnings), ([index, 255 - index, 0], vec![]), "{settings}");
    }
    for ignored in ["distest=1/71", "finattract=y", "symmetry=xaxis", "ranges=1/2", "logmap=2", "inside=sparkle"] {
        assert_eq!(entry(ignored, formula).unwrap().warnings.len(), 1, "{ignored}");
    }
}

#[test]
fn a_formula_is_looked_for_in_the_given_folders_and_nowhere_else() {
    let folder = tempfile::tempdir().unwrap();
    let [pars, library] = ["pars", "library"].map(|name| folder.path().join(name));
    [&pars, &library].into_iter().for_each(|folder| std::fs::create_dir(folder).unwrap());
    std::fs::copy(fixture("shapes.frm"), library.join("Shapes.frm")).unwrap();
    let (par, outside) = (pars.join("a.par"), library.join("Shapes.frm"));
    for file in ["shapes", "../library/Shapes.frm", "..\\library\\SHAPES.FRM", outside.to_str().unwrap()] {
        std::fs::write(&par, format!("a {{ type=formula formulafile={file} formulaname=SQUARE }}")).unwrap();
        assert_refused(
            import::load(par.as_os_str(), None),
            &["\"SQUARE\"", &format!("searched: {};", pars.display()), "--formula-path"],
        );
        assert!(import::load_with(par.as_os_str(), None, std::slice::from_ref(&library)).is_ok());
    }
    std::fs::write(&par, "a { type=formula formulaname=Square }\nb { type=formula formulaname=Cube }").unwrap();
    std::fs::copy(fixture("shapes.frm"), pars.join("FRACTINT.FRM")).unwrap();
    assert!(import::load(par.as_os_str(), None).is_ok());
    assert_refused(import::load(par.as_os_str(), Some("b")), &["\"Cube\"", "not in", "FRACTINT.FRM"]);
    assert!(
        load_fixture("formulas.par", Some("Borrowed")).unwrap().scene.to_toml().contains("z*z*z + p1*conj(z) + pixel")
    );
}

#[test]
fn a_broken_entry_spoils_no_other() {
    let text =
        "a { maxiter=5\nb { maxiter=6 }\nc { center-mag=-1.#IND/0/1 }\nfrm:f { z = (\nd { maxiter=7 }\ne { maxiter=8";
    let entries = with_file("a.par", text, |path| import::entries(path, &[])).unwrap();
    let iterations = entries.iter().map(|entry| (&*entry.name, entry.scene().map(|scene| scene.iterations)));
    assert!(iterations.eq([("a", None), ("b", Some(6)), ("c", None), ("d", Some(7)), ("e", None)]));
}

#[test]
fn a_mailed_copy_reads_as_the_original() {
    let original = std::fs::read_to_string(fixture("formulas.par")).unwrap();
    let encoded = original.replace('=', "=3D").replace('é', "=E9").replace(" \n", "=20\n");
    let broken = |line: &str| {
        line.as_bytes().chunks(44).map(|part| str::from_utf8(part).unwrap()).collect::<Vec<_>>().join("=\n")
    };
    let printable: Vec<String> =
        encoded.lines().map(|line| if line.contains('=') { line.replace(' ', " =\n") } else { broken(line) }).collect();
    let wrapped = original
        .replace("/30/", "/3\n0/")
        .replace("<125>", "<1\n25>")
        .replace("c + p2", "c +\np2")
        .replace("0 ||", "0\n||");
    let copies = [
        printable.join("\n").into_bytes(),
        wrapped.into(),
        original.replace(' ', "\t").into(),
        original.chars().map(|c| if c == 'é' { 0x82 } else { c as u8 }).collect(),
    ];
    for copy in copies {
        assert_eq!(
            load("a.par", &copy).unwrap().scene,
            load_fixture("formulas.par", None).unwrap().scene,
            "{}",
            String::from_utf8_lossy(&copy)
        );
    }
}

#[test]
fn xaos_user_formulas_have_its_values() {
    let first = |formula: &str| {
        let text = format!("(formula 'user)(bailout 1e9)(usrform \"{formula}\")");
        load("a.xpf", text).map(|loaded| orbit(&loaded.scene).1)
    };
    let cases = [
        ("-2^2 + 2^3^2", [68.0, 0.0]),
        ("C/2Z", [0.09375, 0.125]),
        ("{1;2}[0,1]2i + p + n", [-1.0, -4.0]),
        ("sqr(1 + 1) + abs({3,4}) + rabs(-1 + 9i) + floor(7)", [9.0, 0.0]),
        ("logn(2;8) + log10(100) + log2(4) + powd(2;3 + i) + sqrt(-1)", [15.0, 1.0]),
        ("pi2 - 4pi_2 + e - exp(1) + inv(4)", [0.25, 0.0]),
        ("rtni(z;1;0)*z", [-0.5, -0.25]),
    ];
    for (formula, expected) in cases {
        assert_near(first(formula).unwrap()[1], expected, formula);
    }
    assert_eq!(first("n + 0z").unwrap()[1..5], [[1.0, 0.0], [1.0, 0.0], [2.0, 0.0], [3.0, 0.0]]);
    let started = load("a.xpf", "(formula 'user)(usrform \"z + p\")(usrformInit \"-1\")").unwrap().scene;
    assert_eq!(orbit(&started).1[..3], [[0.5, 0.25], [-1.0, 0.0], [-0.5, 0.25]]);
    for (formula, phrase) in [
        ("rand(z)", "random"),
        ("z + q", "\"q\""),
        ("pow(z)", "expected ,"),
        ("z)", "operator"),
        ("z + rtni(z;2;0)", "first z"),
    ] {
        assert_refused(first(formula), &["usrform", phrase]);
    }
}

#[test]
fn every_xaos_formula_opens_in_every_plane_and_mode() {
    for (number, row) in Row::all().iter().enumerate() {
        for plane in 0..7 {
            let modes = format!("(outcoloring {})(incoloring {})", (number + plane) % 10, (number + 2 * plane) % 10);
            let julia = ["", "(julia #t)(juliaseed 0.3 0.5)", "(julia #f)(perturbation 0.1 0)"][plane % 3];
            let loaded = load("a.xpf", format!("(formula '{})(plane {plane}){modes}{julia}", row.name)).unwrap();
            assert!(loaded.scene.check().is_ok() && loaded.warnings.is_empty(), "{}: {:?}", row.name, loaded.warnings);
        }
    }
    assert!(load("a.xpf", "(incoloring 10)").unwrap().warnings[0].contains("not from the palette"));
}

#[test]
fn damage_to_one_block_or_word_is_contained() {
    for comment in ["comment { by me; 1995 }", "{ see\nthis; or that }"] {
        assert_eq!(load("a.par", format!("{comment}\na {{ maxiter=77 }}")).unwrap().scene.iterations, 77);
    }
    let broken = load("a.par", "a { center-mag=0/0/2\ne+01 }").unwrap();
    assert_eq!((broken.scene.view.span.to_f64(), broken.warnings), (0.1, vec![]));
}
