//! Draws the nodes between regions to the interfaces, in rounds.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::HexWeights;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;
use hexwright_part::materials::Materials;

use super::cushions::Parted;
use super::labelling::{Labelling, owners_of_faces};
use crate::binding::{Binding, InterfaceHolds, Relaxation, Round, WEIGHTS};
use crate::descent::{Frame, Iterate};
use crate::layout::Layout;
use crate::repair::parted;
use crate::sheets::Editable;

/// Each round's stiffness on the interfaces, the weight of its barrier and its steps.
const ROUNDS: [(f32, f32, u32); 11] = [
    (3.0, 20.0, 30),
    (10.0, 20.0, 30),
    (20.0, 20.0, 30),
    (100.0, 20.0, 30),
    (500.0, 20.0, 30),
    (2e3, 40.0, 40),
    (6e3, 100.0, 50),
    (2e4, 200.0, 50),
    (4e4, 200.0, 50),
    (1e5, 1e3, 50),
    (2e5, 2e3, 50),
];
/// Before this round the stairs are smooth enough to tell each quad's face, and ragged faces get their rings.
const RINGED: usize = 2;
/// From this round on, a node lets go of a face that it has not reached.
const RELENTING: usize = 6;
/// From this one on, the barrier acts only on hexes within so much of the worst.
const FOR_WORST: usize = 9;
const RAISE: f32 = 0.18;
/// The outer boundary is held at least this stiffly.
const OUTER_STIFFNESS: f32 = 1e3;

/// The nodes and hexes that the mesh had keep their numbers.
pub struct Fitted {
    pub layout: Layout,
    pub points: Vec<Point>,
    /// For each hex, its place among the shells.
    pub regions: Vec<u32>,
}

/// A step is a round, after which the mesh is valid. Nodes that cannot land, and regions that get no
/// hexes, are not reported: the caller measures the fit.
pub struct Fitting {
    parted: Parted,
    materials: Arc<Materials>,
    relaxation: Relaxation,
    backend: Backend,
    rounds_done: usize,
}

impl Fitting {
    pub const STEPS: u32 = ROUNDS.len() as u32;

    /// The mesh must be valid.
    pub fn new(
        backend: Backend,
        (mesh, binding): (Editable, Binding),
        materials: Arc<Materials>,
    ) -> Self {
        let binding = Arc::new(binding);
        let frame =
            Frame::of_cells(binding.geometry.surface(), mesh.cells.iter().map(|cell| cell.shape));
        let layers = materials.thin_layers(&mesh.hex_mesh(), |region| {
            let place = materials.shells[region as usize].surface.points[0];
            let nearest = (0..mesh.nodes.len() as u32)
                .min_by_key(|&it| (mesh.node(it).point - place).norm().to_bits());
            frame.unit * nearest.map_or(1.0, |node| mesh.size(node))
        });
        let is_thick = Vec::from_iter(
            (0..materials.shells.len() as u32).map(|it| layers.iter().all(|layer| layer[0] != it)),
        );
        let owners = owners_of_faces(&materials, &binding);
        let regions = Labelling {
            mesh: &mesh,
            materials: &materials,
            owners: &owners,
            is_thick: is_thick.clone(),
        }
        .regions();
        let mut fitting = Self {
            relaxation: Relaxation::new(&mesh, &binding, frame, &[]),
            parted: Parted { mesh, regions, marks: BTreeMap::new() },
            materials: materials.clone(),
            backend,
            rounds_done: 0,
        };
        for layer in layers {
            fitting.edit(|parted| {
                parted.add_layer((&materials, &binding.geometry), layer, &is_thick, frame.unit)
            });
        }
        let false_fronts = fitting.parted.false_fronts(&materials);
        let apart =
            distinct(false_fronts.keys().map(|quad| fitting.parted.regions[quad.cell as usize]));
        fitting.edit_each(&apart, |parted, region| {
            parted.bridge(&binding.geometry, region, &false_fronts)
        });
        let stepped = fitting.parted.stepped_regions(&materials);
        fitting.edit_each(&stepped, |parted, region| parted.pad(region));
        fitting.hold();
        fitting
    }

