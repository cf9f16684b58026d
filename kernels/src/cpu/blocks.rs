//! Sums over elements, in blocks that threads take one at a time.
//!
//! A block adds up its own share of the gradient. Blocks have a fixed size and are merged in order,
//! and a block's elements are added up in their own order. So the result depends neither on the number
//! of threads nor on the width of the vectors.

use pulp::{Simd, WithSimd, bytemuck};
use rayon::prelude::*;

use super::instructions::dispatch;
use super::lanes::{Aligned, Lanes, Vector};
use crate::constants::FADED;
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
    /// In any evaluation so far.
    pub was_inverted: bool,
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

#[repr(C, align(64))]
struct Batch<const N: usize, const C: usize> {
    /// In the order of [`ElementLanes`].
    constants: [[f32; BATCH]; C],
    /// For each corner, positions in the block's rows. An unused place has the spare position after the last row.
    slots: [[u16; BATCH]; N],
}

struct Elements<E, const N: usize, const C: usize> {
    body: E,
    softness: Option<f32>,
    count: usize,
    lanes: [usize; BATCH],
    batches: Vec<Batch<N, C>>,
    /// Padded, so that a point is one load.
    points: Vec<[f32; 4]>,
    share: Share,
}

/// One vector of four for each lane, as four vectors of lanes. The quickest way shuffles the lanes.
#[inline(always)]
fn transposed<S: Simd>(simd: S, fours: &[[f32; 4]; BATCH], part: usize) -> [S::f32s; 4] {
    let fours = &fours[part * S::F32_LANES..][..S::F32_LANES];
    simd.deinterleave_shfl_f32s(bytemuck::pod_read_unaligned(bytemuck::cast_slice(fours)))
}

/// For each element of a batch, the lane that [`transposed`] puts it in.
struct ElementLanes;

impl WithSimd for ElementLanes {
    type Output = [usize; BATCH];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [usize; BATCH] {
        let (numbers, mut places) = (std::array::from_fn(|place| [place as f32; 4]), [0.0; BATCH]);
        for part in 0..BATCH / S::F32_LANES {
            Lanes(simd, transposed(simd, &numbers, part)[0]).store(&mut places, part);
        }
        let mut lanes = [0; BATCH];
        for (lane, place) in places.into_iter().enumerate() {
            lanes[place as usize] = lane;
        }
        lanes
    }
}

impl<E: Body<N, C>, const N: usize, const C: usize> Elements<E, N, C> {
    fn new<T>(
        elements: &[T],
        describe: impl Fn(&T) -> ([u32; N], [f32; C]),
        body: E,
        form: Form,
    ) -> Self {
        let empty = || Batch { slots: [[0; BATCH]; N], constants: [[0.0; BATCH]; C] };
        let mut batches: Vec<_> = (0..elements.len().div_ceil(BATCH)).map(|_| empty()).collect();
        let (mut uses, lanes) = (Vec::with_capacity(elements.len() * N), dispatch(ElementLanes));
        for (index, element) in elements.iter().enumerate() {
            let (vertices, constants) = describe(element);
            for (stored, constant) in batches[index / BATCH].constants.iter_mut().zip(constants) {
                stored[lanes[index % BATCH]] = constant;
            }
            for vertex in vertices {
                uses.push(u64::from(vertex) << 32 | uses.len() as u64);
            }
        }
        uses.sort_unstable();
        let mut rows = Vec::new();
        for key in uses {
            let (row, entry) = ((key >> 32) as u32, key as u32 as usize);
            if rows.last() != Some(&row) {
                rows.push(row);
            }
            let (element, corner) = (entry / N, entry % N);
            batches[element / BATCH].slots[corner][element % BATCH] = rows.len() as u16 - 1;
        }
        for unused in elements.len()..batches.len() * BATCH {
            for slots in &mut batches[unused / BATCH].slots {
                slots[unused % BATCH] = rows.len() as u16;
            }
        }
        Self {
            body,
            softness: match form {
                Form::Sum { .. } => None,
                Form::Worst { softness, .. } => Some(softness),
            },
            count: elements.len(),
            lanes,
            batches,
            points: vec![[0.0; 4]; rows.len() + 1],
            share: Share { sums: vec![[0.0; 4]; rows.len() + 1], rows, ..Share::default() },
        }
    }
}

impl<E: Body<N, C>, const N: usize, const C: usize> Block for Elements<E, N, C> {
    fn evaluate(&mut self, rows: &[[f32; 3]]) {
        for (point, &row) in self.points.iter_mut().zip(&self.share.rows) {
            point[..3].copy_from_slice(&rows[row as usize]);
        }
        self.share.sums.fill([0.0; 4]);
        self.share.peak = f32::MIN;
        dispatch(&mut *self);
        self.share.was_inverted |= self.share.inverted;
    }

