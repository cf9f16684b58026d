//! Every way to change a session. Replays and projects store these as they stand.

use std::fmt;

use clap::ValueEnum;
use hexwright_hexes::flow::{self, Matching};
use hexwright_hexes::regions::Interfaces;
use hexwright_hexes::relaxation::Stiffening;
use hexwright_hexes::repair::Untangling;
use hexwright_mesh::PatchType;
use serde::{Deserialize, Serialize};

use super::{
    Align, Anchors, Conform, Cuboid, Deform, Element, Favour, Fill, FindDetails, Flatten, LayerId,
    Layers, Mend, Optimize, Padding, Polish, PullBack, Reoptimize,
};

/// The most hexes in a mesh. So many fit in 16 GB, by any method.
pub(crate) const MOST_CELLS: usize = 25_000_000;

/// Cuboids are numbered from 1 as they are made, and a number is not used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct CuboidId(pub u32);

/// Landmarks are numbered like cuboids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct LandmarkId(pub u32);

/// Local sizes are numbered like cuboids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct SizeId(pub u32);

/// Where a local size holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Place {
    /// In the region of this name, or else on the interface or the patch.
    Patch(String),
    /// On the face of the part that is nearest to a point.
    Face {
        near: [f64; 3],
    },
    Sphere {
        centre: [f64; 3],
        radius: f64,
    },
    Box {
        low: [f64; 3],
        high: [f64; 3],
    },
}

/// The four stages of the method, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Stage {
    Deform,
    Decompose,
    Discretize,
    Hexahedralize,
}

impl fmt::Display for Stage {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}

/// How fine the mesh is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Size {
    /// Fine enough to resolve the shape.
    #[default]
    Resolving,
    /// 70 to 100% of this many hexes.
    Cells(usize),
    /// This edge length, in the input's units.
    Edge(f64),
}

/// How much time the automatic pilot spends on quality.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[non_exhaustive]
pub enum Effort {
    Fast,
    #[default]
    Normal,
    Best,
}

/// How closely the pilot makes a mesh follow the part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[non_exhaustive]
pub enum SurfaceFit {
    /// Exact for a machined or tagged part. A scan is free, but for its creases and flat caps.
    #[default]
    Auto,
    /// Every boundary node lies on a face, a curve or a corner of the part.
    Exact,
    /// Nodes may leave the part for the sake of their hexes.
    Free,
}

/// What makes the mesh in a run of all stages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[non_exhaustive]
pub enum Mesher {
    /// Blocks where they serve, and a PolyCube elsewhere.
    #[default]
    Auto,
    /// A section that is laid out in blocks, and turned or extruded.
    Blocks,
    /// The paper's method, which takes any shape.
    #[value(name = "polycube")]
    PolyCube,
    /// A hex for each voxel of an image, or of a grid in the part's box, with the stairs smoothed.
    Voxels,
}

/// Lets the automatic pilot do a range of stages. The commands that it issues are recorded.
///
/// A `size` or an `effort` that is not the default becomes the document's. Left at the default, each
/// means what the document holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Auto {
    /// The first stage to do,
    pub from: Stage,
    /// and the last.
    pub to: Stage,
    pub size: Size,
    pub effort: Effort,
    /// Another seed gives another mesh of like quality.
    pub seed: u64,
}

impl Default for Auto {
    fn default() -> Self {
        Self {
            from: Stage::Deform,
            to: Stage::Hexahedralize,
            size: Size::Resolving,
            effort: Effort::Normal,
            seed: 0,
        }
    }
}

