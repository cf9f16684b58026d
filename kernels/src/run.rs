//! Running a problem on a back end. Generics end here.

use crate::backend::on_device;
use crate::optimizer::{self, Method, Optimizer, Pace, Step};
use crate::problem::Problem;
use crate::seam::{Device, Location, Objective, Rows};
use crate::{Backend, Failure, Vec3};

/// A minimization in progress. Once its device has failed, every call gives that failure.
pub struct Run {
    backend: Backend,
    optimizer: Result<Box<dyn Optimizer>, Failure>,
}

impl Run {
    pub fn new(
        backend: &Backend,
        problem: Problem,
        start: &[Vec3],
        method: Method,
        pace: Pace,
    ) -> Self {
        let backend = backend.for_rows(start.len());
        let optimizer = on_device!(backend, |device| {
            device.guarded(|| optimizer::start(device, problem, start, method, pace))
        });
        Self { backend, optimizer }
    }

    /// Takes one step. No step inverts a hex of a mesh that has none inverted.
    pub fn step(&mut self) -> Result<Step, Failure> {
        self.ask(|optimizer| optimizer.step())
    }

    pub fn positions(&mut self) -> Result<Vec<Vec3>, Failure> {
        self.ask(|optimizer| optimizer.positions())
    }

    fn ask<T: Send + 'static>(&mut self, call: fn(&mut dyn Optimizer) -> T) -> Result<T, Failure> {
        let optimizer = self.optimizer.as_mut().map_err(|failure| failure.clone())?;
        let answer = on_device!(self.backend, |device| device.guarded(|| call(&mut **optimizer)));
        answer.inspect_err(|failure| {
            self.optimizer = Err(failure.clone());
            on_device!(self.backend, |device| device.release());
        })
    }
}

/// A problem's value and gradient at one point.
pub struct Reading {
    pub value: f64,
    pub gradient: Vec<Vec3>,
    /// The gradient over each row's stiffness.
    pub direction: Vec<Vec3>,
    pub inverted: bool,
}

/// Evaluates a problem's fused bodies outside an optimizer, to check them and to time them.
pub struct Probe(Box<dyn Examine>);

trait Examine: Send {
    fn read(&mut self, rows: &[Vec3]) -> Result<Reading, Failure>;
    fn value(&mut self) -> Result<f64, Failure>;
}

struct Examined<D: Device> {
    device: D,
    objective: D::Objective,
    rows: Rows<D>,
}

impl<D: Device> Examine for Examined<D> {
    fn read(&mut self, points: &[Vec3]) -> Result<Reading, Failure> {
        let Self { device, objective, rows } = self;
        device.guarded(|| {
            *rows = device.upload(points);
            objective.rematch(rows);
            let at = objective.evaluate(rows);
            Reading {
                value: at.value,
                gradient: device.download(&at.gradient),
                direction: device.download(&objective.precondition(&at, &at.gradient)),
                inverted: at.inverted,
            }
        })
    }

    fn value(&mut self) -> Result<f64, Failure> {
        self.device.guarded(|| self.objective.evaluate(&self.rows).value)
    }
}

impl Probe {
    pub fn new(backend: &Backend, problem: Problem, start: &[Vec3]) -> Result<Self, Failure> {
        on_device!(backend, |device| device.guarded(|| {
            let (mut objective, rows) = (device.compile(problem, start), device.upload(start));
            objective.rematch(&rows);
            Self(Box::new(Examined { device: device.clone(), objective, rows }))
        }))
    }

    pub fn read(&mut self, rows: &[Vec3]) -> Result<Reading, Failure> {
        self.0.read(rows)
    }

    /// Evaluates again at the last rows, and leaves the gradient on the device.
    pub fn value(&mut self) -> Result<f64, Failure> {
        self.0.value()
    }
}

/// Each query's closest tet, of which there is at least one.
pub fn locate(
    backend: &Backend,
    points: &[Vec3],
    tets: &[[u32; 4]],
    queries: &[Vec3],
) -> Result<Vec<Location>, Failure> {
    if queries.is_empty() {
        return Ok(Vec::new());
    }
    let backend = backend.for_rows(queries.len());
    on_device!(backend, |device| device.guarded(|| device.locate(points, tets, queries)))
}
