//! The canvas against `render`, drawn to a texture in place of a window.

use std::ops::Range;
use std::sync::{Arc, mpsc};

use super::*;
use crate::compare::Comparison;
use crate::compare::failure::Failure;
use crate::engine::Kernel;
use crate::explore::session::{Mode, Session};
use crate::explore::{inspect, navigate};
use crate::gpu::tests::{assert_layout, assert_translates, gpu};
use crate::gpu::{Brush, Paint, SideCurve};
use crate::import::Iterations;
use crate::scene::Scene;
use crate::testing::scene;

type Pixels = Vec<[u8; 3]>;

struct Easel {
    canvas: Canvas,
    session: Session,
    backend: Backend,
    woken: mpsc::Receiver<()>,
}

impl Easel {
    fn new(backend: Backend, preset: &str, settings: &str) -> Self {
        Self::painting(Painting::suited_to(&gpu()), backend, preset, settings)
    }

    fn painting(painting: Painting, backend: Backend, preset: &str, settings: &str) -> Self {
        let (sender, woken) = mpsc::channel();
        let canvas = Canvas::start(&gpu(), backend, painting, Arc::new(move |_| _ = sender.send(()))).unwrap();
        let session =
            Session::new(scene(preset, &format!("image.size=128x75 {settings}")), preset.into(), Iterations::Given);
        Self { canvas, session, backend, woken }
    }

    fn run_until(&mut self, happened: impl Fn(&Report) -> bool) -> Report {
        // The deadline only turns a hang into a failure.
        let deadline = Instant::now() + Duration::from_secs(300);
        while Instant::now() < deadline {
            self.canvas.show(&self.session.subject(), true, None);
            let report = self.canvas.report();
            self.canvas.note_presented(&report);
            if happened(&report) {
                return report;
            }
            _ = self.woken.recv_timeout(Duration::from_millis(20));
        }
        panic!("stuck at {:?}", self.canvas.report().phase);
    }

    fn settle(&mut self) -> Report {
        let report = self.run_until(Report::is_at_rest);
        assert_eq!(report.phase, Phase::Done);
        report
    }

    /// A frame of the session's view, from whatever layers there are. Its rows must fill 256 bytes.
    fn frame(&self, panes: Vec<(usize, Range<u32>)>) -> Pixels {
        let (gpu, [width, height]) = (gpu(), self.session.scene.size);
        let mut descriptor = crate::gpu::texture("frame", [width, height], wgpu::TextureFormat::Rgba8Unorm);
        descriptor.usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let (texture, mut encoder) = (gpu.device.create_texture(&descriptor), gpu.encoder("frame"));
        let exposure =
            Exposure { sheets: self.canvas.sheets(), view: navigate::grid(&self.session.scene), top: 0, panes };
        drop(Presenter::new(&gpu, descriptor.format).draw(&mut encoder, &texture, &exposure));
        let size = (4 * width * height) as usize;
        let buffer = gpu.buffer("frame", size, wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::COPY_SRC);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * width), ..Default::default() };
        let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), target, descriptor.size);
        let colors = |bytes: &[u8]| bytes.as_chunks().0.iter().map(|&[r, g, b, _]| [r, g, b]).collect();
        gpu.read_back(encoder, &buffer, 0..size).read(colors).unwrap()
    }

    fn pane(&self, pane: usize) -> Pixels {
        self.frame(vec![(pane, 0..self.session.scene.size[0])])
    }

    /// Settles, and gives the number of samples computed so far.
    fn assert_as_rendered(&mut self) -> u64 {
        let report = self.settle();
        let (shown, expected) = (self.pane(SUBJECT_PANE), rendered(self.backend, &self.session.scene));
        // Rounding to bytes may go either way, and a GPU's logarithm is not the host's.
        let apart = shown.iter().zip(&expected).filter(|(a, b)| (0..3).any(|part| a[part].abs_diff(b[part]) > 1));
        let apart = apart.count();
        assert!(apart <= shown.len() / 1000, "{apart} pixels, {:?}:\n{}", self.backend, self.session.scene.to_toml());
        report.samples_computed
    }
}