    fn share(&self) -> &Share {
        &self.share
    }
}

impl<E: Body<N, C>, const N: usize, const C: usize> WithSimd for &mut Elements<E, N, C> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (points, lanes) = (&self.points[..], self.lanes);
        let Aligned(sums) = &mut Aligned([[[0.0; 4]; BATCH]; N]);
        let (mut values, mut margins) = ([0.0; BATCH], [0.0; BATCH]);
        let (mut lane_totals, mut least_margin) = ([0.0; BATCH], Lanes::zero(simd));
        for (index, batch) in self.batches.iter().enumerate() {
            let Aligned(gathered) = &mut Aligned([[[0.0; 4]; BATCH]; N]);
            for (gathered, slots) in gathered.iter_mut().zip(&batch.slots) {
                for (point, &slot) in gathered.iter_mut().zip(slots) {
                    *point = points[slot as usize];
                }
            }
            for part in 0..BATCH / S::F32_LANES {
                let mut corners = [Vector::zero(simd); N];
                for (corner, gathered) in corners.iter_mut().zip(&*gathered) {
                    let [x, y, z, _] = transposed(simd, gathered, part);
                    corner.0 = [Lanes(simd, x), Lanes(simd, y), Lanes(simd, z)];
                }
                let mut constants = [Lanes::zero(simd); C];
                for (constant, stored) in constants.iter_mut().zip(&batch.constants) {
                    *constant = Lanes::load(simd, stored, part);
                }
                let output = self.body.evaluate(simd, &corners, &constants);
                output.value.store(&mut values, part);
                output.margin.store(&mut margins, part);
                for (corner, sums) in sums.iter_mut().enumerate() {
                    let ([x, y, z], stiffness) =
                        (output.gradient[corner].0, output.stiffness[corner]);
                    let fours = simd.interleave_shfl_f32s([x.1, y.1, z.1, stiffness.1]);
                    sums[part * S::F32_LANES..][..S::F32_LANES]
                        .copy_from_slice(bytemuck::cast_slice(&fours));
                }
            }
            let used = BATCH.min(self.count - index * BATCH);
            for &lane in &lanes[used..] {
                (values[lane], margins[lane]) = (0.0, 0.0);
            }
            if let Some(softness) = self.softness {
                let fade = self.share.weigh_by_softmax(&mut values, sums, &lanes[..used], softness);
                lane_totals = lane_totals.map(|total| total * f64::from(fade));
            }
            for (total, &value) in lane_totals.iter_mut().zip(&values) {
                *total += f64::from(value);
            }
            for part in 0..BATCH / S::F32_LANES {
                least_margin = Lanes::load(simd, &margins, part).min(least_margin);
            }
            let totals = &mut self.share.sums[..];
            for (sums, slots) in sums.iter().zip(&batch.slots) {
                for (sum, &slot) in sums.iter().zip(slots) {
                    let total = &mut totals[slot as usize];
                    *total = std::array::from_fn(|i| total[i] + sum[i]);
                }
            }
        }
        self.share.value = lanes.iter().map(|&lane| lane_totals[lane]).sum();
        self.share.inverted = least_margin.is_any_negative();
    }
}

impl Share {
    /// Turns a batch's energies into exponentials and scales its gradients by them, relative to the
    /// greatest energy so far so that nothing overflows. Returns the factor for the earlier exponentials.
    fn weigh_by_softmax(
        &mut self,
        values: &mut [f32; BATCH],
        sums: &mut [[Sum; BATCH]],
        lanes: &[usize],
        softness: f32,
    ) -> f32 {
        let peak = lanes.iter().map(|&lane| values[lane]).fold(self.peak, f32::max);
        let fade = softmax_weight(self.peak, peak, softness);
        if peak > self.peak {
            self.sums.as_flattened_mut().iter_mut().for_each(|sum| *sum *= fade);
            self.peak = peak;
        }
        for (place, &lane) in lanes.iter().enumerate() {
            let value = &mut values[lane];
            *value = softmax_weight(*value, peak, softness);
            for sum in sums.iter_mut().map(|sums| &mut sums[place]) {
                sum[3] += sum[..3].iter().map(|slope| slope * slope).sum::<f32>() / softness;
                *sum = sum.map(|component| component * *value);
            }
        }
        fade
    }
}

/// exp((energy − peak) / softness)
pub fn softmax_weight(energy: f32, peak: f32, softness: f32) -> f32 {
    let exponent = (energy - peak) / softness;
    if exponent < FADED { 0.0 } else { libm::expf(exponent) }
}
