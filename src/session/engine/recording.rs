//! The systems that end a command: they add its result to the history, or take its changes back.

use bevy_ecs::prelude::*;

use super::{Compute, Done, Ending, Failed, Job, Script, Stopping, Watcher, waiting};
use crate::session::fingerprint::Maker;
use crate::session::history::History;
use crate::session::state::State;
use crate::session::{Error, Event, NodeId, entities};

/// It gets the next result before that is measured and stored, which takes longer than a small edit does.
#[derive(Resource)]
pub struct Herald(pub Box<dyn FnOnce(State) + Send + Sync>);

/// Makes the entities a node of the history. If that cannot be written, they go back to the head.
pub fn record(
    world: &mut World,
    done: &mut QueryState<Entity, With<Done>>,
    scripts: &mut QueryState<&mut Script>,
) {
    let Some((Job { command, mut warnings }, Done)) = take(world, done) else { return };
    let maker = Maker::current(world.resource::<Compute>().backend_for(&command));
    let state = entities::snapshot(world);
    if let Some(Herald(tell)) = world.remove_resource() {
        tell(state.clone());
    }
    let pushed = world.resource_mut::<History>().push(command.clone(), state, maker);
    let ending = pushed.inspect_err(|_| restore_head(world)).and_then(|()| {
        trim(world);
        let head = world.resource::<History>().head();
        scripts.iter_mut(world).for_each(|mut script| script.hold(head, &mut warnings));
        let mut watcher = world.resource_mut::<Watcher>();
        warnings.iter().for_each(|warning| watcher.warn(warning));
        let stops = watcher.wants_to_stop(Event::Applied(&command));
        if stops || world.resource::<Stopping>().0 { Err(Error::Stopped) } else { Ok(()) }
    });
    world.resource_mut::<Ending>().0 = Some(ending);
}

/// Takes back what a failed command has changed. After a device's failure it starts again on the
/// CPU if it may, so that one back end makes each recorded result.
pub fn roll_back(world: &mut World, failed: &mut QueryState<Entity, With<Failed>>) {
    let Some((Job { command, .. }, failed)) = take(world, failed) else { return };
    world.remove_resource::<Herald>();
    restore_head(world);
    let mut compute = world.resource_mut::<Compute>();
    let name = compute.backend_for(&command).kind().name();
    let error = match failed {
        Failed::Refused(refusal) => Error::rejected(&command, refusal),
        Failed::Device(failure) if compute.auto.take().is_some() => {
            let warning = format!("the {name} back end failed: {failure}. Going on with the CPU");
            world.resource_mut::<Watcher>().warn(&warning);
            world.spawn(waiting(command));
            return;
        }
        Failed::Device(failure) => {
            Error::Backend { name: name.into(), cause: format!("failed: {failure}") }
        }
    };
    world.resource_mut::<Ending>().0 = Some(Err(error));
}

/// Despawns the job that has the component `C`.
fn take<C: Component>(
    world: &mut World,
    jobs: &mut QueryState<Entity, With<C>>,
) -> Option<(Job, C)> {
    let mut job = world.entity_mut(jobs.iter(world).next()?);
    let parts = job.take();
    job.despawn();
    parts
}

fn restore_head(world: &mut World) {
    entities::restore(&world.resource::<History>().state().clone(), world);
}

pub fn go_to(world: &mut World, node: NodeId) -> Result<(), Error> {
    world.resource_mut::<History>().go_to(node)?;
    restore_head(world);
    trim(world);
    Ok(())
}

/// Keeps the history within its limit of memory.
pub fn trim(world: &mut World) {
    // The states stay in memory, so nothing is lost.
    if let Err(error) = world.resource_mut::<History>().trim() {
        world.resource_mut::<Watcher>().warn(&error.to_string());
    }
}
