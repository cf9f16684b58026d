//! The components of a session's entities, and a snapshot of them all.

use std::ops::Deref;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bevy_ecs::component::Component;
use hexwright_blocks::{Blocks, Failure, Manner};
use hexwright_hexes::block_edits::{Shift, Split};
use hexwright_hexes::conform::SheetRequest;
use hexwright_hexes::counts::Count;
use hexwright_hexes::descent::Frame;
use hexwright_hexes::flow::{Columns, Grading};
use hexwright_hexes::mesh::{Mesh, Reach, raw};
use hexwright_hexes::regions::{interfaces, named_inner_faces, named_interfaces};
use hexwright_mesh::creases::{self, Curve};
use hexwright_mesh::once;
use hexwright_mesh::validity;
use hexwright_mesh::{Labels, Point, Surface};
use hexwright_part::assembly::Assembly;
use hexwright_part::features::{self, Feature};
use hexwright_part::geometry::Geometry;
use hexwright_part::label::{crease_edges, label, named_regions};
use hexwright_part::lattice;
use hexwright_part::materials::Materials;
use hexwright_part::pieces::Cuts;
use hexwright_part::prepare::{Ignored, named_edges};
use hexwright_part::sizing::Detail;
use hexwright_part::solid::{Imported, Solid};
use hexwright_polycube::body::Body;
use hexwright_polycube::discretize::{
    Edit, FinePlanes, GridTooLarge, Layer, Voxels, voxelize_cuboids,
};
use serde::{Deserialize, Serialize};

use super::demands::Demands;
use super::flow::Flow;
use super::options::{Fineness, Options};
use super::rung::Rung;
use super::{
    Anchors, Cuboid, CuboidId, Element, Favour, LandmarkId, Padding, Place, SizeId, Stage, bodies,
};

/// Large data that snapshots share. Two are equal when they are the same allocation.
#[derive(Debug)]
pub(crate) struct Shared<T>(pub Arc<T>);

