//! The command that gives a changed part the mesh of an earlier project.

use std::path::Path;

use hexwright_hexes::mesh::Mesh;
use hexwright_hexes::morphing::morphed;
use hexwright_hexes::optimize::raised;
use hexwright_mesh::{Cells, Point};
use hexwright_part::geometry::{Correspondence, Geometry};
use hexwright_part::label::PatchId;
use hexwright_part::solid::{Solid, Tagged};

use super::{Context, Outcome, Part, counts};
use crate::session::error::Refusal;
use crate::session::state::{Document, Hexes, Input, LocalSize, State};
use crate::session::{FileKind, Place, Session};

/// A mesh whose least scaled Jacobian falls by more is optimized.
const NOTABLE_FALL: f64 = 0.03;

pub fn mesh_like(
    part: &mut Part,
    project: &Path,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let name = project.display();
    if project.exists() && FileKind::of(project) != FileKind::Project {
        return Err(format!("{name} is no project. Give one that was kept as a .hexw file").into());
    }
    let State { input, document, hexes, sizes, .. } = Session::open(project)?.state();
    let mut hexes =
        hexes.ok_or(format!("{name} has no hex mesh. Give a project that ends with one"))?;
    if hexes.bodies.is_some() {
        return Err(format!("the bodies in {name} were meshed apart. Mesh this design anew").into());
    }
    hexes = hexes.layering.clone().map_or(hexes, |it| it.core.clone());
    hexes = hexes.partition.clone().map_or(hexes, |it| it.core.clone());
    let pair = |new: &Input| {
        Correspondence::between(&input.geometry(), &new.geometry())
            .map_err(|it| format!("in {name} and this part, {it}"))
    };
    let pairs = pair(&part.input)?;
    take_names(&mut part.input, &input.geometry(), &pairs);

    let old = hexes.classified(&input, &document);
    let mut new =
        counts::on_the_part(&hexes, morphed(&old, &pair(&part.input)?, &part.input.geometry()));
    let least = |mesh: &Mesh| mesh.plain().scaled_jacobians().into_iter().fold(1.0, f64::min);
    if hexes.is_bound && least(&new.mesh) < least(&old) - NOTABLE_FALL {
        let better = match raised(&new.mesh, context.backend) {
            Ok(mesh) => mesh.map(|it| counts::on_the_part(&hexes, it)),
            Err(failure) => return Ok(Outcome::Failed(failure)),
        };
        new = better.filter(|it| least(&it.mesh) > least(&new.mesh)).unwrap_or(new);
    }

    let moved = |place: &mut [f64; 3]| {
        let point = Point::from(*place);
        let nearest = old.node_ids().min_by_key(|&it| (old.points[it] - point).norm().to_bits());
        *place = nearest.map_or(point, |it| point + new.mesh.points[it] - old.points[it]).into();
    };
    let Document { options, padding, mut counts, mut blocks, flow, regions, solver, .. } = document;
    counts.iter_mut().for_each(|it| moved(&mut it.near));
    let cuts =
        blocks.cuts.planes.iter_mut().chain(&mut blocks.cuts.directions).map(|it| &mut it[0]);
    let shifts = blocks.shifts.iter_mut().flat_map(|it| [&mut it.from, &mut it.to]);
    cuts.chain(shifts).chain(blocks.splits.iter_mut().map(|it| &mut it.place)).for_each(moved);
    part.sizes.iter().for_each(|it| part.commands.entity(it.0).despawn());
    for LocalSize { mut place, length, .. } in sizes {
        match &mut place {
            Place::Patch(_) => {}
            Place::Face { near: point } | Place::Sphere { centre: point, .. } => moved(point),
            Place::Box { low, high } => [low, high].into_iter().for_each(moved),
        }
        super::sizes::add(part, &place, length)?;
    }
    **part.document = Document {
        options,
        padding,
        counts,
        blocks,
        flow,
        regions,
        solver,
        ..part.document.clone()
    };
    counts::replace(part, Hexes { stale: false, ..new }, context);
    Ok(Outcome::Done)
}

/// Each face gets the patch of its old self. Those that had only a number keep that, though their order by area may have changed.
fn take_names(input: &mut Input, old: &Geometry, pairs: &Correspondence) {
    let mut patch_of = vec![PatchId::Unnamed(0); pairs.faces.len()];
    old.edges()
        .face_of
        .iter()
        .zip(&old.patch_of)
        .for_each(|(&face, &it)| patch_of[pairs.faces[face as usize] as usize] = it);
    let new = input.geometry();
    let wanted = Vec::from_iter(new.edges().face_of.iter().map(|&it| patch_of[it as usize]));
    let Tagged { names, numbers, .. } = &old.solid.patches;
    if wanted == new.patch_of && *names == new.solid.patches.names {
        return;
    }
    let mut patches = Vec::from_iter((0..names.len() as u32).map(PatchId::Named).chain(patch_of));
    patches.sort_unstable();
    patches.dedup();
    let tags = wanted.iter().map(|it| patches.binary_search(it).ok().map(|it| it as u32)).collect();
    let patches = Tagged {
        points: new.surface().points.clone(),
        cells: Cells::new(new.surface().triangles.clone(), tags),
        names: patches.iter().map(|it| it.name(names)).collect(),
        numbers: numbers.clone(),
    };
    input.set_solid(Solid { patches, ..(*input.solid).clone() });
}
