//! Opens what earlier releases have stored. Each older format version has its step here, which runs
//! as the file is read. The file itself is left as it is.
//!
//! Fields that a version lacks take serde's defaults. The steps do what a default cannot.

use hexwright_formats::element_nodes;
use hexwright_mesh::cad::{Body, Cad};

use super::state::State;
use super::{Auto, Command, Element, PullBack, Stage};

/// The format version of the replays and projects that this release writes.
pub const VERSION: u32 = 3;

/// Version 1 names no revision of the numerics, since there was only one.
pub fn first_numerics() -> u32 {
    1
}

/// Version 1 accepted a mesh whose boundary cuts itself slightly, so its meshes are still exported.
pub fn first_meshes_may_graze() -> bool {
    true
}

/// Versions 1 and 2 exported a mesh that is not the part, so their meshes are still exported.
pub fn earlier_meshes_are_excused() -> bool {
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

/// Up to version 2 a stacked element could be named, which got no thickness direction and is now the usual one. And a solid
/// of a STEP file had its part's name even if the exporter had made that up.
pub fn replay_from_version_2(commands: &mut Vec<Command>, cad: Option<&Cad>, is_recorded: bool) {
    for command in commands.iter_mut().filter(|_| is_recorded) {
        if let Command::SetElement(Element { name, .. }) = command {
            name.take_if(|it| element_nodes(it).is_none());
        }
    }
    let (bodies, Ok(mut text)) = (cad.map_or(&[][..], |it| &it.bodies), ron::to_string(commands))
    else {
        return;
    };
    for (at, body) in bodies.iter().enumerate() {
        let Some(part) = body.path.last().filter(|it| text.contains(*it)) else { continue };
        let namesakes =
            |bodies: &[Body]| bodies.iter().filter(|it| it.path.last() == Some(part)).count();
        let former = if namesakes(bodies) > 1 {
            format!("{part}_{}", namesakes(&bodies[..=at]))
        } else {
            part.clone()
        };
        if bodies.iter().all(|it| it.name != former) {
            text = text.replace(&format!("{former:?}"), &format!("{:?}", body.name));
        }
    }
    ron::from_str(&text).into_iter().for_each(|renamed| *commands = renamed);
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