impl<T> From<T> for Shared<T> {
    fn from(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// The part to be meshed.
#[derive(Component, Clone, PartialEq)]
pub(crate) struct Input {
    pub solid: Shared<Solid>,
    /// See [`validity::known_shells`].
    pub shells: Option<Vec<i64>>,
    pub creases: Shared<Vec<Curve>>,
    /// Follows from the solid and the creases.
    pub features: Shared<Vec<Feature>>,
    /// Likewise, once it is asked for.
    pub geometry: Shared<OnceLock<Arc<Geometry>>>,
    /// Likewise its bodies, and those as one part in which they share nothing.
    pub assembly: Shared<OnceLock<Option<Apart>>>,
    /// Likewise, in the manner that was last asked for.
    pub blocks: Shared<Mutex<Option<(Manner, Cuts, LaidOut)>>>,
}

type Apart = Arc<(Assembly, Input)>;
type LaidOut = Result<Arc<Blocks>, Failure>;

impl Input {
    pub fn new(solid: Solid) -> Self {
        let creases = creases::detect(&solid.surface, creases::DEFAULT_DEGREES);
        let mut named = named_edges(&solid);
        if !named.is_empty() {
            let sharp = crease_edges(&creases);
            named.retain(|it| !sharp.contains(it));
        }
        if named.is_empty() {
            return Self::with_creases(solid, creases);
        }
        named.extend(creases.iter().flat_map(|it| it.array_windows()));
        let creases = creases::chain(&solid.surface.points, &named);
        Self::with_creases(solid, creases)
    }

    pub fn with_creases(solid: Solid, creases: Vec<Curve>) -> Self {
        Self {
            shells: validity::known_shells(&solid.surface),
            features: features::describe(&solid.surface, &creases).into(),
            creases: creases.into(),
            solid: solid.into(),
            geometry: OnceLock::new().into(),
            assembly: OnceLock::new().into(),
            blocks: Mutex::default().into(),
        }
    }

    pub fn set_creases(&mut self, creases: Vec<Curve>) {
        self.features = features::describe(&self.solid.surface, &creases).into();
        self.creases = creases.into();
        self.forget();
    }

    /// The new solid has the same surface.
    pub fn set_solid(&mut self, solid: Solid) {
        self.solid = solid.into();
        self.forget();
    }

    fn forget(&mut self) {
        (self.geometry, self.blocks) = (OnceLock::new().into(), Mutex::default().into());
        self.assembly = OnceLock::new().into();
    }

    /// `None` unless it is several solids of a CAD model, or several files.
    pub fn assembly(&self) -> Option<Apart> {
        let with_input = |assembly: Assembly| {
            let apart = Self::new(assembly.apart(&self.solid));
            (assembly, apart).into()
        };
        once(&self.assembly, || Assembly::of(&self.solid).map(with_input)).clone()
    }

    pub fn blocks(&self, cuts: &Cuts, manner: Manner) -> Result<Arc<Blocks>, Failure> {
        // Not under the lock, for the reason that `once` gives.
        let known = || self.blocks.lock().unwrap_or_else(PoisonError::into_inner);
        let blocks = known().clone().filter(|it| it.0 == manner && it.1 == *cuts).map(|it| it.2);
        let blocks =
            blocks.unwrap_or_else(|| Blocks::lay_out(&self.geometry(), cuts, manner).map(Arc::new));
        *known() = Some((manner, cuts.clone(), blocks.clone()));
        blocks
    }

    /// `None` unless it has regions that touch. That is quick to tell for a part with one.
    pub fn materials(&self) -> Option<Arc<Materials>> {
        let Solid { cad, regions, bodies, .. } = &*self.solid;
        let has_several = cad.iter().any(|it| it.bodies.len() > 1)
            || regions.cells.tags.len() > 1
            || bodies.names.len() > 1;
        has_several.then(|| self.geometry().materials()).flatten()
    }

    pub fn geometry(&self) -> Arc<Geometry> {
        once(&self.geometry, || Geometry::new(self.solid.0.clone(), &self.creases).into()).clone()
    }
}

/// The tet mesh, and where the deformation has put its vertices.
#[derive(Component, Clone, PartialEq)]
pub(crate) struct Deformed {
    pub body: Shared<Body>,
    pub points: Shared<Vec<Point>>,
    /// The edge length of the grid that the shape was last aligned with, unless it has moved since.
    pub grid: Option<f64>,
    /// Those that its small details were aligned with, between that grid's.
    pub planes: FinePlanes,
    /// That of a mesh which is pulled back through it.
    pub rung: Rung,
}

impl Deformed {
    pub fn at_rest(body: Shared<Body>) -> Self {
        Self::unaligned(body.clone(), body.rest.points.clone(), Rung::Grid)
    }

    pub fn unaligned(body: Shared<Body>, points: Vec<Point>, rung: Rung) -> Self {
        Self { body, points: points.into(), grid: None, planes: FinePlanes::default(), rung }
    }

    /// They belong to one grid alone.
    pub fn planes_for(&self, cell: f64) -> FinePlanes {
        if self.grid == Some(cell) { self.planes.clone() } else { FinePlanes::default() }
    }

    pub fn voxelize(&self, cuboids: &[Cuboid], cell: f64) -> Result<Voxels, GridTooLarge> {
        voxelize_cuboids(cuboids, self.body.frame.origin, cell, &self.planes_for(cell))
    }

    pub fn boundary(&self) -> Surface {
        self.body.deformed_boundary(&self.points)
    }
}

/// What belongs to no one mesh, cuboid or landmark.
#[derive(Component, Clone, Debug, Default, PartialEq)]
pub(crate) struct Document {
    /// The radius below which limbs are enlarged, or zero.
    pub grading: f64,
    pub options: Options,
    pub anchors: Anchors,
    pub padding: Padding,
    /// In the order in which they were made. Each pullback makes them again.
    pub sheet_edits: Vec<SheetRequest>,
    /// Likewise. An earlier one has the first claim to a sheet.
    pub counts: Vec<Count>,
    pub blocks: BlockEdits,
    /// The shape was deformed after the cuboids were last fitted or used.
    pub cuboids_stale: bool,
    pub cuboids_made: u32,
    pub landmarks_made: u32,
    pub sizes_made: u32,
    /// What is too small for the grid, if anything has been found.
    pub details: Option<Shared<Vec<Detail>>>,
    /// What has been taken from the part.
    pub ignored: Vec<Ignored>,
    pub flow: Flow,
    pub regions: RegionOptions,
    pub solver: SolverOptions,
}

impl Document {
    /// Whether a new mesh is to be respaced.
    pub fn sets_counts(&self) -> bool {
        !(self.counts.is_empty() && self.blocks.shifts.is_empty())
            || self.options.least_length > 0.0
    }

    pub fn reach(&self, geometry: &Geometry) -> Reach {
        Reach {
            is_everywhere: self.options.holds_all(geometry),
            is_quadratic: self.solver.element.nodes > 8,
        }
    }
}

/// Projects store it as it stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct BlockEdits {
    pub cuts: Cuts,
    pub splits: Vec<Split>,
    pub shifts: Vec<Shift>,
}

/// Projects store it as it stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SolverOptions {
    pub element: Element,
    pub favour: Favour,
}

