//! Reading surfaces and volume meshes, and writing hex meshes with their labels.

pub use hexwright_formats::{GmshVersion, Place, ReadError, WriteError, WriteOptions, read, write};
