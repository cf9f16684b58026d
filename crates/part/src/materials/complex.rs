//! Finds where regions touch or overlap, by probing beside their surfaces.
//!
//! The interface is always the later region's surface. It need not be cut where the contact ends, since a node
//! there is also held by the next face.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::creases::DEFAULT_DEGREES;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{Groups, NONE, edge_twins};
use hexwright_mesh::{Extent, Indexed, Point, Surface, centre};
use rayon::prelude::*;

use crate::features::Projection;
use crate::shells::{Shell, shells};
use crate::solid::Solid;

/// In diagonals: the heights at which a neighbour is sought. Solids that are faceted apart touch only roughly.
const PROBES: [f64; 3] = [2e-6, 5e-5, 4e-4];
/// Places on each region's surface, beside the centres of its triangles.
const SAMPLES: RangeInclusive<usize> = 200..=3000;
/// And on all of them, where they are many.
const ALL_SAMPLES: usize = 150_000;
/// Along each axis of an overlapped region, to find what is left of its volume.
const LATTICE: usize = 60;

pub struct Materials {
    pub shells: Vec<Shell>,
    /// For each region, less what later ones take.
    pub volumes: Vec<f64>,
    /// For each region, the share of its surface that is the part's.
    pub(super) bare_shares: Vec<f64>,
    pub(super) are_layers: Vec<bool>,
    /// For each pair that overlaps, the earlier first, a place where it does.
    pub overlaps: BTreeMap<[u32; 2], Point>,
    /// The smooth pieces of the interfaces, each as its earlier and its later region.
    pub faces: Vec<[u32; 2]>,
    /// Facing the earlier region.
    pub surface: Indexed,
    /// For each triangle, its face and whether it only continues that beyond the contact.
    triangles: Vec<(u32, bool)>,
    pub diagonal: f64,
    /// Around the shells.
    boxes: CellIndex,
}

/// What lies at a place on a region's surface.
#[derive(Clone, Copy)]
enum Finding {
    Bare,
    /// The two regions, and the later one's triangle.
    Contact([u32; 2], usize),
    /// In a later region.
    Buried(u32, Point),
    /// Between two cells of the same region.
    Inner,
}

impl Materials {
    /// `None` unless some regions touch.
    pub fn of(solid: &Solid) -> Option<Self> {
        let shells = Some(shells(solid)).filter(|shells| shells.len() > 1)?;
        let ends = Vec::from_iter(
            shells.iter().map(|it| it.surface.extent()).flat_map(|it| [it.low, it.high]),
        );
        let boxes = Vec::from_iter((0..shells.len() as u32).map(|it| [2 * it, 2 * it + 1]));
        let mut materials = Self {
            shells,
            boxes: CellIndex::new(&ends, &boxes),
            volumes: Vec::new(),
            bare_shares: Vec::new(),
            are_layers: Vec::new(),
            overlaps: BTreeMap::new(),
            faces: Vec::new(),
            surface: Indexed::default(),
            triangles: Vec::new(),
            diagonal: solid.surface.extent().diagonal(),
        };
        let mut contacts = vec![BTreeSet::new(); materials.shells.len()];
        let samples = (ALL_SAMPLES / contacts.len()).clamp(*SAMPLES.start(), *SAMPLES.end());
        for region in 0..materials.shells.len() as u32 {
            let surface = &materials.shells[region as usize].surface;
            let centres =
                (0..surface.triangles.len()).map(|it| (centre(surface.corners(it)), it as u32));
            let places = Vec::from_iter(surface.samples(samples, 0).into_iter().chain(centres));
            let findings: Vec<_> = places
                .par_iter()
                .map(|it| materials.probe(solid, region, it.0, it.1 as usize))
                .collect();
            let bare =
                findings.iter().take(samples).filter(|it| matches!(it, Finding::Bare)).count();
            materials.bare_shares.push(bare as f64 / samples as f64);
            for finding in findings {
                match finding {
                    Finding::Contact([earlier, later], triangle) => {
                        _ = contacts[later as usize].insert((earlier, triangle))
                    }
                    Finding::Buried(later, place) => {
                        _ = materials.overlaps.entry([region, later]).or_insert(place)
                    }
                    Finding::Bare | Finding::Inner => {}
                }
            }
        }
        let mut surface = Surface::default();
        (0..)
            .zip(contacts)
            .for_each(|(later, contacts)| materials.add_faces(&mut surface, later, &contacts));
        surface.triangles.first()?;
        materials.surface = surface.into();
        materials.volumes =
            (0..materials.shells.len() as u32).map(|it| materials.volume(it)).collect();
        materials.are_layers =
            (0..materials.shells.len() as u32).map(|it| materials.lies_flat(it)).collect();
        Some(materials)
    }

