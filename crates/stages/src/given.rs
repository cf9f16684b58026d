//! A hex mesh that was made elsewhere, with its sets.

use std::collections::{BTreeMap, HashMap};

use hexwright_mesh::topology::{self, NONE};
use hexwright_mesh::{
    Extent, HEX_EDGES, HEX_FACES, HexMesh, Item, Labels, Model, Patch, Region, Selection, centre,
    compact, coordinates, corners,
};
use rayon::prelude::*;

use crate::discretize::Layout;
use crate::label::untagged_region;
use crate::prepare::{Solid, Tagged, unrepaired};
use crate::sheets::distinct;

/// Rounds in which each edge's length becomes the median of those across from it.
const EVENINGS: usize = 4;
/// Two patches whose normals have a greater cosine meet with no edge to hold their border.
const SMOOTH: f64 = 0.75;
/// In diagonals: a mesh is not one of the part if the two corners of its box are so far from the part's, together.
const ELSEWHERE: f64 = 0.5;

#[derive(Clone, Debug, PartialEq)]
pub struct Given {
    pub mesh: HexMesh,
    pub labels: Labels,
    /// Whether the solid is a part that it is to follow, and not its own boundary.
    pub has_part: bool,
    /// What the solver calls its hexes, if they are all of one kind.
    pub element: Option<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum GivenError {
    #[error("it is no mesh of hexes alone. To make one of its shape, use `hexwright mesh`")]
    NotAllHex,
    #[error(
        "a hex near {0} has a node twice, so it is a wedge or a pyramid. To mesh the shape anew, use `hexwright mesh`"
    )]
    Collapsed(String),
    #[error("its hexes have no volume. Export the mesh again")]
    NoVolume,
    #[error(
        "its hexes reach from {mesh}, but the part from {part}. Give both in the same units and the same place"
    )]
    Elsewhere { mesh: String, part: String },
}

/// The solid for a file's hexes to follow, which has them as `given`: `part`, or else their own boundary.
pub fn adopt(model: &Model, part: Option<Solid>) -> Result<Solid, GivenError> {
    let mut mesh =
        Some(model.hex_mesh()).filter(|_| model.is_all_hex()).ok_or(GivenError::NotAllHex)?;
    if let Some(hex) = mesh.hexes.iter().find(|hex| distinct(**hex).len() < hex.len()) {
        return Err(GivenError::Collapsed(coordinates(&centre(corners(&mesh.points, hex)))));
    }
    turn_outward(&mut mesh);
    let mut labels = labels(model, &mesh);
    let used = compact(mesh.points.len(), &mut mesh.hexes);
    let (kept, lost) = selections(model, &labels, &used).partition(|it| !it.members.is_empty());
    labels.selections = kept;
    mesh.points = used.into_iter().map(|it| model.points[it as usize]).collect();
    let mut skin = mesh.skin();
    skin.compact();
    if !(skin.volume() > 0.0 && (1e-15..=1e15).contains(&skin.extent().diagonal())) {
        return Err(GivenError::NoVolume);
    }
    part.iter().try_for_each(|part| check_near(skin.extent(), part.surface.extent()))?;
    let Solid { patches, regions, .. } = unrepaired(model);
    let has_part = part.is_some();
    let mut solid = match part {
        Some(part) => Solid {
            regions: Some(regions)
                .filter(|it: &Tagged<4>| !it.names.is_empty())
                .unwrap_or(part.regions),
            ..part
        },
        None => Solid { surface: skin.into(), patches, regions, ..Solid::default() },
    };
    solid.repairs.extend((model.points.len() > mesh.points.len()).then(|| {
        let count = model.points.len() - mesh.points.len();
        format!("Left out {count} nodes that are no corners of hexes. For quadratic hexes, ask for 20 or 27 nodes.")
    }));
    solid.repairs.extend((!lost.is_empty()).then(|| {
        let titles = Vec::from_iter(lost.iter().map(Selection::title));
        format!(
            "Left out the sets {titles:?}, which list no corners of hexes one by one or in runs."
        )
    }));
    let element = model.elements.first().filter(|_| model.elements.len() == 1).cloned();
    solid.repairs.extend((model.elements.len() > 1).then(|| {
        format!("The hexes are of the elements {:?}, but will be written as one kind. Choose it with --element.", Vec::from_iter(&model.elements))
    }));
    Ok(Solid { given: Some(Given { mesh, labels, has_part, element }), ..solid })
}

