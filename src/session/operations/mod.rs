//! What each command does to the entities.
//!
//! A command's arm in [`start`] checks its values, says which stage it edits, and does it. An operation may refuse at
//! any point: the engine then takes back what it has changed.

mod blocks;
mod bodies;
mod counts;
mod creases;
mod cuboids;
mod cuts;
mod deformation;
mod flow;
mod halves;
mod hexes;
mod ignoring;
mod landmarks;
mod lattice;
mod like;
mod parameters;
mod part;
mod patches;
mod pieces;
mod regions;
mod settings;
mod sheets;
mod sizes;
mod voxels;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) use flow::MATCHED;
pub(super) use hexes::HexEnergy;
use hexwright_hexes::counts::Count;
use hexwright_hexes::descent::Iterate;
use hexwright_kernels::optimizer::Step;
use hexwright_kernels::{Backend, Failure};
use hexwright_polycube::discretize::EditKind;
pub(super) use parameters::{goals, padding};
pub(super) use part::Part;
pub(super) use sizes::details;
pub(crate) use voxels::check_cell;

use super::error::Refusal;
use super::options::MOST_SUBDIVISIONS;
use super::validation::{self as valid, point, within};
use super::{Command, Cuboid, Stage};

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
    Failed(Failure),
}

/// The rest of a command that takes steps.
pub(super) trait Work: Send {
    fn step(&mut self) -> Result<Step, Failure>;

    /// Puts the result so far on the entities. Doing so does not change the later steps.
    fn place(&mut self, part: &mut Part, moment: Moment) -> Result<(), Failure>;

