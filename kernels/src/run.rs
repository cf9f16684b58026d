//! Running a problem on a back end. Generics end here.

use burn::backend::Flex;
use burn::tensor::{Tensor, TensorData};

use crate::Vec3;
use crate::optimizer::{self, Method, Optimizer, Pace, Step};
use crate::problem::Problem;
use crate::seam::{Fused, Objective, Rows};

/// Where the tensors live.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    #[default]
    Cpu,
}

/// A minimization in progress.
pub struct Run(Box<dyn Optimizer>);

impl Run {
    pub fn new(
        backend: Backend,
        problem: Problem,
        start: &[Vec3],
        method: Method,
        pace: Pace,
    ) -> Self {
        fn on<B: Fused>(problem: Problem, start: &[Vec3], method: Method, pace: Pace) -> Run {
            let device = B::Device::default();
            let objective = B::compile(problem, start.len(), &device);
            Run(optimizer::start::<B>(objective, upload(start, &device), method, pace))
        }
        match backend {
            Backend::Cpu => on::<Flex>(problem, start, method, pace),
        }
    }

    /// Takes one step. No step inverts a hex of a mesh that has none inverted.
    pub fn step(&mut self) -> Step {
        self.0.step()
    }

    pub fn positions(&mut self) -> Vec<Vec3> {
        self.0.positions()
    }
}

/// A problem's value and gradient at one point.
pub struct Reading {
    pub value: f64,
    pub gradient: Vec<Vec3>,
    pub inverted: bool,
}

/// Evaluates a problem's fused bodies outside an optimizer, for tests and benchmarks.
pub struct Probe(Box<Evaluate>);

type Evaluate = dyn FnMut(&[Vec3]) -> Reading + Send;

impl Probe {
    pub fn new(backend: Backend, problem: Problem, row_count: usize) -> Self {
        fn on<B: Fused>(problem: Problem, row_count: usize) -> Probe {
            let device = B::Device::default();
            let mut objective = B::compile(problem, row_count, &device);
            Probe(Box::new(move |rows| {
                let rows = upload::<B>(rows, &device);
                objective.rematch(&rows);
                let at = objective.evaluate(&rows);
                Reading { value: at.value, gradient: download(at.gradient), inverted: at.inverted }
            }))
        }
        match backend {
            Backend::Cpu => on::<Flex>(problem, row_count),
        }
    }

    pub fn read(&mut self, rows: &[Vec3]) -> Reading {
        (self.0)(rows)
    }
}

pub(crate) fn upload<B: burn::tensor::backend::Backend>(
    rows: &[Vec3],
    device: &B::Device,
) -> Rows<B> {
    let values: Vec<[f32; 3]> = rows.iter().map(|&row| row.into()).collect();
    Tensor::from_data(TensorData::new(values.into_flattened(), [rows.len(), 3]), device)
}

pub(crate) fn download<B: burn::tensor::backend::Backend>(rows: Rows<B>) -> Vec<Vec3> {
    let data = rows.into_data();
    let values = data.as_slice::<f32>().expect("rows are single precision");
    values.as_chunks::<3>().0.iter().map(|&row| row.into()).collect()
}
