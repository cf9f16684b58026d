//! Carries a sheet on under the faces through which it cannot leave the solid.

use std::collections::BTreeSet;

use hexwright_mesh::topology::distinct;

use crate::mesh::{Mesh, Quad};

/// In radians. A sheet can leave the solid through a face that meets its own at a smaller angle.
const WIDEST_EXIT: f64 = 2.6;

impl Mesh {
    /// With the quads of each face that continues the sheet's own or bends away from it, or where the sheet
    /// would tear a corner. Of those it takes only what `may_line` allows.
    pub(crate) fn continued(
        &self,
        mut sheet: BTreeSet<Quad>,
        may_line: impl Fn(Quad) -> bool,
    ) -> BTreeSet<Quad> {
        loop {
            let mut blocked = BTreeSet::new();
            for node in distinct(sheet.iter().flat_map(|&quad| self.quad(quad))) {
                let fan = self.fan(node);
                if fan.iter().all(|blade| sheet.contains(&blade.quad)) {
                    continue;
                }
                let is_torn = self.twins_at(node, |it| sheet.contains(it)).is_none();
                for (at, blade) in fan
                    .iter()
                    .enumerate()
                    .filter(|it| !sheet.contains(&it.1.quad) && may_line(it.1.quad))
                {
                    let is_lined_beyond = sheet.contains(&fan[(at + 1) % fan.len()].quad);
                    let is_wide = || {
                        self.link(node, blade.previous).is_none_or(|link| {
                            let curve = self.part().geometry.curve(link.curve);
                            curve.dihedral(curve.project(&self.points[node]).element) > WIDEST_EXIT
                        })
                    };
                    blocked.extend((is_torn || is_lined_beyond && is_wide()).then_some(blade.face));
                }
            }
            if blocked.is_empty() {
                return sheet;
            }
            sheet.extend(
                self.boundary()
                    .filter(|&quad| blocked.contains(&self.face(quad)) && may_line(quad)),
            );
        }
    }
}
