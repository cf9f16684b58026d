//! STEP models, as the facets of their solids.

use hexwright_mesh::Model;
use hexwright_mesh::cad::read_step;

use super::error::{Fault, Parsed, Place};
use crate::{Format, detect, text};

pub(super) const FORMAT: Format = Format {
    read: Some(|_, bytes| read(bytes, &[])),
    is_marked: |_, bytes| text::starts_with(detect::head(bytes), "ISO-10303-21"),
    ..Format::named("step", "STEP", &["step", "stp"])
};

pub(super) fn read(bytes: &[u8], only: &[String]) -> Parsed<Model> {
    let cad = read_step(bytes, only).map_err(|fault| {
        Fault::new(fault.cause, fault.remedy).at(fault.line.map_or(Place::Whole, Place::Line))
    })?;
    Ok(cad.into())
}
