//! The part as faces, curves and corners with numbers, to which the nodes of a mesh are bound.
//!
//! Not in the paper. A curve is a crease or the border of a patch, a face is what lies between
//! curves, and a corner is where curves end.

mod correspondence;
mod cusps;
mod edges;
mod machined;
mod queries;
mod smooth;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex, OnceLock, Weak};

pub use correspondence::{Correspondence, Mismatch, Polylines};
pub use cusps::Cusp;
pub use edges::{Edges, KINK};
use hexwright_mesh::angles::angle_between;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{Groups, NONE, edge_ends, edge_twins};
use hexwright_mesh::{Indexed, Point, centre, creases};
pub use smooth::segment;

use crate::features::Wires;
use crate::label::{self, PatchId};
use crate::materials::Materials;
use crate::solid::Solid;

/// In diagonals: a CAD model's facets are no further than this from its surfaces.
pub const FACETING: f64 = 3e-4;

pub struct Geometry {
    pub solid: Arc<Solid>,
    pub faces: Vec<Face>,
    pub curves: Vec<Curve>,
    pub corners: Vec<Corner>,
    pub cusps: Vec<Cusp>,
    /// Those of the cusps, numbered on from the part's own.
    stand_in_curves: Vec<Curve>,
    stand_in_corners: Vec<Corner>,
    /// For each triangle.
    pub face_of: Vec<u32>,
    pub patch_of: Vec<PatchId>,
    /// Whether the part comes from CAD or has named patches, and is no plain scan or sculpture.
    pub is_machined: bool,
    materials: OnceLock<Option<Arc<Materials>>>,
    edges: OnceLock<Edges>,
    chains: Vec<creases::Curve>,
    /// The part that this one adds smooth edges to, or else those that add some to this one.
    plain: Option<Arc<Self>>,
    variants: Mutex<BTreeMap<Vec<bool>, Weak<Self>>>,
    all_curves: Wires,
    /// For each of its segments, the curve and the place in it.
    segments: Vec<(u32, usize)>,
}

pub struct Face {
    pub patch: PatchId,
    /// Whether it has other patches too, beyond the rim of a thin layer.
    pub is_divided: bool,
    pub is_flat: bool,
    /// One of its own.
    pub triangle: usize,
    /// All of them, with a tree. A face that has most of the part's does with the part's tree.
    own_index: Option<(Vec<usize>, CellIndex)>,
}

pub struct Curve {
    pub points: Vec<Point>,
    /// `None` for a smooth loop.
    pub corners: Option<[u32; 2]>,
    /// To the left and to the right, when seen from outside.
    pub faces: [u32; 2],
    /// Whether it is no crease and no border, so that a mesh may let it go.
    pub is_smooth: bool,
    /// For each segment, the normals of those faces.
    normals: Vec<[Point; 2]>,
    /// For each point, the length of the curve up to it.
    stations: Vec<f64>,
    wires: Wires,
}

pub struct Corner {
    pub point: Point,
    /// Counter-clockwise.
    pub spokes: Vec<Spoke>,
}

/// The end of a curve at a corner.
#[derive(Clone, Copy, Debug)]
pub struct Spoke {
    pub curve: u32,
    /// Whether the curve begins here.
    pub is_forward: bool,
    /// In radians along the surface, to the next spoke.
    pub angle: f64,
}

impl Geometry {
    pub fn new(solid: Arc<Solid>, creases: &[creases::Curve]) -> Self {
        let (surface, patches) = (&solid.surface, label::patch_of_triangles(&solid, creases));
        let twins = edge_twins(&surface.triangles);
        let materials = OnceLock::new();
        let layer_at = |triangle: usize| {
            let materials: &Option<Arc<Materials>> =
                materials.get_or_init(|| Materials::of(&solid).map(Arc::new));
            materials.as_ref().map(|it| {
                it.layer_under(centre(surface.corners(triangle)), surface.normal(triangle))
            })
        };
        // The rim of a thin layer is left to the sheet that the layer becomes.
        let is_border = |[own, other]: [usize; 2]| {
            patches[own] != patches[other] && layer_at(own) == layer_at(other)
        };
        let sharp = label::crease_edges(creases);
        let is_curve = |ends, triangles| sharp.contains(&ends) || is_border(triangles);
        let geometry = Self::between(solid.clone(), &twins, patches.clone(), is_curve);
        Self { materials, ..geometry }
    }

