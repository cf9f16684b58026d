//! Removes what is smaller than the user cares about: specks, handles, holes and reliefs.
//!
//! Not in the paper. Each is cut out of the surface, and the rims are patched.

mod handles;
mod reliefs;
mod surgery;
#[cfg(test)]
mod tests;

use std::fmt;

use hexwright_mesh::creases::{self, Curve};
use hexwright_mesh::topology::{Groups, shells};
use hexwright_mesh::{Extent, Point, Surface, compact, coordinates};
use serde::{Deserialize, Serialize};
use surgery::Operation;

use crate::label::crease_edges;

/// A cut may uncover another handle, but seldom more often than this.
const MOST_ROUNDS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Trifle {
    /// A loose body.
    Speck,
    /// A closed cavity.
    Pore,
    /// A tunnel or a thin arch.
    Handle,
    /// A hole, a groove or sunk lettering.
    Hollow,
    /// A pin, a rib or raised lettering.
    Boss,
}

/// Something that the part no longer has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ignored {
    pub kind: Trifle,
    pub place: Point,
    /// The longest side of its box.
    pub size: f64,
}

impl Ignored {
    fn of(kind: Trifle, surface: &Surface, triangles: &[usize]) -> Self {
        let corners = Vec::from_iter(triangles.iter().flat_map(|&it| surface.corners(it)));
        let extent = Extent::around(&corners);
        Self { kind, place: extent.centre(), size: extent.size().max() }
    }
}

impl fmt::Display for Ignored {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let what = match self.kind {
            Trifle::Speck => "dropped a loose speck",
            Trifle::Pore => "filled a pore",
            Trifle::Handle => "removed a handle",
            Trifle::Hollow => "filled a hole or groove",
            Trifle::Boss => "shaved a pin or rib",
        };
        let size: f64 = format!("{:.2e}", self.size).parse().unwrap_or(self.size);
        write!(out, "{what}, {size} long, near {}", coordinates(&self.place))
    }
}

/// A closed, manifold surface without what is narrower than `length`, with its creases that are left.
/// The surface has no triangles if all of it is a speck. What cannot be removed cleanly stays.
pub fn ignore_below(
    surface: &Surface,
    creases: &[Curve],
    length: f64,
) -> (Surface, Vec<Curve>, Vec<Ignored>) {
    let (mut surface, mut sharp) = (surface.clone(), crease_edges(creases));
    let mut ignored = drop_specks(&mut surface, length);
    for round in 0..=MOST_ROUNDS {
        let mut operation = Operation::new(&surface);
        match round {
            0 => reliefs::cut(&mut operation, &sharp, length),
            _ => handles::cut(&mut operation, length),
        }
        let (triangles, removed) = operation.finish(&mut sharp);
        surface.triangles = triangles;
        if removed.is_empty() && round > 0 {
            break;
        }
        ignored.extend(removed);
    }
    let kept = compact(surface.points.len(), &mut surface.triangles);
    surface.points = kept.iter().map(|&vertex| surface.points[vertex as usize]).collect();
    let mut numbers = Vec::from_iter(kept.into_iter().zip(0..));
    numbers.sort_unstable();
    let renumbered =
        |old: u32| numbers.binary_search_by_key(&old, |it| it.0).ok().map(|at| numbers[at].1);
    let edges =
        sharp.into_iter().filter_map(|[from, to]| Some([renumbered(from)?, renumbered(to)?]));
    let mut edges = Vec::from_iter(edges.filter(|[from, to]| from < to));
    edges.sort_unstable();
    let creases = creases::chain(&surface.points, &edges);
    (surface, creases, ignored)
}

/// The first of some rising lengths from `least` on that takes a shell or a handle from a surface.
pub fn length_that_simplifies(surface: &Surface, creases: &[Curve], least: f64) -> Option<f64> {
    /// In diagonals. Anything larger is no trifle.
    const MOST: f64 = 0.1;
    let (before, most) = (shells(&surface.triangles), MOST * surface.extent().diagonal());
    let two_digits = |length: f64| format!("{length:.1e}").parse().unwrap_or(length);
    let lengths = (0..).map(|step| two_digits(least * 1.5f64.powi(step)));
    lengths.take_while(|&it| it < most.max(1.1 * least)).find(|&length| {
        let after = shells(&ignore_below(surface, creases, length).0.triangles);
        !after.is_empty() && after != before
    })
}

fn drop_specks(surface: &mut Surface, length: f64) -> Vec<Ignored> {
    let mut shells = Groups::new(surface.points.len());
    for &[a, b, c] in &surface.triangles {
        [b, c].into_iter().for_each(|other| shells.join(a as usize, other as usize));
    }
    let mut order = Vec::from_iter(
        (0..).zip(&surface.triangles).map(|(at, it)| (shells.find(it[0] as usize), at)),
    );
    order.sort_unstable();
    let (mut kept, mut specks) = (Vec::new(), Vec::new());
    for shell in order.chunk_by(|a, b| a.0 == b.0) {
        let triangles = Vec::from_iter(shell.iter().map(|it| it.1));
        let is_body = surgery::volume_over(surface, &triangles) > 0.0;
        match Ignored::of(if is_body { Trifle::Speck } else { Trifle::Pore }, surface, &triangles) {
            speck if speck.size < length => specks.push(speck),
            _ => kept.extend(triangles),
        }
    }
    kept.sort_unstable();
    surface.triangles = kept.into_iter().map(|triangle| surface.triangles[triangle]).collect();
    specks
}
