//! The method for what is too intricate to be fitted, such as a sponge of bone: a hex for each voxel.

use hexwright_part::lattice::{Frame, intricacy};

use super::finish;
use super::plan::{Pilot, Setback, caught};
use crate::session::command::MOST_CELLS;
use crate::session::state::State;
use crate::session::{Command, Mesher, NodeId, Size, Stage, SurfaceFit};

/// With so many handles, cavities and specks, no PolyCube is worth waiting for.
const INTRICATE: i64 = 5;
/// Where the size is left open: the hexes to try in turn, and the most for an image's own voxels, at once and at last.
const SAMPLED: [f64; 4] = [30_000.0, 80_000.0, 200_000.0, 450_000.0];
const OWN: [usize; 2] = [300_000, 1_500_000];
/// The shares of a budget to aim at. Whole counts of voxels miss it by a little.
const AIMS: [f64; 3] = [0.86, 0.76, 0.95];

/// Whether the pilot may choose it, since nothing is asked that it cannot give.
pub(super) fn is_allowed(state: &State) -> bool {
    let (document, options) = (&state.document, state.document.options);
    let is_cell = || {
        let (frame, geometry) = (Frame::of(&state.input.solid), state.input.geometry());
        let pairs = &document.flow.periodic;
        !pairs.is_empty() && pairs.iter().all(|it| frame.axis_between(&geometry, it).is_some())
    };
    options.method == Mesher::Auto
        && options.surface != SurfaceFit::Exact
        && !(options.from_tets || document.sets_counts())
        && (options.through, options.per_circle, options.subdivisions, document.flow.layers.count)
            == (1, 0, 0, 0)
        && state.sizes.is_empty()
        && (state.input.solid.image.is_some() || state.input.solid.cad.is_none() && is_cell())
}

pub(super) fn comes_first(state: &State) -> bool {
    let solid = &state.input.solid;
    let is_periodic = solid.image.as_ref().is_some_and(|it| it.is_periodic.contains(&true));
    state.document.options.method == Mesher::Voxels
        || is_allowed(state) && (is_periodic || intricacy(solid) >= INTRICATE)
}

/// The cells to try in turn. `None` stands for an image's own.
fn cells(State { input, document, .. }: &State) -> Vec<Option<f64>> {
    let own = input.solid.image.as_ref().map(|it| (it.solid_voxels(), it.edge()));
    let for_count = |count: f64| Some(libm::cbrt(input.solid.surface.volume() / count));
    match (document.options.size, own) {
        (Size::Edge(length), Some((_, edge))) if (length / edge - 1.0).abs() < 0.01 => vec![None],
        (Size::Edge(length), _) => vec![Some(length)],
        (Size::Cells(most), Some((count, _)))
            if (0.7..=1.0).contains(&(count as f64 / most as f64)) =>
        {
            vec![None]
        }
        (Size::Cells(most), _) => AIMS.map(|it| for_count(it * most as f64)).into(),
        (_, Some((count, _))) if count <= OWN[0] => vec![None],
        (_, Some((count, _))) => {
            [for_count(SAMPLED[2])].into_iter().chain((count <= OWN[1]).then_some(None)).collect()
        }
        _ => SAMPLED.map(for_count).into(),
    }
}

pub(super) async fn mesh(pilot: &mut Pilot<'_>, start: NodeId) -> Result<(), Setback> {
    pilot.stage = Stage::Hexahedralize;
    pilot.go_to(start).await?;
    let (mut made, mut cause) = (None, String::new());
    for cell in cells(pilot.state()) {
        pilot.go_to(start).await?;
        let outcome =
            pilot.apply(Command::MeshVoxels { cell }).await.and_then(|()| finish::check(pilot));
        match caught(outcome)? {
            Ok(()) if pilot.losses() == 0 && pilot.state().missed_size().is_none() => return Ok(()),
            Ok(()) => made = Some(pilot.head()),
            Err(failure) => cause = failure.cause,
        }
    }
    if let Some(node) = made {
        return pilot.go_to(node).await;
    }
    let remedy = match pilot
        .state()
        .input
        .solid
        .image
        .as_ref()
        .map(|it| (it.solid_voxels(), it.edge() as f32))
    {
        Some((count, edge)) if count <= MOST_CELLS => format!(
            "The image needs a hex for each of its {count} voxels: ask for a size of {edge}"
        ),
        Some(_) => "Crop or resample the image".into(),
        None => "Ask for smaller cells".into(),
    };
    Err(pilot.fail(format!("{cause}. {remedy}")))
}
