//! What a program sees of a session at work.

use super::Command;

/// What a session tells its watcher.
#[non_exhaustive]
pub enum Event<'a> {
    /// An optimizer has taken a step.
    Step(Progress<'a>),
    /// A command has been recorded.
    Applied(&'a Command),
    Warning(&'a str),
}

/// A watcher's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    Continue,
    Stop,
}

/// An optimizer's run so far.
#[non_exhaustive]
pub struct Progress<'a> {
    pub command: &'a Command,
    pub step: u32,
    /// The run may settle sooner.
    pub most_steps: u32,
    pub energy: f64,
}
