//! What the panels' fields hold: the settings that the next commands will get.

use bevy::prelude::*;
use hexwright_mesh::{Point, creases};

use super::link::{Link, News, Request};
use crate::session::options::Options;
use crate::session::state::{Hexes, State};
use crate::session::{
    Align, Anchors, Command, Deform, Fill, Flatten, Layers, Optimize, PullBack, Reoptimize,
    SurfaceMode,
};

/// A first cell size gives the part about this many voxels.
const FIRST_VOXELS: f64 = 5000.0;
/// A first box stands this many of the part's lengths away from it.
const ROOM_MARGIN: f64 = 3.0;

/// What the lower half of the part's panel shows.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum PartPage {
    #[default]
    EdgesAndFaces,
    Sizes,
    Flow,
    Solver,
}

#[derive(Resource, Default)]
pub struct Settings {
    /// The document's, or what is being dragged in their place.
    pub options: Options,
    /// The edge length for the next one.
    pub local_size: f64,
    pub part_page: PartPage,
    /// The document's, or what is being dragged in their place.
    pub layers: Layers,
    /// The low and the high corner of the box for a flow around the part.
    pub room: [[f64; 3]; 2],
    pub seed: u64,
    pub crease_degrees: f64,
    pub ignored_length: f64,
    pub patch_name: String,
    pub fill: Fill,
    pub orientation: usize,
    pub grading: f64,
    pub deform: Deform,
    pub flatten: Flatten,
    pub align: Align,
    /// The edge length for Align, Cover and Voxelize.
    pub cell: f64,
    pub anchors: Anchors,
    pub reoptimize: Reoptimize,
    pub pull_back: PullBack,
    pub optimize: Optimize,
    /// `None` until the user has chosen one: then it is the one that fits the mesh.
    pub hex_page: Option<HexPage>,
    /// For Conform.
    pub follows_smooth_edges: bool,
    /// The factor for Refine.
    pub refinement: u32,
    /// The name of the element, while it is typed.
    pub element_draft: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum HexPage {
    Blocks,
    Weights,
    Sheets,
}

impl Settings {
    fn new(state: &State) -> Self {
        let cell = (state.input.solid.surface.volume().abs() / FIRST_VOXELS).cbrt();
        let two_digits = format!("{cell:.1e}").parse().unwrap_or(cell);
        let extent = state.input.solid.surface.extent();
        let margin = Point::repeat(ROOM_MARGIN * extent.size().max());
        let rounded =
            |corner: Point| corner.map(|at| format!("{at:.2e}").parse().unwrap_or(at)).into();
        Self {
            room: [extent.low - margin, extent.high + margin].map(rounded),
            cell: two_digits,
            follows_smooth_edges: false,
            refinement: 2,
            local_size: two_digits / 4.0,
            ignored_length: two_digits / 2.0,
            crease_degrees: creases::DEFAULT_DEGREES,
            ..default()
        }
    }

    /// Only a bound mesh can be held exactly.
    pub fn optimize_for(&self, hexes: &Hexes) -> Optimize {
        let is_unbound = self.optimize.surface == SurfaceMode::Exact && !hexes.is_bound;
        let surface = if is_unbound { SurfaceMode::Free } else { self.optimize.surface };
        Optimize { surface, ..self.optimize.clone() }
    }

    /// Takes up a command's settings, so that going on does not undo them.
    fn adopt(&mut self, command: Command) {
        match command {
            Command::DetectCreases { degrees } => self.crease_degrees = degrees,
            Command::Deform(used) => self.deform = Deform { steps: self.deform.steps, ..used },
            Command::Flatten(used) => self.flatten = Flatten { steps: self.flatten.steps, ..used },
            Command::Optimize(used) => {
                self.optimize = Optimize { steps: self.optimize.steps, ..used }
            }
            Command::Align(Align { cell, .. })
            | Command::CoverWithCuboids { cell }
            | Command::Voxelize { cell } => self.cell = cell,
            _ => {}
        }
    }
}

pub fn follow_session(
    mut news: MessageReader<News>,
    link: Res<Link>,
    mut settings: ResMut<Settings>,
    mut piloted: Local<Option<Command>>,
) {
    if link.piloted() != piloted.as_ref() {
        *piloted = link.piloted().cloned();
        piloted.iter().for_each(|command| settings.adopt(command.clone()));
    }
    for news in news.read() {
        let Some(state) = &link.state else { continue };
        match news {
            News::Replaced => *settings = Settings::new(state),
            News::Finished(request) => {
                let has_moved = request.is_automatic()
                    || matches!(request, Request::Open(_) | Request::GoTo(_));
                // A run that has taken over has the user's own settings.
                if has_moved && !link.is_running() {
                    let used = Vec::from_iter(
                        link.standing.ancestry().filter_map(|it| it.command.clone()),
                    );
                    used.into_iter().rev().for_each(|command| settings.adopt(command));
                }
                settings.anchors = state.document.anchors.clone();
                settings.options = state.document.options;
                settings.layers = state.document.flow.layers.clone();
                settings.grading = state.document.grading;
            }
        }
    }
}
