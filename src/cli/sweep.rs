//! `hexwright sweep`

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use hexwright_formats::{self as formats, WriteError, WriteOptions};
use hexwright_mesh::Figures;
use serde_json::{Value, json};

use super::arguments::{self, Common};
use super::record::recording;
use super::report::{self, Reporter};
use super::{Failure, interrupt, plot, replay};
use crate::session::{Command, Error, Node, NodeId, Session, Weight, pareto_front};

/// The result of one combination of weights.
pub struct Branch {
    pub node: NodeId,
    /// Made of the weights' names and of numbers, so it needs no quoting.
    pub label: String,
    pub weights: [f64; 6],
    pub figures: Figures,
    /// The file's name. A mesh that is invalid, or is not the part, has none.
    pub file: Option<String>,
    pub is_on_front: bool,
}

pub fn run(arguments: &arguments::Sweep, common: &Common) -> Result<(), Failure> {
    let (start, file, folder) = (Instant::now(), arguments.file.as_path(), &arguments.folder);
    let about = |error| report::about(file, error);
    let count = crate::session::sweep_size(&arguments.vary)?;
    let (replay, mut session) = replay::open(file, false)?;
    session.use_backend(common.machine.backend.into())?;
    fs::create_dir_all(folder).map_err(|cause| WriteError::io(folder, cause))?;
    let [project, table, picture] =
        ["sweep.hexw", "sweep.csv", "sweep.svg"].map(|name| folder.join(name));
    let digits = count.to_string().len();
    let mesh_path = |number| folder.join(format!("mesh_{number:0digits$}.{}", arguments.format));
    let meshes: Vec<_> = (1..=count).map(mesh_path).collect();
    for path in meshes.iter().chain([&project, &table, &picture]) {
        formats::check_writable(path, &[vec![file], session.source.files()].concat())?;
    }

    warn_of_others(folder, &meshes);

    let reporter = Reporter::new(&mut session, common, start);
    replay.iter().try_for_each(|replay| replay.play(&mut session)).map_err(about)?;
    arguments.loss.command().into_iter().try_for_each(|it| session.apply(it)).map_err(about)?;
    let base = session.head();
    session.figures().ok_or(Error::NoMesh).map_err(about)?;
    let options = arguments.writing.options();
    let work = |session: &mut Session| {
        let nodes = session.sweep(&arguments.vary)?.into_iter().zip(meshes);
        let branches: Vec<_> = nodes
            .map(|(node, path)| export(session, node, path, &options))
            .collect::<Result<_, _>>()?;
        // A second sweep of the project then starts where this one did.
        session.go_to(base).map(|()| branches)
    };
    let mut branches = recording(Some(&project), &mut session, work).map_err(about)?;
    drop(reporter);

    let mut valid: Vec<_> = branches.iter_mut().filter(|branch| branch.file.is_some()).collect();
    let front = pareto_front(&valid.iter().map(|branch| branch.figures).collect::<Vec<_>>());
    front.iter().for_each(|&index| valid[index].is_on_front = true);
    interrupt::deferred(|| {
        formats::write_atomically(&table, |out| write_table(out, &branches))?;
        formats::write_atomically(&picture, |out| plot::write(out, &branches))
    })?;
    if front.is_empty() {
        let table = table.display();
        return Err(format!(
            "{}: no combination gave a valid mesh of the part. See {table}",
            file.display()
        )
        .into());
    }
    summarize(&branches, folder, common, start)
}

/// They are the user's to remove, but would pass for this sweep's.
fn warn_of_others(folder: &Path, meshes: &[PathBuf]) {
    let is_numbered = |path: &PathBuf| {
        let number = path.file_stem().and_then(|it| it.to_str()?.strip_prefix("mesh_"));
        number.is_some_and(|it| it.parse::<u32>().is_ok())
    };
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let own = BTreeSet::from_iter(meshes);
    if let Some(first) = paths.filter(|it| is_numbered(it) && !own.contains(it)).min() {
        report::warn(&format!(
            "{} is from an earlier sweep. It and any others that the new table does not list are left as they are",
            first.display()
        ));
    }
}

