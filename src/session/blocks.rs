//! The blocks that a document asks for.

use std::sync::Arc;

use hexwright_blocks::{Blocks, Failure, Manner, Options};
use hexwright_hexes::mesh::Mesh;

use super::command::MOST_CELLS;
use super::demands::Demands;
use super::state::{Document, Input};
use super::{Favour, Mesher, Size};

pub(super) fn lay_out(input: &Input, document: &Document) -> Result<Arc<Blocks>, Failure> {
    let (options, flat_along) = (&document.options, document.flow.flat_along(&input.geometry()));
    let insists = options.method == Mesher::Blocks || flat_along.is_some();
    input.blocks(Manner {
        insists,
        choice: options.choice,
        is_symmetric: options.is_symmetric,
        flat_along,
    })
}

pub(super) fn fill(
    input: &Input,
    document: &Document,
    demands: &Demands,
    size: Size,
) -> Result<Mesh, Failure> {
    let size = match size {
        Size::Resolving => hexwright_blocks::Size::Light,
        Size::Cells(count) => hexwright_blocks::Size::Hexes(count),
        Size::Edge(length) => hexwright_blocks::Size::Edge(length),
    };
    lay_out(input, document)?.fill(&Options {
        size,
        favours_time_step: document.solver.favour == Favour::TimeStep,
        most_hexes: MOST_CELLS,
        through: document.options.through,
        per_circle: document.options.per_circle,
        local: &demands.local(),
        reach: document.reach(&input.geometry()),
    })
}
