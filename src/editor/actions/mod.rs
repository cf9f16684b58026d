//! What a button, a menu item or a key does, and when it can.

mod keys;
mod table;

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
pub use keys::press_shortcuts;
pub use table::Action;

use super::camera::Orbit;
use super::distance::Distance;
use super::drawing::Pictures;
use super::drawing::blocks::Block;
use super::following::subject_outline;
use super::forecast::Forecast;
use super::gestures::{Gesture, Hand};
use super::link::{Access, Link, Origin, Request};
use super::panels::dialogs::{Dialogs, Purpose};
use super::scene::Scene;
use super::settings::Settings;
use super::tools::blocks::BlockTool;
use super::tools::cells::Selection;
use super::tools::counts::CountTool;
use super::tools::cuboids::CuboidTool;
use super::tools::landmarks::{LandmarkTool, landmark_place};
use super::tools::sheets::sheet_around;
use super::tools::sizes::SizeTool;
use super::tools::{Tool, Tools};
use super::view::{Colouring, Filter, Layer, Step, View};
use crate::session::{
    Align, Auto, Command, Conform, Mend, Opening, Optimize, Polish, Stage, SurfaceMode,
};

/// All that panels and actions work with.
#[derive(SystemParam)]
pub struct Editor<'w, 's> {
    pub scene: Scene<'w, 's>,
    pub link: ResMut<'w, Link>,
    pub view: ResMut<'w, View>,
    pub orbit: ResMut<'w, Orbit>,
    pub settings: ResMut<'w, Settings>,
    pub tools: ResMut<'w, Tools>,
    pub cuboids: ResMut<'w, CuboidTool>,
    pub landmarks: ResMut<'w, LandmarkTool>,
    pub sizes: ResMut<'w, SizeTool>,
    pub counts: ResMut<'w, CountTool>,
    pub block_tool: ResMut<'w, BlockTool>,
    pub blocks: Query<'w, 's, &'static Block>,
    pub selection: ResMut<'w, Selection>,
    pub hand: ResMut<'w, Hand>,
    pub dialogs: ResMut<'w, Dialogs>,
    pub pictures: Res<'w, Pictures>,
    pub forecast: Res<'w, Forecast>,
    pub distance: Res<'w, Distance>,
    gestures: MessageWriter<'w, Gesture>,
    exit: MessageWriter<'w, AppExit>,
}

impl Action {
    pub const STEPS: [Self; 5] = [
        Self::ShowPart,
        Self::ShowDeform,
        Self::ShowDecompose,
        Self::ShowDiscretize,
        Self::ShowHexahedralize,
    ];

    fn step(self) -> Option<Step> {
        let own = if self == Self::ShowBlocks { Self::ShowHexahedralize } else { self };
        Self::STEPS.iter().position(|&action| action == own).map(|index| Step::ALL[index])
    }

    fn tool(self) -> Option<Tool> {
        Some(match self {
            Self::Select => Tool::Select,
            Self::AddCrease => Tool::AddCrease,
            Self::RemoveCrease => Tool::RemoveCrease,
            Self::Dig => Tool::Dig,
            Self::Extrude => Tool::Extrude,
            Self::Hide => Tool::Hide,
            Self::Landmark => Tool::Landmark,
            Self::Count => Tool::Count,
            Self::Ring => Tool::Ring,
            Self::Cut => Tool::Cut,
            Self::Direct => Tool::Direct,
            Self::PickFaces => Tool::PickFaces,
            Self::PickHexes => Tool::PickHexes,
            Self::SheetUnder => Tool::SheetUnder,
            Self::RemoveSheet => Tool::RemoveSheet,
            Self::SizeOnFace => Tool::SizeOnFace,
            Self::SizeInSphere => Tool::SizeInSphere,
            Self::SizeInBox => Tool::SizeInBox,
            _ => return None,
        })
    }
}

impl Editor<'_, '_> {
    /// The one that shows a step, by the name that fits the method in use.
    pub fn action_for(&self, step: Step) -> Action {
        let has_blocks = self.link.state.as_ref().is_some_and(Step::are_skipped)
            && !self.view.step.is_of_polycube();
        if has_blocks && step == Step::Hexahedralize {
            Action::ShowBlocks
        } else {
            Action::STEPS[step as usize]
        }
    }

