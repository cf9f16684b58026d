//! The command that takes small features from the part.

use hexwright_part::prepare;
use hexwright_part::solid::Solid;

use super::{Context, Part, deformation};
use crate::session::Fill;
use crate::session::error::Refusal;
use crate::session::state::Input;

pub fn ignore_below(part: &mut Part, length: f64, context: &mut Context) -> Result<(), Refusal> {
    let Input { solid, creases, shells, .. } = &**part.input;
    if shells.is_none() {
        return Err(
            "the tets of this part touch along an edge or at a point, so it cannot be changed. \
                    Open its surface instead"
                .into(),
        );
    }
    let (surface, creases, ignored) = prepare::ignore_below(&solid.surface, creases, length);
    if surface.triangles.is_empty() || surface.volume() <= 0.0 {
        return Err(
            format!("nothing of the part is larger than {length}. Give a shorter length").into()
        );
    }
    if ignored.is_empty() {
        context.warnings.push(format!("nothing that can be removed is narrower than {length}"));
        return Ok(());
    }
    **part.input = Input::with_creases(
        Solid { surface: surface.into(), tets: None, image: None, ..(**solid).clone() },
        creases,
    );
    context.warnings.extend(ignored.iter().map(ToString::to_string));
    part.document.ignored.extend(ignored);
    part.document.details = None;
    if part.deformed.is_empty() { Ok(()) } else { deformation::fill(part, &Fill::default()) }
}