fn rendered(backend: Backend, scene: &Scene) -> Pixels {
    Renderer::on(backend, gpu()).thumbnail(scene, &Progress::default()).unwrap().pixels().to_vec()
}

#[test]
fn the_shaders_translate_and_agree_with_the_host() {
    assert_translates(present::SOURCE);
    for shaded in [false, true] {
        let module = assert_translates(&Brush::source(shaded));
        assert_layout(&module, "Paint", Paint::LAYOUT);
        assert_layout(&module, "SideCurve", SideCurve::LAYOUT);
    }
}

#[test]
fn the_settled_picture_is_the_rendered_one() {
    let cases = [
        ("mandelbrot", ""),
        ("mandelbrot", "image.samples=3 view.rotation=31 color.inside=teal color.offset=0.3"),
        ("mandelbrot", "image.samples=2 color.light=0.8 color.distance=0.7 color.density=2"),
        ("mandelbrot", "color.smooth=false color.period=7 color.palette=red,blue"),
        ("mandelbrot", "view.center=0,1 view.span=1e-60 color.distance=1"),
        ("mandelbrot", "number=q6.26 view.center=0.2500004,0 view.span=3e-7 iterations=9000 color.period=700"),
        ("crop-circles", "view.mirror=true"),
        ("round-31", "color.light=0.5"),
        ("round-radian", "color.source=angle"),
        ("round-snowflakes", "color.source=magnitude image.samples=2"),
        ("round-mandelbrot", "color.source=imaginary"),
        ("lattice-ovals", "image.samples=2"),
        ("newton-f16", "image.samples=2"),
        ("phoenix", "image.samples=1 number=q6.20 view.stretch=1.5 view.stretch-angle=20"),
        ("mitchell-2", "image.samples=1 number=f32"),
        ("mandelbrot", "color.equalize=true iterations=90"),
        ("mandelbrot", "outside.coloring=distance inside.coloring=period inside.palette=gold iterations=90"),
        ("julia", "outside.coloring=stripes color.light=0.5 color.equalize=true image.samples=2"),
        ("newton", "inside.coloring=point-trap iterations=8 image.samples=1"),
    ];
    for (painting, backend) in
        [(Painting::OnHost, Backend::Cpu), (Painting::OnDevice, Backend::Cpu), (Painting::OnDevice, Backend::Gpu)]
    {
        // One canvas goes through them all, so nothing of one scene may outlast it.
        let mut easel = Easel::painting(painting, backend, "mandelbrot", "");
        for (preset, settings) in cases {
            easel.session.scene = scene(preset, &format!("image.size=128x75 {settings}"));
            easel.assert_as_rendered();
        }
    }
}

#[test]
fn a_pan_computes_only_what_is_new() {
    for (backend, preset) in [(Backend::Cpu, "mandelbrot"), (Backend::Gpu, "f16")] {
        let mut easel = Easel::new(backend, preset, "image.size=640x333 image.samples=2 iterations=60");
        let whole = easel.assert_as_rendered();
        navigate::pan(&mut easel.session.scene, [21, 0]);
        let more = easel.assert_as_rendered() - whole;
        assert!(more > 0 && more < whole / 6, "{more} after {whole}");
        // Far enough for the textures to wrap round, and back.
        for pixels in [[300, -190], [-411, 77], [3, 250]] {
            navigate::pan(&mut easel.session.scene, pixels);
            easel.assert_as_rendered();
        }
    }
}

