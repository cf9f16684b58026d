//! A program against all that the first release made public. It must compile as it stands: add a
//! module for each later release, and change nothing here.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};

use hexwright::formats::{self, GmshVersion, Place, ReadError, WriteError, WriteOptions};
use hexwright::mesh::{Cells, Figures, HexMesh, Labels, Model, Patch, Point, Region, Surface};
use hexwright::session::energy::{self, tensor};
use hexwright::session::samples::{self, Sample};
use hexwright::session::{
    Align, Anchors, Auto, Backend, Command, Control, Cuboid, CuboidId, Deform, Effort, Error,
    Event, Fill, Flatten, LandmarkId, LayerId, Method, Node, NodeId, Optimize, Padding, Progress,
    PullBack, Reoptimize, Replay, Session, Side, Size, Stage, SurfaceMode, Verdict, Weight,
    pareto_front,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! implement {
    ([$($bounds:tt)*]: $($type:ty),*) => {{
        fn holds<T: $($bounds)*>() {}
        $(holds::<$type>();)*
    }};
}

/// The fields of a struct or a variant, each with its type.
macro_rules! fields {
    ($owner:ty as $($path:ident)::+ { $($field:ident: $type:ty),* }) => {
        _ = |value: $owner| {
            #[allow(irrefutable_let_patterns)]
            if let $($path)::+ { $($field,)* .. } = value {
                $(let _: $type = $field;)*
            }
        }
    };
    ($owner:ident { $($rest:tt)* }) => { fields!($owner as $owner { $($rest)* }) };
}

type Outcome<T = ()> = Result<T, Error>;
type Varied = [(Weight, Vec<f64>)];
type Write = fn(&Path, &HexMesh, &Labels, &WriteOptions) -> Result<(), WriteError>;

fn traits() {
    implement!([Clone + Debug + PartialEq + Default + Send + Sync]:
        Cells<3>, Figures, HexMesh, Labels, Model, Patch, Region, Surface, WriteOptions);
    implement!([Clone + Debug + PartialEq + Default + Serialize + DeserializeOwned + Send + Sync]:
        Align, Anchors, Auto, Deform, Effort, Fill, Flatten, Method, Optimize, Padding, PullBack,
        Reoptimize, Size, SurfaceMode);
    implement!([Copy + Debug + Ord + Serialize + DeserializeOwned]:
        CuboidId, LandmarkId, LayerId, Side, Stage);
    implement!([Copy + Debug + Eq]:
        Backend, Control, Effort, GmshVersion, NodeId, Padding, Place, SurfaceMode, Weight);
    implement!([Clone + Debug + PartialEq + Serialize + DeserializeOwned]: Command, Cuboid);
    implement!([Clone + Debug + PartialEq + Send + Sync]: Command, Node, Verdict);
    implement!([Copy]: Cuboid, Figures, Method, Sample, Size);
    implement!([Display]: Figures, Place, Stage, Verdict, Weight);
    implement!([std::error::Error + Send + Sync + 'static]: Error, ReadError, WriteError);
    implement!([From<ReadError> + From<WriteError>]: Error);
    implement!([Ord + Hash]: NodeId, Side);
    implement!([Eq + Default]: GmshVersion, WriteOptions);
    implement!([Serialize]: Figures, Point);
    implement!([Send]: Replay, Session);
}

fn meshes_and_formats() {
    let _: fn(Point) -> nalgebra::Vector3<f64> = |point| point;
    _ = |points: Vec<Point>, hexes: Vec<[u32; 8]>| HexMesh { points, hexes };
    _ = |points: Vec<Point>, triangles: Vec<[u32; 3]>| Surface { points, triangles };
    _ = |name: String, faces: Vec<(u32, u8)>| Patch { name, faces };
    _ = |name: String, hexes: Vec<u32>| Region { name, hexes };
    fields!(Labels { patches: Vec<Patch>, regions: Vec<Region> });
    fields!(Cells<4> as Cells { vertices: Vec<[u32; 4]>, tags: Vec<Option<u32>> });
    fields!(Model {
        points: Vec<Point>, triangles: Cells<3>, tets: Cells<4>, pyramids: Cells<5>,
        wedges: Cells<6>, hexes: Cells<8>, patch_names: Vec<String>, region_names: Vec<String>
    });
    fields!(Figures { hexes: usize, j_min: f64, j_avg: f64, d_max: f64, d_avg: f64 });
    let _: fn(&HexMesh, &Surface) -> Figures = Figures::measure;
    let _: fn(&HexMesh) -> Vec<f64> = HexMesh::scaled_jacobians;
    let _: fn(&Model) -> f64 = Model::volume;
    let _: fn(&Surface) -> f64 = Surface::volume;

    let _: fn(&Path) -> Result<Model, ReadError> = formats::read;
    let _: Write = formats::write;
    fields!(WriteOptions { gmsh_version: GmshVersion });
    _ = ([GmshVersion::V2, GmshVersion::V4], [Place::Whole, Place::Line(1), Place::Byte(1)]);
    fields!(ReadError as ReadError::Io { path: PathBuf, cause: std::io::Error });
    fields!(ReadError as ReadError::Invalid { path: PathBuf, place: Place, cause: String, remedy: String });
    fields!(WriteError as WriteError::Io { path: PathBuf, cause: std::io::Error });
    fields!(WriteError as WriteError::UnknownFormat { path: PathBuf });
    fields!(WriteError as WriteError::NoFolder { path: PathBuf, folder: PathBuf });
    fields!(WriteError as WriteError::IsInput { path: PathBuf, input: PathBuf });
    fields!(WriteError as WriteError::Occupied { path: PathBuf, cause: String });
    fields!(WriteError as WriteError::Inconsistent { path: PathBuf, cause: String });
}

fn settings() {
    fields!(Auto { from: Stage, to: Stage, size: Size, effort: Effort, seed: u64 });
    fields!(Fill { tets: usize, seed: u64 });
    fields!(Deform {
        cubeness: f64,
        smoothness: f64,
        conformal: f64,
        authalic: f64,
        epsilon: f64,
        steps: u32,
        method: Method
    });
    fields!(Flatten { detail: f64, strength: f64, steps: u32, method: Method });
    fields!(Align { cell: f64, stairs: f64, steps: u32, method: Method });
    fields!(Anchors { grid: u32, surface: u32, jitter: f64, seed: u64 });
    fields!(Reoptimize { discrepancy: f64, gap_closing: f64, steps: u32, method: Method });
    fields!(PullBack { fit_steps: u32, steps: u32, method: Method });
    fields!(Optimize {
        smoothness: f64, projection: f64, details: f64, conformal: f64, authalic: f64, custom: f64,
        worst_distortion: bool, worst_custom: bool, floor: f64, shortest: f64, firmness: f64,
        outliers: f64, samples: u32, surface: SurfaceMode, epsilon: f64,
        energies: Vec<(String, f64)>, seed: u64, steps: u32, method: Method
    });
    _ = [Method::Lbfgs { tolerance: 0f64 }, Method::Adam { rate: 0f64, betas: (0f64, 0f64) }];
    _ = [Size::Resolving, Size::Cells(1usize), Size::Edge(1f64)];
    _ = [Effort::Fast, Effort::Normal, Effort::Best];
    _ = [Padding::Nowhere, Padding::Selective, Padding::Global];
    _ = [SurfaceMode::Free, SurfaceMode::Constrained, SurfaceMode::Fixed];
    _ = [Backend::Auto, Backend::Cpu, Backend::Cuda, Backend::Wgpu];
    _ = [Weight::Smoothness, Weight::Projection, Weight::Details];
    _ = [Weight::Conformal, Weight::Authalic, Weight::Custom];
    // These two may be matched with no wildcard.
    _ = |(Stage::Deform | Stage::Decompose | Stage::Discretize | Stage::Hexahedralize): Stage| ();
    use Side::*;
    _ = |(MinusX | PlusX | MinusY | PlusY | MinusZ | PlusZ): Side| ();
}

fn commands() -> Vec<Command> {
    use Command as C;
    let (point, voxel, id, landmark) = ([0f64; 3], [0i32; 3], CuboidId(1u32), LandmarkId(1u32));
    let (cuboid, layer) =
        (Cuboid { low: point, high: point }, LayerId { voxel, side: Side::PlusZ });
    vec![
        C::Auto(Auto::default()),
        C::DetectCreases { degrees: 1f64 },
        C::AddCrease { from: point, to: point },
        C::RemoveCrease { near: point },
        C::Fill(Fill::default()),
        C::Orient { choice: 0usize },
        C::SetGrading { radius: 1f64 },
        C::Deform(Deform::default()),
        C::Flatten(Flatten::default()),
        C::Align(Align::default()),
        C::ResetDeformation,
        C::SetAnchors(Anchors::default()),
        C::CoverWithCuboids { cell: 1f64 },
        C::AddCuboid(cuboid),
        C::AddByDistance,
        C::AddByVolume,
        C::Subtract(cuboid),
        C::SubtractSuggested,
        C::MoveCuboid { id, by: point },
        C::ResizeCuboid { id, low: point, high: point },
        C::DuplicateCuboid { id },
        C::RemoveCuboid { id },
        C::LockCuboid { id, locked: true },
        C::Reoptimize(Reoptimize::default()),
        C::Voxelize { cell: 1f64 },
        C::AddVoxel { voxel },
        C::RemoveVoxel { voxel },
        C::ExtrudeLayer(layer),
        C::DigLayer(layer),
        C::ClearVoxelEdits,
        C::SetPadding(Padding::Global),
        C::PullBack(PullBack::default()),
        C::Optimize(Optimize::default()),
        C::Subdivide,
        C::AddLandmark { near: point },
        C::MoveLandmark { id: landmark, to: point, steps: 1u32 },
        C::RemoveLandmark { id: landmark },
        C::ClearLandmarks,
    ]
}

fn sessions() {
    let _: fn(&Path) -> Outcome<Session> = Session::open;
    let _: fn(&Path, &[u8]) -> Outcome<Session> = Session::from_bytes;
    let _: fn(&str) -> Outcome<Session> = Session::from_sample;
    let _: fn(&Session) -> Vec<String> = Session::repairs;
    let _: fn(&mut Session, Backend) -> Outcome = Session::use_backend;
    let _: fn(&mut Session, Command) -> Outcome = Session::apply;
    let _: fn(&Session) -> NodeId = Session::head;
    let _: fn(&mut Session, NodeId) -> Outcome = Session::go_to;
    let _: [fn(&mut Session) -> Outcome<bool>; 2] = [Session::undo, Session::redo];
    let _: [fn(&Session) -> bool; 2] = [Session::can_undo, Session::can_redo];
    let _: fn(&Session) -> Vec<&Node> = |session| session.nodes().collect();
    let _: fn(&Session, NodeId) -> Option<&Node> = Session::node;
    let _: fn(&mut Session, NodeId, &str) -> Outcome = Session::name_node;
    let _: fn(&mut Session, &Path) -> Outcome = Session::save_project;
    let _: fn(&Session, &Path) -> Outcome = Session::save_replay;
    let _: fn(&Session) -> Option<&Path> = Session::project_path;
    let _: fn(&mut Session, usize) = Session::set_memory_limit;
    let _: fn(&Session) -> String = Session::digest;
    let _: fn(&Session) -> Option<HexMesh> = Session::hex_mesh;
    let _: fn(&Session) -> Option<Figures> = Session::figures;
    let _: fn(&mut Session, &[PathBuf], &WriteOptions) -> Outcome = Session::export;
    let _: fn(&mut Session, &Varied) -> Outcome<Vec<NodeId>> = Session::sweep;
    let _: fn(&[Figures]) -> Vec<usize> = pareto_front;
    let _: fn(&Path) -> Outcome<(Replay, Session)> = Replay::open;
    let _: fn(&Replay) -> &[Command] = Replay::commands;
    let _: fn(&Replay, &mut Session) -> Outcome = Replay::play;
    let _: fn(&Replay, &mut Session) -> Outcome<Verdict> = Replay::check;
    let _: (&[Sample], u32) = (samples::ALL, NodeId::ROOT.0);
    fields!(Sample { name: &str, file_name: &str, bytes: &[u8] });
    fields!(Node {
        id: NodeId, parent: Option<NodeId>, command: Option<Command>, name: Option<String>,
        figures: Option<Figures>, auto_start: Option<NodeId>
    });
    fields!(Progress { command: &Command, step: u32, most_steps: u32, energy: f64 });
    _ = [Verdict::Identical { results: 1usize }, Verdict::NothingRecorded];
    _ = Verdict::AsGood { recorded_by: String::new() };
}

fn errors() {
    _ = (Error::Read, Error::Write, Error::UnknownNode(NodeId(1)), Error::NoMesh, Error::Stopped);
    _ = Error::UnknownSample(String::new());
    fields!(Error as Error::Input { path: PathBuf, cause: String, place: Option<[f64; 3]> });
    fields!(Error as Error::Record { path: PathBuf, cause: String });
    fields!(Error as Error::Rejected { command: String, cause: String });
    fields!(Error as Error::Backend { name: String, cause: String });
    fields!(Error as Error::Differs { path: PathBuf, number: usize, command: String, how: String });
    fields!(Error as Error::Scratch { cause: String });
    fields!(Error as Error::GaveUp { stage: Stage, cause: String });
    fields!(Error as Error::Invalid { fault: String });
}

fn height(points: energy::Points, hexes: energy::Hexes) -> energy::Value {
    let corners: tensor::Tensor<_, 1, tensor::Int> = hexes.flatten(0, 1);
    tensor::activation::relu(points.select(0, corners).narrow(1, 2, 1)).mean()
}

#[test]
fn a_program_for_the_first_release_compiles_and_runs() {
    [traits, meshes_and_formats, settings, sessions, errors].iter().for_each(|part| part());
    for command in commands() {
        let text = serde_json::to_string(&command).unwrap();
        assert!(text.contains(&command.name()), "{text}");
        assert_eq!(serde_json::from_str::<Command>(&text).unwrap(), command);
    }

    let mut session = Session::from_sample("bracket").unwrap();
    // A watcher need not be `Sync`.
    let steps = std::cell::Cell::new(0);
    session.watch(move |event| match event {
        Event::Step(Progress { command: Command::Optimize(it), .. }) if !it.energies.is_empty() => {
            if steps.replace(steps.get() + 1) == 2 {
                Control::Stop
            } else {
                Control::Continue
            }
        }
        Event::Applied(Command::Auto(_)) | Event::Warning("") => Control::Stop,
        _ => Control::Continue,
    });
    session.add_energy("height", height);
    let mut auto = Auto::default();
    assert_eq!((auto.size, auto.effort), (Size::Resolving, Effort::Normal));
    (auto.size, auto.effort) = (Size::Cells(1500), Effort::Fast);
    session.apply(Command::Auto(auto)).unwrap();
    assert!((1050..=1500).contains(&session.figures().unwrap().hexes));
    let mut lower = Optimize::default();
    lower.energies.push(("height".into(), 0.1));
    assert!(matches!(session.apply(Command::Optimize(lower)), Err(Error::Stopped)));
    assert!(session.undo().unwrap() && session.undo().unwrap());
    assert_eq!(session.head(), NodeId::ROOT);
}
