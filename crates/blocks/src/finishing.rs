//! Brings a swept mesh onto the part. Where the sweep has stood in a chord for a bend, the sheets there are sliced,
//! and a pillow takes the corners that have become flat.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use hexwright_hexes::cad_projection::CadProjector;
use hexwright_hexes::flow::Layers;
use hexwright_hexes::mesh::{Entity, Mesh, NodeId, Quad, Reach, SheetEdit, positions, sides};
use hexwright_hexes::walls;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{HexMesh, centre};
use hexwright_part::geometry::{FACETING, Geometry};
use hexwright_part::symmetry::{Fans, Mirrors};

use crate::Failure;
use crate::binding::bind;
use crate::section::Sizing;

/// An edge is sliced if it sags, or spans an angle, so many times as much as a section's may.
const SLACK: [f64; 2] = [1.2, 1.4];
/// The cosine of the angle by which two sides or edges must turn, if one hex is to have both.
const FLAT: f64 = 0.8;
/// In what facets may be off: how far a node may be from another's image.
const ASYMMETRY: f64 = 8.0;

/// What a sweep has left undone.
#[derive(Default)]
pub struct Roughness {
    /// Whether some of its edges may be chords of bends.
    pub has_chords: bool,
    /// Those in which it may be symmetric, if facets have placed some of its nodes.
    pub mirrors: Fans,
}

impl Roughness {
    /// A mesh on the part, and as symmetric as it was `before` its nodes moved.
    pub fn settled(&self, mut mesh: Mesh, before: &Mesh) -> Mesh {
        let diagonal = mesh.part().geometry.surface().extent().diagonal();
        mesh.project_boundary();
        if !self.mirrors.is_empty() {
            Mirrors::of(&before.points, &self.mirrors, ASYMMETRY * FACETING * diagonal)
                .even_out(&mut mesh.points);
            mesh.project_boundary();
        }
        mesh
    }
}

pub fn finish(
    mesh: HexMesh,
    roughness: &Roughness,
    (geometry, reach): (&Arc<Geometry>, Reach),
    sizing: &Sizing,
) -> Result<Mesh, Failure> {
    let diagonal = geometry.surface().extent().diagonal();
    let settle = |mesh: Mesh| roughness.settled(mesh.clone(), &mesh);
    let mut mesh = settle(bind(mesh, geometry, reach)?);
    if roughness.has_chords {
        let cad = geometry.solid.cad.as_ref().map(|it| CadProjector::new(it, diagonal));
        let [most_sag, most_angle, least] =
            [SLACK[0] * sizing.sag, SLACK[1] * sizing.angle, sizing.least];
        let sag = |mesh: &Mesh, nodes: [NodeId; 2]| {
            let ends = positions(&mesh.points, nodes);
            let (middle, length) = (centre(ends), (ends[1] - ends[0]).norm());
            let entity =
                mesh.link(nodes[0], nodes[1]).map_or(Entity::Surface, |it| Entity::Curve(it.curve));
            let closest = mesh.part().project(entity, &middle).point;
            let sag =
                (cad.as_ref().map_or(closest, |it| it.project(closest, middle)) - middle).norm();
            // A smaller sag is that of the facets, or of a bend that is too small to matter.
            let angle = if sag > 0.5 * FACETING * diagonal { 8.0 * sag / length } else { 0.0 };
            let excess = (sag / most_sag).max((angle / most_angle).powi(2));
            let excess = excess.min((length / least).max(angle / FRAC_PI_4).powi(2));
            if excess > 1.0 { 1.25 * excess } else { 0.0 }
        };
        let sliced = |mesh: &Mesh| {
            walls::slice(mesh, 1, Some(&sag), sizing.most).map(settle).ok_or(Failure::TooMany)
        };
        let mut coarse = mesh;
        mesh = sliced(&coarse)?;
        for pillow in [under_flat_edges, around_flat_corners] {
            let mut padded = coarse.clone();
            if pillow(&coarse, &mesh).is_some_and(|sheet| padded.insert_sheet(&sheet)) {
                coarse = settle(padded);
                mesh = sliced(&coarse)?;
            }
        }
    }
    mesh.reset_references();
    Ok(mesh)
}

/// The boundary quads of a `coarse` mesh that are on faces where a `fine` one has a flaw. `None` if there are none.
fn on_flawed_faces(
    coarse: &Mesh,
    fine: &Mesh,
    is_flawed: impl Fn(Quad) -> bool,
) -> Option<Vec<Quad>> {
    let faces = distinct(fine.boundary().filter(|&it| is_flawed(it)).map(|it| fine.face(it)));
    (!faces.is_empty())
        .then(|| coarse.boundary().filter(|&it| faces.contains(&coarse.face(it))).collect())
}

/// The sheet under the faces on which two sides of one hex are nearly in a plane, as on a round boss across the axis.
fn under_flat_edges(coarse: &Mesh, fine: &Mesh) -> Option<Vec<Quad>> {
    let normal = |quad: Quad| fine.area_vector(quad).normalize();
    let is_flat = |own: Quad| {
        sides(own.hex).any(|it| {
            it != own && fine.face(it) == fine.face(own) && normal(it).dot(&normal(own)) > FLAT
        })
    };
    Some(Vec::from_iter(Layers::covered(coarse, &on_flawed_faces(coarse, fine, is_flat)?)))
}

/// The sheet around the hexes under the faces on which two edges of one quad are nearly in line, as in a blind hole.
fn around_flat_corners(coarse: &Mesh, fine: &Mesh) -> Option<Vec<Quad>> {
    let is_flat = |quad: Quad| {
        let nodes = fine.quad(quad);
        let along = |at: usize| {
            let [from, to] = [at % 4, (at + 1) % 4].map(|it| nodes[it]);
            fine.link(from, to).map(|_| (fine.points[to] - fine.points[from]).normalize())
        };
        (0..4).any(|at| along(at).zip(along(at + 1)).is_some_and(|(a, b)| a.dot(&b) > FLAT))
    };
    let hexes = distinct(on_flawed_faces(coarse, fine, is_flat)?.into_iter().map(|it| it.hex));
    let SheetEdit::Insert(sheet) = coarse.pillow(&hexes, |_| false)? else { return None };
    Some(sheet)
}
