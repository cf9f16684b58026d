//! What a back end gives the optimizers.

use burn::tensor::Tensor;
use burn::tensor::backend::Backend;

use crate::problem::Problem;

/// Rows of three values.
pub type Rows<B> = Tensor<B, 2>;

/// A problem's state at one point.
pub struct Evaluation<B: Backend> {
    pub value: f64,
    /// Whether any hex has a Jacobian that is not positive at its centre or anywhere on its edges.
    pub inverted: bool,
    /// Zero on pinned rows.
    pub gradient: Rows<B>,
    /// For each row, an estimate of the elements' second derivative.
    pub stiffness: Tensor<B, 1>,
}

/// A problem as fused value-and-gradient operations.
pub trait Objective<B: Backend>: Send {
    /// Finds closest points again. Until the next call, each distance is measured to the tangent
    /// plane found here, which keeps the energy smooth within a line search. Returns false when the
    /// problem has no closest points.
    fn rematch(&mut self, rows: &Rows<B>) -> bool;

    fn evaluate(&mut self, rows: &Rows<B>) -> Evaluation<B>;

    /// Divides each row of `vector` by that row's 3 × 3 stiffness.
    fn precondition(&self, at: &Evaluation<B>, vector: &Rows<B>) -> Rows<B>;

    /// What the terms see: the rows with the constraint applied.
    fn positions(&mut self, rows: &Rows<B>) -> Rows<B>;
}

/// A burn back end with fused bodies. Every sum has a fixed order.
pub trait Fused: Backend {
    type Objective: Objective<Self> + 'static;

    fn compile(problem: Problem, row_count: usize, device: &Self::Device) -> Self::Objective;

    /// The inner product of each pair, in one pass.
    fn dots(pairs: &[[&Rows<Self>; 2]]) -> Vec<f64>;

    /// Σ factor · rows, in one pass. There is at least one term.
    fn combine(terms: &[(f32, &Rows<Self>)]) -> Rows<Self>;
}
