//! Keeps a few crushed hexes from holding up a whole mesh. Not in the paper.
//!
//! A step of an optimizer is only as long as its worst hex allows. So the knots stay where they are while the
//! rest moves, and then each takes steps of its own.

use std::collections::BTreeMap;

use hexwright_kernels::problem::{Hex, Problem, Spring, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::jacobian::{is_plainly_valid, least_fullness};
use hexwright_mesh::topology::{Groups, NONE, distinct};
use hexwright_mesh::{Point, corners, scaled_jacobian};
use rayon::prelude::*;

use crate::descent::{Minimizer, Task};

/// A hex is a knot below this scaled Jacobian, or this fullness between its corners.
const CRUSHED: f64 = 0.1;
const FOLDING: f64 = 0.2;

/// The vertices of the knots, in rising order.
pub fn knots(hexes: &[Hex], points: &[Point]) -> Vec<u32> {
    let is_knot = |hex: &&Hex| {
        let hex = corners(points, &hex.vertices);
        scaled_jacobian(hex) < CRUSHED || !is_plainly_valid(&hex) && least_fullness(&hex) < FOLDING
    };
    distinct(hexes.par_iter().filter(is_knot).flat_map_iter(|it| it.vertices).collect::<Vec<_>>())
}

/// Takes up to so many steps of a task that has only hexes and springs, and a valid mesh.
pub fn descend_past_knots(
    task: Task,
    hexes: &[Hex],
    (backend, minimizer): (&Backend, Minimizer),
    steps: u32,
) -> Result<Vec<Point>, Failure> {
    let (mut points, mut left) = (task.start.clone(), steps);
    let mut held = knots(hexes, &points);
    loop {
        let mut problem = task.problem.clone();
        problem.pinned.extend(&held);
        let taken;
        (points, taken) = Task { problem, start: points, ..task }.run(backend, minimizer, left)?;
        left -= taken;
        let all = distinct(knots(hexes, &points).into_iter().chain(held.iter().copied()));
        let has_new = all.len() > held.len();
        held = all;
        if left == 0 || !has_new {
            break;
        }
    }
    descend_at_places(Task { start: points, ..task }, hexes, (&held, 1), minimizer, steps)
}

/// Moves only the vertices within so many rings of hexes of some, each cluster on its own. The task has only
/// hexes and springs.
pub fn descend_at_places(
    task: Task,
    hexes: &[Hex],
    (vertices, rings): (&[u32], usize),
    minimizer: Minimizer,
    steps: u32,
) -> Result<Vec<Point>, Failure> {
    let mut is_free = vec![false; task.start.len()];
    vertices.iter().for_each(|&it| is_free[it as usize] = true);
    for _ in 0..rings {
        let is_next = |hex: &&Hex| hex.vertices.iter().any(|&it| is_free[it as usize]);
        let next: Vec<_> = hexes.par_iter().filter(is_next).collect();
        next.iter().flat_map(|hex| hex.vertices).for_each(|it| is_free[it as usize] = true);
    }
    let places = places(&task, hexes, is_free);
    // A place is too small to repay the trip to a device.
    let descend = |(rows, task): (Vec<u32>, Task)| {
        Ok((rows, task.run(&Backend::default(), minimizer, steps)?.0))
    };
    let moved: Vec<_> = places.into_par_iter().map(descend).collect::<Result<_, Failure>>()?;
    let (start, mut points) = (&task.start, task.start.clone());
    for (row, point) in moved.into_iter().flat_map(|(rows, points)| rows.into_iter().zip(points)) {
        if point != start[row as usize] {
            points[row as usize] = point;
        }
    }
    Ok(points)
}

/// A task for each cluster of free vertices, with the rows that its own stand for. No hex
/// moves in two of them.
fn places(task: &Task, hexes: &[Hex], mut is_free: Vec<bool>) -> Vec<(Vec<u32>, Task)> {
    task.problem.pinned.iter().for_each(|&it| is_free[it as usize] = false);
    let mut groups = Groups::new(is_free.len());
    for hex in hexes {
        let mut free = hex.vertices.iter().map(|&it| it as usize).filter(|&it| is_free[it]);
        if let Some(first) = free.next() {
            free.for_each(|it| groups.join(first, it));
        }
    }
    let owners = Vec::from_iter(
        (0..is_free.len()).map(|it| if is_free[it] { groups.find(it) as u32 } else { NONE }),
    );
    let mut shares: BTreeMap<u32, Share> = BTreeMap::new();
    for term in &task.problem.terms {
        let mut dealer = Dealer { owners: &owners, shares: &mut shares };
        match term {
            Term::Hexes(hexes, weights, form) => dealer.deal(
                hexes,
                |it| &mut it.vertices,
                |it| Term::Hexes(it.into(), *weights, *form),
            ),
            Term::Springs(springs) => dealer.deal(springs, rows_of, Term::Springs),
            Term::Links(springs) => dealer.deal(springs, rows_of, Term::Links),
            Term::Laplacian(springs) => dealer.deal(springs, rows_of, Term::Laplacian),
            _ => unreachable!("only hexes and springs can be dealt out"),
        }
    }
    let place = |(owner, Share { rows, terms, .. }): (u32, Share)| {
        let pinned =
            (0..).zip(&rows).filter(|it| owners[*it.1 as usize] != owner).map(|it| it.0).collect();
        let start = rows.iter().map(|&it| task.start[it as usize]).collect();
        (rows, Task { problem: Problem { terms, pinned, constraint: None }, start, ..*task })
    };
    shares.into_iter().map(place).collect()
}

fn rows_of<const N: usize>(spring: &mut Spring<N>) -> &mut [u32] {
    &mut spring.vertices
}

/// One place's part of a problem.
#[derive(Default)]
struct Share {
    rows: Vec<u32>,
    numbers: BTreeMap<u32, u32>,
    terms: Vec<Term>,
}

struct Dealer<'a> {
    /// For each row, the place in which it is free.
    owners: &'a [u32],
    shares: &'a mut BTreeMap<u32, Share>,
}

