//! The library, as another program uses it.

use roundoff::{Backend, Engine, Error, NumberFormat, Progress, Renderer, Rounding, Scene, wgpu};

use crate::support::{Folder, mean_difference, scene, wait_until};

#[test]
fn a_built_scene_is_the_one_that_a_file_describes() {
    let builder = Scene::builder(Engine::Escape).formula("z^2 + k*c").complex_parameter("k", 0.1, "1/3");
    let built = builder.number(NumberFormat::F16).rounding(Rounding::TowardZero).center(-1, 0.25).build().unwrap();
    let text = "number = 'f16'\nrounding = 'toward-zero'\nview.center = [-1, 0.25]\n\
        escape.formula = 'z^2 + k*c'\nparameters.k = ['0.1', '1/3']";
    assert_eq!(built, Scene::from_toml(text).unwrap());
    let refusal = |builder: roundoff::SceneBuilder| builder.build().unwrap_err().to_string();
    assert!(refusal(built.clone().edit().formula("z + q")).contains("unknown name q"));
    assert!(refusal(built.edit().span(f64::NAN).iterations(5)).contains("view.span"));
}

#[test]
fn work_is_watched_and_cancelled_from_another_thread() {
    let (folder, progress, mut renderer) = (Folder::new(), Progress::new(), Renderer::new(Backend::Cpu));
    renderer.watch(&progress);
    renderer.field(&scene("newton", "image.size=40x30")).unwrap();
    assert_eq!(progress.share_done(), 1.0);

    let endless = scene("mandelbrot", "image.size=900x900 iterations=2000000000 escape.formula=c escape.until=n<0");
    let path = folder.path("a.png");
    let drawing = std::thread::spawn(move || renderer.save(&endless, path));
    wait_until(|| progress.share_done() < 1.0);
    progress.cancel();
    assert!(matches!(drawing.join().unwrap(), Err(Error::Cancelled)));
    assert!(folder.names("").is_empty());
}

#[test]
fn an_import_gives_its_warnings() {
    let folder = Folder::new();
    let location = "Re: -0.5\nIm: 0\nZoom: 1\nIterations: 100\n";
    folder.write("plain.kfr", location);
    folder.write("sloped.kfr", format!("{location}Slopes: 1\nTextureEnabled: 1\nUseOpenGL: 1\n"));
    let [plain, sloped] = ["plain.kfr", "sloped.kfr"].map(|name| Scene::open_with_warnings(folder.path(name)).unwrap());
    assert_eq!(plain.0, Scene::open(folder.path("plain.kfr")).unwrap());
    assert!(sloped.1.len() > plain.1.len(), "{:?}", sloped.1);
}

#[test]
fn the_callers_texture_gets_the_picture_of_the_png() {
    // Wider than a patch, and with rows of a whole number of 256 bytes.
    let (width, height) = (448, 40);
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default())).unwrap();
    let size = wgpu::Extent3d { width, height, depth_or_array_layers: 1 };
    let texture_of = |format| {
        device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::COPY_DST | wgpu::TextureUsages::COPY_SRC,
            view_formats: &[],
        })
    };
    let read = |texture: &wgpu::Texture| {
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: (4 * width * height).into(),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * width), ..Default::default() };
        let mut encoder = device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            size,
        );
        queue.submit([encoder.finish()]);
        buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        let bytes = buffer.get_mapped_range(..).unwrap();
        bytes.chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect::<Vec<u8>>()
    };

    let (folder, texture) = (Folder::new(), texture_of(wgpu::TextureFormat::Rgba8UnormSrgb));
    for (backend, preset) in [(Backend::Gpu, "newton-f16"), (Backend::Cpu, "round-31"), (Backend::Gpu, "crop-circles")]
    {
        let scene = scene(preset, &format!("image.size={width}x{height} image.samples=2"));
        let mut renderer = Renderer::with_device(backend, &device, &queue).unwrap();
        renderer.draw(&scene, &texture).unwrap();
        renderer.save(&scene, folder.path("a.png")).unwrap();
        assert!(mean_difference(&read(&texture), &folder.picture("a.png").bytes) < 0.6, "{preset}");
        let refusal = renderer.draw(&scene, &texture_of(wgpu::TextureFormat::R32Float)).unwrap_err();
        assert!(refusal.to_string().contains("Rgba8Unorm"));
    }
    assert!(Renderer::new(Backend::Cpu).draw(&scene("newton", ""), &texture).is_err());
}