    /// Why it has no result, once it has ended.
    fn refusal(&mut self) -> Option<Refusal> {
        None
    }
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

pub(super) fn start(
    part: &mut Part,
    command: &Command,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    use Command::*;
    let [shape, cuboids, voxels] = [Stage::Deform, Stage::Decompose, Stage::Discretize];
    if bodies::edit(part, command, context)? {
        return Ok(Outcome::Done);
    }
    match *command {
        Auto(_) => unreachable!("the pilot issues other commands in its place"),

        SetSize(size) => settings::set_size(part, size)?,
        SetEffort(effort) => part.document.options.effort = effort,
        SetSurface(surface) => part.document.options.surface = surface,
        SetSubdivisions { count } => {
            part.document.options.subdivisions =
                within("count", count, 0.0..=MOST_SUBDIVISIONS.into())?
        }
        SetFromTets { wanted } => part.document.options.from_tets = wanted,
        AcceptLoss { accepted } => part.document.options.accepts_loss = accepted,
        SetMethod(method) => part.document.options.method = method,
        SetSymmetry { wanted } => part.document.options.is_symmetric = wanted,
        SetScale { factor } => {
            part.document.options.scale = within("factor", factor, 1e-12..=1e12)?
        }
        SetElement(ref element) => settings::set_element(part, element)?,
        SetFavour(favour) => part.document.solver.favour = favour,

        IgnoreBelow { length } => ignoring::ignore_below(
            part.editing(shape),
            valid::length("the length", length)?,
            context,
        )?,
        Surround { low, high } => {
            flow::surround(part.editing(shape), valid::cuboid("box", low, high)?, context)?
        }
        NamePatch { ref name, ref faces } => {
            patches::name(&mut part.input, name, faces, |it| &it.face_of)?
        }
        NameFaces { ref name, ref near } => {
            patches::name(&mut part.input, name, near, |it| &it.edges().face_of)?
        }
        // Creases are traced on the voxels.
        DetectCreases { degrees } => creases::detect(
            &mut part.editing(voxels).input,
            within("degrees", degrees, 1.0..=180.0)?,
        ),
        AddCrease { from, to } => {
            creases::add(&mut part.editing(voxels).input, [point(from)?, point(to)?])?
        }
        RemoveCrease { near } => creases::remove(&mut part.editing(voxels).input, point(near)?)?,

        SetThrough { count } => {
            part.editing(voxels).document.options.through = within("count", count, 1.0..=100.0)?
        }
        SetPerCircle { count } => {
            part.editing(voxels).document.options.per_circle = within("count", count, 0.0..=1000.0)?
        }
        SetGrowth { ratio } => {
            part.editing(voxels).document.options.growth = within("ratio", ratio, 1.0..=2.0)?
        }
        AddSize { ref place, length } => sizes::add(part.editing(voxels), place, length)?,
        ChangeSize { id, ref place, length } => {
            sizes::change(part.editing(voxels), id, place, length)?
        }
        RemoveSize { id } => sizes::remove(part.editing(voxels), id)?,
        FindDetails(ref settings) => sizes::find_details(part.editing(voxels), settings)?,
        RefineMisses { hexes } => sizes::refine_misses(part.editing(voxels), hexes)?,

        Fill(ref settings) => deformation::fill(part.editing(shape), settings)?,
        Orient { choice } => deformation::orient(part.editing(shape), choice)?,
        Straighten => deformation::straighten(part.editing(shape))?,
        SetGrading { radius } => part.document.grading = valid::length_or_zero("radius", radius)?,
        Deform(ref settings) => return deformation::deform(part.editing(shape), settings, context),
        Flatten(ref settings) => {
            return deformation::flatten(part.editing(shape), settings, context);
        }
        Align(ref settings) => return deformation::align(part.editing(shape), settings, context),
        ResetDeformation => deformation::reset(part.editing(shape))?,

        SetAnchors(ref anchors) => settings::set_anchors(part, anchors)?,
        CoverWithCuboids { cell } => cuboids::cover(part.editing(cuboids), cell)?,
        AddCuboid(Cuboid { low, high }) => {
            cuboids::add(part.editing(cuboids), valid::cuboid("cuboid", low, high)?)?
        }
        AddByDistance => {
            cuboids::add_suggested(part.editing(cuboids), |it| it.furthest_uncovered())?
        }
        AddByVolume => cuboids::add_suggested(part.editing(cuboids), |it| it.largest_uncovered())?,
        Subtract(Cuboid { low, high }) => {
            cuboids::subtract(part.editing(cuboids), &valid::cuboid("cuboid", low, high)?)?
        }
        SubtractSuggested => cuboids::subtract_suggested(part.editing(cuboids))?,
        MoveCuboid { id, by } => {
            let by = point(by)?;
            let moved = |corner: [f64; 3]| [0, 1, 2].map(|axis| corner[axis] + by[axis]);
            cuboids::reshape(part.editing(cuboids), id, |it| Cuboid {
                low: moved(it.low),
                high: moved(it.high),
            })?
        }
        ResizeCuboid { id, low, high } => {
            let cuboid = valid::cuboid("cuboid", low, high)?;
            cuboids::reshape(part.editing(cuboids), id, |_| cuboid)?
        }
        DuplicateCuboid { id } => cuboids::duplicate(part.editing(cuboids), id)?,
        RemoveCuboid { id } => cuboids::remove(part.editing(cuboids), id)?,
        LockCuboid { id, locked } => cuboids::lock(part, id, locked)?,
        Reoptimize(ref settings) => {
            return cuboids::reoptimize(part.editing(cuboids), settings, context);
        }

        Voxelize { cell } => voxels::voxelize(part.editing(voxels), cell, context)?,
        AddVoxel { voxel } => voxels::edit(part.editing(voxels), EditKind::AddVoxel, voxel)?,
        RemoveVoxel { voxel } => voxels::edit(part.editing(voxels), EditKind::RemoveVoxel, voxel)?,
        ExtrudeLayer(id) => {
            voxels::edit(part.editing(voxels), EditKind::ExtrudeLayer(id.side), id.voxel)?
        }
        DigLayer(id) => voxels::edit(part.editing(voxels), EditKind::DigLayer(id.side), id.voxel)?,
        ClearVoxelEdits => voxels::clear_edits(part.editing(voxels), context)?,
        SetPadding(padding) => part.editing(voxels).document.padding = padding,

        LayOutBlocks { choice } => blocks::lay_out(part, choice, context)?,
        FillBlocks { most_hexes } => return blocks::fill(part, most_hexes, context),

        SetCount { near, count, ratio, on_sheet } => counts::set(
            part,
            Count { near, count, ratio, is_on_sheet: on_sheet, way: None },
            context,
        )?,
        ClearCounts => counts::clear(&mut part.document),
        AddCut { point: place, normal } => cuts::add(part, point(place)?, normal)?,
        SetDirection { near, direction } => cuts::direct(part, point(near)?, direction)?,
        ClearCuts => part.document.blocks.cuts = Default::default(),
        MoveCorner { near, to } => counts::move_corner(part, [point(near)?, point(to)?], context)?,
        SplitSheet { near } => counts::split(part, point(near)?, context)?,
        SetLeastLength { length } => {
            part.document.options.least_length = valid::length_or_zero("length", length)?
        }
        MeshLike { ref project } => return like::mesh_like(part, project, context),
        MeshHalf { point: place, normal, seed, .. } => {
            return halves::mesh(part, [point(place)?, valid::direction(normal)?], seed, context);
        }
        MeshBodies { seed, .. } => return bodies::mesh(part, seed, context),
        MeshVoxels { cell } => lattice::mesh(part, cell, context)?,
        ThinOut => counts::thin_out(part, context)?,
        Respace => counts::respace(part, context)?,
        Refine { factor } => counts::refine(part, factor, context)?,

        PullBack(ref settings) => return hexes::pull_back(part, settings, context),
        SplitTets => return hexes::split_tets(part, context),
        Optimize(ref settings) => return hexes::optimize(part, settings, context),
        Polish(ref settings) => return hexes::polish(part, settings, context),
        Untangle { .. } => return hexes::untangle(part, context),
        Subdivide => hexes::subdivide(part, context)?,
        AddLandmark { near } => landmarks::add(part, point(near)?, context)?,
        MoveLandmark { id, to, .. } => return landmarks::draw(part, id, point(to)?, context),
        RemoveLandmark { id } => landmarks::remove(part, id)?,
        ClearLandmarks => landmarks::clear(part),

        Conform(ref settings) => return sheets::conform(part, settings, context),
        Mend(ref settings) => return sheets::mend(part, settings, context),
        AddSheetAround { ref hexes } => {
            return sheets::add_around(part, &valid::picked(hexes)?, context);
        }
        AddSheetUnder { ref patch } => return sheets::add_under(part, patch, context),
        RemoveSheet { near } => return sheets::remove(part, point(near)?, context),
        RemoveBlocks { near } => return sheets::remove_blocks(part, point(near)?, context),
        AddRing { near } => return sheets::add_ring(part, point(near)?, context),
        ClearSheetEdits => part.editing(voxels).document.sheet_edits.clear(),

        SetPatchType { ref patch, to } => flow::set_type(part, patch, to)?,
        AddPeriodic { ref first, ref second } => flow::add_periodic(part, [first, second])?,
        RemovePeriodic { ref patch } => flow::remove_periodic(part, patch)?,
        MatchPeriodic { .. } => return flow::match_periodic(part, context),
        SetLayers(ref layers) => flow::set_layers(part, layers)?,
        GrowLayers { .. } => return flow::grow_layers(part, context),

        FitRegions { .. } => return regions::fit(part, context),
        MergeRegions { merged } => part.document.regions.are_merged = merged,
        SplitAll { split } => regions::split_all(part, split),
        WriteInterface { ref name, wanted } => regions::write_interface(part, name, wanted)?,
        SetFilePerRegion { wanted } => part.document.regions.has_own_files = wanted,
        SplitRegions { ref first, ref second, split } => {
            regions::split(part, [first, second], split)?
        }
    }
    Ok(Outcome::Done)
}

/// Work whose output `place` puts on the entities.
fn running<W: Iterate + 'static>(
    work: W,
    place: impl Fn(&mut Part, W::Output) + Send + 'static,
) -> Outcome {
    running_to_end(work, move |part, output, _| {
        place(part, output);
        Ok(())
    })
}

/// Likewise, for work that has more to do or to say at its end.
fn running_to_end<W: Iterate + 'static>(
    work: W,
    place: impl Fn(&mut Part, W::Output, Moment) -> Result<(), Failure> + Send + 'static,
) -> Outcome {
    struct Placing<W, F>(W, F);

    impl<W: Iterate, F: Fn(&mut Part, W::Output, Moment) -> Result<(), Failure> + Send> Work
        for Placing<W, F>
    {
        fn step(&mut self) -> Result<Step, Failure> {
            self.0.step()
        }

        fn place(&mut self, part: &mut Part, moment: Moment) -> Result<(), Failure> {
            self.1(part, self.0.output()?, moment)
        }
    }
    Outcome::Running(Box::new(Placing(work, place)))
}

impl From<Result<(), Failure>> for Outcome {
    fn from(result: Result<(), Failure>) -> Self {
        result.map_or_else(Self::Failed, |()| Self::Done)
    }
}
