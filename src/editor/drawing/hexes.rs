//! Draws the faces of the hex mesh that the filters lay bare, and the landmarks.

use std::collections::{BTreeSet, HashMap};

use bevy::prelude::*;
use hexwright_hexes::mesh::{Mesh, raw};
use hexwright_mesh::HEX_FACES;
use hexwright_mesh::finite_volume::FlowFigures;
use hexwright_mesh::time_step::TimeStep;
use hexwright_mesh::topology::{NONE, twins};
use hexwright_part::solid::Solid;
use rayon::prelude::*;

use super::geometry::{Geometry, area_normal};
use super::material::Paint;
use super::patches::Patches;
use super::quality::Quality;
use super::skin::Skin;
use super::{Painter, Pictures, Shading, palette};
use crate::editor::background::Job;
use crate::editor::scene::Space;
use crate::editor::view::{Colouring, Filter, Layer};
use crate::session::state::{Hexes, Input, Shared};

/// How the hexes adjoin.
pub struct Adjacency {
    /// See [`twins`].
    twins: Vec<u32>,
    /// For each hex, how many layers lie between it and the boundary.
    pub depths: Vec<u32>,
    pub deepest: u32,
}

impl Adjacency {
    fn new(hexes: &[[u32; 8]]) -> Self {
        let twins = twins(hexes, &HEX_FACES);
        let sides = |hex: usize| &twins[6 * hex..6 * hex + 6];
        let mut depths: Vec<_> =
            (0..hexes.len()).map(|hex| if sides(hex).contains(&NONE) { 0 } else { NONE }).collect();
        let mut queue: std::collections::VecDeque<_> =
            (0..hexes.len()).filter(|&hex| depths[hex] == 0).collect();
        let mut deepest = 0;
        while let Some(hex) = queue.pop_front() {
            deepest = depths[hex];
            for next in
                sides(hex).iter().filter(|&&twin| twin != NONE).map(|&twin| twin as usize / 6)
            {
                if depths[next] == NONE {
                    depths[next] = deepest + 1;
                    queue.push_back(next);
                }
            }
        }
        Self { twins, depths, deepest }
    }

    /// The hexes that can be reached by crossing at most so many sides.
    pub fn within(&self, hex: u32, crossings: u32) -> BTreeSet<u32> {
        (0..crossings).fold(BTreeSet::from([hex]), |hexes, _| {
            let twins = hexes.iter().flat_map(|&hex| &self.twins[6 * hex as usize..][..6]);
            twins.filter(|&&twin| twin != NONE).map(|twin| twin / 6).chain(hexes.clone()).collect()
        })
    }
}

pub struct HexPicture {
    pub hexes: Hexes,
    pub adjacency: Shared<Adjacency>,
    pub quality: Shared<Quality>,
    /// Those of an earlier mesh until this one is drawn in full, and that mesh.
    pub for_solvers: Option<(FlowFigures, TimeStep, Shared<Mesh>)>,
    pub skin: Skin<4>,
    /// For each face, `hex × 6 + side`.
    pub sides: Vec<u32>,
    /// How many hexes pass the filter.
    pub shown: usize,
    /// The distance at the end of the colour ramp, in thousandths of the diagonal.
    pub furthest: f32,
    /// When it is coloured by them.
    pub patches: Option<Patches>,
    pub regions: Option<Shared<Regions>>,
    light: Vec<f32>,
}

/// Found once the mesh is coloured or filtered by them.
pub struct Regions {
    pub names: Vec<String>,
    of_hexes: Vec<u32>,
}

impl Regions {
    fn new(hexes: &Hexes, input: &Input) -> Self {
        let (regions, mut of_hexes) =
            (hexes.labels(input).regions, vec![0; hexes.mesh.hexes().len()]);
        for (index, region) in (0..).zip(&regions) {
            region.hexes.iter().for_each(|&hex| of_hexes[hex as usize] = index);
        }
        Self { names: regions.into_iter().map(|region| region.name).collect(), of_hexes }
    }
}

impl HexPicture {
    pub fn is_on_surface(&self, face: usize) -> bool {
        self.sides.get(face).is_some_and(|&side| self.adjacency.twins[side as usize] == NONE)
    }

    /// The way from a hex toward the boundary.
    pub fn outward(&self, hex: usize) -> Vec3 {
        let (Adjacency { twins, depths, .. }, Some(corners)) =
            (&*self.adjacency, self.corners(hex))
        else {
            return Vec3::ZERO;
        };
        let leads_out = |twin: u32| twin == NONE || depths[twin as usize / 6] < depths[hex];
        let sides = (0..6).filter(|side| leads_out(twins[6 * hex + side]));
        sides.map(|side| area_normal(&HEX_FACES[side].map(|corner| corners[corner]))).sum()
    }

