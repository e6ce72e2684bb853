//! The real window under Xvfb, worked with real input events.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use roundoff::Scene;

use crate::stand_ins::MockGpu;
use crate::support::{Folder, finish, stderr, wait_until};

/// Ends the process if a test fails first.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

struct Desktop {
    display: String,
    folder: Folder,
    _server: Running,
}

struct Window<'a> {
    desktop: &'a Desktop,
    id: String,
    program: Running,
    saves: u32,
    /// The rows that the menu bar takes above the picture.
    top: u32,
}

impl Desktop {
    fn new() -> Self {
        let mut command = Command::new("Xvfb");
        command.args("-displayfd 1 -screen 0 1600x1200x24 -nolisten tcp -noreset".split(' '));
        let started = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Running(started.expect("Xvfb is needed; tests/run installs it"));
        let number = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next().expect("Xvfb ended").unwrap();
        Self { display: format!(":{number}"), folder: Folder::new(), _server: server }
    }

    fn program(&self, line: &str) -> Command {
        let mut command = self.folder.command(line);
        command.env("DISPLAY", &self.display).env("WINIT_X11_SCALE_FACTOR", "1");
        command
    }

    fn tool(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        command.args(words).env("DISPLAY", &self.display);
        command
    }

    fn open(&self, command: &mut Command) -> Window<'_> {
        self.attend(Running(command.spawn().unwrap()))
    }

    fn attend(&self, mut program: Running) -> Window<'_> {
        let mut id = String::new();
        // The title gets the scene's name with the first frame.
        wait_until(|| {
            assert_eq!(program.0.try_wait().unwrap(), None, "the program ended");
            let found = self.tool("xdotool search --onlyvisible --name ^roundoff:").output();
            id = String::from_utf8(found.expect("xdotool is needed; tests/run installs it").stdout).unwrap();
            !id.is_empty()
        });
        let window = Window { desktop: self, id: id.trim().into(), program, saves: 0, top: 26 };
        window.xdotool("windowfocus --sync WINDOW");
        window
    }
}

impl Window<'_> {
    fn xdotool(&self, line: &str) {
        finish(&mut self.desktop.tool(&format!("xdotool {}", line.replace("WINDOW", &self.id))), 0);
    }

    /// Presses S, and gives the new file's name.
    fn save(&mut self) -> String {
        self.saves += 1;
        let name = format!("roundoff-{:03}.png", self.saves);
        self.xdotool("key s");
        wait_until(|| self.desktop.folder.path(&name).exists());
        name
    }

    fn saved_view(&mut self) -> View {
        let name = self.save();
        View::of(&Scene::open(self.desktop.folder.path(&name)).unwrap())
    }

    /// Waits for the window to show what `render` makes of the scene that it saves.
    fn assert_settles_as_rendered(&mut self, backend: &str) {
        let name = self.save();
        self.assert_comes_to_show(&name, backend, 0);
    }

    /// Rows above `top` are left to messages.
    fn assert_comes_to_show(&self, name: &str, backend: &str, top: u32) {
        let folder = &self.desktop.folder;
        folder.run(&format!("render {name} --backend {backend} -o again.png"));
        let expected = folder.picture("again.png");
        assert!(expected.roughness(3) > 0.2, "the picture is flat");
        assert!(expected == folder.picture(name), "the saved picture is not the rendered one");
        let [width, height] = expected.size;
        let grab = format!(
            "import -silent -window {} -crop {width}x{}+0+{} -depth 8 rgb:-",
            self.id,
            height - top,
            self.top + top
        );
        let expected = &expected.bytes[(3 * width * top) as usize..];
        wait_until(|| {
            let shown = finish(&mut self.desktop.tool(&grab), 0).stdout;
            // Rounding to bytes may go either way, and a GPU's logarithm is not the host's.
            let apart = shown.iter().zip(expected).filter(|(a, b)| a.abs_diff(**b) > 1).count();
            shown.len() == expected.len() && apart <= shown.len() / 2000
        });
    }

    fn quit(mut self) {
        self.xdotool("key q");
        wait_until(|| self.program.0.try_wait().unwrap().is_some());
        assert_eq!(self.program.0.wait().unwrap().code(), Some(0));
    }
}

