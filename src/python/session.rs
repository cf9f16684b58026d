//! A session that works with the interpreter's lock released.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hexwright_formats::{GmshVersion, WriteOptions};
use hexwright_mesh::Patch;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde_json::json;

use super::errors::exception;
use crate::cli::job::Task;
use crate::cli::{keywords, report};
use crate::session::{Command, Control, Error, Event, FileKind, NodeId, Replay, Session, syntax};

/// Between two looks for Ctrl-C, and two reports of progress.
const PATIENCE: Duration = Duration::from_millis(50);

enum News {
    /// The command, its step and its most steps.
    Step(String, u32, u32),
    Warning(String),
}

#[pyclass(module = "hexwright._native")]
pub struct Engine {
    session: Session,
    pool: ThreadPool,
    input: PathBuf,
    task: Arc<dyn Task + Send + Sync>,
    auto: Vec<Command>,
    news: Mutex<Receiver<News>>,
    /// Gets each warning, and each report of progress.
    listener: Py<PyAny>,
}

fn bytes<'py, const N: usize>(
    python: Python<'py>,
    values: impl Iterator<Item = [u8; N]>,
) -> Bound<'py, PyBytes> {
    PyBytes::new(python, &Vec::from_iter(values.flatten()))
}

impl Engine {
    /// Does some work on the pool. An exception here meanwhile, as from Ctrl-C, sets the flag and is raised at its end.
    fn run<T: Send>(
        &mut self,
        python: Python,
        work: impl FnOnce(&mut Session, &AtomicBool) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (Self { session, pool, news, listener, .. }, stops) = (self, &AtomicBool::new(false));
        let (sender, receiver) = channel();
        let (receiver, mut raised) = (Mutex::new(receiver), Ok(()));
        let outcome = std::thread::scope(|scope| {
            scope.spawn(move || sender.send(pool.install(|| work(session, stops))));
            loop {
                let outcome = python.detach(|| {
                    receiver.lock().expect("only this thread has it").recv_timeout(PATIENCE)
                });
                let (mut warnings, mut step) = (Vec::new(), None);
                for item in news.get_mut().expect("it is never locked").try_iter() {
                    match item {
                        News::Step(command, done, most) => step = Some((command, done, most)),
                        News::Warning(warning) => warnings.push(warning),
                    }
                }
                if raised.is_ok() {
                    raised = python
                        .check_signals()
                        .and_then(|()| listener.call1(python, (warnings, step)).map(drop));
                    stops.store(raised.is_err(), Ordering::Relaxed);
                }
                if !matches!(outcome, Err(RecvTimeoutError::Timeout)) {
                    return outcome;
                }
            }
        });
        raised?;
        Ok(outcome.expect("a panic of the work has been passed on")?)
    }

    fn apply_command(&mut self, python: Python, command: Command) -> PyResult<()> {
        self.run(python, |session, stops| {
            session.begin(command)?;
            while session.tick()? {
                if stops.load(Ordering::Relaxed) {
                    session.stop();
                }
            }
            Ok(())
        })
    }
}

#[pymethods]
impl Engine {
    /// `content` stands for the first file. With `is_sample`, that is a sample's name.
    #[new]
    fn new(
        python: Python,
        paths: Vec<PathBuf>,
        content: Option<&[u8]>,
        is_sample: bool,
        words: Vec<OsString>,
        listener: Py<PyAny>,
    ) -> PyResult<Self> {
        let usage = |cause: String| exception("OptionError", cause, None);
        let (task, machine) = keywords::parse(&words).map_err(usage)?;
        let (input, more) =
            paths.split_first().ok_or_else(|| usage("no input is given. Name a file".into()))?;
        let pool =
            ThreadPoolBuilder::new().num_threads(machine.threads.map_or(0, usize::from)).build();
        let (pool, opening) =
            (pool.map_err(|cause| exception("BackendError", cause, None))?, task.opening(more));
        let open = || -> Result<_, Error> {
            let (replay, mut session) = match content {
                _ if is_sample => {
                    (None, Session::from_sample_with(&input.to_string_lossy(), &opening)?)
                }
                Some(bytes) => (None, Session::from_bytes_with(input, bytes, &opening)?),
                None if FileKind::of(input) == FileKind::Replay => {
                    let (replay, session) = Replay::open(input)?;
                    session.source.check_opening(input, &opening)?;
                    (Some(replay), session)
                }
                None => (None, Session::open_with(input, &opening)?),
            };
            session.use_backend(machine.backend.into())?;
            Ok((replay, session))
        };
        let ((replay, mut session), (sender, news)) =
            (python.detach(|| pool.install(open))?, channel());
        session.repairs().into_iter().for_each(|repair| _ = sender.send(News::Warning(repair)));
        session.watch(move |event| {
            _ = match event {
                Event::Step(it) => {
                    sender.send(News::Step(it.command.name(), it.step, it.most_steps))
                }
                Event::Warning(warning) => sender.send(News::Warning(warning.into())),
                Event::Applied(_) => Ok(()),
            };
            Control::Continue
        });
        let task: Arc<dyn Task + Send + Sync> = task.into();
        let mut engine = Self {
            session,
            pool,
            input: input.clone(),
            task: task.clone(),
            auto: Vec::new(),
            news: news.into(),
            listener,
        };
        for command in replay.iter().flat_map(|it| it.commands()) {
            engine.apply_command(python, command.clone())?;
        }
        engine.auto = engine.run(python, |session, _| task.prepare(session))?;
        Ok(engine)
    }