    fn probe(&self, solid: &Solid, region: u32, place: Point, triangle: usize) -> Finding {
        let normal = self.shells[region as usize].surface.normal(triangle);
        let at = |height: f64| self.region_at(&(place + normal * height * self.diagonal));
        let is_later = |other: &u32| *other > region;
        if let Some(later) =
            at(-PROBES[0]).filter(is_later).filter(|&it| at(-2.0 * PROBES[2]) == Some(it))
        {
            return Finding::Buried(later, place);
        }
        // Across a clearance the part has a surface of its own.
        let is_open = || solid.surface.index().closest(&place).distance < PROBES[0] * self.diagonal;
        match at(PROBES[0])
            .or_else(|| PROBES[1..].iter().copied().find_map(at).filter(|_| !is_open()))
        {
            None => Finding::Bare,
            Some(other) if other == region => Finding::Inner,
            Some(other) if other < region => Finding::Contact([other, region], triangle),
            Some(other) => {
                let theirs = &self.shells[other as usize].surface;
                let closest = theirs.index().closest(&place).triangle;
                let is_opposite = theirs.normal(closest).dot(&normal) < -0.9;
                if is_opposite { Finding::Contact([region, other], closest) } else { Finding::Bare }
            }
        }
    }

    /// `contacts` are the later region's triangles, each after an earlier region that it touches.
    fn add_faces(&mut self, whole: &mut Surface, later: u32, contacts: &BTreeSet<(u32, usize)>) {
        let surface = &self.shells[later as usize].surface;
        let mut pieces = Groups::new(surface.triangles.len());
        let mut beside = vec![Vec::new(); surface.triangles.len()];
        for (edge, twin) in
            edge_twins(&surface.triangles).into_iter().enumerate().filter(|it| it.1 != NONE)
        {
            let [own, other] = [edge / 3, twin as usize / 3];
            if angle_between(&surface.normal(own), &surface.normal(other))
                < DEFAULT_DEGREES.to_radians()
            {
                pieces.join(own, other);
                beside[own].push(other);
            }
        }
        let mut faces: BTreeMap<_, BTreeMap<usize, bool>> = BTreeMap::new();
        for &(earlier, triangle) in contacts {
            let face = faces.entry((earlier, pieces.find(triangle))).or_default();
            face.insert(triangle, false);
            beside[triangle].iter().for_each(|&other| _ = face.entry(other).or_insert(true));
        }
        let first = whole.points.len() as u32;
        whole.points.extend(&surface.points);
        for ((earlier, _), triangles) in faces {
            whole.triangles.extend(
                triangles.keys().map(|&it| surface.triangles[it].map(|vertex| first + vertex)),
            );
            self.triangles
                .extend(triangles.values().map(|&is_beyond| (self.faces.len() as u32, is_beyond)));
            self.faces.push([earlier, later]);
        }
    }

    /// A later region may also lie wholly inside it, which no probe of its own surface shows.
    fn volume(&self, region: u32) -> f64 {
        let shell = &self.shells[region as usize];
        let holds_later = |&[earlier, later]: &[u32; 2]| {
            let theirs = &self.shells[later as usize].surface;
            let depth = theirs.normal(0) * 2.0 * PROBES[2] * self.diagonal;
            earlier == region && shell.contains(&(centre(theirs.corners(0)) - depth))
        };
        if !self.overlaps.keys().any(|pair| pair[0] == region)
            && !self.faces.iter().any(holds_later)
        {
            return shell.surface.volume();
        }
        // Steps in irrational ratios spread the points evenly, and along no plane of the part.
        let (extent, steps) =
            (shell.surface.extent(), Point::new(0.819_172_513, 0.671_043_607, 0.549_700_478));
        let place = |at: usize| {
            extent.low + (steps * at as f64).map(f64::fract).component_mul(&extent.size())
        };
        let inside = (0..LATTICE.pow(3)).into_par_iter().map(place).filter(|it| shell.contains(it));
        let owners: Vec<_> = inside.map(|it| self.region_at(&it) == Some(region)).collect();
        shell.surface.volume() * owners.iter().filter(|&&is_own| is_own).count() as f64
            / owners.len().max(1) as f64
    }

