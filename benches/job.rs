//! The whole job: each stage's share, the gain from threads, and growth with the mesh, the input and the refinement.
//!
//! `cargo bench --bench job -- PART CELLS` measures the first two for a part of your own, and
//! `-- refinement` only the last.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{self, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use hexwright::formats::{self, WriteOptions};
use hexwright::session::{Auto, Command, Control, Event, Place, Session, Size};
use serde::{Deserialize, Serialize};

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/critter.obj");
const BLOCK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/block.obj");
const CHILD: &str = "--one-job";

#[derive(Default, Serialize, Deserialize)]
struct Measured {
    hexes: usize,
    /// Zero where there is no `/proc`.
    peak_megabytes: f64,
    seconds: f64,
    stages: BTreeMap<String, f64>,
}

/// Each command is charged the time since the one before, which includes the pilot's thinking.
fn one_job(part: &Path, commands: Vec<Command>) -> Measured {
    let (start, folder) = (Instant::now(), tempfile::tempdir().expect("a folder"));
    let laps = Arc::new(Mutex::new((start, BTreeMap::new())));
    let shared = laps.clone();
    let lap = move |stage: &str| {
        let (last, stages) = &mut *shared.lock().expect("no panic");
        let since = std::mem::replace(last, Instant::now()).elapsed();
        *stages.entry(stage.to_string()).or_default() += since.as_secs_f64();
    };
    let mut session = Session::open(part).expect("a part");
    lap("read and repair");
    let watcher = lap.clone();
    session.watch(move |event| {
        if let Event::Applied(command) = event {
            watcher(match command {
                Command::Fill(_) => "fill with tets",
                Command::Orient { .. }
                | Command::Straighten
                | Command::Deform(_)
                | Command::Flatten(_) => "deform",
                Command::Align(_) | Command::FindDetails(_) | Command::RefineMisses { .. } => {
                    "size and align"
                }
                Command::CoverWithCuboids { .. } | Command::Voxelize { .. } => "cuboids and voxels",
                Command::PullBack(_) => "pull back",
                Command::Optimize(_) | Command::Subdivide => "optimize",
                Command::Conform(_) | Command::Mend(_) => "conform and mend",
                Command::Polish(_) => "polish",
                _ => "other",
            });
        }
        Control::Continue
    });
    commands.into_iter().for_each(|command| session.apply(command).expect("a fitting wish"));
    session.apply(Command::Auto(Auto::default())).expect("a mesh");
    session.export(&[folder.path().join("out.vtu")], &WriteOptions::default()).expect("room");
    lap("check and write");

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next());
    Measured {
        hexes: session.figures().map_or(0, |figures| figures.hexes),
        peak_megabytes: peak.and_then(|text| text.parse().ok()).unwrap_or(0.0) / 1024.0,
        seconds: start.elapsed().as_secs_f64(),
        stages: laps.lock().expect("no panic").1.clone(),
    }
}

fn measure(part: &Path, cells: usize, threads: usize) -> Measured {
    measure_after(part, &[Command::SetSize(Size::Cells(cells))], threads)
}

/// In a process of its own, which keeps the peaks of memory apart.
fn measure_after(part: &Path, commands: &[Command], threads: usize) -> Measured {
    let commands = serde_json::to_string(commands).expect("plain commands");
    let output = process::Command::new(std::env::current_exe().expect("a path"))
        .args([CHILD.as_ref(), part.as_os_str(), commands.as_ref()])
        .env("RAYON_NUM_THREADS", threads.to_string())
        .stderr(Stdio::inherit())
        .output();
    serde_json::from_slice(&output.expect("a process").stdout).expect("a finished job")
}

fn report(name: &str, job: &Measured) {
    let Measured { hexes, peak_megabytes, seconds, stages } = job;
    println!("{name:28}{hexes:8} hexes {seconds:6.1} s {peak_megabytes:6.0} MB");
    let shares =
        stages.iter().map(|(stage, time)| format!("{stage} {:.0}%", 100.0 * time / seconds));
    println!("    {}", Vec::from_iter(shares).join(", "));
}

