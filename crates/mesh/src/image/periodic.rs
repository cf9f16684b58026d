//! Images that are one cell of a lattice.

use super::{Image, Voxel, pinches};
use crate::lattice::between;

impl Image {
    /// The cell from the middle of the first layer along an axis to the middle of that layer's next copy, so that its two
    /// sides are alike. `None` if the last layer is no likely neighbour of the first.
    pub fn wrapped(&self, axis: usize) -> Option<Self> {
        let count = self.size[axis] as i32;
        let changes = |layer: i32| {
            let is_changed = |&voxel: &Voxel| {
                let [own, next] = [layer, (layer + 1) % count].map(|it| moved(voxel, axis, it));
                self.label(own) != self.label(next)
            };
            self.first_layer(axis).filter(is_changed).count()
        };
        (changes(count - 1) <= 2 * (0..count - 1).map(changes).max()?).then_some(())?;
        let mut wrapped = Self { labels: Vec::new(), ..*self };
        (wrapped.size[axis], wrapped.is_periodic[axis]) = (self.size[axis] + 1, true);
        wrapped.labels = vec![0; wrapped.size.iter().product()];
        for voxel in between([0; 3], wrapped.size.map(|it| it as i32)) {
            let index = wrapped.index(voxel)?;
            wrapped.labels[index] = self.label(moved(voxel, axis, voxel[axis] % count));
        }
        Some(wrapped)
    }

    fn first_layer(&self, axis: usize) -> impl Iterator<Item = Voxel> + use<> {
        between([0; 3], moved(self.size.map(|it| it as i32), axis, 1))
    }

    /// The two halves of a layer stay alike.
    pub(super) fn without_pinches(mut self) -> Self {
        loop {
            pinches::fill(&mut self);
            let mut is_settled = true;
            for axis in (0..3).filter(|&it| self.is_periodic[it]) {
                for voxel in self.first_layer(axis) {
                    let ends = [voxel, moved(voxel, axis, self.size[axis] as i32 - 1)];
                    let [first, last] = ends.map(|it| self.label(it));
                    is_settled &= first == last;
                    for index in ends.map(|it| self.index(it)).into_iter().flatten() {
                        self.labels[index] = first.max(last);
                    }
                }
            }
            if is_settled {
                return self;
            }
        }
    }

    /// The first of the corners that are one in the lattice.
    pub(super) fn original(&self, corner: Voxel) -> Voxel {
        let wrapped = |axis: usize| corner[axis] % self.size[axis] as i32;
        [0, 1, 2].map(|axis| if self.is_periodic[axis] { wrapped(axis) } else { corner[axis] })
    }
}

fn moved(mut voxel: Voxel, axis: usize, layer: i32) -> Voxel {
    voxel[axis] = layer;
    voxel
}
