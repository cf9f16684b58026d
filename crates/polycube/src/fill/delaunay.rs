//! Incremental Delaunay tetrahedralization (Bowyer and Watson) with exact predicates.

use hexwright_mesh::index::{depth_behind, exact};
use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Extent, Point, TET_FACES, corners};
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use robust::insphere;

/// The first vertices are those of a tet around everything.
pub(super) const FRAME_VERTICES: u32 = 4;
/// In diagonals. Far enough to leave room for the large empty spheres that thin walls rely on, and
/// near enough to rule out those through points that are collinear but for rounding.
const FRAME_REACH: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    Unsorted,
    Inside,
    Outside,
    /// The slot holds no tet.
    Free,
}

/// Positive tets that fill the frame. A side of a tet is known as `4 × tet + side`.
pub(super) struct Triangulation {
    pub points: Vec<Point>,
    pub tets: Vec<[u32; 4]>,
    pub states: Vec<State>,
    twins: Vec<[u32; 4]>,
    /// A tet at each vertex.
    homes: Vec<u32>,
    free: Vec<u32>,
    /// Equal to `mark` for the tets of the latest search.
    marks: Vec<u32>,
    mark: u32,
}

/// The tets that a new point would replace.
pub(super) struct Cavity {
    point: Point,
    tets: Vec<u32>,
    /// The sides of those tets that face the rest.
    walls: Vec<u32>,
    state: State,
}

impl Triangulation {
    pub fn new(extent: &Extent) -> Self {
        let directions = [[1., 1., 1.], [-1., 1., -1.], [1., -1., -1.], [-1., -1., 1.]];
        let place = |d| extent.centre() + Point::from(d) * FRAME_REACH * extent.diagonal();
        Self {
            points: directions.map(place).to_vec(),
            tets: vec![[0, 1, 2, 3]],
            states: vec![State::Unsorted],
            twins: vec![[NONE; 4]],
            homes: vec![0; 4],
            free: Vec::new(),
            marks: vec![0],
            mark: 0,
        }
    }

    pub fn corners(&self, tet: u32) -> [Point; 4] {
        corners(&self.points, &self.tets[tet as usize])
    }

    pub fn face(&self, side: u32) -> [u32; 3] {
        TET_FACES[side as usize % 4].map(|corner| self.tets[side as usize / 4][corner])
    }

    fn twin(&self, side: u32) -> u32 {
        self.twins[side as usize / 4][side as usize % 4]
    }

    pub fn newest(&self) -> u32 {
        self.points.len() as u32 - 1
    }

    pub fn is_inside(&self, tet: u32) -> bool {
        self.states[tet as usize] == State::Inside
    }

    pub fn inside(&self) -> impl Iterator<Item = u32> {
        (0..self.tets.len() as u32).filter(|&tet| self.is_inside(tet))
    }

    /// Whether the tet beyond this side is not inside.
    pub fn is_exposed(&self, side: u32) -> bool {
        self.twin(side) == NONE || !self.is_inside(self.twin(side) / 4)
    }

    /// The outward faces of the inside tets.
    pub fn boundary(&self) -> Vec<[u32; 3]> {
        let sides = self.inside().flat_map(|tet| 4 * tet..4 * tet + 4);
        sides.filter(|&side| self.is_exposed(side)).map(|side| self.face(side)).collect()
    }

    /// The tets across the three faces of `tet` that meet at `vertex`.
    pub fn neighbours_at(&self, tet: u32, vertex: u32) -> impl Iterator<Item = u32> {
        (4 * tet..4 * tet + 4)
            .filter(move |&side| self.twin(side) != NONE && self.face(side).contains(&vertex))
            .map(|side| self.twin(side) / 4)
    }

    /// The tets around a vertex.
    pub fn star(&mut self, vertex: u32) -> Vec<u32> {
        self.mark += 1;
        let mut star = Vec::new();
        let mut pending = vec![self.homes[vertex as usize]];
        while let Some(tet) = pending.pop() {
            if std::mem::replace(&mut self.marks[tet as usize], self.mark) != self.mark {
                star.push(tet);
                pending.extend(self.neighbours_at(tet, vertex));
            }
        }
        star
    }

