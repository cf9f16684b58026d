//! A hex mesh that was made elsewhere, with its sets.

mod borders;
mod origin;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use hexwright_mesh::particulars::Particulars;
use hexwright_mesh::topology::{self, NONE, distinct};
use hexwright_mesh::{
    Extent, HEX_FACES, HexMesh, Item, Labels, Model, Patch, Region, Selection, area_vector, centre,
    compact, coordinates, corners,
};

use crate::prepare::unrepaired;
use crate::solid::{Imported, Solid, Tagged, untagged_region};

/// Among what else a file has.
pub const COLLAPSED: &str = "collapsed hexes";
/// In diagonals: a mesh is not one of the part if the two corners of its box are so far from the part's, together.
const ELSEWHERE: f64 = 0.5;

#[derive(Debug, thiserror::Error)]
pub enum GivenError {
    #[error("it is no mesh of hexes alone. To make one of its shape, use `hexwright mesh`")]
    NotAllHex,
    #[error("its hexes have other nodes than those of 8, 20 or 27. Export it with one of these")]
    HigherOrder,
    #[error("its hexes have no volume. Export the mesh again")]
    NoVolume,
    #[error(
        "its hexes reach from {mesh}, but the part from {part}. Give both in the same units and the same place"
    )]
    Elsewhere { mesh: String, part: String },
}

/// The solid for a file's hexes to follow, which has them as `given`: `part`, or else their own boundary.
pub fn adopt(model: &Model, part: Option<Solid>) -> Result<Solid, GivenError> {
    let model = &*without_collapsed(model);
    let mut mesh =
        Some(model.hex_mesh()).filter(|_| model.is_all_hex()).ok_or(GivenError::NotAllHex)?;
    if model.particulars.has_higher_order {
        return Err(GivenError::HigherOrder);
    }
    turn_outward(&mut mesh);
    let (mut labels, side_sets) = (labels(model, &mesh), side_sets(model, &mesh));
    let used = compact(mesh.points.len(), &mut mesh.hexes);
    let (kept, lost) = selections(model, &labels, &used).partition(|it| !it.members.is_empty());
    labels.selections = kept;
    let is_patch = |set: &Selection| {
        let mut patches =
            labels.patches.iter().chain(&labels.interfaces).filter(|it| it.name == set.name);
        patches.any(|it| {
            it.faces
                .iter()
                .map(|&(hex, side)| 6 * hex + u32::from(side))
                .eq(set.members.iter().copied())
        })
    };
    let side_sets = Vec::from_iter(side_sets.into_iter().filter(|it| !is_patch(it)));
    labels.selections.extend(side_sets);
    mesh.points = used.iter().map(|&it| model.points[it as usize]).collect();
    let mut skin = mesh.skin();
    skin.compact();
    if !(skin.volume() > 0.0 && (1e-15..=1e15).contains(&skin.extent().diagonal())) {
        return Err(GivenError::NoVolume);
    }
    part.iter().try_for_each(|part| check_near(skin.extent(), part.surface.extent()))?;
    let Solid { patches, regions, .. } = unrepaired(model);
    let has_part = part.is_some();
    let solid = match part {
        Some(part) => Solid {
            regions: Some(regions)
                .filter(|it: &Tagged<4>| !it.names.is_empty())
                .unwrap_or(part.regions),
            ..part
        },
        None => Solid { surface: skin.into(), patches, regions, ..Solid::default() },
    };
    let mut origin = origin::origin(model, &mesh, &used);
    // Where hexes touch only along an edge or at a corner, the boundary has no one direction to slide in.
    origin.held = distinct(
        origin.held.into_iter().chain(topology::non_manifold_vertices(&mesh.boundary_quads())),
    );
    origin.others.extend(lost.iter().map(|it: &Selection| format!("the set {:?}", it.title())));
    let element = model.elements.first().filter(|_| model.elements.len() == 1).cloned();
    let mut imported = Imported { mesh, labels, has_part, element, origin };
    if !model.particulars.copies.is_empty() {
        imported.hold_copies(&model.particulars.copies);
    }
    Ok(Solid { imported: Some(imported), ..solid })
}