    /// Keeps an edit if the mesh is then valid, or can be untangled.
    fn edit(&mut self, edit: impl FnOnce(&mut Parted)) -> bool {
        let (mut edited, holds) = (self.parted.clone(), &self.relaxation.holds);
        edit(&mut edited);
        let relaxation = Relaxation::new(&edited.mesh, &holds.binding, holds.frame, &[]);
        let Ok(Some(points)) = relaxation.untangle(&Backend::default(), edited.mesh.points())
        else {
            return false;
        };
        edited.mesh.move_to(&points);
        (self.parted, self.relaxation) = (edited, relaxation);
        true
    }

    /// All at once if that holds, and else by halves.
    fn edit_each(&mut self, items: &[u32], edit: impl Fn(&mut Parted, u32) + Copy) {
        let is_done = items.is_empty()
            || self.edit(|parted| items.iter().for_each(|&item| edit(parted, item)));
        if !is_done && items.len() > 1 {
            items.chunks(items.len().div_ceil(2)).for_each(|half| self.edit_each(half, edit));
        }
    }

    fn hold(&mut self) {
        let fronts = self.parted.fronts(&self.materials);
        self.relaxation.has_many_places = true;
        self.relaxation.interfaces =
            Some(InterfaceHolds::new(&self.materials, &self.parted.mesh, &fronts));
    }

    fn add_rings(&mut self) {
        let (fronts, materials) = (self.parted.fronts(&self.materials), self.materials.clone());
        self.parted.marks = fronts.iter().map(|(side, face)| (side.quad, *face)).collect();
        let ragged = Vec::from_iter(self.parted.ragged_borders(&fronts).into_keys());
        self.edit_each(&ragged, |parted, face| {
            let fronts = parted.fronts(&materials);
            if let Some(border) = parted.ragged_borders(&fronts).get(&face) {
                parted.add_ring(&fronts, face, border);
            }
        });
        self.hold();
    }
}

impl Iterate for Fitting {
    type Output = Fitted;

    fn step(&mut self) -> Result<Step, Failure> {
        if self.rounds_done == RINGED {
            self.add_rings();
        }
        let Self { parted: Parted { mesh, .. }, relaxation, backend, rounds_done, .. } = self;
        let (stiffness, barrier, steps) = ROUNDS[(*rounds_done).min(ROUNDS.len() - 1)];
        let (start, mut interfaces) = (mesh.points(), relaxation.interfaces.take());
        if *rounds_done >= RELENTING {
            interfaces.iter_mut().for_each(|it| it.relent(&start, &relaxation.holds));
        }
        let springs =
            interfaces.iter().map(|it| it.springs(&start, &relaxation.holds, stiffness)).collect();
        let round = Round {
            stiffness: stiffness.max(OUTER_STIFFNESS),
            evenness: 0.0,
            thinnest: 0.0,
            steps,
        };
        let worst = mesh.hex_mesh().scaled_jacobians().into_iter().fold(1.0, f64::min) as f32;
        let floor =
            if *rounds_done < FOR_WORST { WEIGHTS.floor } else { WEIGHTS.floor.min(worst + RAISE) };
        let outcome = relaxation.descend(
            backend,
            HexWeights { floor, barrier, ..WEIGHTS },
            round,
            start,
            springs,
        );
        relaxation.interfaces = interfaces;
        relaxation.advance(mesh, outcome?);
        let points = mesh.points();
        *rounds_done += 1;
        let gaps = relaxation
            .snapped(&points)
            .into_iter()
            .zip(&points)
            .map(|(to, from)| (to - from).norm_squared());
        let energy = gaps.sum::<f64>() / relaxation.holds.frame.unit.powi(2);
        Ok(Step { energy, settled: *rounds_done >= ROUNDS.len() })
    }

    fn output(&mut self) -> Result<Fitted, Failure> {
        let Parted { mut mesh, regions, .. } = self.parted.clone();
        mesh.move_to(&self.relaxation.landed(&mesh.points()));
        let pinned = Vec::from_iter(mesh.clone().compacted().pinned());
        let (layout, points) = self.relaxation.holds.binding.layout(mesh);
        Ok(Fitted { points: parted(&layout, points, &pinned), layout, regions })
    }
}
