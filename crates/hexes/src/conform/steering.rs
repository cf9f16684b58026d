//! Sheets that a person adds or removes. Each is known by its place in the part, so that it can be
//! added to or removed from a later mesh too.

use hexwright_mesh::index::{CellIndex, SurfaceIndex};
use hexwright_mesh::topology::{boundary, distinct};
use hexwright_mesh::{
    Extent, HEX_EDGES, HEX_FACES, HexMesh, Point, Surface, centre, coordinates, corners,
};
use hexwright_proximity::closest::on_segment;

use super::Conforming;
use crate::sheets::{Editable, SheetEdit};

/// A sheet that is to be removed again is crossed by an edge within this angle's cosine of the old,
const SAME_WAY: f64 = 0.7;
/// and its extent is within this factor.
const SAME_EXTENT: f64 = 2.0;

#[derive(Clone, Debug, PartialEq)]
pub enum SheetWish {
    /// Around the hexes whose centres these quads enclose.
    Around(Vec<[Point; 4]>),
    /// Under the patch of this name.
    Under(String),
    /// Without the sheet that crosses this edge, and whose box has this diagonal.
    Without { edge: [Point; 2], extent: f64 },
}

/// Why a wish cannot be met.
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

impl SheetWish {
    /// Around the hexes whose centres are nearest to some points.
    pub fn around(mesh: &HexMesh, points: &[Point]) -> Self {
        let centres = Vec::from_iter((0..mesh.hexes.len()).map(|hex| centre(mesh.corners(hex))));
        let picked = nearest(&centres, points).into_iter().map(|hex| mesh.hexes[hex as usize]);
        let quads = boundary(&Vec::from_iter(picked), &HEX_FACES);
        Self::Around(quads.iter().map(|quad| corners(&mesh.points, &quad.vertices)).collect())
    }

    /// Without the sheet that is crossed by the edge nearest to a point.
    pub fn without(mesh: &Editable, near: Point) -> Result<Self, Misfit> {
        let edge = nearest_edge(mesh, near, |_| true).ok_or(Misfit::Absent)?;
        let edges = mesh.crossing_edges(edge, usize::MAX).ok_or(Misfit::Entangled)?;
        Ok(Self::Without { edge: edge.map(|it| mesh.node(it).point), extent: extent(mesh, &edges) })
    }
}

impl std::fmt::Display for SheetWish {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Around(quads) => {
                let middle = quads.iter().copied().map(centre).sum::<Point>() / quads.len() as f64;
                write!(out, "the sheet around {}", coordinates(&middle))
            }
            Self::Under(patch) => write!(out, "the sheet under {patch:?}"),
            Self::Without { edge, .. } => {
                write!(out, "the removal of the sheet at {}", coordinates(&centre(*edge)))
            }
        }
    }
}

impl Conforming {
    /// Makes the edit, and lets the hexes around it make way. On failure the mesh is unchanged.
    pub fn grant(&mut self, wish: &SheetWish) -> Result<(), Misfit> {
        let (mesh, binding) = (&self.search.mesh, &self.search.binding);
        let edits = match wish {
            SheetWish::Around(quads) => {
                let corner = |quad: usize, at: usize| (4 * quad + at) as u32;
                let halves = |it| [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|at| corner(it, at)));
                let triangles = (0..quads.len()).flat_map(halves).collect();
                let hull = Surface { points: quads.as_flattened().to_vec(), triangles };
                let hull = SurfaceIndex::new(&hull);
                let is_inside = |&cell: &u32| hull.contains(&centre(mesh.corners(cell)));
                let set = Vec::from_iter(mesh.live_cells().filter(is_inside));
                set.first().ok_or(Misfit::Absent)?;
                vec![mesh.pillow(&set, |_| false).ok_or(Misfit::NoSheet)?]
            }
            SheetWish::Under(name) => {
                let quads = binding.quads_of(mesh, name);
                quads.first().ok_or(Misfit::Absent)?;
                // Right on the patch is best between ridges. A layer deeper, it can end anywhere.
                let layer = distinct(quads.iter().map(|quad| quad.cell));
                let deeper = mesh.pillow(&layer, |_| false);
                [SheetEdit::Insert(quads)].into_iter().chain(deeper).collect()
            }
            &SheetWish::Without { edge: [from, to], extent: wanted } => {
                let way = (to - from).normalize();
                let is_alike = |[a, b]: [Point; 2]| (b - a).normalize().dot(&way).abs() > SAME_WAY;
                let edge =
                    nearest_edge(mesh, centre([from, to]), is_alike).ok_or(Misfit::Absent)?;
                let edges = mesh.crossing_edges(edge, usize::MAX).ok_or(Misfit::Entangled)?;
                if libm::log(extent(mesh, &edges) / wanted).abs() > libm::log(SAME_EXTENT) {
                    return Err(Misfit::Absent);
                }
                let edit = SheetEdit::Remove(edges);
                mesh.excerpt(&mesh.rings(mesh.seam(&edit), 1))
                    .edited(&edit)
                    .ok_or(Misfit::Needed)?;
                vec![edit]
            }
        };
        let trials = edits.iter().filter_map(|edit| self.search.try_edit(edit));
        let best = trials.max_by(|a, b| a.gain.total_cmp(&b.gain)).ok_or(Misfit::Inverts)?;
        self.search.keep(best);
        Ok(())
    }
}

/// For each query the nearest of the points, without repeats.
fn nearest(points: &[Point], queries: &[Point]) -> Vec<u32> {
    let cells = Vec::from_iter((0..points.len() as u32).map(|index| [index]));
    let index = CellIndex::new(points, &cells);
    let found =
        |query: &Point| index.nearest(query, |at| ((points[at] - query).norm_squared(), at));
    distinct(queries.iter().filter_map(found).map(|(_, at)| at as u32))
}

fn nearest_edge(
    mesh: &Editable,
    near: Point,
    accepts: impl Fn([Point; 2]) -> bool,
) -> Option<[u32; 2]> {
    let edges = mesh.live_cells().flat_map(|cell| {
        let vertices = mesh.cell(cell).vertices;
        HEX_EDGES.map(|ends| ends.map(|end| vertices[end]))
    });
    let distance = |edge: [u32; 2]| {
        let ends = edge.map(|node| mesh.node(node).point);
        let foot = ends[0].lerp(&ends[1], on_segment(near, ends));
        accepts(ends).then(|| ((foot - near).norm().to_bits(), edge))
    };
    edges.filter_map(distance).min().map(|(_, edge)| edge)
}

fn extent(mesh: &Editable, edges: &[[u32; 2]]) -> f64 {
    Extent::around(edges.iter().flatten().map(|&it| &mesh.node(it).point)).diagonal()
}