fn check_near(mesh: Extent, part: Extent) -> Result<(), GivenError> {
    if (mesh.low - part.low).norm() + (mesh.high - part.high).norm() <= ELSEWHERE * part.diagonal()
    {
        return Ok(());
    }
    let [mesh, part] =
        [mesh, part].map(|it| format!("{} to {}", coordinates(&it.low), coordinates(&it.high)));
    Err(GivenError::Elsewhere { mesh, part })
}

/// Those that say more than the regions do, over the points that are `used`.
fn selections(model: &Model, labels: &Labels, used: &[u32]) -> impl Iterator<Item = Selection> {
    let regions: HashMap<_, _> = labels.regions.iter().map(|it| (&it.name, &it.hexes)).collect();
    let is_new = move |it: &&Selection| {
        let is_region = it.of == Item::Hex
            && it.number.is_none()
            && regions.get(&it.name) == Some(&&it.members);
        // Writers add these two.
        let whole = if it.of == Item::Node { "nall" } else { "eall" };
        !is_region && !it.name.eq_ignore_ascii_case(whole)
    };
    model.selections.iter().filter(is_new).cloned().map(|mut it| {
        if it.of == Item::Node {
            let places = it.members.iter().filter_map(|node| used.binary_search(node).ok());
            it.members = places.map(|it| it as u32).collect();
        }
        it
    })
}

/// Mirrors the hexes that a file lists inside out. Their neighbours tell, since a tangled hex has no inside.
fn turn_outward(mesh: &mut HexMesh) {
    let (twins, mut is_mirrored) =
        (topology::twins(&mesh.hexes, &HEX_FACES), vec![None; mesh.hexes.len()]);
    let quad = |side: usize| HEX_FACES[side % 6].map(|corner| mesh.hexes[side / 6][corner]);
    for start in 0..mesh.hexes.len() {
        if is_mirrored[start].is_some() {
            continue;
        }
        is_mirrored[start] = Some(false);
        let (mut body, mut next, mut volume) = (vec![start], 0, 0.0);
        while let Some(&hex) = body.get(next) {
            next += 1;
            let own = is_mirrored[hex] == Some(true);
            for (side, &twin) in (6 * hex..).zip(&twins[6 * hex..][..6]) {
                let (is_outer, twin, [first, second, ..]) =
                    (twin == NONE, twin as usize, quad(side));
                if is_outer {
                    let [a, b, c, d] =
                        corners(&mesh.points, &quad(side)).map(|it| it - mesh.corners(start)[0]);
                    volume += (a + b + c + d).dot(&(c - a).cross(&(d - b)))
                        * if own { -1.0 } else { 1.0 };
                } else if is_mirrored[twin / 6].is_none() {
                    let runs_alike = (0..4)
                        .any(|at| [quad(twin)[at], quad(twin)[(at + 1) % 4]] == [first, second]);
                    is_mirrored[twin / 6] = Some(own != runs_alike);
                    body.push(twin / 6);
                }
            }
        }
        body.into_iter()
            .for_each(|hex| is_mirrored[hex] = is_mirrored[hex].map(|it| it != (volume < 0.0)));
    }
    mesh.hexes
        .iter_mut()
        .zip(is_mirrored)
        .filter(|it| it.1 == Some(true))
        .for_each(|it| it.0.rotate_left(4));
}

/// `mesh` has the model's points and the order of its hexes.
fn labels(model: &Model, mesh: &HexMesh) -> Labels {
    let sorted = |mut triangle: [u32; 3]| {
        triangle.sort_unstable();
        triangle
    };
    let tagged = model.triangles.vertices.iter().zip(&model.triangles.tags);
    let tags: HashMap<_, _> = tagged.filter_map(|(&it, &tag)| Some((sorted(it), tag?))).collect();
    let mut sides: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (side, twin) in (0..).zip(topology::twins(&mesh.hexes, &HEX_FACES)) {
        let [a, b, c, d] = HEX_FACES[side as usize % 6].map(|it| mesh.hexes[side as usize / 6][it]);
        let tag = [[a, b, c], [a, b, d]].into_iter().find_map(|it| tags.get(&sorted(it)));
        let rank = |side: u32| (model.hexes.tags[side as usize / 6], side);
        if twin == NONE || tag.is_some() && rank(side) < rank(twin) {
            sides
                .entry((twin != NONE, tag.map_or(NONE, |&it| it)))
                .or_default()
                .push((side / 6, (side % 6) as u8));
        }
    }
    let mut labels = Labels::default();
    for ((is_inner, tag), faces) in sides {
        let mut name = model.patch_names.get(tag as usize).map_or("boundary", |it| it).to_owned();
        while labels.patches.iter().any(|it| it.name == name) {
            name.push('_');
        }
        if is_inner { &mut labels.interfaces } else { &mut labels.patches }
            .push(Patch { name, faces });
    }
    let mut regions: BTreeMap<_, Vec<_>> = BTreeMap::new();
    (0..).zip(&model.hexes.tags).for_each(|(hex, tag)| regions.entry(*tag).or_default().push(hex));
    let name = |tag: Option<u32>| {
        tag.map_or(untagged_region(&model.region_names), |it| {
            model.region_names[it as usize].clone()
        })
    };
    labels.regions =
        regions.into_iter().map(|(tag, hexes)| Region { name: name(tag), hexes }).collect();
    (labels.patch_numbers, labels.region_numbers) =
        (model.patch_numbers.clone(), model.region_numbers.clone());
    labels
}