/// A change to a session. Positions and lengths are in the input's units. `docs/commands.md` describes each command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Command {
    Auto(Auto),

    /// Replaces the creases by the edges whose normals differ by more than this. 180 finds none.
    DetectCreases {
        degrees: f64,
    },
    /// Adds a crease along the input's edges, between the vertices nearest to two points.
    AddCrease {
        from: [f64; 3],
        to: [f64; 3],
    },
    /// Removes the crease nearest to a point.
    RemoveCrease {
        near: [f64; 3],
    },

    Fill(Fill),
    /// Turns the shape to face the axes. A higher `choice` takes a worse local optimum, in a cycle.
    Orient {
        #[serde(default)]
        choice: usize,
    },
    /// From now on, deforming enlarges limbs thinner than this radius, so that they get more cells.
    SetGrading {
        radius: f64,
    },
    Deform(Deform),
    Flatten(Flatten),
    Align(Align),
    /// Puts the tets back at rest.
    ResetDeformation,

    SetAnchors(Anchors),
    /// Replaces the cuboids by ones that cover the deformed shape on a grid of this edge length.
    CoverWithCuboids {
        cell: f64,
    },
    AddCuboid(Cuboid),
    /// Adds a small cuboid at the uncovered place that is furthest from the others.
    AddByDistance,
    /// Adds the largest cuboid that fits the uncovered part of the shape.
    AddByVolume,
    /// Cuts a region out of every cuboid that it meets.
    Subtract(Cuboid),
    /// Subtracts the largest cuboid that is covered and lies outside the shape.
    SubtractSuggested,
    MoveCuboid {
        id: CuboidId,
        by: [f64; 3],
    },
    ResizeCuboid {
        id: CuboidId,
        low: [f64; 3],
        high: [f64; 3],
    },
    DuplicateCuboid {
        id: CuboidId,
    },
    RemoveCuboid {
        id: CuboidId,
    },
    /// A locked cuboid is left alone by [`Command::Reoptimize`].
    LockCuboid {
        id: CuboidId,
        locked: bool,
    },
    Reoptimize(Reoptimize),

    /// Snaps the cuboids to a grid, and makes the voxel edits again where they still fit.
    Voxelize {
        cell: f64,
    },
    AddVoxel {
        voxel: [i32; 3],
    },
    RemoveVoxel {
        voxel: [i32; 3],
    },
    /// Adds a voxel on each face of a layer.
    ExtrudeLayer(LayerId),
    /// Removes a layer's voxels.
    DigLayer(LayerId),
    ClearVoxelEdits,
    SetPadding(Padding),

    PullBack(PullBack),
    Optimize(Optimize),
    /// Splits every hex into eight. A later [`Command::PullBack`] does so again.
    Subdivide,
    /// Holds the surface vertex nearest to a point.
    AddLandmark {
        near: [f64; 3],
    },
    /// Draws a landmark toward a point, and the mesh along with it.
    MoveLandmark {
        id: LandmarkId,
        to: [f64; 3],
        #[serde(default = "landmark_steps")]
        steps: u32,
    },
    RemoveLandmark {
        id: LandmarkId,
    },
    ClearLandmarks,

    /// Sets how fine the mesh is to be, for every later run of the pilot.
    SetSize(Size),
    /// Sets the effort of every later run of the pilot.
    SetEffort(Effort),
    /// Sets how often every later pullback and run of the pilot splits each hex into eight.
    SetSubdivisions {
        count: u32,
    },

    /// Sets how closely every later run of the pilot follows the part.
    SetSurface(SurfaceFit),
    Conform(Conform),
    /// Adds a sheet of hexes around those whose centres are nearest to some points.
    AddSheetAround {
        hexes: Vec<[f64; 3]>,
    },
    /// Adds a sheet of hexes under a patch.
    AddSheetUnder {
        patch: String,
    },
    /// Removes the sheet of hexes that is crossed by the edge nearest to a point.
    RemoveSheet {
        near: [f64; 3],
    },
    /// Forgets the sheets that were added and removed, so that the next pullback leaves them out.
    ClearSheetEdits,
    /// Gives the faces of the part that are nearest to some points to a patch, which may be new.
    NamePatch {
        name: String,
        faces: Vec<[f64; 3]>,
    },

    /// Asks for cells of about this edge length at a place, if the others are larger.
    AddSize {
        place: Place,
        length: f64,
    },
    ChangeSize {
        id: SizeId,
        place: Place,
        length: f64,
    },
    RemoveSize {
        id: SizeId,
    },
    /// Asks for at least so many hexes through every wall.
    SetThrough {
        count: u32,
    },
    /// Asks for about so many cells around a full circle, wherever the part bends. Zero asks for none.
    SetPerCircle {
        count: u32,
    },
    /// Sets how much larger than its neighbour a cell may be. With one, all have the same size.
    SetGrowth {
        ratio: f64,
    },
    FindDetails(FindDetails),
    /// Adds details where the hex mesh misses the part, as far as they add no more than about so many hexes.
    RefineMisses {
        hexes: usize,
    },

    /// Takes the specks, handles, holes, grooves and lettering that are narrower than this from the part.
    IgnoreBelow {
        length: f64,
    },
    /// Lays a pipe or a coil straight along its centre line, in place of the deformation so far.
    Straighten,
    Mend(Mend),
    Polish(Polish),
    /// Multiplies the coordinates of every later export. All other lengths stay in the input's units.
    SetScale {
        factor: f64,
    },

    /// Replaces the part by the space around it in a box, whose sides become patches.
    Surround {
        low: [f64; 3],
        high: [f64; 3],
    },
    /// Says what a patch is to a flow, in place of what its name suggests.
    SetPatchType {
        patch: String,
        to: PatchType,
    },
    /// Asks for matching nodes on two patches of one shape.
    AddPeriodic {
        first: String,
        second: String,
    },
    /// Forgets the pair that has this patch.
    RemovePeriodic {
        patch: String,
    },
    /// Slides the nodes of each periodic pair until they match.
    MatchPeriodic {
        #[serde(default = "matching_steps")]
        steps: u32,
    },
    /// Sets the layers that [`Command::GrowLayers`] and every later run of the pilot make.
    SetLayers(Layers),
    /// Puts the document's layers on the mesh, in place of any that it has.
    GrowLayers {
        #[serde(default = "growing_steps")]
        steps: u32,
    },

    /// Makes the hexes conform to the interfaces between the part's regions.
    FitRegions {
        #[serde(default = "fitting_steps")]
        steps: u32,
    },
    /// Sets whether every later run of the pilot leaves stairs between the regions.
    MergeRegions {
        merged: bool,
    },
    /// Sets whether every later export doubles the nodes between two regions.
    SplitRegions {
        first: String,
        second: String,
        split: bool,
    },
    /// Sets whether every body of a later mesh has its own nodes.
    SplitAll {
        split: bool,
    },
    /// Has the pilot mesh each body on its own, and equal ones once.
    MeshBodies {
        #[serde(default)]
        seed: u64,
        #[serde(default = "unlimited_steps")]
        steps: u32,
    },
    /// Makes a hex of each voxel of an image, or of a grid of this edge length in the part's box, and smooths the stairs.
    MeshVoxels {
        #[serde(default)]
        cell: Option<f64>,
    },
    /// Sets whether later exports write an interface even where it takes quads inside the mesh.
    WriteInterface {
        name: String,
        wanted: bool,
    },
    /// Sets whether later exports write a file for each region.
    SetFilePerRegion {
        wanted: bool,
    },

    SetElement(Element),
    /// Sets what every later run of the pilot gives most weight.
    SetFavour(Favour),
    /// Turns inverted hexes right way out. The boundary moves only where it must.
    Untangle {
        #[serde(default = "untangling_steps")]
        steps: u32,
    },

    /// Makes the hex mesh by splitting each tet into four. That is always valid, but the hexes are poor.
    SplitTets,
    /// Sets whether every later run of all stages does that, in place of a PolyCube, a sweep or a grid.
    SetFromTets {
        wanted: bool,
    },

    /// Sets whether a valid mesh is exported although it is not the part.
    AcceptLoss {
        accepted: bool,
    },

    /// Sets what makes the mesh in every later run of all stages.
    SetMethod(Mesher),
    /// Sets whether a symmetric part gets symmetric blocks.
    SetSymmetry {
        wanted: bool,
    },
    /// Finds how the part was turned or extruded, and makes the hex mesh from its blocks, with few cells to each.
    LayOutBlocks {
        /// A higher one takes a less likely axis.
        #[serde(default)]
        choice: usize,
    },
    /// Makes the hex mesh from those blocks, with the counts that the document's sizes ask for.
    FillBlocks {
        /// In place of the document's budget.
        #[serde(default)]
        most_hexes: Option<usize>,
    },
    /// Asks for so many cells on the part's edge that is nearest to a point, in this mesh and in every later one.
    SetCount {
        near: [f64; 3],
        count: u32,
        /// The last cell's length over the first's, counted from the nearer end.
        #[serde(default = "even_ratio")]
        ratio: f64,
        /// The count is for the sheet of blocks that the nearest edge of the mesh crosses.
        #[serde(default)]
        on_sheet: bool,
    },
    /// Forgets the counts, the split sheets and the moved corners, so that the next mesh has its own.
    ClearCounts,
    /// Asks that no edge of a later mesh is shorter. Zero asks for nothing.
    SetLeastLength {
        length: f64,
    },
    /// Gives the mesh the document's counts and its least length.
    Respace,
    /// Cuts each edge of the mesh into so many, and puts the new nodes on the part.
    Refine {
        factor: u32,
    },
    /// Takes the mesh of an earlier design from its project, with its numbers, names and options, and moves it onto this part.
    MeshLike {
        project: std::path::PathBuf,
    },
    /// As [`Command::NamePatch`], for single faces of a CAD model, such as a fillet.
    NameFaces {
        name: String,
        near: Vec<[f64; 3]>,
    },
    /// Has the pilot mesh the half of a symmetric part that is on one side of a plane, and mirrors that.
    MeshHalf {
        point: [f64; 3],
        normal: [f64; 3],
        #[serde(default)]
        seed: u64,
        #[serde(default = "unlimited_steps")]
        steps: u32,
    },
    /// Joins up to three layers of hexes into one, wherever the part and the hexes allow it.
    ThinOut,
    /// Cuts the part for later blocks, by the plane through a point. With no normal, the plane is the nearest face's.
    AddCut {
        point: [f64; 3],
        #[serde(default)]
        normal: Option<[f64; 3]>,
    },
    /// Has later blocks sweep the piece that is nearest to a point along a direction, or turn it about that.
    SetDirection {
        near: [f64; 3],
        direction: [f64; 3],
    },
    /// Forgets the cuts and the directions.
    ClearCuts,
    /// Takes the corner of a block that is nearest to a point along the part, in this mesh and in every later one.
    MoveCorner {
        near: [f64; 3],
        to: [f64; 3],
    },
    /// Parts the sheet of blocks that the nearest edge crosses into two, each with a count of its own.
    SplitSheet {
        near: [f64; 3],
    },
    /// Removes the whole sheet of blocks that the nearest edge crosses.
    RemoveBlocks {
        near: [f64; 3],
    },
    /// Puts a ring of blocks around the nearest face, which runs on through the part.
    AddRing {
        near: [f64; 3],
    },
}

