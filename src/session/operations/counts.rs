//! Commands that give the blocks of the hex mesh other counts.

use hexwright_hexes::block_edits::{Shift, Split};
use hexwright_hexes::counts::{Count, CountError, Limits, Sheets};
use hexwright_hexes::mesh::raw;
use hexwright_hexes::mesh::{Mesh, NodeId};
use hexwright_hexes::quality::CRUSHED;
use hexwright_hexes::repair::revert_spoilers;
use hexwright_hexes::thinning::thinned;
use hexwright_hexes::walls::thinnest_wall;
use hexwright_mesh::{Point, coordinates};

use super::hexes::{UNBOUND, carrier, check_count};
use super::part::Phase;
use super::{Context, Part};
use crate::session::Size;
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::{Document, Hexes};
use crate::session::validation::{point, within};

/// Keeps it for every later mesh too. It takes the place of an earlier one for the same edge or sheet.
pub fn set(part: &mut Part, count: Count, context: &mut Context) -> Result<(), Refusal> {
    point(count.near)?;
    within("count", count.count, 1.0..=1e5)?;
    within("ratio", count.ratio, 1e-4..=1e4)?;
    let mut counts = part.document.counts.clone();
    counts.retain(|it| (it.near, it.is_on_sheet) != (count.near, count.is_on_sheet));
    if part.hexes.is_empty() {
        part.document.counts = [counts, vec![count]].concat();
        return Ok(());
    }
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let mesh = classified(part, &hexes);
    let sheets = Sheets::of(&mesh, &part.document.blocks.splits)?;
    let count = sheets.directed(count);
    let own = sheets.sheets_of(&count)?;
    counts.retain(|earlier| {
        let others = sheets.sheets_of(earlier).unwrap_or_default();
        match earlier.is_on_sheet || count.is_on_sheet {
            true => !others.iter().any(|it| own.contains(it)),
            false => sheets.edge_of(earlier).ok() != sheets.edge_of(&count).ok(),
        }
    });
    part.document.counts = [counts, vec![count]].concat();
    let respaced = respaced(part, &hexes, &sheets)?;
    replace(part, respaced.unwrap_or(hexes), context);
    Ok(())
}

pub fn respace(part: &mut Part, context: &mut Context) -> Result<(), Refusal> {
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let hexes = with_counts(part, hexes, context.warnings)?;
    replace(part, hexes, context);
    Ok(())
}

pub fn thin_out(part: &mut Part, context: &mut Context) -> Result<(), Refusal> {
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let least = part.document.options.through.max(2);
    let is_thin = |mesh: &Mesh| thinnest_wall(&mesh.plain(), least).map(|it| it.0);
    let mesh = thinned(&classified(part, &hexes)).filter(|it| is_thin(it) == is_thin(&hexes.mesh));
    mesh.into_iter().for_each(|it| replace(part, hexes.with(it), context));
    Ok(())
}

pub fn clear(Document { counts, blocks, .. }: &mut Document) {
    (*counts, blocks.splits, blocks.shifts) = Default::default();
}

/// The counts that are set stay with the places at which they were.
pub fn split(part: &mut Part, near: Point, context: &mut Context) -> Result<(), Refusal> {
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let (mesh, splits) = (classified(part, &hexes), part.document.blocks.splits.clone());
    let before = Sheets::of(&mesh, &splits)?;
    let splits = [&splits[..], &[Split::near(&mesh, &before.blocks, &splits, near)?]].concat();
    let after = Sheets::of(&mesh, &splits)?;
    for count in part.document.counts.iter_mut().filter(|it| it.is_on_sheet) {
        count.count =
            after.sheets_of(count)?.iter().map(|&it| after.blocks.counts[it] as u32).sum();
    }
    part.document.blocks.splits = splits;
    Ok(())
}

pub fn move_corner(
    part: &mut Part,
    [from, to]: [Point; 2],
    context: &mut Context,
) -> Result<(), Refusal> {
    let (hexes, mut shift) = (
        part.hexes_for(Phase::Core, context.warnings)?,
        Shift { from: from.into(), to: to.into() },
    );
    hexes.is_bound.then_some(()).ok_or(UNBOUND)?;
    let mesh = classified(part, &hexes);
    let moved = shift.made(&mesh, &Sheets::of(&mesh, &part.document.blocks.splits)?.blocks)?;
    let furthest =
        mesh.node_ids().max_by_key(|&it| (moved.points[it] - mesh.points[it]).norm().to_bits());
    furthest
        .into_iter()
        .for_each(|it| shift = Shift { from: mesh.points[it].into(), to: moved.points[it].into() });
    // A corner that was moved before is still known by where it began.
    let shifts = &mut part.document.blocks.shifts;
    match shifts.iter_mut().find(|it| it.to == shift.from) {
        Some(earlier) => earlier.to = shift.to,
        None => shifts.push(shift),
    }
    part.set_hexes(Hexes { is_exact: true, ..hexes.with(moved) });
    Ok(())
}

