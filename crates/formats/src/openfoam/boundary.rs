//! The patches, with their types. Faces of two cyclic patches correspond by their places in the lists.

use std::io;

use hexwright_mesh::{Motion, PatchType, area_vector, corners};

use crate::export::{Export, xyz};

/// OpenFOAM refuses a `symmetryPlane` whose unit normals differ by much more.
const FLAT: f64 = 1e-8;

pub struct Boundary {
    /// Each with its hex.
    pub faces: Vec<([u32; 4], u32)>,
    /// The lines of its dictionary that say what it is.
    pub entries: Vec<String>,
}

/// For each patch. `names` are the written ones.
pub fn boundaries(export: &Export, names: &[String]) -> io::Result<Vec<Boundary>> {
    let mut list = Vec::new();
    for patch in &export.patches[..export.first_interface] {
        let faces = Vec::from_iter(patch.members.iter().map(|&it| (export.quad(it), it.0)));
        let normal = |(quad, _): &([u32; 4], u32)| {
            area_vector(corners(&export.mesh.points, quad)).normalize()
        };
        let is_flat = || faces.iter().all(|it| (normal(it) - normal(&faces[0])).norm() < FLAT);
        let kind = match export.patch_type(patch) {
            PatchType::Wall => "wall",
            PatchType::Symmetry if is_flat() => "symmetryPlane",
            PatchType::Symmetry => "symmetry",
            PatchType::Empty => "empty",
            _ => "patch",
        };
        list.push(Boundary { faces, entries: vec![format!("type {kind}")] });
    }
    for &([first, second], pairing) in &export.pairings {
        list[second].faces = export.images([first, second], pairing)?;
        list[first].entries = cyclic(&names[second], pairing.motion);
        list[second].entries = cyclic(&names[first], pairing.motion.reversed());
    }
    Ok(list)
}

/// `motion` leads to the partner.
fn cyclic(partner: &str, motion: Motion) -> Vec<String> {
    let mut entries = vec!["type cyclic".into(), format!("neighbourPatch {partner}")];
    entries.extend(match motion {
        Motion::Shift(by) => {
            vec!["transform translational".into(), format!("separationVector ({})", xyz(&by))]
        }
        Motion::Turn { centre, axis, .. } => vec![
            "transform rotational".into(),
            format!("rotationAxis ({})", xyz(&axis)),
            format!("rotationCentre ({})", xyz(&centre)),
        ],
    });
    entries
}
