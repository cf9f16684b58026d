//! The options that say what mesh is wanted, and the commands that they stand for. Python has the same ones.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::arguments::{at_place, number, positive, share};
use super::blocks::Blocks;
use super::flow::Flow;
use super::sizes::Sizes;
use super::solver::Solver;
use crate::session::last_commands;
use crate::session::{
    Auto, Command, Effort, Error, Mesher, Opening, Padding, Session, Stage, SurfaceFit,
};

/// What is asked of a run of the pilot.
pub trait Task {
    fn opening(&self, more: &[PathBuf]) -> Opening;

    /// Applies the options, and returns the commands that make the mesh.
    fn prepare(&self, session: &mut Session) -> Result<Vec<Command>, Error>;

    fn common(&self) -> &Run;

    fn solver(&self) -> &Solver;
}

/// The options of every run.
#[derive(Args)]
pub struct Run {
    /// How much time to spend on quality [default: normal].
    #[arg(long, value_enum)]
    pub effort: Option<Effort>,
    /// Exit with status 1, and write no mesh, if a scaled Jacobian is below Q.
    #[arg(long, value_name = "Q", value_parser = share)]
    pub min_quality: Option<f64>,
    #[command(flatten)]
    pub loss: Loss,
    /// Keep edges whose normals differ by more than this; 180 keeps none [default: 40].
    #[arg(long, value_name = "DEGREES", value_parser = angle)]
    pub crease_angle: Option<f64>,
    /// How closely the mesh follows the part [default: auto].
    #[arg(long, value_enum)]
    pub surface: Option<SurfaceFit>,
    /// Another seed gives another mesh of like quality.
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

#[derive(Args)]
pub struct Loss {
    /// Write a valid mesh although it is not the part, with warnings that say what is lost.
    #[arg(long)]
    accept_loss: bool,
}

impl Loss {
    pub fn command(&self) -> Option<Command> {
        self.accept_loss.then_some(Command::AcceptLoss { accepted: true })
    }
}

#[derive(Args)]
pub struct Job {
    #[command(flatten)]
    run: Run,
    /// What makes the mesh [default: auto].
    #[arg(long, value_enum)]
    pub method: Option<Mesher>,
    /// Whether a symmetric part gets a symmetric mesh [default: auto].
    #[arg(long, value_enum)]
    pub symmetry: Option<Symmetry>,
    /// Take the hexes, numbers, names and options of an earlier design's project, and move them onto this part.
    #[arg(
        long,
        value_name = "PROJECT",
        conflicts_with_all = ["method", "symmetry", "padding", "from_tets", "cells", "size", "size_at", "size_in", "through", "per_circle", "growth", "min_size", "effort", "surface", "seed"]
    )]
    like: Option<PathBuf>,
    /// Where to put a layer of hexes along the boundary [default: selective].
    #[arg(long, value_enum)]
    pub padding: Option<Padding>,
    /// Split tets into four hexes each. They follow almost any part, but are poor hexes.
    #[arg(long)]
    pub from_tets: bool,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    blocks: Blocks,
    #[command(flatten)]
    part: Part,
    #[command(flatten)]
    flow: Flow,
    #[command(flatten)]
    solver: Solver,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Symmetry {
    Auto,
    Off,
}

#[derive(Args)]
pub struct Improvement {
    /// Also draw the boundary to this part. Otherwise the boundary stays where it is.
    #[arg(long, value_name = "PART")]
    against: Option<PathBuf>,
    #[command(flatten)]
    run: Run,
    #[command(flatten)]
    solver: Solver,
}

#[derive(Args)]
#[command(next_help_heading = "The part")]
pub struct Part {
    /// Mesh only the solids, parts or assemblies of a STEP file that have this name. May be repeated.
    #[arg(long, value_name = "NAME")]
    pub only: Vec<String>,
    /// Multiply the output's coordinates, as by 0.001 for metres from millimetres. Other lengths stay as they are.
    #[arg(long, value_name = "F", value_parser = positive)]
    pub scale: Option<f64>,
    /// Close each open end of the surface with a patch of its own: cap_1, cap_2 and so on.
    #[arg(long)]
    pub cap: bool,
    /// Drop loose specks, and fill or shave handles, holes, grooves and lettering narrower than this.
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    pub ignore_below: Option<f64>,
    /// Name the face nearest to a point: one face of a STEP model, such as a fillet. May be repeated.
    #[arg(long, value_name = "X,Y,Z=NAME", allow_hyphen_values = true, value_parser = named_place)]
    pub name_at: Vec<([f64; 3], String)>,
    /// Leave stairs between regions: each hex takes the one that holds most of it.
    #[arg(long)]
    pub merge_regions: bool,
    /// Double the nodes between two regions, for contact. May be repeated. With `all`, every body is meshed on its own.
    #[arg(long, value_name = "A,B|all", conflicts_with = "merge_regions", value_parser = split)]
    pub split: Vec<Command>,
    /// Write the interface between two regions to Gmsh and Medit files too, as quads. May be repeated.
    #[arg(long, value_name = "A_B")]
    pub interface: Vec<String>,
    /// Write a file for each region, named after the output and the region.
    #[arg(long)]
    pub file_per_region: bool,
}

