//! `--record`

use std::path::Path;

use super::interrupt::deferred;
use crate::session::{Error, FileKind, NodeId, Session};

/// Does `work` and records it. A file that is there is replaced only once all has gone well. A new project is written as the
/// work goes, and a new replay at the end, also after a failure that has left a command standing.
pub fn recording<T, E: From<Error>>(
    record: Option<&Path>,
    session: &mut Session,
    work: impl FnOnce(&mut Session) -> Result<T, E>,
) -> Result<T, E> {
    let Some(path) = record else { return work(session) };
    let (is_new, is_project) = (!path.exists(), FileKind::named_by(path) == FileKind::Project);
    let save = |session: &mut Session| {
        deferred(|| if is_project { session.save_project(path) } else { session.save_replay(path) })
    };
    if is_new && is_project {
        save(session)?;
        return work(session);
    }
    let outcome = work(session);
    if outcome.is_err() && (!is_new || session.head() == NodeId::ROOT) {
        return outcome;
    }
    let saved = save(session);
    outcome.and_then(|value| Ok(saved.map(|()| value)?))
}
