//! Scripts: procedures that issue commands, such as the pilot and a sweep.
//!
//! A script is an `async` block, so that it reads as a procedure and still gives way at each
//! command. It needs no executor: [`steer`] resumes it whenever its last request has been served.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::{Context, Poll, Waker};

use bevy_ecs::prelude::*;
use bevy_platform::cell::SyncCell;
use hexwright_mesh::Figures;
use hexwright_mesh::once;

use super::{Ending, Job, Stopping, Watcher, go_to, waiting};
use crate::session::history::{AutoRun, History, Validity};
use crate::session::state::State;
use crate::session::{Command, Error, NodeId, entities};

enum Request {
    Apply(Command),
    GoTo(NodeId),
    Name(String),
    Warn(String),
    EndAuto(AutoRun, Option<NodeId>),
}

/// The session as a script sees it.
struct View {
    head: NodeId,
    state: State,
    validity: Arc<OnceLock<Validity>>,
}

impl View {
    fn of(world: &World) -> Self {
        let history = world.resource::<History>();
        Self {
            head: history.head(),
            state: entities::snapshot(world),
            validity: history.validity(),
        }
    }
}

#[derive(Default)]
struct Mail {
    request: Option<Request>,
    reply: Option<(Result<(), Error>, View)>,
}

#[derive(Clone, Default)]
struct Mailbox(Arc<Mutex<Mail>>);

impl Mailbox {
    fn open(&self) -> MutexGuard<'_, Mail> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A script's only way to the session.
pub struct Console {
    mailbox: Mailbox,
    view: View,
    estimates: Mutex<BTreeMap<NodeId, Figures>>,
}

impl Console {
    pub fn head(&self) -> NodeId {
        self.view.head
    }

    pub fn state(&self) -> &State {
        &self.view.state
    }

    /// See [`State::check_hexes`].
    pub fn check_hexes(&self) -> Validity {
        once(&self.view.validity, || self.state().check_hexes()).clone()
    }

    /// See [`Figures::estimate`].
    pub fn figures(&self) -> Option<Figures> {
        let (hexes, mut known) = (
            self.state().hexes.as_ref()?,
            self.estimates.lock().unwrap_or_else(PoisonError::into_inner),
        );
        Some(*known.entry(self.head()).or_insert_with(|| {
            Figures::estimate(
                &hexes.mesh.plain(),
                &hexes.outline(&self.state().input).solid.surface,
                hexes.samples(),
            )
        }))
    }

    /// The command must not be [`Command::Auto`].
    pub async fn apply(&mut self, command: Command) -> Result<(), Error> {
        self.ask(Request::Apply(command)).await
    }

    pub async fn go_to(&mut self, node: NodeId) -> Result<(), Error> {
        self.ask(Request::GoTo(node)).await
    }

    pub async fn name_head(&mut self, name: String) -> Result<(), Error> {
        self.ask(Request::Name(name)).await
    }

    pub async fn warn(&mut self, warning: impl ToString) {
        _ = self.ask(Request::Warn(warning.to_string())).await;
    }

    /// See [`History::end_auto`].
    pub async fn end_auto(&mut self, run: AutoRun, old_redo: Option<NodeId>) -> Result<(), Error> {
        self.ask(Request::EndAuto(run, old_redo)).await
    }

    async fn ask(&mut self, request: Request) -> Result<(), Error> {
        *self.mailbox.open() = Mail { request: Some(request), reply: None };
        let reply =
            |_: &mut Context| self.mailbox.open().reply.take().map_or(Poll::Pending, Poll::Ready);
        let (answer, view) = std::future::poll_fn(reply).await;
        self.view = view;
        answer
    }
}

type Procedure = Pin<Box<dyn Future<Output = Result<(), Error>> + Send>>;

#[derive(Component)]
pub struct Script {
    procedure: SyncCell<Procedure>,
    mailbox: Mailbox,
    /// The warnings of its commands, if they are to wait for its end.
    held: Option<Vec<(NodeId, String)>>,
}

impl Script {
    pub fn new<P>(world: &World, procedure: impl FnOnce(Console) -> P) -> Self
    where
        P: Future<Output = Result<(), Error>> + Send + 'static,
    {
        let mailbox = Mailbox::default();
        let console = Console {
            mailbox: mailbox.clone(),
            view: View::of(world),
            estimates: Mutex::default(),
        };
        Self { procedure: SyncCell::new(Box::pin(procedure(console))), mailbox, held: None }
    }

    /// For a script that abandons most of its branches: only the commands that lead to its result warn, at its end.
    pub fn warning_of_its_result(self) -> Self {
        Self { held: Some(Vec::new()), ..self }
    }

    /// Takes the warnings of a node's command, if they are to wait.
    pub(super) fn hold(&mut self, node: NodeId, warnings: &mut Vec<String>) {
        self.held.iter_mut().for_each(|held| held.extend(warnings.drain(..).map(|it| (node, it))));
    }
}

/// When no command is under way, runs the script until it issues one or ends.
pub fn steer(
    world: &mut World,
    scripts: &mut QueryState<(Entity, &mut Script)>,
    jobs: &mut QueryState<&Job>,
) {
    if jobs.iter(world).next().is_some() {
        return;
    }
    let mut answer = world.resource_mut::<Ending>().0.take().unwrap_or(Ok(()));
    loop {
        let view = View::of(world);
        let Ok((entity, mut script)) = scripts.single_mut(world) else { return };
        script.mailbox.open().reply = Some((answer, view));
        let polled = script.procedure.get().as_mut().poll(&mut Context::from_waker(Waker::noop()));
        let request = script.mailbox.open().request.take();
        if let Poll::Ready(ending) = polled {
            let mut held = script.held.take().unwrap_or_default();
            let path = world.resource::<History>().path();
            held.retain(|(node, _)| path.iter().any(|it| it.0 == *node));
            held.iter().for_each(|it| world.resource_mut::<Watcher>().warn(&it.1));
            world.despawn(entity);
            world.resource_mut::<Ending>().0 = Some(ending);
            return;
        }
        answer = match request.expect("a script waits only for its console") {
            Request::Apply(_) if world.resource::<Stopping>().0 => Err(Error::Stopped),
            Request::Apply(command) => {
                world.spawn(waiting(command));
                return;
            }
            Request::GoTo(node) => go_to(world, node),
            Request::Name(name) => {
                let head = world.resource::<History>().head();
                world.resource_mut::<History>().name(head, &name)
            }
            Request::Warn(warning) => {
                world.resource_mut::<Watcher>().warn(&warning);
                Ok(())
            }
            Request::EndAuto(run, old_redo) => {
                world.resource_mut::<History>().end_auto(run, old_redo)
            }
        };
    }
}
