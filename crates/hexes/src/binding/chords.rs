//! The edges of chains and the quads, which sag away from the part between their nodes.

use std::sync::Arc;

use hexwright_kernels::problem::{RING, Spring, Term};
use hexwright_mesh::{Point, centre, corners};
use rayon::prelude::*;

use super::bonds::{Binding, Bond};
use crate::descent::Frame;
use crate::sheets::Editable;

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
    binding: Arc<Binding>,
    frame: Frame,
    edges: Vec<Chord<2>>,
    quads: Vec<Chord<4>>,
}

struct Chord<const N: usize> {
    nodes: [u32; N],
    bond: Bond,
    /// Of its sag, in the part's units.
    limit: f64,
}

impl Chords {
    pub fn new(mesh: &Editable, binding: Arc<Binding>, frame: Frame) -> Self {
        let edges = (0..).zip(&mesh.nodes).flat_map(|(from, node)| {
            let links = node.links.iter().filter(|link| link.is_forward);
            let links = links.filter(|link| !node.is_loose && !mesh.node(link.to).is_loose);
            links.map(move |link| ([from, link.to], Bond::Curve(link.curve)))
        });
        let quads = mesh.boundary_quads().map(|it| (mesh.vertices(it), Bond::Face(mesh.face(it))));
        let is_held = |(nodes, _): &([u32; 4], Bond)| {
            nodes.iter().all(|&it| binding.holds(mesh, it) && !mesh.node(it).is_loose)
        };
        let diagonal = binding.geometry.surface().extent().diagonal();
        let limit = |[part, cell]: [f64; 2], node: u32| {
            let cell = if binding.reach.is_quadratic { QUADRATIC_SAG } else { cell };
            (part * diagonal).max(cell * frame.unit * mesh.size(node))
        };
        let edge =
            |(nodes, bond): ([u32; 2], _)| Chord { nodes, bond, limit: limit(EDGE_SAG, nodes[0]) };
        let quad =
            |(nodes, bond): ([u32; 4], _)| Chord { nodes, bond, limit: limit(QUAD_SAG, nodes[0]) };
        let (edges, quads) = (edges.map(edge).collect(), quads.filter(is_held).map(quad).collect());
        Self { edges, quads, binding, frame }
    }

    /// A chord's middle, and the way from there to the piece of the part that it stands for. The
    /// closest piece would not do: the nodes of a small hole could then crowd to one side of it.
    fn sag<const N: usize>(
        &self,
        points: &[Point],
        Chord { nodes, bond, .. }: &Chord<N>,
    ) -> [Point; 2] {
        let places = corners(points, nodes);
        let middle = centre(places);
        let sag = match (*bond, &places[..]) {
            (Bond::Curve(curve), &[from, to]) => {
                let sag = self.binding.geometry.curve(curve).halfway([from, to]) - middle;
                let along = (to - from).try_normalize(0.0).unwrap_or_default();
                sag - along * along.dot(&sag)
            }
            (Bond::Face(face), &[a, b, c, d]) => {
                self.binding
                    .foot_facing(face, &middle, &(c - a).cross(&(d - b)), (c - a).norm())
                    .point
                    - middle
            }
            _ => Point::zeros(),
        };
        [middle, sag]
    }

    /// The chords that sag too far, each with the excess as a share of the limit.
    pub fn excesses(&self, points: &[Point]) -> impl Iterator<Item = (&[u32], f64)> {
        let edges =
            self.edges.iter().map(|it| (&it.nodes[..], self.sag(points, it)[1].norm() / it.limit));
        let quads =
            self.quads.iter().map(|it| (&it.nodes[..], self.sag(points, it)[1].norm() / it.limit));
        edges.chain(quads).filter(|it| it.1 > 1.0).map(|(nodes, share)| (nodes, share - 1.0))
    }

    /// Shortens the chords that sag nearly too far. A sag of twice the limit costs about `weight`.
    pub fn terms(&self, points: &[Point], weight: f32) -> [Term; 2] {
        [
            Term::Links(self.springs(points, &self.edges, weight)),
            Term::Laplacian(self.springs::<4, RING>(points, &self.quads, weight)),
        ]
    }

    fn springs<const N: usize, const M: usize>(
        &self,
        points: &[Point],
        chords: &[Chord<N>],
        weight: f32,
    ) -> Vec<Spring<M>> {
        let spring = |chord @ &Chord { limit, .. }: &Chord<N>| {
            let weight = weight * (self.frame.unit / limit).powi(2) as f32;
            let [middle, sag] = self.sag(points, chord);
            let way = sag.try_normalize(SLACK * limit)?;
            let target = self.frame.row(&(middle + sag - way * SLACK * limit));
            let shares = std::array::from_fn(|at| if at < N { 1.0 / N as f32 } else { 0.0 });
            let nodes = std::array::from_fn(|at| chord.nodes[at % N]);
            Some(Spring::to_point(nodes, shares, target, weight).in_plane(way.cast()))
        };
        chords.par_iter().with_min_len(GRAIN).filter_map(spring).collect()
    }
}