struct View {
    center: [f64; 2],
    span: f64,
    size: [f64; 2],
}

impl View {
    fn of(scene: &Scene) -> Self {
        let text = scene.to_toml();
        let numbers = |key: &str| -> Vec<f64> {
            let line = text.lines().find(|line| line.starts_with(key)).unwrap();
            line.split('"').skip(1).step_by(2).map(|number| number.parse().unwrap()).collect()
        };
        Self {
            center: numbers("center").try_into().unwrap(),
            span: numbers("span")[0],
            size: scene.size().map(f64::from),
        }
    }

    fn point_at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let step = self.span / self.size[1];
        [self.center[0] + step * (x - self.size[0] / 2.0), self.center[1] - step * (y - self.size[1] / 2.0)]
    }

    fn assert_shows(&self, point: [f64; 2], position: [f64; 2]) {
        let found = self.point_at(position);
        let pixels = (found[0] - point[0]).hypot(found[1] - point[1]) * self.size[1] / self.span;
        assert!(pixels < 0.01, "{pixels} pixels off");
    }
}

#[test]
fn the_window_draws_zooms_pans_saves_and_quits() {
    for (backend, scale) in [("auto", "1"), ("gpu", "2")] {
        let desktop = Desktop::new();
        let mut command = desktop.program(&format!("explore --size 1000x500 --iterations 200 --backend {backend}"));
        let mut window = desktop.open(command.env("WINIT_X11_SCALE_FACTOR", scale));
        window.top *= scale.parse::<u32>().unwrap();
        let (first, top) = (window.saved_view(), f64::from(window.top));
        let point = first.point_at([200.0, 170.0 - top]);

        window.xdotool("mousemove --window WINDOW 200 170 click --repeat 2 4");
        let zoomed = window.saved_view();
        assert!(zoomed.span < 0.6 * first.span, "{}", zoomed.span);
        zoomed.assert_shows(point, [200.0, 170.0 - top]);

        window.xdotool("mousedown 1 mousemove --window WINDOW 160 200 mousemove --window WINDOW 111 230 mouseup 1");
        window.saved_view().assert_shows(point, [111.0, 230.0 - top]);
        window.assert_settles_as_rendered(backend);
        window.quit();
    }
}

#[test]
fn plain_roundoff_survives_resizing_to_nothing_and_being_hidden() {
    let desktop = Desktop::new();
    let mut window = desktop.open(&mut desktop.program(""));
    window.xdotool("windowsize --sync WINDOW 1 1");
    assert_eq!(window.saved_view().size, [1.0, 1.0]);
    window.xdotool("windowunmap --sync WINDOW windowmap --sync WINDOW");
    window.xdotool("windowsize --sync WINDOW 500 372 windowfocus --sync WINDOW key p");
    wait_until(|| window.saved_view().size == [500.0, 301.0]);
    window.assert_settles_as_rendered("auto");
    window.quit();
}

#[test]
fn a_scene_goes_through_the_clipboard_both_ways() {
    let desktop = Desktop::new();
    let mut window = desktop.open(&mut desktop.program("explore round-31 --size 600x300"));
    window.xdotool("key ctrl+c");
    wait_until(|| {
        let pasted = desktop.tool("xclip -selection clipboard -out").output();
        String::from_utf8(pasted.expect("xclip is needed; tests/run installs it").stdout).unwrap().contains("31deg")
    });

    desktop.folder.write("scene.toml", "engine = \"lattice\"\nview.span = 77\nlattice.wrap = 60");
    let mut offer = desktop.tool("xclip -selection clipboard -quiet -in");
    let _owner = Running(offer.arg(desktop.folder.path("scene.toml")).stderr(Stdio::null()).spawn().unwrap());
    wait_until(|| {
        window.xdotool("key ctrl+v");
        window.saved_view().span == 77.0
    });
    window.quit();
}

