//! Opens what earlier releases have stored. Each older format version has its step here, which runs
//! as the file is read. The file itself is left as it is.
//!
//! Fields that a version lacks take serde's defaults. The steps do what a default cannot.

use std::collections::BTreeMap;

use hexwright_formats::{element_nodes, is_stacked};
use hexwright_mesh::cad::{Body, Cad};

use super::rung::Rung;
use super::state::State;
use super::{Auto, Command, Element, Mesher, Place, PullBack, Stage};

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

/// Up to version 2 there were no blocks, and later commands may count on the stages.
pub fn earlier_method() -> Mesher {
    Mesher::PolyCube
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
    let is_whole = |it: &Command| {
        matches!(it, Command::Auto(Auto { from: Stage::Deform, to: Stage::Hexahedralize, .. }))
    };
    if let Some(first) = commands.iter().position(is_whole).filter(|_| !is_recorded) {
        commands.insert(first, Command::SetMethod(earlier_method()));
    }
    for command in commands.iter_mut().filter(|_| is_recorded) {
        if let Command::SetElement(Element { name, .. }) = command {
            name.take_if(|it| element_nodes(it).is_none() || is_stacked(it));
        }
    }
    let bodies = cad.map_or(&[][..], |it| &it.bodies);
    let former = |(at, body): (usize, &Body)| {
        let part = body.path.last()?;
        let namesakes =
            |bodies: &[Body]| bodies.iter().filter(|it| it.path.last() == Some(part)).count();
        let name = if namesakes(bodies) > 1 {
            format!("{part}_{}", namesakes(&bodies[..=at]))
        } else {
            part.clone()
        };
        bodies.iter().all(|it| it.name != name).then(|| (name, body.name.clone()))
    };
    let mut renamed = BTreeMap::from_iter(bodies.iter().enumerate().filter_map(former));
    for command in commands {
        let names = match command {
            Command::NamePatch { name, .. } => {
                renamed.remove(name);
                continue;
            }
            Command::AddSize { place: Place::Patch(name), .. }
            | Command::ChangeSize { place: Place::Patch(name), .. } => vec![name],
            Command::SetLayers(layers) => layers.walls.iter_mut().collect(),
            Command::SplitRegions { first, second, .. } => vec![first, second],
            _ => continue,
        };
        names.into_iter().for_each(|name| *name = renamed.get(name).unwrap_or(name).clone());
    }
}

/// What a stored state lacks. States are read only when they are visited, so it waits until then.
#[derive(Clone, Copy, Default)]
pub struct Upgrade {
    /// Only for version 1.
    subdivisions: Option<u32>,
    /// Of the deformed shape, and of the hexes.
    rungs: (Rung, Option<Rung>),
}

impl Upgrade {
    pub fn apply(self, state: &mut State) {
        if let Some(count) = self.subdivisions {
            state.document.options.subdivisions = count;
            state.hexes.iter_mut().for_each(|hexes| hexes.subdivisions = count);
        }
        state.deformed.iter_mut().for_each(|deformed| deformed.rung = self.rungs.0);
        state.hexes.iter_mut().for_each(|hexes| hexes.rung = self.rungs.1);
    }

    /// That of a child node. Versions 1 and 2 do not store a mesh's rung, nor version 1 its subdivisions, but the
    /// commands that led there tell them.
    pub fn after(mut self, command: &mut Command, version: u32) -> Self {
        let (shape, mesh) = &mut self.rungs;
        match command {
            Command::Fill(_) | Command::ResetDeformation => *shape = Rung::Grid,
            Command::IgnoreBelow { .. } | Command::Surround { .. } => *shape = Rung::Grid,
            Command::Straighten => *shape = Rung::Sweep,
            Command::Deform(_) | Command::Flatten(_) => *shape = shape.deformed(),
            Command::SplitTets => *mesh = Some(Rung::Tets),
            Command::PullBack(PullBack { subdivided, .. }) => {
                *mesh = Some(*shape);
                (*subdivided, self.subdivisions) =
                    (*subdivided && version > 1, (version == 1).then_some(0));
            }
            Command::Subdivide => self.subdivisions = self.subdivisions.map(|count| count + 1),
            _ => {}
        }
        self
    }
}
