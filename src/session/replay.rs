//! Replays: the commands of a session, as text.

use std::path::{Path, PathBuf};

use ron::extensions::Extensions;
use serde::{Deserialize, Serialize};

use super::{Command, Error, Session};
use crate::formats;

const VERSION: u32 = 1;

/// An input and the commands to apply to it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Replay {
    version: u32,
    input: PathBuf,
    #[serde(default)]
    hash: Option<String>,
    pub commands: Vec<Command>,
}

fn syntax() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::UNWRAP_VARIANT_NEWTYPES | Extensions::IMPLICIT_SOME)
}

impl Replay {
    /// Reads a replay, and opens a session on its input.
    pub fn open(path: &Path) -> Result<(Self, Session), Error> {
        let unusable = |cause: String| Error::Record { path: path.into(), cause };
        let bytes = formats::read_bytes(path)?;
        let replay: Self = syntax()
            .from_str(&formats::decode_text(&bytes))
            .map_err(|e| unusable(e.to_string()))?;
        let session = Session::open(&path.parent().unwrap_or(path).join(&replay.input))?;
        if replay.hash.as_ref().is_some_and(|hash| *hash != session.source.hash) {
            return Err(unusable("the input has changed since this was recorded".into()));
        }
        Ok((replay, session))
    }
}

impl Session {
    /// Writes the commands that lead to the present state.
    pub fn save_replay(&self, path: &Path) -> Result<(), Error> {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
        let input = absolute(&self.source.path);
        let replay = Replay {
            version: VERSION,
            input: absolute(path)
                .parent()
                .and_then(|folder| pathdiff::diff_paths(&input, folder))
                .unwrap_or(input),
            hash: Some(self.source.hash.clone()),
            commands: self.history.path(),
        };
        let layout = ron::ser::PrettyConfig::new().depth_limit(2);
        Ok(formats::write_atomically(path, |out| {
            syntax().to_io_writer_pretty(out, &replay, layout).map_err(std::io::Error::other)
        })?)
    }
}