    fn depth(&self, side: u32, point: &Point) -> f64 {
        depth_behind(corners(&self.points, &self.face(side)), point)
    }

    fn encircles(&self, tet: u32, point: &Point) -> bool {
        let [a, b, c, d] = self.corners(tet).map(|corner| exact(&corner));
        insphere(a, c, b, d, exact(point)) > 0.0
    }

    /// Walks from a vertex to the tet that holds the point.
    fn locate(&self, point: &Point, start: u32) -> Option<u32> {
        let mut tet = self.homes[start as usize];
        if self.states[tet as usize] == State::Free {
            tet = self.homes[self.newest() as usize];
        }
        for step in 0..4 * self.tets.len() as u32 {
            // Trying the sides in a scrambled order breaks the cycles of a non-Delaunay mesh.
            let first = step.wrapping_mul(step).wrapping_mul(0x9E37_79B9) >> 30;
            let mut sides = (0..4).map(|turn| 4 * tet + (first + turn) % 4);
            match sides.find(|&side| self.depth(side, point) < 0.0).map(|side| self.twin(side)) {
                None => return Some(tet),
                Some(NONE) => return None,
                Some(twin) => tet = twin / 4,
            }
        }
        None
    }

    /// The tets connected to `first` whose sphere holds the point, among those that are `open`.
    fn conflicts(&mut self, first: u32, point: &Point, open: impl Fn(State) -> bool) -> Vec<u32> {
        self.mark += 1;
        self.marks[first as usize] = self.mark;
        let mut tets = Vec::with_capacity(32);
        tets.push(first);
        let mut next = 0;
        while let Some(&tet) = tets.get(next) {
            next += 1;
            for twin in self.twins[tet as usize].into_iter().filter(|&twin| twin != NONE) {
                let other = twin as usize / 4;
                if self.marks[other] != self.mark
                    && open(self.states[other])
                    && self.encircles(twin / 4, point)
                {
                    self.marks[other] = self.mark;
                    tets.push(twin / 4);
                }
            }
        }
        tets
    }

    fn walls(&self, tets: &[u32]) -> Vec<u32> {
        let is_wall = |twin: u32| twin == NONE || self.marks[twin as usize / 4] != self.mark;
        let sides = tets.iter().flat_map(|&tet| 4 * tet..4 * tet + 4);
        sides.filter(|&side| is_wall(self.twin(side))).collect()
    }

    /// The cavity that keeps the mesh Delaunay, sought from the vertex `near`. There is none for a
    /// point that is a vertex already.
    pub fn cavity(&mut self, point: Point, near: u32) -> Option<Cavity> {
        let first = self.locate(&point, near).filter(|&tet| self.encircles(tet, &point))?;
        let tets = self.conflicts(first, &point, |_| true);
        Some(Cavity { point, walls: self.walls(&tets), tets, state: State::Unsorted })
    }

    /// A cavity of inside tets alone, which leaves their boundary as it is.
    pub fn inner_cavity(&mut self, point: Point, near: u32) -> Option<Cavity> {
        /// A wall that the point sees at a smaller sine would make a tet that is flat to rounding.
        const LEAST_SINE: f64 = 1e-4;
        let first = self.locate(&point, near).filter(|&tet| self.is_inside(tet))?;
        let mut tets = self.conflicts(first, &point, |state| state == State::Inside);
        loop {
            let walls = self.walls(&tets);
            let mut is_star_shaped = true;
            for &wall in &walls {
                let [a, b, c] = corners(&self.points, &self.face(wall));
                let scale = (b - a).cross(&(c - a)).norm() * (a - point).norm();
                if self.depth(wall, &point) <= LEAST_SINE * scale {
                    self.marks[wall as usize / 4] = 0;
                    is_star_shaped = false;
                }
            }
            if is_star_shaped {
                return Some(Cavity { point, tets, walls, state: State::Inside });
            }
            if self.marks[first as usize] != self.mark {
                return None;
            }
            tets.retain(|&tet| self.marks[tet as usize] == self.mark);
        }
    }

