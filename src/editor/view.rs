//! What is being looked at. None of it is part of the document.

use std::collections::BTreeSet;

use bevy::prelude::*;
use hexwright_polycube::discretize::Voxel;

use super::link::Link;
use super::scene::Scene;
use crate::session::state::{Shared, State};
use crate::session::{Command, Mesher, Stage};

/// The part as it came, then the four stages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    #[default]
    Part,
    Deform,
    Decompose,
    Discretize,
    Hexahedralize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    NotStarted,
    Stale,
    Done,
}

impl Step {
    pub const ALL: [Self; 5] =
        [Self::Part, Self::Deform, Self::Decompose, Self::Discretize, Self::Hexahedralize];

    pub fn is_of_polycube(self) -> bool {
        matches!(self, Self::Deform | Self::Decompose | Self::Discretize)
    }

    pub fn stage(self) -> Option<Stage> {
        match self {
            Self::Part => None,
            Self::Deform => Some(Stage::Deform),
            Self::Decompose => Some(Stage::Decompose),
            Self::Discretize => Some(Stage::Discretize),
            Self::Hexahedralize => Some(Stage::Hexahedralize),
        }
    }

    /// Where a command's effect is seen.
    pub fn of(command: &Command) -> Self {
        use Command::*;
        match command {
            DetectCreases { .. } | AddCrease { .. } | RemoveCrease { .. } => Self::Part,
            SetSize(_) | SetEffort(_) | SetSurface(_) | NamePatch { .. } => Self::Part,
            AddSize { .. }
            | ChangeSize { .. }
            | RemoveSize { .. }
            | FindDetails(_)
            | RefineMisses { .. } => Self::Part,
            IgnoreBelow { .. }
            | SetScale { .. }
            | SetElement(_)
            | SetFavour(_)
            | SetFromTets { .. }
            | SetMethod(_)
            | SetSymmetry { .. }
            | SetLeastLength { .. }
            | NameFaces { .. }
            | AcceptLoss { .. }
            | Surround { .. }
            | SetLayers(_)
            | MergeRegions { .. }
            | SplitRegions { .. }
            | SplitAll { .. }
            | WriteInterface { .. }
            | SetFilePerRegion { .. }
            | SetPatchType { .. }
            | AddPeriodic { .. }
            | RemovePeriodic { .. }
            | SetThrough { .. }
            | SetPerCircle { .. }
            | SetGrowth { .. } => Self::Part,
            Conform(_) | AddSheetAround { .. } | AddSheetUnder { .. } => Self::Hexahedralize,
            RemoveSheet { .. } | ClearSheetEdits | Mend(_) | Polish(_) | Untangle { .. } => {
                Self::Hexahedralize
            }
            SetSubdivisions { .. }
            | SplitTets
            | LayOutBlocks { .. }
            | FillBlocks { .. }
            | SetCount { .. }
            | ClearCounts
            | AddCut { .. }
            | SetDirection { .. }
            | ClearCuts
            | MoveCorner { .. }
            | SplitSheet { .. }
            | RemoveBlocks { .. }
            | AddRing { .. }
            | MeshHalf { .. }
            | MeshBodies { .. }
            | MeshVoxels { .. }
            | ThinOut
            | Respace
            | MeshLike { .. }
            | Refine { .. }
            | MatchPeriodic { .. }
            | GrowLayers { .. }
            | FitRegions { .. } => Self::Hexahedralize,
            SetAnchors(_) | CoverWithCuboids { .. } | AddCuboid(_) | Reoptimize(_) => {
                Self::Decompose
            }
            AddByDistance | AddByVolume | Subtract(_) | SubtractSuggested => Self::Decompose,
            MoveCuboid { .. } | ResizeCuboid { .. } | DuplicateCuboid { .. } => Self::Decompose,
            RemoveCuboid { .. } | LockCuboid { .. } => Self::Decompose,
            Voxelize { .. } | AddVoxel { .. } | RemoveVoxel { .. } => Self::Discretize,
            ExtrudeLayer(_) | DigLayer(_) | ClearVoxelEdits | SetPadding(_) => Self::Discretize,
            PullBack(_) | Optimize(_) | Subdivide | AddLandmark { .. } => Self::Hexahedralize,
            MoveLandmark { .. } | RemoveLandmark { .. } | ClearLandmarks => Self::Hexahedralize,
            _ => Self::Deform,
        }
    }

    pub fn status(self, state: &State) -> Status {
        let stale = match self {
            Self::Part => Some(false),
            Self::Deform => (state.deformed.as_ref())
                .filter(|deformed| *deformed.points != deformed.body.rest.points)
                .map(|_| false),
            Self::Decompose => state.cuboids.first().map(|_| state.document.cuboids_stale),
            Self::Discretize => state.voxels.as_ref().map(|voxels| voxels.stale),
            Self::Hexahedralize => state.hexes.as_ref().map(|hexes| hexes.stale),
        };
        stale.map_or(Status::NotStarted, |stale| if stale { Status::Stale } else { Status::Done })
    }

    /// Whether the mesh comes from no PolyCube's stages, or is not going to.
    pub fn are_skipped(state: &State) -> bool {
        match &state.hexes {
            Some(hexes) => hexes.construction.is_some(),
            None => {
                matches!(state.document.options.method, Mesher::Blocks | Mesher::Voxels)
                    && state.cuboids.is_empty()
            }
        }
    }

