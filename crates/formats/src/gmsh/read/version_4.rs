//! The sections of version 4: entities, and the nodes and elements in a block for each.

use super::{Key, Reader};
use crate::error::Parsed;
use crate::scanner::Scalar;

impl Reader<'_> {
    fn read_list(&mut self) -> Parsed<Vec<i64>> {
        let count = self.scanner.count(self.size, "tags")?;
        (0..count).map(|_| self.scanner.integer(Scalar::INT)).collect()
    }

    pub(super) fn read_entities(&mut self, are_partitioned: bool) -> Parsed<()> {
        if are_partitioned {
            self.scanner.skip(1, self.size)?;
            let ghosts = self.scanner.count(self.size, "ghost entities")?;
            self.scanner.skip(2 * ghosts, Scalar::INT)?;
        }
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.scanner.count(self.size, "entities")?;
        }
        let mut entities = Vec::new();
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let number = self.scanner.integer(Scalar::INT)?;
                let mut parent_dimension = dimension;
                if are_partitioned {
                    parent_dimension = self.scanner.integer(Scalar::INT)?;
                    self.scanner.skip(1, Scalar::INT)?;
                    self.read_list()?;
                }
                self.scanner.skip(if dimension == 0 { 3 } else { 6 }, Scalar::DOUBLE)?;
                // The sign of a physical tag is the entity's orientation in the group.
                let physicals: Vec<_> =
                    self.read_list()?.into_iter().map(i64::saturating_abs).collect();
                if dimension > 0 {
                    self.read_list()?;
                }
                // A cut between partitions carries the groups of the volume that it cuts.
                if parent_dimension == dimension {
                    entities.push(((dimension, number), physicals));
                }
            }
        }
        for ((dimension, _), physicals) in &entities {
            for &physical in physicals {
                *self.group_sizes.entry((*dimension, physical)).or_default() += 1;
            }
        }
        self.physicals_of_entity.extend(entities);
        Ok(())
    }

    /// The number of blocks in a section. The totals after it are not needed.
    fn read_block_count(&mut self) -> Parsed<usize> {
        let count = self.scanner.count(self.size, "blocks")?;
        self.scanner.skip(3, self.size).map(|()| count)
    }

    /// A block's entity, its one setting, and its length.
    fn read_block_heading(&mut self, items: &str) -> Parsed<(Key, i64, usize)> {
        let mut integer = || self.scanner.integer(Scalar::INT);
        let (entity, setting) = ((integer()?, integer()?), integer()?);
        let count = self.scanner.integer(self.size)?;
        Ok((entity, setting, self.scanner.within_limit(count, items)?))
    }

    pub(super) fn read_nodes_4(&mut self) -> Parsed<()> {
        for _ in 0..self.read_block_count()? {
            let ((dimension, _), parametric, count) = self.read_block_heading("nodes")?;
            let parameters = if parametric == 0 { 0 } else { dimension as usize };
            let labels = (0..count).map(|_| self.scanner.integer(self.size));
            for label in labels.collect::<Parsed<Vec<_>>>()? {
                self.read_node(label)?;
                self.scanner.skip(parameters, Scalar::DOUBLE)?;
            }
        }
        Ok(())
    }

    pub(super) fn read_elements_4(&mut self) -> Parsed<()> {
        for _ in 0..self.read_block_count()? {
            let (entity, code, count) = self.read_block_heading("elements")?;
            let first = self.elements.len();
            for _ in 0..count {
                let label = self.scanner.integer(self.size)?;
                self.read_element(label, code, self.size, 0)?;
            }
            self.blocks.push((entity, first..self.elements.len()));
        }
        Ok(())
    }
}
