//! Drags a block's corner or a sheet's bias, and cuts the part or rings a face with one click.

use bevy::prelude::*;
use hexwright_mesh::Point;
use hexwright_proximity::closest::on_segment;

use super::counts::CountTool;
use super::{Tool, Tools};
use crate::editor::background::{Background, Job};
use crate::editor::camera::Orbit;
use crate::editor::gestures::Gesture;
use crate::editor::link::Link;
use crate::editor::picking::Target;
use crate::editor::scene::Scene;
use crate::session::state::State;
use crate::session::{Command, rehearse};

/// The grip of a bias stays this share of its row from either end.
const MARGIN: f64 = 0.08;
/// A face that is seen at a lower cosine gives the pointer no control along it.
const GRAZING: f32 = 0.2;

/// A drag under way. It is only rehearsed, and letting go makes it one command.
pub struct Drag {
    command: Command,
    /// Where the thing that is held has got to.
    pub place: Vec3,
    before: State,
}

#[derive(Resource, Default)]
pub struct BlockTool {
    pub drag: Option<Drag>,
    /// That of a cut's normal or of a sweep. Without one, the face that is clicked gives it.
    pub axis: Option<usize>,
}

pub fn drag_blocks(
    mut gestures: MessageReader<Gesture>,
    (scene, orbit, background, counts): (Scene, Res<Orbit>, Res<Background>, Res<CountTool>),
    (mut tool, mut link): (ResMut<BlockTool>, ResMut<Link>),
    mut job: Local<Job<Command, Option<State>>>,
) {
    let space = *scene.space;
    let corner = |near: Point, pixel: Vec2| {
        let (start, surface) = (space.to_view(&near), &scene.input()?.solid.surface);
        let normal =
            Vec3::from_array(surface.normal(surface.index().closest(&near).triangle).cast().into());
        let (ray, plane) = (orbit.ray(pixel), InfinitePlane3d::new(Dir3::new(normal).ok()?));
        let along_face =
            ray.intersect_plane(start, plane).filter(|_| ray.direction.dot(normal).abs() > GRAZING);
        let place = along_face.map_or(orbit.unproject(pixel, start), |it| ray.get_point(it));
        Some((Command::MoveCorner { near: near.into(), to: space.to_part(place).into() }, place))
    };
    let bias = |pixel: Vec2| {
        let selected = counts.selected.as_ref()?;
        let ends = [selected.row[0], *selected.row.last()?];
        let [from, to] = ends.map(|it| orbit.project(space.to_view(&it)));
        let flat = |it: Vec2| Point::new(it.x.into(), it.y.into(), 0.0);
        let share = on_segment(flat(pixel), [flat(from?), flat(to?)]).clamp(MARGIN, 1.0 - MARGIN);
        // The two halves of a geometric row are in the ratio of its growth over half of its cells.
        let count = f64::from(selected.count());
        let ratio = (share.recip() - 1.0).powf(2.0 * (count - 1.0) / count);
        Some((
            selected.command((selected.count(), ratio)),
            space.to_view(&ends[0].lerp(&ends[1], share)),
        ))
    };
    for gesture in gestures.read() {
        match *gesture {
            Gesture::Drag { held, to, .. } if link.is_editable() => {
                let dragged = match held {
                    Target::Corner(near) => corner(near, to),
                    Target::Bias => bias(to),
                    _ => continue,
                };
                let before = tool.drag.take().map(|it| it.before).or(link.state.clone());
                tool.drag = dragged.zip(before).map(|((command, place), before)| Drag {
                    command,
                    place,
                    before,
                });
            }
            Gesture::Drop => tool.drag.take().into_iter().for_each(|it| link.apply(it.command)),
            Gesture::Cancel => {
                tool.drag.take().into_iter().for_each(|it| link.show(Some(it.before), false))
            }
            _ => {}
        }
    }
    let rehearsed = job.take().flatten();
    let Some(Drag { command, before, .. }) = &tool.drag else { return };
    rehearsed.is_some().then(|| link.show(rehearsed, true));
    let before = before.clone();
    job.want(&background, command.clone(), |command| rehearse(before, command));
}

pub fn click_faces(
    mut gestures: MessageReader<Gesture>,
    (scene, tools, tool): (Scene, Res<Tools>, Res<BlockTool>),
    mut link: ResMut<Link>,
) {
    for gesture in gestures.read() {
        let (Gesture::Click(Some(pick)), Some(input)) =
            (*gesture, scene.input().filter(|_| link.is_editable()))
        else {
            continue;
        };
        let surface = &input.solid.surface;
        let closest = surface.index().closest(&scene.space.to_part(pick.place));
        let (near, axis) = (closest.point.into(), tool.axis.map(|it| Point::ith(it, 1.0).into()));
        match tools.tool {
            Tool::Cut => link.apply(Command::AddCut { point: near, normal: axis }),
            Tool::Direct => {
                let direction = axis.unwrap_or(surface.normal(closest.triangle).into());
                link.apply(Command::SetDirection { near, direction });
            }
            Tool::Ring => link.apply(Command::AddRing { near }),
            _ => {}
        }
    }
}
