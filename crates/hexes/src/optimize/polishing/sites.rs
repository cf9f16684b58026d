//! Chooses the places to polish next, the worst first.

use super::Polisher;
use crate::mesh::{HexId, Mesh};

/// Places that are worked on side by side in one step.
const BATCH: usize = 8;
/// The rings of hexes that make way for a flaw, after each failure there.
const RINGS: [usize; 2] = [3, 5];
/// A flaw that is left then gets a pillow, if it is a hex under this or a gap of so many times what is close enough.
const FOR_PILLOW: (f64, f64) = (0.66, 1.3);
/// Beside a flaw that resists, others are left alone once they are this much milder,
pub(super) const MILDER: (f64, f64) = (0.04, 0.8);
/// unless a solver or an engineer would object to them.
const OBJECTIONABLE: (f64, f64) = (0.45, 3.5);
/// For a gap of so many times what is close enough, hexes may come down to this.
const WIDE: f64 = 1.5;
const FOR_WIDE: f64 = 0.62;
/// For a hex under this, gaps may open to so many times what is close enough, in a free fit and in an exact one.
const LOW: f64 = 0.55;
const FOR_LOW: [f64; 2] = [4.0, 1.5];
/// A gap has narrowed if no more than this share of it is left.
pub(super) const NARROWER: f64 = 0.95;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flaw {
    Poor,
    Far,
}

pub(super) struct Site {
    pub flaw: Flaw,
    /// The flawed hex and those next to it.
    pub core: Vec<HexId>,
    pub hexes: Vec<HexId>,
    /// A place that is above these may come down to them.
    pub spare: Marks,
    gets_pillow: bool,
}

impl Site {
    /// `None` only moves nodes. A site that resists, as a tip or a pit that is smaller than the cells, gets a pillow
    /// around so many rings of hexes beside its core.
    pub fn remedies(&self) -> impl Iterator<Item = Option<usize>> {
        if self.gets_pillow { vec![Some(0), Some(1)] } else { vec![None] }.into_iter()
    }
}

/// The least quality and the widest gap of some hexes.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    pub quality: f64,
    pub gap: f64,
}

impl Polisher {
    /// The hexes with one kind of flaw that are worth a visit, the worst first, each with its figure.
    fn flawed(&self, flaw: Flaw) -> Vec<(f64, HexId)> {
        // Negated for gaps, so that lower is worse.
        let (all, goal): (Vec<_>, _) = match flaw {
            Flaw::Poor => (
                self.hexes.iter().map(|it| it.quality).zip((0..).map(HexId)).collect(),
                self.goals.floor,
            ),
            Flaw::Far => {
                let gaps = self.gaps.iter().zip(&self.quads);
                (gaps.map(|(gap, quad)| (-gap.width, quad.hex)).collect(), -self.close_enough)
            }
        };
        let resists = |it: &(f64, HexId)| {
            let is_grave = match flaw {
                Flaw::Poor => it.0 < FOR_PILLOW.0,
                Flaw::Far => it.0 < FOR_PILLOW.1 * goal,
            };
            let tries = RINGS.len() + usize::from(is_grave && self.room > 0);
            usize::from(self.hexes[it.1].failures[flaw as usize]) >= tries
        };
        let (resisting, mut open): (Vec<_>, Vec<_>) =
            all.into_iter().filter(|it| it.0 < goal).partition(resists);
        let worst = resisting.iter().map(|it| it.0).fold(f64::INFINITY, f64::min);
        let mild = match flaw {
            Flaw::Poor => (worst + MILDER.0).max(OBJECTIONABLE.0),
            Flaw::Far => (worst * MILDER.1).max(-OBJECTIONABLE.1),
        };
        open.retain(|it| it.0 < mild);
        open.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        open
    }

    /// They share no hex.
    pub(super) fn next_sites(&self, mesh: &Mesh) -> Vec<Site> {
        let [poor, far] = [Flaw::Poor, Flaw::Far].map(|flaw| self.flawed(flaw));
        let least = self.hexes.iter().map(|it| it.quality).fold(self.goals.floor, f64::min);
        let (worst, widest) =
            (poor.first().map_or(least, |it| it.0), far.first().map_or(0.0, |it| -it.0));
        let mut spare = Marks {
            quality: worst.max(OBJECTIONABLE.0),
            gap: (NARROWER * widest).max(self.close_enough),
        };
        if widest > WIDE * self.close_enough {
            spare.quality = spare.quality.min(FOR_WIDE);
        }
        if worst < LOW {
            spare.gap = spare.gap.max(FOR_LOW[usize::from(self.is_exact)] * self.close_enough);
        }
        let (mut places, mut is_taken) = (Vec::new(), vec![false; self.hexes.len()]);
        let share = if poor.is_empty() || far.is_empty() { BATCH } else { BATCH / 2 };
        for (flaw, flawed) in [(Flaw::Far, far), (Flaw::Poor, poor)] {
            let worst = flawed.first().map_or(0.0, |it| it.0);
            let is_urgent = |it: &(f64, HexId)| match flaw {
                Flaw::Poor => it.0 < worst + 2.0 * MILDER.0,
                Flaw::Far => it.0 < worst * MILDER.1.powi(2),
            };
            let place = |(_, hex): (f64, HexId)| {
                (!is_taken[hex]).then_some(())?;
                let nodes = mesh.hex(hex);
                let failures = usize::from(self.hexes[hex].failures[flaw as usize]);
                let hexes = mesh.rings(nodes, RINGS[failures.min(RINGS.len() - 1)]);
                hexes.iter().all(|&it| !is_taken[it]).then_some(())?;
                hexes.iter().for_each(|&it| is_taken[it] = true);
                let gets_pillow = failures >= RINGS.len();
                Some(Site { flaw, core: mesh.rings(nodes, 1), hexes, spare, gets_pillow })
            };
            let urgent = flawed.into_iter().take_while(is_urgent).take(50 * BATCH);
            places.extend(urgent.filter_map(place).take(share));
        }
        places
    }
}
