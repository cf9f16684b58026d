//! A node of the history as a project holds it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use hexwright_mesh::Figures;
use serde::{Deserialize, Serialize};

use super::content::Key;
use super::{AutoRun, Keys, Marks, NodeId, Slot};
use crate::session::fingerprint::{Maker, Measures};
use crate::session::{Auto, Command};

#[derive(Serialize, Deserialize)]
pub struct SavedNode {
    origin: Option<(u32, Command)>,
    name: Option<String>,
    auto_start: Option<u32>,
    #[serde(default)]
    auto: Option<Auto>,
    #[serde(default)]
    auto_nodes: Option<Range<u32>>,
    redo: Option<u32>,
    maker: Maker,
    digest: String,
    measures: Measures,
    quality: Option<SavedFigures>,
    state: Key,
    #[serde(default)]
    assessment: Option<Key>,
}

#[derive(Serialize, Deserialize)]
struct SavedFigures {
    hexes: usize,
    j_min: f64,
    j_avg: f64,
    d_max: f64,
    d_avg: f64,
}

impl SavedNode {
    pub fn new(slot: &Slot, Keys { state, assessment }: Keys) -> Self {
        let quality =
            slot.figures().map(|Figures { hexes, j_min, j_avg, d_max, d_avg, .. }| SavedFigures {
                hexes,
                j_min,
                j_avg,
                d_max,
                d_avg,
            });
        Self {
            origin: slot.origin.clone().map(|(parent, command)| (parent.0, command)),
            name: slot.marks.name.clone(),
            auto_start: slot.marks.auto_start().map(|id| id.0),
            auto: slot.marks.auto.as_ref().and_then(|run| run.asked.clone()),
            auto_nodes: slot.marks.auto.as_ref().and_then(|run| run.nodes.clone()),
            redo: slot.marks.redo.map(|id| id.0),
            maker: slot.maker.clone(),
            digest: slot.digest.clone(),
            measures: slot.measures.clone(),
            quality,
            state,
            assessment,
        }
    }

    /// Whether it can be node `id` of a tree with `count` nodes.
    pub fn fits(&self, id: u32, count: usize) -> bool {
        self.origin.as_ref().map_or(id == 0, |origin| origin.0 < id)
            && self.auto_start.is_none_or(|start| start < id)
            && self.redo.is_none_or(|redo| (redo as usize) < count)
    }

    pub fn into_slot(self) -> Slot {
        let figures = self.quality.map(|saved| {
            let mut it = Figures::default();
            SavedFigures {
                hexes: it.hexes,
                j_min: it.j_min,
                j_avg: it.j_avg,
                d_max: it.d_max,
                d_avg: it.d_avg,
            } = saved;
            Arc::new(it.into())
        });
        Slot {
            origin: self.origin.map(|(parent, command)| (NodeId(parent), command)),
            marks: Marks {
                name: self.name,
                auto: self.auto_start.map(|start| AutoRun {
                    start: NodeId(start),
                    asked: self.auto,
                    nodes: self.auto_nodes,
                }),
                redo: self.redo.map(NodeId),
            },
            maker: self.maker,
            digest: self.digest,
            measures: self.measures,
            figures,
            validity: Default::default(),
            state: None,
            keys: Some(Keys { state: self.state, assessment: self.assessment }),
            upgrade: None,
            assessed_with: None,
            visited: 0,
            node: OnceLock::new(),
        }
    }
}
