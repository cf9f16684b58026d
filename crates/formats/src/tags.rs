//! The names and numbers that a file gives its patches or its regions.

use std::collections::{BTreeMap, HashMap};

use super::names;
use super::text::{self, decode_text};

/// A tag is the position of a name, in order of appearance.
pub(super) struct Tags {
    kind: &'static str,
    names: Vec<String>,
    by_name: HashMap<String, u32>,
    /// Of the tags that have a number as well as a name.
    numbers: HashMap<u32, u32>,
    /// Cells come in long runs of one number.
    last_number: Option<(i64, Option<u32>)>,
}

impl Tags {
    pub fn new(kind: &'static str) -> Self {
        let (by_name, numbers) = Default::default();
        Self { kind, names: Vec::new(), by_name, numbers, last_number: None }
    }

    pub fn named(&mut self, name: &[u8]) -> Option<u32> {
        let name = decode_text(name).replace(char::is_control, " ");
        let name = name.trim().trim_matches('"');
        (!name.is_empty()).then(|| {
            *self.by_name.entry(name.into()).or_insert_with(|| {
                self.names.push(name.into());
                self.names.len() as u32 - 1
            })
        })
    }

    /// A name that is given several numbers keeps the first.
    pub fn named_and_numbered(&mut self, name: &[u8], number: i64) -> Option<u32> {
        let tag = self.named(name)?;
        if let Some(number) = names::writable(number) {
            self.numbers.entry(tag).or_insert(number);
        }
        Some(tag)
    }

    /// A tag that the file gives only a number, which writers recover from the name.
    pub fn numbered(&mut self, number: i64) -> Option<u32> {
        if self.last_number.is_none_or(|last| last.0 != number) {
            let tag = self.named(format!("{}_{number}", self.kind).as_bytes());
            self.last_number = Some((number, tag));
        }
        self.last_number?.1
    }

    /// As [`Self::numbered`], where the format allows fractions.
    pub fn valued(&mut self, value: f64) -> Option<u32> {
        let digits = match text::whole(value) {
            Some(number) => return self.numbered(number),
            None if !value.is_finite() => return None,
            // 0.1 in single precision is still called 0.1.
            None if f64::from(value as f32) == value => format!("{:?}", value as f32),
            None => format!("{value:?}"),
        };
        self.named(format!("{}_{digits}", self.kind).as_bytes())
    }

    /// Drops the names that no cell has, and returns the others with their numbers. Zero is what
    /// formats put where there is no tag, so it counts only beside other tags.
    pub fn keep_used(
        self,
        mut lists: Vec<&mut Vec<Option<u32>>>,
    ) -> (Vec<String>, BTreeMap<String, u32>) {
        let mut renumbered = vec![None; self.names.len()];
        for &tag in lists.iter().flat_map(|list| list.iter().flatten()) {
            renumbered[tag as usize] = Some(0);
        }
        let (mut names, mut numbers) = (Vec::new(), BTreeMap::new());
        for ((old, name), new) in (0..).zip(self.names).zip(&mut renumbered) {
            if let Some(new) = new {
                *new = names.len() as u32;
                numbers.extend(self.numbers.get(&old).map(|&number| (name.clone(), number)));
                names.push(name);
            }
        }
        if names == [format!("{}_0", self.kind)] {
            names.clear();
            numbers.clear();
            renumbered.fill(None);
        }
        for tag in lists.iter_mut().flat_map(|list| list.iter_mut()) {
            *tag = tag.and_then(|old| renumbered[old as usize]);
        }
        (names, numbers)
    }
}