/// Projects store it as it stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RegionOptions {
    pub are_merged: bool,
    /// Each in the order of its interface's name.
    pub splits: Vec<[String; 2]>,
    pub are_all_split: bool,
    /// The interfaces that are written even as quads.
    pub written: Vec<String>,
    pub has_own_files: bool,
}

/// The user's wish for smaller cells at a place.
#[derive(Component, Clone, Debug, PartialEq)]
pub(crate) struct LocalSize {
    pub id: SizeId,
    pub place: Place,
    pub length: f64,
}

#[derive(Component, Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlacedCuboid {
    pub id: CuboidId,
    pub cuboid: Cuboid,
    pub locked: bool,
}

#[derive(Component, Clone, PartialEq)]
pub(crate) struct Voxelization {
    /// With the edits made.
    pub voxels: Shared<Voxels>,
    pub edits: Vec<Edit>,
    pub stale: bool,
}

/// Follows from the voxels, so it is no part of a snapshot.
#[derive(Component, Clone, PartialEq)]
pub(crate) struct VoxelLayer(pub Layer);

#[derive(Component, Clone, PartialEq)]
pub(crate) struct Hexes {
    pub mesh: Shared<Mesh>,
    /// `None` for a mesh from elsewhere.
    pub rung: Option<Rung>,
    /// How the part was made, as a person would say it, if blocks have found that.
    pub construction: Option<String>,
    /// Since the pullback.
    pub subdivisions: u32,
    pub stale: bool,
    /// Whether it has been conformed, so that its chains part its boundary into the part's faces.
    pub is_bound: bool,
    /// Whether its nodes have been put on a CAD model's surfaces, and not on its facets.
    pub is_exact: bool,
    /// Into how many pieces [`Command::Refine`](super::Command::Refine) has cut its edges.
    pub refinement: u32,
    /// It was made with format version 1, whose rules let a boundary graze itself.
    pub may_graze: bool,
    pub layering: Option<Shared<Layering>>,
    pub partition: Option<Shared<Partition>>,
    /// Those of an assembly, if each has been meshed on its own. The mesh is then theirs, side by side.
    pub bodies: Option<Shared<Vec<State>>>,
}

/// Of a mesh that conforms to the part's regions.
pub(crate) struct Partition {
    /// The mesh as it was before, which has neither this nor layers.
    pub core: Hexes,
    /// For each hex, its place among the part's shells.
    pub regions: Vec<u32>,
}

/// The boundary layers that a mesh has.
pub(crate) struct Layering {
    /// The mesh as it was without them, which has none.
    pub core: Hexes,
    pub columns: Columns,
    pub grading: Grading,
}

impl Hexes {
    pub fn new(mesh: Mesh, rung: Option<Rung>) -> Self {
        let (subdivisions, stale, is_bound, may_graze, layering, partition) = Default::default();
        let mesh = mesh.unpinned().into();
        Self {
            mesh,
            rung,
            construction: None,
            is_exact: false,
            refinement: 1,
            subdivisions,
            stale,
            is_bound,
            may_graze,
            layering,
            partition,
            bodies: None,
        }
    }

