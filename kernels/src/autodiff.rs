//! The value and gradient of an energy that is written in plain tensor operations.

use burn_autodiff::Autodiff;
use burn_tensor::backend::Backend;
use burn_tensor::{ElementConversion, Tensor};

pub(crate) fn differentiate<B: Backend>(
    energy: &dyn Fn(Tensor<Autodiff<B>, 2>) -> Tensor<Autodiff<B>, 1>,
    rows: Tensor<B, 2>,
) -> (f64, Tensor<B, 2>) {
    let tracked = Tensor::<Autodiff<B>, 2>::from_inner(rows.clone()).require_grad();
    // The added zero ties even a constant energy to the rows, as `backward` requires.
    let value = energy(tracked.clone()).sum() + tracked.clone().narrow(0, 0, 1).sum() * 0.0;
    let gradient = tracked.grad(&value.backward()).unwrap_or_else(|| rows.zeros_like());
    (value.into_scalar().elem(), gradient)
}
