//! Finds out what a file is, and opens it accordingly.

use std::path::Path;

use hexwright_formats as formats;
use hexwright_hexes::mesh::Mesh;
use hexwright_mesh::Model;
use hexwright_part::prepare::{PrepareError, prepare, unrepaired};
use hexwright_part::solid::Solid;

use super::Failure;
use super::messages::{Access, File, Origin};
use super::storage::Scratch;
use super::work::{Home, Work};
use crate::session::state::{Hexes, State};
use crate::session::{Error, FileKind, Opening, Replay, Session};

pub(super) struct Opened {
    pub file: File,
    pub state: State,
    /// `None` where there is only something to look at.
    pub work: Option<Work>,
    pub refusal: Option<Error>,
}

pub(super) fn open(origin: &Origin) -> Result<Opened, Failure> {
    let (path, work) = match origin {
        Origin::Sample(name) => {
            return Ok(session(
                name.to_string(),
                None,
                Work::new(Session::from_sample(name)?, Home::Nowhere),
            ));
        }
        Origin::Unsaved(path) => {
            let home = Home::Scratch(Scratch::claim(path)?);
            return Ok(session(
                name(&path.with_extension("")),
                None,
                Work::new(Session::open(path)?, home),
            ));
        }
        Origin::Part(path, opening) => {
            (path, Work::new(Session::open_with(path, opening)?, Home::Nowhere))
        }
        Origin::File(path) | Origin::Shape(path) => match FileKind::of(path) {
            FileKind::Project => (path, Work::new(Session::open(path)?, Home::project(path))),
            FileKind::Replay => {
                let (replay, session) = Replay::open(path)?;
                (path, Work::new(session, Home::Nowhere).playing(replay))
            }
            FileKind::Mesh => return open_mesh(path, matches!(origin, Origin::File(_))),
        },
    };
    Ok(session(name(path), Some(path), work))
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

fn session(name: String, path: Option<&Path>, work: Work) -> Opened {
    let file = File { name, path: path.map(Into::into), access: Access::Session };
    Opened { file, state: work.session.state(), work: Some(work), refusal: None }
}

fn open_mesh(path: &Path, may_view: bool) -> Result<Opened, Failure> {
    let bytes = formats::read_bytes(path)?;
    let model = formats::parse(path, &bytes)?;
    let exhibit = |access, refusal| Opened {
        file: File { name: name(path), path: Some(path.into()), access },
        state: exhibit(&model, access == Access::Viewing),
        work: None,
        refusal,
    };
    if may_view && model.is_all_hex() {
        return Ok(exhibit(Access::Viewing, None));
    }
    match Session::from_model(path, &bytes, &model, &Opening::default()) {
        Ok(opened) => Ok(session(name(path), Some(path), Work::new(opened, Home::Nowhere))),
        Err(error @ Error::Input { place: Some(place), .. }) => {
            let has_open_end = matches!(prepare(&model), Err(PrepareError::Open { .. }));
            Ok(exhibit(Access::Refused { place: place.into(), has_open_end }, Some(error)))
        }
        Err(error) => Err(error.into()),
    }
}

/// A state that shows a file as it is, unrepaired.
fn exhibit(model: &Model, with_hexes: bool) -> State {
    let mut state = State::new(Solid::default());
    state.input.set_solid(unrepaired(model));
    state.hexes = with_hexes.then(|| Hexes::new(Mesh::new(model.hex_mesh()), None));
    state
}
