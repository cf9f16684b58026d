//! The blocks that a document asks for.

use std::sync::Arc;

use hexwright_blocks::{Blocks, Failure, Manner, Options};
use hexwright_hexes::mesh::Mesh;
use hexwright_part::pieces::Cuts;

use super::command::MOST_CELLS;
use super::demands::Demands;
use super::state::{Document, Input};
use super::{Favour, Mesher, Size};

/// Whether nothing but blocks will do.
pub(super) fn are_demanded(input: &Input, document: &Document) -> bool {
    document.options.method == Mesher::Blocks
        || document.blocks.cuts != Cuts::default()
        || document.flow.flat_along(&input.geometry()).is_some()
}

pub(crate) fn manner(input: &Input, document: &Document) -> Manner {
    Manner {
        insists: are_demanded(input, document),
        choice: document.options.choice,
        is_symmetric: document.options.is_symmetric,
        flat_along: document.flow.flat_along(&input.geometry()),
        along: None,
    }
}

pub(super) fn lay_out(input: &Input, document: &Document) -> Result<Arc<Blocks>, Failure> {
    input.blocks(&document.blocks.cuts, manner(input, document))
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
        diagonal: document
            .options
            .piece
            .map_or(input.solid.surface.extent().diagonal(), |it| it.diagonal),
        local: &demands.local(),
        reach: document.reach(&input.geometry()),
    })
}