#[test]
fn a_colouring_takes_a_new_palette_without_iterating_and_follows_the_pixels() {
    let mut easel =
        Easel::new(Backend::Cpu, "mandelbrot", "iterations=60 outside.coloring=distance inside.coloring=column");
    let before = easel.assert_as_rendered();
    let looks = "color.palette=ember inside.palette=gold color.equalize=true inside.period=50 outside.glow=false";
    easel.session.scene = easel.session.scene.clone().with_settings(looks).unwrap();
    assert_eq!(easel.assert_as_rendered(), before);
    navigate::pan(&mut easel.session.scene, [5, 3]);
    easel.assert_as_rendered();
}

#[test]
fn a_stochastic_picture_takes_new_dice_after_a_pan() {
    let mut easel = Easel::new(Backend::Cpu, "stochastic", "");
    easel.settle();
    navigate::pan(&mut easel.session.scene, [5, 3]);
    easel.assert_as_rendered();
}

#[test]
fn colours_change_without_iterating() {
    for (backend, preset) in [(Backend::Gpu, "mandelbrot"), (Backend::Cpu, "round-31")] {
        let mut easel = Easel::new(backend, preset, "image.samples=2");
        let computed = easel.assert_as_rendered();
        for (key, value) in [("palette", "magma"), ("light", "0.6"), ("period", "9"), ("source", "angle")] {
            easel.session.scene.set(&format!("color.{key}"), value).unwrap();
            assert_eq!(easel.assert_as_rendered(), computed, "{key}");
        }
    }
}

#[test]
fn the_last_picture_moves_before_anything_is_computed() {
    let mut easel = Easel::new(Backend::Cpu, "mandelbrot", "");
    easel.settle();
    let before = easel.pane(SUBJECT_PANE);
    navigate::pan(&mut easel.session.scene, [10, 4]);
    navigate::Zoom::default().by(&mut easel.session.scene, navigate::TICKS_AN_OCTAVE, [10.0, 4.0]);
    let after = easel.pane(SUBJECT_PANE);
    for (x, y) in (0..59).flat_map(|x| (0..35).map(move |y| (x, y))) {
        assert_eq!(after[(4 + 2 * y) * 128 + 10 + 2 * x], before[y * 128 + x], "{x}, {y}");
    }
}

#[test]
fn no_layer_of_another_limit_outlasts_the_first_pass() {
    let black = "view.center=-0.743643887037158,0.131825904205311 view.span=1e-10";
    let mut easel = Easel::new(Backend::Cpu, "mandelbrot", black);
    easel.settle();
    navigate::Zoom::default().by(&mut easel.session.scene, navigate::TICKS_AN_OCTAVE, [70.0, 30.0]);
    easel.settle();
    let old = easel.canvas.sheets();
    easel.session.scene.iterations = 20_000;
    easel.run_until(|report| report.is_sharp());
    assert!(easel.canvas.sheets().iter().all(|sheet| old.iter().all(|old| !Arc::ptr_eq(&old.grid, &sheet.grid))));
}

#[test]
fn endless_work_is_dropped_for_a_new_view_or_on_request() {
    // No stochastic orbit repeats, so each pixel inside takes every one of its steps.
    let endless = "iterations=2147483647 view.center=0,0 view.span=0.01";
    let mut easel = Easel::new(Backend::Cpu, "stochastic", endless);
    easel.run_until(|report| report.source.is_some());
    easel.canvas.cancel();
    assert_eq!(easel.run_until(Report::is_at_rest).phase, Phase::Cancelled);
    navigate::pan(&mut easel.session.scene, [1, 0]);
    let view = easel.session.scene.view.clone();
    easel.run_until(|report| report.source.as_ref().is_some_and(|source| source.subject.scene.view == view));
    easel.session.scene = scene("mandelbrot", "image.size=128x75");
    easel.assert_as_rendered();
}

#[test]
fn a_zoom_keeps_its_reference_orbit() {
    let mut easel = Easel::new(Backend::Cpu, "mandelbrot", "view.center=0,1 view.span=1e-40");
    let orbit = |report: Report| match &*report.source.unwrap().plan.kernel {
        Kernel::Deep(deep) => deep.reference.clone(),
        other => panic!("{other:?}"),
    };
    let first = orbit(easel.settle());
    navigate::Zoom::default().by(&mut easel.session.scene, 10 * navigate::TICKS_AN_OCTAVE, [70.0, 30.0]);
    assert!(Arc::ptr_eq(&first, &orbit(easel.settle())));
}

