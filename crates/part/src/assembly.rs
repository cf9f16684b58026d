//! The bodies of a part, each with its whole surface. The part's own has lost what they hide of each other.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::creases::{self, DEFAULT_DEGREES};
use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use hexwright_mesh::{Cells, Indexed, Model, Point, Surface, centre, corners};
use rayon::prelude::*;

use crate::geometry::{FACETING, Geometry};
use crate::prepare::prepare;
use crate::shells::shells;
use crate::solid::{Named, Solid, Tagged};

pub struct Assembly {
    pub names: Vec<String>,
    /// All their surfaces as one, which has no patches.
    geometry: Geometry,
    surfaces: Vec<Indexed>,
    /// Each body's first triangle, and then the end of the last.
    starts: Vec<usize>,
    /// For each triangle, that of the part's patch. A face that is partly hidden has it all over.
    tags: Vec<Option<u32>>,
}

/// The surfaces of a part's bodies as one, with a prism on each named face inside a body. Blocks that follow all its edges
/// follow what is inside the part too.
pub fn interior(solid: &Solid) -> Geometry {
    let (shells, mut surface) = (shells(solid), Surface::default());
    shells
        .iter()
        .map(|it| &it.surface)
        .chain(shells.is_empty().then_some(&solid.surface))
        .for_each(|it| surface.append(it));
    let inner =
        solid.unplaced.iter().filter(|it| it.kind == Named::InnerFaces && solid.cad.is_none());
    inner
        .filter_map(|it| prism(solid, solid.patches.surface_of(&it.name)))
        .for_each(|it| surface.append(&it));
    geometry_of(surface, solid)
}

fn geometry_of(surface: Surface, solid: &Solid) -> Geometry {
    let creases = creases::detect(&surface, DEFAULT_DEGREES);
    Geometry::new(
        Solid { surface: surface.into(), cad: solid.cad.clone(), ..Solid::default() }.into(),
        &creases,
    )
}

impl Assembly {
    /// `None` unless the part is several solids of a CAD model, or several files.
    pub fn of(solid: &Solid) -> Option<Self> {
        (solid.image.is_none() && (solid.cad.is_some() || !solid.bodies.points.is_empty()))
            .then_some(())?;
        let shells = Some(shells(solid)).filter(|it| it.len() > 1)?;
        let (mut surface, mut starts) = (Surface::default(), vec![0]);
        for shell in &shells {
            surface.append(&shell.surface);
            starts.push(surface.triangles.len());
        }
        let (names, surfaces) = shells.into_iter().map(|it| (it.name, it.surface)).unzip();
        let assembly = Self {
            names,
            surfaces,
            geometry: geometry_of(surface, solid),
            starts,
            tags: Vec::new(),
        };
        Some(Self { tags: assembly.tags_from(solid), ..assembly })
    }

    /// All the bodies as one solid, in which they share nothing.
    pub fn apart(&self, whole: &Solid) -> Solid {
        let Surface { points, triangles } = (**self.geometry.surface()).clone();
        let patches = Tagged {
            points,
            cells: Cells::new(triangles, self.tags.clone()),
            ..whole.patches.clone()
        };
        Solid { patches, ..(*self.geometry.solid).clone() }
    }

    fn tags_from(&self, solid: &Solid) -> Vec<Option<u32>> {
        let (Tagged { points, cells, names, .. }, surface) =
            (&solid.patches, self.geometry.surface());
        let (face_of, far) = (&self.geometry.edges().face_of, surface.extent().diagonal().powi(2));
        let vote = |(vertices, &tag): (&[u32; 3], &Option<u32>)| {
            let own @ [a, b, c] = corners(points, vertices);
            let is_opposite =
                |it: usize| surface.area_vector(it).dot(&(b - a).cross(&(c - a))) <= 0.0;
            let triangle = self.nearest(centre(own), |it| if is_opposite(it) { far } else { 0.0 });
            // The faces of one of several files are named after it, which says nothing of the hidden ones.
            let tag = tag
                .filter(|&it| self.names.get(self.body_of(triangle)) != Some(&names[it as usize]));
            (face_of[triangle], (centre(own), tag))
        };
        let mut votes = BTreeMap::<_, Vec<_>>::new();
        for (face, vote) in cells.vertices.par_iter().zip(&cells.tags).map(vote).collect::<Vec<_>>()
        {
            votes.entry(face).or_default().push(vote);
        }
        for votes in votes.values_mut().filter(|it| it.iter().all(|vote| vote.1 == it[0].1)) {
            votes.truncate(1);
        }
        let numbers = BTreeMap::from_iter(names.iter().zip(0..));
        let tag = |triangle: usize| {
            let Some(votes) = votes.get(&face_of[triangle]) else {
                let cad = solid.cad.as_ref()?;
                return numbers
                    .get(cad.faces[cad.facets[triangle].face as usize].name.as_ref()?)
                    .copied();
            };
            let middle = centre(surface.corners(triangle));
            votes.iter().min_by_key(|it| (it.0 - middle).norm().to_bits())?.1
        };
        (0..surface.triangles.len()).into_par_iter().map(tag).collect()
    }