    /// The command that an action issues, if it is of that kind and makes sense now.
    pub fn command(&self, action: Action) -> Option<Command> {
        let (scene, settings, step) = (&self.scene, &self.settings, self.view.step);
        let (cell, has_cuboids) = (settings.cell, !scene.cuboids.is_empty());
        let cuboid = self
            .cuboids
            .selected
            .filter(|_| step == Step::Decompose)
            .and_then(|id| scene.cuboid(id));
        let auto = |from, to| {
            let can_start = self.link.state.as_ref()?.lacks_for(from).is_none();
            can_start
                .then(|| Command::Auto(Auto { from, to, seed: settings.seed, ..Auto::default() }))
        };
        Some(match action {
            Action::Auto | Action::MeshPieces => auto(Stage::Deform, Stage::Hexahedralize)?,
            Action::AutoStage => auto(step.stage()?, step.stage()?)?,
            Action::AutoOnward => auto(step.stage()?, Stage::Hexahedralize)?,
            Action::DetectCreases => Command::DetectCreases { degrees: settings.crease_degrees },
            Action::IgnoreBelow => Command::IgnoreBelow { length: settings.ignored_length },
            Action::Surround => Command::Surround { low: settings.room[0], high: settings.room[1] },
            Action::MatchPeriodic if !scene.document().flow.periodic.is_empty() => {
                scene.hexes().map(|_| Command::MATCH_PERIODIC)?
            }
            Action::GrowLayers
                if scene.hexes()?.layering.is_some() || scene.document().flow.layers.count > 0 =>
            {
                Command::GROW_LAYERS
            }
            Action::FitRegions => {
                scene.hexes().and(scene.input()?.materials()).map(|_| Command::FIT_REGIONS)?
            }
            Action::RefineMisses => {
                Command::RefineMisses { hexes: scene.hexes()?.mesh.hexes().len().max(50_000) }
            }
            Action::Fill => Command::Fill(settings.fill.clone()),
            Action::Orient => Command::Orient { choice: settings.orientation },
            Action::Straighten => Command::Straighten,
            Action::Deform => Command::Deform(settings.deform.clone()),
            Action::Flatten => Command::Flatten(settings.flatten.clone()),
            Action::Align => Command::Align(Align { cell, ..settings.align.clone() }),
            Action::ResetDeformation if scene.deformed().is_some() => Command::ResetDeformation,
            Action::Cover => Command::CoverWithCuboids { cell },
            Action::AddByDistance => Command::AddByDistance,
            Action::AddByVolume => Command::AddByVolume,
            Action::Subtract if step == Step::Decompose => Command::Subtract(self.cuboids.region?),
            Action::Duplicate => Command::DuplicateCuboid { id: cuboid?.id },
            Action::Lock => Command::LockCuboid { id: cuboid?.id, locked: !cuboid?.locked },
            Action::Delete if step == Step::Hexahedralize => Command::RemoveLandmark {
                id: self.landmarks.selected.filter(|&id| landmark_place(scene, id).is_some())?,
            },
            Action::Delete if step == Step::Part => {
                Command::RemoveSize { id: self.sizes.edited(scene)?.id }
            }
            Action::FindDetails => Command::FindDetails(self.forecast.search.clone()?),
            Action::Delete => Command::RemoveCuboid { id: cuboid?.id },
            Action::Reoptimize if has_cuboids => Command::Reoptimize(settings.reoptimize.clone()),
            Action::Voxelize if has_cuboids => Command::Voxelize { cell },
            Action::ClearVoxelEdits if !scene.voxels()?.edits.is_empty() => {
                Command::ClearVoxelEdits
            }
            Action::PullBack if scene.voxels().is_some() => {
                Command::PullBack(settings.pull_back.clone())
            }
            Action::LayOutBlocks => Command::LayOutBlocks { choice: 0 },
            Action::NextAxis if scene.hexes()?.construction.is_some() => {
                Command::LayOutBlocks { choice: scene.document().options.choice + 1 }
            }
            Action::FillBlocks => Command::FillBlocks { most_hexes: None },
            Action::ClearCounts => Command::ClearCounts,
            Action::ClearCuts if scene.document().blocks.cuts != default() => Command::ClearCuts,
            Action::SplitSheet => {
                Command::SplitSheet { near: self.counts.selected.as_ref()?.place.into() }
            }
            Action::RemoveBlocks => {
                Command::RemoveBlocks { near: self.counts.selected.as_ref()?.place.into() }
            }
            Action::ThinOut => scene.hexes().map(|_| Command::ThinOut)?,
            Action::Respace if scene.document().sets_counts() => {
                scene.hexes().map(|_| Command::Respace)?
            }
            Action::Refine => {
                scene.hexes().map(|_| Command::Refine { factor: settings.refinement })?
            }
            Action::SplitTets => Command::SplitTets,
            Action::Optimize => Command::Optimize(settings.optimize_for(scene.hexes()?)),
            Action::Polish => {
                let Polish { weights: usual, .. } = Polish::default();
                let chosen = settings.optimize_for(scene.hexes()?);
                let firmness = chosen.firmness.max(usual.firmness);
                let weights = Optimize { floor: chosen.floor.max(usual.floor), firmness, ..chosen };
                Command::Polish(Polish { weights, ..Polish::default() })
            }
            Action::Conform if scene.hexes().is_some() => Command::Conform(Conform {
                smooth_edges: settings.follows_smooth_edges,
                ..default()
            }),
            Action::Mend if scene.hexes()?.is_bound => Command::Mend(Mend::default()),
            Action::Untangle if self.pictures.hexes.as_ref()?.quality.inverted > 0 => {
                Command::UNTANGLE
            }
            Action::AddSheet => sheet_around(&self.tools, scene.hexes()?)?,
            Action::ClearSheetEdits if !scene.document().sheet_edits.is_empty() => {
                Command::ClearSheetEdits
            }
            Action::NamePatch if !self.tools.picked_faces.is_empty() => {
                let name = Some(settings.patch_name.trim()).filter(|name| !name.is_empty())?.into();
                let faces = self.tools.picked_faces.iter().map(|&point| point.into()).collect();
                match self.tools.single_face {
                    true => Command::NameFaces { name, near: faces },
                    false => Command::NamePatch { name, faces },
                }
            }
            Action::Subdivide if scene.hexes().is_some() => Command::Subdivide,
            Action::ClearLandmarks if !scene.landmarks.is_empty() => Command::ClearLandmarks,
            _ => return None,
        })
    }

