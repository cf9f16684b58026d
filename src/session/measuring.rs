//! How a state's hex mesh stands against its part, and against what was asked.

use hexwright_hexes::cad_projection::project_onto_cad;
use hexwright_hexes::flow::{Columns, Orbits};
use hexwright_hexes::mesh::NodeId;
use hexwright_hexes::relaxation::Standing;
use hexwright_mesh::distance::SAMPLES;
use hexwright_mesh::validity::{self, Fault};
use hexwright_mesh::{Figures, HexMesh, Point};
use rayon::prelude::*;

use super::error::Refusal;
use super::rung::Rung;
use super::state::{Hexes, State};
use super::{Size, bodies};

impl Hexes {
    /// For its distance from the part. Blocks are built on that, and have no far places to be sought.
    pub fn samples(&self) -> usize {
        SAMPLES / if self.rung == Some(Rung::Blocks) { 16 } else { 1 }
    }
}

impl State {
    /// The quality of the hex mesh, if there is one.
    pub fn measure(&self) -> Option<Figures> {
        let hexes = self.hexes.as_ref()?;
        let surface = &hexes.outline(&self.input).solid.surface;
        Some(Figures::with_samples(&hexes.mesh.plain(), surface, hexes.samples()))
    }

    /// The hex mesh on the exact surfaces of a CAD model, with the nodes that had to stay on its facets.
    pub fn on_exact_surfaces(&self) -> Option<(HexMesh, Vec<u32>)> {
        let (hexes, solid) = (self.hexes.as_ref()?, &self.input.solid);
        let mut mesh = hexes.mesh.plain();
        if let Some(bodies) = self.bodies() {
            let landed: Vec<_> =
                bodies.par_iter().map(Self::on_exact_surfaces).collect::<Option<_>>()?;
            let mut all = Vec::new();
            for ((own, stayed), [nodes, _]) in landed.into_iter().zip(bodies::ranges(&bodies)) {
                all.extend(stayed.into_iter().map(|it| nodes.start as u32 + it));
                mesh.points[nodes].copy_from_slice(&own.points);
            }
            return Some((mesh, all));
        }
        let none = Columns::default();
        let columns = hexes.layering.as_ref().map_or(&none, |it| &it.columns);
        let cad = solid.cad.as_ref().filter(|_| hexes.is_bound);
        let stayed = cad.map(|cad| {
            project_onto_cad(
                cad,
                &mut mesh,
                columns,
                hexes.partition.as_ref().map(|it| &it.regions[..]),
            )
        });
        Some((mesh, stayed.unwrap_or_default()))
    }

    /// `None` unless there is a hex mesh that is bound to the part.
    pub fn standing(&self) -> Option<Standing> {
        if let Some(bodies) = self.bodies() {
            return bodies.par_iter().filter_map(Self::standing).max_by_key(|it| it.off_the_part);
        }
        let hexes = self.hexes.as_ref().filter(|hexes| hexes.is_bound)?;
        let mut mesh = hexes.classified(&self.input, &self.document);
        mesh.pin(self.landmarks.iter().map(|it| NodeId(it.vertex)));
        Some(Standing::of(&mesh, hexes.is_exact))
    }

    /// Refuses a mesh whose periodic patches could not be made to match.
    pub fn check_periodic(&self) -> Result<(), Refusal> {
        let flow = &self.document.flow;
        let Some(hexes) = self.hexes.as_ref().filter(|_| !flow.periodic.is_empty()) else {
            return Ok(());
        };
        let periodic = flow.periodic(&self.input.geometry())?;
        Ok(Orbits::of(&hexes.classified_plainly(&self.input, &self.document), &periodic)
            .map(drop)?)
    }

    /// The first fault of the hex mesh, or else a place where its boundary may cut itself and does.
    pub fn check_hexes(&self) -> Option<Result<Option<Point>, Fault>> {
        let (hexes, shells) = (self.hexes.as_ref()?, self.input.shells.as_deref());
        if let Some(bodies) = &hexes.bodies {
            let checked: Vec<_> = bodies.par_iter().filter_map(Self::check_hexes).collect();
            return Some(checked.into_iter().find(|it| *it != Ok(None)).unwrap_or(Ok(None)));
        }
        Some(match hexes.may_graze {
            true => validity::check(&hexes.mesh.plain(), shells),
            false if shells.is_none() && hexes.imported(&self.input).is_some() => {
                validity::check_shapes(&hexes.mesh.plain(), &self.input.solid.surface)
            }
            false => validity::check_against(
                &hexes.mesh.plain(),
                Some(&self.input.solid.surface),
                shells,
            ),
        })
    }

    /// In words, how the mesh misses the size that was asked for.
    pub fn missed_size(&self) -> Option<String> {
        let (hexes, size) = (self.hexes.as_ref()?, self.document.options.size);
        // Counts overrule a size. Blocks take a length as the most, and the part may have no room for it.
        (!self.document.sets_counts()).then_some(())?;
        (hexes.construction.is_none() || matches!(size, Size::Cells(_))).then_some(())?;
        let mesh = hexes.fineness(&self.input, self.voxels.as_ref())?;
        self.document.options.missed_size(mesh, !self.sizes.is_empty())
    }
}