    /// The run that the options ask for.
    fn auto(&mut self, python: Python) -> PyResult<()> {
        self.auto.clone().into_iter().try_for_each(|it| self.apply_command(python, it))?;
        self.task
            .common()
            .check_quality(&self.session, &self.input)
            .map_err(|cause| exception("MeshingError", cause, None))
    }

    /// The command is JSON, or as a replay spells it.
    fn apply(&mut self, python: Python, text: &str, is_json: bool) -> PyResult<()> {
        let parsed = match is_json {
            true => serde_json::from_str(text).map_err(|cause| cause.to_string()),
            false => syntax().from_str(text).map_err(|cause| cause.code.to_string()),
        };
        let unknown =
            |cause| exception("CommandError", format!("{text} is no command: {cause}"), None);
        self.apply_command(python, parsed.map_err(unknown)?)
    }

    fn undo(&mut self, python: Python) -> PyResult<bool> {
        self.run(python, |session, _| session.undo())
    }

    fn redo(&mut self, python: Python) -> PyResult<bool> {
        self.run(python, |session, _| session.redo())
    }

    fn go_to(&mut self, python: Python, node: u32) -> PyResult<()> {
        self.run(python, |session, _| session.go_to(NodeId(node)))
    }

    fn save(&mut self, python: Python, path: PathBuf) -> PyResult<()> {
        match FileKind::named_by(&path) {
            FileKind::Project => self.run(python, |session, _| session.save_project(&path)),
            FileKind::Replay => self.run(python, |session, _| session.save_replay(&path)),
            FileKind::Mesh => {
                let cause = format!(
                    "cannot write {}: end the name with .hexw for a project, or .ron for a replay",
                    path.display()
                );
                Err(exception("OutputError", cause, None))
            }
        }
    }

    fn export(
        &mut self,
        python: Python,
        paths: Vec<PathBuf>,
        format: Option<String>,
        is_gmsh_4: bool,
    ) -> PyResult<()> {
        let mut options = WriteOptions::default();
        (options.format, options.gmsh_version) =
            (format, if is_gmsh_4 { GmshVersion::V4 } else { GmshVersion::V2 });
        self.run(python, |session, _| session.export(&paths, &options))
    }

    fn report(&self) -> String {
        report::object(&self.session).to_string()
    }

    fn history(&self) -> String {
        serde_json::Value::from_iter(self.session.nodes().map(report::node_object)).to_string()
    }

    /// The points and the hexes' nodes, and their sets as JSON.
    fn mesh<'py>(
        &mut self,
        python: Python<'py>,
    ) -> PyResult<(Bound<'py, PyBytes>, Bound<'py, PyBytes>, String)> {
        let finished = self.run(python, |session, _| session.finished(false, false))?;
        let (points, nodes) = match &finished.quadratic {
            Some(it) => {
                (&it.points, bytes(python, it.hexes().flatten().map(|it| it.to_ne_bytes())))
            }
            None => (
                &finished.mesh.points,
                bytes(python, finished.mesh.hexes.iter().flatten().map(|it| it.to_ne_bytes())),
            ),
        };
        let sides = |patches: &[Patch]| {
            json!(Vec::from_iter(patches.iter().map(|it| (&it.name, &it.faces))))
        };
        let (labels, regions) =
            (&finished.labels, finished.labels.regions.iter().map(|it| (&it.name, &it.hexes)));
        let sets = json!({ "patches": sides(&labels.patches), "interfaces": sides(&labels.interfaces), "regions": Vec::from_iter(regions) });
        Ok((
            bytes(python, points.iter().flatten().map(|it| it.to_ne_bytes())),
            nodes,
            sets.to_string(),
        ))
    }
}
