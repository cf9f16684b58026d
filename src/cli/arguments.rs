//! The command line's grammar.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use hexwright_formats::{GmshVersion, WriteOptions, written_formats};

use crate::session::{self, FileKind, Weight};

const EXAMPLES: &str = "Examples:
  hexwright part.stl                                  open a part in the editor
  hexwright mesh part.step -o part.vtu                mesh a part unaided
  hexwright mesh part.stl -o part.inp --cells 50000   with a budget, for Abaqus or CalculiX
  hexwright mesh part.obj -o part.vtu --size 5 --size-at bore=0.5
  hexwright mesh pipe.obj -o case/pipe.foam --layers 10 --first-layer 0.005
  hexwright mesh part.step -o part.inp --element C3D20R
  hexwright improve old.k -o new.k --favour time-step
  hexwright mesh part.stl -o part.msh --record run.ron
  hexwright replay run.ron -o again.msh               the same mesh again
  hexwright sweep run.ron --vary custom=0,1,4 -o out  trade quality against distance
  hexwright inspect part.vtu --against part.stl       its quality, and its distance to the input
  hexwright render part.vtu -o part.png --slice -y=0.5
  hexwright backends --test                           check this machine's GPU against its CPU";

/// All-hexahedral meshes for simulation, unaided or steered.
#[derive(Parser)]
#[command(name = "hexwright", version, after_help = EXAMPLES)]
pub struct Arguments {
    /// A part, a hex mesh, a replay or a project to open in the editor. With no file and no
    /// command, the editor opens on its start screen.
    pub file: Option<PathBuf>,
    #[command(subcommand)]
    pub action: Option<Action>,
    #[command(flatten)]
    pub common: Common,
}

impl Arguments {
    /// Exits on wrong usage.
    pub fn read(words: &[OsString]) -> Self {
        // A bare word that names no file is a mistyped command. With no FILE to take it, clap says
        // which was meant.
        if let Err(error) =
            Self::command().mut_arg("file", |it| it.long("file")).try_get_matches_from(words)
            && let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
            && !word.contains('.')
            && !Path::new(word).exists()
        {
            error.exit();
        }
        // Then `--size -1` is refused for its sign, and not as an unknown option.
        let command = Self::command().mut_subcommands(|it| it.mut_args(takes_negative_numbers));
        let arguments =
            Self::from_arg_matches(&command.get_matches_from(words)).unwrap_or_else(|it| it.exit());
        if let (Some(file), Some(_)) = (&arguments.file, &arguments.action) {
            let text = format!("{} comes before the command. Put it after", file.display());
            Self::command().error(ErrorKind::ArgumentConflict, text).exit();
        }
        arguments
    }
}

