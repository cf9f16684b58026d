//! Inserts the thick sheet, and lets it grow into the core.

use std::collections::BTreeSet;

use hexwright_kernels::problem::{Distortion, HexWeights, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;

use super::columns::{self, Column, SQUEEZED};
use super::grading::{Grading, Profile};
use super::pairing::{Orbits, Periodic};
use super::slices::{Columns, slice};
use super::{valleys, wake};
use crate::descent::Frame;
use crate::mesh::{HexId, Mesh, NodeId, Quad};
use crate::relaxation::{Relaxation, Round, Schedule, Stiffening, WEIGHTS, Workpiece};
use crate::repair::{Patience, untangle};

/// Each round's share of the thickness, its stiffness for the nodes that slide on the boundary, and the weight of its barrier.
const ROUNDS: [(f64, f32, f32); 7] = [
    (0.4, 300.0, 20.0),
    (0.7, 300.0, 20.0),
    (1.0, 1e3, 20.0),
    (1.0, 1e3, 20.0),
    (1.0, 3e3, 40.0),
    (1.0, 6e3, 80.0),
    (1.0, 6e3, 80.0),
];
/// The stiffness that narrows the quads at a sharp valley.
const SLIDING: f32 = 100.0;
const STEPS_IN_ROUND: u32 = 30;
/// From this round on, periodic nodes are held together.
const FIRST_TIED: usize = 4;
/// Stiffer than in conforming, so that several cells share the squeeze.
const CORE: Distortion = Distortion { conformal: 0.25, authalic: 0.1, epsilon: 1e-4 };
/// The rings of hexes that make way, and how many more for each cell of thickness.
const RINGS: [f64; 2] = [3.0, 3.0];
/// Wakes may add this many times the walls' quads.
const MOST_IN_WAKES: usize = 4;

pub struct LayerSpec {
    /// Quads of the boundary, or sides of inner ones that close around a region. See [`Layers::covered`].
    pub covered: BTreeSet<Quad>,
    /// For each hex, if the mesh conforms to the part's regions.
    pub regions: Option<Vec<u32>>,
    pub count: u32,
    /// `None` asks for layers that end at about half a cell.
    pub first: Option<f64>,
    pub growth: f64,
    /// Those whose nodes match, and are to stay so.
    pub periodic: Vec<Periodic>,
    pub most_hexes: usize,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum LayerError {
    #[error("the mesh has no wall to put layers on. Name the patches that should get them")]
    NoWalls,
    #[error(
        "the layers would make {0} hexes, which is over the limit. Ask for fewer, or for larger cells"
    )]
    TooMany(usize),
    #[error("no valid sheet fits under the walls. Optimize first, or choose smaller cells")]
    NoRoom,
    #[error("the layers would differ on two periodic patches. Give them to the walls at both")]
    Unmatched,
}

/// A mesh with layers. The core's nodes and hexes keep their numbers.
pub struct Layered {
    pub mesh: Mesh,
    pub columns: Columns,
    pub grading: Grading,
    pub regions: Option<Vec<u32>>,
}

pub struct Layers {
    regions: Option<Vec<u32>>,
    first_hex: usize,
    columns: Vec<Column>,
    narrowings: Vec<(NodeId, Point)>,
    profile: Profile,
    periodic: Vec<Periodic>,
    orbits: Orbits,
}

impl Layers {
    /// The walls, and the boundary quads that get layers too since the sheet cannot end before them.
    pub fn covered(core: &Mesh, walls: &[Quad]) -> BTreeSet<Quad> {
        core.continued(walls.iter().copied().collect(), |_| true)
    }

    /// `core` must be valid and classified.
    pub fn grow(
        core: &Mesh,
        backend: &Backend,
        spec: &LayerSpec,
    ) -> Result<Result<Stiffening<Self>, LayerError>, Failure> {
        let wakes = wake::wakes(core, &spec.covered);
        let has_wakes = (1..=MOST_IN_WAKES * spec.covered.len()).contains(&wakes.len());
        let mut error = LayerError::NoRoom;
        for wakes in has_wakes.then_some(wakes).into_iter().chain([BTreeSet::new()]) {
            match Self::insert(core, &wakes, spec) {
                Err(cause) => error = cause,
                Ok((mut mesh, layers)) => {
                    let frame = Frame::on_part(core);
                    if untangle(&mut mesh, backend, frame, Patience::FULL)? {
                        let relaxation = Relaxation::new(&mesh, frame)
                            .with_regions(&mesh, layers.regions.as_deref());
                        let work = Workpiece { mesh, relaxation, backend: backend.clone() };
                        return Ok(Ok(Stiffening::start(work, layers)));
                    }
                }
            }
        }
        Ok(Err(error))
    }