    pub fn can(&self, action: Action) -> bool {
        use Action::*;
        let (link, scene, step) = (&self.link, &self.scene, self.view.step);
        let has_session = link.access() == Some(Access::Session);
        // The document must stay as it is under a drag.
        if self.hand.held().is_some() {
            return action == Cancel;
        }
        match action {
            Open | OpenSeveral | Quit | Shortcuts | Cancel | YUp | Occlusion | Orthographic => true,
            Close | FrameAll | AlongX | AlongY | AlongZ | Select => link.file.is_some(),
            Save | SaveAs | SaveReplay | Sticky | WholeLayer => has_session,
            _ if action.step().is_some() => has_session,
            Export => link.is_editable() && scene.hexes().is_some(),
            MeshLike => link.is_editable(),
            Remesh | Improve => link.access() == Some(Access::Viewing),
            Cap => matches!(link.access(), Some(Access::Refused { has_open_end: true, .. })),
            Undo => link.standing.can_undo || link.is_running(),
            Redo => link.standing.can_redo,
            Stop => link.is_running(),
            PlayOne | Play => {
                link.is_editable()
                    && link
                        .standing
                        .recording
                        .as_ref()
                        .is_some_and(|(all, played)| *played < all.len())
            }
            AddCrease | RemoveCrease | PickFaces | SizeOnFace | SizeInSphere | SizeInBox => {
                has_session && step == Step::Part
            }
            Dig | Extrude | Hide => step == Step::Discretize && scene.voxels().is_some(),
            Cut | Direct => has_session && matches!(step, Step::Part | Step::Hexahedralize),
            Landmark | Count | Ring | PickHexes | SheetUnder | RemoveSheet => {
                has_session && step == Step::Hexahedralize && scene.hexes().is_some()
            }
            SuggestRegion => link.is_editable() && !scene.cuboids.is_empty(),
            Unhide => !self.view.hidden_voxels.is_empty(),
            WorstHex => scene.hexes().is_some() && self.pictures.hexes.is_some(),
            Counterpart => self.selection.hex(scene).is_some() && self.selection.voxel.is_some(),
            ResetFilters => self.view.filter != Filter::default(),
            _ => link.is_editable() && self.command(action).is_some(),
        }
    }

    /// For a switch, a tool or a step, whether it is on.
    pub fn is_on(&self, action: Action) -> bool {
        match action {
            Action::Orthographic => self.orbit.orthographic,
            Action::YUp => self.orbit.y_up,
            Action::Occlusion => self.view.occlusion,
            Action::Sticky => self.cuboids.sticky,
            Action::WholeLayer => !self.tools.single_voxel,
            Action::Lock => {
                matches!(self.command(action), Some(Command::LockCuboid { locked: false, .. }))
            }
            _ => action.tool() == Some(self.tools.tool) || action.step() == Some(self.view.step),
        }
    }

