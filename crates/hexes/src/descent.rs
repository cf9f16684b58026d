//! Runs an optimizer on points that are kept in double precision.

use std::sync::Arc;

use hexwright_kernels::optimizer::{Method, Pace, Step};
use hexwright_kernels::problem::{Hex, Problem, Spring};
use hexwright_kernels::{Backend, Failure, Run, Vec3};
use hexwright_mesh::{Indexed, Point};

use crate::mesh::{Mesh, NodeId, raw};

/// Steps between searches for closest points: a search costs about three steps.
const ROUND: u32 = 10;

/// The centred, scaled copy of space in which an optimizer works.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub origin: Point,
    pub unit: f64,
}

impl Frame {
    /// Its unit is a cell: that in which the shapes of a mesh's hexes would just fill a solid.
    pub fn of(mesh: &Mesh, solid: &Indexed) -> Self {
        let cells: f64 = mesh.shapes().map(|[x, y, z]| f64::from(x * y * z)).sum();
        Self { origin: solid.extent().centre(), unit: libm::cbrt(solid.volume().abs() / cells) }
    }

    /// For a whole mesh that is classified.
    pub fn on_part(mesh: &Mesh) -> Self {
        Self::of(mesh, mesh.part().geometry.surface())
    }

    /// Draws a node to a point.
    #[inline]
    pub fn spring(&self, node: NodeId, target: &Point, weight: f32) -> Spring<1> {
        Spring::to_point([node.0], [1.0], self.row(target), weight)
    }

    #[inline]
    pub fn row(&self, point: &Point) -> Vec3 {
        ((point - self.origin) / self.unit).cast()
    }

    #[inline]
    pub fn point(&self, row: &Vec3) -> Point {
        self.origin + row.cast() * self.unit
    }
}

/// A mesh's hexes for a term, none of which is in a thin wall.
pub fn plain_hexes(mesh: &Mesh) -> Arc<[Hex]> {
    let hexes = raw(mesh.hexes()).iter().zip(mesh.shapes());
    hexes.map(|(&vertices, shape)| Hex { vertices, shape, relative_thickness: 1.0 }).collect()
}

/// Something that is computed a step at a time.
pub trait Iterate: Send {
    type Output;

    fn step(&mut self) -> Result<Step, Failure>;

    /// The result if no more steps are taken.
    fn output(&mut self) -> Result<Self::Output, Failure>;

    /// The result once it has settled, or taken so many steps.
    fn finish(&mut self, steps: u32) -> Result<Self::Output, Failure> {
        self.take_steps(steps)?;
        self.output()
    }

    /// Up to so many, until it has settled. Returns how many it took.
    fn take_steps(&mut self, most: u32) -> Result<u32, Failure> {
        for taken in 1..=most {
            if self.step()?.settled {
                return Ok(taken);
            }
        }
        Ok(most)
    }
}

/// Work that a device kept from starting.
impl<W: Iterate> Iterate for Result<W, Failure> {
    type Output = W::Output;

    fn step(&mut self) -> Result<Step, Failure> {
        self.as_mut().map_err(|failure| failure.clone())?.step()
    }

    fn output(&mut self) -> Result<W::Output, Failure> {
        self.as_mut().map_err(|failure| failure.clone())?.output()
    }
}

/// An optimizer, and when it has settled.
#[derive(Clone, Copy, Debug)]
pub struct Minimizer {
    pub method: Method,
    /// See [`Pace::tolerance`].
    pub tolerance: f64,
}

/// Starts a run. No unknown moves by more than `longest_move` in a step of L-BFGS.
pub fn run(
    backend: &Backend,
    problem: Problem,
    rows: &[Vec3],
    Minimizer { method, tolerance }: Minimizer,
    longest_move: f32,
) -> Run {
    Run::new(backend, problem, rows, method, Pace { longest_move, round: ROUND, tolerance })
}

/// A problem whose rows are points in a frame.
pub struct Task {
    pub problem: Problem,
    pub frame: Frame,
    pub start: Vec<Point>,
    /// In the frame's units.
    pub longest_move: f32,
}

impl Task {
    pub fn begin(self, backend: &Backend, minimizer: Minimizer) -> Descent {
        let rows: Vec<_> = self.start.iter().map(|point| self.frame.row(point)).collect();
        let run = run(backend, self.problem, &rows, minimizer, self.longest_move);
        Descent { run, frame: self.frame, start: self.start }
    }

    /// Until it settles or has taken so many steps. Also returns how many it took.
    pub fn run(
        self,
        backend: &Backend,
        minimizer: Minimizer,
        steps: u32,
    ) -> Result<(Vec<Point>, u32), Failure> {
        let mut descent = self.begin(backend, minimizer);
        let taken = descent.take_steps(steps)?;
        Ok((descent.output()?, taken))
    }
}

/// A [`Task`] under way.
pub struct Descent {
    run: Run,
    frame: Frame,
    start: Vec<Point>,
}

impl Iterate for Descent {
    type Output = Vec<Point>;

    fn step(&mut self) -> Result<Step, Failure> {
        self.run.step()
    }

    /// A point that did not move keeps all its digits.
    fn output(&mut self) -> Result<Vec<Point>, Failure> {
        let moved = |(row, start): (Vec3, &Point)| {
            if row == self.frame.row(start) { *start } else { self.frame.point(&row) }
        };
        Ok(self.run.positions()?.into_iter().zip(&self.start).map(moved).collect())
    }
}