impl Run {
    fn commands(&self, session: &Session) -> impl Iterator<Item = Command> + use<> {
        let creases = self.crease_angle.map(|degrees| Command::DetectCreases { degrees });
        // `Auto` takes the default effort to mean the document's, and a project may hold another.
        let resets = matches!(self.effort, Some(Effort::Normal))
            && session.state().document.options.effort != Effort::Normal;
        let effort = resets.then_some(Command::SetEffort(Effort::Normal));
        [creases, self.surface.map(Command::SetSurface), effort, self.loss.command()]
            .into_iter()
            .flatten()
    }

    fn auto(&self) -> Auto {
        Auto { effort: self.effort.unwrap_or_default(), seed: self.seed, ..Auto::default() }
    }

    /// Refuses a mesh that is poorer than was asked.
    pub fn check_quality(&self, session: &Session, input: &Path) -> Result<(), String> {
        match session.figures().zip(self.min_quality) {
            Some((figures, wanted)) if figures.j_min < wanted => Err(format!(
                "{}: the least scaled Jacobian is {:.3}, below the {wanted} asked for, so no mesh was written. \
                 Try --effort best, more cells or another --seed",
                input.display(),
                figures.j_min
            )),
            _ => Ok(()),
        }
    }
}

impl Task for Job {
    fn opening(&self, more: &[PathBuf]) -> Opening {
        Opening {
            cap: self.part.cap,
            only: self.part.only.clone(),
            more: more.into(),
            keeps_hexes: false,
        }
    }

    fn prepare(&self, session: &mut Session) -> Result<Vec<Command>, Error> {
        let (Self { run, sizes, blocks, part, flow, solver, .. }, state) = (self, session.state());
        let start = session.head();
        let of_part = [
            part.ignore_below.map(|length| Command::IgnoreBelow { length }),
            flow.surrounding(),
            self.like.clone().map(|project| Command::MeshLike {
                project: std::path::absolute(&project).unwrap_or(project),
            }),
            // The project's options have taken the place of the document's.
            run.loss.command().filter(|_| self.like.is_some()),
            part.merge_regions.then_some(Command::MergeRegions { merged: true }),
            part.file_per_region.then_some(Command::SetFilePerRegion { wanted: true }),
            part.scale.map(|factor| Command::SetScale { factor }),
            self.method.map(Command::SetMethod),
            self.symmetry.map(|it| Command::SetSymmetry { wanted: it == Symmetry::Auto }),
            self.padding.map(Command::SetPadding),
            self.from_tets.then_some(Command::SetFromTets { wanted: true }),
        ];
        (run.commands(session).chain(of_part.into_iter().flatten()))
            .chain(
                part.name_at
                    .iter()
                    .cloned()
                    .map(|(near, name)| Command::NameFaces { name, near: vec![near] }),
            )
            .chain(part.split.iter().cloned())
            .chain(
                part.interface
                    .iter()
                    .cloned()
                    .map(|name| Command::WriteInterface { name, wanted: true }),
            )
            .chain(blocks.cuts())
            .chain(sizes.commands(&state))
            .chain(flow.commands(&state))
            .chain(solver.commands())
            .try_for_each(|command| session.apply(command))?;
        let auto = Auto { size: sizes.size(), ..run.auto() };
        let edits = [
            blocks.edits(),
            sizes.refine.map(|factor| Command::Refine { factor }).into_iter().collect(),
        ]
        .concat();
        // A project's own mesh is edited, unless other options ask for a new one.
        let is_kept = !edits.is_empty()
            && state.hexes.is_some()
            && session.head() == start
            && auto == Auto::default();
        let first = (!is_kept && self.like.is_none()).then_some(Command::Auto(auto));
        let last =
            (!edits.is_empty() || self.like.is_some()).then(|| last_commands(&session.state()));
        Ok(first.into_iter().chain(edits).chain(last.into_iter().flatten()).collect())
    }

    fn common(&self) -> &Run {
        &self.run
    }

    fn solver(&self) -> &Solver {
        &self.solver
    }
}

impl Task for Improvement {
    fn opening(&self, _: &[PathBuf]) -> Opening {
        Opening {
            more: self.against.iter().cloned().collect(),
            keeps_hexes: true,
            ..Opening::default()
        }
    }

    fn prepare(&self, session: &mut Session) -> Result<Vec<Command>, Error> {
        self.run
            .commands(session)
            .chain(self.solver.commands())
            .try_for_each(|command| session.apply(command))?;
        Ok(vec![Command::Auto(Auto { from: Stage::Hexahedralize, ..self.run.auto() })])
    }

    fn common(&self) -> &Run {
        &self.run
    }

    fn solver(&self) -> &Solver {
        &self.solver
    }
}

fn named_place(text: &str) -> Result<([f64; 3], String), String> {
    let (place, name) = at_place(text, "a point and a name, as in 0,10,25=top")?;
    Ok((place, name.into()))
}

fn split(text: &str) -> Result<Command, &'static str> {
    match text.split_once(',') {
        Some((first, second)) => {
            Ok(Command::SplitRegions { first: first.into(), second: second.into(), split: true })
        }
        None if text == "all" => Ok(Command::SplitAll { split: true }),
        None => Err("give two regions, as in bolt,plate, or `all`"),
    }
}

fn angle(text: &str) -> Result<f64, String> {
    number(text, |value| (1.0..=180.0).contains(&value), "a number from 1 to 180")
}