    /// Does nothing if the action is not possible now.
    pub fn perform(&mut self, action: Action) {
        if !self.can(action) {
            return;
        }
        if let Some(command) = self.command(action) {
            self.cuboids.region = None;
            match action {
                Action::NamePatch | Action::AddSheet | Action::Auto | Action::MeshPieces
                    if self.tools.tool != Tool::Count =>
                {
                    self.tools.tool = Tool::Select
                }
                Action::Conform => self.settings.optimize.surface = SurfaceMode::Exact,
                _ => {}
            }
            return self.link.apply(command);
        }
        if let Some(tool) = action.tool() {
            self.tools.tool = if self.tools.tool == tool { Tool::Select } else { tool };
        }
        self.view.step = action.step().unwrap_or(self.view.step);
        match action {
            Action::Open => self.dialogs.ask(Purpose::Open, &self.link),
            Action::OpenSeveral => self.dialogs.ask(Purpose::OpenSeveral, &self.link),
            Action::Save => match self.link.standing.project.clone() {
                Some(path) => self.link.send(Request::SaveProject(path)),
                None => self.dialogs.ask(Purpose::Project, &self.link),
            },
            Action::SaveAs => self.dialogs.ask(Purpose::Project, &self.link),
            Action::SaveReplay => self.dialogs.ask(Purpose::Replay, &self.link),
            Action::Export => self.dialogs.ask(Purpose::Export, &self.link),
            Action::MeshLike => self.dialogs.ask(Purpose::Like, &self.link),
            Action::Close => self.link.send(Request::Close),
            Action::Quit => drop(self.exit.write(AppExit::Success)),
            Action::Count => self.view.set_shown(Layer::Blocks, true),
            Action::Cut | Action::Direct => self.view.step = Step::Hexahedralize,
            Action::SheetUnder => self.view.colouring = Colouring::Patches,
            Action::Remesh | Action::Improve | Action::Cap => {
                let origin = |path| match action {
                    Action::Cap => Origin::Part(path, Opening { cap: true, ..default() }),
                    Action::Improve => {
                        Origin::Part(path, Opening { keeps_hexes: true, ..default() })
                    }
                    _ => Origin::Shape(path),
                };
                if let Some(path) = self.link.file.as_ref().and_then(|file| file.path.clone()) {
                    self.link.send(Request::Open(origin(path)));
                }
            }
            Action::Undo => self.link.send(Request::Undo),
            Action::Redo => self.link.send(Request::Redo),
            Action::Stop => self.link.stop(),
            Action::Cancel => self.cancel(),
            Action::PlayOne => self.link.send(Request::Play(1)),
            Action::Play => self.link.send(Request::Play(usize::MAX)),
            Action::FrameAll => self.frame_all(),
            Action::AlongX => self.look_along(0),
            Action::AlongY => self.look_along(1),
            Action::AlongZ => self.look_along(2),
            Action::Orthographic => self.orbit.orthographic ^= true,
            Action::YUp => self.orbit.y_up ^= true,
            Action::Occlusion => self.view.occlusion ^= true,
            Action::Shortcuts => self.dialogs.shows_shortcuts ^= true,
            Action::SuggestRegion => self.cuboids.suggestions += 1,
            Action::Sticky => self.cuboids.sticky ^= true,
            Action::WholeLayer => self.tools.single_voxel ^= true,
            Action::Unhide => self.view.hidden_voxels = std::collections::BTreeSet::new().into(),
            Action::WorstHex => self.go_to_worst_hex(),
            Action::Counterpart => self.show_counterpart(),
            Action::ResetFilters => self.view.filter = Filter::default(),
            _ => {}
        }
    }

    /// Ends the one thing that was begun last.
    fn cancel(&mut self) {
        if self.hand.held().is_some() {
            self.hand.let_go();
            self.gestures.write(Gesture::Cancel);
        } else if self.dialogs.shows_shortcuts {
            self.dialogs.shows_shortcuts = false;
        } else if self.link.is_running() {
            self.link.stop();
        } else if self.tools.crease_start.take().is_none() && self.cuboids.region.take().is_none() {
            self.tools.tool = Tool::Select;
            (self.cuboids.selected, self.landmarks.selected, self.sizes.selected) =
                (None, None, None);
            *self.selection = Selection::default();
            self.link.notices.clear();
        }
    }

    fn frame_all(&mut self) {
        self.orbit.frame(&subject_outline(&self.view, &self.scene));
        self.orbit.is_framing = true;
    }

    fn look_along(&mut self, axis: usize) {
        self.orbit.look_along(axis);
        if self.orbit.is_framing {
            self.frame_all();
        }
    }

    /// Peels down to the hex and turns to face it.
    fn go_to_worst_hex(&mut self) {
        /// The eye comes this many of the hex's diagonals near.
        const NEARNESS: f32 = 20.0;
        let Some(picture) = self.pictures.hexes.clone() else { return };
        let worst = picture.quality.worst;
        let Some(corners) = picture.corners(worst) else { return };
        *self.selection = Selection::of_hex(&self.scene, worst);
        self.view.step = Step::Hexahedralize;
        self.view.filter = Filter { peel: picture.adjacency.depths[worst], ..default() };
        let distance = (NEARNESS * corners[0].distance(corners[6])).clamp(0.05, 4.0);
        self.orbit.visit(corners.iter().sum::<Vec3>() / 8.0, picture.outward(worst), distance);
    }

    fn show_counterpart(&mut self) {
        self.view.step =
            if self.view.step == Step::Discretize { Step::Hexahedralize } else { Step::Discretize };
    }
}
