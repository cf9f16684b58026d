//! The command line's grammar.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::formats::{GmshVersion, WriteOptions};

const EXAMPLES: &str = "Examples:
  hexwright mesh part.stl -o part.vtu                 mesh a part unaided
  hexwright mesh part.stl -o part.inp --cells 50000   with a budget, for Abaqus or CalculiX
  hexwright mesh part.stl -o part.msh --record run.ron
  hexwright replay run.ron -o again.msh               the same mesh again
  hexwright inspect part.vtu --against part.stl       its quality, and its distance to the input";

/// All-hexahedral meshes for simulation, unaided or steered.
#[derive(Parser)]
#[command(name = "hexwright", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub action: Action,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "General options")]
pub struct Common {
    /// Threads to compute on [default: all]. The result does not depend on it.
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print the result as one JSON object.
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress and no summary; only warnings, errors and what was asked for.
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Action {
    /// Mesh a surface or a tet mesh with hexahedra.
    Mesh(Mesh),
    /// Apply the commands of a recorded session.
    Replay(Replay),
    /// Count and measure a mesh.
    Inspect(Inspect),
    /// Print a completion script for a shell.
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Outputs {
    /// Where to write the mesh: .vtu, .vtk, .mesh, .msh, .inp or .foam. May be repeated.
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub paths: Vec<PathBuf>,
    /// The version of .msh files.
    #[arg(long, value_name = "VERSION", default_value = "2.2", value_parser = ["2.2", "4.1"])]
    msh_version: String,
}

impl Outputs {
    pub fn options(&self) -> WriteOptions {
        WriteOptions {
            gmsh_version: if self.msh_version == "4.1" { GmshVersion::V4 } else { GmshVersion::V2 },
        }
    }
}

#[derive(Args)]
#[command(mut_arg("paths", |argument| argument.required(true)))]
pub struct Mesh {
    /// A closed surface (.stl, .obj, .ply, .off) or a volume mesh (.mesh, .meshb, .vtk, .vtu, .msh,
    /// .node, .inp).
    pub input: PathBuf,
    #[command(flatten)]
    pub outputs: Outputs,
    /// A budget: the mesh gets 70 to 100% of N hexes [default: enough to resolve the shape].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub cells: Option<u64>,
    /// The hexes' edge length, in the input's units.
    #[arg(long, value_name = "LENGTH", conflicts_with = "cells", value_parser = positive)]
    pub size: Option<f64>,
    /// How much time to spend on quality.
    #[arg(long, value_enum, default_value = "normal")]
    pub effort: Effort,
    /// Exit with status 1, and write no mesh, if a scaled Jacobian is below Q.
    #[arg(long, value_name = "Q", value_parser = share)]
    pub min_quality: Option<f64>,
    /// Keep edges whose normals differ by more than this; 180 keeps none [default: 40].
    #[arg(long, value_name = "DEGREES", value_parser = angle)]
    pub crease_angle: Option<f64>,
    /// Where to put a layer of hexes along the boundary.
    #[arg(long, value_enum, default_value = "selective")]
    pub padding: Padding,
    /// Another seed gives another mesh of like quality.
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Record the session as a replay (.ron).
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Effort {
    Fast,
    Normal,
    Best,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Padding {
    None,
    Selective,
    Global,
}

#[derive(Args)]
pub struct Replay {
    /// A replay (.ron).
    pub file: PathBuf,
    #[command(flatten)]
    pub outputs: Outputs,
}

#[derive(Args)]
pub struct Inspect {
    /// A surface or a volume mesh.
    pub mesh: PathBuf,
    /// Also measure the distance to this file's surface.
    #[arg(long, value_name = "INPUT")]
    pub against: Option<PathBuf>,
}

fn number(text: &str, allowed: impl Fn(f64) -> bool, wanted: &str) -> Result<f64, String> {
    text.parse().ok().filter(|&value| allowed(value)).ok_or_else(|| format!("give {wanted}"))
}

fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value.is_finite(), "a positive number, such as 2.5")
}

fn share(text: &str) -> Result<f64, String> {
    number(text, |value| (0.0..=1.0).contains(&value), "a number from 0 to 1")
}

fn angle(text: &str) -> Result<f64, String> {
    number(text, |value| (1.0..=180.0).contains(&value), "a number from 1 to 180")
}
