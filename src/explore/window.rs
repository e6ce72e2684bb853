//! The event loop. It sleeps unless there is input, news from a thread, or a glide to finish.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::ViewportId;
use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use super::explorer::Explorer;
use super::recovery::Recovery;
use super::requests::{Effect, Purpose};
use super::screen::{Drawn, Overlay, Screen};
use super::session::Session;
use super::tasks::Task;
use super::user_folder::UserFolder;
use super::workspace::Workspace;
use super::{Replay, Urgency, Wake, ui};
use crate::error::{Error, Result};
use crate::gpu::Preference;
use crate::import::Iterations;
use crate::render::Backend;
use crate::scene::Scene;

/// A frame that no input asked for waits this long, in case some does.
const IDLE_FRAME_DELAY: Duration = Duration::from_millis(17);

pub struct Options<'a> {
    pub scene: Scene,
    /// For the title.
    pub name: String,
    pub iterations: Iterations,
    /// Whether the user has named nothing to show, and so may want the last scene.
    pub is_unchosen: bool,
    /// A file whose entries are to be offered.
    pub collection: Option<PathBuf>,
    pub formula_path: Vec<PathBuf>,
    pub backend: Backend,
    pub adapter: Preference,
    /// Of the whole window, in pixels.
    pub size: Option<[u32; 2]>,
    /// Takes the place of the user.
    pub replay: Option<&'a mut Replay>,
    /// Waits for a file that is still being written when the system or a failure closes the window.
    pub finish: fn(Task) -> Result<()>,
    /// Says what the user must know once the window is gone.
    pub note: fn(String),
}

/// Runs the window until it is closed.
pub fn run(options: Options) -> Result<()> {
    let mut builder = EventLoop::with_user_event();
    // The default menu's Cmd-Q would end the process without asking the window.
    #[cfg(target_os = "macos")]
    winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(&mut builder, false);
    let event_loop = builder.build().map_err(|_| no_window("there is no display"))?;
    let proxy = event_loop.create_proxy();
    let wake: Wake = Arc::new(move |urgency| _ = proxy.send_event(urgency));
    let mut program = Program { options, wake, recovery: Recovery::default(), open: None, failure: None };
    let ended = event_loop.run_app(&mut program);
    program.close();
    program.failure.map_or(ended.map_err(no_window), Err)
}

fn no_window(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!(
        "cannot show a window: {cause}; run roundoff on a desktop (on Linux, with DISPLAY or WAYLAND_DISPLAY set), or draw to a file with `roundoff render -o out.png`"
    ))
}

struct Program<'a> {
    options: Options<'a>,
    wake: Wake,
    recovery: Recovery,
    open: Option<Open>,
    failure: Option<Error>,
}

struct Open {
    explorer: Explorer,
    input: egui_winit::State,
    screen: Screen,
    window: Arc<Window>,
    title: String,
    next_frame: Option<Instant>,
    /// The earliest time for a frame that only shows progress.
    next_progress: Instant,
}