impl Dealer<'_> {
    /// Gives each place the elements that it moves, over its own rows.
    fn deal<T: Copy>(
        &mut self,
        elements: &[T],
        rows_of: fn(&mut T) -> &mut [u32],
        term: impl Fn(Vec<T>) -> Term,
    ) {
        let mut dealt: BTreeMap<u32, Vec<T>> = BTreeMap::new();
        for mut element in elements.iter().copied() {
            let owners = rows_of(&mut element).iter().map(|&it| self.owners[it as usize]);
            if owners.clone().all(|it| it == NONE) {
                continue;
            }
            for owner in distinct(owners.filter(|&it| it != NONE)) {
                let (Share { rows, numbers, .. }, mut own) =
                    (self.shares.entry(owner).or_default(), element);
                for row in rows_of(&mut own) {
                    *row = *numbers.entry(*row).or_insert_with(|| {
                        rows.push(*row);
                        rows.len() as u32 - 1
                    });
                }
                dealt.entry(owner).or_default().push(own);
            }
        }
        for (owner, elements) in dealt {
            self.shares.entry(owner).or_default().terms.push(term(elements));
        }
    }
}

#[cfg(test)]
mod tests {
    use hexwright_kernels::optimizer::Method;
    use hexwright_kernels::problem::{Form, HexWeights};
    use hexwright_mesh::shapes;

    use super::*;
    use crate::descent::Frame;

    #[test]
    fn a_hex_that_is_being_crushed_does_not_hold_up_the_others() {
        let mesh = shapes::hex_grid([12, 1, 1], |_| true);
        let hexes = Vec::from_iter(mesh.hexes.iter().map(|&vertices| Hex {
            vertices,
            shape: [1.0; 3],
            relative_thickness: 1.0,
        }));
        let frame = Frame { origin: Point::zeros(), unit: 1.0 };
        // The first corner is drawn through its hex, and the far half of the bar is stretched upward.
        let goal = |(row, point): (u32, &Point)| match row {
            0 => (Point::repeat(0.9), 1e3),
            _ if point.x > 6.0 => (point + Point::z() * point.z, 1.0),
            _ => (*point, 1e3),
        };
        let spring =
            |it: (u32, &Point)| Spring::to_point([it.0], [1.0], frame.row(&goal(it).0), goal(it).1);
        let terms = vec![
            Term::Hexes(hexes.as_slice().into(), HexWeights::default(), Form::Sum { weight: 1.0 }),
            Term::Springs((0..).zip(&mesh.points).map(spring).collect()),
        ];
        let task = || Task {
            problem: Problem { terms: terms.clone(), ..Problem::default() },
            frame,
            start: mesh.points.clone(),
            longest_move: 0.3,
        };
        let (backend, minimizer) =
            (Backend::default(), Minimizer { method: Method::Lbfgs, tolerance: 1e-4 });
        let height = |points: &[Point]| points.last().unwrap().z;
        assert!(height(&task().run(&backend, minimizer, 60).unwrap().0) < 1.7);
        let points = descend_past_knots(task(), &hexes, (&backend, minimizer), 60).unwrap();
        assert!(height(&points) > 1.99 && scaled_jacobian(corners(&points, &mesh.hexes[0])) > 0.0);
    }
}
