//! What each command does to the entities.
//!
//! An operation may refuse at any point: the engine then takes back what it has changed.

mod creases;
mod cuboids;
mod deformation;
mod flow;
mod hexes;
mod ignoring;
mod landmarks;
mod parameters;
mod part;
mod patches;
mod regions;
mod sheets;
mod sizes;
mod voxels;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) use flow::MATCHED;
pub(super) use hexes::HexEnergy;
use hexwright_hexes::descent::Iterate;
use hexwright_kernels::optimizer::Step;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;
use hexwright_polycube::discretize::EditKind;
pub(super) use parameters::padding;
pub(super) use part::Part;
pub(super) use sizes::details;
pub(crate) use voxels::check_cell;

use super::error::Refusal;
use super::{Command, Cuboid, Size};

#[cfg(feature = "editor")]
pub(crate) use parameters::scatter;

pub(super) struct Context<'a> {
    pub backend: &'a Backend,
    pub energies: &'a BTreeMap<String, Arc<HexEnergy>>,
    pub warnings: &'a mut Vec<String>,
}

pub(super) enum Outcome {
    Done,
    Running(Box<dyn Work>),
}

/// The rest of a command that takes steps.
pub(super) trait Work: Send {
    fn step(&mut self) -> Result<Step, Failure>;

    /// Puts the result so far on the entities. Doing so does not change the later steps.
    fn place(&mut self, part: &mut Part, moment: Moment) -> Result<(), Failure>;
}

/// When a result is placed.
pub(super) enum Moment<'a> {
    /// To be looked at, which must be quick.
    Preview,
    End {
        has_settled: bool,
        warnings: &'a mut Vec<String>,
    },
}

