//! The kernels against their twins, and the shaders against the back ends that we cannot run.

use std::collections::HashSet;
use std::sync::LazyLock;
use std::time::Duration;

use naga::valid::{Capabilities, ValidationFlags, Validator};
use proptest::prelude::*;

use super::shader::Shader;
use super::*;
use crate::doctor::CHECKS;
use crate::engine::{Field, Grid, Kernel, Tile, Values, compute_plain};
use crate::error::Error;
use crate::names::Named;
use crate::number::Rounding;
use crate::number::tests::{all_systems, any_system};
use crate::progress::Progress;
use crate::render::{Backend, Plan, Renderer};
use crate::scene::{LatticeMap, Measure, Quadratic, Scene, Transform};
use crate::testing::{any_escape_view, any_lattice, any_round, in_system, scene, seeded};

/// The device that tests share. Without an adapter they fail, and say how to get one.
pub fn gpu() -> Gpu {
    static GPU: LazyLock<Gpu> = LazyLock::new(|| {
        Gpu::open(&Preference::new(None)).unwrap_or_else(|error| panic!("{error}; tests/run installs one"))
    });
    GPU.clone()
}

/// Validates with no optional capability, and translates for Vulkan, Metal and DirectX.
pub fn assert_translates(source: &str) -> naga::Module {
    use naga::back::{hlsl, msl, spv};
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
        .validate(&module)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap();
    msl::write_string(
        &module,
        &info,
        &msl::Options { lang_version: (2, 0), ..Default::default() },
        &Default::default(),
    )
    .unwrap();
    let reflection = hlsl::Writer::new(&mut String::new(), &Default::default(), &Default::default())
        .write(&module, &info, None)
        .unwrap();
    assert!(reflection.entry_point_names.iter().all(Result::is_ok));
    module
}

/// Holds a `mirrored!` struct's `LAYOUT` to the shader's struct `name`.
pub fn assert_layout(module: &naga::Module, name: &str, (size, fields): (usize, &[(&str, usize)])) {
    let found = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name));
    let Some(naga::TypeInner::Struct { members, span }) = found.map(|(_, found)| &found.inner) else {
        panic!("no struct {name}")
    };
    let offsets = members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize));
    let is_used = |field: &(&str, usize)| field.0 != "padding";
    assert_eq!(
        offsets.filter(is_used).collect::<Vec<_>>(),
        fields.iter().copied().filter(is_used).collect::<Vec<_>>(),
        "{name}"
    );
    assert_eq!(*span as usize, size, "{name}");
}

fn plan(scene: &Scene) -> Plan {
    Renderer::on(Backend::Gpu, gpu()).plan(scene, &Progress::default()).unwrap()
}

pub fn source(scene: &Scene, tuning: Tuning) -> String {
    Shader::of_kernel(&Renderer::new(Backend::Cpu).plan(scene, &Progress::default()).unwrap().kernel, tuning, 1 << 27)
        .unwrap()
        .source
        .text
}

const DEEP: &str = "view.center=0,1 view.span=1e-40";

#[test]
fn every_shader_variant_translates() {
    let mut scenes = vec![scene("mandelbrot", DEEP)];
    for name in ["fixed32", "fixed32:5", "q4.4", "q4.28", "q4.60", "q8.120", "e4m3", "e8m23", "e11m52"] {
        scenes.extend(all_systems(name).into_iter().map(|system| in_system(Scene::default(), system)));
    }
    for (formula, preset) in Quadratic::ALL.iter().flat_map(|formula| [(formula, "mandelbrot"), (formula, "julia")]) {
        scenes.extend(
            ["f32", "fixed32", "q4.60", "f16"]
                .map(|number| scene(preset, &format!("escape.formula={formula} number={number}"))),
        );
    }
    for rule in Rounding::ALL {
        for (measure, transform) in
            Measure::ALL.iter().flat_map(|measure| Transform::ALL.iter().map(move |transform| (measure, transform)))
        {
            scenes.push(scene(
                "round-31",
                &format!("number=f32 rounding={rule} round.measure={measure} round.transform={transform}"),
            ));
        }
        let maps = LatticeMap::ALL.iter().filter(|_| *rule != Rounding::Stochastic);
        scenes.extend(maps.map(|map| scene("minsky", &format!("rounding={rule} lattice.map={map}"))));
    }
    let mut sources: HashSet<String> = scenes.iter().map(|scene| source(scene, Tuning::HARDWARE)).collect();
    for tuning in [Tuning::HARDWARE.plain(), Tuning { pixels: 4, ..Tuning::HARDWARE }] {
        sources.extend(["number=f32", "number=fixed32"].map(|number| source(&scene("mandelbrot", number), tuning)));
        sources.insert(
            Shader::of_operations(
                &crate::engine::escape::Escape::new(&Scene::default(), Quadratic::Mandelbrot, all_systems("f16")[0]),
                tuning,
            )
            .unwrap()
            .source
            .text,
        );
    }
    sources.iter().for_each(|source| drop(assert_translates(source)));
}

