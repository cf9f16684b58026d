//! The numbers of nodes and hexes. Each indexes any list that has an item for every one of its kind.

use std::ops::{Index, IndexMut};

use bytemuck::{Pod, Zeroable};
use hexwright_mesh::Point;

macro_rules! id {
    ($name:ident) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
        #[repr(transparent)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn at(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        id!($name indexes [T]);
        id!($name indexes Vec<T>);
    };
    ($name:ident indexes $list:ty) => {
        impl<T> Index<$name> for $list {
            type Output = T;

            #[inline]
            fn index(&self, id: $name) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0 as usize]
            }
        }
    };
}

id!(NodeId);
id!(HexId);

/// Cells as the kernels and the plain meshes number them.
#[inline]
pub fn raw<const N: usize>(cells: &[[NodeId; N]]) -> &[[u32; N]] {
    bytemuck::cast_slice(cells.as_flattened()).as_chunks().0
}

#[inline]
pub fn positions<const N: usize>(points: &[Point], nodes: [NodeId; N]) -> [Point; N] {
    hexwright_mesh::corners(points, &raw(&[nodes])[0])
}
