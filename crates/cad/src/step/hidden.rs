//! What a file marks as invisible (ISO 10303-46): the tools of a Boolean, say, or a part that is switched off.

use std::collections::BTreeSet;

use super::Parsed;
use super::syntax::{Field, File};

/// From a layer to its styles, and from those to what they style.
const MOST_LINKS: usize = 3;

#[derive(Default)]
pub struct Hidden {
    /// Items and representations, wherever they are placed.
    everywhere: BTreeSet<u64>,
    /// Each an item, and the placements that lead to the one instance of it that is hidden.
    instances: Vec<(u64, Vec<u64>)>,
}

impl Hidden {
    /// What is invisible only in some view is not hidden.
    pub fn of(file: &File) -> Parsed<Self> {
        let mut hidden = Self::default();
        for marking in file.records("INVISIBILITY")?.iter().filter(|it| it.kind() == "INVISIBILITY")
        {
            marking.get(0).items().try_for_each(|item| hidden.add(item, 0))?;
        }
        Ok(hidden)
    }

    fn add(&mut self, item: Field, links: usize) -> Parsed<()> {
        let Some(record) = item.follow().ok().filter(|_| links < MOST_LINKS) else { return Ok(()) };
        match record.kind() {
            "PRESENTATION_LAYER_ASSIGNMENT" => {
                record.get(2).items().try_for_each(|it| self.add(it, links + 1))?
            }
            "STYLED_ITEM" | "OVER_RIDING_STYLED_ITEM" => self.add(record.get(2), links + 1)?,
            "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM" => {
                let placement = |it: Field| {
                    let usage = it.follow().ok()?;
                    usage
                        .part("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION")
                        .map_or(it.id(), |it| it.get(0).id())
                };
                let route = record.get(4).items().filter_map(placement).collect();
                self.instances.extend(record.get(2).id().map(|item| (item, route)));
            }
            _ => _ = self.everywhere.insert(record.id),
        }
        Ok(())
    }

    /// `route` has a solid, its representation, and those of the assemblies that it is in with the placements between them.
    pub fn covers(&self, route: &[u64]) -> bool {
        route.iter().any(|it| self.everywhere.contains(it))
            || (self.instances.iter())
                .any(|(item, context)| context.iter().chain([item]).all(|it| route.contains(it)))
    }
}
