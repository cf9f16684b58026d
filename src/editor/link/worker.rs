//! The thread that owns the session and serves requests in order.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use super::messages::{Doubt, Level, Notice, Origin, Report, Request, Stride};
use super::storage::{Scratch, Storage};
use super::work::Work;
use super::{Failure, opening};
use crate::editor::background::Waker;
use crate::editor::view::Step;
use crate::session::{Backend, Command, Control, Error, Event, Progress, Session};

const PREVIEW_INTERVAL: Duration = Duration::from_millis(25);
/// A large mesh is slow to show, and must still get most of the time.
const WORK_PER_PREVIEW: u32 = 4;
/// Its picture takes about this long, on a core that the optimizer would use.
const DRAWING_A_HEX: Duration = Duration::from_nanos(500);

/// Requests are numbered from one.
#[derive(Default)]
pub(super) struct Signals {
    /// Runs up to this number are to stop.
    pub stop_through: AtomicU64,
    serving: AtomicU64,
    /// The window has drawn a frame since the last preview.
    pub wants_preview: AtomicBool,
}

#[derive(Clone)]
pub(super) struct Line {
    pub reports: Sender<Report>,
    pub signals: Arc<Signals>,
    pub wake: Waker,
}

impl Line {
    fn send(&self, report: Report) {
        let is_urgent = !matches!(report, Report::Stride(_));
        if self.reports.send(report).is_ok() && is_urgent {
            (self.wake)();
        }
    }

    fn tell(&self, level: Level, text: impl ToString) {
        self.send(Report::Notice(Notice { level, text: text.to_string() }));
    }

    fn is_stopped(&self) -> bool {
        self.signals.stop_through.load(Ordering::SeqCst)
            >= self.signals.serving.load(Ordering::SeqCst)
    }

    fn watcher(self) -> impl FnMut(Event) -> Control + Send {
        move |event| {
            match event {
                Event::Step(Progress { command, step, most_steps, energy }) => {
                    let (name, shown_in) = (command.name(), Step::of(command));
                    self.send(Report::Stride(Stride {
                        name,
                        command: command.clone(),
                        shown_in,
                        step,
                        most_steps,
                        energy,
                    }));
                }
                Event::Warning(warning) => self.tell(Level::Warning, warning),
                _ => {}
            }
            Control::Continue
        }
    }

    fn apply(&self, session: &mut Session, command: Command) -> Result<(), Error> {
        use Command::{AddRing, RemoveBlocks, SetCount, SplitSheet};
        let is_gesture = matches!(
            command,
            SetCount { .. } | SplitSheet { .. } | RemoveBlocks { .. } | AddRing { .. }
        );
        session.begin(command)?;
        if is_gesture {
            let line = self.clone();
            session.herald(move |state| line.send(Report::Moved(Box::new(state))));
        }
        let outcome = self.drive(session);
        if let Err(Error::GaveUp { attempt, place, .. }) = outcome {
            session.go_to(attempt)?;
            self.send(Report::Failed(place.map(Into::into)));
        }
        outcome
    }

    /// Ticks until the session's work has ended, and shows it on its way.
    fn drive(&self, session: &mut Session) -> Result<(), Error> {
        let mut next_preview = Instant::now() + PREVIEW_INTERVAL;
        while session.tick()? {
            if self.is_stopped() {
                session.stop();
            }
            // A dragged landmark has been rehearsed, and starting over would look like a jump.
            let is_shown = |run: Progress| !matches!(run.command, Command::MoveLandmark { .. });
            let start = Instant::now();
            if start >= next_preview
                && session.progress().is_some_and(is_shown)
                && self.signals.wants_preview.swap(false, Ordering::SeqCst)
            {
                session.preview();
                let state = session.state();
                let hexes = state.hexes.as_ref().map_or(0, |it| it.mesh.hexes().len());
                self.send(Report::Moved(Box::new(state)));
                let cost = start.elapsed() + DRAWING_A_HEX * hexes as u32;
                next_preview = Instant::now() + PREVIEW_INTERVAL.max(WORK_PER_PREVIEW * cost);
            }
        }
        Ok(())
    }
}

pub(super) struct Worker {
    line: Line,
    /// With none, nothing is written unless it is asked for.
    storage: Option<Storage>,
    backend: Backend,
    has_told_of_devices: bool,
    name: String,
    work: Option<Work>,
}

