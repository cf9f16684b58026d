//! What each command does to a state.

mod creases;
mod cuboids;
mod deformation;
mod hexes;
mod voxels;

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::{Backend, Failure};

pub(super) use cuboids::shape_voxels;
pub(super) use hexes::HexEnergy;
pub(crate) use hexes::lay_out;
pub(crate) use voxels::check_cell;

use super::error::Refusal;
use super::running::Work;
use super::state::State;
use super::{Command, Cuboid};
use crate::mesh::Point;
use crate::stages::descent::Iterate;
use crate::stages::discretize::EditKind;

pub(super) struct Context<'a> {
    pub backend: &'a Backend,
    pub energies: &'a BTreeMap<String, Arc<HexEnergy>>,
    pub warnings: Vec<String>,
}

pub(super) enum Outcome {
    Done(Box<State>),
    Running(Work),
}

/// The command has passed [`Command::validate`].
pub(super) fn start(
    state: State,
    command: &Command,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let changed = match *command {
        Command::Deform(ref settings) => return deformation::deform(state, settings, context),
        Command::Flatten(ref settings) => return deformation::flatten(state, settings, context),
        Command::Align(ref settings) => return deformation::align(state, settings, context),
        Command::Reoptimize(ref settings) => return cuboids::reoptimize(state, settings, context),
        Command::PullBack(ref settings) => return hexes::pull_back(state, settings, context),
        Command::Optimize(ref settings) => return hexes::optimize(state, settings, context),
        Command::MoveLandmark { id, to, .. } => {
            return hexes::move_landmark(state, id, to.into(), context);
        }
        Command::Auto(_) => unreachable!("the pilot issues other commands in its place"),

        Command::DetectCreases { degrees } => Ok(creases::detect(state, degrees)),
        Command::AddCrease { from, to } => creases::add(state, [from.into(), to.into()]),
        Command::RemoveCrease { near } => creases::remove(state, near.into()),

        Command::Fill(ref settings) => deformation::fill(state, settings),
        Command::Orient { choice } => deformation::orient(state, choice),
        Command::SetGrading { radius } => Ok(deformation::set_grading(state, radius)),
        Command::ResetDeformation => deformation::reset(state),

        Command::SetAnchors(ref anchors) => Ok(cuboids::set_anchors(state, anchors)),
        Command::CoverWithCuboids { cell } => cuboids::cover(state, cell),
        Command::AddCuboid(cuboid) => cuboids::add(state, cuboid),
        Command::AddByDistance => {
            cuboids::add_suggested(state, |survey| survey.furthest_uncovered())
        }
        Command::AddByVolume => cuboids::add_suggested(state, |survey| survey.largest_uncovered()),
        Command::Subtract(region) => cuboids::subtract(state, &region),
        Command::SubtractSuggested => cuboids::subtract_suggested(state),
        Command::MoveCuboid { id, by } => cuboids::reshape(state, id, |Cuboid { low, high }| {
            let [low, high] =
                [low, high].map(|corner| (Point::from(corner) + Point::from(by)).into());
            Cuboid { low, high }
        }),
        Command::ResizeCuboid { id, low, high } => {
            cuboids::reshape(state, id, |_| Cuboid { low, high })
        }
        Command::DuplicateCuboid { id } => cuboids::duplicate(state, id),
        Command::RemoveCuboid { id } => cuboids::remove(state, id),
        Command::LockCuboid { id, locked } => cuboids::lock(state, id, locked),

        Command::Voxelize { cell } => voxels::voxelize(state, cell, context),
        Command::AddVoxel { voxel } => voxels::edit(state, EditKind::AddVoxel, voxel),
        Command::RemoveVoxel { voxel } => voxels::edit(state, EditKind::RemoveVoxel, voxel),
        Command::ExtrudeLayer(id) => voxels::edit(state, EditKind::ExtrudeLayer(id.side), id.voxel),
        Command::DigLayer(id) => voxels::edit(state, EditKind::DigLayer(id.side), id.voxel),
        Command::ClearVoxelEdits => voxels::clear_edits(state, context),
        Command::SetPadding(padding) => Ok(voxels::set_padding(state, padding)),

        Command::Subdivide => hexes::subdivide(state),
        Command::AddLandmark { near } => hexes::add_landmark(state, near.into()),
        Command::RemoveLandmark { id } => hexes::remove_landmark(state, id),
        Command::ClearLandmarks => Ok(State { landmarks: Vec::new(), ..state }),
    };
    changed.map(|state| Outcome::Done(Box::new(state)))
}

/// Work whose output `place` puts into a copy of the state.
fn running<W: Iterate + 'static>(
    work: W,
    state: State,
    place: impl Fn(&mut State, W::Output) + Send + 'static,
) -> Outcome {
    struct Placed<W, F>(W, State, F);

    impl<W: Iterate, F: Fn(&mut State, W::Output) + Send> Iterate for Placed<W, F> {
        type Output = State;

        fn step(&mut self) -> Result<Step, Failure> {
            self.0.step()
        }

        fn output(&mut self) -> Result<State, Failure> {
            let mut state = self.1.clone();
            self.2(&mut state, self.0.output()?);
            Ok(state)
        }
    }
    Outcome::Running(Box::new(Placed(work, state, place)))
}