#[test]
fn a_comparison_counts_and_marks_the_pixels_that_compare_does() {
    let mut easel = Easel::new(Backend::Gpu, "f16", "color.period=20");
    easel.session.mode = Mode::Divider;
    easel.settle();
    navigate::pan(&mut easel.session.scene, [-9, 40]);
    let (report, scene) = (easel.settle(), easel.session.scene.clone());
    let expected = Comparison::new(&mut Renderer::new(Backend::Cpu), &scene, "f64").unwrap().mismatched();
    assert!(expected > 0);
    assert_eq!(report.mismatch, Some(expected as f64 / (128.0 * 75.0)));
    let marks: Vec<_> =
        crate::compare::gaps::Verdict::legend(scene.engine)[1..].iter().map(|swatch| swatch.0.0).collect();
    assert_eq!(easel.pane(DIFFERENCE_PANE).iter().filter(|color| marks.contains(color)).count() as u64, expected);

    let sides = [easel.pane(SUBJECT_PANE), easel.pane(REFERENCE_PANE)];
    let divided = easel.frame(vec![(SUBJECT_PANE, 0..50), (REFERENCE_PANE, 50..128)]);
    assert_ne!(sides[0], sides[1]);
    assert!(divided.iter().enumerate().all(|(index, &color)| color == sides[usize::from(index % 128 >= 50)][index]));
}

#[test]
fn round_values_have_the_tolerance_of_compare() {
    let settings = "image.size=256x150 number=f32 round.measure=final round.growth=1.1 round.base=1e-5 iterations=60";
    let mut easel = Easel::new(Backend::Cpu, "round-mandelbrot", settings);
    easel.session.mode = Mode::Difference;
    for pixels in [[0, 0], [37, -21], [-90, 5]] {
        navigate::pan(&mut easel.session.scene, pixels);
        let expected = Comparison::new(&mut Renderer::new(Backend::Cpu), &easel.session.scene, "f64").unwrap();
        assert!(expected.mismatched() > 0);
        assert_eq!(easel.settle().mismatch, Some(expected.mismatched() as f64 / expected.pixels() as f64));
    }
}

#[test]
fn a_map_of_failure_has_the_colours_of_its_legend() {
    let mut easel = Easel::new(Backend::Cpu, "crop-circles", "");
    easel.session.mode = Mode::Failure(Failure::Overflow);
    let Report { source, steps, .. } = easel.settle();
    let source = source.unwrap();
    let (map, legend) = (easel.pane(SUBJECT_PANE), steps.unwrap().legend());
    let read = |pixel| {
        let question = inspect::Question { source: source.clone(), pixel, with_orbits: true, julia: None };
        inspect::answer(&question, &Progress::default()).unwrap()
    };
    assert_eq!((map[0], read([0, 0]).value.as_str()), (legend[0].0.0, "overflow at step 1"));
    assert_eq!((map[37 * 128 + 64], read([64, 37]).value.as_str()), (legend.last().unwrap().0.0, "no overflow"));
    assert_eq!(read([64, 37]).orbits.iter().map(Vec::len).collect::<Vec<_>>(), [256, 256]);
}

#[test]
fn what_the_back_end_refuses_is_reported_and_can_be_mended() {
    let mut easel = Easel::new(Backend::Gpu, "mandelbrot", "number=f64");
    let phase = easel.run_until(Report::is_at_rest).phase;
    assert!(matches!(&phase, Phase::Failed(cause) if cause.contains("f64")), "{phase:?}");
    easel.session.scene.set("number", "f32").unwrap();
    easel.assert_as_rendered();
}