#[test]
fn the_examples_that_open_a_window_do() {
    let desktop = Desktop::new();
    let examples = crate::command_line::examples(&desktop.folder);
    let opening: Vec<_> = examples.iter().filter(|line| line.starts_with("explore") || *line == "julia").collect();
    assert_eq!(opening.len(), 3);
    for example in opening {
        let mut window = desktop.open(&mut desktop.program(&format!("{example} --size 300x200")));
        // The deep one is black until its iterations have followed.
        wait_until(|| {
            let name = window.save();
            let roughness = desktop.folder.picture(&name).roughness(3);
            std::fs::remove_file(desktop.folder.path(&name)).unwrap();
            window.saves = 0;
            roughness > 0.2
        });
        window.quit();
    }
}

#[test]
fn a_held_button_flies_and_after_a_crash_the_scene_is_restored() {
    let desktop = Desktop::new();
    let mut window = desktop.open(&mut desktop.program("explore --size 440x300"));
    window.xdotool("mousemove --window WINDOW 200 120 mousedown 1");
    wait_until(|| window.saved_view().span < 0.3);
    window.xdotool("mouseup 1");
    let (span, saves) = (window.saved_view().span, window.saves);
    let last = || Scene::open(desktop.folder.path("home/last-scenes").read_dir().ok()?.next()?.ok()?.path()).ok();
    wait_until(|| last().is_some_and(|scene| View::of(&scene).span == span));
    drop(window);

    let mut window = desktop.open(&mut desktop.program("--size 440x300"));
    window.saves = saves;
    wait_until(|| {
        // That is where "Restore" is.
        window.xdotool("mousemove --window WINDOW 264 54 sleep 0.3 click 1 sleep 0.6");
        window.saved_view().span == span
    });
    window.quit();
}

#[test]
fn files_open_by_the_system_s_dialog_and_without_one() {
    let desktop = Desktop::new();
    let folder = &desktop.folder;
    folder.write("place.toml", "view.span = 0.77");
    for has_dialog in [false, true] {
        if has_dialog {
            folder.write("zenity", format!("#!/bin/sh\necho {}\n", folder.path("place.toml").display()));
            std::fs::set_permissions(folder.path("zenity"), std::os::unix::fs::PermissionsExt::from_mode(0o755))
                .unwrap();
            std::fs::remove_file(folder.path("home/settings.toml")).unwrap();
        }
        let mut window = desktop.open(desktop.program("julia --size 700x400").env("PATH", folder.path("")));
        window.saves = has_dialog.into();
        window.xdotool("key ctrl+o");
        wait_until(|| {
            if !has_dialog {
                // Until the browser is up, these keys mean nothing.
                std::fs::copy(folder.path("place.toml"), folder.path("1")).unwrap();
                window.xdotool("key ctrl+a key 1 key Return sleep 0.3");
            }
            folder.path("home/settings.toml").exists()
        });
        assert_eq!(window.saved_view().span, 0.77);
        window.quit();
    }
}

#[test]
fn with_a_home_that_cannot_be_written_a_bookmark_is_kept_elsewhere() {
    let desktop = Desktop::new();
    // Permissions would not stop root.
    desktop.folder.write("home", "");
    std::fs::create_dir(desktop.folder.path("temporary")).unwrap();
    let mut command = desktop.program("julia --size 300x200");
    command
        .env("TMPDIR", desktop.folder.path("temporary"))
        .stderr(std::fs::File::create(desktop.folder.path("log")).unwrap());
    let window = desktop.open(&mut command);
    window.xdotool("key k");
    window.quit();
    let spare = format!("temporary/{}", desktop.folder.names("temporary")[0]);
    assert!(String::from_utf8(desktop.folder.read("log")).unwrap().contains(&spare));
    let bookmark = desktop.folder.names(&format!("{spare}/bookmarks")).remove(0);
    assert!(
        Scene::open(desktop.folder.path(&format!("{spare}/bookmarks/{bookmark}"))).unwrap().to_toml().contains("julia")
    );
}