    /// `is_curve` takes an edge's ends and its triangles.
    fn between(
        solid: Arc<Solid>,
        twins: &[u32],
        patches: Vec<PatchId>,
        is_curve: impl Fn([u32; 2], [usize; 2]) -> bool,
    ) -> Self {
        let surface = &solid.surface;
        let edges = curve_edges(surface, twins, is_curve);
        let mut groups = Groups::new(surface.triangles.len());
        for (edge, &twin) in twins.iter().enumerate().filter(|(_, twin)| **twin != NONE) {
            if !edges.contains_key(&edge_ends(&surface.triangles, edge)) {
                groups.join(edge / 3, twin as usize / 3);
            }
        }
        let (face_of, face_count) = groups.numbered();
        let mut members = vec![Vec::new(); face_count];
        (0..).zip(&face_of).for_each(|(triangle, &face)| members[face as usize].push(triangle));
        let face = |triangles: &Vec<usize>| Face {
            patch: patches[triangles[0]],
            is_divided: triangles.iter().any(|&it| patches[it] != patches[triangles[0]]),
            triangle: triangles[triangles.len() / 2],
            is_flat: machined::is_flat(surface, triangles),
            own_index: (2 * triangles.len() < surface.triangles.len()).then(|| {
                let cells = Vec::from_iter(triangles.iter().map(|&it| surface.triangles[it]));
                (triangles.clone(), CellIndex::of_triangles(&surface.points, &cells))
            }),
        };

        let undirected = Vec::from_iter(edges.keys().filter(|[from, to]| from < to).copied());
        let chains = creases::chain(&surface.points, &undirected);
        let (corners, corner_at) = corners(surface, twins, &edges, &chains);
        let curve = |chain: &creases::Curve| {
            let sides =
                |pair: &[u32]| [[pair[0], pair[1]], [pair[1], pair[0]]].map(|e| edges[&e] / 3);
            let points = Vec::from_iter(chain.iter().map(|&v| surface.points[v as usize]));
            let [first, last] = [chain[0], chain[chain.len() - 1]].map(|v| corner_at.get(&v));
            Curve::new(
                points,
                first.zip(last).map(|(&first, &last)| [first, last]),
                sides(chain).map(|triangle| face_of[triangle]),
                chain.windows(2).map(|it| sides(it).map(|t| surface.normal(t))).collect(),
            )
        };
        let curves = Vec::from_iter(chains.iter().map(curve));
        let segments =
            |(id, curve): (u32, &Curve)| (0..curve.normals.len()).map(move |at| (id, at));
        let mut geometry = Self {
            materials: OnceLock::new(),
            edges: OnceLock::new(),
            plain: None,
            variants: Mutex::default(),
            cusps: Vec::new(),
            stand_in_curves: Vec::new(),
            stand_in_corners: Vec::new(),
            faces: members.iter().map(face).collect(),
            is_machined: solid.cad.is_some()
                || patches.iter().any(|patch| matches!(patch, PatchId::Named(_)))
                || !corners.is_empty()
                || machined::is_mostly_regular(surface, &face_of),
            all_curves: Wires::new(curves.iter().map(|curve| &curve.points[..])),
            segments: (0..).zip(&curves).flat_map(segments).collect(),
            solid,
            chains,
            curves,
            corners,
            face_of,
            patch_of: patches,
        };
        geometry.add_cusps();
        geometry
    }

    pub fn surface(&self) -> &Indexed {
        &self.solid.surface
    }

    /// The vertices of each curve.
    pub fn chains(&self) -> &[creases::Curve] {
        &self.chains
    }

    /// `None` unless the part has regions that touch.
    pub fn materials(&self) -> Option<Arc<Materials>> {
        if let Some(plain) = &self.plain {
            return plain.materials();
        }
        // Not built under the lock, which a job that rayon takes up meanwhile might want.
        self.materials.get().cloned().unwrap_or_else(|| {
            let built = Materials::of(&self.solid).map(Arc::new);
            self.materials.get_or_init(|| built).clone()
        })
    }

    pub fn edges(&self) -> &Edges {
        if let Some(plain) = &self.plain {
            return plain.edges();
        }
        // Not built under the lock, which a job that rayon takes up meanwhile might want.
        self.edges.get().unwrap_or_else(|| {
            let built = Edges::of(self);
            self.edges.get_or_init(|| built)
        })
    }

    /// In the order of an exported mesh's patches.
    pub fn patch_names(&self) -> Vec<String> {
        self.patches().map(|patch| patch.name(&self.solid.patches.names)).collect()
    }