    /// The last step that has a result.
    pub fn furthest(state: &State) -> Self {
        let mut started =
            Self::ALL.into_iter().filter(|step| step.status(state) != Status::NotStarted);
        started.next_back().unwrap_or_default()
    }
}

/// Something that can be shown or hidden.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Input,
    Creases,
    Deformed,
    Cuboids,
    Coverage,
    Anchors,
    Voxels,
    Hexes,
    Blocks,
    Landmarks,
    SingularEdges,
    Misses,
    /// Of the part, as its cuts leave them.
    Pieces,
    /// The voxels, beside the part.
    PolyCube,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Colouring {
    #[default]
    Plain,
    Quality,
    Distance,
    Patches,
    Regions,
    Size,
}

/// Cuts away the cells beyond a plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Slice {
    /// Need not be of unit length. Zero cuts nothing.
    pub normal: Vec3,
    /// The share of the mesh's extent along the normal that is cut away.
    pub depth: f32,
}

impl Slice {
    /// Whether a cell's centre stays, given all the centres.
    pub fn keeps(self, centres: impl Iterator<Item = Vec3>) -> impl Fn(Vec3) -> bool {
        let heights = centres.map(|centre| centre.dot(self.normal));
        let (low, high) = heights.fold((f32::MAX, f32::MIN), |(l, h), at| (l.min(at), h.max(at)));
        // The margin keeps a level sheet of cells from being torn by rounding.
        let limit = high - self.depth * (high - low) + 1e-5;
        move |centre| centre.dot(self.normal) <= limit
    }
}

/// Which hexes are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filter {
    pub slice: Slice,
    /// Layers taken off the outside.
    pub peel: u32,
    /// Only hexes whose scaled Jacobian is at most this.
    pub threshold: f32,
    /// A bit for each of the first regions.
    pub hidden_regions: u128,
}

impl Default for Filter {
    fn default() -> Self {
        Self {
            slice: Slice { normal: Vec3::NEG_Y, depth: 0.0 },
            peel: 0,
            threshold: 1.0,
            hidden_regions: 0,
        }
    }
}

#[derive(Resource)]
pub struct View {
    pub step: Step,
    /// For each step.
    layers: [BTreeSet<Layer>; 5],
    pub colouring: Colouring,
    pub filter: Filter,
    pub occlusion: bool,
    pub hidden_voxels: Shared<BTreeSet<Voxel>>,
    /// How far [`Layer::PolyCube`] is moved, while it is shown.
    pub aside: Option<Vec3>,
    /// The pieces are shown in place of all that the step has.
    pub is_cutting: bool,
}

impl Default for View {
    fn default() -> Self {
        use Layer::*;
        Self {
            step: Step::Part,
            layers: [
                [Input, Creases].into(),
                [Deformed].into(),
                [Deformed, Cuboids].into(),
                [Voxels].into(),
                [Input, Hexes, Blocks, Landmarks].into(),
            ],
            colouring: Colouring::Plain,
            filter: Filter::default(),
            occlusion: true,
            hidden_voxels: BTreeSet::new().into(),
            aside: None,
            is_cutting: false,
        }
    }
}

impl View {
    /// For another file.
    pub fn start_over(&mut self, step: Step) {
        *self = Self { step, occlusion: self.occlusion, ..default() };
    }

    pub fn shows(&self, layer: Layer) -> bool {
        match self.is_cutting {
            true => matches!(layer, Layer::Pieces | Layer::Creases),
            false => self.layers[self.step as usize].contains(&layer),
        }
    }

    pub fn set_shown(&mut self, layer: Layer, shown: bool) {
        let layers = &mut self.layers[self.step as usize];
        if shown {
            layers.insert(layer)
        } else {
            layers.remove(&layer)
        };
    }

    /// The layer that is drawn solid: the step's own result, or else what it would start from.
    pub fn subject(&self, scene: &Scene) -> Layer {
        match self.step {
            _ if self.is_cutting => Layer::Pieces,
            Step::Hexahedralize if scene.hexes().is_some() => Layer::Hexes,
            Step::Discretize if scene.voxels().is_some() => Layer::Voxels,
            Step::Decompose | Step::Discretize if !scene.cuboids.is_empty() => Layer::Cuboids,
            Step::Deform | Step::Decompose | Step::Discretize if scene.deformed().is_some() => {
                Layer::Deformed
            }
            _ => Layer::Input,
        }
    }

    /// As [`Self::shows`], but a step with no result shows what it would start from.
    pub fn draws(&self, layer: Layer, scene: &Scene) -> bool {
        let own = [Layer::Input, Layer::Deformed, Layer::Cuboids, Layer::Voxels, Layer::Hexes];
        self.shows(layer) || layer == self.subject(scene) && layer != own[self.step as usize]
    }
}

/// Hidden voxels are named by their place in a grid, so they mean nothing in another.
pub fn unhide_on_new_grid(mut view: ResMut<View>, link: Res<Link>, mut cell: Local<Option<f64>>) {
    let voxels = link.state.as_ref().and_then(|state| state.voxels.as_ref());
    let now = voxels.map(|voxelization| voxelization.voxels.cell);
    if std::mem::replace(&mut *cell, now) != now {
        view.hidden_voxels = BTreeSet::new().into();
    }
}
