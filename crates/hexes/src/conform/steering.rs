//! Sheets that a person adds or removes. Each is known by its place in the part, so that it can be
//! added to or removed from a later mesh too.

use std::iter::successors;
use std::sync::Arc;

use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::index::{CellIndex, SurfaceIndex};
use hexwright_mesh::topology::{boundary, distinct};
use hexwright_mesh::{
    Extent, HEX_EDGES, HEX_FACES, HexMesh, Point, Surface, centre, coordinates, corners,
};
use hexwright_part::geometry::Geometry;
use hexwright_proximity::closest::on_segment;

use super::trial::{Leeway, Rules};
use super::{projected, routing};
use crate::counts::{Count, Limits, Sheets};
use crate::descent::Frame;
use crate::mesh::{HexId, Mesh, NodeId, Quad, Reach, SheetEdit, positions};
use crate::repair::{Place, repair};

/// A sheet that is to be removed again is crossed by an edge within this angle's cosine of the old,
const SAME_WAY: f64 = 0.7;
/// and its extent is within this factor.
const SAME_EXTENT: f64 = 2.0;

#[derive(Clone, Debug, PartialEq)]
pub enum SheetRequest {
    /// Around the hexes whose centres these quads enclose.
    Around(Vec<[Point; 4]>),
    /// Under the patch of this name.
    Under(String),
    /// Without the sheet that crosses this edge, and whose box has this diagonal.
    Without { edge: [Point; 2], extent: f64 },
    /// Without all those of the sheet of blocks that crosses this edge.
    WithoutBlocks([Point; 2]),
    /// Around the columns of hexes that stand on the face which is nearest to this point.
    Ring(Point),
}

/// Why a request cannot be met.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Misfit {
    #[error("the mesh has no such hexes, patch or sheet")]
    Absent,
    #[error("no sheet can part those hexes from the rest. Pick more or fewer")]
    NoSheet,
    #[error("that sheet cuts or touches itself. Choose another")]
    Entangled,
    #[error(
        "without that sheet, a wall, a face or an edge of the part would vanish. Choose another"
    )]
    Needed,
    #[error("hexes there would be inverted. Optimize first, or choose another place")]
    Inverts,
}

impl SheetRequest {
    /// Around the hexes whose centres are nearest to some points.
    pub fn around(mesh: &HexMesh, points: &[Point]) -> Self {
        let centres = Vec::from_iter((0..mesh.hexes.len()).map(|hex| centre(mesh.corners(hex))));
        let picked = nearest(&centres, points).into_iter().map(|hex| mesh.hexes[hex as usize]);
        let quads = boundary(&Vec::from_iter(picked), &HEX_FACES);
        Self::Around(quads.iter().map(|quad| corners(&mesh.points, &quad.vertices)).collect())
    }

    /// Without the sheet that is crossed by the edge nearest to a point.
    pub fn without(mesh: &Mesh, near: Point) -> Result<Self, Misfit> {
        let edge = nearest_edge(mesh, near, |_| true).ok_or(Misfit::Absent)?;
        let edges = mesh.crossing_edges(edge, usize::MAX).ok_or(Misfit::Entangled)?;
        Ok(Self::Without { edge: edge.map(|it| mesh.points[it]), extent: extent(mesh, &edges) })
    }

    /// Likewise for a sheet of blocks.
    pub fn without_blocks(mesh: &Mesh, near: Point) -> Result<Self, Misfit> {
        let edge = nearest_edge(mesh, near, |_| true).ok_or(Misfit::Absent)?;
        Ok(Self::WithoutBlocks(positions(&mesh.points, edge)))
    }
}

impl std::fmt::Display for SheetRequest {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Around(quads) => {
                let middle = quads.iter().copied().map(centre).sum::<Point>() / quads.len() as f64;
                write!(out, "the sheet around {}", coordinates(&middle))
            }
            Self::Under(patch) => write!(out, "the sheet under {patch:?}"),
            Self::Ring(near) => write!(out, "the ring around the face at {}", coordinates(near)),
            Self::Without { edge, .. } | Self::WithoutBlocks(edge) => {
                write!(out, "the removal of the sheet at {}", coordinates(&centre(*edge)))
            }
        }
    }
}

/// Makes the edits in turn, and lets the hexes around each make way. One that does not fit changes nothing. Returns the
/// mesh, which is projected onto the part if it `is_on_the_part`, and how each request fared.
pub fn edit_sheets(
    mesh: Mesh,
    backend: &Backend,
    part: (Arc<Geometry>, Reach),
    requests: &[SheetRequest],
    is_on_the_part: bool,
) -> Result<(Mesh, Vec<Result<(), Misfit>>), Failure> {
    let leeway = Leeway { least: 0, most: usize::MAX, through: 1, fixed_faces: Vec::new() };
    let rules = Rules { frame: Frame::of(&mesh, part.0.surface()), leeway };
    let mut mesh = routing::route(mesh, part, rules.frame.unit, usize::MAX);
    let mut make = |request: &SheetRequest| {
        let mut edited = request.prepared(&mesh).unwrap_or_else(|| mesh.clone());
        let place = match request.edits(&edited) {
            Ok(edits) => Place { least_gain: f64::NEG_INFINITY, ..Place::with(edits) },
            Err(misfit) => return Ok(Err(misfit)),
        };
        let outcomes = repair(&mut edited, backend, &[place], |mesh, backend, edit| {
            rules.try_edit(mesh, backend, edit)
        })?;
        Ok(outcomes[0].kept.as_ref().map(|_| mesh = edited).ok_or(Misfit::Inverts))
    };
    let outcomes = requests.iter().map(&mut make).collect::<Result<_, Failure>>()?;
    Ok((if is_on_the_part { projected(mesh, rules.frame) } else { mesh.compacted() }, outcomes))
}

