//! Opens what earlier releases have stored. Each older format version has its step here, which runs
//! as the file is read. The file itself is left as it is.
//!
//! Fields that a version lacks take serde's defaults. The steps do what a default cannot.

use super::state::State;
use super::{Auto, Command, PullBack, Stage};

/// The format version of the replays and projects that this release writes.
pub const VERSION: u32 = 2;

/// Version 1 names no revision of the numerics, since there was only one.
pub fn first_numerics() -> u32 {
    1
}

/// Version 1 accepted a mesh whose boundary cuts itself slightly, so its meshes are still exported.
pub fn first_meshes_may_graze() -> bool {
    true
}

/// In version 1 a new mesh forgot the subdivisions of the old. It still does in a recorded replay, and
/// where the author has subdivided it again. Elsewhere that loss was a fault.
pub fn replay_from_version_1(commands: &mut Vec<Command>, is_recorded: bool) {
    let first_subdivision = commands.iter().position(|it| *it == Command::Subdivide);
    let mut is_subdivided_next = false;
    for index in (0..commands.len()).rev() {
        match &mut commands[index] {
            Command::Subdivide => is_subdivided_next = true,
            Command::PullBack(PullBack { subdivided, .. }) => {
                *subdivided &= !(std::mem::take(&mut is_subdivided_next) || is_recorded);
            }
            &mut Command::Auto(Auto { size, to: Stage::Hexahedralize, .. }) => {
                let repeats = std::mem::take(&mut is_subdivided_next);
                if repeats && !is_recorded && first_subdivision < Some(index) {
                    let afresh = [Command::SetSize(size), Command::SetSubdivisions { count: 0 }];
                    commands.splice(index..index, afresh);
                }
            }
            _ => {}
        }
    }
}

/// What a stored state lacks. States are read only when they are visited, so it waits until then.
#[derive(Clone, Copy, Default)]
pub struct Upgrade {
    subdivisions: u32,
}

impl Upgrade {
    pub fn apply(self, state: &mut State) {
        state.document.wishes.subdivisions = self.subdivisions;
        state.hexes.iter_mut().for_each(|hexes| hexes.subdivisions = self.subdivisions);
    }
}

/// The documents of version 1 do not count their subdivisions, but the commands that led there do.
pub fn node_from_version_1(parent: Upgrade, command: &mut Command) -> Upgrade {
    match command {
        Command::Subdivide => Upgrade { subdivisions: parent.subdivisions + 1 },
        Command::PullBack(PullBack { subdivided, .. }) => {
            *subdivided = false;
            Upgrade::default()
        }
        _ => parent,
    }
}
