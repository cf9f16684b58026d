//! The labels that a file gives its nodes or elements, which may have gaps and any order.

use std::collections::HashMap;

use super::error::{Fault, Parsed};

/// Maps labels to positions. Most files count straight up, which needs no table.
#[derive(Clone)]
pub(super) struct Numbering {
    item: &'static str,
    first: i64,
    /// How many labels run on from the first.
    run: u32,
    others: HashMap<i64, u32>,
    bounds: (i64, i64),
}

impl Numbering {
    pub fn new(item: &'static str) -> Self {
        Self { item, first: 0, run: 0, others: HashMap::new(), bounds: (i64::MAX, i64::MIN) }
    }

    /// The lowest label and the highest.
    pub fn bounds(&self) -> (i64, i64) {
        self.bounds
    }

    /// In the order of their positions.
    pub fn labels(&self) -> Vec<i64> {
        let mut labels: Vec<_> = (0..self.run).map(|n| self.first + i64::from(n)).collect();
        labels.resize(self.count(), 0);
        self.others.iter().for_each(|(&label, &position)| labels[position as usize] = label);
        labels
    }

    fn count(&self) -> usize {
        self.run as usize + self.others.len()
    }

    /// Gives the label the next position.
    pub fn push(&mut self, label: i64) -> Parsed<()> {
        if self.get(label).is_some() {
            return Err(Fault::damaged(format!("{} {label} is defined twice", self.item)));
        }
        self.bounds = (self.bounds.0.min(label), self.bounds.1.max(label));
        if self.run == 0 {
            self.first = label;
        }
        if self.others.is_empty() && label.checked_sub(self.first) == Some(self.run.into()) {
            self.run += 1;
        } else {
            self.others.insert(label, self.count() as u32);
        }
        Ok(())
    }

    pub fn get(&self, label: i64) -> Option<u32> {
        let offset = label.checked_sub(self.first).and_then(|offset| u32::try_from(offset).ok());
        offset.filter(|&offset| offset < self.run).or_else(|| self.others.get(&label).copied())
    }

    pub fn position(&self, label: i64) -> Parsed<u32> {
        let missing = || Fault::damaged(format!("the index {label} names no {}", self.item));
        self.get(label).ok_or_else(missing)
    }
}