    fn insert(
        core: &Mesh,
        wakes: &BTreeSet<Quad>,
        spec: &LayerSpec,
    ) -> Result<(Mesh, Self), LayerError> {
        spec.covered.first().ok_or(LayerError::NoWalls)?;
        let (sheet, first_hex, mut mesh) =
            (&spec.covered | wakes, core.hexes().len(), core.clone());
        let quads = Vec::from_iter(sheet.iter().copied());
        mesh.insert_sheet(&quads).then_some(()).ok_or(LayerError::NoRoom)?;
        let mut columns = columns::find(core, &mesh, &quads, wakes);
        let profile = profile(&columns, spec);
        let count = first_hex + quads.len() * profile.slices();
        if count > spec.most_hexes {
            return Err(LayerError::TooMany(count));
        }
        columns::set_thickness(&mut columns, &mesh.points, core.part().geometry.surface(), profile);
        let unit = Frame::on_part(core).unit;
        for hex in (first_hex..mesh.hexes().len()).map(HexId::at) {
            let thickness = |top: &NodeId| columns[top.index() - core.points.len()].thickness;
            let mean = mesh.hex(hex)[..4].iter().map(thickness).sum::<f64>() / 4.0;
            mesh.shape_mut(hex)[2] = (mean / unit) as f32;
        }
        let narrowings = valleys::narrowings(core, &sheet);
        pin(&mut mesh, &columns, &narrowings);
        let with_sheet = |core: &Vec<u32>| {
            core.iter().chain(quads.iter().map(|it| &core[it.hex])).copied().collect()
        };
        let orbits = Orbits::of(&mesh, &spec.periodic).or(Err(LayerError::Unmatched))?;
        let (regions, periodic) = (spec.regions.as_ref().map(with_sheet), spec.periodic.clone());
        Ok((mesh, Self { regions, first_hex, columns, narrowings, profile, periodic, orbits }))
    }
}

fn profile(columns: &[Column], spec: &LayerSpec) -> Profile {
    let mut depths = Vec::from_iter(columns.iter().filter(|it| it.is_on_wall()).map(|it| it.depth));
    depths.sort_by(f64::total_cmp);
    let (core, &LayerSpec { count, growth, .. }) = (SQUEEZED * depths[depths.len() / 2], spec);
    let grading = spec.first.map_or(Grading::up_to(core, count, growth), |first| Grading {
        count,
        first,
        growth,
    });
    Profile { grading, transitions: grading.transitions(core) }
}

/// Pins the walls' nodes, but for those that are to slide, and the nodes that are far from the sheet.
fn pin(mesh: &mut Mesh, columns: &[Column], sliding: &[(NodeId, Point)]) {
    let cells =
        columns.iter().map(|it| it.thickness / it.depth).sum::<f64>() / columns.len() as f64;
    mesh.pin_beyond(
        columns.iter().map(|it| it.top),
        (RINGS[0] + RINGS[1] * cells.min(5.0)) as usize,
    );
    let sliding = distinct(sliding.iter().map(|it| it.0));
    let bases = columns.iter().filter(|it| it.is_on_wall()).map(|it| it.base);
    mesh.pin(bases.filter(|base| sliding.binary_search(base).is_err()));
}

impl Schedule for Layers {
    type Output = Layered;
    const ROUNDS: usize = ROUNDS.len();

    fn round(&mut self, index: usize, work: &mut Workpiece) -> Result<(Round, Vec<Term>), Failure> {
        let ((share, stiffness, barrier), columns) = (ROUNDS[index], &self.columns);
        let (points, constraints) = (&work.mesh.points, &work.relaxation.constraints);
        let mut springs =
            Vec::from_iter(columns.iter().flat_map(|it| it.springs(points, constraints, share)));
        let slide = |&(node, ref place): &(NodeId, Point)| {
            constraints.frame.spring(node, place, constraints.local(SLIDING, node))
        };
        springs.extend(self.narrowings.iter().map(slide));
        if index >= FIRST_TIED {
            springs.extend(self.orbits.springs(work, stiffness));
        }
        let fairings = columns.iter().filter_map(|it| it.fairing(columns, points, constraints));
        let weights = HexWeights { distortion: CORE, barrier, ..WEIGHTS };
        let round = Round { thinnest: 1.0, weights, ..Round::new(stiffness, STEPS_IN_ROUND) };
        Ok((round, vec![Term::Springs(springs), Term::Laplacian(fairings.collect())]))
    }

    fn misfit(&self, work: &Workpiece) -> f64 {
        let on_walls = self.columns.iter().filter(|it| it.is_on_wall());
        on_walls.map(|it| (it.height(&work.mesh.points) / it.thickness - 1.0).powi(2)).sum()
    }

    fn output(&self, work: &Workpiece) -> Layered {
        let thick = work.mesh.at(self.orbits.projected(work));
        let (mut mesh, columns) = slice(&thick, self.first_hex, &self.columns, self.profile);
        let orbits = Orbits::of(&mesh, &self.periodic).unwrap_or_default();
        orbits.unite(&mut mesh.points, |_, place| place);
        let sliced = |thick: &Vec<u32>| {
            let (core, sheet) = thick.split_at(self.first_hex);
            let slices = sheet.iter().flat_map(|it| std::iter::repeat_n(it, columns.slices));
            core.iter().chain(slices).copied().collect()
        };
        let regions = self.regions.as_ref().map(sliced);
        Layered { mesh, columns, grading: self.profile.grading, regions }
    }
}
