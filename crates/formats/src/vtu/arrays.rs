//! The numbers of a `DataArray`: text, base64 or raw, inline or appended, with or without zlib.

use std::collections::BTreeSet;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use flate2::read::ZlibDecoder;

use crate::error::{Fault, Parsed, Place};
use crate::scanner::{Encoding, Scalar, Scanner};
use crate::{limits, text};

pub(super) struct Array<'a> {
    /// Where its element starts in the file.
    pub position: usize,
    pub scalar: Scalar,
    pub content: Content<'a>,
}

pub(super) enum Content<'a> {
    Text(&'a [u8]),
    Base64(&'a [u8]),
    /// At this offset into the appended data.
    Appended(usize),
}

/// How a file stores binary arrays.
pub(super) struct Storage<'a> {
    pub file: &'a [u8],
    pub encoding: Encoding,
    /// The type of the byte counts before the data.
    pub header: Scalar,
    /// VTK's name for it, or nothing.
    pub compressor: Vec<u8>,
    pub appended: &'a [u8],
    pub is_appended_raw: bool,
    /// The offsets of all appended arrays, which show where each one ends.
    pub offsets: BTreeSet<usize>,
    /// The bytes unpacked so far. They count towards the size limit.
    pub unpacked: u64,
}

impl<'a> Storage<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self {
            file,
            encoding: Encoding::LittleEndian,
            header: Scalar::Unsigned(4),
            compressor: Vec::new(),
            appended: &[],
            is_appended_raw: false,
            offsets: BTreeSet::new(),
            unpacked: 0,
        }
    }

    pub fn place(&self, position: usize) -> Place {
        Scanner::new(self.file).place_of(position)
    }

    /// The first `count` numbers of the array.
    pub fn numbers(&mut self, array: &Array, count: usize) -> Parsed<Vec<f64>> {
        self.decode(array, count).map_err(|fault| fault.moved_to(self.place(array.position)))
    }

    fn decode(&mut self, array: &Array, count: usize) -> Parsed<Vec<f64>> {
        let length = count.saturating_mul(array.scalar.size());
        let bytes = match array.content {
            Content::Text(text) => return read_text(text, count),
            Content::Base64(text) => self.unpack(&decode_base64(text)?, length)?,
            Content::Appended(start) => {
                let next = self.offsets.range(start..).nth(1).copied();
                let end = next.unwrap_or(usize::MAX).min(self.appended.len());
                let data = self.appended.get(start..end).ok_or_else(too_short)?;
                if self.is_appended_raw {
                    self.unpack(data, length)?
                } else {
                    self.unpack(&decode_base64(data)?, length)?
                }
            }
        };
        self.scanner(&bytes).numbers(count, array.scalar)
    }

    fn scanner<'b>(&self, bytes: &'b [u8]) -> Scanner<'b> {
        let mut scanner = Scanner::new(bytes);
        scanner.encoding = self.encoding;
        scanner
    }

    /// The first `length` bytes of the data behind a header.
    fn unpack(&mut self, packed: &[u8], length: usize) -> Parsed<Vec<u8>> {
        self.unpacked = self.unpacked.saturating_add(length.max(packed.len()) as u64);
        limits::check_size(self.unpacked)?;
        let mut scanner = self.scanner(packed);
        let mut bytes = Vec::new();
        if self.compressor == b"vtkZLibDataCompressor" {
            let block_count = scanner.count(self.header, "compressed blocks")?;
            scanner.skip(2, self.header)?;
            for size in scanner.numbers(block_count, self.header)? {
                let wanted = (length - bytes.len()) as u64;
                let mut block = ZlibDecoder::new(scanner.take(size as usize)?);
                // Reading on to the end has the checksum verified.
                (&mut block)
                    .take(wanted)
                    .read_to_end(&mut bytes)
                    .and_then(|_| block.read(&mut [0]))
                    .map_err(|_| Fault::damaged("the compressed data of an array is corrupt"))?;
            }
        } else if self.compressor.is_empty() {
            let held = scanner.count(self.header, "bytes")?;
            bytes.extend(scanner.take(held.min(length))?);
        } else {
            return Err(Fault::new(
                format!("the compressor {} is not supported", text::quoted(&self.compressor)),
                "Save the file with zlib or without compression",
            ));
        }
        if bytes.len() < length { Err(too_short()) } else { Ok(bytes) }
    }
}

fn too_short() -> Fault {
    Fault::truncated("an array ends before it has the announced number of values")
}

fn read_text(text: &[u8], count: usize) -> Parsed<Vec<f64>> {
    let mut scanner = Scanner::new(text);
    let mut next = || {
        let word = scanner.word().ok_or_else(too_short)?;
        text::real(word).ok_or_else(|| {
            Fault::damaged(format!("expected a number in this array, found {}", text::quoted(word)))
        })
    };
    (0..count).map(|_| next()).collect()
}

/// Some programs encode the header and the data separately, which leaves padding in the middle.
fn decode_base64(text: &[u8]) -> Parsed<Vec<u8>> {
    let letters = text.iter().take_while(|&&letter| letter != b'<');
    let letters: Vec<_> = letters.filter(|letter| !letter.is_ascii_whitespace()).copied().collect();
    let mut bytes = Vec::new();
    for run in letters.split(|&letter| letter == b'=') {
        STANDARD_NO_PAD
            .decode_vec(run, &mut bytes)
            .map_err(|_| Fault::truncated("an array is not valid base64"))?;
    }
    Ok(bytes)
}
