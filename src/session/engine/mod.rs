//! The engine: a world of entities, and the systems that take a command through it a tick at a time.
//!
//! A command under way is a [`Job`] entity. Its other components say how far it has come: `Waiting`,
//! then [`Optimizing`] if it has steps, and at last `Done` or `Failed`.

mod computing;
mod recording;
#[cfg(feature = "editor")]
mod rehearsal;
mod script;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{ScheduleConfigs, SingleThreadedExecutor};
use bevy_ecs::system::ScheduleSystem;
use bevy_platform::cell::SyncCell;
use hexwright_kernels::{Backend, Failure};
pub(super) use recording::{go_to, trim};
#[cfg(feature = "editor")]
pub(crate) use rehearsal::rehearse;
pub(super) use script::{Console, Script};

use super::devices::{self, Verdicts};
use super::error::Refusal;
use super::history::History;
use super::operations::{HexEnergy, Work};
use super::{Command, Control, Error, Event, Progress, entities};

#[derive(Component)]
struct Job {
    command: Command,
    /// Told once the command is recorded.
    warnings: Vec<String>,
}

#[derive(Component)]
struct Waiting;

#[derive(Component)]
struct Optimizing {
    work: SyncCell<Box<dyn Work>>,
    step: u32,
    most_steps: u32,
    energy: f64,
    settled: bool,
}

impl Optimizing {
    fn progress<'a>(&self, job: &'a Job) -> Progress<'a> {
        let &Self { step, most_steps, energy, .. } = self;
        Progress { command: &job.command, step, most_steps, energy }
    }
}

/// The entities hold the command's result.
#[derive(Component)]
struct Done;

#[derive(Component)]
enum Failed {
    Refused(Refusal),
    Device(Failure),
}

/// What commands compute with.
#[derive(Resource, Default)]
pub(super) struct Compute {
    pub backend: Backend,
    /// In place of that, if it is left to us. The CPU then takes over from a device that fails.
    pub auto: Option<OnceLock<(Backend, Vec<String>)>>,
    pub energies: BTreeMap<String, Arc<HexEnergy>>,
}

impl Compute {
    /// The back end that `auto` takes, and why it passes over others.
    pub fn chosen(&self) -> Option<&(Backend, Vec<String>)> {
        Some(self.auto.as_ref()?.get_or_init(|| {
            let choice = devices::choose(&Verdicts::for_user());
            (choice.backend.clone(), choice.worth_telling())
        }))
    }

    /// Opening a device takes longer than a block mesh does, so `auto` keeps it for the commands that take steps.
    pub fn backend_for(&self, command: &Command) -> &Backend {
        command.clone().steps_mut().and_then(|_| self.chosen()).map_or(&self.backend, |it| &it.0)
    }
}

type Callback = dyn FnMut(Event) -> Control + Send;

#[derive(Resource)]
pub(super) struct Watcher(SyncCell<Box<Callback>>);

impl Watcher {
    pub fn new(watcher: impl FnMut(Event) -> Control + Send + 'static) -> Self {
        Self(SyncCell::new(Box::new(watcher)))
    }

    fn wants_to_stop(&mut self, event: Event) -> bool {
        self.0.get()(event) == Control::Stop
    }

    pub fn warn(&mut self, warning: &str) {
        self.0.get()(Event::Warning(warning));
    }
}

/// Whether the work under way is to end with the steps that it has taken.
#[derive(Resource, Default)]
struct Stopping(bool);

/// How the last job or script ended, until the script or the caller that began it takes that.
#[derive(Resource, Default)]
struct Ending(Option<Result<(), Error>>);

pub(super) struct Engine {
    pub world: World,
    schedule: Schedule,
    is_busy: bool,
}

impl Engine {
    pub fn new(history: History) -> Self {
        let systems =
            (script::steer, computing::systems(), recording::record, recording::roll_back);
        let mut engine = Self::running(systems.chain());
        entities::restore(history.state(), &mut engine.world);
        engine.world.insert_resource(history);
        engine
    }

    fn running(systems: ScheduleConfigs<ScheduleSystem>) -> Self {
        let (mut world, mut schedule) = (World::new(), Schedule::default());
        // The systems form a chain. Their own loops are parallel, on the caller's rayon pool.
        schedule.set_executor(SingleThreadedExecutor::default()).add_systems(systems);
        world.init_resource::<Compute>();
        world.init_resource::<Stopping>();
        world.init_resource::<Ending>();
        world.insert_resource(Watcher::new(|_| Control::Continue));
        Self { world, schedule, is_busy: false }
    }

    pub fn check_idle(&self) -> Result<(), Error> {
        if self.is_busy { Err(Error::Busy) } else { Ok(()) }
    }

    pub fn begin(&mut self, command: Command) {
        self.world.spawn(waiting(command));
        self.is_busy = true;
    }

    /// Of the command that has been begun.
    #[cfg(feature = "editor")]
    pub fn herald(&mut self, tell: impl FnOnce(super::state::State) + Send + Sync + 'static) {
        self.world.insert_resource(recording::Herald(Box::new(tell)));
    }

    pub fn begin_script(&mut self, script: Script) {
        self.world.spawn(script);
        self.is_busy = true;
    }

    /// Runs the schedule once, and returns whether there is more to do.
    pub fn tick(&mut self) -> Result<bool, Error> {
        if !self.is_busy {
            return Ok(false);
        }
        self.schedule.run(&mut self.world);
        self.world.clear_trackers();
        let has_ended = self.world.resource::<Ending>().0.is_some()
            && self.world.query::<&Script>().iter(&self.world).next().is_none();
        if !has_ended {
            return Ok(true);
        }
        (self.is_busy, self.world.resource_mut::<Stopping>().0) = (false, false);
        self.world.resource_mut::<Ending>().0.take().unwrap_or(Ok(())).map(|()| false)
    }

    pub fn stop(&mut self) {
        self.world.resource_mut::<Stopping>().0 = self.is_busy;
    }

    pub fn progress(&self) -> Option<Progress<'_>> {
        let mut runs = self.world.try_query::<(&Job, &Optimizing)>()?;
        runs.iter(&self.world).next().map(|(job, run)| run.progress(job))
    }

    /// Has the optimizer under way put its present result on the entities.
    pub fn preview(&mut self) {
        // It is skipped when there is no optimizer.
        _ = self.world.run_system_cached(computing::preview);
    }
}

fn waiting(command: Command) -> impl Bundle {
    (Job { command, warnings: Vec::new() }, Waiting)
}
