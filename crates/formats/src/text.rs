//! Text as editors, shells and Fortran programs save it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    match Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) => encoding.decode(bytes).0,
        None => match str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => WINDOWS_1252.decode(bytes).0,
        },
    }
}

/// Turns UTF-16 into UTF-8 and drops a byte-order mark. Other bytes stay, as they may be binary.
pub(super) fn narrow(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Encoding::for_bom(bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => bytes[mark..].into(),
        None if unmarked_utf16(bytes).is_none() => bytes.into(),
        _ => decode_text(bytes).into_owned().into_bytes().into(),
    }
}

/// UTF-16 shows in text that is mostly ASCII as a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(512)].as_chunks::<2>();
    let mostly_ascii = |low: usize| {
        let is_ascii = |unit: &&[u8; 2]| unit[1 - low] == 0 && matches!(unit[low], 9..=126);
        4 * units.iter().filter(is_ascii).count() > 3 * units.len()
    };
    [UTF_16LE, UTF_16BE].into_iter().zip(0..).find(|&(_, low)| mostly_ascii(low)).map(|pair| pair.0)
}

/// A real number, which may have a decimal comma or be written as Fortran does.
pub(super) fn real(word: &[u8]) -> Option<f64> {
    let word = str::from_utf8(word).ok()?;
    // Fortran always prints the point, and without one 3-4 is likelier two numbers run together.
    let is_spliced = || !word.contains(['.', ',']) && bare_exponent(word).is_some();
    let otherwise = || fortran_real(&word.replace(',', ".")).filter(|_| !is_spliced());
    word.parse().ok().or_else(otherwise)
}

/// A real number whose exponent may follow a `D`, a `Q`, or no letter at all, as in `1.5-100`.
pub(super) fn fortran_real(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| match bare_exponent(word) {
        Some(sign) => format!("{}e{}", &word[..sign], &word[sign..]).parse().ok(),
        None => word.replace(['D', 'd', 'Q', 'q'], "e").parse().ok(),
    })
}

/// The position of a sign that comes straight after the digits.
fn bare_exponent(word: &str) -> Option<usize> {
    let is_bare = |pair: &[u8]| matches!(pair, [b'0'..=b'9' | b'.', b'+' | b'-']);
    word.as_bytes().windows(2).position(is_bare).map(|before| before + 1)
}

/// A whole number, which programs that keep everything in floats write as `3.0`.
pub(super) fn integer(word: &[u8]) -> Option<i64> {
    let word = str::from_utf8(word).ok()?;
    word.parse().ok().or_else(|| whole(word.parse().ok()?))
}

pub(super) fn whole(value: f64) -> Option<i64> {
    (value as i64 as f64 == value).then_some(value as i64)
}

/// A piece of the input for an error message: short, and harmless to a terminal.
pub(super) fn quoted(bytes: &[u8]) -> String {
    const MOST: usize = 40;
    let shown: String = decode_text(&bytes[..bytes.len().min(MOST)])
        .chars()
        .map(|letter| if letter.is_control() { '?' } else { letter })
        .collect();
    format!("\"{shown}{}\"", if bytes.len() > MOST { "..." } else { "" })
}

pub(super) fn starts_with(bytes: &[u8], prefix: &str) -> bool {
    bytes.get(..prefix.len()).is_some_and(|start| is(start, prefix))
}

/// Keywords are matched in any case.
pub(super) fn is(word: &[u8], keyword: &str) -> bool {
    word.eq_ignore_ascii_case(keyword.as_bytes())
}

pub(super) fn find(bytes: &[u8], wanted: &str) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| is(window, wanted))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "solid Träger";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        let marked = format!("\u{feff}{text}");
        for bytes in [
            text.into(),
            marked.clone().into(),
            b"solid Tr\xe4ger".into(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
        ] {
            assert_eq!(decode_text(&bytes), text);
        }
    }

    #[test]
    fn numbers_with_two_separators_are_not_guessed_at() {
        assert_eq!(real(b"1,5D+01"), Some(15.0));
        assert_eq!(real(b"1,234.5"), None);
        assert_eq!(integer(b"3.0"), Some(3));
        assert_eq!(integer(b"3.5"), None);
    }

    #[test]
    fn exponents_need_no_letter() {
        assert_eq!(real(b"-0.25-100"), Some(-0.25e-100));
        assert_eq!(real(b"1.+2"), Some(100.0));
        assert_eq!(fortran_real("3-4"), Some(3e-4));
        assert_eq!([real(b"3-4"), real(b"1.0-2.0"), real(b"1.0e1-2")], [None; 3]);
    }

    #[test]
    fn quoted_input_has_no_terminal_escapes() {
        assert_eq!(quoted(b"\x1b[2J"), "\"?[2J\"");
    }
}