#[derive(Args)]
#[command(next_help_heading = "General options")]
pub struct Machine {
    /// What to compute on.
    #[arg(long, global = true, value_enum, default_value = "auto")]
    pub backend: Backend,
    /// Threads to compute on [default: all]. The result does not depend on it.
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args)]
#[command(next_help_heading = "General options")]
pub struct Common {
    #[command(flatten)]
    pub machine: Machine,
    /// Print the result as one JSON object.
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress and no summary; only warnings, errors and what was asked for.
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Backend {
    /// A graphics card that has proved right and quicker, or else the CPU.
    Auto,
    Cpu,
    Cuda,
    /// Vulkan, Metal or DirectX 12, even in software.
    Wgpu,
}

impl From<Backend> for session::Backend {
    fn from(backend: Backend) -> Self {
        match backend {
            Backend::Auto => Self::Auto,
            Backend::Cpu => Self::Cpu,
            Backend::Cuda => Self::Cuda,
            Backend::Wgpu => Self::Wgpu,
        }
    }
}

#[derive(Subcommand)]
pub enum Action {
    /// Mesh a CAD model, a surface or a tet mesh with hexahedra.
    Mesh(Box<Mesh>),
    /// Untangle and optimize a hex mesh that was made elsewhere, and keep its hexes and sets.
    Improve(Improve),
    /// Apply the commands of a replay, or export the result that a project holds.
    Replay(Replay),
    /// Optimize a recorded mesh with each combination of some weights, and compare the results.
    Sweep(Sweep),
    /// Count and measure a mesh.
    Inspect(Inspect),
    /// Draw a mesh, a project or a replay as the editor would, with no window.
    Render(super::render::Render),
    /// List what can be computed on, or why not.
    Backends {
        /// Run every kernel on each available GPU, and compare its answers and its speed with the CPU's.
        #[arg(long)]
        test: bool,
        /// Time an optimizer's step on about so many hexes, on each available back end or on the one that is named.
        #[arg(long, value_name = "HEXES,…", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(8..=10_000_000))]
        time: Vec<u32>,
    },
    /// Print a completion script for a shell.
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Outputs {
    #[arg(short = 'o', long = "output", value_name = "OUT", help = output_help())]
    pub paths: Vec<PathBuf>,
    /// The format of an output whose extension does not settle it, as `fluent` for .msh.
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = Vec::from_iter(written_formats().map(|it| it.name)))]
    format: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

fn output_help() -> String {
    let formats =
        Vec::from_iter(written_formats().map(|it| format!(".{} ({})", it.extensions[0], it.title)));
    format!("Where to write the mesh: {}. May be repeated", formats.join(", "))
}

impl Outputs {
    pub fn options(&self) -> WriteOptions {
        let mut options = self.writing.options();
        options.format = self.format.clone();
        options
    }
}

#[derive(Args)]
pub struct Writing {
    /// The version of .msh files [default: 2.2, or that of a file that is improved].
    #[arg(long, value_name = "VERSION", value_parser = ["2.2", "4.1"])]
    msh_version: Option<String>,
}

impl Writing {
    pub fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        options.gmsh_version = if self.msh_version.as_deref() == Some("4.1") {
            GmshVersion::V4
        } else {
            GmshVersion::V2
        };
        options.is_gmsh_version_chosen = self.msh_version.is_some();
        options
    }
}

#[derive(Args)]
#[command(mut_arg("paths", |argument| argument.required(true)))]
pub struct Mesh {
    /// A STEP model (.step, .stp), a closed surface (.stl, .obj, .ply, .off, .vtp), a volume mesh
    /// (.mesh, .meshb, .vtk, .vtu, .msh, .node, .inp, .bdf, .k, .exo) or a labelled image (.nii, .nrrd, .npy, .tif), gzipped or not.
    /// A replay or a project is meshed anew.
    pub input: PathBuf,
    /// Further files of the same surface. Each file then becomes a patch with its name, and a region if all are closed.
    pub more: Vec<PathBuf>,
    #[command(flatten)]
    pub outputs: Outputs,
    /// Record the session as a replay (.ron) or a project (.hexw).
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(record))]
    pub record: Option<PathBuf>,
    #[command(flatten)]
    pub job: super::job::Job,
}

#[derive(Args)]
#[command(mut_arg("paths", |argument| argument.required(true)))]
pub struct Improve {
    /// A mesh of hexes alone, in any format that can be read.
    pub input: PathBuf,
    #[command(flatten)]
    pub outputs: Outputs,
    /// Record the session as a replay (.ron) or a project (.hexw).
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(record))]
    pub record: Option<PathBuf>,
    #[command(flatten)]
    pub job: super::job::Improvement,
}

#[derive(Args)]
pub struct Replay {
    /// A replay (.ron) or a project (.hexw). It is not changed.
    pub file: PathBuf,
    #[command(flatten)]
    pub outputs: Outputs,
    /// Compute every result again, and fail at the first that is not the recorded one.
    #[arg(long)]
    pub check: bool,
    /// Have this release's pilot choose anew wherever the record has an automatic run.
    #[arg(long, conflicts_with = "check")]
    pub redo: bool,
    /// List the nodes of the history.
    #[arg(long)]
    pub history: bool,
    /// End at the node with this number or name.
    #[arg(long, value_name = "NODE", conflicts_with = "check")]
    pub node: Option<String>,
    /// Record the session as another replay (.ron) or project (.hexw).
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(record))]
    pub record: Option<PathBuf>,
    #[command(flatten)]
    pub elements: super::solver::Elements,
    #[command(flatten)]
    pub loss: super::job::Loss,
}

