//! The editor's own work on a mesh of 100,000 hexes: all of a frame but rasterizing.
//!
//! Run it with `cargo bench --bench editor`.

use std::time::{Duration, Instant};

use hexwright::editor::Puppet;

const BLOCK: &str =
    "v 0 0 0\nv 50 0 0\nv 50 50 0\nv 0 50 0\nv 0 0 40\nv 50 0 40\nv 50 50 40\nv 0 50 40
f 4 3 2 1\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";
const RECORDING: &str = "(input: \"block.obj\", commands: [Fill(tets: 2000),
    AddCuboid(low: (0, 0, 0), high: (50, 50, 40)), Voxelize(cell: 1), PullBack(steps: 4, fit_steps: 2),
    Optimize(steps: 1, method: Adam(rate: 0.001, betas: (0.9, 0.9)))])";
const BLOCKS: &str = "(input: \"block.obj\", commands: [SetSize(Edge(1.25))])";
const FRAMES: usize = 200;
const FRAME: Duration = Duration::from_micros(16_667);

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("block.obj"), BLOCK)?;
    std::fs::write(folder.path().join("block.ron"), RECORDING)?;
    let editor = &mut Puppet::new(&folder.path().join("storage"));
    editor.drop_file(&folder.path().join("block.ron"));
    editor.settle();
    editor.press("Shift+n");
    editor.settle();
    let hexes = editor.hex_mesh().map_or(0, |mesh| mesh.hexes.len());
    println!("{hexes} hexes, {} faces drawn. Milliseconds a frame:", editor.drawn_faces());
    println!("{:28}{:>24}{:>24}", "", "on the processor", "by the clock");
    println!("{:28}{}", "", "  median     95%    most".repeat(2));

    let over_the_mesh = |frame: usize| [540.0 + frame as f32, 300.0 + frame as f32 / 2.0];
    measure(editor, "picking a hex", |editor, frame| editor.move_to(over_the_mesh(frame)));
    editor.hold_button(true);
    measure(editor, "orbiting", |editor, frame| editor.move_to(over_the_mesh(frame)));
    editor.hold_button(false);
    for filter in ["Slice", "Peel"] {
        let [left, top, ..] = find(editor, filter);
        let along = move |frame: usize| [left + 100.0 + (frame % 50) as f32, top + 8.0];
        editor.move_to(along(0));
        editor.hold_button(true);
        measure(editor, &format!("dragging {filter}"), |editor, frame| {
            editor.move_to(along(frame))
        });
        editor.hold_button(false);
        click(editor, "Show all");
    }
    click(editor, "Optimize");
    measure(editor, "watching Optimize", |editor, _| editor.frame());
    assert!(editor.is_busy(), "the run lasted for the whole measurement");
    editor.press("Escape");

    editor.settle();
    editor.press("3");
    editor.press("d");
    editor.settle();
    measure(editor, "previewing a layer to dig", |editor, frame| {
        editor.move_to(over_the_mesh(frame))
    });
    let voxels = editor.voxel_count();
    measure(editor, "digging layers", |editor, frame| match frame % 40 {
        step @ (0 | 1) => editor.hold_button(step == 0),
        _ => editor.frame(),
    });
    assert!(editor.voxel_count() < voxels, "the clicks dug");

    std::fs::write(folder.path().join("blocks.ron"), BLOCKS)?;
    *editor = Puppet::new(&folder.path().join("storage"));
    editor.drop_file(&folder.path().join("blocks.ron"));
    editor.settle();
    editor.press("Shift+n");
    editor.settle();
    editor.press("Ctrl+Enter");
    click(editor, "Edit blocks");
    editor.settle();
    measure(editor, "pointing at sheets", |editor, frame| editor.move_to(over_the_mesh(frame)));
    block_gestures(editor);
    Ok(())
}

/// Times each from its last event until the new mesh is drawn, and until its figures, its shading and the project follow.
fn block_gestures(editor: &mut Puppet) {
    let hexes = editor.hex_mesh().map_or(0, |mesh| mesh.hexes.len());
    println!("{:28}{:>8}{:>8}", format!("{hexes} hexes in blocks"), "drawn", "all");
    let point_at = |editor: &mut Puppet, place| {
        editor.move_to(editor.pixel_of(place).expect("it is in sight"))
    };
    let press_at = |editor: &mut Puppet, place| {
        point_at(editor, place);
        editor.settle();
        editor.hold_button(true);
    };
    let time = |editor: &mut Puppet, name: &str, last_event: &dyn Fn(&mut Puppet)| {
        let start = Instant::now();
        assert!(editor.redraws(last_event), "{name} changed the mesh");
        let drawn = start.elapsed().as_secs_f64() * 1e3;
        editor.settle();
        println!("{name:28}{drawn:8.0}{:8.0}", start.elapsed().as_secs_f64() * 1e3);
    };
    let let_go = |editor: &mut Puppet| {
        editor.hold_button(false);
        editor.settle();
    };
    let edge = [50.0, 10.4, 20.02];
    press_at(editor, edge);
    let_go(editor);
    time(editor, "a count, by the wheel", &|editor| editor.scroll(1.0));
    time(editor, "undoing it", &|editor| editor.press("Ctrl+z"));
    press_at(editor, [50.0, 25.0, 20.0]);
    time(editor, "dragging a bias", &|editor| point_at(editor, [50.0, 18.0, 20.0]));
    let_go(editor);
    editor.press("Ctrl+z");
    click(editor, "Split sheet");
    press_at(editor, [50.0, 10.0, 40.0]);
    time(editor, "dragging a corner", &|editor| point_at(editor, [50.0, 15.0, 40.0]));
    let_go(editor);
    click(editor, "Ring");
    press_at(editor, edge);
    time(editor, "a ring", &|editor| editor.hold_button(false));
}

/// Paces the frames like a display, so that background jobs land in them as they would in use.
fn measure(editor: &mut Puppet, name: &str, mut frame: impl FnMut(&mut Puppet, usize)) {
    let time = |index| {
        let (start, worked) = (Instant::now(), processor_milliseconds());
        frame(editor, index);
        let elapsed = start.elapsed();
        // The kernel brings the thread's account up to date when it sleeps.
        std::thread::sleep(FRAME.saturating_sub(elapsed).max(Duration::from_micros(100)));
        (processor_milliseconds() - worked, elapsed.as_secs_f64() * 1e3)
    };
    let (processor, clock): (Vec<_>, Vec<_>) = (0..FRAMES).map(time).unzip();
    let ranks = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        [FRAMES / 2, FRAMES * 95 / 100, FRAMES - 1]
            .map(|rank| format!("{:8.1}", times[rank]))
            .concat()
    };
    println!("{name:28}{}{}", ranks(processor), ranks(clock));
}

/// How long this thread has run, which leaves out waiting for a core. Only Linux tells.
fn processor_milliseconds() -> f64 {
    let account = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    account.split(' ').next().and_then(|nanoseconds| nanoseconds.parse().ok()).unwrap_or(f64::NAN)
        / 1e6
}

fn find(editor: &Puppet, label: &str) -> [f32; 4] {
    editor.widgets().into_iter().find(|(text, _)| text == label).expect("the widget is shown").1
}

fn click(editor: &mut Puppet, label: &str) {
    editor.settle();
    let [left, top, ..] = find(editor, label);
    editor.move_to([left + 8.0, top + 8.0]);
    editor.hold_button(true);
    editor.hold_button(false);
}
