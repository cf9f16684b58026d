//! Keeps the view on what is happening: a new file, the stage that the pilot is at, a node's result.

use bevy::prelude::*;
use hexwright_mesh::Point;

use super::camera::Orbit;
use super::drawing::Pictures;
use super::link::{Access, Link, News, Request};
use super::scene::{Scene, box_corners};
use super::view::{Layer, Step, View};
use crate::session::state::Deformed;

/// Enough of a mesh's vertices to frame it.
const SAMPLES: usize = 4000;

/// Between the part and the PolyCube beside it, in the view's units.
const GAP: f32 = 0.15;

fn sample(scene: &Scene, points: &[Point]) -> Vec<Vec3> {
    points.iter().step_by(1 + points.len() / SAMPLES).map(|it| scene.space.to_view(it)).collect()
}

/// Puts the PolyCube to the right of the subject when it is asked for, and leaves it there.
pub fn place_polycube(mut view: ResMut<View>, mut orbit: ResMut<Orbit>, scene: Scene) {
    let deformed =
        scene.deformed().filter(|_| view.shows(Layer::PolyCube) && scene.voxels().is_some());
    if deformed.is_some() == view.aside.is_some() {
        return;
    }
    view.aside = None;
    let (right, subject) = (orbit.rotation() * Vec3::X, subject_outline(&view, &scene));
    let reach =
        |places: &[Vec3], way: Vec3| places.iter().fold(0.0, |most, it| it.dot(way).max(most));
    view.aside = deformed.map(|it| {
        right * (reach(&subject, right) + GAP + reach(&sample(&scene, &it.points), -right))
    });
    orbit.is_framing = true;
}

/// Places that outline the view's subject.
pub fn subject_outline(view: &View, scene: &Scene) -> Vec<Vec3> {
    let sample = |points| sample(scene, points);
    let is_deformed = !matches!(view.subject(scene), Layer::Input | Layer::Hexes | Layer::Pieces);
    let mut places = match (scene.deformed(), scene.input()) {
        (Some(deformed), _) if is_deformed => sample(&deformed.points),
        (_, Some(input)) => sample(&input.solid.surface.points),
        _ => Vec::new(),
    };
    if view.subject(scene) == Layer::Cuboids {
        places.extend(
            scene
                .cuboids
                .iter()
                .flat_map(|(_, placed)| box_corners(scene.space.bounds(&placed.cuboid))),
        );
    }
    if let Some((aside, deformed)) = view.aside.zip(scene.deformed()) {
        places.extend(sample(&deformed.points).into_iter().map(|place| place + aside));
    }
    places
}

pub fn follow_news(
    mut news: MessageReader<News>,
    link: Res<Link>,
    mut view: ResMut<View>,
    mut orbit: ResMut<Orbit>,
    mut pictures: ResMut<Pictures>,
) {
    let last_command = link.standing.head().and_then(|node| node.command.as_ref());
    for news in news.read() {
        match news {
            News::Replaced => {
                let step = link.state.as_ref().map_or(Step::Part, Step::furthest);
                view.start_over(step);
                *orbit = Orbit { area: orbit.area, y_up: orbit.y_up, ..default() };
                *pictures = Pictures::default();
                if link.access() == Some(Access::Viewing) {
                    view.set_shown(Layer::Input, false);
                }
            }
            News::Finished(request)
                if request.is_automatic() || matches!(request, Request::GoTo(_)) =>
            {
                view.step = last_command.map_or(Step::Part, Step::of);
            }
            News::Finished(_) => {}
        }
    }
}

/// Only when the pilot moves on, so that the user can look elsewhere meanwhile.
pub fn follow_pilot(link: Res<Link>, mut view: ResMut<View>, mut last: Local<Option<Step>>) {
    let run = link.run.as_ref().filter(|_| link.serving().is_some_and(Request::is_automatic));
    let now = run.map(|run| run.latest.shown_in);
    if let Some(step) = now.filter(|_| *last != now) {
        view.step = step;
    }
    *last = now;
}

type Framed = (Rect, Step, Option<Vec3>, Option<Deformed>);

/// Until the user moves the camera, it keeps the subject framed, whatever the window's size.
pub fn keep_framed(
    mut orbit: ResMut<Orbit>,
    view: Res<View>,
    scene: Scene,
    mut last: Local<Option<Framed>>,
) {
    let now =
        orbit.is_framing.then(|| (orbit.area, view.step, view.aside, scene.deformed().cloned()));
    if now.is_some() && (*last != now || scene.space.is_changed()) {
        orbit.frame(&subject_outline(&view, &scene));
    }
    *last = now;
}
