//! Commands that cut the part into pieces for its blocks, and say along what those are swept.

use hexwright_mesh::Point;

use super::Part;
use crate::session::error::Refusal;
use crate::session::validation::direction;

pub fn add(part: &mut Part, point: Point, normal: Option<[f64; 3]>) -> Result<(), Refusal> {
    let geometry = part.input.geometry();
    let (surface, closest) = (geometry.surface(), geometry.surface().index().closest(&point));
    let plane = match normal {
        Some(normal) => [point, direction(normal)?],
        None => {
            let (faces, normal) = (&geometry.edges().face_of, surface.normal(closest.triangle));
            let mut own = (0..faces.len()).filter(|&it| faces[it] == faces[closest.triangle]);
            let is_flat = !geometry.edges().has_faces
                || own.all(|it| surface.normal(it).dot(&normal) > 0.999);
            is_flat
                .then_some([closest.point, normal])
                .ok_or("the face there is not flat. Take a flat one, or give the plane's normal")?
        }
    };
    let before = part.document.blocks.cuts.pieces(&geometry).map_or(0, |it| it.len());
    let cuts = &mut part.document.blocks.cuts;
    cuts.planes.push(plane.map(Into::into));
    match cuts.pieces(&geometry) {
        Ok(pieces) if pieces.len() > before => Ok(()),
        Ok(_) => Err(
            "that plane cuts nothing off. Take a face that something stands on, or another plane"
                .into(),
        ),
        Err(_) => {
            Err("that plane would leave a piece that touches itself. Move it a little".into())
        }
    }
}

pub fn direct(part: &mut Part, near: Point, along: [f64; 3]) -> Result<(), Refusal> {
    part.document.blocks.cuts.directions.push([near, direction(along)?].map(Into::into));
    Ok(())
}