#[derive(Args)]
pub struct Sweep {
    /// A replay (.ron) or a project (.hexw) that ends with a hex mesh. It is not changed.
    pub file: PathBuf,
    /// Values for smoothness, projection, details, conformal, authalic or custom. May be repeated.
    #[arg(long, value_name = "NAME=A,B,C", required = true, value_parser = variation)]
    pub vary: Vec<(Weight, Vec<f64>)>,
    /// Where to write the meshes, sweep.csv, sweep.svg and sweep.hexw.
    #[arg(short = 'o', long = "output", value_name = "FOLDER")]
    pub folder: PathBuf,
    /// The extension of the meshes.
    #[arg(long, default_value = "vtu", value_parser = sweep_extensions())]
    pub format: String,
    #[command(flatten)]
    pub writing: Writing,
    #[command(flatten)]
    pub loss: super::job::Loss,
}

#[derive(Args)]
pub struct Inspect {
    /// A surface or a volume mesh.
    pub mesh: PathBuf,
    /// Also measure the distance to this file's surface.
    #[arg(long, value_name = "INPUT")]
    pub against: Option<PathBuf>,
}

fn takes_negative_numbers(argument: Arg) -> Arg {
    let has_value = argument.get_action().takes_values();
    argument.allow_negative_numbers(has_value)
}

fn sweep_extensions() -> Vec<&'static str> {
    let extensions = written_formats().filter(|it| !it.is_case()).map(|it| it.extensions[0]);
    std::collections::BTreeSet::from_iter(extensions).into_iter().collect()
}

pub fn number(text: &str, allowed: impl Fn(f64) -> bool, wanted: &str) -> Result<f64, String> {
    text.parse().ok().filter(|&value| allowed(value)).ok_or_else(|| format!("give {wanted}"))
}

fn record(path: PathBuf) -> Result<PathBuf, &'static str> {
    match FileKind::named_by(&path) {
        FileKind::Mesh => Err("end the name with .ron for a replay, or .hexw for a project"),
        FileKind::Replay | FileKind::Project => Ok(path),
    }
}

fn variation(text: &str) -> Result<(Weight, Vec<f64>), String> {
    let (name, values) =
        text.split_once('=').ok_or("give a weight and values, as in custom=0,1,4")?;
    let weight = Weight::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(name.trim()));
    let weight = weight
        .ok_or_else(|| format!("name one of {}", Weight::ALL.map(Weight::name).join(", ")))?;
    let value = |text: &str| {
        number(text.trim(), |value| value >= 0.0, "numbers from 0 up, with commas between them")
    };
    Ok((weight, values.split(',').map(value).collect::<Result<_, _>>()?))
}

pub fn count(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("give a whole number, such as 20000")
}

pub fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value.is_finite(), "a positive number, such as 2.5")
}

pub fn share(text: &str) -> Result<f64, String> {
    number(text, |value| (0.0..=1.0).contains(&value), "a number from 0 to 1")
}

pub fn growth(text: &str) -> Result<f64, String> {
    number(text, |value| (1.0..=2.0).contains(&value), "a number from 1 to 2")
}

/// A point, and what follows it after an equals sign.
pub fn at_place<'a>(text: &'a str, form: &str) -> Result<([f64; 3], &'a str), String> {
    let (point, rest) = text.split_once('=').ok_or(format!("give {form}"))?;
    Ok((place(point, form)?, rest))
}

pub fn place(text: &str, form: &str) -> Result<[f64; 3], String> {
    let numbers = text.split(',').map(|it| number(it.trim(), f64::is_finite, form));
    numbers.collect::<Result<Vec<_>, _>>()?.try_into().or(Err(format!("give {form}")))
}
