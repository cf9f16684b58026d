//! Sums over elements, in blocks that threads take one at a time.
//!
//! A block adds up its own share of the gradient. Blocks have a fixed size and are merged in order,
//! so the result does not depend on the number of threads.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::lanes::{Lanes, Vector};
use crate::problem::Form;

/// Elements in a batch: the widest vector.
pub const BATCH: usize = 16;
/// Elements in a block: its vertices stay in the first cache, and there are enough blocks to share.
pub const BLOCK: usize = 1024;

/// A gradient and, last, a stiffness.
pub type Sum = [f32; 4];

/// One block's part of a term.
#[derive(Default)]
pub struct Share {
    /// The rows that the block touches, in rising order.
    pub rows: Vec<u32>,
    pub sums: Vec<Sum>,
    pub value: f64,
    /// In the worst-element form, `value` and `sums` are relative to exp(peak / softness).
    pub peak: f32,
    pub inverted: bool,
}

pub trait Block: Send + Sync {
    fn evaluate(&mut self, rows: &[[f32; 3]]);
    fn share(&self) -> &Share;
}

/// What an element with N vertices contributes.
pub struct Output<S: Simd, const N: usize> {
    pub value: Lanes<S>,
    pub gradient: [Vector<S>; N],
    pub stiffness: [Lanes<S>; N],
    /// Negative where the element is inverted.
    pub margin: Lanes<S>,
}

impl<S: Simd, const N: usize> Output<S, N> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = Lanes::zero(simd);
        Self { value: zero, gradient: [Vector::zero(simd); N], stiffness: [zero; N], margin: zero }
    }
}

/// The energy of an element with N vertices and C constants.
pub trait Body<const N: usize, const C: usize>: Copy + Send + Sync + 'static {
    fn evaluate<S: Simd>(
        &self,
        simd: S,
        corners: &[Vector<S>; N],
        constants: &[Lanes<S>; C],
    ) -> Output<S, N>;
}

/// Splits elements into blocks. `describe` gives an element's vertices and constants.
pub fn blocks<T: Sync, E: Body<N, C>, const N: usize, const C: usize>(
    elements: &[T],
    describe: impl Fn(&T) -> ([u32; N], [f32; C]) + Sync,
    body: E,
    form: Form,
) -> Vec<Box<dyn Block>> {
    elements
        .par_chunks(BLOCK)
        .map(|chunk| Box::new(Elements::new(chunk, &describe, body, form)) as Box<dyn Block>)
        .collect()
}

struct Batch<const N: usize, const C: usize> {
    /// Positions in the block's rows.
    slots: [[u16; N]; BATCH],
    constants: [[f32; BATCH]; C],
}

struct Elements<E, const N: usize, const C: usize> {
    body: E,
    softness: Option<f32>,
    count: usize,
    batches: Vec<Batch<N, C>>,
    points: Vec<[f32; 3]>,
    share: Share,
}

impl<E: Body<N, C>, const N: usize, const C: usize> Elements<E, N, C> {
    fn new<T>(
        elements: &[T],
        describe: impl Fn(&T) -> ([u32; N], [f32; C]),
        body: E,
        form: Form,
    ) -> Self {
        let empty = || Batch { slots: [[0; N]; BATCH], constants: [[0.0; BATCH]; C] };
        let mut batches: Vec<_> = (0..elements.len().div_ceil(BATCH)).map(|_| empty()).collect();
        let mut uses = Vec::with_capacity(elements.len() * N);
        for (index, element) in elements.iter().enumerate() {
            let (vertices, constants) = describe(element);
            for (lanes, constant) in batches[index / BATCH].constants.iter_mut().zip(constants) {
                lanes[index % BATCH] = constant;
            }
            for vertex in vertices {
                uses.push(u64::from(vertex) << 32 | uses.len() as u64);
            }
        }
        uses.sort_unstable();
        let mut rows = Vec::new();
        for key in uses {
            let (row, place) = ((key >> 32) as u32, key as u32 as usize);
            if rows.last() != Some(&row) {
                rows.push(row);
            }
            batches[place / N / BATCH].slots[place / N % BATCH][place % N] = rows.len() as u16 - 1;
        }
        Self {
            body,
            softness: match form {
                Form::Sum { .. } => None,
                Form::Worst { softness, .. } => Some(softness),
            },
            count: elements.len(),
            batches,
            points: vec![[0.0; 3]; rows.len()],
            share: Share { sums: vec![[0.0; 4]; rows.len()], rows, ..Share::default() },
        }
    }
}

