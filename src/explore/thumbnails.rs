//! Small pictures for egui, and the thread that draws those of a gallery which are in sight.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use egui::{ColorImage, TextureHandle};

use super::{Urgency, Wake, spawn, thread_pool};
use crate::cpu::MAX_SOLVED_WRAP;
use crate::error::{Error, Result};
use crate::output::Canvas;
use crate::progress::Progress;
use crate::render::{Backend, Renderer};
use crate::scene::{Engine, Scene};

/// In points. A picture has twice as many pixels each way, for dense screens and against aliasing on others.
pub const SIZE: [u32; 2] = [168, 112];
/// What a thumbnail may take before the others get their turn. Each later try gets four times as long.
const FIRST_TURN: Duration = Duration::from_millis(400);

pub struct Picture {
    canvas: Canvas,
    texture: OnceLock<TextureHandle>,
}

impl Picture {
    /// Drawn by the CPU, which no frame has to queue behind.
    pub fn of(scene: &Scene, progress: &Progress) -> Result<Self> {
        // A lattice's dots would alias into noise, and a small torus costs the same however often it is sampled.
        let is_solved = scene.engine == Engine::Lattice && (1..=MAX_SOLVED_WRAP).contains(&scene.lattice.wrap);
        let scene = Scene { size: SIZE.map(|side| 2 * side), samples: if is_solved { 4 } else { 1 }, ..scene.clone() };
        Ok(Self { canvas: Renderer::new(Backend::Cpu).thumbnail(&scene, progress)?, texture: OnceLock::new() })
    }

    pub fn texture(&self, context: &egui::Context) -> &TextureHandle {
        self.texture.get_or_init(|| {
            let image =
                ColorImage::from_rgb(self.canvas.size.map(|side| side as usize), self.canvas.pixels().as_flattened());
            context.load_texture("thumbnail", image, egui::TextureOptions::LINEAR)
        })
    }
}

pub struct Thumbnail {
    scene: Scene,
    pub picture: OnceLock<Result<Picture>>,
    tries: AtomicU32,
}

impl Thumbnail {
    pub fn of(scene: Scene) -> Arc<Self> {
        Arc::new(Self { scene, picture: OnceLock::new(), tries: AtomicU32::new(0) })
    }
}

struct Turn {
    thumbnail: Arc<Thumbnail>,
    progress: Progress,
    ends: Instant,
}

pub struct Thumbnailer {
    orders: Sender<(Arc<Thumbnail>, Progress)>,
    turns: Vec<Turn>,
}

impl Thumbnailer {
    /// So many are ordered at once, so that quick ones do not each wait for a frame.
    const AHEAD: usize = 4;

    pub fn start(wake: Wake) -> Result<Self> {
        let ((orders, inbox), pool) =
            (channel::<(Arc<Thumbnail>, Progress)>(), thread_pool(rayon::current_num_threads())?);
        spawn("thumbnails", move || {
            for (thumbnail, progress) in inbox.into_iter().filter(|(_, progress)| !progress.is_cancelled()) {
                thumbnail.tries.fetch_add(1, Relaxed);
                match pool.install(|| Picture::of(&thumbnail.scene, &progress)) {
                    Err(Error::Cancelled) => {}
                    outcome => _ = thumbnail.picture.set(outcome),
                }
                wake(Urgency::Now);
            }
        })?;
        Ok(Self { orders, turns: Vec::new() })
    }

    /// Call it at every frame with those that are in sight. Gives the time by which to call it again.
    pub fn draw(&mut self, mut wanted: Vec<Arc<Thumbnail>>) -> Option<Duration> {
        wanted.retain(|thumbnail| thumbnail.picture.get().is_none());
        let now = Instant::now();
        self.turns.retain(|turn| {
            let is_wanted = wanted.iter().any(|thumbnail| Arc::ptr_eq(thumbnail, &turn.thumbnail));
            is_wanted && (now < turn.ends || wanted.len() == 1)
        });
        wanted.retain(|thumbnail| !self.turns.iter().any(|turn| Arc::ptr_eq(thumbnail, &turn.thumbnail)));
        wanted.sort_by_cached_key(|thumbnail| thumbnail.tries.load(Relaxed));
        for thumbnail in wanted.into_iter().take(Self::AHEAD - self.turns.len()) {
            let length = FIRST_TURN * 4u32.pow(thumbnail.tries.load(Relaxed).min(8));
            let (progress, ends) = (Progress::new(), self.turns.last().map_or(now, |turn| turn.ends) + length);
            _ = self.orders.send((thumbnail.clone(), progress.clone()));
            self.turns.push(Turn { thumbnail, progress, ends });
        }
        self.turns.first().map(|turn| turn.ends.saturating_duration_since(now).max(FIRST_TURN))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}
