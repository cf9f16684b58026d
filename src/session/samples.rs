//! The sample parts that are compiled into the program.

/// A sample part, in millimetres.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Sample {
    /// As a replay spells it.
    pub name: &'static str,
    pub file_name: &'static str,
    pub bytes: &'static [u8],
}

macro_rules! sample {
    ($name:literal) => {
        Sample {
            name: $name,
            file_name: concat!($name, ".obj"),
            bytes: include_bytes!(concat!("../../assets/", $name, ".obj")),
        }
    };
}

/// Every sample. [`Session::from_sample`](super::Session::from_sample) opens one by its name.
pub static ALL: &[Sample] =
    &[sample!("bracket"), sample!("critter"), sample!("mug"), sample!("ring")];
