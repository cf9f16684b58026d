//! What a program needs to write an energy for [`Session::add_energy`](super::Session::add_energy).

use hexwright_kernels::problem::Differentiable;
/// Burn's tensor operations, in the version that Hexwright is built with.
pub use hexwright_kernels::tensor;

/// The vertices, n × 3, from the middle of the part and in units of the mean hex's edge.
pub type Points = tensor::Tensor<Differentiable, 2>;
/// The vertices of each hex in VTK's order, h × 8.
pub type Hexes = tensor::Tensor<Differentiable, 2, tensor::Int>;
/// One number, to be made small.
pub type Value = tensor::Tensor<Differentiable, 1>;