impl<E: Body<N, C>, const N: usize, const C: usize> Block for Elements<E, N, C> {
    fn evaluate(&mut self, rows: &[[f32; 3]]) {
        for (point, &row) in self.points.iter_mut().zip(&self.share.rows) {
            *point = rows[row as usize];
        }
        self.share.sums.fill([0.0; 4]);
        (self.share.value, self.share.peak, self.share.inverted) = (0.0, f32::MIN, false);
        Arch::new().dispatch(self);
    }

    fn share(&self) -> &Share {
        &self.share
    }
}

impl<E: Body<N, C>, const N: usize, const C: usize> WithSimd for &mut Elements<E, N, C> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut gathered = [[[0.0; BATCH]; 3]; N];
        let mut sums = [[[0.0; BATCH]; 4]; N];
        let (mut values, mut margins) = ([0.0; BATCH], [0.0; BATCH]);
        for (index, batch) in self.batches.iter().enumerate() {
            for lane in 0..BATCH {
                for (corner, &slot) in gathered.iter_mut().zip(&batch.slots[lane]) {
                    [corner[0][lane], corner[1][lane], corner[2][lane]] =
                        self.points[slot as usize];
                }
            }
            for part in 0..BATCH / S::F32_LANES {
                let mut corners = [Vector::zero(simd); N];
                for (corner, gathered) in corners.iter_mut().zip(&gathered) {
                    for (coordinate, gathered) in corner.0.iter_mut().zip(gathered) {
                        *coordinate = Lanes::load(simd, gathered, part);
                    }
                }
                let mut constants = [Lanes::zero(simd); C];
                for (constant, stored) in constants.iter_mut().zip(&batch.constants) {
                    *constant = Lanes::load(simd, stored, part);
                }
                let output = self.body.evaluate(simd, &corners, &constants);
                output.value.store(&mut values, part);
                output.margin.store(&mut margins, part);
                for (corner, sum) in sums.iter_mut().enumerate() {
                    for (coordinate, sum) in output.gradient[corner].0.iter().zip(&mut *sum) {
                        coordinate.store(sum, part);
                    }
                    output.stiffness[corner].store(&mut sum[3], part);
                }
            }
            let used = BATCH.min(self.count - index * BATCH);
            if let Some(softness) = self.softness {
                self.share.weigh_by_softmax(&mut values[..used], &mut sums, softness);
            }
            self.share.value += f64::from(values[..used].iter().sum::<f32>());
            for lane in 0..used {
                self.share.inverted |= margins[lane] < 0.0;
                for (sum, &slot) in sums.iter().zip(&batch.slots[lane]) {
                    let total = &mut self.share.sums[slot as usize];
                    *total = [
                        total[0] + sum[0][lane],
                        total[1] + sum[1][lane],
                        total[2] + sum[2][lane],
                        total[3] + sum[3][lane],
                    ];
                }
            }
        }
    }
}

impl Share {
    /// Turns a batch's energies into exponentials and scales its gradients by them, relative to the
    /// greatest energy so far so that nothing overflows.
    fn weigh_by_softmax(
        &mut self,
        values: &mut [f32],
        sums: &mut [[[f32; BATCH]; 4]],
        softness: f32,
    ) {
        let peak = values.iter().copied().fold(self.peak, f32::max);
        if peak > self.peak {
            let fade = softmax_weight(self.peak, peak, softness);
            self.value *= f64::from(fade);
            self.sums.as_flattened_mut().iter_mut().for_each(|sum| *sum *= fade);
            self.peak = peak;
        }
        for (lane, value) in values.iter_mut().enumerate() {
            *value = softmax_weight(*value, peak, softness);
            for sum in &mut *sums {
                sum[3][lane] += sum[..3].iter().map(|s| s[lane] * s[lane]).sum::<f32>() / softness;
                sum.iter_mut().for_each(|component| component[lane] *= *value);
            }
        }
    }
}

/// exp((energy − peak) / softness), cut to zero before it turns subnormal and slow.
pub fn softmax_weight(energy: f32, peak: f32, softness: f32) -> f32 {
    let exponent = (energy - peak) / softness;
    if exponent < -30.0 { 0.0 } else { exponent.exp() }
}