#[test]
fn the_replay_reports_each_figure() {
    let desktop = Desktop::new();
    let table = finish(&mut desktop.program("explore --replay --size 480x200 --iterations 50"), 0).stdout;
    let table = String::from_utf8(table).unwrap();
    let row = table.lines().nth(1).unwrap();
    assert!(
        table.contains("99th percentile") && row.starts_with("480x200") && row.matches(" ms").count() == 6,
        "{table}"
    );
}

#[test]
fn without_a_display_or_an_adapter_the_error_says_what_to_do() {
    let message = Folder::new().messages("", 1);
    assert!(message.contains("no display") && message.contains("roundoff render"), "{message}");

    let desktop = Desktop::new();
    // No system with an X server has this back end.
    let message = stderr(&finish(desktop.program("explore").env("WGPU_BACKEND", "dx12"), 1));
    assert!(message.contains("mesa-vulkan-drivers") && message.contains("roundoff render"), "{message}");
}

/// Moves the pointer until the window has saved its scene, which it does when its device fails.
fn provoke_failure(desktop: &Desktop, command: &mut Command) -> (Running, Scene) {
    let program = Running(command.stderr(std::fs::File::create(desktop.folder.path("log")).unwrap()).spawn().unwrap());
    let saved = desktop.folder.path("roundoff-001.toml");
    wait_until(|| {
        // Each move of the pointer is a frame, and each frame a wait.
        _ = desktop.tool("xdotool mousemove 100 100 mousemove 120 110").output();
        saved.exists()
    });
    (program, Scene::open(saved).unwrap())
}

const FRAGILE: &str = "explore --center -0.75,0.1 --span 0.123 --iterations 99 --size 400x300 --samples 1";

#[test]
fn with_its_only_device_lost_the_window_keeps_the_scene() {
    let mock = MockGpu::new();
    for (wait, backend) in [(1, "auto"), (2, "gpu"), (3, "cpu"), (7, "auto"), (19, "gpu"), (40, "auto")] {
        let desktop = Desktop::new();
        let command = desktop.program(&format!("{FRAGILE} --backend {backend}"));
        let (mut program, scene) = provoke_failure(&desktop, &mut mock.serve(command, &format!("MOCK_LOSE_AT={wait}")));
        wait_until(|| program.0.try_wait().unwrap().is_some());
        let log = String::from_utf8(desktop.folder.read("log")).unwrap();
        assert_eq!((program.0.wait().unwrap().code(), View::of(&scene).span), (Some(1), 0.123), "{wait}: {log}");
        assert!(log.contains("was lost") && log.contains("roundoff-001.toml") && !log.contains("panicked"), "{log}");
    }
}

#[test]
fn with_another_device_to_be_had_the_window_carries_on() {
    let mock = MockGpu::new();
    for (fault, backend) in [("MOCK_LOSE_AT=9 WGPU_BACKEND=vulkan,gl", "cpu"), (&MockGpu::failing_kernel(2), "gpu")] {
        let desktop = Desktop::new();
        let command = desktop.program(&format!("{FRAGILE} --number q6.26 --backend {backend}"));
        let (program, _) = provoke_failure(&desktop, &mut mock.serve(command, fault));
        let window = desktop.attend(program);
        // Keys that are pressed while the device is being replaced may be dropped.
        wait_until(|| {
            window.xdotool("key s sleep 0.5");
            desktop.folder.path("roundoff-001.png").exists()
        });
        window.assert_comes_to_show("roundoff-001.png", backend, 130);
        window.quit();
    }
}
