//! A session, with the file that makes it durable and the recording that it may be following.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::Failure;
use super::messages::Standing;
use super::storage::{Scratch, Storage};
use crate::session::{Command, Error, NodeId, Replay, Session};

/// Where changes are written as they are made.
pub(super) enum Home {
    Nowhere,
    Scratch(Scratch),
    /// With the file's last change before it was read.
    Project(PathBuf, Option<SystemTime>),
    /// Writing has failed, and the user has been told.
    Lost,
}

impl Home {
    pub fn project(path: &Path) -> Self {
        Self::Project(path.into(), last_change(path))
    }
}

fn last_change(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
}

struct Recording {
    replay: Replay,
    /// The node before each command that has been reached.
    nodes: Vec<NodeId>,
}

impl Recording {
    /// Off the recorded path, playing goes on from the furthest point reached.
    fn played(&self, head: NodeId) -> usize {
        self.nodes.iter().position(|&node| node == head).unwrap_or(self.nodes.len() - 1)
    }
}

pub(super) struct Work {
    pub session: Session,
    home: Home,
    recording: Option<Recording>,
}

impl Work {
    pub fn new(session: Session, home: Home) -> Self {
        Self { session, home, recording: None }
    }

    pub fn playing(self, replay: Replay) -> Self {
        Self { recording: Some(Recording { replay, nodes: vec![self.session.head()] }), ..self }
    }

    pub fn standing(&self) -> Standing {
        let mut standing = Standing::of(&self.session);
        if let Home::Project(path, _) = &self.home {
            standing.project = Some(path.clone());
        }
        standing.recording = (self.recording.as_ref()).map(|recording| {
            (recording.replay.commands.clone(), recording.played(self.session.head()))
        });
        standing
    }

    /// Has changes written to the disk from now on, or says why not. It waits for the first change,
    /// so that a file that is only looked at is left alone. A project that cannot be written gives
    /// way to a scratch file.
    pub fn make_durable(&mut self, storage: &Storage, name: &str) -> Result<(), String> {
        if self.session.project_path().is_some() {
            return Ok(());
        }
        if let Home::Project(path, _) = &self.home {
            let Err(failure) = self.save_project(&path.clone()) else { return Ok(()) };
            self.home = Home::Nowhere;
            self.make_durable(storage, name)?;
            return Err(format!("{failure}. Until then, changes are kept as unsaved work"));
        }
        let lost =
            |failure: Failure| format!("changes are not being saved ({failure}). Use Save as");
        let scratch = match std::mem::replace(&mut self.home, Home::Lost) {
            Home::Nowhere => storage.scratch(name).map_err(|error| lost(error.into()))?,
            Home::Scratch(scratch) => scratch,
            Home::Lost | Home::Project(..) => return Ok(()),
        };
        self.session.save_project(&scratch.project).map_err(|error| lost(error.into()))?;
        self.home = Home::Scratch(scratch);
        Ok(())
    }

    pub fn save_project(&mut self, path: &Path) -> Result<(), Failure> {
        if let (Home::Project(home, read), None) = (&self.home, self.session.project_path())
            && home == path
            && last_change(path).is_some_and(|now| Some(now) != *read)
        {
            self.home = Home::Nowhere;
            let name = path.display();
            return Err(format!("{name} has changed since it was opened here. Use Save as").into());
        }
        self.session.save_project(path)?;
        match std::mem::replace(&mut self.home, Home::project(path)) {
            Home::Scratch(scratch)
                if !scratch.project.parent().is_some_and(|it| path.starts_with(it)) =>
            {
                Ok(scratch.discard()?)
            }
            _ => Ok(()),
        }
    }

    pub fn other_revision(&self) -> Option<String> {
        self.recording.as_ref()?.replay.other_revision()
    }

    pub fn play(
        &mut self,
        most: usize,
        apply: impl Fn(&mut Session, Command) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Some(recording) = &mut self.recording else { return Ok(()) };
        for index in
            (recording.played(self.session.head())..recording.replay.commands.len()).take(most)
        {
            if let Some(&known) = recording.nodes.get(index + 1) {
                self.session.go_to(known)?;
                continue;
            }
            self.session.go_to(recording.nodes[index])?;
            apply(&mut self.session, recording.replay.commands[index].clone())?;
            recording.replay.mark_auto(index, &mut self.session)?;
            recording.nodes.push(self.session.head());
        }
        Ok(())
    }
}
