//! Replays: the commands of a session, as text.

use std::path::{Path, PathBuf};

use hexwright_formats as formats;
use ron::extensions::Extensions;
use serde::{Deserialize, Serialize};

use super::fingerprint::{Maker, Measures, NUMERICS};
use super::history::{AutoRun, History};
use super::migration::{self, VERSION};
use super::source::{self, Opening, Source};
use super::{Command, Error, FileKind, NodeId, Session};

/// A `.ron` file.
#[derive(Default, Serialize, Deserialize)]
#[serde(rename = "Replay", deny_unknown_fields)]
struct SavedReplay {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    version: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    input: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sample: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    hash: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    cap: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    only: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    more: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    keeps_hexes: bool,
    commands: Vec<Command>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    automatic: Vec<Automatic>,
    #[serde(default)]
    computed_by: Vec<Maker>,
    #[serde(default)]
    results: Vec<Recorded>,
}

/// What can be read of a file of any version.
#[derive(Deserialize)]
#[serde(rename = "Replay")]
struct AnyVersion {
    version: u32,
}

/// A run of the pilot.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Automatic {
    /// The first and the last command that it issued, counted from one.
    first: usize,
    last: usize,
    /// A hash of their names, which shows whether commands have been added or removed since.
    issued: String,
    /// A [`Command::Auto`].
    asked: Command,
}

fn hash_of_names(commands: &[Command]) -> String {
    let names = Vec::from_iter(commands.iter().map(Command::name));
    blake3::hash(names.join(" ").as_bytes()).to_hex()[..8].into()
}

/// What a command led to.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Recorded {
    /// Counted from one.
    pub command: usize,
    pub digest: String,
    /// Those that the command changed.
    #[serde(default, skip_serializing_if = "Measures::is_empty")]
    pub figures: Measures,
}

/// Commands to apply to an input, and what they gave when they were recorded.
pub struct Replay {
    pub(crate) commands: Vec<Command>,
    /// In the order of the commands, and without overlap.
    automatic: Vec<Automatic>,
    pub(super) path: PathBuf,
    pub(super) makers: Vec<Maker>,
    pub(super) results: Vec<Recorded>,
}

pub(crate) fn syntax() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::UNWRAP_VARIANT_NEWTYPES | Extensions::IMPLICIT_SOME)
}

impl Replay {
    /// Reads a replay, and opens a session on its input with no command applied. Of a project it
    /// takes the stored input and the commands that lead to the head.
    pub fn open(path: &Path) -> Result<(Self, Session), Error> {
        if FileKind::of(path) == FileKind::Project {
            let (mut history, source) = History::open(path)?;
            return Ok((Self::of(&history, path), Session::new(history.root_state()?, source)));
        }
        let unusable = |cause: String| Error::Record { path: path.into(), cause };
        let bytes = formats::read_bytes(path)?;
        let saved = parse(&formats::decode_text(&bytes)).map_err(|cause| match FileKind::of(path) {
            FileKind::Mesh => unusable(format!(
                "this is neither a project nor a replay ({cause}). To mesh it, use `hexwright mesh`"
            )),
            _ => unusable(cause),
        })?;
        let session = open_input(&saved, path)?;
        let SavedReplay {
            version, mut commands, mut automatic, computed_by: makers, results, ..
        } = saved;
        if version.unwrap_or(1) == 1 {
            migration::replay_from_version_1(&mut commands, !results.is_empty());
        }
        if version.unwrap_or(1) <= 2 {
            let cad = session.state().input.solid.cad.clone();
            migration::replay_from_version_2(
                &mut commands,
                cad.as_deref().map(|it| &**it),
                !results.is_empty(),
            );
        }
        // An edit of the commands may have left a run without its own.
        let mut reached = 0;
        automatic.retain(|&Automatic { first, last, ref issued, .. }| {
            let fits = reached < first
                && first <= last
                && commands.get(first - 1..last).is_some_and(|run| hash_of_names(run) == *issued);
            reached = if fits { last } else { reached };
            fits
        });
        Ok((Self { commands, automatic, path: path.into(), makers, results }, session))
    }

