//! Each feature through each interface, on a small and a large input, in the order of its gap to a peer or a limit.
//!
//! `cargo bench --bench features -- WORD` takes only the features whose names have that word. The Python in
//! `HEXWRIGHT_PYTHON` needs `hexwright` for its column, and `gmsh` for the gaps of meshing.

mod inputs;
mod interfaces;

use std::fs;
use std::path::{Path, PathBuf};

use hexwright::formats;
use interfaces::{Task, Wish, python, seconds};

const FLANGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/flange.step");
const WRITTEN: [&str; 11] =
    ["vtu", "vtk", "msh", "mesh", "inp", "k", "bdf", "exo", "cdb", "feb", "su2"];
/// Those above that are read too.
const READ: usize = 8;

/// Gmsh's time for a node of the flange's tets.
fn seconds_for_a_node(out: &Path) -> Option<f64> {
    let before = "gmsh.initialize(); set = gmsh.option.setNumber; set('General.Terminal', 0)
set('Mesh.MeshSizeMax', 2.5); set('Mesh.Binary', 1)";
    let timed = format!(
        "gmsh.open({FLANGE:?}); gmsh.model.mesh.generate(3); gmsh.write({:?})
print(gmsh.option.getNumber('Mesh.NbNodes'))",
        out.with_extension("msh")
    );
    let printed = python("gmsh", before, &timed)?;
    let mut numbers = printed.lines().filter_map(|it| it.parse::<f64>().ok());
    numbers.next().zip(numbers.next()).map(|(nodes, seconds)| seconds / nodes)
}

/// To read a file and write it to the disk again.
fn seconds_for_a_copy(file: &Path) -> f64 {
    let copy = file.with_extension("copy");
    seconds(|| fs::copy(file, &copy).and_then(|_| fs::File::open(&copy)?.sync_all()).expect("room"))
}

/// `scale` is 1 for the small inputs, and 10 for the large ones.
fn tasks(folder: &Path, scale: u32) -> Vec<(String, Task)> {
    let wish = |option, value: &str, command: &str| (option, value.into(), command.into());
    let cells = |count: u32| ("cells", count.to_string(), format!("SetSize(Cells({count}))"));
    let mesh = |part: &PathBuf, wishes| Task::Mesh { part: part.clone(), wishes, project: None };
    let (plate, pebble) = (inputs::plate(folder, [scale, 12]), inputs::pebble(folder));
    let (flange, usual) = (PathBuf::from(FLANGE), cells(20_000 * scale));
    let with = |other: Wish| vec![usual.clone(), other];
    let image = |is_sponge| inputs::image(folder, if scale == 1 { 24 } else { 52 }, is_sponge);
    let (project, file) =
        (folder.join("plate.hexw"), |kind: &str| folder.join(format!("plate.{kind}")));
    let recording = |project: PathBuf| Task::Mesh {
        part: plate.clone(),
        wishes: Vec::new(),
        project: Some(project),
    };
    // The tasks on files need these, even if they are chosen alone.
    recording(project.clone()).by_program(&file("vtu"));
    WRITTEN.iter().for_each(|it| _ = Task::Write(project.clone(), file(it)).by_program(folder));
    let ball = wish(
        "size-in",
        "sphere:13,7,-5,3=0.3",
        "AddSize(place: Sphere(centre: (13, 7, -5), radius: 3), length: 0.3)",
    );
    let tasks = [
        ("blocks from facets", mesh(&plate, Vec::new())),
        ("blocks from STEP", mesh(&flange, vec![usual.clone()])),
        ("PolyCube", mesh(&pebble, vec![usual.clone()])),
        ("sizes", mesh(&pebble, with(ball))),
        ("layers", mesh(&flange, with(wish("layers", "3", "SetLayers(count: 3)")))),
        (
            "quadratic nodes",
            mesh(&flange, with(wish("element", "C3D20R", "SetElement(nodes: 20)"))),
        ),
        ("materials", mesh(&image(false), vec![usual.clone()])),
        ("image", mesh(&image(true), Vec::new())),
        ("recording", recording(folder.join("new.hexw"))),
        ("improve", Task::Improve(file("inp"))),
        ("inspect", Task::Inspect(file("vtu"))),
        ("open a project", Task::Open(project.clone())),
        ("undo", Task::Undo(project.clone())),
        ("read .obj", Task::Read(plate.clone())),
        ("read .step", Task::Read(flange)),
    ];
    let reading = WRITTEN[..READ].iter().map(|it| (format!("read .{it}"), Task::Read(file(it))));
    let writing =
        WRITTEN.map(|it| (format!("write .{it}"), Task::Write(project.clone(), file(it))));
    tasks.into_iter().map(|it| (it.0.into(), it.1)).chain(reading).chain(writing).collect()
}

fn main() {
    let word = std::env::args().skip(1).find(|it| it != "--bench").unwrap_or_default();
    let (mut rows, scratch) = (Vec::new(), tempfile::tempdir().expect("a folder"));
    let out = scratch.path().join("out.vtu");
    let node = seconds_for_a_node(&out).unwrap_or(f64::NAN);
    for (size, scale) in [("small", 1), ("large", 10)] {
        let folder = tempfile::tempdir().expect("a folder");
        for (name, task) in
            tasks(folder.path(), scale).into_iter().filter(|it| it.0.contains(&word))
        {
            eprintln!("{name}, {size}");
            let times = task.times(&out);
            let (against, least) = match &task {
                Task::Mesh { .. } | Task::Improve(_) => {
                    ("Gmsh", node * formats::read(&out).expect("a mesh").points.len() as f64)
                }
                Task::Inspect(file) | Task::Read(file) | Task::Write(_, file) => {
                    ("copy", seconds_for_a_copy(file))
                }
                Task::Open(file) | Task::Undo(file) => ("copy", seconds_for_a_copy(file)),
            };
            let slowest = times.into_iter().flatten().fold(0.0, f64::max);
            rows.push((against, slowest / least, format!("{name}, {size}"), times));
        }
    }
    rows.sort_by(|a, b| a.0.cmp(b.0).then(b.1.total_cmp(&a.1)));
    println!(
        "{:28}{}  the slowest against",
        "seconds",
        interfaces::NAMES.map(|it| format!("{it:>9}")).concat()
    );
    for (against, gap, name, times) in rows {
        let times = times.map(|it| it.map_or(" ".repeat(9), |it| format!("{it:9.3}")));
        println!("{name:28}{}{gap:9.2} {against}", times.concat());
    }
}