    fn body_of(&self, triangle: usize) -> usize {
        self.starts.partition_point(|&it| it <= triangle) - 1
    }

    /// A `surcharge` adds to the squared distance.
    fn nearest(&self, place: Point, surcharge: impl Fn(usize) -> f64) -> usize {
        self.geometry
            .surface()
            .index()
            .cheapest(&place, |it| Some(surcharge(it)))
            .map_or(0, |it| it.0)
    }

    /// The body that is nearest to a place.
    pub fn body_near(&self, place: Point) -> usize {
        self.body_of(self.nearest(place, |_| 0.0))
    }

    /// The nearest point of one body's surface, with its normal and its patch's tag.
    pub fn on_body(&self, body: usize, place: Point) -> (Point, Point, Option<u32>) {
        let (surface, closest) =
            (&self.surfaces[body], self.surfaces[body].index().closest(&place));
        (
            closest.point,
            surface.normal(closest.triangle),
            self.tags[self.starts[body] + closest.triangle],
        )
    }

    /// Each body as a part of its own, with its patches. `None` if one is no sound solid.
    pub fn solids(&self, whole: &Solid) -> Option<Vec<Solid>> {
        let mut cads = Vec::from_iter(
            whole
                .cad
                .iter()
                .flat_map(|it| it.each_body())
                .map(|it| Some(hexwright_mesh::IndexedCad::shared(it))),
        );
        cads.resize(self.names.len(), None);
        let solid = |(body, cad): (usize, _)| {
            let own = self.starts[body]..self.starts[body + 1];
            let Surface { points, triangles } = (*self.surfaces[body]).clone();
            let used = Vec::from_iter(BTreeSet::from_iter(
                self.tags[own.clone()].iter().flatten().copied(),
            ));
            let tags = self.tags[own]
                .iter()
                .map(|it| it.map(|tag| used.partition_point(|&it| it < tag) as u32));
            let mut model = Model::default();
            (model.points, model.triangles, model.cad) =
                (points, Cells::new(triangles, tags.collect()), cad);
            let solid = prepare(&model).ok()?;
            let names = used.iter().map(|&it| whole.patches.names[it as usize].clone()).collect();
            let patches =
                Tagged { points: model.points, cells: model.triangles, names, ..Tagged::default() };
            Some(Solid {
                patches: if used.is_empty() { Tagged::default() } else { patches },
                ..solid
            })
        };
        cads.into_par_iter().enumerate().map(solid).collect()
    }
}

/// A closed surface that stands on a flat `base` inside the solid, and stays inside.
fn prism(solid: &Solid, mut base: Surface) -> Option<Surface> {
    let largest =
        (0..base.triangles.len()).max_by_key(|&it| base.area_vector(it).norm().to_bits())?;
    let (normal, diagonal) = (base.normal(largest), solid.surface.extent().diagonal());
    base.points
        .iter()
        .all(|it| normal.dot(&(it - base.points[0])).abs() < FACETING * diagonal)
        .then_some(())?;
    let room = |it: usize| {
        solid.surface.index().exit_along(centre(base.corners(it)), normal, 0.0, diagonal)
    };
    let height = 0.5 * (0..base.triangles.len()).map(room).fold(base.area().sqrt(), f64::min);
    for at in 0..base.triangles.len() {
        (base.normal(at).dot(&normal) > 0.0).then(|| base.triangles[at].reverse());
    }
    let (count, floor) = (base.points.len() as u32, base.triangles.clone());
    base.points =
        [base.points.clone(), base.points.iter().map(|it| it + normal * height).collect()].concat();
    base.triangles.extend(floor.iter().map(|&[a, b, c]| [c, b, a].map(|it| it + count)));
    for (edge, _) in edge_twins(&floor).into_iter().enumerate().filter(|it| it.1 == NONE) {
        let [from, to] = edge_ends(&floor, edge);
        base.triangles.extend([[to, from, from + count], [to, from + count, to + count]]);
    }
    Some(base)
}
