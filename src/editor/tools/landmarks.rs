//! Adds, selects and drags landmarks.

use bevy::prelude::*;

use super::{Tool, Tools};
use crate::editor::background::{Background, Job};
use crate::editor::camera::Orbit;
use crate::editor::drawing::Pictures;
use crate::editor::gestures::Gesture;
use crate::editor::link::Link;
use crate::editor::picking::Target;
use crate::editor::scene::{Scene, Space};
use crate::session::state::State;
use crate::session::{Command, LandmarkId, rehearse};

/// Few enough that the mesh keeps up with the pointer.
const REHEARSAL_STEPS: u32 = 12;
/// How often the mesh goes on toward a pointer that has come to rest.
const REHEARSALS: u32 = 4;
const STEPS: u32 = 60;

pub struct Pull {
    pub id: LandmarkId,
    pub to: Vec3,
    from: Vec3,
    rehearsals: u32,
    /// What the document holds meanwhile.
    before: State,
}

#[derive(Resource, Default)]
pub struct LandmarkTool {
    pub selected: Option<LandmarkId>,
    pub pull: Option<Pull>,
}

impl Pull {
    fn command(&self, space: Space, steps: u32) -> Command {
        Command::MoveLandmark { id: self.id, to: space.to_part(self.to).into(), steps }
    }
}

pub fn landmark_place(scene: &Scene, id: LandmarkId) -> Option<Vec3> {
    let (_, landmark) = scene.landmarks.iter().find(|(_, landmark)| landmark.id == id)?;
    Some(scene.space.to_view(&scene.hexes()?.mesh.points[landmark.vertex as usize]))
}

pub fn place_landmark(
    mut gestures: MessageReader<Gesture>,
    (space, tools, pictures): (Res<Space>, Res<Tools>, Res<Pictures>),
    mut tool: ResMut<LandmarkTool>,
    mut link: ResMut<Link>,
) {
    for gesture in gestures.read() {
        let Gesture::Click(pick) = *gesture else { continue };
        tool.selected = None;
        match pick.map(|pick| (pick.target, pick.place)) {
            Some((Target::Landmark(id), _)) => tool.selected = Some(id),
            Some((Target::HexFace(face), place))
                if tools.tool == Tool::Landmark
                    && link.is_editable()
                    && pictures
                        .hexes
                        .as_ref()
                        .is_some_and(|picture| picture.is_on_surface(face)) =>
            {
                link.apply(Command::AddLandmark { near: space.to_part(place).into() });
            }
            _ => {}
        }
    }
}

/// While the drag lasts, the pull is only rehearsed on a copy. Letting go makes it one command.
pub fn drag_landmark(
    mut gestures: MessageReader<Gesture>,
    (scene, orbit, background): (Scene, Res<Orbit>, Res<Background>),
    mut tool: ResMut<LandmarkTool>,
    mut link: ResMut<Link>,
    mut job: Local<Job<(Command, u32), Option<State>>>,
) {
    for gesture in gestures.read() {
        match *gesture {
            Gesture::Drag { held: Target::Landmark(id), from, to } if link.is_editable() => {
                let begin = || {
                    let from = landmark_place(&scene, id)?;
                    Some(Pull { id, from, to: from, rehearsals: 0, before: link.state.clone()? })
                };
                tool.selected = Some(id);
                tool.pull = tool.pull.take().or_else(begin).map(|pull| {
                    let shift = orbit.unproject(to, pull.from) - orbit.unproject(from, pull.from);
                    Pull { to: pull.from + shift, rehearsals: 0, ..pull }
                });
            }
            Gesture::Drop => tool
                .pull
                .take()
                .into_iter()
                .for_each(|pull| link.apply(pull.command(*scene.space, STEPS))),
            Gesture::Cancel => {
                tool.pull.take().into_iter().for_each(|pull| link.show(Some(pull.before), false))
            }
            _ => {}
        }
    }
    let rehearsed = job.take().flatten();
    let Some(pull) = &mut tool.pull else { return };
    if rehearsed.is_some() {
        link.show(rehearsed, true);
        pull.rehearsals += 1;
    }
    if let Some(state) = link.state.clone().filter(|_| pull.rehearsals < REHEARSALS) {
        let key = (pull.command(*scene.space, REHEARSAL_STEPS), pull.rehearsals);
        job.want(&background, key, |(command, _)| rehearse(state, command));
    }
}
