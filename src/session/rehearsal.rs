//! Tries a command on a copy, for the editor to show while the user is still deciding.

use std::collections::BTreeMap;

use hexwright_kernels::Backend;

use super::Command;
use super::operations::{self, Context, Outcome};
use super::state::State;

/// What `command` would make of `state`, or `None` if it would be refused. Nothing is recorded.
/// It runs on the CPU, so that it never waits for the session's turn on a GPU.
pub(crate) fn rehearse(state: State, mut command: Command) -> Option<State> {
    command.validate().ok()?;
    let backend = &Backend::default();
    let mut context = Context { backend, energies: &BTreeMap::new(), warnings: Vec::new() };
    match operations::start(state, &command, &mut context).ok()? {
        Outcome::Done(state) => Some(*state),
        Outcome::Running(mut work) => {
            (0..*command.steps_mut()?).find(|_| work.step().map_or(true, |step| step.settled));
            work.output().ok()
        }
    }
}