impl Program<'_> {
    fn open(&self, event_loop: &ActiveEventLoop) -> Result<Open> {
        let size = self.options.size;
        let size: Size = size.map_or(LogicalSize::new(1280, 800).into(), |size| PhysicalSize::<u32>::from(size).into());
        let attributes = Window::default_attributes().with_title("roundoff").with_inner_size(size);
        let window = Arc::new(event_loop.create_window(attributes).map_err(no_window)?);
        let screen = self.screen(&window, event_loop)?;
        let mut workspace = self.workspace();
        workspace.session.shows_panel =
            window.inner_size().width as f32 / window.scale_factor() as f32 >= 1.5 * ui::PANEL_WIDTH;
        self.fill(window, screen, workspace)
    }

    fn workspace(&self) -> Workspace {
        let Options { scene, name, iterations, is_unchosen, collection, formula_path, replay, .. } = &self.options;
        // A benchmark leaves nothing behind.
        let mut user_folder =
            if replay.is_some() { UserFolder::unused() } else { UserFolder::open(UserFolder::usual_place()) };
        let mut session = Session::new(scene.clone(), name.clone(), *iterations);
        session.offers_last_scene = *is_unchosen && !user_folder.last_scenes().is_empty();
        session.news = Some("Hold the left button to fly in, or press A for the autopilot. ? shows the keys".into());
        session.effects.extend(collection.clone().map(|path| Effect::Chosen(Purpose::Open, path)));
        let mut workspace = Workspace::new(session, user_folder, self.wake.clone());
        workspace.formula_path.clone_from(formula_path);
        workspace
    }

    fn screen(&self, window: &Arc<Window>, event_loop: &ActiveEventLoop) -> Result<Screen> {
        let trusted = |adapter: &_| self.recovery.trusts(adapter);
        Screen::new(window.clone(), &event_loop.owned_display_handle(), &self.options.adapter, trusted)
    }

    /// All that lives on the screen's device. egui starts anew too, since it sends its textures only once.
    fn fill(&self, window: Arc<Window>, screen: Screen, workspace: Workspace) -> Result<Open> {
        let context = egui::Context::default();
        ui::dress(&context);
        let most = screen.gpu.device.limits().max_texture_dimension_2d as usize;
        let scale = window.scale_factor() as f32;
        Ok(Open {
            explorer: Explorer::new(workspace, &screen.gpu, self.options.backend, &self.wake)?,
            input: egui_winit::State::new(context, ViewportId::ROOT, &window, Some(scale), None, Some(most)),
            screen,
            window,
            title: String::new(),
            next_frame: Some(Instant::now()),
            next_progress: Instant::now(),
        })
    }

    /// Moves the session to a new device, once its scene is safe.
    fn recover(&mut self, cause: &Error, event_loop: &ActiveEventLoop) -> Result<()> {
        let Some(Open { explorer, screen, window, .. }) = self.open.take() else { return Ok(()) };
        let folders = [PathBuf::new(), std::env::temp_dir()];
        self.recovery.keep(&explorer.workspace.session.shown_scene(), &explorer.workspace.tasks, &folders);
        let (mut workspace, failed) = (explorer.into_workspace(), screen.gpu.clone());
        let adapter = screen.adapter.clone();
        screen.close();
        if !failed.fell_to_a_shader() {
            self.recovery.note_failure(&adapter);
            // The scene's own work may be what brought the GPU down.
            if self.options.backend == Backend::Auto {
                self.options.backend = Backend::Cpu;
            }
        }
        let Ok(mut screen) = self.screen(&window, event_loop) else {
            self.finish(workspace);
            return Err(self.recovery.farewell(cause));
        };
        screen.gpu = screen.gpu.succeeding(&failed);
        self.recovery.tell(cause, &screen.adapter, &mut workspace.session.notices);
        self.open = Some(self.fill(window, screen, workspace).map_err(|error| self.recovery.farewell(&error))?);
        Ok(())
    }

    fn close(&mut self) {
        if let Some(Open { explorer, screen, .. }) = self.open.take() {
            let workspace = explorer.into_workspace();
            screen.close();
            self.finish(workspace);
        }
    }

    fn finish(&mut self, Workspace { tasks, user_folder, .. }: Workspace) {
        for task in tasks.into_writers() {
            self.failure = self.failure.take().or((self.options.finish)(task).err());
        }
        if let Some(spare) = user_folder.spare {
            (self.options.note)(format!("the bookmarks and the last scene of this window are in {}", spare.display()));
        }
    }
}

impl Open {
    fn draw_by(&mut self, time: Instant) {
        self.next_frame = Some(self.next_frame.map_or(time, |planned| planned.min(time)));
    }