    fn patches(&self) -> impl Iterator<Item = PatchId> {
        BTreeSet::from_iter(self.patch_of.chunk_by(PartialEq::eq).map(|run| run[0])).into_iter()
    }

    pub fn patch_named(&self, name: &str) -> Option<PatchId> {
        self.patches().find(|patch| patch.name(&self.solid.patches.names) == name)
    }

    /// Those of the patch with a name, in rising order.
    pub fn triangles_of(&self, patch: &str) -> impl Iterator<Item = usize> + use<'_> {
        let wanted = self.patch_named(patch);
        (0..self.patch_of.len()).filter(move |&it| Some(self.patch_of[it]) == wanted)
    }

    /// Those that have some of it, in rising order.
    pub fn faces_of(&self, patch: &str) -> impl Iterator<Item = u32> + use<> {
        BTreeSet::from_iter(self.triangles_of(patch).map(|it| self.face_of[it])).into_iter()
    }

    /// With those that stand in for cusps.
    pub fn every_curve(&self) -> impl Iterator<Item = &Curve> {
        self.curves.iter().chain(&self.stand_in_curves)
    }

    pub fn curve(&self, curve: u32) -> &Curve {
        let (curve, own) = (curve as usize, &self.curves);
        own.get(curve).unwrap_or_else(|| &self.stand_in_curves[curve - own.len()])
    }

    pub fn corner(&self, corner: u32) -> &Corner {
        let (corner, own) = (corner as usize, &self.corners);
        own.get(corner).unwrap_or_else(|| &self.stand_in_corners[corner - own.len()])
    }
}

/// The edges of curves, both ways, each with its number in its triangle.
fn curve_edges(
    surface: &Indexed,
    twins: &[u32],
    is_curve: impl Fn([u32; 2], [usize; 2]) -> bool,
) -> BTreeMap<[u32; 2], usize> {
    let is_on_curve = |&(edge, ends @ [from, to]): &(usize, [u32; 2])| {
        let twin = twins[edge] as usize;
        twins[edge] != NONE
            && is_curve(ends, [edge / 3, twin / 3])
            && edge_ends(&surface.triangles, twin) == [to, from]
    };
    let edges = (0..twins.len()).map(|edge| (edge, edge_ends(&surface.triangles, edge)));
    edges.filter(is_on_curve).map(|(edge, ends)| (ends, edge)).collect()
}

/// With the corner at each vertex that has one.
fn corners(
    surface: &Indexed,
    twins: &[u32],
    edges: &BTreeMap<[u32; 2], usize>,
    chains: &[creases::Curve],
) -> (Vec<Corner>, HashMap<u32, u32>) {
    let mut ends: BTreeMap<u32, BTreeMap<u32, (u32, bool)>> = BTreeMap::new();
    for (curve, chain) in (0..).zip(chains) {
        let last = chain.len() - 1;
        ends.entry(chain[0]).or_default().insert(chain[1], (curve, true));
        ends.entry(chain[last]).or_default().insert(chain[last - 1], (curve, false));
    }
    ends.retain(|&vertex, ends| match Vec::from_iter(ends.keys())[..] {
        [&before, &after] => creases::is_corner(&surface.points, [before, vertex, after]),
        _ => true,
    });
    let corner = |(&vertex, ends): (&u32, &BTreeMap<u32, (u32, bool)>)| {
        let (point, mut unseen) = (surface.points[vertex as usize], ends.clone());
        let mut spokes: Vec<Spoke> = Vec::new();
        // More than one walk is needed only where the surface is not manifold.
        while let Some(&toward) = unseen.keys().next() {
            let mut edge = edges[&[vertex, toward]];
            loop {
                let before = edge - edge % 3 + (edge + 2) % 3;
                let next = edge_ends(&surface.triangles, edge)[1];
                let previous = edge_ends(&surface.triangles, before)[0];
                let spoke = |(curve, is_forward)| Spoke { curve, is_forward, angle: 0.0 };
                spokes.extend(unseen.remove(&next).map(spoke));
                let [from, to] = [next, previous].map(|v| surface.points[v as usize] - point);
                spokes
                    .last_mut()
                    .into_iter()
                    .for_each(|spoke| spoke.angle += angle_between(&from, &to));
                edge = twins[before] as usize;
                if twins[before] == NONE
                    || previous == toward
                    || edge_ends(&surface.triangles, edge)[0] != vertex
                {
                    break;
                }
            }
        }
        Corner { point, spokes }
    };
    (ends.iter().map(corner).collect(), ends.keys().copied().zip(0..).collect())
}
