//! Commands that make the hex mesh from blocks.

use hexwright_blocks::{Blocks, Failure};
use hexwright_hexes::descent::Frame;
use hexwright_hexes::mesh::Mesh;
use hexwright_hexes::walls;

use super::hexes::carrier;
use super::landmarks::Carrier;
use super::{Context, Outcome, Part, counts, sheets};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::rung::Rung;
use crate::session::state::Hexes;
use crate::session::validation::hex_count;
use crate::session::{Size, blocks};

fn refusal(failure: Failure) -> Refusal {
    let remedy = match failure {
        Failure::TooMany => "Ask for larger cells",
        Failure::NotFlat => "Give its patches other types",
        Failure::NotAlong => "Choose another direction, or forget the cuts",
        Failure::NoCut(_) | Failure::NoGraft(_) => "Cut it elsewhere, or forget the cuts",
        Failure::NoOther => "Take a lower choice",
        _ => "A PolyCube takes any shape",
    };
    format!("{failure}. {remedy}").into()
}

fn carry_landmarks(part: &mut Part, mesh: &Mesh, context: &mut Context) {
    let cell = Frame::of(mesh, &part.input.solid.surface).unit;
    context.warnings.extend(carrier(part).carry(part, mesh, Some(cell)));
}

fn made(blocks: &Blocks, mesh: Mesh) -> Hexes {
    let construction = Some(blocks.describe());
    Hexes { is_bound: true, is_exact: true, construction, ..Hexes::new(mesh, Some(Rung::Blocks)) }
}

pub fn lay_out(part: &mut Part, choice: usize, context: &mut Context) -> Result<(), Refusal> {
    part.document.options.choice = choice;
    let blocks = blocks::lay_out(&part.input, &part.document).map_err(refusal)?;
    carry_landmarks(part, &blocks.draft, context);
    part.set_hexes(made(&blocks, blocks.draft.clone()));
    Ok(())
}

pub fn fill(
    part: &mut Part,
    most_hexes: Option<usize>,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let (geometry, asked) = (part.input.geometry(), part.document.options);
    let size = most_hexes
        .map(|it| hex_count("most_hexes", it))
        .transpose()?
        .map_or(asked.size, Size::Cells);
    let blocks = blocks::lay_out(&part.input, &part.document).map_err(refusal)?;
    let mesh = blocks::fill(&part.input, &part.document, &part.demands(), size).map_err(refusal)?;
    let mut mesh = match blocks.relaxed(mesh, context.backend) {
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
    carry_landmarks(part, &mesh, context);
    let hexes =
        match sheets::with_edits(part, made(&blocks, mesh), context.backend, context.warnings) {
            Ok(hexes) => hexes,
            Err(failure) => return Ok(Outcome::Failed(failure)),
        };
    let respaced = counts::with_counts(part, hexes.clone(), context.warnings)?;
    context.warnings.extend(Carrier::new(part, Some(&hexes.mesh)).carry(
        part,
        &respaced.mesh,
        None,
    ));
    part.set_hexes(respaced);
    Ok(Outcome::Done)
}
