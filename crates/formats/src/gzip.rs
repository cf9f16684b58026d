//! Files of any format that gzip has packed.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;
use flate2::read::MultiGzDecoder;

use super::error::{Fault, Parsed};
use super::extension;
use super::limits::MOST_BYTES;

pub(super) fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

/// `part.stl` for `part.stl.gz`, and any other path as it is.
pub(super) fn unpacked_name(path: &Path) -> PathBuf {
    if extension(path) == "gz" { path.with_extension("") } else { path.into() }
}

pub(super) fn packed_name(path: &Path) -> PathBuf {
    path.with_added_extension("gz")
}

/// Up to `length` bytes from the start of a packed file's content.
pub(super) fn unpack_start(path: &Path, length: u64) -> Vec<u8> {
    let mut start = Vec::new();
    _ = File::open(path)
        .and_then(|file| MultiGzDecoder::new(file).take(length).read_to_end(&mut start));
    start
}

/// The content of packed bytes, and any others as they are.
pub(super) fn unpack(bytes: &[u8]) -> Parsed<Cow<'_, [u8]>> {
    if is_packed(bytes) {
        unpack_within(bytes, MOST_BYTES).map(Cow::from)
    } else {
        Ok(bytes.into())
    }
}

/// The content is measured first, so that one that is too large takes no memory.
fn unpack_within(packed: &[u8], most_bytes: u64) -> Parsed<Vec<u8>> {
    let (size, mut content) = (inflate(packed, most_bytes, &mut io::sink())?, Vec::new());
    content.try_reserve_exact(size as usize).map_err(|_| {
        let cause = format!(
            "the gzip data unpacks to {} MiB, which is more than the memory that is free",
            size >> 20
        );
        Fault::new(cause, "Allow more memory, or export the part with a coarser mesh")
    })?;
    inflate(packed, most_bytes, &mut content).map(|_| content)
}

fn inflate(mut packed: &[u8], most_bytes: u64, out: &mut impl Write) -> Parsed<u64> {
    let corrupt = || Fault::truncated("the gzip data is corrupt or ends early");
    let mut size = 0;
    // Several packed files in a row are one file. Padding may follow them.
    while packed.iter().any(|&byte| byte > b' ') {
        size += io::copy(&mut GzDecoder::new(&mut packed).take(most_bytes + 1 - size), out)
            .map_err(|_| corrupt())?;
        if size > most_bytes {
            let limit = most_bytes as f64 / f64::from(1 << 30);
            return Err(Fault::new(
                format!("the gzip data unpacks to more than the limit of {limit} GiB"),
                "Export the part with a coarser mesh",
            ));
        }
    }
    Ok(size)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unpacking_stops_at_the_limit() {
        let mut packed = Vec::new();
        let zeros = std::io::repeat(0).take(1000);
        flate2::read::GzEncoder::new(zeros, Default::default()).read_to_end(&mut packed).unwrap();
        let twice = packed.repeat(2);
        assert_eq!(unpack_within(&twice, 2000).unwrap(), [0; 2000]);
        let error = unpack_within(&twice, 1999).unwrap_err().in_file(Path::new("a.gz"));
        assert!(error.to_string().contains("more than the limit"), "{error}");
    }
}
