//! A device's buffers, and launching kernels on them.

use burn_cubecl::tensor::CubeTensor;
use burn_cubecl::{CubeBackend, CubeRuntime};
use burn_tensor::{DType, Shape, Tensor, TensorPrimitive};
use bytemuck::Pod;
use cubecl::bytes::Bytes;
use cubecl::prelude::{ArrayArg, CubeCount};
use cubecl::server::Handle;

use super::guard::{fail, failure, watched};
use super::{Gpu, kernels};
use crate::Failure;
use crate::seam::Rows;

/// Threads in a workgroup: a multiple of every GPU's wave.
pub const GROUP: u32 = 64;
/// wgpu's default limit on workgroups along one axis of a dispatch.
const MOST_GROUPS: usize = 65_535;

/// Numbers of four bytes each, at least one. Spare words, which may hold anything, fill up the last four.
#[derive(Clone)]
pub struct Buffer {
    handle: Handle,
    pub words: usize,
}

impl Buffer {
    /// A tensor's memory. All tensors here come from [`Gpu::tensor`], so they are contiguous.
    pub fn of<R: CubeRuntime, const D: usize>(
        tensor: &Tensor<CubeBackend<R, f32, i32, u32>, D>,
    ) -> Self {
        let words = tensor.shape().num_elements();
        Self { handle: tensor.clone().into_primitive().tensor().handle, words }
    }

    /// With the spare words, for a kernel that takes four at a time.
    pub fn padded(&self) -> Self {
        Self { handle: self.handle.clone(), words: 4 * self.fours() }
    }

    pub fn fours(&self) -> usize {
        self.words.div_ceil(4)
    }

    pub fn argument<R: CubeRuntime>(&self) -> ArrayArg<R> {
        // SAFETY: the handle was allocated with this many words.
        unsafe { ArrayArg::from_raw_parts(self.handle.clone(), self.words) }
    }
}

/// Runs a kernel on at least so many threads. Its buffers come before the semicolon.
macro_rules! launch {
    ($gpu:expr, $threads:expr, $module:ident::$kernel:ident($($buffer:expr),*; $($scalar:expr),*)) => {
        $module::$kernel::launch(
            &$gpu.client,
            $gpu.groups(stringify!($kernel), $threads),
            cubecl::CubeDim::new_1d($crate::gpu::memory::GROUP),
            $($buffer.argument(),)*
            $($scalar,)*
        )
    };
}
pub(super) use launch;

impl<R: CubeRuntime> Gpu<R> {
    /// Counts a launch, and lays out its workgroups.
    pub(super) fn groups(&self, kernel: &'static str, threads: usize) -> CubeCount {
        *self.counts().launches.entry(kernel).or_default() += 1;
        let groups = threads.div_ceil(GROUP as usize).max(1);
        let lines = groups.div_ceil(MOST_GROUPS);
        CubeCount::Static(groups.div_ceil(lines) as u32, lines as u32, 1)
    }

    /// Fails at once, since wgpu would go on and run later kernels on buffers that nothing wrote.
    fn allocate(&self, words: usize, create: impl FnOnce(usize) -> Handle) -> Buffer {
        let bytes = 4 * words.next_multiple_of(4);
        let (needed, limit) = (bytes as u64, self.client.properties().memory.max_page_size);
        if needed > limit {
            fail(Failure::TooLarge { needed, limit });
        }
        let handle =
            watched(&*self.shared.driver, || create(bytes)).unwrap_or_else(|failure| fail(failure));
        Buffer { handle, words }
    }

    pub(super) fn empty(&self, words: usize) -> Buffer {
        self.allocate(words, |bytes| self.client.empty(bytes))
    }

    /// A word of zero is also the number zero.
    pub(super) fn filled(&self, words: usize, word: u32) -> Buffer {
        let buffer = self.empty(words);
        self.fill(&buffer, word);
        buffer
    }

    pub(super) fn fill(&self, buffer: &Buffer, word: u32) {
        use kernels::rows;
        launch!(self, buffer.fours(), rows::fill(buffer.padded(); word));
    }

    pub(super) fn write<T: Pod>(&self, values: &[T]) -> Buffer {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        self.allocate(bytes.len() / 4, |length| {
            let padded = [bytes, &[0; 16][..length - bytes.len()]].concat();
            self.client.create(Bytes::from_bytes_vec(padded))
        })
    }

    pub(super) fn read<T: Pod>(&self, buffer: &Buffer) -> Vec<T> {
        bytemuck::cast_slice(&self.read_all(&[buffer])[0]).to_vec()
    }

    /// Waits for the device once.
    pub(super) fn read_all(&self, buffers: &[&Buffer]) -> Vec<Vec<u32>> {
        let mut counts = self.counts();
        counts.read_backs += 1;
        counts.bytes_read += buffers.iter().map(|buffer| 4 * buffer.words as u64).sum::<u64>();
        drop(counts);
        let reading =
            self.client.read_async(buffers.iter().map(|buffer| buffer.handle.clone()).collect());
        self.shared.driver.wait();
        let bytes = cubecl::future::block_on(reading)
            .unwrap_or_else(|error| fail(failure(&error.to_string())));
        let words = |index: usize| {
            let words = bytes[index].as_chunks().0.iter().take(buffers[index].words);
            words.map(|&word| u32::from_ne_bytes(word)).collect()
        };
        (0..buffers.len()).map(words).collect()
    }

    /// Burn's own constructor would pad each row on CUDA.
    pub(super) fn tensor<const D: usize>(
        &self,
        buffer: Buffer,
        shape: [usize; D],
    ) -> Tensor<CubeBackend<R, f32, i32, u32>, D> {
        let (client, device) = (self.client.clone(), self.device.clone());
        let tensor = CubeTensor::new_contiguous(
            client,
            device,
            Shape::new(shape),
            buffer.handle,
            DType::F32,
        );
        Tensor::from_primitive(TensorPrimitive::Float(tensor))
    }

    pub(super) fn rows(&self, buffer: Buffer) -> Rows<Self> {
        let shape = [buffer.words / 3, 3];
        self.tensor(buffer, shape)
    }
}