    /// The same but for its mesh.
    pub fn with(&self, mesh: Mesh) -> Self {
        Self { mesh: mesh.unpinned().into(), ..self.clone() }
    }

    /// The same with its nodes elsewhere.
    pub fn at(&self, points: Vec<Point>) -> Self {
        self.with(self.mesh.at(points))
    }

    /// Whether numbers mean the same hexes in both.
    #[cfg(feature = "editor")]
    pub fn has_the_hexes_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.mesh.topology(), other.mesh.topology())
    }

    /// `None` for a mesh from elsewhere. One that was pulled back has the cells of the `voxels`.
    pub fn fineness(&self, input: &Input, voxels: Option<&Voxelization>) -> Option<Fineness> {
        let count = self.mesh.hexes().len();
        // A mesh with a construction has not come from this part's voxels.
        Some(match self.rung? {
            rung if rung == Rung::Tets || self.construction.is_some() => {
                let edge = Frame::of(&self.mesh, &input.solid.surface).unit;
                Fineness::new(count, edge * f64::from(1 << self.subdivisions), self.subdivisions)
            }
            _ => Fineness::new(
                count,
                voxels?.voxels.cell / f64::from(self.refinement),
                self.subdivisions,
            ),
        })
    }

    /// What its boundary is to be: the part's surface, or that of each body.
    pub fn outline(&self, input: &Input) -> Input {
        let assembly = self.bodies.as_ref().and_then(|_| input.assembly());
        assembly.map_or_else(|| input.clone(), |it| it.1.clone())
    }

    /// Its patches and regions.
    pub fn labels(&self, input: &Input) -> Labels {
        self.imported(input).map_or_else(|| self.labels_by_place(input), |it| it.labels.clone())
    }

    /// The mesh from elsewhere that this still is, but for the places of its nodes.
    pub fn imported<'a>(&self, input: &'a Input) -> Option<&'a Imported> {
        input
            .solid
            .imported
            .as_ref()
            .filter(|it| it.mesh.hexes == raw(self.mesh.hexes()) && self.partition.is_none())
    }

    /// Those of the part, where it lies on that.
    pub fn labels_by_place(&self, input: &Input) -> Labels {
        if let Some(labels) =
            self.bodies.as_ref().and_then(|it| bodies::labels(it, &self.mesh, input))
        {
            return labels;
        }
        let mut labels = if self.is_bound {
            (*self.mesh).clone().classified(self.geometry(input), Reach::EVERYWHERE).labels()
        } else if self.rung == Some(Rung::Voxels) {
            lattice::label(&input.solid, &input.creases, &self.mesh.plain())
        } else {
            label(&input.solid, &input.creases, &self.mesh.plain())
        };
        if let Some((materials, regions)) = self.regions(input) {
            labels.regions = named_regions(&materials.shells, regions);
            labels.interfaces = interfaces(&materials, raw(self.mesh.hexes()), regions);
            labels.interfaces.extend(named_interfaces(
                &input.solid,
                &materials,
                &self.mesh.plain(),
                &labels.interfaces,
            ));
        }
        if input.solid.cad.is_none() && !input.solid.unplaced.is_empty() {
            labels.interfaces.extend(named_inner_faces(
                &input.solid,
                &self.mesh.plain(),
                &labels.interfaces,
            ));
        }
        labels
    }

    /// `None` unless it conforms to the regions that the part has now.
    pub fn regions(&self, input: &Input) -> Option<(Arc<Materials>, &[u32])> {
        let (regions, materials) = (&self.partition.as_ref()?.regions, input.materials()?);
        regions
            .iter()
            .all(|&it| (it as usize) < materials.shells.len())
            .then_some((materials, regions))
    }

    /// Its mesh on the part's faces, curves and corners, as far as its chains tell them.
    pub fn classified(&self, input: &Input, document: &Document) -> Mesh {
        let geometry = self.geometry(input);
        let reach = document.reach(&geometry);
        (*self.mesh).clone().classified(geometry, reach)
    }

    /// Likewise without its smooth edges, which two periodic patches need not share.
    pub fn classified_plainly(&self, input: &Input, document: &Document) -> Mesh {
        (*self.mesh).clone().classified(input.geometry(), document.reach(&input.geometry()))
    }

    /// The part, with the smooth edges that the mesh follows.
    pub fn geometry(&self, input: &Input) -> Arc<Geometry> {
        self.mesh.followed(&input.geometry())
    }
}

