//! The editor's only way to the session: requests go to its thread, and snapshots come back and are
//! mirrored as entities.

mod messages;
mod opening;
mod storage;
mod work;
mod worker;

use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use bevy::prelude::*;
use hexwright_mesh::Point;
use messages::Report;
pub use messages::{Access, Doubt, File, Level, Notice, Origin, Request, Standing, Stride};
pub use storage::{Listing, Storage};
use worker::{Line, Signals, Worker};

use super::background::Waker;
use super::scene::Space;
use crate::Failure;
use crate::session::state::{
    Deformed, Document, Hexes, Input, Landmark, PlacedCuboid, State, VoxelLayer, Voxelization,
};
use crate::session::{Backend, Command, entities};

/// What other parts of the editor may want to follow.
#[derive(Message)]
#[expect(clippy::large_enum_variant, reason = "there are a few a frame at most")]
pub enum News {
    /// A file has been opened or closed.
    Replaced,
    Finished(Request),
}

/// The latest run of an optimizer.
pub struct Run {
    pub latest: Stride,
    pub energies: Vec<f64>,
}

#[derive(Resource)]
pub struct Link {
    pub file: Option<File>,
    /// What the entities mirror.
    pub state: Option<State>,
    /// Whether that is a passing state of an optimizer.
    pub moving: bool,
    pub standing: Standing,
    pub run: Option<Run>,
    pub listing: Listing,
    pub notices: Vec<Notice>,
    /// Where the attempt on screen has failed, until the next request.
    pub fault: Option<Point>,
    pub doubt: Option<Doubt>,
    is_mirrored: bool,
    /// Oldest first.
    unfinished: VecDeque<Request>,
    sent: u64,
    signals: Arc<Signals>,
    /// The lock only makes the resource shareable.
    reports: Mutex<Receiver<Report>>,
    worker: Option<(Sender<Request>, JoinHandle<()>)>,
}

impl Link {
    pub fn start(storage: Option<Storage>, backend: Backend, wake: Waker) -> Self {
        let ((requests, inbox), (outbox, reports)) = (channel(), channel());
        let line = Line { reports: outbox, signals: Arc::default(), wake };
        Self {
            file: None,
            state: None,
            moving: false,
            standing: Standing::default(),
            run: None,
            listing: Listing::default(),
            notices: Vec::new(),
            fault: None,
            doubt: None,
            is_mirrored: true,
            unfinished: VecDeque::new(),
            sent: 0,
            signals: line.signals.clone(),
            reports: Mutex::new(reports),
            worker: Some((
                requests,
                std::thread::spawn(move || Worker::run(line, storage, backend, inbox)),
            )),
        }
    }

    /// Requests are served in order. Those that leave the present state stop a run first.
    pub fn send(&mut self, request: Request) {
        use Request::*;
        // These speak of the file on screen, and would be served on the next one.
        if self.is_opening() && matches!(request, Undo | Redo | GoTo(_) | Name(..) | SaveProject(_))
        {
            return;
        }
        if matches!(request, Open(_) | Close | Undo | Redo | GoTo(_)) {
            self.stop();
        }
        if self.unfinished.is_empty() {
            self.notices.clear();
            self.fault = None;
            self.run.take_if(|_| request.is_run());
        }
        if self.worker.as_ref().is_some_and(|(requests, _)| requests.send(request.clone()).is_ok())
        {
            self.sent += 1;
            self.unfinished.push_back(request);
        }
    }

    pub fn apply(&mut self, command: Command) {
        self.send(Request::Apply(command));
    }

    /// Ends the run under way, keeping the steps that it has taken, and drops those that wait.
    pub fn stop(&self) {
        self.signals.stop_through.store(self.sent, Ordering::SeqCst);
    }

    /// The optimizer that an automatic run is at.
    pub fn piloted(&self) -> Option<&Command> {
        let is_automatic = self.unfinished.back().is_some_and(Request::is_automatic);
        self.run.as_ref().filter(|_| is_automatic).map(|run| &run.latest.command)
    }

    /// If a command of this kind is running, goes on from where it stands with these settings. That ends
    /// an automatic run.
    pub fn retune(&mut self, command: Command) {
        use std::mem::discriminant;
        let own = match self.unfinished.back() {
            Some(Request::Apply(running)) => Some(running),
            _ => None,
        };
        if self.piloted().or(own).is_some_and(|it| discriminant(it) == discriminant(&command)) {
            self.stop();
            self.apply(command);
        }
    }