impl Layout {
    /// Each hex is to have the lengths that are usual in its sheets nearby. That keeps layers and local sizes,
    /// and forgets a stray node.
    pub fn as_it_stands(mesh: HexMesh) -> Self {
        let HexMesh { points, hexes } = &mesh;
        let ends = |slot: usize| {
            let [from, to] = HEX_EDGES[slot % 12].map(|end| hexes[slot / 12][end]);
            [from.min(to), from.max(to)]
        };
        let mut slots = Vec::from_iter(0..12 * hexes.len());
        slots.par_sort_unstable_by_key(|&slot| (ends(slot), slot));
        let edges = Vec::from_iter(slots.chunk_by(|&a, &b| ends(a) == ends(b)));
        let length =
            |slot| (points[ends(slot)[0] as usize] - points[ends(slot)[1] as usize]).norm() as f32;
        let mut lengths = Vec::from_iter((0..slots.len()).map(length));
        for _ in 0..EVENINGS {
            let median = |slots: &&[usize]| {
                let mut parallel = Vec::from_iter(
                    slots.iter().flat_map(|it| &lengths[it / 4 * 4..][..4]).copied(),
                );
                let middle = (parallel.len() - 1) / 2;
                *parallel.select_nth_unstable_by(middle, f32::total_cmp).1
            };
            let medians: Vec<_> = edges.par_iter().map(median).collect();
            edges
                .iter()
                .zip(medians)
                .for_each(|(slots, median)| slots.iter().for_each(|&it| lengths[it] = median));
        }
        let means = Vec::from_iter(lengths.chunks(4).map(|it| it.iter().sum::<f32>() / 4.0));
        let mut longest = Vec::from_iter(means.chunks(3).map(|it| it[0].max(it[1]).max(it[2])));
        let cell = *longest.select_nth_unstable_by(hexes.len() * 9 / 10, f32::total_cmp).1;
        let shapes = means
            .as_chunks()
            .0
            .iter()
            .map(|it: &[f32; 3]| it.map(|length| (length / cell).clamp(1e-5, 1e3)));
        Self { shapes: shapes.collect(), ..Self::of_cubes(mesh) }
    }
}

impl Given {
    /// The nodes that only their own places can keep on the borders between sets: those between regions, and between
    /// patches that meet smoothly. In rising order.
    pub fn borders(&self) -> Vec<u32> {
        let Self { mesh, labels, .. } = self;
        let quad = |&(hex, side): &(u32, u8)| {
            HEX_FACES[usize::from(side)].map(|it| mesh.hexes[hex as usize][it])
        };
        let mut borders =
            Vec::from_iter(labels.interfaces.iter().flat_map(|it| &it.faces).flat_map(quad));
        let mut owners = vec![NONE; mesh.points.len()];
        for (index, region) in (0..).zip(&labels.regions) {
            for node in region.hexes.iter().flat_map(|&hex| mesh.hexes[hex as usize]) {
                borders.extend(
                    (![NONE, index]
                        .contains(&std::mem::replace(&mut owners[node as usize], index)))
                    .then_some(node),
                );
            }
        }
        let outer = (0..)
            .zip(&labels.patches)
            .flat_map(|(index, it)| it.faces.iter().map(move |side| (quad(side), index)));
        let (quads, patches): (Vec<_>, Vec<u32>) = outer.unzip();
        let normal = |edge: usize| {
            let [a, b, c, d] = corners(&mesh.points, &quads[edge / 4]);
            (c - a).cross(&(d - b)).normalize()
        };
        for (edge, twin) in
            topology::edge_twins(&quads).into_iter().enumerate().filter(|it| it.1 != NONE)
        {
            if patches[edge / 4] != patches[twin as usize / 4]
                && normal(edge).dot(&normal(twin as usize)) > SMOOTH
            {
                borders.extend(topology::edge_ends(&quads, edge));
            }
        }
        distinct(borders)
    }
}