    /// The vertices that the new point would be joined to, in rising order.
    pub fn rim(&self, cavity: &Cavity) -> Vec<u32> {
        let mut rim: Vec<_> = cavity.walls.iter().flat_map(|&wall| self.face(wall)).collect();
        rim.sort_unstable();
        rim.dedup();
        rim
    }

    /// Joins the cavity's point to its walls, and returns the new vertex.
    pub fn insert(&mut self, cavity: Cavity) -> u32 {
        let vertex = self.points.len() as u32;
        self.points.push(cavity.point);
        self.homes.push(NONE);
        let walls: Vec<_> = cavity.walls.iter().map(|&w| (self.face(w), self.twin(w))).collect();
        for tet in cavity.tets {
            self.states[tet as usize] = State::Free;
            self.free.push(tet);
        }
        let mut spokes = Vec::with_capacity(3 * walls.len());
        for ([a, b, c], beyond) in walls {
            let tet = self.add([a, c, b, vertex], cavity.state);
            self.link(4 * tet, beyond);
            for (side, (from, to)) in (1..).zip([(a, c), (c, b), (b, a)]) {
                let edge = u64::from(from.min(to)) << 32 | u64::from(from.max(to));
                spokes.push((edge, 4 * tet + side));
            }
        }
        spokes.sort_unstable_by_key(|spoke| spoke.0);
        for pair in spokes.chunks_exact(2) {
            self.link(pair[0].1, pair[1].1);
        }
        vertex
    }

    fn add(&mut self, vertices: [u32; 4], state: State) -> u32 {
        let tet = self.free.pop().unwrap_or_else(|| {
            self.tets.push(vertices);
            self.states.push(state);
            self.twins.push([NONE; 4]);
            self.marks.push(0);
            self.tets.len() as u32 - 1
        });
        (self.tets[tet as usize], self.states[tet as usize]) = (vertices, state);
        vertices.into_iter().for_each(|vertex| self.homes[vertex as usize] = tet);
        tet
    }

    fn link(&mut self, side: u32, twin: u32) {
        self.twins[side as usize / 4][side as usize % 4] = twin;
        if twin != NONE {
            self.twins[twin as usize / 4][twin as usize % 4] = side;
        }
    }
}

/// An order of insertion that keeps both cavities and walks short: random rounds of growing size,
/// each along a Z-curve (Amenta, Choi and Rote 2003).
pub(super) fn insertion_order(points: &[Point], random: &mut Pcg64Mcg) -> Vec<usize> {
    let extent = Extent::around(points);
    let mut order: Vec<_> = (0..points.len()).collect();
    order.shuffle(random);
    let mut end = order.len();
    while end > 0 {
        order[end / 4..end].sort_by_cached_key(|&index| extent.z_order(&points[index]));
        end /= 4;
    }
    order
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn a_grid_of_cospherical_points_gets_positive_tets_with_empty_spheres() {
        let place = |i: u32| Point::new((i % 4).into(), (i / 4 % 4).into(), (i / 16).into());
        let points: Vec<_> = (0..64).map(place).collect();
        let mut mesh = Triangulation::new(&Extent::around(&points));
        for index in insertion_order(&points, &mut Pcg64Mcg::seed_from_u64(0)) {
            let cavity = mesh.cavity(points[index], mesh.newest()).unwrap();
            mesh.insert(cavity);
        }
        assert!(mesh.cavity(points[5], 0).is_none());
        let mut volume = 0.0;
        for tet in (0..mesh.tets.len() as u32).filter(|&t| mesh.states[t as usize] != State::Free) {
            let depth = mesh.depth(4 * tet, &mesh.corners(tet)[3]);
            assert!(depth > 0.0);
            assert!(!points.iter().any(|point| mesh.encircles(tet, point)));
            if mesh.tets[tet as usize].iter().all(|&vertex| vertex >= FRAME_VERTICES) {
                volume += depth / 6.0;
            }
        }
        assert!((volume - 27.0).abs() < 1e-9);
    }
}