impl Worker {
    pub fn run(
        line: Line,
        storage: Option<Storage>,
        backend: Backend,
        requests: Receiver<Request>,
    ) {
        let mut worker = Self {
            line,
            storage,
            backend,
            has_told_of_devices: false,
            name: String::new(),
            work: None,
        };
        worker.list();
        for request in requests {
            worker.line.signals.serving.fetch_add(1, Ordering::SeqCst);
            // Working on one of the pool's own threads saves a hand-over at each parallel loop.
            match catch_unwind(AssertUnwindSafe(|| rayon::scope(|_| worker.serve(request)))) {
                Ok(Err(failure)) if !matches!(failure.downcast_ref(), Some(Error::Stopped)) => {
                    worker.line.tell(Level::Error, failure)
                }
                Ok(_) => {}
                Err(_) => {
                    worker.close();
                    let text = "Hexwright met a bug and closed the part. Your work until then is listed here";
                    worker.line.tell(Level::Error, text);
                }
            }
            let state = worker.work.as_ref().map(|work| Box::new(work.session.state()));
            worker.line.send(Report::Done(
                state,
                worker.work.as_ref().map(Work::standing).unwrap_or_default(),
            ));
        }
    }

    fn serve(&mut self, request: Request) -> Result<(), Failure> {
        let line = self.line.clone();
        match request {
            Request::Open(origin) => self.open(&origin)?,
            Request::Close => self.close(),
            Request::Discard(project) => {
                Scratch::claim(&project)?.discard()?;
                self.list();
            }
            run if run.is_run() && self.line.is_stopped() => {}
            Request::Apply(command) => line.apply(&mut self.durable()?.session, command)?,
            Request::Sweep(varied) => {
                let session = &mut self.durable()?.session;
                session.begin_sweep(&varied)?;
                line.drive(session)?;
            }
            Request::Name(node, name) => self.durable()?.session.name_node(node, &name)?,
            Request::Play(most) => self.work()?.play(most, |session, command| {
                if line.is_stopped() { Err(Error::Stopped) } else { line.apply(session, command) }
            })?,
            Request::Undo => drop(self.work()?.session.undo()?),
            Request::Redo => drop(self.work()?.session.redo()?),
            Request::GoTo(node) => self.work()?.session.go_to(node)?,
            Request::SaveProject(path) => {
                self.work()?.save_project(&path)?;
                self.remember(&path);
                self.confirm("Saved", &path);
            }
            Request::SaveReplay(path) => {
                self.work()?.session.save_replay(&path)?;
                self.confirm("Saved", &path);
            }
            Request::Export(path, options) => {
                match self.work()?.session.export(std::slice::from_ref(&path), &options) {
                    Err(Error::NotThePart { losses, .. }) => {
                        line.send(Report::Doubted(Doubt {
                            losses,
                            request: Request::ExportAnyway(path, options),
                        }));
                    }
                    outcome => outcome.map(|()| self.confirm("Exported", &path))?,
                }
            }
            Request::ExportAnyway(path, options) => {
                self.work()?.session.export_with(std::slice::from_ref(&path), &options, true)?;
                self.confirm("Exported", &path);
            }
        }
        Ok(())
    }

    fn work(&mut self) -> Result<&mut Work, Failure> {
        Ok(self.work.as_mut().ok_or("no part is open for meshing")?)
    }

    fn durable(&mut self) -> Result<&mut Work, Failure> {
        if let (Some(work), Some(storage)) = (&mut self.work, &self.storage)
            && let Err(failure) = work.make_durable(storage, &self.name)
        {
            self.line.tell(Level::Warning, failure);
        }
        self.work()
    }

    /// A file that cannot be opened leaves the present one as it is.
    fn open(&mut self, origin: &Origin) -> Result<(), Failure> {
        let opened = opening::open(origin)?;
        (self.name, self.work) = (opened.file.name.clone(), opened.work);
        let path = opened.file.path.clone();
        self.line.send(Report::Opened(opened.file, Box::new(opened.state)));
        match path {
            Some(path) => self.remember(&path),
            None => self.list(),
        }
        if let Some(work) = &mut self.work {
            work.session.watch(self.line.clone().watcher());
            work.session.repairs().iter().for_each(|repair| self.line.tell(Level::Warning, repair));
            work.other_revision().inspect(|warning| self.line.tell(Level::Warning, warning));
            work.session.use_backend(self.backend)?;
            if !std::mem::replace(&mut self.has_told_of_devices, true) {
                work.session.passed_over().iter().for_each(|it| self.line.tell(Level::Warning, it));
            }
        }
        opened.refusal.map_or(Ok(()), |refusal| Err(refusal.into()))
    }

    fn close(&mut self) {
        self.work = None;
        self.line.send(Report::Closed);
        self.list();
    }

    fn confirm(&self, verb: &str, path: &Path) {
        self.line.tell(
            Level::Success,
            format!("{verb} {}", path.file_name().unwrap_or_default().display()),
        );
    }

    fn remember(&self, path: &Path) {
        // The list is a convenience, and not worth a warning.
        let _ = self.storage.as_ref().map(|storage| storage.remember(path));
        self.list();
    }

    fn list(&self) {
        if let Some(storage) = &self.storage {
            self.line.send(Report::Listed(storage.list()));
        }
    }
}