/// The command has passed [`Command::validate`].
pub(super) fn start(
    part: &mut Part,
    command: &Command,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    if command.edits_core() {
        flow::take_layers_off(part, command, context);
        regions::take_fit_back(part, command, context);
    }
    match *command {
        Command::FitRegions { .. } => return regions::fit(part, context),
        Command::GrowLayers { .. } => return flow::grow_layers(part, context),
        Command::MatchPeriodic { .. } => return flow::match_periodic(part, context),
        Command::Deform(ref settings) => return deformation::deform(part, settings, context),
        Command::Flatten(ref settings) => return deformation::flatten(part, settings, context),
        Command::Align(ref settings) => return deformation::align(part, settings, context),
        Command::Reoptimize(ref settings) => return cuboids::reoptimize(part, settings, context),
        Command::PullBack(ref settings) => return hexes::pull_back(part, settings, context),
        Command::Optimize(ref settings) => return hexes::optimize(part, settings, context),
        Command::Conform(ref settings) => return sheets::conform(part, settings, context),
        Command::Polish(ref settings) => return hexes::polish(part, settings),
        Command::Mend(ref settings) => return sheets::mend(part, settings),
        Command::Untangle { .. } => return hexes::untangle(part, context),
        Command::MoveLandmark { id, to, .. } => {
            return landmarks::draw(part, id, to.into(), context);
        }
        Command::Auto(_) => unreachable!("the pilot issues other commands in its place"),

        Command::SetSize(size) => {
            if let Size::Edge(cell) = size {
                check_cell(&part.input, cell)?;
            }
            part.document.wishes.set_size(size, &part.input.solid.surface);
        }
        Command::SetEffort(effort) => part.document.wishes.effort = effort,
        Command::SetSubdivisions { count } => part.document.wishes.subdivisions = count,
        Command::SetSurface(surface) => part.document.wishes.surface = surface,
        Command::SetThrough { count } => part.document.wishes.through = count,
        Command::SetPerCircle { count } => part.document.wishes.per_circle = count,
        Command::SetScale { factor } => part.document.wishes.scale = factor,
        Command::SetElement(ref element) => part.document.solver.element = element.clone(),
        Command::SetFavour(favour) => part.document.solver.favour = favour,
        Command::SetGrowth { ratio } => part.document.wishes.growth = ratio,
        Command::AddSize { ref place, length } => sizes::add(part, place, length)?,
        Command::ChangeSize { id, ref place, length } => sizes::change(part, id, place, length)?,
        Command::RemoveSize { id } => sizes::remove(part, id)?,
        Command::RefineMisses { hexes } => sizes::refine_misses(part, hexes)?,
        Command::FindDetails(ref settings) => sizes::find_details(part, settings)?,

        Command::Surround { low, high } => flow::surround(part, [low, high], context)?,
        Command::SetLayers(ref layers) => flow::set_layers(part, layers)?,
        Command::SetPatchType { ref patch, to } => flow::set_type(part, patch, to)?,
        Command::AddPeriodic { ref first, ref second } => {
            flow::add_periodic(part, [first, second])?
        }
        Command::RemovePeriodic { ref patch } => flow::remove_periodic(part, patch)?,

        Command::MergeRegions { merged } => part.document.regions.are_merged = merged,
        Command::SplitRegions { ref first, ref second, split } => {
            regions::split(part, [first, second], split)?
        }

        Command::IgnoreBelow { length } => ignoring::ignore_below(part, length, context)?,
        Command::NamePatch { ref name, ref faces } => patches::name(&mut part.input, name, faces),
        Command::DetectCreases { degrees } => creases::detect(&mut part.input, degrees),
        Command::AddCrease { from, to } => creases::add(&mut part.input, [from.into(), to.into()])?,
        Command::RemoveCrease { near } => creases::remove(&mut part.input, near.into())?,

        Command::Fill(ref settings) => deformation::fill(part, settings)?,
        Command::Orient { choice } => deformation::orient(part, choice)?,
        Command::Straighten => deformation::straighten(part)?,
        Command::SetGrading { radius } => part.document.grading = radius,
        Command::ResetDeformation => deformation::reset(part)?,

        Command::SetAnchors(ref anchors) => part.document.anchors = anchors.clone(),
        Command::CoverWithCuboids { cell } => cuboids::cover(part, cell)?,
        Command::AddCuboid(cuboid) => cuboids::add(part, cuboid)?,
        Command::AddByDistance => cuboids::add_suggested(part, |it| it.furthest_uncovered())?,
        Command::AddByVolume => cuboids::add_suggested(part, |it| it.largest_uncovered())?,
        Command::Subtract(region) => cuboids::subtract(part, &region)?,
        Command::SubtractSuggested => cuboids::subtract_suggested(part)?,
        Command::MoveCuboid { id, by } => cuboids::reshape(part, id, |Cuboid { low, high }| {
            let [low, high] =
                [low, high].map(|corner| (Point::from(corner) + Point::from(by)).into());
            Cuboid { low, high }
        })?,
        Command::ResizeCuboid { id, low, high } => {
            cuboids::reshape(part, id, |_| Cuboid { low, high })?
        }
        Command::DuplicateCuboid { id } => cuboids::duplicate(part, id)?,
        Command::RemoveCuboid { id } => cuboids::remove(part, id)?,
        Command::LockCuboid { id, locked } => cuboids::lock(part, id, locked)?,

        Command::Voxelize { cell } => voxels::voxelize(part, cell, context)?,
        Command::AddVoxel { voxel } => voxels::edit(part, EditKind::AddVoxel, voxel)?,
        Command::RemoveVoxel { voxel } => voxels::edit(part, EditKind::RemoveVoxel, voxel)?,
        Command::ExtrudeLayer(id) => voxels::edit(part, EditKind::ExtrudeLayer(id.side), id.voxel)?,
        Command::DigLayer(id) => voxels::edit(part, EditKind::DigLayer(id.side), id.voxel)?,
        Command::ClearVoxelEdits => voxels::clear_edits(part, context)?,
        Command::SetPadding(padding) => part.document.padding = padding,

        Command::SplitTets => hexes::split_tets(part, context)?,
        Command::SetFromTets { wanted } => part.document.wishes.from_tets = wanted,
        Command::AcceptLoss { accepted } => part.document.wishes.accepts_loss = accepted,
        Command::Subdivide => hexes::subdivide(part)?,
        Command::AddSheetAround { ref hexes } => sheets::add_around(part, hexes)?,
        Command::AddSheetUnder { ref patch } => sheets::add_under(part, patch)?,
        Command::RemoveSheet { near } => sheets::remove(part, near.into())?,
        Command::ClearSheetEdits => part.document.sheet_edits.clear(),
        Command::AddLandmark { near } => landmarks::add(part, near.into())?,
        Command::RemoveLandmark { id } => landmarks::remove(part, id)?,
        Command::ClearLandmarks => landmarks::clear(part),
    }
    Ok(Outcome::Done)
}

/// Work whose output `place` puts on the entities.
fn running<W: Iterate + 'static>(
    work: W,
    place: impl Fn(&mut Part, W::Output) + Send + 'static,
) -> Outcome {
    running_to_end(work, move |part, output, _| place(part, output))
}

/// Likewise, for work that has more to do or to say at its end.
fn running_to_end<W: Iterate + 'static>(
    work: W,
    place: impl Fn(&mut Part, W::Output, Moment) + Send + 'static,
) -> Outcome {
    struct Placing<W, F>(W, F);

    impl<W: Iterate, F: Fn(&mut Part, W::Output, Moment) + Send> Work for Placing<W, F> {
        fn step(&mut self) -> Result<Step, Failure> {
            self.0.step()
        }

        fn place(&mut self, part: &mut Part, moment: Moment) -> Result<(), Failure> {
            self.0.output().map(|output| self.1(part, output, moment))
        }
    }
    Outcome::Running(Box::new(Placing(work, place)))
}