impl SheetRequest {
    /// With one layer left of a sheet of blocks that is to go, if it has more.
    fn prepared(&self, mesh: &Mesh) -> Option<Mesh> {
        let Self::WithoutBlocks(edge) = *self else { return None };
        let near = centre(positions(&mesh.points, edge_like(mesh, edge)?)).into();
        let limits = Limits { least_length: 0.0, through: 1, most_hexes: usize::MAX };
        let count = Count { near, count: 1, ratio: 1.0, is_on_sheet: true, way: None };
        Sheets::of(mesh, &[]).ok()?.respaced(&[count], limits).ok()?
    }

    /// The ways to meet it.
    fn edits(&self, mesh: &Mesh) -> Result<Vec<SheetEdit>, Misfit> {
        Ok(match self {
            SheetRequest::Around(quads) => {
                let corner = |quad: usize, at: usize| (4 * quad + at) as u32;
                let halves = |it| [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|at| corner(it, at)));
                let triangles = (0..quads.len()).flat_map(halves).collect();
                let hull = Surface { points: quads.as_flattened().to_vec(), triangles };
                let hull = SurfaceIndex::new(&hull);
                let is_inside = |&hex: &HexId| hull.contains(&centre(mesh.corners(hex)));
                let set = Vec::from_iter(mesh.hex_ids().filter(is_inside));
                set.first().ok_or(Misfit::Absent)?;
                vec![mesh.pillow(&set, |_| false).ok_or(Misfit::NoSheet)?]
            }
            SheetRequest::Under(name) => {
                let quads = mesh.quads_of(name);
                quads.first().ok_or(Misfit::Absent)?;
                // Right on the patch is best between ridges. A layer deeper, it can end anywhere.
                let layer = distinct(quads.iter().map(|quad| quad.hex));
                let deeper = mesh.pillow(&layer, |_| false);
                [SheetEdit::Insert(quads)].into_iter().chain(deeper).collect()
            }
            SheetRequest::Ring(near) => {
                let face = mesh
                    .part()
                    .group_of(mesh.part().geometry.surface().index().closest(near).triangle);
                let opposite = |it: Quad| Quad { side: it.side ^ 1, ..it };
                let column = |start: Quad| {
                    successors(Some(start), |&it| mesh.across(opposite(it)))
                        .take(mesh.hexes().len())
                };
                let quads = Vec::from_iter(
                    mesh.boundary().filter(|&it| mesh.face(it) == face).flat_map(column),
                );
                let ends = distinct(quads.iter().flat_map(|&it| [it, opposite(it)]));
                let hexes = distinct(quads.iter().map(|it| it.hex));
                vec![
                    mesh.pillow(&hexes, |it| ends.binary_search(&it).is_err())
                        .ok_or(Misfit::NoSheet)?,
                ]
            }
            &SheetRequest::Without { edge, extent } => vec![removal(mesh, edge, Some(extent))?],
            &SheetRequest::WithoutBlocks(edge) => vec![removal(mesh, edge, None)?],
        })
    }
}

fn edge_like(mesh: &Mesh, [from, to]: [Point; 2]) -> Option<[NodeId; 2]> {
    let way = (to - from).normalize();
    nearest_edge(mesh, centre([from, to]), |[a, b]| (b - a).normalize().dot(&way).abs() > SAME_WAY)
}

/// Of the sheet that crosses an edge like this, and has about the extent that is `wanted`.
fn removal(mesh: &Mesh, edge: [Point; 2], wanted: Option<f64>) -> Result<SheetEdit, Misfit> {
    let edge = edge_like(mesh, edge).ok_or(Misfit::Absent)?;
    let edges = mesh.crossing_edges(edge, usize::MAX).ok_or(Misfit::Entangled)?;
    if wanted.is_some_and(|it| libm::log(extent(mesh, &edges) / it).abs() > libm::log(SAME_EXTENT))
    {
        return Err(Misfit::Absent);
    }
    let edit = SheetEdit::Remove(edges);
    mesh.submesh(&mesh.rings(mesh.seam(&edit), 1)).edited(&edit).ok_or(Misfit::Needed)?;
    Ok(edit)
}

/// For each query the nearest of the points, without repeats.
fn nearest(points: &[Point], queries: &[Point]) -> Vec<u32> {
    let hexes = Vec::from_iter((0..points.len() as u32).map(|index| [index]));
    let index = CellIndex::new(points, &hexes);
    let found =
        |query: &Point| index.nearest(query, |at| ((points[at] - query).norm_squared(), at));
    distinct(queries.iter().filter_map(found).map(|(_, at)| at as u32))
}

fn nearest_edge(
    mesh: &Mesh,
    near: Point,
    accepts: impl Fn([Point; 2]) -> bool,
) -> Option<[NodeId; 2]> {
    let edges = mesh.hex_ids().flat_map(|hex| {
        let vertices = mesh.hex(hex);
        HEX_EDGES.map(|ends| ends.map(|end| vertices[end]))
    });
    let distance = |edge: [NodeId; 2]| {
        let ends = edge.map(|node| mesh.points[node]);
        let foot = ends[0].lerp(&ends[1], on_segment(near, ends));
        accepts(ends).then(|| ((foot - near).norm().to_bits(), edge))
    };
    edges.filter_map(distance).min().map(|(_, edge)| edge)
}

fn extent(mesh: &Mesh, edges: &[[NodeId; 2]]) -> f64 {
    Extent::around(edges.iter().flatten().map(|&it| &mesh.points[it])).diagonal()
}
