//! Tries a command on a copy, for the editor to show while the user is still deciding.

use super::{Done, Engine, Optimizing, computing};
use crate::session::state::State;
use crate::session::{Command, entities};

/// What `command` would make of `state`, or `None` if it would be refused. Nothing is recorded.
/// It runs on the CPU, so that it never waits for the session's turn on a GPU.
pub(crate) fn rehearse(state: State, command: Command) -> Option<State> {
    let mut engine = Engine::running(computing::systems());
    entities::restore(&state, &mut engine.world);
    engine.begin(command);
    let Engine { world, schedule, .. } = &mut engine;
    loop {
        schedule.run(world);
        if world.query::<&Optimizing>().iter(world).next().is_none() {
            world.query::<&Done>().iter(world).next()?;
            return Some(entities::snapshot(world));
        }
    }
}
