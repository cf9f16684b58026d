//! Telling meshes, replays and projects apart.

use std::path::Path;

use hexwright_formats as formats;

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Mesh,
    Replay,
    Project,
}

impl FileKind {
    /// Judges by the content, and by the extension where that has no mark or cannot be read.
    pub fn of(path: &Path) -> Self {
        let start = formats::read_start(path);
        let text = formats::decode_text(&start);
        let mut lines = text.lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with("//")).unwrap_or("");
        let is_ron = ["(", "Replay(", "#![enable("].iter().any(|mark| first.starts_with(mark));
        if start.starts_with(b"SQLite format 3\0") {
            Self::Project
        } else if is_ron && text.contains("commands") {
            Self::Replay
        } else {
            Self::named_by(path)
        }
    }

    /// By the extension alone.
    pub(crate) fn named_by(path: &Path) -> Self {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("hexw") => Self::Project,
            Some("ron") => Self::Replay,
            _ => Self::Mesh,
        }
    }
}