#[test]
fn host_structs_match_the_shaders() {
    use super::layout::*;
    let module = |preset, settings| assert_translates(&source(&scene(preset, settings), Tuning::HARDWARE.plain()));
    let (escape, round, lattice, deep) =
        (module("drift", ""), module("round-31", "number=f32"), module("minsky", ""), module("mandelbrot", DEEP));
    assert_layout(&escape, "Cohort", Cohort::LAYOUT);
    assert_layout(&escape, "Slice", (OWNERS_OFFSET + 8, &[("cohorts", 0), ("owners", OWNERS_OFFSET)]));
    assert_layout(&escape, "Constants", EscapeConstants::LAYOUT);
    assert_layout(&round, "Constants", RoundConstants::LAYOUT);
    assert_layout(&round, "Spacing", Spacing::LAYOUT);
    assert_layout(&lattice, "Constants", LatticeConstants::LAYOUT);
    assert_layout(&lattice, "Factor", Factor::LAYOUT);
    assert_layout(&deep, "Constants", DeepConstants::LAYOUT);
    assert_layout(&deep, "Base", Base::LAYOUT);
    assert_layout(&deep, "Bla", Bla::LAYOUT);
    assert_layout(&module("burning-ship", "view.span=1e-20"), "Extended", Extended::LAYOUT);
}

/// In the shortest slices, so that every pixel is saved and resumed many times.
pub fn in_short_slices(gpu: &Gpu, kernel: &Kernel, grid: &Grid) -> Field {
    let program = Program { slice: Duration::ZERO, ..Program::new(gpu, kernel).unwrap() };
    program.compute(kernel, std::iter::once((grid, grid.whole())), &Progress::default()).next().unwrap().unwrap()
}

fn steps(field: &Field) -> Vec<u32> {
    field.counts().unwrap().iter().map(|count| count.steps).collect()
}