/// A surface vertex of the hex mesh that the user holds.
#[derive(Component, Clone, Copy, Debug, PartialEq)]
pub(crate) struct Landmark {
    pub id: LandmarkId,
    pub vertex: u32,
    /// Where the vertex is, or after a new pullback should go.
    pub place: Point,
}

/// A snapshot of the entities, for the history and for other threads. It is cheap to clone.
#[derive(Clone, PartialEq)]
pub(crate) struct State {
    pub input: Input,
    pub document: Document,
    /// `None` until a surface is filled with tets.
    pub deformed: Option<Deformed>,
    /// By rising id.
    pub cuboids: Vec<PlacedCuboid>,
    pub voxels: Option<Voxelization>,
    pub hexes: Option<Hexes>,
    /// By rising id. There are none without hexes.
    pub landmarks: Vec<Landmark>,
    /// By rising id.
    pub sizes: Vec<LocalSize>,
}

impl State {
    pub fn new(solid: Solid) -> Self {
        let mut document = Document::default();
        if let Some((nodes, _)) = solid.imported.as_ref().and_then(|it| it.origin.curved.as_ref()) {
            document.solver.element.nodes = *nodes;
        }
        Self {
            deformed: solid.tets.clone().map(|tets| Deformed::at_rest(Body::new(tets).into())),
            hexes: solid
                .imported
                .as_ref()
                .map(|it| Hexes::new(Mesh::as_it_stands(it.mesh.clone()), None)),
            ..Self::of(Input::new(solid), document)
        }
    }

    /// With nothing made yet.
    pub fn of(input: Input, document: Document) -> Self {
        let (deformed, cuboids, voxels, hexes, landmarks, sizes) = Default::default();
        Self { input, document, deformed, cuboids, voxels, hexes, landmarks, sizes }
    }

    pub fn demands(&self) -> Demands {
        Demands::new(&self.input, &self.document, &self.sizes)
    }

    pub fn cuboid_shapes(&self) -> Vec<Cuboid> {
        self.cuboids.iter().map(|placed| placed.cuboid).collect()
    }

    /// What the earlier stages have yet to make before the pilot can begin this one.
    pub fn lacks_for(&self, stage: Stage) -> Option<&'static str> {
        match stage {
            Stage::Deform => None,
            Stage::Hexahedralize if self.has_only_hexes() => None,
            _ if self.deformed.is_none() => Some("tets"),
            Stage::Discretize if self.cuboids.is_empty() => Some("cuboids"),
            Stage::Hexahedralize if self.voxels.is_none() => Some("voxels"),
            _ => None,
        }
    }

    /// Whether its mesh is from elsewhere, so that there are no voxels to make it again from.
    pub fn has_only_hexes(&self) -> bool {
        self.hexes.is_some() && self.voxels.is_none()
    }

    /// Each with what the document now asks of it, if they have been meshed apart.
    pub fn bodies(&self) -> Option<Vec<Self>> {
        let mut bodies = self.hexes.as_ref()?.bodies.as_ref()?.to_vec();
        bodies::share(&mut bodies, &self.input, &self.document, &[]);
        Some(bodies)
    }

    pub fn has_bodies(&self) -> bool {
        self.hexes.as_ref().is_some_and(|it| it.bodies.is_some())
    }

    /// Those to which the pilot makes the mesh conform.
    pub fn wanted_materials(&self) -> Option<Arc<Materials>> {
        (!(self.document.regions.are_merged || self.has_bodies()))
            .then(|| self.input.materials())
            .flatten()
    }
}
