//! Draws the nodes between regions to the interfaces, in rounds.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_kernels::problem::{HexWeights, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::topology::distinct;
use hexwright_part::materials::Materials;

use super::labelling::{Labelling, owners_of_faces};
use super::pillows::Partition;
use crate::descent::Frame;
use crate::mesh::Mesh;
use crate::relaxation::{
    InterfaceConstraints, Relaxation, Round, Schedule, Stiffening, WEIGHTS, Workpiece,
};
use crate::repair::{Patience, separate, untangle};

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
    pub mesh: Mesh,
    /// For each hex, its place among the shells.
    pub regions: Vec<u32>,
}

/// Nodes that cannot reach an interface, and regions that get no hexes, are not reported: the caller measures the fit.
pub struct Interfaces {
    regions: Vec<u32>,
    materials: Arc<Materials>,
}

/// Inserts sheets, and keeps those after which the mesh is valid or can be untangled.
struct Inserter<'a> {
    partition: Partition,
    backend: &'a Backend,
    frame: Frame,
}

impl Inserter<'_> {
    /// For all items at once if that holds, and else by halves.
    fn edit<T>(&mut self, items: &[T], edit: &impl Fn(&mut Partition, &T)) -> Result<(), Failure> {
        if items.is_empty() {
            return Ok(());
        }
        let mut edited = self.partition.clone();
        items.iter().for_each(|item| edit(&mut edited, item));
        if untangle(&mut edited.mesh, self.backend, self.frame, Patience::FULL)? {
            self.partition = edited;
        } else if items.len() > 1 {
            items.chunks(items.len().div_ceil(2)).try_for_each(|half| self.edit(half, edit))?;
        }
        Ok(())
    }

    /// Also returns the hexes' regions.
    fn finish(self, materials: &Arc<Materials>) -> (Workpiece, Vec<u32>) {
        let (fronts, Partition { mesh, regions, .. }) =
            (self.partition.fronts(materials), self.partition);
        let mut relaxation = Relaxation::new(&mesh, self.frame);
        relaxation.interfaces = Some(InterfaceConstraints::new(materials, &mesh, &fronts));
        relaxation.isolates_flaws = true;
        (Workpiece { mesh, relaxation, backend: self.backend.clone() }, regions)
    }
}

impl Interfaces {
    /// The mesh must be valid and classified.
    pub fn fit(
        mesh: Mesh,
        backend: &Backend,
        materials: Arc<Materials>,
    ) -> Result<Stiffening<Self>, Failure> {
        let frame = Frame::on_part(&mesh);
        let layers = materials.thin_layers(&mesh.plain(), |region| {
            let place = materials.shells[region as usize].surface.points[0];
            let nearest =
                mesh.node_ids().min_by_key(|&it| (mesh.points[it] - place).norm().to_bits());
            frame.unit * nearest.map_or(1.0, |node| mesh.size(node))
        });
        let is_thick = Vec::from_iter(
            (0..materials.shells.len() as u32).map(|it| layers.iter().all(|layer| layer[0] != it)),
        );
        let owners = owners_of_faces(&materials, mesh.part());
        let labelling = Labelling {
            mesh: &mesh,
            materials: &materials,
            owners: &owners,
            is_thick: is_thick.clone(),
        };
        let partition = Partition { regions: labelling.regions(), mesh, marks: BTreeMap::new() };
        let mut inserter = Inserter { partition, backend, frame };
        for layer in layers {
            inserter.edit(&[layer], &|it, &layer| {
                it.add_layer(&materials, layer, &is_thick, frame.unit)
            })?;
        }
        let false_fronts = inserter.partition.false_fronts(&materials);
        let apart = distinct(false_fronts.keys().map(|quad| inserter.partition.regions[quad.hex]));
        inserter.edit(&apart, &|it, &region| it.bridge(region, &false_fronts))?;
        let stepped = inserter.partition.stepped_regions(&materials);
        inserter.edit(&stepped, &|it, &region| it.pad(region))?;
        let (work, regions) = inserter.finish(&materials);
        Ok(Stiffening::start(work, Self { regions, materials }))
    }

    fn add_rings(&mut self, work: &mut Workpiece) -> Result<(), Failure> {
        let (mesh, regions) = (work.mesh.clone(), self.regions.clone());
        let mut partition = Partition { mesh, regions, marks: BTreeMap::new() };
        let fronts = partition.fronts(&self.materials);
        partition.marks = fronts.iter().map(|(side, face)| (side.quad, *face)).collect();
        let ragged = Vec::from_iter(partition.ragged_borders(&fronts).into_keys());
        let frame = work.relaxation.constraints.frame;
        let mut inserter = Inserter { partition, backend: &work.backend, frame };
        inserter.edit(&ragged, &|partition, face| {
            let fronts = partition.fronts(&self.materials);
            if let Some(border) = partition.ragged_borders(&fronts).get(face) {
                partition.add_ring(&fronts, *face, border);
            }
        })?;
        (*work, self.regions) = inserter.finish(&self.materials);
        Ok(())
    }
}

impl Schedule for Interfaces {
    type Output = Fitted;
    const ROUNDS: usize = ROUNDS.len();

    fn round(&mut self, index: usize, work: &mut Workpiece) -> Result<(Round, Vec<Term>), Failure> {
        if index == RINGED {
            self.add_rings(work)?;
        }
        let Workpiece { mesh, relaxation: Relaxation { constraints, interfaces, .. }, .. } = work;
        if index >= RELENTING {
            interfaces.iter_mut().for_each(|it| it.relent(&mesh.points, constraints));
        }
        let worst = mesh.plain().scaled_jacobians().into_iter().fold(1.0, f64::min) as f32;
        let floor =
            if index < FOR_WORST { WEIGHTS.floor } else { WEIGHTS.floor.min(worst + RAISE) };
        let (on_interfaces, barrier, steps) = ROUNDS[index];
        let (outer, weights) =
            (on_interfaces.max(OUTER_STIFFNESS), HexWeights { floor, barrier, ..WEIGHTS });
        Ok((Round { on_interfaces, weights, ..Round::new(outer, steps) }, Vec::new()))
    }

    fn misfit(&self, Workpiece { mesh, relaxation, .. }: &Workpiece) -> f64 {
        let gaps = relaxation.snapped(mesh).into_iter().zip(&mesh.points);
        gaps.map(|(to, from)| ((to - from) / relaxation.constraints.frame.unit).norm_squared())
            .sum()
    }

    fn output(&self, work: &Workpiece) -> Fitted {
        let mut mesh = work.mesh.clone();
        mesh.points = work.relaxation.projected(&mesh);
        separate(&mut mesh);
        Fitted { mesh, regions: self.regions.clone() }
    }
}