pub(crate) const fn unlimited_steps() -> u32 {
    1_000_000
}

const fn even_ratio() -> f64 {
    1.0
}

const fn untangling_steps() -> u32 {
    Untangling::STEPS
}

const fn fitting_steps() -> u32 {
    Stiffening::<Interfaces>::STEPS
}

const fn matching_steps() -> u32 {
    Stiffening::<Matching>::STEPS
}

const fn growing_steps() -> u32 {
    Stiffening::<flow::Layers>::STEPS
}

const fn landmark_steps() -> u32 {
    60
}

impl Command {
    pub(crate) const UNTANGLE: Self = Self::Untangle { steps: untangling_steps() };
    pub(crate) const MATCH_PERIODIC: Self = Self::MatchPeriodic { steps: matching_steps() };
    pub(crate) const FIT_REGIONS: Self = Self::FitRegions { steps: fitting_steps() };
    pub(crate) const GROW_LAYERS: Self = Self::GrowLayers { steps: growing_steps() };

    /// As a replay spells it.
    pub fn name(&self) -> String {
        format!("{self:?}").chars().take_while(char::is_ascii_alphabetic).collect()
    }

    /// The most steps, for a command that runs an optimizer.
    pub(crate) fn steps_mut(&mut self) -> Option<&mut u32> {
        match self {
            Self::Deform(Deform { steps, .. })
            | Self::Flatten(Flatten { steps, .. })
            | Self::Align(Align { steps, .. })
            | Self::Reoptimize(Reoptimize { steps, .. })
            | Self::PullBack(PullBack { steps, .. })
            | Self::Optimize(Optimize { steps, .. })
            | Self::Conform(Conform { steps, .. })
            | Self::Mend(Mend { steps, .. })
            | Self::Polish(Polish { steps, .. })
            | Self::MatchPeriodic { steps }
            | Self::GrowLayers { steps }
            | Self::FitRegions { steps }
            | Self::Untangle { steps }
            | Self::MeshHalf { steps, .. }
            | Self::MeshBodies { steps, .. }
            | Self::MoveLandmark { steps, .. } => Some(steps),
            _ => None,
        }
    }
}