    pub fn corners(&self, hex: usize) -> Option<[Vec3; 8]> {
        Some(self.hexes.mesh.hexes().get(hex)?.map(|node| self.skin.points[node]))
    }
}

/// The last is whether it is drawn in full. A new mesh shows at once, and its shading and slower figures follow.
type HexKey = (Hexes, Input, Filter, Colouring, Shading, bool);

pub fn draw_hexes(
    mut painter: Painter,
    mut pictures: ResMut<Pictures>,
    mut job: Local<Job<HexKey, (Geometry, HexPicture)>>,
) {
    let (space, view, before) = (*painter.scene.space, &painter.view, pictures.hexes.clone());
    let key = painter.scene.hexes().zip(painter.scene.input()).map(|(hexes, input)| {
        let is_full =
            !painter.link.moving && before.as_ref().is_some_and(|it| it.hexes.mesh == hexes.mesh);
        let shading = match painter.shading() {
            Shading::Occluded if !is_full => Shading::AsBefore,
            shading => shading,
        };
        (hexes.clone(), input.clone(), view.filter, view.colouring, shading, is_full)
    });
    // Singular edges lie inside.
    let paint = match painter.view.shows(Layer::SingularEdges) {
        true => Paint::SHELL,
        false => painter.solid_or_shell(Layer::Hexes),
    };
    let drawn = painter
        .keep(Layer::Hexes, paint, &mut job, key, move |key| draw(space, key, before.as_deref()));
    pictures.hexes = drawn.map(Shared::from).or(pictures.hexes.take());
}

fn draw(space: Space, key: HexKey, before: Option<&HexPicture>) -> (Geometry, HexPicture) {
    let (hexes, input, filter, colouring, shading, is_full) = key;
    let known =
        before.and_then(|it| it.for_solvers.clone()).filter(|it| !is_full || it.2 == hexes.mesh);
    let for_solvers = known.or_else(|| {
        let mesh = is_full.then(|| hexes.mesh.plain())?;
        Some((FlowFigures::of(&mesh), TimeStep::of(&mesh), hexes.mesh.clone()))
    });
    let cells = raw(hexes.mesh.hexes());
    let before = before.filter(|before| before.hexes.has_the_hexes_of(&hexes));
    let adjacency =
        before.map_or_else(|| Adjacency::new(cells).into(), |before| before.adjacency.clone());
    let quality: Shared<Quality> = (before.filter(|before| before.hexes.mesh == hexes.mesh))
        .map_or_else(|| Quality::of(&hexes.mesh.plain()).into(), |before| before.quality.clone());

    let points: Vec<_> = hexes.mesh.points.iter().map(|point| space.to_view(point)).collect();
    let regions: Option<Shared<Regions>> =
        (colouring == Colouring::Regions || filter.hidden_regions != 0).then(|| {
            let kept = before
                .filter(|before| before.hexes.mesh == hexes.mesh)
                .and_then(|it| it.regions.clone());
            kept.unwrap_or_else(|| Regions::new(&hexes, &input).into())
        });
    let mut passing = passing(filter, cells, &points, &adjacency, &quality);
    for (passes, &region) in passing.iter_mut().zip(regions.iter().flat_map(|it| &it.of_hexes)) {
        *passes &= filter.hidden_regions.unbounded_shr(region) & 1 == 0;
    }
    let is_bare = |&side: &u32| {
        let twin = adjacency.twins[side as usize];
        passing[side as usize / 6] && (twin == NONE || !passing[twin as usize / 6])
    };
    let sides: Vec<_> = (0..6 * cells.len() as u32).filter(is_bare).collect();
    let quad =
        |&side: &u32| HEX_FACES[side as usize % 6].map(|corner| cells[side as usize / 6][corner]);
    let skin = Skin::new(points, sides.iter().map(quad).collect());
    let light = shading.light(&skin, before.map(|before| &before.light));
    let shown = passing.iter().filter(|&&passes| passes).count();
    let patches = (colouring == Colouring::Patches).then(|| patches(&hexes, &input, &skin, &sides));
    let outline = hexes.outline(&input);
    let mut picture = HexPicture {
        hexes,
        adjacency,
        quality,
        for_solvers,
        skin,
        sides,
        shown,
        furthest: 0.0,
        patches,
        regions,
        light,
    };
    (paint(&mut picture, colouring, &outline.solid), picture)
}

