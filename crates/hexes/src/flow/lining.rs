//! Inserts the thick sheet, and lets it grow into the core.

use std::collections::BTreeSet;
use std::sync::Arc;

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::{Distortion, HexWeights, Spring, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;

use super::columns::{self, Column, SQUEEZED};
use super::grading::{Grading, Profile};
use super::matching::{hold_together, land_together};
use super::pairing::{Orbits, Periodic};
use super::slices::{Columns, slice};
use super::{valleys, wake};
use crate::binding::{Binding, Relaxation, Round, WEIGHTS};
use crate::descent::{Frame, Iterate};
use crate::layout::Layout;
use crate::sheets::{Editable, Quad, SheetEdit};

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
/// The rings of cells that make way, and how many more for each cell of thickness.
const RINGS: [f64; 2] = [3.0, 3.0];
/// Wakes may add this many times the walls' quads.
const MOST_IN_WAKES: usize = 4;

pub struct LayerWish {
    /// Quads of the boundary, or sides of inner ones that close around a region.
    pub walls: Vec<Quad>,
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
pub struct Lined {
    pub layout: Layout,
    pub points: Vec<Point>,
    pub columns: Columns,
    pub grading: Grading,
    pub regions: Option<Vec<u32>>,
}

/// A step is a round, after which the mesh is valid.
pub struct Lining {
    mesh: Editable,
    regions: Option<Vec<u32>>,
    first_hex: usize,
    columns: Vec<Column>,
    narrowings: Vec<(u32, Point)>,
    profile: Profile,
    relaxation: Relaxation,
    periodic: Vec<Periodic>,
    orbits: Orbits,
    backend: Backend,
    rounds_done: usize,
    /// Boundary quads that are no walls, but get layers since the sheet cannot end before them.
    pub beyond_walls: Vec<Quad>,
}

impl Lining {
    pub const STEPS: u32 = ROUNDS.len() as u32;

    /// `core` must be valid.
    pub fn new(
        backend: Backend,
        (core, binding): (&Editable, Arc<Binding>),
        wish: &LayerWish,
    ) -> Result<Self, LayerError> {
        wish.walls.first().ok_or(LayerError::NoWalls)?;
        let walls = BTreeSet::from_iter(wish.walls.iter().copied());
        let lined = core.continued(&binding.geometry, walls.clone(), |_| true);
        let wakes = wake::wakes(core, &binding.geometry, &lined);
        let with =
            |wakes: &BTreeSet<Quad>| Self::on(&backend, (core, &binding), [&lined, wakes], wish);
        let has_wakes = (1..=MOST_IN_WAKES * lined.len()).contains(&wakes.len());
        let lining = has_wakes
            .then(|| with(&wakes).ok())
            .flatten()
            .map_or_else(|| with(&BTreeSet::new()), Ok)?;
        let beyond_walls = &lined - &walls;
        Ok(Self { beyond_walls: beyond_walls.into_iter().collect(), ..lining })
    }

    fn on(
        backend: &Backend,
        (core, binding): (&Editable, &Arc<Binding>),
        [lined, wakes]: [&BTreeSet<Quad>; 2],
        wish: &LayerWish,
    ) -> Result<Self, LayerError> {
        let (quads, first_hex) = (Vec::from_iter(lined | wakes), core.cells.len());
        let mut mesh =
            core.clone().edited(&SheetEdit::Insert(quads.clone())).ok_or(LayerError::NoRoom)?;
        let mut columns = columns::find(core, &mesh, &quads, wakes);
        let profile = profile(&columns, wish);
        let count = first_hex + quads.len() * profile.slices();
        if count > wish.most_hexes {
            return Err(LayerError::TooMany(count));
        }
        let part = binding.geometry.surface();
        columns::set_thickness(&mut columns, &mesh.points(), part, profile);
        let frame = Frame::of_cells(part, core.cells.iter().map(|cell| cell.shape));
        for cell in &mut mesh.cells[first_hex..] {
            let thickness = |&top: &u32| columns[(top - columns[0].top) as usize].thickness;
            cell.shape[2] =
                (cell.vertices[..4].iter().map(thickness).sum::<f64>() / 4.0 / frame.unit) as f32;
        }
        let narrowings = valleys::narrowings(core, &binding.geometry, &(lined | wakes));
        let with_sheet = |core: &Vec<u32>| {
            core.iter().chain(quads.iter().map(|it| &core[it.cell as usize])).copied().collect()
        };
        let regions: Option<Vec<u32>> = wish.regions.as_ref().map(with_sheet);
        let relaxation =
            Relaxation::new(&mesh, binding, frame, &pinned(&mesh, &columns, &narrowings))
                .with_regions(&mesh, regions.as_deref());
        let points = relaxation.untangle(&Backend::default(), mesh.points());
        mesh.move_to(&points.ok().flatten().ok_or(LayerError::NoRoom)?);
        Ok(Self {
            orbits: Orbits::of(&mesh, binding, &wish.periodic).or(Err(LayerError::Unmatched))?,
            periodic: wish.periodic.clone(),
            mesh,
            regions,
            first_hex,
            columns,
            narrowings,
            profile,
            relaxation,
            backend: backend.clone(),
            rounds_done: 0,
            beyond_walls: Vec::new(),
        })
    }
}

fn profile(columns: &[Column], wish: &LayerWish) -> Profile {
    let mut depths = Vec::from_iter(columns.iter().filter(|it| it.is_on_wall()).map(|it| it.depth));
    depths.sort_by(f64::total_cmp);
    let (core, &LayerWish { count, growth, .. }) = (SQUEEZED * depths[depths.len() / 2], wish);
    let grading = wish.first.map_or(Grading::up_to(core, count, growth), |first| Grading {
        count,
        first,
        growth,
    });
    Profile { grading, transitions: grading.transitions(core) }
}

/// The walls' nodes, but for those that are to slide, and the nodes that are far from the sheet.
fn pinned(mesh: &Editable, columns: &[Column], sliding: &[(u32, Point)]) -> Vec<u32> {
    let cells =
        columns.iter().map(|it| it.thickness / it.depth).sum::<f64>() / columns.len() as f64;
    let near = mesh
        .rings(columns.iter().map(|it| it.top), (RINGS[0] + RINGS[1] * cells.min(5.0)) as usize);
    let mut is_free = vec![false; mesh.nodes.len()];
    near.iter()
        .flat_map(|&cell| mesh.cell(cell).vertices)
        .for_each(|it| is_free[it as usize] = true);
    let far = (0..mesh.nodes.len() as u32).filter(|&node| !is_free[node as usize]);
    let sliding = distinct(sliding.iter().map(|it| it.0));
    let bases = columns.iter().filter(|it| it.is_on_wall()).map(|it| it.base);
    distinct(far.chain(bases.filter(|base| sliding.binary_search(base).is_err())))
}

impl Iterate for Lining {
    type Output = Lined;

    fn step(&mut self) -> Result<Step, Failure> {
        let Self { mesh, columns, relaxation, rounds_done, .. } = self;
        let (share, stiffness, barrier) = ROUNDS[(*rounds_done).min(ROUNDS.len() - 1)];
        let (start, holds) = (mesh.points(), &relaxation.holds);
        let mut springs =
            Vec::from_iter(columns.iter().flat_map(|it| it.springs(&start, holds, share)));
        let slide = |(node, place): &(u32, Point)| {
            Spring::to_point([*node], [1.0], holds.frame.row(place), holds.local(SLIDING, *node))
        };
        springs.extend(self.narrowings.iter().map(slide));
        let fairings = columns.iter().filter_map(|it| it.fairing(columns, &start, holds)).collect();
        if *rounds_done >= FIRST_TIED {
            springs.extend(hold_together(&self.orbits, mesh, holds, stiffness));
        }
        let round = Round { stiffness, evenness: 0.0, thinnest: 1.0, steps: STEPS_IN_ROUND };
        let weights = HexWeights { distortion: CORE, barrier, ..WEIGHTS };
        let points = relaxation.descend(
            &self.backend,
            weights,
            round,
            start,
            vec![Term::Springs(springs), Term::Laplacian(fairings)],
        )?;
        relaxation.advance(mesh, points);
        let points = mesh.points();
        *rounds_done += 1;
        let on_walls = columns.iter().filter(|it| it.is_on_wall());
        let energy = on_walls.map(|it| (it.height(&points) / it.thickness - 1.0).powi(2)).sum();
        Ok(Step { energy, settled: *rounds_done >= ROUNDS.len() })
    }

    fn output(&mut self) -> Result<Lined, Failure> {
        let (mut mesh, holds) = (self.mesh.clone(), &self.relaxation.holds);
        land_together(&self.orbits, &mut mesh, &self.relaxation);
        let (layout, mut points, columns) =
            slice((&mesh, &holds.binding), self.first_hex, &self.columns, self.profile);
        if !self.periodic.is_empty() {
            let (mesh, binding) = holds.binding.recover_alike(&layout, &points);
            let orbits = Orbits::of(&mesh, &binding, &self.periodic).unwrap_or_default();
            orbits.unite(&mut points, |_, place| place);
        }
        let sliced = |thick: &Vec<u32>| {
            let slices = thick[self.first_hex..]
                .iter()
                .flat_map(|region| std::iter::repeat_n(region, columns.slices));
            thick[..self.first_hex].iter().chain(slices).copied().collect()
        };
        let regions = self.regions.as_ref().map(sliced);
        Ok(Lined { layout, points, columns, grading: self.profile.grading, regions })
    }
}
