//! What a back end gives the optimizers.

use burn_tensor::Tensor;
use burn_tensor::backend::Backend;

use crate::problem::Problem;
use crate::{Failure, Vec3};

/// Rows of three values.
pub type Rows<D> = Tensor<<D as Device>::Tensors, 2>;

/// A problem's state at one point.
pub struct Evaluation<D: Device> {
    pub value: f64,
    /// Whether any hex has a Jacobian that is not positive at its centre or anywhere on its edges.
    pub inverted: bool,
    /// Zero on pinned rows.
    pub gradient: Rows<D>,
    /// For each row, an estimate of the elements' second derivative.
    pub stiffness: Tensor<D::Tensors, 1>,
}

/// A problem as fused value-and-gradient operations.
pub trait Objective<D: Device>: Send {
    /// Finds closest points again. Until the next call, each distance is measured to the tangent
    /// plane found here, which keeps the energy smooth within a line search. Returns false when the
    /// problem has no closest points.
    fn rematch(&mut self, rows: &Rows<D>) -> bool;

    fn evaluate(&mut self, rows: &Rows<D>) -> Evaluation<D> {
        self.evaluate_with(rows, false, |_, _| Vec::new()).0
    }

    /// Also reads the sums that `more` asks for, in the same wait for the device. That sees the gradient and the
    /// stiffness. Where the rest is not known yet, the value is NaN and nothing is inverted.
    ///
    /// If it `may_give_up`, an evaluation that is inverted need tell nothing else.
    fn evaluate_with(
        &mut self,
        rows: &Rows<D>,
        may_give_up: bool,
        more: impl FnOnce(&Self, &mut Evaluation<D>) -> Vec<D::Sums>,
    ) -> (Evaluation<D>, Vec<Vec<f64>>);

    /// Divides each row of `vector` by that row's 3 × 3 stiffness.
    fn precondition(&self, at: &Evaluation<D>, vector: &Rows<D>) -> Rows<D>;

    /// What the terms see: the rows with the constraint applied.
    fn positions(&mut self, rows: &Rows<D>) -> Rows<D>;
}

/// Adam's running means.
pub struct Moments<D: Device> {
    pub mean: Rows<D>,
    pub square: Rows<D>,
}

/// Where a point lies among tets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Location {
    pub tet: u32,
    /// Zero for a point that the tet includes.
    pub squared_distance: f32,
}

/// Fused bodies over a burn back end's tensors. Every sum has a fixed order.
pub trait Device: Clone + Send + Sync + 'static {
    type Tensors: Backend;
    type Objective: Objective<Self> + 'static;
    /// A few numbers, which stay on the device until an evaluation reads them.
    type Sums: Clone;

    /// Every method but `release` is called within this one, which reports what went wrong in them.
    fn guarded<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Failure>;

    /// Gives unused memory back after a failure.
    fn release(&self) {}

    fn upload(&self, rows: &[Vec3]) -> Rows<Self>;

    fn download(&self, rows: &Rows<Self>) -> Vec<Vec3>;

    /// Trees over moving cells take their structure from `start`.
    fn compile(&self, problem: Problem, start: &[Vec3]) -> Self::Objective;

    /// The inner product of `vector` with each of the others, in one pass.
    fn dots(&self, vector: &Rows<Self>, others: &[&Rows<Self>]) -> Self::Sums;

    /// An inner product, and the greatest magnitude in `vector`.
    fn dot_and_longest(&self, vector: &Rows<Self>, other: &Rows<Self>) -> Self::Sums;

    /// Σ factor · rows, in one pass. There are one to six terms.
    fn combine(&self, terms: &[(f32, &Rows<Self>)]) -> Rows<Self>;

    /// As [`Self::combine`], with factors that are an affine function of some [`Self::dots`]. That of the last
    /// term is a constant.
    fn combine_by(
        &self,
        dots: &Self::Sums,
        factors: impl Fn(&[f64]) -> Vec<f64>,
        terms: &[&Rows<Self>],
    ) -> Rows<Self>;

    /// `rows` less `direction`, which is first scaled down so that no value changes by over `most`. `measure` is
    /// its [`Self::dot_and_longest`].
    fn stepped(
        &self,
        rows: &Rows<Self>,
        direction: &Rows<Self>,
        measure: &Self::Sums,
        most: f32,
    ) -> Rows<Self>;

    /// Gives each row at least a share of its `earlier` stiffness.
    fn stiffen(&self, now: &mut Evaluation<Self>, earlier: &Evaluation<Self>, share: f32);

    /// Updates the moments, and returns mean / √(square / `bias_correction`). The caller corrects
    /// the mean's bias in the step's length.
    fn adam(
        &self,
        moments: &mut Moments<Self>,
        gradient: &Rows<Self>,
        betas: [f32; 2],
        bias_correction: f32,
    ) -> Rows<Self>;

    /// There is at least one tet and one query.
    fn locate(&self, points: &[Vec3], tets: &[[u32; 4]], queries: &[Vec3]) -> Vec<Location>;
}