/// With the document's moved corners, its counts and its least length. It drops the corners that no longer fit.
pub fn with_counts(
    part: &mut Part,
    mut hexes: Hexes,
    warnings: &mut Vec<String>,
) -> Result<Hexes, CountError> {
    if !part.document.sets_counts() {
        return Ok(hexes);
    }
    let splits = part.document.blocks.splits.clone();
    for shift in std::mem::take(&mut part.document.blocks.shifts) {
        let mesh = classified(part, &hexes);
        let blocks = Sheets::of(&mesh, &splits)?.blocks;
        match hexes.is_bound.then(|| shift.made(&mesh, &blocks)) {
            Some(Ok(moved)) => {
                hexes = Hexes { is_exact: true, ..hexes.with(moved) };
                part.document.blocks.shifts.push(shift);
            }
            _ => warnings.push(format!(
                "the move of the corner near {} no longer fits, and was dropped",
                coordinates(&shift.place())
            )),
        }
    }
    let mesh = classified(part, &hexes);
    Ok(respaced(part, &hexes, &Sheets::of(&mesh, &splits)?)?.unwrap_or(hexes))
}

fn classified(part: &Part, hexes: &Hexes) -> Mesh {
    if hexes.is_bound {
        hexes.classified(&part.input, &part.document)
    } else {
        (*hexes.mesh).clone()
    }
}

fn respaced(part: &Part, hexes: &Hexes, sheets: &Sheets) -> Result<Option<Hexes>, CountError> {
    let options = part.document.options;
    let limits = Limits {
        least_length: options.least_length,
        through: options.through,
        most_hexes: MOST_CELLS,
    };
    Ok(sheets.respaced(&part.document.counts, limits)?.map(|it| on_the_part(hexes, it)))
}

/// The nodes of a bound mesh go to the part, but for those that would crush a hex.
pub fn on_the_part(hexes: &Hexes, mut mesh: Mesh) -> Hexes {
    if hexes.is_bound {
        let before = mesh.clone();
        mesh.project_boundary();
        revert_spoilers(raw(before.hexes()), &before.points, &mut mesh.points, |_, had| {
            CRUSHED.min(0.5 * had)
        });
    }
    Hexes { is_exact: hexes.is_bound, ..hexes.with(mesh) }
}

pub fn replace(part: &mut Part, hexes: Hexes, context: &mut Context) {
    context.warnings.extend(carrier(part).carry(part, &hexes.mesh, None));
    part.set_hexes(hexes);
}

/// Old nodes keep their numbers and their places.
pub fn refine(part: &mut Part, factor: u32, context: &mut Context) -> Result<(), Refusal> {
    let (factor, hexes) =
        (within("factor", factor, 1.0..=100.0)?, part.hexes_for(Phase::Core, context.warnings)?);
    let pieces = factor.pow(3) as usize;
    check_count(pieces.saturating_mul(hexes.mesh.hexes().len()), "Take a smaller factor")?;
    let mut mesh = classified(part, &hexes).diced(|_| [factor; 3]).mesh;
    mesh.pin((0..hexes.mesh.points.len()).map(NodeId::at));
    let shapes = Vec::from_iter(mesh.shapes().map(|it| it.map(|it| it * factor as f32)));
    let options = &mut part.document.options;
    options.size = match options.size {
        Size::Cells(count) => Size::Cells(count.saturating_mul(pieces).min(MOST_CELLS)),
        Size::Edge(length) => Size::Edge(length / f64::from(factor)),
        Size::Resolving => Size::Resolving,
    };
    options.least_length /= f64::from(factor);
    part.document.counts.iter_mut().for_each(|it| it.count *= factor);
    let hexes = on_the_part(&hexes, mesh.with_shapes(shapes));
    part.set_hexes(Hexes { refinement: hexes.refinement * factor, ..hexes });
    Ok(())
}
