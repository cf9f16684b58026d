//! Selects, moves and resizes cuboids, and shapes the region to subtract.

use bevy::prelude::*;
use hexwright_mesh::Point;
use hexwright_polycube::decompose::Survey;

use super::handles::{Handle, Snap};
use crate::editor::background::{Background, Job};
use crate::editor::camera::Orbit;
use crate::editor::drawing::cuboids::Emphasis;
use crate::editor::gestures::Gesture;
use crate::editor::link::{Level, Link, News, Request};
use crate::editor::picking::Target;
use crate::editor::scene::Scene;
use crate::editor::view::{Step, View};
use crate::session::state::{Deformed, PlacedCuboid};
use crate::session::{Command, Cuboid, CuboidId};

/// Measured on screen, so that zooming in allows finer work.
const STICKY_PIXELS: f32 = 9.0;

#[derive(Resource)]
pub struct CuboidTool {
    pub selected: Option<CuboidId>,
    /// What Subtract would remove. While there is one, the handles are on it.
    pub region: Option<Cuboid>,
    /// Counts the times that a region has been asked for.
    pub suggestions: u32,
    /// The shape that a drag or a field has given so far, and then until the session has it too.
    pub draft: Option<Cuboid>,
    pub snap: Option<Snap>,
    pub sticky: bool,
}

impl Default for CuboidTool {
    fn default() -> Self {
        Self { selected: None, region: None, suggestions: 0, draft: None, snap: None, sticky: true }
    }
}

impl CuboidTool {
    fn undrafted(&self, scene: &Scene) -> Option<Cuboid> {
        self.region.or_else(|| Some(scene.cuboid(self.selected?)?.cuboid))
    }

    /// The cuboid or the region that has the handles.
    pub fn edited(&self, scene: &Scene) -> Option<Cuboid> {
        self.undrafted(scene).map(|cuboid| self.draft.unwrap_or(cuboid))
    }

    /// Makes the draft real. `is_move` says that only its place differs.
    pub fn commit(&mut self, scene: &Scene, link: &mut Link, is_move: bool) {
        self.snap = None;
        let (Some(draft @ Cuboid { low, high }), Some(start)) = (self.draft, self.undrafted(scene))
        else {
            return;
        };
        match self.selected {
            _ if self.region.is_some() => self.region = self.draft.take(),
            Some(id) if draft != start && link.is_editable() => link.apply(match is_move {
                true => Command::MoveCuboid {
                    id,
                    by: (Point::from(low) - Point::from(start.low)).into(),
                },
                false => Command::ResizeCuboid { id, low, high },
            }),
            _ => self.draft = None,
        }
    }
}

pub fn select_cuboid(
    mut gestures: MessageReader<Gesture>,
    mut news: MessageReader<News>,
    (scene, view): (Scene, Res<View>),
    mut tool: ResMut<CuboidTool>,
) {
    for news in news.read() {
        use Command::{AddByDistance, AddByVolume, DuplicateCuboid};
        tool.draft = None;
        if let News::Finished(Request::Apply(
            AddByDistance | AddByVolume | DuplicateCuboid { .. },
        )) = news
        {
            tool.selected = scene.cuboid_list().last().map(|placed| placed.id);
        }
    }
    for gesture in gestures.read() {
        match gesture {
            Gesture::Click(pick) if view.step == Step::Decompose && tool.region.is_none() => {
                match pick.map(|pick| pick.target) {
                    Some(Target::Cuboid(id)) => tool.selected = Some(id),
                    None => tool.selected = None,
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

pub fn drag_cuboid(
    mut gestures: MessageReader<Gesture>,
    (scene, view, orbit): (Scene, Res<View>, Res<Orbit>),
    mut tool: ResMut<CuboidTool>,
    mut link: ResMut<Link>,
    mut dragged: Local<Option<Handle>>,
) {
    for gesture in gestures.read().filter(|_| view.step == Step::Decompose) {
        match *gesture {
            Gesture::Drag { held: Target::Handle(handle), from, to } if link.is_editable() => {
                let Some(start) = tool.undrafted(&scene) else { continue };
                let Some(place) = handle.place(scene.space.bounds(&start), &orbit) else {
                    continue;
                };
                let attracts = |placed: &PlacedCuboid| {
                    tool.sticky && (tool.region.is_some() || Some(placed.id) != tool.selected)
                };
                let others: Vec<_> = scene
                    .cuboid_list()
                    .into_iter()
                    .filter(attracts)
                    .map(|placed| placed.cuboid)
                    .collect();
                let [travel, reach] = [
                    handle.travel(place, &orbit, from, to),
                    STICKY_PIXELS * orbit.pixel_size(place),
                ]
                .map(|length| f64::from(length) * scene.space.unit);
                let (draft, snap) = handle.drag(&start, travel, &others, reach);
                (tool.draft, tool.snap, *dragged) = (Some(draft), snap, Some(handle));
            }
            Gesture::Drop => {
                if let Some(handle) = dragged.take() {
                    tool.commit(&scene, &mut link, matches!(handle, Handle::Arrow(_)));
                }
            }
            Gesture::Cancel => (tool.draft, tool.snap, *dragged) = (None, None, None),
            _ => {}
        }
    }
}

/// The input tells one file's first request from another's.
type SuggestionKey = (u32, crate::session::state::Shared<hexwright_part::solid::Solid>);

pub fn suggest_region(
    (scene, background): (Scene, Res<Background>),
    mut tool: ResMut<CuboidTool>,
    mut link: ResMut<Link>,
    mut job: Local<Job<SuggestionKey, Option<Cuboid>>>,
) {
    if let Some(found) = job.take() {
        if found.is_none() {
            link.tell(
                Level::Warning,
                "the cuboids cover nothing outside the shape, so the region starts in the middle",
            );
        }
        let middle =
            Cuboid::around(scene.space.to_part(Vec3::ZERO), Point::repeat(scene.space.unit / 5.0));
        (tool.region, tool.selected) = (found.or(Some(middle)), None);
    }
    if let Some(input) = scene.input().filter(|_| tool.suggestions > 0) {
        let deformed: Option<Deformed> = scene.deformed().cloned();
        let cuboids: Vec<_> = scene.cuboid_list().iter().map(|placed| placed.cuboid).collect();
        job.want(&background, (tool.suggestions, input.solid.clone()), move |_| {
            Survey::new(&deformed?.boundary(), &cuboids).largest_overcovered(&cuboids)
        });
    }
}

pub fn emphasize_selection(
    scene: Scene,
    view: Res<View>,
    tool: Res<CuboidTool>,
    mut emphasis: ResMut<Emphasis>,
) {
    let selected =
        tool.selected.filter(|_| view.step == Step::Decompose).and_then(|id| scene.cuboid(id));
    emphasis.0 = selected
        .map(|placed| PlacedCuboid { cuboid: tool.draft.unwrap_or(placed.cuboid), ..placed });
}
