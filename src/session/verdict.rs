//! The one verdict on a session's mesh, which the pilot, an export and the editor all ask for.

use hexwright_hexes::verdict::{self, Demand, Loss, Lost};
use hexwright_mesh::Labels;
use rayon::prelude::*;

use super::rung::Rung;
use super::state::State;
use super::{flow_export, region_export};

/// More losses than this are counted, not listed.
const MOST_LISTED: usize = 4;
/// In thousandths of the diagonal: a finished fit is seldom this far off.
const UNFINISHED: f64 = 50.0;

impl State {
    /// What keeps the hex mesh from being the part. `labels` are those that it is exported with, and `d_max` is as
    /// for a [`Demand`].
    pub fn losses_with(&self, labels: &Labels, d_max: f64) -> Vec<Loss> {
        let Some(hexes) = &self.hexes else { return Vec::new() };
        if let Some(bodies) = &hexes.bodies {
            let diagonal = |it: &Self| it.input.solid.surface.extent().diagonal();
            let of_body = |body: &Self| body.losses(d_max * diagonal(self) / diagonal(body));
            let mut losses: Vec<_> = bodies.par_iter().flat_map_iter(of_body).collect();
            let pairs = self.document.flow.periodic.iter();
            losses.extend(
                pairs.map(|it| flow_export::unpaired(self, it, "the bodies were meshed apart")),
            );
            return losses;
        }
        let (mut mesh, is_own) = (hexes.mesh.plain(), hexes.imported(&self.input).is_none());
        // An image's surface is itself a guess, to within a voxel, so a mesh of its own voxels may be that far from it.
        let is_within_voxel = self.input.solid.image.as_ref().is_some_and(|image| {
            let voxel = image.placement.fixed_columns::<3>(0).norm()
                / self.input.solid.surface.extent().diagonal();
            hexes.rung == Some(Rung::Voxels)
                && image.solid_voxels() == mesh.hexes.len()
                && d_max < 1e3 * voxel
        });
        let d_max = if is_within_voxel { 0.0 } else { d_max };
        // A mesh from elsewhere keeps its own sets, and not those of the part that it follows.
        let demand = Demand {
            names: is_own,
            region_volumes: is_own && !self.document.regions.are_merged,
            d_max,
        };
        let mut losses = verdict::losses(&self.input.geometry(), &mesh, labels, demand);
        if !(self.document.flow.periodic.is_empty() && region_export::splits(self).is_empty()) {
            let mut labels = labels.clone();
            losses.extend(flow_export::label(self, &mut labels, &mut mesh));
            losses.extend(region_export::split_regions(self, &mut labels, &mut mesh));
        }
        losses
    }

    pub fn losses(&self, d_max: f64) -> Vec<Loss> {
        self.hexes
            .as_ref()
            .map_or(Vec::new(), |it| self.losses_with(&it.labels(&self.input), d_max))
    }
}

/// With the remedy, and without a full stop.
pub(crate) fn describe(losses: &[Loss]) -> String {
    let mut text = Vec::from_iter(losses.iter().take(MOST_LISTED).map(Loss::to_string)).join("; ");
    if losses.len() > MOST_LISTED {
        text += &format!("; and {} more", losses.len() - MOST_LISTED);
    }
    let mut remedies = Vec::from_iter(losses.iter().flat_map(remedies).copied());
    remedies.sort_unstable();
    remedies.dedup();
    format!("{text}. {}", remedies.join(". "))
}

fn remedies(loss: &Loss) -> &'static [&'static str] {
    const SMALLER: &str = "Ask for more cells, or for smaller ones there";
    match loss.what {
        Lost::Name(_) => {
            &["Name faces of the boundary in its place, or take the name from the file"]
        }
        Lost::Periodic(..) => {
            &["Match the pair after the last edit of the hexes, and split it alike on both sides"]
        }
        Lost::Split(_) => {
            &["Fit the regions after the last edit of the hexes, and do not merge them"]
        }
        Lost::Shape(distance) if distance > UNFINISHED => {
            &[SMALLER, "If the run was stopped, let it finish"]
        }
        _ => &[SMALLER],
    }
}
