//! Commands that only change a setting, whose value takes some checking.

use super::{Part, check_cell};
use crate::session::error::Refusal;
use crate::session::validation::{self as valid, within};
use crate::session::{Anchors, Element, Size};

pub fn set_size(part: &mut Part, size: Size) -> Result<(), Refusal> {
    if let Size::Edge(cell) = valid::size(size)? {
        check_cell(&part.input, cell)?;
    }
    part.document.options.set_size(size, &part.input.solid.surface);
    Ok(())
}

pub fn set_anchors(part: &mut Part, anchors: &Anchors) -> Result<(), Refusal> {
    within("grid", anchors.grid, 2.0..=128.0)?;
    within("surface", anchors.surface, 0.0..=2e6)?;
    within("jitter", anchors.jitter, 0.0..=1.0)?;
    part.document.anchors = anchors.clone();
    Ok(())
}

pub fn set_element(
    part: &mut Part,
    element @ Element { nodes, name }: &Element,
) -> Result<(), Refusal> {
    match name.as_ref().map(|name| (name, hexwright_formats::element_nodes(name))) {
        Some((name, None)) => Err(format!(
            "{name:?} is no solver's hex. Name one as C3D8R for Abaqus, SOLID186 for Ansys or ELFORM2 for LS-DYNA"
        )),
        Some((name, Some(own))) if own != *nodes => {
            Err(format!("{name} has {own} nodes, not {nodes}. Ask for that many"))
        }
        _ if [8, 20, 27].contains(nodes) => Ok(()),
        _ => Err(format!("no hex has {nodes} nodes. Ask for 8, 20 or 27")),
    }?;
    part.document.solver.element = element.clone();
    Ok(())
}
