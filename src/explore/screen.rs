//! The window's surface and device, and drawing one frame to them.

use std::sync::Arc;

use wgpu::CurrentSurfaceTexture;
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use super::canvas::{Exposure, Presenter};
use crate::error::{Error, Result};
use crate::gpu::{Adapter, Gpu, Preference};

/// What egui drew in one frame.
pub struct Overlay {
    pub shapes: Vec<egui::ClippedPrimitive>,
    pub textures: egui::TexturesDelta,
    pub pixels_per_point: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drawn {
    Shown,
    /// The window is hidden or has no size. An event will say when that changes.
    Unseen,
    TryAgain,
}

pub struct Screen {
    pub gpu: Gpu,
    pub adapter: Arc<Adapter>,
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    configured: bool,
    /// How often in a row the surface could not be set up.
    refusals: u32,
    presenter: Presenter,
    egui: egui_wgpu::Renderer,
}

impl Screen {
    const MAX_REFUSALS: u32 = 200;

    /// On the best adapter that is `trusted`, can draw to the window, and starts.
    pub fn new(
        window: Arc<Window>,
        display: &OwnedDisplayHandle,
        preference: &Preference,
        trusted: impl Fn(&Adapter) -> bool,
    ) -> Result<Self> {
        let instance = |backends| {
            let mut descriptor = wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(display.clone()));
            descriptor.backends &= backends;
            wgpu::Instance::new(descriptor)
        };
        // A window can have only one surface at a time, so each trial's is dropped.
        let surface_for = |adapter: &Adapter| {
            let surface = adapter.instance.create_surface(window.clone()).ok()?;
            let configuration = surface.get_default_config(&adapter.handle, 1, 1)?;
            Some((surface, configuration))
        };
        let none = || {
            Error::Gpu(
                "no GPU adapter can draw the window; install a Vulkan, Metal, DirectX 12 or OpenGL driver (on Debian, mesa-vulkan-drivers), or draw to a file with `roundoff render`".into(),
            )
        };
        let usable =
            preference.adapters(instance)?.filter(|adapter| trusted(adapter) && surface_for(adapter).is_some());
        let gpu = Gpu::first_of(usable)?.ok_or_else(none)?;
        let adapter = gpu.adapter.clone().ok_or_else(none)?;
        let (surface, mut configuration) = surface_for(&adapter).ok_or_else(none)?;
        // Layers hold the bytes of the PNG, and these formats show them unchanged.
        let formats = surface.get_capabilities(&adapter.handle).formats;
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        configuration.format =
            plain.into_iter().find(|format| formats.contains(format)).unwrap_or(configuration.format);
        (configuration.present_mode, configuration.desired_maximum_frame_latency) = (wgpu::PresentMode::AutoVsync, 1);

        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        Ok(Self {
            presenter: Presenter::new(&gpu, configuration.format),
            egui: egui_wgpu::Renderer::new(&gpu.device, configuration.format, options),
            gpu,
            adapter,
            window,
            surface,
            configuration,
            configured: false,
            refusals: 0,
        })
    }

    pub fn draw(&mut self, exposure: &Exposure, overlay: Overlay) -> Result<Drawn> {
        self.gpu.clone().guarded(|| self.draw_unguarded(exposure, overlay))?
    }

    /// Lets go of the window. wgpu may panic at that too, if a frame was under way when the device was lost.
    pub fn close(self) {
        _ = self.gpu.clone().guarded(|| drop(self));
    }

    fn draw_unguarded(&mut self, exposure: &Exposure, mut overlay: Overlay) -> Result<Drawn> {
        // These changes come once, so they are made whether or not the frame is shown.
        for (id, deltas) in overlay.textures.set.drain() {
            deltas.iter().for_each(|delta| self.egui.update_texture(&self.gpu.device, &self.gpu.queue, id, delta));
        }
        let drawn = self.acquire().map(|frame| frame.map(|frame| self.draw_on(frame, exposure, &overlay)));
        overlay.textures.free.drain().for_each(|id| self.egui.free_texture(&id));
        Ok(drawn?.err().unwrap_or(Drawn::Shown))
    }

    /// The texture to draw on, or why there is none just now.
    fn acquire(&mut self) -> Result<Result<wgpu::SurfaceTexture, Drawn>> {
        let most = self.gpu.device.limits().max_texture_dimension_2d;
        let size = <[u32; 2]>::from(self.window.inner_size()).map(|side| side.min(most));
        if size.contains(&0) {
            return Ok(Err(Drawn::Unseen));
        }
        if !self.configured || size != [self.configuration.width, self.configuration.height] {
            [self.configuration.width, self.configuration.height] = size;
            // wgpu refuses while another thread submits work, or the size is changing again.
            let scope = self.gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
            self.surface.configure(&self.gpu.device, &self.configuration);
            if let Some(error) = pollster::block_on(scope.pop()) {
                return self.refused(error);
            }
            self.configured = true;
        }
        match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => {
                self.refusals = 0;
                Ok(Ok(frame))
            }
            CurrentSurfaceTexture::Occluded => Ok(Err(Drawn::Unseen)),
            CurrentSurfaceTexture::Timeout => Ok(Err(Drawn::TryAgain)),
            CurrentSurfaceTexture::Outdated | CurrentSurfaceTexture::Validation => self.refused("it is out of date"),
            CurrentSurfaceTexture::Lost => {
                self.surface = self
                    .adapter
                    .instance
                    .create_surface(self.window.clone())
                    .map_err(|error| self.gpu.give_up(error))?;
                self.refused("it was lost")
            }
        }
    }

    fn refused<T>(&mut self, cause: impl std::fmt::Display) -> Result<Result<T, Drawn>> {
        (self.configured, self.refusals) = (false, self.refusals + 1);
        if self.refusals > Self::MAX_REFUSALS {
            return Err(self.gpu.give_up(format_args!("the window's surface cannot be set up: {cause}")));
        }
        Ok(Err(Drawn::TryAgain))
    }

    fn draw_on(&mut self, frame: wgpu::SurfaceTexture, exposure: &Exposure, overlay: &Overlay) {
        let (Gpu { device, queue, .. }, size) = (&self.gpu, [self.configuration.width, self.configuration.height]);
        let screen = egui_wgpu::ScreenDescriptor { size_in_pixels: size, pixels_per_point: overlay.pixels_per_point };
        let mut encoder = self.gpu.encoder("frame");
        let uploads = self.egui.update_buffers(device, queue, &mut encoder, &overlay.shapes, &screen);
        let mut pass = self.presenter.draw(&mut encoder, &frame.texture, exposure);
        self.egui.render(&mut pass, &overlay.shapes, &screen);
        drop(pass);
        let submission = queue.submit(uploads.into_iter().chain([encoder.finish()]));
        self.window.pre_present_notify();
        queue.present(frame);
        // With no frame in flight, the next one is made from the freshest input.
        _ = device.poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout: None });
    }
}