    /// Says whether the program goes on.
    fn frame(&mut self, mut replay: Option<&mut Replay>) -> Result<bool> {
        self.screen.gpu.check()?;
        let (started, context) = (Instant::now(), self.input.egui_ctx().clone());
        let mut input = self.input.take_egui_input(&self.window);
        input.viewports.entry(ViewportId::ROOT).or_default().fullscreen = Some(self.window.fullscreen().is_some());
        if let Some(replay) = &mut replay {
            replay.before_frame(&mut input, &mut self.explorer.workspace.session, &self.window);
        }
        let mut output = context.run_ui(input, |ui| self.explorer.frame(ui));
        let report = self.explorer.report();
        self.input.handle_platform_output(&self.window, output.platform_output);
        let pixels_per_point = output.pixels_per_point;
        let shapes = context.tessellate(output.shapes, pixels_per_point);
        let overlay = Overlay { shapes, textures: output.textures_delta, pixels_per_point };
        let drawn = self.screen.draw(&self.explorer.exposure(), overlay)?;
        self.explorer.note_presented(&report);

        let title = format!("roundoff: {}", self.explorer.workspace.session.name);
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
        // A software adapter draws frames with the cores that compute, so progress gets a small share.
        let (now, share) = (Instant::now(), if self.screen.gpu.is_software() { 8 } else { 0 });
        self.next_progress = now + (started.elapsed() * share).clamp(IDLE_FRAME_DELAY, Duration::from_secs(1));
        self.next_frame = match drawn {
            Drawn::Shown => self.explorer.is_gliding().then_some(now),
            Drawn::TryAgain => Some(now + IDLE_FRAME_DELAY),
            Drawn::Unseen => None,
        };
        let Some(viewport) = output.viewport_output.remove(&ViewportId::ROOT) else { return Ok(true) };
        now.checked_add(viewport.repaint_delay.max(IDLE_FRAME_DELAY)).into_iter().for_each(|time| self.draw_by(time));
        let quits = viewport.commands.contains(&egui::ViewportCommand::Close);
        let (info, actions) = (&mut Default::default(), &mut Vec::new());
        egui_winit::process_viewport_commands(&context, info, viewport.commands, &self.window, actions);
        if actions.iter().any(|action| matches!(action, egui_winit::ActionRequested::Paste)) {
            let text = self.input.clipboard_text().unwrap_or_default();
            self.input.egui_input_mut().events.push(egui::Event::Paste(text));
            self.draw_by(now);
        }

        if let Some(replay) = replay {
            replay.after_frame(started, &report, &self.window)?.into_iter().for_each(|time| self.draw_by(time));
            return Ok(!quits && !replay.is_over());
        }
        Ok(!quits)
    }
}

impl ApplicationHandler<Urgency> for Program<'_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.open.is_none() {
            match self.open(event_loop) {
                Ok(open) => self.open = Some(open),
                Err(error) => {
                    self.failure = Some(error);
                    event_loop.exit();
                }
            }
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(open) = self.open.as_mut().filter(|_| !event_loop.exiting()) else { return };
        match event {
            WindowEvent::CloseRequested if open.explorer.workspace.tasks.has_writers() => {
                open.explorer.workspace.session.effects.push(Effect::Quit);
                open.window.request_redraw();
            }
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::RedrawRequested => {
                let goes_on = match open.frame(self.options.replay.as_deref_mut()) {
                    Err(cause @ Error::Gpu(_)) => self.recover(&cause, event_loop).map(|()| true),
                    other => other,
                };
                if !matches!(goes_on, Ok(true)) {
                    self.failure = goes_on.err().or(self.failure.take());
                    event_loop.exit();
                }
            }
            event => {
                if open.input.on_window_event(&open.window, &event).repaint {
                    open.window.request_redraw();
                }
            }
        }
    }

    fn user_event(&mut self, _: &ActiveEventLoop, urgency: Urgency) {
        if let Some(open) = &mut self.open {
            open.draw_by(if urgency == Urgency::Now { Instant::now() } else { open.next_progress });
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let Some(open) = &mut self.open else { return };
        if open.next_frame.take_if(|time| *time <= Instant::now()).is_some() {
            open.window.request_redraw();
        }
        event_loop.set_control_flow(open.next_frame.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The surface and the clipboard must go before the connection to the display does. On macOS, the process
    /// ends when this returns.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.close();
    }
}