fn compare_threads(part: &Path, cells: usize) {
    // The quickest of three turns: on a shared machine a core may be gone for seconds.
    let turn = || [1, 2].map(|threads| measure(part, cells, threads));
    let quicker = |a: Measured, b: Measured| if a.seconds < b.seconds { a } else { b };
    let [one, two] = (0..2).fold(turn(), |[one, two], _| {
        let [next_one, next_two] = turn();
        [quicker(one, next_one), quicker(two, next_two)]
    });
    report("one thread", &one);
    report("two threads", &two);
    let (left, right) = std::thread::scope(|scope| {
        let other = scope.spawn(|| measure(part, cells, 1));
        (measure(part, cells, 1), other.join().expect("no panic"))
    });
    println!(
        "two threads give {:.2} times one; two separate jobs at once give {:.2} times one",
        one.seconds / two.seconds,
        4.0 * one.seconds / (left.seconds + right.seconds),
    );
}

/// A zone of ten cells' radius on a face of a block, ever finer.
fn compare_refinements() {
    let jobs = [10.0, 100.0].map(|finer| {
        let length = 0.5 / finer;
        let place = Place::Sphere { centre: [3.0, 2.0, 4.0], radius: 10.0 * length };
        let commands = [Command::SetSize(Size::Edge(0.5)), Command::AddSize { place, length }];
        let job = measure_after(Path::new(BLOCK), &commands, 0);
        report(&format!("{finer} times finer"), &job);
        job
    });
    for [coarse, fine] in jobs.array_windows() {
        println!(
            "ten times the refinement takes {:.1} times the hexes, {:.1} the time and {:.1} the memory",
            fine.hexes as f64 / coarse.hexes as f64,
            fine.seconds / coarse.seconds,
            fine.peak_megabytes / coarse.peak_megabytes,
        );
    }
}

/// Writes the sample as an STL file, with each triangle split into as many as it takes.
fn write_fine_surface(path: &Path, least: usize) -> std::io::Result<usize> {
    let surface = formats::read(Path::new(SAMPLE)).expect("the sample");
    let side = (least.div_ceil(surface.triangles.vertices.len()) as f64).sqrt().ceil() as usize;
    let count = surface.triangles.vertices.len() * side * side;
    let mut out = BufWriter::new(std::fs::File::create(path)?);
    out.write_all(&[&[0; 80][..], &(count as u32).to_le_bytes()].concat())?;
    for triangle in &surface.triangles.vertices {
        let [a, b, c] = triangle.map(|vertex| surface.points[vertex as usize]);
        let at = |[i, j]: [usize; 2]| {
            (a * (side - i - j) as f64 + b * i as f64 + c * j as f64) / side as f64
        };
        for (i, j) in (0..side).flat_map(|i| (0..side - i).map(move |j| (i, j))) {
            let pair = [[[i, j], [i + 1, j], [i, j + 1]], [[i + 1, j], [i + 1, j + 1], [i, j + 1]]];
            for corners in pair.into_iter().take(side - i - j) {
                let points = corners.map(|corner| <[f64; 3]>::from(at(corner)));
                let numbers = points.map(|point| point.map(|x| (x as f32).to_le_bytes()));
                out.write_all(
                    &[&[0; 12], numbers.as_flattened().as_flattened(), &[0; 2]].concat(),
                )?;
            }
        }
    }
    out.flush().map(|()| count)
}

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|it| it != "--bench").collect();
    let count = |text: &str| text.parse().expect("a number of cells");
    match &arguments[..] {
        [flag, part, commands] if flag == CHILD => {
            let commands = serde_json::from_str(commands).expect("commands");
            let job = rayon::scope(|_| one_job(Path::new(part), commands));
            return println!("{}", serde_json::to_string(&job).expect("plain numbers"));
        }
        [word] if word == "refinement" => return compare_refinements(),
        [part, cells] => return compare_threads(Path::new(part), count(cells)),
        _ => compare_threads(Path::new(SAMPLE), 30_000),
    }
    let [small, large] = [100_000, 1_000_000].map(|cells| measure(Path::new(SAMPLE), cells, 0));
    report("100,000 cells", &small);
    report("1,000,000 cells", &large);
    let (time, memory) =
        (large.seconds / small.seconds, large.peak_megabytes / small.peak_megabytes);
    println!("ten times the cells take {time:.1} times as long and {memory:.1} times the memory");
    compare_refinements();

    let folder = tempfile::tempdir().expect("a folder");
    for least in [200_000, 2_000_000] {
        let path = folder.path().join("fine.stl");
        let triangles = write_fine_surface(&path, least).expect("room");
        report(&format!("{triangles} triangles"), &measure(&path, 30_000, 0));
    }
}
