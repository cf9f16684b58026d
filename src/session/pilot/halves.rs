//! Gives a symmetric part that has no blocks a symmetric mesh, at half the work.

use hexwright_part::prepare::half;
use hexwright_part::symmetry::{Plane, mirrors_of};

use super::plan::{Pilot, Setback};
use super::{finish, last_steps};
use crate::session::command::unlimited_steps;
use crate::session::state::State;
use crate::session::{Command, Mesher, Size, Stage, SurfaceFit};

/// A cut with more than this share of the part's surface runs along a wall, and would leave it half as thick.
const WIDEST_CUT: f64 = 0.1;
/// No smaller share of a part is meshed, nor one of fewer hexes.
const LEAST_SHARE: f64 = 0.125;
const LEAST_HEXES: usize = 3000;

/// The one with the smallest cut, if the pilot is free to choose and nothing that was asked for tells the halves apart.
pub(super) fn mirror(state: &State) -> Option<Plane> {
    let (State { input, document, sizes, .. }, options) = (state, state.document.options);
    let (geometry, flow) = (input.geometry(), &document.flow);
    let is_free = options.piece.map_or(options.method == Mesher::Auto, |it| it.share > LEAST_SHARE);
    let is_wanted = options.is_symmetric
        && geometry.is_machined
        && options.surface != SurfaceFit::Free
        && !options.from_tets
        && !matches!(options.size, Size::Cells(count) if count < 2 * LEAST_HEXES);
    let is_plain = sizes.is_empty()
        && document.sheet_edits.is_empty()
        && !document.sets_counts()
        && options.subdivisions == 0
        && flow.periodic.is_empty()
        && flow.layers.count == 0
        && input.shells.is_some()
        && input.materials().is_none();
    (is_free && is_wanted && is_plain).then_some(())?;
    let cut = |plane: Plane| Some((half(&input.solid, &input.creases, &plane)?.area, plane));
    let cuts = mirrors_of(&geometry).into_iter().filter_map(cut);
    let (area, plane) = cuts.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (area < WIDEST_CUT * geometry.surface().area()).then_some(plane)
}

pub(super) async fn mesh(pilot: &mut Pilot<'_>, plane: Plane, seed: u64) -> Result<(), Setback> {
    let (point, normal, steps) = (plane.point.into(), plane.normal.into(), unlimited_steps());
    let before = pilot.state().hexes.clone();
    pilot.stage = Stage::Hexahedralize;
    pilot.apply(Command::MeshHalf { point, normal, seed, steps }).await?;
    if pilot.state().hexes == before {
        return Err(pilot.fail("no mesh of the half follows the plane"));
    }
    finish::check(pilot)?;
    last_steps::finish(pilot).await
}
