//! Pairs the closed shells of a mesh with those of its part, and compares the bodies that they bound.

use hexwright_mesh::topology::Groups;
use hexwright_mesh::{Extent, HexMesh, Indexed, Point, Surface, centre, corners};

use super::chords::Chords;
use super::{Loss, Lost};

struct Shell {
    faces: Vec<usize>,
    extent: Extent,
    /// Negative for a cavity.
    volume: f64,
    place: Point,
}

fn shells<const N: usize>(points: &[Point], faces: &[[u32; N]]) -> Vec<Shell> {
    let mut groups = Groups::new(points.len());
    faces
        .iter()
        .for_each(|face| face.iter().for_each(|&it| groups.join(face[0] as usize, it as usize)));
    let mut order =
        Vec::from_iter((0..faces.len()).map(|at| (groups.find(faces[at][0] as usize), at)));
    order.sort_unstable();
    let shell = |members: &[(usize, usize)]| {
        let place = points[members[0].0];
        let cone = |&(_, at): &(usize, usize)| {
            let face = corners(points, &faces[at]).map(|it| it - place);
            centre(face).dot(&(0..N).map(|it| face[it].cross(&face[(it + 1) % N])).sum::<Point>())
                / 6.0
        };
        let extent = Extent::around(
            members.iter().flat_map(|it| &faces[it.1]).map(|&it| &points[it as usize]),
        );
        Shell {
            faces: members.iter().map(|it| it.1).collect(),
            extent,
            volume: members.iter().map(cone).sum(),
            place,
        }
    };
    order.chunk_by(|a, b| a.0 == b.0).map(shell).collect()
}

/// For each shell, the outer shell of its body.
fn owners(part: &Indexed, shells: &[Shell]) -> Vec<usize> {
    let mut outer = Vec::from_iter((0..shells.len()).filter(|&at| shells[at].volume > 0.0));
    outer.sort_by_key(|&at| shells[at].volume.to_bits());
    let surfaces = Vec::from_iter(shells.iter().map(|_| std::cell::OnceCell::new()));
    let owner = |(at, shell): (usize, &Shell)| {
        let holds = |&other: &usize| {
            let Shell { faces, extent, .. } = &shells[other];
            let surface = || {
                let triangles = faces.iter().map(|&it| part.triangles[it]).collect();
                let mut surface = Surface { points: part.points.clone(), triangles };
                surface.compact();
                Indexed::from(surface)
            };
            outer.len() == 1
                || extent.low <= shell.place
                    && shell.place <= extent.high
                    && surfaces[other].get_or_init(surface).index().contains(&shell.place)
        };
        outer.iter().copied().filter(|_| shell.volume < 0.0).find(holds).unwrap_or(at)
    };
    shells.iter().enumerate().map(owner).collect()
}

pub(super) fn losses(part: &Indexed, mesh: &HexMesh, chords: &Chords) -> Vec<Loss> {
    let wanted = shells(&part.points, &part.triangles);
    let (owners, mut is_found) = (owners(part, &wanted), vec![false; wanted.len()]);
    let mut bodies = vec![(0.0, Vec::new()); wanted.len()];
    wanted.iter().zip(&owners).for_each(|(shell, &owner)| bodies[owner].0 += shell.volume);
    for Shell { faces, extent, volume, .. } in shells(&mesh.points, &chords.quads) {
        let unlikeness = |&at: &usize| {
            let Shell { extent: other, volume: theirs, .. } = &wanted[at];
            (
                volume * theirs < 0.0,
                ((extent.low - other.low).norm() + (extent.high - other.high).norm()).to_bits(),
            )
        };
        if let Some(at) = (0..wanted.len()).min_by_key(unlikeness) {
            is_found[at] = true;
            bodies[owners[at]].1.extend(faces);
        }
    }
    let loss = |(at, Shell { volume, place, .. }): (usize, &Shell)| {
        let what = match (is_found[at], *volume > 0.0) {
            (false, true) => Lost::Body,
            (false, false) => Lost::Cavity,
            (true, true) => Lost::Volume(
                None,
                chords.unexplained_share(bodies[at].1.iter().copied(), bodies[at].0)?,
            ),
            (true, false) => return None,
        };
        Some(Loss { what, place: *place })
    };
    wanted.iter().enumerate().filter_map(loss).collect()
}