pub fn assert_counts_equal_plain(gpu: &Gpu, scene: &Scene) {
    let (kernel, grid) = (plan(scene).kernel, Grid::of_samples(scene));
    assert_eq!(
        steps(&in_short_slices(gpu, &kernel, &grid)),
        steps(&compute_plain(&kernel, &grid, grid.whole())),
        "{}",
        scene.to_toml()
    );
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn emulated_formats_equal_their_twins(view in any_escape_view(), system in any_system()) {
        assert_counts_equal_plain(&gpu(), &in_system(view, system));
    }

    #[test]
    fn round_agrees_with_its_twin(scene in any_round(), rounding in prop::sample::select(Rounding::ALL)) {
        let scene = Scene { rounding: Some(rounding), size: [31, 17], ..scene };
        let (kernel, grid) = (plan(&scene).kernel, Grid::of_samples(&scene));
        let fields = [in_short_slices(&gpu(), &kernel, &grid), compute_plain(&kernel, &grid, grid.whole())];
        let [Values::Pairs(found), Values::Pairs(expected)] = fields.map(|field| field.values) else { panic!("counts") };
        // The GPU multiplies by 1/b, so a value within an ulp of a boundary may round the other way.
        let close = |(a, b): &(&[f64; 2], &[f64; 2])| (a[0] - b[0]).hypot(a[1] - b[1]) <= 1e-3 * b[0].hypot(b[1]).max(1.0);
        prop_assert!(found.iter().zip(&expected).filter(close).count() >= 500, "{}", scene.to_toml());
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn lattice_equals_its_twin(scene in any_lattice()) {
        assert_counts_equal_plain(&gpu(), &scene);
    }
}

#[test]
fn every_tuning_gives_the_same_counts() {
    let own = gpu().tuning;
    for tuning in [own.plain(), Tuning { pixels: 1, ..own }, Tuning { pixels: 3, unroll: 2, ..own }] {
        let mut gpu = gpu();
        gpu.tuning = tuning;
        assert_counts_equal_plain(&gpu, &scene("crop-circles", "image.size=41x29"));
    }
}

#[test]
fn the_doctor_finds_nothing_wrong() {
    for check in CHECKS {
        let finding = check.run(&gpu()).unwrap();
        assert!(check.accepts(&finding), "{} {}: {}", check.preset, check.settings, finding.agreement);
    }
}

#[test]
fn smooth_counts_agree_with_the_cpus() {
    for settings in [
        "number=fixed32",
        "number=q6.90",
        "number=f16 escape.formula=tricorn",
        "number=e11m52 escape.formula=burning-ship",
    ] {
        let scene = scene("mandelbrot", &format!("image.size=40x30 iterations=60 {settings}"));
        let (kernel, grid) = (plan(&scene).kernel, Grid::of_samples(&scene));
        let fields = [in_short_slices(&gpu(), &kernel, &grid), compute_plain(&kernel, &grid, grid.whole())];
        // Either side's logarithm is good to about 1e-5; a band would be a difference near 1.
        let close = |(a, b): (&crate::engine::Count, &crate::engine::Count)| (a.fraction - b.fraction).abs() < 1e-3;
        assert!(fields[0].counts().unwrap().iter().zip(fields[1].counts().unwrap()).all(close), "{settings}");
    }
}

#[test]
fn tiles_do_not_change_the_values() {
    let scenes = [
        ("stochastic", ""),
        ("round-radian", "view.rotation=10"),
        ("minsky", "iterations=300"),
        ("mandelbrot", DEEP),
        ("mandelbrot", "number=f32"),
    ];
    for (preset, settings) in scenes {
        let scene = scene(preset, &format!("image.size=37x23 image.samples=1 {settings}"));
        let (grid, progress) = (Grid::of_samples(&scene), Progress::default());
        for plan in [plan(&scene), Renderer::new(Backend::Cpu).plan(&scene, &progress).unwrap()] {
            let pieces =
                (0..23).flat_map(|top| [(0, 5), (5, 32)].map(|(left, width)| Tile { left, top, width, height: 1 }));
            let pieced = Field::join(37, pieces.map(|tile| plan.compute(&grid, tile, &progress)));
            assert!(
                pieced.unwrap() == plan.compute_whole(&grid, &progress).unwrap(),
                "{preset} on the {}",
                plan.backend()
            );
        }
    }
}

#[test]
fn tiles_of_any_size_share_a_ring_that_holds_only_a_few() {
    for settings in ["number=fixed32", "number=q6.40 view.rotation=31 iterations=60", DEEP] {
        let scene = scene("mandelbrot", &format!("image.size=200x300 iterations=300 {settings}"));
        let (plan, grid, progress) = (plan(&scene), Grid::of_samples(&scene), Progress::default());
        let program = Program { ring_words: 30_000, ..Program::new(&gpu(), &plan.kernel).unwrap() };
        let tiles = grid.whole().strips(20).flat_map(|strip| strip.strips(1 + strip.top as u32 % 17));
        let pieced = Field::join(200, program.compute(&plan.kernel, tiles.map(|tile| (&grid, tile)), &progress));
        assert!(pieced.unwrap() == plan.compute_whole(&grid, &progress).unwrap(), "{settings}");
    }
}

#[test]
fn a_sample_without_a_result_is_no_picture() {
    let kernel = plan(&scene("drift", "")).kernel;
    let read = |words: [u32; 4]| Results::COUNTS.read(&kernel, 2, 2, bytemuck::cast_slice(&words));
    assert_eq!(read([!7, 0, 0, 0]), None);
    assert!(read([!7, 0, !0, 0]).is_some());
}

#[test]
fn a_shader_that_is_refused_leaves_the_device_sound() {
    let gpu = gpu();
    for _ in 0..3 {
        let refusal = gpu.pipeline("fn main( {".into()).unwrap_err().to_string();
        assert!(refusal.contains("would not compile") && !refusal.contains('\n'), "{refusal}");
    }
    assert_counts_equal_plain(&gpu, &scene("crop-circles", "image.size=9x7"));
}

#[test]
fn the_cpu_finishes_what_a_failed_gpu_began() {
    let (own, progress) = (Gpu::open(&Preference::new(None)).unwrap(), Progress::default());
    let scene = scene("crop-circles", "image.size=40x30");
    let mut renderer = Renderer::on(Backend::Auto, own.clone());
    renderer.favours_gpu = true;
    let (plan, grid) = (renderer.plan(&scene, &progress).unwrap(), Grid::of_samples(&scene));
    let strips = plan.compute_each(grid.whole().strips(10).map(|strip| (&grid, strip)), &progress);
    let found = Field::join(40, strips.inspect(|_| own.device.destroy())).unwrap();
    assert_eq!(steps(&found), steps(&compute_plain(&plan.kernel, &grid, grid.whole())));
    assert!(plan.late_notes()[0].contains("the CPU finished") && plan.backend().starts_with("CPU"));
    renderer.field(&scene).unwrap();
    assert!(renderer.notes()[0].contains("the CPU draws"), "{:?}", renderer.notes());
}

#[test]
fn errors_and_a_lost_device_come_back_as_errors() {
    let faults: [fn(&Gpu); 2] =
        [|gpu| gpu.device.destroy(), |gpu| drop(gpu.buffer("too large", 1 << 40, wgpu::BufferUsages::STORAGE))];
    for fault in faults {
        let own = Gpu::open(&Preference::new(None)).unwrap();
        let mut renderer = Renderer::on(Backend::Gpu, own.clone());
        renderer.field(&scene("drift", "image.size=4x4")).unwrap();
        fault(&own);
        assert!(matches!(renderer.field(&scene("drift", "image.size=4x4")), Err(Error::Gpu(_))));
    }
}
