//! The edges of chains and the quads, which sag away from the part between their nodes.

use hexwright_kernels::problem::{RING, Spring, Term};
use hexwright_mesh::{Point, area_vector, centre};
use rayon::prelude::*;

use crate::descent::Frame;
use crate::mesh::{Entity, Mesh, NodeId, positions};

/// How far an edge and a quad may sag, in diagonals or in cells, whichever is more.
const EDGE_SAG: [f64; 2] = [0.85e-3, 0.02];
const QUAD_SAG: [f64; 2] = [3e-3, 0.08];
/// And either in a quadratic mesh, in cells: about that of a sixth of a circle, which a parabola follows well.
pub const QUADRATIC_SAG: f64 = 0.14;
/// From this share of the limit on, a chord is drawn tight.
const SLACK: f64 = 0.85;
/// Chords that a thread takes at once.
const GRAIN: usize = 512;

pub struct Chords {
    frame: Frame,
    edges: Vec<Chord<2>>,
    quads: Vec<Chord<4>>,
}

struct Chord<const N: usize> {
    nodes: [NodeId; N],
    entity: Entity,
    /// Of its sag, in the part's units.
    limit: f64,
}

impl Chords {
    pub fn new(mesh: &Mesh, frame: Frame) -> Self {
        let is_firm = |node: NodeId| !mesh.node(node).is_loose;
        let edges = mesh.node_ids().flat_map(|from| {
            let links = mesh.node(from).links.iter();
            let links = links.filter(move |it| it.is_forward && is_firm(from) && is_firm(it.to));
            links.map(move |link| ([from, link.to], Entity::Curve(link.curve)))
        });
        let quads = mesh.boundary().map(|it| (mesh.quad(it), Entity::Face(mesh.face(it))));
        let is_held =
            |(nodes, _): &([NodeId; 4], _)| nodes.iter().all(|&it| mesh.is_held(it) && is_firm(it));
        let diagonal = mesh.part().geometry.surface().extent().diagonal();
        let limit = |[part, cell]: [f64; 2], node: NodeId| {
            let cell = if mesh.part().reach.is_quadratic { QUADRATIC_SAG } else { cell };
            (part * diagonal).max(cell * frame.unit * mesh.size(node))
        };
        let edge = |(nodes, entity): ([NodeId; 2], _)| Chord {
            nodes,
            entity,
            limit: limit(EDGE_SAG, nodes[0]),
        };
        let quad = |(nodes, entity): ([NodeId; 4], _)| Chord {
            nodes,
            entity,
            limit: limit(QUAD_SAG, nodes[0]),
        };
        let (edges, quads) = (edges.map(edge).collect(), quads.filter(is_held).map(quad).collect());
        Self { edges, quads, frame }
    }

    /// A chord's middle, and the way from there to the piece of the part that it stands for. The
    /// closest piece would not do: the nodes of a small hole could then crowd to one side of it.
    fn sag<const N: usize>(
        &self,
        mesh: &Mesh,
        Chord { nodes, entity, .. }: &Chord<N>,
    ) -> [Point; 2] {
        let places = positions(&mesh.points, *nodes);
        let middle = centre(places);
        let sag = match (*entity, &places[..]) {
            (Entity::Curve(curve), &[from, to]) => {
                let sag = mesh.part().geometry.curve(curve).halfway([from, to]) - middle;
                let along = (to - from).try_normalize(0.0).unwrap_or_default();
                sag - along * along.dot(&sag)
            }
            (Entity::Face(face), &[a, b, c, d]) => {
                mesh.part()
                    .project_facing(face, &middle, &area_vector([a, b, c, d]), (c - a).norm())
                    .point
                    - middle
            }
            _ => Point::zeros(),
        };
        [middle, sag]
    }

    /// The chords that sag too far, each with the excess as a share of the limit.
    pub fn excesses(&self, mesh: &Mesh) -> impl Iterator<Item = (&[NodeId], f64)> {
        let edges =
            self.edges.iter().map(|it| (&it.nodes[..], self.sag(mesh, it)[1].norm() / it.limit));
        let quads =
            self.quads.iter().map(|it| (&it.nodes[..], self.sag(mesh, it)[1].norm() / it.limit));
        edges.chain(quads).filter(|it| it.1 > 1.0).map(|(nodes, share)| (nodes, share - 1.0))
    }

    /// Shortens the chords that sag nearly too far. A sag of twice the limit costs about `weight`.
    pub fn terms(&self, mesh: &Mesh, weight: f32) -> [Term; 2] {
        [
            Term::Links(self.springs(mesh, &self.edges, weight)),
            Term::Laplacian(self.springs::<4, RING>(mesh, &self.quads, weight)),
        ]
    }

    fn springs<const N: usize, const M: usize>(
        &self,
        mesh: &Mesh,
        chords: &[Chord<N>],
        weight: f32,
    ) -> Vec<Spring<M>> {
        let spring = |chord @ &Chord { limit, .. }: &Chord<N>| {
            let weight = weight * (self.frame.unit / limit).powi(2) as f32;
            let [middle, sag] = self.sag(mesh, chord);
            let way = sag.try_normalize(SLACK * limit)?;
            let target = self.frame.row(&(middle + sag - way * SLACK * limit));
            let shares = std::array::from_fn(|at| if at < N { 1.0 / N as f32 } else { 0.0 });
            let nodes = std::array::from_fn(|at| chord.nodes[at % N].0);
            Some(Spring::to_point(nodes, shares, target, weight).in_plane(way.cast()))
        };
        chords.par_iter().with_min_len(GRAIN).filter_map(spring).collect()
    }
}