fn export(
    session: &mut Session,
    id: NodeId,
    path: PathBuf,
    options: &WriteOptions,
) -> Result<Branch, Error> {
    session.go_to(id)?;
    let Some(Node { command: Some(Command::Optimize(settings)), name, figures, .. }) =
        session.node(id).cloned()
    else {
        unreachable!("a sweep only optimizes");
    };
    let label = name.unwrap_or_default();
    let name = path.file_name().map(|name| name.to_string_lossy().into());
    let file = match interrupt::deferred(|| session.export(std::slice::from_ref(&path), options)) {
        Ok(()) => name,
        Err(error @ (Error::Invalid { .. } | Error::NotThePart { .. })) => {
            report::warn(&format!("{label}: {error}"));
            // An earlier sweep's mesh would pass for this branch's.
            if path.exists() {
                fs::remove_file(&path).map_err(|cause| WriteError::io(&path, cause))?;
            }
            None
        }
        Err(error) => return Err(error),
    };
    let weights = Weight::ALL.map(|weight| weight.of(&settings));
    let figures = figures.ok_or(Error::NoMesh)?;
    Ok(Branch { node: id, label, weights, figures, file, is_on_front: false })
}

/// The columns of the table, and the fields of the JSON result.
fn fields(branch: &Branch) -> Vec<(&'static str, Value)> {
    let Figures { hexes, j_min, j_avg, d_max, d_avg, .. } = branch.figures;
    let mut fields = vec![("mesh", json!(branch.file)), ("node", json!(branch.node.0))];
    fields.extend(Weight::ALL.map(Weight::name).into_iter().zip(branch.weights.map(Value::from)));
    fields.extend([
        ("hexes", json!(hexes)),
        ("j_min", json!(j_min)),
        ("j_avg", json!(j_avg)),
        ("d_max", json!(d_max)),
        ("d_avg", json!(d_avg)),
        ("pareto", json!(branch.is_on_front)),
    ]);
    fields
}

fn write_table(out: &mut dyn Write, branches: &[Branch]) -> io::Result<()> {
    for (index, branch) in branches.iter().enumerate() {
        let cell = |value| match value {
            Value::Null => String::new(),
            Value::String(text) => text,
            other => other.to_string(),
        };
        let (names, cells): (Vec<_>, Vec<_>) =
            fields(branch).into_iter().map(|(name, value)| (name, cell(value))).unzip();
        if index == 0 {
            writeln!(out, "{}", names.join(","))?;
        }
        writeln!(out, "{}", cells.join(","))?;
    }
    Ok(())
}

fn summarize(
    branches: &[Branch],
    folder: &Path,
    common: &Common,
    start: Instant,
) -> Result<(), Failure> {
    let seconds = start.elapsed().as_secs_f64();
    if common.json {
        let rows: Value = branches.iter().map(|branch| Value::from_iter(fields(branch))).collect();
        return report::json(json!({ "branches": rows, "seconds": seconds }));
    }
    if common.quiet {
        return Ok(());
    }
    let mut lines = vec![format!("  {:16} j_min  j_avg   d_max   d_avg", "mesh")];
    lines.extend(branches.iter().map(|branch| {
        let Figures { j_min, j_avg, d_max, d_avg, .. } = branch.figures;
        let mark = if branch.is_on_front { '*' } else { ' ' };
        let (file, label) = (branch.file.as_deref().unwrap_or("refused"), &branch.label);
        format!("{mark} {file:16}{j_min:6.3} {j_avg:6.3} {d_max:7.2} {d_avg:7.3}  {label}")
    }));
    lines
        .push(format!("* is on the Pareto front. Written to {}, {seconds:.1} s", folder.display()));
    report::result(&lines.join("\n"))
}