    pub fn serving(&self) -> Option<&Request> {
        self.unfinished.front()
    }

    pub fn is_running(&self) -> bool {
        self.unfinished.iter().any(Request::is_run)
    }

    pub fn access(&self) -> Option<Access> {
        self.file.as_ref().map(|file| file.access)
    }

    fn is_opening(&self) -> bool {
        self.unfinished.iter().any(|request| matches!(request, Request::Open(_)))
    }

    /// Whether the part on screen takes commands now.
    pub fn is_editable(&self) -> bool {
        self.access() == Some(Access::Session) && !self.is_running() && !self.is_opening()
    }

    pub fn tell(&mut self, level: Level, text: impl ToString) {
        let notice = Notice { level, text: text.to_string() };
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    /// Puts a state on screen, and leaves the document alone.
    pub fn show(&mut self, state: Option<State>, moving: bool) {
        (self.state, self.moving, self.is_mirrored) = (state, moving, false);
    }

    fn hear(&mut self, report: Report) -> Option<News> {
        match report {
            Report::Opened(file, state) => return Some(self.replace(Some(file), Some(*state))),
            Report::Closed => return Some(self.replace(None, None)),
            Report::Failed(place) => self.fault = place,
            Report::Doubted(doubt) => self.doubt = Some(doubt),
            Report::Listed(listing) => self.listing = listing,
            Report::Moved(state) => self.show(Some(*state), true),
            Report::Notice(Notice { level, text }) => self.tell(level, text),
            Report::Stride(latest) => {
                let earlier = self.run.take().filter(|_| latest.step > 1);
                let mut energies = earlier.map(|run| run.energies).unwrap_or_default();
                energies.push(latest.energy);
                self.run = Some(Run { latest, energies });
            }
            Report::Done(state, standing) => {
                if let Some(state) = state {
                    self.show(Some(*state), false);
                }
                self.standing = standing;
                let request = self.unfinished.pop_front()?;
                self.run.take_if(|_| self.unfinished.front().is_some_and(Request::is_run));
                debug!("finished {request:?}");
                return Some(News::Finished(request));
            }
        }
        None
    }

    fn replace(&mut self, file: Option<File>, state: Option<State>) -> News {
        (self.file, self.run, self.standing) = (file, None, Standing::default());
        self.show(state, false);
        News::Replaced
    }
}

/// A save or an export that was asked for just before quitting still happens.
impl Drop for Link {
    fn drop(&mut self) {
        self.stop();
        if let Some((requests, thread)) = self.worker.take() {
            drop(requests);
            // The thread has printed its own panic, if it had one.
            let _ = thread.join();
        }
    }
}

pub fn receive_reports(mut link: ResMut<Link>, mut news: MessageWriter<News>) {
    let reports: Vec<_> =
        link.reports.lock().iter().flat_map(|reports| reports.try_iter()).collect();
    news.write_batch(reports.into_iter().filter_map(|report| link.hear(report)));
    link.signals.wants_preview.store(true, Ordering::SeqCst);
}

type Mirrored = Or<(
    With<Input>,
    With<Document>,
    With<Deformed>,
    With<PlacedCuboid>,
    With<Voxelization>,
    With<VoxelLayer>,
    With<entities::Layered>,
    With<Hexes>,
    With<Landmark>,
)>;

pub fn mirror_state(world: &mut World) {
    let mut link = world.resource_mut::<Link>();
    if std::mem::replace(&mut link.is_mirrored, true) {
        return;
    }
    let Some(state) = link.state.clone() else {
        for entity in world.query_filtered::<Entity, Mirrored>().iter(world).collect::<Vec<_>>() {
            world.despawn(entity);
        }
        return;
    };
    if !world.query::<&Input>().iter(world).any(|input| input.solid == state.input.solid) {
        world.insert_resource(Space::around(&state.input.solid.surface.extent()));
    }
    entities::restore(&state, world);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_that_waits_behind_an_open_is_not_served_on_the_new_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("earlier.hexw");
        let mut link = Link::start(None, Backend::Cpu, Arc::new(|| {}));
        link.send(Request::Open(Origin::Sample("ring")));
        link.send(Request::SaveProject(path.clone()));
        drop(link);
        assert!(!path.exists());
    }
}