    fn of(history: &History, path: &Path) -> Self {
        let (mut commands, mut makers, mut results) = (Vec::new(), Vec::new(), Vec::new());
        let mut before = history.fingerprint(NodeId::ROOT).2;
        let (mut nodes, mut automatic) = (vec![NodeId::ROOT], Vec::new());
        for (node, command) in history.path() {
            commands.push(command.clone());
            if let Some(AutoRun { start, asked: Some(asked), .. }) = history.auto_run(node)
                && let Ok(before) = nodes.binary_search(start)
            {
                let (asked, issued) =
                    (Command::Auto(asked.clone()), hash_of_names(&commands[before..]));
                automatic.push(Automatic { first: before + 1, last: nodes.len(), issued, asked });
            }
            nodes.push(node);
            let (maker, digest, measures) = history.fingerprint(node);
            if !makers.contains(maker) {
                makers.push(maker.clone());
            }
            let mut figures = measures.clone();
            figures.retain(|name, value| before.get(name) != Some(value));
            before = measures;
            results.push(Recorded { command: commands.len(), digest: digest.into(), figures });
        }
        Self { commands, automatic, path: path.into(), makers, results }
    }

    /// To go through them one at a time, give each to [`Session::apply`].
    pub fn commands(&self) -> &[Command] {
        &self.commands
    }

    /// The replay with each recorded run of the pilot as the [`Command::Auto`] that it was asked, so
    /// that this release's pilot chooses anew. It has no results to compare with.
    pub fn redone(mut self) -> Self {
        let issued: usize = self.automatic.iter().map(|run| run.last + 1 - run.first).sum();
        if issued == self.commands.len() {
            self.makers.clear();
        }
        for Automatic { first, last, asked, .. } in self.automatic.drain(..).rev() {
            self.commands.splice(first - 1..last, [asked]);
        }
        Self { results: Vec::new(), ..self }
    }

    pub(crate) fn has_automatic_runs(&self) -> bool {
        !self.automatic.is_empty() || self.commands.iter().any(|it| matches!(it, Command::Auto(_)))
    }

    /// A warning, if another revision of the numerics has made the record.
    pub(crate) fn other_revision(&self) -> Option<String> {
        let Maker { numerics, .. } = self.makers.iter().find(|it| it.numerics != NUMERICS)?;
        Some(format!(
            "{} was recorded with revision {numerics} of the numerics, and this build has revision \
             {NUMERICS}, so the mesh may differ from the recorded one. `replay --check` compares them",
            self.path.display()
        ))
    }

    /// Applies every command. An error names the command by its number. The watcher is warned if
    /// another revision of the numerics has made the record.
    pub fn play(&self, session: &mut Session) -> Result<(), Error> {
        self.other_revision().inspect(|warning| session.warn(warning));
        (0..self.commands.len()).try_for_each(|index| self.apply(index, session))
    }

    pub(super) fn apply(&self, index: usize, session: &mut Session) -> Result<(), Error> {
        session.apply(self.commands[index].clone()).map_err(|error| match error {
            Error::Rejected { .. } | Error::GaveUp { .. } => Error::Record {
                path: self.path.clone(),
                cause: format!("command {}, {error}", index + 1),
            },
            other => other,
        })?;
        self.mark_auto(index, session)
    }

    /// Marks the run of the pilot, if one ended with the command that has just been applied.
    pub(crate) fn mark_auto(&self, index: usize, session: &mut Session) -> Result<(), Error> {
        if let Some(run) = self.automatic.iter().find(|run| run.last == index + 1)
            && let Command::Auto(asked) = &run.asked
            && let Some(start) = session.history().ancestor(run.last + 1 - run.first)
        {
            session
                .history_mut()
                .end_auto(AutoRun { start, asked: Some(asked.clone()), nodes: None }, None)?;
        }
        Ok(())
    }
}

