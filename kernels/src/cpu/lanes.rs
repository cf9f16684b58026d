//! Arithmetic on one value for each of several elements at once.
//!
//! Everything here and in the element bodies must be inlined into the function that `pulp`
//! compiles for the processor's instruction set. That is why they use loops, not closures.
//!
//! Every instruction set must give the same bits. So each operation here is defined to the last bit, also for a NaN,
//! and no lane's result may depend on the lanes beside it.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use pulp::{Simd, WithSimd};

use super::instructions::dispatch;

/// Compiles plain loops for the processor's instruction set. Mark the closure `#[inline(always)]`.
/// `pulp` takes closures too, but calls them through a shim that is not inlined.
#[inline(always)]
pub fn widened<T>(loops: impl FnMut() -> T) -> T {
    struct Loops<F>(F);

    impl<T, F: FnMut() -> T> WithSimd for Loops<F> {
        type Output = T;

        #[inline(always)]
        fn with_simd<S: Simd>(mut self, _: S) -> T {
            (self.0)()
        }
    }
    dispatch(Loops(loops))
}

/// On a cache line's boundary, so that no vector's load is split.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Aligned<T>(pub T);

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(pub S, pub S::f32s);

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
        impl<S: Simd> $name<f32> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(self.splat(other))
            }
        }
    };
}
operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);
operator!(Div, div, div_f32s);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, self.0.neg_f32s(self.1))
    }
}

impl<S: Simd> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(simd, simd.splat_f32s(0.0))
    }

    /// The `part`-th vector's worth of `values`.
    #[inline(always)]
    pub fn load(simd: S, values: &[f32], part: usize) -> Self {
        Self(simd, S::as_simd_f32s(values).0[part])
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f32], part: usize) {
        S::as_mut_simd_f32s(values).0[part] = self.1;
    }

    #[inline(always)]
    pub fn splat(self, value: f32) -> Self {
        Self(self.0, self.0.splat_f32s(value))
    }

    /// self · factor + addend
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0, self.0.mul_add_f32s(self.1, factor.1, addend.1))
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        self * self
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f32s(self.1))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.splat(1.0) / self
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, self.0.abs_f32s(self.1))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.if_less(other, self, other)
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        other.if_less(self, self, other)
    }

    #[inline(always)]
    pub fn if_negative(self, then: Self, otherwise: Self) -> Self {
        self.if_less(self.splat(0.0), then, otherwise)
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        let is_less = self.0.less_than_f32s(self.1, other.1);
        Self(self.0, self.0.select_f32s(is_less, then.1, otherwise.1))
    }

    #[inline(always)]
    pub fn is_any_negative(self) -> bool {
        // A NaN would hide its neighbours from the least of all.
        self.0.reduce_min_f32s(self.min(self.splat(0.0)).1) < 0.0
    }

    /// x^(−1/3) of each positive x.
    #[inline(always)]
    pub fn inverse_cube_roots<const N: usize>(values: [Self; N]) -> [Self; N] {
        /// The bits of 1.0 times 4/3, lowered a little to centre the first guess's error.
        const BIAS: u32 = 0x54a2_32a3;
        let mut roots = values;
        for Self(simd, root) in &mut roots {
            // A float's bits are nearly its logarithm, so a third of them is nearly its cube root.
            // 1/3 = 1/4 · (1 + 1/4) · (1 + 1/16) · (1 + 1/256), to five digits.
            let mut third =
                simd.wrapping_dyn_shr_u32s(simd.transmute_u32s_f32s(*root), simd.splat_u32s(2));
            for shift in [2, 4, 8] {
                let shifted = simd.wrapping_dyn_shr_u32s(third, simd.splat_u32s(shift));
                third = simd.add_u32s(third, shifted);
            }
            *root = simd.transmute_f32s_u32s(simd.sub_u32s(simd.splat_u32s(BIAS), third));
        }
        // With e = 1 − x r³, the root is r (1 + e / 3 + 2 e² / 9 + …).
        for _pass in 0..2 {
            for (root, value) in roots.iter_mut().zip(values) {
                let error = (-(value * *root)).mul_add(root.square(), value.splat(1.0));
                let series = error.mul_add(value.splat(2.0 / 9.0), value.splat(1.0 / 3.0));
                *root = (*root * error).mul_add(series, *root);
            }
        }
        roots
    }
}

/// Three coordinates.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd>(pub [Lanes<S>; 3]);

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([Lanes::zero(simd); 3])
    }

    /// The three values from `first` on.
    #[inline(always)]
    pub fn at(values: &[Lanes<S>], first: usize) -> Self {
        Self([values[first], values[first + 1], values[first + 2]])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes<S> {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        a.mul_add(x, b.mul_add(y, c * z))
    }

    #[inline(always)]
    pub fn norm_squared(self) -> Lanes<S> {
        self.dot(self)
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([b.mul_add(z, -(c * y)), c.mul_add(x, -(a * z)), a.mul_add(y, -(b * x))])
    }

    /// self · factor + addend
    #[inline(always)]
    pub fn mul_add(self, factor: Lanes<S>, addend: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, addend.0);
        Self([a.mul_add(factor, x), b.mul_add(factor, y), c.mul_add(factor, z)])
    }
}

impl<S: Simd> Add for Vector<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1], self.0[2] + other.0[2]])
    }
}

impl<S: Simd> Sub for Vector<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self([self.0[0] - other.0[0], self.0[1] - other.0[1], self.0[2] - other.0[2]])
    }
}

impl<S: Simd> Mul<Lanes<S>> for Vector<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: Lanes<S>) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_cube_root_is_accurate_over_the_whole_range() {
        for step in -600..600 {
            let x = 1.13f32.powi(step);
            let [Lanes(_, root)] = Lanes::inverse_cube_roots([Lanes(pulp::Scalar::new(), x)]);
            assert!((root * x.cbrt() - 1.0).abs() < 1e-6, "{x}: {root}");
        }
    }
}
