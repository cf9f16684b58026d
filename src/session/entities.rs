//! The entities that hold a document: each mesh, cuboid, voxel layer, landmark and local size is one.

use std::collections::BTreeMap;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use hexwright_polycube::discretize::Voxels;

use super::state::{Landmark, LocalSize, PlacedCuboid, Shared, State, VoxelLayer, Voxelization};

/// The voxels that the layers' entities were made from.
#[derive(Component, Clone, PartialEq)]
pub(crate) struct Layered(Shared<Voxels>);

/// The world must have been given entities by [`restore`].
pub(crate) fn snapshot(world: &World) -> State {
    let (mut cuboids, mut landmarks): (Vec<PlacedCuboid>, Vec<Landmark>) = (all(world), all(world));
    cuboids.sort_by_key(|cuboid| cuboid.id);
    landmarks.sort_by_key(|landmark| landmark.id);
    let mut sizes: Vec<LocalSize> = all(world);
    sizes.sort_by_key(|size| size.id);
    State {
        input: all(world).pop().expect("a session's world has an input"),
        document: all(world).pop().unwrap_or_default(),
        deformed: all(world).pop(),
        voxels: all(world).pop(),
        hexes: all(world).pop(),
        cuboids,
        landmarks,
        sizes,
    }
}

/// Entities that stay keep their identity, and those that are the same are not marked as changed.
pub(crate) fn restore(state: &State, world: &mut World) {
    replace(world, [state.input.clone()], |_| ());
    replace(world, [state.document.clone()], |_| ());
    replace(world, state.deformed.clone(), |_| ());
    replace(world, state.cuboids.clone(), |cuboid| cuboid.id);
    replace(world, state.voxels.clone(), |_| ());
    replace(world, state.hexes.clone(), |_| ());
    replace(world, state.landmarks.clone(), |landmark| landmark.id);
    replace(world, state.sizes.clone(), |size| size.id);
    derive_layers(world);
}

/// Gives each layer of the voxels an entity, if the voxels have changed.
pub(super) fn derive_layers(world: &mut World) {
    let layered = all::<Voxelization>(world).pop().map(|it| Layered(it.voxels));
    if all(world).pop() != layered {
        let layers = layered.iter().flat_map(|voxels| voxels.0.layers());
        replace(world, layers.map(VoxelLayer), |layer| layer.0.id());
        replace(world, layered, |_| ());
    }
}

fn all<C: Component + Clone>(world: &World) -> Vec<C> {
    world.try_query::<&C>().map_or(Vec::new(), |mut query| query.iter(world).cloned().collect())
}

/// Makes the entities with a component match `wanted`, pairing them by `key`.
fn replace<C: Component<Mutability = Mutable> + PartialEq, K: Ord>(
    world: &mut World,
    wanted: impl IntoIterator<Item = C>,
    key: impl Fn(&C) -> K,
) {
    let mut unclaimed: BTreeMap<_, _> =
        world.query::<(Entity, &C)>().iter(world).map(|(entity, old)| (key(old), entity)).collect();
    for new in wanted {
        match unclaimed.remove(&key(&new)).and_then(|entity| world.get_mut::<C>(entity)) {
            Some(mut old) => drop(old.set_if_neq(new)),
            None => drop(world.spawn(new)),
        }
    }
    for entity in unclaimed.into_values() {
        world.despawn(entity);
    }
}
