//! Sums over buffers. The device shortens them, and the host adds the rest in double precision.

use burn_cubecl::CubeRuntime;

use super::Gpu;
use super::kernels::update;
use super::memory::{Buffer, launch};
use crate::seam::Rows;

/// Values that a thread adds up.
const FOLD: usize = 64;
/// The most values of one sum that are read back.
const SHORT: usize = 64;

pub fn total(words: &[u32]) -> f64 {
    words.iter().map(|&word| f64::from(f32::from_bits(word))).sum()
}

pub fn greatest(words: &[u32]) -> f32 {
    words.iter().map(|&word| f32::from_bits(word)).fold(f32::MIN, f32::max)
}

/// Inner products, some spare words, and last a greatest magnitude.
#[derive(Clone)]
pub struct Sums {
    pub buffer: Buffer,
    pub products: usize,
    /// Whether the magnitude was asked for.
    pub has_longest: bool,
}

impl Sums {
    /// From the buffer's words.
    pub fn numbers(&self, words: &[u32]) -> Vec<f64> {
        let longest = words.last().filter(|_| self.has_longest);
        words[..self.products]
            .iter()
            .chain(longest)
            .map(|&word| f32::from_bits(word).into())
            .collect()
    }
}

impl<R: CubeRuntime> Gpu<R> {
    /// Shortens each of several equally long lists. The first `sums` keep their total, and the
    /// others their greatest value.
    pub(super) fn folded(&self, values: Buffer, lists: usize, sums: usize) -> Buffer {
        self.folded_to(SHORT, values, lists, sums)
    }

    fn folded_to(&self, most: usize, mut values: Buffer, lists: usize, sums: usize) -> Buffer {
        while values.words > most * lists {
            let length = values.words / lists;
            let lanes = length.div_ceil(FOLD);
            let partials = self.empty(lanes * lists);
            launch!(self, partials.words, update::fold(values, partials; length, lanes, sums));
            values = partials;
        }
        values
    }

    /// The inner products of `vector` with the others, and its greatest magnitude.
    pub(super) fn products(&self, vector: &Rows<Self>, others: &[&Rows<Self>]) -> Sums {
        let vector = Buffer::of(vector);
        let (words, vector) = (vector.words, vector.padded());
        let (lanes, sums) = (words.div_ceil(FOLD), others.len().next_multiple_of(3));
        let partials = self.empty(lanes * (sums + 1));
        for (index, three) in others.chunks(3).enumerate() {
            let [a, b, c] =
                std::array::from_fn(|place| Buffer::of(three[place % three.len()]).padded());
            launch!(self, lanes, update::dots(vector, a, b, c, partials; words, lanes, 3 * index));
        }
        Sums {
            buffer: self.folded_to(1, partials, sums + 1, sums),
            products: others.len(),
            has_longest: false,
        }
    }
}
