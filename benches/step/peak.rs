//! The processor's limit for the fused hex energy.

use std::hint::black_box;

use pulp::{Arch, Simd, WithSimd};

/// The vector operations in `kernels/src/cpu/hexes.rs`, counted from the source. A multiply-add is
/// one, and so is a root or a division, though they take longer.
pub const HEX_OPERATIONS: usize = 12 * 6 // edges and their means
    + 15 * 6 // lengths
    + 9 * 19 + 6 // scaled Jacobians and their 8-norm
    + 12 * 23 // the test for twist
    + 8 * 53 // distortion at the corners
    + 9 * 77 // barriers, cofactors, forces and stiffnesses
    + 12 * 15 // short edges
    + 15 * 3 + 12 * 11; // from edges to vertices

/// Enough independent sums to hide a multiply-add's latency on two ports.
const CHAINS: usize = 12;
const ROUNDS: usize = 10_000_000;

struct Chains;

impl WithSimd for Chains {
    /// Single-precision multiply-adds done.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let [factor, addend] = black_box([simd.splat_f32s(0.5), simd.splat_f32s(1.0)]);
        let mut sums = black_box([addend; CHAINS]);
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f32s(*sum, factor, addend);
            }
        }
        black_box(sums.map(|sum| simd.reduce_sum_f32s(sum)));
        ROUNDS * CHAINS * S::F32_LANES
    }
}

/// On all threads of the current pool at once.
pub fn multiply_adds_a_second() -> f64 {
    let mut count = 0;
    let run = || count = rayon::broadcast(|_| Arch::new().dispatch(Chains)).into_iter().sum();
    let seconds = super::seconds(9, run);
    count as f64 / seconds
}
