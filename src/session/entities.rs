//! Moves a [`State`] into and out of a world, where each mesh, cuboid, layer and landmark is an entity.

use std::collections::BTreeMap;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;

use super::state::{Landmark, PlacedCuboid, State, VoxelLayer, Voxelization};

/// The world must have been given a state by [`write`].
pub(crate) fn read(world: &mut World) -> State {
    let (mut cuboids, mut landmarks): (Vec<PlacedCuboid>, Vec<Landmark>) = (all(world), all(world));
    cuboids.sort_by_key(|cuboid| cuboid.id);
    landmarks.sort_by_key(|landmark| landmark.id);
    State {
        input: all(world).pop().expect("a session's world has an input"),
        document: all(world).pop().unwrap_or_default(),
        deformed: all(world).pop(),
        voxels: all(world).pop(),
        hexes: all(world).pop(),
        cuboids,
        landmarks,
    }
}

/// Entities that stay keep their identity, and those that are the same are not marked as changed.
pub(crate) fn write(state: &State, world: &mut World) {
    let before = all::<Voxelization>(world).pop().map(|voxelization| voxelization.voxels);
    let after = state.voxels.as_ref().map(|voxelization| &voxelization.voxels);
    if before.as_ref() != after {
        let layers = after.into_iter().flat_map(|voxels| voxels.layers());
        replace(world, layers.map(VoxelLayer), |layer| layer.0.id());
    }
    replace(world, [state.input.clone()], |_| ());
    replace(world, [state.document.clone()], |_| ());
    replace(world, state.deformed.clone(), |_| ());
    replace(world, state.cuboids.clone(), |cuboid| cuboid.id);
    replace(world, state.voxels.clone(), |_| ());
    replace(world, state.hexes.clone(), |_| ());
    replace(world, state.landmarks.clone(), |landmark| landmark.id);
}

fn all<C: Component + Clone>(world: &mut World) -> Vec<C> {
    world.query::<&C>().iter(world).cloned().collect()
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
