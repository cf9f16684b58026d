//! `hexwright replay`

use std::path::Path;
use std::time::Instant;

use hexwright_formats as formats;

use super::arguments::{self, Common};
use super::record::recording;
use super::report::{self, Reporter};
use super::{Failure, interrupt};
use crate::session::{Command, Error, FileKind, Node, NodeId, Replay, Session, Verdict};

pub fn run(arguments: &arguments::Replay, common: &Common) -> Result<(), Failure> {
    let (start, file, outputs) = (Instant::now(), arguments.file.as_path(), &arguments.outputs);
    let (replay, mut session) = open(file, arguments.check || arguments.redo)?;
    if arguments.redo && !replay.as_ref().is_some_and(Replay::has_automatic_runs) {
        report::warn(&format!(
            "{} holds no automatic run to do again, or commands were added or removed before its end. \
             Its commands are played as they stand",
            file.display()
        ));
    }
    let replay = replay.map(|replay| if arguments.redo { replay.redone() } else { replay });
    let inputs = [vec![file], session.source.files()].concat();
    let element = arguments.elements.wished();
    let check_outputs = |inputs: &[&Path], nodes| {
        formats::check_outputs(&outputs.paths, inputs, &outputs.options(), nodes)
    };
    check_outputs(&inputs, element.as_ref().map_or(8, |it| it.nodes))?;
    arguments.elements.check(outputs)?;
    arguments.record.iter().try_for_each(|path| formats::check_writable(path, &inputs))?;
    session.use_backend(common.machine.backend.into())?;
    let reporter = Reporter::new(&mut session, common, start);
    let work = |session: &mut Session| {
        let verdict = match &replay {
            Some(replay) if arguments.check => Some(replay.check(session)?),
            Some(replay) => replay.play(session).map(|()| None)?,
            None => None,
        };
        if let Some(wanted) = &arguments.node {
            session.go_to(find(session, wanted, file)?)?;
        }
        let mut options =
            element.map(Command::SetElement).into_iter().chain(arguments.loss.command());
        options.try_for_each(|it| session.apply(it))?;
        check_outputs(&[], session.state().document.solver.element.nodes)?;
        if !outputs.paths.is_empty() {
            interrupt::deferred(|| session.export(&outputs.paths, &outputs.options()))?;
        }
        Ok::<_, Error>(verdict)
    };
    let verdict = recording(arguments.record.as_deref(), &mut session, work)
        .map_err(|error| report::about(file, error))?;
    let (mut fields, mut lines) = (Vec::new(), Vec::new());
    if arguments.history {
        fields.push(("history", session.nodes().map(report::node_object).collect()));
        lines.extend(session.nodes().map(|node| node_line(node, session.head())));
    }
    match verdict {
        Some(verdict @ Verdict::Identical { .. }) => {
            fields.push(("check", "identical".into()));
            lines.push(verdict.to_string());
        }
        Some(verdict @ Verdict::AsGood { .. }) => {
            fields.push(("check", "judged_by_quality".into()));
            lines.push(verdict.to_string());
        }
        Some(verdict @ Verdict::NothingRecorded) => {
            fields.push(("check", "nothing_recorded".into()));
            report::warn(&format!("{}: {verdict}", file.display()));
        }
        None => {}
    }
    reporter.summarize(&session, common, fields, &lines)
}

/// A session, and the commands that are still to be applied to it. A project has none, unless it is
/// to be computed again.
pub fn open(file: &Path, recompute: bool) -> Result<(Option<Replay>, Session), Error> {
    if FileKind::of(file) == FileKind::Project && !recompute {
        return Ok((None, Session::open(file)?));
    }
    Replay::open(file).map(|(replay, session)| (Some(replay), session))
}

/// By its number, or else the latest of that name.
fn find(session: &Session, wanted: &str, file: &Path) -> Result<NodeId, Error> {
    let numbered = wanted.parse().ok().and_then(|number| session.node(NodeId(number)));
    let named = || session.nodes().filter(|node| node.name.as_deref() == Some(wanted)).last();
    numbered.or_else(named).map(|node| node.id).ok_or_else(|| Error::Record {
        path: file.into(),
        cause: format!("the history has no node {wanted:?}. List the nodes with --history"),
    })
}

fn node_line(node: &Node, head: NodeId) -> String {
    let mark = if node.id == head { '*' } else { ' ' };
    let parent = node.parent.map_or(String::new(), |parent| format!("from {}", parent.0));
    let command = node.command.as_ref().map_or("input".into(), |command| command.name());
    let figures = node.figures.map_or(String::new(), |figures| {
        format!("j_min {:.3}  d_avg {:.3}  ", figures.j_min, figures.d_avg)
    });
    let name = node.name.as_ref().map_or(String::new(), |name| format!("{name:?}"));
    format!("{mark}{:>4}  {parent:10}{command:18}{figures}{name}", node.id.0).trim_end().into()
}