/// A hex that has a node twice is a wedge or a pyramid. Like any other element, it holds its nodes.
fn without_collapsed(model: &Model) -> Cow<'_, Model> {
    let is_whole = |hex: &u32| distinct(model.hexes.vertices[*hex as usize]).len() == 8;
    let (kept, collapsed): (Vec<_>, Vec<_>) =
        (0..model.hexes.vertices.len() as u32).partition(is_whole);
    if collapsed.is_empty() {
        return Cow::Borrowed(model);
    }
    let (mut result, place) =
        (model.clone(), |hex: u32| Some(kept.binary_search(&hex).ok()? as u32));
    (result.hexes.vertices, result.hexes.tags) = kept
        .iter()
        .map(|&it| (model.hexes.vertices[it as usize], model.hexes.tags[it as usize]))
        .unzip();
    let Particulars { hex_numbers, added, held, others, .. } = &mut result.particulars;
    *hex_numbers = kept.iter().filter_map(|&it| hex_numbers.get(it as usize).copied()).collect();
    held.extend(collapsed.iter().flat_map(|&it| model.hexes.vertices[it as usize]));
    held.extend(added.iter().filter(|it| place(it.hex).is_none()).map(|it| it.point));
    added.retain_mut(|it| place(it.hex).map(|hex| it.hex = hex).is_some());
    others.insert(COLLAPSED.into());
    for selection in result.selections.iter_mut().filter(|it| it.of == Item::Hex) {
        selection.members = selection.members.iter().filter_map(|&it| place(it)).collect();
    }
    Cow::Owned(result)
}

fn sorted<const N: usize>(mut nodes: [u32; N]) -> [u32; N] {
    nodes.sort_unstable();
    nodes
}

/// The file's sets of faces, each whole. `mesh` has the model's points and the order of its hexes.
fn side_sets(model: &Model, mesh: &HexMesh) -> Vec<Selection> {
    let sets = &model.particulars.face_sets;
    let mut sides = HashMap::<_, Vec<u32>>::from_iter(
        sets.iter().flat_map(|it| &it.quads).map(|&it| (sorted(it), Vec::new())),
    );
    let quad = |hexes: &[[u32; 8]], side: u32| {
        HEX_FACES[side as usize % 6].map(|it| hexes[side as usize / 6][it])
    };
    for side in (0..6 * mesh.hexes.len() as u32).take_while(|_| !sets.is_empty()) {
        sides.entry(sorted(quad(&model.hexes.vertices, side))).and_modify(|it| it.push(side));
    }
    let side_of = |own: &[u32; 4]| {
        let runs_alike = |side: u32| {
            let quad = quad(&model.hexes.vertices, side);
            (0..4).any(|at| [quad[at], quad[(at + 1) % 4]] == own[..2])
        };
        let side = *sides[&sorted(*own)].iter().min_by_key(|&&it| !runs_alike(it))?;
        // Mirroring a hex swaps its last two sides.
        Some(if sorted(quad(&mesh.hexes, side)) == sorted(*own) { side } else { side ^ 1 })
    };
    let sets = sets.iter().map(|it| {
        Selection::new(&it.name, None, Item::Side, it.quads.iter().filter_map(side_of).collect())
    });
    sets.filter(|it| !it.members.is_empty()).collect()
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
                    let quad =
                        corners(&mesh.points, &quad(side)).map(|it| it - mesh.corners(start)[0]);
                    volume +=
                        8.0 * centre(quad).dot(&area_vector(quad)) * if own { -1.0 } else { 1.0 };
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
        let is_taken = |name: &String| tag == NONE && model.patch_names.contains(name);
        while is_taken(&name) || labels.patches.iter().any(|it| it.name == name) {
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
