//! Commands that make the hex mesh from blocks.

use std::sync::Arc;

use hexwright_blocks::{Blocks, Failure, Manner, Options};
use hexwright_hexes::descent::Frame;
use hexwright_hexes::mesh::Mesh;
use hexwright_hexes::walls;

use super::hexes::carrier;
use super::{Context, Outcome, Part, sheets};
use crate::session::Size;
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::rung::Rung;
use crate::session::state::Hexes;
use crate::session::validation::hex_count;

fn refusal(failure: Failure) -> Refusal {
    let remedy = match failure {
        Failure::TooMany => "Ask for larger cells",
        Failure::NotFlat => "Give its patches other types",
        Failure::NoOther => "Take a lower choice",
        _ => "A PolyCube takes any shape",
    };
    format!("{failure}. {remedy}").into()
}

fn blocks(part: &Part) -> Result<Arc<Blocks>, Refusal> {
    let flat_along = part.document.flow.flat_along(&part.input.geometry());
    let options = &part.document.options;
    let manner = Manner { choice: options.choice, is_symmetric: options.is_symmetric, flat_along };
    part.input.blocks(manner).map_err(refusal)
}

/// With the landmarks carried over to it.
fn hexes(part: &mut Part, blocks: &Blocks, mesh: Mesh, context: &mut Context) -> Hexes {
    let cell = Frame::of(&mesh, &part.input.solid.surface).unit;
    context.warnings.extend(carrier(part).carry(part, &mesh, Some(cell)));
    let construction = Some(blocks.describe());
    Hexes { is_bound: true, construction, ..Hexes::new(mesh, Some(Rung::Blocks)) }
}

pub fn lay_out(part: &mut Part, choice: usize, context: &mut Context) -> Result<(), Refusal> {
    part.document.options.choice = choice;
    let blocks = blocks(part)?;
    let hexes = hexes(part, &blocks, blocks.draft.clone(), context);
    part.set_hexes(hexes);
    Ok(())
}

pub fn fill(
    part: &mut Part,
    most_hexes: Option<usize>,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let (blocks, geometry, asked) = (blocks(part)?, part.input.geometry(), part.document.options);
    let budget = most_hexes.map(|it| hex_count("most_hexes", it)).transpose()?;
    let size = match budget.map_or(asked.size, Size::Cells) {
        Size::Resolving => hexwright_blocks::Size::Light,
        Size::Cells(count) => hexwright_blocks::Size::Hexes(count),
        Size::Edge(length) => hexwright_blocks::Size::Edge(length),
    };
    let options = Options {
        size,
        most_hexes: MOST_CELLS,
        through: asked.through,
        per_circle: asked.per_circle,
        local: &part.demands().local(),
        reach: part.document.reach(&geometry),
    };
    let mut mesh = match blocks.relaxed(blocks.fill(&options).map_err(refusal)?, context.backend) {
        Ok(mesh) => mesh,
        Err(failure) => return Ok(Outcome::Failed(failure)),
    };
    // A wall may run across two sweeps, each of which has seen only a part of it.
    let is_flat = part.document.flow.flat_along(&geometry).is_some();
    if asked.through > 1 && !is_flat && walls::thinnest_wall(&mesh.plain(), asked.through).is_some()
    {
        mesh = walls::slice(&mesh, asked.through, None, MOST_CELLS)
            .ok_or(refusal(Failure::TooMany))?;
        mesh.project_boundary();
    }
    let hexes = hexes(part, &blocks, mesh, context);
    Ok(sheets::set_with_edits(part, hexes, context.backend, context.warnings).into())
}
