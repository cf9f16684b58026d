//! `--record`

use std::path::Path;

use super::interrupt::deferred;
use crate::session::{Error, FileKind, NodeId, Session};

/// Does `work` and records it: a project as it goes, and a replay at the end, also after a failure
/// that has left a command standing.
pub fn recording<T>(
    record: Option<&Path>,
    session: &mut Session,
    work: impl FnOnce(&mut Session) -> Result<T, Error>,
) -> Result<T, Error> {
    let Some(path) = record else { return work(session) };
    if FileKind::named_by(path) == FileKind::Project {
        deferred(|| session.save_project(path))?;
        return work(session);
    }
    let outcome = work(session);
    if outcome.is_err() && session.head() == NodeId::ROOT {
        return outcome;
    }
    let saved = deferred(|| session.save_replay(path));
    outcome.and_then(|value| saved.map(|()| value))
}
