//! The pieces into which a user's planes cut the part, so that each can be swept.

use std::sync::Arc;

use hexwright_mesh::creases::{self, Curve};
use hexwright_mesh::topology::Groups;
use hexwright_mesh::{Point, Surface, compact};
use serde::{Deserialize, Serialize};

use crate::geometry::{FACETING, Geometry};
use crate::prepare::half;
use crate::solid::Solid;
use crate::symmetry::Plane;

/// In diagonals: a cut along a face of the part leaves stubs this long of all that stands on it.
const STUB: f64 = 0.025;

/// Projects store it as it stands. Each is a point and a direction.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cuts {
    /// With their normals.
    pub planes: Vec<[[f64; 3]; 2]>,
    /// Along which the piece that is nearest to each point is to be swept. The last for a piece counts.
    pub directions: Vec<[[f64; 3]; 2]>,
}

pub struct Piece {
    pub geometry: Arc<Geometry>,
    pub direction: Option<Point>,
}

impl Cuts {
    /// Where the planes cut. One that is a face of the part lies a little above that, so that the piece below has the
    /// outline of each branch.
    pub fn planes_in(&self, surface: &Surface) -> Vec<Plane> {
        let diagonal = surface.extent().diagonal();
        let plane = |&[point, normal]: &[[f64; 3]; 2]| {
            let plane = Plane { point: point.into(), normal: Point::from(normal).normalize() };
            let is_on = |it: &Point| plane.height(it).abs() < FACETING * diagonal;
            let flush =
                (0..surface.triangles.len()).filter(|&it| surface.corners(it).iter().all(is_on));
            let Some(up) =
                flush.map(|it| surface.area_vector(it)).sum::<Point>().try_normalize(0.0)
            else {
                return plane;
            };
            let up = plane.normal * plane.normal.dot(&up).signum();
            let top =
                surface.points.iter().map(|it| up.dot(&(it - plane.point))).fold(0.0, f64::max);
            Plane { point: plane.point + up * (STUB * diagonal).min(top / 3.0), normal: up }
        };
        self.planes.iter().map(plane).collect()
    }

    /// The largest first. The error is a point of a plane that leaves a piece touching itself.
    pub fn pieces(&self, whole: &Arc<Geometry>) -> Result<Vec<Piece>, Point> {
        let mut solids = vec![((*whole.solid).clone(), whole.chains().to_vec())];
        let reach = FACETING * whole.surface().extent().diagonal();
        for plane in self.planes_in(whole.surface()) {
            let sides = [plane, Plane { normal: -plane.normal, ..plane }];
            for (solid, creases) in std::mem::take(&mut solids) {
                let reaches =
                    |side: &Plane| solid.surface.points.iter().any(|it| side.height(it) > reach);
                if !sides.iter().all(reaches) {
                    solids.push((solid, creases));
                    continue;
                }
                for side in &sides {
                    let half = half(&solid, &creases, side).ok_or(plane.point)?;
                    solids.extend(connected(&half.solid, &half.creases));
                }
            }
        }
        solids.sort_by_cached_key(|it| !it.0.surface.volume().to_bits());
        let geometry = |(solid, creases): (Solid, Vec<Curve>)| match self.planes.is_empty() {
            true => whole.clone(),
            false => Geometry::new(solid.into(), &creases).into(),
        };
        let mut pieces = Vec::from_iter(
            solids.into_iter().map(|it| Piece { geometry: geometry(it), direction: None }),
        );
        for [near, direction] in self.directions.iter().map(|it| it.map(Point::from)) {
            let gap =
                |it: &&mut Piece| it.geometry.surface().index().closest(&near).distance.to_bits();
            pieces
                .iter_mut()
                .min_by_key(gap)
                .into_iter()
                .for_each(|it| it.direction = Some(direction.normalize()));
        }
        Ok(pieces)
    }
}

/// Its shells, each as a solid.
fn connected(solid: &Solid, creases: &[Curve]) -> Vec<(Solid, Vec<Curve>)> {
    let Surface { points, triangles } = &*solid.surface;
    let mut groups = Groups::new(points.len());
    for &[a, b, c] in triangles {
        [b, c].into_iter().for_each(|it| groups.join(a as usize, it as usize));
    }
    let (shell_of, count) = groups.numbered();
    let shell = |shell: u32| {
        let is_own = |vertex: u32| shell_of[vertex as usize] == shell;
        let mut triangles = Vec::from_iter(triangles.iter().copied().filter(|it| is_own(it[0])));
        let kept = compact(points.len(), &mut triangles);
        let points = Vec::from_iter(kept.iter().map(|&it| points[it as usize]));
        let numbers = std::collections::HashMap::<_, _>::from_iter(kept.into_iter().zip(0..));
        let edges = creases.iter().filter(|it| is_own(it[0])).flat_map(|it| it.array_windows());
        let creases = creases::chain(
            &points,
            &Vec::from_iter(edges.map(|it: &[u32; 2]| it.map(|it| numbers[&it]))),
        );
        (Solid { surface: Surface { points, triangles }.into(), ..solid.clone() }, creases)
    };
    (0..count as u32).map(shell).collect()
}
