//! Text as editors, shells and Fortran programs save it.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

/// Decodes text as a browser does a file that names no encoding.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Allow).decode(bytes).0
}

/// Turns UTF-16 into UTF-8 and drops a byte-order mark. Bytes without a mark stay, as they may be binary.
pub(super) fn narrow(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Encoding::for_bom(bytes) {
        None => bytes.into(),
        Some((encoding, mark)) if encoding == UTF_8 => bytes[mark..].into(),
        Some((encoding, _)) => encoding.decode(bytes).0.into_owned().into_bytes().into(),
    }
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
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
        ] {
            assert_eq!(decode_text(&bytes), text);
        }
    }

    #[test]
    fn names_from_windows_keep_their_letters() {
        for name in [
            "Düse",
            "Gehäuse_außen",
            "entrée",
            "paroi_extérieure",
            "cañería",
            "Auslaß",
            "væg",
            "Kühlkanal",
        ] {
            assert_eq!(decode_text(&encoding_rs::WINDOWS_1252.encode(name).0), name);
        }
        let [inlet, outlet] = ["入口", "出口"].map(|name| encoding_rs::GBK.encode(name).0);
        assert_ne!(decode_text(&inlet), decode_text(&outlet));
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