    pub fn region_at(&self, point: &Point) -> Option<u32> {
        let mut last = None;
        self.boxes.overlapping(&Extent::around([point]), |shell| {
            last = Some(shell)
                .filter(|&it| Some(it) > last && self.shells[it].contains(point))
                .or(last);
        });
        last.map(|it| it as u32)
    }

    /// Another region that lies against a place on one's surface, which has this normal.
    pub fn against(&self, region: u32, place: Point, normal: Point) -> Option<u32> {
        let at = |height: f64| self.region_at(&(place + normal * height * self.diagonal));
        PROBES.into_iter().find_map(|it| at(it).filter(|&other| other != region))
    }

    /// Whether no two regions share any space.
    pub fn only_touch(&self) -> bool {
        self.overlaps.is_empty()
            && self.shells.iter().zip(&self.volumes).all(|(it, &left)| it.surface.volume() == left)
    }

    pub fn region_named(&self, name: &str) -> Option<u32> {
        self.shells.iter().position(|shell| shell.name == name).map(|it| it as u32)
    }

    /// The pairs of regions that have an interface, the earlier first.
    pub fn pairs(&self) -> BTreeSet<[u32; 2]> {
        self.faces.iter().copied().collect()
    }

    pub fn interface_name(&self, pair: [u32; 2]) -> String {
        pair.map(|region| self.shells[region as usize].name.as_str()).join("_")
    }

    /// Its regions, in the order of the name.
    pub fn interface_named(&self, name: &str) -> Option<[u32; 2]> {
        let mut both_ways = self.pairs().into_iter().flat_map(|[a, b]| [[a, b], [b, a]]);
        both_ways.find(|&pair| self.interface_name(pair) == name)
    }

    pub fn triangles_between(&self, [a, b]: [u32; 2]) -> impl Iterator<Item = usize> {
        let is_own = move |&(face, is_beyond): &(u32, bool)| {
            !is_beyond && self.faces[face as usize] == [a.min(b), a.max(b)]
        };
        (0..self.triangles.len()).filter(move |&it| is_own(&self.triangles[it]))
    }

    /// On a face, or a little beyond its end.
    pub fn project(&self, face: u32, query: &Point) -> Projection {
        self.cheapest(query, |it| (self.triangles[it].0 == face).then_some(0.0)).unwrap_or_default()
    }

    /// On the interfaces whose regions it `accepts`, with the face. A `penalty` for the normal, which
    /// faces the earlier region, adds to the squared distance.
    pub fn nearest(
        &self,
        query: &Point,
        accepts: impl Fn([u32; 2]) -> bool,
        penalty: impl Fn(Point) -> f64,
    ) -> Option<(u32, Projection)> {
        let projection = self.cheapest(query, |triangle| {
            let (face, is_beyond) = self.triangles[triangle];
            (!is_beyond && accepts(self.faces[face as usize]))
                .then(|| penalty(self.surface.normal(triangle)))
        })?;
        Some((self.triangles[projection.element].0, projection))
    }

    fn cheapest(
        &self,
        query: &Point,
        surcharge: impl Fn(usize) -> Option<f64>,
    ) -> Option<Projection> {
        self.surface.index().cheapest(query, surcharge).map(|(element, point)| Projection {
            point,
            direction: self.surface.normal(element),
            element,
        })
    }

    /// The regions that follow each other from a place on an interface on, while it `passes` them.
    pub fn beyond(
        &self,
        mut place: Point,
        direction: Point,
        passes: impl Fn(u32) -> bool,
    ) -> Vec<u32> {
        let mut passed = Vec::new();
        loop {
            let mut probes =
                PROBES.into_iter().map(|height| place + direction * height * self.diagonal);
            let found = probes
                .find_map(|it| Some((it, self.region_at(&it).filter(|it| !passed.contains(it))?)));
            let Some((start, region)) = found.filter(|it| passes(it.1)) else { return passed };
            let shell = &self.shells[region as usize].surface;
            place = start
                + direction
                    * shell.index().exit_along(
                        start,
                        direction,
                        0.0,
                        20.0 * self.thickness(region),
                    );
            passed.push(region);
        }
    }

    /// That of a sheet, the radius of a rod, and two thirds of a ball's.
    pub fn thickness(&self, region: u32) -> f64 {
        let surface = &self.shells[region as usize].surface;
        2.0 * surface.volume() / surface.area()
    }
}