fn patches(hexes: &Hexes, input: &Input, skin: &Skin<4>, sides: &[u32]) -> Patches {
    let (mut names, mut patch_at) = (Vec::new(), HashMap::new());
    for (index, patch) in hexes.labels(input).patches.into_iter().enumerate() {
        patch_at.extend(patch.faces.iter().map(|&(hex, side)| (6 * hex + u32::from(side), index)));
        names.push(patch.name);
    }
    Patches::new(skin, names, sides.iter().map(|side| patch_at.get(side).copied()).collect())
}

fn passing(
    filter: Filter,
    cells: &[[u32; 8]],
    points: &[Vec3],
    adjacency: &Adjacency,
    quality: &Quality,
) -> Vec<bool> {
    if filter == Filter::default() {
        return vec![true; cells.len()];
    }
    let centre =
        |cell: &[u32; 8]| cell.iter().map(|&vertex| points[vertex as usize]).sum::<Vec3>() / 8.0;
    let centres: Vec<_> = cells.iter().map(centre).collect();
    let keeps = filter.slice.keeps(centres.iter().copied());
    let passes = |hex: usize| {
        keeps(centres[hex])
            && adjacency.depths[hex] >= filter.peel
            && quality.values[hex] as f32 <= filter.threshold
    };
    (0..cells.len()).map(passes).collect()
}

fn paint(picture: &mut HexPicture, colouring: Colouring, solid: &Solid) -> Geometry {
    const SHADES: usize = 256;
    let shades: Vec<LinearRgba> =
        (0..=SHADES).map(|i| palette::ramp(i as f32 / SHADES as f32).into()).collect();
    let ramp = |share: f32| shades[((share * SHADES as f32) as usize).min(SHADES)];
    let distances =
        if colouring == Colouring::Distance { distances(picture, solid) } else { Vec::new() };
    picture.furthest = distances.iter().copied().fold(0.0, f32::max);
    let [surface, interior, grey] =
        [palette::SURFACE, palette::INTERIOR, palette::LOCKED].map(LinearRgba::from);
    picture.skin.paint(&picture.light, |face| match (colouring, picture.is_on_surface(face)) {
        (Colouring::Quality, _) => {
            ramp(picture.quality.values[picture.sides[face] as usize / 6] as f32)
        }
        (Colouring::Size, _) => {
            let (size, [least, largest]) = (
                picture.quality.sizes[picture.sides[face] as usize / 6],
                picture.quality.size_range,
            );
            ramp((size / least).log(largest / least))
        }
        (Colouring::Distance, true) => ramp(1.0 - distances[face] / picture.furthest.max(1e-3)),
        (Colouring::Distance, false) => grey,
        (Colouring::Patches, _) => {
            picture.patches.as_ref().and_then(|patches| patches.colour_of(face)).unwrap_or(grey)
        }
        (Colouring::Regions, _) => picture.regions.as_ref().map_or(grey, |regions| {
            palette::patch(regions.of_hexes[picture.sides[face] as usize / 6] as usize).into()
        }),
        (Colouring::Plain, true) => surface,
        (Colouring::Plain, false) => interior,
    })
}

/// For each surface face, how far the furthest of its corners and its centre is from the input.
fn distances(picture: &HexPicture, solid: &Solid) -> Vec<f32> {
    let (index, scale) = (solid.surface.index(), 1e3 / solid.surface.extent().diagonal());
    let distance = |face: usize| {
        let corners =
            hexwright_mesh::corners(&picture.hexes.mesh.points, &picture.skin.faces[face]);
        let probes = corners.into_iter().chain([hexwright_mesh::centre(corners)]);
        probes.map(|probe| (index.closest(&probe).distance * scale) as f32).fold(0.0, f32::max)
    };
    let faces = (0..picture.sides.len()).into_par_iter();
    faces.map(|face| if picture.is_on_surface(face) { distance(face) } else { 0.0 }).collect()
}

pub fn draw_landmarks(mut painter: Painter, mut job: Local<Job<Vec<Vec3>, (Geometry, ())>>) {
    let scene = &painter.scene;
    let key = scene.hexes().map(|hexes| {
        let places = scene
            .landmarks
            .iter()
            .map(|(_, landmark)| &hexes.mesh.points[landmark.vertex as usize]);
        places.map(|place| scene.space.to_view(place)).collect()
    });
    painter.keep(Layer::Landmarks, Paint::dots(15.0, 0.05), &mut job, key, |places| {
        let mut geometry = Geometry::default();
        places.into_iter().for_each(|place| geometry.dot(place, palette::VERMILION));
        (geometry, ())
    });
}