fn parse(text: &str) -> Result<SavedReplay, String> {
    // A comment must also end at a lone carriage return.
    let text = &text.replace("\r\n", "\n").replace('\r', "\n");
    // Text copied from a web page has no-break spaces, but so may a file's name.
    let parsed = syntax()
        .from_str::<SavedReplay>(text)
        .or_else(|_| syntax().from_str(&text.replace('\u{a0}', " ")));
    let version = match &parsed {
        Ok(saved) => saved.version,
        Err(_) => syntax().from_str::<AnyVersion>(text).ok().map(|file| file.version),
    };
    if let Some(newer) = version.filter(|&version| version > VERSION) {
        return Err(format!(
            "this replay has format version {newer}, and this release reads up to {VERSION}. \
             Install a newer Hexwright"
        ));
    }
    if text.trim().is_empty() {
        return Err("the file is empty. Record it again".into());
    }
    parsed.map_err(|error| {
        let hint = match error.code {
            ron::Error::ExpectedStructLike | ron::Error::ExpectedNamedStructLike(_) => {
                "Settings and points go in round brackets, as in Auto() and (1, 2, 3)"
            }
            ron::Error::SuggestRawIdentifier(_) => "A choice has a name, as in size: Cells(3000)",
            ron::Error::InvalidEscape(_) => "Write a path with forward slashes",
            _ => "Correct it there: docs/commands.md has an example of each command",
        };
        let cause = match error.code {
            ron::Error::SuggestRawIdentifier(word) => format!("Expected a name, not `{word}`"),
            other => other.to_string(),
        };
        format!("line {}, column {}: {cause}. {hint}", error.span.start.line, error.span.start.col)
    })
}

fn open_input(saved: &SavedReplay, replay: &Path) -> Result<Session, Error> {
    let unusable = |cause: String| Error::Record { path: replay.into(), cause };
    let check_hash = |source: &Source| match &saved.hash {
        Some(hash) if !hash.eq_ignore_ascii_case(&source.hash) => Err(unusable(format!(
            "the input {} has changed since this was recorded. Restore it, or delete the `hash` \
             line to use it as it is",
            source.path.display()
        ))),
        _ => Ok(()),
    };
    match (&saved.input, &saved.sample) {
        (Some(input), None) => {
            let input = source::resolve(replay, input);
            let bytes = formats::read_bytes(&input).map_err(|error| {
                unusable(format!(
                    "its input is missing or unreadable ({error}). Put it there, or correct \
                     `input`, which is relative to the replay"
                ))
            })?;
            let more = saved.more.iter().map(|it| source::resolve(replay, it)).collect();
            let opening = Opening {
                cap: saved.cap,
                only: saved.only.clone(),
                more,
                keeps_hexes: saved.keeps_hexes,
            };
            check_hash(&Source::new(&input, &bytes, &opening)?)?;
            Session::from_bytes_with(&input, &bytes, &opening)
        }
        (None, Some(name)) => {
            let session =
                Session::from_sample(name).map_err(|error| unusable(error.to_string()))?;
            check_hash(&session.source).map(|()| session)
        }
        _ => Err(unusable(
            "a replay names one input. Give either `input: \"FILE\"` or `sample: \"NAME\"`".into(),
        )),
    }
}

impl Session {
    /// Writes the commands that lead to the present state, with a digest and the figures of each
    /// result. The input must be a sample, or a file that is still as it was.
    pub fn save_replay(&self, path: &Path) -> Result<(), Error> {
        let inputs: Vec<_> = self.project_path().into_iter().chain(self.source.files()).collect();
        formats::check_writable(path, &inputs)?;
        let Replay { commands, automatic, makers, results, .. } = Replay::of(self.history(), path);
        let mut saved = SavedReplay {
            version: Some(VERSION),
            hash: Some(self.source.hash.clone()),
            cap: self.source.opening.cap,
            keeps_hexes: self.source.opening.keeps_hexes,
            only: self.source.opening.only.clone(),
            commands,
            automatic,
            computed_by: makers,
            results,
            ..SavedReplay::default()
        };
        let (input, more) = self.source.seen_from(path);
        if self.source.is_on_disk() && source::resolve(path, &input).exists() {
            (saved.input, saved.more) = (Some(input), more);
        } else if let Some(sample) = self.source.sample() {
            saved.sample = Some(sample.name.into());
        } else {
            let cause = format!(
                "a replay names its input, and {} is gone, changed or has a name that is not \
                 text. Restore that file, or save a project (.hexw), which needs no other file",
                self.source.path.display()
            );
            return Err(Error::Record { path: path.into(), cause });
        }
        let layout = ron::ser::PrettyConfig::new().depth_limit(2).new_line("\n");
        let text =
            syntax().to_string_pretty(&saved, layout).expect("a replay can be written as RON");
        Ok(formats::write_atomically(path, |out| writeln!(out, "{text}"))?)
    }
}
