//! Names and numbers of patches and regions that each format can hold.

use std::collections::{HashMap, HashSet};

pub(super) const PATCH: &str = "patch";
pub(super) const REGION: &str = "region";

/// Abaqus allows 80 bytes and CalculiX adds to a name; this leaves room for a number too.
const MOST_BYTES: usize = 64;
const MOST_IN_SHORT: usize = 27;

/// Sets of all nodes and all elements in Abaqus files.
const RESERVED: [&str; 2] = ["nall", "eall"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// Any text that can stand between double quotes on one line.
    Quoted,
    /// ASCII letters, digits and underscores, starting with a letter.
    Identifier,
    /// Likewise, and within the 32 characters of Ansys and Exodus.
    Short,
}

/// Hands out safe names that differ in more than case.
pub(super) struct Namer {
    style: Style,
    /// Each name in lower case, with the last suffix that was tried on it.
    taken: HashMap<String, usize>,
}

impl Namer {
    pub fn new(style: Style) -> Self {
        let reserved = RESERVED.iter().filter(|_| style == Style::Identifier);
        Self { style, taken: reserved.map(|&name| (name.into(), 1)).collect() }
    }

    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_lowercase(), 1);
    }

    pub fn name(&mut self, kind: &str, number: u32, wanted: &str) -> String {
        let is_allowed = |letter: char| match self.style {
            Style::Quoted => {
                !letter.is_control() && !matches!(letter, '"' | '\\' | '\u{fffe}' | '\u{ffff}')
            }
            Style::Identifier | Style::Short => letter.is_ascii_alphanumeric(),
        };
        let mut base = wanted.trim().replace(|letter| !is_allowed(letter), "_");
        if base.chars().all(|letter| letter == '_') {
            base = format!("{kind}_{number}");
        } else if self.style != Style::Quoted && !base.starts_with(char::is_alphabetic) {
            base = format!("{kind}_{base}");
        }
        let most = if self.style == Style::Short { MOST_IN_SHORT } else { MOST_BYTES };
        base.truncate(base.floor_char_boundary(most));

        let mut name = base.clone();
        while self.taken.contains_key(&name.to_lowercase()) {
            let suffix = self.taken.entry(base.to_lowercase()).or_insert(1);
            *suffix += 1;
            name = format!("{base}_{suffix}");
        }
        self.reserve(&name);
        name
    }
}

/// The number, if every format can hold it: they use 32 signed bits, and zero for no tag.
pub(super) fn writable(number: i64) -> Option<u32> {
    i32::try_from(number).is_ok_and(i32::is_positive).then_some(number as u32)
}

pub(super) fn number_in(kind: &str, name: &str) -> Option<i64> {
    name.strip_prefix(kind)?.strip_prefix('_')?.parse().ok()
}

/// A distinct positive number for each name. A number that comes with a name is kept, then the 7 of
/// `patch_7`; the others get the lowest free numbers in turn.
pub(super) fn numbers(kind: &str, sets: &[(&str, Option<u32>)]) -> Vec<u32> {
    let mut taken = HashSet::new();
    let mut claim = |number: Option<i64>| writable(number?).filter(|&number| taken.insert(number));
    let mut own: Vec<_> = sets.iter().map(|set| claim(set.1.map(i64::from))).collect();
    for (number, (name, _)) in own.iter_mut().zip(sets) {
        *number = number.or_else(|| claim(number_in(kind, name)));
    }
    let mut free = (1..).filter(|number| !taken.contains(number));
    own.into_iter().filter_map(|number| number.or_else(|| free.next())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(style: Style, wanted: &[&str]) -> Vec<String> {
        let mut namer = Namer::new(style);
        (1..).zip(wanted).map(|(number, name)| namer.name(PATCH, number, name)).collect()
    }

    #[test]
    fn identifiers_are_plain_and_distinct() {
        assert_eq!(
            named(Style::Identifier, &["in let", "IN-LET", "入口", "3rd", "Nall", "a\n*STEP"]),
            ["in_let", "IN_LET_2", "patch_3", "patch_3rd", "Nall_2", "a__STEP"]
        );
    }

    #[test]
    fn quoted_names_keep_their_letters() {
        assert_eq!(
            named(Style::Quoted, &["入口 1", "a\"\n", &"ü".repeat(99)]),
            ["入口 1", "a_", &"ü".repeat(32)]
        );
    }

    #[test]
    fn numbers_from_the_input_are_kept() {
        let names = ["inlet", "patch_1", "patch_26", "patch_0", "patch_26"];
        assert_eq!(numbers(PATCH, &names.map(|name| (name, None))), [2, 1, 26, 3, 4]);
    }

    #[test]
    fn given_numbers_come_first_and_never_clash() {
        let given = [None, Some(1), Some(1), Some(0), Some(u32::MAX), Some(3)];
        let sets: Vec<_> = ["patch_1", "a", "b", "c", "d", "e"].into_iter().zip(given).collect();
        assert_eq!(numbers(PATCH, &sets), [2, 1, 4, 5, 6, 3]);
    }
}
