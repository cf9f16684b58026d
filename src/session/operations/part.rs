//! The entities as a command sees them.

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use crate::session::demands::Demands;
use crate::session::error::Refusal;
use crate::session::state::{
    Deformed, Document, Hexes, Input, Landmark, LocalSize, PlacedCuboid, VoxelLayer, Voxelization,
};
use crate::session::{Cuboid, Stage};

pub const NO_HEXES: &str = "there is no hex mesh. Pull back first";

/// What is done to a mesh, in the order in which it must be.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Phase {
    Core,
    Regions,
    Periodic,
    Layers,
}

/// Entities that a command spawns or despawns come and go when its system ends.
#[derive(SystemParam)]
pub struct Part<'w, 's> {
    pub commands: Commands<'w, 's>,
    pub input: Single<'w, 's, &'static mut Input>,
    pub document: Single<'w, 's, &'static mut Document>,
    pub deformed: Query<'w, 's, &'static mut Deformed>,
    pub cuboids: Query<'w, 's, (Entity, &'static mut PlacedCuboid)>,
    pub voxels: Query<'w, 's, &'static mut Voxelization>,
    pub layers: Query<'w, 's, &'static VoxelLayer>,
    pub hexes: Query<'w, 's, &'static mut Hexes>,
    pub landmarks: Query<'w, 's, (Entity, &'static mut Landmark)>,
    pub sizes: Query<'w, 's, (Entity, &'static mut LocalSize)>,
}

impl Part<'_, '_> {
    /// Marks the stages after the one that a command edits as stale.
    pub fn editing(&mut self, stage: Stage) -> &mut Self {
        self.document.cuboids_stale |= stage < Stage::Decompose && !self.cuboids.is_empty();
        self.voxels.iter_mut().for_each(|mut voxels| voxels.stale |= stage < Stage::Discretize);
        self.hexes.iter_mut().for_each(|mut hexes| hexes.stale = true);
        self
    }

    /// The hexes as they were before a phase. It takes that one and the later ones back, and warns of the later.
    pub fn hexes_for(
        &mut self,
        phase: Phase,
        warnings: &mut Vec<String>,
    ) -> Result<Hexes, Refusal> {
        let mut hexes = self.hexes.single_mut().or(Err(NO_HEXES))?;
        if hexes.bodies.is_some() {
            return Err("the bodies have been meshed apart, and this is for a mesh in one piece. Run Auto again".into());
        }
        if let Some(layering) = hexes.layering.clone() {
            *hexes = Hexes { stale: hexes.stale, rung: hexes.rung, ..layering.core.clone() };
            let warning = "the boundary layers were taken off for this. Grow them again afterwards";
            warnings.extend((phase < Phase::Layers).then(|| warning.into()));
        }
        if let Some(partition) = hexes.partition.clone().filter(|_| phase <= Phase::Regions) {
            *hexes = Hexes { stale: hexes.stale, rung: hexes.rung, ..partition.core.clone() };
            let warning = "the fit to the interfaces was taken back for this. Fit the regions again afterwards";
            warnings.extend((phase < Phase::Regions).then(|| warning.into()));
        }
        Ok(hexes.clone())
    }

    /// By rising id.
    pub fn cuboid_list(&self) -> Vec<(Entity, PlacedCuboid)> {
        let mut list = Vec::from_iter(self.cuboids.iter().map(|(entity, it)| (entity, *it)));
        list.sort_by_key(|(_, placed)| placed.id);
        list
    }

    pub fn cuboid_shapes(&self) -> Vec<Cuboid> {
        self.cuboid_list().iter().map(|(_, placed)| placed.cuboid).collect()
    }

    /// By rising id.
    pub fn landmark_list(&self) -> Vec<(Entity, Landmark)> {
        let mut list = Vec::from_iter(self.landmarks.iter().map(|(entity, it)| (entity, *it)));
        list.sort_by_key(|(_, landmark)| landmark.id);
        list
    }

    /// By rising id.
    pub fn size_list(&self) -> Vec<LocalSize> {
        let mut list = Vec::from_iter(self.sizes.iter().map(|(_, it)| it.clone()));
        list.sort_by_key(|size| size.id);
        list
    }

    pub fn demands(&self) -> Demands {
        Demands::new(&self.input, &self.document, &self.size_list())
    }

    pub fn set_deformed(&mut self, deformed: Deformed) {
        set(&mut self.deformed, &mut self.commands, deformed);
    }

    pub fn set_voxels(&mut self, voxels: Voxelization) {
        set(&mut self.voxels, &mut self.commands, voxels);
    }

    pub fn set_hexes(&mut self, hexes: Hexes) {
        set(&mut self.hexes, &mut self.commands, hexes);
    }
}

/// Changes the one entity with this component, or spawns it. A command may do so once.
fn set<C: Component<Mutability = Mutable>>(
    query: &mut Query<&mut C>,
    commands: &mut Commands,
    new: C,
) {
    match query.single_mut() {
        Ok(mut old) => *old = new,
        Err(_) => drop(commands.spawn(new)),
    }
}
