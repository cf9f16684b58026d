//! Chooses the places to polish next, the worst first.

use super::Polishing;

/// Places that are worked on side by side in one step.
const BATCH: usize = 8;
/// The rings of cells that make way for a flaw, after each failure there.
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
/// For a hex under this, gaps may open to so many times what is close enough, in a free mesh and in a bound one.
const LOW: f64 = 0.55;
const FOR_LOW: [f64; 2] = [4.0, 1.5];
/// A gap has narrowed if no more than this share of it is left.
pub(super) const NARROWER: f64 = 0.95;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flaw {
    Poor,
    Far,
}

pub(super) struct Place {
    pub flaw: Flaw,
    /// The flawed cell and those next to it.
    pub core: Vec<u32>,
    pub cells: Vec<u32>,
    /// A place that is above these may come down to them.
    pub spare: Marks,
    pub gets_pillow: bool,
}

/// The least quality and the widest gap of some cells.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    pub quality: f64,
    pub gap: f64,
}

impl Polishing {
    /// The cells with one kind of flaw that are worth a visit, the worst first, each with its figure.
    fn flawed(&self, flaw: Flaw) -> Vec<(f64, u32)> {
        // Negated for gaps, so that lower is worse.
        let (all, goal): (Vec<_>, _) = match flaw {
            Flaw::Poor => (self.qualities.iter().copied().zip(0..).collect(), self.goals.floor),
            Flaw::Far => {
                let gaps = self.gaps.iter().zip(&self.quads);
                (gaps.map(|(gap, quad)| (-gap.width, quad.cell)).collect(), -self.close_enough)
            }
        };
        let resists = |it: &(f64, u32)| {
            let is_grave = match flaw {
                Flaw::Poor => it.0 < FOR_PILLOW.0,
                Flaw::Far => it.0 < FOR_PILLOW.1 * goal,
            };
            let tries = RINGS.len() + usize::from(is_grave && self.room > 0);
            usize::from(self.failures[it.1 as usize][flaw as usize]) >= tries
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

    /// They share no cell.
    pub(super) fn next_places(&self) -> Vec<Place> {
        let [poor, far] = [Flaw::Poor, Flaw::Far].map(|flaw| self.flawed(flaw));
        let least = self.qualities.iter().copied().fold(self.goals.floor, f64::min);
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
            spare.gap =
                spare.gap.max(FOR_LOW[usize::from(self.binding.is_some())] * self.close_enough);
        }
        let (mut places, mut is_taken) = (Vec::new(), vec![false; self.mesh.cells.len()]);
        let share = if poor.is_empty() || far.is_empty() { BATCH } else { BATCH / 2 };
        for (flaw, flawed) in [(Flaw::Far, far), (Flaw::Poor, poor)] {
            let worst = flawed.first().map_or(0.0, |it| it.0);
            let is_urgent = |it: &(f64, u32)| match flaw {
                Flaw::Poor => it.0 < worst + 2.0 * MILDER.0,
                Flaw::Far => it.0 < worst * MILDER.1.powi(2),
            };
            let place = |(_, cell): (f64, u32)| {
                (!is_taken[cell as usize]).then_some(())?;
                let nodes = self.mesh.cell(cell).vertices;
                let failures = usize::from(self.failures[cell as usize][flaw as usize]);
                let cells = self.mesh.rings(nodes, RINGS[failures.min(RINGS.len() - 1)]);
                cells.iter().all(|&it| !is_taken[it as usize]).then_some(())?;
                cells.iter().for_each(|&it| is_taken[it as usize] = true);
                let gets_pillow = failures >= RINGS.len();
                Some(Place { flaw, core: self.mesh.rings(nodes, 1), cells, spare, gets_pillow })
            };
            let urgent = flawed.into_iter().take_while(is_urgent).take(50 * BATCH);
            places.extend(urgent.filter_map(place).take(share));
        }
        places
    }
}
