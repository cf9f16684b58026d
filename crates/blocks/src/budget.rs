//! Finds the counts that give the mesh its size. Nothing is laid out anew.

use std::cell::Cell;

use hexwright_hexes::mesh::Mesh;

use crate::filling::Sweep;
use crate::resolution::Resolution;
use crate::{Failure, Options};

/// A mesh whose size is left open gets larger cells until it has no more hexes than this, or its curves forbid it.
const LIGHT: usize = 20_000;
/// A budget is met once the mesh has this share of it.
const NEAR: f64 = 0.9;
/// Its curves get fewer edges only if cells that are so many times as long do not meet it.
const WITHOUT_SAG: f64 = 2.5;
const MOST_ROUNDS: usize = 10;
/// Beyond this factor, no count falls any further.
const COARSEST: f64 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Light,
    /// The longest usual edge.
    Edge(f64),
    /// No more hexes than this, and as near as the counts allow.
    Hexes(usize),
}

pub fn fill(
    blocks: &Sweep,
    mut resolution: Resolution,
    options: &Options,
) -> Result<Mesh, Failure> {
    // The mesh that was counted last is mostly the result.
    let last = Cell::new(None);
    let key = |it: &Resolution| (it.coarseness, it.may_sag, it.sizing.through);
    let count = |it: &Resolution| {
        let filled = || {
            let mesh = blocks.fill(it, options.reach)?;
            let count = mesh.hexes().len();
            last.set(Some((key(it), mesh)));
            Ok(count)
        };
        match blocks.count(it).unwrap_or_else(filled) {
            Err(Failure::TooMany) => Ok(2 * options.most_hexes),
            count => count,
        }
    };
    let is_free = options.per_circle == 0 && resolution.local.is_none();
    match options.size {
        Size::Edge(cell) => resolution.sizing.cell = cell,
        Size::Light if is_free => {
            while resolution.coarseness[0] < 4.0 && count(&resolution)? > LIGHT {
                resolution.coarseness = resolution.coarseness.map(|it| 1.2 * it);
            }
        }
        Size::Light => {}
        Size::Hexes(most) => {
            resolution.may_sag =
                count(&Resolution { coarseness: [WITHOUT_SAG; 2], ..resolution })? > most;
            if count(&Resolution { coarseness: [COARSEST; 2], ..resolution })? > most {
                resolution.sizing.through = options.through as usize;
            }
            // First both factors, and then that of the sweep alone, whose count takes smaller steps.
            for first in 0..2 {
                let at = |factor: f64| {
                    let mut coarseness = resolution.coarseness;
                    coarseness[first..].iter_mut().for_each(|it| *it *= factor);
                    Resolution { coarseness, ..resolution }
                };
                resolution = at(finest_within(most, 3 - 2 * first as i32, |it| count(&at(it)))?);
            }
        }
    }
    let known = last.take().filter(|it| it.0 == key(&resolution));
    known.map_or_else(|| blocks.fill(&resolution, options.reach), |it| Ok(it.1))
}

/// The factor on the sizes that gives nearly `most` hexes and no more. The count goes with about its `power`.
fn finest_within(
    most: usize,
    power: i32,
    count: impl Fn(f64) -> Result<usize, Failure>,
) -> Result<f64, Failure> {
    let (mut too_fine, mut within, mut factor) = (None::<f64>, None::<f64>, 1.0);
    for _ in 0..MOST_ROUNDS {
        let share = count(factor)? as f64 / most as f64;
        *(if share > 1.0 { &mut too_fine } else { &mut within }) = Some(factor);
        if (NEAR..=1.0).contains(&share) {
            break;
        }
        factor = match too_fine.zip(within) {
            Some((low, high)) => (low * high).sqrt(),
            None if share > 1.0 => {
                (factor * libm::pow(share, 1.0 / f64::from(power)).max(1.3)).min(COARSEST)
            }
            None => factor * libm::pow(share, 1.0 / f64::from(power)).min(0.95),
        };
    }
    Ok(within.unwrap_or(factor))
}
