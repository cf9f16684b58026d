//! The program itself: its window on a virtual display, and `hexwright render`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command as Process, Output, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use hexwright::session::{Command, Replay};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;

use crate::user::{CUBOIDS, PULL_BACK, User, VOXELIZE};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(240);
/// A window with no work left that has logged nothing for this long is asleep.
const QUIET: Duration = Duration::from_secs(1);

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

fn hexwright(folder: &Path, arguments: &str) -> Process {
    let mut process = Process::new(env!("CARGO_BIN_EXE_hexwright"));
    process
        .args(arguments.split_whitespace())
        .current_dir(folder)
        .env("XDG_DATA_HOME", folder)
        .env_remove("DISPLAY");
    process
}

fn complaint(output: Output) -> String {
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

struct Window {
    editor: Running,
    log: Receiver<String>,
    display: String,
    _server: Running,
    _turn: MutexGuard<'static, ()>,
}

impl Window {
    fn open(folder: &Path, file: &str) -> Self {
        // Beside another window, one may be slow to wake, and so seem asleep.
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let mut xvfb = Process::new("Xvfb");
        xvfb.args(["-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp"])
            .stdout(Stdio::piped());
        let mut server = Running(xvfb.spawn().expect("Xvfb is installed"));
        let number =
            BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let display = format!(":{number}");

        let mut program = hexwright(folder, file);
        program
            .env("DISPLAY", &display)
            .env("RUST_LOG", "error,hexwright=trace")
            .stderr(Stdio::piped());
        let mut editor = Running(program.spawn().unwrap());
        let (lines, (sender, log)) =
            (BufReader::new(editor.0.stderr.take().unwrap()).lines(), channel());
        std::thread::spawn(move || {
            lines.map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let window = Self { editor, log, display, _server: server, _turn: turn };
        window.wait_for("finished Open");
        window.xdotool("search --name Hexwright windowfocus");
        window
    }

    fn xdotool(&self, arguments: &str) {
        let status = Process::new("xdotool")
            .args(arguments.split(' '))
            .env("DISPLAY", &self.display)
            .status();
        assert!(status.expect("xdotool is installed").success());
    }

    /// Reads the log up to a line with these words, and on until the window sleeps. A window that
    /// drew frames while idle would fail here.
    fn wait_for(&self, words: &str) {
        let (mut is_found, mut is_idle, mut idle_frames) = (false, false, 0);
        while let Ok(line) =
            self.log.recv_timeout(if is_found && is_idle { QUIET } else { PATIENCE })
        {
            assert!(!line.contains("ERROR") && !line.contains("panicked"), "{line}");
            is_found |= line.contains(words);
            is_idle = line.contains("is_idle") && line.ends_with("true");
            idle_frames += u32::from(is_idle);
            assert!(idle_frames < 1000, "the window keeps drawing");
        }
        assert!(is_found, "no {words:?} in the log");
    }

    fn input(&self, arguments: &str, then: &str) {
        self.xdotool(arguments);
        self.wait_for(then);
    }

    fn key(&self, chord: &str, then: &str) {
        self.input(&format!("key {chord}"), then);
    }

    /// As a person does: the pointer rests, and the press and the release have a frame each.
    fn click(&self, [x, y]: [f32; 2], then: &str) {
        self.xdotool(&format!("mousemove {x:.0} {y:.0} sleep 1"));
        self.input("mousedown 1", "frame");
        self.input("mouseup 1", then);
    }
}

fn middle([left, top, right, bottom]: [f32; 4]) -> [f32; 2] {
    [(left + right) / 2.0, (top + bottom) / 2.0]
}

#[test]
#[ignore = "needs Xvfb, xdotool and a Vulkan driver"]
fn a_session_in_the_real_window_replays_to_the_same_bytes() {
    // The twin has no window but the same layout, so it can say where things are.
    let mut twin = User::new();
    let folder = &twin.folder.path().to_owned();
    std::fs::copy(
        concat!(env!("CARGO_MANIFEST_DIR"), "/assets/bracket.obj"),
        twin.path("bracket.obj"),
    )
    .unwrap();
    twin.open(&twin.path("bracket.obj"));
    let mut window = Window::open(folder, "bracket.obj");

    window.click(middle(twin.find("By PolyCube")), "finished Apply(SetMethod");
    window.click(middle(twin.find("Budget")), "frame");
    twin.click("Budget");
    let [left, top, ..] = twin.find("Most hexes");
    window.click([left + 110.0, top + 8.0], "frame");
    window.key("3 0 0 0 Return", "frame");
    window.key("ctrl+Return", "finished Apply(Auto");
    window.key("ctrl+s", "frame");
    window.key("Return", "finished SaveProject");

    twin.open(&twin.path("bracket.hexw"));
    twin.key("2");
    window.key("2", "frame");
    let cell = twin.commands().into_iter().rev().find_map(|command| match command {
        Command::Voxelize { cell } => Some(cell),
        _ => None,
    });
    let highest =
        twin.cuboids().into_iter().max_by(|a, b| a.high[2].total_cmp(&b.high[2])).unwrap();
    let top = |cells: f64| {
        let [x, y] = [0, 1].map(|axis| (highest.low[axis] + highest.high[axis]) / 2.0);
        [x, y, highest.high[2] + cells * cell.unwrap()]
    };
    let ([x, y], [to_x, to_y]) = (twin.at(top(0.0)), twin.at(top(1.0)));
    window.click([x, y], "frame");
    let drag = format!("mousedown 1 mousemove {to_x:.0} {to_y:.0} mouseup 1");
    window.input(&drag, "finished Apply(ResizeCuboid");

    twin.key("3");
    window.key("3 a", "finished Apply(Auto");
    window.key("d", "frame");
    window.click(twin.at(top(1.0)), "finished Apply(DigLayer");
    window.click(twin.at(top(0.0)), "finished Apply(DigLayer");
    window.key("ctrl+z", "finished Undo");
    window.key("4 a", "finished Apply(Auto");
    for (chord, request) in [("ctrl+e", "finished Export"), ("ctrl+r", "finished SaveReplay")] {
        window.key(chord, "frame");
        window.key("Return", request);
    }
    window.xdotool("key ctrl+q");
    assert!(window.editor.0.wait().unwrap().success());

    let names: Vec<_> = Replay::open(&twin.path("bracket.ron"))
        .unwrap()
        .0
        .commands()
        .iter()
        .map(Command::name)
        .collect();
    for name in ["ResizeCuboid", "DigLayer"] {
        assert_eq!(names.iter().filter(|it| *it == name).count(), 1, "{names:?}");
    }
    let exported = std::fs::read(twin.path("bracket-hex.vtu")).unwrap();
    for record in ["bracket.ron", "bracket.hexw"] {
        assert!(
            hexwright(folder, &format!("replay {record} -o again.vtu")).status().unwrap().success()
        );
        assert!(
            std::fs::read(twin.path("again.vtu")).unwrap() == exported,
            "{record} gives other bytes"
        );
    }
}

#[test]
#[ignore = "needs Xvfb, xdotool and a Vulkan driver"]
fn a_part_without_blocks_is_cut_given_a_count_and_exported_with_the_mouse() {
    let mut twin = User::new();
    let plate = Manifold::cube(Vec3::new(36.0, 30.0, 6.0), false);
    let pin = Manifold::cylinder(26.0, 4.0, 4.0, 48).rotate(0.0, 25.0, 0.0);
    let part = plate.union(&pin.translate(Vec3::new(12.0, 15.0, 3.0))).get_mesh_gl64(-1);
    let points =
        part.vert_properties.chunks(3).map(|it| format!("v {} {} {}\n", it[0], it[1], it[2]));
    let faces =
        part.tri_verts.chunks(3).map(|it| format!("f {} {} {}\n", it[0] + 1, it[1] + 1, it[2] + 1));
    twin.open_text("pinned.obj", &String::from_iter(points.chain(faces)));
    let window = Window::open(twin.folder.path(), "pinned.obj");
    window.click(middle(twin.find("Cut")), "frame");
    twin.click("Cut");
    let mut both = |place: &dyn Fn(&User) -> [f32; 2], then: &str| {
        let pixel = place(&twin).map(f32::round);
        window.click(pixel, then);
        twin.tap(pixel);
        twin.settle();
    };
    both(&|it| it.at([30.0, 5.0, 6.0]), "finished Apply(AddCut");
    both(&|it| middle(it.find("Mesh the pieces")), "finished Apply(Auto");
    let ([x, y], hexes) = (twin.at([36.0, 6.0, 3.0]), twin.hex_mesh().unwrap().hexes.len());
    let exported = || {
        let _ = std::fs::remove_file(twin.path("pinned-hex.vtu"));
        window.key("ctrl+e", "frame");
        window.key("Return", "finished Export");
        hexwright::formats::read(&twin.path("pinned-hex.vtu")).unwrap().hexes.vertices.len()
    };
    window.key("c", "frame");
    window.input(&format!("mousemove {x:.0} {y:.0}"), "frame");
    // X's fourth button is the wheel, and winit takes its press and its release for a notch each.
    window.input("mousedown 4", "finished Apply(SetCount");
    assert!(exported() > hexes);
    window.key("ctrl+z", "finished Undo");
    assert_eq!(exported(), hexes);
}

#[test]
#[ignore = "needs a Vulkan driver"]
fn render_draws_the_surface_and_with_a_slice_the_yellow_interior() {
    let mut user = User::new();
    user.open_recording(&[CUBOIDS, VOXELIZE, PULL_BACK]);
    let shares = |options: &str| {
        let arguments = format!("render setup.ron -o picture.png --pixels 300x200 {options}");
        assert!(hexwright(user.folder.path(), &arguments).status().unwrap().success());
        let file = BufReader::new(std::fs::File::open(user.path("picture.png")).unwrap());
        let mut pixels = vec![0; 300 * 200 * 3];
        png::Decoder::new(file).read_info().unwrap().next_frame(&mut pixels).unwrap();
        let share = |is: fn(&&[u8]) -> bool| pixels.chunks(3).filter(is).count() as f32 / 60_000.0;
        (share(|rgb| rgb[0] < 245), share(|rgb| rgb[0].saturating_sub(rgb[2]) > 60))
    };
    let ((drawn, yellow), (_, yellow_when_cut)) = (shares(""), shares("--slice -y=0.5"));
    assert!(
        (0.15..0.7).contains(&drawn) && yellow == 0.0 && yellow_when_cut > 0.05,
        "{drawn} {yellow} {yellow_when_cut}"
    );
}

#[test]
fn without_a_display_or_an_adapter_the_program_points_to_the_command_line() {
    let user = User::new();
    let text = complaint(hexwright(user.folder.path(), "part.obj").output().unwrap());
    assert!(text.contains("no display") && text.contains("hexwright mesh"), "{text}");
    // Linux has no Metal.
    let text = complaint(
        hexwright(user.folder.path(), "render part.obj -o part.png")
            .env("WGPU_BACKEND", "metal")
            .output()
            .unwrap(),
    );
    assert!(text.contains("no graphics adapter") && text.contains("hexwright mesh"), "{text}");
}

#[cfg(feature = "wgpu")]
#[test]
#[ignore = "needs Xvfb, xdotool and a Vulkan driver"]
fn the_window_can_be_resized_while_its_own_device_computes() {
    let folder = tempfile::tempdir().unwrap();
    let replay = "(sample: \"ring\", commands: [Fill(tets: 2000), Deform(steps: 1500, method: \
        Adam(rate: 0.001, betas: (0.9, 0.9)))])";
    std::fs::write(folder.path().join("ring.ron"), replay).unwrap();
    let window = Window::open(folder.path(), "ring.ron --backend wgpu");
    window.xdotool("key shift+n");
    for size in (0..40).map(|turn| 1000 + 7 * turn) {
        window.xdotool(&format!("search --name Hexwright windowsize {size} 700 sleep 0.1"));
    }
    window.wait_for("finished Play");
    window.key("ctrl+s", "frame");
    window.key("Return", "finished SaveProject");
    drop(window);
    let mut copy = hexwright(folder.path(), "replay ring.hexw --record out.ron");
    assert!(copy.status().unwrap().success());
    let recorded = std::fs::read_to_string(folder.path().join("out.ron")).unwrap();
    assert!(recorded.contains("backend: \"wgpu\""), "{recorded}");
}
