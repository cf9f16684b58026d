//! The largest inputs that are read.

use super::error::{Fault, Parsed};

/// A binary STL of this size has 43 million facets.
pub(super) const MOST_BYTES: u64 = 2 << 30;
/// Of vertices, and of cells. It keeps every side of every cell countable in 32 bits.
pub(super) const MOST_ITEMS: usize = 50_000_000;
/// Triangulating a polygon takes quadratic time.
pub(super) const MOST_POLYGON_CORNERS: usize = 10_000;

const COARSEN: &str = "Export the part with a coarser mesh";

pub(super) fn check_size(bytes: u64) -> Parsed<()> {
    if bytes <= MOST_BYTES {
        return Ok(());
    }
    let [size, limit] = [bytes, MOST_BYTES].map(|bytes| bytes as f64 / f64::from(1 << 30));
    Err(Fault::new(format!("{size:.2} GiB of data is over the limit of {limit} GiB"), COARSEN))
}

pub(super) fn check_count(count: usize, items: &str) -> Parsed<()> {
    if count <= MOST_ITEMS {
        return Ok(());
    }
    Err(Fault::new(format!("{count} {items} are over the limit of {MOST_ITEMS}"), COARSEN))
}
