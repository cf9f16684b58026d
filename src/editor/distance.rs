//! The distance to the input while the mesh moves. At rest the history has measured it.

use std::time::{Duration, Instant};

use bevy::prelude::*;
use hexwright_mesh::figures::distances;

use super::background::{Background, Job};
use super::link::Link;
use super::scene::Scene;
use crate::session::state::Hexes;

/// Measuring more often would take the processor from the optimizer.
const INTERVAL: Duration = Duration::from_millis(1500);

/// The largest and the mean, in thousandths of the diagonal.
#[derive(Resource, Default)]
pub struct Distance(pub Option<(f64, f64)>);

pub fn measure_distance(
    (link, scene, background): (Res<Link>, Scene, Res<Background>),
    mut distance: ResMut<Distance>,
    mut job: Local<Job<Hexes, (f64, f64)>>,
    mut last: Local<Option<Instant>>,
) {
    distance.0 = job.take().or(distance.0);
    if !link.moving {
        let figures = link.standing.head().and_then(|node| node.figures);
        distance.0 = figures.map(|figures| (figures.d_max, figures.d_avg));
    } else if let (Some(hexes), Some(input)) = (scene.hexes(), scene.input())
        && last.is_none_or(|last| last.elapsed() > INTERVAL)
    {
        let solid = input.solid.clone();
        job.want(&background, hexes.clone(), move |hexes| {
            distances(hexes.mesh.plain().skin(), &solid.surface)
        });
        *last = Some(Instant::now());
    }
}
