//! The space in a box around a body, for a flow past it.

use std::collections::{BTreeMap, HashSet};

use hexwright_mesh::creases::{self, Curve};
use hexwright_mesh::topology::non_manifold_vertices;
use hexwright_mesh::{Cells, Extent, HEX_FACES, Indexed, Point, Surface, coordinates, shapes};

use super::{orient, surface};
use crate::label::{PatchId, patch_of_triangles};
use crate::solid::{Solid, Tagged};

/// In the order of a hex's sides.
pub const BOX_SIDES: [&str; 6] = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"];
/// The patch of the body's unnamed faces,
const BODY: &str = "body";
/// and the one region.
const FLUID: &str = "fluid";
/// In diagonals of the box: a point this near to a side lies in it.
const IN_SIDE: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum SurroundError {
    #[error(
        "the part has a patch {0:?} already, which names a side of the box. Undo the earlier box, or rename that patch"
    )]
    NameTaken(&'static str),
    #[error("the body, from {} to {}, {}. Give a box around it, in the same units", coordinates(&.0.low), coordinates(&.0.high), .1)]
    Apart(Extent, &'static str),
    #[error("the body touches the box in a point or a line near {}. Move that side a little into the body, or away from it", coordinates(.0))]
    Touching(Point),
}

/// The new solid and its creases, with a place in each sealed cavity, which is left out.
pub fn surround(
    body: &Solid,
    creases: &[Curve],
    room: Extent,
) -> Result<(Solid, Vec<Curve>, Vec<Point>), SurroundError> {
    // The box's sides take their names from an image's.
    let unnamed = body.image.as_ref().map(|_| Solid { patches: Tagged::default(), ..body.clone() });
    let body = unnamed.as_ref().unwrap_or(body);
    if let Some(name) =
        BOX_SIDES.into_iter().find(|side| body.patches.names.iter().any(|it| it == side))
    {
        return Err(SurroundError::NameTaken(name));
    }
    let (walls, extent) =
        (shapes::cuboid(room.low.into(), room.high.into()), body.surface.extent());
    let mut hollow = (*body.surface).clone();
    hollow.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    let mut space = surface::united(&shapes::together(hollow, &walls), room.centre())
        .or(Err(SurroundError::Apart(extent, "fills the box")))?;
    let reach = IN_SIDE * room.diagonal();
    let is_on_box = |point: &Point| (point - room.low).min().min((room.high - point).min()) < reach;
    let sealed =
        drop_sealed(&mut space, is_on_box).ok_or(SurroundError::Touching(extent.centre()))?;
    if let Some(&vertex) = non_manifold_vertices(&space.triangles).first() {
        return Err(SurroundError::Touching(space.points[vertex as usize]));
    }
    if space.points.iter().all(is_on_box) && space.volume() > (1.0 - IN_SIDE) * walls.volume() {
        return Err(SurroundError::Apart(extent, "lies outside the box"));
    }
    let cube = shapes::hex_grid([1; 3], |_| true).corners(0);
    let corner =
        |at: usize| Point::from_fn(|axis, _| [room.low, room.high][cube[at][axis] as usize][axis]);
    let sides = HEX_FACES.map(|side| side.map(corner));
    let tet = Cells::new(vec![[0, 1, 2, 3]], vec![Some(0)]);
    let points = [0, 1, 3, 4].map(corner).into();
    let solid = Solid {
        imported: None,
        image: None,
        tets: None,
        bodies: Tagged::default(),
        repairs: body.repairs.clone(),
        unplaced: body.unplaced.clone(),
        patches: patches(body, creases, &sides),
        regions: Tagged { points, cells: tet, names: vec![FLUID.into()], numbers: BTreeMap::new() },
        cad: body
            .cad
            .as_ref()
            .map(|cad| hexwright_mesh::IndexedCad::shared(cad.surrounded(FLUID, sides))),
        surface: space.into(),
    };
    let creases = carried_creases(&body.surface, creases, &solid.surface, is_on_box);
    Ok((solid, creases, sealed))
}

/// Keeps the shells that reach the box, and the hollows in those.
fn drop_sealed(space: &mut Surface, is_on_box: impl Fn(&Point) -> bool) -> Option<Vec<Point>> {
    let shells = orient::agree(space).ok()?;
    let (mut is_outer, mut places) =
        (vec![false; shells.count], vec![Point::zeros(); shells.count]);
    for (triangle, shell) in shells.of.iter().map(|&it| it as usize).enumerate() {
        is_outer[shell] |= space.corners(triangle).iter().any(&is_on_box);
        places[shell] = space.corners(triangle)[0];
    }
    let only = |is_kept: &dyn Fn(usize) -> bool| {
        let kept = space.triangles.iter().zip(&shells.of).filter(|it| is_kept(*it.1 as usize));
        Surface { points: space.points.clone(), triangles: kept.map(|it| *it.0).collect() }
    };
    let volumes = shells.volumes(space);
    let is_cavity = |shell: usize| !is_outer[shell] && volumes[shell] > 0.0;
    let cavities = Indexed::from(only(&is_cavity));
    let is_island =
        |shell: usize| !cavities.triangles.is_empty() && cavities.index().contains(&places[shell]);
    let is_kept = Vec::from_iter((0..shells.count).map(|it| !is_cavity(it) && !is_island(it)));
    *space = only(&|shell| is_kept[shell]);
    space.compact();
    Some((0..shells.count).filter(|&it| is_cavity(it)).map(|it| places[it]).collect())
}

/// The box comes first, so that it wins where the body is flush with it.
fn patches(body: &Solid, creases: &[Curve], sides: &[[Point; 4]; 6]) -> Tagged<3> {
    let Tagged { mut names, numbers, .. } = body.patches.clone();
    let first_side = names.len() as u32;
    names.extend(BOX_SIDES.map(String::from));
    let unnamed = names.iter().position(|name| name == BODY).unwrap_or_else(|| {
        names.push(BODY.into());
        names.len() - 1
    });
    let mut cells = Cells::default();
    for (side, half) in (0..6).flat_map(|side| [[0, 1, 2], [0, 2, 3]].map(|half| (side, half))) {
        cells.push(half.map(|at| 4 * side + at), Some(first_side + side));
    }
    for (triangle, patch) in body.surface.triangles.iter().zip(patch_of_triangles(body, creases)) {
        let tag = if let PatchId::Named(tag) = patch { tag } else { unnamed as u32 };
        cells.push(triangle.map(|vertex| 24 + vertex), Some(tag));
    }
    Tagged { points: [sides.as_flattened(), &body.surface.points].concat(), cells, names, numbers }
}

/// The body's own where they are whole, and the sharp edges that reach the box or a cut.
pub(super) fn carried_creases(
    body: &Surface,
    own: &[Curve],
    space: &Surface,
    is_on_box: impl Fn(&Point) -> bool,
) -> Vec<Curve> {
    let key = |point: &Point| point.map(f64::to_bits);
    let ends = own
        .iter()
        .flat_map(|it| it.windows(2))
        .map(|it| [0, 1].map(|at| key(&body.points[it[at] as usize])));
    let own: HashSet<_> = ends.flat_map(|[from, to]| [[from, to], [to, from]]).collect();
    let detected = crate::label::crease_edges(&creases::detect(space, creases::DEFAULT_DEGREES));
    let is_crease = |edge: &[u32; 2]| {
        let ends = edge.map(|vertex| &space.points[vertex as usize]);
        own.contains(&ends.map(key)) || detected.contains(edge) && ends.into_iter().any(&is_on_box)
    };
    let edges = space.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    creases::chain(
        &space.points,
        &Vec::from_iter(edges.filter(|it| it[0] < it[1]).filter(is_crease)),
    )
}
