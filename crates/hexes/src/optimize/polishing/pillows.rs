//! Gives a place that resists a ring of quads more, as a tip or a pit that is smaller than the cells needs.

use super::Polishing;
use super::places::Place;
use super::visit::{Gain, Outcome};
use crate::optimize::quality::Goals;
use crate::sheets::Excerpt;

/// The rings of cells around the place's core that each pillow takes in.
const RINGS: [usize; 2] = [0, 1];
/// A new sheet is thin. It swells under so many times the weights on the hexes' shapes.
const SWELLING: f64 = 10.0;
/// New hexes are worth no smaller gain.
const LEAST_GAIN: f64 = 2.0;

impl Polishing {
    /// Adds no more hexes than there is `room` for.
    pub(super) fn visit_with_pillow(
        &self,
        place: &Place,
        excerpt: &Excerpt,
        start: &Outcome,
        room: usize,
    ) -> Option<(Excerpt, Gain)> {
        let Goals { conformal, authalic, .. } = self.goals;
        let swelling =
            Goals { conformal: SWELLING * conformal, authalic: SWELLING * authalic, ..self.goals };
        let attempt = |rings: usize| {
            let nodes = place.core.iter().flat_map(|&cell| self.mesh.cell(cell).vertices);
            let set = if rings == 0 { place.core.clone() } else { self.mesh.rings(nodes, rings) };
            let edit = self.mesh.pillow(&set, |_| false)?;
            let mut creases = self.terms.layout.chains.iter().flat_map(|it| &it.vertices);
            let seam = self.mesh.seam(&edit);
            let is_inner = |node: &u32| {
                let own = excerpt.nodes.binary_search(node);
                own.is_ok_and(|own| excerpt.rim.binary_search(&(own as u32)).is_err())
                    && self.landmarks.binary_search(node).is_err()
            };
            (seam.iter().all(is_inner) && creases.all(|it| seam.binary_search(it).is_err()))
                .then_some(())?;
            let edited = excerpt.clone().edited(&edit)?;
            (edited.mesh.cells.len() - edited.cells.len() <= room).then_some(())?;
            let mut thin = start.clone();
            thin.points = edited.mesh.points();
            let gain = self.visit(place, &edited, start, self.run(&edited, &thin, &swelling)?)?;
            (gain.gain > LEAST_GAIN).then_some((edited, gain))
        };
        RINGS.into_iter().filter_map(attempt).max_by(|a, b| a.1.gain.total_cmp(&b.1.gain))
    }
}
