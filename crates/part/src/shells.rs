//! Each region of a part as a closed surface, whatever kind of file gave it.

use std::collections::BTreeMap;

use hexwright_mesh::cad::{Cad, Facet};
use hexwright_mesh::topology::boundary;
use hexwright_mesh::{Extent, Indexed, Point, Surface, TET_FACES, corners};

use crate::solid::{Solid, Tagged, untagged_region};

pub struct Shell {
    pub name: String,
    pub surface: Indexed,
}

impl Shell {
    fn new(name: String, points: &[Point], triangles: Vec<[u32; 3]>) -> Self {
        Self { name, surface: Surface::among(points, triangles).into() }
    }

    pub fn contains(&self, point: &Point) -> bool {
        let Extent { low, high } = self.surface.extent();
        low <= *point && *point <= high && self.surface.index().contains(point)
    }
}

/// Where two overlap, the later counts. There are none for a part without regions.
pub fn shells(solid: &Solid) -> Vec<Shell> {
    if let Some(cad) = &solid.cad {
        return bodies_of(cad);
    }
    if solid.regions.kinds() < 2 {
        return by_tag(&solid.bodies, |triangles| triangles);
    }
    by_tag(&solid.regions, |mut tets| {
        for tet in &mut tets {
            let [a, b, c, d] = corners(&solid.regions.points, tet);
            if (b - a).cross(&(c - a)).dot(&(d - a)) < 0.0 {
                tet.swap(0, 1);
            }
        }
        boundary(&tets, &TET_FACES).into_iter().map(|face| face.vertices).collect()
    })
}

pub fn bodies_of(cad: &Cad) -> Vec<Shell> {
    let body = |facet: &Facet| &cad.bodies[cad.faces[facet.face as usize].body as usize].name;
    let facets = BTreeMap::from_iter(
        cad.facets.chunk_by(|a, b| body(a) == body(b)).map(|it| (&**body(&it[0]), it)),
    );
    let shell = |(name, _): (&str, Point)| {
        Shell::new(name.into(), &cad.points, facets[name].iter().map(|it| it.vertices).collect())
    };
    cad.present_bodies().map(shell).collect()
}

fn by_tag<const N: usize>(
    tagged: &Tagged<N>,
    skin: impl Fn(Vec<[u32; N]>) -> Vec<[u32; 3]>,
) -> Vec<Shell> {
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    tagged
        .cells
        .vertices
        .iter()
        .zip(&tagged.cells.tags)
        .for_each(|(&cell, tag)| groups.entry(tag).or_default().push(cell));
    let name = |tag: &Option<u32>| {
        tag.map_or_else(|| untagged_region(&tagged.names), |it| tagged.names[it as usize].clone())
    };
    groups
        .into_iter()
        .map(|(tag, cells)| Shell::new(name(tag), &tagged.points, skin(cells)))
        .collect()
}
